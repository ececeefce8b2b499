"""A simulated survey in one call."""

import numpy as np

from netcrc.simulation.answers import Answers, interview
from netcrc.simulation.designs import RespondentDriven, SamplingDesign, SimpleRandom
from netcrc.simulation.habits import NO_HABITS, ReportingErrors
from netcrc.simulation.network import Population, as_network
from netcrc.simulation.population import assign_habits
from netcrc.survey import Survey
from popsize.results import InputError
from popsize.seeds import Rng, seed_from


def srs(population: Population, participants: int, *, errors: ReportingErrors | None = None, rng: Rng = None) -> Survey:
    """Survey a simple random sample of a networkx graph or a `Network`. Each participant names their friends."""
    return simulate_answers(population, SimpleRandom(participants), errors, rng).to_survey()


def rds(
    population: Population,
    participants: int,
    *,
    seeds: int = 5,
    coupons: int = 2,
    uptake: float = 1.0,
    seeds_by_degree: bool = False,
    reseed: bool = True,
    delays: bool = False,
    errors: ReportingErrors | None = None,
    rng: Rng = None,
) -> Survey:
    """Survey a respondent-driven sample. The defaults are the design of Piatek and Böhning (2023).

    The `seeds` are drawn at random, or with `seeds_by_degree` in proportion to their ties. Wave by wave,
    each participant gives `coupons` to random friends who have not taken part, and each is used with chance
    `uptake`. When all chains have died a new seed starts, or without `reseed` the sample stays short;
    the survey's findings say so. With `delays`, coupons come back after random times, so the waves overlap.
    In a directed graph coupons pass either way along a tie, while people name only those whom they point to.
    """
    design = RespondentDriven(participants, seeds, coupons, uptake, seeds_by_degree, reseed, delays)
    return simulate_answers(population, design, errors, rng).to_survey()


def simulate_answers(
    population: Population, design: SamplingDesign, errors: ReportingErrors | None, rng: Rng
) -> Answers:
    if not isinstance(errors, ReportingErrors | None):
        raise InputError("Give the errors as, for example, netcrc.ReportingErrors(recall=0.8).", option="errors")
    generator = np.random.default_rng(seed_from(rng))
    target = assign_habits(as_network(population), errors or NO_HABITS, generator)
    return interview(target, design.draw(target, generator), generator)
