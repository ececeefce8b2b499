"""The mean, median and quartiles of a number that each participant gave."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from netcrc.descriptive.recommended import effective_answers, recommended_weights, unsampled_share
from netcrc.descriptive.result import among_text
from netcrc.descriptive.shares import FROM_RECRUITMENT, NOBODY_ANSWERED, SHARE_METHODS, shares_by
from netcrc.survey.columns import LEFT_OUT, Levels
from netcrc.weighting.design import Design
from popsize.arrays import Bools, Floats
from popsize.distribution import SizeDistribution
from popsize.results import APART, Finding, choose, plain
from popsize.version import __version__

MEAN_METHODS = [method for method in SHARE_METHODS if method not in FROM_RECRUITMENT]


@dataclass(frozen=True, kw_only=True, repr=False)
class Mean:
    """The mean of a number in a population, or the reason why there is none.

    Attributes
    ----------
    trait, method : str
        What was estimated, and how.
    among : str or None
        Whom it is the mean of, such as "hiv = positive". None is everyone.
    mean, lower, upper : float or None
        The mean and the limits of its interval.
    median, quartiles : float, (float, float)
        The median, and the lower and the upper quartile. Each is the first value whose weight reaches that share.
    reason : str or None
        Why there is no mean.
    answers : int
        How many participants gave a number.
    standard_error, design_effect : float or None
        The design effect is the mean's variance over that from a random sample of as many answers.
    confidence_level, seed, version : float, int, str
        What repeats the estimate.
    weights : numpy.ndarray or None
        One for each participant. The mean is the weighted mean of those who answered.
    findings : tuple of Finding
        What to know before using a mean that was returned by itself.
    """

    trait: str
    method: str
    among: str | None = None
    mean: float | None = None
    lower: float | None = None
    upper: float | None = None
    median: float | None = None
    quartiles: tuple[float, float] | None = None
    standard_error: float | None = None
    design_effect: float | None = None
    answers: int = 0
    reason: str | None = None
    confidence_level: float | None = None
    seed: int | None = None
    version: str = __version__
    weights: Floats | None = field(default=None, compare=False, metadata={APART: True})
    findings: tuple[Finding, ...] = field(default=(), compare=False, metadata={APART: True})

    def __str__(self) -> str:
        if self.mean is None:
            return f"no estimate: {self.reason}"
        text = number_text(self.mean)
        if self.lower is not None and self.upper is not None and self.confidence_level is not None:
            limits = f"{number_text(self.lower, self.mean)} to {number_text(self.upper, self.mean)}"
            text += f" ({self.confidence_level * 100:g}% interval {limits})"
        return text + among_text(self.among)

    def __repr__(self) -> str:
        return f"<Mean of {self.trait}: {self}>"

    def to_dict(self) -> dict[str, Any]:
        """The mean as strict JSON holds it.

        Examples
        --------
        >>> import netcrc
        >>> netcrc.Mean(trait="age", method="sample", mean=31.5).to_dict()["mean"]
        31.5
        """
        return plain(self)


def number_text(number: float, like: float | None = None) -> str:
    """With the decimals that give three digits, to it or to the number that it is shown beside."""
    scale = abs(number if like is None else like) or 1
    return f"{number:,.{min(max(2 - math.floor(math.log10(scale)), 0), 6)}f}"


def mean_by(
    method: str,
    design: Design,
    trait: str,
    values: Floats,
    population: SizeDistribution | None,
    confidence_level: float | None,
    among: Bools,
) -> Mean:
    """The mean `among` some of the participants keeps the weights and trees of the whole survey.

    It has the weights of the number's thirds, and the design effect of the share above its median.
    """
    choose("method for a mean", method, MEAN_METHODS, option="method")
    answered = among & ~np.isnan(values)
    blank = Mean(trait=trait, method=method, answers=int(answered.sum()), seed=design.seed)
    if not answered.any():
        return replace(blank, reason=NOBODY_ANSWERED)
    thirds, halves = _cut(trait, values, ~np.isnan(values), 3), _cut(trait, values, answered, 2)
    if method == "recommended":
        weights = recommended_weights(design, thirds, population.size if population else None)
        half = None
    else:
        half = shares_by(method, design, halves, population, confidence_level)[0]
        if half.weights is None:
            return replace(blank, reason=half.reason)
        weights = half.weights
    point = described(blank, values[answered], weights[answered])
    point = replace(point, weights=weights)
    if confidence_level is None or blank.answers < 2:
        return point

    if half is None:
        worth = float(effective_answers(design, halves, weights, unsampled_share(design, population))[0])
    else:
        worth = blank.answers / (half.design_effect or 1)
    part = weights[answered] / weights[answered].sum()
    squares = (values[answered] - part @ values[answered]) ** 2
    # A heavy weight on a far value makes a mean less sure than its halves would show.
    variance = max(part @ squares, part**2 @ squares / (part @ part)) * blank.answers / (blank.answers - 1)
    return with_error(point, math.sqrt(variance / worth), blank.answers / worth, confidence_level, values[answered])


def described(mean: Mean, values: Floats, weights: Floats) -> Mean:
    """With the mean and the quantiles of these weighted values."""
    order = np.argsort(values, kind="stable")
    reached = np.cumsum(weights[order]) / weights.sum()
    lower, median, upper = values[order][np.searchsorted(reached, np.array([0.25, 0.5, 0.75]) - 1e-12)].tolist()
    return replace(mean, mean=float(np.average(values, weights=weights)), median=median, quartiles=(lower, upper))


def with_error(mean: Mean, error: float, design_effect: float, confidence_level: float, values: Floats) -> Mean:
    """Student's interval. Where no value is negative it is on the log scale, as counts and amounts have long tails."""
    assert mean.mean is not None
    degrees_of_freedom = min(max(mean.answers / design_effect, 2), mean.answers) - 1
    reach = float(stdtrit(max(degrees_of_freedom, 1), (1 + confidence_level) / 2)) * error
    lower, upper = mean.mean - reach, mean.mean + reach
    if values.min() >= 0 and mean.mean > 0:
        factor = math.exp(min(reach / mean.mean, 20))
        lower, upper = mean.mean / factor, mean.mean * factor
    return replace(
        mean,
        lower=lower,
        upper=upper,
        standard_error=error,
        design_effect=design_effect,
        confidence_level=confidence_level,
    )


def _cut(trait: str, values: Floats, answered: Bools, parts: int) -> Levels:
    """Into so many parts, as nearly equal as ties allow."""
    _, which, holders = np.unique(values[answered], return_inverse=True, return_counts=True)
    middle_rank = (np.cumsum(holders) - holders / 2) / holders.sum()
    held, part_of_value = np.unique((middle_rank * parts).astype(np.int64), return_inverse=True)
    level = np.full(len(values), LEFT_OUT)
    level[answered] = part_of_value[which]
    return Levels(trait, tuple(map(str, held)), level)
