"""A grid of text, before any column has a meaning; and several such sheets as one."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal

import numpy as np

from netcrc.reading.cells import limits
from popsize.arrays import Bools, Ints
from popsize.results import Finding, InputError, cite_rows


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Columns are given by their number.

    A survey tool gives each interview a `key`. A repeat is a table with a row for each thing that a participant
    listed, and its `key` column holds the key of the interview.

    `roles` are the columns whose role the tool fixes. `reserved` columns hold ticks, and get no role unless
    the user names them. With `has_groups`, a heading may begin with the names of its groups.
    `questions` has a second heading for each column, in words.
    `left_out` has, by heading, the cells of the interviews that the tool marks as rejected or as tests.
    """

    tool: str = "delimited text"
    layout: str = ""
    has_groups: bool = False
    key: int | None = None
    is_repeat: bool = False
    row_for_each_form: bool = False
    roles: Mapping[str, list[int]] = field(default_factory=dict)
    reserved: frozenset[int] = frozenset()
    questions: tuple[str, ...] = ()
    left_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sheet:
    """`cells` holds indices into `texts`, where 0 is the empty cell, so each distinct text is cleaned once.

    `rows` has the number by which the user knows each row. In a sheet made of several, row r comes from
    `parts[part[r]]`. The sheets of a workbook have the same `file`, and each its `title`.

    In Stata and SPSS files the cells hold values, and `labels[heading][text]` is what the program shows for one.
    """

    name: str
    texts: list[str]
    cells: Ints
    rows: Ints
    header: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    file: str = ""
    parts: tuple[str, ...] = ()
    part: Ints | None = None
    title: str = ""
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    origin: Origin = field(default_factory=Origin)

    def row(self, index: int) -> tuple[str, ...]:
        return tuple(self.texts[cell].strip() for cell in self.cells[index].tolist())

    def column(self, index: int) -> list[str]:
        return [self.texts[cell].strip() for cell in self.cells[:, index].tolist()]

    def with_column(self, index: int, texts: Iterable[str]) -> "Sheet":
        """With other cells in this column."""
        numbers, cells = numbering(self.texts), self.cells.copy()
        cells[:, index] = [numbers[text] for text in texts]
        return replace(self, texts=list(numbers), cells=cells)

    def showing(self, index: int, labels: Mapping[str, str]) -> "Sheet":
        """With these labels in place of a column's values."""
        return self.with_column(index, (labels.get(text, text) for text in self.column(index))) if labels else self

    def keep(self, which: Bools | Ints | slice) -> "Sheet":
        part = None if self.part is None else self.part[which]
        return replace(self, cells=self.cells[which], rows=self.rows[which], part=part)

    def below(self, index: int) -> "Sheet":
        """The rows after this one, with it as their header."""
        return replace(self.keep(slice(index + 1, None)), header=self.row(index))

    def noting(self, *findings: Finding) -> "Sheet":
        return replace(self, findings=self.findings + findings)

    def cite(self, which: Bools | Ints) -> str:
        """Row numbers for a message. Messages never quote a cell, as it may identify someone."""
        if self.part is None:
            return cite_rows(self.rows[which].tolist())
        rows, part = self.rows[which], self.part[which]
        parts = np.unique(part)
        cited = [f"{cite_rows(rows[part == number].tolist())} of {self.parts[number]}" for number in parts[:3]]
        return "; ".join(cited + ["and more"] * (len(parts) > 3))

    def error(
        self, which: Bools | Ints, problem: str, cure: str, column: int | None = None, option: str | None = None
    ) -> InputError:
        rows = self.cite(which) if self.parts else f"{self.name}, {self.cite(which)}"
        place = "" if column is None else f", column {self.header[column]!r}"
        return InputError(f"{rows}{place}: {problem}\n{cure}", option=option)

    def refuse(
        self, which: Bools | np.bool_, problem: str, cure: str, column: int | None = None, option: str | None = None
    ) -> None:
        if which.any():
            raise self.error(np.asarray(which), problem, cure, column, option)

    def found(self, rows: Ints, code: str, message: str, advice: str = "") -> tuple[Finding, ...]:
        """A finding that counts and cites these rows, if there are any. With advice, it is a warning."""
        if not len(rows):
            return ()
        severity: Literal["warning", "note"] = "warning" if advice else "note"
        return (
            Finding(code, f"{message}: {len(rows):,} ({self.cite(rows)}).", advice, severity, {"count": len(rows)}),
        )

    def tidied(self, rows: Ints, code: str, message: str, advice: str = "") -> tuple[Finding, ...]:
        """As `found`, for routine cleaning that should not change anyone's trust in the result."""
        return tuple(replace(finding, detail=True) for finding in self.found(rows, code, message, advice))


def from_rows(name: str, rows: Iterable[Sequence[str]]) -> Sheet:
    index = numbering()
    cells, widths, widest = array("q"), array("q"), 0
    for number, row in enumerate(rows, 1):
        widths.append(len(row))
        if len(row) > widest or number * widest > limits.CELLS:
            widest = max(widest, len(row))
            check_dimensions(name, number, widest)
        cells.extend(map(index.__getitem__, row))
    grid = np.zeros((len(widths), widest), dtype=np.int64)
    grid[np.arange(widest) < np.asarray(widths)[:, None]] = cells
    return Sheet(name, list(index), grid, np.arange(1, len(grid) + 1))


def check_dimensions(name: str, rows: int, columns: int) -> None:
    limits.check(name, columns, limits.COLUMNS, "columns")
    limits.check(name, rows * columns, limits.CELLS, "cells")


def numbering(texts: Sequence[str] = ("",)) -> defaultdict[str, int]:
    """Gives each new text the next number."""
    return defaultdict(count(len(texts)).__next__, zip(texts, count()))


def name_of(sheets: Sequence[Sheet]) -> str:
    names = [name for sheet in sheets for name in sheet.parts or [sheet.name]]
    return " + ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1:,} more tables"


def by_heading(sheet: Sheet, columns: Iterable[int] | None = None) -> dict[Hashable, int]:
    """Keys by which columns with the same heading line up. A second one with that heading has its own key."""
    times: Counter[str] = Counter()
    keys: dict[Hashable, int] = {}
    for column in range(len(sheet.header)) if columns is None else columns:
        heading = sheet.header[column].casefold()
        keys["heading", heading, times[heading]] = column
        times[heading] += 1
    return keys


def stack(sheets: Sequence[Sheet], keys: Sequence[Mapping[Hashable, int]]) -> tuple[Sheet, dict[Hashable, int]]:
    """One sheet below the other, and the column of each key. `keys` has, for each sheet, the columns to take."""
    headings: dict[Hashable, str] = {}
    labels: dict[Hashable, Mapping[str, str]] = {}
    labelled_differently = set()
    for sheet, columns in zip(sheets, keys, strict=True):
        for key, column in columns.items():
            headings.setdefault(key, sheet.header[column])
            own_labels = sheet.labels.get(sheet.header[column], {})
            if labels.setdefault(key, own_labels) != own_labels:
                labelled_differently.add(key)
    position = {key: number for number, key in enumerate(headings)}
    name = name_of(sheets)
    check_dimensions(name, sum(len(sheet.cells) for sheet in sheets), len(position))

    numbers = numbering()
    blocks, part_of_row = [], []
    parts: list[str] = []
    for sheet, columns in zip(sheets, keys, strict=True):
        for key in labelled_differently & columns.keys():  # then only the labels can be compared
            sheet = sheet.showing(columns[key], sheet.labels.get(sheet.header[columns[key]], {}))
        renumbered = np.array([numbers[text] for text in sheet.texts])
        block = np.zeros((len(sheet.cells), len(position)), dtype=np.int64)
        block[:, [position[key] for key in columns]] = renumbered[sheet.cells[:, list(columns.values())]]
        blocks.append(block)
        part_of_row.append(len(parts) + (np.zeros(len(block), dtype=np.int64) if sheet.part is None else sheet.part))
        parts += sheet.parts or [sheet.name]

    findings = tuple(
        finding if sheet.parts else replace(finding, message=f"{sheet.name}: {finding.message}")
        for sheet in sheets
        for finding in sheet.findings
    )
    stacked = Sheet(
        name,
        list(numbers),
        np.concatenate(blocks),
        np.concatenate([sheet.rows for sheet in sheets]),
        tuple(headings.values()),
        findings,
        parts=tuple(parts),
        part=np.concatenate(part_of_row),
        labels={headings[key]: shown for key, shown in labels.items() if shown and key not in labelled_differently},
    )
    return stacked, position
