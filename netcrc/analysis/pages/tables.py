"""The tables of sizes, shares and means: overall, and side by side for sites, groups and rounds."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Protocol, TypeAlias

from netcrc.analysis.descriptions import TOO_FEW, Step
from netcrc.analysis.groups import Strata
from netcrc.analysis.pages.plots import plot_cascade
from netcrc.analysis.result import Analysis, RoundAnalysis
from netcrc.analysis.site_results import ShareOfAdults
from netcrc.descriptive.combining import OTHER_DENOMINATOR, Difference
from netcrc.descriptive.means import Mean, number_text
from netcrc.descriptive.result import Share, among_text
from netcrc.report.consensus import Line, forest_plot
from netcrc.report.page import Block, Plot, Plots, Table
from netcrc.report.size import rounded_text
from netcrc.size.cross_tree import CROSS_METHODS
from netcrc.size.methods import SIZE_METHODS
from netcrc.survey.groups import NO_ANSWERS
from popsize.results import Estimate, counted

Figure: TypeAlias = Share | Mean
Key: TypeAlias = tuple[str | None, str | None]  # a figure's trait and level
Column: TypeAlias = tuple[str, Callable[[Figure], str]]  # its heading, and its cell for each figure
_MOST_COLUMNS = 4  # of sites or groups in one table
_WHY_NO_DIFFERENCE: dict[str | None, str] = {TOO_FEW: "too few", OTHER_DENOMINATOR: "not comparable"}


class Described(Protocol):
    """An analysis, or one of its sites, groups or rounds."""

    @property
    def shares(self) -> Sequence[Share]: ...
    @property
    def means(self) -> Sequence[Mean]: ...
    @property
    def cascade(self) -> Sequence[Step]: ...


def percent(share: float) -> str:
    """Whole points, unless that would make a few look like none or all."""
    return f"{100 * share:.{0 if 0.095 <= share <= 0.99 or share in (0, 1) else 1}f}"


def figure_text(figure: Figure | None) -> str:
    """The findings and the appendix say why there is none."""
    if figure is None or figure.reason:
        return "too few" if figure and figure.reason == TOO_FEW else "none"
    if isinstance(figure, Mean):
        assert figure.mean is not None
        show: Callable[[float], str] = partial(number_text, like=figure.mean)
        point = show(figure.mean)
    else:
        assert figure.share is not None
        show, point = percent, f"{percent(figure.share)}%"
    return (
        point
        if figure.lower is None or figure.upper is None
        else f"{point} ({show(figure.lower)} to {show(figure.upper)})"
    )


def people_text(people: Estimate | None, seen: int | None = 0) -> str:
    return "" if people is None or people.size is None else rounded_text(people, seen or 0)


def difference_text(difference: Difference | None) -> str:
    """A share's is in points, and the size's is a ratio."""
    if difference is None or difference.reason:
        return _WHY_NO_DIFFERENCE.get(difference.reason if difference else None, "no estimate")
    if difference.ratio is not None:
        limits = "" if difference.lower is None else f" ({difference.lower:.2f} to {difference.upper:.2f})"
        return f"{difference.ratio:.2f} times{limits.replace('to inf', 'or more')}"
    assert difference.difference is not None
    scale, unit = (1, "") if difference.level is None else (100, " points")
    numbers = [
        scale * number for number in (difference.difference, difference.lower, difference.upper) if number is not None
    ]
    decimals = min(max(1 - math.floor(math.log10(max(map(abs, numbers)) or 1)), 0), 6)
    point, *limits_shown = (f"{round(number, decimals) + 0:+,.{decimals}f}" for number in numbers)
    unit = unit.removesuffix("s") if point in ("+1", "-1") else unit
    return f"{point}{unit}" + (f" ({' to '.join(limits_shown)})" if limits_shown else "")


def adults_text(share: ShareOfAdults | None) -> str:
    if share is None:
        return ""
    decimals = max(1 - math.floor(math.log10(100 * share.share)), 0)  # for two digits
    point = f"{100 * share.share:.{decimals}f}%"
    if share.lower is None or share.upper is None or share.lower == share.upper:
        return point
    return f"{point} ({100 * share.lower:.{decimals}f} to {100 * share.upper:.{decimals}f})"


def key_of(figure: Figure | Difference) -> Key:
    return figure.trait, None if isinstance(figure, Mean) else figure.level


def name_of(figure: Figure | Difference) -> str:
    trait, level = key_of(figure)
    return "Size" if trait is None else f"{trait}: {'mean' if level is None else level}"


def table_of(headings: Sequence[str], rows: Sequence[tuple[str | None, Sequence[str]]], labels: int = 1) -> Table:
    """Each row stands under whom it is among. A column that is empty throughout is left out."""
    filled = [column for column in range(len(headings)) if any(cells[column] for _, cells in rows)]
    lines: list[Sequence[str]] = []
    for among, of_domain in groupby(rows, key=lambda row: row[0]):
        if among or lines:
            lines.append([f"Among {among or 'everyone'}"])
        lines += ([cells[column] for column in filled] for _, cells in of_domain)
    return Table([headings[column] for column in filled], lines, labels)


def shown_shares(analysis: Analysis, of: Described) -> list[Share]:
    return [share for share in of.shares if share.trait not in analysis.measurements]


def main_figures(analysis: Analysis) -> list[Figure]:
    """Each once, and of a trait with two levels only one, as the other is the rest."""
    the_rest = {
        (trait.trait, trait.levels[1 - trait.main_level]) for trait in analysis.traits if len(trait.levels) == 2
    }
    shares = [share for share in shown_shares(analysis, analysis) if key_of(share) not in the_rest]
    figures: list[Figure] = [*analysis.cascade, *shares, *analysis.means]
    return [figure for number, figure in enumerate(figures) if not _is_repeat(figure, figures[:number])]


def _is_repeat(figure: Figure, earlier: Sequence[Figure]) -> bool:
    return any((key_of(other), other.among) == (key_of(figure), figure.among) for other in earlier)


def counterpart(figure: Figure, of: Described) -> Figure | None:
    """The same figure in a site, a group or a round."""
    kind: Sequence[Figure] = (
        of.cascade if isinstance(figure, Step) else of.shares if isinstance(figure, Share) else of.means
    )
    return next((other for other in kind if key_of(other) == key_of(figure)), None)


def side_by_side(
    heading: str, figures: Sequence[Figure], columns: Mapping[str, Described], last: Column | None = None
) -> Iterator[Table]:
    """A row for each figure and a column for each site, group or round, in as many tables as they need."""
    rows = []
    footnotes: list[str] = []
    for figure in figures:
        by_label = {label: counterpart(figure, of) for label, of in columns.items()}
        shown = {label: found for label, found in by_label.items() if found and not found.reason}
        # The row stands under the widest denominator, and a cell with another says so.
        widest = min(shown.values(), key=lambda found: len(found.among or ""), default=figure)
        others = {label: found for label, found in shown.items() if found.among != widest.among}
        footnotes += (f"* {label}, {name_of(found)}{among_text(found.among)}." for label, found in others.items())
        cells = [figure_text(found) + "*" * (label in others) for label, found in by_label.items()]
        rows.append((_among(widest), name_of(figure), [*cells, last[1](figure)] if last else cells))
    headings = [*columns, last[0]] if last else list(columns)
    tables = math.ceil(len(headings) / _MOST_COLUMNS)
    for number in range(tables if figures else 0):
        part = slice(number * len(headings) // tables, (number + 1) * len(headings) // tables)
        table = table_of([heading, *headings[part]], [(among, [name, *cells[part]]) for among, name, cells in rows])
        yield replace(table, footnotes=footnotes if number == tables - 1 else ())


def _among(figure: Figure) -> str | None:
    """The steps of a cascade share one subheading."""
    follows_a_step = isinstance(figure, Step) and figure.of_all_who_passed
    return "those who passed the steps before" if follows_a_step else figure.among


def sites_table(analysis: Analysis) -> Table:
    def row(label: str, participants: int, size: Estimate, adults: ShareOfAdults | None) -> tuple[None, list[str]]:
        shown = people_text(size, participants) or "none" * any_size
        return None, [label, f"{participants:,}", shown, adults_text(adults)]

    any_size = any(site.recommended.size for site in analysis.sites)
    rows = [row(site.label, site.participants, site.recommended, site.share_of_adults) for site in analysis.sites]
    rows.append(row("Total", analysis.survey.participants, analysis.recommended, analysis.share_of_adults))
    return table_of(["Site", "Participants", "Size (interval)", "Of adults (interval)"], rows)


def groups_table(strata: Strata, observed: int) -> Table:
    any_share = any(group.share and not group.share.reason for group in strata.groups)
    rows = [
        [
            group.label,
            f"{group.participants:,}",
            figure_text(group.share) if any_share else "",
            people_text(group.estimate, group.participants),
        ]
        for group in strata.groups
    ]
    rows.append(
        ["Total", f"{sum(group.participants for group in strata.groups):,}", "", people_text(strata.total, observed)]
    )
    return table_of([strata.by, "Participants", "Share (interval)", "Size (interval)"], [(None, row) for row in rows])


def shares_table(analysis: Analysis) -> Table:
    rows: list[tuple[str | None, list[str]]] = []
    for trait in analysis.traits:
        shares = [share for share in shown_shares(analysis, analysis) if share.trait == trait.trait]
        rows += ((share.among, _share_row(share)) for share in shares)
        left_out = sum(trait.unanswered.values())
        if shares and left_out and not set(trait.levels) & set(NO_ANSWERS.values()):
            rows.append((shares[0].among, [f"{trait.trait}: no answer", f"{left_out:,}", "left out", ""]))
    return table_of(["Trait", "Participants", "Share (interval)", "People (interval)"], rows)


def _share_row(share: Share) -> list[str]:
    participants = "" if share.participants is None else f"{share.participants:,}"
    return [name_of(share), participants, figure_text(share), people_text(share.people, share.participants)]


def cascade_blocks(steps: Sequence[Step]) -> Iterator[Block]:
    first = f"{steps[0].trait} = {steps[0].level}"
    rows, among = [], steps[0].among
    for step in steps:
        among = among if step.of_all_who_passed else step.among
        name, _, share, people = _share_row(step)
        overall = figure_text(step.overall or step) if step is not steps[0] else ""
        rows.append((among, [name, share, overall, people]))
    yield table_of(["Cascade", "Of the step before", f"Of all with {first}", "People (interval)"], rows)
    if len(steps) > 1 and all(step.overall and step.overall.share is not None for step in steps[1:]):
        plot = Plot("", partial(plot_cascade, steps[1:], first), (7.0, 2.0))
        yield Plots([plot], "Each step of the cascade. The lines are the intervals.")


def means_table(means: Sequence[Mean]) -> Table:
    def median_text(mean: Mean) -> str:
        if mean.median is None or mean.quartiles is None:
            return ""
        return "{:,.6g} ({:,.6g} to {:,.6g})".format(mean.median, *mean.quartiles)

    rows = [(mean.among, [mean.trait, f"{mean.answers:,}", figure_text(mean), median_text(mean)]) for mean in means]
    return table_of(["Number", "Answers", "Mean (interval)", "Median (quartiles)"], rows)


def group_tables(analysis: Analysis, strata: Strata) -> Iterator[Table]:
    """Two groups have their difference beside them."""
    last = None
    if len({(found.from_, found.to) for found in strata.differences}) == 1:
        last = _column_of(f"{strata.differences[0].to} less {strata.differences[0].from_}", strata.differences)
    return side_by_side(
        f"By {strata.by}", main_figures(analysis), {group.label: group for group in strata.groups}, last
    )


def rounds_by_label(analysis: Analysis) -> dict[str, RoundAnalysis]:
    """Where the rounds differ in their sites, each label says how many it has."""
    are_alike = len({frozenset(site.label for site in of_round.sites) for of_round in analysis.rounds}) == 1
    return {
        of_round.label if are_alike else f"{of_round.label} ({counted(len(of_round.sites), 'site')})": of_round
        for of_round in analysis.rounds
    }


def round_tables(analysis: Analysis) -> Iterator[Table]:
    latest = [change for change in analysis.changes if change.to == analysis.rounds[-1].label]
    changes = {change.to: change for change in analysis.changes if change.trait is None}
    rounds, sizes = rounds_by_label(analysis), []
    for label, of in rounds.items():
        change = difference_text(changes[of.label]) if of.label in changes and of.recommended.size else ""
        sizes.append((None, [label, f"{of.participants:,}", people_text(of.recommended), change]))
    has_other_sites = list(rounds) != [of.label for of in analysis.rounds]
    change = "Change in the common sites" if has_other_sites else "Change"
    yield table_of(["Round", "Participants", "Size (interval)", f"{change} (interval)"], sizes)
    last = _column_of(f"{change} from {latest[0].from_}", latest) if latest else None
    yield from side_by_side("By round", main_figures(analysis), rounds, last)


def _column_of(heading: str, differences: Sequence[Difference]) -> Column:
    def cell(figure: Figure) -> str:
        alike = [found for found in differences if key_of(found) == key_of(figure)]
        return difference_text(max(alike, key=lambda found: found.among == figure.among, default=None))

    return heading, cell


def multiplier_blocks(analysis: Analysis) -> Iterator[Block]:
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
        (SIZE_METHODS[estimate.method].title, estimate)
        for estimate in analysis.network_estimates
        if estimate.method not in (analysis.recommended.method, *list(CROSS_METHODS)[1:])
    ]
    best, consensus = analysis.recommended, analysis.consensus
    lines = [Line(name, estimate) for name, estimate in network]
    lines += (Line(estimate.column, estimate, style=1) for estimate in analysis.multipliers)
    if best != consensus or not analysis._has_consensus:
        lines.insert(0, Line("Recommended", best))
    if analysis._has_consensus:
        lines.append(Line("Consensus", consensus, is_consensus=True))
    caption = "Squares are multipliers, and circles come from the network. Lines are their intervals."
    yield from forest_plot(lines, best.size, caption)
