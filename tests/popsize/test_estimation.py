import json
import math

import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from support import tables

import popsize
from popsize.bootstrap import Settings, resample_tables, shared_urn
from popsize.estimation import estimate_all
from popsize.estimators import ESTIMATORS
from popsize.frequencies import Counts
from popsize.results import plain

MODELS = {"poisson": stats.poisson(1.3), "geometric": stats.geom(0.4, loc=-1)}


@pytest.mark.parametrize(("method", "family"), ESTIMATORS)
def test_each_estimator_finds_the_size_from_exact_expected_frequencies(method, family):
    size = 10**9
    frequencies = np.rint(size * MODELS["geometric" if "geometric" in str(family) else "poisson"].pmf(np.arange(1, 60)))
    extra = size // 5 if "modified" in method or "inflated" in str(family) else 0
    frequencies[0] += extra
    estimate = popsize.estimate(frequencies, method=method, family=family, n_resamples=200, rng=1)
    assert estimate.size == pytest.approx(size + extra, rel=1e-6)
    assert estimate.lower < size + extra < estimate.upper


@pytest.mark.parametrize(
    ("method", "family", "size"),
    [  # singleRcapture 1.1.0, on the Chiang Mai heroin users
        ("chao", "poisson", 1791.582),
        ("modified_chao", "poisson", 964.938),
    ],
)
def test_against_a_peer(method, family, size):
    estimate = popsize.estimate([537, 152, 80, 34, 15, 8, 17], method=method, family=family, confidence_level=None)
    assert estimate.size == pytest.approx(size, abs=1e-3)


@given(tables)
def test_any_table_gives_a_sound_number_or_a_reason(frequencies):
    table = popsize.FrequencyTable(frequencies)
    estimates = estimate_all(table, Settings(0.9, 40, 1))
    for each in estimates:
        assert (each.size is None) == bool(each.reason)
        assert each.reason or table.observed <= each.lower <= each.size <= each.upper
    json.dumps(plain([estimates, popsize.diagnose(table)]), allow_nan=False)


@pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=lambda each: f"{each.method}-{each.family}")
def test_many_tables_at_once_equal_one_at_a_time(estimator):
    counts = popsize.FrequencyTable([60, 19, 11, 8, 0, 1, 2, 1]).counts
    batch = resample_tables(counts, np.full(30, 40.0), np.random.default_rng(1))
    alone = [estimator.bounds(Counts(counts.x, f))[0] for f in batch.f]
    assert estimator.bounds(batch)[0] == pytest.approx(np.array(alone))


def test_the_bootstrap_equals_a_plain_one():
    rng = np.random.default_rng(2)
    population = np.repeat([0, 1, 2, 3], [50, 60, 36, 14])
    sizes = []
    for _ in range(20_000):
        f = np.bincount(rng.choice(population, len(population)), minlength=3)
        sizes.append(f[1:].sum() + f[1] ** 2 / (2 * f[2]))
    estimate = popsize.estimate([60, 36, 14], method="chao", n_resamples=20_000, rng=1)
    assert (estimate.lower, estimate.upper) == pytest.approx(np.quantile(sizes, [0.025, 0.975]), rel=0.01)
    assert estimate.standard_error == pytest.approx(np.std(sizes), rel=0.03)


@pytest.mark.parametrize("method", ["chao", "chao_bc"])
def test_resamples_without_doubletons_are_counted_and_leave_no_upper_limit(method):
    estimate = popsize.estimate([30, 2, 1], method=method, rng=1)
    assert estimate.failed_resamples / estimate.n_resamples == pytest.approx(math.exp(-2), abs=0.015)
    assert (estimate.upper, estimate.standard_error, estimate.to_dict()["upper"]) == (math.inf, None, None)


@pytest.mark.parametrize(
    ("frequencies", "method", "family", "reason"),
    [
        ([9], "chao_bc", "poisson", "more than once"),
        ([9, 0, 3], "chao", "poisson", "exactly twice"),
        ([17, 5], "modified_chao", "geometric", "three times"),
        ([17, 5], "wls", "poisson", "more than twice"),
        ([5, 20, 9], "horvitz_thompson", "one_inflated_poisson", "no excess"),
        ([10**9, 1], "chao", "poisson", "over a million"),
    ],
)
def test_an_estimate_that_does_not_exist_names_the_cause(frequencies, method, family, reason):
    with pytest.raises(popsize.NotEstimable, match=reason):
        popsize.estimate(frequencies, method=method, family=family)


@pytest.mark.parametrize("rng", [None, 5, np.random.default_rng(3)])
def test_the_recorded_seed_repeats_the_result(rng):
    first = popsize.estimate([60, 36, 14], method="turing", rng=rng)
    assert first == popsize.estimate([60, 36, 14], method="turing", rng=first.seed)
    assert first.lower != popsize.estimate([60, 36, 14], method="turing", rng=first.seed + 1).lower


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "choa"}, "Choose from: .*chao"),
        ({"family": "normal"}, "Choose from: poisson"),
        ({"confidence_level": 95}, "such as 0.95"),
        ({"n_resamples": 5}, "from 40"),
        ({"rng": -1}, "from 0 up"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(popsize.InputError, match=message):
        popsize.estimate([60, 36, 14], **{"method": "chao"} | options)


@pytest.mark.parametrize("frequencies", [[9, 3, 0, 1], [900, 500, 200, 40, 2]])
@pytest.mark.parametrize("unseen", [0, 700])
def test_the_urns_tables_have_the_multinomials_moments(frequencies, unseen):
    counts, rng = popsize.FrequencyTable(frequencies).counts, np.random.default_rng(1)
    tables = shared_urn(counts, 20_000, rng).resample_tables(counts, np.full(20_000, float(unseen)), rng).f
    used = counts.f > 0
    expected = counts.f[used]
    covariance = np.diag(expected) - np.outer(expected, expected) / (counts.n + unseen)
    spread = np.sqrt(np.diag(covariance))
    assert not tables[:, ~used].any()
    assert np.abs((tables[:, used].mean(axis=0) - expected) / spread).max() < 0.04
    assert np.abs((np.cov(tables[:, used].T) - covariance) / np.outer(spread, spread)).max() < 0.06
