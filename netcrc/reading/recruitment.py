"""Who recruited whom, and how many people each says they know."""

import re

import numpy as np

from netcrc.reading.roster import Roster
from netcrc.survey import SEED, trace_recruitment
from popsize.arrays import Floats, Ints

_SEED_WORDS = frozenset({"seed", "0"})
_NUMBER = re.compile(r"\d{1,9}([.,]\d+)?")


def read_recruiters(roster: Roster, codes: Ints) -> Ints | None:
    if "recruiter" not in roster.roles:
        return None
    (column,) = roster.roles["recruiter"]
    words, rows = roster.own(roster.answers(column), column, "recruiters")
    ids = roster.answers(roster.roles["participant"][0])[roster.first_row]
    # The column may hold ids or own codes, but one kind throughout, since the two can overlap by chance.
    recruiter = max((roster.lookup(keys)[words] for keys in (ids, codes)), key=lambda found: (found >= 0).sum())
    unknown = (recruiter == SEED) & (words != 0) & ~roster.words.where(_SEED_WORDS.__contains__, words)
    if unknown.any():
        raise roster.sheet.error(
            rows[unknown],
            "the recruiter of this participant is not in the file.",
            "Add the recruiter's row, or leave the cell empty if this participant is a seed.",
        )
    top, _ = trace_recruitment(recruiter)
    looped = top[recruiter[top] != SEED]
    if len(looped):
        raise roster.sheet.error(
            rows[looped],
            "recruitment runs in a loop here, so that someone is their own recruiter or their recruit's recruit.",
            "Correct the recruiter, or leave the cell empty for a seed.",
        )
    return recruiter


def read_degrees(roster: Roster) -> Floats | None:
    if "degree" not in roster.roles:
        return None
    (column,) = roster.roles["degree"]
    answers = roster.answers(column)
    roster.sheet.refuse(
        (answers != 0) & ~roster.words.where(_NUMBER.fullmatch, answers),
        "the degree is not a number from 0 up.",
        "Give the number of people whom this participant knows, or leave the cell empty.",
        column,
    )
    words, _ = roster.own(answers, column, "degrees")
    return np.array([_degree(roster.words.words[word]) for word in words.tolist()])


def _degree(text: str) -> float:
    thousands = re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text)  # nobody counts friends to three decimals
    return float(re.sub("[.,]", "" if thousands else ".", text) or "nan")
