"""Latent classes within which the sources are independent (Manrique-Vallier 2016).

The usual Gibbs sampler moves by about one part in the root of the people seen, and needs millions of sweeps for a large
table. Here the classes' members, the size and the concentration are integrated out, and the rest is sampled along its
gradient. A position holds the sticks of the weights, as log(-log(1 - v)), and then the log odds of each source in each
class.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from popsize.arrays import Floats
from popsize.results import Estimate, Finding
from popsize.sources import hamiltonian
from popsize.sources.capped import CAP, capped_estimate
from popsize.sources.histories import Histories, patterns

LABEL = "5 latent classes"
_CLASSES = 5
_STICKS = _CLASSES - 1
_EARLIER = np.tri(_CLASSES, _STICKS, -1)  # the sticks that are broken before each class has its share
_SHAPE = _RATE = 0.25  # of the gamma prior of the weights' concentration
_CHAINS = 32
_DRAWS_AT_ONCE = 100
_MOST_LEAPS, _MOST_WORK = 20_000, 400_000  # work is leaps times histories; these keep any table to seconds
_BURN_IN = 0.15
_SETTLED, _AGREED = 1.01, 1.1  # split R-hats: at the first the chains stop, and above the second they are reported


def latent_class(histories: Histories, confidence_level: float | None, seed: int) -> Estimate:
    """The posterior median and limits, with a finding if the chains have not come to agree."""
    histories = histories.informative()
    sizes = _draw_sizes(histories, np.random.default_rng(seed))
    allowed = sizes <= CAP * histories.observed
    # The prior stops at the cap. Where most draws pass it they are kept, so that the estimate says so.
    pooled = sizes[allowed] if allowed.mean() > 0.5 else sizes.ravel()
    estimate = capped_estimate(
        "latent_class", LABEL, histories.observed, pooled, np.ones_like(pooled), confidence_level
    )
    if (disagreement := split_r_hat(sizes)) <= _AGREED:
        return replace(estimate, seed=seed)
    medians = np.median(sizes, axis=0)
    unsettled = Finding(
        "not_converged",
        f"The {_CHAINS} chains of the latent classes still disagree: their sizes run from {medians.min():,.0f} to "
        f"{medians.max():,.0f} (R-hat {disagreement:.2f}).",
        "Take that estimate as rough: another seed will move it.",
        evidence={"r_hat": disagreement, "chains": _CHAINS, "draws": len(sizes)},
        detail=True,
    )
    return replace(estimate, seed=seed, model=f"{LABEL}, not converged", findings=(unsettled,))


def split_r_hat(draws: Floats) -> float:
    """Gelman and Rubin's ratio, on the logs of each half of each column. It is 1 for chains that agree."""
    half = len(draws) // 2
    halves = np.log(np.hstack([draws[:half], draws[half : 2 * half]]))
    within, between = halves.var(axis=0).mean(), halves.mean(axis=0).var(ddof=1)
    return float(np.sqrt(1 + between / max(within, 1e-12)))


def _draw_sizes(histories: Histories, rng: np.random.Generator) -> Floats:
    """A column for each chain. They start apart, and run until they agree or the work allowed is done."""
    seen, occupied = histories.observed, np.append(0, np.flatnonzero(histories.counts))
    found = patterns(histories.sources)[occupied].astype(float)
    density = partial(_log_posterior, found, histories.cells[occupied][1:])
    start = rng.normal(size=(_STICKS + histories.sources * _CLASSES, _CHAINS))
    start[:_STICKS] = 1 + start[:_STICKS] / 2
    start[_STICKS:] += np.log(histories.overlaps.diagonal() / (2 * seen)).repeat(_CLASSES)[:, None]
    chains = hamiltonian.sample(density, start, 0.5 / np.sqrt(seen), rng)
    draws = []
    while True:
        position, leaps = next(chains)
        unseen = _joint_chances(found[:1], position)[0][0].sum(axis=0)
        draws.append(seen + rng.negative_binomial(seen, (1 - unseen).clip(1e-6, 1)))
        spent = len(draws) * leaps > min(_MOST_LEAPS, _MOST_WORK / len(occupied))
        if spent or len(draws) % _DRAWS_AT_ONCE == 0:
            sizes = np.array(draws[int(_BURN_IN * len(draws)) :], dtype=float)
            if spent or split_r_hat(sizes) < _SETTLED:
                return sizes


def _joint_chances(found: Floats, position: Floats) -> tuple[Floats, Floats, Floats]:
    """The chance of each history together with each class; each stick's length; and each source's chance of a miss."""
    lengths, log_odds = np.exp(position[:_STICKS]), position[_STICKS:].reshape(found.shape[1], -1)
    weights = np.exp(-_EARLIER @ lengths)
    weights[:_STICKS] *= -np.expm1(-lengths)
    misses = 1 / (1 + np.exp(log_odds))
    joint = np.exp(found @ log_odds) * (misses.prod(axis=0) * weights.ravel())
    return joint.reshape(len(found), _CLASSES, -1), lengths, misses


def _log_posterior(found: Floats, counts: Floats, position: Floats) -> tuple[Floats, Floats]:
    """With its gradient. The prior 1 / N leaves the likelihood of the histories, given that they were seen."""
    joint, lengths, misses = _joint_chances(found, position)
    chances = joint.sum(axis=1)
    chances[0] = 1 - chances[0]
    seen, rate = counts.sum(), _RATE + lengths.sum(axis=0)
    log_chances = np.log(chances)
    log_likelihood = counts @ log_chances[1:] - seen * log_chances[0]
    uniform = np.log(misses * (1 - misses)).reshape(-1, position.shape[1]).sum(axis=0)
    log_prior = uniform + position[:_STICKS].sum(axis=0) - (_SHAPE + _STICKS) * np.log(rate)

    members = (joint * (np.append(seen, counts)[:, None] / chances)[:, None]).reshape(len(found), -1)
    in_class = members.sum(axis=0)
    by_log_odds = found.T @ members + 1 - (1 - misses) * (in_class + 2)
    in_class = in_class.reshape(_CLASSES, -1)
    by_length = in_class[:_STICKS] / np.expm1(lengths) - _EARLIER.T @ in_class - (_SHAPE + _STICKS) / rate
    gradient = np.concatenate([1 + lengths * by_length, by_log_odds.reshape(-1, position.shape[1])])
    return log_likelihood + log_prior, gradient
