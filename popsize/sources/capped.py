"""The summary of a posterior whose prior stops at a multiple of the people seen, as the field's packages have it."""

import math
from dataclasses import replace

import numpy as np

from popsize.arrays import Floats
from popsize.results import Estimate, NotEstimable

CAP = 20
_NEAR = 0.7  # of the cap: a quantile beyond this is set by the cap and not by the table


def capped_estimate(
    method: str, label: str, seen: int, sizes: Floats, weights: Floats, confidence_level: float | None
) -> Estimate:
    """The median and the limits of these weighted sizes."""
    tail = (1 - (confidence_level or 0)) / 2
    lower, size, upper = np.quantile(sizes, [tail, 0.5, 1 - tail], weights=weights, method="inverted_cdf").tolist()
    if size > _NEAR * CAP * seen:
        raise NotEstimable(f"the overlaps are so few that the size runs into the method's cap, {CAP} times those seen")
    point = Estimate(method=method, family=None, size=float(size), model=label)
    if confidence_level is None:
        return point
    upper = math.inf if upper > _NEAR * CAP * seen else float(upper)
    return replace(point, lower=float(lower), upper=upper, interval="posterior", confidence_level=confidence_level)
