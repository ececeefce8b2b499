"""Tables as an Excel workbook, in which a number is a number and text stays text."""

import io
import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import singledispatch
from itertools import groupby
from pathlib import Path
from typing import Any, TypeAlias

from netcrc.files import write_file
from popsize.results import InputError

_NUMBER_WIDTH, _WIDEST_LABEL, _WIDEST_PROSE, _CAPTION_WIDTH = 8, 36, 110, 110  # in characters
_LINE_HEIGHT = 15  # in points
_LONGEST_AS_TEXT = 255  # older versions of Excel show a longer text as #### if the cell has the text format
_HEADING = {"bold": True, "bg_color": "#eef5fa", "text_wrap": True}


@dataclass(frozen=True)
class Number:
    """The `format` is Excel's, and rounds only what is shown."""

    value: float
    format: str


@dataclass(frozen=True)
class Absent:
    """Stands in each cell of a figure that does not exist. The `reason` is written once, across them."""

    reason: str


Cell: TypeAlias = str | Number | Absent | None


@dataclass(frozen=True)
class Columns:
    """Columns under one `heading`, such as a site's. One that is empty throughout is left out."""

    heading: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class SheetTable:
    """The `blocks` stand side by side, and the first has the rows' labels. A table of that alone is prose."""

    title: str
    caption: str
    blocks: Sequence[Columns]


@singledispatch
def sheets_of(result: object) -> dict[str, list[SheetTable]]:
    """A kind of result that has a workbook registers its sheets here, as it does its page."""
    raise TypeError(f"No workbook is registered for a {type(result).__name__}.")


def check_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a workbook is an Excel file.\nEnd its name in .xlsx.", option="workbook")


def write_sheets(path: str | os.PathLike[str], sheets: Mapping[str, Sequence[SheetTable]]) -> None:
    """A sheet's tables stand one below another. A sheet without any is left out."""
    import xlsxwriter

    check_name(path)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        for name, tables in sheets.items():
            if tables:
                _Sheet(workbook, name).fill(tables)
    write_file(path, content.getvalue())


def _without_empty_columns(block: Columns) -> Columns:
    filled = [column for column in range(len(block.headings)) if any(row[column] for row in block.rows)]
    rows = [[row[column] for column in filled] for row in block.rows]
    return Columns(block.heading, [block.headings[column] for column in filled], rows)


def _widths(table: SheetTable) -> Iterator[int]:
    widest = _WIDEST_LABEL if len(table.blocks) > 1 else _WIDEST_PROSE
    for block in map(_without_empty_columns, table.blocks):
        for heading, *cells in zip(block.headings, *block.rows, strict=True):
            texts = [*heading.split(), *(cell for cell in cells if isinstance(cell, str))]
            texts += (f"{cell.value:,.0f}" + _decimals(cell) for cell in cells if isinstance(cell, Number))
            yield min(max([_NUMBER_WIDTH, *(len(text) + 2 for text in texts)]), widest)


def _decimals(number: Number) -> str:
    """As wide as those that its format shows. Excel shows #### for a number that does not fit."""
    return number.format.rpartition(";")[2].lstrip("#,0")


class _Sheet:
    """Writes from the top down. `_row` is the next that is free."""

    def __init__(self, workbook: Any, name: str) -> None:
        self._workbook, self._sheet = workbook, workbook.add_worksheet(name)
        self._row = 0
        self._widths: dict[int, int] = {}
        self._lines: dict[int, int] = {}  # of text, by row
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}

    def fill(self, tables: Sequence[SheetTable]) -> None:
        for table in tables:
            for column, width in enumerate(_widths(table)):
                self._widths[column] = max(width, self._widths.get(column, 0))
        for table in tables:
            self._write_table(table, stays_in_view=len(tables) == 1)
        for column, width in self._widths.items():
            self._sheet.set_column(column, column, width)
        for row, lines in self._lines.items():  # Excel does not fit a row to its merged cells
            self._sheet.set_row(row, lines * _LINE_HEIGHT)
        self._sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        self._sheet.hide_gridlines(2)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def _write_table(self, table: SheetTable, stays_in_view: bool) -> None:
        self._write(self._row, 0, table.title, bold=True, font_size=13)
        self._row += 1
        for line in textwrap.wrap(table.caption, _CAPTION_WIDTH):
            self._write(self._row, 0, line, font_color="#555555")
            self._row += 1

        blocks = list(map(_without_empty_columns, table.blocks))
        has_block_headings, has_headings = any(block.heading for block in blocks), any(blocks[0].headings)
        first_row, first_column = self._row + has_block_headings + has_headings, 0
        for block in blocks:
            if has_block_headings and block.headings:
                style = {"align": "center", "left": int(first_column > 0), **_HEADING}
                self._write(self._row, first_column, block.heading, len(block.headings), **style)
            self._write_block(block, first_row, first_column)
            first_column += len(block.headings)
        if stays_in_view:
            self._sheet.freeze_panes(first_row, len(blocks[0].headings))
        self._row = first_row + len(blocks[0].rows) + 2

    def _write_block(self, block: Columns, first_row: int, first_column: int) -> None:
        def edge(column: int) -> int:
            return int(column == first_column > 0)

        align = "right" if first_column else "left"
        for column, heading in enumerate(block.headings if any(block.headings) else (), first_column):
            self._write(first_row - 1, column, heading, 1, align=align, bottom=1, left=edge(column), **_HEADING)
        for row, cells in enumerate(block.rows, first_row):
            for column, span, cell in _spans(cells, first_column):
                style = {"text_wrap": True, "valign": "top", "bottom": 7, "left": edge(column)}  # 7 is a hairline
                if isinstance(cell, Absent):
                    self._write(row, column, cell.reason, span, italic=True, align="center", **style)
                else:
                    self._write(row, column, cell, span, align=align, **style)

    def _write(self, row: int, column: int, cell: str | Number | None, span: int = 1, **style: Any) -> None:
        if isinstance(cell, Number):
            self._sheet.write_number(row, column, cell.value, self._style(num_format=cell.format, **style))
            return
        text = (cell or "").encode(errors="replace").decode()
        # The text format keeps "1-2" from becoming a date when the cell is edited or pasted.
        cell_style = self._style(num_format="@" if len(text) <= _LONGEST_AS_TEXT else "General", **style)
        if span > 1:
            self._sheet.merge_range(row, column, row, column + span - 1, "", cell_style)
        if not text:
            self._sheet.write_blank(row, column, None, cell_style)
        elif text.startswith("<r>"):  # XlsxWriter would take it for its own markup
            self._sheet.write_rich_string(row, column, text[0], text[1], text[2:], cell_style)
        else:
            self._sheet.write_string(row, column, text, cell_style)
        if style.get("text_wrap"):
            width = sum(self._widths[covered] for covered in range(column, column + span))
            self._lines[row] = max(len(textwrap.wrap(text, width)), self._lines.get(row, 1))

    def _style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self._workbook.add_format(properties)
        return self._styles[key]


def _spans(cells: Sequence[Cell], first_column: int) -> Iterator[tuple[int, int, Cell]]:
    """Each cell with its column and the number that it covers."""
    numbered = enumerate(cells, first_column)
    for _, alike in groupby(numbered, key=lambda pair: pair[1] if isinstance(pair[1], Absent) else pair[0]):
        (column, cell), *further = alike
        yield column, 1 + len(further), cell
