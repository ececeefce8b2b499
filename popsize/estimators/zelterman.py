"""Zelterman's (1988) estimate: the Poisson rate of the ones and twos, applied to everyone."""

import numpy as np

from popsize.arrays import Floats
from popsize.estimators.contract import DOUBLETONS, SINGLETONS, Estimator
from popsize.frequencies import Counts


def zelterman(f: Counts) -> Floats:
    return f.n / np.expm1(2 * f[2] / f[1])


def variance(f: Counts, unseen: Floats) -> Floats:
    sampling = unseen * (1 + unseen / f.n)  # n p0 / (1 - p0)^2
    return sampling + (sampling * 2 * f[2] / f[1]) ** 2 * (1 / f[1] + 1 / f[2])


ESTIMATOR = Estimator(
    "zelterman", "poisson", "Zelterman", zelterman, (SINGLETONS, DOUBLETONS), reads=Counts.head, variance=variance
)
