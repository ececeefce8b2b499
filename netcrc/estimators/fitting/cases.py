"""Simulated surveys of populations whose size is known."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from netcrc.estimators.calibrated import FEWEST_PARTICIPANTS
from netcrc.simulation.designs import SimpleRandom
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.kinds import KINDS, LARGEST_ERGM, draw_population
from netcrc.simulation.network import Network
from netcrc.simulation.prior import RESPONSE_MODELS, draw_design, draw_habits, pick, sometimes
from netcrc.simulation.surveys import simulate_answers
from netcrc.survey import Design, Survey

SMALLEST, LARGEST = 40, 50_000
_MOST_PARTICIPANTS, _MOST_SAMPLED = 3000, 0.8
_REUSE = 0.5  # a population costs more the larger it is, so large ones are rarer and get more surveys


@dataclass(frozen=True)
class Case:
    """`wrong_codes` is the true share of wrong codes on the lists. An RDS survey always has the check question."""

    kind: str
    size: int
    design: Design
    conduct: str
    habits: ReportingErrors
    wrong_codes: float
    survey: Survey


def cases(seed: int, number: int) -> Iterator[Case]:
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
            yield case(kind, network, participants, rng)


def case(kind: str, network: Network, participants: int, rng: Generator) -> Case:
    plan, manners = draw_design(participants, rng), pick(RESPONSE_MODELS, rng)
    habits = draw_habits(manners, network.size, rng)
    design: Design = "srs" if isinstance(plan, SimpleRandom) else "rds"
    if participants > 0.95 * (1 - habits.refusers) * network.size:
        habits = replace(habits, refusers=0)
    answers = simulate_answers(network, plan, habits, rng)
    survey = answers.to_survey()
    if design == "rds" and sometimes(rng, 0.03):  # the recruiters were not recorded
        survey = replace(survey, recruiter=None, check=None)
    return Case(kind, network.size, design, manners, habits, answers.wrong_codes, survey)
