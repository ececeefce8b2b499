from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from scipy.stats import binomtest
from support import random_network

import netcrc
from netcrc.calibration import score
from netcrc.calibration.prior import share_cases
from netcrc.descriptive.shares import SHARE_METHODS
from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.network import from_ties
from netcrc.simulation.surveys import simulate_answers
from netcrc.survey import Grouping, Survey
from netcrc.survey.groups import ANSWERED, BLANK


def scores(populations):
    rows = pd.DataFrame(
        [row for number in populations for case in share_cases(3, number) for row in score.score_shares(case)]
    )
    rows["error"] **= 2
    return rows.groupby("method")[["error", "coverage"]].mean()


def test_it_beats_gile_s_weights_on_populations_that_the_fit_has_not_seen():
    means = scores(range(4))
    assert means.error["recommended"] < means.error["successive_sampling"]
    assert means.coverage["recommended"] >= 93


@pytest.mark.statistical
def test_errors_and_coverage_on_many_populations():
    means = scores(range(50))
    assert means.error["recommended"] < 0.75 * means.error["successive_sampling"]
    assert means.error["recommended, without lists"] < means.error["rds_ii"]
    assert means.coverage["recommended"] >= 95
    assert means.coverage["recommended, without lists"] >= 95


@pytest.mark.statistical
def test_the_intervals_of_means_hold_the_truth():
    cases = [case for number in range(80) for case in share_cases(3, number)]
    rows = pd.DataFrame([row for case in cases for row in score.score_means(case)])
    for method in ("recommended", "recommended, without lists"):
        its_rows = rows[rows.method == method]
        assert 93 <= its_rows.coverage.mean() <= 98.5
        assert its_rows.groupby("trait").coverage.mean().min() >= 90
        assert its_rows.width.median() < rows[rows.method == "rds_ii"].width.median()


@pytest.fixture(scope="module")
def town_with_hubs():
    """Surveys of a town in which infection, diagnosis and age all rise with degree, and the truth of each."""
    rng, size = np.random.default_rng(1), 4000
    popularity = rng.lognormal(0, 1.4, size)
    chosen = rng.choice(size, (4 * size, 2), p=popularity / popularity.sum())
    chosen[:size, 0] = np.arange(size)  # everyone has a tie
    network = from_ties(size, chosen[chosen[:, 0] != chosen[:, 1]])
    log_degree = np.log(np.maximum(network.degree, 1))
    hiv = rng.random(size) < expit(-1.6 + 0.4 * log_degree)
    diagnosed = rng.random(size) < expit(-0.5 + 0.4 * log_degree)
    age = rng.normal(28 + 2 * log_degree, 7)
    plan = RespondentDriven(250, seeds=8, coupons=3, uptake=0.6)
    habits = ReportingErrors(recall=0.8, list_limit=5, degree_noise=0.2)
    surveys = []
    for _ in range(100):
        answers = simulate_answers(network, plan, habits, rng)
        people = answers.sample.people
        asked = np.where(hiv[people], ANSWERED, BLANK)
        groupings = {
            "hiv": Grouping(("no", "yes"), hiv[people].astype(int)),
            "diagnosed": Grouping(("no", "yes"), diagnosed[people].astype(int), response=asked),
        }
        surveys.append(replace(answers.to_survey(), groupings=groupings, numbers={"age": age[people]}))
    return surveys, size, {"hiv": hiv.mean(), "diagnosed": diagnosed[hiv].mean(), "age": age.mean()}


@pytest.mark.parametrize("lists", [True, False], ids=["with lists", "without lists"])
@pytest.mark.parametrize("trait", ["hiv", "diagnosed", "age"])
def test_a_trait_that_goes_with_degree_is_not_biased_by_hubs(town_with_hubs, trait, lists):
    surveys, size, truth = town_with_hubs
    if not lists:
        surveys = [replace(each, nominator=each.nominator[:0], nominee=each.nominee[:0]) for each in surveys]

    def estimate(survey, method):
        options = {"size": size, "confidence_level": None, "rng": 1}
        if trait == "age":
            return netcrc.estimate_mean(survey, trait, method, **options).mean
        return netcrc.estimate_share(survey, trait, "yes", method, **options).share

    def bias(method):
        return np.mean([estimate(survey, method) for survey in surveys]) - truth[trait]

    unweighted = bias("sample")
    assert unweighted > (2 if trait == "age" else 0.07)
    assert abs(bias("recommended")) < 0.12 * unweighted


def test_a_random_sample_gets_wilson_s_interval_and_a_census_none():
    survey = netcrc.srs(random_network(500), 80, rng=1)
    survey = replace(survey, groupings={"hiv": Grouping(("no", "yes"), (np.arange(80) < 12).astype(int))})
    share = netcrc.estimate_share(survey, "hiv", "yes", size=10**9)
    assert (share.lower, share.upper) == pytest.approx(tuple(binomtest(12, 80).proportion_ci(method="wilson")))
    census = netcrc.estimate_share(survey, "hiv", "yes", size=80)
    assert (census.people.lower, census.people.upper) == pytest.approx((12, 12), abs=0.01)


@st.composite
def small_surveys(draw):
    participants = draw(st.integers(1, 30))

    def each(values):
        return draw(st.lists(values, min_size=participants, max_size=participants))

    recruiter = [draw(st.integers(-1, person - 1)) for person in range(participants)]
    degree = each(st.sampled_from([np.nan, 0, 1, 3, 8, 5000]))
    names = each(st.sets(st.integers(0, participants + 6), max_size=3))
    pairs = [(person, name) for person, listed in enumerate(names) for name in sorted(listed - {person})]
    nominator, named = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    trait = Grouping(
        tuple("abc"), np.array(each(st.integers(0, 2))), response=np.array(each(st.sampled_from([0, 0, 1])))
    )
    nominee = netcrc.survey.number_people(np.arange(participants), named)[1]
    arrays = {"recruiter": np.array(recruiter), "degree": np.array(degree, dtype=float)}
    return Survey(participants=participants, nominator=nominator, nominee=nominee, groupings={"t": trait}, **arrays)


@settings(max_examples=20)
@given(small_surveys())
def test_any_survey_gets_an_ordered_interval_or_a_reason(survey):
    for method in SHARE_METHODS:
        try:
            share = netcrc.estimate_share(
                survey, "t", "d" if survey.participants % 5 == 0 else "a", method, n_resamples=40
            )
        except (netcrc.NotEstimable, netcrc.InputError):
            continue
        assert 0 <= share.lower <= share.share <= share.upper <= 1
        if share.people.size is not None:
            assert share.participants <= share.people.lower <= share.people.size <= share.people.upper
