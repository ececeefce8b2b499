import json
import math

import numpy as np
import pytest

from popsize import NotEstimable, recapture
from popsize.results import plain
from popsize.sources import compare, latent
from popsize.sources.histories import Histories
from popsize.sources.simulation import draw_histories


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.mark.parametrize("tables", [8, pytest.param(100, marks=pytest.mark.statistical)])
@pytest.mark.parametrize(
    ("reaches", "error"), [([0.2, 0.25], 0.3), ([0.2, 0.15, 0.25], 0.15), ([0.3, 0.1, 0.03, 0.01, 0.01], 0.25)]
)
def test_the_interval_holds_when_sources_depend_on_each_other(reaches, error, tables):
    kinds = [{}, {"heterogeneity": 1.0}, {"odds_ratio": 2.5}, {"heterogeneity": 0.5, "hidden": 0.1}]
    estimates = [recapture(draw_histories(3000, reaches, **kinds[seed % 4], rng=seed)) for seed in range(tables)]
    assert np.mean([each.lower <= 3000 <= each.upper for each in estimates]) >= 0.87
    assert np.median([abs(each.size / 3000 - 1) for each in estimates]) < error


def test_two_sources_stay_wide_however_large_and_say_so():
    small, large = (compare(draw_histories(size, [0.2, 0.2], rng=1)) for size in (500, 10**6))
    assert "two_sources" in codes(large)
    assert large.recommended.upper / large.recommended.lower > 3
    assert large.chance_share < 0.02 < 0.2 < small.chance_share


def test_neither_the_seed_nor_the_order_of_sources_matters():
    table = draw_histories(2000, [0.1, 0.2, 0.3], rng=1)
    assert recapture(table, rng=1) == recapture(table.only([2, 0, 1]), rng=2)


def test_a_column_that_describes_people_is_named_unless_it_is_too_sparse_to_tell():
    table = draw_histories(2000, [0.1, 0.2, 0.3], rng=1).to_frame()
    people = table.loc[table.index.repeat(table.pop("count"))]

    def doubted(every):
        estimate = recapture(people.assign(hiv=np.arange(len(people)) % every == 0))
        return [finding.evidence["source"] for finding in estimate.findings if finding.code == "may_be_a_trait"]

    assert (doubted(4), doubted(100)) == (["hiv"], [])
    assert "repeated_rows" not in codes(recapture(people))


def test_a_row_of_counts_that_is_given_twice_is_told():
    table = draw_histories(2000, [0.2, 0.3], rng=1).to_frame()
    assert "repeated_rows" not in codes(recapture(table))
    assert "repeated in row 4" in recapture(table.iloc[[0, 1, 2, 1]]).findings[0].message


def test_a_level_sets_only_the_interval():
    table = draw_histories(2000, [0.1, 0.2, 0.3], rng=1)
    none, half, most = (recapture(table, confidence_level=level) for level in (None, 0.5, 0.99))
    assert none.lower is None
    assert table.observed <= most.lower < half.lower < none.size == half.size < half.upper < most.upper


@pytest.mark.parametrize(
    ("counts", "code"),
    [((0, 0, 80, 0, 90, 0, 20, 0), "empty_source"), ((0, 0, 80, 0, 60, 30, 15, 5), "source_inside_another")],
)
def test_a_source_with_nothing_to_add_is_left_out_and_named(counts, code):
    estimate = recapture(Histories(("a", "b", "c"), counts))
    assert estimate == recapture(Histories(("a", "b"), (0, 80, 90, 20)))
    assert {code, "two_sources"} <= codes(estimate)


@pytest.mark.parametrize(
    ("counts", "reason"),
    [((0, 5, 9, 0), "nobody is in more than one"), ((0, 0, 9, 4), "everybody seen is in a"), ((0, 0, 9, 0), "fewer")],
)
def test_a_table_without_a_size_has_a_reason(counts, reason):
    with pytest.raises(NotEstimable, match=reason):
        recapture(Histories(("a", "b"), counts))


def test_one_overlap_sets_no_upper_limit():
    estimate = recapture(Histories(("a", "b"), (0, 50, 60, 1)))
    assert estimate.upper == math.inf
    assert "few_overlaps" in codes(estimate)


def test_sources_that_never_meet_are_named():
    estimate = recapture(Histories(("a", "b", "c"), (0, 300, 300, 80, 300, 80, 0, 0)))
    assert next(each for each in estimate.findings if each.code == "sources_apart").evidence == {"pairs": [("a", "b")]}


@pytest.mark.parametrize("seed", range(12))
def test_any_table_gets_sound_values_or_reasons(seed, monkeypatch):
    monkeypatch.setattr(latent, "_MOST_LEAPS", 500)
    rng, sources = np.random.default_rng(seed), 2 + seed % 4
    counts = np.ceil(rng.exponential(size=2**sources) ** 3 * 10 ** rng.uniform(0, 5)) * (rng.random(2**sources) < 0.5)
    table = Histories(tuple("abcde"[:sources]), (0, *counts[1:]))
    result = compare(table)
    assert json.dumps(plain(result), allow_nan=False)
    assert all(estimate.model for estimate in result.estimates)
    for estimate in (result.recommended, *result.estimates):
        assert estimate.reason or 0 < estimate.lower <= estimate.size <= estimate.upper
        assert estimate.reason or estimate.size < 1e10
