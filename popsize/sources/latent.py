"""Latent classes within which the sources are independent (Manrique-Vallier 2016), by Gibbs sampling of many chains."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from popsize.arrays import Floats, Ints
from popsize.results import Estimate, Finding
from popsize.sources.capped import CAP, capped_estimate
from popsize.sources.histories import Histories, patterns

LABEL = "5 latent classes"
_CLASSES = 5
_SHAPE = _RATE = 0.25  # of the gamma prior of the stick-breaking weights' concentration
_CHAINS = 12
_SWEEPS_AT_ONCE = 2000
_MOST_SWEEPS = 4000
_MOST_WORK = 500_000  # sweeps times histories, which keeps a table of eight sources to seconds
_BURN_IN = 0.2
_SETTLED, _AGREED = 1.015, 1.05  # split R-hats: at the first the chains stop, and above the second they are reported


def latent_class(histories: Histories, confidence_level: float | None, seed: int) -> Estimate:
    """The posterior median and limits, with a finding if the chains have not come to agree."""
    histories = histories.informative()
    sweeps = _sweeps(histories, np.random.default_rng(seed))
    most = min(_MOST_SWEEPS, _MOST_WORK // int(np.count_nonzero(histories.counts)))
    draws: list[Ints] = []
    while True:
        draws += islice(sweeps, _SWEEPS_AT_ONCE)
        sizes = histories.observed + np.array(draws[int(_BURN_IN * len(draws)) :], dtype=float)
        disagreement = split_r_hat(sizes)
        if disagreement < _SETTLED or len(draws) + _SWEEPS_AT_ONCE > most:
            break
    pooled = sizes.ravel()
    estimate = capped_estimate(
        "latent_class", LABEL, histories.observed, pooled, np.ones_like(pooled), confidence_level
    )
    if disagreement <= _AGREED:
        return replace(estimate, seed=seed)
    medians = np.median(sizes, axis=0)
    unsettled = Finding(
        "not_converged",
        f"The latent classes' {_CHAINS} chains still disagree after {len(draws):,} sweeps: their sizes run from "
        f"{medians.min():,.0f} to {medians.max():,.0f} (R-hat {disagreement:.2f}).",
        "Take that estimate as rough: another seed will move it.",
        evidence={"r_hat": disagreement, "chains": _CHAINS, "sweeps": len(draws)},
        detail=True,
    )
    return replace(estimate, seed=seed, model=f"{LABEL}, not converged", findings=(unsettled,))


def split_r_hat(draws: Floats) -> float:
    """Gelman and Rubin's ratio, on the logs of each half of each column. It is 1 for chains that agree."""
    half = len(draws) // 2
    halves = np.log(np.hstack([draws[:half], draws[half : 2 * half]]))
    within, between = halves.var(axis=0).mean(), halves.mean(axis=0).var(ddof=1)
    return float(np.sqrt(1 + between / max(within, 1e-12)))


def _log_gamma(shape: Floats, rng: np.random.Generator) -> Floats:
    """The log of a gamma draw. The draw itself is 0 in floating point when its shape is tiny."""
    return np.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential(shape.shape) / shape


def _sweeps(histories: Histories, rng: np.random.Generator) -> Iterator[Ints]:
    """The number missed in each chain, sweep after sweep. The chains start apart, from the prior."""
    occupied = np.append(0, np.flatnonzero(histories.counts))
    found = patterns(histories.sources)[occupied].astype(float)
    answers = np.hstack([found, 1 - found])
    counts = np.tile(np.array(histories.counts)[occupied], (_CHAINS, 1))
    seen, sources = histories.observed, histories.sources
    members = np.zeros((_CHAINS, len(occupied), _CLASSES))
    concentration = np.ones((_CHAINS, 1))
    while True:
        # Each class's chances of being found and missed by each source are a pair of gammas over their sum.
        odds = rng.standard_gamma(1 + answers.T @ members).reshape(_CHAINS, 2, sources, _CLASSES)
        log_chances = np.log(odds / odds.sum(axis=1, keepdims=True)).reshape(_CHAINS, -1, _CLASSES)

        in_class = members.sum(axis=1)
        in_later = in_class[:, :0:-1].cumsum(axis=1)[:, ::-1]
        sticks = _log_gamma(np.array([1 + in_class[:, :-1], concentration + in_later]), rng)
        taken, left = sticks - np.logaddexp(*sticks)
        log_weights = np.zeros((_CHAINS, _CLASSES))
        log_weights[:, 1:] = left.cumsum(axis=1)
        log_weights[:, :-1] += taken
        concentration = rng.standard_gamma(_SHAPE + _CLASSES - 1, (_CHAINS, 1)) / (_RATE - log_weights[:, -1:])

        joint = np.exp(answers @ log_chances + log_weights[:, None])
        chances = joint.sum(axis=2, keepdims=True)
        missed = rng.negative_binomial(seen, np.clip(1 - chances[:, 0, 0], 1e-6, 1))
        counts[:, 0] = np.where(missed <= CAP * seen, missed, counts[:, 0])
        members = rng.multinomial(counts, joint / chances).astype(float)
        yield counts[:, 0].copy()
