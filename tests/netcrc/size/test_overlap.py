import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from support import random_network, survey_of

from netcrc.simulation.surveys import rds
from netcrc.size.calibrated.overlap import cut_into_branches, people_behind, sightings
from netcrc.weighting.design import design_of


def test_two_lists_of_even_people_give_lincoln_and_petersen():
    lists = {"a": [f"x{n}" for n in range(39)], "b": [f"x{n}" for n in range(31, 80)]}
    found = sightings(design_of(survey_of(lists), "srs"), np.arange(2))
    assert found.sizes(np.zeros(1)) == pytest.approx([40 * 50 / 8], rel=5e-3)


@pytest.mark.parametrize("k", [-0.1, 0.4, 2.0])
@pytest.mark.parametrize("size", [150, 20_000])
def test_the_size_solves_its_equation(k, size):
    sample = design_of(rds(random_network(size), 80, rng=1), "rds")
    seen = [{*np.flatnonzero(sample.tree == t), *sample.nominee[sample.tree[sample.nominator] == t]} for t in range(5)]

    def effort(people, size):
        return (1 - len(people) / size) ** -k - 1

    everyone = set().union(*seen)
    root = optimize.brentq(
        lambda n: effort(everyone, n) - sum(effort(each, n) for each in seen), len(everyone) + 1, 1e6
    )
    assert sightings(sample, sample.tree).sizes(np.array([k])) == pytest.approx([root], rel=5e-3)


def test_people_behind_colliding_codes():
    codes = len(set(np.random.default_rng(1).integers(10_000, size=15_000)))
    assert people_behind(codes, 1e-4) == pytest.approx(15_000, rel=0.02)


@given(st.integers(0, 100), st.integers(1, 30), st.integers(1, 3))
def test_branches_are_connected_and_large_enough(seed, smallest, coupons):
    sample = design_of(rds(random_network(200), 60, coupons=coupons, rng=seed), "rds")
    branch = cut_into_branches(sample, smallest)
    tops = np.flatnonzero((sample.recruiter < 0) | (branch != branch[sample.recruiter]))
    assert sorted(branch[tops]) == list(range(branch.max() + 1))
    assert (np.bincount(branch)[branch[tops[sample.recruiter[tops] >= 0]]] >= smallest).all()
