"""From the long table to a row for each scenario and estimator, and one for each class and model within it.

The measures and their Monte Carlo errors are kept in memory that does not grow with the replicates.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from netcrc.studies.batches import CLASSES
from netcrc.studies.folder import LABELS
from netcrc.studies.keys import Entry
from netcrc.studies.study import Study
from popsize.arrays import Bools, Floats, sum_by

Measured: TypeAlias = tuple[float | None, float | None]  # a value and its Monte Carlo error
_QUANTILE_DIGITS = 4
_Z = 1.96
_ONLY_QUANTILES = ("absolute_error", "width")  # these can be infinite, so they have no mean
_DIGITS = 7
# The columns for those keys of a population that a design or an estimator has too.
_POPULATION_COLUMNS = {"interval": "chain_interval", "kind": "population_kind"}


@dataclass
class Mean:
    """A running mean, by the update of Chan, Golub and LeVeque."""

    n: int = 0
    mean: float = 0.0
    squares: float = 0.0  # about the mean

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        added_mean = float(values.mean())
        added_squares = float(((values - added_mean) ** 2).sum())
        total = self.n + len(values)
        shift = added_mean - self.mean
        self.squares += added_squares + shift**2 * self.n * len(values) / total
        self.mean += shift * len(values) / total
        self.n = total

    def measured(self) -> Measured:
        if self.n < 2:
            return self.mean if self.n else None, None
        variance = self.squares / (self.n - 1)
        return self.mean, math.sqrt(variance / self.n)


@dataclass
class Quantiles:
    """How often each value came, to four significant digits. There are only so many of those."""

    values: Floats = field(default_factory=lambda: np.empty(0))
    times: Floats = field(default_factory=lambda: np.empty(0))

    def add(self, values: Floats) -> None:
        magnitude = np.floor(np.log10(np.clip(np.abs(values), 1e-4, 1e100)))
        last_digit = 10 ** (magnitude + 1 - _QUANTILE_DIGITS)
        rounded = np.rint(values / last_digit) * last_digit
        self.values, place = np.unique(np.append(self.values, rounded), return_inverse=True)
        self.times = sum_by(place, np.append(self.times, np.ones(len(values))))

    def measured(self, share: float) -> Measured:
        """The error comes from the order statistics that bound the quantile, whatever the distribution."""
        n = self.times.sum()
        if not n:
            return None, None
        margin = _Z * math.sqrt(share * (1 - share) / n)
        lower, value, upper = (self._quantile(point) for point in (share - margin, share, share + margin))
        return value, (upper - lower) / (2 * _Z) if math.isfinite(upper) and n > 1 else None

    def _quantile(self, share: float) -> float:
        rank = (self.times.sum() - 1) * min(max(share, 0), 1)
        neighbours = np.searchsorted(np.cumsum(self.times), [math.floor(rank), math.ceil(rank)], side="right")
        return float(self.values[neighbours].mean())


def quantities(rows: pd.DataFrame, precision: float) -> dict[str, Floats]:
    """What each replicate adds to each measure, or NaN for nothing. A failure is a miss, and its error infinite.

    The rows are of one estimator, which estimates either the size or a share.
    """

    def column(name: str) -> Floats:
        return rows[name].to_numpy(np.float64)

    of_share = rows["true_share"].notna().any()
    estimate = column("share" if of_share else "size")
    truth = column("true_share" if of_share else "true_size")
    lower, upper = column("lower"), column("upper")
    failed = np.isnan(estimate)
    relative_error = estimate / truth - 1
    absolute_error = np.abs(estimate - truth)
    width = upper - lower
    return {
        "failures": 1.0 * failed,
        "mean_size": column("size"),
        **({"mean_share": estimate, "share_bias": estimate - truth} if of_share else {}),
        "relative_bias": relative_error,
        "relative_mse": relative_error**2,
        "within_precision": 1.0 * (absolute_error <= precision * truth),
        "coverage": 1.0 * ((lower <= truth) & (truth <= upper)),
        "unbounded": 1.0 * np.isinf(width),
        "mean_width": np.where(np.isinf(width), np.nan, width),
        "mean_standard_error": column("standard_error"),
        "capture_proportion": column("capture_proportion"),
        "absolute_error": np.where(failed, np.inf, absolute_error),
        "width": width,
    }


class Tally:
    """The measures of one set of replicates, which may come in any number of pieces."""

    def __init__(self) -> None:
        self.means: dict[str, Mean] = defaultdict(Mean)
        self.quantiles = {name: Quantiles() for name in ("mean_size", *_ONLY_QUANTILES)}

    @property
    def n(self) -> int:
        return self.means["failures"].n

    @property
    def saw_intervals(self) -> bool:
        return bool(len(self.quantiles["width"].values))

    @property
    def always_failed(self) -> bool:
        return self.means["failures"].mean == 1

    def add(self, by_replicate: Mapping[str, Floats], included: Bools) -> None:
        for name, values in by_replicate.items():
            values = values[included & ~np.isnan(values)]
            if name in self.quantiles:
                self.quantiles[name].add(values)
            if name not in _ONLY_QUANTILES:
                self.means[name].add(values)

    def measures(self, has_intervals: bool) -> dict[str, Measured]:
        measures = {name: mean.measured() for name, mean in self.means.items()}
        if not has_intervals:
            measures["coverage"] = measures["unbounded"] = (None, None)
        return measures | {
            "median_absolute_error": self.quantiles["absolute_error"].measured(0.5),
            "median_width": self.quantiles["width"].measured(0.5),
            "size_low": self.quantiles["mean_size"].measured(0.025),
            "size_high": self.quantiles["mean_size"].measured(0.975),
        }


def share_of(part: int, whole: int) -> Measured:
    share = part / whole
    return share, math.sqrt(share * (1 - share) / (whole - 1)) if whole > 1 else None


@dataclass(frozen=True, eq=False)
class Row:
    """One estimator in one scenario. `reasons` and `findings` count replicates.

    `labels` and `measures` are the columns of summary.csv, and `subsets` has those of subsets.csv. `series` is the
    design without its number of participants.
    """

    labels: Mapping[str, Any]
    series: str
    measures: Mapping[str, Any]
    subsets: tuple[Mapping[str, Any], ...]
    reasons: Mapping[str, int]
    findings: Mapping[str, int]


@dataclass
class _Replicates:
    """What is kept of the replicates of one estimator in one scenario."""

    overall: Tally = field(default_factory=Tally)
    subsets: dict[tuple[str, str], Tally] = field(default_factory=lambda: defaultdict(Tally))
    reasons: Counter[str] = field(default_factory=Counter)
    findings: Counter[str] = field(default_factory=Counter)
    true_share: float | None = None

    def add(self, rows: pd.DataFrame, precision: float) -> None:
        by_replicate = quantities(rows, precision)
        self.overall.add(by_replicate, np.ones(len(rows), dtype=bool))
        for by, column in (("class", "classes"), ("model", "model")):
            cell_of_row, cells = pd.factorize(rows[column])
            names_in_cell = [cell.split() if by == "class" else [cell] for cell in cells]
            for name in set().union(*names_in_cell) - {""}:
                cell_has_name = np.array([name in names for names in names_in_cell])
                self.subsets[by, name].add(by_replicate, cell_has_name[cell_of_row])
        self.reasons.update(filter(None, rows["reason"].tolist()))
        self.findings.update(" ".join(rows["findings"].tolist()).split())
        if "mean_share" in by_replicate:
            self.true_share = float(rows["true_share"].iloc[0])


def summary_rows(study: Study, long_table: Iterable[pd.DataFrame]) -> tuple[Row, ...]:
    """In the order of the study. A scenario that the table lacks has no row."""
    replicates: dict[Any, _Replicates] = defaultdict(_Replicates)
    for piece in long_table:
        for labels, rows_of_piece in piece.groupby(LABELS, observed=True):
            replicates[labels].add(rows_of_piece, study.precision)
    rows = []
    for population in study.populations:
        for scenario, (estimator, _) in product(population.scenarios, population.methods):
            entries = (population.entry, scenario.design_entry, scenario.errors_entry, estimator)
            labels = tuple(entry.label for entry in entries)
            if labels in replicates:
                rows.append(_row(entries, population.source.size, replicates[labels]))
    return tuple(rows)


def _row(entries: tuple[Entry, Entry, Entry, Entry], size: int, replicates: _Replicates) -> Row:
    _, design, _, estimator = entries
    overall = replicates.overall
    has_intervals = overall.saw_intervals
    if overall.always_failed:  # no interval was seen, but each that was asked for is a miss
        has_intervals = estimator.values.get("interval") != "none" and "function" not in estimator.values

    subsets = []
    for (by, name), tally in sorted(replicates.subsets.items()):
        measures = {"share": share_of(tally.n, overall.n)} | tally.measures(has_intervals)
        subsets.append({"by": by, "subset": name, "replicates": tally.n} | _columns(measures))
    in_class = {name: replicates.subsets["class", name].n for name in CLASSES}
    class_shares = {f"share_{name}": share_of(number, overall.n) for name, number in in_class.items()}

    labels = {name: entry.label for name, entry in zip(LABELS, entries, strict=True)} | _truths(size, replicates)
    return Row(
        labels=labels | _given_keys(entries),
        series=design.without("participants").label,
        measures={"replicates": overall.n} | _columns(overall.measures(has_intervals) | class_shares),
        subsets=tuple(subsets),
        reasons=dict(replicates.reasons),
        findings=dict(replicates.findings),
    )


def _truths(size: int, replicates: _Replicates) -> dict[str, Any]:
    return {"true_size": size} | ({} if replicates.true_share is None else {"true_share": replicates.true_share})


def _given_keys(entries: tuple[Entry, ...]) -> dict[str, Any]:
    """Each key that was given has a column, to filter and plot by."""
    population, *others = entries
    given = {_POPULATION_COLUMNS.get(key, key): value for key, value in population.options.items() if key != "size"}
    for entry in others:
        given |= entry.options
    return {key: value for key, value in given.items() if isinstance(value, int | float | str)}


def _columns(measures: Mapping[str, Measured]) -> dict[str, float | None]:
    columns = {}
    for name, (value, monte_carlo_error) in measures.items():
        columns[name] = _rounded(value)
        columns[f"{name}_mcse"] = _rounded(monte_carlo_error)
    return columns


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.{_DIGITS}g}")
