"""Turing's estimate (Good 1953): the share of captures that are singletons gives the chance of a zero."""

import numpy as np

from popsize.arrays import Floats
from popsize.estimators.contract import NOT_POOLED, Estimator
from popsize.frequencies import Counts


def poisson_turing(f: Counts) -> Floats:
    p0 = f[1] / f.total
    return f.n * p0 / (1 - p0)


def geometric_turing(f: Counts) -> Floats:
    p0 = np.sqrt(f[1] / f.total)  # p(1) / mean is p(0) squared
    return f.n * p0 / (1 - p0)


ESTIMATORS = (
    Estimator("turing", "poisson", "Turing", poisson_turing, (NOT_POOLED,)),
    Estimator("turing", "geometric", "Turing", geometric_turing, (NOT_POOLED,)),
)
