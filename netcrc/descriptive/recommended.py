"""The recommended share: weights from the degrees and the lists, and an interval calibrated on simulated surveys.

Each participant stands for themselves, and for a part of those who were not interviewed. That part is smaller for
someone who knows many people, who has many ties into the sample, or whose friends the survey has met again and
again. How much each sign counts depends on the trait: crowding matters more if friends share the trait, and degree
more if the trait goes with it. `netcrc.calibration` makes the coefficients.
"""

import json
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from netcrc.descriptive.standard import weighted
from netcrc.survey.columns import Levels
from netcrc.weighting.bootstrap import totals
from netcrc.weighting.degrees import gile_weights
from netcrc.weighting.design import Design
from popsize.arrays import Floats
from popsize.distribution import SizeDistribution

COEFFICIENTS = Path(__file__).with_name("coefficients.json")
UNKNOWN_TREES = 2.0  # the design effect that the field assumes when it has nothing better
_FEWEST_NAMES = 0.2  # for each participant, apart from recruiters and recruits; fewer say nothing of crowding
_CLEAR_LINK = 12  # the F statistic of degree between the levels at which half of its extra weight applies
_USUAL_HOMOPHILY, _PRIOR_TIES = 0.25, 2  # for a level with hardly any ties to judge by
# The standard deviation of the log of a level's reach against that of the rest. It is assumed, and not fitted.
_REACH_ERROR, _REACH_ERROR_BY_HOMOPHILY = 0.1, 0.55


def has_lists(design: Design) -> bool:
    return len(design.nominee) >= _FEWEST_NAMES * design.participants


def unsampled_share(design: Design, population: SizeDistribution | None) -> float:
    """The share of the population that was not interviewed, on the high side as far as the size is unsure."""
    if population is None or not population.bounded:
        return 1.0
    high_size = population.size * math.exp(population.above)
    return max(1 - design.participants / high_size, 1e-6)


def recommended_weights(design: Design, levels: Levels, size: float | None) -> Floats:
    """They add up to the population's size, or without one to the number of participants."""
    participants = design.participants
    if design.kind != "rds":
        return np.full(participants, (size or participants) / participants)
    log_part = _combine(weight_terms(design, levels, size), _coefficients(design)["weights"])
    part = np.exp(log_part - log_part.max())
    part /= part.sum()
    if size is None:
        return participants * part
    return 1 + (size - participants) * part


def weight_terms(design: Design, levels: Levels, size: float | None) -> dict[str, Floats]:
    """The signs of how many people each participant stands for, on the log scale."""
    around = design.neighbourhood
    by_degree, link_to_degree = _degree_terms(design, levels, size)
    homophily = _homophily(design, levels)
    terms = {
        "degree": by_degree,
        "degree, if linked to the trait": by_degree * link_to_degree,
        "recruits, under homophily": np.log1p(around.recruits) * homophily,
    }
    if has_lists(design):
        terms |= {
            "ties": np.log1p(around.ties),
            "ties, if degree is linked to the trait": np.log1p(around.ties) * link_to_degree,
            "new names": np.log1p(-around.crowding),
            "crowding, under homophily": np.log(around.crowding / around.overlap + 0.1) * homophily,
        }
    return terms


def effective_answers(design: Design, levels: Levels, weights: Floats, unsampled: float) -> Floats:
    """For each level, how many answers of a random sample with replacement would give its share as precisely."""
    answers = np.full(len(levels.labels), float(levels.holders.sum()))
    if design.kind != "rds":
        return answers / unsampled
    if not design.linked:
        return _kish(weights[levels.counted]) / UNKNOWN_TREES * np.ones_like(answers)
    design_effect = np.exp(_combine(spread_terms(design, levels, weights), _coefficients(design)["spread"]))
    by_chance = np.maximum(design_effect, 1) / answers
    return 1 / (unsampled * (by_chance + _uneven_reach(design, levels, weights)))


def _uneven_reach(design: Design, levels: Levels, weights: Floats) -> Floats:
    """An allowance for what no survey shows and no sample size cures: one level is easier to reach than another.

    People refuse, or live beyond the chains, together with their friends, so it grows with the level's homophily.
    """
    shares = weighted(np.ones((len(weights), 1)), levels, weights)[0]
    log_odds_error = _REACH_ERROR + _REACH_ERROR_BY_HOMOPHILY * _homophily_by_level(design, levels)
    return log_odds_error**2 * np.maximum(shares * (1 - shares), 0.1)


def spread_terms(design: Design, levels: Levels, weights: Floats) -> dict[str, Floats]:
    """The signs of each level's design effect, on the log scale. The tree bootstrap is the first of them.

    By itself the bootstrap is erratic, since a survey has few seeds, and too wide where the trees cover the network.
    """
    answers, every_level = levels.holders.sum(), np.ones(len(levels.labels))
    shares = weighted(np.ones((len(weights), 1)), levels, weights)[0]
    drawn = totals(design.resamples, levels.level, len(levels.labels), weights)
    residuals = drawn - shares * drawn.sum(axis=1, keepdims=True)
    variance = residuals.var(axis=0) / weights[levels.counted].sum() ** 2
    one_holder = 1 / answers**2  # keeps the ratio finite for a level that nobody has, or everybody
    bootstrap = (variance + UNKNOWN_TREES * one_holder) / (shares * (1 - shares) / answers + one_holder)
    homophily = _homophily_by_level(design, levels)
    correction = np.abs(shares - levels.holders / answers) / np.sqrt(shares * (1 - shares) + 0.01)
    terms = {
        "constant": every_level,
        "tree bootstrap": np.log(np.maximum(bootstrap, 0.5)),
        "uneven weights": np.log(answers / _kish(weights[levels.counted])) * every_level,
        "correction": np.log1p(10 * correction),
        "homophily": homophily,
        "answers": np.log(min(answers, 1000) / 150) * every_level,
        "rarity": np.log(4 * np.maximum(shares * (1 - shares), 0.02)),
    }
    if has_lists(design):
        terms["overlap, under homophily"] = design.neighbourhood.overlap * homophily
    return terms


def _degree_terms(design: Design, levels: Levels, size: float | None) -> tuple[Floats, float]:
    """The log of how many others each participant stands for by Gile's weights, and how surely the levels differ."""
    degree = design.degree
    if not design.has_degrees:
        return np.zeros(design.participants), 0.0
    if size is None:
        log_weights = log_others = -np.log(degree)
    else:
        gile = gile_weights(np.ones(len(degree)), degree, np.array(size))
        log_weights, log_others = np.log(gile), np.log(np.maximum(gile - 1, 1e-3))
    deviations = log_weights[levels.counted] - log_weights[levels.counted].mean()
    by_level = np.bincount(levels.level[levels.counted], deviations, len(levels.labels))
    between_levels = (by_level**2 / np.maximum(levels.holders, 1)).sum() / max(np.count_nonzero(levels.holders) - 1, 1)
    f_statistic = between_levels / max(deviations.var(), 1e-12)
    return log_others, float(f_statistic / (f_statistic + _CLEAR_LINK))


def _homophily_by_level(design: Design, levels: Levels) -> Floats:
    return np.array([_homophily(design, levels.against_the_rest(level)) for level in levels.numbers])


def _homophily(design: Design, levels: Levels) -> float:
    """The part of the ties between levels that is missing among the participants, against ties made at random."""
    person, friend = levels.level[design.neighbourhood.person], levels.level[design.neighbourhood.friend]
    both_answered = (person >= 0) & (friend >= 0)
    person, friend = person[both_answered], friend[both_answered]
    ends = np.bincount(person)
    crossing_at_random = len(person) - (ends**2).sum() / max(len(person), 1)
    missing = crossing_at_random - np.count_nonzero(person != friend)
    return max(float((missing + _USUAL_HOMOPHILY * _PRIOR_TIES) / (crossing_at_random + _PRIOR_TIES)), 0.0)


def _kish(weights: Floats) -> float:
    """The number of equal weights that these are worth."""
    return math.fsum(weights) ** 2 / float(weights @ weights)


def _combine(terms: Mapping[str, Floats], coefficients: Mapping[str, float]) -> Floats:
    return np.sum([coefficients[name] * values for name, values in terms.items()], axis=0)


def _coefficients(design: Design) -> Mapping[str, Mapping[str, float]]:
    return _shipped()["with lists" if has_lists(design) else "without lists"]


@cache
def _shipped() -> Any:
    return json.loads(COEFFICIENTS.read_text(encoding="utf-8"))
