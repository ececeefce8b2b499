import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import popsize
from popsize.diagnostics import classify
from popsize.frequencies import Counts


@given(st.lists(st.integers(1, 500), min_size=3, max_size=9))
def test_the_line_equals_statsmodels(frequencies):
    f, x = np.array(frequencies), np.arange(1, len(frequencies))
    peer = sm.WLS(np.log((x + 1) * f[1:] / f[:-1]), sm.add_constant(x), weights=1 / (1 / f[1:] + 1 / f[:-1])).fit()
    plot = popsize.diagnose(frequencies).families["poisson"].ratio_plot
    assert (plot.intercept, plot.slope) == pytest.approx(peer.params, abs=1e-9)


def test_the_geometric_band_equals_the_printed_formula():
    plot = popsize.diagnose([28, 6, 6, 5]).families["geometric"].ratio_plot
    n, p, x = 45, 45 / 78, np.arange(1, 4)
    margin = 1.96 * np.sqrt(1 / (n * (1 - p) ** (x + 1) * p) + 1 / (n * (1 - p) ** x * p))
    assert plot.upper == pytest.approx(np.log(1 - p) + margin, abs=1e-4)
    assert plot.lower == pytest.approx(np.log(1 - p) - margin, abs=1e-4)


def test_the_adjusted_p_value_has_one_degree_of_freedom_fewer():
    test = popsize.diagnose([28, 6, 6, 5]).families["poisson"].chi_square
    assert test.adjusted_p_value == pytest.approx(stats.chi2(2).sf(10.585), abs=1e-5)


@pytest.mark.parametrize(
    ("family", "distribution"), [("poisson", stats.poisson(1.5)), ("geometric", stats.geom(0.4, loc=-1))]
)
def test_simulated_tables_are_classified_as_their_family(family, distribution):
    x = np.arange(40)
    f = np.random.default_rng(1).multinomial(2000, distribution.pmf(x), 4000) * (x > 0)
    classes = classify(Counts(x, f.astype(float)))
    assert classes[f"one_inflated_{family}"].mean() == pytest.approx(0.05, abs=0.015)
    assert classes[family].mean() > 0.8
    alone = [family in popsize.diagnose(row[1:]).consistent_with for row in f[:40]]
    assert alone == classes[family][:40].tolist()


@pytest.mark.parametrize(
    ("frequencies", "reason"),
    [([], "nobody is in"), ([9], "more than once"), ([17, 5], "more than twice")],
)
def test_a_short_table_says_why_it_is_not_tested(frequencies, reason):
    diagnostics = popsize.diagnose(frequencies)
    assert reason in diagnostics.reason
    assert diagnostics.consistent_with == ()
