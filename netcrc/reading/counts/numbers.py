"""The numbers in a sheet of counts."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.survey.words import normalise
from popsize.arrays import Bools, Floats

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
GROUPED = re.compile(r"[1-9]\d{0,2}([,.])\d{3}(\1\d{3})*")  # thousands, or else three decimals
_SPACED = re.compile(r"[1-9]\d{0,2}([ ']\d{3})+")
_CLASS = re.compile(r"(?:f_? ?)?(?P<count>\d+) ?(?P<open>\+|or more|and over)?|(?P<sign>>=|≥|>) ?(?P<bound>\d+)")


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
