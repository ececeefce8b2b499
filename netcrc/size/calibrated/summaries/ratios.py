"""Ratios and slopes that shrink toward a neutral value where there is little data, and so always exist."""

import math
from typing import TypeAlias

import numpy as np

from popsize.arrays import Bools, Floats, Ints

Values: TypeAlias = dict[str, float]
Numbers: TypeAlias = Floats | Ints | Bools


def mean(values: Numbers, neutral: float = 0, weight: float = 1) -> float:
    """As if `weight` more values were `neutral`."""
    return (float(values.sum()) + neutral * weight) / max(len(values) + weight, 1)


def log_ratio(observed: float, expected: float) -> float:
    return math.log((max(observed, 0) + 1) / (expected + 1))


def together(x: Floats | Ints, y: Floats | Ints) -> float:
    """The log of the mean product over the product of the means: 0 if the two are unrelated."""
    return log_ratio(float(x @ y), float(x.sum()) * float(y.sum()) / max(len(x), 1))


def dispersion(counts: Ints) -> float:
    """0 for Poisson counts, and more for more uneven ones."""
    return log_ratio(float(counts @ (counts - 1)), float(counts.sum()) ** 2 / max(len(counts), 1))


def slope(y: Numbers, x: Floats) -> float:
    """Of the least squares line."""
    centred = x - x.sum() / max(len(x), 1)
    return float(centred @ y / (centred @ centred + 3))


def spread(values: Floats) -> float:
    """The standard deviation."""
    centred = values - values.sum() / max(len(values), 1)
    return math.sqrt(centred @ centred / (len(values) + 1))


def person_frequencies(times: Ints, collision_rate: float, codes_used: int) -> tuple[float, float, float]:
    """f1, f2 and f3 of people, from the counts of codes: a code's count is a Poisson sum of people's counts."""
    f1, f2, f3 = np.bincount(np.minimum(times, 4), minlength=5)[1:4].tolist()
    if not collision_rate:
        return f1, f2, f3
    unused = max(1 - collision_rate * codes_used, 0.02)
    g1, g2, g3 = f1 / unused, f2 / unused, f3 / unused
    twice = g2 - collision_rate * g1**2 / 2
    thrice = g3 - collision_rate * g1 * g2 + collision_rate**2 * g1**3 / 3
    return g1, max(twice, 0), max(thrice, 0)


def unseen_by_chao(f1: float, f2: float) -> float:
    """Chao's bound, in a form that is smooth in counts that need not be whole, and finite without doubletons."""
    return f1**2 / (2 * f2 + 2)


def curve(f1: float, f2: float, f3: float) -> float:
    """The log of the second ratio of frequencies over the first: 0 for Poisson counts. Stray codes raise it."""
    return log_ratio(3 * f3 * f1 / (2 * f2 + 1), f2)
