"""The case study of Piatek and Böhning (2023): Figure 5 and Tables 6 to 8, recomputed from their data."""

import numpy as np
import pytest

import popsize
from popsize.bootstrap import imputed_bootstrap
from popsize.diagnostics import minimum_capture_proportion
from popsize.estimators import ESTIMATORS

TABLES = [popsize.FrequencyTable(f) for f in ([29, 9, 11, 8, 0, 1, 2, 1], [31, 11, 9, 5, 1, 2, 1], [28, 6, 6, 5])]
ADDED = [0, 0, 16]


@pytest.mark.parametrize(
    ("method", "family", "sizes"),
    [
        ("chao_bc", "poisson", [101.6, 98.75, 115.0]),
        ("chao_bc", "geometric", [142.2, 137.5, 169.0]),
        ("modified_chao_bc", "poisson", [61.72, 62.0, 61.48]),
        ("wls", "geometric", [139.49, 142.17, 292.09]),
    ],
)
def test_sizes(method, family, sizes):
    ours = [popsize.estimate(table, method=method, family=family, confidence_level=None).size for table in TABLES]
    assert np.add(ours, ADDED) == pytest.approx(sizes, abs=0.005)


@pytest.mark.parametrize(
    ("family", "pick", "values", "tolerance"),
    [
        ("poisson", lambda c: c.ratio_plot.intercept, [-0.586, -0.5102, -1.7566], 5e-5),
        ("geometric", lambda c: c.ratio_plot.intercept, [-0.9957, -0.9747, -2.1106], 5e-5),
        ("poisson", lambda c: c.chi_square.statistic, [11.653, 9.864, 10.585], 5e-4),
        ("geometric", lambda c: c.chi_square.statistic, [5.755, 4.183, 5.750], 5e-4),
        ("poisson", lambda c: c.chi_square.df, [4, 6, 3], 0),
        ("poisson", lambda c: c.chi_square.p_value, [0.02, 0.13, 0.01], 5e-3),
        ("geometric", lambda c: c.chi_square.p_value, [0.22, 0.65, 0.124], 3e-3),  # the last is printed as 0.11
        ("geometric", lambda c: c.one_inflation.statistic, [0.692, 0.501, 0.893], 5e-4),
        ("poisson", lambda c: c.one_inflation.statistic, [13.981, 10.155, 6.660], 5e-4),  # the paper's EM stops short
        ("poisson", lambda c: c.one_inflated_fit.log_likelihood, [-94.699, -85.129, -51.114], 5e-4),
        ("poisson", lambda c: c.fit.log_likelihood, [-101.689, -90.206, -54.444], 5e-4),
        ("geometric", lambda c: c.one_inflated_fit.log_likelihood, [-95.534, -85.635, -52.692], 5e-4),
        ("geometric", lambda c: c.fit.log_likelihood, [-95.880, -85.886, -53.139], 5e-4),
    ],
)
def test_diagnostics(family, pick, values, tolerance):
    assert [pick(popsize.diagnose(table).families[family]) for table in TABLES] == pytest.approx(values, abs=tolerance)


def test_the_tail_is_collapsed_at_the_first_gap():
    assert popsize.diagnose(TABLES[0]).collapsed == (29, 9, 11, 8, 4)


@pytest.mark.parametrize("table", TABLES)
def test_verdicts_of_section_3_2(table):
    diagnostics = popsize.diagnose(table)
    assert set(diagnostics.consistent_with) == {"geometric", "one_inflated_poisson"}
    poisson = diagnostics.families["poisson"].ratio_plot
    assert poisson.log_ratios[0] < poisson.lower[0]


TABLE_8 = {
    ("chao_bc", "geometric"): [(88, 281), (87, 261), (95, 401)],
    ("wls", "geometric"): [(83, 286), (90, 290), (112, 1221)],
    ("modified_chao_bc", "poisson"): [(59, 68), (58, 77), (61, 69)],
}


@pytest.mark.parametrize("key", TABLE_8)
@pytest.mark.parametrize("column", range(3))
def test_intervals_of_table_8(key, column):
    """Each printed limit, give or take its rounding, sits at its percentile of our resamples.

    The paper drew "thousands", so the allowance is three standard errors of a percentile of 2,000.
    """
    counts, estimator = TABLES[column].counts, ESTIMATORS[key]
    resamples = imputed_bootstrap(counts, estimator, estimator.point(counts), 50_000, np.random.default_rng(1))
    sizes = resamples.most + ADDED[column]
    error = 3 * np.sqrt(0.025 * 0.975 / 2000)
    for limit, percentile in zip(TABLE_8[key][column], (0.025, 0.975), strict=True):
        assert np.mean(sizes < limit - 0.5) - error <= percentile <= np.mean(sizes <= limit + 0.5) + error


@pytest.mark.parametrize(("size", "percent"), [(100, 69), (200, 58), (500, 44)])
def test_advised_capture_proportions(size, percent):
    assert np.ceil(100 * minimum_capture_proportion(size)) == percent


@pytest.mark.parametrize("size", [1, 30, 1e4, 1e9])
def test_the_advised_proportion_gives_a_variation_of_a_tenth(size):
    rate = -np.log1p(-minimum_capture_proportion(size))
    assert size * (np.expm1(rate) - rate) == pytest.approx(100, rel=1e-6)
