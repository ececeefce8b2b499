"""Draws from the posterior of the size, for each group."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, logsumexp

from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.mixtures.model_averaging import ModelAverage, fit_levels, interpolate

DRAWS = 4000
_SEED = 0  # the draws only do an integral, so the same counts always get the same answer
_ALIKE = 0.04  # units of one group whose log rates are this close are taken together
_OWN_MIXTURE = 0.2  # the chance that a group has one, before its counts are seen
_FEWEST_REPEATERS = 20  # with fewer, a group's counts say nothing of its mixture


@dataclass(frozen=True, eq=False)
class Draws:
    """A row for each draw and a column for each group.

    `fitted` is the size under the draw's mixture at its best fit, and `size` adds the play of chance.
    """

    mixture: Ints
    observed: Floats
    fitted: Floats
    size: Floats

    def total(self) -> "Draws":
        sums = (sizes.sum(axis=-1, keepdims=True) for sizes in (self.observed, self.fitted, self.size))
        return Draws(self.mixture, *sums)


def draw_sizes(average: ModelAverage, weight: Floats, group: Ints) -> Draws:
    """`weight` is that of each mixture, and `group` numbers the group of each row of the units."""
    rng = np.random.default_rng(_SEED)
    mixture = np.searchsorted(np.cumsum(weight)[:-1], (np.arange(DRAWS) + 0.5) / DRAWS)
    level, slopes = average.level[mixture], average.slopes[mixture]
    drawn_level = level + average.level_error[mixture] * rng.standard_normal(DRAWS)
    drawn_slopes = slopes + rng.standard_normal(slopes.shape) @ average.slope_error.T

    mixtures = average.prior
    surplus = mixtures.surplus[mixture]
    real_share = 1 - surplus * ~mixtures.surplus_is_real[mixture]
    typical_share = 1 - surplus * ~mixtures.surplus_is_typical[mixture]

    observed = sum_by(group, average.units.weight)
    fitted, size = np.empty((2, DRAWS, len(observed)))
    for number, seen in enumerate(observed):
        units, predictor, covariates = _merge_alike_rates(average, np.flatnonzero(group == number))
        odds, drawn_odds = (
            np.exp(interpolate(mixtures.log_odds, mixture, at[:, None] + predictor + by @ covariates))
            for at, by in ((level, slopes), (drawn_level, drawn_slopes))
        )
        # Even at known rates the number unseen varies, as a negative binomial; a gamma has its mean and variance.
        mean = typical_share * (drawn_odds @ units)
        variance = typical_share * ((drawn_odds * (1 + drawn_odds)) @ units)
        fitted[:, number] = real_share * seen + typical_share * (odds @ units)
        size[:, number] = real_share * seen + _gamma(mean, variance, rng.standard_normal(DRAWS))
    return Draws(mixture, observed, fitted, size)


def _gamma(mean: Floats, variance: Floats, normal: Floats) -> Floats:
    """Wilson and Hilferty's transform. A sampler that rejects would let one rounding error change all later draws."""
    spread = np.sqrt(variance) / mean / 3
    return mean * np.maximum(1 - spread**2 + spread * normal, 0) ** 3


def _merge_alike_rates(average: ModelAverage, rows: Ints) -> tuple[Floats, Floats, Floats]:
    """The units, mean predictor and mean covariates of each band of rates, so that the cost is not by the row."""
    predictor, weight = average.predictor[rows], average.units.weight[rows]
    band = np.unique(np.rint(predictor / _ALIKE), return_inverse=True)[1]
    units = sum_by(band, weight)
    means = np.array([sum_by(band, weight * values) / units for values in (predictor, *average.covariates[:, rows])])
    return units, means[0], means[1:]


def fit_groups_apart(shared: ModelAverage, allowed: Bools, group: Ints) -> dict[int, ModelAverage]:
    """Each large group by itself, with the slopes that all share."""
    units = shared.units
    repeaters = sum_by(group, units.weight * (units.count > 1))
    predictor = shared.predictor + shared.posterior(allowed) @ shared.slopes @ shared.covariates
    large = np.flatnonzero(repeaters >= _FEWEST_REPEATERS).tolist() if len(repeaters) > 1 else []
    rows = {number: np.flatnonzero(group == number) for number in large}
    return {number: fit_levels(shared.prior, units.take(rows[number]), predictor[rows[number]]) for number in large}


def draw_groups(shared: ModelAverage, apart: Mapping[int, ModelAverage], allowed: Bools, group: Ints) -> Draws:
    """In a share of the draws, as large as its counts call for, a group follows a mixture of its own.

    Groups mostly share one mixture, at rates of their own. But women may differ among themselves more than men do.
    """
    weight = shared.tempered(allowed).posterior(allowed)
    draws = draw_sizes(shared, weight, group)
    fitted, size = draws.fitted.copy(), draws.size.copy()
    prior = np.exp(shared.prior.log_prior) * allowed
    lot = np.arange(DRAWS) * np.sqrt(2) % 1
    for number, alone in apart.items():
        log_bayes_factor = logsumexp(alone.log_evidence, b=prior / prior.sum()) - logsumexp(
            alone.log_evidence, b=weight
        )
        departs = lot < expit(logit(_OWN_MIXTURE) + log_bayes_factor)
        weight_alone = alone.tempered(allowed).posterior(allowed)
        by_itself = draw_sizes(alone, weight_alone, np.zeros(len(alone.predictor), dtype=np.int64))
        # High draws replace high draws, or else the groups' errors would cancel and the total would seem too sure.
        rank = np.argsort(np.argsort(draws.fitted[:, number]))
        partner = np.argsort(by_itself.fitted[:, 0])[rank[departs]]
        fitted[departs, number] = by_itself.fitted[partner, 0]
        size[departs, number] = by_itself.size[partner, 0]
    return replace(draws, fitted=fitted, size=size)
