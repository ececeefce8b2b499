"""A roster: a list of people, each with a column, in which the participant ticks those whom they know."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.sheet import numbering
from netcrc.reading.cells.table import Table
from netcrc.reading.cells.words import distinct, simplify
from netcrc.reading.layouts.header import without_headings
from netcrc.survey.words import TICKED, TICKS
from popsize.results import InputError

# Where a heading has its choice: in REDCap's raw and labelled exports, Google Forms, Qualtrics, and KoboToolbox.
_CHOICE = re.compile(r".*___(.+)|.*\(choice=(.+)\)|.*\[(.+)\]|.* - (.+)|.*/(.+)", re.DOTALL)


def read_ticks(tables: Sequence[Table]) -> list[Table]:
    """The tables with the person in place of each tick."""
    return [_with_names(table, choices, tables) if (choices := _choices(table)) else table for table in tables]


def _choices(table: Table) -> dict[int, str]:
    """Whom each column of ticks stands for."""
    columns = table.columns("nominee")
    if len(columns) < 2:
        return {}
    columns = [column for column in columns if _is_mostly_ticks(table, column)]
    if len(columns) < max(2, len(table.columns("nominee")) - 2) or not table.answers(columns).any():
        return {}  # beside the ticks there may be a summary, or a column for "other"
    for headings in (table.sheet.origin.questions, table.sheet.header):
        if headings and (names := _names_in([headings[column] for column in columns])):
            return dict(zip(columns, names, strict=True))
    return {}


def _is_mostly_ticks(table: Table, column: int) -> bool:
    answers = table.answers(column)
    answers = answers[answers != 0]
    return bool(table.words.where(TICKS.__contains__, answers).sum() >= len(answers) / 2)


def _names_in(headings: list[str]) -> list[str]:
    marked = [match[match.lastindex or 0] for heading in headings if (match := _CHOICE.fullmatch(heading))]
    if len(set(marked)) == len(headings):
        return marked
    question = re.sub(r"[^_. ]*$", "", _common_start(headings))
    names = [heading.removeprefix(question) for heading in headings]
    # In friend_1 and friend_2, the numbers are places in a list.
    return [] if not question or any(map(str.isdecimal, names)) else names


def _common_start(headings: list[str]) -> str:
    first, last = min(headings), max(headings)
    return next((first[:place] for place, letter in enumerate(first) if letter != last[place]), first)


def _with_names(table: Table, choices: dict[int, str], tables: Sequence[Table]) -> Table:
    sheet, columns = table.sheet, list(choices)
    codes = _participants_by_spelling(tables)
    if codes.keys().isdisjoint(map(simplify, choices.values())):
        raise InputError(
            f"{sheet.name}: the nominee columns hold ticks, and their headings name no participant.\n"
            "If this is a roster, export the choices as text, and name the participants' own codes with --code. "
            "Otherwise name the columns that hold people with --nominee.",
            option="code",
        )
    sheet.refuse(
        ~table.words.where(TICKS.__contains__, table.answers(columns)).all(axis=1),
        "among the ticks of the roster there is something that is neither yes nor no.",
        "Write 1 for a nomination and 0 otherwise. If a value means no or no answer, name it with --missing.",
        option="missing",
    )
    numbers = numbering(sheet.texts)
    names = np.array([numbers[codes.get(simplify(name), name)] for name in choices.values()])
    cells = sheet.cells.copy()
    cells[:, columns] = names * table.words.where(TICKED.__contains__, table.answers(columns))
    origin = replace(sheet.origin, layout="a roster of ticks")
    table = table.on(replace(sheet, texts=list(numbers), cells=cells, origin=origin))
    return without_headings(table, table.columns("nominee"))


def _participants_by_spelling(tables: Sequence[Table]) -> dict[str, str]:
    """A heading cannot hold every character, so REDCap writes AB-31 as ab_31."""
    codes: set[str] = set()
    for table in tables:
        answers = table.answers(table.columns("code") or table.columns("participant"))
        codes.update(table.words.spelt(distinct(answers[answers != 0])))
    times = Counter(map(simplify, codes))
    return {simplify(code): code for code in codes if times[simplify(code)] == 1}
