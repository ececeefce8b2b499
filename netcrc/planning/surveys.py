"""The simulated surveys of one population, each scored against the truth."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from netcrc.analysis import estimate_share
from netcrc.planning.assumptions import TRAIT, Populations
from netcrc.simulation.answers import interview
from netcrc.simulation.designs import RespondentDriven, Sample, SamplingDesign
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.network import Network
from netcrc.simulation.population import TargetPopulation, assign_habits
from netcrc.simulation.traits import LEVELS, as_grouping
from netcrc.size.methods import size_by
from netcrc.size.result import SizeOptions
from netcrc.survey import SEED, Survey
from netcrc.weighting.design import design_of
from popsize.arrays import Floats
from popsize.bootstrap import Settings
from popsize.results import NotEstimable

Quantity: TypeAlias = Literal["size", "share"]
_NETWORK, _PEOPLE, _RECRUITMENT, _INTERVIEWS, _HABITS = range(1, 6)  # a stream of random numbers for each
_SIZE_OPTIONS = SizeOptions(Settings(0.95, 200, 0), diagnostics=False)
_RESAMPLES = 200  # for a share's interval


class Score(NamedTuple):
    """How one survey did. In an array of scores these are the last axis.

    For a size, `error` is relative to the truth, and `below` and `above` are the logs of the ratios between the
    estimate and its limits. For a share all three are differences. A survey without an estimate has them infinite.
    """

    error: float
    below: float
    above: float
    covered: float
    seen: float  # the share of the population who took part or were named
    died: float  # whether all chains died, so that it took more seeds to finish


@dataclass(frozen=True)
class Setup:
    """One way of doing the survey, and what is estimated from it."""

    quantity: Quantity
    design: SamplingDesign
    habits: ReportingErrors

    @property
    def participants(self) -> int:
        return self.design.participants

    def with_participants(self, participants: int) -> "Setup":
        return replace(self, design=replace(self.design, participants=participants))


@dataclass(frozen=True, eq=False)
class Task:
    """So many `surveys` of each setup, in the population of this `number`."""

    populations: Populations
    number: int
    seed: int
    surveys: Mapping[Setup, int]


def run_task(task: Task) -> tuple[tuple[int, int], dict[Setup, Floats]]:
    """The population's size and number, and a row of scores for each survey of each setup.

    The k-th surveys of all setups are as alike as they can be: a short one is the start of the longest, and one with
    another form has the same participants. That saves time, and keeps chance out of the comparisons between them.
    """

    def stream(*purpose: int) -> np.random.Generator:
        return np.random.default_rng([task.seed, task.populations.size, task.number, *purpose])

    network = task.populations.draw(task.number, stream(_NETWORK))
    by_coupon = [setup for setup in task.surveys if isinstance(setup.design, RespondentDriven)]
    recruits = max((setup.participants * task.surveys[setup] for setup in by_coupon), default=0)

    @cache
    def population_with(behaviour: ReportingErrors) -> TargetPopulation:
        population = assign_habits(network, behaviour, stream(_PEOPLE))
        if population.salience and recruits > network.size / 4:  # all at once is then quicker than wave by wave
            population.salience.draw_for(np.arange(network.size))
        return population

    habits_of = {}
    for setup in task.surveys:
        habits = task.populations.local_habits(setup.habits, stream(_HABITS))
        # Their behaviour is what people do whatever the form asks.
        habits_of[setup] = habits, replace(habits, list_limit=None, check_question=False)

    scores: dict[Setup, list[Score]] = {setup: [] for setup in task.surveys}
    for turn in range(max(task.surveys.values())):
        due = [setup for setup, surveys in task.surveys.items() if turn < surveys]
        draws: dict[tuple[ReportingErrors, SamplingDesign], Sample] = {}
        for setup in sorted(due, key=lambda setup: -setup.participants):
            habits, behaviour = habits_of[setup]
            recruitment = behaviour, replace(setup.design, participants=network.size)
            if recruitment not in draws:
                draws[recruitment] = setup.design.draw(population_with(behaviour), stream(_RECRUITMENT, turn))
            population = replace(population_with(behaviour), habits=habits)
            sample = _first(draws[recruitment], setup.participants)
            scores[setup].append(_score(setup, population, sample, stream(_INTERVIEWS, turn)))
    return (task.populations.size, task.number), {setup: np.array(rows) for setup, rows in scores.items()}


def _first(sample: Sample, participants: int) -> Sample:
    return Sample(sample.people[:participants], None if sample.recruiter is None else sample.recruiter[:participants])


def _score(setup: Setup, population: TargetPopulation, sample: Sample, rng: np.random.Generator) -> Score:
    network, survey = population.network, interview(population, sample, rng).to_survey()
    seen = min(survey.observed / network.size, 1)
    died = isinstance(setup.design, RespondentDriven) and np.sum(sample.recruiter == SEED) > setup.design.seeds
    try:
        if setup.quantity == "size":
            return Score(*_size_errors(survey, network), seen, died)
        return Score(*_share_errors(survey, network, sample, rng), seen, died)
    except NotEstimable:
        return Score(math.inf, math.inf, math.inf, False, seen, died)


def _size_errors(survey: Survey, network: Network) -> tuple[float, float, float, bool]:
    estimate = size_by("recommended", survey, design_of(survey), _SIZE_OPTIONS).estimate
    size, lower, upper = estimate.size, estimate.lower, estimate.upper
    if size is None or lower is None or upper is None:
        raise NotEstimable(estimate.reason or "it has no interval")
    return size / network.size - 1, math.log(size / lower), math.log(upper / size), lower <= network.size <= upper


def _share_errors(
    survey: Survey, network: Network, sample: Sample, rng: np.random.Generator
) -> tuple[float, float, float, bool]:
    has_trait = network.attributes[TRAIT]
    answered = replace(survey, groupings={TRAIT: as_grouping(has_trait[sample.people])})
    estimate = estimate_share(answered, TRAIT, LEVELS[1], n_resamples=_RESAMPLES, rng=rng)
    share, lower, upper, truth = estimate.share, estimate.lower, estimate.upper, float(has_trait.mean())
    if share is None or lower is None or upper is None:
        raise NotEstimable(estimate.reason or "it has no interval")
    return share - truth, share - lower, upper - share, lower <= truth <= upper
