"""Hamiltonian Monte Carlo (Neal 2011) for many chains at once. The last axis of every array is the chain."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from popsize.arrays import Floats

Density: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]  # the log density and its gradient

_WARM_UP = (10,) * 40 + (40,) * 30  # leaps in each trajectory: short ones first, to come down from a far start
_ACCEPTANCE = 0.8
_DISTANCE, _MOST_LEAPS = 2.0, 100  # of a trajectory; the priors are about as wide as this distance


def sample(density: Density, start: Floats, step: float, rng: np.random.Generator) -> Iterator[tuple[Floats, int]]:
    """The positions after each trajectory, with its number of leaps. The first `step` is tuned in a warm-up."""
    position, steps = start, np.full(start.shape[-1], step)
    for leaps in _WARM_UP:
        position, acceptance = _trajectory(density, position, steps, leaps, rng)
        steps = steps * np.exp(0.4 * (acceptance - _ACCEPTANCE))
    step = float(np.median(steps))
    leaps = min(math.ceil(_DISTANCE / step), _MOST_LEAPS)
    while True:
        # A short step now and then frees a chain from a place where the density is steeper than usual.
        position, _ = _trajectory(density, position, step * rng.uniform(0.4, 1.2, len(steps)), leaps, rng)
        yield position, leaps


def _trajectory(
    density: Density, start: Floats, steps: Floats, leaps: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Where each chain ends, and the chance that it had of moving."""
    position, momentum = start, rng.normal(size=start.shape)
    with np.errstate(all="ignore"):  # a trajectory that flies off ends in NaN, and is refused
        log_density, gradient = density(position)
        energy = (momentum**2).sum(axis=0) / 2 - log_density
        momentum -= steps / 2 * gradient
        for _ in range(leaps):
            momentum += steps * gradient
            position = position + steps * momentum
            log_density, gradient = density(position)
        momentum += steps / 2 * gradient
        gain = (momentum**2).sum(axis=0) / 2 - log_density - energy
        acceptance = np.where(np.isfinite(gain), np.exp(-gain.clip(min=0)), 0)
    return np.where(rng.random(len(steps)) < acceptance, position, start), acceptance
