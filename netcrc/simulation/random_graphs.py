"""The ways in which ties come about. Each gives arcs: a row for a chooser and their choice.

In most, people look for friends in layers: among everyone, in their district, at their venue, or in their street.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from netcrc.simulation.ergm.model import ERGM
from netcrc.simulation.ergm.terms import PIATEK_BOHNING
from netcrc.simulation.network import from_ties
from netcrc.simulation.prior import log_uniform, sometimes
from netcrc.survey.keys import place_in_group
from popsize.arrays import Floats, Ints

# For each chooser, a range in an ordering of the people: (ordering, first place, place after the last).
Layer: TypeAlias = Callable[[Ints], tuple[Ints, Ints, Ints]]
# Each layer with its weight, relative to that of choosing among everyone.
Layers: TypeAlias = list[tuple[float, Layer]]
_AREAS, _ROUNDS_OF_CLOSURE, _LARGEST_TEAM = 12, 3, 40


def choose(chooser: Ints, popularity: Floats, layers: Layers, rng: Generator) -> Ints:
    """Someone for each chooser: a layer by its weight, and then a person within reach by their popularity."""
    everyone = _groups(np.arange(len(popularity)), 1, rng)
    layers = [(1.0, everyone), *layers]
    weights = np.array([weight for weight, _ in layers])
    layer_used = rng.choice(len(layers), len(chooser), p=weights / weights.sum())
    chosen = np.empty_like(chooser)
    for index, (_, layer) in enumerate(layers):
        order, first, after = layer(chooser[layer_used == index])
        running_total = np.append(0, np.cumsum(popularity[order]))
        dart = rng.uniform(running_total[first], running_total[after])
        place = np.searchsorted(running_total, dart, side="right") - 1
        chosen[layer_used == index] = order[np.minimum(place, len(order) - 1)]
    return chosen


def _groups(order: Ints, number: float, rng: Generator, reach: int = 0) -> Layer:
    """Groups of uneven size. With a reach, people choose in the neighbouring groups too."""
    shares = rng.lognormal(0, rng.choice([0, 0.3, 0.7, 1.1]), max(1, round(number)))
    borders = np.rint(np.append(0, np.cumsum(shares)) / shares.sum() * len(order)).astype(np.int64)
    group = np.empty_like(order)
    group[order] = np.repeat(np.arange(len(shares)), np.diff(borders))

    def layer(chooser: Ints) -> tuple[Ints, Ints, Ints]:
        first_group = np.maximum(group[chooser] - reach, 0)
        after_last_group = np.minimum(group[chooser] + 1 + reach, len(shares))
        return order, borders[first_group], borders[after_last_group]

    return layer


def districts(popularity: Floats, rng: Generator) -> Layers:
    size = len(popularity)
    outside = log_uniform(rng, 0.05, 0.6)
    number = log_uniform(rng, 2, max(2, min(100, size / 20)))
    return [((1 - outside) / outside, _groups(np.arange(size), number, rng))]


def _cohorts(popularity: Floats, rng: Generator) -> Layers:
    """Age groups that lean toward the next, a trait that cuts across them, and circles within them."""
    size, number = len(popularity), int(rng.integers(2, 9))
    by_age = np.arange(size)
    return [
        (log_uniform(rng, 1, 12), _groups(by_age, number, rng)),
        (log_uniform(rng, 0.3, 3), _groups(by_age, number, rng, reach=1)),
        (log_uniform(rng, 0.1, 2), _groups(rng.permutation(size), int(rng.integers(2, 5)), rng)),
        (log_uniform(rng, 0.5, 10), _groups(by_age, size / log_uniform(rng, 5, 60), rng)),
    ]


def _venues(popularity: Floats, rng: Generator) -> Layers:
    size = len(popularity)
    return [
        (log_uniform(rng, 0.3, 8), _groups(rng.permutation(size), size / log_uniform(rng, 4, 50), rng))
        for _ in range(rng.integers(1, 4))
    ]


def _streets(popularity: Floats, rng: Generator) -> Layers:
    """People on a line or a grid, who choose near by."""
    size = len(popularity)
    on_a_line = sometimes(rng, 0.35)
    width = size if on_a_line else round(math.sqrt(size))
    neighbours = log_uniform(rng, 8, max(10, size / 3))
    reach = neighbours / 2 if on_a_line else math.sqrt(neighbours) / 2

    def layer(chooser: Ints) -> tuple[Ints, Ints, Ints]:
        stroll = rng.normal(0, reach * 0.7, (2, len(chooser)))
        row, column = np.rint(np.divmod(chooser, width) + stroll).astype(np.int64)
        door = np.clip(row, 0, (size - 1) // width) * width + column % width
        return np.arange(size), np.clip(door - 2, 0, size - 1), np.clip(door + 3, 1, size)

    return [(log_uniform(rng, 1, 200), layer)]


def _core(popularity: Floats, rng: Generator) -> Layers:
    """The sociable keep to the sociable."""
    by_popularity = np.argsort(popularity * rng.lognormal(0, 0.3, len(popularity)))
    return [(log_uniform(rng, 0.3, 4), _groups(by_popularity, int(rng.integers(2, 7)), rng))]


def _blend(popularity: Floats, rng: Generator) -> Layers:
    parts = [layer for kind in (districts, _venues, _streets, _core) for layer in kind(popularity, rng)]
    return [(weight * rng.random() ** 2, layer) for weight, layer in parts]


def _around_hubs(popularity: Floats, rng: Generator) -> Layers:
    """Communities, and smaller circles inside them, in a scene where a few people are very widely known."""
    size = len(popularity)
    return [
        (log_uniform(rng, 0.1, 10), _groups(np.arange(size), log_uniform(rng, 2, 30), rng)),
        (log_uniform(rng, 0.05, 4), _groups(np.arange(size), size / log_uniform(rng, 8, 150), rng)),
    ]


LAYERS: dict[str, Callable[[Floats, Generator], Layers]] = {
    "mixed": lambda popularity, rng: [],
    "districts": districts,
    "cohorts": _cohorts,
    "venues": _venues,
    "streets": _streets,
    "core": _core,
    "blend": _blend,
    "hubs": _around_hubs,
}


def popularities(size: int, spread: float, rng: Generator) -> Floats:
    """Lognormal, gamma or Pareto, and often with a fringe of people who are hardly attached."""
    shape = rng.choice(["lognormal", "gamma", "pareto"], p=[0.5, 0.3, 0.2])
    if shape == "lognormal":
        popularity = rng.lognormal(0, spread, size)
    elif shape == "gamma":
        popularity = rng.gamma(1 / spread**2, size=size) + 1e-6
    else:
        popularity = np.minimum(1 + rng.pareto(0.6 + 1 / spread, size), math.sqrt(size) * 3)
    if not sometimes(rng, 0.3):
        return popularity
    in_fringe = rng.random(size) < rng.uniform(0, 0.25)
    return np.where(in_fringe, rng.uniform(0.1, 0.6, size) ** 2, 1) * popularity


def choices(popularity: Floats, mean_degree: float, layers: Layers, one_sided: bool, rng: Generator) -> Ints:
    """People choose within layers, the popular are chosen more, and friends of friends become friends."""
    size = len(popularity)
    closure = rng.uniform(0, 0.55) if sometimes(rng, 0.8) else 0
    if sometimes(rng, 0.3):  # some areas are busier than others
        bustle = rng.lognormal(0, rng.uniform(0, 0.5), _AREAS)
        popularity = popularity * bustle[np.arange(size) * _AREAS // size]
    # The popular choose more too, or all choose about as many.
    power = max(rng.uniform(-0.25, 1), 0) if one_sided or sometimes(rng, 0.3) else 1
    activity = popularity**power
    activity *= mean_degree / 2 * (1 - closure) / activity.mean()
    steady, all_choose = sometimes(rng, 0.3), sometimes(rng, 0.25)
    number = (activity + rng.random(size)).astype(np.int64) if steady else rng.poisson(activity)
    chooser = np.repeat(np.arange(size), np.maximum(number, all_choose))
    arcs = np.column_stack([chooser, choose(chooser, popularity, layers, rng)])
    closing_ties = len(chooser) * closure / (1 - closure)
    for _ in range(_ROUNDS_OF_CLOSURE if closure else 0):
        arcs = _with_friends_of_friends(arcs, size, closing_ties / _ROUNDS_OF_CLOSURE, rng)
    return arcs


def _with_friends_of_friends(arcs: Ints, size: int, number: float, rng: Generator) -> Ints:
    network = from_ties(size, arcs)
    if not len(network.friend):
        return arcs
    person = rng.choice(network.friend if sometimes(rng, 0.5) else np.flatnonzero(network.degree), round(number))
    friend = network.random_friend(person, rng)
    return np.concatenate([arcs, np.column_stack([person, network.random_friend(friend, rng)])])


def quarters(popularity: Floats, mean_degree: float, one_sided: bool, rng: Generator) -> Ints:
    """A few quarters that differ much in size, and in how close-knit they are."""
    size, number = len(popularity), int(rng.integers(2, 7))
    quarter = np.sort(rng.choice(number, size, p=rng.dirichlet(np.full(number, 2.0))))
    first, after = (np.searchsorted(quarter, quarter, side) for side in ("left", "right"))
    bustle = rng.lognormal(0, rng.uniform(0.2, 0.8), number)
    popularity = popularity ** rng.random() * bustle[quarter]
    layers: Layers = [(log_uniform(rng, 1, 30), lambda chooser: (np.arange(size), first[chooser], after[chooser]))]
    return choices(popularity, mean_degree, layers, one_sided, rng)


def teams(popularity: Floats, mean_degree: float, rng: Generator) -> Ints:
    """Overlapping teams, in which all know all. Sometimes a few teams are far larger than the rest."""
    size, many = len(popularity), len(popularity) * 10
    typical = (0.3 + rng.random() * mean_degree / 3) * rng.lognormal(0, rng.choice([0, 0.8]), many)
    members = np.minimum(1 + rng.geometric(1 / (1 + typical)), _LARGEST_TEAM)
    tie_ends = np.cumsum(members * (members - 1))
    members = members[: 1 + np.searchsorted(tie_ends, size * mean_degree)]
    team = np.repeat(np.arange(len(members)), members)
    founder = rng.choice(size, len(members), p=popularity / popularity.sum())
    member = choose(founder[team], popularity, districts(popularity, rng), rng)
    arcs = []
    for apart in range(1, members.max()):
        same_team = team[:-apart] == team[apart:]
        arcs.append(np.column_stack([member[:-apart], member[apart:]])[same_team])
    return np.concatenate(arcs)


def growth(size: int, mean_degree: float, rng: Generator) -> Ints:
    """Newcomers attach to the well connected, and some then to a friend of theirs. Nobody has few ties."""
    brought = max(1, round(mean_degree / 2 * rng.uniform(0.5, 1)))
    same_for_all, to_anyone, to_friend = sometimes(rng, 0.6), rng.uniform(-0.8, 1), rng.uniform(-0.7, 1.3)
    closure = rng.uniform(0, 0.3) if sometimes(rng, 0.3) else 0
    number = np.full(size, brought) if same_for_all else 1 + rng.poisson(brought - 0.8, size)
    newcomer = np.repeat(np.arange(size), number)
    place = place_in_group(newcomer)
    earlier_ties = np.arange(len(newcomer)) - place
    # Tie t has the ends 2t, its newcomer, and 2t + 1, which copies an earlier end.
    copied = (rng.random(len(newcomer)) * 2 * earlier_ties).astype(np.int64)
    copied -= copied % 2 * (rng.random(len(copied)) < to_anyone)
    closing = (place % 2 == 1) & (rng.random(len(copied)) < to_friend) & (earlier_ties > 0)
    copied[closing] = np.roll(copied, 1)[closing] ^ 1  # the other end of the tie that was copied last
    while (is_copy := copied % 2 == 1).any():
        copied[is_copy] = copied[copied[is_copy] // 2]
    arcs = np.column_stack([newcomer, newcomer[copied // 2]])
    return _with_friends_of_friends(arcs, size, len(arcs) * closure, rng)


def ring(size: int, mean_degree: float, rng: Generator) -> Ints:
    """A small world: neighbours on a ring, with some ties, or all, moved at random."""
    moving, keep_degrees = log_uniform(rng, 0.02, 1.5), sometimes(rng, 0.4)
    person = np.repeat(np.arange(size), max(2, round(mean_degree / 2)))
    friend = (person + 1 + place_in_group(person)) % size
    moved = rng.random(len(person)) < moving
    friend[moved] = rng.permutation(friend[moved]) if keep_degrees else rng.integers(size, size=moved.sum())
    return np.column_stack([person, friend])


def varied_ergm(size: int, rng: Generator) -> Ints:
    """The model of Piatek and Böhning (2023), with each coefficient changed by up to a fifth."""
    model = ERGM({term: value * rng.uniform(0.8, 1.2) for term, value in PIATEK_BOHNING.items()})
    return rng.permuted(next(model.networks(size, rng=rng)).ties(), axis=1)
