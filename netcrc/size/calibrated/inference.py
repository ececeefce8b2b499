"""From a design to the distribution of its size: the anchor, its learnt correction, and the limits of both."""

import math
from dataclasses import dataclass, replace

import numpy as np

from netcrc.size.calibrated.ensemble import correct, shipped
from netcrc.size.calibrated.random_sample import (
    ModelFree,
    Volunteers,
    blend,
    detect_volunteers,
    hardly_collide,
    model_free,
)
from netcrc.size.calibrated.summaries import Summaries, summarise
from netcrc.size.calibrated.summaries.ratios import Values
from netcrc.size.wrong_codes import WrongCodes
from netcrc.survey.captures import FEWEST_TO_BOUND, require_matches
from netcrc.weighting.design import Design
from popsize.distribution import T_975, T_DEVIATION, SizeDistribution

FEWEST_CODED = 0.5  # below this share, codes were more likely not recorded than not had
_MOST_STRAYS = 0.95  # of the codes that were named once
_WEAK_CHECK = 10  # so few answers count half
FEWEST_PARTICIPANTS = 10
# Real networks have more people whom recruitment hardly reaches than simulated ones. This times the share unseen
# is added to the upper spread.
_HARD_TO_REACH = 0.12
_SOME_WRONG = 0.01
_FEWEST_TO_INFER = 25  # with fewer participants, an inferred rate of wrong codes is little more than its prior


@dataclass(frozen=True)
class Anchor:
    """The formula that the ensemble corrects: the overlap estimate, after wrong codes and people with no code.

    `values` are the summaries that depend on what is known of wrong codes. Only a random sample has `model_free`.
    """

    size: float
    model_free: ModelFree | None
    values: Values


def anchor(design: Design, summaries: Summaries, wrong_codes: WrongCodes | None) -> Anchor:
    """`wrong_codes` is None if neither the check question nor the user tells the rate."""
    trust = 0.0
    if wrong_codes is not None:
        trust = 1 if wrong_codes.source == "given" else wrong_codes.checked / (wrong_codes.checked + _WEAK_CHECK)
    rate = wrong_codes.rate * trust if wrong_codes else 0.0
    with_codes = summaries.anchor
    if strays := min(rate * design.nominations, _MOST_STRAYS * named_once(design)):
        with_codes = float(summaries.parts.sizes(np.array([summaries.unevenness]), strays)[0])
    size = with_codes / max(float(design.has_code.mean()), FEWEST_CODED)
    values = {
        "rate": rate,
        "rate_root": math.sqrt(rate),
        "rate_trust": trust,
        "rate_given": float(wrong_codes is not None and wrong_codes.source == "given"),
        "rate_shift": math.log(with_codes / summaries.anchor),
    }
    if design.linked:
        return Anchor(size, None, values)
    formula = model_free(design, wrong_codes)
    values |= {
        "model_free": math.log(formula.size / size),
        "model_free_deviation": formula.deviation,
        "model_free_rate": formula.wrong_codes.rate,
    }
    holds = design.kind == "srs" and hardly_collide(design, size)
    return Anchor(size, formula if holds else None, values)


def named_once(design: Design) -> int:
    """The non-participants among whom the wrong codes must be."""
    return int(np.count_nonzero(design.times_named[design.participants :] == 1))


def highest_possible_rate(design: Design) -> float:
    """The rate of wrong codes if every one of those were a wrong code."""
    return named_once(design) / design.nominations


@dataclass(frozen=True)
class Calibrated:
    """`novelty` is 1 at the edge of the simulated surveys. `closed` means that no name came up just once.

    `formula_share` is the weight of a formula beside the ensemble: of the one for random samples if `model_free`,
    and otherwise of the overlap estimate.
    """

    distribution: SizeDistribution
    wrong_codes: WrongCodes
    summaries: Summaries
    novelty: float
    formula_share: float
    model_free: bool
    closed: bool
    volunteers: Volunteers | None

    @property
    def unfamiliar(self) -> bool:
        return self.novelty > 1


def calibrate(design: Design, told: WrongCodes | None, collision_rate_estimated: bool = False) -> Calibrated:
    """Without a rate of wrong codes that the user or the check question `told`, it is inferred."""
    require_matches(design.matches, named=bool(design.nominations), recruited=design.linked)
    result = at_rate(design, summarise(design), told)
    return _with_doubt_of_collisions(result, design, told) if collision_rate_estimated else result


def at_rate(design: Design, summaries: Summaries, told: WrongCodes | None) -> Calibrated:
    """The summaries do not depend on the rate of wrong codes, so another rate costs little."""
    start = anchor(design, summaries, told)
    ensemble, values = shipped(design.linked), summaries.values | start.values
    learnt = correct(ensemble, np.array([[values[name] for name in ensemble.names]]))
    lower, rate, upper = learnt.rates[0].tolist()
    wrong_codes = told or WrongCodes(rate, lower, upper, "inferred")

    closed = not named_once(design)
    enough = summaries.distant_matches >= FEWEST_TO_BOUND and design.participants >= FEWEST_PARTICIPANTS
    bounded = enough and not closed and bool(design.has_code.mean() >= FEWEST_CODED)
    size = start.size * math.exp(learnt.shift[0])
    out_of_reach = _HARD_TO_REACH * max(1 - summaries.seen / size, 0) if design.kind == "rds" else 0
    distribution = SizeDistribution(size, float(learnt.below[0]), math.hypot(learnt.above[0], out_of_reach), 0, bounded)

    volunteers = detect_volunteers(design, _likely_rate(design, wrong_codes, start.model_free))
    formula, formula_share = None if volunteers else start.model_free, float(learnt.faded[0])
    if formula:
        distribution, formula_share = blend(distribution, formula, design.participants, formula_share)
        wrong_codes = _between(wrong_codes, formula.wrong_codes, formula_share)
    if closed:
        distribution = replace(distribution, median=max(summaries.seen, design.observed))
    if volunteers:
        distribution = _raised(distribution, volunteers.fewest)
    return Calibrated(
        distribution=replace(distribution, least=_surely_seen(design, wrong_codes)),
        wrong_codes=wrong_codes,
        summaries=summaries,
        novelty=float(learnt.novelty[0]),
        formula_share=formula_share,
        model_free=formula is not None,
        closed=closed,
        volunteers=volunteers,
    )


def _between(first: WrongCodes, second: WrongCodes, share_of_second: float) -> WrongCodes:
    start, end = (np.array([rates.rate, rates.lower, rates.upper]) for rates in (first, second))
    rate, lower, upper = (start + share_of_second * (end - start)).tolist()
    return replace(first, rate=rate, lower=lower, upper=upper)


def _raised(distribution: SizeDistribution, fewest: float) -> SizeDistribution:
    """Volunteers may all come from one circle, and nothing in their lists tells how many other circles there are."""
    size = max(distribution.median, fewest)
    return replace(
        distribution,
        median=size,
        below=distribution.below + math.log(size / distribution.median) / T_975,
        bounded=False,
    )


def _likely_rate(design: Design, wrong_codes: WrongCodes, formula: ModelFree | None = None) -> float:
    """The rate of wrong codes, as far as there is evidence for it."""
    if wrong_codes.source != "inferred":
        return wrong_codes.rate
    if design.participants < _FEWEST_TO_INFER:
        return 0
    return max(wrong_codes.rate, formula.wrong_codes.rate if formula else 0)


def _surely_seen(design: Design, wrong_codes: WrongCodes) -> float:
    """The people seen. Where some codes are likely to be wrong, all that may be do not count."""
    if _likely_rate(design, wrong_codes) < _SOME_WRONG:
        return float(design.observed)
    return float(design.observed - min(round(wrong_codes.upper * design.nominations), named_once(design)))


def _with_doubt_of_collisions(result: Calibrated, design: Design, told: WrongCodes | None) -> Calibrated:
    """An estimated rate of collisions rests on a count of pairs. Its Poisson error adds to the spreads."""
    pairs = max(design.participants * (design.participants - 1) / 2, 1)
    root_count = math.sqrt(design.collision_rate * pairs)  # whose standard deviation is a half

    def at(root: float) -> SizeDistribution:
        changed = replace(design, collision_rate=min(root**2 / pairs, 0.5))
        return at_rate(changed, summarise(changed), told).distribution

    distribution, low, high = result.distribution, at(max(root_count - 0.5, 0)), at(root_count + 0.5)
    widened = replace(
        distribution,
        below=math.hypot(distribution.below, math.log(low.median / distribution.median) / T_DEVIATION),
        above=math.hypot(distribution.above, math.log(high.median / distribution.median) / T_DEVIATION),
        bounded=distribution.bounded and high.bounded,
    )
    return replace(result, distribution=widened)
