"""The rows that hold answers, and whose they are."""

import re
from dataclasses import dataclass

import numpy as np

from netcrc.reading.columns import Roles
from netcrc.reading.sheet import Sheet
from netcrc.reading.words import Words, find_words
from popsize.arrays import Ints
from popsize.results import Finding, InputError, counted

IDENTIFYING = ("participant", "code", "recruiter", "nominee")
_DAMAGED = re.compile(r"-?\d([.,]\d+)?e\+\d+|#(ref!|value!|name\?|div/0!|num!|#+)|.*\ufffd.*")


@dataclass(frozen=True, eq=False)
class Roster:
    """Row r of `sheet` belongs to participant `person[r]`, whose first row is `first_row[person[r]]`."""

    sheet: Sheet
    roles: Roles
    words: Words
    person: Ints
    first_row: Ints

    @property
    def identifying(self) -> list[int]:
        return [column for role in IDENTIFYING for column in self.roles.get(role, [])]

    def answers(self, column: int | list[int]) -> Ints:
        """The words in a column, with 0 for every way of writing that there is no answer."""
        words = self.words.of_text[self.sheet.cells[:, column]]
        return np.where(self.words.missing[words], 0, words)

    def own(self, values: Ints, column: int, what: str) -> tuple[Ints, Ints]:
        """Each participant's one value, and its row. It may stand on any or all of their rows."""
        given = np.flatnonzero(values)
        row = np.full(len(self.first_row), len(values))
        np.minimum.at(row, self.person[given], given)
        row = np.where(row < len(values), row, self.first_row)
        other = given[values[given] != values[row][self.person[given]]]
        if len(other):
            raise self.sheet.error(
                np.array([row[self.person[other[0]]], other[0]]),
                f"one participant has two {what}.",
                "Keep the right one. If these are two people, give each an id of their own.",
                column,
            )
        return values[row], row

    def lookup(self, keys: Ints) -> Ints:
        """For each word, the first participant whose key it is, or -1."""
        owner = np.full(len(self.words.words), -1)
        distinct, first = np.unique(keys, return_index=True)
        owner[distinct] = first
        owner[0] = -1
        return owner


def find_roster(sheet: Sheet, roles: Roles) -> Roster:
    words = find_words(sheet.texts)
    sheet = _answered_rows(sheet, roles, words)
    (column,) = roles["participant"]
    ids = words.of_text[sheet.cells[:, column]]
    sheet.refuse(
        words.missing[ids],
        "there are answers, but the participant is empty or a word for a missing value.",
        "Give the participant's id on every row. If such a word is a real id, change it throughout.",
        column,
    )
    _, first_row, person = np.unique(ids, return_index=True, return_inverse=True)
    rank = np.argsort(np.argsort(first_row))
    roster = Roster(sheet, roles, words, rank[person], np.sort(first_row))
    for column in roster.identifying:
        sheet.refuse(
            words.where(_DAMAGED.fullmatch, roster.answers(column)),
            "a spreadsheet or an export has damaged this identifier (as in 1.2E+15 or #REF!).",
            "Export the data again, with the identifiers formatted as text.",
            column,
        )
    return roster


def _answered_rows(sheet: Sheet, roles: Roles, words: Words) -> Sheet:
    filled = (words.of_text != 0)[sheet.cells]
    width = max(column for column, heading in enumerate(sheet.header) if heading) + 1
    sheet.refuse(
        filled[:, width:].any(axis=1),
        "there are more cells than column names.",
        "Name every column, and put a cell that holds the separator in quotation marks.",
    )
    in_use = words.of_text[sheet.cells[:, [column for columns in roles.values() for column in columns]]]
    (column,) = roles["nominee"][:1]
    heading = np.array([text.strip() == sheet.header[column] for text in sheet.texts])
    repeated_header = heading[sheet.cells[:, column]]
    repeated_header[repeated_header] = [sheet.row(i) == sheet.header for i in np.flatnonzero(repeated_header).tolist()]
    answered = ~words.missing[in_use].all(axis=1) & ~repeated_header
    if not answered.any():
        raise InputError(f"{sheet.name}: there are column names, but no participants.\nAdd the data below them.")
    skipped = filled.any(axis=1) & ~answered
    if skipped.any():
        message = (
            f"Skipped {counted(int(skipped.sum()), 'row')} with no participant and no answer, "
            f"or with the column names again ({sheet.cite(skipped)})."
        )
        sheet = sheet.noting(Finding("rows_skipped", message, severity="note", evidence={"count": int(skipped.sum())}))
    return sheet.keep(answered)
