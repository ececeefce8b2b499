import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.discrete.truncated_model import TruncatedLFPoisson
from support import tables

import popsize
from popsize.families import FAMILIES

DISTRIBUTIONS = {"poisson": stats.poisson, "geometric": lambda theta: stats.geom(1 - theta, loc=-1)}


def log_likelihood(frequencies, family, theta, inflation):
    x = np.flatnonzero(frequencies) + 1
    distribution = DISTRIBUTIONS[family](theta)
    p = (1 - inflation) * distribution.pmf(x) / distribution.sf(0) + inflation * (x == 1)
    return np.array(frequencies)[x - 1] @ np.log(p)


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=12)
@given(tables)
def test_no_optimiser_finds_a_higher_one_inflated_maximum(family, frequencies):
    assume(any(frequencies[2:]))
    fit = popsize.diagnose(frequencies).families[family].one_inflated_fit
    assert fit.log_likelihood == pytest.approx(log_likelihood(frequencies, family, fit.theta, fit.inflation))
    found = optimize.minimize(
        lambda p: -log_likelihood(frequencies, family, *p),
        [0.5, 0.3],
        bounds=[(1e-3, 20 if family == "poisson" else 0.999), (0, 0.999)],
    )
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-3)
    assert fit.log_likelihood >= -found.fun - 1e-9


def test_the_truncated_poisson_equals_statsmodels():
    frequencies = [537, 152, 80, 34, 15, 8]
    y = np.repeat(np.arange(1, 7), frequencies)
    peer = TruncatedLFPoisson(y, sm.add_constant(np.empty((len(y), 0)))).fit(disp=False, gtol=1e-9)
    fit = popsize.diagnose(frequencies).families["poisson"].fit
    assert (fit.theta, fit.log_likelihood) == pytest.approx((np.exp(peer.params[0]), peer.llf), rel=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@given(lowest=st.integers(1, 2), excess=st.floats(1e-6, 300))
def test_the_fit_has_the_mean_that_was_asked_for(family, lowest, excess):
    theta = FAMILIES[family].match_mean(np.array(lowest + excess), lowest)
    x = np.arange(lowest, 20_000)
    p = DISTRIBUTIONS[family](theta).pmf(x)
    assert (x - lowest) @ p / p.sum() == pytest.approx(excess, rel=1e-6)
