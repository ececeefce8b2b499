"""The priors of the two fits: simulated surveys of populations whose size and shares are known."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from netcrc.simulation.designs import RespondentDriven, SimpleRandom
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.kinds import KINDS, LARGEST_ERGM, draw_population
from netcrc.simulation.network import Network, adjacency_matrix, from_ties
from netcrc.simulation.prior import RESPONSE_MODELS, draw_design, draw_habits, log_uniform, pick, sometimes
from netcrc.simulation.surveys import simulate_answers
from netcrc.simulation.traits import LEVELS, Trait, with_trait
from netcrc.size.calibrated.inference import FEWEST_PARTICIPANTS
from netcrc.survey import DesignKind, Grouping, Survey
from netcrc.survey.groups import ANSWERED, BLANK
from netcrc.survey.keys import place_in_group
from popsize.arrays import Bools, Floats, Ints

SEED = 1  # of the fits; scores take others
SMALLEST, LARGEST = 40, 50_000
_MOST_PARTICIPANTS, _MOST_SAMPLED = 3000, 0.8
_REUSE = 0.5  # a population costs more the larger it is, so large ones are rarer and get more surveys
_SURVEYS, _FEWEST_ANSWERS = 4, 15  # of each population, and to each question, in the fit of the shares
# The kind "ergm" is slow, and has no districts. Weights matter most where there are hubs.
_SHARE_KINDS = KINDS | {"ergm": 0.0, "hubs": 0.3}


@dataclass(frozen=True, kw_only=True)
class Case:
    """A survey and its truth: the `size`, the share of wrong codes on the lists, the `shares` of "yes", and `means`.

    `population` and `responses` name the kind of network and the way in which people answered. A trait's name is its
    sort and a number. Its share or mean is of those who would be asked about it. Its lean is how much higher that is
    when they count in proportion to their degrees, as recruitment finds them.
    """

    population: str
    design: DesignKind
    responses: str
    habits: ReportingErrors
    survey: Survey
    size: int
    wrong_codes: float
    shares: Mapping[str, float] = field(default_factory=dict)
    means: Mapping[str, float] = field(default_factory=dict)
    leans: Mapping[str, float] = field(default_factory=dict)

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
    """The RDS surveys of one population. Their `groupings` and `numbers` are the traits."""
    rng = np.random.default_rng([seed, number])
    kind = str(rng.choice(list(_SHARE_KINDS), p=np.array(list(_SHARE_KINDS.values())) / sum(_SHARE_KINDS.values())))
    network = draw_population(kind, round(log_uniform(rng, 250, 8000)), rng)
    if sometimes(rng, 0.6 if kind == "hubs" else 0.15):
        network = _with_fringe(network, rng)
    traits, numbers = _traits(network, rng), _numbers(network, rng)
    truth = {name: float(np.nanmean(values)) for name, values in (traits | numbers).items()}
    leans = {name: _mean_over_ties(values, network) - truth[name] for name, values in (traits | numbers).items()}
    for _ in range(_SURVEYS):
        responses = str(rng.choice(["exact", "forgetful", "field"], p=[0.2, 0.45, 0.35]))
        plan, habits = _recruitment(network.size, rng), _habits(responses, rng)
        answers = simulate_answers(network, plan, habits, rng)
        given_traits, given_numbers = _given(traits, answers.sample.people), _given(numbers, answers.sample.people)
        groupings = {name: _as_grouping(values) for name, values in given_traits.items()}
        yield Case(
            population=kind,
            design="rds",
            responses=responses,
            habits=habits,
            survey=replace(answers.to_survey(), groupings=groupings, numbers=given_numbers),
            size=network.size,
            wrong_codes=answers.wrong_codes,
            shares={name: truth[name] for name in given_traits},
            means={name: truth[name] for name in given_numbers},
            leans=leans,
        )


def _mean_over_ties(values: Floats, network: Network) -> float:
    at_tie_ends = values[network.friend]
    return float(np.nansum(at_tie_ends) / max(np.isfinite(at_tie_ends).sum(), 1))


def _given(questions: Mapping[str, Floats], people: Ints) -> dict[str, Floats]:
    """These people's answers to the questions that enough of them were asked."""
    answers = {name: values[people] for name, values in questions.items()}
    return {name: values for name, values in answers.items() if np.isfinite(values).sum() >= _FEWEST_ANSWERS}


def _as_grouping(values: Floats) -> Grouping:
    return Grouping(LEVELS, (values == 1).astype(np.int64), response=np.where(np.isnan(values), BLANK, ANSWERED))


def _with_fringe(network: Network, rng: Generator) -> Network:
    """With more people, each of whom knows a host, likely a sociable one, and perhaps a few of the host's friends."""
    added = round(network.size * rng.uniform(0.1, 0.8))
    host = rng.choice(network.friend, added)
    newcomer = np.repeat(np.arange(added), rng.geometric(0.6, added))
    known = np.where(place_in_group(newcomer) == 0, host[newcomer], network.random_friend(host[newcomer], rng))
    arcs = np.concatenate([network.links(), np.column_stack([network.size + newcomer, known])])
    # Each is numbered next to their host, and so lives in the same district.
    new_number = np.concatenate([np.arange(network.size), host]).argsort(kind="stable").argsort()
    return from_ties(network.size + added, new_number[arcs], directed=network.listed is not None)


def _traits(network: Network, rng: Generator) -> dict[str, Floats]:
    """By name, 1 for those who have each trait, 0 for those who lack it, and NaN for those who would not be asked."""
    sorts = (("among friends", _among_friends, 3), ("by district", _by_district, 3), ("by degree", _by_degree, 4))
    traits = {
        f"{sort} {place}": make(network, rng).astype(np.float64) for sort, make, many in sorts for place in range(many)
    }
    for place, make in enumerate((_by_district, _by_degree)):
        traits[f"in a domain {place}"] = np.where(_by_degree(network, rng), make(network, rng), np.nan)
    return traits


def _among_friends(network: Network, rng: Generator) -> Bools:
    """Such as a drug of choice. Sociable people may have it much more often."""
    activity = rng.lognormal(0, 0.45 if rng.random() < 0.3 else 0.15)
    trait = Trait(rng.uniform(0.03, 0.5), 0.8 * rng.random() ** 1.5, float(np.clip(activity, 0.4, 2.5)))
    return with_trait(network, trait, rng).attributes[trait.name]


def _by_district(network: Network, rng: Generator) -> Bools:
    """Such as a language. People with neighbouring numbers share their district, cohort or street."""
    share, exceptions = rng.uniform(0.05, 0.5), 0.6 * rng.random() ** 2
    place = (np.arange(network.size) / network.size + rng.choice([0, share, rng.random()])) % 1
    return np.where(rng.random(network.size) < exceptions, rng.random(network.size), place) < share


def _by_degree(network: Network, rng: Generator) -> Bools:
    """Such as an infection."""
    risk = _risk(network, rng)
    return risk > np.quantile(risk, rng.uniform(0.5, 0.95))


def _risk(network: Network, rng: Generator) -> Floats:
    """It is partly that of one's circle, and mostly rises with the log of the degree."""
    ties, of_circle = adjacency_matrix(network), rng.normal(size=network.size)
    for _ in range(rng.integers(2, 9)):
        of_circle = (of_circle + ties @ of_circle) / (1 + network.degree)
    of_circle = (of_circle - of_circle.mean()) / of_circle.std()
    shared, slope = math.sqrt(rng.random()), rng.normal(0.25, 0.2)
    risk = shared * of_circle + math.sqrt(1 - shared**2) * rng.normal(size=network.size)
    return risk + slope * np.log(np.maximum(network.degree, 1))


def _numbers(network: Network, rng: Generator) -> dict[str, Floats]:
    """By name, each person's answer. It is NaN for those who would not be asked."""

    def age(risk: Floats) -> Floats:
        return np.rint(15 + 18 * np.exp(0.3 * risk.clip(-4, 4)))

    of_district = rng.normal(size=network.size) + rng.uniform(0, 2) * _by_district(network, rng)
    partners = rng.poisson(4 * np.exp(rng.uniform(0.4, 1) * _risk(network, rng).clip(-4, 4)))
    return {
        "age, by degree 0": age(_risk(network, rng)),
        "age, by district 0": age(of_district),
        "age, in a domain 0": np.where(_by_degree(network, rng), age(_risk(network, rng)), np.nan),
        "skewed count 0": partners.astype(np.float64),
    }


def _recruitment(size: int, rng: Generator) -> RespondentDriven:
    participants = int(np.clip(rng.lognormal(math.log(200), 0.55), 40, max(0.7 * size, 40)))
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
