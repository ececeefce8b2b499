"""An ERGM by the method of moments, from what users know: a mean degree, clustering, sociability and districts.

Clustering comes from small circles of people, not from a larger coefficient of gwesp. Raising that one
makes the network condense into cliques, and which phase a chain is in then depends on where it started.

Where ties are independent, Newton's method solves for the expected numbers of ties, paths and triangles, and no
network is drawn. These are sums over pairs and triples of people. One weighted sample of triples, held fixed, makes
them smooth functions of the coefficients at a cost that is the same for any population.

Where ties depend on each other, stochastic approximation adjusts the coefficients of a running chain.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit, logit, ndtri

from netcrc.simulation.ergm.terms import PIATEK_BOHNING
from netcrc.simulation.limits import LARGEST_DEGREE, LARGEST_MEAN_DEGREE, number, population_size, whole_number
from netcrc.simulation.network import Attributes
from popsize.arrays import Floats, Ints
from popsize.results import InputError

if TYPE_CHECKING:  # it loads numba
    from netcrc.simulation.ergm.chain import Chain

CIRCLE, DISTRICT = "nodematch(circle)", "nodematch(district)"
TOLERANCE = np.array([0.01, 0.03, 0.1])  # of `Targets.misses`
WIDEST = 3  # standard deviations of sociability: further out, a few hubs would set every average
TRIPLES = 108_000  # they give the mean degree to about 0.2%; a multiple of 4 and 9, so that the groupings come out even
MOST_STEPS = 25
TIGHTEST_CIRCLES = 25.0  # a coefficient at which hardly a tie leaves its circle, unless the circle is full
ROUNDS = 4


@dataclass(frozen=True)
class Targets:
    size: int
    mean_degree: float
    clustering: float | None
    sociability: float
    districts: int
    within: float

    def __post_init__(self) -> None:
        size = population_size(self.size)
        most = 0.8 * min(size - 1, LARGEST_MEAN_DEGREE)
        number(f"The mean degree of {size:,} people", self.mean_degree, 0.1, most, option="mean_degree")
        spread = number("The sociability", self.sociability, 0, 1.5, option="sociability")
        whole_number("The number of districts", self.districts, 1, size // 2, option="districts")
        number("The share of ties within districts", self.within, 0.01, 0.99, option="within")
        if self.density > 0.8 + 1e-9:
            raise InputError(
                f"Districts of {size / self.districts:.0f} people cannot hold {self.within:.0%} of "
                f"{self.mean_degree:g} ties a person. Give fewer districts, or a lower share within them.",
                option="districts",
            )
        if min(size, self.mean_degree * math.exp(WIDEST * spread - spread**2 / 2)) > 0.8 * LARGEST_DEGREE:
            raise InputError(
                f"The most sociable people would have near {LARGEST_DEGREE:,} ties or more, which is the "
                "limit. Give a lower sociability or mean degree.",
                option="sociability",
            )
        if self.clustering is not None:
            least = self.density * self.share_within**2
            if number("The clustering", self.clustering, 0.001, 0.7, option="clustering") < least:
                raise InputError(
                    f"A clustering of {self.clustering:g} cannot be reached: ties this dense give "
                    f"{least:.2g} by chance. Give at least that, or leave the clustering out.",
                    option="clustering",
                )

    @property
    def share_within(self) -> float:
        return self.within if self.districts > 1 else 1.0

    @property
    def density(self) -> float:
        """The share of the pairs within a district that are tied."""
        return self.share_within * self.mean_degree / (self.size / self.districts - 1)

    def misses(self, mean_degree: float, clustering: float, within: float) -> Floats:
        """How far a mean degree and a clustering fall short in proportion, and a share within in log odds."""
        return np.array(
            [
                1 - mean_degree / self.mean_degree,
                0 if self.clustering is None else 1 - clustering / self.clustering,
                0 if self.districts == 1 else (self.within - within) / (self.within * (1 - self.within)),
            ]
        )

    def out_of_reach(self, misses: Floats) -> InputError:
        reached = f"a mean degree of {self.mean_degree * (1 - misses[0]):.3g}"
        if self.clustering is not None:
            reached += f" and a clustering of {self.clustering * (1 - misses[1]):.2g}"
        if self.districts > 1:
            share = self.within * (1 - misses[2] * (1 - self.within))
            reached += f", with {share:.0%} of the ties within districts"
        return InputError(
            f"These targets cannot be reached together: the nearest model has {reached}. "
            "Ask for values nearer to those, or for less sociability or fewer districts.",
            option="mean_degree" if self.clustering is None else "clustering",
        )


def first_guess(targets: Targets, rng: np.random.Generator) -> tuple[dict[str, float], Attributes]:
    """The model's terms with rough coefficients, and the attributes that they need."""
    size, degree, spread = int(targets.size), targets.mean_degree, targets.sociability
    district = np.arange(size) * int(targets.districts) // size
    coefficients, attributes = {"edges": float(logit(targets.density))}, {}
    if targets.clustering is None and not spread:
        coefficients = _papers_model(targets)
    if spread:
        normal = np.clip(ndtri((np.arange(size) + 0.5) / size), -WIDEST, WIDEST)
        attributes["sociability"] = spread * rng.permutation(normal)
        coefficients["edges"] -= spread**2
        coefficients["nodecov(sociability)"] = 1.0
    if targets.clustering is not None:
        members = max(3, math.ceil(degree * math.exp(spread**2)) + 1)
        attributes["circle"] = 1 + _circles(district, members)
        # In circles of about the degree, a share p of pairs is tied and holds a share p of ties.
        share = max(targets.clustering - targets.density, 0) ** (1 / 3)
        coefficients["edges"] += math.log(1 - share)
        coefficients[CIRCLE] = float(logit(max(share, targets.density)) - coefficients["edges"] - spread**2)
    if targets.districts > 1:
        attributes["district"] = 1 + district
        coefficients[DISTRICT] = float(logit(targets.within) + math.log(targets.districts - 1))
        coefficients["edges"] -= coefficients[DISTRICT]
    return coefficients, attributes


def _papers_model(targets: Targets) -> dict[str, float]:
    """The paper's model, its dependence weakened as far as a dense network needs in order not to collapse.

    The figures are the paper's coefficients at work. Where all pairs share many partners, a tie gains 2.8
    from altkstar and gwesp, and each pair loses 0.4 to gwdsp; that phase must weigh less than the sparse one.
    """
    for strength in np.linspace(1, 0, 21).tolist():
        edges = float(logit(targets.density)) + strength * (0.4 * targets.mean_degree - 1.3)
        if np.logaddexp(0, edges + 2.8 * strength) < 0.4 * strength + targets.density:
            break
    return {text: strength * value for text, value in PIATEK_BOHNING.items() if strength} | {"edges": edges}


def _circles(district: Ints, members: int) -> Ints:
    """Each district cut into circles of about `members` people."""
    sizes = np.bincount(district)
    circles = np.maximum(1, np.round(sizes / members)).astype(np.int64)
    rank = np.arange(len(district)) - (np.cumsum(sizes) - sizes)[district]
    return (np.cumsum(circles) - circles)[district] + rank * circles[district] // sizes[district]


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The log odds of these pairs' ties are `sociability + coefficients @ shared`."""

    sociability: Floats
    shared: Floats  # a row for each of everyone, the circle and the district: 1 where the pair has it in common

    def chance(self, coefficients: Floats) -> Floats:
        return expit(self.sociability + coefficients @ self.shared)


def solve_expectations(
    targets: Targets, guess: Mapping[str, float], attributes: Attributes, rng: np.random.Generator
) -> dict[str, float]:
    names = ("edges", CIRCLE, DISTRICT)  # one for each target, in the order of its misses
    misses = _expected_misses(targets, attributes, rng)
    start = np.array([guess.get(name, 0.0) for name in names])
    free = [place for place, name in enumerate(names) if name in guess]
    solution = _newton(misses, start, free)
    if CIRCLE in guess and (abs(misses(solution)) > TOLERANCE / 10).any():
        # The clustering is out of reach. The nearest model has circles that do nothing, or all that they can.
        others = [place for place in free if names[place] != CIRCLE]
        loosest = _newton(misses, start * [1, 0, 1], others)
        tightest = _newton(misses, np.array([start[:2].sum() - TIGHTEST_CIRCLES, TIGHTEST_CIRCLES, start[2]]), others)
        solution = min(solution, loosest, tightest, key=lambda model: (abs(misses(model)) / TOLERANCE) @ [10, 1, 1])
    if (abs(misses(solution)) > TOLERANCE).any():
        raise targets.out_of_reach(misses(solution))
    return {**guess, **{names[place]: float(solution[place]) for place in free}}


def _newton(misses: Callable[[Floats], Floats], start: Floats, free: list[int]) -> Floats:
    """Move the free coefficients until their own targets are met, by steps of 2 at most."""
    coefficients, nudges = start.copy(), 1e-4 * np.eye(len(start))
    for _ in range(MOST_STEPS):
        miss = misses(coefficients)[free]
        if abs(miss).max() < 2e-4:
            break
        slopes = np.column_stack([(misses(coefficients + nudges[place])[free] - miss) / 1e-4 for place in free])
        step = np.linalg.lstsq(slopes, -miss)[0]
        coefficients[free] += step / max(1, abs(step).max() / 2)
    return coefficients


def _expected_misses(targets: Targets, attributes: Attributes, rng: np.random.Generator) -> Callable[[Floats], Floats]:
    size = int(targets.size)
    sociability, everyone = attributes.get("sociability", np.zeros(size)), np.zeros(size, np.int64)
    circle, district = attributes.get("circle", everyone), attributes.get("district", everyone)
    groupings = [everyone, *(attributes[name] for name in ("circle", "district") if name in attributes)]

    # A triple is a person and two possible friends. The sociable have most of the ties, so they are drawn more.
    tickets = np.exp(0.75 * sociability)
    evenly = (np.arange(TRIPLES) + rng.random(TRIPLES)) / TRIPLES
    person = _member(everyone, tickets, everyone[:1], evenly)
    person_weight = tickets.sum() / tickets[person] / TRIPLES
    turn = np.arange(TRIPLES)
    first, first_weight = _possible_friend(person, groupings, tickets, turn, rng)
    second, second_weight = _possible_friend(person, groupings, tickets, turn // len(groupings), rng)
    path_weight = person_weight * (first != second)

    def pairs(left: Ints, right: Ints) -> _Pairs:
        shared = [group[left] == group[right] for group in (everyone, circle, district)]
        return _Pairs(sociability[left] + sociability[right], np.array(shared, dtype=np.float64))

    to_first, to_second, across = pairs(person, first), pairs(person, second), pairs(first, second)

    def misses(coefficients: Floats) -> Floats:
        first_ties = first_weight * to_first.chance(coefficients)
        second_ties = second_weight * to_second.chance(coefficients)
        tie_ends = person_weight @ (first_ties + second_ties) / 2
        ends_within = person_weight @ (first_ties * to_first.shared[2] + second_ties * to_second.shared[2]) / 2
        paths = path_weight * first_ties * second_ties
        clustering = paths @ across.chance(coefficients) / max(paths.sum(), 1e-300)
        return targets.misses(tie_ends / size, clustering, ends_within / max(tie_ends, 1e-300))

    return misses


def _possible_friend(
    person: Ints, groupings: list[Ints], tickets: Floats, turn: Ints, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Someone from each person's group, taking the groupings in turn, and how many people that one stands for."""
    friend = np.empty_like(person)
    for place, group in enumerate(groupings):
        rows = turn % len(groupings) == place
        friend[rows] = _member(group, tickets, group[person[rows]], rng.random(rows.sum()))
    chance = np.zeros(len(person))
    for group in groupings:
        together = group[person] == group[friend]
        chance += together * tickets[friend] / np.bincount(group, tickets)[group[person]] / len(groupings)
    return friend, (friend != person) / chance


def _member(group: Ints, tickets: Floats, wanted: Ints, uniform: Floats) -> Ints:
    """A member of each wanted group, by their tickets. People stand in the order of their groups."""
    in_group = np.bincount(group, tickets)
    before_group = np.cumsum(in_group) - in_group
    member = np.searchsorted(np.cumsum(tickets), before_group[wanted] + uniform * in_group[wanted])
    return np.minimum(member, len(group) - 1)


def stochastic_approximation(chain: "Chain", targets: Targets) -> dict[str, float]:
    """Robbins-Monro steps toward the targets, with Polyak averaging; then a check with the coefficients held still."""
    for _ in range(6):  # correcting a network that is still filling up would overshoot
        chain.warm(chain.turnover)
    # Turnovers enough to know the mean degree to about 0.3%.
    length = int(np.clip(400_000 / (targets.size * targets.mean_degree), 3, 5000))
    for round_ in range(ROUNDS):
        for _ in range(20):
            chain.warm(chain.turnover)
            if (abs(_misses(chain, targets)) < TOLERANCE / 2).all():
                break
            _robbins_monro_step(chain, targets, gain=1 / (1 + round_))
        # The same steps for every look: looking when the chain's own state says so would bias the means.
        spacing = round(targets.size * (1 + targets.mean_degree) / max(chain.acceptance, 0.1))
        path = []
        for look in range(length):
            chain.advance(spacing)
            path.append(_robbins_monro_step(chain, targets, gain=(1 + look / 4) ** -0.6 / (1 + round_)))
        chain.set_coefficients(np.mean(path, axis=0))
        misses = np.zeros(3)
        for _ in range(length):
            chain.advance(spacing)
            misses += _misses(chain, targets) / length
        if (abs(misses) < TOLERANCE).all():
            return dict(zip(chain.names, chain.coefficients.tolist(), strict=True))
        if round_ and (abs(misses) > 5 * TOLERANCE).any():
            break
        length *= 2
    raise targets.out_of_reach(misses)


def _misses(chain: "Chain", targets: Targets) -> Floats:
    within = targets.within
    if targets.districts > 1 and chain.tie_count:
        within = chain.statistics()[chain.names.index(DISTRICT)] / chain.tie_count
    # A target for the clustering gives a model of independent ties, which needs no chain.
    return targets.misses(2 * chain.tie_count / chain.size, 0.0, within)


def _robbins_monro_step(chain: "Chain", targets: Targets, gain: float) -> Floats:
    """Move the coefficients a step. That of edges, the first, also offsets what the districts' does to the degree."""
    degree_miss, _, within_miss = np.clip(_misses(chain, targets), -3, 3)
    correction = np.array([0.4 * within_miss * (name == DISTRICT) for name in chain.names])
    side_effect = correction @ chain.statistics() / max(chain.tie_count, 1)
    # gwdsp resists a change of degree, the more so the more ties there are.
    stiffness = 1 - 2 * targets.mean_degree * chain.two_path_weight
    correction[0] = 0.5 * stiffness * degree_miss - side_effect
    chain.set_coefficients(chain.coefficients + gain * correction)
    return chain.coefficients
