"""Finding the row of headings, and telling whether it is one at all, or a row of people.

A roster's headings are people. They must not be shown, even where the roster is damaged or is not read as one.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.table import Asked, Table
from netcrc.reading.cells.words import MISSING, distinct, number, shape, simplify
from netcrc.reading.layouts.headings import match
from netcrc.survey.words import TICKS, normalise

NO_HEADINGS = "no headings"
_TITLE_ROWS = 30
_SAMPLE = 1000
_CHOICE = re.compile(r"(?<=___).+|(?<=\(choice=).+")

_HIDDEN = "(ticks)"
_MOST_MARKS = 7  # a column of ticks or ratings has no more different values
_UNMISTAKABLE = 5  # letters of a code
_WORD_START = re.compile(r"(?<![^\W_])[^\W_]")


def find_header(sheet: Sheet, asked: Asked) -> Sheet:
    """The data under the first row that names the most roles; failing that, under the first full row."""
    if sheet.header:  # the tool's own rules have found it
        return sheet

    def score(index: int) -> tuple[int, int]:
        row = sheet.row(index)
        filled = sum(map(bool, row))
        roles = len(match(row, asked)) if filled > 1 else 0
        return roles, (filled > 1) + (filled > len(row) / 2)

    best, best_score = 0, (-1, 0)
    for index in range(min(len(sheet.cells), _TITLE_ROWS)):
        if (row_score := score(index)) > best_score:
            best, best_score = index, row_score
        if best_score[0] > 1:
            break
    return sheet.below(best)


def is_data(table: Table) -> bool:
    """Whether the supposed headings are people, who come again in other rows."""
    if "participant" in table.roles or not table.sheet.cells.size:
        return False
    headings = table.words.of(table.sheet.header)
    body = table.of_text[table.sheet.cells]
    body = body[(body != headings).any(axis=1)]  # a file joined from several repeats its header
    headings = headings[~table.words.missing[headings]]
    all_numbers = all(map(str.isdecimal, table.words.spelt(headings)))
    return len(headings) > 1 and (all_numbers or bool(np.isin(headings, body).any()))


def with_numbered_columns(sheet: Sheet) -> Sheet:
    """A sheet without headings gets R's: V1, V2 and so on. A title above the data goes."""
    filled = np.count_nonzero(sheet.cells, axis=1)
    is_title = (filled == 0) | (
        (filled == 1) & np.array([" " in text.strip() for text in sheet.texts])[sheet.cells[:, 0]]
    )
    sheet = sheet.keep(slice(int(is_title.argmin()), None))
    width = np.flatnonzero(sheet.cells.any(axis=0))[-1] + 1
    header = tuple(f"V{column + 1}" for column in range(width))
    return replace(sheet, cells=sheet.cells[:, :width], header=header, origin=replace(sheet.origin, layout=NO_HEADINGS))


def safe_headings(table: Table) -> list[str]:
    """The headings that can be shown. A first row can be data, and a matrix or a roster has people as headings."""
    sheet, origin = table.sheet, table.sheet.origin
    is_certain = origin.key is not None or origin.questions or origin.roles or origin.layout == NO_HEADINGS
    if not (is_certain or _looks_like_headings(table)):
        return []
    # A heading over nothing may be data that a lost line end has joined to the header.
    shown = [column for column, heading in enumerate(sheet.header) if heading and sheet.cells[:, column].any()]
    people = columns_of_people(table, [table]) - origin.reserved
    shown = [column for column in shown if column not in people or _CHOICE.search(sheet.header[column])]
    return [
        sheet.header[column].rpartition("/")[0] + "/*"
        if column in origin.reserved
        else _CHOICE.sub("*", sheet.header[column])
        for column in shown
    ]


def _looks_like_headings(table: Table) -> bool:
    sample = replace(table, sheet=table.sheet.keep(slice(_SAMPLE)))
    columns = [
        (normalise(heading), set(table.words.spelt(sample.answers(column))) - {""})
        for column, heading in enumerate(table.sheet.header)
    ]
    every_value = set().union(*(values for _, values in columns))
    columns = [(heading, values) for heading, values in columns if heading]
    codes = [value for value in every_value if len(value) > 3 and "9" in shape(value)][:_SAMPLE]

    def is_like_data(heading: str, values: set[str]) -> bool:
        has_shape_of_values = "9" in shape(heading) and shape(heading) in set(map(shape, values))
        return (
            heading in every_value
            or number(heading) >= 0
            or has_shape_of_values
            or any(code in heading for code in codes)
        )

    def is_word_over_numbers(heading: str, values: set[str]) -> bool:
        return len(values) > 2 and heading not in MISSING | {"seed"} and all(number(value) > 0 for value in values)

    of_ticks = sum(all(len(value) < 2 or value in TICKS for value in values) for _, values in columns)
    if of_ticks > len(columns) / 2 or any(is_like_data(*column) for column in columns):
        return False
    return bool(table.roles) or any(is_word_over_numbers(*column) for column in columns)


def columns_of_people(table: Table, tables: Sequence[Table]) -> set[int]:
    """The columns whose headings name, or may name, a person. Any of the `tables` may have the participants' codes."""
    header, nominees = table.sheet.header, table.columns("nominee")
    with_role = table.columns(*table.roles)
    unused = [column for column, heading in enumerate(header) if heading and column not in with_role]
    of_marks = [column for column in (*nominees, *unused) if _has_few_values(table, column)]
    if not of_marks:
        return set()
    codes = _telling_codes(tables)
    by_question = defaultdict(set)
    for column in of_marks:
        for question in _questions(header[column], codes):
            by_question[question].add(column)
    marks = _values(table, nominees) if set(nominees) <= set(of_marks) else set()
    only_ticks = bool(marks) and marks <= TICKS
    is_roster = only_ticks or any(columns.intersection(nominees) for columns in by_question.values())

    people: set[int] = set()
    for question, columns in by_question.items():
        # A lone heading, such as "sex" or "tested_hiv", can end in someone's initials by chance.
        if question and (is_roster or len(columns) > 1):
            # The same question is asked about those on the roster who did not take part.
            people.update(column for column in (*nominees, *unused) if header[column].startswith(question))
    if is_roster:
        people.update(nominees)
        long_codes = [code for code in codes if len(code) >= _UNMISTAKABLE]
        for column in set(of_marks) - people:  # a damaged heading may have its person anywhere
            heading = simplify(header[column])
            if any(code in heading for code in long_codes):
                people.add(column)
    return people


def without_headings(table: Table, columns: Collection[int]) -> Table:
    header = tuple(_HIDDEN if column in columns else heading for column, heading in enumerate(table.sheet.header))
    return replace(table, sheet=replace(table.sheet, header=header))


def _has_few_values(table: Table, column: int) -> bool:
    return len(distinct(table.answers(column))) <= _MOST_MARKS


def _values(table: Table, columns: list[int]) -> set[str]:
    answers = table.answers(columns)
    return set(table.words.spelt(distinct(answers[answers != 0])))


def _telling_codes(tables: Sequence[Table]) -> set[str]:
    """Numbers and very short codes end many a heading by chance."""
    codes = {simplify(code) for table in tables for code in _values(table, table.columns("participant", "code"))}
    return {code for code in codes if len(code) > 2 and not code.isdecimal()}


def _questions(heading: str, codes: set[str]) -> Iterator[str]:
    """What stands before a code with which the heading ends."""
    for word in _WORD_START.finditer(heading):
        if simplify(heading[word.start() :]) in codes:
            yield heading[: word.start()]
