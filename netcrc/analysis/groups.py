"""Groups: the one recommended size split by their estimated shares, the figures within each, and their differences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from netcrc.analysis.descriptions import Descriptions, Step, describe, people_in, shares_in, without_small_cells
from netcrc.analysis.questions import Questions
from netcrc.analysis.raking import raked
from netcrc.analysis.sites import Site
from netcrc.analysis.splitting import sightings_by
from netcrc.descriptive.combining import Difference, difference, value_of
from netcrc.descriptive.findings import bottleneck
from netcrc.descriptive.means import Mean
from netcrc.descriptive.result import Share
from netcrc.size.frequency import stratified_chao
from netcrc.survey import Grouping, Survey
from netcrc.survey.columns import Levels
from netcrc.survey.domains import Condition, Domain
from netcrc.survey.groups import REST
from netcrc.survey.keys import runs
from netcrc.weighting.design import Design
from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.results import Estimate, Finding, counted

_MOST_IN_PAIRS = 6  # more groups are each compared with the one that has the most participants
_HIGHEST_CORRELATION = 0.5  # with a few seeds, the resamples can show more than there is


@dataclass(frozen=True)
class Stratum:
    """One group: its `share` of the population, its size, and the `shares`, `means` and `cascade` within it.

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
    means: tuple[Mean, ...] = ()
    cascade: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Strata:
    """`total` is the recommended size. `shared` counts the non-participants who were named from several groups."""

    by: str
    groups: tuple[Stratum, ...]
    total: Estimate
    shared: int
    sites: int = 1
    stratified_chao: Estimate | None = None
    differences: tuple[Difference, ...] = ()


def stratify(
    survey: Survey,
    design: Design,
    sites: Sequence[Site],
    total: Estimate,
    by: str,
    groups: Grouping,
    questions: Questions,
    overall: Descriptions,
    level: float | None,
) -> tuple[Strata, tuple[Finding, ...]]:
    """`level` is that of confidence."""
    levels = Levels(by, groups.labels, groups.members)
    conditions = [Condition(levels, group) for group in levels.numbers]
    within = [describe(sites, questions, level, condition) for condition in conditions]
    if design.kind == "rds":
        within = raked(within, overall)
    within = list(map(without_small_cells, within))
    differences = tuple(_differences(sites, levels, questions, within))

    observed, shared = _share_out(survey, design, groups)
    own_shares, shares = _own_shares(design, groups), shares_in(sites, levels, Domain(), level)
    about_split = (*(bottleneck(design, levels) if len(sites) == 1 else ()), *_in_several(shared))
    strata = []
    for group, (condition, figures) in enumerate(zip(conditions, within, strict=True)):
        size = people_in(sites, Domain((condition,)), level)
        site = next((site for site in sites if len(sites) > 1 and site.members[condition.met].all()), None)
        stratum = Stratum(
            label=groups.labels[group],
            participants=int(condition.met.sum()),
            observed=round(observed[group]),
            own_share=float(own_shares[group]),
            estimate=size,
            findings=site.size.findings if site else about_split,
            share=replace(shares[group], people=size),
            shares=tuple(replace(share, weights=None) for share in figures.shares),
            means=figures.means,
            cascade=figures.cascade,
        )
        strata.append(stratum)
    chao = stratified_chao(survey, groups, design.kind, level)
    return Strata(by, tuple(strata), total, shared, len(sites), chao, differences), (*groups.findings, *about_split)


def _differences(
    sites: Sequence[Site], groups: Levels, questions: Questions, within: Sequence[Descriptions]
) -> Iterator[Difference]:
    named = [group for group in groups.numbers if REST not in groups.labels[group]]
    pairs = list(combinations(named, 2))
    if len(named) > _MOST_IN_PAIRS:
        largest = max(named, key=groups.holders.__getitem__)
        pairs = [(largest, group) for group in named if group != largest]
    by_group = [of_group.figures for of_group in within]
    for place, (values, domain) in enumerate(_answers(questions)):
        figures = [of_group[place] for of_group in by_group]
        members = domain.members(len(values)) & ~np.isnan(values)
        errors = [
            _resampled_errors(sites, figure, values, members & (groups.level == group))
            for group, figure in enumerate(figures)
        ]
        for first, second in pairs:
            labels, correlation = (
                (groups.labels[first], groups.labels[second]),
                _correlation(errors[first], errors[second]),
            )
            yield difference(labels, figures[first], figures[second], correlation)


def _answers(questions: Questions) -> Iterator[tuple[Floats, Domain]]:
    """For each share, step and mean in turn, what each participant adds to it. NaN is no answer."""
    conditions = [(Condition(levels, level), domain) for levels, domain in questions.traits for level in levels.numbers]
    for condition, domain in (*conditions, *questions.steps):
        yield np.where(condition.levels.counted, condition.met, np.nan), domain
    for _, values, domain in questions.numbers:
        yield values, domain


def _resampled_errors(sites: Sequence[Site], figure: Share | Mean, values: Floats, members: Bools) -> Floats | None:
    """How far each resample of the trees moves a group's figure, to first order. None without trees."""
    point, linked = value_of(figure), [site for site in sites if site.design.linked]
    if point is None or figure.weights is None or figure.lower is None or not linked:
        return None
    residuals = np.where(members, figure.weights * (values - point), 0)
    by_site = [residuals[site.members] @ site.design.resamples for site in linked]
    fewest = min(map(len, by_site))
    return np.sum([errors[:fewest] for errors in by_site], axis=0)


def _correlation(first: Floats | None, second: Floats | None) -> float:
    if first is None or second is None or not (first.std() and second.std()):
        return 0.0
    return min(float(np.corrcoef(first, second)[0, 1]), _HIGHEST_CORRELATION)


def _share_out(survey: Survey, design: Design, groups: Grouping) -> tuple[Floats, int]:
    """The people seen in each group, and the number of non-participants who are in several."""
    outside = survey.nominee >= survey.participants
    person, naming_group = survey.nominee[outside], groups.members[survey.nominator[outside]]
    others = sum_by(naming_group, 1 / np.bincount(person)[person], len(groups.labels))
    groups_seeing = np.bincount(sightings_by(design, groups.members)[1])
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


def _in_several(shared: int) -> Iterator[Finding]:
    if shared:
        message = f"{counted(shared, 'person was', 'people were')} named from several groups."
        advice = "A group's size is its estimated share of the population, so nobody counts twice."
        yield Finding("named_in_several_strata", message, advice, "note", {"count": shared}, detail=True)
