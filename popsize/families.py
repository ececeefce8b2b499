"""Count distributions of the power series kind, p(x) = a(x) theta^x / g(theta), behind one contract."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betainc, gammainc, gammaln, logsumexp, xlogy

from popsize.arrays import Floats
from popsize.results import InputError

_LONGEST_SERIES = 2**20


class Distribution(ABC):
    """Every method broadcasts, so that one call serves one table or ten thousand."""

    name: str

    @abstractmethod
    def log_coefficient(self, x: Any) -> Floats:
        """log a(x)."""

    def log_normaliser(self, theta: Floats) -> Floats:
        """log g(theta)."""
        return logsumexp(self._log_terms(theta), axis=-1)

    def coefficient(self, x: int) -> Floats:
        return np.exp(self.log_coefficient(x))

    def log_pmf(self, x: Any, theta: Floats) -> Floats:
        return self.log_coefficient(x) + xlogy(x, theta) - self.log_normaliser(theta)

    def pmf(self, x: Any, theta: Floats) -> Floats:
        return np.exp(self.log_pmf(x, theta))

    def probabilities(self, theta: Any) -> Floats:
        """p(0), p(1), ... for as far as they matter."""
        terms = self._log_terms(theta)
        return np.exp(terms - logsumexp(terms, axis=-1, keepdims=True))

    def _log_terms(self, theta: Any) -> Floats:
        length = 16
        while length <= _LONGEST_SERIES:
            x = np.arange(length)
            terms = self.log_coefficient(x) + xlogy(x, np.asarray(theta)[..., None])
            if np.all(terms[..., -1] < terms.max(axis=-1) - 40):
                return terms
            length *= 2
        raise InputError(f"The {family_title(self.name)} has no finite sum at these parameters. Lower theta.")


@dataclass(frozen=True)
class ComPoisson(Distribution):
    """Conway-Maxwell-Poisson: the Poisson at `decay` 1, and the geometric at 0."""

    decay: float
    name = "com_poisson"

    def log_coefficient(self, x: Any) -> Floats:
        return -self.decay * gammaln(x + 1)


class Family(Distribution):
    """A Poisson whose rate is gamma distributed with this `shape`. These can be fitted by their mean."""

    shape: Any

    @abstractmethod
    def theta(self, mean: Floats) -> Floats: ...

    @abstractmethod
    def tail(self, x: int, theta: Floats) -> Floats:
        """The chance of a count of x or more."""

    def log_tail(self, x: int, theta: Floats) -> Floats:
        tail = self.tail(x, theta)
        if np.all(tail > 1e-290):
            return np.log(tail)
        # So far out, the terms fall almost geometrically.
        first = self.log_pmf(x, theta)
        return np.where(tail > 1e-290, np.log(tail), first - np.log(-np.expm1(self.log_pmf(x + 1, theta) - first)))

    def mean_from(self, lowest: int, mean: Floats) -> Floats:
        """The mean of the counts from `lowest` up, where that of all counts is `mean`."""
        theta = self.theta(mean)
        return mean + lowest * (1 + mean / self.shape) * np.exp(
            self.log_pmf(lowest, theta) - self.log_tail(lowest, theta)
        )

    def match_mean(self, mean: Floats, lowest: int) -> Floats:
        """The theta at which counts from `lowest` up have this mean: the maximum likelihood estimate."""
        return self.match_censored(mean, lowest, None, mean)

    def match_censored(self, mean: Floats, lowest: int, pooled: int | None, share: Floats) -> Floats:
        """The same where a `share` of the counts were entered as `pooled`, but may be any larger."""

        def score(log_mean: Floats) -> Floats:
            hidden = 0 if pooled is None else share * (self.mean_from(pooled, np.exp(log_mean)) - pooled)
            return np.log((mean + hidden - lowest) / (self.mean_from(lowest, np.exp(log_mean)) - lowest))

        # On these scales the score is nearly a line of slope -1, so the secant method needs few steps.
        at, slope = np.log(mean - lowest), -np.ones_like(mean)
        value = score(at)
        for _ in range(60):
            step = np.where(np.abs(value) > 1e-10, np.clip(-value / slope, -1, 1), 0)
            if not np.any(step):
                break
            at, before = at + step, value
            value = score(at)
            slope = np.fmin((value - before) / step, -1e-9)
        return np.where(mean > lowest, np.where(np.abs(value) < 1e-6, self.theta(np.exp(at)), np.nan), 0.0)


class Poisson(Family):
    name = "poisson"
    shape = np.inf

    def log_coefficient(self, x: Any) -> Floats:
        return -gammaln(x + 1)

    def log_normaliser(self, theta: Floats) -> Floats:
        return theta

    def theta(self, mean: Floats) -> Floats:
        return mean

    def tail(self, x: int, theta: Floats) -> Floats:
        return -np.expm1(-theta) if x == 1 else gammainc(x, theta)

    def match_mean(self, mean: Floats, lowest: int) -> Floats:
        # The truncated mean is convex in theta, and both of these lie above the root,
        # so Newton's steps fall to it without overshooting.
        theta = np.minimum(mean, (lowest + 1) * (mean - lowest))
        inside = theta > 0
        theta, mean = np.where(inside, theta, 1.0), np.where(inside, mean, lowest + 1)
        for _ in range(50):
            lift = lowest * self.pmf(lowest, theta) / self.tail(lowest, theta)  # what truncation adds
            variance = theta + lift * (lowest - theta - lift)
            step = (theta + lift - mean) * theta / variance
            theta = theta - step
            if np.all(np.abs(step) < 1e-12 * (1 + theta)):
                break
        return np.where(inside, theta, 0.0)


class NegativeBinomial(Family):
    """theta is mean / (mean + shape)."""

    name = "negative_binomial"

    def __init__(self, shape: Any) -> None:
        self.shape = shape

    def log_coefficient(self, x: Any) -> Floats:
        k = self.shape
        rising = gammaln(x + k) - gammaln(k)
        if np.any(k > 100):  # the difference loses its digits on the way to the Poisson; Stirling's series does not
            series = (1 / (k + x) - 1 / k) / 12 - ((k + x) ** -3.0 - k**-3.0) / 360
            rising = np.where(k > 100, (k + x - 0.5) * np.log1p(x / k) + x * (np.log(k) - 1) + series, rising)
        return rising - gammaln(x + 1)

    def log_normaliser(self, theta: Floats) -> Floats:
        return -self.shape * np.log1p(-theta)

    def theta(self, mean: Floats) -> Floats:
        return mean / (mean + self.shape)

    def tail(self, x: int, theta: Floats) -> Floats:
        return -np.expm1(-self.log_normaliser(theta)) if x == 1 else betainc(x, self.shape, theta)


class Geometric(NegativeBinomial):
    """theta is the ratio of neighbouring probabilities, which is 1 - p(0)."""

    name = "geometric"

    def log_coefficient(self, x: Any) -> Floats:
        return np.zeros(np.shape(x))

    def tail(self, x: int, theta: Floats) -> Floats:
        return theta**x

    def match_mean(self, mean: Floats, lowest: int) -> Floats:
        return 1 - 1 / (mean - lowest + 1)


POISSON = Poisson()
GEOMETRIC = Geometric(1.0)
FAMILIES: dict[str, Family] = {family.name: family for family in (POISSON, GEOMETRIC)}
_SPELLINGS = {"one_inflated": "one-inflated", "zero_one_": "zero-one-", "com_": "COM-", "poisson": "Poisson", "_": " "}


def family_title(name: str) -> str:
    """A family's name as it is written in a sentence."""
    for key, spelling in _SPELLINGS.items():
        name = name.replace(key, spelling)
    return name
