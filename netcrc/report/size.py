"""A size on a first page: in words, with no more digits than its interval supports, and as a plot."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from netcrc.report.page import Plot, Plots
from popsize.results import Estimate, limits_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS_IN_AN_INTERVAL = 5  # at least, so that rounding moves no number by over a tenth of the interval's width
_SEEN_COLOURS = ("#005a8c", "#5ba3cf")
_UNSEEN_COLOUR = "#dde3e8"
_BAR_HEIGHT, _INTERVAL_PLACE = 0.7, 0.7
_REACH = 4  # times the estimate; an interval that goes further ends in an arrow


def rounded(estimate: Estimate, seen: int = 0) -> Estimate:
    """The estimate to two significant digits, or to more where its interval is narrow.

    Rounding takes no number below the people `seen`, who are there for certain.
    """
    width = math.inf
    if estimate.lower is not None and estimate.upper is not None:
        width = estimate.upper - estimate.lower

    def to_known_digits(number: float | None) -> float | None:
        if number is None or math.isinf(number):
            return number
        coarsest = min(number / 10, width / _STEPS_IN_AN_INTERVAL)
        step = 10 ** math.floor(math.log10(max(coarsest, 1)))
        return max(round(number / step) * step, seen if round(number) >= seen else 0)

    size, lower, upper = map(to_known_digits, (estimate.size, estimate.lower, estimate.upper))
    return replace(estimate, size=size, lower=lower, upper=upper)


def rounded_text(estimate: Estimate, seen: int = 0) -> str:
    """For a cell of a table: "640 (550 to 800)"."""
    if estimate.size is None:
        return f"none: {estimate.reason}"
    shown = rounded(estimate, seen)
    return f"{shown.size:,.0f}" if shown.lower is None else f"{shown.size:,.0f} ({limits_text(shown)})"


def size_headline(estimate: Estimate, seen: int = 0, units: str = "people") -> str:
    """For `Page.headline`. A size that nothing bounds from above is not put in large type."""
    shown = rounded(estimate, seen)
    if shown.size is None:
        return "No estimate"
    if shown.upper == math.inf:
        return f"At least {shown.lower:,.0f} {units}"
    return f"About {shown.size:,.0f} {units}"


def size_statement(estimate: Estimate, seen: int = 0, units: str = "people") -> str:
    """For `Page.statement`: the size and its interval in a sentence."""
    shown = rounded(estimate, seen)
    if shown.size is None:
        return f"The size of the population cannot be estimated: {estimate.reason}."
    opening = f"The population is estimated at {shown.size:,.0f} {units}"
    if shown.lower is None or shown.confidence_level is None:
        return f"{opening}. No interval was computed."
    interval = f"{100 * shown.confidence_level:g}% interval"
    if shown.upper == math.inf:
        return f"{opening}, but the data sets no upper limit: the {interval} is {limits_text(shown)}."
    return f"{opening}, with a likely range of {limits_text(shown)} ({interval})."


def size_plot(estimate: Estimate, seen: Mapping[str, int]) -> Plots:
    """`seen` counts those who were seen, in one or two named parts. Without a size there is nothing to draw."""
    shown = rounded(estimate, sum(seen.values()))
    caption = "The whole bar is the estimate."
    if shown.lower is not None and shown.confidence_level is not None:
        caption += f" The line above it is the {100 * shown.confidence_level:g}% interval."
    plots = [] if shown.size is None else [Plot("", partial(_draw, shown, shown.size, seen), (7.0, 1.15))]
    return Plots(plots, caption)


def _draw(estimate: Estimate, size: float, seen: Mapping[str, int], axes: "Axes") -> None:
    counted = 0
    for (name, number), colour in zip(seen.items(), _SEEN_COLOURS, strict=False):
        axes.barh(0, number, _BAR_HEIGHT, left=counted, color=colour, label=f"{name} ({number:,})")
        counted += number
    axes.barh(0, max(size - counted, 0), _BAR_HEIGHT, left=counted, color=_UNSEEN_COLOUR, label="Not seen (estimated)")
    axes.plot(size, _INTERVAL_PLACE, "o", color="black", markersize=5)
    right = max(size, counted)
    if estimate.lower is not None and estimate.upper is not None:
        right = min(estimate.upper, _REACH * size) if math.isfinite(estimate.upper) else 2 * size
        axes.plot([estimate.lower, right], [_INTERVAL_PLACE] * 2, color="black")
        axes.plot(estimate.lower, _INTERVAL_PLACE, "|", color="black", markersize=8)
        axes.plot(right, _INTERVAL_PLACE, "|" if right == estimate.upper else ">", color="black", markersize=8)
    axes.set(xlim=(0, 1.04 * right), ylim=(-0.5, 1.0), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.locator_params(axis="x", nbins=5, integer=True)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0, handlelength=1)
