"""One model on one set of units: its size, the variance of that, and what each unit does to it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from popsize.arrays import Floats, Ints, sum_by
from popsize.estimators.contract import OVERLAP, SOMEONE, TOO_MANY_UNSEEN
from popsize.fitting import MOST_CLASSES, GoodnessOfFit, with_remainder
from popsize.frequencies import Counts, Units
from popsize.regression.models import Model, OneInflated, differentiate
from popsize.regression.solver import Problem, Solution, covered, sizes, solve
from popsize.results import NotEstimable

_REFITTED = 300  # up to this many distinct rows, influence comes from refitting


@dataclass(frozen=True, eq=False)
class RegressionFit:
    """`basis @ beta` are the coefficients of the user's terms.

    With a `reason` there is no size, though the log-likelihood has reached its limit on the boundary.
    `unbounded` says that the size grows without limit there.
    """

    problem: Problem
    beta: Floats
    basis: Floats
    log_likelihood: float
    reason: str | None
    unbounded: bool

    @property
    def aic(self) -> float:
        return 2 * len(self.beta) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(np.log(covered(self.problem)[0].units.n)) * len(self.beta) - 2 * self.log_likelihood

    @cached_property
    def eta(self) -> list[Floats]:
        return self.problem.predictors(self.beta)

    @cached_property
    @np.errstate(all="ignore")
    def unseen(self) -> Floats:
        """For one unit of each row."""
        if self.reason:
            raise NotEstimable(self.reason)
        return self.problem.model.unseen(self.problem.units.count, self.eta)

    @property
    def size(self) -> float:
        return float(self.problem.units.weight @ (1 + self.unseen))

    @cached_property
    @np.errstate(all="ignore")
    def covariance(self) -> Floats:
        """Of `beta`, from the observed information."""
        problem, _ = covered(self.problem)
        return np.linalg.inv(problem.derivatives(self.beta[None], problem.units.weight[None])[2][0])

    @cached_property
    @np.errstate(all="ignore")
    def _unseen_slopes(self) -> list[Floats]:
        return differentiate(lambda eta: self.problem.model.unseen(self.problem.units.count, eta), self.eta)[1]

    @np.errstate(all="ignore")
    def variance(self, weight: Floats) -> float:
        """Of the size of the group that has these weights (van der Heijden and others 2003)."""
        gradient = self.problem.chain(self._unseen_slopes, weight)
        sampling = weight @ self.problem.model.sampling_variance(self.problem.units.count, self.eta)
        return float(gradient @ self.covariance @ gradient + sampling)

    @np.errstate(all="ignore")
    def influence(self) -> Floats:
        """The size, less the size without one unit of each row. With many rows, by one of Newton's steps."""
        problem, units, size = self.problem, self.problem.units, self.size
        if len(units.count) <= _REFITTED:
            weights = units.weight - np.eye(len(units.count))
            return size - sizes(problem, weights, solve(problem, weights, self.beta))[1]
        pull = problem.predictors(self.covariance @ problem.chain(self._unseen_slopes, units.weight), offset=False)
        slopes = problem.model.derivatives(units.count, self.eta, units.pooled)[1]
        return 1 + self.unseen + np.where(problem.model.covers(units.count), np.multiply(pull, slopes).sum(axis=0), 0)

    @np.errstate(all="ignore")
    def goodness_of_fit(self) -> GoodnessOfFit:
        """Counts that the model leaves alone are fitted as they are, and add no degree of freedom."""
        units, model = self.problem.units, self.problem.model
        last = min(MOST_CLASSES, int(units.count.max()), (units.pooled or MOST_CLASSES + 1) - 1)
        observed = sum_by(np.minimum(units.count, last + 1), units.weight, last + 2)[1:]
        weight, modelled = units.weight * model.covers(units.count), model.covers(np.arange(1, last + 2))
        fitted = [
            weight @ np.exp(model.log_probability(x, self.eta, None)) if modelled[x - 1] else observed[x - 1]
            for x in range(1, last + 1)
        ]
        spent = len(self.eta) + int((~modelled & (observed >= 5)).sum()) + (last if model.highest < np.inf else 0)
        return GoodnessOfFit.of(observed, with_remainder(np.array(fitted), np.asarray(units.n)), spent)


@np.errstate(all="ignore")
def fit_units(model: Model, units: Units) -> RegressionFit:
    """Raises `NotEstimable` only where there is nothing to fit."""
    head = Counts(np.arange(5), sum_by(np.minimum(units.count, 4), units.weight, 5), units.pooled)
    for need in (SOMEONE, OVERLAP, *model.needs):
        if not need.met(head):
            raise NotEstimable(need.reason)
    if not isinstance(model, OneInflated):
        units = replace(units, second=np.ones((1, len(units.count))))
    share = units.weight / units.n
    design, rate_basis = _orthonormal(units.design, share)
    second, second_basis = _orthonormal(units.second, share)
    problem = Problem(model, replace(units, design=design, second=second))
    # Start from one rate for all, no inflation to speak of, and a shape near the geometric's.
    rate = np.log(np.minimum(units.count, 50) @ share - 0.9) - np.log(np.exp(units.offset) @ share)
    predictors = [np.full_like(share, rate), np.full_like(share, -1.0)]
    start = problem.chain(predictors[: len(problem.blocks)], share)
    solution = solve(problem, units.weight[None], start)
    unbounded = bool(np.isinf(sizes(problem, units.weight[None], solution)[1][0]))
    used, _ = covered(problem)
    log = model.log_probability(used.units.count, used.predictors(solution.beta[0]), units.pooled)
    gap = np.zeros((len(rate_basis), len(second_basis)))
    basis = np.block([[rate_basis, gap], [gap.T, second_basis]]) if model.second else rate_basis
    reason = _reason(problem, solution, unbounded)
    return RegressionFit(problem, solution.beta[0], basis, float(used.units.weight @ log), reason, unbounded)


def _orthonormal(design: Floats, share: Floats) -> tuple[Floats, Floats]:
    basis = np.linalg.inv(np.linalg.qr((design * np.sqrt(share)).T, mode="r"))
    return basis.T @ design, basis


def _reason(problem: Problem, solution: Solution, unbounded: bool) -> str | None:
    if solution.converged[0] and not solution.flat[0]:
        return f"{TOO_MANY_UNSEEN}, as the covariates all but separate the counts (separation)" if unbounded else None
    eta, model = problem.predictors(solution.beta[0]), problem.model
    if isinstance(model, OneInflated) and not unbounded and eta[1].min() < -6:
        where = "" if eta[1].max() < -6 else " in part of the data"
        return f"the maximum is on the boundary: there is no excess of singletons{where}"
    if model.second == "log shape" and abs(eta[1][0]) > 4:
        if eta[1][0] > 0:
            return "the maximum is on the boundary: the counts vary no more than the Poisson's"
        return "the maximum is on the boundary: the shape falls to zero, and the size grows without limit"
    if not solution.converged[0]:
        return "the likelihood has no maximum that could be found"
    if len(problem.units.design) == 1:
        return "the maximum is on the boundary: the rate runs to zero or to infinity"
    return f"the covariates separate the counts (separation): some group lacks {_lacking(model)}"


def _lacking(model: Model) -> str:
    if model.highest < np.inf:
        return f"units seen {'once or twice' if model.lowest == 1 else 'twice or three times'}, or has only one kind"
    return "units seen more than " + ("twice" if model.lowest > 1 or isinstance(model, OneInflated) else "once")


def outlier_bound(rates: Floats, weight: Floats) -> float:
    """The third quartile plus three interquartile ranges, as if each rate were repeated `weight` times."""
    order: Ints = np.argsort(rates)
    ends = np.cumsum(weight[order])
    place = (ends[-1] - 1) * np.array([0.25, 0.75])
    below = rates[order][np.searchsorted(ends, np.floor(place), side="right")]
    above = rates[order][np.searchsorted(ends, np.ceil(place), side="right")]
    first, third = below + (above - below) * (place % 1)
    return float(third + 3 * (third - first))
