"""From sheets to the tables of a survey, each with its header, its roles and its rows of answers."""

from collections.abc import Sequence
from dataclasses import replace

from netcrc.reading.cells.sheet import Sheet, name_of
from netcrc.reading.cells.table import Asked, Table, answered_rows
from netcrc.reading.cells.words import Words
from netcrc.reading.exports import apply_tool_rules
from netcrc.reading.layouts.columns import build_codes, check_roles, find_roles, unclear
from netcrc.reading.layouts.header import (
    columns_of_people,
    find_header,
    is_data,
    with_numbered_columns,
    without_headings,
)
from netcrc.reading.layouts.headings import named_whole
from netcrc.reading.layouts.labels import resolve_labels
from netcrc.reading.layouts.matrix import MATRIX, label_square, unfold_matrix
from netcrc.reading.layouts.repeats import with_repeats
from netcrc.reading.layouts.ticks import read_ticks
from netcrc.reading.layouts.ties import find_tie, without_non_ties
from netcrc.reading.options import DIVIDING
from popsize.results import InputError


def find_tables(sheets: Sequence[Sheet], asked: Asked, words: Words) -> list[Table]:
    tables = recognise(sheets, asked, words)
    _check_asked(tables, asked)
    tables = [replace(table, roles={}) if table.roles.keys() <= set(DIVIDING) else table for table in tables]
    if len(tables) > 1:
        tables = with_repeats(tables, asked)
    tables = [build_codes(table, _asked_of(table, asked, tables)) for table in resolve_labels(tables)]
    people = [columns_of_people(table, tables) for table in tables]
    tables = read_ticks(tables)
    for role, enough in (("participant", {"participant"}), ("nominee", {"nominee", "degree"})):  # degrees need no names
        if not any(enough & table.roles.keys() for table in tables):
            raise unclear(tables, f"no column is recognised as the {role}.", role)
    for table in tables:
        check_roles(table, asked)
    tables = [_rows_of_answers(table, asked) if table.roles else table for table in tables]
    if not any(len(table.sheet.cells) for table in tables if "participant" in table.roles):
        name = name_of([table.sheet for table in tables])
        raise InputError(f"{name}: there are column names, but no participants.\nAdd the data below them.")
    return [without_headings(table, columns) for table, columns in zip(tables, people, strict=True)]


def recognise(sheets: Sequence[Sheet], asked: Asked, words: Words) -> list[Table]:
    """Each sheet with its header, and with whatever roles can be found."""
    sheets = [_with_asked_questions(sheet, asked) for sheet in apply_tool_rules(sheets)]
    headed = [find_header(sheet, asked) for sheet in sheets]
    bare = [Table(sheet, {}, words, words.of(sheet.texts)) for sheet in headed]
    return [_recognised(table, sheet, _asked_of(table, asked, bare)) for table, sheet in zip(bare, sheets, strict=True)]


def _recognised(bare: Table, sheet: Sheet, asked: Asked) -> Table:
    """`sheet` still has the rows from which the header of `bare` was chosen."""
    table = find_roles(bare, asked)
    if sheet.header:
        return table
    if "nominee" not in asked:
        if "participant" not in table.roles and (square := label_square(sheet)):
            table = replace(bare.on(square), roles={})
        table = unfold_matrix(table)
    if table.sheet.origin.layout != MATRIX and is_data(table):
        return find_roles(replace(bare, sheet=with_numbered_columns(sheet)), asked)
    return table


def _with_asked_questions(sheet: Sheet, asked: Asked) -> Sheet:
    """Where an export has both names and questions as headings, the user may give either."""
    if not sheet.origin.questions:
        return sheet
    header = list(sheet.header)
    for name in (name for names in asked.values() for name in names):
        if not named_whole(sheet.header, name):
            for column in named_whole(sheet.origin.questions, name):
                header[column] = sheet.origin.questions[column]
    return replace(sheet, header=tuple(header))


def _asked_of(table: Table, asked: Asked, tables: Sequence[Table]) -> Asked:
    """A name with a plus sign that is a whole heading in another table is not a sum of columns in this one."""

    def belongs_elsewhere(name: str) -> bool:
        if "+" not in name or named_whole(table.sheet.header, name):
            return False
        return any(named_whole(sibling.sheet.header, name) for sibling in tables)

    return {role: [name for name in names if not belongs_elsewhere(name)] for role, names in asked.items()}


def _check_asked(tables: Sequence[Table], asked: Asked) -> None:
    def has(header: Sequence[str], name: str) -> bool:
        return bool(named_whole(header, name)) or all(named_whole(header, part.strip()) for part in name.split("+"))

    for role, names in asked.items():
        for name in names:
            if not any(has(table.sheet.header, name) for table in tables):
                raise unclear(tables, f"no column matches {name!r}.", role)


def _rows_of_answers(table: Table, asked: Asked) -> Table:
    table = answered_rows(_with_spilt_list(table))
    if "participant" in table.roles:
        _check_participants(table)
    return without_non_ties(table if "tie" in asked else find_tie(table))


def _with_spilt_list(table: Table) -> Table:
    """Under a last heading such as "nominees", a list may run on into the cells to its right."""
    header = table.sheet.header
    last = max((column for column, heading in enumerate(header) if heading), default=0)
    if table.columns("nominee") != [last] or not header[last].lower().endswith("s"):
        return table
    sheet = replace(table.sheet, header=header[:last] + (header[last],) * (len(header) - last))
    return replace(table, sheet=sheet, roles=table.roles | {"nominee": list(range(last, len(header)))})


def _check_participants(table: Table) -> None:
    (column,) = table.roles["participant"]
    ids = table.answers(column)
    table.sheet.refuse(
        ids == 0,
        "there are answers, but the participant is empty or a word for a missing value.",
        "Give the participant's id on every row. If such a word is a real id, change it throughout.",
        column,
    )
