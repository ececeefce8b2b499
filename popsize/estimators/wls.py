"""The weighted line of the ratio plot, carried on to x = 0 (Rocchetti, Bunge and Böhning 2011)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from popsize.arrays import Floats
from popsize.estimators.contract import BEYOND_TWO, DOUBLETONS, SINGLETONS, THREE_APART, Estimator
from popsize.families import Family
from popsize.frequencies import Counts
from popsize.ratios import log_ratios


def wls(f: Counts, family: Family) -> Floats:
    intercept, _ = log_ratios(f.collapsed(), family).line()
    return f[1] * family.coefficient(0) / family.coefficient(1) * np.exp(-intercept)


def estimators(family: Family) -> Iterator[Estimator]:
    needs = (SINGLETONS, DOUBLETONS, BEYOND_TWO, THREE_APART)  # a line takes two ratios
    yield Estimator("wls", family.name, "Weighted least squares", partial(wls, family=family), needs)
