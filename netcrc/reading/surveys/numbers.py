"""The columns that hold a number for each participant. A median is one person's value, so none may identify them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.table import IDENTIFYING
from netcrc.reading.cells.words import distinct, number
from netcrc.reading.layouts.labels import means_no_answer
from netcrc.reading.surveys.groupings import responses
from netcrc.reading.surveys.roster import Roster
from netcrc.survey.groups import ANSWERED
from popsize.arrays import Floats, Ints
from popsize.results import Finding, InputError

_MOST_UNREADABLE = 0.2
_FEWEST_TO_JUDGE = 8
_NEARLY_ALL = 0.9
_TOWN = 0.7  # degrees across
_IDENTIFYING_HEADING = re.compile(
    r"\b(uu)?id\b|\b(lat|latitude|lon|long|lng|longitude|gps|easting|northing|tel|phone|telephone|mobile)\W*$"
    r"|\b(latitude|longitude|gps|geopoint|imei|deviceid|uic|barcode|passport|postcode|zip)\b"
    r"|\b(phone|tel|mobile|coupon|serial|card|record|study)\W*(number|num|no|nr)\b"
)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+")
_DIALLED = re.compile(r"(\+|0)\d{5,}|\+?\d{7,}(?<!00)")


def read_numbers(
    roster: Roster, degree: Floats | None, columns: Mapping[str, Sequence[str]]
) -> tuple[dict[str, Floats], list[Finding]]:
    """By heading, with NaN for no answer. Each finding has its `column` among its evidence."""
    sheet = roster.sheet
    numbers = {} if degree is None else dict.fromkeys(columns["degree"], degree)
    with_role = {heading for headings in columns.values() for heading in headings}
    findings = []
    for column, heading in enumerate(sheet.header):
        is_free = heading not in with_role and column not in (sheet.origin.key, *roster.columns(*roster.roles))
        if heading and is_free and sheet.header.count(heading) == 1 and (read := _read_column(roster, column)):
            numbers[heading], about = read
            findings += [replace(finding, evidence={**finding.evidence, "column": heading}) for finding in about]
    return numbers, findings


def _read_column(roster: Roster, column: int) -> tuple[Floats, tuple[Finding, ...]] | None:
    sheet, words, heading = roster.sheet, roster.words, roster.sheet.header[column]
    labels = sheet.labels.get(heading, {})
    if not all(means_no_answer(label, words) for label in labels.values()):  # a label for "refused" makes no category
        return None
    cells = roster.of_text[sheet.cells[:, column]]
    is_answer = (responses(roster, cells) == ANSWERED) & ~np.isin(cells, words.of(labels))
    try:
        answers, rows = roster.per_participant(np.where(is_answer, cells, 0), column, "values")
    except InputError:  # it describes the nominees
        return None
    used = distinct(answers)
    values = _values(words.spelt(used))[np.searchsorted(used, answers)]
    given = np.isfinite(values)
    unreadable = (answers != 0) & ~given
    if not given.any() or unreadable.sum() > _MOST_UNREADABLE * np.count_nonzero(answers):
        return None
    if _identifies(roster, column, np.flatnonzero(given), answers[given], values[given]):
        return None
    values[~given] = np.nan
    return values, sheet.tidied(
        rows[unreadable],
        "numbers_unreadable",
        f"Answers in column {heading!r} that are no number, and are left out of its mean and median",
        "Write them as plain numbers.",
    )


def _values(written: list[str]) -> Floats:
    """As `number`, but 1.250 is no thousand in a column that also has 0.75."""
    decimals = (_DECIMAL.fullmatch(text) for text in written if not _GROUPED.fullmatch(text))
    decimal_marks = {decimal[1] for decimal in decimals if decimal}

    def value(text: str) -> float:
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return number(text)
        if grouped[2] in decimal_marks and _DECIMAL.fullmatch(text):
            return float(text.replace(",", "."))
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")

    return np.array(list(map(value, written)))


def _identifies(roster: Roster, column: int, participants: Ints, answers: Ints, values: Floats) -> bool:
    """Whether these participants' answers are like ids, phone numbers, running numbers or coordinates."""
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", roster.sheet.header[column]).casefold()
    different = len(distinct(answers))
    if _IDENTIFYING_HEADING.search(heading) and not set(values.tolist()) <= {0, 1, 2}:  # "has_phone" is a question
        return True
    is_varied = different > len(answers) / 2
    if is_varied and roster.words.where(_DIALLED.fullmatch, answers).mean() >= 0.8:
        return True
    if different < min(_FEWEST_TO_JUDGE, max(len(answers), 3)):
        return False
    first_rows = roster.first_row[participants]
    identifiers = roster.answers(roster.columns(*IDENTIFYING))[first_rows]
    if (identifiers == answers[:, None]).mean(axis=0).max() >= _NEARLY_ALL:
        return True
    stratum = np.zeros(len(values)) if roster.stratum is None else roster.stratum[first_rows]
    order = np.lexsort((values, stratum))
    steps = np.diff(values[order])[np.diff(stratum[order]) == 0]
    if len(steps) < _FEWEST_TO_JUDGE:
        return False
    if (values == values.round()).all():  # each number once, with few gaps
        return (
            bool((steps > 0).mean() >= 0.97 and np.median(steps) <= 2) or (np.diff(values) == 1).mean() >= _NEARLY_ALL
        )
    # Places in a town are given to many decimals, and differ only in the last of them.
    is_precise = np.abs(values * 1000 - (values * 1000).round()) > 1e-6
    is_share = values.min() >= 0 and values.max() <= 1
    is_on_globe = not is_share and np.abs(values).max() <= 180
    return bool(is_precise.mean() > 0.7 and is_on_globe and np.median(steps) * len(steps) < _TOWN)
