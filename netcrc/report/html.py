"""A page as HTML, with its plots inside it and its first page kept to one sheet of A4."""

import math
from datetime import date
from functools import cache
from importlib.resources import files
from itertools import zip_longest

from jinja2 import Environment, PackageLoader, StrictUndefined

from netcrc.report.page import Block, Page, Plots, Table
from netcrc.report.svg import drawings, image, is_wide

_LETTERS_ON_A_PHONE = 40
_LETTERS_IN_A_NUMBER = 28  # with its interval; a longer cell is a reason, and may wrap
_MOST_LINES_FOR_A_ROW = 7
_LETTERS_BETWEEN_COLUMNS = 2
# Heights are in lines of text, as report.css prints them in a wide typeface.
_LINES_ON_A_SHEET = 61
_LETTERS_ON_A_LINE = 92
_LINES_AN_INCH = 5.6
_TITLE_LINE, _DATE_AND_HEADLINE, _HEADING, _TABLE_ROW, _GAP = 1.5, 5.5, 2.2, 1.17, 0.5
_SMALL_PRINT = 0.8
_SMALLEST_SCALE = 0.8  # below this it would be hard to read, so a second sheet is taken


def render_report(page: Page, title: str | None = None) -> str:
    title = (title or "").strip() or page.title
    template = _environment().get_template("report.html")
    return template.render(page=page, title=title, today=date.today(), scale=_first_page_scale(page, title))


def render_first_page(page: Page) -> str:
    """For the local page, which has the `stylesheet`."""
    return _environment().get_template("first_page.html").render(page=page)


def render_summary(page: Page) -> str:
    """For a notebook: only the first page's plots, and no styles that would leak into its other cells."""
    return _environment().get_template("summary.html").render(page=page)


def stylesheet() -> str:
    return files("netcrc.report").joinpath("templates/report.css").read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("netcrc.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["drawings"] = drawings
    environment.filters["image"] = image
    environment.tests["wide"] = is_wide
    environment.filters["style_of_cell"] = _style_of_cell
    environment.filters["shape_on_a_phone"] = _shape_on_a_phone
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["plots"] = lambda block: isinstance(block, Plots)
    return environment


def _style_of_cell(text: str, is_number: bool) -> str:
    """The classes of a cell. A number stays on one line, and a word too long for any column is split."""
    style = "number" if is_number else "words"
    if any(len(word) > _LETTERS_IN_A_NUMBER for word in text.split()):
        return f"{style} split"
    return f"{style} whole" if is_number and len(text) <= _LETTERS_IN_A_NUMBER else style


def _shape_on_a_phone(table: Table) -> str:
    """The classes of a table. One too broad for a phone gives each cell a line, or lets many short cells flow."""
    rows = [row for row in table.rows if len(row) > 1]
    letters = 0
    for column, (heading, *cells) in enumerate(zip_longest(table.headings, *rows, fillvalue="")):
        unbroken = " ".join(cells).split() if column < table.labels else cells
        letters += max(map(len, [*heading.split(), *unbroken]), default=0) + _LETTERS_BETWEEN_COLUMNS
    if letters <= _LETTERS_ON_A_PHONE:
        return "narrow"
    return "broad flowing" if len(table.headings) > _MOST_LINES_FOR_A_ROW else "broad listed"


def _first_page_scale(page: Page, title: str) -> float:
    """How far a crowded first page must shrink. A report runs no script, so its height is reckoned here."""
    blocks = [block for section in page.front for block in section.blocks]
    paragraphs = [page.statement, *(page.summary if page.background is None else [page.background])]
    paragraphs += [f"Warning. {finding.message}" for finding in page.main_findings]
    paragraphs += [f"{direction} {' '.join(causes)}" for direction, causes in page.causes_by_direction.items()]
    headings = sum(bool(section.title) for section in page.front)
    headings += bool(page.main_findings or page.risks) + bool(page.methods)

    lines = _TITLE_LINE * math.ceil(2 * len(title) / _LETTERS_ON_A_LINE) + _DATE_AND_HEADLINE + _HEADING * headings
    lines += sum(map(_height, [*paragraphs, *blocks]))
    lines += _SMALL_PRINT * sum(map(_lines_of_text, [page.methods, *page.references]))
    scale = min(_LINES_ON_A_SHEET / lines, 1)
    return round(max(scale, _SMALLEST_SCALE), 2)


def _height(block: Block) -> float:
    if isinstance(block, Table):
        return 0 if block.plotted else _TABLE_ROW * (1 + len(block.rows)) + _GAP
    if isinstance(block, Plots):
        tallest = max((plot.inches[1] for plot in block.plots), default=0)
        return _LINES_AN_INCH * tallest + _height(block.caption) + _GAP
    return _lines_of_text(block) + _GAP


def _lines_of_text(text: str) -> int:
    return sum(math.ceil(len(line) / _LETTERS_ON_A_LINE) for line in text.splitlines())
