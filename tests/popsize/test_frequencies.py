import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from support import tables

from popsize import FrequencyTable, InputError


@pytest.mark.parametrize(
    "given_as", [[5, 0, 2, 0], (5.0, 0, 2), np.array([5, 0, 2]), {3: 2, 1: 5}, pd.Series({1: 5, 3: 2})]
)
def test_ways_to_give_a_table(given_as):
    table = FrequencyTable(given_as)
    assert (table.frequencies, table.observed, table[3], table[9]) == ((5, 0, 2), 7, 2, 0)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([5, -1], "count 2 is -1"),
        ([5, 1.5], "count 2 is 1.5"),
        ([float("nan")], "count 1 is nan"),
        ([5, None], "count 2 is None"),
        ({0: 4, 1: 2}, "never seen"),
        ("5,2", "list of numbers"),
        (7, "list of numbers"),
        ([10**13], "add up to"),
    ],
)
def test_bad_tables(bad, message):
    with pytest.raises(InputError, match=message):
        FrequencyTable(bad)


@given(tables)
def test_collapsing_equals_a_plain_loop(frequencies):
    expected = []
    for x, f in enumerate(frequencies):
        if f == 0 and any(expected):
            expected.append(sum(frequencies[x:]))
            break
        expected.append(f)
    assert FrequencyTable(frequencies).collapsed() == FrequencyTable(expected)


def test_a_far_count_costs_two_columns():
    counts = FrequencyTable({1: 9, 2: 4, 5000: 1}).counts
    assert counts.x.tolist() == [0, 1, 2, 3, 5000, 5001]
    assert (counts.n, counts.total) == (14, 5017)
