"""Rounds: each is a survey of its own. They are compared, and never added."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from netcrc.analysis.result import Analysis, RoundAnalysis
from netcrc.analysis.site_results import SiteAnalysis, labelled
from netcrc.analysis.sites import names
from netcrc.descriptive.combining import Difference, difference, size_ratio
from netcrc.descriptive.means import Mean
from netcrc.descriptive.result import Share
from netcrc.size.methods import GIVEN
from netcrc.survey import Survey, of_parts
from netcrc.survey.groups import REST
from popsize.consensus.claims import METHOD as CONSENSUS
from popsize.results import Finding, warnings_first


def with_rounds(
    study: Survey, by_round: Mapping[str, Analysis], analyse_again: Callable[[Survey], Analysis]
) -> Analysis:
    """The last round's analysis, with the others and the changes between them.

    A change is of the sites that both rounds have. Where those are not all, it takes an analysis of them alone.
    """
    changes: list[Difference] = []
    findings: list[Finding] = []
    by_site: dict[str, list[Difference]] = {}
    for labels in pairwise(by_round):
        first, second = (by_round[label] for label in labels)
        sites_before = {site.label: site for site in first.sites}
        in_both = [site for site in second.sites if site.label in sites_before]
        for site in in_both:
            by_site.setdefault(site.label, []).extend(_changes(labels, sites_before[site.label], site))
        if len(in_both) < max(len(first.sites), len(second.sites)):
            common = [site.label for site in in_both]
            findings.append(_other_sites(labels, common))
            if not common:
                continue
            parts = ([part for part in study.parts if part.round == label and part.site in common] for label in labels)
            first, second = (analyse_again(of_parts(study, of_round)) for of_round in parts)
        changes += _changes(labels, first, second)

    *earlier, last = by_round
    latest = by_round[last]
    said = {finding.message for finding in latest.findings}
    findings += labelled((label, _worth_repeating(by_round[label].findings, said)) for label in earlier)
    return replace(
        latest,
        rounds=tuple(_round(label, analysis) for label, analysis in by_round.items()),
        changes=tuple(changes),
        sites=tuple(replace(site, changes=tuple(by_site.get(site.label, ()))) for site in latest.sites),
        findings=warnings_first([*latest.findings, *findings]),
    )


def _worth_repeating(findings: Sequence[Finding], said: set[str]) -> Iterator[Finding]:
    """An earlier round's notes bear little on the last."""
    for finding in findings:
        if finding.message not in said:
            yield replace(finding, detail=finding.detail or finding.severity == "note")


def _round(label: str, analysis: Analysis) -> RoundAnalysis:
    names_of_fields = ("recommended", "consensus", "share_of_adults", "shares", "means", "cascade", "sites", "findings")
    figures = {name: getattr(analysis, name) for name in names_of_fields}
    return RoundAnalysis(label=label, participants=analysis.survey.participants, **figures)


def _changes(
    labels: tuple[str, str], first: Analysis | SiteAnalysis, second: Analysis | SiteAnalysis
) -> Iterator[Difference]:
    before, after = first.recommended, second.recommended
    if before.method == after.method == GIVEN and before.size == after.size:
        yield Difference(from_=labels[0], to=labels[1], reason="one size was given for both rounds")
    elif before.size and after.size and _by_consensus(first) != _by_consensus(second):
        yield Difference(from_=labels[0], to=labels[1], reason="only one round's size rests on multipliers")
    else:
        yield size_ratio(labels, before, after)
    found: dict[Difference, None] = {}  # a trait may also be the first step of the cascade
    for earlier, later in ((first.shares, second.shares), (first.cascade, second.cascade), (first.means, second.means)):
        by_name: dict[tuple[str, str | None], Share | Mean] = {_name(figure): figure for figure in earlier}
        for figure in later:
            # The rare levels that are pooled need not be the same ones in both.
            if _name(figure) in by_name and REST not in _name(figure):
                found[difference(labels, by_name[_name(figure)], figure)] = None
    yield from found


def _by_consensus(of: Analysis | SiteAnalysis) -> dict[str, bool]:
    """For each site, whether its size is a consensus. A change of method would pass for a change in size."""
    sites = of.sites if isinstance(of, Analysis) else ()
    sizes = {site.label: site.recommended for site in sites} or {"": of.recommended}
    return {label: size.method == CONSENSUS for label, size in sizes.items()}


def _name(figure: Share | Mean) -> tuple[str, str | None]:
    return figure.trait, figure.level if isinstance(figure, Share) else None


def _other_sites(labels: tuple[str, str], common: Sequence[str]) -> Finding:
    effect = f"the changes are of {names(common)} alone" if common else "there are no changes to give"
    message = f"The rounds {labels[0]} and {labels[1]} do not have the same sites, so {effect}."
    return Finding(
        "sites_differ_by_round", message, "If a site has two spellings, give it one.", evidence={"sites": common}
    )
