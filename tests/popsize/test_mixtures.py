"""The recommended size from counts."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import stats

import popsize
from popsize import FrequencyTable
from popsize.bootstrap import Settings
from popsize.frequencies import Units
from popsize.mixtures.model_averaging import average_models
from popsize.mixtures.prior import KINDS, LOG_RATES, mixture_prior
from popsize.mixtures.summary import recommend, recommend_design
from popsize.regression.design import complete_design
from popsize.regression.rows import as_rows

SETTINGS = Settings(0.95, 0, 1)
X = np.arange(1, 60)
ACCIDENT_CLAIMS = [1317, 239, 42, 14, 4, 4, 1]  # of 9,461 drivers (Efron and Hastie 2016, Table 6.1)


def codes(estimate):
    return {finding.code for finding in estimate.findings}


def equal_rates(mixtures):
    return np.flatnonzero((mixtures.kind == list(KINDS).index("equal")) & (mixtures.surplus == 0))[0]


@pytest.mark.parametrize("occasions", [None, 4])
def test_equal_rates_give_scipys_chances(occasions):
    mixtures, level = mixture_prior(occasions or 10, occasions), 135
    rate = np.exp(LOG_RATES[level])
    count = stats.binom(4, -np.expm1(-rate / 4)) if occasions else stats.poisson(rate)
    chances = np.exp(mixtures.log_chance[equal_rates(mixtures), level])
    assert chances[:3] == approx(count.pmf([1, 2, 3]) / count.sf(0), rel=1e-3)
    assert mixtures.log_odds[equal_rates(mixtures), level] == approx(np.log(count.pmf(0) / count.sf(0)), abs=1e-3)
    assert np.abs(np.exp(mixtures.log_chance).sum(axis=-1) - 1).max() < 1e-3


def test_the_level_of_equal_rates_is_the_poissons_maximum():
    table = FrequencyTable([600, 350, 150, 40, 9])
    average = average_models(Units.of(table.counts))
    level = average.level[equal_rates(average.prior)]
    assert np.exp(level) == approx(popsize.diagnose(table).families["poisson"].fit.theta, rel=3e-3)


def test_the_accident_claims_hold_their_known_total():
    best = popsize.estimate(ACCIDENT_CLAIMS)
    assert best.size == approx(9461, rel=0.15)
    assert best.lower < 9461 < best.upper
    assert {"floor", "width", "one_inflation"} == codes(best)
    assert popsize.estimate(ACCIDENT_CLAIMS, rng=5, n_resamples=100).upper == best.upper


@pytest.mark.parametrize(
    "chances",
    [
        stats.poisson(1).pmf(X),
        stats.nbinom(0.5, 0.3).pmf(X),
        0.9 * stats.poisson(0.7).pmf(X) + 0.1 * stats.poisson(5).pmf(X),
        stats.poisson(stats.wald.ppf(np.arange(0.5, 2000) / 2000)[:, None]).pmf(X).mean(axis=0),
    ],
)
@pytest.mark.parametrize("size", [2000, 10**6])
def test_more_data_does_not_close_in_on_a_wrong_size(chances, size):
    summary = recommend(FrequencyTable(np.rint(size * chances)), SETTINGS)
    best = summary.estimate
    assert summary.floor <= best.lower <= size * 1.001 <= best.upper < 2.5 * best.lower
    assert summary.chance_share < (0.25 if size > 2000 else 0.8)  # chance shrinks, and the unknown mixture stays
    assert not summary.misfit


def test_singletons_settle_which_answer_and_which_floor():
    heroin = popsize.datasets.chiang_mai_heroin()
    unsettled, genuine, inflated = (recommend(heroin, SETTINGS, choice) for choice in (None, "genuine", "inflated"))
    assert (unsettled.genuine, unsettled.inflated) == (genuine.estimate, inflated.estimate)
    assert inflated.estimate.size < unsettled.estimate.size < genuine.estimate.size
    assert genuine.floor == approx(popsize.estimate(heroin, method="chao", interval="log_normal").lower)
    assert inflated.floor <= popsize.estimate(heroin, method="modified_chao", interval="log_normal").lower


@pytest.mark.parametrize("ghosts", [True, False])
def test_a_surplus_of_singletons_whatever_its_cause(ghosts):
    frequencies = 5000 * stats.poisson(1.5).pmf(X)
    surplus = 1200 if ghosts else 0.3 * frequencies[1:].sum()
    frequencies[1:] *= 1 if ghosts else 0.7
    best = popsize.estimate(np.rint(frequencies + surplus * (X == 1)), singletons="inflated")
    assert best.lower <= max(5000, frequencies.sum() + surplus) + 3 <= best.upper < 10_000


@pytest.mark.parametrize(
    ("frequencies", "bounded"), [([50, 1], False), ([50, 3], False), ([50, 6], True), ([0, 0, 0, 0, 3], True)]
)
def test_few_repeaters_set_no_upper_limit(frequencies, bounded):
    best = popsize.estimate(frequencies)
    assert math.isfinite(best.upper) == bounded == ("no_upper_limit" not in codes(best))


def test_counts_that_no_mixture_gives_are_said_to_misfit_unless_the_occasions_explain_them():
    table = FrequencyTable(np.rint(3000 * stats.binom(4, 0.4).pmf(X)))
    assert "misfit" in codes(popsize.estimate(table))
    limited = recommend(table, SETTINGS, occasions=4)
    assert not limited.misfit
    assert limited.floor <= limited.estimate.lower <= 3000 <= limited.estimate.upper


def test_the_rules_keep_their_names_and_a_named_interval_is_given():
    assert popsize.estimate(ACCIDENT_CLAIMS, method="best_fit", n_resamples=50).size == approx(5166, abs=1)
    named = popsize.estimate(ACCIDENT_CLAIMS, interval="imputed_bootstrap", n_resamples=50)
    assert (named.interval, "one_model" in codes(named)) == ("imputed_bootstrap", True)
    for truth, family in ((stats.poisson(2), "poisson"), (stats.geom(0.4, loc=-1), "geometric")):
        papers = popsize.estimate(np.rint(2000 * truth.pmf(X[:9])), method="piatek", confidence_level=None)
        assert (papers.method, papers.family) == ("chao_bc", family)
    for options in ({"singletons": "real"}, {"singletons": "genuine", "method": "chao"}):
        with pytest.raises(popsize.InputError, match="ingletons"):
            popsize.estimate(ACCIDENT_CLAIMS, **options)


def register(size=4000, seed=1, shapes=(3, 3)):
    rng = np.random.default_rng(seed)
    woman, age = np.arange(size) < 0.4 * size, rng.integers(18, 65, size)
    shape = np.where(woman, *shapes)
    rate = 1.5 * np.where(woman, 1 / 3, 1) * np.exp(0.02 * (age - 40)) * rng.gamma(shape, 1 / shape)
    frame = pd.DataFrame({"visits": rng.poisson(rate), "sex": np.where(woman, "f", "m"), "age": age.astype(float)})
    return frame[frame.visits > 0].reset_index(drop=True)


def groups(frame, formula, by=("sex",)):
    return recommend_design(complete_design(as_rows(frame), formula, by=by)[0], SETTINGS, by=by).groups


def test_a_formula_without_terms_equals_the_table():
    frame = register()
    table = popsize.estimate(np.bincount(frame.visits)[1:])
    assert popsize.estimate(frame, formula="visits ~ 1").size == approx(table.size, rel=1e-4)


def test_groups_are_the_same_whether_or_not_they_are_in_the_formula():
    frame = register()
    without, within = groups(frame, "visits ~ age"), groups(frame, "visits ~ age + sex")
    assert without["f"].size == approx(within["f"].size, rel=0.01)
    assert without["f"].size == approx(1600, rel=0.15)
    assert without["m"].lower < 2400 < without["m"].upper
    fitted = [popsize.regress(frame, formula).by("sex")["f"].size for formula in ("visits ~ age", "visits ~ age + sex")]
    assert fitted[0] == approx(fitted[1], rel=1e-5)


def test_a_group_may_be_more_uneven_than_the_rest():
    women = groups(register(20_000, shapes=(1, 8)), "visits ~ age")["f"]
    assert women.lower < 8000 < women.upper


def test_many_small_groups_do_not_swell_the_total():
    frame = register(1500)
    frame["district"] = np.random.default_rng(1).integers(0, 60, len(frame))
    by_district = groups(frame, "visits ~ 1", ["district"])
    assert sum(group.size for group in by_district.values()) == approx(
        popsize.estimate(frame, formula="visits ~ 1").size, rel=0.08
    )


def test_a_group_without_repeaters_has_no_upper_limit():
    frame = register(1000)
    frame.loc[frame.index[frame.visits == 1][:40], "sex"] = "x"
    assert groups(frame, "visits ~ 1")["x"].upper == math.inf


def test_missing_covariates_stay_even_where_mostly_singletons_lack_them():
    frame = register()
    whole = popsize.estimate(frame, formula="visits ~ age + sex")
    gaps = (frame.visits == 1) & (np.arange(len(frame)) % 4 == 0)
    frame.loc[gaps, "age"] = np.nan
    filled = popsize.estimate(frame, formula="visits ~ age + sex")
    assert filled.size == approx(whole.size, rel=0.02)
    assert [note.evidence["count"] for note in filled.findings if note.code == "missing_covariates"] == [gaps.sum()]
    shuffled = popsize.estimate(frame.sample(frac=1, random_state=1), formula="visits ~ age + sex")
    assert shuffled.size == approx(filled.size, rel=1e-4)


def test_a_row_of_many_units_with_no_group_is_shared_among_the_groups():
    rows = [(1, "f", 300), (1, "m", 100), (1, None, 203), (2, "f", 60), (2, "m", 60), (3, "f", 9), (3, "m", 20)]
    frame = pd.DataFrame(rows, columns=["y", "sex", "n"])
    design, _ = complete_design(as_rows(frame), "y ~ sex", weights="n")
    filled = design.rows.frame.query("y == 1").groupby("sex").n.sum()
    assert filled.sum() == 603
    assert filled["f"] == approx(300 + 0.75 * 203, abs=5)


@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("I((age > 30) + (`age` > 40))", lambda age: 1 * (age > 30) + (age > 40)),
        ("I((age > 30) - (age > 40))", lambda age: 1 * (age > 30) - (age > 40)),
        ("I(((age > 30) & (age < 50)) + (age > 40))", lambda age: 1 * ((age > 30) & (age < 50)) + (age > 40)),
        ("I(-(age > 30))", lambda age: -1 * (age > 30)),
        ("I(age^2 + 1)", lambda age: age * age + 1),
    ],
)
def test_arithmetic_is_rs(term, values):
    frame = register(600)
    written = popsize.regress(frame, f"visits ~ {term}").coefficients[1]
    computed = popsize.regress(frame.assign(z=values(frame.age)), "visits ~ z").coefficients[1]
    assert written.value == approx(computed.value)
    assert "1 *" not in written.term


def test_filling_in_never_copies_a_name():
    frame = pd.DataFrame({"y": 1, "place": ["north"] * 3 + ["south"] * 3 + ["Ann Secret"] + [None] * 30})
    assert "Secret" not in str(complete_design(as_rows(frame), "y ~ place")[0].names)


@settings(max_examples=12)
@given(
    st.lists(st.tuples(st.sampled_from([1, 1, 2, 3, 2000]), st.none() | st.integers(-3, 3)), min_size=2, max_size=30)
)
def test_any_rows_give_a_sound_number_or_a_reason(rows):
    try:
        best = popsize.estimate(pd.DataFrame(rows, columns=["y", "x"], dtype=float), formula="y ~ x")
    except (popsize.NotEstimable, popsize.InputError):
        return
    assert len(rows) <= best.lower <= best.size <= best.upper
    assert math.isfinite(best.size)


@pytest.mark.statistical
@pytest.mark.parametrize("formula", ["visits ~ age", "visits ~ age + sex"])
@pytest.mark.parametrize("shape", [1e9, 2])
def test_each_groups_interval_holds_its_size(formula, shape):
    hits = np.zeros(2)
    for seed in range(100):
        frame = register(3000, seed + 1000 * len(formula), (shape, shape))
        frame.loc[np.random.default_rng(seed).random(len(frame)) < 0.12, "age"] = np.nan
        sizes = groups(frame, formula)
        hits += [sizes[sex].lower <= size <= sizes[sex].upper for sex, size in (("f", 1200), ("m", 1800))]
    print(f"\n{formula}, shape {shape:g}: women and men {hits}%")
    assert hits.min() >= 90
