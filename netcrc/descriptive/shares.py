"""The shares of a trait's levels by any method, with their intervals, or the reason why there are none.

`population` is what is known of the size, if anything. With no `confidence_level` there are no intervals.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netcrc.descriptive import standard
from netcrc.descriptive.hcg import hcg
from netcrc.descriptive.recommended import UNKNOWN_TREES, effective_answers, recommended_weights, unsampled_share
from netcrc.descriptive.result import Share, wilson, with_wilson
from netcrc.survey.columns import Levels
from netcrc.weighting.degrees import gile_weights
from netcrc.weighting.design import Design
from popsize.arrays import Bools, Floats
from popsize.distribution import SizeDistribution
from popsize.results import InputError, NotEstimable

SHARE_METHODS = {
    "recommended": "Recommended",
    "sample": "The sample's own",
    "rds_i": "RDS-I",
    "rds_ii": "RDS-II",
    "successive_sampling": "Gile's SS",
    "hcg": "HCG",
}
FROM_RECRUITMENT = ("rds_i", "hcg")
_FROM_SIZE = ("successive_sampling", "hcg")
_MOST_LEVELS_AT_ONCE = 10
# Every resample keeps this trace of every participant, so that none loses a level or a kind of recruitment.
_TRACE = 1e-3
NOBODY_ANSWERED = "nobody gave an answer"
NO_SIZE = "it needs the population's size, from lists of names or from a guess given by --prior-median"


def shares_by(
    method: str,
    design: Design,
    levels: Levels,
    population: SizeDistribution | None,
    confidence_level: float | None,
    among: Bools | None = None,
) -> list[Share]:
    """For each level. The shares `among` some of the participants keep the weights and trees of the whole survey."""
    if method not in SHARE_METHODS:
        message = f"There is no method {method!r} for a share. Choose from: {', '.join(SHARE_METHODS)}."
        raise InputError(message, option="method")
    if method == "recommended":
        return _recommended_shares(design, levels, population, confidence_level, among)
    levels = levels if among is None else levels.among(among)
    try:
        return _standard_shares(method, design, levels, population, confidence_level)
    except NotEstimable as error:
        if method in FROM_RECRUITMENT and len(levels.labels) > 2:  # one small level need not spoil the others
            in_turn = map(levels.against_the_rest, levels.numbers)
            return [shares_by(method, design, of_level, population, confidence_level)[0] for of_level in in_turn]
        return [replace(share, reason=str(error)) for share in _blank_shares(method, design, levels)]


def _recommended_shares(
    design: Design,
    levels: Levels,
    population: SizeDistribution | None,
    confidence_level: float | None,
    among: Bools | None,
) -> list[Share]:
    domain = levels if among is None else levels.among(among)
    blanks = _blank_shares("recommended", design, domain)
    if not domain.counted.any():
        return [replace(share, reason=NOBODY_ANSWERED) for share in blanks]
    weights = recommended_weights(design, levels, population.size if population else None)
    points = standard.weighted(_everyone_once(design), domain, weights)[0].tolist()
    shares = [replace(share, share=point, weights=weights) for share, point in zip(blanks, points, strict=True)]
    if confidence_level is None:
        return shares
    worth = effective_answers(design, domain, weights, unsampled_share(design, population)).tolist()
    interval, n_resamples = ("calibrated_tree_bootstrap", design.resamples.shape[1]) if design.linked else ("wilson", 0)
    shares = [replace(share, interval=interval, n_resamples=n_resamples) for share in shares]
    return [with_wilson(share, answers, confidence_level) for share, answers in zip(shares, worth, strict=True)]


def _standard_shares(
    method: str, design: Design, levels: Levels, population: SizeDistribution | None, confidence_level: float | None
) -> list[Share]:
    if not levels.counted.any():
        raise NotEstimable(NOBODY_ANSWERED)
    size = population.size if population else None
    estimator = _estimator(method, design, levels, has_size=size is not None)
    points = estimator(_everyone_once(design), np.array([size or math.inf]))[0]
    weights = _standard_weights(method, design, levels, points, size)
    blanks = _blank_shares(method, design, levels)
    shares = [replace(blank, share=float(point), weights=weights) for blank, point in zip(blanks, points, strict=True)]
    if confidence_level is None:
        return shares

    counts = design.resamples + _TRACE
    if population and method in _FROM_SIZE:
        # The bootstrap draws with replacement. Only its own part of the spread shrinks, and not the size's.
        sizes, unsampled = population.draws(counts.shape[1]), unsampled_share(design, population)
        at_that_size = estimator(np.ones_like(counts), sizes)
        shrinkage = np.sqrt(1 - design.participants / sizes)[:, None]
        resampled = at_that_size + (estimator(counts, sizes) - at_that_size) * shrinkage
    else:
        resampled, unsampled = estimator(counts, np.full(counts.shape[1], math.inf)), 1.0
    least_effect = unsampled * (UNKNOWN_TREES if design.kind == "rds" and not design.linked else 1)
    by_level = zip(shares, resampled.T, strict=True)
    return [_with_percentiles(share, of_level, least_effect, confidence_level) for share, of_level in by_level]


def _estimator(method: str, design: Design, levels: Levels, has_size: bool) -> Callable[[Floats, Floats], Floats]:
    """From the counts and the population sizes of some resamples to their shares."""
    if method == "sample":
        return lambda counts, sizes: standard.weighted(counts, levels, 1.0)
    degree, recruiter = design.degree, design.recruiter
    if design.kind != "rds":
        raise NotEstimable("it needs a respondent-driven sample")
    if not design.has_degrees:
        raise NotEstimable("it needs the participants' degrees")
    if method in _FROM_SIZE and not has_size:
        raise NotEstimable(NO_SIZE)
    if method == "rds_ii":
        return lambda counts, sizes: standard.weighted(counts, levels, 1 / degree)
    if method == "successive_sampling":
        return lambda counts, sizes: standard.successive_sampling(counts, levels, degree, sizes)
    _require_mixing(design, levels)
    if method == "rds_i":
        return lambda counts, sizes: standard.rds_i(counts, levels, recruiter, degree)
    return lambda counts, sizes: hcg(counts, levels, recruiter, degree, design.order, sizes)


def _require_mixing(design: Design, levels: Levels) -> None:
    """Recruitment must lead from every level to every other, or it would settle in some and put the rest at 0."""
    number = len(levels.labels)
    if number > _MOST_LEVELS_AT_ONCE:
        raise NotEstimable("the trait has too many levels for a table of recruitment")
    if not design.linked:
        raise NotEstimable("it needs to know who recruited whom")
    if number == 1 or not levels.holders.all():
        raise NotEstimable("it needs participants both with this level and without")
    leads_to = standard.recruitment_table(levels, design.recruiter) > 0
    if not np.linalg.matrix_power(leads_to | np.eye(number, dtype=bool), number).all():
        raise NotEstimable("one of the groups never recruited outside itself")


def _standard_weights(method: str, design: Design, levels: Levels, points: Floats, size: float | None) -> Floats:
    if method == "sample" or not design.has_degrees:
        weights = np.ones(design.participants)
    elif method == "rds_ii":
        weights = 1 / design.degree
    elif method == "successive_sampling":
        weights = gile_weights(np.ones(design.participants), design.degree, np.array(size))
    else:
        weights = np.where(levels.counted, (points / levels.holders)[levels.level], 1 / levels.holders.sum())
    return weights * (size or design.participants) / weights.sum()


def _with_percentiles(share: Share, resampled: Floats, least_design_effect: float, confidence_level: float) -> Share:
    """No narrower than for a random sample: a single chain, or a level that nobody has, is alike in all resamples."""
    assert share.share is not None
    assert share.answers
    tail = (1 - confidence_level) / 2
    lower, upper = np.quantile(resampled, [tail, 1 - tail]).clip(0, 1).tolist()
    random_answers = share.answers / least_design_effect
    random_lower, random_upper = wilson(share.share, random_answers, confidence_level)
    binomial = share.share * (1 - share.share)
    variance = max(float(resampled.var()), binomial / random_answers)
    return replace(
        share,
        lower=min(lower, random_lower),
        upper=max(upper, random_upper),
        standard_error=math.sqrt(variance),
        design_effect=variance * share.answers / binomial if binomial else None,
        interval="tree_bootstrap",
        confidence_level=confidence_level,
        n_resamples=len(resampled),
    )


def _blank_shares(method: str, design: Design, levels: Levels) -> list[Share]:
    answers = int(levels.counted.sum())
    return [
        Share(trait=levels.trait, level=label, method=method, participants=holders, answers=answers, seed=design.seed)
        for label, holders in zip(levels.labels, levels.holders.tolist(), strict=True)
    ]


def _everyone_once(design: Design) -> Floats:
    return np.ones((design.participants, 1))
