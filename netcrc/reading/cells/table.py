"""A sheet whose columns have roles, and which of its rows hold answers: people put much else into a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Self, TypeAlias

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import MISSING, Words, distinct, simplify
from netcrc.reading.options import DIVIDING
from popsize.arrays import Bools, Ints
from popsize.results import InputError

Roles: TypeAlias = dict[str, list[int]]
Asked: TypeAlias = Mapping[str, Sequence[str]]
IDENTIFYING = ("participant", "code", "recruiter", "nominee", "coupon", "issued", "check")
PERSONAL = ("code", "recruiter", "degree", "coupon", "issued")

TOTAL = re.compile(r"((grand |sub-?)?totals?|totale|sum|summe|gesamt|итого|всего|jumlah|合计)\b[\s\d:=().n]*")
_COMMENT = re.compile(r"```|~~~|# \D")
_RULE = re.compile(r"[-=_*:+ ]*")
_FIGURE = re.compile(r"$|=|[\d.,]+($|[ %])|n ?=")
_DITTO = frozenset({'"', "''", "\u201d", "\u3003", "ditto", "idem"})
_DISOWNED = {"status": "survey preview", "distributionchannel": "preview", "reviewstate": "rejected"}


@dataclass(frozen=True, eq=False)
class Table:
    """Text i of the sheet is word `of_text[i]`. `roles` has only those that some column plays.

    In a study with sites or rounds, `stratum` numbers each row's site and round together.
    """

    sheet: Sheet
    roles: Roles
    words: Words
    of_text: Ints
    stratum: Ints | None = field(default=None, kw_only=True)

    def columns(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.roles.get(role, [])]

    def headings(self, role: str) -> list[str]:
        return [self.sheet.header[column] for column in self.columns(role)]

    def answers(self, column: int | list[int]) -> Ints:
        """The words in a column, with 0 for every way of writing that there is no answer."""
        words = self.of_text[self.sheet.cells[:, column]]
        return np.where(self.words.missing[words], 0, words)

    def keys(self, column: int) -> Ints:
        """As `answers`, but the same word in another site or round is another key."""
        words = self.answers(column)
        return words if self.stratum is None else np.where(words != 0, (self.stratum << 32) + words, 0)

    def shown_as(self, column: int) -> dict[int, str]:
        """For each text in the column, its label if it has one. A value that the user has called missing stays so."""
        sheet, words = self.sheet, self.words
        labels = sheet.labels.get(sheet.header[column], {})
        shown_as = {}
        for text in distinct(sheet.cells[:, column]).tolist():
            written, word = sheet.texts[text], self.of_text[text]
            called_missing = words.missing[word] and words.words[word] not in MISSING
            shown_as[text] = " ".join((written if called_missing else labels.get(written, written)).split())
        return shown_as

    @property
    def has_row_for_each_participant(self) -> bool:
        return len(self.columns("nominee")) > 1 and not self.sheet.origin.row_for_each_form

    def on(self, sheet: Sheet) -> Self:
        """The same table on a changed sheet, which may have further texts."""
        return replace(
            self, sheet=sheet, of_text=np.append(self.of_text, self.words.of(sheet.texts[len(self.of_text) :]))
        )


def without_missing_of_columns(tables: Sequence[Table], missing: Sequence[str]) -> list[Table]:
    """A word for no answer such as "stigma=9" empties those cells of that column alone."""
    tables = list(tables)
    for heading, _, value in (word.rpartition("=") for word in missing if "=" in word.strip("=")):
        places = [
            (number, column)
            for number, table in enumerate(tables)
            for column, written in enumerate(table.sheet.header)
            if fnmatchcase(written.casefold(), heading.strip().casefold()) or written == heading
        ]
        if not places and not any(f"{heading}={value}" in table.sheet.texts for table in tables):
            raise InputError(
                f"--missing names the column {heading!r}, and there is none.\nWrite it as in --missing stigma=9.",
                option="missing",
            )
        for number, column in places:
            table, spell = tables[number], tables[number].words.spell
            emptied = {text: "" for text in set(table.sheet.column(column)) if spell(text) == spell(value)}
            tables[number] = table.on(table.sheet.showing(column, emptied))
    return tables


def answered_rows(table: Table) -> Table:
    sheet = table.sheet
    filled = (table.of_text != 0)[sheet.cells]
    used = table.columns(*(role for role in table.roles if role not in DIVIDING))
    answered = table.answers(used).any(axis=1) if "participant" in table.roles else filled.any(axis=1)
    answered &= ~stray_rows(table, used[0]) if used else True
    sheet.refuse(
        filled[:, _unnamed(table)].any(axis=1) & answered,
        "there are more cells than column names.",
        "Name every column, and put a cell that holds the separator in quotation marks.",
    )
    skipped = sheet.found(
        np.flatnonzero(filled.any(axis=1) & ~answered),
        "rows_skipped",
        "Skipped rows with no participant and no answer, or with headings, a total or a remark",
    )
    table = replace(table, sheet=sheet.noting(*skipped).keep(np.flatnonzero(answered)))
    return _note_disowned(_fill_down(table) if "participant" in table.roles else table)


def without_strays(sheet: Sheet, column: int) -> Sheet:
    """For a table that is no survey, and so has no roles."""
    words = Words()
    stray = stray_rows(Table(sheet, {}, words, words.of(sheet.texts)), column)
    skipped = sheet.found(np.flatnonzero(stray), "rows_skipped", "Skipped rows with headings, a total or a remark")
    return sheet.noting(*skipped).keep(~stray)


def _unnamed(table: Table) -> list[int]:
    """The columns past the last heading of the file. Built codes stand to the right of them."""
    header = table.sheet.header
    named = [column for column, heading in enumerate(header) if heading and "+" not in heading]
    last = max(named, default=len(header))
    return [column for column, heading in enumerate(header) if column > last and not heading]


def stray_rows(table: Table, column: int) -> Bools:
    """Further headings, rules, totals and remarks, in a table whose rows are known by this column."""
    sheet, words = table.sheet, table.words
    cells = table.of_text[sheet.cells]
    rows = np.flatnonzero(cells.any(axis=1))
    if not len(rows):
        return np.zeros(len(cells), dtype=bool)
    first_word = cells[np.arange(len(cells)), (cells != 0).argmax(axis=1)]
    stray = words.where(_COMMENT.match, first_word)
    rules = words.where(lambda word: len(word) > 2 and _RULE.fullmatch(word), first_word)
    stray[rules] = words.where(_RULE.fullmatch, cells[rules]).all(axis=1)
    stray[_totals(table, first_word, last=rows[-1])] = True
    headings = words.of(sheet.header)
    like_header = cells[:, column] == headings[column]
    stray[like_header] |= (cells[like_header] == headings).all(axis=1)
    stray[rows[0]] |= _holds_labels(table, rows[0], column)
    stray[_closing_remarks(words, cells, first_word, stray)] = True
    return stray


def _totals(table: Table, first_word: Ints, last: int) -> Ints:
    words = table.words
    rows = np.flatnonzero(words.where(TOTAL.fullmatch, first_word))
    if not table.roles and words.where(TOTAL.fullmatch, table.of_text[table.sheet.cells[last]]).any():
        rows = np.append(rows, last)  # among counts, "96,Total" would pass for a unit
    # A name or a place can be spelt like a total, but then there is more than figures beside it.
    answers = replace(table, sheet=table.sheet.keep(rows)).answers(list(range(len(table.sheet.header))))
    return rows[(~words.where(_FIGURE.match, answers)).sum(axis=1) <= 1]


def _closing_remarks(words: Words, cells: Ints, first_word: Ints, stray: Bools) -> list[int]:
    """Remarks stand alone in their rows, below the data, and have more words than an id, or a colon."""
    filled = np.count_nonzero(cells, axis=1)
    data = np.flatnonzero((filled > 1) & ~stray)
    if not len(data):
        return []
    usual = words.spelt(distinct(first_word[data[-1000:]]))
    most_spaces = max(word.count(" ") for word in usual)
    ids_have_colons = any(":" in word for word in usual)
    remarks, after_gap = [], False
    for row in range(data[-1] + 1, len(cells)):
        word = words.words[first_word[row]]
        after_gap |= not filled[row]
        if word.count(" ") > most_spaces + (not after_gap) or (": " in word and not ids_have_colons):
            remarks.append(row)
    return remarks


def _holds_labels(table: Table, row: int, column: int) -> bool:
    """Whether a row under the header has the questions in words, as some exports do."""
    sheet = table.sheet
    cells = sheet.row(row)
    echoes = [cell for cell, heading in zip(cells, sheet.header, strict=True) if simplify(cell) == simplify(heading)]
    if sheet.origin.questions:  # the tool's own rules have taken them away
        return False
    if sum(len(simplify(cell)) > 5 for cell in echoes) > 1:
        return True
    later = table.words.spelt(table.answers(column)[row + 1 : row + 1000])
    used = table.columns(*table.roles)
    wordy = len(used) > 1 and all(" " in cells[role_column] for role_column in used)
    return wordy and len(later) > 4 and not any(" " in word for word in later) and cells[column].count(" ") > 1


def _fill_down(table: Table) -> Table:
    """An id that is written once for a block of rows, as with merged cells or ditto marks."""
    sheet, (column, *_) = table.sheet, table.roles["participant"]
    ids = table.of_text[sheet.cells[:, column]]
    dittos = [table.words.index[mark] for mark in _DITTO if mark in table.words.index]
    ditto = np.isin(table.of_text, dittos)[sheet.cells]
    ditto[:, table.columns("nominee")] = False
    blank = ids == 0
    # A lone gap, or one among ids that are otherwise repeated, may be a forgotten id.
    blocks = (blank[1:] & ~blank[:-1]).sum() > 1 and _are_written_once(table, ~blank)
    blank &= blocks and len(table.columns("nominee")) == 1
    blank &= ~table.answers(table.columns(*PERSONAL)).any(axis=1)
    ditto[:, column] |= blank
    if not ditto.any():
        return table
    above = np.maximum.accumulate(np.where(ditto, 0, np.arange(len(ids))[:, None]), axis=0)
    filled = sheet.tidied(np.flatnonzero(ditto.any(axis=1)), "filled_down", "Rows read as continuing the row above")
    return replace(table, sheet=replace(sheet, cells=np.take_along_axis(sheet.cells, above, axis=0)).noting(*filled))


def _are_written_once(table: Table, rows: Bools) -> bool:
    """Whether no id stands twice among these rows, within a site and round."""
    ids = table.of_text[table.sheet.cells[rows][:, table.columns("participant", *DIVIDING)]]
    return len(np.unique(ids, axis=0)) == len(ids)


def _note_disowned(table: Table) -> Table:
    """Only in a tool's own export, which `exports` reads, is such a mark sure enough to leave a row out."""
    sheet = table.sheet
    marked = np.zeros(len(sheet.cells), dtype=bool)
    for column, heading in enumerate(sheet.header):
        if mark := _DISOWNED.get(simplify(heading)):
            marked |= table.answers(column) == table.words.index.get(mark, -1)
    message = "Rows marked as a preview or as rejected, which were counted all the same"
    findings = sheet.found(np.flatnonzero(marked), "disowned_rows", message, "Delete them if they are not interviews.")
    return replace(table, sheet=sheet.noting(*findings))
