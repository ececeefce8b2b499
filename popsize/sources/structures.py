"""The prior of the recommended size: many plausible ways in which sources depend on each other."""

import numpy as np

from popsize.arrays import Floats

_CLASSES = 12


def draw_log_chances(reaches: Floats, rng: np.random.Generator) -> Floats:
    """The log chance of each history, in one population for each row of `reaches`."""
    number, sources = reaches.shape
    ease = rng.normal(size=(number, _CLASSES, 1)) * rng.exponential(0.6, (number, 1, 1))
    odds = reaches[:, None] / (1 - reaches[:, None]) * np.exp(ease * rng.uniform(0.3, 1.5, (number, 1, sources)))
    chances = np.ones((number, _CLASSES, 1))
    for source in reversed(range(sources)):
        missed = chances / (1 + odds[..., source, None])
        chances = np.concatenate([missed, missed * odds[..., source, None]], axis=2)
    return np.log(chances.mean(axis=1))
