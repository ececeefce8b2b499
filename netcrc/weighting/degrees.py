"""The participants' degrees, and the weights that follow from them."""

import numpy as np

from netcrc.survey import DesignKind
from popsize.arrays import Floats

_MOST_STEPS, _TOLERANCE = 60, 1e-5


def mend_degrees(reported: Floats | None, kind: DesignKind) -> Floats | None:
    """The one rule: a missing degree becomes the median of the others. None if nobody gave one.

    Under RDS a zero is missing too, since nobody is reached without a tie. In a random sample it is an answer.
    """
    if reported is None:
        return None
    given = reported > 0 if kind == "rds" else reported >= 0
    return np.where(given, reported, np.median(reported[given])) if given.any() else None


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
