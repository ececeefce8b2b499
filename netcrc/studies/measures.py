"""The measures of an estimator and their Monte Carlo errors, in memory that does not grow with the replicates."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from popsize.arrays import Bools, Floats, sum_by

Measured: TypeAlias = tuple[float | None, float | None]  # a value and its Monte Carlo error
_DIGITS = 4
_Z = 1.96


@dataclass
class Mean:
    n: int = 0
    mean: float = 0.0
    squares: float = 0.0  # about the mean

    def add(self, values: Floats) -> None:
        if len(values):
            n, mean = self.n + len(values), float(values.mean())
            self.squares += float(((values - mean) ** 2).sum()) + (mean - self.mean) ** 2 * self.n * len(values) / n
            self.n, self.mean = n, self.mean + (mean - self.mean) * len(values) / n

    def measured(self) -> Measured:
        return self.mean if self.n else None, math.sqrt(self.squares / (self.n - 1) / self.n) if self.n > 1 else None


@dataclass
class Quantiles:
    """How often each value came, to four significant digits. There are only so many of those."""

    values: Floats = field(default_factory=lambda: np.empty(0))
    times: Floats = field(default_factory=lambda: np.empty(0))

    def add(self, values: Floats) -> None:
        unit = 10 ** (np.floor(np.log10(np.clip(np.abs(values), 1e-4, 1e100))) + 1 - _DIGITS)
        self.values, place = np.unique(np.append(self.values, np.rint(values / unit) * unit), return_inverse=True)
        self.times = sum_by(place, np.append(self.times, np.ones(len(values))))

    def measured(self, share: float) -> Measured:
        """The error comes from the order statistics that bound the quantile, whatever the distribution."""
        if not (n := self.times.sum()):
            return None, None
        reach = _Z * math.sqrt(share * (1 - share) / n)
        places, ends = (n - 1) * np.array([share - reach, share, share + reach]).clip(0, 1), np.cumsum(self.times)
        below, above = (self.values[np.searchsorted(ends, each(places), side="right")] for each in (np.floor, np.ceil))
        lower, value, upper = ((below + above) / 2).tolist()
        return value, (upper - lower) / (2 * _Z) if math.isfinite(upper) and n > 1 else None


def quantities(rows: pd.DataFrame, precision: float) -> dict[str, Floats]:
    """What each replicate adds to each measure, or NaN for nothing. A failure is a miss, and its error infinite."""
    size, truth, lower, upper = (rows[name].to_numpy(np.float64) for name in ("size", "true_size", "lower", "upper"))
    failed, error, width = np.isnan(size), size / truth - 1, upper - lower
    return {
        "failures": 1.0 * failed,
        "mean_size": size,
        "relative_bias": error,
        "relative_mse": error**2,
        "within_precision": 1.0 * (np.abs(size - truth) <= precision * truth),
        "coverage": 1.0 * ((lower <= truth) & (truth <= upper)),
        "unbounded": 1.0 * np.isinf(width),
        "mean_width": np.where(np.isinf(width), np.nan, width),
        "mean_standard_error": rows["standard_error"].to_numpy(np.float64),
        "capture_proportion": rows["capture_proportion"].to_numpy(np.float64),
        "absolute_error": np.where(failed, np.inf, np.abs(size - truth)),
        "width": width,
    }


class Tally:
    """The measures of one set of replicates, which may come in any number of pieces."""

    def __init__(self) -> None:
        self.means: dict[str, Mean] = defaultdict(Mean)
        self.quantiles = {name: Quantiles() for name in ("mean_size", "absolute_error", "width")}

    @property
    def n(self) -> int:
        return self.means["failures"].n

    def add(self, found: Mapping[str, Floats], which: Bools) -> None:
        for name, values in found.items():
            values = values[which & ~np.isnan(values)]
            if name in self.quantiles:
                self.quantiles[name].add(values)
            if name not in ("absolute_error", "width"):
                self.means[name].add(values)

    def measures(self, intervals: bool) -> dict[str, Measured]:
        return {name: mean.measured() for name, mean in self.means.items()} | {
            **({} if intervals else dict.fromkeys(("coverage", "unbounded"), (None, None))),
            "median_absolute_error": self.quantiles["absolute_error"].measured(0.5),
            "median_width": self.quantiles["width"].measured(0.5),
            "size_low": self.quantiles["mean_size"].measured(0.025),
            "size_high": self.quantiles["mean_size"].measured(0.975),
        }


def share_of(part: int, whole: int) -> Measured:
    share = part / whole
    return share, math.sqrt(share * (1 - share) / (whole - 1)) if whole > 1 else None
