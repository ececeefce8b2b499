"""A page as text: the answer first, on one screen unless everything is asked for."""

import io
import re
from collections.abc import Iterator

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from netcrc.report.page import Page, Table
from popsize.results import Finding, counted

_WIDEST = 120
_SCREEN = 23  # lines, which leaves one for the prompt
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def inert(text: str) -> str:
    """Keep a terminal from obeying a user's text."""
    return _CONTROLS.sub("?", text)


def render_text(page: Page, full: bool, width: int) -> str:
    """Plain text, with no colours and no box characters, so that it survives any pipe, log or email."""
    notes = [finding for finding in page.findings if finding.severity == "note"]
    for shown in range(len(notes), -1, -1):  # notes give way until the rest fits; warnings never do
        text = io.StringIO()
        console = Console(file=text, width=min(max(width, 40), _WIDEST), color_system=None, force_jupyter=False)
        for part in _parts(page, full, notes[shown:]):
            console.print(part)
        lines = [line.rstrip() for line in text.getvalue().splitlines()]
        if full or len(lines) <= _SCREEN:
            break
    return "\n".join(lines)


def _parts(page: Page, full: bool, hidden: list[Finding]) -> Iterator[RenderableType]:
    yield _text(f"{page.title}: {page.answer}")
    yield from map(_text, page.summary)
    if page.findings:
        yield ""
        yield _findings(page, full, hidden)
    for section in page.sections:
        if full:
            blocks = [block for block in section.blocks if isinstance(block, str | Table)]
            yield _text(f"\n{section.title}\n{'=' * len(section.title)}")
        else:
            blocks = [block for block in section.blocks if section.essential and isinstance(block, Table)]
        for number, block in enumerate(blocks):
            if number or not full:
                yield ""
            yield _text(block) if isinstance(block, str) else _table(block)
    yield _text(f"\n{page.footer}" + ("" if full else " --full shows advice and all estimates."))


def _findings(page: Page, full: bool, hidden: list[Finding]) -> Grid:
    grid = Grid.grid(padding=(0, 1))
    for finding in page.findings:
        if finding not in hidden:
            message = f"{finding.message} {finding.advice}" if full else finding.message
            grid.add_row("!" if finding.severity == "warning" else "-", _text(message))
    if hidden:
        grid.add_row("-", f"{counted(len(hidden), 'more note')}.")
    return grid


def _table(table: Table) -> Grid:
    rule = box.Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)  # a line under the headings, and no other
    grid = Grid(box=rule, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), show_header=any(table.headings))
    for number, heading in enumerate(table.headings):
        grid.add_column(_text(heading), justify="left" if number < table.labels else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_text, row if len(row) > 1 else [f"{row[0]}:"]))
    return grid


def _text(text: str) -> Text:
    return Text(inert(text))
