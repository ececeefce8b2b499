"""What is assumed before the counts are seen: the ways in which units' rates may differ, and the covariates' slopes.

This range of mixtures is the estimate's one assumption. docs/methods.md describes it, and benchmarks/registers.py
scores it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc, gammainc, gammaln, xlogy

from popsize.arrays import Bools, Floats, Ints

Grid: TypeAlias = NDArray[np.floating[Any]]  # the large ones are in single precision, which halves their cost

STEP = 0.1  # between neighbouring log rates
LOG_RATES = STEP * np.arange(-130, 46)  # of a typical unit: from two in a million to 90 sightings
LAST_CLASS = 10  # larger counts say next to nothing about the zeros, so they share this class
_DEPARTURES = STEP * np.arange(-110, 61)  # of a unit's log rate from the typical one

MIXTURES = 3000
_INFLATED = 1000  # of them, which is more than their weight, as `singletons="inflated"` has only these
INFLATED_WEIGHT = 0.2
_STRAY = 3e-4  # this share of repeaters has any large count, so that one odd record cannot rule out a mixture

# Each kind's weight before the counts are seen.
KINDS = {"equal": 0.05, "gamma": 0.3, "lognormal": 0.2, "heavy_tailed": 0.1, "capped": 0.1, "classes": 0.25}
# A covariate moves the log rate by about this much from one end of its range to the other. That is too weak to
# matter, except that it keeps the rate of a category without repeaters above zero.
_SLOPE_SPREAD = 2.5
_FEWEST_CATEGORIES = 4
_EM_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class MixturePrior:
    """Every array has a row for each mixture, and the first two a column for each of `LOG_RATES`.

    `log_chance[..., x - 1]` is that of the count x for a unit that was seen, and `log_odds` those of not being seen.
    A share `surplus` of the units seen have a count of one whatever their rate. Each of those is a unit itself if
    `surplus_is_real`, and stands for unseen ones like any other if `surplus_is_typical`.
    """

    log_chance: Grid
    log_odds: Floats
    kind: Ints
    surplus: Floats
    surplus_is_real: Bools
    surplus_is_typical: Bools

    def allowed(self, inflated: bool | None) -> Bools:
        """The mixtures with surplus singletons, those without, or for None all."""
        return np.full(MIXTURES, True) if inflated is None else (self.surplus > 0) == inflated

    @property
    def log_prior(self) -> Floats:
        inflated, genuine = INFLATED_WEIGHT / _INFLATED, (1 - INFLATED_WEIGHT) / (MIXTURES - _INFLATED)
        return np.log(np.where(self.surplus > 0, inflated, genuine))


@lru_cache(maxsize=3)
def mixture_prior(last_class: int = LAST_CLASS, occasions: int | None = None) -> MixturePrior:
    """With `occasions`, a unit can be seen at most once on each."""
    kind, shares = _mixtures()
    sums = np.arange(len(LOG_RATES) + len(_DEPARTURES) - 1)
    by_rate = _count_chances(np.exp(LOG_RATES[0] + _DEPARTURES[0] + STEP * sums), last_class, occasions)
    by_departure = by_rate[np.add.outer(np.arange(len(_DEPARTURES)), np.arange(len(LOG_RATES)))]

    def mixed(chances: Grid) -> Grid:
        return np.tensordot(shares, chances, 1)

    zero, once = mixed(by_departure[..., 0]), mixed(by_departure[..., 1])
    repeat = mixed(by_departure[..., 2:].sum(axis=-1))
    surplus = np.zeros(MIXTURES)
    surplus[-_INFLATED:] = np.interp(_even_points(MIXTURES)[-1, -_INFLATED:], [0, 0.88, 1], [0.05, 0.4, 0.95])
    moved = repeat * surplus[:, None].astype(np.float32)

    chance = mixed(by_departure[..., 1:])
    chance *= ((repeat - moved) / repeat / (once + repeat))[..., None]
    log_chance = np.log(chance, out=chance)
    log_chance[..., 0] = -np.log1p((repeat - moved) / (once + moved))  # exact even where nearly all are singletons
    # Surplus singletons are, in equal parts: faults of matching, units of their own, and units put off by being seen.
    cause = np.arange(MIXTURES) % 3
    log_odds = np.log(zero / (once + repeat)).astype(float)
    return MixturePrior(log_chance, log_odds, kind, surplus, surplus_is_real=cause > 0, surplus_is_typical=cause == 2)


def _count_chances(rate: Floats, last_class: int, occasions: int | None) -> Grid:
    """For each rate, the chances of the counts 0, 1, ... and of `last_class` or more."""
    x, rate = np.arange(last_class), rate[:, None]
    if occasions is None:
        log_chance = xlogy(x, rate) - rate - gammaln(x + 1)
        beyond = gammainc(last_class, rate)
    else:
        each_time = -np.expm1(-rate / occasions)
        ways = gammaln(occasions + 1) - gammaln(x + 1) - gammaln(occasions - x + 1)
        log_chance = ways + xlogy(x, each_time) - rate * (occasions - x) / occasions
        beyond = bdtrc(last_class - 1, occasions, each_time)
    chances = np.hstack([np.exp(log_chance), beyond])
    chances[:, -1] += _STRAY * chances[:, 2:].sum(axis=1)
    return np.maximum(chances, 1e-24).astype(np.float32)  # smaller ones would underflow, which is slow


@cache
def _mixtures() -> tuple[Ints, Grid]:
    """Each mixture's kind, and the share of its units at each of `_DEPARTURES`."""
    choice, *points = _even_points(MIXTURES)
    kind = np.searchsorted(np.cumsum(list(KINDS.values()))[:-1], choice)
    shares = np.empty((MIXTURES, len(_DEPARTURES)), dtype=np.float32)
    builders: list[Callable[..., Floats]] = [_equal, _gamma, _lognormal, _heavy_tailed, _capped, _classes]
    for number, build in enumerate(builders):
        shares[kind == number] = build(*(coordinate[kind == number, None] for coordinate in points))
    return kind, np.where(shares < 1e-12, 0, shares)


def _equal(*_: Floats) -> Floats:
    return (_DEPARTURES == 0).astype(float)


def _gamma(spread: Floats, *_: Floats) -> Floats:
    variation = _between(0.02, 1.8, spread**1.2)
    return _generalised_gamma(variation, skew=variation)


def _lognormal(spread: Floats, *_: Floats) -> Floats:
    return _generalised_gamma(_between(0.02, 1.4, spread), skew=1e-3)


def _heavy_tailed(spread: Floats, skew: Floats, *_: Floats) -> Floats:
    """From the inverse gamma towards the Pareto: nobody is very hard to see, and a few are seen very often."""
    tail = _between(0.1, 0.7, spread)  # one over the Pareto index
    skew = _between(0.5, 3, skew)
    return _generalised_gamma(tail / skew, -skew)


def _capped(spread: Floats, skew: Floats, *_: Floats) -> Floats:
    """Like the Weibull or the uniform: rates have a ceiling, and trail off below, as when people come and go."""
    tail = _between(0.1, 1.3, spread)
    skew = _between(1, 2.5, skew)
    return _generalised_gamma(tail / skew, skew)


def _classes(spread: Floats, ratio: Floats, share: Floats, third: Floats, *_: Floats) -> Floats:
    """Two classes, or in a third of these mixtures three, with some spread within each."""
    variation = _between(0.02, 0.6, spread**2)
    gap = _between(np.log(2), np.log(15), ratio)
    busy_share = _between(np.sqrt(0.03), np.sqrt(0.8), share) ** 2
    busiest_share = busy_share * np.maximum(third - 2 / 3, 0)
    quiet, busy, busiest = (_generalised_gamma(variation, variation, centre) for centre in (0 * gap, gap, gap + 1.2))
    return (1 - busy_share) * quiet + (busy_share - busiest_share) * busy + busiest_share * busiest


def _generalised_gamma(spread: Floats, skew: Floats | float, centre: Floats | float = 0) -> Floats:
    """Prentice's (1974) form. It is the gamma where skew = spread, and tends to the lognormal as skew falls to 0."""
    z = np.minimum(skew * (_DEPARTURES - centre) / spread, 50)
    log_density = (z - np.exp(z)) / np.square(skew)
    density = np.exp(np.maximum(log_density - log_density.max(axis=1, keepdims=True), -50))
    return density / density.sum(axis=1, keepdims=True)


def _even_points(number: int) -> Floats:
    """Six coordinates from 0 to 1. Multiples of irrational numbers fill a cube more evenly than random ones."""
    return np.outer(np.sqrt([2, 5, 3, 7, 11, 13]), np.arange(1.0, number + 1)).astype(float) % 1


def _between(low: float, high: float, share: Floats) -> Floats:
    return low + (high - low) * share


@dataclass(frozen=True, eq=False)
class SlopePrior:
    """`factors` has the slopes of each term with many categories.

    Such categories are taken as a sample with a spread that is learnt from them. Fitted freely, some small ones
    would by chance seem very hard to see, and their errors would add up to too large a total.
    """

    factors: Sequence[Ints]

    @classmethod
    def with_covariates(cls, design: Floats, terms: Sequence[Sequence[int]]) -> tuple[Floats, "SlopePrior"]:
        """The rows of the design that vary, scaled to run from 0 to 1, and their prior."""
        span = np.ptp(design, axis=1)
        varies = span > 0
        covariates = (design[varies] - design[varies].min(axis=1, keepdims=True)) / span[varies, None]
        factors = []
        for term in terms:
            slopes = np.flatnonzero(np.isin(np.flatnonzero(varies), term))
            indicators = covariates[slopes]
            exclusive = np.all((indicators == 0) | (indicators == 1)) and np.all(indicators.sum(axis=0) <= 1)
            if len(slopes) + 1 >= _FEWEST_CATEGORIES and exclusive:
                factors.append(slopes)
        return covariates, cls(factors)

    def precision(self, information: Floats, score_at_zero: Floats) -> Floats:
        """The prior's inverse covariance, by EM on a likelihood that is taken as quadratic in the slopes."""
        precision = np.eye(len(information)) / _SLOPE_SPREAD**2
        for _ in range(_EM_ROUNDS if self.factors else 0):
            covariance = np.linalg.inv(information + precision)
            slopes = covariance @ score_at_zero
            second_moments = covariance + np.outer(slopes, slopes)
            for factor in self.factors:
                block = np.ix_(factor, factor)
                about_their_mean = np.eye(len(factor)) - 1 / (len(factor) + 1)  # the base category is one like any
                squares = (about_their_mean * second_moments[block]).sum()
                variance = (squares + 1) / (len(factor) + 1)  # as if one more category differed by a factor of e
                precision[block] = about_their_mean / variance
        return precision
