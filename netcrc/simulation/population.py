"""The people of a network in one survey: who refuses, who has no code, and which friends they recall first."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.network import Network
from popsize.arrays import Bools, Floats, Ints

_TABLE = 4096
_WALKS_FOR_SEEDS = 60
_VOLUNTEER_RATIO = 5


class Salience:
    """Friends with more salience come first. It is drawn only for those who are asked, as a network can be large.

    `for_list` and `for_coupons` go by entry of `network.friend`, and hold for people who were passed to `draw_for`.
    """

    def __init__(self, network: Network, habits: ReportingErrors, rng: Generator) -> None:
        self._network, self._habits, self._rng = network, habits, rng
        self.is_drawn = np.zeros(network.size, dtype=bool)
        self.for_list, self.for_coupons = np.empty((2, len(network.friend)))
        # A person's lot, or the sum of two people's, picks a normal deviate: the same one whoever asks, and whenever.
        self._lot = rng.integers(_TABLE, size=network.size)
        self._charisma, self._chemistry = rng.standard_normal((2, _TABLE))

    def draw_for(self, people: Ints) -> None:
        people = people[~self.is_drawn[people]]
        self.is_drawn[people] = True
        asker, entry = self._network.entries(people)
        log_salience = self._log_salience(people[asker], entry)
        # With Gumbel noise, each next friend comes to mind with a chance in proportion to its salience.
        for_list, for_coupons = log_salience + self._rng.gumbel(size=(2, len(entry)))
        as_listed = self._rng.random(len(people)) < self._habits.manner.coupons_as_listed
        self.for_list[entry] = for_list
        self.for_coupons[entry] = np.where(as_listed[asker], for_list, for_coupons)

    def _log_salience(self, person: Ints, entry: Ints) -> Floats:
        """The log of how readily each friend comes to mind."""
        network, habits, nuisance = self._network, self._habits, self._habits.manner
        friend = network.friend[entry]
        log_degree = np.log(network.degree[friend])
        renown = log_degree + nuisance.charisma * self._charisma[self._lot[friend]]
        if not habits.closest_first:
            return habits.best_known_first * renown
        closeness = (
            nuisance.shared_friends * np.log1p(network.shared_friends(entry))
            - nuisance.divided_attention * log_degree
            + nuisance.chemistry * self._chemistry[(self._lot[person] + self._lot[friend]) % _TABLE]
        )
        return habits.best_known_first * renown + habits.closest_first * closeness


@dataclass(frozen=True, eq=False)
class TargetPopulation:
    """`refusing` and `uncoded` go by person. They, and `salience`, are None where the habit is absent."""

    network: Network
    habits: ReportingErrors
    refusing: Bools | None = None
    uncoded: Bools | None = None
    salience: Salience | None = None

    @property
    def willing(self) -> int:
        """How many people would take part."""
        return self.network.size - (0 if self.refusing is None else int(self.refusing.sum()))

    def draw_willing(self, propensity: Floats | None, wanted: int, rng: Generator) -> Ints:
        """Willing people, drawn without replacement: equally, or with chances in proportion to `keenness`."""
        size, wanted = self.network.size, min(wanted, self.willing)
        if propensity is None:
            pool = size if self.refusing is None else np.flatnonzero(~self.refusing)
            return rng.choice(pool, wanted, replace=False)
        arrival = rng.exponential(size=size) / np.maximum(propensity, 1e-100)
        if self.refusing is not None:
            arrival[self.refusing] = np.inf
        first = np.argpartition(arrival, wanted - 1)[:wanted]
        return first[np.argsort(arrival[first])]

    def volunteering_propensity(self) -> Floats | None:
        if not self.habits.volunteers:
            return None
        propensity = (self.network.degree + 0.5) ** self.habits.volunteers
        propensity[: round(self.network.size * self.habits.manner.volunteer_quarter)] *= _VOLUNTEER_RATIO
        return propensity

    def near_one_place(self, rng: Generator) -> Ints:
        """Willing people at the ends of short walks from one spot. A walk tends to end at someone sociable."""
        network = self.network
        if not len(network.friend):
            return network.friend
        spot = rng.choice(network.friend if rng.random() < 0.5 else np.flatnonzero(network.degree))
        reached = np.full(_WALKS_FOR_SEEDS, spot)
        steps = rng.integers(1, self.habits.manner.seed_reach, _WALKS_FOR_SEEDS, endpoint=True)
        for step in range(steps.max()):
            reached = np.where(step < steps, network.random_friend(reached, rng), reached)
        return reached if self.refusing is None else reached[~self.refusing[reached]]


def assign_habits(network: Network, habits: ReportingErrors, rng: Generator) -> TargetPopulation:
    """Give the people of a network these habits. One that is absent draws no random number."""
    nuisance = habits.manner
    refusing = _clustered_subset(network, habits.refusers, nuisance.refuser_reach, nuisance.refuser_degree, rng)
    uncoded = _clustered_subset(network, habits.no_code, nuisance.no_code_reach, nuisance.no_code_degree, rng)
    return TargetPopulation(
        network, habits, refusing, uncoded, Salience(network, habits, rng) if habits.choosy else None
    )


def _clustered_subset(network: Network, share: float, reach: int, by_degree: float, rng: Generator) -> Bools | None:
    """A share of the people, who lie in patches of the network if their leaning has a `reach` along the ties."""
    chosen = round(share * network.size)
    if not chosen:
        return None
    leaning = rng.standard_normal(network.size)
    for _ in range(reach):
        of_friends = np.bincount(network.person, leaning[network.friend], network.size)
        leaning = (leaning + of_friends) / np.sqrt(network.degree + 1)
        leaning = (leaning - leaning.mean()) / max(leaning.std(), 1e-9)
    leaning += by_degree * np.log1p(network.degree)
    leaning += 1e-6 * rng.random(network.size)  # those who have all the same friends would tie
    members = np.zeros(network.size, dtype=bool)
    members[np.argpartition(-leaning, chosen - 1)[:chosen]] = True
    return members
