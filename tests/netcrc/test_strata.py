import math
from itertools import zip_longest

import pytest
from hypothesis import given
from support import codes, lists_with, name_lists, plain_tables, survey_of

import netcrc
from netcrc.strata import split_captures
from netcrc.survey import Grouping


def two_sites(north, south):
    lists = {
        site + who: [site + name for name in names]
        for site, part in (("N", north), ("S", south))
        for who, names in part.items()
    }
    return survey_of(lists, site={who: who[0] for who in lists})


def test_separate_sites_equal_separate_surveys():
    north, south = lists_with([147, 74, 25, 6, 1]), lists_with([160, 80, 40, 20, 10, 5])
    strata = netcrc.analyse(two_sites(north, south), by="Site", rng=1).strata
    alone = [netcrc.estimate_size(survey_of(part), rng=2) for part in (north, south)]
    assert [each.estimate.size for each in strata.groups] == [each.size for each in alone]
    assert strata.total.size == sum(each.size for each in alone)
    assert strata.total.standard_error == pytest.approx(math.hypot(*(each.standard_error for each in alone)), rel=0.03)
    assert strata.shared == 0


def test_people_named_from_two_strata_are_shared_in_proportion():
    others = [f"other{number}" for number in range(9)]
    lists = {"n1": others, "n2": [*others, "s1"], "s1": others, "s2": []}
    survey = survey_of(lists, site={who: who[0] for who in lists})
    analysis = netcrc.analyse(survey, by="site", confidence_level=None)
    assert [each.frequencies for each in analysis.strata.groups] == [(2, 0, 6), (1, 1, 3)]
    assert codes(analysis)["named_in_several_strata"].evidence == {"count": 9}


@given(name_lists)
def test_the_strata_add_up_to_the_survey(lists):
    survey = survey_of(lists)
    members = survey.nominator[:0].dtype.type(range(survey.participants)) % 3
    parts = split_captures(survey, Grouping(("a", "b", "c"), members))
    for name, frequencies in plain_tables(lists).items():
        assert tuple(map(sum, zip_longest(*(part.table(name) for part in parts), fillvalue=0))) == frequencies


def test_a_stratum_without_overlap_leaves_no_total():
    strata = netcrc.analyse(two_sites(lists_with([73, 37, 12]), lists_with([9])), by="site", n_resamples=100).strata
    assert [each.estimate.size is None for each in strata.groups] == [False, True]
    assert "1 stratum has no estimate" in strata.total.reason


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
