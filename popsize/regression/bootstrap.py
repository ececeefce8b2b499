"""The bootstraps of a regression. Each is a multinomial draw over rows; they differ in which rows, and how many."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from popsize.arrays import Floats, Ints, sum_by
from popsize.bootstrap import Resamples
from popsize.regression.fit import RegressionFit
from popsize.regression.solver import Problem, sizes, solve
from popsize.results import InputError

_CELLS_AT_ONCE = 2**15
_CLOSE = 0.01  # a resample's size to four digits is plenty, and saves one step in three
_MOST_OUTCOMES = 5 * 10**7


def bootstrap(fit: RegressionFit, n_resamples: int, rng: np.random.Generator, kind: str) -> Resamples:
    """The nonparametric kind redraws the n units seen, and the imputed kind the whole estimated population.

    The parametric kind also redraws each unit's count from the fitted model.
    """
    units = fit.problem.units
    n, population = round(units.n), round(fit.size)
    seen = rng.binomial(population, n / population, n_resamples)
    if kind == "nonparametric_bootstrap":
        seen[:] = n
    rows, counts, expected = np.arange(len(units.count)), units.count, units.weight
    if kind == "parametric_bootstrap":
        rows, counts, expected = map(np.concatenate, zip(*_outcomes(fit), strict=True))
    parts = []
    for drawn, weights in _draws(expected / expected.sum(), seen, rng):
        problem = Problem(fit.problem.model, replace(units.take(rows[drawn]), count=counts[drawn]))
        parts.append(sizes(problem, weights, solve(problem, weights, fit.beta, _CLOSE)))
    least, most = map(np.concatenate, zip(*parts, strict=True))
    return Resamples(least, most)


def _draws(chances: Floats, seen: Ints, rng: np.random.Generator) -> Iterator[tuple[Ints, Floats]]:
    """Batches of resamples: the outcomes that occur in the batch, and how often in each resample."""
    if len(chances) < max(seen.max() / 2, 1000):
        for batch in np.array_split(seen, min(len(seen), 1 + len(seen) * len(chances) // _CELLS_AT_ONCE)):
            weights = rng.multinomial(batch, chances)
            drawn = np.flatnonzero(weights.any(axis=0))
            yield drawn, weights[:, drawn].astype(float)
        return
    edges = np.cumsum(chances)[:-1]  # with more outcomes than units, it is quicker to draw the units
    for number in seen:
        drawn, times = np.unique(np.searchsorted(edges, np.sort(rng.random(number))), return_counts=True)
        yield drawn, times[None].astype(float)


def _outcomes(fit: RegressionFit) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Each row with each count that it could give, and the expected number of such units."""
    units, model = fit.problem.units, fit.problem.model
    fixed = ~model.covers(units.count)
    yield np.flatnonzero(fixed), units.count[fixed], units.weight[fixed]
    # Rows that differ only in their count have the same outcomes.
    rows = np.flatnonzero(~fixed)
    patterns = np.vstack([units.offset, units.design, units.second])[:, rows]
    _, first, pattern = np.unique(patterns, axis=1, return_index=True, return_inverse=True)
    rows, weight = rows[first], sum_by(pattern.ravel(), units.weight[rows])
    left, start, cells = np.ones(len(rows)), model.lowest, 0
    end = min(model.highest, units.pooled or np.inf) + 1
    while len(rows) and start < end:
        counts = np.arange(start, int(min(start * 1.3 + 2, end)))
        if (cells := cells + len(rows) * len(counts)) > _MOST_OUTCOMES:
            raise InputError(
                "These counts are too many or too large for a parametric bootstrap. Use the imputed one.",
                option="interval",
            )
        with np.errstate(all="ignore"):
            chances = np.exp(
                model.log_probability(counts, [predictor[rows, None] for predictor in fit.eta], units.pooled)
            )
        row, column = np.nonzero(chances > 1e-14)
        yield rows[row], counts[column], weight[row] * chances[row, column]
        left = left - chances.sum(axis=-1)
        unfinished = left > 1e-8
        rows, weight, left = rows[unfinished], weight[unfinished], left[unfinished]
        start = counts[-1] + 1
