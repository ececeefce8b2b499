"""The rate of wrong codes: the share of listed codes that are meant for a member and match nobody."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import betaincinv

from netcrc.survey import Survey
from popsize.results import Estimate, InputError

HIGHEST_RATE = 0.9
_TAIL = 0.025


@dataclass(frozen=True)
class WrongCodes:
    """The rate with its 95% interval. `checked` is the number of answers to the check question behind it."""

    rate: float
    lower: float
    upper: float
    source: Literal["check", "given", "inferred"]
    checked: int = 0


@dataclass(frozen=True)
class SizeAtRate:
    rate: float
    estimate: Estimate


@dataclass(frozen=True)
class CodeQuality(WrongCodes):
    """The rate of wrong codes, with the size at other rates."""

    sizes: tuple[SizeAtRate, ...] = ()


def given_rate(rate: float) -> WrongCodes:
    if isinstance(rate, bool) or not isinstance(rate, int | float | np.number) or not 0 <= rate <= 1:
        raise InputError(
            f"The rate of wrong codes is {rate!r}.\nGive a share from 0 to 1, such as 0.05 for 5%.",
            option="wrong_codes",
        )
    if rate > HIGHEST_RATE:
        raise InputError(
            f"The rate of wrong codes is {rate:g}, which leaves too few right ones for a size.\n"
            "Give the share of codes that are wrong, such as 0.05, and not the share that are right.",
            option="wrong_codes",
        )
    return WrongCodes(float(rate), float(rate), float(rate), "given")


def checked_rate(survey: Survey) -> WrongCodes | None:
    """The share of recruits who gave another code for their recruiter than the recruiter's own, if any were asked.

    The interval is Clopper and Pearson's.
    """
    answers = np.empty(0) if survey.check is None else survey.check[~np.isnan(survey.check)]
    if not len(answers):
        return None
    right = int(answers.sum())
    wrong = len(answers) - right
    lower = float(betaincinv(wrong, right + 1, _TAIL)) if wrong else 0.0
    upper = float(betaincinv(wrong + 1, right, 1 - _TAIL)) if right else 1.0
    return WrongCodes(wrong / len(answers), lower, upper, "check", len(answers))
