import math

import numpy as np
import pytest
from scipy import stats

from netcrc.studies.count_models import count_model

X = np.arange(12)
POISSON = stats.poisson.pmf(X, 2)
COM = np.array([2**x / math.factorial(x) ** 0.9 for x in range(60)])
TWO = [{"counts": "poisson", "mean": 2, "weight": 3}, {"counts": "geometric", "probability": 0.3}]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"counts": "poisson", "mean": 2}, POISSON),
        ({"counts": "geometric", "probability": 0.3}, 0.3 * 0.7**X),
        ({"counts": "geometric", "mean": 3}, 0.25 * 0.75**X),
        ({"counts": "negative_binomial", "shape": 4, "probability": 0.7}, stats.nbinom.pmf(X, 4, 0.7)),
        ({"counts": "com_poisson", "theta": 2, "decay": 0.9}, COM[:12] / COM.sum()),
        ({"counts": "mixture", "components": TWO}, 0.75 * POISSON + 0.25 * 0.3 * 0.7**X),
        ({"counts": "poisson", "mean": 2, "one_inflation": 0.1}, 0.9 * POISSON + 0.1 * (X == 1)),
        (
            {"counts": "poisson", "mean": 2, "one_inflation": 0.1, "inflate": "seen"},
            np.where(X == 0, POISSON, 0.9 * POISSON + 0.1 * (1 - POISSON[0]) * (X == 1)),
        ),
    ],
)
def test_probabilities(options, expected):
    assert count_model({"size": 100, **options}).probabilities[:12] == pytest.approx(expected)


def test_exposure_model_has_its_rates_and_outliers():
    model = count_model({"counts": "exposure", "size": 50_000, "outliers": 0.01})
    units = model.draw(np.random.default_rng(1))
    regular, rates = units.count[:-500], (units.count / np.exp(units.offset))[-500:]
    assert regular.sum() / 49_500 == pytest.approx(0.0004 * 900 * math.exp(1.5 + 0.8**2 / 2), rel=0.02)
    assert rates.mean() == pytest.approx(0.008, rel=0.02)


@pytest.mark.parametrize(("inflate", "revealed"), [("seen", 0), ("all", 0.2)])
def test_inflation_after_truncation_reveals_nobody(inflate, revealed):
    plain, inflated = (
        count_model({"counts": "exposure", "size": 50_000, **options}).draw(np.random.default_rng(1))
        for options in ({}, {"one_inflation": 0.2, "inflate": inflate})
    )
    assert (inflated.n - plain.n) / (50_000 - plain.n) == pytest.approx(revealed, abs=0.01)
    assert (inflated.count > 1).sum() / (plain.count > 1).sum() == pytest.approx(0.8, abs=0.01)
