"""What a consensus shows: the size, the forest plot, and how much it owes to each estimate."""

from collections.abc import Callable, Iterator, Sequence

from netcrc.consensus.result import ConsensusAnalysis, Contribution, SiteConsensus
from netcrc.report import page_of
from netcrc.report.blocks import size_text
from netcrc.report.consensus import CONSENSUS_METHOD, SHARED_BIAS, Line, forest_plot
from netcrc.report.page import Block, Page, Risk, Section, Table
from netcrc.report.size import rounded_text, size_headline, size_statement
from popsize.consensus.weighing import TRIANGULATOR
from popsize.results import Estimate, counted

_MOST_LINES = 24  # in a plot of the sites with their estimates
_TRIANGULATOR_METHOD = (
    "The consensus is by the model of Fellows's Triangulator: a Bayesian random-effects mean of the log sizes, with "
    "each standard error divided by the confidence in its design."
)
_RISKS = (
    SHARED_BIAS,
    Risk("The estimates may be of different people, places or times.", "either way"),
    Risk("People whom none of the methods can reach are not counted.", "too low"),
)


@page_of.register
def consensus_page(result: ConsensusAnalysis) -> Page:
    best = result.recommended
    scope = f" It is the sum of the {len(result.sites)} sites, and of no other place." * _has_total(result)
    sections = [
        Section("", list(_plot(result)), essential=True),
        Section("Sites", list(_sites(result)), essential=True),
        Section("The estimates", [_estimates(result, rounded_text)], essential=True),
        Section("The estimates in full", [_estimates(result, size_text), _how_weighed(result.estimates)]),
        Section("By the Triangulator", list(_by_triangulator(result))),
    ]
    return Page(
        "Population size",
        str(best),
        list(_summary(result, scope)),
        result.findings,
        sections,
        f"netcrc {result.provenance['version']}, from {', '.join(result.provenance['source'])}.",
        headline=size_headline(best, round(result.provenance["floor"] or 0)),
        statement=size_statement(best, round(result.provenance["floor"] or 0)) + scope,
        background=_background(result),
        risks=_RISKS,
        methods=_methods(result),
    )


def _has_total(result: ConsensusAnalysis) -> bool:
    return len(result.sites) > 1 and result.recommended.size is not None


def _is_triangulator(result: ConsensusAnalysis) -> bool:
    return result.provenance["method"] == TRIANGULATOR


def _summary(result: ConsensusAnalysis, scope: str) -> Iterator[str]:
    model = "by the Triangulator's model" if _is_triangulator(result) else "allowing for how much methods differ"
    yield " ".join(
        [f"The consensus of {counted(len(result.estimates), 'estimate')}, {model}.{scope}", *_beliefs(result)]
    )
    if not _is_triangulator(result) and result.triangulator.size is not None:
        yield f"For comparison, the Triangulator's model gives {size_text(result.triangulator)}."


def _beliefs(result: ConsensusAnalysis) -> Iterator[str]:
    by_site = {f" in {site.label}": site.beliefs for site in result.sites} or {"": result.provenance}
    for where, beliefs in by_site.items():
        if floor := beliefs["floor"]:
            yield f"The floor{where} is {floor:,.0f}."
        if median := beliefs["prior_median"]:
            quartile = beliefs["prior_upper_quartile"]
            yield f"The prior{where} has the median {median:,.0f} and the upper quartile {quartile:,.0f}."


def _background(result: ConsensusAnalysis) -> str:
    opening = f"The size is the consensus of {counted(len(result.estimates), 'estimate')}."
    if _is_triangulator(result):
        return f"{opening} Each counts by its own interval, and by the confidence placed in its design."
    return (
        f"{opening} Methods usually differ by far more than their own intervals admit, and the range allows for that. "
        "An estimate counts for less if it is unsure, lies far from the others, or shares a survey with them."
    )


def _methods(result: ConsensusAnalysis) -> str:
    sentences = [
        f"The estimates were combined with netcrc {result.provenance['version']}.",
        _TRIANGULATOR_METHOD if _is_triangulator(result) else CONSENSUS_METHOD,
        *_beliefs(result),
    ]
    if len(result.sites) > 1:
        sentences.append("Each site was combined alone, and their errors are taken to be partly shared.")
    return " ".join([*sentences, "Figures on this page are rounded; the appendix has them in full."])


def _plot(result: ConsensusAnalysis) -> Iterator[Block]:
    if len(result.sites) < 2:
        lines = [*_lines(result.estimates), Line("Consensus", result.recommended, is_consensus=True)]
        caption = "Each estimate with the interval that it claims. The diamond and the dashed line are the consensus."
        yield from forest_plot(lines, result.recommended.size, caption)
        return
    has_room = len(result.estimates) + len(result.sites) < _MOST_LINES
    lines = []
    for site in result.sites:
        lines += [Line(site.label, site.recommended, is_consensus=True), *_lines(site.estimates if has_room else ())]
    caption = "A diamond is a consensus." + " Below each site are its estimates, with their own intervals." * has_room
    yield from forest_plot([*lines, Line("Total", result.recommended, is_consensus=True)], None, caption)


def _lines(estimates: Sequence[Contribution]) -> list[Line]:
    return [Line(estimate.label, estimate) for estimate in estimates]


def _sites(result: ConsensusAnalysis) -> Iterator[Table]:
    if len(result.sites) > 1:
        sizes = [(site.label, len(site.estimates), site.recommended) for site in result.sites]
        sizes.append(("Total", len(result.estimates), result.recommended))
        rows = [[label, f"{number:,}", rounded_text(size) if size.size else "none"] for label, number, size in sizes]
        yield Table(["Site", "Estimates", "Consensus (interval)"], rows)


def _estimates(result: ConsensusAnalysis, as_text: Callable[[Estimate], str]) -> Table:
    def rows_of(of: ConsensusAnalysis | SiteConsensus) -> Iterator[list[str]]:
        for one in of.estimates:
            yield [one.label, as_text(one), f"{one.weight:.0%}", as_text(one.without) if one.without else ""]
        if of.prior_weight:
            yield ["The prior", "", f"{of.prior_weight:.0%}", ""]

    rows = [row for site in result.sites if site.estimates for row in ([site.label], *rows_of(site))]
    return Table(["Estimate", "Size (interval)", "Weight", "Consensus without it"], rows or list(rows_of(result)))


def _how_weighed(estimates: Sequence[Contribution]) -> Table:
    rows = [
        [
            f"{one.site}: {one.label}" if one.site else one.label,
            one.survey or "",
            "its model too" if one.allows_for_model else "chance alone",
            f"{one.confidence:g}",
        ]
        for one in estimates
    ]
    return Table(["Estimate", "Survey", "Its interval allows for", "Confidence"], rows, labels=3)


def _by_triangulator(result: ConsensusAnalysis) -> Iterator[Block]:
    if not _is_triangulator(result):
        sites = [[site.label, size_text(site.triangulator)] for site in result.sites if len(result.sites) > 1]
        yield Table(
            ["", "Size (interval)"], [*sites, ["Total" if sites else "Consensus", size_text(result.triangulator)]]
        )
        yield "Its model expects methods to agree, and takes estimates from one survey as independent."
