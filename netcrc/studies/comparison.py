"""Designs, estimators and the rest side by side: the arithmetic behind a study's answer."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from netcrc.studies.summary import Row

FACTORS = ("design", "estimator", "errors", "population", "participants")


@dataclass(frozen=True)
class Target:
    """What is estimated, and the unit of its errors."""

    name: str
    unit: str
    axis: str


SIZE = Target("size", "%", "% of the true size")
SHARE = Target("share", " points", "percentage points")


@dataclass(frozen=True)
class Score:
    """A percentage, and its Monte Carlo error. A median error is infinite where most estimates failed."""

    value: float
    mcse: float

    def differs_from(self, rival: "Score") -> bool:
        """By more than two Monte Carlo errors of the difference."""
        if math.isinf(self.value) or math.isinf(rival.value):
            return self.value != rival.value
        return abs(self.value - rival.value) > 2 * math.hypot(self.mcse, rival.mcse)


@dataclass(frozen=True)
class Cell:
    """An estimator in one scenario, or its average over several. `levels` has a label for each of the FACTORS."""

    levels: Mapping[str, str]
    replicates: int
    error: Score
    bias: Score | None
    coverage: Score | None
    failures: Score

    def key(self, factors: Iterable[str]) -> tuple[str, ...]:
        return tuple(self.levels[factor] for factor in factors)

    def name(self, factors: Iterable[str]) -> str:
        return "; ".join(filter(None, self.key(factors)))


def is_of_share(row: Mapping[str, Any]) -> bool:
    return row.get("true_share") is not None


def percent_scale(row: Mapping[str, Any], column: str) -> float:
    """What makes a measure a percentage. Medians are kept in people, unless they are of a share."""
    return 100 / row["true_size"] if column.startswith("median") and not is_of_share(row) else 100


def score_of(row: Mapping[str, Any], column: str) -> Score | None:
    value, mcse, scale = row[column], row[f"{column}_mcse"], percent_scale(row, column)
    return None if value is None else Score(value * scale, math.inf if mcse is None else mcse * scale)


def cells_of(rows: Sequence[Row]) -> list[Cell]:
    cells = [_cell(row) for row in rows]
    if len(levels_of(cells, "design")) > 1 and not contrast(cells, "design"):
        # The designs have no number of participants in common, so that number is part of what is compared.
        return [
            replace(cell, levels={**cell.levels, "design": row.labels["design"], "participants": ""})
            for cell, row in zip(cells, rows, strict=True)
        ]
    return cells


def _cell(row: Row) -> Cell:
    score = partial(score_of, {**row.labels, **row.measures})
    participants = row.labels.get("participants")
    levels = {
        **{factor: row.labels[factor] for factor in ("estimator", "errors", "population")},
        "design": row.series,
        "participants": f"{participants:,} participants" if participants else "",
    }
    error, failures = score("median_absolute_error"), score("failures")
    assert error
    assert failures
    bias = score("share_bias" if is_of_share(row.labels) else "relative_bias")
    return Cell(levels, row.measures["replicates"], error, bias, score("coverage"), failures)


def levels_of(cells: Iterable[Cell], factor: str) -> list[str]:
    return list(dict.fromkeys(cell.levels[factor] for cell in cells))


def varying(cells: Sequence[Cell]) -> list[str]:
    return [factor for factor in FACTORS if len(levels_of(cells, factor)) > 1]


def grouped(cells: Iterable[Cell], factors: Sequence[str]) -> list[list[Cell]]:
    groups = defaultdict(list)
    for cell in cells:
        groups[cell.key(factors)].append(cell)
    return list(groups.values())


def average(cells: Sequence[Cell]) -> Cell:
    """Each scenario counts alike. Only the levels that the cells share keep their meaning."""
    error, failures = _mean([cell.error for cell in cells]), _mean([cell.failures for cell in cells])
    assert error
    assert failures
    bias, coverage = _mean([cell.bias for cell in cells]), _mean([cell.coverage for cell in cells])
    return Cell(cells[0].levels, sum(cell.replicates for cell in cells), error, bias, coverage, failures)


def _mean(scores: Sequence[Score | None]) -> Score | None:
    known = [score for score in scores if score]
    if len(known) < len(scores):
        return None
    total, total_mcse = sum(score.value for score in known), math.hypot(*(score.mcse for score in known))
    return Score(total / len(known), total_mcse / len(known))


def contrast(cells: Sequence[Cell], factor: str) -> list[Cell]:
    """The average of each level of a factor, the most accurate first, over the scenarios that have every level.

    Empty if there are none: a design that met only the easy population would look better than it is.
    """
    levels = levels_of(cells, factor)
    like_for_like = grouped(cells, [rest for rest in FACTORS if rest != factor])
    comparable = [cell for group in like_for_like if len(group) == len(levels) for cell in group]
    averages = [average(group) for group in grouped(comparable, [factor])]
    return sorted(averages, key=lambda cell: (cell.error.value, cell.failures.value))
