"""Sites: parts of a survey with no recruitment and no names between them. Each is estimated alone, and then summed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netcrc.descriptive.result import Share, with_people
from netcrc.descriptive.shares import NO_SIZE, pooled_share, recommended_shares
from netcrc.size import calibrated, successive
from netcrc.size.methods import size_by
from netcrc.size.result import Size, SizeOptions
from netcrc.survey import SEED, Grouping, Survey
from netcrc.survey.columns import Levels
from netcrc.survey.groups import REST
from netcrc.survey.keys import distinct
from netcrc.weighting.design import Design
from popsize.arrays import Bools, Ints
from popsize.distribution import sum_of
from popsize.results import Estimate, counted

# A part is a site if it would have this many matches with the rest, were they one population.
_TELLING_ABSENCE = 5


@dataclass(frozen=True, eq=False)
class Site:
    """`members` marks its participants in the whole survey. `size` is the recommended one."""

    members: Bools
    survey: Survey
    design: Design
    size: Size
    size_for_weights: Size


def estimate_site(members: Bools, survey: Survey, design: Design, options: SizeOptions) -> Site:
    """Where the lists give no size, a guess at it can still serve the weights."""
    size = size_by("recommended", survey, design, options)
    for_weights = size if size.distribution else size_by(successive.METHOD, survey, design, options)
    if not for_weights.distribution:
        for_weights = Size(estimate=Estimate(method=calibrated.METHOD, family=None, reason=NO_SIZE))
    return Site(members, survey, design, size, for_weights)


def total_size(sites: Sequence[Site], confidence_level: float | None) -> Size:
    why = f"It is the sum of {len(sites)} sites, each estimated from the overlap of its own lists."
    parts = [site.size.distribution for site in sites if site.size.distribution]
    if lacking := len(sites) - len(parts):
        reason = f"{counted(lacking, 'stratum has', 'strata have')} no estimate, and no ties to the others"
        return Size(estimate=Estimate(method=calibrated.METHOD, family=None, reason=reason), why=why)
    total = sum_of(parts)
    estimate = total.estimate(calibrated.METHOD, calibrated.INTERVAL, confidence_level)
    return Size(estimate=estimate, distribution=total, why=why)


def shares_in(site: Site, levels: Levels, confidence_level: float | None, among: Bools | None = None) -> list[Share]:
    """The recommended share of each level in one site. `levels` and `among` are of the whole survey."""
    domain = None if among is None else among[site.members]
    population = site.size_for_weights.distribution
    return recommended_shares(site.design, levels.of(site.members), population, confidence_level, domain)


def overall_shares(whole: Site, sites: Sequence[Site], levels: Levels, confidence_level: float | None) -> list[Share]:
    """The recommended share of each level, with its people. Each site counts in proportion to its size."""
    answering = [site for site in sites if levels.counted[site.members].any()]
    if len(sites) == 1 or not whole.size.distribution or not answering:
        return with_people(shares_in(whole, levels, confidence_level), whole.size.estimate)
    by_site = [shares_in(site, levels, confidence_level) for site in answering]
    weights = np.zeros(len(whole.members))
    for site, shares in zip(answering, by_site, strict=True):
        weights[site.members] = shares[0].weights
    populations = [site.size.distribution for site in answering if site.size.distribution]
    pooled = (replace(pooled_share(shares, populations), weights=weights) for shares in zip(*by_site, strict=True))
    return with_people(pooled, whole.size.estimate)


def find_sites(survey: Survey, design: Design, groups: Grouping | None) -> list[Bools]:
    """The participants of each site that the groups make, or none if the survey is of one population."""
    if groups is None or not design.nominations:
        return []
    part = _unconnected_parts(survey, groups)
    largest = np.bincount(part).argmax()
    apart = [number for number in distinct(part) if number != largest and _is_apart(design, part == number)]
    return [~np.isin(part, apart), *(part == number for number in apart)] if apart else []


def _unconnected_parts(survey: Survey, groups: Grouping) -> Ints:
    """A number for each participant, the same for groups that recruitment or names connect.

    Those with no group of their own go wherever their ties lead, so that two blanks cannot join two towns.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    number = len(groups.labels)
    in_rest = np.array([REST in label for label in groups.labels])[groups.members]
    node = np.where(in_rest, number + np.cumsum(in_rest) - 1, groups.members)
    nodes = number + int(in_rest.sum())
    seer, code = sightings_by(survey, node)
    saw = coo_array((np.ones(len(seer)), (seer, code)), shape=(nodes, survey.observed)).tocsr()
    common = (saw @ saw.T).tocoo()
    codes_seen = np.bincount(seer, minlength=nodes)
    by_chance = (survey.collision_rate or 0) * codes_seen[common.row] * codes_seen[common.col]
    linked = common.data > by_chance + 3 * np.sqrt(by_chance)
    links = [np.array([common.row[linked], common.col[linked]])]
    if survey.recruiter is not None:
        recruit = np.flatnonzero(survey.recruiter != SEED)
        links.append(np.array([node[recruit], node[survey.recruiter[recruit]]]))
    source, target = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(len(source)), (source, target)), shape=(nodes, nodes))
    return connected_components(graph, directed=False)[1][node].astype(np.int64)


def sightings_by(survey: Survey, group: Ints) -> tuple[Ints, Ints]:
    """Each pair of a group and a code that it saw, in an interview or on a list, once."""
    seer = np.concatenate([group, group[survey.nominator]])
    code = np.concatenate([survey.own_codes, survey.nominee])
    return np.divmod(distinct(seer * survey.observed + code), survey.observed)


def _is_apart(design: Design, members: Bools) -> bool:
    """A few people may have no match with the rest just by chance."""
    inside = int(members.sum() + members[design.nominator].sum())
    sightings = design.participants + len(design.nominee)
    pairs_across = inside * (sightings - inside)
    matches_across = design.matches * pairs_across / (sightings**2 / 2)
    by_chance = design.collision_rate * pairs_across
    return matches_across - by_chance >= _TELLING_ABSENCE + 5 * math.sqrt(by_chance)
