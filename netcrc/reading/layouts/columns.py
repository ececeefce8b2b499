"""Which column plays which role, going by the headings and by what stands under them.

A code can also be built from several columns, as in --code initials+age+district.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.sheet import name_of, numbering
from netcrc.reading.cells.table import Asked, Table
from netcrc.reading.cells.words import distinct, simplify
from netcrc.reading.layouts.header import NO_HEADINGS, safe_headings
from netcrc.reading.layouts.headings import is_usual, match, named_whole, numbers_in
from netcrc.survey.words import TICKS
from popsize.arrays import Ints
from popsize.results import InputError

# Headings that mean the two ends of a tie only together, and only if some people stand under both.
_ENDS = (
    *(("sender", "receiver"), ("sender", "recipient"), ("from", "to"), ("tail", "head"), ("actor", "partner")),
    *(("i", "j"), ("node1", "node2"), ("person1", "person2"), ("id1", "id2"), ("v1", "v2"), ("x1", "x2")),
)
_LISTS = ("nominee", "issued", "tie")
_MAY_SHARE_A_COLUMN = ({"participant", "code", "coupon"}, {"participant", "date"}, {"round", "date"})
_MOST_LISTED = 60
_LONGEST_SCALE = 7  # the points of a rating


def find_roles(table: Table, asked: Asked) -> Table:
    sheet = table.sheet
    passed_over = _no_ids(table)
    table = replace(table, roles=match(sheet.header, asked, sheet.origin, passed_over))
    if "nominee" not in asked and (flags := _flags(table)):
        # Flags are passed over only for something better. A roster's ticks are all that it has.
        better = replace(table, roles=match(sheet.header, asked, sheet.origin, passed_over + flags))
        if "nominee" in better.roles and len(_flags(better)) < len(better.roles["nominee"]):
            table = better
    if "nominee" not in table.roles and not asked.keys() & {"participant", "nominee"}:
        table = _with_two_ends(table)
    return table if "participant" in asked else _with_spare_id(table)


def _is_yes_or_no(table: Table, columns: list[int]) -> bool:
    return TICKS.issuperset(table.words.spelt(distinct(table.answers(columns))))


def _no_ids(table: Table) -> list[int]:
    """Columns with the heading of an id that hold none: a tool's own empty `caseid`, or the `source` of a recruit."""
    header = table.sheet.header
    candidates = [column for column, heading in enumerate(header) if is_usual(heading, "participant")]
    values = {column: len(distinct(np.append(table.answers(column), 0))) - 1 for column in candidates}
    most = max(values.values(), default=0)
    has_another = most > 0 or (table.sheet.origin.key is not None and len(table.sheet.cells) > 0)

    def is_category(column: int) -> bool:
        is_source = simplify(header[column]) == "source" and "target" not in map(simplify, header)
        return is_source and values[column] <= _LONGEST_SCALE and most > 3 * values[column]

    return [column for column in candidates if (has_another and not values[column]) or is_category(column)]


def _flags(table: Table) -> list[int]:
    """Those of the supposed nominees that are ticks or ratings, as `name_1` can be beside `name1`."""
    questions = defaultdict(list)
    for column in table.columns("nominee"):
        questions[re.sub(r"\d+", "#", table.sheet.header[column])].append(column)

    def are_flags(columns: list[int]) -> bool:
        answers = table.answers(columns)
        values = len(distinct(answers[answers != 0]))
        is_scale = values <= _LONGEST_SCALE and int(np.count_nonzero(answers)) >= 4 * values
        return values > 0 and (is_scale or _is_yes_or_no(table, columns))

    return [column for columns in questions.values() if are_flags(columns) for column in columns]


def _with_two_ends(table: Table) -> Table:
    names = [simplify(heading).removesuffix("id") or "id" for heading in table.sheet.header]
    is_headless = table.sheet.origin.layout == NO_HEADINGS
    for first, second in _ENDS:
        if first in names and second in names:
            sender, receiver = names.index(first), names.index(second)
            others = [column for column, name in enumerate(names) if name and column not in (sender, receiver)]
            if first in ("v1", "x1") and others:  # with more such columns, the second could be anything
                continue
            if np.isin(table.words.of(filter(None, table.sheet.header)), table.answers(0)).any():
                continue  # the headings are people, as in a matrix
            named_participants = np.intersect1d(table.answers(sender), table.answers(receiver))
            if named_participants.any() or (first == "sender" and not is_headless):
                return replace(table, roles=table.roles | {"participant": [sender], "nominee": [receiver]})
    return table


def _with_spare_id(table: Table) -> Table:
    """A tool's key, or R's row names, where no other column can tell the participants apart."""
    sheet, origin, roles = table.sheet, table.sheet.origin, table.roles
    if origin.is_repeat or not len(sheet.cells):
        return table
    if origin.key is not None and "participant" not in roles:
        if "code" in roles or origin.row_for_each_form:
            return replace(table, roles={"participant": [origin.key]} | roles)
    elif origin.key is not None and "code" not in roles:
        column = roles["participant"][0]
        if is_usual(sheet.header[column], "code") and column != origin.key and _has_gaps_or_twins(table, column):
            return replace(table, roles=roles | {"participant": [origin.key], "code": roles["participant"]})
    elif "participant" not in roles and "nominee" in roles and not sheet.header[0]:
        row_names = table.answers(0)
        if not table.words.where(str.isdecimal, row_names).any() and not _has_gaps_or_twins(table, 0):
            return replace(
                table, sheet=replace(sheet, header=("(rows)", *sheet.header[1:])), roles={"participant": [0]} | roles
            )
    return table


def _has_gaps_or_twins(table: Table, column: int) -> bool:
    answers = table.answers(column)
    return len(distinct(answers[answers != 0])) < len(answers)


def check_roles(table: Table, asked: Asked) -> None:
    header = table.sheet.header
    role_of: dict[int, str] = {}
    for role, columns in table.roles.items():
        # Several columns are one question if they differ only by their numbers.
        questions = {re.sub(r"\d", "", simplify(header[column])) for column in columns}
        if (len(questions) > 1 and role not in asked) or (len(columns) > 1 and role not in _LISTS):
            raise unclear([table], f"the {role} could be any of {', '.join(map(repr, table.headings(role)))}.", role)
        for column in columns:
            both = {role_of.setdefault(column, role), role}
            if len(both) > 1 and not any(both <= sharing for sharing in _MAY_SHARE_A_COLUMN):
                raise unclear([table], f"column {header[column]!r} is both the {role_of[column]} and the {role}.", role)


def unclear(tables: Sequence[Table], problem: str, role: str) -> InputError:
    """An error that lists the columns from which the user can choose one for this role."""
    shown = list(dict.fromkeys(repr(heading) for table in tables for heading in safe_headings(table)))
    if any(table.sheet.origin.layout == NO_HEADINGS for table in tables):
        problem += " The first row is data, so the columns are known by their numbers."
    if shown:
        problem += f" The columns are: {', '.join(shown[:_MOST_LISTED])}{', ...' * (len(shown) > _MOST_LISTED)}."
    return InputError(
        f"{name_of([table.sheet for table in tables])}: {problem}\n"
        f"Name the column with --{role} COLUMN ({role}= in Python). A survey has a row of column names, "
        "with one column for who answered and one or more for whom they named.",
        option=role,
    )


def build_codes(table: Table, asked: Asked) -> Table:
    """The table with a further column for each built code, which takes over the role from its parts."""
    for role, names in asked.items():
        header = table.sheet.header
        if role not in table.roles or not any("+" in name and not named_whole(header, name) for name in names):
            continue
        columns = []
        for name in names:
            whole = named_whole(header, name)
            parts = [whole] if whole else [named_whole(header, part.strip()) for part in name.split("+")]
            if not all(parts):  # some parts may be headings in another table as well
                continue
            if len({len(part) for part in parts}) > 1:
                raise unclear([table], f"the parts of {name!r} match different numbers of columns.", role)
            # Parts are paired by the numbers in their headings, whatever the order of the columns.
            in_order = [sorted(part, key=lambda column: numbers_in(header[column])) for part in parts]
            for group in zip(*in_order, strict=True):
                table = _with_code(table, list(group))
                columns.append(len(table.sheet.header) - 1)
        other_roles = {name: in_role for name, in_role in table.roles.items() if name != role}
        table = replace(table, roles=table.roles | {role: columns} if columns else other_roles)
    return table


def _with_code(table: Table, group: list[int]) -> Table:
    sheet, words = table.sheet, table.words
    parts = np.column_stack([_part(table, column) for column in group])
    answered = table.answers(group).any(axis=1)
    complete = answered & parts.all(axis=1)
    combinations, which = np.unique(parts[complete], axis=0, return_inverse=True)
    index = numbering(sheet.texts)
    built = ("-".join(part.removesuffix(" 00:00:00") for part in words.spelt(code)) for code in combinations)
    column = np.zeros(len(parts), dtype=np.int64)
    column[complete] = np.array([index[text] for text in built], dtype=np.int64)[which.ravel()]
    heading = "+".join(sheet.header[part] for part in group)
    incomplete = sheet.found(
        np.flatnonzero(answered & ~complete),
        "incomplete_codes",
        f"Codes in {heading!r} that lack a part, and were read as empty",
        "Complete them: a partial code cannot be matched.",
    )
    cells = np.column_stack([sheet.cells, column])
    return table.on(replace(sheet, texts=list(index), cells=cells, header=(*sheet.header, heading)).noting(*incomplete))


def _part(table: Table, column: int) -> Ints:
    """Among initials, NA is someone's initials."""
    words, answers = table.of_text[table.sheet.cells[:, column]], table.answers(column)
    initials = table.words.where(lambda word: len(word) == 2 and word.isalpha(), words)
    return np.where(initials & (initials & (answers != 0)).any(), words, answers)
