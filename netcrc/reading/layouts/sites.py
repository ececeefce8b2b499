"""Which site and round each row belongs to. A table without the column gets it from the tables that it is joined to."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeAlias

import numpy as np

from netcrc.reading.cells.days import time_orders
from netcrc.reading.cells.sheet import name_of
from netcrc.reading.cells.table import IDENTIFYING, PERSONAL, Asked, Table
from netcrc.reading.cells.words import distinct, number, simplify
from netcrc.reading.layouts.columns import unclear
from netcrc.reading.layouts.header import safe_headings
from netcrc.reading.layouts.joining import kind_of, possible_keys
from netcrc.reading.options import DIVIDING
from popsize.arrays import Ints
from popsize.results import Finding, InputError

Stratum: TypeAlias = tuple[str | None, str | None]  # the labels of a site and of a round
UNDIVIDED: list[Stratum] = [(None, None)]
_Labels: TypeAlias = dict[Table, Ints]  # the word for each row's site, or for its round

_MOST_LABELS = 200
_MOST_COLUMNS_TRIED = 20
_AMBIGUOUS = -1
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def divide(tables: Sequence[Table], asked: Asked) -> tuple[list[Table], list[Stratum], dict[str, tuple[str, ...]]]:
    """The tables with a `stratum` for each row, the sorted strata that it points to, and each role's labels."""
    roles = [role for role in ("round", "site") if asked.get(role)]  # by round first, as a site may lack the first one
    if not roles:
        return list(tables), UNDIVIDED, {}
    used = [table for table in tables if table.roles and len(table.sheet.cells)]
    written = {role: {table: _written(table, role) for table in used if role in table.roles} for role in roles}
    shown, places = {}, {}
    for role in roles:
        if not written[role]:
            raise unclear(tables, f"no table about the participants has the column {asked[role][0]!r}.", role)
        _refuse_identifiers(written[role], role, used)
        shown[role] = _sorted_labels(list(written[role]), role)
        place = np.zeros(len(used[0].words.words), dtype=np.int64)
        place[list(shown[role])] = np.arange(len(shown[role]))
        places[role] = {table: place[labels] for table, labels in _for_all_tables(used, role, written).items()}

    linked = [table for table in used if all(table in places[role] for role in roles)]
    rows = [np.column_stack([places[role][table] for role in roles]) for table in linked]
    found, stratum = np.unique(np.concatenate(rows), axis=0, return_inverse=True)
    stratum_of = dict(zip(linked, np.split(stratum.ravel(), np.cumsum(list(map(len, rows)))[:-1]), strict=True))
    labels = {role: tuple(shown[role].values()) for role in roles}
    named = [{role: labels[role][place] for role, place in zip(roles, row, strict=True)} for row in found.tolist()]
    divided = [
        replace(
            table,
            roles={role: columns for role, columns in table.roles.items() if role not in DIVIDING},
            stratum=stratum_of.get(table, np.full(len(table.sheet.cells), len(found))),  # in none, so joined to none
        )
        for table in tables
    ]
    return divided, [(stratum.get("site"), stratum.get("round")) for stratum in named], labels


def alike_labels(labels: Mapping[str, Sequence[str]]) -> Iterator[Finding]:
    """One town under two spellings would be counted twice in the total."""
    for role, spellings in labels.items():
        for one, other in combinations(spellings, 2):
            if simplify(one) == simplify(other) and re.findall(r"\d+", one) == re.findall(r"\d+", other):
                yield Finding(
                    f"{role}s_alike",
                    f"{one!r} and {other!r} are read as two {role}s, but differ only in accents or punctuation.",
                    f"If they are one {role}, spell it in one way, or its people are counted twice.",
                )


def _written(table: Table, role: str) -> Ints:
    """The word for each row's label. Where a participant has several rows, it may stand on any of them."""
    (column,) = table.roles[role]
    sheet, words, shown_as = table.sheet, table.words, table.shown_as(column)
    word_of_text = np.zeros(len(sheet.texts), dtype=np.int64)
    word_of_text[list(shown_as)] = words.of(shown_as.values())
    labels = word_of_text[sheet.cells[:, column]]
    labels[words.missing[labels]] = 0
    has_several_rows = len(table.columns("nominee")) == 1 or sheet.origin.row_for_each_form
    if has_several_rows and "participant" in table.roles and not labels.all():
        ids = table.answers(table.roles["participant"][0])
        only = _only_label(ids, labels)
        if (only == _AMBIGUOUS).any():  # ids start afresh, so only neighbouring rows are surely one person's
            only = _only_label(np.cumsum(np.diff(ids, prepend=0) != 0), labels)
        labels = np.where(labels != 0, labels, np.maximum(only, 0))
    sheet.refuse(
        labels == 0,
        f"the {role} is empty, or a word for a missing value.",
        f"Give the {role} on every row, or delete the rows that belong to none.",
        column,
        option=role,
    )
    return labels


def _only_label(group: Ints, labels: Ints) -> Ints:
    """For each row, the one label that its group has, or 0 for none, or _AMBIGUOUS."""
    only = np.zeros(group.max() + 1, dtype=np.int64)
    np.maximum.at(only, group, labels)
    only[group[(labels != 0) & (labels != only[group])]] = _AMBIGUOUS
    return only[group]


def _for_all_tables(tables: Sequence[Table], role: str, written: dict[str, _Labels]) -> _Labels:
    """Without the tables that hold no answers and belong to nobody."""
    labelled = dict(written[role])
    other = next((labels for name, labels in written.items() if name != role), {})
    # Participants come before their repeats, which can be linked only through them.
    for table in sorted(tables, key=lambda table: "participant" not in table.roles):
        if table in labelled:
            continue
        cure = f"Give this table the column {next(iter(written[role])).headings(role)[0]!r} too."
        if any(kind_of(table) == kind_of(source) - set(DIVIDING) for source in written[role]):
            raise InputError(f"{table.sheet.name}: no column says which {role} this is.\n{cure}", option=role)
        labels = _inherited(table, labelled, other)
        if not labels.any() and table.roles.keys() <= {"participant", *DIVIDING}:
            continue
        problem = f"this participant could be in more than one {role}, as the same id is in several."
        table.sheet.refuse(labels == _AMBIGUOUS, problem, cure, option=role)
        sources = name_of([source.sheet for source in written[role]])
        problem = f"this participant is not in {sources}, and so has no {role}."
        table.sheet.refuse(labels == 0, problem, f"Add their row there, or correct the id. {cure}", option=role)
        labelled[table] = labels
    return labelled


def _inherited(table: Table, labelled: _Labels, other: _Labels) -> Ints:
    """Each row's label, by the key that places the most rows. The `other` role narrows the choice where it is known."""
    in_same_file = [source for source in labelled if source.sheet.file == table.sheet.file != ""]
    sources = [source for source in in_same_file or labelled if "participant" in source.roles]
    is_narrowed = table in other and all(source in other for source in sources)

    def keys(of: Table, column: int) -> list[int]:
        answers = of.answers(column)
        found: list[int] = np.where(answers != 0, answers + (other[of] << 32 if is_narrowed else 0), 0).tolist()
        return found

    candidates = [np.zeros(len(table.sheet.cells), dtype=np.int64)]
    for column, key in possible_keys(table):
        label_of: dict[int, int] = {}
        for source in sources:
            if (source_column := key.column_in(source)) is not None:
                for value, label in zip(keys(source, source_column), labelled[source].tolist(), strict=True):
                    label_of[value] = label if label_of.get(value, label) == label else _AMBIGUOUS
        candidates.append(np.array([value and label_of.get(value, 0) for value in keys(table, column)]))
    return max(candidates, key=lambda labels: (np.count_nonzero(labels), np.count_nonzero(labels > 0)))


def _refuse_identifiers(written: _Labels, role: str, tables: Sequence[Table]) -> None:
    """The labels get printed. A short number is also someone's id by chance, and tells nothing."""
    first = next(iter(written))
    members = defaultdict(set)
    for table, labels in written.items():
        ids = table.answers(table.columns("participant")[0]) if "participant" in table.roles else range(len(labels))
        for label, participant in zip(labels.tolist(), ids, strict=True):
            members[label].add(participant)
    lone = sum(len(ids) == 1 for ids in members.values())
    are_many = len(members) > _MOST_LABELS or lone > max(sum(map(len, members.values())) / 2, 2)
    spelt = {label: first.words.words[label] for label in members}
    telling = [label for label, word in spelt.items() if len(word) > (4 if word.isdecimal() else 2)]
    identifiers = np.concatenate([distinct(table.answers(table.columns(*IDENTIFYING))) for table in tables])
    if are_many or np.isin(telling, identifiers).sum() > len(members) / 2:
        fault = "it has too many different values, and may identify people" if are_many else "it identifies people"
        raise InputError(
            f"{first.sheet.name}, column {first.headings(role)[0]!r}: {fault}, so it cannot be the {role}.\n"
            f"Choose a column that has the same value for everyone in a {role}.",
            option=role,
        )


def _sorted_labels(tables: Sequence[Table], role: str) -> dict[int, str]:
    """Each word with its first spelling in alphabetical order. Rounds that are labelled numbers go by the numbers."""
    words = tables[0].words
    spellings, values = defaultdict(set), defaultdict(set)
    for table in tables:
        shown_as = table.shown_as(table.roles[role][0])
        for (text, label), word in zip(shown_as.items(), words.of(shown_as.values()).tolist(), strict=True):
            if not words.missing[word]:
                spellings[word].add(label)
                values[word].add(number(words.words[table.of_text[text]]))
    found = sorted(spellings, key=lambda word: _natural_order(words.words[word]))
    spelt = [words.words[word] for word in found]
    orders = time_orders(spelt)
    numbers = [value for word in found for value in values[word]]
    if role == "round" and len(orders) > 1:
        raise InputError(
            f"{tables[0].sheet.name}, column {tables[0].headings(role)[0]!r}: the day or the month could come first, "
            "and the order of the rounds depends on which.\nWrite the dates as 2024-03-31, or number the rounds.",
            option=role,
        )
    if len(orders) == 1:
        found = [found[place] for place in orders.pop()]
    elif role == "round" and len(set(numbers)) == len(numbers) == len(found) and not np.isnan(numbers).any():
        found.sort(key=lambda word: min(values[word]))
    elif role == "round" and all(map(_YEAR.search, spelt)):  # Q4 2024 comes before Q1 2025
        found.sort(key=lambda word: _YEAR.findall(words.words[word])[0])
    return {word: min(spellings[word]) for word in found}


def _natural_order(word: str) -> tuple[list[str], str]:
    return [piece.zfill(30) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", word)], word


def suggest_dividing(error: InputError, tables: Sequence[Table], asked: Asked) -> InputError:
    """The error, with the columns that would tell apart those who have one id or coupon, if there are any."""
    undeclared = [role for role in DIVIDING if not asked.get(role)]
    if not undeclared or "--site" in str(error):
        return error
    for table in tables:
        for column in table.columns("participant", "coupon"):
            if headings := _telling_apart(table, column):
                options = " or ".join(f"--{role}" for role in undeclared)
                return InputError(
                    f"{error} The same ids or coupons come again under other values of "
                    f"{' and '.join(map(repr, headings))}. If they start afresh in each site or round, "
                    f"name its column with {options}.",
                    option=error.option or undeclared[0],
                )
    return error


def _telling_apart(table: Table, column: int) -> list[str]:
    """The one or two columns, with the fewest values, within which a key stands for only one person."""
    details = table.answers(table.columns(*PERSONAL))
    is_about_person = details.any(axis=1) | table.has_row_for_each_participant
    rows = np.flatnonzero(is_about_person & (table.answers(column) != 0))
    person = rows if table.has_row_for_each_participant else np.unique(details[rows], axis=0, return_inverse=True)[1]

    def clashes(*within: int) -> int:
        keys = np.column_stack([table.keys(column), table.answers(list(within))])[rows]
        return len(np.unique(np.column_stack([keys, person]), axis=0)) - len(np.unique(keys, axis=0))

    if not len(rows) or not (before := clashes()):
        return []
    header, used, can_be_shown = table.sheet.header, table.columns(*table.roles), set(safe_headings(table))
    levels = {other: len(distinct(table.answers(other)[rows])) for other in range(len(header)) if other not in used}
    few = [other for other in sorted(levels, key=levels.__getitem__) if 1 < levels[other] <= max(len(rows) / 2, 2)]
    # Of the many questions with few answers, a site or a round is the one that changes least from row to row.
    few = sorted(few, key=lambda other: np.count_nonzero(np.diff(table.answers(other)[rows])))[:_MOST_COLUMNS_TRIED]
    # Any column with many values tells people apart, so the coarsest division is tried first.
    divisions = (*combinations(few, 1), *combinations(few, 2))
    for within in sorted(divisions, key=lambda columns: math.prod(levels[other] for other in columns)):
        if clashes(*within) <= before // 50:
            return [header[other] if header[other] in can_be_shown else f"column {other + 1}" for other in within]
    return []
