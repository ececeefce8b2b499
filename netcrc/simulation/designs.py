"""Who takes part: a simple random sample, or a respondent-driven one."""

import heapq
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from netcrc.simulation.habits import NO_HABITS
from netcrc.simulation.limits import number, whole_number
from netcrc.simulation.network import Network
from netcrc.simulation.population import TargetPopulation
from netcrc.survey import SEED, trace_recruitment
from popsize.arrays import Ints
from popsize.results import Finding, InputError, counted


@dataclass(frozen=True, eq=False)
class Sample:
    """Participant i is person `people[i]` of the network, recruited by participant `recruiter[i]`."""

    people: Ints
    recruiter: Ints | None = None
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class SamplingDesign(ABC):
    participants: int

    def __post_init__(self) -> None:
        whole_number("The number of participants", self.participants, 1, option="participants")

    def check(self, size: int) -> None:
        if self.participants > size:
            raise InputError(
                f"There are {self.participants:,} participants, but only {counted(size, 'person', 'people')}.\n"
                "Give fewer participants, or a larger population.",
                option="participants",
            )

    def draw(self, population: Network | TargetPopulation, rng: Generator) -> Sample:
        """In a bare network, everyone is willing and coupons go to friends at random."""
        if isinstance(population, Network):
            population = TargetPopulation(population, NO_HABITS)
        self.check(population.network.size)
        if self.participants > population.willing:
            raise InputError(
                f"There are {self.participants:,} participants, but only {population.willing:,} people do not refuse.\n"
                "Give fewer participants, or fewer refusers.",
                option="participants",
            )
        return self._draw(population, rng)

    @abstractmethod
    def _draw(self, population: TargetPopulation, rng: Generator) -> Sample: ...


@dataclass(frozen=True)
class SimpleRandom(SamplingDesign):
    def _draw(self, population: TargetPopulation, rng: Generator) -> Sample:
        return Sample(population.draw_willing(population.volunteering_propensity(), int(self.participants), rng))


@dataclass(frozen=True)
class RespondentDriven(SamplingDesign):
    """The fields are the options of `rds`."""

    seeds: int = 5
    coupons: int = 2
    uptake: float = 1.0
    seeds_by_degree: bool = False
    reseed: bool = True
    delays: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number(
            "The number of seeds, who count as participants,", self.seeds, 1, self.participants, option="seeds"
        )
        whole_number("The number of coupons", self.coupons, 1, 10**6, option="coupons")
        number("The uptake, the chance that a coupon is used,", self.uptake, 0, 1, option="uptake")

    def _draw(self, population: TargetPopulation, rng: Generator) -> Sample:
        wanted = int(self.participants)
        candidates = iter(self._candidates(population, rng))
        coupons_used = rng.binomial(int(self.coupons), self.uptake, wanted).tolist()
        luck = rng.random(wanted).tolist()
        unavailable = bytearray(
            population.network.size if population.refusing is None else population.refusing.tobytes()
        )
        people: list[int] = []
        recruiters: list[int] = []
        on_the_way: list[tuple[float, int, int]] = []  # the time at which coupons return, their giver, their number
        now, seeds, salience = 0.0, int(self.seeds), population.salience
        while (newcomer := len(people)) < wanted:
            if newcomer >= seeds and on_the_way:
                now, recruiter, coupons = heapq.heappop(on_the_way)
                if salience and not salience.is_drawn[people[recruiter]]:
                    salience.draw_for(np.array(people[recruiter:]))  # many at once is quicker
                free = _free_friends(population, people[recruiter], unavailable)
            elif newcomer < seeds or self.reseed:
                recruiter, coupons = SEED, 1
                free = [next(candidate for candidate in candidates if not unavailable[candidate])]
            else:
                break
            for participant in range(newcomer, min(newcomer + coupons, newcomer + len(free), wanted)):
                person = free.pop() if salience else free.pop(int(luck[participant] * len(free)))
                people.append(person)
                recruiters.append(recruiter)
                unavailable[person] = True
                if self.delays:
                    for _ in range(min(coupons_used[participant], wanted)):
                        heapq.heappush(on_the_way, (now + rng.exponential(), participant, 1))
                elif coupons_used[participant]:  # first come, first to recruit: so the waves follow one another
                    heapq.heappush(on_the_way, (participant, participant, coupons_used[participant]))
        return Sample(np.array(people), np.array(recruiters), self._findings(recruiters))

    def _candidates(self, population: TargetPopulation, rng: Generator) -> list[int]:
        """People in the order in which they would become seeds. Among so many, one has not yet taken part."""
        propensity = population.network.degree.astype(np.float64) if self.seeds_by_degree else None
        anywhere = population.draw_willing(propensity, int(self.participants), rng).tolist()
        return (
            population.near_one_place(rng).tolist() + anywhere if population.habits.seeds_from_one_place else anywhere
        )

    def _findings(self, recruiter: list[int]) -> tuple[Finding, ...]:
        advice = "Give more seeds or coupons."
        if len(recruiter) < self.participants:
            message = f"All chains of recruitment died after {len(recruiter):,} of {self.participants:,} participants."
            evidence = {"participants": len(recruiter), "wanted": self.participants}
            return (Finding("sample_cut_short", message, advice, evidence=evidence),)
        if added := recruiter.count(SEED) - int(self.seeds):
            message = f"All chains of recruitment died, and it took {counted(added, 'more seed')} to fill the sample."
            return (Finding("seeds_added", message, advice, "note", {"count": added}),)
        return ()


def _free_friends(population: TargetPopulation, giver: int, unavailable: bytearray) -> list[int]:
    """Those who could take the giver's coupons. If some come to mind before others, the first to do so stands last."""
    network = population.network
    ties = slice(network.start.item(giver), network.start.item(giver + 1))
    friends = network.friend[ties]
    if population.salience:
        friends = friends[population.salience.for_coupons[ties].argsort()]
    return [friend for friend in friends.tolist() if not unavailable[friend]]


class RandomLastWave(RespondentDriven):
    """The wave that fills the sample is recruited whole and thinned at random, so as to favour no seed."""

    def _draw(self, population: TargetPopulation, rng: Generator) -> Sample:
        wanted = int(self.participants)
        enough = min(population.willing, wanted * (int(self.coupons) + 1))
        whole = RespondentDriven._draw(replace(self, participants=enough), population, rng)
        assert whole.recruiter is not None
        wave = trace_recruitment(whole.recruiter)[1]
        kept = np.arange(min(wanted, len(whole.people)))
        if wave[kept[-1]]:
            stretch = np.cumsum(np.diff(wave, prepend=0) != 0)  # after a new seed, the numbers of waves come again
            last_wave = np.flatnonzero(stretch == stretch[kept[-1]])
            kept[last_wave[0] :] = np.sort(rng.choice(last_wave, len(kept) - last_wave[0], replace=False))
        return Sample(whole.people[kept], whole.recruiter[kept], self._findings(whole.recruiter[kept].tolist()))
