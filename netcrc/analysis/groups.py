"""Groups: the one recommended size, split by their estimated shares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netcrc.analysis.sites import Site, overall_shares, shares_in, sightings_by
from netcrc.descriptive.findings import bottleneck
from netcrc.descriptive.result import Share, people_with
from netcrc.size.frequency import stratified_chao
from netcrc.survey import Grouping, Survey
from netcrc.survey.columns import FEWEST_SHOWN, Levels
from netcrc.survey.keys import runs
from netcrc.weighting.design import Design
from popsize.arrays import Floats, Ints, sum_by
from popsize.results import Estimate, Finding, counted


@dataclass(frozen=True)
class Stratum:
    """One group: its `share` of the population, its size, and the `shares` of the traits within it.

    `observed` counts its participants, and its part of the others by who named them. `own_share` is the part of its
    matches that are with its own participants' lists: 1 if no tie leaves it. `findings` bear on its size.
    """

    label: str
    participants: int
    observed: int
    own_share: float
    estimate: Estimate
    findings: tuple[Finding, ...]
    share: Share | None = None
    shares: tuple[Share, ...] = ()


@dataclass(frozen=True)
class Strata:
    """`total` is the recommended size. `shared` counts the non-participants who were named from several groups."""

    by: str
    groups: tuple[Stratum, ...]
    total: Estimate
    shared: int
    sites: int = 1
    stratified_chao: Estimate | None = None


def stratify(
    whole: Site, sites: Sequence[Site], by: str, groups: Grouping, traits: Sequence[Levels], level: float | None
) -> tuple[Strata, tuple[Finding, ...]]:
    """`level` is that of confidence."""
    levels, is_split = Levels(by, groups.labels, groups.members), len(sites) > 1
    observed, shared = _share_out(whole.survey, groups)
    own_shares = _own_shares(whole.design, groups)
    shares, sizes = overall_shares(whole, sites, levels, level), _sizes_within_sites(sites, levels, level)
    about_split = (*(() if is_split else bottleneck(whole.design, levels)), *_in_several(shared))
    strata = []
    for group, label in enumerate(groups.labels):
        members, size = groups.members == group, sizes.get(group, shares[group].people)
        assert size is not None
        site = next((site for site in sites if site.members[members].all()), whole)
        within = [share for trait in traits for share in shares_in(site, trait, level, among=members)]
        stratum = Stratum(
            label=label,
            participants=int(members.sum()),
            observed=round(observed[group]),
            own_share=float(own_shares[group]),
            estimate=size,
            findings=about_split if site is whole else site.size.findings,
            share=replace(shares[group], people=size),
            shares=tuple(_fit_to_show(share, size) for share in within),
        )
        strata.append(stratum)
    chao = stratified_chao(whole.survey, groups, whole.design.kind, level)
    result = Strata(by, tuple(strata), whole.size.estimate, shared, len(sites), chao)
    return result, (*groups.findings, *about_split, *(_about_sites(sites, levels) if is_split else ()))


def _sizes_within_sites(sites: Sequence[Site], groups: Levels, level: float | None) -> dict[int, Estimate]:
    """For each group that lies within one site, its part of that site's size."""
    sizes: dict[int, Estimate] = {}
    for site in sites:
        holders = groups.of(site.members).holders
        inside = np.flatnonzero(holders == groups.holders).tolist()
        if np.count_nonzero(holders) == 1:
            sizes |= dict.fromkeys(inside, site.size.estimate)
        elif len(sites) > 1:
            shares = shares_in(site, groups, level)
            sizes |= {group: people_with(shares[group], site.size.estimate) for group in inside}
    return sizes


def _fit_to_show(share: Share, size: Estimate) -> Share:
    holders, answers = share.participants or 0, share.answers or 0
    # Its few holders could be counted off from the other levels, so a level that few lack is withheld too.
    if 0 < holders < FEWEST_SHOWN or 0 < answers - holders < FEWEST_SHOWN or 0 < answers < 2 * FEWEST_SHOWN:
        reason = "too few participants to show"
        share = Share(trait=share.trait, level=share.level, method=share.method, answers=answers, reason=reason)
    return replace(share, people=people_with(share, size), weights=None)


def _share_out(survey: Survey, groups: Grouping) -> tuple[Floats, int]:
    """The people seen in each group, and the number of non-participants who are in several."""
    outside = survey.nominee >= survey.participants
    person, naming_group = survey.nominee[outside], groups.members[survey.nominator[outside]]
    others = sum_by(naming_group, 1 / np.bincount(person)[person], len(groups.labels))
    groups_seeing = np.bincount(sightings_by(survey, groups.members)[1])
    seen = others + np.bincount(groups.members, minlength=len(groups.labels))
    return seen, int((groups_seeing[survey.participants :] > 1).sum())


def _own_shares(design: Design, groups: Grouping) -> Floats:
    """Of the pairs of sightings of one person that involve a group, the share inside it."""
    number = len(groups.labels)
    group = groups.members[np.concatenate([np.arange(design.participants), design.nominator])]
    person = np.concatenate([design.code, design.nominee])
    cell, times = runs(person * number + group)
    sightings = np.bincount(group, minlength=number)

    def pairs(partners: Ints, chances: Ints) -> Floats:
        return np.maximum(np.bincount(cell % number, times * partners, number) - design.collision_rate * chances, 0)

    inside = np.maximum(pairs(times - 1, sightings * (sightings - 1)), 1)
    across = pairs(np.bincount(person)[cell // number] - times, sightings * (len(person) - sightings))
    return inside / (inside + across)


def _about_sites(sites: Sequence[Site], groups: Levels) -> Iterator[Finding]:
    message = f"No recruitment and no name connects the {len(sites)} sites, so each was estimated alone."
    yield Finding("separate_sites", message, "Report their sum as the size.", "note", {"sites": len(sites)})
    for site in sites:
        name = " and ".join(groups.labels[group] for group in np.flatnonzero(groups.of(site.members).holders))
        for finding in site.size.findings:
            yield replace(finding, message=f"{name}: {finding.message}")


def _in_several(shared: int) -> Iterator[Finding]:
    if shared:
        message = f"{counted(shared, 'person was', 'people were')} named from several groups."
        advice = "A group's size is its estimated share of the population, so nobody counts twice."
        yield Finding("named_in_several_strata", message, advice, "note", {"count": shared}, detail=True)
