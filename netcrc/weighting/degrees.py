"""The participants' degrees, and the weights that follow from them."""

import numpy as np

from popsize.arrays import Floats, Ints

_MOST_STEPS, _TOLERANCE = 60, 1e-5


def mend_degrees(reported: Floats | None, ties_shown: Ints) -> Floats:
    """A missing degree is the number of ties that the survey shows, scaled up as for the other participants."""
    if reported is None or np.isnan(reported).all():
        return ties_shown.astype(np.float64)
    given = ~np.isnan(reported)
    scale = reported[given].sum() / max(ties_shown[given].sum(), 1)
    return np.where(given, reported, np.rint(ties_shown * scale))


def positive_degrees(reported: Floats | None) -> Floats | None:
    """A degree that is missing or zero becomes the median of the others. None if nobody gave one."""
    if reported is None or not (reported > 0).any():
        return None
    return np.where(reported > 0, reported, np.median(reported[reported > 0]))


def inclusion_probability(degree: Floats, scale: Floats | float) -> Floats:
    """Under successive sampling (Gile 2011). The `scale` is the larger, the less of the population was sampled."""
    return -np.expm1(-degree / scale)


def gile_weights(people: Floats, degree: Floats, size: Floats) -> Floats:
    """One over the inclusion probabilities, at the scale where they add up to the population's size.

    `people` counts the participants with each `degree`, on its last axis. Newton's steps fall to the scale from above.
    """
    sampled = people.sum(axis=-1)
    size = np.maximum(size, sampled * 1.001)
    scale = (size - sampled / 2) / (people / degree).sum(axis=-1)
    for _ in range(_MOST_STEPS):
        weights = 1 / inclusion_probability(degree, scale[..., None])
        surplus = (people * weights).sum(axis=-1) - size
        if (surplus < _TOLERANCE * size).all():
            break
        slope = (people * weights * (weights - 1) * degree).sum(axis=-1) / scale**2
        scale = scale - np.maximum(surplus, 0) / slope
    return weights
