"""What is reported of each site by itself, and what a reader of the total must know of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from netcrc.analysis.consensus import Consensus
from netcrc.analysis.descriptions import Step, describe, without_small_cells
from netcrc.analysis.multipliers import Multiplier, is_below, multiplier, review_multipliers, total_multiplier
from netcrc.analysis.questions import Questions
from netcrc.analysis.sites import Site, Split, names, total_size
from netcrc.descriptive.combining import Difference
from netcrc.descriptive.findings import bottleneck, review_design
from netcrc.descriptive.means import Mean
from netcrc.descriptive.result import Share
from netcrc.size.methods import GIVEN
from netcrc.size.result import Size
from netcrc.size.wrong_codes import CodeQuality
from netcrc.survey import Survey
from netcrc.weighting.design import review_degrees
from popsize.consensus.weighing import Weighed
from popsize.results import Estimate, Finding, counted, warnings_first

_NO_SIZE = Finding(
    "no_names",
    "Nobody was named, so the survey has no size of its own, and the shares do without one.",
    "For numbers of people, name the nominees with --nominee, or guess at the size with --prior-median.",
    "note",
)


@dataclass(frozen=True)
class ShareOfAdults:
    """The size over the number of `adults`, from 0 to 1."""

    adults: float
    share: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True, kw_only=True)
class SiteAnalysis:
    """One site's own figures. The fields are those of an `Analysis`, and small cells are withheld."""

    label: str
    participants: int
    recommended: Estimate
    why: str
    consensus: Estimate
    consensus_of: tuple[Weighed, ...]
    share_of_adults: ShareOfAdults | None
    shares: tuple[Share, ...]
    means: tuple[Mean, ...]
    cascade: tuple[Step, ...]
    multipliers: tuple[Multiplier, ...]
    network_estimates: tuple[Estimate, ...]
    wrong_codes: CodeQuality | None
    findings: tuple[Finding, ...]
    changes: tuple[Difference, ...] = ()


def analyse_site(
    survey: Survey, site: Site, questions: Questions, rivals: Sequence[Size], consensus: Consensus
) -> SiteAnalysis:
    """`survey` is the whole one, which has the columns. `rivals` begin with the site's calibrated size."""
    level, best = site.options.settings.confidence_level, site.size.estimate
    figures = without_small_cells(describe([site], questions, level))
    multipliers = tuple(multiplier(survey, [site], column, count, level) for column, count in site.facts.counts.items())
    findings = [*_review_site(site, questions, rivals, questions.are_asked), *review_multipliers(multipliers, best)]
    return SiteAnalysis(
        label=site.label,
        participants=site.design.participants,
        recommended=best,
        why=site.size.why,
        consensus=consensus.size.estimate,
        consensus_of=consensus.weighed,
        share_of_adults=share_of_adults(best, site.facts.adults),
        shares=tuple(replace(share, weights=None) for share in figures.shares),
        means=figures.means,
        cascade=figures.cascade,
        multipliers=multipliers,
        network_estimates=tuple(size.estimate for size in rivals),
        wrong_codes=rivals[0].wrong_codes,
        findings=warnings_first([*findings, *review_adults(best, site.facts.adults)]),
    )


def review_sites(
    division: Split,
    declared: Sequence[SiteAnalysis],
    rivals: Mapping[Site, Sequence[Size]],
    questions: Questions,
    about_shares: bool,
) -> Iterator[Finding]:
    """What a reader of the total must know of the sites. Where there are several, each finding says whose it is."""
    yield from division.findings
    by_label = [(site.label, site.findings) for site in declared]
    by_label = by_label or [
        (site.label, tuple(_review_site(site, questions, rivals[site], about_shares))) for site in rivals
    ]
    yield from of_sites(by_label)
    yield from _review_total(division.sites, has_total=division.size.estimate.size is not None)


def _review_site(site: Site, questions: Questions, rivals: Sequence[Size], about_shares: bool) -> Iterator[Finding]:
    """All that bears on one site's figures, apart from the columns that it shares with the others."""
    overlap, from_degrees = rivals[0], rivals[-1]
    if site.size.estimate.size is not None or site.design.nominations or not (about_shares or site.label):
        yield from site.size.findings
    elif not site.label:
        yield _NO_SIZE
    if from_degrees is not site.size:
        yield from (replace(finding, detail=True) for finding in from_degrees.findings)
    best, from_lists = site.size.estimate, overlap.estimate
    if best.method == GIVEN and (is_below(best, from_lists) or is_below(from_lists, best)):
        message = f"The size was given as {best.size:,.0f}, but the survey's own lists give {from_lists}."
        yield Finding("given_size_disagrees", message, "To use the lists, leave its size in the site table empty.")
    yield from site.survey.findings
    yield from review_degrees(site.design)
    if about_shares:
        yield from review_design(site.design)
    for levels, _ in questions.traits:
        yield from bottleneck(site.design, levels.of(site.members))


def of_sites(by_label: Sequence[tuple[str, Iterable[Finding]]]) -> Iterable[Finding]:
    return by_label[0][1] if len(by_label) == 1 else labelled(by_label)


def labelled(by_label: Iterable[tuple[str, Iterable[Finding]]]) -> Iterator[Finding]:
    """The findings of several sites or rounds. One that several have in the same words stands once."""
    holders: dict[str, tuple[Finding, dict[str, None]]] = {}
    for label, findings in by_label:
        for finding in findings:
            holders.setdefault(finding.message, (finding, {}))[1][label] = None
    for finding, labels in holders.values():
        yield replace(finding, message=f"{names(list(labels))}: {finding.message}")


def _review_total(sites: Sequence[Site], has_total: bool) -> Iterator[Finding]:
    """Which sites have no size, and what the others come to."""
    sized = [site for site in sites if site.size.estimate.size is not None]
    if len(sites) == 1 or len(sized) == len(sites):
        return
    advice = "Give each site's size, a multiplier's count or a guess at the size, in a --site-table."
    lacking = [(site.label, site.size.estimate.reason) for site in sites if site not in sized]
    yield from labelled(
        (label, [Finding("site_without_size", f"no size, as {reason}.", advice, "warning" if sized else "note")])
        for label, reason in lacking
    )
    message = "There are no shares or means of all sites together, as each would have to count by its size."
    if sized and not has_total:
        level = sized[0].options.settings.confidence_level
        others = counted(len(sized), "site that has one holds", "sites that have one hold")
        message += f" The {others} {total_size(sized, level).estimate}."
    yield Finding("no_total", message, advice, evidence={"lacking": [label for label, _ in lacking]})


def total_multipliers(sites: Sequence[SiteAnalysis], level: float | None) -> Iterator[Multiplier]:
    by_site = [{estimate.column: estimate for estimate in site.multipliers} for site in sites]
    for column in dict.fromkeys(column for of_site in by_site for column in of_site):
        yield total_multiplier([site.label for site in sites], [of_site.get(column) for of_site in by_site], level)


def total_adults(sites: Sequence[Site]) -> float | None:
    adults = [site.facts.adults for site in sites if site.facts.adults]
    return sum(adults) if len(adults) == len(sites) else None


def share_of_adults(size: Estimate, adults: float | None) -> ShareOfAdults | None:
    if adults is None or size.size is None or size.size > adults:
        return None
    lower, upper = (limit and min(limit / adults, 1) for limit in (size.lower, size.upper))
    return ShareOfAdults(adults, size.size / adults, lower, upper)


def review_adults(size: Estimate, adults: float | None) -> Iterator[Finding]:
    if adults is not None and size.size is not None and size.size > adults:
        message = f"The size is more than the {adults:,.0f} adults, so one of the two is wrong."
        yield Finding("more_than_adults", message, "Give the number of all adults in the area, not in thousands.")
