"""Maximum likelihood fits of zero-truncated counts, with and without excess ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from popsize.arrays import Floats, Ints
from popsize.families import Family
from popsize.frequencies import Counts


@dataclass(frozen=True, eq=False)
class Fit:
    """A share `inflation` of the units seen are extra singletons; the rest follow the truncated family."""

    counts: Counts
    family: Family
    theta: Floats
    inflation: Floats

    @property
    def unseen(self) -> Floats:
        """The Horvitz-Thompson estimate of f0. Extra singletons stand for nobody but themselves."""
        odds = self.family.pmf(0, self.theta) / self.family.tail(1, self.theta)
        return self.counts.n * (1 - self.inflation) * odds

    @cached_property
    def log_likelihood(self) -> Floats:
        return (self.counts.f[..., 1:] * self.log_probability(self.counts.x[1:])).sum(axis=-1)

    def log_probability(self, x: Ints) -> Floats:
        theta, inflation = self.theta[..., None], self.inflation[..., None]
        log = self.family.log_pmf(x, theta)
        if (pooled := self.counts.pooled) is not None:
            log[..., x == pooled] = self.family.log_tail(pooled, theta)
        log += np.log1p(-inflation) - np.log(self.family.tail(1, theta))
        log[..., x == 1] = np.logaddexp(log[..., x == 1], xlogy(1, inflation))
        return log


def _theta(counts: Counts, family: Family, lowest: int) -> Floats:
    mean = counts.total / counts.n
    if counts.pooled is None:
        return np.asarray(family.match_mean(mean, lowest))
    share = counts.f[..., np.searchsorted(counts.x, counts.pooled)] / counts.n
    return np.where(share < 1, family.match_censored(mean, lowest, counts.pooled, share), np.nan)


def fit_truncated(counts: Counts, family: Family) -> Fit:
    theta = _theta(counts, family, 1)
    return Fit(counts, family, theta, np.zeros_like(theta))


def fit_one_inflated(counts: Counts, family: Family) -> Fit:
    """The exact maximum, with no EM.

    The likelihood splits into one for the share of singletons and one for the counts from 2 up (Böhning
    and van der Heijden 2019). Where that would need a negative inflation, the maximum is the plain fit.
    """
    repeats = counts.at_least(2)
    theta = _theta(repeats, family, 2)
    inflation = 1 - repeats.n / counts.n * family.tail(1, theta) / family.tail(2, theta)
    inflated = inflation > 1e-12
    plain = fit_truncated(counts, family)
    return Fit(counts, family, np.where(inflated, theta, plain.theta), np.where(inflated, inflation, 0.0))
