"""The search and its curves, on made-up scores whose distribution is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf, ndtri

from netcrc import ReportingErrors
from netcrc.planning.curves import Aim
from netcrc.planning.search import Search
from netcrc.planning.surveys import Setup
from netcrc.simulation.designs import RespondentDriven

PRECISION, BETWEEN_POPULATIONS = 0.2, 0.2


def within(deviation):
    return erf(PRECISION / deviation / 2**0.5)


def searched(deviation, *, guess=100, most=10_000, assurance=0.8, fixed=None, seed=0):
    """Errors are normal with `deviation(participants)`, a fifth of the variance being the population's. Lists twice as
    long make them 30% smaller. Intervals are exact, and chains die in a quarter of the surveys."""
    setup = Setup("size", RespondentDriven(10**6), ReportingErrors(list_limit=5))
    search = Search(Aim("size", PRECISION, assurance), setup, 10**5, guess, 10, most, 10**5, fixed, 400, 4, False, True)
    rng = np.random.default_rng(seed)
    running, scores = search.run(rng), None
    while True:
        try:
            request = running.send(scores)
        except StopIteration as finished:
            return finished.value
        shape = request.populations, max(request.surveys.values())
        deviate = BETWEEN_POPULATIONS**0.5 * rng.normal(size=(shape[0], 1))
        deviate = deviate + (1 - BETWEEN_POPULATIONS) ** 0.5 * rng.normal(size=shape)
        died, scores = rng.random(shape) < 0.25, {}
        for asked, surveys in request.surveys.items():
            assert 10 <= asked.participants <= 1.5 * most + 1
            spread = deviation(asked.participants) * (0.7 if asked.habits.list_limit == 10 else 1)
            reach = np.full(shape, 1.96 * spread)
            columns = spread * deviate, reach, reach, abs(deviate) < 1.96, np.full(shape, 0.5), died
            scores[asked] = np.stack(columns, axis=-1)[:, :surveys]


@settings(max_examples=12)
@given(st.floats(5, 200), st.floats(1, 1e5), st.floats(0.6, 0.95), st.integers(0, 1000))
def test_the_advice_is_enough_and_not_much_more_from_any_start(scale, guess, assurance, seed):
    result = searched(lambda n: scale / n, guess=guess, assurance=assurance, seed=seed)
    needed = scale * ndtri((1 + assurance) / 2) / PRECISION
    assert 0.95 < result.participants / needed < 1.3
    assert result.check["participants"] == result.participants
    assert result.check["within_precision"] >= assurance
    assert result.check["precision"] <= PRECISION


@pytest.mark.parametrize("plans", [20, pytest.param(300, marks=pytest.mark.statistical)])
def test_the_promise_is_kept_and_the_monte_carlo_error_is_right(plans):
    def deviation(participants):
        return np.hypot(0.08, 2 / participants**0.5)

    results = [searched(deviation, seed=seed) for seed in range(plans)]
    truth = within(deviation(np.array([result.participants for result in results])))
    assert 0.82 < truth.mean() < 0.85  # two Monte Carlo errors over the promise
    assert (truth > 0.8).mean() >= 0.9
    claimed = np.array(
        [[result.check["within_precision"], result.check["within_precision_mcse"]] for result in results]
    )
    assert np.sqrt(np.mean(((claimed[:, 0] - truth) / claimed[:, 1]) ** 2)) == pytest.approx(1, abs=0.1 + 6 / plans)


def test_the_curves_are_smooth_and_follow_the_truth():
    result = searched(lambda n: 2 / n**0.5, fixed=200)
    column = {name: np.array([point[name] for point in result.curve]) for name in result.check}
    deviation = 2 / column["participants"] ** 0.5
    assert result.participants == 200
    assert (np.diff(column["within_precision"]) > 0).all()
    assert (abs(column["within_precision"] - within(deviation)) < 3 * column["within_precision_mcse"]).all()
    assert column["median_absolute_error"] == pytest.approx(0.6745 * deviation, rel=0.15)
    assert column["interval_width"] == pytest.approx(np.exp(2 * 1.96 * deviation))
    assert (column["coverage"], column["reseeded"]) == (pytest.approx(0.95, abs=0.03), pytest.approx(0.25, abs=0.05))


def test_changes_are_measured_and_the_best_comes_first():
    changes = searched(lambda n: 2 / n**0.5, fixed=200).changes
    assert [change.change for change in changes[:2]] == ["longer_lists", "more_interviews"]
    assert [change.error for change in changes] == pytest.approx([0.7, 1.5**-0.5, 1, 1])
    assert [change.more_reseeded for change in changes] == [0, 0, 0, 0]
    assert [change.clearly_helps for change in changes] == [True, True, False, False]


def test_an_aim_out_of_reach_gives_the_best_that_can_be():
    result = searched(lambda n: np.hypot(0.25, 20 / n), most=400)
    assert (result.participants, result.check["participants"], result.curve[-1]["participants"]) == (None, 400, 400)
    assert result.check["precision"] == pytest.approx(ndtri(0.9) * 0.255, rel=0.12)


def test_a_curve_that_starts_there_has_the_least_size():
    assert searched(lambda n: 0.01, guess=300).participants == 10
