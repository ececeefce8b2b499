"""Degrees and lists. They show how uneven the population is, and forgetting, caps, boasting and close circles."""

import math

import numpy as np

from netcrc.size.calibrated.summaries.ratios import Values, dispersion, mean, spread, together
from netcrc.survey import SEED
from netcrc.survey.keys import contains, spans
from netcrc.weighting.degrees import gile_weights
from netcrc.weighting.design import Design
from popsize.arrays import Floats, Ints


def summaries(design: Design, weights: Floats) -> Values:
    return _degrees(design, weights) | _lists(design)


def degree_weights(design: Design, size: float) -> Floats:
    """Summing to 1: equal under SRS, and those of successive sampling from this many people under RDS."""
    if design.kind == "srs":
        return np.full(design.participants, 1 / design.participants)
    size = max(size, 1.05 * design.participants)
    weights = gile_weights(np.ones(design.participants), np.maximum(design.degree, 1), np.array(size))
    return weights / weights.sum()


def unevenness(degree: Floats, weights: Floats) -> float:
    """The squared coefficient of variation of sociability: that of degree, less what chance gives."""
    mean_degree = max(float(weights @ degree), 1.0)
    mean_pairs = float(weights @ (degree * (degree - 1)))
    return min(max(mean_pairs / mean_degree**2 - 1, -0.4), 3.0)


def _degrees(design: Design, weights: Floats) -> Values:
    degree = design.degree
    log_degree = np.log1p(degree)
    mean_degree, mean_log = float(weights @ degree), float(weights @ log_degree)
    centred = log_degree - mean(log_degree, weight=0)
    return {
        "degree_given": mean(design.degree_given, weight=0),
        "degree": math.log1p(mean_degree),
        "degree_gap": math.log1p(mean_degree) - mean_log,
        "degree_spread": math.sqrt(weights @ (log_degree - mean_log) ** 2),
        "degree_sampled": math.log1p(mean(degree, weight=0)) - math.log1p(mean_degree),
        "degree_sampled_spread": spread(log_degree),
        "degree_skew": mean(centred**3) / (spread(log_degree) + 0.1) ** 3,
        "degree_zero": float(weights @ (degree == 0)),
        "degree_one": float(weights @ (degree <= 1)),
        "degree_low": float(weights @ (degree <= mean_degree / 3)),
        "degree_heaped": mean((degree % 5 == 0) & (degree > 0)),
    }


def _lists(design: Design) -> Values:
    degree, length, free = design.degree, design.list_length, design.free_names
    ties_shown = free + design.links
    open_ends = np.maximum(degree - design.links, 0)
    mean_length, longest = mean(length, weight=0), int(length.max())
    # A list with room to spare holds all whom the participant remembers, so it can be held against their degree.
    roomy = (length > 0) & (length < longest)
    claimed_over_listed = np.log(np.maximum(degree[roomy], 1) / length[roomy])
    namer, named = _named_participants(design)
    returned = design.names(named, namer)
    return {
        "list": math.log1p(mean_length),
        "list_empty": mean(length == 0),
        "list_of_one": mean(length == 1),
        "list_of_two": mean(length == 2),
        "list_full": mean(length == longest),
        "list_longest": math.log((longest + 1) / (mean_length + 1)),
        "list_unevenness": dispersion(free),
        "listed": math.log(share_listed(design)),
        "listed_all": mean(length == degree),
        "listed_more": mean(ties_shown > degree),
        "listed_spread": spread(np.log1p(degree) - np.log1p(ties_shown)),
        "boast": mean(claimed_over_listed, 0.3),
        "boast_spread": spread(claimed_over_listed),
        "degree_with_list": together(open_ends, free),
        "degree_with_degree": together(open_ends, open_ends),
        "mutual": mean(returned, 0.5),
        "mutual_with_room": mean(returned[length[named] < longest], 0.5),
        "clustering": math.sqrt(clustering(design, namer, named)),
    }


def _named_participants(design: Design) -> tuple[Ints, Ints]:
    """The free nominations of one participant by another, where the first can be named in return."""
    inside = (design.nominee < design.participants) & design.has_code[design.nominator]
    return design.nominator[inside], design.nominee[inside]


def share_listed(design: Design) -> float:
    """Of the people whom the participants say they know."""
    return float((design.nominations + 1) / (design.degree.sum() + 1))


def usual_clustering(design: Design) -> float:
    """Among participants who know each other: by recruitment, or else by name."""
    if not design.linked:
        return clustering(design, *_named_participants(design))
    recruit = np.flatnonzero(design.recruiter != SEED)
    return clustering(design, recruit, design.recruiter[recruit])


def clustering(design: Design, first: Ints, second: Ints) -> float:
    """Over these pairs of participants, the share of the shorter free list that is on the other too."""
    free = design.free_names
    shorter = np.where(free[first] <= free[second], first, second)
    longer = first + second - shorter
    pair, entry = spans((free.cumsum() - free)[shorter], free[shorter])
    on_both = contains(design.listed, longer[pair] * design.observed + design.nominee[entry])
    return mean(on_both, weight=5)
