"""What the people of a simulated site are like: HIV and its cascade of care, sex, age and use of a clinic."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, logit

from netcrc.simulation.network import Network
from netcrc.simulation.traits import Trait, with_trait
from popsize.results import Finding

HIV = Trait(0.2, homophily=0.2, activity=1.2)
CASCADE = ("hiv", "diagnosed", "on_art", "suppressed")

_FEMALE = Trait(0.3, homophily=0.15)
_CARE = {"diagnosed": 0.75, "on_art": 0.8, "suppressed": 0.85}  # the chance to pass each step, in the last round
_CLINIC, _CLINIC_ON_ART = 0.22, 0.4
# On the scale of log odds.
_BETWEEN_SITES, _CARE_BETWEEN_SITES = 0.5, 0.3
_HIV_A_ROUND, _CARE_A_ROUND = -0.25, 0.4
_YOUNGEST, _OLDEST, _YEARS_OLDER_WITH_HIV = 18, 75, 3


@dataclass(frozen=True)
class Character:
    """How a site differs from the others, in every round. `hiv` and `care` are added to log odds."""

    hiv: float
    care: float
    mean_age: float


def draw_characters(sites: int, rng: Generator) -> list[Character]:
    """Prevalences are spread evenly, in a random order, so that no two sites are alike by chance."""
    hiv = rng.permutation(np.linspace(-_BETWEEN_SITES, _BETWEEN_SITES, sites)) if sites > 1 else np.zeros(1)
    care = rng.normal(0, _CARE_BETWEEN_SITES, sites)
    mean_age = rng.uniform(28, 35, sites)
    return [Character(*figures) for figures in np.column_stack([hiv, care, mean_age]).tolist()]


def draw_people(
    network: Network, hiv: Trait, character: Character, rounds_ago: int, rng: Generator
) -> tuple[pd.DataFrame, tuple[Finding, ...]]:
    """A row for each person, with an age and with True or False in every other column; and what was out of reach."""
    prevalence = expit(logit(hiv.share) + character.hiv - rounds_ago * _HIV_A_ROUND)
    with_hiv = with_trait(network, replace(hiv, share=np.clip(prevalence, 0.001, 0.999), name="hiv"), rng)
    passed = with_hiv.attributes["hiv"]
    people = {"hiv": passed}
    for step, typical in _CARE.items():
        chance = expit(logit(typical) + character.care - rounds_ago * _CARE_A_ROUND)
        passed = people[step] = passed & (rng.random(network.size) < chance)

    people["female"] = with_trait(network, _FEMALE, rng).attributes[_FEMALE.name]
    people["clinic"] = rng.random(network.size) < np.where(people["on_art"], _CLINIC_ON_ART, _CLINIC)
    mean_age = character.mean_age + _YEARS_OLDER_WITH_HIV * people["hiv"]
    shape = 3  # most are young, and a few much older
    age = _YOUNGEST + rng.gamma(shape, (mean_age - _YOUNGEST) / shape)
    people["age"] = np.minimum(age, _OLDEST).astype(np.int64)
    return pd.DataFrame(people), with_hiv.findings[len(network.findings) :]
