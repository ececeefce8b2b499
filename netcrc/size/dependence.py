"""What speaks against a size from a capture table: a model that does not fit, and participants who are named more."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from netcrc.survey import DesignKind
from netcrc.survey.captures import Captures, TableName
from popsize.diagnostics import diagnose, model_findings
from popsize.estimators.chao import chao_bc
from popsize.families import FAMILIES
from popsize.frequencies import FrequencyTable
from popsize.results import Estimate, Finding

_Z = 1.959964  # for a 95% interval


@dataclass(frozen=True)
class TwoByTwo:
    """Participation against nomination. Nobody counted `neither`: it follows from the estimated size.

    The 95% interval of the odds ratio allows for chance, and for any size from the Poisson to the
    geometric estimate. All four are None without a size, or where a row or a column is empty.
    """

    participant_named: int
    participant_not_named: int
    non_participant_named: int
    neither: float | None = None
    odds_ratio: float | None = None
    lower: float | None = None
    upper: float | None = None


def two_by_two(captures: Captures, table: TableName, size: float | None) -> TwoByTwo:
    participant_named, participant_not_named = sum(captures.participants[1:]), captures.participants[0]
    non_participant_named = sum(captures.others)
    seen_cells = (participant_named, participant_not_named, non_participant_named)
    if size is None or size <= captures.observed or not non_participant_named:
        return TwoByTwo(*seen_cells)
    neither = size - captures.observed
    odds_ratio, _ = _odds_ratio(*seen_cells, neither)

    counts, left_out = captures.table(table).counts, captures.left_out(table)
    chao_sizes = [float(counts.n + chao_bc(counts, family)) + left_out for family in FAMILIES.values()]
    fewest_unseen = max(min(size, *chao_sizes) - captures.observed, 0)
    most_unseen = max(size, *chao_sizes) - captures.observed
    lowest_ratio, factor_below = _odds_ratio(*seen_cells, fewest_unseen)
    highest_ratio, factor_above = _odds_ratio(*seen_cells, most_unseen)
    lower = min(lowest_ratio / factor_below, odds_ratio)
    upper = max(highest_ratio * factor_above, odds_ratio)
    return TwoByTwo(*seen_cells, neither, odds_ratio, lower, upper)


def _odds_ratio(*cells: float) -> tuple[float, float]:
    """The ratio, and the factor either way of Woolf's interval. An empty cell adds a half to each."""
    correction = 0.5 if min(cells) < 1 else 0.0
    both, only_took_part, only_named, neither = (cell + correction for cell in cells)
    odds_ratio = both * neither / (only_took_part * only_named)
    standard_error_of_log = math.sqrt(1 / both + 1 / only_took_part + 1 / only_named + 1 / neither)
    return odds_ratio, math.exp(_Z * standard_error_of_log)


def review_rule(rule: Estimate, table: FrequencyTable, dependence: TwoByTwo, kind: DesignKind) -> Iterator[Finding]:
    """`rule` is the estimate of the paper's rule, from this `table`."""
    if rule.size is None or rule.family is None:
        return
    yield from _dependence(dependence, recruited=kind == "rds")
    for finding in model_findings(diagnose(table), rule.family):
        yield replace(finding, message=f"For the paper's rule: {finding.message}", severity="note")


def _dependence(table: TwoByTwo, recruited: bool) -> Iterator[Finding]:
    if table.odds_ratio is None or table.lower is None or table.upper is None:
        return
    more = table.odds_ratio > 1
    if table.lower <= 1 <= table.upper and not (more and recruited):  # under RDS it needs no proof
        return
    if not more:
        cure = "Check that participants' codes are written as others would write them."
    elif recruited:
        cure = "Recruitment brings this about. The network estimates allow for it."
    else:
        cure = "Compare the estimates from non-participants alone."
    yield Finding(
        "dependence",
        f"Dependence: participants were named {'more' if more else 'less'} often than others (odds ratio "
        f"{table.odds_ratio:,.{0 if table.odds_ratio >= 10 else 2}f}), which pulls the tables that hold them "
        f"{'down' if more else 'up'}.",
        cure,
        "note" if more and recruited else "warning",
        {"odds_ratio": table.odds_ratio, "lower": table.lower, "upper": table.upper},
    )
