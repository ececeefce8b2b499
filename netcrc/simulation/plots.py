"""Pictures of a simulation: a chain's trace, and a network with its recruitment trees."""

import io
from typing import TYPE_CHECKING

import numpy as np

from netcrc.simulation.designs import Sample
from netcrc.simulation.ergm.diagnostics import diagnose_trace
from netcrc.simulation.network import Network
from netcrc.survey import SEED, trace_recruitment
from popsize.arrays import Floats, Ints
from popsize.plots import GREY, LIGHT_GREY, STYLES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_DRAWN = 1500  # people; more than that is a blot, and slow to lay out
_TREES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito's


def plot_trace(trace: "pd.DataFrame") -> "Figure":
    """Plot each statistic of a Markov chain: its draws in order, and their distribution.

    Parameters
    ----------
    trace : pandas.DataFrame
        What `ERGM.trace` returned, with 12 draws or more.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each statistic, under the findings of `diagnose_trace`. Keep it with its `savefig`.

    Examples
    --------
    >>> import netcrc
    >>> figure = netcrc.plot_trace(netcrc.ERGM({"edges": -3}).trace(100, draws=50, rng=1))
    >>> figure.axes[0].get_ylabel()
    'edges'
    """
    import textwrap

    from matplotlib.figure import Figure

    findings, colour = diagnose_trace(trace), STYLES[0][0]
    figure = Figure(figsize=(8, 1 + 1.4 * trace.shape[1]), layout="constrained")
    axes = figure.subplots(trace.shape[1], 2, sharey="row", squeeze=False, width_ratios=(6, 1))
    for (name, values), (path, spread) in zip(trace.items(), axes, strict=True):
        path.plot(values.to_numpy(), color=colour, linewidth=0.7)
        path.axhline(values.mean(), color=GREY, linestyle="--", linewidth=0.8)
        path.set_ylabel(str(name), parse_math=False, fontsize=9)
        path.spines[["top", "right"]].set_visible(False)
        spread.hist(values, bins=min(20, values.nunique()), orientation="horizontal", color=LIGHT_GREY, edgecolor=GREY)
        spread.set_axis_off()
    axes[-1, 0].set_xlabel("Draw")
    figure.align_ylabels()
    title = "\n".join(textwrap.fill(finding.message, 100) for finding in findings)
    figure.suptitle(title, fontsize=10, parse_math=False)
    return figure


def plot_survey(network: Network, sample: Sample, seed: int) -> "Figure":
    """The network with the participants in it, a colour for each tree. Of a large one, only their part."""
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    participants, ties = sample.people, network.ties()
    ties_of_participants = ties[np.isin(ties, participants).any(axis=1)]
    with_friends = np.union1d(participants, ties_of_participants)
    shown, about_part = _part_to_draw(network.size, with_friends, participants)
    ties = ties[np.isin(ties, shown).all(axis=1)]
    recruiter = np.full(len(participants), SEED) if sample.recruiter is None else sample.recruiter
    coupons = np.column_stack([participants[recruiter], participants])[recruiter != SEED]
    place = np.zeros((network.size, 2))
    place[shown] = _layout(shown, ties, coupons, seed)

    figure = Figure(figsize=(8, 8.4), layout="constrained")
    ax = figure.subplots()
    dot_area = min(40, 7000 / len(shown))
    ax.add_collection(LineCollection(list(place[ties]), colors=LIGHT_GREY, linewidths=0.5, zorder=1))
    friends = np.setdiff1d(np.intersect1d(with_friends, shown), participants)
    strangers = np.setdiff1d(shown, with_friends)
    for others, face, label in ((friends, "#999999", "friend of a participant"), (strangers, "white", "anyone else")):
        if len(others):
            x, y = place[others].T
            ax.scatter(x, y, s=dot_area, c=face, edgecolors="#999999", linewidths=0.6, zorder=2, label=label)
    if sample.recruiter is None:
        x, y = place[participants].T
        ax.scatter(x, y, s=2 * dot_area, c=_TREES[0], zorder=4, label="participant")
    else:
        _draw_trees(place[participants], recruiter, 2 * dot_area, ax)
    figure.suptitle(f"A simulated survey of {len(participants):,} out of {network.size:,} people{about_part}")
    ax.set_aspect("equal")
    ax.set_axis_off()
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _part_to_draw(size: int, with_friends: Ints, participants: Ints) -> tuple[Ints, str]:
    """As many people as a picture can hold, and the title's words for them."""
    room = max(MOST_DRAWN, len(participants))
    if size <= room:
        return np.arange(size), ""
    if len(with_friends) <= room:
        return with_friends, ";\nonly they and their friends are drawn"
    return participants, ";\nonly they are drawn"


def _draw_trees(place: Floats, recruiter: Ints, dot_area: float, ax: "Axes") -> None:
    from matplotlib.collections import LineCollection

    is_seed, is_recruit = recruiter == SEED, recruiter != SEED
    seed_of_person, _ = trace_recruitment(recruiter)
    tree = (np.cumsum(is_seed) - 1)[seed_of_person]
    colour = np.array(_TREES)[tree % len(_TREES)]
    branches = np.stack([place[recruiter], place], axis=1)[is_recruit]
    ax.add_collection(LineCollection(list(branches), colors=list(colour[is_recruit]), linewidths=1.4, zorder=3))
    x, y = place[is_recruit].T
    ax.scatter(x, y, s=dot_area, c=colour[is_recruit], zorder=4, label="recruit, coloured by tree")
    x, y = place[is_seed].T
    ax.scatter(x, y, s=180, c=colour[is_seed], marker="*", edgecolors="black", zorder=5, label="seed")


def _layout(people: Ints, ties: Ints, coupons: Ints, seed: int) -> Floats:
    """Springs for each part that hangs together, with the parts packed in rows by their size."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(people.tolist())
    graph.add_edges_from(ties.tolist())
    graph.add_edges_from(coupons.tolist(), weight=8)  # stiffer springs keep each tree together
    place: dict[int, complex] = {}  # x + iy
    row_width = 1.1 * len(people) ** 0.5
    left = top = row_height = 0.0
    for part in sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True):
        side = len(part) ** 0.5
        if left and left + side > row_width:
            left, top, row_height = 0.0, top + row_height, 0.0
        springs = nx.spring_layout(graph.subgraph(part), iterations=100, seed=seed % 2**32)
        points = np.array(list(springs.values())) @ [1, 1j]
        # Springs crowd the middle and fling loose ends far out, so spread the radii evenly over a disc.
        rank_from_centre = np.argsort(np.argsort(abs(points)))
        radius = np.sqrt(rank_from_centre / len(part)) * (side / 2 - 0.3)
        centre = complex(left + side / 2, -top - side / 2)
        place |= zip(springs, centre + radius * np.exp(1j * np.angle(points)), strict=True)
        left, row_height = left + side, max(row_height, side)
    return np.array([(place[person].real, place[person].imag) for person in people.tolist()])


def picture_bytes(figure: "Figure", suffix: str) -> bytes:
    """The file, without the date and the random ids that would make each run's differ."""
    import matplotlib

    buffer = io.BytesIO()
    metadata = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix)
    with matplotlib.rc_context({"svg.hashsalt": "netcrc"}):
        figure.savefig(buffer, format=suffix[1:], dpi=130, metadata=metadata)
    return buffer.getvalue()
