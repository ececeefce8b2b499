"""What each regression assumes of a unit, given its linear predictors `eta`, of which the first is the log mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.special import expit, log_expit

from popsize.arrays import Bools, Floats, Ints
from popsize.estimators import Key
from popsize.estimators.contract import (
    BEYOND_TWO,
    DOUBLETONS,
    SINGLETONS,
    THREE_APART,
    TRIPLETONS,
    Need,
)
from popsize.families import FAMILIES, POISSON, Family, NegativeBinomial

Eta: TypeAlias = Sequence[Floats]
Derivatives: TypeAlias = tuple[Floats, list[Floats], list[list[Floats]]]
_STEP = 3e-4  # balances truncation against rounding in a second difference


def differentiate(function: Callable[[Eta], Floats], eta: Eta) -> Derivatives:
    """Each unit's value, slopes and negated curvatures. With two predictors at most, this takes seven calls."""

    def at(*signs: int) -> Floats:
        return function([predictor + sign * _STEP for predictor, sign in zip(eta, signs, strict=True)])

    value = function(eta)
    pairs = [(at(*signs), at(*-signs)) for signs in np.eye(len(eta), dtype=int)]
    slopes = [(up - down) / (2 * _STEP) for up, down in pairs]
    curvatures = [(2 * value - up - down) / _STEP**2 for up, down in pairs]
    if len(eta) == 1:
        return value, slopes, [curvatures]
    cross = ((2 * value - at(1, 1) - at(-1, -1)) / _STEP**2 - curvatures[0] - curvatures[1]) / 2
    return value, slopes, [[curvatures[0], cross], [cross, curvatures[1]]]


class Model(ABC):
    """`second` names the second predictor, if there is one."""

    needs: tuple[Need, ...] = ()
    second: str | None = None
    lowest = 1
    highest = np.inf

    def covers(self, count: Ints) -> Bools:
        """Whether the likelihood uses these counts."""
        return (count >= self.lowest) & (count <= self.highest)

    @abstractmethod
    def log_probability(self, count: Any, eta: Eta, pooled: int | None) -> Floats:
        """Of a count that is covered, given that it is."""

    @abstractmethod
    def unseen(self, count: Ints, eta: Eta) -> Floats:
        """How many unseen units each unit stands for."""

    def sampling_variance(self, count: Ints, eta: Eta) -> Floats:
        """Each unit's part of the variance that would remain if the coefficients were known."""
        unseen = self.unseen(count, eta)
        return unseen * (1 + unseen)

    def derivatives(self, count: Ints, eta: Eta, pooled: int | None) -> Derivatives:
        """Of the log probability, whose value may lack a constant."""
        return differentiate(lambda eta: self.log_probability(count, eta, pooled), eta)


def _log_mass(family: Family, count: Any, theta: Floats, pooled: int | None) -> Floats:
    log = family.log_pmf(count, theta)
    return log if pooled is None else np.where(count == pooled, family.log_tail(pooled, theta), log)


class Truncated(Model):
    """The counts from `lowest` up follow the family. With no family, a negative binomial of unknown shape."""

    def __init__(self, family: Family | None, lowest: int = 1) -> None:
        self.family, self.lowest = family, lowest
        self.second = None if family else "log shape"
        self.needs = (BEYOND_TWO,) if lowest > 1 or not family else ()

    def _at(self, eta: Eta) -> tuple[Family, Floats]:
        family = self.family or NegativeBinomial(np.exp(eta[1][..., :1]))  # the shape has no covariates
        return family, family.theta(np.exp(eta[0]))

    def log_probability(self, count: Any, eta: Eta, pooled: int | None) -> Floats:
        family, theta = self._at(eta)
        return _log_mass(family, count, theta, pooled) - family.log_tail(self.lowest, theta)

    def unseen(self, count: Ints, eta: Eta) -> Floats:
        family, theta = self._at(eta)
        return np.where(
            count >= self.lowest, np.exp(-family.log_normaliser(theta)) / family.tail(self.lowest, theta), 0
        )

    def derivatives(self, count: Ints, eta: Eta, pooled: int | None) -> Derivatives:
        if self.family is not POISSON or self.lowest > 1 or pooled:
            return super().derivatives(count, eta, pooled)
        rate = np.exp(eta[0])  # the commonest model earns its exact derivatives, at a tenth of the cost
        seen = -np.expm1(-rate)
        mean = rate / seen
        return count * eta[0] - rate - np.log(seen), [count - mean], [[mean * (1 + rate - mean)]]


class OneInflated(Model):
    """A share of the units give a one whatever their rate: a share of all units, or only of those seen."""

    second = "logit inflation"
    needs = (SINGLETONS, BEYOND_TWO)

    def __init__(self, family: Family, after_truncation: bool) -> None:
        self.family, self.after_truncation = family, after_truncation

    def log_probability(self, count: Any, eta: Eta, pooled: int | None) -> Floats:
        theta, odds = self.family.theta(np.exp(eta[0])), np.exp(eta[1])
        seen = self.family.tail(1, theta)
        extra = odds * seen if self.after_truncation else odds
        log = _log_mass(self.family, count, theta, pooled)
        return np.where(count == 1, np.log(np.exp(log) + extra), log) - np.log(seen + extra)

    def unseen(self, count: Ints, eta: Eta) -> Floats:
        theta = self.family.theta(np.exp(eta[0]))
        extra = 0 if self.after_truncation else np.exp(eta[1])
        return np.exp(-self.family.log_normaliser(theta)) / (self.family.tail(1, theta) + extra)


@dataclass
class AdjacentLogit(Model):
    """A logistic regression of one count against the next, which asks nothing of the other counts.

    Chao's estimate imputes for the units with those two counts, and Zelterman's for `everyone`.
    """

    family: Family
    lowest: int = 1
    everyone: bool = False

    def __post_init__(self) -> None:
        self.highest = self.lowest + 1
        self.needs = (SINGLETONS, DOUBLETONS) if self.lowest == 1 else (THREE_APART, DOUBLETONS, TRIPLETONS)

    def _log_odds(self, theta: Floats) -> Floats:
        return self.family.log_coefficient(self.highest) - self.family.log_coefficient(self.lowest) + np.log(theta)

    def log_probability(self, count: Any, eta: Eta, pooled: int | None) -> Floats:
        log_odds = self._log_odds(self.family.theta(np.exp(eta[0])))
        return log_expit(np.where(count == self.lowest, -log_odds, log_odds))

    def unseen(self, count: Ints, eta: Eta) -> Floats:
        theta = self.family.theta(np.exp(eta[0]))
        if self.everyone:
            return 1 / np.expm1(self.family.log_normaliser(theta))
        stands_for = expit(-self._log_odds(theta)) / (self.family.coefficient(self.lowest) * theta**self.lowest)
        return np.where(self.covers(count), stands_for, 0)

    def sampling_variance(self, count: Ints, eta: Eta) -> Floats:
        if self.everyone:
            return super().sampling_variance(count, eta)
        theta = self.family.theta(np.exp(eta[0]))
        covered = self.family.pmf(self.lowest, theta) + self.family.pmf(self.highest, theta)
        return np.where(self.covers(count), (1 - covered) * (1 + self.unseen(count, eta)) ** 2, 0)


def _models() -> Iterator[tuple[Key, Model]]:
    for name, family in FAMILIES.items():
        yield ("horvitz_thompson", name), Truncated(family)
        yield ("horvitz_thompson", f"one_inflated_{name}"), OneInflated(family, after_truncation=False)
        yield ("horvitz_thompson", f"one_inflated_truncated_{name}"), OneInflated(family, after_truncation=True)
        yield ("horvitz_thompson", f"zero_one_truncated_{name}"), Truncated(family, lowest=2)
        yield ("chao", name), AdjacentLogit(family)
        yield ("modified_chao", name), AdjacentLogit(family, lowest=2)
    yield ("horvitz_thompson", "negative_binomial"), Truncated(None)
    yield ("zelterman", "poisson"), AdjacentLogit(POISSON, everyone=True)


MODELS = dict(_models())
