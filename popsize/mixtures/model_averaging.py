"""Bayesian model averaging: fit every mixture of the prior to the units seen, and weight it by its likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.fitting import GoodnessOfFit
from popsize.frequencies import Units
from popsize.mixtures.prior import LAST_CLASS, LOG_RATES, STEP, Grid, MixturePrior, SlopePrior, mixture_prior

# A real mixture is at best near one of ours, and enough data would tell them apart and leave one wrong winner. So
# the likelihood is tempered, to count for at most this many units seen more than once (Miller and Dunson 2019).
TRUSTED_REPEATERS = 2000
_FEWEST_MIXTURES = 20
_FARTHEST = 8.0  # of a unit's predicted log rate from the average
_MOST_PASSES = 12


@dataclass(frozen=True, eq=False)
class ModelAverage:
    """Under mixture k, a unit's typical log rate is `level[k] + predictor + slopes[k] @ covariates`.

    `predictor` and `covariates` have a column for each row of `units`. `slope_error @ z`, for standard normal z,
    is the chance error of the slopes.
    """

    prior: MixturePrior
    units: Units
    predictor: Floats
    covariates: Floats
    level: Floats
    level_error: Floats
    slopes: Floats
    slope_error: Floats
    log_likelihood: Floats
    likelihood_power: float

    def tempered(self, allowed: Bools) -> "ModelAverage":
        """Tempered further where a handful of mixtures would take all the weight.

        That happens where the mixtures are sparse, and the handful would then stand for all that fit as well.
        """
        average = self
        while 1 / (average.posterior(allowed) ** 2).sum() < _FEWEST_MIXTURES and average.likelihood_power > 1e-15:
            average = replace(average, likelihood_power=0.8 * average.likelihood_power)
        return average

    @property
    def log_evidence(self) -> Floats:
        """The tempered likelihood, summed over the levels."""
        return self.likelihood_power * self.log_likelihood + np.log(self.level_error)

    def posterior(self, allowed: Bools) -> Floats:
        """The posterior probability of each mixture, among those allowed."""
        return softmax(np.where(allowed, self.prior.log_prior + self.log_evidence, -np.inf))


def average_models(
    units: Units, terms: Sequence[Sequence[int]] = (), occasions: int | None = None, inflated: bool | None = None
) -> ModelAverage:
    """`terms` has the rows of the design that belong to each term.

    The slopes are tuned to the mixtures that are `inflated`, to those that are not, or by default to all.
    """
    last_class = min(LAST_CLASS, units.pooled or LAST_CLASS, occasions or LAST_CLASS)
    mixtures = mixture_prior(last_class, occasions)
    units = replace(units, count=np.minimum(units.count, last_class))
    covariates, slope_prior = SlopePrior.with_covariates(units.design, terms)
    allowed = mixtures.allowed(inflated)
    # Newton's method moves the shared slopes to the mixtures' average. Each mixture's own lie one more step away.
    shared = np.zeros(len(covariates))
    for _ in range(_MOST_PASSES):
        average = fit_levels(mixtures, units, units.offset + shared @ covariates)
        if not len(covariates):
            break
        average = _fit_slopes(average, covariates, shared, slope_prior, allowed)
        step = average.posterior(allowed) @ average.slopes
        reach = np.abs(step @ average.covariates).max()
        if reach < 0.05:
            break
        shared = shared + step * min(1, 2 / reach)
    return average


def _tally(units: Units, predictor: Floats, values: Floats) -> tuple[Ints, Floats]:
    """Sum each row of values by predicted rate and by count. A unit is shared between the two nearest rates.

    Gives the rates, as steps from the average, and the sums with the axes: value, rate, count.
    """
    below = np.floor(predictor / STEP).astype(np.int64)
    share_above = predictor / STEP - below
    steps = np.arange(below.min(), below.max() + 2)
    cell = (below - steps[0]) * LAST_CLASS + units.count - 1
    cells = len(steps) * LAST_CLASS
    sums = [
        sum_by(cell, row * (1 - share_above), cells) + sum_by(cell + LAST_CLASS, row * share_above, cells)
        for row in values
    ]
    return steps, np.reshape(sums, (len(values), len(steps), LAST_CLASS))


def _on_grid(places: Ints) -> Ints:
    return np.clip(places, 0, len(LOG_RATES) - 1)


def fit_levels(mixtures: MixturePrior, units: Units, predictor: Floats) -> ModelAverage:
    """Each mixture's best level, from a parabola through its likelihood at the three best rates of the grid."""
    predictor = np.clip(predictor - np.average(predictor, weights=units.weight), -_FARTHEST, _FARTHEST)
    likelihood = _likelihood_by_level(mixtures, units, predictor)
    best = np.clip(likelihood.argmax(axis=1), 1, len(LOG_RATES) - 2)
    before, at, after = (likelihood[np.arange(len(best)), best + side].astype(float) for side in (-1, 0, 1))
    slope = (after - before) / (2 * STEP)
    repeaters = units.weight[units.count > 1].sum()
    # Where all counts share the last class the peak is flat, though any much lower level is still ruled out.
    information = np.maximum((2 * at - before - after) / STEP**2, 0.5 + 0.03 * repeaters)
    step = np.clip(slope / information, -STEP, STEP)
    return ModelAverage(
        prior=mixtures,
        units=units,
        predictor=predictor,
        covariates=np.empty((0, len(predictor))),
        level=LOG_RATES[best] + step,
        level_error=information**-0.5,
        slopes=np.empty((len(best), 0)),
        slope_error=np.empty((0, 0)),
        log_likelihood=at + slope * step - information * step**2 / 2,
        likelihood_power=1 / (1 + repeaters / TRUSTED_REPEATERS),
    )


def _likelihood_by_level(mixtures: MixturePrior, units: Units, predictor: Floats) -> Grid:
    number, levels, classes = mixtures.log_chance.shape
    if np.ptp(predictor) == 0:
        frequencies = sum_by(units.count - 1, units.weight, classes).astype(np.float32)
        return (mixtures.log_chance.reshape(-1, classes) @ frequencies).reshape(number, levels)
    steps, (tally,) = _tally(units, predictor, units.weight[None])
    by_level = np.zeros((levels, levels, classes), dtype=np.float32)
    for step, frequencies in zip(steps, tally, strict=True):
        by_level[np.arange(levels), _on_grid(np.arange(levels) + step)] += frequencies[:classes]
    return mixtures.log_chance.reshape(number, -1) @ by_level.reshape(levels, -1).T


def _chances_near(average: ModelAverage, steps: Ints) -> Grid:
    """Log chances with the axes: mixture, steps from its own level, count."""
    nearest = np.rint((average.level - LOG_RATES[0]) / STEP).astype(np.int64)
    return average.prior.log_chance[np.arange(len(nearest))[:, None], _on_grid(nearest[:, None] + steps)]


def _fit_slopes(
    average: ModelAverage, covariates: Floats, shared: Floats, slope_prior: SlopePrior, allowed: Bools
) -> ModelAverage:
    """One step of Fisher scoring for each mixture. They share one information matrix, up to a factor."""
    units, predictor = average.units, average.predictor
    steps, (tally,) = _tally(units, predictor, units.weight[None])
    log_chance = _chances_near(average, np.arange(steps[0] - 1, steps[-1] + 2))
    score = (log_chance[:, 2:] - log_chance[:, :-2]) / (2 * STEP)
    by_rate = np.einsum("krx,krx->kr", np.exp(log_chance[:, 1:-1]), score**2) + 1e-9
    weight = average.posterior(allowed)
    mean_by_rate = weight @ by_rate
    factor = np.maximum((by_rate @ tally.sum(axis=1)) / (mean_by_rate @ tally.sum(axis=1)), 0.3)

    # Centred by their information, the covariates can move without moving the level.
    unit_information = units.weight * np.interp(predictor, STEP * steps, mean_by_rate)
    centred = covariates - np.average(covariates, axis=1, weights=unit_information)[:, None]
    information = (centred * unit_information) @ centred.T
    _, sums = _tally(units, predictor, centred * units.weight)
    gradient = np.tensordot(score, sums[..., : score.shape[-1]], ((1, 2), (1, 2)))

    precision = slope_prior.precision(information, weight @ gradient + information @ shared)
    covariance = np.linalg.inv(information + precision)
    gradient -= precision @ shared
    slopes = gradient @ covariance / factor[:, None]
    # A mixture that leaves less to chance gains more from fitting noise. Integrating over the slopes takes that back.
    free_slopes = (covariance * information).sum()
    gain = (gradient * slopes).sum(axis=1) / 2 - free_slopes * np.log(factor) / 2
    return replace(
        average,
        covariates=centred,
        slopes=slopes,
        slope_error=np.linalg.cholesky(covariance),
        log_likelihood=average.log_likelihood + gain,
    )


def goodness_of_fit(average: ModelAverage, weight: Floats) -> GoodnessOfFit:
    """The observed frequencies against those of the mixtures, averaged with these weights."""
    steps, (tally,) = _tally(average.units, average.predictor, average.units.weight[None])
    likely = np.flatnonzero(weight > 1e-6)
    log_rates = average.level[likely, None] + STEP * steps
    chances = np.exp(interpolate(average.prior.log_chance, likely, log_rates))
    fitted = np.einsum("k,r,krx->x", weight[likely], tally.sum(axis=1), chances)
    fitted *= average.units.n / fitted.sum()
    return GoodnessOfFit.of(tally.sum(axis=0)[: len(fitted)], fitted, parameters=2)


def interpolate(grid: Grid, mixtures: Ints, log_rates: Floats) -> Floats:
    """A grid of the prior, for each of these mixtures at its own row of log rates."""
    place = np.clip((log_rates - LOG_RATES[0]) / STEP, 0, len(LOG_RATES) - 1.001)
    below = place.astype(np.int64)
    share_above = (place - below).reshape(place.shape + (1,) * (grid.ndim - 2))
    return grid[mixtures[:, None], below] * (1 - share_above) + grid[mixtures[:, None], below + 1] * share_above
