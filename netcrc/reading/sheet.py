"""From a file or a DataFrame to a grid of text, before any column has a meaning."""

import codecs
import csv
import io
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from popsize.arrays import Bools, Ints
from popsize.results import Finding, InputError

if TYPE_CHECKING:
    import pandas as pd

_SEPARATORS = ",;\t|"
_MARKS = (  # UTF-32 comes first, as its mark begins with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_MOST_CELLS = 2 * 10**8
_SAVE_AS_CSV = 'Save the table as "CSV UTF-8".'


@dataclass(frozen=True, eq=False)
class Sheet:
    """`cells` holds indices into `texts`, where 0 is the empty cell, so each distinct text is cleaned once.

    `rows` has the number by which the user knows each row.
    """

    name: str
    texts: list[str]
    cells: Ints
    rows: Ints
    header: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    def row(self, index: int) -> tuple[str, ...]:
        return tuple(self.texts[cell].strip() for cell in self.cells[index])

    def keep(self, which: Bools | slice) -> "Sheet":
        return replace(self, cells=self.cells[which], rows=self.rows[which])

    def below(self, index: int) -> "Sheet":
        """The rows after this one, with it as their header."""
        return replace(self.keep(slice(index + 1, None)), header=self.row(index))

    def noting(self, *findings: Finding) -> "Sheet":
        return replace(self, findings=self.findings + findings)

    def cite(self, which: Bools | Ints) -> str:
        """Row numbers for a message. Messages never quote a cell, as it may identify someone."""
        numbers = np.unique(self.rows[which])
        shown = [str(number) for number in numbers[:5]]
        if len(numbers) > 5:
            shown.append(f"{len(numbers) - 5:,} more")
        return f"row {shown[0]}" if len(shown) == 1 else f"rows {', '.join(shown[:-1])} and {shown[-1]}"

    def error(self, which: Bools | Ints, problem: str, cure: str, column: int | None = None) -> InputError:
        place = "" if column is None else f", column {self.header[column]!r}"
        return InputError(f"{self.name}, {self.cite(which)}{place}: {problem}\n{cure}")

    def refuse(self, which: Bools, problem: str, cure: str, column: int | None = None) -> None:
        if which.any():
            raise self.error(which, problem, cure, column)


def load_file(path: Path) -> Sheet:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).\nGive the path of a CSV file.") from None
    text, findings = _decode(raw, path.name)
    if not text.strip():
        raise InputError(f"{path.name}: the file is empty.\nIt needs a row of column names, and the data below.")
    index = _numbering()
    cells, widths = array("q"), array("q")
    try:
        for row in _rows(text, _separator(text), strict=True):
            widths.append(len(row))
            cells.extend(map(index.__getitem__, row))
    except csv.Error:
        raise InputError(
            f"{path.name}, row {len(widths) + 1}: a quotation mark is out of place or never closed.\n"
            f"Remove it. Or, if this is not delimited text: {_SAVE_AS_CSV}"
        ) from None
    if len(widths) * max(widths) > _MOST_CELLS:
        raise InputError(f"{path.name}: the table has over {_MOST_CELLS:,} cells.\nKeep only the columns in use.")
    grid = np.zeros((len(widths), max(widths)), dtype=np.int64)
    grid[np.arange(grid.shape[1]) < np.asarray(widths)[:, None]] = cells
    return Sheet(path.name, list(index), grid, np.arange(1, len(grid) + 1), findings=findings)


def load_frame(frame: "pd.DataFrame") -> Sheet:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    index = _numbering()
    grid = np.zeros((len(frame) + 1, frame.shape[1]), dtype=np.int64)
    for number, (heading, column) in enumerate(frame.items()):
        try:
            codes, values = column.factorize()
        except TypeError:
            raise InputError(
                f"DataFrame, column {heading!r}: the cells hold lists.\nGive each item a row, with explode()."
            ) from None
        grid[0, number] = index[str(heading)]
        grid[1:, number] = np.array([*(index[str(value)] for value in values.tolist()), 0])[codes]
    return Sheet("DataFrame", list(index), grid, np.arange(-1, len(frame)))  # rows as iloc counts them


def _numbering() -> defaultdict[str, int]:
    return defaultdict(count(1).__next__, {"": 0})


def _decode(raw: bytes, name: str) -> tuple[str, tuple[Finding, ...]]:
    encoding = next((encoding for marks, encoding in _MARKS if raw.startswith(marks)), "utf-8-sig")
    findings: tuple[Finding, ...] = ()
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        if "\ufffd" in text or _has_utf8_letters(raw):  # the same name could be read in two ways
            text = "\0"
        message = "The file is not UTF-8, and was read as Western European text (Windows-1252)."
        findings = (Finding("encoding_assumed", message, f"If it is in another script: {_SAVE_AS_CSV}", "note"),)
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file, or its encoding is unknown or mixed.\n{_SAVE_AS_CSV}")
    return text.rstrip("\x1a"), findings  # old Windows programs end a file with this


def _has_utf8_letters(raw: bytes) -> bool:
    lines = raw.splitlines()
    accented = [line for line in lines if not line.isascii()]
    valid = sum("\ufffd" not in line.decode(errors="replace") for line in accented)
    return valid > len(accented) / 20  # a few lines of a code page are valid UTF-8 by chance


def _rows(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(text: str) -> str:
    """The one that splits the most of the first rows, and then into the most cells."""

    def score(separator: str) -> tuple[int, int]:
        widths = [len(row) for row in islice(_rows(text[:100_000], separator, strict=False), 50)]
        return sum(width > 1 for width in widths), sum(widths)

    return max(_SEPARATORS, key=score)
