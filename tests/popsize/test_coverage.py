"""How often each 95% interval holds the true size, under the model that it assumes. docs/counts.md has the figures."""

import numpy as np
import pandas as pd
import pytest

import popsize
from popsize import FrequencyTable, NotEstimable
from popsize.best_fit import best_fit
from popsize.bootstrap import Settings
from popsize.estimation import offers
from popsize.estimators import ESTIMATORS
from popsize.families import GEOMETRIC, POISSON, ComPoisson, NegativeBinomial
from popsize.frequencies import Units, draw_tables
from popsize.interface import estimate_table
from popsize.regression.fit import fit_units
from popsize.regression.models import MODELS
from popsize.regression.result import estimate_fit

pytestmark = pytest.mark.statistical
SIZE = 1000
BASES = {
    "geometric": GEOMETRIC.probabilities(0.6),
    "negative_binomial": NegativeBinomial(2.0).probabilities(0.5),
    "com_poisson": ComPoisson(0.7).probabilities(1.5),
    "poisson": POISSON.probabilities(1.5),
}


def tables(family, inflated, number):
    chances = next(each for name, each in BASES.items() if name in (family or "com_poisson"))
    chances = 0.8 * chances + 0.2 * (np.arange(len(chances)) == 1) if inflated else chances
    return [FrequencyTable(f[1:]) for f in draw_tables(chances, SIZE, number, np.random.default_rng(1)).f]


def check(name, estimate, samples, size=SIZE):
    """A sample with no estimate counts as a miss. The floor is three Monte Carlo errors below 95%."""
    hits = 0
    for seed, sample in enumerate(samples):
        try:
            result = estimate(sample, Settings(0.95, 200, seed))
        except NotEstimable:
            continue
        hits += result.lower <= size <= result.upper
    print(f"\n{name}: {100 * hits / len(samples):.0f}%", end="")
    assert hits / len(samples) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(samples))


def cases(pairs, short, reason):
    mark = pytest.mark.xfail(strict=True, reason=reason)
    return [pytest.param(*each, marks=[mark] * (each == (("modified_chao", "geometric"), short))) for each in pairs]


TABLE_CASES = [
    (key, kind)
    for key, estimator in ESTIMATORS.items()
    for kind in (None, "log_normal", "normal")
    if offers(estimator, FrequencyTable([1]), kind)
]
ROW_CASES = [(key, "log_normal") for key in MODELS]
ROW_CASES += [(("horvitz_thompson", "poisson"), "normal")]
ROW_CASES += [
    (key, kind)
    for key in MODELS
    if key[1] in ("poisson", "negative_binomial", "one_inflated_poisson")
    for kind in ("parametric_bootstrap", "imputed_bootstrap")
]


@pytest.mark.parametrize(("key", "kind"), cases(TABLE_CASES, "normal", "91%: the estimate is skewed"), ids=str)
def test_tables(key, kind):
    samples = tables(key[1], "modified" in key[0] or "inflated" in str(key[1]), 300)
    check(f"table {key} {kind}", lambda t, s: estimate_table(key, t, s, kind, ESTIMATORS), samples)


@pytest.mark.parametrize(
    "family", ["poisson", "geometric", "one_inflated_poisson", "one_inflated_geometric", "negative_binomial"]
)
def test_the_best_fit(family):
    check(f"best fit {family}", lambda t, s: best_fit(t, s).estimate, tables(family, "inflated" in family, 200))


def rows(method, family, number):
    rng = np.random.default_rng(1)
    shape = 1 if "geometric" in family else 2 if "binomial" in family else 1e9
    for _ in range(number):
        x = rng.integers(0, 2, SIZE)
        y = rng.poisson(np.exp(0.4 + 0.5 * x) * rng.gamma(shape, 1 / shape, SIZE))
        if "one_" in family or "modified" in method:
            y[(rng.random(SIZE) < 0.2) & ((y > 0) | ("inflated_truncated" not in family))] = 1
        cells, weight = np.unique((2 * y + x)[y > 0], return_counts=True)
        design = np.array([cells**0, cells % 2], dtype=float)
        yield Units(cells // 2, weight.astype(float), 0 * design[0], design, design[:1])


@pytest.mark.parametrize(("key", "kind"), cases(ROW_CASES, "log_normal", "91%: 6% have no estimate"), ids=str)
def test_regressions(key, kind):
    check(f"rows {key} {kind}", lambda u, s: estimate_fit(key, fit_units(MODELS[key], u), s, kind), [*rows(*key, 300)])


@pytest.mark.parametrize("method", ["ratio_ht", "ratio_sm"])
@pytest.mark.parametrize("kind", ["imputed_bootstrap", "nonparametric_bootstrap"])
def test_algorithms_1_and_3(method, kind):
    samples = tables(None, False, 300)
    check(f"table {method} {kind}", lambda t, s: estimate_table((method, None), t, s, kind, ESTIMATORS), samples)


def frames(family):
    return [
        pd.DataFrame({"y": each.count, "x": each.design[1], "units": each.weight})
        for each in rows("horvitz_thompson", family, 200)
    ]


@pytest.mark.parametrize("family", ["poisson", "geometric", "one_inflated_poisson", "negative_binomial"])
def test_the_best_fit_with_a_covariate(family):
    check(
        f"best fit rows {family}",
        lambda f, _: popsize.estimate(f, method="best_fit", formula="y ~ x", weights="units"),
        frames(family),
    )


def test_groups():
    rng, x = np.random.default_rng(1), np.arange(SIZE) % 2
    samples = [pd.DataFrame({"y": rng.poisson(np.exp(0.4 + 0.5 * x)), "x": x}).query("y > 0") for _ in range(300)]
    check("group", lambda frame, _: popsize.regress(frame, "y ~ x").by("x")["0"], samples, SIZE // 2)
