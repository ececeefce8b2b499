"""Smooth curves of a survey's performance against its number of participants, with their Monte Carlo errors.

Surveys that are read at a grid of lengths give the shape of every curve. More surveys of one length then set
its level. The whole distribution of the error is followed, as a curve for each of its quantiles, so that the precision
and the share of surveys within a given one always agree.

All arrays here have a first axis of resamples. Its first entry is the surveys as they came, and the others are a
bootstrap of whole populations, since the surveys of one population are alike.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from netcrc.planning.surveys import Quantity
from popsize.arrays import Floats, Ints

Point: TypeAlias = Mapping[str, Any]
Summaries: TypeAlias = dict[str, Floats]

RESAMPLES = 200
BANDWIDTH = 0.5  # in the log of the participants
# Errors and the reaches of intervals are cut off here, so that a few failed surveys cannot bend a whole curve.
LARGEST_ERROR, LARGEST_REACH, SMALLEST = 3.0, 5.0, 1e-4
UNBOUNDED = 3.5  # a fitted reach beyond this, a factor of 33, comes from intervals without an upper limit
_LEVELS = (0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.75, 0.85, 0.9, 0.95, 0.98)
_PROPORTIONS = ("coverage", "failures", "reseeded")


@dataclass(frozen=True)
class Aim:
    """A share `assurance` of surveys should estimate the quantity to within `precision`."""

    quantity: Quantity
    precision: float
    assurance: float

    @property
    def levels(self) -> list[float]:
        return sorted({*_LEVELS, self.assurance})


@dataclass(frozen=True, eq=False)
class Batch:
    """The `summaries` of so many `surveys` at each of the `lengths`, which are their second axis."""

    lengths: Ints
    surveys: int
    summaries: Summaries

    def joined(self, longer: "Batch") -> "Batch":
        summaries = {name: np.hstack([values, longer.summaries[name]]) for name, values in self.summaries.items()}
        return Batch(np.append(self.lengths, longer.lengths), max(self.surveys, longer.surveys), summaries)


def resampled_populations(populations: int, rng: np.random.Generator) -> Ints:
    return np.vstack([np.arange(populations), rng.integers(populations, size=(RESAMPLES, populations))])


def summarise(scores: Mapping[int, Floats], aim: Aim, rng: np.random.Generator) -> Batch:
    """`scores` has, for each length, an array by population and survey."""
    by_length = np.stack(list(scores.values()))
    lengths, populations, surveys, measures = by_length.shape
    pieces = []
    for drawn in np.array_split(resampled_populations(populations, rng), 1 + min(by_length.size // 20_000, RESAMPLES)):
        by_resample = by_length[:, drawn].swapaxes(0, 1)
        pieces.append(_summaries(by_resample.reshape(len(drawn), lengths, populations * surveys, measures), aim))
    summaries = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return Batch(np.array(list(scores)), populations * surveys, summaries)


def _summaries(scores: Floats, aim: Aim) -> Summaries:
    """Over the surveys, each on a scale that is fit to smooth."""
    error, below, above, covered, seen, died = np.moveaxis(scores, -1, 0)

    def log_median(reach: Floats) -> Floats:
        return np.log(np.median(np.clip(reach, SMALLEST, LARGEST_REACH), axis=-1))

    absolute = np.clip(abs(error), SMALLEST, LARGEST_ERROR)
    quantiles = np.quantile(absolute, aim.levels, axis=-1, method="median_unbiased")
    failed = np.isinf(error)
    return {
        "log_errors": np.log(np.moveaxis(quantiles, 0, -1)),
        "bias": np.where(failed, 0, error).sum(axis=-1) / np.maximum((~failed).sum(axis=-1), 1),
        "log_below": log_median(below),
        "log_above": log_median(above),
        "log_seen": np.log(seen.mean(axis=-1)),
        "coverage": covered.mean(axis=-1),
        "failures": failed.mean(axis=-1),
        "reseeded": died.mean(axis=-1),
    }


@dataclass(frozen=True, eq=False)
class Curves:
    aim: Aim
    grid: Batch
    checks: Sequence[Batch] = ()

    @property
    def surveys(self) -> int:
        return self.grid.surveys + sum(check.surveys for check in self.checks)

    def precision(self, lengths: Ints) -> Floats:
        """The error that the aim's share of surveys stay within, by resample and length."""
        return self._errors(lengths)[..., self.aim.levels.index(self.aim.assurance)]

    def points(self, lengths: Ints, size: int) -> list[Point]:
        """At each length every measure, and under its name with "_mcse" its Monte Carlo error."""
        measures = self._measures(lengths)
        points: list[Point] = []
        for place, length in enumerate(lengths.tolist()):
            point: dict[str, Any] = {"true_size": size, "participants": length, "replicates": self.surveys}
            for name, values in measures.items():
                point |= {name: float(values[0, place]), f"{name}_mcse": float(values[1:, place].std())}
            if self.aim.quantity == "size" and point["interval_upper"] > math.exp(UNBOUNDED):
                point |= {name + end: None for name in ("interval_upper", "interval_width") for end in ("", "_mcse")}
            points.append(point)
        return points

    def _measures(self, lengths: Ints) -> Summaries:
        errors, levels = self._errors(lengths), self.aim.levels
        below = np.minimum(np.exp(self._fitted("log_below", lengths)), LARGEST_REACH)
        above = np.minimum(np.exp(self._fitted("log_above", lengths)), LARGEST_REACH)
        of_size = self.aim.quantity == "size"
        as_shown = np.exp if of_size else np.asarray  # a size's limits are ratios to it, and a share's differences
        return {
            "within_precision": np.apply_along_axis(self._share_within, -1, errors),
            "precision": errors[..., levels.index(self.aim.assurance)],
            "median_absolute_error": errors[..., levels.index(0.5)],
            "relative_bias" if of_size else "bias": self._fitted("bias", lengths),
            "interval_lower": as_shown(-below),
            "interval_upper": as_shown(above),
            "interval_width": as_shown(below + above),
            "capture_proportion": np.minimum(np.exp(self._fitted("log_seen", lengths)), 1),
            **{name: np.clip(self._fitted(name, lengths), 0, 1) for name in _PROPORTIONS},
        }

    def _errors(self, lengths: Ints) -> Floats:
        return np.minimum(np.exp(np.sort(self._fitted("log_errors", lengths), axis=-1)), LARGEST_ERROR)

    def _share_within(self, quantiles: Floats) -> float:
        return float(np.interp(self.aim.precision, [0, *quantiles, 2 * quantiles[-1]], [0, *self.aim.levels, 1]))

    def _fitted(self, name: str, lengths: Ints) -> Floats:
        """The grid's curve, moved toward each check by that check's share of all the surveys."""

        def smoothed_at(wanted: Ints) -> Floats:
            return np.einsum(
                "wl,rl...->rw...", _local_linear_weights(self.grid.lengths, wanted), self.grid.summaries[name]
            )

        fitted = smoothed_at(lengths)
        for check in self.checks:
            fitted += (check.summaries[name] - smoothed_at(check.lengths)) * check.surveys / self.surveys
        return fitted


def _local_linear_weights(grid: Ints, lengths: Ints) -> Floats:
    """For each length, the grid's weights in a local linear regression, on the log scale."""
    if len(grid) == 1:
        return np.ones((len(lengths), 1))
    offset = np.log(grid) - np.log(lengths)[:, None]
    bandwidth = max(BANDWIDTH, np.diff(np.log(grid)).mean())
    nearness = np.exp(-((offset / bandwidth) ** 2) / 2) + 1e-9
    nearness /= nearness.sum(axis=1, keepdims=True)
    centre = (nearness * offset).sum(axis=1, keepdims=True)
    variance = (nearness * (offset - centre) ** 2).sum(axis=1, keepdims=True)
    return nearness * (1 - centre * (offset - centre) / variance)
