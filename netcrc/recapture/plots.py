"""The overlaps as bars, each above the dots of its sources. A Venn diagram cannot show more than three."""

from collections.abc import Mapping, Sequence
from functools import partial
from textwrap import shorten
from typing import TYPE_CHECKING

from netcrc.report.page import Plot, Plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 15
_ALONE, _SHARED, _ABSENT = "#5ba3cf", "#005a8c", "#dde3e8"
_BARS_IN_ROWS = 4.5  # the tallest bar is as high as so many rows of dots
_LONGEST_NAME = 28


def overlap_plot(sources: Mapping[str, int], histories: Mapping[str, int]) -> Plots:
    """With many histories the largest are shown, which always leaves room for some overlaps."""
    filled = [history for history, people in histories.items() if people or len(histories) <= _MOST_BARS]
    kept = sorted(filled, key=lambda history: -histories[history])[:_MOST_BARS]
    shown = {history: histories[history] for history in in_reading_order(kept)}
    caption = "Each bar counts the people who are in just the sources marked below it. Dark bars are the overlaps."
    if hidden := sum(histories.values()) - sum(shown.values()):
        caption += f" Smaller bars, of {hidden:,} people in all, are in the appendix."
    names = [f"{shorten(name, _LONGEST_NAME, placeholder='...')} ({people:,})" for name, people in sources.items()]
    height = 0.9 + 0.16 * len(sources)
    return Plots([Plot("", partial(_draw, names, shown), (7.0, height))], caption)


def in_reading_order(histories: Sequence[str]) -> list[str]:
    """Those in one source first, then in two, and so on."""
    return sorted(histories, key=lambda history: (history.count("1"), -int(history, 2)))


def _draw(names: Sequence[str], histories: Mapping[str, int], axes: "Axes") -> None:
    scale = _BARS_IN_ROWS / max(1, *histories.values())
    rows = [-0.7 - row for row in range(len(names))]
    for place, (history, people) in enumerate(histories.items()):
        marked = [row for row, mark in zip(rows, history, strict=True) if mark == "1"]
        colour = _SHARED if len(marked) > 1 else _ALONE
        axes.bar(place, people * scale, 0.6, color=colour)
        axes.text(place, people * scale + 0.1, f"{people:,}", ha="center", va="bottom", fontsize=7.5)
        axes.plot([place] * len(rows), rows, "o", color=_ABSENT, markersize=5)
        axes.plot([place] * len(marked), marked, "o-", color=colour, markersize=5)
    axes.set(xticks=[], xlim=(-0.6, max(len(histories), 5) - 0.4), ylim=(rows[-1] - 0.6, _BARS_IN_ROWS + 1.1))
    axes.set_yticks(rows, names)
    axes.tick_params(length=0)
    axes.spines[["left", "bottom"]].set_visible(False)
