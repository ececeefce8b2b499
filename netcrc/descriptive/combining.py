"""Figures that are made of others: over several populations, along a cascade, and between two groups or rounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netcrc.descriptive.means import Mean, described, with_error
from netcrc.descriptive.result import Share, SomeShare, with_wilson
from popsize.arrays import Floats
from popsize.distribution import SizeDistribution
from popsize.results import Estimate

OTHER_DENOMINATOR = "the two are not of the same denominator"


@dataclass(frozen=True, kw_only=True)
class Difference:
    """The figure of `to` less that of `from_`, which are two groups or two rounds; or the `reason` why there is none.

    A share has a `trait` and a `level`, and a mean only a `trait`. The size has neither, and a `ratio` in place of
    the `difference`.
    """

    from_: str
    to: str
    trait: str | None = None
    level: str | None = None
    among: str | None = None
    difference: float | None = None
    ratio: float | None = None
    lower: float | None = None
    upper: float | None = None
    reason: str | None = None


def value_of(figure: Share | Mean) -> float | None:
    return figure.share if isinstance(figure, Share) else figure.mean


def pooled_share(shares: Sequence[Share], denominators: Sequence[SizeDistribution]) -> Share:
    """One level's share in several populations together. Each counts in proportion to its denominator."""
    points = np.array([share.share for share in shares])
    part, from_sizes = _parts(points, denominators)
    pooled = replace(
        shares[0],
        share=round(float(part @ points), 14),  # so that 1 in every site is 1
        participants=sum(share.participants or 0 for share in shares),
        answers=sum(share.answers or 0 for share in shares),
    )
    per_answer = np.array([1 / _effective_answers(share) for share in shares])
    variance = part**2 @ (points * (1 - points) * per_answer) + from_sizes
    return _with_variance(pooled, float(variance), float(1 / (part**2 @ per_answer)))


def pooled_mean(
    means: Sequence[Mean], denominators: Sequence[SizeDistribution], values: Floats, weights: Floats
) -> Mean:
    """`values` are all the answers, and their `weights` add up to each population's denominator."""
    pooled = described(replace(means[0], answers=len(values), lower=None, upper=None), values, weights)
    level = next((mean.confidence_level for mean in means if mean.confidence_level), None)
    if level is None:
        return pooled
    part, from_sizes = _parts(np.array([mean.mean for mean in means]), denominators)
    spread = float(np.average((values - np.average(values, weights=weights)) ** 2, weights=weights))
    # A single answer shows no spread of its own.
    variances = [spread if mean.standard_error is None else mean.standard_error**2 for mean in means]
    variance = float(part**2 @ variances + from_sizes)
    return with_error(pooled, math.sqrt(variance), variance * len(values) / spread if spread else 1, level, values)


def _parts(points: Floats, denominators: Sequence[SizeDistribution]) -> tuple[Floats, float]:
    """Each population's part of the whole, and the variance that unsure sizes add as far as the figures differ."""
    sizes = np.array([denominator.size for denominator in denominators])
    spreads = np.array([max(denominator.below, denominator.above) for denominator in denominators])
    part = sizes / sizes.sum()
    return part, float(part**2 @ ((points - part @ points) * spreads) ** 2)


def product(share: Share, of: Share | None) -> Share:
    """A `share` within a domain, as a share of all those that the domain is a share `of`."""
    if of is None or share.share is None:
        return share
    if of.share is None:
        return replace(of, trait=share.trait, level=share.level, participants=share.participants)
    point = replace(share, share=share.share * of.share, answers=of.answers)
    variance = (share.share * (of.standard_error or 0)) ** 2 + (of.share * (share.standard_error or 0)) ** 2
    return _with_variance(point, variance, _effective_answers(share) / (of.share or 1))


def part_of(population: SizeDistribution, share: Share | None) -> SizeDistribution:
    """The people in a domain that is this share of the population."""
    if share is None or not share.share:
        return population
    error = (share.standard_error or 0) / share.share
    below, above = math.hypot(population.below, error), math.hypot(population.above, error)
    return SizeDistribution(population.size * share.share, below, above, 0, population.bounded)


def moved_to(share: SomeShare, point: float) -> SomeShare:
    """With another point, and the same precision."""
    moved = replace(share, share=point)
    return with_wilson(moved, _effective_answers(share), share.confidence_level) if share.confidence_level else moved


def _effective_answers(share: Share) -> float:
    return (share.answers or 1) / (share.design_effect or 1)


def _with_variance(share: Share, variance: float, answers_if_none: float) -> Share:
    """A share of 0 or 1 has no variance, and still has an interval."""
    assert share.share is not None
    if share.confidence_level is None:
        return share
    binomial = share.share * (1 - share.share)
    return with_wilson(share, binomial / variance if binomial and variance else answers_if_none, share.confidence_level)


def difference(
    labels: tuple[str, str], first: Share | Mean, second: Share | Mean, correlation: float = 0
) -> Difference:
    """The limits come from those of the two figures (Newcombe 1998), so they keep their skew near 0 and 1."""
    level = second.level if isinstance(second, Share) else None
    blank = Difference(from_=labels[0], to=labels[1], trait=second.trait, level=level, among=second.among)
    before, after = value_of(first), value_of(second)
    if before is None or after is None:
        return replace(blank, reason=first.reason or second.reason)
    if first.among != second.among:
        return replace(blank, reason=OTHER_DENOMINATOR)
    point = replace(blank, difference=after - before)
    if first.lower is None or first.upper is None or second.lower is None or second.upper is None:
        return point

    def reach(of_first: float, of_second: float) -> float:
        return math.sqrt(of_first**2 + of_second**2 - 2 * correlation * of_first * of_second)

    below, above = reach(first.upper - before, after - second.lower), reach(before - first.lower, second.upper - after)
    return replace(point, lower=after - before - below, upper=after - before + above)


def size_ratio(labels: tuple[str, str], first: Estimate, second: Estimate) -> Difference:
    """As `difference`, on the log scale, for sizes from separate surveys."""
    blank = Difference(from_=labels[0], to=labels[1])
    if first.size is None or second.size is None:
        return replace(blank, reason=first.reason or second.reason)
    ratio = second.size / first.size
    if not (first.lower and first.upper and second.lower and second.upper):
        return replace(blank, ratio=ratio)
    below = math.hypot(math.log(first.upper / first.size), math.log(second.size / second.lower))
    above = math.hypot(math.log(first.size / first.lower), math.log(second.upper / second.size))
    return replace(blank, ratio=ratio, lower=ratio * math.exp(-below), upper=ratio * math.exp(above))
