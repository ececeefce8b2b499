"""Which column plays which role, going by the headings alone."""

import re
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache

from netcrc.reading.cells.sheet import Origin
from netcrc.reading.cells.table import Asked, Roles
from netcrc.reading.cells.words import simplify
from netcrc.reading.options import ROLES

_PERSON = "(?:participant|participante|respondent|respondente|ego|subject|nominator|interviewee|source)"
_CODE = (f"(?:own|your|unique|{_PERSON})(?:code|uic|hash)", "code|uic|codigo")
_COUPON = "(?:coupon|cupon|cupom|voucher)"
_NUMBERED = "(?:id|no|nr|number|code)?"
# Simplified headings. A role takes the first of its patterns that matches any, so a code is the participant
# where there is no id.
_USUAL = {
    "participant": (
        f"{_PERSON}(?:id|no|nr|number)?|id{_PERSON}",
        "(?:record|study|case|person|p)?id",
        f"{_PERSON}name",
        "networkcanvascaseid",
        *_CODE,
    ),
    "code": _CODE,
    "nominee": (
        r"(?:nominee|nomination|nominated|named|alter|friend|peer|target|amigo|ami)s?\d*(?:id|code|uic|name|hash)?s?\d*",
        r"(?:name|contact)\d+",
    ),
    "recruiter": ("(?:recruiter|recruitedby|referrer|referredby|reclutador|recruteur)(?:id|code|uic|name)?",),
    "degree": ("degree|(?:personal)?(?:network|net)size",),
    "coupon": (
        f"(?:own|redeemed|received|recruitment){_COUPON}{_NUMBERED}|{_COUPON}(?:r|in|redeemed|received|used)",
        _COUPON + _NUMBERED,
    ),
    "issued": (rf"{_COUPON}\d+|(?:(?:issued|given){_COUPON}s?|{_COUPON}s?(?:out|issued|given)|issued)\d*",),
}
_BY_COUPON = {"coupon", "issued"}
_NO_ORIGIN = Origin()


def match(header: Sequence[str], asked: Asked, origin: Origin = _NO_ORIGIN, passed_over: Collection[int] = ()) -> Roles:
    """What the user named goes first, then what the tool fixes, then the usual headings."""
    roles = {
        role: sorted({column for name in names for column in named(header, name)}) for role, names in asked.items()
    }
    # Recruitment comes from a recruiter or from coupons, never from both.
    settled = set(asked)
    if asked.get("coupon") or asked.get("issued") or "issued" in origin.roles:
        settled.add("recruiter")
    for ungrouped in (False, True):
        for role in _USUAL:
            if role not in settled and not roles.get(role):
                taken = {column for columns in (*roles.values(), *origin.roles.values()) for column in columns}
                taken.update(origin.reserved, passed_over)
                roles[role] = origin.roles.get(role) or _usual(header, role, taken, ungrouped, origin.has_groups)
            if role == "recruiter" and roles.get(role):
                settled |= _BY_COUPON
    return {role: _in_order_asked(header, roles[role]) for role in ROLES if roles.get(role)}


def _in_order_asked(header: Sequence[str], columns: list[int]) -> list[int]:
    """Who is named first matters, and some programs sort friend10 before friend2."""
    if len({re.sub(r"\d+", "", header[column]) for column in columns}) > 1:
        return columns
    return sorted(columns, key=lambda column: numbers_in(header[column]))


def numbers_in(heading: str) -> list[float]:
    return [float(digits) for digits in re.findall(r"\d+", heading)]


def is_usual(heading: str, role: str) -> bool:
    return any(role in ranks for ranks in _ranks(heading, True))


def without_group(heading: str) -> str:
    """A form puts the names of a question's groups before its own."""
    return re.split("[-/:]", heading)[-1]


def _usual(header: Sequence[str], role: str, taken: set[int], ungrouped: bool, has_groups: bool) -> list[int]:
    ranks = {
        column: rank
        for column, heading in enumerate(header)
        if column not in taken and (rank := _ranks(heading, has_groups)[ungrouped].get(role)) is not None
    }
    best = min(ranks.values(), default=None)
    return [column for column, rank in ranks.items() if rank == best]


@lru_cache(maxsize=4096)
def _ranks(heading: str, has_groups: bool) -> tuple[dict[str, int], dict[str, int]]:
    """How usual the heading is for each role: as it stands, and without its group."""
    whole, tail = simplify(heading), simplify(without_group(heading))
    if heading.startswith("_"):  # the form's own bookkeeping, such as _id, is a last resort
        whole, tail = "", whole
    elif whole.startswith("setof") or (tail in ("id", "code") and not (has_groups and _is_about_participant(heading))):
        tail = ""  # "district/code" is nobody's code
    return _ranked(whole), _ranked(tail)


def _is_about_participant(heading: str) -> bool:
    group = heading.removesuffix(without_group(heading))
    return bool(re.search(rf"{_PERSON}|intake|ident|about|intro|enrol|screen|demog|^group|^grp", group, re.IGNORECASE))


def _ranked(name: str) -> dict[str, int]:
    ranks: dict[str, int] = {}
    for role, patterns in _USUAL.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, name):
                ranks.setdefault(role, rank)
    return ranks


def named(header: Sequence[str], name: str) -> list[int]:
    """The columns that the user means by this name, or by its parts if it is like "initials+age"."""
    whole = named_whole(header, name)
    if whole or "+" not in name:
        return whole
    return [column for part in name.split("+") for column in named_whole(header, part.strip())]


def named_whole(header: Sequence[str], name: str) -> list[int]:
    """The columns with this very heading; failing that, with it in another spelling, or in a group, or as a pattern."""
    folded, simple = name.casefold(), "" if set(name) & set("*?[+") else simplify(name)

    def is_spelling(heading: str) -> bool:
        return (
            heading.casefold() == folded or fnmatchcase(heading.casefold(), folded) or simplify(heading) == simple != ""
        )

    def is_in_group(heading: str) -> bool:
        return heading.casefold().endswith((f"/{folded}", f"-{folded}")) and not heading.startswith("SET-OF")

    def is_checkbox(heading: str) -> bool:
        return heading.casefold().startswith(f"{folded}___")

    for test in (name.__eq__, is_spelling, is_in_group, is_checkbox):
        if columns := [column for column, heading in enumerate(header) if heading and test(heading)]:
            return columns
    return []
