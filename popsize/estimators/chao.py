"""Chao's lower bound on f0, and its relatives that also read only the first three frequencies."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from popsize.arrays import Floats
from popsize.estimators.contract import DOUBLETONS, THREE_APART, TRIPLETONS, Estimator, product_variance
from popsize.families import POISSON, Family
from popsize.frequencies import Counts


def chao(f: Counts, family: Family) -> Floats:
    """Chao (1987)."""
    a = family.coefficient
    return a(0) * a(2) / a(1) ** 2 * f[1] ** 2 / f[2]


def chao_bc(f: Counts, family: Family) -> Floats:
    a = family.coefficient
    return a(0) * a(2) / a(1) ** 2 * f[1] * (f[1] - 1) / (f[2] + 1)


def modified_chao(f: Counts, family: Family) -> Floats:
    """The bound without the singletons, which may be inflated (Böhning and others 2019)."""
    a = family.coefficient
    return a(0) * a(3) ** 2 / a(2) ** 3 * f[2] ** 3 / f[3] ** 2


def modified_chao_bc(f: Counts, family: Family) -> Floats:
    a = family.coefficient
    return a(0) * a(3) ** 2 / a(2) ** 3 * f[2] * (f[2] - 1) * (f[2] - 2) / ((f[3] + 1) * (f[3] + 2))


def chao_estimators(family: Family) -> Iterator[Estimator]:
    for formula, title, needs, divisor, variance in (
        (chao, "Chao", (DOUBLETONS,), None, product_variance(2, -1)),
        (chao_bc, "Corrected Chao", (), 2, None),
        (modified_chao, "Modified Chao", (THREE_APART, TRIPLETONS), None, product_variance(0, 3, -2)),
        (modified_chao_bc, "Corrected modified Chao", (THREE_APART,), 3, None),
    ):
        unseen = partial(formula, family=family)
        yield Estimator(formula.__name__, family.name, title, unseen, needs, divisor, Counts.head, variance)


def _three_count_constant(family: Family) -> Floats:
    a = family.coefficient
    return a(0) * a(2) ** 3 / (a(1) ** 3 * a(3))


def three_count(f: Counts, family: Family) -> Floats:
    """Chao's estimate with the trend of the first two ratios carried on to zero (Lanumteang and Böhning 2011)."""
    return _three_count_constant(family) * f[1] ** 3 * f[3] / f[2] ** 3


def three_count_bc(f: Counts, family: Family) -> Floats:
    return (
        _three_count_constant(family) * f[1] * (f[1] - 1) * (f[1] - 2) * f[3] / ((f[2] + 1) * (f[2] + 2) * (f[2] + 3))
    )


def three_count_bounded(f: Counts) -> Floats:
    """The factor on Chao's estimate is kept between 1 and 2, where every gamma mixture has it."""
    f2 = np.maximum(f[2], 1)
    return f[1] ** 2 / (2 * f2) * np.clip(3 * f[1] * f[3] / (2 * f2**2), 1, 2)


def three_count_estimators(family: Family) -> Iterator[Estimator]:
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
