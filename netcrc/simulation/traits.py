"""Giving a network's people a trait with a chosen share, homophily and differential activity."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from netcrc.simulation.limits import number
from netcrc.simulation.network import Network, adjacency_matrix
from netcrc.survey import Grouping
from popsize.arrays import Bools, Floats
from popsize.results import Finding, InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LEVELS = ("no", "yes")
_MOST_SMOOTHING, _MOST_ROUNDS = 100, 150
_CLOSE_ENOUGH, _MISSED = 0.005, 0.05  # in homophily, and in the log of differential activity


@dataclass(frozen=True)
class Trait:
    """Something that a `share` of people have.

    `homophily` is the part of the ties between the two groups that is missing, against ties made at random: 0 if
    the trait has nothing to do with who knows whom, and 1 if no tie crosses. `activity` is the mean degree of
    those who have the trait over that of the others.
    """

    share: float
    homophily: float = 0.0
    activity: float = 1.0
    name: str = "trait"

    def __post_init__(self) -> None:
        number("The share of people with the trait", self.share, 0.001, 0.999, option="share")
        number("The trait's homophily", self.homophily, -1, 1, option="homophily")
        number("The trait's differential activity", self.activity, 0.1, 10, option="activity")


def with_trait(network: Network, trait: Trait, rng: np.random.Generator) -> Network:
    """The same ties, with `attributes[trait.name]` True for those who have the trait.

    The share is exact, to the nearest person. Not every network has room for every homophily and differential
    activity: it then gets the nearest that were found, and a finding.
    """
    if not len(network.friend):
        raise InputError("The network has no ties, so a trait can have no homophily.\nGive a network with ties.")
    ties = adjacency_matrix(network)
    holders = min(max(round(trait.share * network.size), 1), network.size - 1)
    has = _swap_to_target(network, ties, _patches(network, ties, holders, trait.homophily, rng), trait, rng)
    findings = network.findings
    homophily, activity = measure(network, has)
    if abs(homophily - trait.homophily) > _MISSED or abs(np.log(activity / trait.activity)) > _MISSED:
        message = (
            f"The trait has a homophily of {homophily:.2f} and a differential activity of {activity:.2f}, "
            f"the nearest to {trait.homophily:g} and {trait.activity:g} that were found in this network."
        )
        advice = "Ask for less, or use a network with stronger clusters or more uneven degrees."
        evidence = {"homophily": homophily, "activity": activity}
        findings += (Finding("trait_out_of_reach", message, advice, evidence=evidence),)
    return replace(network, attributes={**network.attributes, trait.name: has}, findings=findings)


def as_grouping(has: Bools) -> Grouping:
    """The participants' answers, for a survey's `groupings`."""
    return Grouping(LEVELS, has.astype(np.int64))


def measure(network: Network, has: Bools) -> tuple[float, float]:
    """The homophily and the differential activity that a trait has in a network."""
    crossing = np.count_nonzero(np.repeat(has, network.degree) & ~has[network.friend])
    homophily, log_activity = _position(network, int(has.sum()), np.array([crossing, network.degree @ has]))
    return float(homophily), float(np.exp(log_activity))


def _position(network: Network, holders: int, counts: Floats) -> Floats:
    """From the crossing ties and the holders' tie ends, on the last axis, to homophily and log activity."""
    all_ends = len(network.friend)
    crossing = counts[..., 0]
    ends = np.clip(counts[..., 1], 0.5, all_ends - 0.5)
    crossing_at_random = ends * (all_ends - ends) / all_ends
    activity = (ends / holders) / ((all_ends - ends) / (network.size - holders))
    return np.stack([1 - crossing / crossing_at_random, np.log(activity)], axis=-1)


def _patches(network: Network, ties: "csr_array", holders: int, homophily: float, rng: np.random.Generator) -> Bools:
    """Random scores are averaged among friends until those with the highest keep to themselves enough."""
    score = rng.normal(size=network.size)
    has = np.zeros(network.size, dtype=bool)
    for _ in range(_MOST_SMOOTHING):
        has[:] = False
        has[np.argsort(-score, kind="stable")[:holders]] = True
        if measure(network, has)[0] >= homophily:
            break
        score = (score + ties @ score) / (1 + network.degree)
    return has


def _swap_to_target(network: Network, ties: "csr_array", has: Bools, trait: Trait, rng: np.random.Generator) -> Bools:
    """In each round holders are paired with others at random, and the pairs that help the most swap."""
    target = np.array([trait.homophily, np.log(trait.activity)])
    holders, degree = int(has.sum()), network.degree
    pairs = min(holders, network.size - holders)
    for _ in range(_MOST_ROUNDS):
        friends_with = ties @ has
        counts = np.array([friends_with[~has].sum(), degree @ has])
        distance = np.linalg.norm(_position(network, holders, counts) - target)
        if distance < _CLOSE_ENOUGH:
            break
        givers = rng.permutation(np.flatnonzero(has))[:pairs]
        takers = rng.permutation(np.flatnonzero(~has))[:pairs]
        on_taking = np.column_stack([degree - 2 * friends_with, degree])
        change = on_taking[takers] - on_taking[givers]
        distance_after = np.linalg.norm(_position(network, holders, counts + change) - target, axis=-1)
        # Swaps among friends interfere with each other, so only a few are made at once.
        best = np.argsort(distance_after, kind="stable")[: max(pairs // 8, 1)]
        running = _position(network, holders, counts + np.cumsum(change[best], axis=0))
        swaps = int(np.argmin([distance, *np.linalg.norm(running - target, axis=-1)]))
        has[givers[best[:swaps]]] = False
        has[takers[best[:swaps]]] = True
    return has
