"""Simulated surveys with traits of known share, on which the recommended share is fitted and scored."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.kinds import KINDS, draw_population
from netcrc.simulation.network import Network
from netcrc.simulation.prior import log_uniform
from netcrc.simulation.surveys import simulate_answers
from netcrc.simulation.traits import Trait, as_grouping, with_trait
from netcrc.survey import Survey
from popsize.arrays import Bools

_SURVEYS, _TRAITS = 3, 4  # of each population; there are that many traits of each of two sorts


@dataclass(frozen=True)
class Case:
    """The survey's `groupings` are the traits, and `truth` has the share of "yes" for each."""

    habits: str
    size: int
    survey: Survey
    truth: dict[str, float]


def cases(seed: int, number: int) -> Iterator[Case]:
    """The surveys of one population."""
    rng = np.random.default_rng([seed, number])
    kinds = {kind: weight for kind, weight in KINDS.items() if kind != "ergm"}  # it is slow, and has no districts
    kind = str(rng.choice(list(kinds), p=np.array(list(kinds.values())) / sum(kinds.values())))
    network = draw_population(kind, round(log_uniform(rng, 250, 8000)), rng)
    traits = [make(network, rng) for make in (_among_friends, _by_district) for _ in range(_TRAITS)]
    truth = {f"trait {place}": float(has.mean()) for place, has in enumerate(traits)}
    for _ in range(_SURVEYS):
        habits = str(rng.choice(["exact", "forgetful", "field"], p=[0.2, 0.45, 0.35]))
        answers = simulate_answers(network, _design(network.size, rng), _errors(habits, rng), rng)
        groupings = {name: as_grouping(has[answers.sample.people]) for name, has in zip(truth, traits, strict=True)}
        yield Case(habits, network.size, replace(answers.to_survey(), groupings=groupings), truth)


def _among_friends(network: Network, rng: Generator) -> Bools:
    """Such as an infection. Sociable people may have it much more often."""
    activity = rng.lognormal(0, 0.45 if rng.random() < 0.3 else 0.15)
    trait = Trait(rng.uniform(0.03, 0.5), 0.8 * rng.random() ** 1.5, float(np.clip(activity, 0.4, 2.5)))
    return with_trait(network, trait, rng).attributes[trait.name]


def _by_district(network: Network, rng: Generator) -> Bools:
    """Such as a language. People with neighbouring numbers share their district, cohort or street."""
    share, exceptions = rng.uniform(0.05, 0.5), 0.6 * rng.random() ** 2
    place = (np.arange(network.size) / network.size + rng.choice([0, share, rng.random()])) % 1
    return np.where(rng.random(network.size) < exceptions, rng.random(network.size), place) < share


def _design(size: int, rng: Generator) -> RespondentDriven:
    participants = int(np.clip(rng.lognormal(math.log(170), 0.55), 40, max(0.7 * size, 40)))
    coupons = int(rng.choice([2, 3, 4], p=[0.3, 0.6, 0.1]))
    return RespondentDriven(
        participants,
        seeds=int(np.clip(rng.lognormal(math.log(7), 0.45), 2, 20)),
        coupons=coupons,
        uptake=rng.uniform(1.1, 2) / coupons,
        seeds_by_degree=rng.random() < 0.3,
        delays=rng.random() < 0.7,
    )


def _errors(habits: str, rng: Generator) -> ReportingErrors:
    list_limit = round(log_uniform(rng, 3, 10))
    if habits == "exact":
        return ReportingErrors(list_limit=list_limit if rng.random() < 0.7 else None)
    recall, degree_noise = rng.uniform(0.6, 1), rng.uniform(0.15, 0.8)
    if habits == "forgetful":
        return ReportingErrors(recall=recall, list_limit=list_limit, degree_noise=degree_noise, degree_rounding=0.8)
    return ReportingErrors.field(
        recall=recall,
        list_limit=list_limit,
        degree_noise=degree_noise,
        closest_first=rng.uniform(0, 1.6),
        best_known_first=rng.uniform(0, 0.8),
        refusers=rng.uniform(0, 0.3),
        seeds_from_one_place=rng.random() < 0.6,
    )
