"""A census shows everyone, so the truth that is told can be counted from the interviews."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import netcrc
from netcrc.simulation.designs import RespondentDriven, SimpleRandom
from netcrc.simulation.sites import simulate_study
from netcrc.simulation.traits import Trait

PASSING = {"hiv": "positive", "diagnosed": "yes", "on_art": "yes", "suppressed": "yes"}


@pytest.fixture(scope="module")
def census():
    return simulate_study([900, 400], [900, 400], rounds=2, growth=1, design=SimpleRandom(1), rng=1)


@pytest.fixture(scope="module")
def study():
    design = RespondentDriven(99, coupons=3, uptake=0.6)
    return simulate_study([900, 400], [150, 90], rounds=2, design=design, errors=netcrc.ReportingErrors.field(), rng=1)


def test_the_truth_is_what_a_census_counts(census):
    assert len(census.truths) == 6
    for truth in census.truths:
        rows = census.interviews.query(f"round == {truth.round}")
        rows = rows[rows.site == truth.site] if truth.site else rows
        assert truth.size == truth.participants == len(rows)
        assert (truth.mean_age, truth.median_age) == pytest.approx((rows.age.mean(), rows.age.median()))
        for name, level in (PASSING | {"clinic": "yes", "female": "female"}).items():
            answers = rows["sex" if name == "female" else name].dropna()
            assert truth.people[name] == (answers == level).sum()
            assert truth.shares[name] == pytest.approx((answers == level).mean())
    clients = census.interviews.query("clinic == 'yes'").groupby(["site", "round"]).size()
    assert census.site_table.set_index(["site", "round"]).clinic.to_dict() == clients.to_dict()


def test_hiv_goes_with_degree_and_friends_and_differs_by_site_and_round(census):
    rows = census.interviews.query("site == 'Riverside' and round == 2026").set_index("code")
    has = rows.hiv == "positive"
    assert rows.degree[has].mean() / rows.degree[~has].mean() == pytest.approx(1.2, abs=0.06)
    friends_of_positive = rows[has].filter(like="friend_").stack().dropna()
    assert has[friends_of_positive].mean() > has.mean() + 0.1
    assert abs(census.truth("Riverside").shares["hiv"] - census.truth("Hilltop").shares["hiv"]) > 0.1
    assert census.truth(round="2024").shares["hiv"] > census.truth().shares["hiv"] + 0.02


def test_a_step_is_asked_only_of_those_who_passed_the_one_before(study):
    for before, step in pairwise(PASSING):
        assert study.interviews[step].notna().equals(study.interviews[before] == PASSING[before])


def test_each_site_numbers_afresh_and_no_recruit_comes_before_their_recruiter(study):
    for _, rows in study.interviews.groupby(["site", "round"]):
        assert rows.participant.tolist() == list(range(1, len(rows) + 1))
        assert rows.issued_1.iloc[0] == "C1001"
        issued = rows.melt(["date", "participant"], ["issued_1", "issued_2", "issued_3"]).set_index("value")
        recruits = rows.dropna(subset="coupon")
        assert recruits.coupon.is_unique
        givers = issued.loc[recruits.coupon]
        assert (givers.date.to_numpy() <= recruits.date.to_numpy()).all()
        assert (givers.participant.to_numpy() < recruits.participant.to_numpy()).all()


def test_sizes_grow_to_those_given(study):
    assert [truth.size for truth in study.truths] == [818, 364, 1182, 900, 400, 1300]


def test_the_people_do_not_depend_on_the_design_nor_the_interviews_on_the_lists():
    with_lists, without = (simulate_study([300, 200], 60, lists=lists, rng=3) for lists in (True, False))
    by_srs = simulate_study([300, 200], 60, design=SimpleRandom(1), rng=3)
    assert by_srs.truths == with_lists.truths
    assert "coupon" not in by_srs.interviews
    assert without.interviews.columns[-1] == "clinic"
    pd.testing.assert_frame_equal(with_lists.interviews[without.interviews.columns], without.interviews)


def test_a_share_among_nobody_is_none():
    truths = [simulate_study([30], 10, hiv=Trait(0.01), rng=seed).truth() for seed in range(20)]
    is_none = np.array([truth.shares["on_art"] is None for truth in truths])
    assert is_none.any()
    assert is_none.tolist() == [truth.people["diagnosed"] == 0 for truth in truths]
