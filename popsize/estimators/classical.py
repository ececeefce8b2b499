"""The estimators of Zelterman and Turing, and those from a family's fit by likelihood or by least squares."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from popsize.arrays import Floats
from popsize.estimators.contract import BEYOND_TWO, DOUBLETONS, NOT_POOLED, SINGLETONS, THREE_APART, Estimator, Need
from popsize.families import Family
from popsize.fitting import fit_one_inflated, fit_truncated, log_ratios
from popsize.frequencies import Counts


def zelterman(f: Counts) -> Floats:
    """The Poisson rate of the ones and twos, applied to everyone (Zelterman 1988)."""
    return f.n / np.expm1(2 * f[2] / f[1])


def _zelterman_variance(f: Counts, unseen: Floats) -> Floats:
    sampling = unseen * (1 + unseen / f.n)  # n p0 / (1 - p0)^2
    return sampling + (sampling * 2 * f[2] / f[1]) ** 2 * (1 / f[1] + 1 / f[2])


ZELTERMAN = Estimator(
    "zelterman",
    "poisson",
    "Zelterman",
    zelterman,
    (SINGLETONS, DOUBLETONS),
    reads=Counts.head,
    variance=_zelterman_variance,
)


def poisson_turing(f: Counts) -> Floats:
    """The share of captures that are singletons gives the chance of a zero (Good 1953)."""
    p0 = f[1] / f.total
    return f.n * p0 / (1 - p0)


def geometric_turing(f: Counts) -> Floats:
    p0 = np.sqrt(f[1] / f.total)  # p(1) / mean is p(0) squared
    return f.n * p0 / (1 - p0)


TURING = (
    Estimator("turing", "poisson", "Turing", poisson_turing, (NOT_POOLED,)),
    Estimator("turing", "geometric", "Turing", geometric_turing, (NOT_POOLED,)),
)


def horvitz_thompson_estimators(family: Family) -> Iterator[Estimator]:
    """The size that the family's maximum likelihood fit implies."""
    method, title = "horvitz_thompson", "Maximum likelihood"
    excess = Need(
        lambda f: fit_one_inflated(f, family).inflation > 0,
        "there is no excess of singletons, so the fit is that of the plain family",
    )

    def variance(f: Counts, unseen: Floats) -> Floats:
        size = f.n + unseen
        mean = f.total / size
        return size / (f.n / unseen - mean / (1 + mean / family.shape))

    yield Estimator(method, family.name, title, lambda f: fit_truncated(f, family).unseen, variance=variance)
    yield Estimator(
        method,
        f"one_inflated_{family.name}",
        title,
        lambda f: fit_one_inflated(f, family).unseen,
        (BEYOND_TWO, excess),
    )


def wls(f: Counts, family: Family) -> Floats:
    """The weighted line of the ratio plot, carried on to x = 0 (Rocchetti, Bunge and Böhning 2011)."""
    intercept, _ = log_ratios(f.collapsed(), family).line()
    return f[1] * family.coefficient(0) / family.coefficient(1) * np.exp(-intercept)


def wls_estimators(family: Family) -> Iterator[Estimator]:
    needs = (SINGLETONS, DOUBLETONS, BEYOND_TWO, THREE_APART)  # a line takes two ratios
    yield Estimator("wls", family.name, "Weighted least squares", partial(wls, family=family), needs)
