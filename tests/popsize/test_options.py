"""An error about one option says which, so that a form can put the message beside its field."""

import pandas as pd
import pytest

import popsize

TABLE = [537, 152, 80, 34]
ROWS = pd.DataFrame({"count": [1, 1, 2, 3, 1, 2], "age": [20, 31, 25, 40, 33, 52], "months": [1, 2, 0, 4, 5, 6]})
INFLATED = {"formula": "count ~ 1", "method": "horvitz_thompson", "family": "one_inflated_poisson"}


@pytest.mark.parametrize(
    ("data", "keywords", "option"),
    [
        (TABLE, {"rng": -1}, "rng"),
        (TABLE, {"confidence_level": 95}, "confidence_level"),
        (TABLE, {"n_resamples": 3}, "n_resamples"),
        (TABLE, {"method": "guess"}, "method"),
        (TABLE, {"method": "turing", "family": "com_poisson"}, "family"),
        (TABLE, {"method": "chao", "interval": "wide"}, "interval"),
        (TABLE, {"method": "ratio_ht", "model": "M9"}, "model"),
        (TABLE, {"method": "ratio_ht", "cutoff": 1}, "cutoff"),
        (TABLE, {"singletons": "few"}, "singletons"),
        (TABLE, {"exposure": "months"}, "exposure"),
        ([5, -1], {}, None),
        (ROWS, {}, "formula"),
        (ROWS, {"formula": "count"}, "formula"),
        (ROWS, {"formula": "visits ~ age"}, "formula"),
        (ROWS, {"formula": "count ~ sex"}, "formula"),
        (ROWS, {"formula": "count ~ age + I(2 * age)"}, "formula"),
        (ROWS, {"formula": "count ~ 1", "exposure": "days"}, "exposure"),
        (ROWS, {"formula": "count ~ 1", "exposure": "months"}, "exposure"),
        (ROWS, {"formula": "count ~ 1", "weights": "units"}, "weights"),
        (ROWS, INFLATED | {"inflation": "sex"}, "inflation"),
        (ROWS, {"formula": "months ~ 1"}, None),
    ],
)
def test_estimate_names_the_option(data, keywords, option):
    with pytest.raises(popsize.InputError) as refusal:
        popsize.estimate(data, **keywords)
    assert refusal.value.option == option
