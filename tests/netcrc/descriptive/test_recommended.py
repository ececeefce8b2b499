from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest
from support import random_network

import netcrc
from netcrc.calibration import score
from netcrc.calibration.prior import share_cases
from netcrc.descriptive.shares import SHARE_METHODS
from netcrc.survey import Grouping, Survey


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
