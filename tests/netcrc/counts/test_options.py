"""An error about one option names the keyword of `analyse_counts`, even where popsize has another."""

import pandas as pd
import pytest

import popsize
from netcrc.counts import analyse_counts

ROWS = pd.DataFrame({"count": [1, 1, 2, 3, 1, 2], "age": [20, 31, 25, 40, 33, 52]})


@pytest.mark.parametrize(
    ("data", "keywords", "option"),
    [
        ("537,152,80", {"ratio_model": "M9"}, "ratio_model"),
        (ROWS, {"formula": "count ~ age", "cutoff": 4}, "cutoff"),
        (ROWS, {"formula": "count ~ age", "singletons": "genuine", "interval": "normal"}, "singletons"),
        (ROWS, {"formula": "count ~ 1", "by": "age"}, "by"),
    ],
)
def test_the_analysis_of_counts_names_its_own_keyword(data, keywords, option):
    with pytest.raises(popsize.InputError) as refusal:
        analyse_counts(data, n_resamples=40, **keywords)
    assert refusal.value.option == option
