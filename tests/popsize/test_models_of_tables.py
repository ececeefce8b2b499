"""Pooled classes, distributions, ratio regression and the best-fitting model."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from pytest import approx  # noqa: PT013
from scipy import optimize, stats
from support import tables

import popsize
from popsize.best_fit import RULE
from popsize.bootstrap import Settings, resample_tables
from popsize.estimation import estimate_all
from popsize.families import ComPoisson, NegativeBinomial
from popsize.frequencies import Counts, draw_tables

X = np.arange(1, 80)
TRUTHS = {"poisson": stats.poisson(2), "geometric": stats.geom(0.3, loc=-1), "negative_binomial": stats.nbinom(2, 0.5)}


@pytest.mark.parametrize("family", TRUTHS)
def test_a_pooled_class_is_censored(family):
    truth = TRUTHS[family]
    table = {x: round(1e9 * truth.pmf(x)) for x in (1, 2, 3)} | {"4+": round(1e9 * truth.sf(3))}
    estimate = popsize.estimate(table, method="horvitz_thompson", family=family, n_resamples=100, rng=1)
    assert estimate.size == approx(1e9, rel=1e-6)
    assert estimate.lower < 1e9 < estimate.upper


def test_the_censored_likelihood_equals_a_plain_one():
    def minus_log_likelihood(rate):
        count = stats.poisson(rate)
        return 100 * count.logsf(0) - np.dot([30, 20, 10], count.logpmf([1, 2, 3])) - 40 * count.logsf(3)

    best = optimize.minimize_scalar(minus_log_likelihood, bounds=(0.1, 9), options={"xatol": 1e-9})
    check = popsize.diagnose({1: 30, 2: 20, 3: 10, "4+": 40}).families["poisson"]
    assert (check.fit.theta, check.fit.log_likelihood) == approx((best.x, -best.fun))
    assert check.ratio_plot.x == (1, 2)


def test_what_a_pooled_class_hides_is_not_guessed():
    estimates = estimate_all(popsize.FrequencyTable({1: 60, 2: 30, "3+": 25}), Settings(None, 0, 1))
    assert {each.method for each in estimates if each.size} == {"chao", "chao_bc", "zelterman", "horvitz_thompson"}


@pytest.mark.parametrize("table", [{1: 5, "2+": 3}, {1: 5, "3+": 3, 4: 1}, {1: 5, 3: 2, "3+": 3}])
def test_a_misplaced_pooled_class(table):
    with pytest.raises(popsize.InputError, match=r"\d\+"):
        popsize.FrequencyTable(table)


def test_distributions_equal_scipys():
    assert ComPoisson(1).pmf(X, 3.0) == approx(stats.poisson(3).pmf(X))
    assert ComPoisson(0).pmf(X, 0.7) == approx(stats.geom(0.3, loc=-1).pmf(X))
    for shape in (0.5, 500.0):
        assert NegativeBinomial(shape).pmf(X, 0.02) == approx(stats.nbinom(shape, 0.98).pmf(X), rel=1e-9)
    with pytest.raises(popsize.InputError, match="no finite sum"):
        ComPoisson(0).probabilities(1.2)


@pytest.mark.parametrize(("method", "family"), [("wls", "com_poisson"), ("ratio_ht", None), ("ratio_sm", None)])
def test_com_poisson_tables_give_their_size(method, family):
    drawn = draw_tables(ComPoisson(0.6).probabilities(1.5), 10**8, 1, np.random.default_rng(1))
    assert popsize.estimate(drawn.f[0, 1:], method=method, family=family, rng=1).size == approx(1e8, rel=1e-3)


def test_own_terms_equal_statsmodels():
    f = np.array(popsize.datasets.bangkok_heroin().frequencies, dtype=float)
    x = np.arange(1, len(f))
    design = np.column_stack([x**0, np.log1p(x), x**2, x == 1])
    theirs = sm.WLS(np.log(f[1:] / f[:-1]), design, weights=1 / (1 / f[1:] + 1 / f[:-1])).fit()
    model = popsize.RatioModel("curved", {"log": np.log1p, "square": np.square}, inflated=True)
    ours = popsize.ratio_regression(f, model)
    assert [each.value for each in ours.coefficients] == approx(theirs.params)
    assert [each.standard_error for each in ours.coefficients] == approx(theirs.bse)
    assert ours.log_likelihood == approx(theirs.llf)
    chosen = popsize.estimate(f, method="ratio_sm", model=["M0", "M1", model], n_resamples=200, rng=1)
    assert (chosen.model, chosen.size) == ("curved", approx(f.sum() + ours.unseen_sm))
    assert sum(chosen.selected.values()) == 200


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ratio_ht", "model": "M2"}, "Choose M0"),
        ({"method": "ratio_ht", "model": popsize.RatioModel("m", {"log": np.log})}, "not finite"),
        ({"method": "ratio_ht", "cutoff": 2}, "from 3 up"),
        ({"method": "chao", "cutoff": 5}, "needs ratio regression"),
        ({"method": "turing", "interval": "normal"}, "no normal interval"),
        ({"interval": "wide"}, "Choose from"),
        ({"exposure": "t"}, "needs a formula"),
        ({"family": "poisson"}, "needs a named method"),
    ],
)
def test_options_are_never_ignored(options, message):
    with pytest.raises(popsize.InputError, match=message):
        popsize.estimate([60, 36, 14, 5, 2], **options)


@pytest.mark.parametrize(
    ("probabilities", "extra", "model"),
    [
        *((truth.pmf(X), 0, name) for name, truth in TRUTHS.items()),
        (TRUTHS["poisson"].pmf(X), 3000, "one_inflated_poisson"),
        (TRUTHS["geometric"].pmf(X), 3000, "one_inflated_geometric"),
        ((stats.poisson(1.5).pmf(X) + stats.poisson(12).pmf(X)) / 2, 0, "one_inflated_lower_bound"),
        (stats.binom(5, 0.6).pmf(X), 0, "lower_bound"),
    ],
)
def test_the_best_fit_finds_the_model(probabilities, extra, model):
    best = popsize.estimate(
        np.rint(10_000 * probabilities + extra * (X == 1)), method="best_fit", n_resamples=300, rng=1
    )
    assert (best.model, best.interval) == (model, "double_bootstrap")
    assert best.size == approx(10_000 + extra, rel=0.03)
    assert max(best.selected, key=best.selected.get) == model


@np.errstate(all="ignore")
def test_the_rule_on_many_tables_equals_one_at_a_time():
    counts = popsize.FrequencyTable([60, 19, 11, 8, 0, 1, 2, 1]).counts
    batch = resample_tables(counts, np.full(40, 40.0), np.random.default_rng(1))
    winners, unseen = RULE.selection.choose(batch)
    alone = [popsize.estimate(f[1:], method="best_fit", confidence_level=None) for f in batch.head(9).f]
    assert [RULE.selection.models[each] for each in winners] == [each.model for each in alone]
    assert batch.n + unseen == approx([each.size for each in alone])
    assert RULE.unseen(Counts(counts.x, batch.f[0])) == approx(unseen[0])


@pytest.mark.parametrize("method", ["recommended", "best_fit"])
@settings(max_examples=30)
@given(tables)
def test_any_table_has_an_estimate_or_no_repeats(method, frequencies):
    for table in (frequencies, {1: 4, 2: 1} | dict(enumerate(frequencies, 1)) | {"12+": 3}):
        try:
            best = popsize.estimate(table, method=method, n_resamples=40, rng=1)
        except popsize.NotEstimable:
            assert not any(table[1:])
        else:
            assert popsize.FrequencyTable(table).observed <= best.lower <= best.size <= best.upper
