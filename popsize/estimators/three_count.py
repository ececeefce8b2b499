"""Chao's estimate with the trend of the first two ratios carried on to zero (Lanumteang and Böhning 2011)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from popsize.arrays import Floats
from popsize.estimators.contract import DOUBLETONS, THREE_APART, TRIPLETONS, Estimator, product_variance
from popsize.families import POISSON, Family
from popsize.frequencies import Counts


def _constant(family: Family) -> Floats:
    a = family.coefficient
    return a(0) * a(2) ** 3 / (a(1) ** 3 * a(3))


def three_count(f: Counts, family: Family) -> Floats:
    return _constant(family) * f[1] ** 3 * f[3] / f[2] ** 3


def three_count_bc(f: Counts, family: Family) -> Floats:
    return _constant(family) * f[1] * (f[1] - 1) * (f[1] - 2) * f[3] / ((f[2] + 1) * (f[2] + 2) * (f[2] + 3))


def three_count_bounded(f: Counts) -> Floats:
    """The factor on Chao's estimate is kept between 1 and 2, where every gamma mixture has it."""
    f2 = np.maximum(f[2], 1)
    return f[1] ** 2 / (2 * f2) * np.clip(3 * f[1] * f[3] / (2 * f2**2), 1, 2)


def estimators(family: Family) -> Iterator[Estimator]:
    def estimator(method: str, title: str) -> partial[Estimator]:
        return partial(Estimator, method, family.name, title, reads=Counts.head)

    yield estimator("three_count", "Three-count")(
        partial(three_count, family=family), (THREE_APART, DOUBLETONS, TRIPLETONS), variance=product_variance(3, -3, 1)
    )
    yield estimator("three_count_bc", "Corrected three-count")(
        partial(three_count_bc, family=family), (THREE_APART, TRIPLETONS), divisor=2
    )
    if family is POISSON:
        yield estimator("three_count_bounded", "Bounded three-count")(three_count_bounded, (THREE_APART,), divisor=2)
