"""Count distributions of the power series kind, p(x) = a(x) theta^x / g(theta), behind one contract."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

from popsize.arrays import Floats


class Family(ABC):
    """Every method broadcasts, so that one call serves one table or ten thousand."""

    name: str
    title: str

    @abstractmethod
    def log_coefficient(self, x: Any) -> Floats:
        """log a(x)."""

    @abstractmethod
    def log_normaliser(self, theta: Floats) -> Floats:
        """log g(theta)."""

    @abstractmethod
    def tail(self, x: int, theta: Floats) -> Floats:
        """The chance of a count of x or more."""

    @abstractmethod
    def match_mean(self, mean: Floats, lowest: int) -> Floats:
        """The theta at which counts from `lowest` up have this mean: the maximum likelihood estimate."""

    def coefficient(self, x: int) -> Floats:
        return np.exp(self.log_coefficient(x))

    def log_pmf(self, x: Any, theta: Floats) -> Floats:
        return self.log_coefficient(x) + xlogy(x, theta) - self.log_normaliser(theta)

    def pmf(self, x: Any, theta: Floats) -> Floats:
        return np.exp(self.log_pmf(x, theta))


class Poisson(Family):
    name = "poisson"
    title = "Poisson"

    def log_coefficient(self, x: Any) -> Floats:
        return -gammaln(x + 1)

    def log_normaliser(self, theta: Floats) -> Floats:
        return theta

    def tail(self, x: int, theta: Floats) -> Floats:
        return gammainc(x, theta)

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


class Geometric(Family):
    """theta is the ratio of neighbouring probabilities, which is 1 - p(0)."""

    name = "geometric"
    title = "geometric"

    def log_coefficient(self, x: Any) -> Floats:
        return np.zeros(np.shape(x))

    def log_normaliser(self, theta: Floats) -> Floats:
        return -np.log1p(-theta)

    def tail(self, x: int, theta: Floats) -> Floats:
        return theta**x

    def match_mean(self, mean: Floats, lowest: int) -> Floats:
        return 1 - 1 / (mean - lowest + 1)


POISSON = Poisson()
GEOMETRIC = Geometric()
FAMILIES = {family.name: family for family in (POISSON, GEOMETRIC)}


def family_title(name: str) -> str:
    """A family's name as it is written in a sentence."""
    return name.replace("one_inflated", "one-inflated").replace("_", " ").replace("poisson", "Poisson")
