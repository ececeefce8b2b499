import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erf

from netcrc.planning.search import search


def searched(chance, guess, most=10_000, assurance=0.8, seed=0):
    """The search on a curve that is known."""
    rng, running, points = np.random.default_rng(seed), search(guess, 10, most, assurance, 1000), None
    while True:
        try:
            sizes, tried = running.send(points)
        except StopIteration as stop:
            return stop.value
        assert sizes
        assert all(10 <= size <= most for size in sizes)
        shares = rng.binomial(tried, [chance(size) for size in sizes]) / tried
        points = [
            {"participants": size, "replicates": tried, "within_precision": share}
            for size, share in zip(sizes, shares, strict=True)
        ]


@given(st.floats(50, 2000), st.floats(1, 1e5), st.floats(0.6, 0.95), st.integers(0, 1000))
def test_the_advice_is_enough_and_not_much_more_from_any_start(scale, guess, assurance, seed):
    found = searched(lambda n: erf(n / scale), guess, assurance=assurance, seed=seed)
    assert erf(found.participants / scale) > assurance - 0.025
    assert erf(found.participants / 1.15 / scale) < assurance
    assert found.check["participants"] == found.participants


@pytest.mark.parametrize("power", [1, 0.4])
def test_on_average_the_promise_is_kept(power):
    def chance(size):
        return erf((size / 100) ** power)

    assert 0.8 < np.mean([chance(searched(chance, 60, seed=seed).participants) for seed in range(100)]) < 0.83


def test_a_curve_that_never_gets_there_has_no_size():
    found = searched(lambda n: 0.7 * erf(n / 50), 40, most=400)
    assert (found.participants, found.check["participants"]) == (None, 400)


def test_a_curve_that_starts_there_has_the_least_size():
    assert searched(lambda n: 1.0, 300).participants == 10
