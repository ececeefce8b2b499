"""From a frequency table to population sizes, with intervals from a bootstrap or from a variance."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from popsize.bootstrap import Settings, bootstrap, with_interval
from popsize.estimators import ESTIMATORS
from popsize.estimators.contract import Estimator
from popsize.frequencies import FrequencyTable
from popsize.results import Estimate, InputError, attempt

ANALYTIC = ("log_normal", "normal")
INTERVALS = (*ANALYTIC, "imputed_bootstrap", "double_bootstrap", "nonparametric_bootstrap", "parametric_bootstrap")


@np.errstate(all="ignore")
def apply(estimator: Estimator, table: FrequencyTable, settings: Settings, interval: str | None = None) -> Estimate:
    """The interval is by default the double bootstrap where a model is selected, and otherwise the imputed."""
    counts, selection = table.counts, estimator.selection
    interval = interval or ("double_bootstrap" if selection and len(selection.models) > 1 else "imputed_bootstrap")
    if not offers(estimator, table, interval):
        raise InputError(
            f"This estimate has no {interval} interval. Leave the interval out, for a bootstrap.", option="interval"
        )
    unseen = estimator.point(counts)
    point = Estimate(method=estimator.method, family=estimator.family, size=table.observed + unseen)
    if selection:
        point = replace(point, model=selection.models[int(selection.choose(counts)[0])])
    if settings.confidence_level is None:
        return point
    if interval in ANALYTIC and estimator.variance:
        variance = float(estimator.variance(counts, np.asarray(unseen)))
        return with_variance(point, variance, table.observed, settings.confidence_level, interval)
    # Each estimate starts from the seed itself, so that it is the same alone as among the others.
    rng = np.random.default_rng(settings.seed)
    resamples = bootstrap(counts, estimator, unseen, settings.n_resamples, rng, interval)
    return with_interval(point, resamples, settings, table.observed, interval)


def offers(estimator: Estimator, table: FrequencyTable, interval: str | None) -> bool:
    if interval in ANALYTIC:  # a likelihood's variance formula does not allow for censoring
        return estimator.variance is not None and (table.pooled is None or estimator.reads is not None)
    return interval != "parametric_bootstrap"


def estimate_all(
    table: FrequencyTable, settings: Settings, estimators: Iterable[Estimator] = ESTIMATORS.values()
) -> tuple[Estimate, ...]:
    """Every estimator's answer; one that does not exist carries its reason."""
    return tuple(
        attempt(estimator.method, partial(apply, estimator, table, settings), estimator.family)
        for estimator in estimators
    )


def interval_name(interval: str | None) -> str | None:
    if interval == "semiparametric_bootstrap":  # singleRcapture's word for it
        return "imputed_bootstrap"
    if interval is not None and interval not in INTERVALS:
        raise InputError(f"There is no interval {interval!r}. Choose from: {', '.join(INTERVALS)}.", option="interval")
    return interval


def with_variance(point: Estimate, variance: float, observed: float, level: float, name: str) -> Estimate:
    """The log-normal interval takes the log of the number unseen as normal (Chao 1987)."""
    assert point.size is not None
    z, unseen, error = float(ndtri((1 + level) / 2)), point.size - observed, math.sqrt(variance)
    if name == "normal" or unseen <= 0:
        lower, upper = max(point.size - z * error, float(observed)), point.size + z * error
    else:
        factor = math.exp(z * math.sqrt(math.log1p((error / unseen) ** 2)))
        lower, upper = observed + unseen / factor, observed + unseen * factor
    return replace(point, standard_error=error, lower=lower, upper=upper, interval=name, confidence_level=level)
