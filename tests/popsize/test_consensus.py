"""One size from several estimates."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from popsize import Estimate, InputError
from popsize.consensus import combine
from popsize.consensus.claims import Beliefs, claims_in
from popsize.consensus.weighing import weigh


def table(*rows, **columns):
    return pd.DataFrame(rows, columns=["size", "lower", "upper"]).assign(**{"method": "multiplier"} | columns)


def around(*sizes, error=0.12, **columns):
    return table(*((size, size / np.exp(1.96 * error), size * np.exp(1.96 * error)) for size in sizes), **columns)


def figures(estimate):
    return estimate.size, estimate.lower, estimate.upper


def width(estimate):
    return np.log(estimate.upper / estimate.lower)


def weights(estimates, **beliefs):
    return [one.weight for one in weigh(claims_in(estimates), "recommended", Beliefs(**beliefs), 0.95).weighed]


MANUAL = table((2000, 1000, 3000), (2500, 1500, 3500), (1000, 250, 2500), confidence=[0.9, 0.7, 0.2])
JUBA = table((5800, 4927, 6673), (5306, 4673, 5939), (1863, 1776, 1951), (2120, 2028, 2211))  # Okiria and others 2019


def test_the_triangulator_gives_its_manuals_example():
    found = combine(MANUAL, method="triangulator", prior_median=3000, prior_upper_quartile=4000)
    assert figures(found) == pytest.approx((2371, 1617, 3482), rel=0.002)


@pytest.mark.parametrize("estimates", [JUBA, JUBA[1:3], MANUAL, around(1000, 1100, 1800, error=0.05)])
def test_the_triangulator_is_a_mixture_of_normals_over_its_spread(estimates):
    y = np.log(estimates["size"].to_numpy())
    error = np.log(estimates.upper / estimates.lower).to_numpy() / 3.92 / np.array(estimates.get("confidence", 1))

    def mass(log_tau, limit):
        precision = 1 / (error**2 + np.exp(2 * log_tau))
        mean = np.average(y, weights=precision)
        evidence = np.sqrt(precision.prod() / precision.sum()) * np.exp(-precision @ (y - mean) ** 2 / 2)
        prior = stats.halfcauchy.pdf(np.exp(log_tau), scale=0.01 * y.std(ddof=1)) * np.exp(log_tau)
        return prior * evidence * stats.norm.cdf(limit, mean, precision.sum() ** -0.5)

    def below(size):
        return integrate.quad(mass, -20, 10, args=(np.log(size),), epsabs=0, points=[-5, -2, 0])[0]

    shares = [below(size) / below(np.inf) for size in figures(combine(estimates, method="triangulator"))]
    assert shares == pytest.approx([0.5, 0.025, 0.975], abs=5e-4)


@pytest.mark.statistical
@pytest.mark.parametrize("number", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("shared", [0, 0.5])
def test_it_holds_where_methods_differ_by_more_than_they_claim(number, shared):
    rng = np.random.default_rng(number)
    errors = np.sqrt(1 - shared) * rng.normal(size=(600, number)) + np.sqrt(shared) * rng.normal(size=(600, 1))
    sizes = 5000 * np.exp(np.hypot(0.5, 0.12) * errors)
    found = [combine(around(*row, survey="one" if shared else None)) for row in sizes]
    assert 0.9 <= np.mean([estimate.lower < 5000 < estimate.upper for estimate in found]) <= 0.99


def test_jubas_interval_admits_the_quarrel():
    found = combine(JUBA)
    assert found.lower < 1863 < found.size < 5800 < found.upper
    assert [finding.code for finding in found.findings] == ["estimates_disagree"]


def test_the_order_changes_nothing():
    estimates = JUBA.assign(survey=["a", "a", None, "a"], method=["mixtures", "b", "c", "d"])
    assert len({combine(estimates.iloc[list(order)]) for order in itertools.permutations(range(4))}) == 1


def test_it_learns_the_spread_from_the_estimates():
    agreeing, quarrelling = around(950, 1000, 1000, 1050, 1100), around(300, 600, 1000, 1700, 3300)
    assert 2 * width(combine(agreeing)) < width(combine(quarrelling))


def test_one_wild_estimate_counts_for_little():
    estimates = around(950, 1000, 1050, 1100, 50_000)
    assert combine(estimates).size < 1250
    assert weights(estimates)[-1] < weights(estimates)[0] / 4


def test_the_spread_is_added_only_to_an_interval_that_lacks_it():
    limits = (2000, 1500, 3200)
    assert figures(combine(table(limits, method="mixtures"))) == pytest.approx(limits, rel=0.003)
    assert figures(combine(table(limits, allows_for_model=True))) == pytest.approx(limits, rel=0.003)
    assert width(combine(table(limits))) > 3 * np.log(3200 / 1500)


def test_the_narrower_of_two_that_quarrel_does_not_win_outright():
    found = combine(JUBA[1:3].assign(method="mixtures"))
    assert found.lower < 1863 < 5306 < found.upper


def test_estimates_from_one_survey_say_less_than_independent_ones():
    estimates = around(900, 1000, 1100, 1200)
    assert width(combine(estimates.assign(survey="rds"))) > 1.15 * width(combine(estimates))
    assert combine(estimates.assign(survey=list("abcd"))) == combine(estimates)
    of_survey, *_, apart = weights(estimates.assign(survey=["rds", "rds", "rds", None]))
    assert apart > 1.5 * of_survey


def test_weights_are_shares_and_the_size_lies_among_the_estimates():
    rng = np.random.default_rng(1)
    for _ in range(30):
        rows = [around(rng.lognormal(8, 1), error=rng.uniform(0.02, 1)) for _ in range(rng.integers(2, 6))]
        estimates = pd.concat(rows).assign(survey="one", allows_for_model=rng.random(len(rows)) < 0.4)
        assert min(weights(estimates)) > 0
        assert sum(weights(estimates)) == pytest.approx(1)
        assert estimates["size"].min() * 0.95 < combine(estimates).size < estimates["size"].max() * 1.05


@pytest.mark.parametrize("method", ["recommended", "triangulator"])
@pytest.mark.parametrize("floor", [3000, 10**6])
def test_nothing_lies_below_the_floor(method, floor):
    found = combine(JUBA, method=method, floor=floor)
    assert floor <= found.lower < found.size < found.upper
    assert "below_floor" in [finding.code for finding in found.findings]


def test_the_size_is_always_a_number():
    assert np.isfinite(combine(JUBA, floor=9e9, confidence_level=0.99999).size)


def test_confidence_and_a_prior_move_the_size():
    estimates = around(1000, 3000)
    assert combine(estimates.assign(confidence=[1, 0.3])).size < 0.8 * combine(estimates).size
    assert combine(estimates.assign(confidence=[1, 0])) == combine(estimates[:1])
    assert combine(estimates, prior_median=5000, prior_upper_quartile=6000).size > 1.5 * combine(estimates).size
    assert sum(weights(estimates, prior_median=5000, prior_upper_quartile=6000)) < 0.6


def test_estimates_at_another_level_are_read_at_that_level():
    one = Estimate(method="mixtures", family=None, size=2000, lower=1600, upper=2500, confidence_level=0.8)
    assert figures(combine([one], confidence_level=0.8)) == pytest.approx(figures(one), rel=0.003)
    assert combine([one], confidence_level=None).lower is None


@pytest.mark.parametrize(
    ("estimates", "options", "said"),
    [
        (table((900, 800, 1000), (2000, None, None)), {}, "Row 2: the estimate 'multiplier' has no interval.\nGive"),
        (table((2000, 2000, 2000)), {}, "has no interval"),
        (table((2000, 2500, 3000)), {}, "outside its own interval of 2,500 to 3,000.\nCheck"),
        (table((2000, 3000, 1000)), {}, "Exchange"),
        (table((2000, -10, 4010)), {}, "lower limit -10"),
        (table((2000, 1000, np.inf)), {}, "no upper limit"),
        (table(("many", 1000, 3000)), {}, "no number as its size"),
        (JUBA.assign(confidence=70), {}, "from 0 to 1"),
        (JUBA.assign(confidence=0), {}, "confidence 0"),
        (JUBA.assign(site=list("aabb")), {}, "several sites"),
        (JUBA.drop(columns="upper"), {}, "no column 'upper'"),
        (JUBA[:0], {}, "no estimates"),
        ([2000, 3000], {}, "no estimates"),
        (JUBA, {"prior_median": 3000}, "upper quartile above it"),
        (JUBA, {"prior_upper_quartile": 3000}, "needs its median"),
        (JUBA, {"floor": float("nan")}, "floor is nan"),
        (JUBA, {"method": "mean"}, "Choose from"),
    ],
)
def test_bad_input_is_named_with_its_cure(estimates, options, said):
    with pytest.raises(InputError, match=said):
        combine(estimates, **options)
