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
    """Simulate a survey of a simple random sample, in which each participant names their friends.

    Parameters
    ----------
    population : networkx.Graph or Network
        Who knows whom. In a directed graph, people name only those whom they point to.
    participants : int
        The number of interviews.
    errors : ReportingErrors, optional
        The people's habits. By default all are willing, and name all their friends without a slip.
    rng : int or numpy.random.Generator, optional
        The seed. By default one is drawn.

    Returns
    -------
    Survey
        The same as `read_survey` gives for real data.

    Raises
    ------
    InputError
        If there are more participants than people who are willing.

    Examples
    --------
    >>> import netcrc
    >>> network = next(netcrc.ERGM({"edges": -4}).networks(500, rng=1))
    >>> survey = netcrc.srs(network, 80, rng=1)
    >>> survey.design, survey.participants
    ('srs', 80)
    """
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
    """Simulate a survey of a respondent-driven sample, in which each participant names their friends.

    Wave by wave, participants give coupons to friends who have not taken part. Coupons pass either way along a tie,
    even in a directed graph. The defaults are the design of Piatek and Böhning (2023).

    Parameters
    ----------
    population : networkx.Graph or Network
        Who knows whom. In a directed graph, people name only those whom they point to.
    participants : int
        The number of interviews.
    seeds : int, default 5
        The participants who start the chains.
    coupons : int, default 2
        The coupons for each participant.
    uptake : float, default 1
        The chance that a coupon is used.
    seeds_by_degree : bool, default False
        Whether seeds are drawn in proportion to their ties, and not with equal chances.
    reseed : bool, default True
        Whether a new seed starts when all chains have died. Otherwise the sample stays short.
    delays : bool, default False
        Whether coupons come back after random times, so that the waves overlap.
    errors : ReportingErrors, optional
        The people's habits. By default all are willing, and name all their friends without a slip.
    rng : int or numpy.random.Generator, optional
        The seed. By default one is drawn.

    Returns
    -------
    Survey
        The same as `read_survey` gives for real data. Its `findings` say if all chains died.

    Raises
    ------
    InputError
        If there are more participants than people who are willing, or fewer than seeds.

    Examples
    --------
    >>> import netcrc
    >>> network = next(netcrc.ERGM({"edges": -4}).networks(500, rng=1))
    >>> survey = netcrc.rds(network, 140, seeds=8, coupons=3, errors=netcrc.ReportingErrors.field(), rng=1)
    >>> survey.design, survey.participants
    ('rds', 140)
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
