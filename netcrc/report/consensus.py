"""Several sizes on one page: their forest plot, and what is said of any consensus."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from netcrc.report.page import Plot, Plots, Risk
from popsize.arrays import Floats
from popsize.plots import STYLES, size_scale
from popsize.results import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CONSENSUS_METHOD = (
    "The consensus is a Bayesian random-effects mean of the log sizes, with heavy tails. It starts from the spread "
    "between methods in African size studies (Stevens and others 2024), and takes estimates from one survey to share "
    "errors."
)
SHARED_BIAS = Risk("A bias that all the estimates share does not show in their consensus.", "either way")
_LONGEST_LABEL = 28


@dataclass(frozen=True)
class Line:
    """A row of a forest plot. `style` is its place in `STYLES`."""

    name: str
    estimate: Estimate
    style: int = 0
    is_consensus: bool = False


def forest_plot(lines: Sequence[Line], marked: float | None, caption: str) -> Iterator[Plots]:
    """Of those that have a size. A dashed line stands at the size that is `marked`."""
    if shown := [line for line in lines if line.estimate.size]:
        yield Plots([Plot("", partial(_draw, shown, marked), (7.0, 0.7 + 0.2 * len(shown)))], caption)


def _draw(lines: Sequence[Line], marked: float | None, ax: "Axes") -> None:
    """An arrow marks an interval with no upper limit."""
    limits = size_limits([line.estimate for line in lines])
    left, right = limits.min() / 1.15, limits[np.isfinite(limits)].max() * 1.15
    for row, (line, (size, lower, upper)) in enumerate(zip(lines, limits, strict=True)):
        colour, marker = ("black", "D") if line.is_consensus else STYLES[line.style]
        ax.hlines(row, lower, min(upper, right), color=colour, linewidth=2 if line.is_consensus else 1.2)
        ax.plot(size, row, marker, color=colour, markersize=5)
        if upper == math.inf:
            ax.plot(right, row, ">", color=colour, markersize=4, clip_on=False)
    if marked is not None:
        ax.axvline(marked, color="black", linestyle="--", linewidth=0.8)
    ax.set(xscale="log", xlim=(left, right), ylim=(len(lines) - 0.5, -0.5), xlabel="Population size (log scale)")
    ax.set_yticks(range(len(lines)), [shortened(line.name) for line in lines])
    for label, line in zip(ax.get_yticklabels(), lines, strict=True):
        label.set_fontweight("bold" if line.is_consensus else "normal")
    ax.tick_params(axis="y", length=0)
    size_scale(ax.xaxis, left, right)


def size_limits(estimates: Sequence[Estimate]) -> Floats:
    """A row of size, lower and upper limit for each. A missing limit is the size, and a missing size is NaN."""
    rows = [(estimate.size, estimate.lower or estimate.size, estimate.upper or estimate.size) for estimate in estimates]
    return np.array(rows, dtype=np.float64)


def shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 3] + "..."
