"""The consensus of a survey's lists, multipliers and successive sampling."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from towns import country, figure, town

import netcrc
from popsize import InputError
from popsize.consensus import combine

SIZE = 2000
COUNTS = {"clinic": 600, "keyring": 150}  # of which the second is too low by half


def with_services(export, rng=0):
    draws = np.random.default_rng(rng).random((2, len(export)))
    return export.assign(clinic=np.where(draws[0] < 0.3, "yes", "no"), keyring=np.where(draws[1] < 0.15, "yes", "no"))


def one_town(lists, size=SIZE, participants=200):
    return netcrc.read_survey(with_services(town("A", size, participants=participants, lists=lists)[0]))


def two_towns(lists=(False, False)):
    export, _ = country(town("A", 2000, 0.1, lists=lists[0]), town("B", 700, 0.5, lists=lists[1]))
    return netcrc.read_survey(with_services(export), site="city")


def analyse(survey, **options):
    return netcrc.analyse(survey, details=False, rng=1, **options)


def figures(estimate):
    return estimate.size, estimate.lower, estimate.upper


def codes(analysis):
    return [finding.code for finding in analysis.findings]


def test_with_lists_their_size_stays_and_the_consensus_stands_beside_it():
    survey = one_town(lists=True)
    alone, found = analyse(survey, traits="hiv"), analyse(survey, traits="hiv", multipliers=COUNTS)
    assert (found.recommended, found.shares) == (alone.recommended, alone.shares)
    assert alone.consensus == alone.recommended
    assert "onsensus" not in alone.to_text()

    rows = pd.DataFrame(one.to_row() for one in (found.recommended, *found.multipliers)).assign(survey="one")
    assert figures(found.consensus) == pytest.approx(figures(combine(rows)), rel=1e-6)
    assert found.consensus_of[0].label == "Lists"
    assert found.to_dict()["consensus"]["size"] == found.consensus.size
    assert f"{found.consensus.size:,.0f}" in found.to_text()


def test_without_lists_the_consensus_is_the_size_in_any_order():
    survey = one_town(lists=False)
    found = analyse(survey, traits="hiv", multipliers=COUNTS)
    other_way = analyse(survey, traits="hiv", multipliers=dict(reversed(COUNTS.items())))
    assert found.recommended == found.consensus == other_way.recommended
    assert found.to_text().splitlines()[0] == other_way.to_text().splitlines()[0]
    assert found.multipliers[1].size < found.recommended.size < found.multipliers[0].size
    assert found.recommended.lower < SIZE < found.recommended.upper
    positive = figure(found.shares, "hiv", "positive")
    assert positive.people.size == pytest.approx(positive.share * found.recommended.size)
    assert positive.share == figure(analyse(survey, traits="hiv").shares, "hiv", "positive").share


def test_groups_add_up_to_the_consensus():
    found = analyse(one_town(lists=False), by="sex", traits="hiv", multipliers=COUNTS)
    assert sum(group.estimate.size for group in found.strata.groups) == pytest.approx(found.consensus.size)


def test_one_multiplier_keeps_its_size_and_gets_an_honest_interval():
    found = analyse(one_town(lists=False), multipliers={"clinic": 600})
    (alone,) = found.multipliers
    assert found.recommended.size == pytest.approx(alone.size, rel=0.005)
    assert 600 <= found.recommended.lower < alone.lower < alone.upper < found.recommended.upper
    assert "one_estimate" in codes(found)


@pytest.mark.parametrize("level", [None, 0.8])
def test_the_size_does_not_depend_on_the_level(level):
    survey = one_town(lists=False)
    found = analyse(survey, multipliers=COUNTS, confidence_level=level).recommended
    assert (found.size, found.confidence_level) == (analyse(survey, multipliers=COUNTS).recommended.size, level)


def test_successive_sampling_alone_is_left_as_it_is():
    survey = one_town(lists=False)
    found = analyse(survey, prior_median=3000)
    assert found.recommended == found.consensus
    assert found.recommended == netcrc.estimate_size(survey, "successive_sampling", prior_median=3000, rng=1)


def test_a_guess_does_not_pass_for_evidence():
    survey = one_town(lists=False)
    low, high = (analyse(survey, multipliers=COUNTS, prior_median=guess) for guess in (3000, 30_000))
    assert high.successive_sampling.estimate.size > 3 * low.successive_sampling.estimate.size
    assert high.recommended.size == pytest.approx(low.recommended.size, rel=0.03)
    assert "consensus_leaves_out" in codes(high)


def test_successive_sampling_counts_where_the_degrees_do_speak():
    survey = one_town(lists=False, size=330, participants=300)
    found = analyse(survey, multipliers={"clinic": 120}, prior_median=900)
    assert {one.label for one in found.consensus_of} == {"Successive sampling", "Multiplier clinic"}


def test_sites_count_by_their_consensus_and_a_given_size_stays(tmp_path):
    survey = two_towns()
    table = pd.DataFrame({"site": ["A", "B"], "clinic": [600, 210], "keyring": [300, 100]})
    found = analyse(survey, site_table=table, traits="hiv")
    sizes = [site.consensus.size for site in found.sites]
    assert [site.recommended.size for site in found.sites] == sizes
    assert found.recommended == found.consensus
    assert found.recommended.size == pytest.approx(sum(sizes))
    national = figure(found.shares, "hiv", "positive")
    by_site = [figure(site.shares, "hiv", "positive").share for site in found.sites]
    assert national.share == pytest.approx(np.average(by_site, weights=sizes))
    assert netcrc.estimate_share(survey, "hiv", "positive", site_table=table, rng=1).people == national.people

    found.write_workbook(tmp_path / "tables.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "tables.xlsx")["Sizes"].values)
    assert [row[2] for row in rows if row[0] == "Consensus"] == pytest.approx([*sizes, sum(sizes)])

    given = analyse(survey, site_table=table.assign(size=[None, 5000]))
    assert [site.recommended.size for site in given.sites] == [sizes[0], 5000]
    assert given.recommended == given.consensus


def test_a_count_for_all_sites_enters_only_beside_lists():
    found = analyse(two_towns((True, True)), multipliers={"clinic": 400})
    assert found.multipliers[0].size < found.consensus.size < found.recommended.size
    table = pd.DataFrame({"site": ["A", "B"], "keyring": [300, 100]})
    found = analyse(two_towns(), multipliers={"clinic": 400}, site_table=table)
    assert found.consensus.size == pytest.approx(sum(site.recommended.size for site in found.sites))
    assert "consensus_leaves_out" in codes(found)


def test_a_change_of_method_is_no_change_in_size():
    rounds = [with_services(town("A", SIZE, lists=False, rng=year)[0]).assign(year=year) for year in (2024, 2026)]
    found = analyse(netcrc.read_survey(pd.concat(rounds), round="year"), multipliers=COUNTS, prior_median=9000)
    assert [of_round.recommended.method for of_round in found.rounds] == ["successive_sampling", "consensus"]
    assert found.changes[0].ratio is None


def test_the_upper_quartile_shortens_the_tail_from_every_door():
    survey, prior = one_town(lists=False), {"prior_median": 2000, "prior_upper_quartile": 2500}
    found = analyse(survey, **prior)
    quartiles = np.interp([0.5, 0.75], found.successive_sampling.shares, found.successive_sampling.prior)
    assert quartiles == pytest.approx([2000, 2500], abs=1)
    assert found.recommended.upper < analyse(survey, prior_median=2000).recommended.upper / 3
    assert netcrc.estimate_size(survey, **prior, rng=1) == found.recommended
    share = netcrc.estimate_share(survey, "hiv", "positive", **prior, rng=1)
    assert share.people.size == pytest.approx(share.share * found.recommended.size)
    table = pd.DataFrame({"site": ["A", "B"], "prior_median": 2000, "prior_upper_quartile": [2500, None]})
    with_quartile, without = (site.recommended for site in analyse(two_towns(), site_table=table).sites)
    assert with_quartile.upper < without.upper / 3


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"prior_upper_quartile": 3000}, "needs its median"),
        ({"prior_median": 3000, "prior_upper_quartile": 2000}, "one chance in four"),
        ({"prior_median": 3000, "prior_upper_quartile": float("nan")}, "one chance in four"),
    ],
)
def test_an_odd_quartile_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        analyse(one_town(lists=True), **options)


def test_an_odd_quartile_in_the_site_table_is_cited():
    table = pd.DataFrame({"site": ["A", "B"], "prior_median": 2000, "prior_upper_quartile": [2500, 1500]})
    with pytest.raises(InputError, match="row 1, column 'prior_upper_quartile'"):
        analyse(two_towns(), site_table=table)
