"""Fits of a family to any number of tables, by maximum likelihood and through the log ratios, and the G test."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, xlogy

from popsize.arrays import Floats, Ints
from popsize.families import Family
from popsize.frequencies import Counts

MOST_CLASSES = 30
_FEWEST_EXPECTED = 5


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


@dataclass(frozen=True, eq=False)
class Ratios:
    """`log[..., j]` compares class x[j] + 1 with class x[j]. A ratio that does not exist has weight 0."""

    x: Ints
    log: Floats
    weight: Floats
    pooled_log: Floats  # the one ratio that all the classes give together

    @property
    def number(self) -> Ints:
        return (self.weight > 0).sum(axis=-1)

    def line(self) -> tuple[Floats, Floats]:
        """Intercept and slope of the weighted line through the log ratios; NaN with fewer than two."""
        share = self.weight / self.weight.sum(axis=-1, keepdims=True)
        mean_x, mean_log = (share * self.x).sum(axis=-1), (share * self.log).sum(axis=-1)
        centred = self.x - mean_x[..., None]
        slope = (share * centred * self.log).sum(axis=-1) / (share * centred**2).sum(axis=-1)
        slope = np.where(self.number >= 2, slope, np.nan)
        return mean_log - slope * mean_x, slope

    def chi_square(self) -> Floats:
        return (self.weight * (self.log - self.pooled_log[..., None]) ** 2).sum(axis=-1)


def log_ratios(counts: Counts, family: Family) -> Ratios:
    x, lower, upper = counts.x[1:-1], counts.f[..., 1:-1], counts.f[..., 2:]
    exists = (lower > 0) & (upper > 0) & (x + 1 != counts.pooled)
    scaled = upper * np.exp(family.log_coefficient(x) - family.log_coefficient(x + 1))
    return Ratios(
        x=x,
        log=np.log(np.where(exists, scaled / lower, 1)),
        weight=np.where(exists, lower * upper / (lower + upper), 0),  # 1 / (1/f[x] + 1/f[x+1])
        pooled_log=np.log((scaled * exists).sum(axis=-1) / (lower * exists).sum(axis=-1)),
    )


@dataclass(frozen=True)
class GoodnessOfFit:
    """Observed against fitted frequencies, and their G test.

    Attributes
    ----------
    observed, fitted : tuple of float
        The frequencies of the counts 1, 2, ... The last class holds all larger counts.
    statistic : float
        G, with the classes that expect fewer than five units joined.
    df : int
        Its degrees of freedom.
    p_value : float or None
        None where the classes are too few for a test.
    """

    observed: tuple[float, ...]
    fitted: tuple[float, ...]
    statistic: float
    df: int
    p_value: float | None

    @classmethod
    def of(cls, observed: Floats, fitted: Floats, parameters: int) -> "GoodnessOfFit":
        """Test any model's frequencies.

        Parameters
        ----------
        observed, fitted : numpy.ndarray
            The frequencies of the same classes.
        parameters : int
            How many parameters the model took from the data.

        Returns
        -------
        GoodnessOfFit
            The frequencies and their G test.

        Examples
        --------
        >>> import numpy as np
        >>> import popsize
        >>> test = popsize.GoodnessOfFit.of(np.array([52, 23, 15, 10]), np.array([50, 25, 12.5, 12.5]), parameters=1)
        >>> test.df, test.p_value > 0.05
        (2, True)
        """
        statistic, df, p_value = g_test(observed, fitted, parameters)
        tested = float(p_value) if df > 0 else None
        return cls(tuple(observed.tolist()), tuple(fitted.tolist()), float(statistic), max(int(df), 0), tested)


@np.errstate(all="ignore")
def g_test(observed: Floats, fitted: Floats, parameters: int | Ints) -> tuple[Floats, Ints, Floats]:
    """Statistic, degrees of freedom and p value. Classes that expect fewer than five units are joined."""
    large = fitted >= _FEWEST_EXPECTED
    rest = (observed * ~large).sum(axis=-1)
    expected = np.maximum((fitted * ~large).sum(axis=-1), 1e-12)
    half = np.where(large, xlogy(observed, observed / fitted), 0).sum(axis=-1) + xlogy(rest, rest / expected)
    df = large.sum(axis=-1) + (expected >= 1) - 1 - parameters
    statistic = np.maximum(2 * half, 0)
    return statistic, df, np.where(df > 0, chdtrc(df, statistic), np.nan)


def with_remainder(fitted: Floats, n: Floats) -> Floats:
    """Add the class of all larger counts."""
    return np.concatenate([fitted, np.maximum(n - fitted.sum(axis=-1), 0)[..., None]], axis=-1)
