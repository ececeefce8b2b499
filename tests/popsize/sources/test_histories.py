import numpy as np
import pandas as pd
import pytest

from popsize import InputError
from popsize.sources.histories import Histories, patterns
from popsize.sources.simulation import draw_histories, history_chances


def test_people_and_counts_give_one_table():
    people = pd.DataFrame(np.random.default_rng(1).random((300, 3)) < 0.5, columns=["x", "y", "z"])
    people = people[people.any(axis=1)]
    table = Histories.of(people)
    assert table == Histories.of(people.value_counts().reset_index()) == Histories.of(table.to_frame())
    assert (table.overlaps == people.astype(int).T @ people.astype(int)).all(axis=None)
    assert table.only([2, 0]) == Histories.of(people.loc[people.z | people.x, ["z", "x"]])


def test_repeated_histories_add_and_the_unseen_row_may_be_blank():
    frame = pd.DataFrame({"a": [0, 1, 1, 0], "b": [0, 0, 0, 1], "Count": [None, 2, 3, 4]})
    assert Histories.of(frame).counts == (0, 4, 5, 0)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"a": [1], "count": [3]}, "has 1 source"),
        ({name: [1] for name in "abcdefghi"}, "has 9 sources"),
        ({"a": [1, 1], "b": [0, "JOSM77"]}, "'b' is neither 0 nor 1 in row 2"),
        ({"a": [1, None], "b": [0, 1]}, "'a' is neither 0 nor 1 in row 2"),
        ({"a": [1, 0], "b": [0, 0]}, "No source is marked in row 2"),
        ({"a": [1], "a ": [1]}, "Two sources are called 'a'"),
        *[({"a": [1], "b": [0], "count": [bad]}, "not a number of people in row 1") for bad in (-1, 0.5, np.inf, None)],
    ],
)
def test_bad_tables_are_named(columns, message):
    with pytest.raises(InputError, match=message) as error:
        Histories.of(pd.DataFrame(columns))
    assert "JOSM" not in str(error.value)


def test_simulated_sources_have_their_reaches_and_their_dependence():
    reaches = [0.1, 0.5, 0.3]
    assert history_chances(reaches, heterogeneity=2, odds_ratio=4, hidden=0.2) @ patterns(3) == pytest.approx(reaches)
    neither, second, first, both = history_chances(reaches, odds_ratio=4).reshape(4, 2).sum(axis=1)
    assert neither * both / (first * second) == pytest.approx(4)
    assert history_chances([0.2, 0.2], hidden=0.5)[3] == pytest.approx(0.5 * 0.4**2)
    assert history_chances([0.01, 0.01], heterogeneity=0.5)[3] == pytest.approx(1e-4 * np.exp(0.25), rel=0.02)
    assert draw_histories(10**6, reaches, rng=1).overlaps.diagonal() / 10**6 == pytest.approx(reaches, rel=0.02)


@pytest.mark.parametrize("bad", [{"size": 0}, {"reaches": [0.2]}, {"reaches": [0.2, 1]}, {"odds_ratio": 0}])
def test_bad_settings_of_a_simulation_are_named(bad):
    with pytest.raises(InputError) as error:
        draw_histories(**{"size": 100, "reaches": [0.2, 0.2]} | bad)
    assert error.value.option in bad
