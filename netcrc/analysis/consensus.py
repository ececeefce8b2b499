"""The consensus of each site's lists, multipliers and successive sampling. Without lists it is the site's size.

A multiplier needs weights, and they may need a size. They take the one that the site had before this step, and keep it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from netcrc.analysis.multipliers import multiplier
from netcrc.analysis.sites import Site, Split, summed, total_size
from netcrc.size import successive
from netcrc.size.calibrated.inference import FEWEST_PARTICIPANTS
from netcrc.size.methods import GIVEN, label_in_consensus
from netcrc.size.result import Size
from netcrc.survey import Survey
from popsize.consensus.claims import Beliefs, Claim, fault_of
from popsize.consensus.weighing import Weighed, weigh
from popsize.results import Finding, counted

_LEVEL = 0.95  # whatever the user's is, so that the size does not depend on it
_RESAMPLES = 2000  # for a multiplier's interval, where the user wants none
_ONE_SURVEY = "this survey"
_NOT_EVIDENCE = Finding(
    "consensus_leaves_out",
    "Successive sampling is left out of the consensus, as its size comes from the guess more than from the survey.",
    severity="note",
)
_OF_ALL_SITES = Finding(
    "consensus_leaves_out",
    "A count for all sites together is left out of the size, which is the sum of the sites' own.",
    "Give each site its own count, in a --site-table.",
)


@dataclass(frozen=True)
class Consensus:
    """`weighed` is empty where there was nothing to weigh, and `size` is then the only one there is."""

    size: Size
    weighed: tuple[Weighed, ...] = ()


@dataclass(frozen=True, eq=False)
class Agreed:
    """The `division` with its final sizes. `by_site` is in the order of its populations."""

    division: Split
    by_site: Sequence[Consensus]
    overall: Consensus


def agree(survey: Survey, division: Split, rivals: Sequence[Sequence[Size]], counts: Mapping[str, float]) -> Agreed:
    """`rivals` has each population's network sizes. The `counts` are of all of them together."""
    populations = division.populations
    level, is_alone = populations[0].options.settings.confidence_level, len(populations) == 1
    by_site = []
    for site, sizes in zip(populations, rivals, strict=True):
        within, its_counts = (
            (division.sites, {**site.facts.counts, **counts}) if is_alone else ([site], site.facts.counts)
        )
        by_site.append(_of_site(site, sizes, list(_multiplier_claims(survey, within, its_counts))))

    final = {site: _with_size(site, found) for site, found in zip(populations, by_site, strict=True)}
    sized = list(final.values())
    sites = [final.get(site, site) for site in division.sites]
    division = replace(division, populations=sized, sites=sites, size=total_size(sized, level))
    if is_alone:
        return Agreed(division, by_site, by_site[0])

    total = summed([site.label for site in sized], [found.size for found in by_site], level)
    if not (of_all := list(_multiplier_claims(survey, sites, counts))) or total.distribution is None:
        return Agreed(division, by_site, Consensus(total))
    if not all(site.design.nominations for site in sized):  # the total is then the size, and must stay the sites' sum
        return Agreed(replace(division, findings=(*division.findings, _OF_ALL_SITES)), by_site, Consensus(total))
    of_sites = [replace(claim, allows_for_model=True) for claim in _claims(total, "Sum of the sites")]
    return Agreed(division, by_site, _weighed([*of_sites, *of_all], level))


def _of_site(site: Site, rivals: Sequence[Size], multipliers: Sequence[Claim]) -> Consensus:
    from_lists, from_degrees = rivals[0], rivals[-1]
    is_too_small = site.design.participants < FEWEST_PARTICIPANTS and not site.members.all()
    if site.size.estimate.method == GIVEN or is_too_small:
        return Consensus(site.size)
    is_evidence = successive.is_evidence(finding.code for finding in from_degrees.findings)
    claims = [*_claims(from_lists), *(_claims(from_degrees) if is_evidence else ()), *multipliers]
    if not multipliers and len(claims) < 2:
        return Consensus(site.size)
    found = _weighed(claims, site.options.settings.confidence_level)
    findings = (*found.size.findings, *[_NOT_EVIDENCE] * (not is_evidence))
    return replace(found, size=replace(found.size, findings=findings))


def _with_size(site: Site, consensus: Consensus) -> Site:
    return site if site.design.nominations else replace(site, size=consensus.size)


def _weighed(claims: Sequence[Claim], level: float | None) -> Consensus:
    found = weigh(claims, "recommended", Beliefs(), level)
    why = f"It is the consensus of {counted(len(claims), 'estimate')}, and allows for how much methods differ."
    if len(claims) == 1:
        why = "It comes from one multiplier, and its interval allows for how much methods differ."
    estimate = replace(found.estimate, findings=())
    size = Size(estimate=estimate, distribution=found.distribution, findings=found.estimate.findings, why=why)
    return Consensus(size, tuple(sorted(found.weighed, key=lambda one: (-one.weight, one.label))))


def _claims(size: Size, label: str = "") -> Iterator[Claim]:
    """None, if it has no interval with two ends."""
    if size.distribution:
        estimate = size.distribution.estimate(size.estimate.method, size.estimate.method, _LEVEL)
        if not fault_of(estimate.size, estimate.lower, estimate.upper):
            yield Claim.of(estimate, label or label_in_consensus(estimate.method), _ONE_SURVEY, size.distribution.least)


def _multiplier_claims(survey: Survey, sites: Sequence[Site], counts: Mapping[str, float]) -> Iterator[Claim]:
    if counts and sites[0].options.settings.confidence_level is None:
        sites = [replace(site, design=replace(site.design, n_resamples=_RESAMPLES)) for site in sites]
    for column, count in counts.items():
        estimate = multiplier(survey, sites, column, count, _LEVEL)
        if not fault_of(estimate.size, estimate.lower, estimate.upper):
            least = max(estimate.count, sum(site.design.participants for site in sites))
            yield Claim.of(estimate, label_in_consensus(estimate.method, estimate.column), _ONE_SURVEY, least)
