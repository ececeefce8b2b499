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
        regular = np.log1p(-inflation) + self.family.log_pmf(x, theta) - np.log(self.family.tail(1, theta))
        return np.logaddexp(regular, np.where(x == 1, xlogy(1, inflation), -np.inf))


def fit_truncated(counts: Counts, family: Family) -> Fit:
    theta = np.asarray(family.match_mean(counts.total / counts.n, 1))
    return Fit(counts, family, theta, np.zeros_like(theta))


def fit_one_inflated(counts: Counts, family: Family) -> Fit:
    """The exact maximum, with no EM.

    The likelihood splits into one for the share of singletons and one for the counts from 2 up (Böhning
    and van der Heijden 2019). Where that would need a negative inflation, the maximum is the plain fit.
    """
    repeats = counts.at_least(2)
    theta = family.match_mean(repeats.total / repeats.n, 2)
    inflation = 1 - repeats.n / counts.n * family.tail(1, theta) / family.tail(2, theta)
    inflated = inflation > 1e-12
    plain = fit_truncated(counts, family)
    return Fit(counts, family, np.where(inflated, theta, plain.theta), np.where(inflated, inflation, 0.0))
