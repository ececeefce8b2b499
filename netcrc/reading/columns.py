"""Finding the header, and which column plays which role."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import TypeAlias

from netcrc.reading.sheet import Sheet
from popsize.results import InputError

Roles: TypeAlias = dict[str, list[int]]
Asked: TypeAlias = Mapping[str, Sequence[str]]

_PERSON = "(?:participant|respondent|ego|subject|nominator|source)"
_CODE = (f"(?:own|{_PERSON})(?:code|uic|hash)", "code|uic")
# Headings in lower case without punctuation. A role takes the first of its patterns that matches any, so
# a code is the participant where there is no id.
_USUAL = {
    "participant": (f"{_PERSON}(?:id)?", "(?:record|study)?id", f"{_PERSON}name", *_CODE),
    "code": _CODE,
    "nominee": (
        r"(?:nominee|nomination|alter|friend|peer|target)s?\d*(?:id|code|uic|name|hash)?\d*",
        r"(?:name|contact)\d+",
    ),
    "recruiter": ("(?:recruiter|recruitedby|referrer|referredby)(?:id|code|uic|name)?",),
    "degree": ("degree|networksize|netsize",),
}
_REQUIRED = ("participant", "nominee")
_TITLE_ROWS = 20


def simplify(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def find_columns(sheet: Sheet, asked: Asked) -> tuple[Sheet, Roles]:
    """The data under the first row that names the participants' and the nominees' columns."""
    rows = [sheet.row(index) for index in range(min(len(sheet.cells), _TITLE_ROWS))]
    found = [_match(row, asked) for row in rows]
    best = max(range(len(rows)), key=lambda i: (all(found[i][role] for role in _REQUIRED), any(found[i].values())))
    table, roles = sheet.below(best), found[best]
    for role, names in asked.items():
        for name in names:
            if not _named(table.header, name):
                raise _unclear(table, roles, f"no column matches {name!r}.", role)
    for role, columns in roles.items():
        if role in _REQUIRED and not columns:
            raise _unclear(table, roles, f"no column is recognised as the {role}.", role)
        # Several columns of nominees are one question if they differ only by their numbers.
        kinds = {re.sub(r"\d", "", simplify(table.header[column])) for column in columns}
        if (len(kinds) > 1 and role not in asked) or (len(columns) > 1 and role != "nominee"):
            rivals = ", ".join(repr(table.header[column]) for column in columns)
            raise _unclear(table, roles, f"the {role} could be any of {rivals}.", role)
    _refuse_double_duty(table, roles)
    return table, {role: columns for role, columns in roles.items() if columns}


def _match(header: Sequence[str], asked: Asked) -> Roles:
    roles = {role: sorted({c for name in names for c in _named(header, name)}) for role, names in asked.items()}
    for role, patterns in _USUAL.items():
        if role not in roles:
            taken = {column for columns in roles.values() for column in columns}
            free = {column: simplify(heading) for column, heading in enumerate(header) if column not in taken}
            matches = ([c for c, name in free.items() if re.fullmatch(pattern, name)] for pattern in patterns)
            roles[role] = next(filter(None, matches), [])
    return roles


def _named(header: Sequence[str], name: str) -> list[int]:
    """The columns with this very heading; failing that, with it in another spelling or as a pattern."""
    return [column for column, heading in enumerate(header) if heading == name] or [
        column
        for column, heading in enumerate(header)
        if fnmatchcase(heading.casefold(), name.casefold())
        or (simplify(heading) == simplify(name) != "" and not set(name) & set("*?["))
    ]


def _refuse_double_duty(table: Sheet, roles: Roles) -> None:
    seen: dict[int, str] = {}
    for role, columns in roles.items():
        for column in columns:
            if {seen.setdefault(column, role), role} not in ({role}, {"participant", "code"}):
                problem = f"column {table.header[column]!r} is both the {seen[column]} and the {role}."
                raise _unclear(table, roles, problem, role)


def _unclear(table: Sheet, roles: Roles, problem: str, role: str) -> InputError:
    # A first row can be data, and a matrix has people as headings: list only what is surely a header.
    headings = [heading for heading in table.header if heading]
    below = {table.texts[cell].strip() for cell in table.cells[:10_000].ravel()}
    safe = any(roles.values()) and below.isdisjoint(headings) and len(headings) <= 40
    listing = f" The columns are: {', '.join(map(repr, headings))}." if safe else ""
    return InputError(
        f"{table.name}: {problem}{listing}\n"
        f"Name the column with --{role} COLUMN ({role}= in Python). A survey has a row of column names, "
        "with one column for who answered and one or more for whom they named."
    )
