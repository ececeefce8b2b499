"""The field's estimators, against the R package RDS and against slow plain versions."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from support import random_network

import netcrc
from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.surveys import simulate_answers
from netcrc.simulation.traits import Trait, as_grouping, with_trait
from netcrc.survey import Grouping
from netcrc.weighting.bootstrap import tree_bootstrap

SIZE = 400


@pytest.fixture(scope="module")
def survey():
    network = random_network(SIZE, 8, districts=4, inside=0.6, unevenness=0.5)
    network = with_trait(network, Trait(0.25, 0.3, 1.6), np.random.default_rng(1))
    answers = simulate_answers(network, RespondentDriven(200, seeds=8), None, 1)
    groupings = {
        "hiv": as_grouping(network.attributes["trait"][answers.sample.people]),
        "district": Grouping(tuple("abcd"), answers.sample.people % 4),
    }
    return replace(answers.to_survey(), groupings=groupings)


def point(survey, method, trait="hiv", level="yes", **options):
    return netcrc.estimate_share(survey, trait, level, method, confidence_level=None, **options).share


def gile_weights(degree, size):
    rate = brentq(lambda rate: np.sum(1 / (1 - np.exp(-rate * degree))) - size, 1e-9, 50)
    return 1 / (1 - np.exp(-rate * degree))


@pytest.mark.parametrize(
    ("name", "size", "expected"),
    [
        ("fauxmadrona", 1000, (0.258, 0.159198094, 0.164149290, 0.19450, 0.19733, 1.236341507, 1.770539036)),
        ("fauxsycamore", 715, (0.256, 0.108722673, 0.145475382, 0.20339, 0.20122, 1.254748572, 2.021166557)),
    ],
)
def test_the_values_of_the_r_package(shared, name, size, expected):
    survey = netcrc.read_survey(shared / "reference" / f"{name}.csv")
    tolerances = {"sample": 1e-9, "rds_i": 1e-6, "rds_ii": 1e-6, "successive_sampling": 0.005, "hcg": 0.015}
    for (method, tolerance), value in zip(tolerances.items(), expected, strict=False):
        assert point(survey, method, "disease", 1, size=size) == pytest.approx(value, rel=tolerance)
    mixing = netcrc.analyse(survey, traits="disease", confidence_level=None).traits[0].mixing
    assert (mixing.homophily, mixing.differential_activity[1]) == pytest.approx(expected[5:])
    with_lists = netcrc.read_survey(shared / "reference" / f"{name}-nominations.csv")
    assert point(with_lists, "recommended", "disease", 1) == pytest.approx(0.2, abs=0.02)


def test_weighted_means(survey):
    has, degree = survey.groupings["hiv"].members, survey.degree
    assert point(survey, "sample") == pytest.approx(has.mean())
    assert point(survey, "rds_ii") == pytest.approx(np.average(has, weights=1 / degree))
    expected = np.average(has, weights=gile_weights(degree, SIZE))
    assert point(survey, "successive_sampling", size=SIZE) == pytest.approx(expected, rel=1e-4)
    assert point(survey, "successive_sampling", size=200) == pytest.approx(has.mean(), rel=0.01)
    assert point(survey, "successive_sampling", size=10**8) == pytest.approx(point(survey, "rds_ii"), rel=1e-4)


def test_rds_i_with_four_levels(survey):
    level, table = survey.groupings["district"].members, np.zeros((4, 4))
    for recruit, recruiter in enumerate(survey.recruiter):
        if recruiter >= 0:
            table[level[recruiter], level[recruit]] += 1
    settled = np.linalg.matrix_power(table / table.sum(axis=1, keepdims=True), 500)[0]
    expected = settled * [np.mean(1 / survey.degree[level == number]) for number in range(4)]
    assert [point(survey, "rds_i", "district", label) for label in "abcd"] == pytest.approx(expected / expected.sum())


def test_hcg_is_where_the_recruitments_are_the_most_likely(survey):
    has, degree, recruit = survey.groupings["hiv"].members, survey.degree, np.flatnonzero(survey.recruiter >= 0)
    used = np.column_stack([np.cumsum(degree * (has == group)) for group in (0, 1)])[recruit]
    share = point(survey, "hcg", size=SIZE)
    mean_degree = np.array(
        [
            np.average(degree[has == group], weights=gile_weights(degree[has == group], SIZE * part))
            for group, part in enumerate([1 - share, share])
        ]
    )

    def shares(outward):
        return outward[::-1] / mean_degree / np.sum(outward[::-1] / mean_degree)

    def surprise(outward):
        mixing = np.array([[1 - outward[0], outward[0]], [outward[1], 1 - outward[1]]])
        unused = np.maximum(1 - used / (SIZE * shares(outward) * mean_degree), 1e-9)
        chance = mixing[has[survey.recruiter[recruit]]] * unused
        return -np.log(chance[np.arange(len(recruit)), has[recruit]] / chance.sum(axis=1)).sum()

    best = minimize(surprise, [0.3, 0.4], method="Nelder-Mead", bounds=[(0.01, 0.99)] * 2, options={"xatol": 1e-6})
    assert share == pytest.approx(shares(best.x)[1], rel=1e-3)
    assert point(survey, "hcg", size=10**8) == pytest.approx(point(survey, "rds_i"), rel=1e-3)


def test_hcg_follows_the_dates_and_not_the_rows(survey):
    in_order = replace(survey, date=np.arange(200.0))
    backward = replace(survey, date=np.arange(200.0)[::-1])
    assert point(in_order, "hcg", size=SIZE) == point(survey, "hcg", size=SIZE) != point(backward, "hcg", size=SIZE)


def test_the_tree_bootstrap_against_enumeration():
    recruiter = np.array([-1, -1, 0, 0])  # two seeds, of whom the first recruited two people
    exact = Counter()
    for seeds in itertools.product([0, 1], repeat=2):
        draws = 2 * seeds.count(0)
        for recruits in itertools.product([2, 3], repeat=draws):
            exact[tuple(np.bincount([*seeds, *recruits], minlength=4))] += 0.25 / 2**draws
    drawn = Counter(map(tuple, tree_bootstrap(recruiter, 20_000, np.random.default_rng(1)).T))
    assert {counts: times / 20_000 for counts, times in drawn.items()} == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("method", ["recommended", "sample", "rds_i", "rds_ii", "successive_sampling", "hcg"])
def test_the_weights_give_the_share_and_the_levels_add_up(survey, method):
    share = netcrc.estimate_share(survey, "hiv", "yes", method, n_resamples=200, rng=1)
    assert np.average(survey.groupings["hiv"].members, weights=share.weights) == pytest.approx(share.share, rel=1e-4)
    assert share.weights.sum() == pytest.approx(netcrc.estimate_size(survey).size)
    assert share.lower < 0.25 < share.upper
    assert share.people.lower < 100 < share.people.upper
    assert share.design_effect == pytest.approx(share.standard_error**2 * 200 / (share.share * (1 - share.share)))
    assert sum(point(survey, method, "district", label) for label in "abcd") == pytest.approx(1)


def test_an_unsure_size_widens_gile_s_interval(survey):
    nameless = replace(survey, nominator=survey.nominator[:0], nominee=survey.nominee[:0])
    unsure = netcrc.estimate_share(nameless, "hiv", "yes", "successive_sampling", prior_median=SIZE, rng=1)
    sure = netcrc.estimate_share(nameless, "hiv", "yes", "successive_sampling", size=unsure.weights.sum(), rng=1)
    assert unsure.share == pytest.approx(sure.share)
    assert unsure.standard_error > sure.standard_error
    for method in ("successive_sampling", "hcg"):
        with pytest.raises(netcrc.NotEstimable, match="--prior-median"):
            point(nameless, method)
    assert netcrc.estimate_share(nameless, "hiv", "yes").people.size is None
