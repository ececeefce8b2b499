"""The consensus of some claims, by quadrature over the log size and the spread between methods."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from popsize.arrays import Floats
from popsize.bootstrap import Settings
from popsize.consensus import models
from popsize.consensus.claims import METHOD, Beliefs, Claim
from popsize.distribution import LARGEST_SIZE, SizeDistribution
from popsize.results import Estimate, Finding, InputError, choose, counted

TRIANGULATOR = "triangulator"
MODELS = {"recommended": models.recommended, TRIANGULATOR: models.triangulator}
_NODES = 2000
_REACH = 300  # on the log scale: the Triangulator's tails are as long as Cauchy's
_FINEST = 1e-4


@dataclass(frozen=True, kw_only=True, repr=False)
class Weighed(Estimate):
    """One of the estimates in a consensus. Its `weight` is its share of the say, from 0 to 1."""

    label: str
    weight: float
    confidence: float
    survey: str | None
    allows_for_model: bool


@dataclass(frozen=True)
class Agreement:
    """`weighed` is in the order of the claims. What their weights lack of 1 is the prior's."""

    estimate: Estimate
    distribution: SizeDistribution
    weighed: tuple[Weighed, ...]


def checked_level(confidence_level: float | None) -> float | None:
    """Nothing is resampled, so any level will do."""
    return Settings.checked(confidence_level, 10**7, 0).confidence_level


def weigh(claims: Sequence[Claim], method: str, beliefs: Beliefs, level: float | None) -> Agreement:
    choose("method", method, MODELS, option="method")
    # In one order whatever they came in, so that not even the rounding depends on it.
    places = [place for place, claim in enumerate(claims) if claim.confidence]
    places.sort(key=lambda place: (claims[place].size, repr(claims[place])))
    if not places:
        raise InputError("Every estimate has the confidence 0.\nGive at least one of them more.", option="estimates")
    used = [claims[place] for place in places]
    log_size = _nodes(used, beliefs)
    joint = MODELS[method](used, beliefs, log_size)
    density = np.exp(joint.log_density - joint.log_density.max())

    of_size = density.sum(axis=0)
    cumulative = np.append(0, np.cumsum(np.diff(log_size) * (of_size[1:] + of_size[:-1])))
    shares = np.array([0.025, 0.5, 0.975, (1 - (level or 0)) / 2, (1 + (level or 0)) / 2])
    sizes = np.exp(np.interp(shares * cumulative[-1], cumulative, log_size))
    # An estimate has used the people whom it saw already, so they only bound the result, and do not push it up.
    least = max(beliefs.floor or 1, *(claim.seen for claim in claims))
    sizes = np.maximum(sizes * np.where(shares > 0.5, max(least / sizes[1], 1), 1), least)
    low, size, high, lower, upper = np.where(sizes > LARGEST_SIZE, math.inf, sizes).tolist()
    low, size, lower = (min(number, LARGEST_SIZE) for number in (low, size, lower))

    mass = density * np.gradient(log_size)
    part = joint.precision / (joint.precision.sum(axis=0) + joint.prior_precision)
    weights = np.zeros(len(claims))
    weights[places] = (part * mass).sum(axis=(1, 2)) / mass.sum()

    estimate = Estimate(method=method if method == TRIANGULATOR else METHOD, family=None, size=size)
    if level is not None:
        estimate = replace(estimate, lower=lower, upper=upper, interval="posterior", confidence_level=level)
    return Agreement(
        replace(estimate, findings=tuple(_review(used, method, least))),
        SizeDistribution.between(low, size, high, 0.95, least),
        tuple(map(_weighed, claims, weights.tolist())),
    )


def _weighed(claim: Claim, weight: float) -> Weighed:
    same = {name: value for name, value in vars(claim).items() if name not in ("level", "seen")}
    return Weighed(**same, family=None, confidence_level=claim.level, weight=weight)


def _nodes(claims: Sequence[Claim], beliefs: Beliefs) -> Floats:
    """Log sizes, close together near each claim, the prior and the floor, and ever sparser away from them."""
    anchors = [(math.log(claim.size), models.stated_error(claim)) for claim in claims]
    anchors += [beliefs.log_prior] if beliefs.log_prior else []
    anchors += [(math.log(beliefs.floor), _FINEST)] if beliefs.floor else []
    steps = np.linspace(-1, 1, 2 * (_NODES // (2 * len(anchors))) + 2)
    nodes = np.unique([centre + scale * np.sinh(steps * math.asinh(_REACH / scale)) for centre, scale in anchors])
    if not beliefs.floor:
        return nodes
    return np.append(math.log(beliefs.floor), nodes[nodes > math.log(beliefs.floor)])


def _review(claims: Sequence[Claim], method: str, floor: float) -> Iterator[Finding]:
    pairs = list(combinations(sorted(claims, key=lambda claim: claim.size), 2))
    if apart := [(low, high) for low, high in pairs if low.upper < high.lower]:
        low, high = max(apart, key=lambda pair: pair[1].size / pair[0].size)
        allowance = "The consensus allows for that."
        if method == TRIANGULATOR:
            allowance = "The Triangulator expects methods to agree, so its interval may be too narrow."
        yield Finding(
            "estimates_disagree",
            f"The estimates disagree by more than chance: {high.label} is {high.size / low.size:.1f} times "
            f"{low.label}, and their intervals do not meet. {allowance}",
            "Check that all are of the same people, place and time.",
            evidence={"pairs": len(pairs), "pairs_apart": len(apart)},
        )
    if too_low := [claim.label for claim in claims if claim.size < floor]:
        yield Finding(
            "below_floor",
            f"{counted(len(too_low), 'estimate is', 'estimates are')} below the {floor:,.0f} people known to exist: "
            f"{', '.join(too_low)}.",
            "Check that this number counts each person once, and only members of this population.",
        )
    if len(claims) == 1:
        is_widened = method != TRIANGULATOR and not claims[0].allows_for_model
        widened = " Its interval was widened by as much as methods usually differ." if is_widened else ""
        message = f"The size rests on one estimate, {claims[0].label}, and nothing checks it.{widened}"
        yield Finding("one_estimate", message, "Add an estimate by another method.", "note")
    surveys = [claim.survey for claim in claims if claim.survey is not None]
    if method == TRIANGULATOR and len(set(surveys)) < len(surveys):
        message = "The Triangulator takes estimates from one survey as independent, so its interval is too narrow."
        yield Finding("survey_ignored", message, "Use the recommended method.")
