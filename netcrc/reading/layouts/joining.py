"""Several tables as one. Each row keeps its place in its file, and is given its participant.

A roster brings participants. Any other table says more about them, and is linked to the rosters by a key.
"""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from netcrc.reading.cells.sheet import Origin, by_heading, name_of, stack
from netcrc.reading.cells.table import PERSONAL, Asked, Table
from netcrc.reading.cells.words import simplify
from netcrc.reading.layouts.columns import unclear
from netcrc.reading.layouts.headings import match
from netcrc.reading.options import ROLES
from netcrc.survey.keys import occurrences
from popsize.arrays import Bools, Ints
from popsize.results import Finding, InputError

_LIKE_A_KEY = re.compile(r".*(id|key|code|uic|coupon|number|no|nr)")
_TWICE = "If one person took part twice, or a file is a copy, keep one (--sheet chooses sheets)."


class _Key(NamedTuple):
    """A column of the rosters: the one with this heading, or with this role, or else the survey tool's own key."""

    heading: str = ""
    role: str = ""

    def column_in(self, roster: Table) -> int | None:
        if self.role:
            return next(iter(roster.columns(self.role)), None)
        if self.heading:
            headings = list(map(simplify, roster.sheet.header))
            return headings.index(self.heading) if self.heading in headings else None
        return roster.sheet.origin.key


_TOOLS_KEY = _Key()


def join(tables: Sequence[Table], asked: Asked) -> Table:
    for table in tables:
        _refuse_repeated_rows(table)
    if len(tables) == 1:
        return tables[0]
    rosters = _rosters(tables)
    roster_names = name_of([roster.sheet for roster in rosters])

    @cache
    def owners(file: str | None, key: _Key) -> dict[int, int]:
        in_same_file = [roster for roster in rosters if roster.sheet.file == file]
        return _owners(in_same_file or rosters, key)  # each workbook numbers its rows from 1

    ids = {roster: _ids(roster) for roster in rosters}
    roster_files = {roster.sheet.file for roster in rosters} - {""}
    unused = []
    for table in (table for table in tables if table not in rosters and len(table.sheet.cells)):
        file = table.sheet.file if table.sheet.file in roster_files else None
        participants, key_column = _best_link(table, partial(owners, file))
        has_answers = bool(table.roles.keys() - {"participant"})
        if has_answers and key_column is None:
            raise InputError(
                f"{table.sheet.name}: no column says whose rows these are.\n"
                f"Add the participant's id, under the same heading as in {rosters[0].sheet.name}."
            )
        if not has_answers and not participants.any():
            unused.append(table.sheet)
            continue
        table.sheet.refuse(
            participants == 0,
            f"this participant is not in {roster_names}{'' if table.stratum is None else ', in this site and round'}.",
            "Add their row there, or correct the id. If 007 has become 7, add --leading-zeros ignore.",
            key_column,
            option="leading_zeros",
        )
        if "nominee" in table.roles and "nominee" in rosters[0].roles and "nominee" not in asked:
            rivals = ", ".join(map(repr, rosters[0].headings("nominee") + table.headings("nominee")))
            raise unclear([rosters[0], table], f"the nominee could be any of {rivals}.", "nominee")
        ids[table] = participants
    _refuse_copies(ids)

    joined = _stacked(ids, rosters)
    findings = [finding for table in tables if table not in ids for finding in table.sheet.findings]
    if unused:
        message = f"Not used, as no nominee or participant was recognised there: {name_of(unused)}."
        are_repeats = all(sheet.origin.is_repeat for sheet in unused) and "nominee" in joined.roles
        advice = "If that is part of the survey, give it the same headings."
        findings.append(Finding("tables_unused", message, advice, "note" if are_repeats else "warning"))
    return replace(joined, sheet=joined.sheet.noting(*findings))


def _ids(table: Table) -> Ints:
    return table.keys(table.roles["participant"][0])


def _is_repeated(ids: Ints) -> Bools:
    return (occurrences(ids, np.sort(ids)) > 1) & (ids != 0)


def _refuse_repeated_rows(table: Table) -> None:
    if "participant" not in table.roles or len(table.columns("nominee")) < 2:
        return
    ids = _ids(table)
    if table.sheet.origin.row_for_each_form:
        ids = np.where(table.answers(table.roles["nominee"]).any(axis=1), ids, 0)
    if (is_repeated := _is_repeated(ids)).any():
        raise table.sheet.error(
            ids == ids[is_repeated][0],
            "these rows have the same participant, in a file with one row for each.",
            "Join the rows if they are one person's, or give each person an id of their own.",
        )


def _rosters(tables: Sequence[Table]) -> list[Table]:
    """The table that says most about the participants, and those like it that bring other people."""

    def details(table: Table) -> int:
        return len(table.roles.keys() & PERSONAL)

    def has_lists(table: Table) -> bool:
        return "nominee" in table.roles

    candidates = [table for table in tables if "participant" in table.roles and len(table.sheet.cells)]
    nominators = {word for table in candidates if has_lists(table) for word in _ids(table).tolist()}

    def is_related(table: Table) -> bool:
        """A table with nothing but an id may be about anything, such as the sites."""
        has_key = table.sheet.origin.key is not None
        return len(table.roles) > 1 or has_key or not nominators.isdisjoint(_ids(table).tolist())

    related = list(filter(is_related, candidates)) or candidates
    main = max(related, key=lambda table: (details(table), not has_lists(table)))
    seen, rosters = set(_ids(main).tolist()), []
    for table in candidates:
        ids = _ids(table).tolist()
        is_like_main = has_lists(table) == has_lists(main) and details(table) > 0
        if kind_of(table) == kind_of(main) or (is_like_main and seen.isdisjoint(ids)):
            rosters.append(table)
            seen.update(ids)
    return rosters


def kind_of(table: Table) -> frozenset[str]:
    return frozenset(table.roles) if len(table.roles) > 1 else frozenset(table.sheet.header)


def _best_link(table: Table, owners: Callable[[_Key], dict[int, int]]) -> tuple[Ints, int | None]:
    """Each row's participant or 0, by the column that places the most rows; and that column."""
    best: tuple[Ints, int | None] = np.zeros(len(table.sheet.cells), dtype=np.int64), None
    for column, key in possible_keys(table) if table.roles else ():
        if owner_of := owners(key):
            participants = np.array([owner_of.get(word, 0) for word in table.keys(column).tolist()])
            if best[1] is None or np.count_nonzero(participants) > np.count_nonzero(best[0]):
                best = participants, column
    return best


def possible_keys(table: Table) -> Iterator[tuple[int, _Key]]:
    """The columns that could say whose a row is, each with the rosters' column that it would match."""
    origin = table.sheet.origin
    if origin.is_repeat and origin.key is not None:
        yield origin.key, _TOOLS_KEY
        return
    about_others = table.columns("nominee", "recruiter", "issued")
    headings = {
        column: simplify(heading) for column, heading in enumerate(table.sheet.header) if column not in about_others
    }
    id_columns = table.columns("participant") or match(table.sheet.header, {}).get("participant", [])
    for column, heading in headings.items():
        if column in id_columns:
            yield from ((column, key) for key in (_Key(heading or "-"), _Key(role="participant"), _Key(role="code")))
        elif not id_columns and _LIKE_A_KEY.fullmatch(heading):
            yield column, _Key(heading)


def _owners(rosters: Sequence[Table], key: _Key) -> dict[int, int]:
    """The participant whom each value of a key stands for. A value that two of them have stands for neither."""
    owners: dict[int, int] = {}
    for roster in rosters:
        if (column := key.column_in(roster)) is None:
            continue
        ids = _ids(roster)
        if key == _TOOLS_KEY:
            roster.sheet.refuse(
                _is_repeated(ids), "these interviews have the same participant.", _TWICE, option="sheet"
            )
        for value, participant in zip(roster.keys(column).tolist(), ids.tolist(), strict=True):
            is_unique = value != 0 and owners.get(value, participant) == participant
            owners[value] = participant if is_unique else 0
    return owners


def _refuse_copies(ids: dict[Table, Ints]) -> None:
    """Tables of one kind are different sites or days, so they should not share a participant."""
    first_table: dict[tuple[frozenset[str], int], Table] = {}
    for table, participants in ids.items():
        kind = kind_of(table)
        for word in np.unique(participants).tolist():
            if (earlier := first_table.setdefault((kind, word), table)) is not table:
                raise table.sheet.error(
                    participants == word,
                    f"this participant is also in {earlier.sheet.name}, {earlier.sheet.cite(ids[earlier] == word)}.",
                    f"{_TWICE} If ids start afresh in each site or round, "
                    "give the files a column that says which, and name it with --site or --round.",
                    option="sheet",
                )


def _stacked(ids: dict[Table, Ints], rosters: Sequence[Table]) -> Table:
    """Columns line up by their role, and otherwise by their heading. The rosters come first."""
    keys = []
    for table in ids:
        columns: dict[Hashable, int] = {
            (role, place): column for role, in_role in table.roles.items() for place, column in enumerate(in_role)
        }
        if table in rosters or "nominee" not in table.roles:  # a list's other columns describe the nominees
            without_role = sorted(set(range(len(table.sheet.header))) - set(columns.values()))
            columns |= by_heading(table.sheet, without_role)
        keys.append(columns)
    sheet, position = stack([table.sheet for table in ids], keys)

    # Every row gets its participant's id as their roster spells it.
    id_cells = sheet.cells[:, position["participant", 0]]
    participants = np.concatenate(list(ids.values()))
    in_rosters = sum(len(roster.sheet.cells) for roster in rosters)
    participants = np.unique(participants, return_inverse=True)[1]
    spelling = np.zeros(participants.max() + 1, dtype=np.int64)
    spelling[participants[:in_rosters]] = id_cells[:in_rosters]
    id_cells[in_rosters:] = spelling[participants[in_rosters:]]

    roles = {
        role: [position[role, place] for place in range(width)]
        for role in ROLES
        if (width := max(len(table.columns(role)) for table in ids))
    }
    words = rosters[0].words
    sheet = replace(sheet, origin=Origin(tool=rosters[0].sheet.origin.tool))
    strata = [table.stratum for table in ids if table.stratum is not None]
    return Table(sheet, roles, words, words.of(sheet.texts), stratum=np.concatenate(strata) if strata else None)
