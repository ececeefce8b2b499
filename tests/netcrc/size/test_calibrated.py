import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SIMULATED_RDS, random_network

import netcrc
from netcrc.calibration import score
from netcrc.calibration.prior import SEED, size_cases
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.surveys import rds, srs


@pytest.mark.parametrize("populations", [200, pytest.param(1500, marks=pytest.mark.statistical)])
def test_on_fresh_simulated_populations_it_covers_and_beats_the_others(populations):
    drawn = [case for number in range(populations) for case in islice(size_cases(SEED + 2, number), 4)]
    rows = pd.DataFrame([row for case in drawn for row in score.score_sizes(case, ["recommended", "piatek"])]).query(
        "matches >= 10"
    )
    table = score.summary(rows, ["method"])
    print(table)
    assert table.coverage["recommended"] >= 92
    assert table.error["recommended"] < 0.7 * table.error["piatek"]


@pytest.mark.parametrize("draw", [srs, rds])
@pytest.mark.parametrize(
    "errors",
    [{}, {"recall": 0.6, "degree_noise": 0.4}, {"list_limit": 4}, {"collision_rate": 1 / 3000}],
    ids=["exact", "forgetting", "capped", "colliding"],
)
@pytest.mark.parametrize("degrees", [True, False])
def test_kinds_of_answer(draw, errors, degrees):
    network = random_network(1500, 10, districts=3, inside=0.5, unevenness=0.5)
    surveys = [draw(network, 250, errors=ReportingErrors(**errors), rng=number) for number in range(15)]
    found = [netcrc.estimate_size(each if degrees else replace(each, degree=None)) for each in surveys]
    assert np.median([each.size for each in found]) == pytest.approx(1500, rel=0.15)
    assert sum(each.lower <= 1500 <= each.upper for each in found) >= 12


@pytest.mark.statistical
@pytest.mark.parametrize("draw", [srs, rds])
@pytest.mark.parametrize(("size", "participants"), [(100_000, 10_000), (500_000, 100_000), (2_000_000, 2000)])
def test_far_beyond_the_sizes_of_the_fit(draw, size, participants):
    network, errors = random_network(size, 10, unevenness=0.5), ReportingErrors(recall=0.8)
    found = [netcrc.estimate_size(draw(network, participants, errors=errors, rng=number)) for number in range(10)]
    print(f"{draw.__name__} of {participants:,} from {size:,}: {found[0]}")
    assert sum(each.lower <= size <= each.upper for each in found) >= 8
    assert np.median([each.size for each in found]) == pytest.approx(size, rel=0.2)


def test_the_order_of_the_rows_makes_no_difference():
    frame = pd.read_csv(SIMULATED_RDS)
    first, second = (
        netcrc.estimate_size(netcrc.read_survey(each)) for each in (frame, frame.sample(frac=1, random_state=1))
    )
    assert (second.size, second.lower, second.upper) == pytest.approx((first.size, first.lower, first.upper), rel=1e-9)


def test_an_estimated_collision_rate_widens_the_interval():
    survey = rds(random_network(1000), 200, errors=ReportingErrors(collision_rate=0.001), rng=1)
    known, estimated = (netcrc.estimate_size(replace(survey, collision_rate_estimated=each)) for each in (False, True))
    assert estimated.lower < known.lower < known.size == estimated.size < known.upper < estimated.upper


@given(
    size=st.integers(12, 400),
    degree=st.integers(1, 9),
    participants=st.integers(2, 12),
    rate=st.sampled_from([0, 0.001, 0.3]),
    draw=st.sampled_from([srs, lambda *given, **options: rds(*given, seeds=1, **options)]),
)
def test_thin_surveys_give_a_sound_answer_or_a_reason(size, degree, participants, rate, draw):
    survey = draw(random_network(size, degree), participants, errors=ReportingErrors(collision_rate=rate), rng=1)
    analysis = netcrc.analyse(survey, n_resamples=40, rng=1)
    best = analysis.recommended
    assert best.reason or survey.observed <= best.lower <= best.size <= best.upper
    assert best.reason or participants >= 10 or best.upper == math.inf
    assert "NaN" not in analysis.to_json()
