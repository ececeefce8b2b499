"""A sheet of counts: its header, if it has one, its columns by name, and the numbers in them."""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.table import without_strays
from netcrc.reading.cells.words import simplify
from netcrc.survey.words import normalise
from popsize.arrays import Bools, Floats
from popsize.results import InputError

# In order of preference: beside another name for the count, "count" is a tally of units, as pandas writes it.
COUNT_HEADINGS = (
    re.compile(r"times(seen|captured|caught)?|(n|no|num|number)?(of)?(captures?|visits|contacts|episodes)|abundance"),
    re.compile(r"counts?"),
    re.compile(r"[xyjk]"),
)
ROW_NAMES = "(row names)"
_NO_HEADING = re.compile(r"|unnamed0|rownames?")  # as R and pandas head their row names
_TITLE_ROWS = 20
_SAMPLE = 200
_MANY_ROWS = 30  # too many for a list of frequencies, which may well begin with 2000

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
GROUPED = re.compile(r"[1-9]\d{0,2}([,.])\d{3}(\1\d{3})*")  # thousands, or else three decimals
_SPACED = re.compile(r"[1-9]\d{0,2}([ ']\d{3})+")
_CLASS = re.compile(r"(?:f_? ?)?(?P<count>\d+) ?(?P<open>\+|or more|and over)?|(?P<sign>>=|≥|>) ?(?P<bound>\d+)")


def trimmed(sheet: Sheet) -> Sheet:
    """Without the rows and columns that hold nothing."""
    filled = np.array([bool(text.strip()) for text in sheet.texts])[sheet.cells]
    if not filled.any():
        raise InputError(f"{sheet.name}: the file is empty.\nIt needs a row of column names, and the data below.")
    return replace(sheet, cells=sheet.cells[:, filled.any(axis=0)]).keep(np.flatnonzero(filled.any(axis=1)))


def under_header(sheet: Sheet, wanted: Sequence[str]) -> tuple[Sheet, bool]:
    """The data, and whether it had headings. Without any, the columns are called V1, V2 and so on, as in R."""
    top = [sheet.row(index) for index in range(min(_TITLE_ROWS, len(sheet.cells)))]
    named = next((index for index, row in enumerate(top) if _names_any(row, wanted)), None)
    first = _first_row_of_table(top) if named is None else named
    by_position = any(re.fullmatch(r"[Vv]\d+", name) for name in wanted)
    headed = named is not None or not (by_position or _is_data(sheet, first))
    if headed:
        sheet = sheet.below(first)
        if len(sheet.header) > 1 and _NO_HEADING.fullmatch(simplify(sheet.header[0])):
            sheet = replace(sheet, header=(ROW_NAMES, *sheet.header[1:]))
    else:
        sheet = sheet.keep(slice(first, None))
        if len(sheet.cells) == 1:  # a list of numbers, written along the row
            sheet = replace(sheet, cells=sheet.cells.T, rows=sheet.rows.repeat(sheet.cells.size))
        sheet = replace(sheet, header=tuple(f"V{number + 1}" for number in range(sheet.cells.shape[1])))
    sheet = without_strays(sheet, 0)
    if not len(sheet.cells):
        raise InputError(f"{sheet.name}: there is nothing below the column names.\nAdd the counts.")
    return sheet, headed


def _names_any(row: Sequence[str], wanted: Sequence[str]) -> bool:
    return not set(map(simplify, row)).isdisjoint(map(simplify, wanted))


def _first_row_of_table(top: Sequence[Sequence[str]]) -> int:
    """Titles come before the first row that names the counts, or else before the first that is nearly full."""
    widths = [sum(map(bool, row)) for row in top]
    for index, row in enumerate(top):
        if any(heading.fullmatch(simplify(cell)) for cell in row for heading in COUNT_HEADINGS[:2]):
            return index
    over_row_names = [not row[0] and all(row[1:]) for row in top]
    numbered = [any(np.isfinite(plain_number(cell)) for cell in row[:1]) and len(row) == 1 for row in top]
    if any(numbered):  # in a single column, the heading is the last thing before the numbers
        return max(numbered.index(True) - 1, 0)
    return next(index for index, width in enumerate(widths) if width + over_row_names[index] >= max(widths))


def _is_data(sheet: Sheet, index: int) -> bool:
    """Whether a row has numbers wherever the rows below it do. Years and occasions are headings, though."""
    below = sheet.keep(slice(index + 1, index + 1 + _SAMPLE))
    first = np.array([count_or_number(cell) for cell in sheet.row(index)])
    if not len(below.cells):
        return bool(np.isfinite(first).all())
    values = np.array([read_column(below, column, count_or_number) for column in range(len(first))])
    numeric = np.isfinite(values).mean(axis=1) > 0.5
    ticks = np.isin(values, (0, 1)).all(axis=1)
    if ticks.sum() > 1 and (first[ticks] > 1).any():
        return False
    if len(below.cells) > _MANY_ROWS and np.all((first[numeric] >= 1900) & (first[numeric] <= 2100)):
        return False
    return bool(numeric.any() and np.isfinite(first[numeric]).all())


def has_column(sheet: Sheet, name: str) -> bool:
    return simplify(name) in map(simplify, sheet.header)


def column_named(sheet: Sheet, name: str, option: str) -> int:
    """A column answers to any spelling of its heading that differs only in case and punctuation.

    `option` is the keyword that gave the name.
    """
    matches = [column for column, heading in enumerate(sheet.header) if heading == name]
    matches = matches or [column for column, heading in enumerate(sheet.header) if simplify(heading) == simplify(name)]
    if len(matches) > 1:
        raise InputError(f"{sheet.name}: two columns are called {name!r}.\nRename one.", option=option)
    if not matches:
        near = difflib.get_close_matches(name, sheet.header, 1)
        cure = f"Did you mean {near[0]!r}?" if near else "Check it against the row of column names."
        raise InputError(f"{sheet.name}: there is no column {name!r}.\n{cure}", option=option)
    return matches[0]


def plain_number(text: str) -> float:
    word = normalise(text).replace(",", ".")
    if _SPACED.fullmatch(word):
        return float(re.sub(r"\D", "", word))
    return float(word) if _NUMBER.fullmatch(word) else np.nan


def count_class(text: str) -> tuple[int, bool] | None:
    """The count in "3", "f3", "3+" or ">2", and whether the class holds all larger counts too."""
    parts = _CLASS.fullmatch(normalise(text))
    if not parts or len(text) > 30:
        return None
    if parts["count"]:
        return int(parts["count"]), bool(parts["open"])
    return int(parts["bound"]) + (parts["sign"] == ">"), True


def count_or_number(text: str) -> float:
    written = count_class(text)
    return written[0] if written else plain_number(text)


def read_column(sheet: Sheet, column: int, read: Callable[[str], float | bool]) -> Floats:
    """Each distinct text is read once."""
    texts, place = np.unique(sheet.cells[:, column], return_inverse=True)
    return np.array([read(sheet.texts[text].strip()) for text in texts.tolist()], dtype=float)[place]


def whole_numbers(
    sheet: Sheet, column: int, what: str, largest: int, read: Callable[[str], float] = plain_number
) -> Floats:
    def refuse(which: Sequence[bool] | Bools, problem: str, cure: str = "Correct it, or remove the row.") -> None:
        sheet.refuse(np.asarray(which), f"the {what} {problem}.", cure, column)

    grouped = read_column(sheet, column, lambda text: bool(GROUPED.fullmatch(text))) > 0
    refuse(grouped, "may have thousands or decimals", "Write only digits.")
    values = read_column(sheet, column, read)
    refuse(~np.isfinite(values), "is missing, or not a number")
    refuse(values < 0, "is negative")
    refuse(values % 1 != 0, "is not a whole number")
    refuse(values > largest, f"is over {largest:,}", "Check that this is the right column.")
    return values
