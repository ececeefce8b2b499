"""Respondent-driven surveys of small simulated towns as exports, with everyone's true answers beside them."""

import numpy as np
import pandas as pd
from support import random_network

from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.surveys import simulate_answers

CASCADE = {"hiv": "positive", "diagnosed": "yes", "on_art": "yes"}


def residents(size, prevalence, rng):
    """Each step of the cascade is asked only of those who passed the one before."""
    positive, diagnosed, on_art = (rng.random(size) < chance for chance in (prevalence, 0.7, 0.8))
    return pd.DataFrame(
        {
            "hiv": np.where(positive, "positive", "negative"),
            "diagnosed": pd.Series(np.where(diagnosed, "yes", "no")).where(positive),
            "on_art": pd.Series(np.where(on_art, "yes", "no")).where(positive & diagnosed),
            "sex": rng.choice(["female", "male"], size, p=[0.3, 0.7]),
            "age": 18 + rng.gamma(3, 4, size).round().astype(int),
        }
    )


def town(name, size, prevalence=0.3, participants=200, rng=0, lists=True):
    """The export and the residents. Ids and codes begin with the town's name, so no two towns share one."""
    rng = np.random.default_rng([rng, size])
    network = random_network(size, 8, unevenness=0.4, rng=rng)
    answers = simulate_answers(network, RespondentDriven(participants, seeds=6), None, rng)
    survey, everyone = answers.to_survey(), residents(size, prevalence, rng)
    code = np.array([f"{name}{person:05d}" for person in range(survey.observed)], dtype=object)
    export = pd.DataFrame(
        {
            "participant": code[:participants],
            "recruiter": np.where(survey.recruiter < 0, None, code[survey.recruiter]),
            "degree": survey.degree.astype(int),
            "city": name,
        }
    )
    if lists:
        for place in range(8):
            named = (survey.nominee[survey.nominator == person] for person in range(participants))
            export[f"friend_{place + 1}"] = [
                code[friends[place]] if place < len(friends) else None for friends in named
            ]
    return export.join(everyone.iloc[answers.sample.people].reset_index(drop=True)), everyone


def country(*towns):
    return tuple(pd.concat(frames, ignore_index=True) for frames in zip(*towns, strict=True))


def figure(figures, trait, level):
    return next(each for each in figures if (each.trait, each.level) == (trait, level))
