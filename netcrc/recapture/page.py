"""What the analysis of several sources shows, in the order in which a reader needs it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from netcrc.recapture.plots import in_reading_order, overlap_plot
from netcrc.recapture.result import SourceAnalysis
from netcrc.report import page_of
from netcrc.report.blocks import sentence, size_text
from netcrc.report.page import Block, Page, Plot, Plots, Risk, Section, Table
from netcrc.report.size import rounded_text, size_headline, size_plot, size_statement
from popsize.plots import plot_forest
from popsize.results import Estimate, counted

_METHODS = {
    "chapman": "Chapman",
    "loglinear": "Log-linear",
    "graphical": "Graphs",
    "latent_class": "Latent classes",
    "recommended": "Recommended",
}
_LAYOUTS = {
    "people": "a row for each person",
    "histories": "a table of capture histories",
    "tallies": "the tallies of rounds in which objects were handed out",
    "margins": "the sources' totals and overlaps",
    "codes": "lists of codes, which were matched exactly apart from case and spacing",
}
_CHOICES = {
    "duplicates": "Records that repeated a code of their source ({count:,}) were counted once.",
    "no_code": "Records with no code ({count:,}) were left out.",
    "in_no_source": "Rows in none of the sources ({count:,}) were left out.",
    "empty_source": "Nobody was in {source}, which was left out.",
    "repeated_rows": "Rows that repeated a history or tally ({count:,}) were added to it.",
    "absent_tallies": "Tallies with no row ({count:,}) were taken as 0.",
    "collisions_allowed": "The overlaps were corrected for a chance of {rate:.3g} that two people share a code.",
}
_FIENBERG = (
    "Fienberg SE (1972). The multiple recapture census for closed populations and incomplete 2^k contingency tables. "
    "Biometrika 59:591-603."
)
_MOST_IN_A_FOREST = 14


@page_of.register
def sources_page(result: SourceAnalysis) -> Page:
    best, provenance, seen = result.recommended, result.provenance, result.observed
    plots = [size_plot(best, {"Seen": seen})] if best.size is not None else []
    sections = [
        Section("", [*plots, overlap_plot(result.sources, result.histories), *_asked_model(result)], essential=True),
        Section(f"By {provenance['by']}", list(_groups(result)), essential=True),
        Section("The overlaps", [_histories(result)]),
        Section("The field's estimates", list(_estimates(result))),
    ]
    return Page(
        "Population size",
        str(best),
        [result.how_read, " ".join([_seen(result), *_width(result)])],
        [replace(finding, detail=True) if finding.code == "width" else finding for finding in result.findings],
        sections,
        f"netcrc {provenance['version']}, seed {provenance['seed']}.",
        headline=size_headline(best, seen),
        statement=size_statement(best, seen),
        background=" ".join([_seen(result), "The more the sources overlap, the fewer remain unseen.", *_width(result)]),
        risks=list(_risks(result)),
        methods=" ".join(_methods(result)),
        references=[_FIENBERG] * (best.size is not None),
    )


def _seen(result: SourceAnalysis) -> str:
    again = sum(people for history, people in result.histories.items() if history.count("1") > 1)
    people = counted(result.observed, "person", "people")
    filled, given = _filled_sources(result), len(result.sources)
    sources = f"{given} sources" if filled == given else f"sources that have anybody ({filled} of {given})"
    return f"The {sources} show {people}, of whom {again:,} are in more than one."


def _filled_sources(result: SourceAnalysis) -> int:
    return sum(map(bool, result.sources.values()))


def _width(result: SourceAnalysis) -> Iterator[str]:
    if result.chance_share is not None:
        yield (
            f"Chance makes {result.chance_share:.0%} of the interval's width. The rest comes from not knowing how far "
            "being in one source goes with being in another."
        )


def _asked_model(result: SourceAnalysis) -> Iterator[Block]:
    if result.loglinear:
        footnote = "Its interval takes the model as right." + " It ignores the groups." * bool(result.groups)
        row = [str(result.loglinear.model), size_text(result.loglinear)]
        yield Table(["The log-linear model asked for", "Size (interval)"], [row], footnotes=[footnote])


def _groups(result: SourceAnalysis) -> Iterator[Block]:
    if result.groups:
        seen = result.observed_in_groups
        rows = [[name, f"{seen[name]:,}", rounded_text(group, seen[name])] for name, group in result.groups.items()]
        yield Table([result.provenance["by"], "Seen", "Size (interval)"], rows)


def _histories(result: SourceAnalysis) -> Table:
    rows = []
    for history in in_reading_order([history for history, people in result.histories.items() if people]):
        names = [name for name, mark in zip(result.sources, history, strict=True) if mark == "1"]
        rows.append([", ".join(names), f"{result.histories[history]:,}"])
    return Table(["In just these sources", "People"], rows)


def _estimates(result: SourceAnalysis) -> Iterator[Block]:
    """Many sources have too many pairs for a plot, so there the pairs are only in the table."""
    has_room = len(result.estimates) <= _MOST_IN_A_FOREST
    drawn = [each for each in result.estimates if each.size and (has_room or each.method != "chapman")]
    if named := {_label(each, result.loglinear): each for each in (result.recommended, *drawn) if each.size}:
        draw = partial(plot_forest, {}, named, result.observed, result.recommended.size)
        yield Plots(
            [Plot("Estimates and their intervals", draw, (8.0, 1 + 0.2 * len(named)))],
            "The estimates differ because they assume different things. An arrow marks what runs off the scale.",
        )
    reasons = list(dict.fromkeys(estimate.reason for estimate in result.estimates if estimate.reason))
    rows = []
    for method in dict.fromkeys(estimate.method for estimate in result.estimates):
        rows.append([_METHODS[method]])
        for estimate in (estimate for estimate in result.estimates if estimate.method == method):
            cell = f"none [{reasons.index(estimate.reason) + 1}]" if estimate.reason else size_text(estimate)
            rows.append([estimate.model or "", cell])
    notes = [f"[{number}] {sentence(reason)}." for number, reason in enumerate(reasons, 1)]
    yield Table(["", "Size (interval)"], rows, footnotes=notes)
    yield "Each of these intervals takes its own model as right." + " They ignore the groups." * bool(result.groups)


def _label(estimate: Estimate, asked: Estimate | None) -> str:
    """A formula is too long to stand beside a plot, and is left to the table."""
    model = estimate.model or ""
    if estimate.method == "loglinear":
        model = "the model asked for" if estimate == asked else model.partition(":")[0]
    method = _METHODS.get(estimate.method, "Recommended")
    return f"{method}: {model.removeprefix('main effects with ')}" if model else method


def _risks(result: SourceAnalysis) -> Iterator[Risk]:
    if result.recommended.size is None:
        return
    yield Risk("People whom none of these sources would ever reach are not counted.", "too low")
    if result.provenance["layout"] == "tallies":
        yield Risk("People who claim an object that they were not given look like overlaps.", "too low")
        yield Risk("People who forget or deny an object look like new people.", "too high")
    else:
        yield Risk("Two people who are taken for one look like an overlap.", "too low")
        yield Risk("A person who is not recognised in a second source looks like two people.", "too high")
    yield Risk("People who came or left between the sources add up to more than were there at one time.", "too high")


def _methods(result: SourceAnalysis) -> Iterator[str]:
    """It names every choice that changed the number."""
    provenance = result.provenance
    yield (
        f"The size was estimated with netcrc {provenance['version']} by capture-recapture between "
        f"{counted(_filled_sources(result), 'source')}, from {provenance['source']}: {_LAYOUTS[provenance['layout']]}."
    )
    yield from (_CHOICES[note.code].format(**note.evidence) for note in result.findings if note.code in _CHOICES)
    if result.recommended.size is not None:
        yield (
            "No table can show all the dependence between its sources (Fienberg 1972), so the estimate and its "
            f"{100 * provenance['confidence_level']:g}% interval come from many simulated kinds of dependence, each "
            "weighed by its fit."
        )
    if result.groups:
        yield f"Each group of {provenance['by']} was estimated by itself, and the total is their sum."
