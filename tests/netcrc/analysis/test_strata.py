from dataclasses import replace

import numpy as np
import pytest
from support import codes, lists_with, random_network, survey_of

import netcrc
from netcrc.simulation.designs import RespondentDriven, SimpleRandom
from netcrc.simulation.surveys import simulate_answers
from netcrc.survey import Grouping


def two_sites(north, south):
    sites = (("N", north), ("S", south))
    lists = {site + who: [site + name for name in names] for site, part in sites for who, names in part.items()}
    return survey_of(lists, site={who: who[0] for who in lists})


def test_separate_sites_equal_separate_surveys():
    north, south = lists_with([147, 74, 25, 6, 1]), lists_with([160, 80, 40, 20, 10, 5])
    strata = netcrc.analyse(two_sites(north, south), by="Site", n_resamples=40).strata
    alone = [netcrc.estimate_size(survey_of(part)) for part in (north, south)]
    for field in ("size", "lower", "upper"):
        assert [getattr(each.estimate, field) for each in strata.groups] == pytest.approx(
            [getattr(each, field) for each in alone]
        )
    assert strata.total.size == pytest.approx(sum(each.size for each in alone))
    assert (
        sum(each.lower for each in alone) <= strata.total.lower < strata.total.upper < sum(each.upper for each in alone)
    )
    assert strata.shared == 0


def test_people_named_from_two_strata_are_shared_in_proportion():
    others = [f"other{number}" for number in range(9)]
    lists = {"n1": others, "n2": [*others, "s1"], "s1": others, "s2": []}
    analysis = netcrc.analyse(survey_of(lists, site={who: who[0] for who in lists}), by="site", confidence_level=None)
    assert [each.observed for each in analysis.strata.groups] == [2 + 6, 2 + 3]
    assert codes(analysis)["named_in_several_strata"].evidence == {"count": 9}


def two_sides(design, inside, rng):
    """Of 1,200 people, the 400 in the first of three districts are one side."""
    network = random_network(1200, 8, districts=3, inside=inside, unevenness=0.4)
    answers = simulate_answers(network, design, None, rng)
    side = Grouping(("first", "rest"), np.minimum(answers.sample.people % 3, 1))
    return replace(answers.to_survey(), groupings={"side": side})


@pytest.mark.parametrize("design", [SimpleRandom(240), RespondentDriven(240, seeds=8)], ids=["srs", "rds"])
@pytest.mark.parametrize("inside", [0, 0.7, 0.95])
def test_groups_add_up_to_the_one_size_and_hold_their_truth(design, inside):
    firsts = []
    for seed in range(15):
        survey = two_sides(design, inside, seed)
        strata = netcrc.analyse(survey, by="side", details=False, n_resamples=200, rng=1).strata
        assert strata.total == netcrc.estimate_size(survey)
        assert sum(group.estimate.size for group in strata.groups) == pytest.approx(strata.total.size)
        firsts.append(strata.groups[0].estimate)
    assert np.median([abs(first.size / 400 - 1) for first in firsts]) < 0.2
    assert sum(first.lower <= 400 <= first.upper for first in firsts) >= 13


def test_crossed_columns_and_traits_within_groups():
    survey = two_sides(SimpleRandom(240), 0, 1)
    side, number = survey.groupings["side"].members, np.arange(240)
    sex, hiv = Grouping(("f", "m"), number % 2), Grouping(("neg", "pos"), (number % 5 < 2).astype(int))
    survey = replace(survey, groupings={**survey.groupings, "sex": sex, "hiv": hiv})
    analysis = netcrc.analyse(survey, by=["side", "sex"], traits="hiv", n_resamples=40, rng=1)
    strata = analysis.to_dict()["strata"]
    assert [group["label"] for group in strata["groups"]] == ["first, f", "first, m", "rest, f", "rest, m"]
    assert strata["total"] == analysis.recommended.to_dict()
    members, last = (side == 1) & (sex.members == 1), strata["groups"][-1]
    assert last["estimate"]["size"] == pytest.approx(members.mean() * analysis.recommended.size)
    assert last["shares"][1]["share"] == pytest.approx(hiv.members[members].mean())
    positive = sum(group["shares"][1]["people"]["size"] for group in strata["groups"])
    assert positive == pytest.approx(analysis.shares[1].people.size)


def test_a_level_that_few_in_a_group_have_is_withheld_with_its_complement():
    lists = lists_with([60, 30, 10], participants=40)
    sex = {who: "fm"[number % 2] for number, who in enumerate(lists)}
    hiv = {who: "pos" if number < 14 and (number % 2 or number < 4) else "neg" for number, who in enumerate(lists)}
    women, men = netcrc.analyse(
        survey_of(lists, sex=sex, hiv=hiv), by="sex", traits="hiv", n_resamples=40
    ).strata.groups
    assert [(share.share, share.participants, share.people.size) for share in women.shares] == [(None,) * 3] * 2
    assert men.shares[1].share == pytest.approx(7 / 20)


def test_sites_weigh_by_their_size_and_blanks_do_not_join_them():
    sites = (("N", lists_with([40, 60, 40])), ("S", lists_with([300, 80, 20])))
    lists = {site + who: [site + name for name in names] for site, part in sites for who, names in part.items()}
    hiv = {who: "pos" if int(who[2:]) < {"N": 15, "S": 5}[who[0]] else "neg" for who in lists}
    site = {who: who[0] for who in lists if who[1:] != "p0"}
    analysis = netcrc.analyse(survey_of(lists, site=site, hiv=hiv), by="site", traits="hiv", n_resamples=40)
    north, south = (netcrc.estimate_size(survey_of(part)).size for _, part in sites)
    assert analysis.strata.sites == 2
    assert analysis.recommended.size == pytest.approx(north + south)
    assert sum(group.estimate.size for group in analysis.strata.groups) == pytest.approx(north + south)
    positive = analysis.shares[1]
    assert positive.people.size == pytest.approx(0.75 * north + 0.25 * south)
    assert positive.lower < positive.share < positive.upper


def test_a_few_people_without_matches_are_no_site():
    lists = lists_with([147, 74, 25]) | {"a": ["x"], "b": ["y"]}
    survey = survey_of(lists, site={who: "far" if who in "ab" else "near" for who in lists})
    analysis = netcrc.analyse(survey, by="site", n_resamples=40)
    assert analysis.strata.sites == 1
    assert analysis.recommended.size == netcrc.estimate_size(survey).size


def test_the_stratified_sum_of_chao_estimates():
    strata = netcrc.analyse(two_sites(lists_with([50, 20, 5]), lists_with([30, 9])), by="site", n_resamples=40).strata
    # In each site 20 participants are captured once more, by taking part.
    chao = strata.stratified_chao
    assert chao.size == pytest.approx(95 + 70 * 69 / (2 * 20 + 2) + 59 + 50 * 49 / (2 * 9 + 2))
    assert 95 + 59 < chao.lower < chao.size < chao.upper


def test_a_stratum_without_overlap_leaves_no_total():
    strata = netcrc.analyse(two_sites(lists_with([73, 37, 12]), lists_with([9])), by="site", n_resamples=100).strata
    assert [each.estimate.size is None for each in strata.groups] == [False, True]
    assert strata.total.reason == "there is no size for S"


LISTS = {f"secret-{number}": ["secret-0", "secret-9"] for number in range(6)}


def test_blank_and_unique_values_are_pooled():
    site = {"secret-0": "East", "secret-1": "east ", "secret-2": "East", "secret-3": "secret lane"}
    analysis = netcrc.analyse(survey_of(LISTS, site=site), by="site", n_resamples=100)
    assert [(each.label, each.participants) for each in analysis.strata.groups] == [("East", 3), ("(other)", 3)]
    assert "secret" not in analysis.to_json()


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("participant", "identify people"),
        ("phone", "identify people"),
        ("tree", "identify people"),
        ("blank", "is empty"),
        ("sight", "Choose from: 'site'"),
    ],
)
def test_columns_that_cannot_stratify(by, message):
    survey = survey_of(
        LISTS,
        phone={who: who + "555" for who in LISTS},
        tree=dict.fromkeys(LISTS, "secret-0"),
        blank={},
        site=dict.fromkeys(LISTS, "East"),
    )
    with pytest.raises(netcrc.InputError, match=message) as caught:
        netcrc.analyse(survey, by=by)
    assert "secret" not in str(caught.value)


def test_a_column_that_describes_the_nominee_is_refused(write):
    survey = netcrc.read_survey(write("ego,alter,sex\na,b,f\na,c,m\n"))
    with pytest.raises(netcrc.InputError, match=r"rows 2 and 3(.|\n)*not the nominee"):
        netcrc.analyse(survey, by="sex")


def test_naming_a_recruiter_in_another_stratum_is_no_match():
    lists = {"n1": ["s1", "x"], "n2": ["s1", "y"], "s1": ["n1", "n2", "z"], "s2": ["w"]}
    survey = survey_of(lists, site={who: who[0] for who in lists}, recruiter={"n1": "s1", "n2": "s1"})
    assert [each.estimate.size for each in netcrc.analyse(survey, by="site").strata.groups] == [None, None]
