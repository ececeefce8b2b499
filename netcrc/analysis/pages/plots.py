"""The plots of an analysis. Each draws on the matplotlib axes that it is given."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from netcrc.analysis.descriptions import Step
from netcrc.analysis.rivals import Part
from netcrc.descriptive.recruitment import Course
from netcrc.descriptive.result import Share
from netcrc.report.consensus import shortened, size_limits
from netcrc.size.result import Successive
from netcrc.survey import SEED, trace_recruitment
from netcrc.survey.columns import LEFT_OUT
from popsize.arrays import Floats, Ints
from popsize.plots import GREY, LIGHT_GREY, STYLES, size_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REACH = 4  # times the final estimate; what lies further off runs out of the plot
_LEVEL_STYLES = (*STYLES, ("#cc79a7", "D"), ("#e69f00", "v"), ("#56b4e9", "P"))
MOST_COLOURS = len(_LEVEL_STYLES)
_CASCADE_COLOURS = ("#2b7bb0", "#a9cfe8")
FEWEST_SHUFFLED = 10


def plot_progress(parts: Sequence[Part], size: float, ax: "Axes") -> None:
    _plot_parts([part.participants for part in parts], parts, size, ax, "-")
    ax.set(xlabel="First so many participants", xlim=(0, None))


def plot_without_trees(parts: Sequence[Part], size: float, ax: "Axes") -> None:
    _plot_parts(range(len(parts)), parts, size, ax, "")
    ax.set_xticks(range(len(parts)), [f"{part.participants:,}" for part in parts])
    ax.set(xlabel="Participants in the tree left out", xlim=(-0.6, len(parts) - 0.4))
    ax.tick_params(axis="x", labelrotation=90 * (len(parts) * len(str(parts[0].participants)) > 22))


def _plot_parts(x: Sequence[int], parts: Sequence[Part], size: float, ax: "Axes", line: str) -> None:
    colour, marker = STYLES[0]
    sizes, lower, upper = size_limits([part.estimate for part in parts]).T
    bottom = max(np.nanmin([*lower, size]), size / _REACH) / 1.1
    top = min(np.nanmax([*upper, size]), size * _REACH) * 1.1
    ax.vlines(x, lower, np.minimum(upper, top), color=colour, linewidth=1)
    ax.plot(x, sizes, marker + line, color=colour, markersize=4)
    ax.axhline(size, color="black", linestyle="--", linewidth=0.8)
    ax.set(yscale="log", ylim=(bottom, top), ylabel="Population size")
    size_scale(ax.yaxis, bottom, top)


def plot_posterior(successive: Successive, ax: "Axes") -> None:
    ax.plot(successive.prior, successive.shares, color=GREY, linestyle="--", label="prior")
    ax.plot(successive.posterior, successive.shares, color=STYLES[0][0], label="posterior")
    left, right = min(successive.prior[0], successive.posterior[0]), max(successive.prior[-1], successive.posterior[-1])
    ax.set(xscale="log", xlabel="Population size (log scale)", ylabel="Chance that it is no larger", ylim=(0, 1))
    size_scale(ax.xaxis, left, right)
    ax.legend(frameon=False, loc="lower right")


def plot_cascade(steps: Sequence[Step], first: str, ax: "Axes") -> None:
    """For each step after the `first`, a bar for its conditional share and one for its overall share."""
    from matplotlib.ticker import PercentFormatter

    conditional: Sequence[Share] = steps
    overall = [step.overall or step for step in steps]
    series = (("Of the step before", conditional, -0.2), (f"Of all with {shortened(first)}", overall, 0.2))
    for (name, shares, shift), colour in zip(series, _CASCADE_COLOURS, strict=True):
        place, heights = np.arange(len(shares)) + shift, [share.share or 0 for share in shares]
        ax.bar(place, heights, 0.38, color=colour, label=name)
        for x, height, share in zip(place, heights, shares, strict=True):
            ax.vlines(x, share.lower or height, share.upper or height, color="black", linewidth=1)
            ax.text(x, (share.upper or height) + 0.02, f"{height:.0%}", ha="center", va="bottom")
    ax.set_xticks(range(len(steps)), [shortened(f"{step.trait}: {step.level}") for step in steps])
    ax.set(ylim=(0, 1.15), yticks=np.linspace(0, 1, 5))
    ax.tick_params(axis="x", length=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, borderaxespad=0, handlelength=1)


def plot_convergence(course: Course, level: int, share: Share, ax: "Axes") -> None:
    ax.plot(course.answers, course.shares[level], color=STYLES[0][0])
    _behind_courses(share, "First so many answers", ax)


def plot_bottleneck(courses: Sequence[Course], level: int, share: Share, ax: "Axes") -> None:
    for course in courses:
        ax.plot(
            course.answers, course.shares[level], "o-", markevery=[-1], markersize=3, linewidth=1, color=STYLES[0][0]
        )
    _behind_courses(share, "Answers within the tree", ax)


def _behind_courses(share: Share, counting: str, ax: "Axes") -> None:
    from matplotlib.ticker import PercentFormatter

    ax.axhline(share.share or 0, color="black", linestyle="--", linewidth=0.8)
    if share.lower is not None and share.upper is not None:
        ax.axhspan(share.lower, share.upper, color=LIGHT_GREY, linewidth=0, zorder=0)
    ax.set(xlabel=counting, ylabel=shortened(f"{share.trait}: {share.level}"), xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0 if ax.get_ylim()[1] > 0.1 else 1))


def plot_trees(recruiter: Ints, level: Ints, labels: Sequence[str], ax: "Axes") -> None:
    """The seeds at the top, and a row for each wave. The commonest levels get a colour and a marker each.

    The levels are shuffled among neighbours, as a recruiter could find their own recruits in the plot.
    """
    from matplotlib.collections import LineCollection

    wave = trace_recruitment(recruiter)[1]
    place = np.column_stack([_spread_out(recruiter, wave), wave])
    level = shuffled_among_neighbours(level, recruiter)
    recruit = np.flatnonzero(recruiter != SEED)
    branches = np.stack([place[recruiter[recruit]], place[recruit]], axis=1)
    ax.add_collection(LineCollection(list(branches), colors="#aab0b6", linewidths=0.5, zorder=1))

    holders = np.bincount(level[level != LEFT_OUT], minlength=len(labels))
    coloured = np.sort(np.argsort(-holders, kind="stable")[:MOST_COLOURS])
    area = float(np.clip(4000 / len(level), 3, 20))
    marks, names = [], []
    for number, (colour, marker) in zip(coloured, _LEVEL_STYLES, strict=False):
        x, y = place[level == number].T
        marks.append(ax.scatter(x, y, s=area, color=colour, marker=marker, linewidths=0, zorder=2))
        names.append(shortened(labels[number]))
    if (rest := ~np.isin(level, coloured)).any():
        x, y = place[rest].T
        marks.append(ax.scatter(x, y, s=area, color="white", edgecolors=GREY, linewidths=0.5, zorder=2))
        names.append("no answer" if len(labels) <= MOST_COLOURS else "other, or no answer")
    ax.legend(marks, names, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, markerscale=1.5)
    ax.set(ylim=(wave.max() + 0.5, -0.5), ylabel="Wave", xticks=[])
    ax.locator_params("y", integer=True)
    ax.margins(x=0.01)
    ax.spines["bottom"].set_visible(False)


def shuffled_among_neighbours(level: Ints, recruiter: Ints) -> Ints:
    """The result depends only on the totals of each group of neighbours, so the shuffle cannot be undone."""
    rng = np.random.default_rng(np.unique(level, return_counts=True)[1])
    shuffled = level.copy()
    for group in _neighbours(recruiter):
        shuffled[group] = rng.permutation(np.sort(level[group]))
    return shuffled


def _neighbours(recruiter: Ints) -> Iterator[Ints]:
    """Groups of participants who stand side by side in a tree. The small trees count as one."""
    seed, wave = trace_recruitment(recruiter)
    left_to_right = np.lexsort((wave, _spread_out(recruiter, wave)))
    tree_size = np.bincount(seed)[seed]
    is_pooled = tree_size < FEWEST_SHUFFLED
    if 0 < is_pooled.sum() < FEWEST_SHUFFLED and not is_pooled.all():  # too few, so the next smallest tree joins them
        is_pooled |= tree_size == tree_size[~is_pooled].min()
    tree = np.where(is_pooled, SEED, seed)[left_to_right]
    for number in np.unique(tree):
        members = left_to_right[tree == number]
        yield from np.array_split(members, max(len(members) // FEWEST_SHUFFLED, 1))


def _spread_out(recruiter: Ints, wave: Ints) -> Floats:
    """Each person gets a width of one for each last recruit below them, and stands in its middle."""
    by_wave = np.argsort(wave, kind="stable").tolist()
    width = np.zeros(len(recruiter) + 1)  # the last place, which SEED points to, holds the seeds
    for person in reversed(by_wave):
        width[person] = max(width[person], 1)
        width[recruiter[person]] += width[person]
    left, next_free = np.zeros(len(recruiter)), np.zeros(len(recruiter) + 1)
    for person in by_wave:
        left[person] = next_free[person] = next_free[recruiter[person]]
        next_free[recruiter[person]] += width[person] + (recruiter[person] == SEED)
    return left + width[:-1] / 2
