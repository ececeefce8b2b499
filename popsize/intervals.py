"""The kinds of interval, and the two that come from a variance."""

import math
from dataclasses import replace

from scipy.special import ndtri

from popsize.results import Estimate, InputError

ANALYTIC = ("log_normal", "normal")
INTERVALS = (*ANALYTIC, "imputed_bootstrap", "double_bootstrap", "nonparametric_bootstrap", "parametric_bootstrap")


def interval_name(interval: str | None) -> str | None:
    if interval == "semiparametric_bootstrap":  # singleRcapture's word for it
        return "imputed_bootstrap"
    if interval is not None and interval not in INTERVALS:
        raise InputError(f"There is no interval {interval!r}. Choose from: {', '.join(INTERVALS)}.")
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
