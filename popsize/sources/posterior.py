"""Draws of the size from many structures of dependence, each weighed by how well it explains the table.

A history's log mean is an intercept, its sources' main effects, the structure's log chance, and small random
interactions that stand for whatever the structure leaves out. With the Poisson likelihood taken as normal about one
smooth fit of the table, all but the structure integrate out, and every structure is weighed in one matrix product.
"""

from dataclasses import dataclass

import numpy as np

from popsize.arrays import Floats
from popsize.sources.histories import Histories, patterns
from popsize.sources.structures import draw_log_chances

_STRUCTURES = 6000
_DRAWS = 20_000
_SEED = 0  # the structures are a fixed quadrature, so that one table has one answer
# The standard deviation of a pair's random interaction, with its prior chance. Each higher order has _DECAY of it.
_ROUGHNESS = {0.03: 0.6, 0.1: 0.28, 0.3: 0.09, 0.8: 0.028, 2.0: 0.002}
_DECAY = 0.4
_SMOOTH_FIT = 0.7  # the roughness of the fit about which the likelihood is expanded
# People who are far harder to find than any who were found leave no trace in a table.
# They are likelier where tiny sources stand beside large ones, since each then has a clientele of its own.
_UNEVENNESS, _TAIL_CHANCES = (2, 10), (0.06, 0.22)  # by the largest source over the smallest
_TAIL_MEAN = 0.25  # of the log of the factor by which such people multiply those missed
_HIDDEN_CHANCE, _HIDDEN_MEAN = 0.04, 0.1  # the same, for those whom no source can find, who multiply the size


@dataclass(frozen=True)
class Posterior:
    """`by_chance` are the sizes that chance alone would give, were the dependence known."""

    sizes: Floats
    by_chance: Floats
    roughness: float


def posterior_of(histories: Histories) -> Posterior:
    rng, seen = np.random.default_rng(_SEED), histories.observed
    main = np.column_stack([np.ones(2**histories.sources), patterns(histories.sources)])
    independent, information = _penalised_fit(histories.cells, main, np.full(main.shape[1], 1e-6))
    reaches = histories.overlaps.diagonal() / (seen + np.exp(independent[0]))
    structures = draw_log_chances(reaches.clip(max=0.98), _STRUCTURES, rng)
    log_weights, centres, variances = _weigh(histories.cells, main, structures)

    weights = np.exp(log_weights - log_weights.max())
    steps = (np.arange(_DRAWS) + 0.5) / _DRAWS
    level, structure = np.divmod(np.searchsorted(weights.cumsum(), steps * weights.sum()), _STRUCTURES)
    # The size varies inversely with a few overlaps, whose chance error is a gamma's and not a normal's.
    chance_variance = min(np.linalg.inv(information)[0, 0], variances.min(), 1)
    chance = -np.log(rng.gamma(1 / chance_variance, chance_variance, _DRAWS))
    unexplained = np.sqrt(variances[level] - chance_variance) * rng.normal(size=_DRAWS)
    tail_chance = np.interp(np.log(reaches.max() / reaches.min()), np.log(_UNEVENNESS), _TAIL_CHANCES)
    tail = rng.exponential(_TAIL_MEAN, _DRAWS) * (rng.random(_DRAWS) < tail_chance)
    hidden = rng.exponential(_HIDDEN_MEAN, _DRAWS) * (rng.random(_DRAWS) < _HIDDEN_CHANCE)
    log_missed = centres[level, structure] + unexplained + tail

    def sizes(log_means: Floats | float) -> Floats:
        return seen + rng.poisson(np.exp(np.minimum(log_means + chance, 30))).astype(float)

    roughness = float(np.median(np.array(list(_ROUGHNESS))[level]))
    return Posterior(sizes(log_missed) * np.exp(hidden), sizes(float(np.median(log_missed))), roughness)


def _interactions(cells: int) -> Floats:
    """A column for every interaction, the highest too, scaled to its standard deviation at a roughness of 1."""
    every = np.arange(cells)
    order = np.bitwise_count(every).astype(int)
    return ((every[:, None] & every == every) * _DECAY ** (order - 2.0))[:, order > 1]


def _penalised_fit(counts: Floats, design: Floats, precisions: Floats) -> tuple[Floats, Floats]:
    """The log means and the information of a Poisson fit to the cells that can be seen, with normal priors about 0."""
    rows, counts = design[1:], counts[1:]
    weights = counts + 0.01
    coefficients = np.linalg.solve(rows.T * weights @ rows + np.diag(precisions), rows.T @ (weights * np.log(weights)))
    for _ in range(200):
        means = np.exp(rows @ coefficients)
        information = rows.T * means @ rows + np.diag(precisions)
        step = np.linalg.solve(information, rows.T @ (counts - means) - precisions * coefficients)
        longest = np.abs(design @ step).max()
        coefficients += step / max(longest / 2, 1)
        if longest < 1e-6:
            break
    return design @ coefficients, information


def _weigh(counts: Floats, main: Floats, structures: Floats) -> tuple[Floats, Floats, Floats]:
    """For each roughness and structure, the log weight and the mean of log n0; and for each roughness its variance."""
    interactions = _interactions(len(counts))
    shared = interactions[:, np.isclose(interactions[-1], 1)].sum(axis=1)  # all pairs alike, as when people differ
    flexible = np.column_stack([main, 0.5 * shared, _SMOOTH_FIT * interactions])
    smooth, _ = _penalised_fit(counts, flexible, np.where(np.arange(flexible.shape[1]) < main.shape[1], 1e-6, 1))
    # Residuals are in standard errors, so that a cell in which almost nobody is expected counts for almost nothing.
    root = np.exp(smooth[1:].clip(min=-40) / 2)
    residuals = (root * (smooth[1:] - 1) + counts[1:] / root)[:, None] - root[:, None] * structures[1:]
    scaled_main, scaled_interactions = root[:, None] * main[1:], root[:, None] * interactions[1:]
    spreads, axes = np.linalg.eigh(scaled_interactions @ scaled_interactions.T)
    residuals, scaled_main = axes.T @ residuals, axes.T @ scaled_main

    log_weights, centres, variances = [], [], []
    for roughness, prior in _ROUGHNESS.items():
        precisions = 1 / (1 + roughness**2 * spreads.clip(min=0))
        weighted = scaled_main.T * precisions
        covariance = np.linalg.inv(weighted @ scaled_main)
        scores = weighted @ residuals
        effects = covariance @ scores
        misfit = precisions @ residuals**2 - (scores * effects).sum(axis=0)
        log_volume = np.log(precisions).sum() + np.linalg.slogdet(covariance)[1]
        log_weights.append(np.log(prior) + (log_volume - misfit) / 2)
        centres.append(effects[0] + structures[0])
        variances.append(covariance[0, 0])
    return np.array(log_weights), np.array(centres), np.array(variances)
