"""How often the branches of a survey meet. Districts and close circles keep distant branches apart."""

import math
from dataclasses import dataclass

import numpy as np

from netcrc.size.calibrated.overlap import Sightings
from netcrc.size.calibrated.summaries.ratios import Values, curve, log_ratio, person_frequencies, unseen_by_chao
from netcrc.survey.keys import occurrences, runs
from netcrc.weighting.design import Design
from popsize.arrays import Ints

_LARGE_BRANCH = 0.015  # of the sample


@dataclass(frozen=True)
class Meetings:
    """The matches between branches, and the logs of two kinds of them over those of an even population.

    A hit is a nomination of a participant of another branch, and a pair is two branches' nominations of one person.
    Where codes collide, `matches` is what they are worth beyond chance.
    """

    matches: float
    log_hits: float
    log_pairs: float


def count_meetings(design: Design, level: Sightings, anchor: float) -> Meetings:
    branch_of, coded, times_named = level.branch_of, design.has_code, design.times_named
    codes, collision_rate = len(times_named), design.collision_rate
    named_by_branch = np.sort(branch_of[design.nominator] * codes + design.nominee)
    named_by_own_branch = occurrences(branch_of * codes + design.code, named_by_branch)
    hits = int((times_named[design.code] - named_by_own_branch).sum())
    repeats_within = runs(named_by_branch)[1]
    pairs = int(times_named @ times_named - repeats_within @ repeats_within) / 2

    members = np.bincount(branch_of, coded)
    names = np.bincount(branch_of, design.free_names)
    names_elsewhere = len(design.nominee) - names
    hit_chances, pair_chances = float(members @ names_elsewhere), float(names @ names_elsewhere) / 2

    overlap = max(level.overlap, 0)
    return Meetings(
        matches=overlap**2 / (overlap + collision_rate * pair_chances + 1),
        log_hits=log_ratio(hits - collision_rate * hit_chances, hit_chances / anchor),
        log_pairs=log_ratio(pairs - collision_rate * pair_chances, pair_chances / anchor),
    )


def summaries(design: Design, level: Sightings, meetings: Meetings, anchor: float) -> Values:
    q1, q2, q3 = person_frequencies(level.branches_seeing, design.collision_rate, design.observed)
    return {
        "noise": 1 / math.sqrt(meetings.matches + 1),
        "hits": meetings.log_hits,
        "pairs": meetings.log_pairs,
        "chao": math.log((level.seen + unseen_by_chao(q1, q2)) / anchor),
        "curve": curve(q1, q2, q3),
        "scatter": _scatter(level),
    }


def _scatter(level: Sightings) -> float:
    """How much the branches differ in the share of their sightings that others share, against binomial chance."""
    sightings = np.bincount(level.branch)
    shared = np.bincount(level.branch, level.branches_seeing[level.code] > 1)
    usual = (shared.sum() + 0.5) / (len(level.branch) + 1)
    squared_gaps = (shared - usual * sightings) ** 2 / np.maximum(sightings, 1)
    return math.log(0.1 + squared_gaps.sum() / max(np.count_nonzero(sightings), 1) / (usual * (1 - usual)))


def concentration(branch_of: Ints) -> float:
    """The chance that two participants are of one branch."""
    members = np.bincount(branch_of)
    return float(members @ members / len(branch_of) ** 2)


def mixing(level: Sightings) -> Values:
    """Whether all pairs of large branches meet equally, or some much and others hardly, as in districts."""
    members = np.bincount(level.branch_of)
    is_large = members >= _LARGE_BRANCH * len(level.branch_of)
    is_shared = level.branches_seeing > 1
    row, column = is_large.cumsum() - 1, is_shared.cumsum() - 1
    counted = is_large[level.branch] & is_shared[level.code]
    saw = np.zeros((row[-1] + 1, column[-1] + 1), dtype=np.float32)
    saw[row[level.branch[counted]], column[level.code[counted]]] = 1

    different = ~np.eye(len(saw), dtype=bool)
    met = (saw @ saw.T)[different].astype(np.float64)
    sightings = np.bincount(level.branch, minlength=len(members))[is_large].astype(np.float64)
    chances = np.outer(sightings, sightings)[different]
    weights = chances / max(chances.sum(), 1)
    expected = weights * met.sum()
    log_met = np.log((met + 0.5) / (expected + 0.5))
    beyond_chance = ((met - expected) ** 2 - met) @ (1 / (expected + 0.5))
    return {
        "concentration": math.log(concentration(level.branch_of)),
        "typical_pair": float(weights @ log_met),
        "pair_spread": math.sqrt(weights @ log_met**2),
        "pairs_apart": float(weights @ (met < expected / 3)),
        "pair_excess": math.log1p(max(beyond_chance, 0) / (met.sum() + 1)),
    }
