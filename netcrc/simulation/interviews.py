"""A simulated site's interviews as a field team would file them: a row each, with numbers that start afresh."""

from collections import Counter
from itertools import pairwise
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from netcrc.simulation.answers import NO_ANSWER, Answers
from netcrc.simulation.designs import RespondentDriven, SamplingDesign
from netcrc.simulation.people import CASCADE
from netcrc.survey import SEED
from popsize.arrays import Ints

_FIRST_COUPON = 1001
_DAYS_OF_FIELDWORK = 84
_INITIALS = [first + second for first in ascii_uppercase for second in ascii_uppercase]
_ENDINGS = 10_000

Columns = dict[str, list[str | None]]


def interview_table(
    answers: Answers, design: SamplingDesign, people: pd.DataFrame, year: int, rng: Generator
) -> pd.DataFrame:
    """`people` has a row for each member of the population. The interviews are in the order of their dates."""
    participants = len(answers.sample.people)
    days = np.sort(rng.integers(_DAYS_OF_FIELDWORK, size=participants))
    columns: dict[str, Any] = {
        "date": (np.datetime64(f"{year}-03-01") + days).astype(str),
        "participant": np.arange(1, participants + 1),
    }
    if isinstance(design, RespondentDriven):
        assert answers.sample.recruiter is not None
        columns |= _coupons(answers.sample.recruiter, design.coupons)
    if not np.isnan(answers.degree).all():
        columns["degree"] = pd.array(np.rint(answers.degree), dtype="Int64")
    columns |= _questions(people.iloc[answers.sample.people])
    return pd.DataFrame(columns | _codes(answers, rng))


def _coupons(recruiters: Ints, each: int) -> Columns:
    def coupon(giver: int, place: int) -> str:
        return f"C{_FIRST_COUPON + giver * each + place}"

    used: Counter[int] = Counter()
    brought: list[str | None] = []
    for recruiter in recruiters.tolist():
        brought.append(None if recruiter == SEED else coupon(recruiter, used[recruiter]))
        used[recruiter] += 1
    columns = {"coupon": brought}
    for place in range(each):
        columns[f"issued_{place + 1}"] = [coupon(giver, place) for giver in range(len(recruiters))]
    return columns


def _questions(people: pd.DataFrame) -> Columns:
    def answer(column: str, if_so: str = "yes", if_not: str = "no") -> "pd.Series[str]":
        return people[column].map({True: if_so, False: if_not})

    columns = {"sex": answer("female", "female", "male"), "age": people["age"]}
    columns["hiv"] = answer("hiv", "positive", "negative")
    for before, step in pairwise(CASCADE):
        columns[step] = answer(step).where(people[before])
    columns["clinic"] = answer("clinic")
    return {heading: column.tolist() for heading, column in columns.items()}


def _codes(answers: Answers, rng: Generator) -> Columns:
    """Two letters and four digits. Within a site each name has its own, while two sites may share one by chance."""
    for_recruiter = [] if answers.for_recruiter is None else answers.for_recruiter.tolist()
    names = sorted({*answers.own_code.tolist(), *answers.named.tolist(), *for_recruiter} - {NO_ANSWER})
    initials, endings = np.divmod(rng.choice(len(_INITIALS) * _ENDINGS, len(names), replace=False), _ENDINGS)
    code = {name: f"{_INITIALS[i]}{ending:04}" for name, i, ending in zip(names, initials, endings, strict=True)}

    own = answers.own_code if answers.has_code is None else np.where(answers.has_code, answers.own_code, NO_ANSWER)
    columns = {"code": [code.get(name) for name in own.tolist()]}
    if for_recruiter:
        columns["check"] = [code.get(name) for name in for_recruiter]
    listed: Counter[int] = Counter()
    for nominator, name in zip(answers.nominator.tolist(), answers.named.tolist(), strict=True):
        listed[nominator] += 1
        heading = f"friend_{listed[nominator]}"
        if heading not in columns:
            columns[heading] = [None] * len(own)
        columns[heading][nominator] = code[name]
    return columns
