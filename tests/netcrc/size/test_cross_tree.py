from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import optimize
from support import random_network, survey_of

import netcrc
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.surveys import rds, srs
from netcrc.size.cross_tree import CROSS_METHODS


def sizes(survey, **options):
    return [netcrc.estimate_size(survey, method, confidence_level=None, **options).size for method in CROSS_METHODS]


@pytest.mark.parametrize(
    ("rate", "weights", "expected", "tolerance"),
    [
        (0, "inverse_degree", [537.857, 546.087, 516.266], 1e-6),
        (0.001, "inverse_degree", [1055.911, 1107.696, 941.870], 1e-6),
        ("estimate", "inverse_degree", [926.421, 961.029, 846.100], 1e-6),
        ("estimate", "successive", [919.7, 958.9, 823.7], 2e-3),
    ],
)
def test_against_pnspop(shared, rate, weights, expected, tolerance):
    survey = netcrc.read_survey(shared / "reference" / "hashed-survey.csv", collision_rate=rate)
    assert survey.collision_rate == pytest.approx(0.000854271 if rate == "estimate" else rate)
    assert sizes(survey, degree_weights=weights) == pytest.approx(expected, rel=tolerance)


def test_pnspops_example_as_it_stands(shared, run):
    result = run("analyse", shared / "reference" / "hashed-survey.csv", "--collision-rate", "estimate", "--json").json
    assert result["recommended"]["lower"] < 1000 < result["recommended"]["upper"]
    assert all("exact codes" in each["reason"] for table in result["tables"].values() for each in table["estimates"])


def plain_sizes(survey, successive):
    """The formulas, a participant and a pair at a time."""
    people, recruiter, code, d = range(survey.participants), survey.recruiter, survey.own_codes, survey.degree
    rho, seed = survey.collision_rate or 0, recruiter < 0

    def tree(person):
        return person if seed[person] else tree(recruiter[person])

    free = []
    for i in people:
        linked = Counter(code[j] for j in people if recruiter[j] == i or recruiter[i] == j)
        free += [(tree(i), name) for name in (Counter(survey.nominee[survey.nominator == i]) - linked).elements()]
    alter = sum(a[0] != b[0] and a[1] == b[1] for a, b in permutations(free, 2))
    hits = np.array([sum(t != tree(j) and name == code[j] for t, name in free) for j in people])
    o = Counter(t for t, _ in free)
    e = {t: sum(d[j] - 1 for j in people if tree(j) == t) + 1 for t in np.flatnonzero(seed)}

    def surplus(size, of_alter, of_sample):
        rate = optimize.brentq(lambda r: (1 / -np.expm1(-r * d)).sum() - size, 1e-9, 50)
        w = 1 / -np.expm1(-rate * d) if successive else 1 / d
        mean, friend = w @ d / w.sum(), w @ d**2 / (w @ d)
        c = rho * (mean * (size - 1) - (~seed).sum()) + 1e-300
        q, k = (d - 1) / (d - 1 + c), d - ~seed
        p1, p2 = (w * q) @ d**2 / (w @ d**2), (w * q) @ d / (w @ d)
        chances = sum((of_alter * (friend - 1) * o[t] + of_sample * e[t]) * (len(free) - o[t]) for t in e)
        observed = of_alter * alter * p2 / (1 - p1 + p2) + of_sample * hits @ (k / (k + c))
        return chances / (size * mean - (~seed).sum()) - observed

    return [optimize.brentq(surplus, len(d) + 1, 1e5, args=mix) for mix in CROSS_METHODS.values()]


@pytest.mark.parametrize("rate", [0, 0.002])
@pytest.mark.parametrize("weights", ["successive", "inverse_degree"])
def test_against_the_plain_formulas(rate, weights):
    errors = ReportingErrors(recall=0.8, collision_rate=rate)
    survey = rds(random_network(300, unevenness=0.5), 70, seeds_by_degree=True, errors=errors, rng=1)
    assert sizes(survey, degree_weights=weights) == pytest.approx(
        plain_sizes(survey, weights == "successive"), rel=1e-6
    )


def test_one_tree_has_no_matches_between_trees():
    survey = survey_of({"a": ["x", "y"], "b": ["x", "y"]}, recruiter={"b": "a"})
    with pytest.raises(netcrc.NotEstimable, match="one recruitment tree"):
        netcrc.estimate_size(survey, "cross_network")


def coverage(draw, surveys, **errors):
    held = []
    for number in range(surveys):
        network = random_network(1000, 8, unevenness=0.4, rng=number)
        survey = draw(network, 150, errors=ReportingErrors(**errors), rng=number)
        found = netcrc.estimate_size(survey, "cross_network", n_resamples=100, rng=number)
        held.append((found.lower <= 1000 <= found.upper, np.log(found.size), np.log(found.upper / found.size) / 1.98))
    covered, log_size, spread = np.array(held).T
    return covered.mean(), spread.mean() / log_size.std()


def test_the_bootstraps_spread_is_that_of_repeated_surveys():
    assert coverage(rds, 40, collision_rate=0.001)[1] == pytest.approx(1, abs=0.3)


@pytest.mark.statistical
@pytest.mark.parametrize("draw", [srs, rds])
@pytest.mark.parametrize("errors", [{}, {"recall": 0.6}, {"collision_rate": 0.001}])
def test_coverage_on_random_graphs(draw, errors):
    covered, spread = coverage(draw, 300, **errors)
    print(f"cross_network {draw.__name__} {errors}: coverage {covered:.1%}, spread over true spread {spread:.2f}")
    assert covered > 0.9
    assert spread == pytest.approx(1, abs=0.2)
