"""Sites and rounds that nobody declared: groups of a column that neither recruitment nor names join."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from netcrc.survey import SEED, Grouping
from netcrc.survey.groups import REST
from netcrc.survey.keys import distinct, runs
from netcrc.weighting.design import Design
from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.results import Finding

# A part is a site if it would have this many matches with the rest, were they one population.
_TELLING_ABSENCE = 5
# Travellers, and slips in the column, may give two sites this share of the matches and recruitments of one population.
_FEW_MATCHES, _FEW_RECRUITMENTS = 0.1, 0.01
_MOST_CROSSING = 0.25  # of all recruitments, if some groups recruit each other and others stand apart
_FEWEST_PARTICIPANTS = 10  # a smaller group is whole trees by chance, as a seed who recruited nobody is
_ROUND = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)|\b(round|wave|ronda|rodada|baseline|midline|endline)", re.IGNORECASE)
_CURE = "If they are places, read the column with --site. If they are rounds of the survey, read it with --round."


def separate_populations(design: Design, groups: Grouping) -> list[Bools]:
    """The participants of each part that no recruitment, and hardly a name, joins to the rest."""
    if not design.nominations:
        return whole_trees(design, groups)
    part = _parts(design, groups, by_names=True)
    return _divided(part, [number for number in distinct(part) if _is_apart(design, part == number)])


def whole_trees(design: Design, groups: Grouping) -> list[Bools]:
    """The participants of each part that no recruitment joins to the rest, whatever the names do."""
    everyone = [np.ones(design.participants, dtype=bool)]
    if not design.linked or _names_the_trees(design, groups):
        return everyone
    part = _parts(design, groups, by_names=False)
    in_a_group = np.bincount(part, ~_in_rest(groups))
    return _divided(part, np.flatnonzero(in_a_group >= _FEWEST_PARTICIPANTS).tolist())


def _divided(part: Ints, able_to_stand_alone: Sequence[int]) -> list[Bools]:
    """The other parts stay with the largest."""
    largest = np.bincount(part).argmax()
    apart = [number for number in able_to_stand_alone if number != largest]
    return [~np.isin(part, apart), *(part == number for number in apart)]


def _in_rest(groups: Grouping) -> Bools:
    return np.array([REST in label for label in groups.labels])[groups.members]


def _names_the_trees(design: Design, groups: Grouping) -> bool:
    """A seed who recruited nobody is in no group, as nobody else has their value."""
    named = ~_in_rest(groups)
    pairs = distinct(groups.members[named] * design.participants + design.tree[named])
    return len(pairs) == len(distinct(groups.members[named])) == len(distinct(design.tree[named]))


def _parts(design: Design, groups: Grouping, by_names: bool) -> Ints:
    """A number for each participant, the same for groups that are joined.

    Those with no group of their own go wherever their ties lead, so that two blanks cannot join two towns.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    in_rest = _in_rest(groups)
    node = np.where(in_rest, len(groups.labels) + np.cumsum(in_rest) - 1, groups.members)
    nodes = len(groups.labels) + int(in_rest.sum())
    links = [_joined_by_recruitment(design, node, nodes)]
    if by_names:
        links.append(_joined_by_names(design, node, nodes))
    source, target = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(len(source)), (source, target)), shape=(nodes, nodes))
    return connected_components(graph, directed=False)[1][node].astype(np.int64)


def _joined_by_recruitment(design: Design, node: Ints, nodes: int) -> Ints:
    recruit = np.flatnonzero(design.recruiter != SEED)
    first, second = np.sort([node[recruit], node[design.recruiter[recruit]]], axis=0)
    pair, recruitments = runs(first * nodes + second)
    ends = np.array(np.divmod(pair, nodes))
    smaller_group = np.bincount(node, minlength=nodes)[ends].min(axis=0)
    return ends[:, recruitments > _FEW_RECRUITMENTS * smaller_group]


def _joined_by_names(design: Design, node: Ints, nodes: int) -> Ints:
    """The codes that two groups share are set against the matches inside them, and against chance."""
    from scipy.sparse import coo_array

    seer, code = sightings_by(design, node)
    saw = coo_array((np.ones(len(seer)), (seer, code)), shape=(nodes, design.observed)).tocsr()
    common = (saw @ saw.T).tocoo()
    first, second = common.row, common.col
    codes_seen = np.bincount(seer, minlength=nodes).astype(np.float64)
    sightings = sum_by(node, 1 + design.free_names, nodes)
    matches, pairs = sightings - codes_seen, sightings**2 / 2
    match_rate = (matches[first] + matches[second]) / (pairs[first] + pairs[second])
    chances = codes_seen[first] * codes_seen[second]
    by_chance = design.collision_rate * chances
    joined = common.data > by_chance + 3 * np.sqrt(by_chance) + _FEW_MATCHES * match_rate * chances
    return np.array([first[joined], second[joined]])


def sightings_by(design: Design, group: Ints) -> tuple[Ints, Ints]:
    """Each pair of a group and a code that it saw, in an interview or on a list, once."""
    seer = np.concatenate([group, group[design.nominator]])
    code = np.concatenate([design.code, design.nominee])
    return np.divmod(distinct(seer * design.observed + code), design.observed)


def _is_apart(design: Design, members: Bools) -> bool:
    """A few people may have no match with the rest just by chance."""
    inside = int(members.sum() + members[design.nominator].sum())
    sightings = design.participants + len(design.nominee)
    pairs_across = inside * (sightings - inside)
    matches_across = design.matches * pairs_across / (sightings**2 / 2)
    by_chance = design.collision_rate * pairs_across
    return bool(matches_across - by_chance >= _TELLING_ABSENCE + 5 * np.sqrt(by_chance))


def review_columns(design: Design, columns: Mapping[str, Grouping]) -> Iterator[Finding]:
    """A warning if any column divides what was analysed as one population."""
    if dividing := [heading for heading, groups in columns.items() if _divides(design, groups)]:
        yield Finding(
            "undeclared_sites",
            f"No recruitment joins the groups of {' or '.join(dividing)}, so they may be separate sites or rounds. "
            "Taken as one population, every figure can be far off: add --site or --round.",
            _CURE,
            evidence={"columns": dividing},
        )


def _divides(design: Design, groups: Grouping) -> bool:
    recruit = np.flatnonzero(design.recruiter != SEED)
    crossing = np.count_nonzero(groups.members[recruit] != groups.members[design.recruiter[recruit]])
    if len(groups.labels) < 2 or crossing > _MOST_CROSSING * len(recruit):  # which settles most columns at once
        return False
    trees = whole_trees(design, groups)
    if len(trees) == 1:
        return False
    part = _parts(design, groups, by_names=True)
    return _look_like_rounds(groups.labels) or len({int(np.bincount(part[members]).argmax()) for members in trees}) > 1


def review_split(
    by: str, names: Sequence[str], dates: Sequence[Floats], linked: bool, summed: bool
) -> Iterator[Finding]:
    """On the parts into which `by` divided a survey. `dates` are those of each part's interviews."""
    in_time = _look_like_rounds(names) or _follow_each_other(dates)
    if summed:
        message = f"No recruitment and hardly a name joins the {len(names)} sites, so each was estimated alone."
        advice = "Report their sum as the size, if they are places."
        yield Finding("separate_sites", message, advice, "note", {"sites": len(names)})
    if linked or (summed and in_time):
        effect = "Each was analysed alone."
        if summed:
            effect = "They were added up as places"
            effect += ", but they look like rounds, and then the sum counts people twice." if in_time else "."
        message = f"The groups of {by} look like separate sites or rounds. {effect} Say which with --site or --round."
        yield Finding("undeclared_sites", message, _CURE, evidence={"columns": [by], "like_rounds": in_time})


def _look_like_rounds(labels: Sequence[str]) -> bool:
    return len({label for label in labels if _ROUND.search(label)}) > 1


def _follow_each_other(dates: Sequence[Floats]) -> bool:
    spans = sorted(np.nanquantile(of_part, [0.05, 0.95]).tolist() for of_part in dates if not np.isnan(of_part).all())
    return any(end < next_start for (_, end), (next_start, _) in pairwise(spans))
