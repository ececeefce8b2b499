"""The prior over networks: populations of many kinds, as varied as we know how to make them. No real one enters.

A kind is a family: each draw has its own number of districts, unevenness of ties, and so on.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from netcrc.simulation import random_graphs
from netcrc.simulation.limits import number, population_size
from netcrc.simulation.network import Network, adjacency_matrix, from_ties
from netcrc.simulation.prior import sometimes
from netcrc.survey.keys import place_in_group
from popsize.arrays import Ints
from popsize.results import InputError
from popsize.seeds import Rng, seed_from

LARGEST_ERGM = 3000
# Each kind, with its share of the populations that the recommended size is fitted to.
KINDS = {
    "mixed": 0.09,
    "districts": 0.08,
    "quarters": 0.04,
    "cohorts": 0.21,
    "venues": 0.08,
    "streets": 0.03,
    "core": 0.04,
    "blend": 0.10,
    "hubs": 0.16,
    "growth": 0.04,
    "teams": 0.07,
    "ring": 0.01,
    "ergm": 0.05,
}
_TRIES, _NEAR_ENOUGH = 5, 0.05


def draw_population(kind: str, size: int, rng: Generator) -> Network:
    """A network of any mean degree and of about this size: people outside its main component are often left out."""
    mean_degree = min(max(rng.lognormal(math.log(7.5), 0.65), 2), 70, size / 3)
    network = _network(kind, size, mean_degree, rng)
    fewest_connected = rng.choice([size, 2, 1], p=[0.6, 0.15, 0.25])
    network = _without_small_components(network, fewest_connected)
    return unevenly_recalled(network, rng) if sometimes(rng, 0.15) else network


def population_of_kind(kind: str, size: int, mean_degree: float | None = None, rng: Rng = None) -> Network:
    """A network of exactly this size, in which everyone has a tie. The mean degree is met as nearly as the kind allows.

    It is 7.5 if not given, apart from the kind "ergm", which has its own.
    """
    check_kind(kind)
    size, seed = _checked_size(size), seed_from(rng)
    if kind == "ergm" and mean_degree is not None:
        raise InputError(
            "The kind 'ergm' has a mean degree of its own.\nLeave out the mean degree, or the kind.",
            option="mean_degree",
        )
    wanted = number(
        "The mean degree",
        min(7.5, size / 3) if mean_degree is None else mean_degree,
        2,
        min(80, size / 3),
        option="mean_degree",
    )
    asked, tries = 1.06 * wanted, []
    for _ in range(1 if kind == "ergm" else _TRIES):  # repeated ties count once, so more must be asked for
        generator = np.random.default_rng(seed)
        network = _with_everyone_tied(_network(kind, size, asked, generator), generator)
        miss = abs(math.log(network.mean_degree / wanted))
        tries.append((miss, network))
        if miss < _NEAR_ENOUGH:
            break
        asked *= wanted / network.mean_degree
    return min(tries, key=lambda attempt: attempt[0])[1]


def check_kind(kind: object) -> None:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"There is no kind of population {kind!r}.\nChoose from: {', '.join(KINDS)}.", option="kind")


def _checked_size(size: int) -> int:
    if population_size(size) < 30:
        raise InputError(
            f"The size of the population is {size}.\nA kind of population needs 30 people or more.", option="size"
        )
    return int(size)


def _network(kind: str, size: int, mean_degree: float, rng: Generator) -> Network:
    one_sided = sometimes(rng, 0.4 if kind in random_graphs.LAYERS and kind != "hubs" else 0.12)
    arcs = _arcs(kind, size, mean_degree, one_sided, rng)
    network = from_ties(size, _one_sided(arcs, size, rng) if one_sided else arcs, directed=one_sided)
    return replace(network, findings=())


def _arcs(kind: str, size: int, mean_degree: float, one_sided: bool, rng: Generator) -> Ints:
    """A row for each chooser and their choice."""
    if kind == "ergm":
        return random_graphs.varied_ergm(size, rng)
    if kind == "growth":
        return random_graphs.growth(size, mean_degree, rng)
    if kind == "ring":
        return random_graphs.ring(size, mean_degree, rng)
    heavy_tailed = kind == "hubs" or (kind == "teams" and sometimes(rng, 0.4))
    popularity = random_graphs.popularities(
        size, rng.uniform(0.9, 1.9) if heavy_tailed else rng.uniform(0.02, 1.1), rng
    )
    if kind == "teams":
        return random_graphs.teams(popularity, mean_degree, rng)
    if kind == "quarters":
        return random_graphs.quarters(popularity, mean_degree, one_sided, rng)
    return random_graphs.choices(popularity, mean_degree, random_graphs.LAYERS[kind](popularity, rng), one_sided, rng)


def _without_small_components(network: Network, fewest: int) -> Network:
    """The largest component always stays. So does everyone, if most would go."""
    from scipy.sparse.csgraph import connected_components

    _, component = connected_components(adjacency_matrix(network), directed=False)
    connected = np.bincount(component)[component]
    kept = connected >= min(fewest, connected.max())
    if kept.all() or kept.sum() < network.size / 3:
        return network
    kept_entry, new_number = kept[network.person], np.cumsum(kept) - 1
    return Network(
        start=np.append(0, np.cumsum(network.degree[kept])),
        friend=new_number[network.friend[kept_entry]],
        listed=None if network.listed is None else network.listed[kept_entry],
    )


def _with_everyone_tied(network: Network, rng: Generator) -> Network:
    alone = np.flatnonzero(network.degree == 0)
    if not len(alone):
        return network
    arcs = np.concatenate([network.links(), np.column_stack([alone, rng.choice(network.friend, len(alone))])])
    return from_ties(network.size, arcs, directed=network.listed is not None)


def _one_sided(arcs: Ints, size: int, rng: Generator) -> Ints:
    """Some choices are returned, some people name nobody, and there may be room for only so many names."""
    returned = arcs[rng.random(len(arcs)) < rng.uniform(0.05, 0.85), ::-1]
    arcs = from_ties(size, np.concatenate([arcs, returned]), directed=True).links()
    chooser = arcs[:, 0]
    arcs = arcs[np.argsort(chooser + rng.random(len(arcs)) / 2)]
    silent_share = rng.choice([0, 0.05, 0.25]) * rng.random()
    room = np.where(rng.random(size) < silent_share, 0, size)
    if sometimes(rng, 0.5):
        room = np.minimum(room, max(2, round(len(arcs) / size * rng.uniform(0.8, 2.2))))
    return arcs[place_in_group(chooser) < room[chooser]]


def unevenly_recalled(network: Network, rng: Generator) -> Network:
    """Some people tell more than others, some are easier to remember, and a close tie is so for both."""
    person, friend = network.person, network.friend
    talkative = rng.normal(0, rng.uniform(0, 1.5), network.size)
    memorable = rng.normal(0, rng.uniform(0, 1), network.size)
    memorable += rng.uniform(0, 1) * np.log((network.degree + 1) / (network.mean_degree + 1))
    feeling = rng.normal(0, rng.uniform(0, 1), len(friend))
    from_other_end = np.argsort(friend * network.size + person)
    closeness = feeling + feeling[from_other_end]
    luck = rng.logistic(rng.uniform(0, 2.5), size=len(friend))
    recalled = luck + talkative[person] + memorable[friend] + closeness > 0
    return replace(network, listed=recalled if network.listed is None else recalled & network.listed)
