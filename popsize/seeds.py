"""One recordable seed behind every random result."""

import secrets
from typing import TypeAlias

import numpy as np

from popsize.results import InputError

Rng: TypeAlias = int | np.integer | np.random.Generator | np.random.SeedSequence | None


def seed_from(rng: Rng) -> int:
    """The whole number that repeats a run: `rng` itself, or one drawn from it or from the system."""
    if rng is None:
        return secrets.randbits(32)
    if isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**53))  # JSON readers keep 53 bits
    if not isinstance(rng, int | np.integer) or rng < 0:
        raise InputError(f"The seed is {rng!r}. Give a whole number from 0 up, or a numpy Generator.", option="rng")
    return int(rng)
