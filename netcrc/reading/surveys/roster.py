"""Whose each row is."""

import re
from dataclasses import dataclass, replace

import numpy as np

from netcrc.reading.cells.table import Table
from netcrc.reading.cells.words import distinct, unpadded
from popsize.arrays import Bools, Ints

DAMAGED = re.compile(
    r"-?\d([.,]\d+)?e\+\d+|#(ref!|value!|name\?|div/0!|num!|#+)|\d{4}-\d\d-\d\d 00:00:00|.*\ufffd.*",
)


@dataclass(frozen=True, eq=False)
class Roster(Table):
    """Row r of `sheet` belongs to participant `person[r]`, whose first row is `first_row[person[r]]`.

    The roster of one site and round has the whole `study`, in which its row r is row `study_row[r]`.
    """

    person: Ints
    first_row: Ints
    study_row: Ints
    study: "Roster | None" = None

    @property
    def participants(self) -> int:
        return len(self.first_row)

    @property
    def code_column(self) -> int:
        """The column with the codes by which others name the participants."""
        return self.roles.get("code", self.roles["participant"])[0]

    @property
    def ids(self) -> Ints:
        return self.of_text[self.sheet.cells[self.first_row, self.roles["participant"][0]]]

    def per_participant(self, values: Ints, column: int, what: str) -> tuple[Ints, Ints]:
        """Each participant's one value, and its row. It may stand on any or all of their rows."""
        given = np.flatnonzero(values)
        row = np.full(len(self.first_row), len(values))
        np.minimum.at(row, self.person[given], given)
        row = np.where(row < len(values), row, self.first_row)
        conflicting = given[values[given] != values[row][self.person[given]]]
        if len(conflicting):
            raise self.sheet.error(
                np.array([row[self.person[conflicting[0]]], conflicting[0]]),
                f"one participant has two {what}.",
                "Keep the right one. If these are two people, give each an id of their own.",
                column,
            )
        return values[row], row

    def keep(self, rows: Bools | Ints) -> "Roster":
        """With only these rows, which are still cited as in the file."""
        kept = replace(self, sheet=self.sheet.keep(rows), stratum=None if self.stratum is None else self.stratum[rows])
        return replace(find_roster(kept), study_row=self.study_row[rows], study=self.study)

    def lookup(self, keys: Ints) -> Ints:
        """For each word, the first participant whose key it is, or -1."""
        owner = np.full(len(self.words.words), -1)
        unique, first = np.unique(keys, return_index=True)
        owner[unique] = first
        owner[0] = -1
        return owner


def find_roster(table: Table) -> Roster:
    ids = table.keys(table.roles["participant"][0])
    _, first_row, person = np.unique(ids, return_index=True, return_inverse=True)
    rank = np.argsort(np.argsort(first_row))
    whose = rank[person], np.sort(first_row), np.arange(len(ids))
    return Roster(table.sheet, table.roles, table.words, table.of_text, *whose, stratum=table.stratum)


def check_identifiers(roster: Table, row: Ints, word: Ints, ask_zeros: bool) -> None:
    """Refuse what cannot be mended or known, among words that are to be matched with each other."""
    words = roster.words
    used = distinct(word)
    word_of = dict(zip(words.spelt(used), used.tolist(), strict=True))
    if damaged := [word_of[code] for code in filter(DAMAGED.fullmatch, word_of)]:
        raise roster.sheet.error(
            row[np.isin(word, damaged)],
            "a spreadsheet or an export has damaged an identifier (as in 1.2E+15, #REF! or a date).",
            "Export the data again, with the identifiers formatted as text.",
        )
    padded = [code for code in word_of if code[:1] == "0" or "-0" in code or " 0" in code] if ask_zeros else []
    for code in padded:
        twin = word_of.setdefault(unpadded(code), word_of[code])
        if twin != word_of[code]:
            raise roster.sheet.error(
                row[[(word == word_of[code]).argmax(), (word == twin).argmax()]],
                "two identifiers differ only by leading zeros, as 007 does from 7.",
                "If a spreadsheet dropped the zeros, add --leading-zeros ignore. "
                "If these are different people, add --leading-zeros keep.",
                option="leading_zeros",
            )
