"""Newton's method for any model, on many sets of weights at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from popsize.arrays import Bools, Floats, Ints
from popsize.estimators.contract import MOST_UNSEEN_PER_SEEN
from popsize.frequencies import Units
from popsize.regression.models import Eta, Model

# With less information than this for each unit, a direction leads to the boundary or is not identified.
FLAT = 1e-6
_RUNAWAY = 1e3  # unseen for one unit seen: on a flat ridge, this many means that the size has no limit
_LONGEST_STEP = 3.0


@dataclass(frozen=True, eq=False)
class Problem:
    """A model on units whose designs are orthonormal, so that one tolerance serves any covariates."""

    model: Model
    units: Units

    @cached_property
    def blocks(self) -> list[Floats]:
        return [self.units.design, self.units.second][: 2 if self.model.second else 1]

    def predictors(self, beta: Floats, offset: bool = True) -> list[Floats]:
        first = len(self.units.design)
        eta = [part @ block for part, block in zip((beta[..., :first], beta[..., first:]), self.blocks, strict=False)]
        if offset:
            eta[0] += self.units.offset
        return eta

    def chain(self, slopes: Eta, weights: Floats) -> Floats:
        """From each unit's slopes in its predictors to the gradient of their weighted sum."""
        return np.concatenate([(weights * s) @ block.T for s, block in zip(slopes, self.blocks, strict=True)], axis=-1)

    def derivatives(self, beta: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """The weighted log-likelihood, its gradient and its information."""
        value, slopes, curvatures = self.model.derivatives(self.units.count, self.predictors(beta), self.units.pooled)
        rows = []
        for left, row_of_curvatures in zip(self.blocks, curvatures, strict=True):
            pairs = zip(row_of_curvatures, self.blocks, strict=True)
            rows.append(
                np.concatenate([(left * (weights * curvature)[:, None]) @ right.T for curvature, right in pairs], -1)
            )
        return np.einsum("bj,bj->b", weights, value), self.chain(slopes, weights), np.concatenate(rows, axis=-2)


@dataclass(frozen=True, eq=False)
class Solution:
    """A row for each set of weights. Where `flat`, `beta` is a point near the boundary."""

    beta: Floats
    converged: Bools
    flat: Bools


def covered(problem: Problem) -> tuple[Problem, Ints]:
    """The problem without the units that its likelihood ignores, and the places of those that remain."""
    kept = np.flatnonzero(problem.model.covers(problem.units.count))
    whole = len(kept) == len(problem.units.count)
    return problem if whole else Problem(problem.model, problem.units.take(kept)), kept


@np.errstate(all="ignore")
def solve(problem: Problem, weights: Floats, start: Floats, close: float = 2e-4) -> Solution:
    """Stops at a step of `close` in the predictors, which leaves an error of about its square."""
    problem, kept = covered(problem)
    weights = weights[:, kept] if len(kept) < weights.shape[1] else weights
    weights = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1)
    beta = np.tile(start, (len(weights), 1))
    step, log_likelihood = np.zeros_like(beta), np.full(len(beta), -np.inf)
    converged, flat = np.zeros(len(beta), dtype=bool), np.zeros(len(beta), dtype=bool)
    active = np.arange(len(beta))
    for _ in range(150):
        value, gradient, information = problem.derivatives(beta[active] + step[active], weights[active])
        improved = (value >= log_likelihood[active] - 1e-11 * (1 + np.abs(value))) & np.isfinite(information).all(
            axis=(1, 2)
        )
        step[active[~improved]] /= 2
        moved = active[improved]
        beta[moved], log_likelihood[moved] = beta[moved] + step[moved], value[improved]
        # Dividing by the size of each curvature climbs even where the likelihood is not concave.
        curvature, axes = np.linalg.eigh(information[improved])
        along = np.einsum("bp,bpq->bq", gradient[improved], axes)
        level = (np.abs(curvature) < FLAT) & (np.abs(along) < 2 * FLAT)
        newton_step = np.einsum("bpq,bq->bp", axes, np.where(level, 0, along / np.maximum(np.abs(curvature), FLAT)))
        changes = problem.predictors(newton_step, offset=False)
        reach = np.max([np.abs(change).max(axis=-1, initial=0) for change in changes], axis=0)
        step[moved] = newton_step * np.minimum(1, _LONGEST_STEP / reach)[:, None]
        converged[moved], flat[moved] = reach < close, curvature[:, 0] < FLAT
        active = active[~converged[active] & (np.abs(step[active]).max(axis=-1) > 1e-12)]
        if not len(active):
            break
    return Solution(beta + step * converged[:, None], converged, flat)


@np.errstate(all="ignore")
def sizes(problem: Problem, weights: Floats, solution: Solution) -> tuple[Floats, Floats]:
    """The least and the most that each size could be. On a boundary that has a finite limit, both are that."""
    unseen = np.where(weights > 0, problem.model.unseen(problem.units.count, problem.predictors(solution.beta)), 0)
    n, total = weights.sum(axis=-1), np.einsum("bj,bj->b", weights, unseen)
    bounded = solution.converged & (total <= MOST_UNSEEN_PER_SEEN * n) & (weights @ (problem.units.count > 1) > 0)
    bounded &= ~solution.flat | (unseen.max(axis=-1, initial=0) < _RUNAWAY)
    return n + np.where(solution.converged, np.nan_to_num(total), 0), np.where(bounded, n + total, np.inf)
