"""What a study shows: its answer first, in sentences that are computed from its results, and then every scenario."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from netcrc.report import page_of
from netcrc.report.page import Block, Page, Plot, Plots, Section, Table
from netcrc.studies.batches import CLASSES
from netcrc.studies.comparison import (
    FACTORS,
    SHARE,
    SIZE,
    Cell,
    Score,
    Target,
    average,
    cells_of,
    contrast,
    grouped,
    is_of_share,
    score_of,
    varying,
)
from netcrc.studies.plots import Chart, Measure, arrange, plot_chart, plot_curves, plot_dots
from netcrc.studies.result import StudyResult
from netcrc.studies.summary import Row
from popsize.results import counted

Groups = Mapping[str, list[dict[str, Any]]]
_ERROR = Measure("median_absolute_error", "Median error", bounded=False)
_MOST_CURVES, _MOST_LINES, _ON_ONE_SCREEN = 8, 100, 50
_CLASSES = "The % of tables that are consistent with each model. A table can be in two classes."
_PLURALS = {"population": "populations", "participants": "sample sizes", "errors": "habits"}
_MOST_COMPARISONS = 3
_TOPICS = {
    "design": "Designs",
    "estimator": "Estimators",
    "errors": "Habits",
    "population": "Populations",
    "participants": "Sample sizes",
}


@page_of.register
def study_page(result: StudyResult) -> Page:
    given = result.provenance
    of_sizes = [row for row in result.rows if not is_of_share(row.labels)]
    of_shares = [row for row in result.rows if is_of_share(row.labels)]
    rows_by_target = {target: rows for target, rows in ((SIZE, of_sizes), (SHARE, of_shares)) if rows}
    cells_by_target = {target: cells_of(rows) for target, rows in rows_by_target.items()}

    summary: list[str] = []
    front, appendix = [], []
    for target, cells in cells_by_target.items():
        chart = arrange(cells)
        summary += _sentences(cells, target, given["confidence_level"])
        front.append(Section("", _side_by_side(chart, target, given["confidence_level"]), essential=True))
        appendix += _every_scenario(rows_by_target[target], target, chart, given)
    first_target, first_cells = next(iter(cells_by_target.items()))
    summary.append(_how_to_read(max(cells_by_target.values(), key=len)))
    answer = _headline(first_cells, first_target)
    return Page(
        result.title,
        answer,
        summary,
        result.findings,
        [*front, *appendix],
        f"netcrc {given['version']}, seed {given['seed']}.",
        headline=answer[0].upper() + answer[1:],
        methods=_methods(result),
    )


def _shown(score: Score | None) -> str:
    if score is None or math.isinf(score.value):
        return "-" if score is None else "unbounded"
    value, mcse = (f"{number:.1f}" if abs(number) < 1e4 else f"{number:.0e}" for number in (score.value, score.mcse))
    return value if math.isinf(score.mcse) else f"{value} ({mcse})"


def _how_to_read(cells: Sequence[Cell]) -> str:
    text = "All data is simulated. Monte Carlo errors are in brackets."
    factors = varying(cells)
    if len(factors) > 1:
        text += " Each figure is an average over the study's other choices"
        text += (
            f"; where it names no estimator, it is for {_leading_estimator(cells)}." if "estimator" in factors else "."
        )
    return text


def _methods(result: StudyResult) -> str:
    scenarios = len({_scenario(row) for row in result.rows})
    estimators = len({row.labels["estimator"] for row in result.rows})
    return (
        f"The study has {counted(scenarios, 'scenario')} and {counted(estimators, 'estimator')}, with "
        f"{counted(result.provenance['replicates'], 'replicate')} of each. A replicate is one simulated data set from "
        "a population whose truth is known. Half the estimates are nearer to the truth than the median error. "
        "Coverage is the share of intervals that hold the truth. A replicate without an estimate counts as a miss in "
        "both. A Monte Carlo error is the standard error that comes from having only so many replicates."
    )


def _side_by_side(chart: Chart, target: Target, confidence_level: float) -> list[Block]:
    notes = ""
    if chart.averaged:
        notes += f" Each figure is an average over the {' and '.join(_PLURALS[name] for name in chart.averaged)}."
    if chart.lines_left_out:
        notes += f" The appendix and summary.csv have {counted(chart.lines_left_out, 'more line')}."
    caption = f"Estimates of the {target.name}. The bars are two Monte Carlo errors.{notes}"
    if any(math.isinf(cell.error.value) for cell in chart.cells):
        caption += " There is no median error where most estimates failed."
    plot = Plot("Error and coverage", partial(plot_chart, chart, target, confidence_level), chart.inches)
    return [Plots([plot], caption), _chart_as_table(chart, target)]


def _chart_as_table(chart: Chart, target: Target) -> Table:
    rows = []
    for name, cells in chart.lines.items():
        scores = [[_shown(score) for score in (cell.bias, cell.error, cell.coverage, cell.failures)] for cell in cells]
        if chart.colour in varying(chart.cells):
            rows += [[name]] if name else []
            rows += [[cell.levels[chart.colour], *shown] for cell, shown in zip(cells, scores, strict=True)]
        else:
            rows.append([name, *scores[0]])
    if len(rows) > _ON_ONE_SCREEN or chart.lines_left_out:
        rows = [*rows[:_ON_ONE_SCREEN], ["summary.csv has the rest", "", "", "", ""]]
    corner = "Size, in %" if target is SIZE else "Share, in points"
    if chart.averaged:
        corner += f", over all {' and '.join(_PLURALS[name] for name in chart.averaged)}"
    return Table([corner, "Bias", "Median error", "Coverage", "Failed"], rows, plotted=True)


def _every_scenario(rows: Sequence[Row], target: Target, chart: Chart, given: Mapping[str, Any]) -> list[Section]:
    scenarios = _grouped(rows, _scenario)
    estimators = _grouped(rows, lambda row: row.labels["estimator"])
    bias = Measure("relative_bias" if target is SIZE else "share_bias", "Bias", 0, bounded=False)
    error_and_coverage = [_ERROR]
    if any(row.measures["coverage"] is not None for row in rows):
        error_and_coverage.append(Measure("coverage", "Coverage", given["confidence_level"]))
    not_yet_drawn = [bias, *error_and_coverage] if chart.averaged or chart.lines_left_out else [bias]

    units = f"Bias, errors and widths are in {target.axis}, and the rest in %. Monte Carlo errors are in brackets."
    accuracy = {"Bias": bias.column, "Median error": _ERROR.column, "Coverage": "coverage", "Failed": "failures"}
    precision = {
        "Squared error": "relative_mse",
        f"Within {100 * given['precision']:g}%": "within_precision",
        "Median width": "median_width",
        "Unbounded": "unbounded",
        "Seen": "capture_proportion",
    }
    curves = list(_curves(rows, error_and_coverage))
    if target is SHARE:
        return [
            Section("Shares: more participants", curves),
            Section("Shares: accuracy", [units, _table(scenarios, accuracy | {"Median width": "median_width"})]),
        ]
    classes = {name.replace("_", " "): f"share_{name}" for name in CLASSES}
    of_counts = _grouped([row for row in rows if "sources" not in row.labels], _scenario)
    return [
        Section("More participants", curves),
        Section("Every scenario", [_dots(scenarios, estimators, not_yet_drawn)]),
        Section("Accuracy", [units, _table(scenarios, accuracy)]),
        Section("Precision", [_table(scenarios, precision)]),
        Section("The classes of Piatek and Böhning", [_CLASSES, _table(of_counts, classes)] if of_counts else []),
    ]


def _scenario(row: Row) -> str:
    return _joined(row, ("population", "design", "errors"))


def _joined(row: Row, labels: Sequence[str]) -> str:
    return "; ".join(row.labels[name] for name in labels if row.labels[name])


def _grouped(rows: Sequence[Row], key: Callable[[Row], str]) -> dict[str, list[dict[str, Any]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append({**row.labels, **row.measures})
    return groups


def _table(scenarios: Groups, columns: Mapping[str, str]) -> Table:
    lines = []
    for name, rows in scenarios.items():
        lines.append([name])
        lines += [[row["estimator"], *(_shown(score_of(row, column)) for column in columns.values())] for row in rows]
    return Table(["", *columns], lines)


def _curves(rows: Sequence[Row], measures: Sequence[Measure]) -> Iterator[Block]:
    """A panel for each estimator, population and set of habits that has a design at three sample sizes or more."""
    rows_by_panel = defaultdict(list)
    for row in rows:
        if "participants" in row.labels:
            rows_by_panel[_joined(row, ("estimator", "population", "errors"))].append(row)
    panels = {name: _grouped(members, lambda row: row.series) for name, members in rows_by_panel.items()}
    drawn = [name for name, curves in panels.items() if max(map(len, curves.values())) > 2]
    for name in drawn[:_MOST_CURVES]:
        plots = [Plot(measure.title, partial(plot_curves, measure, panels[name])) for measure in measures]
        yield Plots(plots, f"Above: {name}. The bands are two Monte Carlo errors.")
    if len(drawn) > _MOST_CURVES:
        yield f"These are the first {_MOST_CURVES} of {len(drawn):,} sets of curves."


def _dots(scenarios: Groups, estimators: Groups, measures: Sequence[Measure]) -> Plots:
    lines, colours = scenarios, estimators
    if len(colours) > len(lines):  # names are easier to read beside a line than in a long legend
        lines, colours = colours, lines
    names = list(lines)[:_MOST_LINES]
    colours = {name: rows[:_MOST_LINES] for name, rows in colours.items()}
    text_lines = 1 + max(map(len, names)) // 40
    line_inches = max(0.13 * text_lines, 0.05 * min(len(colours), 10)) + 0.04
    inches = (8.0, 0.9 + 0.08 * len(colours) + line_inches * len(names))
    caption = "The bars are two Monte Carlo errors."
    if len(names) < len(lines):
        caption += f" These are the first {len(names)} of {len(lines):,} lines."
    return Plots(
        [Plot(measure.title, partial(plot_dots, measure, names, colours), inches) for measure in measures], caption
    )


def _leading_estimator(cells: Sequence[Cell]) -> str:
    """The one by which all else is compared: the recommended one, or failing that the most accurate."""
    ranked = [cell.levels["estimator"] for cell in contrast(cells, "estimator") or cells]
    return next((name for name in ranked if name in ("recommended", "recommended share")), ranked[0])


def _headline(cells: Sequence[Cell], target: Target) -> str:
    """The first comparison that the study makes, or its one figure."""
    for factor, (best, *_, worst) in _contrasts(cells):
        if math.isfinite(best.error.value):
            pair = [f"{_amount(cell.error, target)} with {_named(cell, factor)}" for cell in (best, worst)]
            return f"median error {pair[0]}, {pair[1]}"
    return f"median error {_amount(average(cells).error, target)}"


def _sentences(cells: Sequence[Cell], target: Target, confidence_level: float) -> Iterator[str]:
    leader = _leading_estimator(cells)
    contrasts = list(_contrasts(cells))[:_MOST_COMPARISONS]
    for factor, ranking in contrasts:
        topic = _TOPICS[factor] if target is SIZE else f"{_TOPICS[factor]}, for the share"
        if factor == "estimator" and len(_where_all_apply(cells)) < len(cells):
            topic += ", in the scenarios where all gave estimates"
        yield f"{topic}: {_compared(ranking, factor, target)}"
    if not contrasts:
        yield f"The median error of the {target.name} was {_measured(average(cells).error, target)}."
    with_intervals = [cell for cell in cells if cell.levels["estimator"] == leader and cell.coverage]
    if with_intervals:
        yield _coverage(with_intervals, target, 100 * confidence_level)


def _contrasts(cells: Sequence[Cell]) -> Iterator[tuple[str, list[Cell]]]:
    leader = _leading_estimator(cells)
    of_leader = [cell for cell in cells if cell.levels["estimator"] == leader]
    for factor in varying(cells):
        ranking = contrast(_where_all_apply(cells) if factor == "estimator" else of_leader, factor)
        if len(ranking) > 1:
            yield factor, ranking


def _where_all_apply(cells: Sequence[Cell]) -> Sequence[Cell]:
    """An estimator that is made for RDS never gives an estimate under SRS, which says nothing of its accuracy."""
    scenarios = grouped(cells, [factor for factor in FACTORS if factor != "estimator"])
    applicable = [scenario for scenario in scenarios if all(cell.failures.value < 100 for cell in scenario)]
    return [cell for scenario in applicable for cell in scenario] or cells


def _compared(ranking: Sequence[Cell], factor: str, target: Target) -> str:
    best, second, worst = ranking[0], ranking[1], ranking[-1]
    if math.isinf(best.error.value):
        return "there is no comparison, since each failed in most replicates of some scenario."
    lowest, highest = (f"{_measured(cell.error, target)} with {_named(cell, factor)}" for cell in (best, worst))
    text = f"the median error was {lowest} and {highest}"
    if len(ranking) > 2:
        text = f"the median error ran from {lowest} to {highest}"
    if math.isinf(worst.error.value):
        return f"{text}, which failed in most replicates of some scenario."
    if not best.error.differs_from(worst.error):
        return f"{text}. So few replicates cannot tell them apart."
    if len(ranking) > 2 and not best.error.differs_from(second.error):
        return f"{text}. The best cannot be told from {_named(second, factor)}."
    if len(ranking) == 2 and best.error.value:
        return f"{text}, or {worst.error.value / best.error.value:.1f} times as much."
    return f"{text}."


def _coverage(cells: Sequence[Cell], target: Target, aim: float) -> str:
    def covered(cell: Cell) -> float:
        return cell.coverage.value if cell.coverage else math.nan

    def falls_short(cell: Cell) -> bool:
        by_chance = 2 * math.sqrt(aim * (100 - aim) / cell.replicates)
        return covered(cell) < aim - by_chance

    text = (
        f"Intervals: the {aim:g}% interval of {_named(cells[0], 'estimator')} held the true {target.name} in "
        f"{covered(average(cells)):.0f}% of replicates"
    )
    short = [cell for cell in cells if falls_short(cell)]
    if not short:
        return f"{text}." if len(cells) == 1 else f"{text}, and in no scenario clearly less than {aim:g}%."
    if len(cells) == 1:
        return f"{text}, which is too seldom."
    worst = min(short, key=covered)
    return (
        f"{text}. It fell short in {len(short):,} of {len(cells):,} scenarios, "
        f"down to {covered(worst):.0f}% ({worst.name(varying(cells))})."
    )


def _named(cell: Cell, factor: str) -> str:
    """A label's commas would run into those of the sentence."""
    label = cell.levels[factor]
    return f'"{label}"' if ", " in label else label


def _amount(score: Score, target: Target) -> str:
    return "unbounded" if math.isinf(score.value) else f"{score.value:,.1f}{target.unit}"


def _measured(score: Score, target: Target) -> str:
    known = math.isfinite(score.value) and math.isfinite(score.mcse)
    return f"{_amount(score, target)} ({score.mcse:,.1f})" if known else _amount(score, target)
