"""Plots of tables and estimates. Each draws on the matplotlib axes that it is given."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from popsize.arrays import Floats
from popsize.diagnostics import Diagnostics, RatioPlot
from popsize.estimators import label
from popsize.families import family_title
from popsize.fitting import GoodnessOfFit
from popsize.results import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's colours, each with its own marker, so that grey print and colour blindness lose nothing.
STYLES = (("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "^"))
GREY, LIGHT_GREY = "#555555", "#d9dde1"
_FOREST_REACH = 8  # an estimate this many times the marked one would squeeze all the others flat


def plot_frequencies(frequencies: Sequence[int], diagnostics: Diagnostics, ax: "Axes") -> None:
    """Observed frequencies as bars, under each family's fit."""
    x = np.arange(1, 1 + max(len(check.fit.fitted) for check in diagnostics.families.values()))
    ax.bar(x, frequencies[: len(x)], color=LIGHT_GREY, edgecolor=GREY, linewidth=0.5, label="observed")
    for (name, check), (colour, marker) in zip(diagnostics.families.items(), STYLES, strict=False):
        ax.plot(x, check.fit.fitted, color=colour, marker=marker, markersize=3.5, label=family_title(name))
    beyond = sum(frequencies[len(x) :])
    ax.set(xlabel="Times seen" + (f" ({beyond:,} more lie beyond)" if beyond else ""), ylabel="Frequency")
    ax.locator_params(nbins=8, integer=True, min_n_ticks=1)
    ax.legend(frameon=False)


def plot_rootogram(fit: GoodnessOfFit, ax: "Axes") -> None:
    """Observed frequencies hung from the fitted ones, on the root scale, where chance is alike in every class."""
    x, observed, fitted = np.arange(1, len(fit.fitted) + 1), np.sqrt(fit.observed), np.sqrt(fit.fitted)
    ax.bar(x, observed, bottom=fitted - observed, color=LIGHT_GREY, edgecolor=GREY, linewidth=0.5, label="observed")
    ax.plot(x, fitted, color=STYLES[0][0], marker="o", markersize=3.5, label="fitted")
    ax.axhline(0, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.set(xlabel=f"Times seen (the last is {len(x)} or more)", ylabel="Square root of frequency")
    ax.locator_params(nbins=8, integer=True, min_n_ticks=1)
    ax.legend(frameon=False)


def plot_ratios(plot: RatioPlot, ax: "Axes") -> None:
    """Log ratios and their weighted line, over the band in which the family would keep them."""
    x, (colour, marker) = np.array(plot.x), STYLES[0]
    spread = max(1.0, *(abs(ratio - plot.centre) for ratio in plot.log_ratios)) * 1.8
    limits = (plot.centre - spread, plot.centre + spread)
    edges = np.concatenate([[x[0] - 0.4], x, [x[-1] + 0.4]])
    lower, upper = (np.pad(np.clip(band, *limits), 1, mode="edge") for band in (plot.lower, plot.upper))
    ax.fill_between(edges, lower, upper, color=LIGHT_GREY, linewidth=0)
    ax.axhline(plot.centre, color=GREY, linestyle="--", linewidth=0.8)
    if plot.intercept is not None and plot.slope is not None:
        ax.plot(edges, plot.intercept + plot.slope * edges, color=colour)
    ax.plot(x, plot.log_ratios, marker, color=colour, markersize=4)
    ax.set(xlabel="x", ylabel="log ratio of x + 1 to x", xlim=(edges[0], edges[-1]), ylim=limits)
    ax.locator_params("x", nbins=8, integer=True, min_n_ticks=1)


def plot_forest(
    groups: Mapping[str, Sequence[Estimate]],
    apart: Mapping[str, Estimate],
    observed: int,
    marked: float | None,
    ax: "Axes",
) -> None:
    """A row for each estimator and a colour for each group, below the named estimates that stand `apart`.

    Arrows mark what runs off the scale.
    """
    series = [list(apart.items()), *([(label(estimate), estimate) for estimate in group] for group in groups.values())]
    shown = [(row, estimate) for named in series for row, estimate in named if estimate.size]
    present = {row for row, _ in shown}
    rows = [row for row in dict.fromkeys(row for named in series for row, _ in named) if row in present]
    sizes, _, uppers = _size_and_limits([estimate for _, estimate in shown])
    left = min(observed, sizes.min()) / 1.15
    right = max(observed, sizes.max(), uppers[np.isfinite(uppers)].max(initial=0))
    right = 1.15 * min(right, _FOREST_REACH * (marked or float(np.median(sizes))))
    offsets = [0, *(np.arange(len(groups)) - (len(groups) - 1) / 2) * 0.27]
    styles = [("black", "D"), *STYLES]
    for name, named, offset, (colour, marker) in zip([None, *groups], series, offsets, styles, strict=False):
        y = np.array([rows.index(row) + offset for row, estimate in named if estimate.size], dtype=float)
        size, lower, upper = _size_and_limits([estimate for _, estimate in named if estimate.size])
        ax.hlines(y, np.minimum(lower, right), np.minimum(upper, right), color=colour, linewidth=1.1)
        ax.plot(size, y, marker, color=colour, markersize=4, label=name if len(y) and len(groups) > 1 else None)
        beyond = y[upper > right]
        ax.plot(np.full_like(beyond, right), beyond, ">", color=colour, markersize=3.5, clip_on=False, in_layout=False)
    for row in range(0, len(rows), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#f2f4f6", zorder=0, linewidth=0)
    ax.axvline(observed, color=GREY, linestyle=":", linewidth=1, label="number seen")
    if marked is not None:
        ax.axvline(marked, color="black", linestyle="--", linewidth=1, label="recommended")
    ax.set(xscale="log", xlim=(left, right), ylim=(len(rows) - 0.5, -0.5), xlabel="Population size (log scale)")
    ax.set_yticks(range(len(rows)), rows)
    ax.tick_params(axis="y", length=0)
    size_scale(ax.xaxis, left, right)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0.2)


def _size_and_limits(estimates: Sequence[Estimate]) -> Floats:
    values = [(point.size, point.lower or point.size, point.upper or point.size) for point in estimates]
    return np.array(values, dtype=float).reshape(-1, 3).T


def size_scale(axis: "Axis", low: float, high: float) -> None:
    """Plain round numbers on a log axis, whether it spans a tenth or a thousandfold."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    steps = (1,) if high > 60 * low else (1, 3) if high > 20 * low else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps) if high > 5 * low else MaxNLocator(5, integer=True))
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_formatter("")
