"""What participants answer, with the errors of real surveys, and the `Survey` that this makes."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from netcrc.simulation.designs import Sample
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.population import TargetPopulation
from netcrc.survey import SEED, Survey, number_people
from netcrc.survey.keys import place_in_group
from popsize.arrays import Bools, Floats, Ints
from popsize.results import Finding

_ROUNDED_TO_TENS = 25
NO_ANSWER = -1
_INVENTED_WITHOUT_LIMIT = 3


@dataclass(frozen=True, eq=False)
class Answers:
    """Participant `nominator[i]` gave the name `named[i]`, and participant j's own name is `own_code[j]`.

    A name is a person's number in the network, or a higher number if it is nobody's own; or, if they collide, a
    code. `for_recruiter` is the name that each gave to the check question, or -1. `wrong_codes` is the share of
    the listed names that were wrong codes for a member, which no real survey knows.
    """

    sample: Sample
    own_code: Ints
    nominator: Ints
    named: Ints
    degree: Floats
    has_code: Bools | None
    for_recruiter: Ints | None
    wrong_codes: float
    collision_rate: float | None
    findings: tuple[Finding, ...]

    def to_survey(self) -> Survey:
        own_code = self.own_code
        if self.has_code is not None:  # a name that nobody gives
            own_code = np.where(self.has_code, own_code, -1 - np.arange(len(own_code)))
        code, nominee = number_people(own_code, self.named)
        return Survey(
            participants=len(code),
            nominator=self.nominator,
            nominee=nominee,
            recruiter=self.sample.recruiter,
            degree=None if np.isnan(self.degree).all() else self.degree,
            collision_rate=self.collision_rate,
            code=None if self.collision_rate is None else code,
            check=self._check(own_code),
            has_code=self.has_code,
            findings=self.findings,
            source="simulated survey",
        )

    def _check(self, own_code: Ints) -> Floats | None:
        if self.for_recruiter is None or self.sample.recruiter is None:
            return None
        of_recruiter = own_code[self.sample.recruiter]
        comparable = (self.for_recruiter >= 0) & (of_recruiter >= 0)
        return np.where(comparable, self.for_recruiter == of_recruiter, np.nan)


def interview(population: TargetPopulation, sample: Sample, rng: Generator) -> Answers:
    habits, network = population.habits, population.network
    nominator, friend = _lists(population, sample, rng)
    given = _give_codes(population, sample, nominator, friend, rng)
    own_code, nominator, named, for_recruiter = sample.people, given.nominator, given.named, given.for_recruiter
    collision_rate = None
    if habits.collision_rate:
        codes = round(1 / habits.collision_rate)
        own_code, named, for_recruiter = _hashed(own_code, named, for_recruiter, codes, rng)
        collision_rate = 1 / codes
    if habits.sorted_lists:
        named = named[np.lexsort((named, nominator))]
    list_length = np.bincount(nominator, minlength=len(own_code))
    return Answers(
        sample=sample,
        own_code=own_code,
        nominator=nominator,
        named=named,
        degree=_reported_degrees(network.degree[sample.people], list_length, habits, rng),
        has_code=None if population.uncoded is None else ~population.uncoded[sample.people],
        for_recruiter=for_recruiter,
        wrong_codes=given.wrong_share,
        collision_rate=collision_rate,
        findings=network.findings + sample.findings,
    )


def _lists(population: TargetPopulation, sample: Sample, rng: Generator) -> tuple[Ints, Ints]:
    """Participant `nominator[i]` means to list the person `friend[i]`. Each list is in the order of recall."""
    habits, network = population.habits, population.network
    nominator, entry = network.entries(sample.people)
    if population.salience:
        population.salience.draw_for(sample.people)
        entry = entry[np.lexsort((-population.salience.for_list[entry], nominator))]
    friend = network.friend[entry]

    known = np.ones(len(entry), bool) if network.listed is None else network.listed[entry]
    recalled = known if habits.recall == 1 else known & (rng.random(len(entry)) < habits.recall)
    if habits.choosy and habits.manner.forget_last:
        number_recalled = np.bincount(nominator[recalled], minlength=len(sample.people))
        recalled = known.copy()
        recalled[known] = place_in_group(nominator[known]) < number_recalled[nominator[known]]
    if population.uncoded is not None and not habits.manner.codes_withheld:
        recalled = recalled & ~population.uncoded[friend]
    if habits.recruiter_left_off and sample.recruiter is not None:
        recalled = recalled & ~_along_recruitment(sample.people[nominator], friend, sample, network.size)
    nominator, friend = nominator[recalled], friend[recalled]

    if habits.list_limit is None:
        return nominator, friend
    if not habits.choosy:
        friend = friend[np.argsort(nominator + rng.random(len(friend)) / 2)]
    has_room = place_in_group(nominator) < habits.list_limit
    return nominator[has_room], friend[has_room]


def _along_recruitment(person: Ints, friend: Ints, sample: Sample, size: int) -> Bools:
    assert sample.recruiter is not None
    recruiter_of = np.full(size, SEED)
    recruiter_of[sample.people] = np.where(sample.recruiter == SEED, SEED, sample.people[sample.recruiter])
    return (recruiter_of[person] == friend) | (recruiter_of[friend] == person)


def _reported_degrees(true: Ints, list_length: Ints, habits: ReportingErrors, rng: Generator) -> Floats:
    nuisance, participants = habits.manner, len(true)
    degree = true * float(habits.degree_inflation)
    if nuisance.degree_power != 1:
        typical = degree.mean() + 0.1
        degree = typical * (degree / typical) ** nuisance.degree_power
    if habits.degree_noise:
        degree = degree * rng.lognormal(0, habits.degree_noise, participants)
    if habits.degree_rounding:
        rounds = (degree >= nuisance.rounding_from) & (rng.random(participants) < habits.degree_rounding)
        step = np.where(degree > _ROUNDED_TO_TENS, 10, 5)
        degree = np.where(rounds, step * np.rint(degree / step), degree)
    degree = np.maximum(np.rint(degree), np.maximum(list_length, true > 0))
    if habits.degree_cap is not None:
        degree = np.minimum(degree, habits.degree_cap)
    if habits.degree_missing:
        degree[rng.random(participants) < habits.degree_missing] = np.nan
    return degree


@dataclass(frozen=True, eq=False)
class _Codes:
    """As in `Answers`. A person's own code is their number in the network, and all other codes are higher."""

    nominator: Ints
    named: Ints
    for_recruiter: Ints | None
    wrong_share: float


def _give_codes(population: TargetPopulation, sample: Sample, nominator: Ints, friend: Ints, rng: Generator) -> _Codes:
    habits, size = population.habits, population.network.size
    asked = _asked_the_check(population, sample)
    recruiters = asked if sample.recruiter is None else sample.people[sample.recruiter[asked]]
    speaker, meant = np.append(nominator, asked), np.append(friend, recruiters)
    on_list = np.arange(len(meant)) < len(friend)

    # Codes that are nobody's own come in three runs of numbers, so that no two kinds meet.
    unique_stranger = size + np.arange(len(meant))
    second_code = size + len(meant) + meant
    outsider_near_friend = second_code + size

    given = meant
    if habits.two_codes:
        given = np.where(_known_by_second_code(population, sample.people[speaker], meant, rng), second_code, given)
    if habits.typo_rate:
        chance = _typo_chances(population, speaker, on_list, rng)
        given = np.where(rng.random(len(meant)) < chance, unique_stranger, given)
    wrong = given != meant
    if habits.non_members:
        outside = on_list & (rng.random(len(meant)) < habits.non_members)
        shared = rng.random(len(meant)) < habits.manner.non_members_shared
        given = np.where(outside, np.where(shared, outsider_near_friend, unique_stranger), given)
        wrong &= ~outside

    for_recruiter = None
    if habits.check_question and sample.recruiter is not None:
        for_recruiter = np.full(len(sample.people), NO_ANSWER)
        for_recruiter[asked] = given[~on_list]
    named = given[on_list]
    if habits.invented_names:
        inventor = _inventors(population, np.bincount(nominator, minlength=len(sample.people)), rng)
        invented = 3 * size + len(meant) + np.arange(len(inventor))
        nominator, named = np.append(nominator, inventor), np.append(named, invented)
        by_list = np.argsort(nominator, kind="stable")
        nominator, named = nominator[by_list], named[by_list]
    return _Codes(nominator, named, for_recruiter, float(wrong[on_list].sum() / max(len(named), 1)))


def _asked_the_check(population: TargetPopulation, sample: Sample) -> Ints:
    """The recruits who can give a code for their recruiter."""
    if not population.habits.check_question or sample.recruiter is None:
        return np.empty(0, dtype=np.int64)
    able = sample.recruiter != SEED
    if population.uncoded is not None and not population.habits.manner.codes_withheld:
        able &= ~population.uncoded[sample.people[sample.recruiter]]
    return np.flatnonzero(able)


def _known_by_second_code(population: TargetPopulation, speaker: Ints, friend: Ints, rng: Generator) -> Bools:
    """One half of the population knows a person by the second code, so that each speaker is consistent."""
    has_two = rng.random(population.network.size) < population.habits.two_codes
    half = rng.random(population.network.size) < 0.5
    return has_two[friend] & (half[speaker] != half[friend])


def _typo_chances(population: TargetPopulation, speaker: Ints, on_list: Bools, rng: Generator) -> Floats:
    """They average about `typo_rate` over the lists."""
    habits, nuisance = population.habits, population.habits.manner
    if not (nuisance.carelessness or nuisance.distant_typos):
        return np.full(len(speaker), float(habits.typo_rate))
    weight = rng.lognormal(0, nuisance.carelessness, speaker.max(initial=0) + 1)[speaker]
    # A recruiter is taken to be as well known as the first friend on a list.
    weight[on_list] *= (1 + place_in_group(speaker[on_list])) ** nuisance.distant_typos
    mean_weight = weight[on_list].mean() if on_list.any() else 1
    return -np.expm1(np.log1p(-min(habits.typo_rate, 1 - 1e-12)) * weight / mean_weight)


def _inventors(population: TargetPopulation, list_length: Ints, rng: Generator) -> Ints:
    """A participant for each made-up name."""
    limit = population.habits.list_limit
    room = np.full(len(list_length), _INVENTED_WITHOUT_LIMIT) if limit is None else limit - list_length
    invents = rng.random(len(list_length)) < population.habits.invented_names
    return np.repeat(np.arange(len(list_length)), np.minimum(room, 20) * invents)


def _hashed(
    own_code: Ints, named: Ints, for_recruiter: Ints | None, codes: int, rng: Generator
) -> tuple[Ints, Ints, Ints | None]:
    """The same names, each turned into one of so many codes at random."""
    checks = own_code[:0] if for_recruiter is None else for_recruiter
    names, which = np.unique(np.concatenate([own_code, named, checks]), return_inverse=True)
    code = np.where(names == NO_ANSWER, NO_ANSWER, rng.integers(codes, size=len(names)))[which]
    own_code, named, checks = np.split(code, [len(own_code), len(own_code) + len(named)])
    return own_code, named, None if for_recruiter is None else checks
