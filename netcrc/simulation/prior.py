"""The prior over designs and habits: every survey that we think might happen, drawn from wide ranges.

The recommended size is fitted to such surveys. `kinds.py` has the prior over networks.
"""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from netcrc.simulation.designs import RespondentDriven, SamplingDesign, SimpleRandom
from netcrc.simulation.habits import NuisanceParameters, ReportingErrors

# How people answer: perfectly; forgetting and rounding, but at random; or with habits too.
RESPONSE_MODELS = {"exact": 0.13, "imperfect": 0.09, "field": 0.78}
_COUPONS = {1: 0.02, 2: 0.28, 3: 0.6, 4: 0.04, 5: 0.05, 7: 0.01}
_LIST_LIMITS = {3: 0.12, 4: 0.08, 5: 0.42, 6: 0.08, 7: 0.05, 8: 0.05, 10: 0.14, 15: 0.03, 20: 0.03}


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


def sometimes(rng: Generator, chance: float) -> bool:
    return bool(rng.random() < chance)


def pick(chances: dict[Any, float], rng: Generator) -> Any:
    return list(chances)[rng.choice(len(chances), p=list(chances.values()))]


def draw_design(participants: int, rng: Generator) -> SamplingDesign:
    if sometimes(rng, 0.22):
        return SimpleRandom(participants)
    seeds = int(np.clip(round(rng.lognormal(math.log(7.5), 0.55)), 1, participants // 2))
    coupons = pick(_COUPONS, rng)
    uptake = 1.0 if sometimes(rng, 0.3) else log_uniform(rng, min(1, 1.05 / coupons), 1)
    return RespondentDriven(
        participants, seeds, coupons, uptake, seeds_by_degree=sometimes(rng, 0.25), delays=sometimes(rng, 0.55)
    )


def draw_habits(response_model: str, size: int, rng: Generator) -> ReportingErrors:
    """`response_model` is a key of `RESPONSE_MODELS`. The `size` of the population sets how many codes there may be."""
    habits: dict[str, Any] = {"check_question": True}
    nuisance: dict[str, Any] = {}
    if sometimes(rng, 0.08):
        habits["collision_rate"] = min(log_uniform(rng, 0.02, 3) / size, 0.05)
    if sometimes(rng, 0.06):
        habits["recruiter_left_off"] = True
    if sometimes(rng, 0.08):
        habits["degree_missing"] = 1
    if sometimes(rng, 0.03):
        habits["volunteers"] = rng.uniform(0.7, 2)
        nuisance["volunteer_quarter"] = rng.uniform(0.1, 0.5) * sometimes(rng, 0.5)
    if response_model != "exact":
        habits = _imperfect_answers(rng) | habits
        nuisance |= _nuisance_parameters(rng)
    if response_model == "field":
        habits |= _field_habits(rng)
    return ReportingErrors(**habits, manner=NuisanceParameters(**nuisance))


def _imperfect_answers(rng: Generator) -> dict[str, Any]:
    answers: dict[str, Any] = {}
    if sometimes(rng, 0.85):
        answers["recall"] = 1 - 0.65 * rng.beta(1.4, 2.6)
    if sometimes(rng, 0.82):
        answers["list_limit"] = pick(_LIST_LIMITS, rng)
    if sometimes(rng, 0.93):
        answers["degree_noise"] = 1.1 * rng.beta(1.8, 2.8)
    if sometimes(rng, 0.55):
        answers["degree_rounding"] = min(rng.uniform(0.5, 1.4), 1)
    if sometimes(rng, 0.35):
        answers["degree_inflation"] = log_uniform(rng, 0.6, 4.5)
    elif sometimes(rng, 0.04):
        answers["degree_inflation"] = 0  # the degree is just the length of the list
    if sometimes(rng, 0.04):
        answers["degree_cap"] = int(rng.choice([10, 20, 30, 50, 99]))
    if sometimes(rng, 0.06):
        answers["degree_missing"] = rng.uniform(0, 0.4)
    return answers


def _field_habits(rng: Generator) -> dict[str, Any]:
    """Each habit is there or not, whatever the others."""
    chance_and_strength = {
        "closest_first": (0.42, rng.uniform(0.2, 2.2)),
        "best_known_first": (0.4, rng.uniform(0.1, 1.4)),
        "refusers": (0.35, rng.uniform(0.05, 0.45)),
        "seeds_from_one_place": (0.35, True),
        "typo_rate": (0.68, 0.33 * rng.beta(1.5, 1.5)),
        "no_code": (0.3, rng.uniform(0.01, 0.4)),
        "two_codes": (0.1, rng.uniform(0, 0.2)),
        "non_members": (0.08, rng.uniform(0, 0.12)),
        "invented_names": (0.06, rng.uniform(0, 0.15)),
    }
    return {name: strength for name, (chance, strength) in chance_and_strength.items() if sometimes(rng, chance)}


def _nuisance_parameters(rng: Generator) -> dict[str, Any]:
    return {
        "shared_friends": rng.uniform(0.2, 1.4),
        "divided_attention": rng.uniform(0, 0.7),
        "chemistry": rng.uniform(0.3, 1.2),
        "charisma": rng.uniform(0, 0.6) * sometimes(rng, 0.5),
        "coupons_as_listed": min(rng.uniform(0, 1.8), 1),
        "forget_last": sometimes(rng, 0.65),
        "refuser_reach": int(rng.integers(4)),
        "refuser_degree": rng.normal(0, 0.3) if sometimes(rng, 0.6) else 0,
        "seed_reach": int(rng.integers(1, 8)),
        "no_code_reach": int(rng.choice([0, 0, 0, 1, 2])),
        "no_code_degree": -rng.uniform(0, 0.5) * sometimes(rng, 0.3),
        "codes_withheld": sometimes(rng, 0.12),
        "carelessness": rng.uniform(0, 1) * sometimes(rng, 0.5),
        "distant_typos": rng.uniform(0, 0.6) * sometimes(rng, 0.45),
        "non_members_shared": rng.random(),
        "degree_power": rng.uniform(0.65, 1.1) if sometimes(rng, 0.2) else 1,
        "rounding_from": int(rng.integers(4, 13)),
    }
