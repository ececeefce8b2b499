"""The priors of the two fits: simulated surveys of populations whose size and shares are known."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from netcrc.simulation.designs import RespondentDriven, SimpleRandom
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.kinds import KINDS, LARGEST_ERGM, draw_population
from netcrc.simulation.network import Network
from netcrc.simulation.prior import RESPONSE_MODELS, draw_design, draw_habits, log_uniform, pick, sometimes
from netcrc.simulation.surveys import simulate_answers
from netcrc.simulation.traits import Trait, as_grouping, with_trait
from netcrc.size.calibrated.inference import FEWEST_PARTICIPANTS
from netcrc.survey import DesignKind, Survey
from popsize.arrays import Bools

SEED = 1  # of the fits; scores take others
SMALLEST, LARGEST = 40, 50_000
_MOST_PARTICIPANTS, _MOST_SAMPLED = 3000, 0.8
_REUSE = 0.5  # a population costs more the larger it is, so large ones are rarer and get more surveys
_SURVEYS, _TRAITS = 3, 4  # of each population; there are that many traits of each of two sorts


@dataclass(frozen=True, kw_only=True)
class Case:
    """A survey and its truth: the `size`, the share of wrong codes on the lists, and the share of "yes" by trait.

    `population` and `responses` name the kind of network and the way in which people answered.
    """

    population: str
    design: DesignKind
    responses: str
    habits: ReportingErrors
    survey: Survey
    size: int
    wrong_codes: float
    shares: Mapping[str, float] = field(default_factory=dict)

    @property
    def without_lists(self) -> Survey:
        return replace(self.survey, nominator=self.survey.nominator[:0], nominee=self.survey.nominee[:0])


def size_cases(seed: int, number: int) -> Iterator[Case]:
    """The surveys of one population. Over all populations, log N is uniform, and independent of the sample size."""
    rng = np.random.default_rng([seed, number])
    size = round(rng.uniform(LARGEST**-_REUSE, SMALLEST**-_REUSE) ** (-1 / _REUSE))
    kind = pick(KINDS, rng)
    kind = "mixed" if kind == "ergm" and size > LARGEST_ERGM else kind
    surveys = rng.poisson(1.8 * (size / SMALLEST) ** _REUSE)
    sample_sizes = np.rint(rng.lognormal(math.log(190), 0.85, surveys)).astype(int)
    possible = (sample_sizes >= FEWEST_PARTICIPANTS) & (sample_sizes <= min(_MOST_SAMPLED * size, _MOST_PARTICIPANTS))
    if not possible.any():
        return
    network = draw_population(kind, size, rng)
    for participants in sample_sizes[possible].tolist():
        if participants <= _MOST_SAMPLED * network.size:
            yield size_case(kind, network, participants, rng)


def size_case(kind: str, network: Network, participants: int, rng: Generator) -> Case:
    """An RDS survey always has the check question."""
    plan, responses = draw_design(participants, rng), pick(RESPONSE_MODELS, rng)
    habits = draw_habits(responses, network.size, rng)
    design: DesignKind = "srs" if isinstance(plan, SimpleRandom) else "rds"
    if participants > 0.95 * (1 - habits.refusers) * network.size:
        habits = replace(habits, refusers=0)
    answers = simulate_answers(network, plan, habits, rng)
    survey = answers.to_survey()
    if design == "rds" and sometimes(rng, 0.03):  # the recruiters were not recorded
        survey = replace(survey, recruiter=None, check=None)
    return Case(
        population=kind,
        design=design,
        responses=responses,
        habits=habits,
        survey=survey,
        size=network.size,
        wrong_codes=answers.wrong_codes,
    )


def share_cases(seed: int, number: int) -> Iterator[Case]:
    """The RDS surveys of one population. Their `groupings` are the traits."""
    rng = np.random.default_rng([seed, number])
    kinds = {kind: weight for kind, weight in KINDS.items() if kind != "ergm"}  # it is slow, and has no districts
    kind = str(rng.choice(list(kinds), p=np.array(list(kinds.values())) / sum(kinds.values())))
    network = draw_population(kind, round(log_uniform(rng, 250, 8000)), rng)
    traits = [make(network, rng) for make in (_among_friends, _by_district) for _ in range(_TRAITS)]
    truth = {f"trait {place}": float(has.mean()) for place, has in enumerate(traits)}
    for _ in range(_SURVEYS):
        responses = str(rng.choice(["exact", "forgetful", "field"], p=[0.2, 0.45, 0.35]))
        plan, habits = _recruitment(network.size, rng), _habits(responses, rng)
        answers = simulate_answers(network, plan, habits, rng)
        groupings = {name: as_grouping(has[answers.sample.people]) for name, has in zip(truth, traits, strict=True)}
        yield Case(
            population=kind,
            design="rds",
            responses=responses,
            habits=habits,
            survey=replace(answers.to_survey(), groupings=groupings),
            size=network.size,
            wrong_codes=answers.wrong_codes,
            shares=truth,
        )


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


def _recruitment(size: int, rng: Generator) -> RespondentDriven:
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


def _habits(responses: str, rng: Generator) -> ReportingErrors:
    list_limit = round(log_uniform(rng, 3, 10))
    if responses == "exact":
        return ReportingErrors(list_limit=list_limit if rng.random() < 0.7 else None)
    recall, degree_noise = rng.uniform(0.6, 1), rng.uniform(0.15, 0.8)
    if responses == "forgetful":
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
