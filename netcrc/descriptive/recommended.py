"""The recommended share: weights from the degrees and the lists, and an interval calibrated on simulated surveys.

Each participant stands for themselves, and for a part of those who were not interviewed. That part is smaller for
someone who knows many people, who has many ties into the sample, or whose friends the survey has met again and
again. How much each sign counts depends on the trait. Degree counts anywhere from not at all to as much as in Gile's
weights: more if the trait goes with it or only some were asked, and less if friends share the trait, when crowding
counts instead. `netcrc.calibration` makes the coefficients.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit, softmax

from netcrc.descriptive.standard import weighted
from netcrc.survey.columns import Levels
from netcrc.weighting.bootstrap import totals
from netcrc.weighting.degrees import gile_weights
from netcrc.weighting.design import Design
from popsize.arrays import Floats, sum_by
from popsize.distribution import SizeDistribution

COEFFICIENTS = Path(__file__).with_name("coefficients.json")
UNKNOWN_TREES = 2.0  # the design effect that the field assumes when it has nothing better
_FEWEST_NAMES = 0.2  # for each participant, apart from recruiters and recruits; fewer say nothing of crowding
_USUAL_HOMOPHILY, _PRIOR_TIES = 0.25, 2  # for a level with hardly any ties to judge by
# The standard deviation of the log of a level's reach against that of the rest. It is assumed, and not fitted.
_REACH_ERROR, _REACH_ERROR_BY_HOMOPHILY = 0.1, 0.55


@dataclass(frozen=True, eq=False)
class WeightTerms:
    """The signs of how many others each participant stands for. Leading axes, if any, run over traits.

    `by_degree` is the log of that number by Gile's weights. `of_power` has the signs of the power, between 0 and 1, to
    which it is raised, on the logit scale. `of_place` has the other signs, by participant, on the log scale.
    """

    by_degree: Floats
    of_power: Mapping[str, Floats]
    of_place: Mapping[str, Floats]

    def parts(self, coefficients: Mapping[str, float]) -> Floats:
        """Each participant's part of those who were not interviewed."""
        power = expit(_combine(self.of_power, coefficients))
        by_place, by_degree = _combine(self.of_place, coefficients), self.by_degree - self.by_degree.mean()
        # The other signs go with degree too. What they already correct must not be corrected twice.
        corrected = (by_place @ by_degree)[..., None] / max(by_degree @ by_degree, 1e-12)
        return softmax(by_place + power * (1 - corrected) * by_degree, axis=-1)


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
    part = weight_terms(design, levels, size).parts(_coefficients(design)["weights"])
    if size is None:
        return participants * part
    return 1 + (size - participants) * part


def weight_terms(design: Design, levels: Levels, size: float | None) -> WeightTerms:
    around, homophily = design.neighbourhood, _homophily(design, levels)
    of_power = {
        "power": 1.0,
        "power, by link to degree": math.log1p(_link_to_degree(design, levels)),
        # Where friends share a trait, its link to degree may be that of the few circles that recruitment reached.
        "power, by homophily": homophily,
        # Few answers cannot rule a link out, and the biases of a cascade's steps multiply.
        "power, in a domain": 1 - levels.counted.mean(),
    }
    friends_degrees = sum_by(around.person, _log_degree(design)[around.friend], design.participants)
    of_place = {
        "recruits, under homophily": np.log1p(around.recruits) * homophily,
        "friends' degrees": friends_degrees / np.maximum(around.ties, 1),
    }
    if has_lists(design):
        of_power["power, by overlap"] = around.overlap  # where it is high, the lists do the degrees' work
        of_place |= {
            "ties": np.log1p(around.ties),
            "times named": _times_named(design),
            "new names": np.log1p(-around.crowding),
            "crowding, under homophily": np.log(around.crowding / around.overlap + 0.1) * homophily,
        }
    return WeightTerms(_by_degree(design, size), {name: np.array([sign]) for name, sign in of_power.items()}, of_place)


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


def _by_degree(design: Design, size: float | None) -> Floats:
    """The log of how many others each participant stands for by Gile's weights, or in proportion by RDS-II."""
    if not design.has_degrees:
        return np.zeros(design.participants)
    if size is None:
        return -np.log(design.degree)
    gile = gile_weights(np.ones(design.participants), design.degree, np.array(size))
    return np.log(np.maximum(gile - 1, 1e-3))


def _log_degree(design: Design) -> Floats:
    """About its mean."""
    log_degree = np.log(design.degree) if design.has_degrees else np.zeros(design.participants)
    return log_degree - log_degree.mean()


def _times_named(design: Design) -> Floats:
    """On the log scale. Someone without a code cannot be named, and is taken to be like the others."""
    named = np.log1p(design.times_named[design.code])
    return np.where(design.has_code, named, named[design.has_code].sum() / max(design.has_code.sum(), 1))


def _link_to_degree(design: Design, levels: Levels) -> float:
    """The chi-square of log degree between the levels, with the mean and spread by chance that it has for two levels.

    The F statistic would thin out a trend that runs through several levels.
    """
    freedom = np.count_nonzero(levels.holders) - 1
    if freedom < 1:
        return 0.0
    log_degree = _log_degree(design)[levels.counted]
    by_level = np.bincount(levels.level[levels.counted], log_degree - log_degree.mean(), len(levels.labels))
    chi_square = (by_level**2 / np.maximum(levels.holders, 1)).sum() / max(log_degree.var(), 1e-12)
    return max(float(1 + (chi_square - freedom) / math.sqrt(freedom)), 0.0)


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
