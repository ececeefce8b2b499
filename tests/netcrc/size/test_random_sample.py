from dataclasses import replace

import numpy as np
import pytest
from support import random_network, survey_of

import netcrc
from netcrc import ReportingErrors
from netcrc.simulation.network import from_ties
from netcrc.size.calibrated.random_sample import model_free
from netcrc.size.wrong_codes import given_rate
from netcrc.weighting.design import design_of


def test_it_is_frank_and_snijders_formula_less_the_wrong_codes():
    lists = {"a": ["b", "x1", "x2"], "b": ["x2", "x3", "x4"], "c": ["b", "d", "x5"], "d": ["x6"]}
    sample = design_of(survey_of(lists), "srs")
    assert model_free(sample, given_rate(0)).size == pytest.approx(4 + 6 * 5 / 3)
    assert model_free(sample, given_rate(0.2)).size == pytest.approx(4 + (6 - 2) * 5 / 3)


def test_its_deviation_is_that_of_repeated_surveys():
    network, errors = random_network(3000, 8, unevenness=0.8), ReportingErrors(list_limit=4, best_known_first=1)
    samples = [design_of(netcrc.srs(network, 300, errors=errors, rng=number), "srs") for number in range(150)]
    estimates = [model_free(sample, given_rate(0)) for sample in samples]
    misses = np.log([estimate.size / 3000 for estimate in estimates])
    assert misses.mean() == pytest.approx(0, abs=0.025)
    assert np.mean([estimate.deviation for estimate in estimates]) == pytest.approx(misses.std(), rel=0.2)


@pytest.mark.parametrize("rate", [0, 0.2])
@pytest.mark.parametrize(
    ("size", "participants"), [(100_000, 40_000), pytest.param(10**6, 100_000, marks=pytest.mark.statistical)]
)
def test_a_large_random_sample_finds_the_size_and_the_rate(size, participants, rate):
    network, within = random_network(size, 10, unevenness=0.7), 0.02
    survey = netcrc.srs(network, participants, errors=ReportingErrors(recall=0.8, typo_rate=rate), rng=1)
    analysis = netcrc.analyse(survey, details=False, n_resamples=40, rng=1)
    print(f"{participants:,} of {size:,}, {rate:.0%} wrong: {analysis.recommended}, {analysis.wrong_codes.rate:.3f}")
    assert analysis.recommended.size == pytest.approx(size, rel=within)
    assert analysis.recommended.lower < size < analysis.recommended.upper
    assert analysis.wrong_codes.rate == pytest.approx(rate, abs=within)
    assert "needs no model" in analysis.why


def test_the_formula_guards_against_people_who_name_others_and_are_never_named():
    rng = np.random.default_rng(1)
    arcs = np.column_stack([np.arange(1000).repeat(9), rng.integers(750, size=9000)])
    network = from_ties(1000, arcs, directed=True)
    estimates = [netcrc.estimate_size(netcrc.srs(network, 150, rng=number)) for number in range(30)]
    assert np.median([estimate.size for estimate in estimates]) == pytest.approx(1000, rel=0.1)
    assert sum(estimate.lower <= 1000 <= estimate.upper for estimate in estimates) >= 26


def test_collisions_too_rare_to_matter_leave_a_random_sample_its_formula():
    survey = netcrc.srs(random_network(1000, 8), 200, rng=1)
    exact, rare = (netcrc.estimate_size(each) for each in (survey, replace(survey, collision_rate=1e-8)))
    assert (rare.size, rare.lower, rare.upper) == pytest.approx((exact.size, exact.lower, exact.upper), rel=1e-3)
