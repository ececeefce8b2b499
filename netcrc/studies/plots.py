"""Plots of simulated performance. Each draws on the matplotlib axes that it is given.

The `Chart` opens a study's report: error beside coverage, with designs or estimators side by side.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from netcrc.studies.comparison import FACTORS, Cell, Target, average, grouped, levels_of, percent_scale, varying
from popsize.arrays import Floats
from popsize.plots import GREY, STYLES, size_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES, _MOST_COLOURS = 12, 6
_LETTERS_IN_A_NAME = 44
_AVERAGED_FIRST = ("population", "participants", "errors")
Rows = Sequence[Mapping[str, Any]]
# Seven colours and six markers, so that 42 series differ.
_COLOURS = (*(colour for colour, _ in STYLES), "#cc79a7", "#e69f00", "#56b4e9", "black")
_MARKERS = "os^Dv*"
_WIDEST_LINEAR = 300  # in %; one estimator that breaks down would squeeze all the others flat


@dataclass(frozen=True)
class Chart:
    """Each of the `lines` has a cell for some of the levels of the factor `colour`."""

    lines: dict[str, list[Cell]]
    colour: str
    averaged: Sequence[str]
    lines_left_out: int

    @property
    def cells(self) -> list[Cell]:
        return [cell for cells in self.lines.values() for cell in cells]

    @property
    def inches(self) -> tuple[float, float]:
        text_lines = 1 + max(map(len, self.lines)) // _LETTERS_IN_A_NAME
        line = max(0.13 * text_lines, 0.06 * len(levels_of(self.cells, self.colour))) + 0.06
        return 7.0, 0.9 + line * len(self.lines)


def arrange(cells: Sequence[Cell]) -> Chart:
    """Factors are averaged away until the lines fit a page, but never so as to compare unlike scenarios."""
    factors = varying(cells)
    few = [factor for factor in factors if len(levels_of(cells, factor)) <= _MOST_COLOURS]
    colour = few[0] if few else next((factor for factor in FACTORS if factor not in factors), "design")
    shown = [factor for factor in factors if factor != colour]
    averaged = []
    for factor in _AVERAGED_FIRST:
        rest = [name for name in shown if name != factor]
        if rest and rest != shown and len(grouped(cells, shown)) > _MOST_LINES and _is_balanced(cells, rest, colour):
            shown = rest
            averaged.append(factor)
    lines = {}
    for line in sorted(grouped(cells, shown), key=lambda line: _order(cells, line[0], shown)):
        name = line[0].name(shown) or line[0].name(factor for factor in ("estimator", "design") if factor != colour)
        lines[name] = [average(group) for group in grouped(line, [colour])]
    kept = dict(list(lines.items())[: 2 * _MOST_LINES])
    return Chart(kept, colour, averaged, len(lines) - len(kept))


def _order(cells: Sequence[Cell], cell: Cell, factors: Sequence[str]) -> list[int]:
    return [levels_of(cells, factor).index(cell.levels[factor]) for factor in factors]


def _is_balanced(cells: Sequence[Cell], line_factors: Sequence[str], colour: str) -> bool:
    """Whether, on each line, every colour was tried in the same scenarios."""
    scenario = [factor for factor in FACTORS if factor != colour]
    for line in grouped(cells, line_factors):
        tried_in = {frozenset(cell.key(scenario) for cell in group) for group in grouped(line, [colour])}
        if len(tried_in) > 1:
            return False
    return True


def plot_chart(chart: Chart, target: Target, confidence_level: float, ax: "Axes") -> None:
    panels = {"error": ax}
    if any(cell.coverage for cell in chart.cells):
        place = ax.get_subplotspec()
        assert place
        halves = place.subgridspec(1, 2)
        ax.set_subplotspec(halves[0])
        panels["coverage"] = ax.figure.add_subplot(halves[1], sharey=ax)
        _draw_dots(_dots(chart, "coverage"), len(chart.lines), 100 * confidence_level, panels["coverage"])
        panels["coverage"].set(xlabel="Coverage,\n% of intervals")
        panels["coverage"].set_xlim(right=min(panels["coverage"].get_xlim()[1], 102))
        panels["coverage"].tick_params(labelleft=False)
    _draw_dots(_dots(chart, "error"), len(chart.lines), None, ax)
    ax.set_xlim(left=0)
    ax.set(xlabel=f"Median error,\n{target.axis}" + (" (log scale)" if ax.get_xscale() != "linear" else ""))
    ax.set_yticks(range(len(chart.lines)), [fill(name, _LETTERS_IN_A_NAME) for name in chart.lines], fontsize=7.5)
    if len(levels_of(chart.cells, chart.colour)) > 1:
        ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)


def _dots(chart: Chart, measure: str) -> "list[Dots]":
    series = []
    for level in levels_of(chart.cells, chart.colour):
        values, mcses = np.full((2, len(chart.lines)), np.nan)
        for line, cells in enumerate(chart.lines.values()):
            for cell in cells:
                if cell.levels[chart.colour] == level and (score := getattr(cell, measure)):
                    values[line], mcses[line] = score.value, score.mcse
        series.append(Dots(level, values, 2 * mcses))
    return series


@dataclass(frozen=True)
class Measure:
    """`aim` is where it should be."""

    column: str
    title: str
    aim: float | None = None
    bounded: bool = True

    def of(self, rows: Rows) -> tuple[Floats, Floats]:
        """Percentages, and two Monte Carlo errors of each. NaN where there is none."""
        scale = np.array([percent_scale(row, self.column) for row in rows])
        values = np.array([row.get(self.column) for row in rows], dtype=np.float64)
        mcses = np.array([row.get(f"{self.column}_mcse") for row in rows], dtype=np.float64)
        return _finite(scale * values), _finite(2 * scale * mcses)


@dataclass(frozen=True, eq=False)
class Dots:
    """One colour's value on each line, with a bar of `margins` to either side."""

    name: str
    values: Floats
    margins: Floats


def plot_curves(measure: Measure, curves: Mapping[str, Rows], ax: "Axes") -> None:
    """A measure against the participants."""
    for (name, rows), colour, marker in zip(curves.items(), cycle(_COLOURS), cycle(_MARKERS)):
        rows = sorted(rows, key=lambda row: row["participants"])
        participants = [row["participants"] for row in rows]
        values, margins = measure.of(rows)
        ax.plot(participants, values, color=colour, marker=marker, markersize=3, label=fill(name, 28))
        ax.fill_between(participants, values - margins, values + margins, color=colour, alpha=0.15, linewidth=0)
    if measure.aim is not None:
        ax.axhline(100 * measure.aim, color=GREY, linestyle="--", linewidth=0.8)
    ax.set(xlabel="Participants", ylabel="%")
    sample_sizes = [row["participants"] for rows in curves.values() for row in rows]
    if max(sample_sizes) > 5 * min(sample_sizes):
        ax.set_xscale("log")
        size_scale(ax.xaxis, min(sample_sizes), max(sample_sizes))
    if measure.bounded:
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, 0), min(top, 101))
    ax.legend(frameon=False, fontsize=7)


def plot_dots(measure: Measure, lines: Sequence[str], colours: Mapping[str, Rows], ax: "Axes") -> None:
    """Each colour's rows are in the order of the lines."""
    series = [Dots(name, *measure.of(rows)) for name, rows in colours.items()]
    _draw_dots(series, len(lines), None if measure.aim is None else 100 * measure.aim, ax)
    ax.set(xlabel="%" if ax.get_xscale() == "linear" else "% (log scale beyond 10)")
    ax.set_yticks(range(len(lines)), [fill(name, 44) for name in lines], fontsize=7)
    ax.figure.legend(loc="outside upper right", ncols=2, frameon=False, fontsize=7)


def _draw_dots(series: Sequence[Dots], lines: int, aim: float | None, ax: "Axes") -> None:
    for number, (dots, colour, marker) in enumerate(zip(series, cycle(_COLOURS), cycle(_MARKERS))):
        values, margins = _finite(dots.values), _finite(dots.margins)
        place_in_line = (number + 0.5) / len(series) - 0.5
        heights = np.arange(len(values)) + 0.8 * place_in_line
        ax.hlines(heights, values - margins, values + margins, color=colour, linewidth=0.8)
        ax.plot(values, heights, marker, color=colour, markersize=3.5, label=dots.name)
    for line in range(0, lines, 2):
        ax.axhspan(line - 0.5, line + 0.5, color="#f2f4f6", zorder=0, linewidth=0)
    if aim is not None:
        ax.axvline(aim, color=GREY, linestyle="--", linewidth=0.8)
    ax.set_ylim(lines - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    if ax.get_xlim()[1] > _WIDEST_LINEAR:
        ax.set_xscale("symlog", linthresh=10)
        ax.set_xlim(max(ax.dataLim.x0, -100) - 2, 1.5 * ax.dataLim.x1)
        ax.xaxis.set_major_formatter("{x:,.7g}")


def _finite(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)
