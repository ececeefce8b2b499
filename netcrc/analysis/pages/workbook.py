"""The tables of a survey report, to be pasted from: a row for each level, and columns for each site, group or round.

The figures are the analysis's own, so what it withholds is withheld here.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias, TypeVar

from netcrc.analysis.descriptions import TOO_FEW
from netcrc.analysis.pages.first_page import first_page, methods
from netcrc.analysis.pages.tables import Described, Key, key_of, rounds_by_label, shown_shares
from netcrc.analysis.result import Analysis, RoundAnalysis
from netcrc.analysis.site_results import SiteAnalysis
from netcrc.descriptive.combining import Difference
from netcrc.descriptive.means import Mean, number_text
from netcrc.descriptive.result import Share
from netcrc.report.workbook import Absent, Cell, Columns, Number, SheetTable
from popsize.results import Estimate, Finding, counted

SomeRound = TypeVar("SomeRound", bound=Analysis | RoundAnalysis)
SomeFigure = TypeVar("SomeFigure", bound=Share | Mean)
Labelled: TypeAlias = Sequence[tuple[str, Sequence[SomeFigure]]]  # the figures of each site, group or round

_WHOLE, _PERCENT, _SMALL_PERCENT = "#,##0", "0.0%", "0.00%"
_LIMITS = ("Lower", "Upper")
_NOT_THERE = Absent("no such figure here")
_ABOUT_SHARES = "n participants have the level, of N in the denominator. Shares are estimates, and need not be n / N."


@dataclass(frozen=True)
class _View:
    """What stands side by side in a table. `name` ends its title, and `sheet` the name of its sheet of shares."""

    name: str
    sheet: str
    parts: Sequence[tuple[str, Described]]


def workbook(analysis: Analysis) -> dict[str, list[SheetTable]]:
    views = list(_views(analysis))
    sheets = {"Sizes": list(_sizes(analysis))}
    for view in views:  # these can be long, so each has a sheet on which its headings stay in view
        sheets.setdefault(f"Shares{view.sheet}", []).extend(_shares(analysis, view))
    sheets |= {
        "People": [table for view in views for table in _people(analysis, view)],
        "Means": [table for view in views for table in _means(view)],
        "Cascade": [table for view in views for table in _cascade(view)],
        "Differences": list(_group_differences(analysis)),
        "Changes": list(_changes(analysis)),
    }
    for_all = _caption(analysis)
    for name, tables in sheets.items():
        sheets[name] = [replace(table, caption=f"{table.caption} {for_all}".strip()) for table in tables]
    return sheets | {"Notes": list(_notes(analysis))}


def _caption(analysis: Analysis) -> str:
    """What must go with any table that is pasted alone."""
    level, sentences = analysis.provenance["confidence_level"], []
    if level is not None:
        sentences.append(f"Lower and Upper are the limits of the {100 * level:g}% interval.")
    if warnings := [finding for finding in analysis.findings if finding.severity == "warning" and not finding.detail]:
        sentences.append(f"First read the sheet Notes, which has {counted(len(warnings), 'warning')}.")
    return " ".join(sentences)


def _views(analysis: Analysis) -> Iterator[_View]:
    yield _by_site(analysis, _in_last_round(analysis), "")
    if strata := analysis.strata:
        groups = [(group.label, group) for group in strata.groups]
        yield _View(f" by {strata.by}{_in_last_round(analysis)}", " by group", [*groups, ("All", analysis)])
    if len(analysis.rounds) > 1:
        yield _View(" by round", " by round", list(rounds_by_label(analysis).items()))
    for earlier in reversed(analysis.rounds[:-1]):
        if len(earlier.sites) > 1:
            yield _by_site(earlier, f", {earlier.label}", " in earlier rounds")


def _by_site(of_round: Analysis | RoundAnalysis, when: str, sheet: str) -> _View:
    return _View(f" by site{when}" if len(of_round.sites) > 1 else when, sheet, _sites_and_all(of_round))


def _sites_and_all(of_round: SomeRound) -> list[tuple[str, SomeRound | SiteAnalysis]]:
    if len(of_round.sites) > 1:
        return [*((site.label, site) for site in of_round.sites), ("All sites", of_round)]
    return [(of_round.sites[0].label if of_round.sites else "All", of_round)]


def _site_labels(of_round: RoundAnalysis) -> list[str]:
    return [site.label for site in of_round.sites]


def _in_last_round(analysis: Analysis) -> str:
    return f", {analysis.rounds[-1].label}" if analysis.rounds else ""


# Cells


def _number(value: float | None, number_format: str = _WHOLE) -> Cell:
    if value is None:
        return None
    return "no limit" if math.isinf(value) else Number(value, number_format)


def _with_limits(
    point: float | None, figure: Estimate | Share | Mean | Difference, number_format: str, scale: int = 1
) -> list[Cell]:
    if point is None:
        return [Absent(figure.reason or "no estimate")] * 3
    numbers = (point, figure.lower, figure.upper)
    return [_number(number and scale * number, number_format) for number in numbers]


def _format_like(number: float | None) -> str:
    """As many decimals as the report gives it."""
    decimals = number_text(number or 0).partition(".")[2]
    return f"{_WHOLE}.{'0' * len(decimals)}".rstrip(".")


def _size_cells(size: Estimate) -> list[Cell]:
    return _with_limits(size.size, size, _WHOLE)


def _share_cells(share: Share) -> list[Cell]:
    lacking = Absent("withheld") if share.reason == TOO_FEW else None
    counts = [_number(count) or lacking for count in (share.participants, share.answers)]
    return [*counts, *_with_limits(share.share, share, _PERCENT)]


def _people_cells(share: Share) -> list[Cell]:
    return _size_cells(share.people) if share.people else [Absent(share.reason or "there is no size")] * 3


def _mean_cells(mean: Mean) -> list[Cell]:
    if mean.reason:
        return [_number(mean.answers), *[Absent(mean.reason)] * 6]
    quantiles = [_number(value, "General") for value in (mean.median, *(mean.quartiles or (None, None)))]
    return [_number(mean.answers), *_with_limits(mean.mean, mean, _format_like(mean.mean)), *quantiles]


def _difference_cells(found: Difference) -> list[Cell]:
    if found.trait is None:
        return _with_limits(found.ratio, found, "0.00")
    if found.level is not None:
        return _with_limits(found.difference, found, "+0.0;-0.0;0.0", scale=100)
    unsigned = _format_like(max(abs(number or 0) for number in (found.difference, found.lower, found.upper)))
    return _with_limits(found.difference, found, f"+{unsigned};-{unsigned};{unsigned}")


# Sizes


def _sizes(analysis: Analysis) -> Iterator[SheetTable]:
    yield _site_sizes(analysis)
    when = _in_last_round(analysis)
    if strata := analysis.strata:
        labels = [[group.label] for group in strata.groups]
        rows = []
        for group in strata.groups:
            share = _with_limits(group.share.share, group.share, _PERCENT) if group.share else [None] * 3
            rows.append([_number(group.participants), *_size_cells(group.estimate), *share])
        figures = Columns("", ["Participants", "Size", *_LIMITS, "Share", *_LIMITS], rows)
        yield SheetTable(f"Sizes by {strata.by}{when}", "", [Columns("", [strata.by], labels), figures])

    labels, rows = [], []
    for label, of in _sites_and_all(analysis):
        for estimate in of.multipliers:
            labels.append([estimate.column, label if analysis.sites else ""])
            rows.append([_number(estimate.count), *_size_cells(estimate)])
    if rows:
        blocks = [Columns("", ["Multiplier", "Site"], labels), Columns("", ["Count", "Size", *_LIMITS], rows)]
        yield SheetTable(f"Sizes by multiplier{when}", "For comparison with the recommended sizes above.", blocks)
    if analysis._has_consensus:
        yield _consensus(analysis)


def _consensus(analysis: Analysis) -> SheetTable:
    labels = []
    rows: list[list[Cell]] = []
    for label, of in _sites_and_all(analysis):
        site = label if analysis.sites else ""
        labels += [*([one.label, site] for one in of.consensus_of), ["Consensus", site]]
        rows += ([*_size_cells(one), _number(one.weight, _PERCENT)] for one in of.consensus_of)
        rows.append([*_size_cells(of.consensus), None])
    blocks = [Columns("", ["Estimate", "Site"], labels), Columns("", ["Size", *_LIMITS, "Weight"], rows)]
    caption = "Without lists, the consensus is the recommended size."
    if analysis.provenance["confidence_level"] != 0.95:
        caption += " The estimates with a weight are shown with the 95% limits by which they were weighed."
    return SheetTable(f"The consensus{_in_last_round(analysis)}", caption, blocks)


def _site_sizes(analysis: Analysis) -> SheetTable:
    rounds: Sequence[Analysis | RoundAnalysis] = analysis.rounds[::-1] or [analysis]
    labels, rows = [], []
    for of_round in rounds:
        for label, of in _sites_and_all(of_round):
            labels.append([of_round.label if isinstance(of_round, RoundAnalysis) else "", label])
            participants = of.survey.participants if isinstance(of, Analysis) else of.participants
            of_adults: list[Cell] = [None] * 4
            if share := of.share_of_adults:
                shares = (_number(value, _SMALL_PERCENT) for value in (share.share, share.lower, share.upper))
                of_adults = [_number(share.adults), *shares]
            rows.append([_number(participants), *_size_cells(of.recommended), *of_adults])
    headings = ["Participants", "Size", *_LIMITS, "Adults", "Share of adults", *_LIMITS]
    blocks = [Columns("", ["Round", "Site" if analysis.sites else "Population"], labels), Columns("", headings, rows)]
    return SheetTable("Size of the population", "Rounds are never added." * (len(rounds) > 1), blocks)


# Shares, means and the cascade


def _shares(analysis: Analysis, view: _View) -> Iterator[SheetTable]:
    shares = [(label, shown_shares(analysis, of)) for label, of in view.parts]
    return _shares_table(f"Shares{view.name}", shares)


def _people(analysis: Analysis, view: _View) -> Iterator[SheetTable]:
    shares = [(label, shown_shares(analysis, of)) for label, of in view.parts]
    return _people_table(f"Numbers of people{view.name}", shares)


def _means(view: _View) -> Iterator[SheetTable]:
    means = [(label, of.means) for label, of in view.parts]
    headings = ["N", "Mean", *_LIMITS, "Median", "First quartile", "Third quartile"]
    return _side_by_side(f"Means{view.name}", "N participants gave a number.", means, headings, _mean_cells)


def _cascade(view: _View) -> Iterator[SheetTable]:
    steps = [(label, of.cascade) for label, of in view.parts]
    yield from _shares_table(f"The cascade{view.name}: of those who passed the steps before", steps)
    overall = []
    for label, of_part in steps:
        # A step that is withheld has no overall share, and its own denominator would be the wrong one here.
        among = of_part[1].among if len(of_part) > 1 else None
        overall.append((label, [step.overall or replace(step, among=among, answers=None) for step in of_part[1:]]))
    yield from _shares_table(f"The cascade{view.name}: of all who passed the first step", overall)
    yield from _people_table(f"The cascade{view.name}: numbers of people", steps)


def _shares_table(title: str, shares: Labelled[Share]) -> Iterator[SheetTable]:
    return _side_by_side(title, _ABOUT_SHARES, shares, ["n", "N", "Share", *_LIMITS], _share_cells)


def _people_table(title: str, shares: Labelled[Share]) -> Iterator[SheetTable]:
    if any(share.people and share.people.size is not None for _, of_part in shares for share in of_part):
        yield from _side_by_side(title, "", shares, ["People", *_LIMITS], _people_cells)


def _side_by_side(
    title: str,
    caption: str,
    parts: Labelled[SomeFigure],
    headings: Sequence[str],
    cells_of: Callable[[SomeFigure], list[Cell]],
) -> Iterator[SheetTable]:
    """No table if there are no figures."""
    by_part = [(label, {key_of(figure): figure for figure in figures}) for label, figures in parts]
    keys = _by_trait(key_of(figure) for _, figures in reversed(parts) for figure in figures)
    labels: list[list[Cell]] = []
    for key in keys:
        labels.append([*key, _among([(label, figures[key].among) for label, figures in by_part if key in figures])])
    blocks = [Columns("", ["Question", "Level", "Among"], labels)]
    for label, figures in by_part:
        rows = [cells_of(figures[key]) if key in figures else [_NOT_THERE] * len(headings) for key in keys]
        blocks.append(Columns(label, headings, rows))
    if keys:
        yield SheetTable(title, caption, blocks)


def _by_trait(keys: Iterable[Key]) -> list[Key]:
    """Each once. A level that only one round has still stands with the others of its trait."""
    distinct = list(dict.fromkeys(keys))
    traits = list(dict.fromkeys(trait for trait, _ in distinct))
    return sorted(distinct, key=lambda key: traits.index(key[0]))


def _among(by_part: Sequence[tuple[str, str | None]]) -> str:
    """A row's denominator. Where its columns differ in that, it says which has which."""
    parts: dict[str, list[str]] = {}
    for label, among in by_part:
        parts.setdefault(among or "everyone", []).append(label)
    if len(parts) == 1:
        return next(iter(parts))
    return "; ".join(f"{', '.join(labels)}: {among}" for among, labels in parts.items())


# Differences and changes


def _group_differences(analysis: Analysis) -> Iterator[SheetTable]:
    if strata := analysis.strata:
        by_pair: dict[str, list[Difference]] = {}
        for found in strata.differences:
            by_pair.setdefault(f"{found.to} less {found.from_}", []).append(found)
        yield from _differences(analysis, f"Differences by {strata.by}{_in_last_round(analysis)}", [*by_pair.items()])


def _changes(analysis: Analysis) -> Iterator[SheetTable]:
    for before, after in reversed(list(pairwise(analysis.rounds))):
        parts = [(site.label, site.changes) for site in analysis.sites] if len(analysis.sites) > 1 else []
        parts.append((_in_both(before, after), analysis.changes))
        parts = [(label, tuple(found for found in changes if found.to == after.label)) for label, changes in parts]
        parts = [(label, changes) for label, changes in parts if changes]
        yield from _differences(analysis, f"Changes from {before.label} to {after.label}", parts)


def _in_both(before: RoundAnalysis, after: RoundAnalysis) -> str:
    """A change is of the sites that both rounds have."""
    common = [label for label in _site_labels(after) if label in _site_labels(before)]
    if len(common) == len(before.sites) == len(after.sites):
        return _sites_and_all(after)[-1][0]
    return f"Sites of both rounds: {', '.join(common)}"


def _differences(
    analysis: Analysis, title: str, parts: Sequence[tuple[str, Sequence[Difference]]]
) -> Iterator[SheetTable]:
    """A level can have two rows, among different people: as a trait's, and as a step of the cascade."""
    by_part = [(label, {(*key_of(found), found.among): found for found in of_part}) for label, of_part in parts]
    keys = dict.fromkeys(key for _, of_part in reversed(by_part) for key in of_part)
    shown = [
        (trait, level, among) for trait, level, among in keys if level is None or trait not in analysis.measurements
    ]
    labels = [[trait or "Size", level, among or "everyone", _measure(trait, level)] for trait, level, among in shown]
    blocks = [Columns("", ["Question", "Level", "Among", "Measure"], labels)]
    for label, of_part in by_part:
        rows = [_difference_cells(of_part[key]) if key in of_part else [_NOT_THERE] * 3 for key in shown]
        blocks.append(Columns(label, ["Estimate", *_LIMITS], rows))
    if shown:
        yield SheetTable(title, "", blocks)


def _measure(trait: str | None, level: str | None) -> str:
    if trait is None:
        return "ratio of sizes"
    return "difference of means" if level is None else "percentage points"


# Notes


def _notes(analysis: Analysis) -> Iterator[SheetTable]:
    page, given = first_page(analysis), analysis.provenance
    tables: dict[str, list[tuple[str, str | None]]] = {
        "The result": [(page.title, page.answer), ("The survey", " ".join(page.summary))],
        "Findings": list(map(_finding_row, page.main_findings)),
        "What the data cannot rule out": [(risk.direction.capitalize(), risk.cause) for risk in page.risks],
        "Methods": [
            ("Methods", methods(analysis)),
            *(("Reference", reference) for reference in page.references),
            ("Rounding", "The cells hold every digit. Quote a size to two or three, as its interval supports no more."),
            ("Small cells", "A figure of very few participants is withheld, as it could give their answers away."),
            ("Read as", given.get("how_read")),
            ("Version", f"netcrc {given['version']}"),
            ("Seed", str(given["seed"])),  # as text, since Excel keeps only 15 digits of a number
        ],
        "Details": list(map(_finding_row, page.details)),
    }
    for title, rows in tables.items():
        if rows:
            yield SheetTable(title, "", [Columns("", ["", ""], [row for row in rows if row[1]])])


def _finding_row(finding: Finding) -> tuple[str, str]:
    return finding.severity.capitalize(), f"{finding.message} {finding.advice}".strip()
