"""Columns that were not used, although they look as if they should have been."""

import re
from collections.abc import Iterator

import numpy as np

from netcrc.reading.cells.table import Asked
from netcrc.reading.cells.words import distinct, number, simplify
from netcrc.reading.layouts.headings import without_group
from netcrc.reading.surveys.check_and_date import mark_check
from netcrc.reading.surveys.nominations import Nominations
from netcrc.reading.surveys.roster import Roster
from netcrc.survey import SEED
from popsize.arrays import Ints
from popsize.results import Finding

_LIKE_DEGREE = re.compile(
    r"degree|^deg$|net(work)?(size|sz)|sizeof\w*network|^network\d*$|howmany\w*know|cuant\w*conoc|combien\w*conna"
    r"|^(n|no|num|number)(of)?(people|peers)?(known?|friends|contacts|peers|acquaintances)$|^knows?$|tama\w*red"
)
_LIKE_RECRUITER = re.compile(r"recru|reclut|refer|invit|^parent(id)?$|sponsor|(brought|sent)by|gave\w*coupon")
_FEWEST = 3


def overlooked_columns(
    roster: Roster, named: Nominations, codes: Ints, recruiter: Ints | None, asked: Asked
) -> Iterator[Finding]:
    used = roster.columns(*roster.roles)
    unused = [column for column, heading in enumerate(roster.sheet.header) if heading and column not in used]
    if "code" not in roster.roles and not (named.nominee < roster.participants).any():
        yield from _overlooked_codes(roster, named, unused)
    if "degree" not in roster.roles and "degree" not in asked:
        columns = [column for column in unused if _like_degree(roster, column)]
        yield from _unused(roster, columns, "degree", "how many people each participant knows")
    if recruiter is None and "recruiter" not in asked:
        columns = [column for column in unused if _like_recruiter(roster, column, codes)]
        yield from _unused(roster, columns, "recruiter", "who recruited each participant")
    elif recruiter is not None and "check" not in roster.roles and "check" not in asked:
        columns = [column for column in unused if _like_check(roster, column, codes, recruiter)]
        yield from _unused(roster, columns, "check", "the code that each recruit gave for their recruiter")


def _unused(roster: Roster, columns: list[int], role: str, meaning: str) -> Iterator[Finding]:
    if columns:
        headings = " or ".join(repr(roster.sheet.header[column]) for column in columns[:3])
        yield Finding(
            f"{role}_overlooked",
            f"Column {headings} was not used, but looks like {meaning}.",
            f"If it is, name it with --{role}: the size can be too high or too low without it.",
        )


def _answers(roster: Roster, column: int) -> Ints:
    """One answer for each participant, or 0."""
    answers = np.zeros(roster.participants, dtype=np.int64)
    np.maximum.at(answers, roster.person, roster.answers(column))
    return answers


def _is_headed(roster: Roster, column: int, pattern: re.Pattern[str]) -> bool:
    headings = (without_group(roster.sheet.header[column]), roster.sheet.header[column])
    questions = roster.sheet.origin.questions[column : column + 1]
    return any(pattern.search(simplify(heading)) for heading in headings + questions)


def _like_degree(roster: Roster, column: int) -> bool:
    if not _is_headed(roster, column, _LIKE_DEGREE):
        return False
    values = np.array([number(word) for word in roster.words.spelt(distinct(roster.answers(column)))])
    return bool((values >= 0).sum() >= max(_FEWEST, len(values) / 2))


def _like_recruiter(roster: Roster, column: int, codes: Ints) -> bool:
    """Its values are other participants. Numbers can be so by chance, as ages are, so they need the heading too."""
    answers = _answers(roster, column)
    is_other = np.isin(answers, np.append(roster.ids, codes)) & (answers != roster.ids) & (answers != codes)
    others = answers[is_other & (answers != 0)]
    if len(distinct(others)) < _FEWEST or len(others) < 0.7 * np.count_nonzero(answers):
        return False
    if _is_headed(roster, column, _LIKE_RECRUITER):
        return True
    return len(others) > roster.participants / 2 and not roster.words.where(str.isdecimal, others).any()


def _like_check(roster: Roster, column: int, codes: Ints, recruiter: Ints) -> bool:
    right = (mark_check(_answers(roster, column), codes, recruiter) == 1).sum()
    return bool(right >= max(_FEWEST, (recruiter != SEED).sum() / 3))


def _overlooked_codes(roster: Roster, named: Nominations, unused: list[int]) -> Iterator[Finding]:
    """No participant is named, but what an unused column calls them is."""
    participants = roster.participants
    for column in unused:
        values = distinct(roster.answers(column))
        values = values[values != 0]
        one_each = 0.8 * participants < len(values) <= participants
        if one_each and (hits := int(np.isin(values, named.word[participants:]).sum())) > 1:
            yield Finding(
                "codes_overlooked",
                f"No participant's id is named, but {hits:,} values in column {roster.sheet.header[column]!r} are.",
                "If that column has the participants' own codes, name it with --code, or they count twice.",
            )
