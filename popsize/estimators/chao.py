"""Chao's lower bound on f0 (Chao 1987), and its form without singletons (Böhning and others 2019)."""

from collections.abc import Iterator
from functools import partial

from popsize.arrays import Floats
from popsize.estimators.contract import DOUBLETONS, THREE_APART, TRIPLETONS, Estimator, product_variance
from popsize.families import Family
from popsize.frequencies import Counts


def chao(f: Counts, family: Family) -> Floats:
    a = family.coefficient
    return a(0) * a(2) / a(1) ** 2 * f[1] ** 2 / f[2]


def chao_bc(f: Counts, family: Family) -> Floats:
    a = family.coefficient
    return a(0) * a(2) / a(1) ** 2 * f[1] * (f[1] - 1) / (f[2] + 1)


def modified_chao(f: Counts, family: Family) -> Floats:
    a = family.coefficient
    return a(0) * a(3) ** 2 / a(2) ** 3 * f[2] ** 3 / f[3] ** 2


def modified_chao_bc(f: Counts, family: Family) -> Floats:
    a = family.coefficient
    return a(0) * a(3) ** 2 / a(2) ** 3 * f[2] * (f[2] - 1) * (f[2] - 2) / ((f[3] + 1) * (f[3] + 2))


def estimators(family: Family) -> Iterator[Estimator]:
    for formula, title, needs, divisor, variance in (
        (chao, "Chao", (DOUBLETONS,), None, product_variance(2, -1)),
        (chao_bc, "Corrected Chao", (), 2, None),
        (modified_chao, "Modified Chao", (THREE_APART, TRIPLETONS), None, product_variance(0, 3, -2)),
        (modified_chao_bc, "Corrected modified Chao", (THREE_APART,), 3, None),
    ):
        unseen = partial(formula, family=family)
        yield Estimator(formula.__name__, family.name, title, unseen, needs, divisor, Counts.head, variance)
