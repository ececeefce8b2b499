"""Sites and rounds. The oracle is each site's rows, read alone."""

import numpy as np
import pandas as pd
import pytest
from support import codes

import netcrc
from netcrc.reading.options import ReadingOptions
from netcrc.reading.pseudonyms import pseudonymise
from netcrc.reading.surveys.assembly import read_identified
from netcrc.survey.survey import round_labels

FRIENDS = ["friend1", "friend2", "friend3"]
FIELDS = ("participants", "nominator", "nominee", "recruiter", "degree", "code", "collision_rate", "near_duplicates")


def town(rng, participants, **labels):
    """Ids, coupons and codes are the same in every town."""
    ids = np.arange(1, participants + 1)
    frame = pd.DataFrame({**labels, "id": ids, "degree": rng.integers(3, 20, participants)})
    frame["coupon"] = ["" if id < 3 else f"k{rng.integers(1, id)}-{id}" for id in ids]
    frame["issued"] = [";".join(c for c in frame.coupon if c.startswith(f"k{id}-")) for id in ids]
    frame[FRIENDS] = [rng.choice(np.arange(1, 120), 3, replace=False) for _ in ids]
    return frame.assign(hiv=rng.choice(["yes", "no"], participants))


def study(seed=0):
    rng = np.random.default_rng(seed)
    sizes = {("West", "round 10"): 30, ("East", "round 10"): 1, ("West", "round 2"): 25, ("East", "round 2"): 35}
    frame = pd.concat([town(rng, size, city=city, wave=wave) for (city, wave), size in sizes.items()])
    return frame.sort_values("id", kind="stable", ignore_index=True)


def lists(frame, *keys):
    long = frame.melt([*keys], FRIENDS, value_name="friend", ignore_index=False).sort_index(kind="stable")
    return long.drop(columns="variable").reset_index(drop=True)


def with_keys(frame):
    frame = frame.assign(KEY=[f"uuid:{row}" for row in frame.index])
    return [frame.drop(columns=FRIENDS), lists(frame, "KEY").rename(columns={"KEY": "PARENT_KEY"})]


LAYOUTS = {
    "wide": lambda frame: frame,
    "long": lambda frame: lists(frame, *frame.columns.drop(FRIENDS)),
    "joined": lambda frame: [frame.drop(columns=FRIENDS), lists(frame, "city", "wave", "id")],
    "repeat": with_keys,
    "stacked": lambda frame: [rows for _, rows in frame.groupby("city")],
}


def assert_same(one, other):
    for field in FIELDS:
        np.testing.assert_array_equal(getattr(one, field), getattr(other, field), field)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(3))
def test_each_part_is_its_rows_read_alone(layout, seed):
    frame = study(seed)
    whole = netcrc.read_survey(LAYOUTS[layout](frame), site="city", round="wave")
    assert [(part.site, part.round) for part in whole.parts] == [
        (city, f"round {wave}") for wave in (2, 10) for city in ("East", "West")
    ]
    for part in whole.parts:
        assert_same(part.survey, netcrc.read_survey(frame[(frame.city == part.site) & (frame.wave == part.round)]))
        np.testing.assert_array_equal(whole.degree[part.members], part.survey.degree)
        is_recruit = part.members & (whole.recruiter >= 0)
        assert part.members[whole.recruiter[is_recruit]].all()
        on_their_lists = part.members[whole.nominator]
        assert not set(whole.nominee[on_their_lists]) & set(whole.nominee[~on_their_lists])
    assert whole.observed == sum(part.survey.observed for part in whole.parts)
    assert (whole.columns["site"], whole.columns["round"]) == (("city",), ("wave",))
    assert whole.groupings["wave"].labels == ("round 2", "round 10")
    assert whole.groupings["hiv"].cells().count("yes") == (frame.hiv == "yes").sum()


def test_a_list_without_a_site_needs_ids_that_say_whose_it_is():
    people = pd.DataFrame({"id": [1, 2, 3], "city": ["a", "a", "b"], "degree": 4})
    names = pd.DataFrame({"id": [1, 3], "friend": ["x", "x"]})
    assert netcrc.read_survey([people, names], site="city").observed == 5
    with pytest.raises(netcrc.InputError, match=r"more than one site.*\n.*'city'"):
        netcrc.read_survey([people.assign(id=[1, 3, 1]), names], site="city")
    with pytest.raises(netcrc.InputError, match="in this site and round"):
        netcrc.read_survey([people, names.assign(city=["a", "c"])], site="city")


def test_the_site_may_stand_once_for_a_block(write):
    path = write("city,id,friend\nA,1,x\n,,y\nA,2,x\n,,z\nB,1,x\n,,y\n")
    assert [len(part.survey.nominee) for part in netcrc.read_survey(path, site="city").parts] == [4, 2]


def test_findings_stand_once_with_the_rows_of_the_file(write):
    path = write("city,id,recruiter,friend1,friend2\nA,1,,x,x\nA,2,1,y,\n b,1,,x,\nB,3,2,,\nTotal,,,,\n")
    whole = netcrc.read_survey(path, site="city")
    first, second = (codes(part.survey) for part in whole.parts)
    assert (set(codes(whole)), set(first)) == ({"rows_skipped"}, {"duplicate_nominations"})
    assert "1 (row 5)" in second["recruiter_elsewhere"].message
    assert whole.recruiter.tolist() == [-1, 0, -1, -1]


def test_a_coupon_of_another_site_makes_a_seed(write):
    path = write("city,id,coupon,coupon1,degree\nA,1,,k1,3\nA,2,k1,k2,3\nB,1,k2,k3,3\n")
    part = netcrc.read_survey(path, site="city").parts[1].survey
    assert part.recruiter.tolist() == [-1]
    assert "row 4" in codes(part)["recruiter_elsewhere"].message


def test_one_town_under_two_spellings_is_pointed_out():
    frame = pd.DataFrame({"id": range(8), "city": ["São Tomé", "Sao-Tome", "1-12", "11-2"] * 2, "degree": 3})
    (finding,) = netcrc.read_survey(frame, site="city").findings
    assert (finding.code, "'Sao-Tome' and 'São Tomé'" in finding.message) == ("sites_alike", True)


def test_a_small_site_stops_nothing(write):
    path = write(
        "city,id,coupon1,degree,said,day,friend1,friend2\n"
        "A,k0,k1,3,,2024-01-02,x,y\nA,k1,k2,3,k0,2024-01-05,x,z\nB,k9,k8,many,,,,\n"
    )
    whole = netcrc.read_survey(path, site="city", check="said", date="day")
    np.testing.assert_array_equal(whole.date, [0, 3, np.nan])
    assert {"check_unused", "date_unused", "degree_impossible"} <= set(codes(whole.parts[1].survey))
    with pytest.raises(netcrc.InputError, match="not a date"):
        netcrc.read_survey(path, site="city", date="said")


@pytest.mark.parametrize(
    "rounds",
    [["2", "10"], ["15/12/2023", "01/02/2024"], ["Nov 2023", "March 2024"], ["Q4 2023", "Q1 2024"], ["1.25", "1.5"]],
)
def test_rounds_are_in_the_order_of_time(rounds):
    frame = pd.DataFrame({"id": 1, "wave": rounds[::-1], "degree": 3})
    assert [part.round for part in netcrc.read_survey(frame, round="wave").parts] == rounds


def test_rounds_are_in_order_where_a_site_joined_late():
    frame = pd.DataFrame({"id": 1, "city": ["a", "b", "b"], "wave": [2, 2, 1], "degree": 3})
    assert round_labels(netcrc.read_survey(frame, site="city", round="wave")) == ["1", "2"]


def test_labelled_rounds_go_by_their_numbers(tmp_path):
    frame = pd.DataFrame({"id": [1, 1, 1, 2, 2, 2], "wave": [3, 2, 1] * 2, "degree": 3})
    labels = {1: "Baseline", 2: "Midline", 3: "Endline"}
    frame.to_stata(tmp_path / "s.dta", value_labels={"wave": labels}, write_index=False)
    assert [part.round for part in netcrc.read_survey(tmp_path / "s.dta", round="wave").parts] == [*labels.values()]


@pytest.mark.parametrize(
    ("change", "site", "message"),
    [
        ({"city": lambda frame: frame.city.mask(frame.index == 4)}, "city", "row 4, column 'city': the site is empty"),
        ({"secret": lambda frame: "secret" + frame.index.astype(str)}, "secret", "may identify people"),
        ({}, "town", "no column matches 'town'"),
    ],
)
def test_what_cannot_be_a_site(change, site, message):
    with pytest.raises(netcrc.InputError, match=message) as refusal:
        netcrc.read_survey(study().assign(**change), site=site, round="wave")
    assert refusal.value.option == "site"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_undeclared_study_is_told_the_options(layout):
    with pytest.raises(netcrc.InputError, match="--site or --round"):
        netcrc.read_survey(LAYOUTS[layout](study()))


def test_pseudonyms_keep_the_sites(write):
    named = {"site": "city", "round": "wave"}
    identified = read_identified(study(), ReadingOptions.from_keywords(named))
    path = write(pseudonymise(identified, b"0123456789abcdef", keep=["hiv", "City"]))
    for before, after in zip(identified.survey.parts, netcrc.read_survey(path, **named).parts, strict=True):
        assert (before.site, before.round) == (after.site, after.round)
        assert_same(before.survey, after.survey)
    with pytest.raises(netcrc.InputError, match="--site"):
        netcrc.read_survey(path)


def test_an_alias_holds_in_the_site_where_it_was_found(write, tmp_path):
    path = write("city,id,friend\nA,p,maria\nA,q,mária\nB,p,maria\nB,p,mária\n")
    netcrc.read_survey(path, site="city", review=tmp_path / "pairs.csv")
    assert pd.read_csv(tmp_path / "pairs.csv").site.tolist() == ["A"]
    merged = netcrc.read_survey(path, site="city", aliases=tmp_path / "pairs.csv")
    assert [part.survey.observed for part in merged.parts] == [3, 3]
