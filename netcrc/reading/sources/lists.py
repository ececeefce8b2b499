"""Lists of codes: a plain column, a register with more columns, or the participants of a survey."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.table import Table, answered_rows, without_strays
from netcrc.reading.cells.words import MISSING, Words, shape, simplify
from netcrc.reading.counts.sheet import trimmed
from netcrc.reading.layouts.columns import build_codes
from netcrc.reading.layouts.headings import is_usual, named, named_whole
from netcrc.reading.layouts.tables import recognise
from netcrc.survey.words import normalise
from popsize.results import InputError

_CLIENT = r"(client|patient|person|member|beneficiary)"
_CLIENT_CODE = re.compile(rf"{_CLIENT}(code|uic)s?|codes|uics|uniqueid(entifier)?(code)?")
_HEADING = re.compile(rf"{_CLIENT}?(id|no|number|name|identifier)?s?|x|v1")
_OF_SOURCE = re.compile(r"source|list")
_TITLE_ROWS = 20


@dataclass(frozen=True, eq=False)
class CodeList:
    """The codes stand in `column`. In a survey, several rows can have one `participant`."""

    name: str
    sheet: Sheet
    column: int
    participant: int | None = None

    @property
    def description(self) -> str:
        heading = self.sheet.header[self.column]
        whose = "" if self.participant is None else "a survey's participants, "
        return f"{self.name!r} ({whose}{f'column {heading!r}' if heading else 'no heading'})"


def find_lists(sheets: Sequence[Sheet], code: Sequence[str]) -> list[CodeList]:
    """`code` names the column of codes: in each table, the first name that it has."""
    lists = [as_list(sheet, code) for sheet in sheets]
    if len(lists) == 1:  # beside other files, a column "source" may say who referred each client
        lists = _by_source(lists[0])
    for name in code:
        if not any(named(listed.sheet.header, name) for listed in lists):
            raise InputError(
                f"No file has a column {name!r}.\nCheck it against the rows of column names.", option="code"
            )
    return lists


def as_list(sheet: Sheet, code: Sequence[str]) -> CodeList:
    name, words = _name(sheet), Words()
    bare = sheet if sheet.header else trimmed(sheet)
    if bare.cells.shape[1] == 1:
        return CodeList(name, _under_any_heading(bare, code), 0)
    (table,) = recognise([sheet], {}, words)
    asked = next(({"code": [given]} for given in code if _has(sheet, table, given)), {})
    if asked:
        (table,) = recognise([sheet], asked, words)
        table = build_codes(table, asked)
    column = _code_column(table, bool(asked))
    if "participant" in table.roles and table.roles.keys() & {"nominee", "recruiter", "coupon", "degree"}:
        roles = {"participant": table.roles["participant"], "code": [column]}
        answered = answered_rows(replace(table, roles=table.roles | roles))
        return CodeList(name, answered.sheet, column, roles["participant"][0])
    filled = table.sheet.keep(np.flatnonzero(table.of_text[table.sheet.cells].any(axis=1)))
    return CodeList(name, without_strays(filled, column), column)


def _name(sheet: Sheet) -> str:
    """A tab's name, unless it is the one that a spreadsheet gave it."""
    if sheet.title and not re.fullmatch(r"(sheet|feuil|hoja|planilha|tabelle) ?\d*|data", sheet.title.casefold()):
        return sheet.title
    return sheet.name if sheet.name.startswith("file ") else PurePath(sheet.file).name.partition(".")[0] or sheet.name


def _has(sheet: Sheet, table: Table, name: str) -> bool:
    top = [table.sheet.header, *map(sheet.row, range(min(_TITLE_ROWS, len(sheet.cells))))]
    return any(named_whole(row, name) or all(named_whole(row, part.strip()) for part in name.split("+")) for row in top)


def _code_column(table: Table, is_asked: bool) -> int:
    """A code is the same in every source, and an id may be one file's own, so a code goes first."""
    header = table.sheet.header
    of_clients = [column for column, heading in enumerate(header) if _CLIENT_CODE.fullmatch(simplify(heading))]
    ids = [column for column in table.columns("participant") if not _OF_SOURCE.fullmatch(simplify(header[column]))]
    columns = table.columns("code") or of_clients or ids
    if len(columns) != 1:
        problem = "several columns could hold the codes" if columns else "no column is recognised as the codes"
        cure = "Give one column, or join several as in initials+age." if is_asked else "Name it with --code."
        raise InputError(f"{table.sheet.name}: {problem}.\n{cure}", option="code")
    return columns[0]


def _under_any_heading(sheet: Sheet, code: Sequence[str]) -> Sheet:
    """A single column may have a heading and titles, or none. Only a usual heading is ever shown."""
    top = [sheet.row(index)[0] for index in range(min(_TITLE_ROWS, len(sheet.cells)))]
    for index, cell in enumerate(top):
        is_known = simplify(cell) and (_HEADING.fullmatch(simplify(cell)) or _CLIENT_CODE.fullmatch(simplify(cell)))
        if is_known or is_usual(cell, "participant") or any(named_whole([cell], name) for name in code):
            return without_strays(sheet.below(index), 0)
    words = [normalise(cell) for cell in sheet.column(0)]
    with_digits = Counter("9" in shape(word) for word in words if word not in MISSING)
    is_heading = np.zeros(len(words), dtype=bool)
    is_heading[0] = with_digits[False] == 1 < with_digits[True] and "9" not in shape(words[0])
    skipped = sheet.found(np.flatnonzero(is_heading), "heading_skipped", "Rows unlike the codes, taken as a heading")
    return without_strays(replace(sheet, header=("",)).noting(*skipped).keep(~is_heading), 0)


def _by_source(listed: CodeList) -> list[CodeList]:
    """One table can hold every list, with a column that says whose each record is."""
    sheet = listed.sheet
    columns = [at for at, heading in enumerate(sheet.header) if _OF_SOURCE.fullmatch(simplify(heading))]
    if not columns or listed.participant is not None or columns[0] == listed.column:
        return [listed]
    texts = sheet.showing(columns[0], sheet.labels.get(sheet.header[columns[0]], {})).column(columns[0])
    words = np.array(list(map(normalise, texts)))
    sheet.refuse(words == "", "the source is missing.", "Fill it in, or remove the row.", columns[0])
    first_rows = np.sort(np.unique(words, return_index=True)[1]).tolist()
    parts = [replace(listed, name=texts[row], sheet=sheet.keep(words == words[row])) for row in first_rows]
    return parts[:1] + [replace(part, sheet=replace(part.sheet, findings=())) for part in parts[1:]]
