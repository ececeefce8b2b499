"""From a row per visit to a row per unit. The identifiers end here."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import Words, distinct, spellings, unpadded
from netcrc.reading.counts.sheet import ROW_NAMES
from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.results import Finding, InputError, counted

_CHANCE_AGREEMENT = 0.05  # two visits share a date less often than this, and a site or a year more often
_PLACEHOLDER = 5  # times the visits of the next unit


def by_unit(
    sheet: Sheet, unit_column: int, covariates: Collection[int], visits: Floats | None = None
) -> tuple[Sheet, Floats]:
    """Each unit's first row, and its number of visits. A row is one visit, unless `visits` says how many."""
    if unit_column in covariates:
        raise InputError(
            f"{sheet.name}: the column {sheet.header[unit_column]!r} identifies people, so no result may show it.\n"
            "Leave it out of --by, --exposure and the formula's terms.",
            option="unit",
        )
    words = Words()
    word_of_text = words.of(sheet.texts)
    identifier = word_of_text[sheet.cells[:, unit_column]]
    nameless = words.missing[identifier]
    if nameless.all():
        raise InputError(
            f"{sheet.name}, column {sheet.header[unit_column]!r}: it is empty.\nName another with --unit.",
            option="unit",
        )
    findings = [
        *spellings(words, word_of_text[distinct(sheet.cells[:, unit_column])]),
        *_leading_zeros(words.spelt(distinct(identifier))),
        *sheet.found(
            np.flatnonzero(nameless),
            "no_identifier",
            "Left out visits with no identifier, so the size is too low if some people never give one",
            "Fill them in if you can.",
        ),
    ]
    visits = (np.ones(len(identifier)) if visits is None else visits)[~nameless]
    sheet = sheet.keep(~nameless)
    cells = word_of_text[sheet.cells]
    _, first_rows, unit = np.unique(identifier[~nameless], return_index=True, return_inverse=True)

    entered_twice, about_duplicates = _duplicates(sheet, cells, first_rows[unit], covariates)
    count = sum_by(unit, visits * ~entered_twice)
    findings += [*about_duplicates, *_placeholder(sheet, count, first_rows)]

    units = sheet.keep(first_rows)
    for column in covariates:
        known = ~words.missing[cells[:, column]]
        giver = _first_known(unit, known, first_rows)
        units.cells[:, column] = sheet.cells[giver, column]
        findings += _varying(sheet.header[column], unit[known & (cells[:, column] != cells[giver, column][unit])])
    units.cells[:, unit_column] = 0
    in_file_order = np.argsort(first_rows)
    return units.keep(in_file_order).noting(*findings), count[in_file_order]


def _duplicates(
    sheet: Sheet, cells: Ints, first_of_unit: Ints, covariates: Collection[int]
) -> tuple[Bools, tuple[Finding, ...]]:
    """Equal rows are one visit entered twice only if some column, such as a date, tells other visits apart."""
    compared = [column for column, heading in enumerate(sheet.header) if heading != ROW_NAMES]
    repeated = np.ones(len(cells), dtype=bool)
    repeated[np.unique(cells[:, compared], axis=0, return_index=True)[1]] = False
    rows = np.flatnonzero(repeated)
    if not len(rows):
        return repeated, ()
    returns = first_of_unit != np.arange(len(cells))
    for column in compared:
        values = cells[:, column]
        agree_by_chance = ((np.bincount(values) / len(values)) ** 2).sum()
        differ_within_units = np.mean(values[returns] != values[first_of_unit[returns]])
        if column not in covariates and agree_by_chance < _CHANCE_AGREEMENT and differ_within_units > 0.4:
            message = f"Exact duplicate rows, counted once as they agree even in {sheet.header[column]!r}"
            (finding,) = sheet.found(rows, "duplicates_dropped", message)
            return repeated, (replace(finding, advice="If they are separate visits, add a column that numbers them."),)
    message = "Exact duplicate rows, each counted as a visit since no column such as a date tells visits apart"
    (finding,) = sheet.found(rows, "duplicates_kept", message)
    advice = "If some were entered twice, the size is too low: remove them, or add the date of each visit."
    return np.zeros(len(cells), dtype=bool), (replace(finding, advice=advice),)


def _first_known(unit: Ints, known: Bools, first_rows: Ints) -> Ints:
    """For each unit, its first row that has a value, or failing that its first row."""
    rows = first_rows.copy()
    units, first = np.unique(unit[known], return_index=True)
    rows[units] = np.flatnonzero(known)[first]
    return rows


def _varying(heading: str, units: Ints) -> Iterator[Finding]:
    if number := len(np.unique(units)):
        yield Finding(
            "varies_within_unit",
            f"{heading!r} varies between the visits of {counted(number, 'unit')}. Its first value was used.",
            "Sort the file by date, so that this is the value at the first visit.",
            "note",
            {"column": heading, "count": number},
        )


def _leading_zeros(identifiers: list[str]) -> Iterator[Finding]:
    if number := len(identifiers) - len(set(map(unpadded, identifiers))):
        yield Finding(
            "leading_zeros",
            f"Identifiers that differ from another only in leading zeros were kept apart: {number:,}. "
            "If they are the same people, the size is too high.",
            "Write each identifier in one way.",
            evidence={"count": number},
        )


def _placeholder(sheet: Sheet, count: Floats, first_rows: Ints) -> Iterator[Finding]:
    if len(count) > 20 and count.max() >= max(20, _PLACEHOLDER * np.sort(count)[-2]):
        yield Finding(
            "placeholder",
            f"One identifier has {count.max():,.0f} visits, far more than any other "
            f"(first in {sheet.cite(first_rows[[count.argmax()]])}). If it means 'unknown', the size may be too low.",
            "Empty those cells, or fill in who came.",
        )
