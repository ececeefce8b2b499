"""The code by which others would name each participant, where it can be one person's."""

import math
from collections import defaultdict

import numpy as np

from netcrc.reading.surveys.make_up import FILLER
from netcrc.reading.surveys.nominations import names_nobody
from netcrc.reading.surveys.roster import Roster
from popsize.arrays import Ints
from popsize.results import Finding

_FEWEST_HOLDERS = 5  # fewer can be one person who came again and again
_FEWEST_TO_JUDGE = 20
_USELESS = 0.15  # the share of pairs of participants with one code
_COMMONEST = 8  # times as likely as the usual code, as Maria is among names
_NEVER = math.log(1e-6)


def read_codes(roster: Roster, canonical: Ints) -> tuple[Ints, Ints, tuple[Finding, ...]]:
    """Each participant's word, or 0, and its row."""
    column = roster.code_column
    codes, rows = roster.per_participant(canonical[roster.answers(column)], column, "codes")
    return codes, rows, roster.sheet.tidied(rows[codes == 0], "missing_codes", "Participants with no own code")


def find_placeholders(
    roster: Roster, codes: Ints, rows: Ints, nominator: Ints, entry: Ints
) -> tuple[Ints, tuple[Finding, ...]]:
    """The own codes that stand for "no code", being too common for chance or for someone who came again."""
    holders = np.bincount(codes[codes != 0], minlength=1)
    if holders.max() < 2:
        return codes[:0], ()
    _refuse_if_mostly_alike(roster, codes, rows, holders)
    shared = np.flatnonzero(holders > 1)
    is_placeholder = names_nobody(roster, shared, codes[holders[codes] == 1])
    for place in np.flatnonzero(holders[shared] >= _FEWEST_HOLDERS):
        if _is_beyond_chance(holders, shared[place]):
            on_their_lists = entry[codes[nominator] == shared[place]]
            is_placeholder[place] |= len(np.unique(on_their_lists)) >= 0.7 * len(on_their_lists)
    placeholders = np.union1d(shared[is_placeholder], _with_fillers(roster, holders))
    return placeholders, roster.sheet.found(
        rows[np.isin(codes, placeholders)],
        "placeholder_codes",
        "Participants whose own code is too common to be a person's, read as no code there and on the lists",
        "If it means no code, name it with --missing. If it is a real code, give --collision-rate.",
    )


def _with_fillers(roster: Roster, holders: Ints) -> Ints:
    """Codes like MA0000, where many without a phone got such digits. Their namesakes say nothing of the other codes."""
    held, with_digits = np.flatnonzero(holders), defaultdict(list)
    for code, spelt in zip(held.tolist(), roster.words.spelt(held), strict=True):
        if filler := FILLER.search(spelt):
            with_digits[filler[0]].append(code)
    fillers = []
    for digits, codes in with_digits.items():
        too_many = max(_FEWEST_HOLDERS, _COMMONEST * int(holders.sum()) / 10 ** len(digits))
        is_shared = holders[codes].max() > 1
        is_frame = holders[codes].sum() > holders.sum() / 2  # as a study's number is in every id
        if len(codes) >= too_many and is_shared and not is_frame:
            fillers += codes
    return np.array(fillers, dtype=np.int64)


def _sharing(holders: Ints) -> float:
    return float((holders * (holders - 1)).sum() / max(holders.sum() * (holders.sum() - 1), 1))


def _refuse_if_mostly_alike(roster: Roster, codes: Ints, rows: Ints, holders: Ints) -> None:
    if holders.max() >= _FEWEST_HOLDERS and holders.max() > holders.sum() / 2:
        problem = "most participants have the same own code"
    elif holders.sum() >= _FEWEST_TO_JUDGE and _sharing(holders) > _USELESS and np.median(holders[holders > 0]) > 1:
        problem = "the participants have only a few own codes between them"
    else:
        return
    raise roster.sheet.error(
        rows[codes == holders.argmax()],
        f"{problem}, so this is the wrong column, or its codes cannot be used.",
        "Name the column with the codes by which others would name them with --code. "
        "If this is a word for no code, name it with --missing.",
        roster.code_column,
        option="code",
    )


def _is_beyond_chance(holders: Ints, code: int) -> bool:
    """Against the codes that are clearly less common, as a survey may have several placeholders."""
    times = int(holders[code])
    others = holders[holders <= times / 2]
    if others.sum() < holders.sum() / 2:
        return False
    expected = max(_COMMONEST * _sharing(others) * holders.sum(), 0.05)
    return times > expected and times * math.log(expected) - expected - math.lgamma(times + 1) < _NEVER
