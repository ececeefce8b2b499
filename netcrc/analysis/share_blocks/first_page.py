"""The tables that everyone reads: the groups, the shares and the multipliers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from netcrc.analysis.result import Analysis
from netcrc.analysis.share_blocks.plots import plot_sizes
from netcrc.analysis.shares.strata import Strata
from netcrc.estimators.cross_tree import CROSS_METHODS
from netcrc.estimators.estimation import SURVEY_METHODS
from netcrc.estimators.shares import Share
from netcrc.report.page import Block, Plot, Plots, Section, Table
from netcrc.report.size import rounded_text
from popsize.results import Estimate

_MOST_LINES, _LINES_ABOVE_A_TABLE = 20, 3  # that the first page has room for, and that headings take


def first_page_sections(analysis: Analysis) -> Iterator[Section]:
    """The traits within groups move to the appendix if they are many."""
    strata = analysis.strata
    if strata:
        yield Section(f"By {strata.by}", [_groups(strata, analysis.survey.observed)], essential=True)
    if analysis.shares:
        yield Section("Shares", [_shares(analysis)], essential=True)
    if analysis.multipliers:
        yield Section("Multipliers", list(_multipliers(analysis)), essential=True)
    if strata and analysis.shares:
        table = _within_groups(strata)
        lines = len(strata.groups) + len(analysis.shares) + len(table.rows) + 3 * _LINES_ABOVE_A_TABLE
        yield Section(f"Shares by {strata.by}", [table], essential=lines <= _MOST_LINES and not analysis.multipliers)


def methods_sentence(analysis: Analysis) -> str:
    if not (analysis.shares or analysis.multipliers or analysis.strata):
        return ""
    if analysis.recruitment is None:
        return "Shares have Wilson's intervals."
    return "Shares use netcrc's weights, with a calibrated tree bootstrap for their intervals."


def percent(share: float) -> str:
    """Whole points, unless that would make a few look like none or all."""
    return f"{100 * share:.{0 if 0.095 <= share <= 0.99 or share in (0, 1) else 1}f}"


def share_text(share: Share | None) -> str:
    if share is None or share.share is None:
        return f"none: {share and share.reason}"
    if share.lower is None or share.upper is None:
        return f"{percent(share.share)}%"
    return f"{percent(share.share)}% ({percent(share.lower)} to {percent(share.upper)})"


def _groups(strata: Strata, observed: int) -> Table:
    rows = [
        [
            group.label,
            f"{group.participants:,}",
            share_text(group.share),
            rounded_text(group.estimate, group.participants),
        ]
        for group in strata.groups
    ]
    participants = sum(group.participants for group in strata.groups)
    rows.append(["Total", f"{participants:,}", "", rounded_text(strata.total, observed)])
    headings = [strata.by, "Participants", "Share (interval)", "Size (interval)"]
    return _table(headings, rows, [group.estimate for group in strata.groups])


def _shares(analysis: Analysis) -> Table:
    rows = []
    for trait in analysis.traits:
        for share in analysis.shares:
            if share.trait == trait.trait:
                rows.append([f"{share.trait}: {share.level}", f"{share.participants:,}", *_share_and_people(share)])
        if left_out := analysis.survey.participants - trait.answers:
            rows.append([f"{trait.trait}: no answer", f"{left_out:,}", "left out", ""])
    headings = ["Trait", "Participants", "Share (interval)", "People (interval)"]
    return _table(headings, rows, [share.people for share in analysis.shares])


def _within_groups(strata: Strata) -> Table:
    shares = [(group.label, share) for group in strata.groups for share in group.shares]
    rows = [[label, f"{share.trait}: {share.level}", *_share_and_people(share)] for label, share in shares]
    headings = [strata.by, "Trait", "Share (interval)", "People (interval)"]
    return replace(_table(headings, rows, [share.people for _, share in shares]), labels=2)


def _share_and_people(share: Share) -> list[str]:
    if share.people is None or share.people.size is None:
        return [share_text(share), ""]
    return [share_text(share), rounded_text(share.people, share.participants or 0)]


def _table(headings: list[str], rows: list[list[str]], sizes: Sequence[Estimate | None]) -> Table:
    """Without its last column, that of the sizes, if there is none."""
    if any(size and size.size is not None for size in sizes):
        return Table(headings, rows)
    return Table(headings[:-1], [row[:-1] for row in rows])


def _multipliers(analysis: Analysis) -> Iterator[Block]:
    rows = [
        [
            estimate.column,
            f"{estimate.count:,}",
            "" if estimate.share is None else f"{percent(estimate.share)}%",
            "none" if estimate.size is None else rounded_text(estimate),
        ]
        for estimate in analysis.multipliers
    ]
    yield Table(["Multiplier", "Count", "Said yes", "Size (interval)"], rows)
    network = [
        (SURVEY_METHODS[estimate.method], estimate)
        for estimate in analysis.network_estimates
        if estimate.method not in (analysis.recommended.method, *list(CROSS_METHODS)[1:])
    ]
    multipliers = [(estimate.column, estimate) for estimate in analysis.multipliers]
    named = [("Recommended", analysis.recommended), *network, *multipliers]
    if shown := [(name, estimate) for name, estimate in named if estimate.size]:
        plot = Plot("", partial(plot_sizes, shown, analysis.recommended.size), (7.0, 0.7 + 0.2 * len(shown)))
        yield Plots([plot], "Squares are multipliers, and circles come from the network. Lines are their intervals.")
