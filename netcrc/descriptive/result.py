"""A share with its interval, and the number of people that it stands for."""

import math
from dataclasses import dataclass, field, fields, replace
from statistics import NormalDist
from typing import Any, TypeVar

from popsize.arrays import Floats
from popsize.results import APART, Estimate, Finding, plain
from popsize.version import __version__

# Independent normal errors add as squares. These limits are far out to allow for rare large errors, which seldom
# come together, and adding their cubes keeps a coverage above 95% in simulation.
_POWER = 3


@dataclass(frozen=True, kw_only=True, repr=False)
class Share:
    """The share of a population that has one level of a trait, or the reason why there is none.

    Attributes
    ----------
    trait, level, method : str
        What was estimated, and how.
    among : str or None
        Whom it is a share of, such as "hiv = positive". None is everyone.
    share, lower, upper : float or None
        The share and the limits of its interval, from 0 to 1.
    reason : str or None
        Why there is no share.
    people : Estimate or None
        How many people in the population have this level.
    participants, answers : int or None
        How many participants have this level, and how many are in the denominator.
    standard_error, design_effect : float or None
        The design effect is the share's variance over that from a random sample of as many answers.
    interval, confidence_level, n_resamples : str, float, int
        How the interval was made.
    seed, version : int, str
        What repeats the estimate.
    weights : numpy.ndarray or None
        One for each participant, in the order in which the file first mentions them. The share is the weighted mean
        of those who answered. RDS-I and HCG estimate whole levels, so they weigh each level as one.
    findings : tuple of Finding
        What to know before using a share that was returned by itself.
    """

    trait: str
    level: str
    method: str
    among: str | None = None
    share: float | None = None
    lower: float | None = None
    upper: float | None = None
    standard_error: float | None = None
    design_effect: float | None = None
    people: Estimate | None = None
    participants: int | None = None
    answers: int | None = None
    interval: str | None = None
    reason: str | None = None
    confidence_level: float | None = None
    n_resamples: int = 0
    seed: int | None = None
    version: str = __version__
    weights: Floats | None = field(default=None, compare=False, repr=False, metadata={APART: True})
    findings: tuple[Finding, ...] = field(default=(), compare=False, repr=False, metadata={APART: True})

    def __str__(self) -> str:
        if self.share is None:
            return f"no estimate: {self.reason}"
        text = f"{self.share:.1%}"
        if self.confidence_level is not None:
            text += f" ({self.confidence_level * 100:g}% interval {self.lower:.1%} to {self.upper:.1%})"
        return text + among_text(self.among)

    def __repr__(self) -> str:
        return f"<Share {self.trait} = {self.level}: {self}>"

    def to_dict(self) -> dict[str, Any]:
        """The share as strict JSON holds it.

        Examples
        --------
        >>> import netcrc
        >>> netcrc.Share(trait="hiv", level="positive", method="sample", share=0.2).to_dict()["share"]
        0.2
        """
        return plain(self)

    def to_row(self) -> dict[str, Any]:
        """The share as a row of a table. Its `people` need a row of their own.

        Examples
        --------
        >>> import netcrc
        >>> netcrc.Share(trait="hiv", level="positive", method="sample", share=0.2).to_row()["share"]
        0.2
        """
        names = [column.name for column in fields(self) if APART not in column.metadata]
        return {name: getattr(self, name) for name in names if name not in ("people", "overall")}


def among_text(among: str | None) -> str:
    return f", among {among}" if among else ""


def normal_deviate(confidence_level: float) -> float:
    return NormalDist().inv_cdf((1 + confidence_level) / 2)


def wilson(share: float, effective_answers: float, confidence_level: float) -> tuple[float, float]:
    """The true shares from which a random sample of so many answers could give the one observed."""
    pull = normal_deviate(confidence_level) ** 2 / effective_answers
    middle = (share + pull / 2) / (1 + pull)
    reach = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return min(max(middle - reach, 0.0), share), max(min(middle + reach, 1.0), share)


SomeShare = TypeVar("SomeShare", bound=Share)


def with_wilson(share: SomeShare, effective_answers: float, confidence_level: float) -> SomeShare:
    assert share.share is not None
    assert share.answers
    lower, upper = wilson(share.share, effective_answers, confidence_level)
    return replace(
        share,
        lower=lower,
        upper=upper,
        standard_error=math.sqrt(share.share * (1 - share.share) / effective_answers),
        design_effect=share.answers / effective_answers,
        confidence_level=confidence_level,
    )


def people_with(share: Share, population: Estimate) -> Estimate:
    """The share times the population's size. Its interval is never tighter than either of theirs.

    Nobody can be left out whom the survey met, so the participants with the level are the least that there can be.
    """
    if share.share is None or population.size is None:
        return Estimate(method=population.method, family=None, reason=share.reason or population.reason)
    least = float(share.participants or 0)
    size = share.share * population.size
    point = Estimate(method=population.method, family=None, size=max(size, least), seed=share.seed)
    if share.lower is None or share.upper is None or population.lower is None or population.upper is None:
        return point
    if share.share == 0:
        lower, upper = 0.0, share.upper * population.upper
    else:
        lower = size / _joint_factor(share.lower, share.share, population.lower, population.size)
        upper = size * _joint_factor(share.share, share.upper, population.size, population.upper)
    error = None
    if share.standard_error is not None and population.standard_error is not None:
        error = math.hypot(share.standard_error * population.size, share.share * population.standard_error)
    return replace(
        point,
        lower=max(lower, least),
        upper=max(upper, least),
        standard_error=error,
        interval="share_and_size",
        confidence_level=share.confidence_level,
    )


def scaled(people: Estimate | None, size: float) -> Estimate | None:
    """The same estimate about another size. Its limits move with it."""
    if people is None or not people.size:
        return people
    lower, upper, error = (
        limit and limit * size / people.size for limit in (people.lower, people.upper, people.standard_error)
    )
    return replace(people, size=size, lower=lower, upper=upper, standard_error=error)


def _joint_factor(low_share: float, high_share: float, low_size: float, high_size: float) -> float:
    """How far the product reaches on one side, given how far the share and the size do."""
    if not low_share:
        return math.inf
    of_share, of_size = math.log(high_share / low_share), math.log(high_size / low_size)
    return math.exp((of_share**_POWER + of_size**_POWER) ** (1 / _POWER))
