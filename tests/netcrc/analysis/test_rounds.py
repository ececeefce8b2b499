"""Rounds are compared, and never added."""

import pandas as pd
import pytest
from support import codes
from towns import country, figure, town

import netcrc

QUICK = {"details": False, "n_resamples": 200, "rng": 1}


@pytest.fixture(scope="module")
def export():
    """The town grows by half, and its prevalence doubles. The later round stands first in the file."""
    later, earlier = town("b", 1500, 0.4, 300)[0], town("a", 1000, 0.2, 300)[0]
    return pd.concat([later.assign(year=2026), earlier.assign(year=2024)], ignore_index=True).assign(city="Port")


def test_the_size_is_the_last_rounds_and_not_the_sum(export):
    survey = netcrc.read_survey(export, round="year")
    analysis = netcrc.analyse(survey, **QUICK)
    alone = [netcrc.estimate_size(netcrc.read_survey(export[export.year == year]), rng=1) for year in (2024, 2026)]
    assert [(each.label, each.recommended) for each in analysis.rounds] == list(
        zip(("2024", "2026"), alone, strict=True)
    )
    assert analysis.recommended == alone[1] == netcrc.estimate_size(survey, rng=1)
    assert analysis.recommended.lower < 1500 < analysis.recommended.upper < 2500


def test_changes_hold_the_truth_and_have_the_documented_keys(export):
    analysis = netcrc.analyse(netcrc.read_survey(export, round="year"), traits="hiv", means="age", **QUICK)
    size, hiv, age = (figure(analysis.changes, *key) for key in ((None, None), ("hiv", "positive"), ("age", None)))
    assert 1 < size.lower < 1.5 < size.upper
    assert 0 < hiv.lower < 0.2 < hiv.upper
    assert age.lower < 0 < age.upper
    before, after = (figure(each.shares, "hiv", "positive").share for each in analysis.rounds)
    assert hiv.difference == pytest.approx(after - before)
    change = analysis.to_dict()["changes"][0]
    assert {"from": "2024", "to": "2026", "trait": None, "level": None, "ratio": size.ratio}.items() <= change.items()


def test_a_sum_of_groups_that_look_like_years_is_warned_of(export):
    warning = codes(netcrc.analyse(netcrc.read_survey(export), by="year", **QUICK))["undeclared_sites"]
    assert warning.evidence["like_rounds"]
    assert "--round" in warning.message


def test_a_sum_of_groups_that_follow_each_other_in_time_is_warned_of(export):
    dated = export.assign(date=export.year.astype(str) + "-05-01", batch=export.year.map({2024: "x", 2026: "y"}))
    analysis = netcrc.analyse(netcrc.read_survey(dated.drop(columns="year")), by="batch", design="srs", **QUICK)
    assert codes(analysis)["undeclared_sites"].evidence["like_rounds"]


def test_a_site_that_joins_later_is_no_growth(export):
    with_hills = country((export,), (town("Hills", 800, 0.1)[0].assign(year=2026),))[0]
    options = {"traits": "hiv", **QUICK}
    analysis = netcrc.analyse(netcrc.read_survey(with_hills, site="city", round="year"), **options)
    port_alone = netcrc.analyse(netcrc.read_survey(export, round="year"), **options)
    assert analysis.changes == port_alone.changes
    assert "Port alone" in codes(analysis)["sites_differ_by_round"].message
    assert "2026 (2 sites)" in analysis.to_text(width=120)


def test_a_site_that_did_not_test_in_one_round_leaves_the_others_their_changes(export):
    hills = [town("Hills", 800, rng=year)[0].assign(year=year) for year in (2024, 2026)]
    study = pd.concat([export, hills[0].assign(hiv=None), hills[1]], ignore_index=True)
    analysis = netcrc.analyse(netcrc.read_survey(study, site="city", round="year"), traits="hiv", **QUICK)
    port = next(site for site in analysis.sites if site.label == "Port")
    assert figure(port.changes, "hiv", "positive").lower > 0
    assert figure(analysis.changes, "hiv", "positive").difference is None
    screen = analysis.to_text(width=120)
    assert "not comparable" in screen
    assert "* 2024, hiv: positive, among those in Port." in screen


def test_one_given_size_for_both_rounds_shows_no_change_in_size(export):
    survey = netcrc.read_survey(export, site="city", round="year")
    one = pd.DataFrame({"site": ["Port"], "size": [1200]})
    two = pd.DataFrame({"site": "Port", "round": [2024, 2026], "size": [1000, 1500]})
    assert netcrc.analyse(survey, site_table=one, **QUICK).changes[0].ratio is None
    assert netcrc.analyse(survey, site_table=two, **QUICK).changes[0].ratio == 1.5
