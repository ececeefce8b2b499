"""A page as text: the answer first, on one screen unless everything is asked for.

The text is plain, with no colours and no box characters, so that it survives any pipe, log or email.
A line that begins with "!" is a warning, and one that begins with "-" a note. No other line begins so.
"""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from netcrc.report.page import Block, Page, Table
from popsize.results import Finding, counted

_NARROWEST, _WIDEST = 40, 120
_SCREEN = 23  # lines, which leaves one for the prompt
_MARKS = {"warning": "!", "note": "-"}
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_GAP = "  "
_NARROWEST_COLUMN, _LONGEST_WORD = 4, 20


def inert(text: str) -> str:
    """Keep a terminal from obeying a user's text."""
    return _CONTROLS.sub("?", text)


def render_text(page: Page, full: bool, width: int) -> str:
    width = min(max(width, _NARROWEST), _WIDEST)
    return "\n".join(_everything(page, width) if full else _one_screen(page, width))


def _one_screen(page: Page, width: int) -> list[str]:
    """Notes give way, the last first, if that makes the rest fit. Warnings never do."""
    tables = [block for section in page.front for block in section.blocks if isinstance(block, Table)]
    closing = [line for table in tables for line in ["", *_table(table, width)]]
    closing += ["", *_wrap(f"{page.footer} --full shows advice and all estimates.", width)]
    warnings = [finding for finding in page.main_findings if finding.severity == "warning"]
    notes = [finding for finding in page.main_findings if finding.severity == "note"]

    def screen(shown_notes: int) -> list[str]:
        findings = list(_findings([*warnings, *notes[:shown_notes]], width, advice=False))
        if hidden := len(notes) - shown_notes:
            findings.append(f"  ({counted(hidden, 'more note')})")
        return [*_opening(page, width), *(["", *findings] if findings else []), *closing]

    screens = [screen(shown_notes) for shown_notes in range(len(notes), -1, -1)]
    return next((lines for lines in screens if len(lines) <= _SCREEN), screens[0])


def _everything(page: Page, width: int) -> Iterator[str]:
    yield from _opening(page, width)
    if page.findings:
        yield ""
        yield from _findings([*page.main_findings, *page.details], width, advice=True)
    for section in page.front:
        yield from _section(section.title, section.blocks, width)
    risks = [f"{direction.capitalize()}: {' '.join(causes)}" for direction, causes in page.causes_by_direction.items()]
    yield from _section("What could make it wrong", risks, width)
    yield from _section("Methods", [page.methods, *page.references], width)
    for section in page.appendix:
        yield from _section(section.title, section.blocks, width)
    yield ""
    yield from _wrap(page.footer, width)


def _opening(page: Page, width: int) -> list[str]:
    return _wrap("\n".join([f"{page.title}: {page.answer}", *page.summary]), width)


def _section(title: str, blocks: Sequence[Block], width: int) -> Iterator[str]:
    printable = [block for block in blocks if block and isinstance(block, str | Table)]
    if printable:
        yield from ["", *_wrap(title, width), "=" * min(len(title), width)]
    for number, block in enumerate(printable):
        if number:
            yield ""
        yield from _wrap(block, width) if isinstance(block, str) else _table(block, width)


def _findings(findings: Sequence[Finding], width: int, advice: bool) -> Iterator[str]:
    for finding in findings:
        text = f"{finding.message} {finding.advice}" if advice else finding.message
        first, *rest = _wrap(text.strip(), width - 2)
        yield f"{_MARKS[finding.severity]} {first}"
        yield from (f"  {line}" for line in rest)


def _wrap(text: str, width: int) -> list[str]:
    """A word that begins like a mark, as an option does, stays on the line of the word before it."""
    lines = []
    for paragraph in inert(text).split("\n"):
        glued = re.sub(r" (?=[-!])", "\0", paragraph)
        lines += textwrap.wrap(glued, width, break_on_hyphens=False) or [""]
    return [_unmarked(line.replace("\0", " ")) for line in lines]


def _table(table: Table, width: int) -> list[str]:
    rows = [[inert(cell) for cell in row] for row in table.rows]
    headings = [inert(heading) for heading in table.headings]
    lines = [_unmarked(line) for line in _table_lines(Table(headings, rows, table.labels), width)]
    return [*lines, *(line for footnote in table.footnotes for line in _wrap(footnote, width))]


def _unmarked(line: str) -> str:
    """A user's label, such as -9, gets the apostrophe that it would get in a spreadsheet."""
    return f"'{line}" if line.startswith(tuple(_MARKS.values())) else line


def _table_lines(table: Table, width: int) -> Iterator[str]:
    """Importing rich for this would take longer than a small analysis does."""
    widths = _column_widths(table, width)
    if any(table.headings):
        yield from _row_lines(table.headings, widths, table.labels)
        yield _GAP.join("=" * column_width for column_width in widths)
    for row in table.rows:
        if len(row) == 1:
            yield from textwrap.wrap(f"{row[0]}:", width)
        else:
            yield from _row_lines(row, widths, table.labels)


def _column_widths(table: Table, width: int) -> list[int]:
    """Where the table is too wide, headings wrap first, then labels, then numbers, and last of all single words."""
    rows = [row for row in table.rows if len(row) > 1]
    columns = list(zip_longest(table.headings, *rows, fillvalue=""))
    widths = [_widest(column) for column in columns]
    of_words = [min(_widest(" ".join(column).split()), _LONGEST_WORD) for column in columns]
    of_cells = [max(_widest(column[1:]), word) for column, word in zip(columns, of_words, strict=True)]
    of_numbers = of_words[: table.labels] + of_cells[table.labels :]
    room = width - len(_GAP) * (len(columns) - 1)
    for floors in (of_cells, of_numbers, of_words, [_NARROWEST_COLUMN] * len(columns)):
        while sum(widths) > room:
            spare = [column_width - floor for column_width, floor in zip(widths, floors, strict=True)]
            if max(spare) <= 0:
                break
            widths[spare.index(max(spare))] -= 1
    return widths


def _row_lines(row: Sequence[str], widths: Sequence[int], labels: int) -> Iterator[str]:
    wrapped = [textwrap.wrap(cell, width) or [""] for cell, width in zip(row, widths, strict=False)]
    for pieces in zip_longest(*wrapped, fillvalue=""):
        cells = []
        for column, piece in enumerate(pieces):
            padding = " " * (widths[column] - _shown_width(piece))
            cells.append(piece + padding if column < labels else padding + piece)
        yield _GAP.join(cells).rstrip()


def _widest(texts: Sequence[str]) -> int:
    return max([1, *map(_shown_width, texts)])


def _shown_width(text: str) -> int:
    """A Chinese character takes two places on the screen, and a combining accent none."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    combining = sum(unicodedata.category(letter) == "Mn" for letter in text)
    return len(text) + wide - combining
