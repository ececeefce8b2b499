"""Where the sample is crowded. Where chains linger, a participant's friends are named by others too."""

import math

import numpy as np

from netcrc.size.calibrated.overlap import Sightings
from netcrc.size.calibrated.summaries.ratios import Values, mean, slope
from netcrc.survey import SEED
from netcrc.weighting.design import Design
from popsize.arrays import Floats, sum_by


def summaries(design: Design, boughs: Sightings) -> Values:
    return {**_crowding(design), **_reach(design, boughs), **_kin(design)}


def _crowding(design: Design) -> Values:
    """Crowding is the share of names that were seen again, among a participant's neighbours in the sample."""
    recruit, inside = np.flatnonzero(design.recruiter != SEED), design.nominee < design.participants
    first = np.concatenate([recruit, design.nominator[inside]])
    second = np.concatenate([design.recruiter[recruit], design.nominee[inside]])

    def over_neighbours(counts: Floats) -> Floats:
        return sum_by(first, counts[second], design.participants) + sum_by(second, counts[first], design.participants)

    seen_again = inside | (design.times_named[design.nominee] > 1)
    usual = mean(seen_again, 0.5)
    again = sum_by(design.nominator, seen_again.astype(np.float64), design.participants)
    names = design.free_names.astype(np.float64)
    again_near, names_near = over_neighbours(again), over_neighbours(names)
    again_around = again + again_near + over_neighbours(again_near) / 2
    names_around = names + names_near + over_neighbours(names_near) / 2
    log_crowding = np.log((again_around / usual + 2) / (names_around + 2))
    overall, in_order = mean(log_crowding, weight=0), np.sort(log_crowding)

    # Where the neighbours' names all come up again, one's own should too, unless their codes are wrong.
    next_door = ((again_near + 2 * usual) / (names_near + 2))[design.nominator]
    low, high = np.sort(next_door)[[len(next_door) // 4, len(next_door) * 4 // 5]]
    is_leaf = design.links == (design.recruiter != SEED)
    return {
        "crowding_low": in_order[design.participants * 3 // 10],
        "crowding_high": in_order[design.participants * 7 // 10],
        "crowding_harmonic": math.log(mean(np.exp(-log_crowding), weight=0)),
        "crowding_by_degree": slope(log_crowding, np.log1p(design.degree)),
        "crowding_of_leaves": mean(log_crowding[is_leaf] - overall),
        "crowding_of_seeds": mean(log_crowding[design.recruiter == SEED] - overall),
        "again_by_crowding": slope(seen_again, next_door),
        "again_if_crowded": mean(seen_again[next_door >= high], usual, 3),
        "again_if_lonely": math.log(mean(seen_again[next_door <= low], usual, 3) / usual),
        "crowded": float(high),
    }


def _reach(design: Design, boughs: Sightings) -> Values:
    """How many participants a distant branch named. The quiet ones stand for the people who are hard to see."""
    coded = design.has_code
    named_from_afar, degree = (boughs.branches_seeing[design.code] > 1)[coded], np.maximum(design.degree[coded], 1)
    quiet_up_to, sociable_from = np.sort(np.maximum(design.degree, 1))[
        [design.participants // 3, design.participants * 2 // 3]
    ]
    weights = 1 / degree / mean(1 / degree, 1)
    return {
        "found_from_afar": math.log(mean(named_from_afar, 0.3)),
        "found_from_afar_weighted": math.log(mean(named_from_afar * weights, 0.3)),
        "quiet_found_from_afar": math.log(mean(named_from_afar[degree <= quiet_up_to], 0.3)),
        "sociable_found_from_afar": math.log(mean(named_from_afar[degree >= sociable_from], 0.3)),
    }


def _kin(design: Design) -> Values:
    """Nominations between participants who are two steps apart in a tree close a triangle."""
    inside = design.nominee < design.participants
    namer, named = design.nominator[inside], design.nominee[inside]
    parent = design.recruiter
    grandparent = np.append(parent, SEED)[parent]
    siblings = (parent[namer] == parent[named]) & (parent[namer] != SEED)
    kin = siblings | (grandparent[namer] == named) | (grandparent[named] == namer)
    return {"kin_named": math.sqrt(kin.sum() / design.participants), "kin_share": mean(kin, 0.3)}
