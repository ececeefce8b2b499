"""The field's methods, against the R packages' values on published tables and against slow plain versions."""

import warnings
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import linprog

from popsize import InputError, NotEstimable, recapture
from popsize.sources import graphs, latent, loglinear, terms
from popsize.sources.histories import Histories, patterns
from popsize.sources.simulation import draw_histories


def table(*counts):
    return Histories(tuple("abcdefgh"[: len(counts).bit_length()]), (0, *counts))


HEPATITIS = table(63, 55, 18, 69, 17, 21, 28)  # Chao and others 2001
ROME = table(205, 621, 11, 545, 10, 35, 3, 403, 6, 20, 0, 33, 1, 3, 0)  # Abeni and others 1994
KOSOVO = table(306, 936, 123, 845, 31, 217, 32, 1131, 106, 228, 42, 177, 18, 181, 27)  # Ball and others 2002


def figures(estimate):
    return estimate.size, estimate.lower, estimate.upper


def test_chapman_is_unbiased_and_its_interval_holds():
    estimates = [recapture(draw_histories(1000, [0.2, 0.15], rng=seed), "chapman") for seed in range(400)]
    assert np.mean([each.size for each in estimates]) == pytest.approx(1000, rel=0.02)
    assert 0.92 < np.mean([each.lower <= 1000 <= each.upper for each in estimates]) < 0.98
    assert estimates[0].findings[0].code == "two_sources"


@pytest.mark.parametrize(
    ("histories", "options", "size", "limits"),
    [
        (HEPATITIS, {"model": "a + b + c"}, 388.483, (350.3, 435.4)),
        (HEPATITIS, {"criterion": "bic"}, 1312.765, (654.7, 3031.1)),
        (HEPATITIS, {"heterogeneity": "chao"}, 478.674, None),
        (HEPATITIS, {"heterogeneity": "darroch"}, 1313.475, None),
        (ROME, {"criterion": "aic"}, 12318.468, (10266.0, 14992.3)),
        (ROME, {"criterion": "bic"}, 11124.578, (9531.7, 13114.1)),
        (ROME, {"heterogeneity": "chao"}, 11700.988, None),
        (ROME, {"heterogeneity": "darroch"}, 21327.460, None),
        (KOSOVO, {}, 12740.968, (10184.3, 16703.4)),
        (KOSOVO, {"criterion": "bic"}, 10356.519, (8994.3, 12110.4)),
        (KOSOVO, {"model": "a*b*c + a:d + c * d"}, 10356.519, (8994.3, 12110.4)),
    ],
)
def test_loglinear_sizes_are_those_of_rcapture(histories, options, size, limits):
    estimate = recapture(histories, "loglinear", **options)
    assert estimate.size == pytest.approx(size, rel=2e-6)
    assert limits is None or (estimate.lower, estimate.upper) == pytest.approx(limits, rel=1e-3)


def test_every_model_is_fitted_as_statsmodels_fits_it():
    fits = loglinear.search(KOSOVO, "aic")
    assert len(fits) == 113
    with warnings.catch_warnings(action="ignore"):  # of the saturated model
        plain = [sm.GLM(KOSOVO.cells[1:], fit.design[1:], sm.families.Poisson()).fit() for fit in fits]
    assert [fit.coefficients[0] for fit in fits] == pytest.approx([fit.params[0] for fit in plain])
    assert [fit.deviance for fit in fits] == pytest.approx([fit.deviance for fit in plain], abs=1e-6)


def intercept_is_pinned(design, counts):
    """No direction along which the likelihood never falls moves the intercept, by linear programming."""
    filled, empty = design[counts > 0], design[counts == 0]
    return all(
        linprog(sign * np.eye(design.shape[1])[0], empty, 0 * empty[:, 0], filled, 0 * filled[:, 0], (-1, 1)).fun
        > -1e-7
        for sign in (1, -1)
    )


def test_a_model_has_a_size_just_when_linear_programming_says_so():
    rng, answers = np.random.default_rng(1), []
    for _ in range(12):
        sparse = table(*rng.integers(1, 9, 15) * (rng.random(15) < 0.6))
        for fit in loglinear.fit_models(sparse, terms.every_model(4)[::5]):
            answers.append(fit.has_size)
            assert fit.has_size == intercept_is_pinned(fit.design[1:], sparse.cells[1:])
    assert 0.2 < np.mean(answers) < 0.8


def test_a_pair_with_no_overlap_loses_its_cells():
    apart = table(40, 30, 6, 20, 4, 0, 0)
    assert recapture(apart, "loglinear", model="a*b + c").size == pytest.approx(100 + 40 * 50 / 10)
    with pytest.raises(NotEstimable, match="no finite size"):
        recapture(apart, "loglinear", model="a*c + b*c")


def test_a_stepwise_search_finds_a_tied_pair_and_says_how():
    tied = draw_histories(20_000, [0.2] * 6, odds_ratio=3, rng=1)
    assert recapture(tied, "loglinear", criterion="bic").model == "best by BIC, stepwise: a*b + c + d + e + f"


def test_a_formula_reads_back_whatever_the_names():
    names = ("HIV+ clinic", "HIV", "a*b", "drop in")
    assert all(terms.model_of(terms.formula_of(model, names), names) == model for model in terms.every_model(4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "loglinear", "model": "a*x"}, "names 'x'"),
        ({"method": "loglinear", "model": "a + "}, "empty term"),
        ({"method": "loglinear", "model": "a*b*c"}, "all its sources"),
        ({"method": "loglinear", "model": "a*b", "criterion": "aic"}, "not both"),
        ({"method": "loglinear", "criterion": "dic"}, "no criterion"),
        ({"model": "a*b"}, "Only the method 'loglinear'"),
        ({"method": "chapman"}, "for two sources"),
        ({"confidence_level": 95}, "Give a share"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        recapture(HEPATITIS, **options)


@pytest.mark.parametrize(
    ("histories", "expected"),
    [(HEPATITIS, (379, 272, 1488)), (ROME, (11220, 9404, 14095)), (KOSOVO, (12595, 9827, 16544))],
)
def test_the_average_of_graphs_is_that_of_dga(histories, expected):
    assert figures(recapture(histories, "graphical")) == pytest.approx(expected, rel=0.005)


def test_chordal_graphs_are_those_of_networkx_and_all_are_averaged():
    rng = np.random.default_rng(1)
    for _ in range(100):
        edges = [pair for pair in combinations(terms.main_effects(6), 2) if rng.random() < 0.5]
        assert (graphs.factors(frozenset(map(sum, edges)), 6) is not None) == nx.is_chordal(nx.Graph(edges))
    assert recapture(draw_histories(500, [0.2] * 5, rng=1), "graphical").model == "average of 822 graphs"


@pytest.mark.statistical
def test_a_search_of_graphs_is_near_their_whole_average(monkeypatch):
    six = draw_histories(1000, [0.15] * 6, heterogeneity=0.7, rng=1)
    searched = recapture(six, "graphical")
    monkeypatch.setattr(graphs, "_MOST_GRAPHS", 20_000)
    monkeypatch.setattr(graphs, "_GRID", 500)
    whole = recapture(six, "graphical")
    assert "search" in searched.model
    assert whole.model == "average of 18,154 graphs"
    assert figures(searched) == pytest.approx(figures(whole), rel=0.03)


@pytest.mark.parametrize(
    ("histories", "expected"),
    [
        (HEPATITIS, (515, 381, 860)),
        pytest.param(ROME, (10920, 9380, 13030), marks=pytest.mark.statistical),
        pytest.param(KOSOVO, (10500, 8920, 14000), marks=pytest.mark.statistical),
    ],
)
def test_latent_classes_are_those_of_lcmcr(histories, expected):
    estimate = recapture(histories, "latent_class", rng=1)
    assert figures(estimate) == pytest.approx(expected, rel=0.04)
    assert not estimate.findings


def test_the_latent_classes_gradient_is_the_slope_of_their_density():
    position = np.random.default_rng(1).normal(size=(19, 1))
    nudged = position + 1e-6 * np.hstack([np.zeros((19, 1)), np.eye(19)])
    density, gradient = latent._log_posterior(patterns(3).astype(float), HEPATITIS.cells[1:], nudged)
    assert (density[1:] - density[0]) / 1e-6 == pytest.approx(gradient[:, 0], abs=1e-3)


def test_chains_that_disagree_are_reported(monkeypatch):
    monkeypatch.setattr(latent, "_MOST_LEAPS", 1000)
    estimate = recapture(table(*1000 * HEPATITIS.cells[1:]), "latent_class", rng=1)
    assert [finding.code for finding in estimate.findings] == ["not_converged"]
    assert "not converged" in estimate.model
