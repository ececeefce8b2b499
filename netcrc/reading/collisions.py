"""The chance that two people share a code."""

import math

import numpy as np

from popsize.arrays import Ints
from popsize.results import InputError


def read_collision_rate(given: float | str, codes: Ints) -> float:
    """The rate as given, or for "estimate" the share of pairs of participants who have the same code."""
    if given == "estimate":
        sharing = np.bincount(codes[codes != 0])
        known = sharing.sum()
        return float((sharing * (sharing - 1)).sum() / max(known * (known - 1), 1))
    try:
        rate = float(given)
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 <= rate < 1:
        raise InputError(f"The collision rate is {given!r}.\nGive a chance below 1, such as 0.001, or 'estimate'.")
    return rate
