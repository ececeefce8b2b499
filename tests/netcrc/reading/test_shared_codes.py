"""Shared own codes, in simulated towns whose collision rate and second interviews are known."""

import hashlib
from collections import Counter
from string import ascii_lowercase

import numpy as np
import pandas as pd
import pytest
from support import codes

import netcrc
from netcrc.reading.options import ReadingOptions
from netcrc.reading.pseudonyms import pseudonymise
from netcrc.reading.surveys.assembly import read_identified
from netcrc.reading.surveys.make_up import rate_from_make_up

FRIENDS = [f"friend{place}" for place in range(1, 6)]
SAME = ("participants", "nominator", "nominee", "recruiter", "degree", "check", "code", "collision_rate")
KEY = b"0123456789abcdef"
SYLLABLES = [consonant + vowel for consonant in "mjsaldrkbtnp" for vowel in "aoeiu"]


def names(rng, size, stock=0):
    """A few names are common, and most are rare."""
    fixed = np.random.default_rng(stock)
    known = ["".join(fixed.choice(SYLLABLES, fixed.integers(2, 5))) for _ in range(300)]
    weights = 1 / np.arange(5, 305)
    return rng.choice(known, size, p=weights / weights.sum()).tolist()


def with_digits(digits):
    return lambda rng, size: [f"{name[:2]}{rng.integers(10**digits):0{digits}}" for name in names(rng, size)]


def born(rng, size):
    """The sex goes with the name, and a year's digits with each other."""
    years = rng.normal(1992, 8, size).astype(int)
    return [f"{name[:3]}-{'fm'[len(name) % 2]}-{year}" for name, year in zip(names(rng, size), years, strict=True)]


SPELLINGS = {
    "two digits": with_digits(2),
    "three digits": with_digits(3),
    "born": born,
    "full names": lambda rng, size: list(map(" ".join, zip(names(rng, size), names(rng, size, 1), strict=True))),
    "initials": lambda rng, size: [a[:2] + b[:2] for a, b in zip(names(rng, size), names(rng, size, 1), strict=True)],
    "unpadded": lambda rng, size: [
        f"{name[0]}/{rng.integers(1, 29)}/{rng.integers(1, 13)}" for name in names(rng, size)
    ],
    "last digits": lambda rng, size: [f"{number:04}" for number in rng.integers(10_000, size=size)],
}
OPAQUE = {
    "hashed": lambda rng, size: [hashlib.sha256(code.encode()).hexdigest() for code in with_digits(2)(rng, size)],
}
UNIQUE = {
    "serial": lambda rng, size: [f"id-{number + 1}" for number in rng.permutation(size)],
    "serial by district": lambda rng, size: [f"{'abcde'[number % 5]}{number // 5}" for number in rng.permutation(size)],
    "long": lambda rng, size: ["".join(rng.choice(list(ascii_lowercase), 12)) for _ in range(size)],
}


def true_rate(spelling):
    times = np.array(list(Counter(spelling(np.random.default_rng(99), 100_000)).values()))
    return (times * (times - 1)).sum() / 100_000**2


def town(spelling, seed=0, size=3000, participants=300, repeats=0):
    """The interviews in order, with the `person` who gave each. A second list is drawn afresh from the same friends."""
    rng = np.random.default_rng(seed)
    code = spelling(rng, size)
    people = rng.choice(size, participants, replace=False).tolist()
    friends = {one: rng.choice(size, int(rng.lognormal(2.1, 0.6)) + 2, replace=False) for one in people}
    for one in rng.choice(people[: participants // 2], repeats, replace=False):
        people.insert(rng.integers(participants // 2, len(people)), one)
    rows = []
    for row, one in enumerate(people):
        listed = [code[friend] for friend in rng.permutation(friends[one])[:5]]
        recruiter = None if row < 5 else rng.integers(max(row - 30, 0), row)
        rows.append(
            {"id": f"n{row}", "own_code": code[one], "recruiter": "" if recruiter is None else f"n{recruiter}"}
            | {"degree": max(round(len(friends[one]) * rng.lognormal(0, 0.25)), 1), "person": one}
            | {"check": "" if recruiter is None else code[people[recruiter]], "age": 20 + one % 30}
            | dict(zip(FRIENDS, listed, strict=False))
        )
    return pd.DataFrame(rows)


def left_out(survey):
    return set(codes(survey)["second_interviews"].evidence["rows"]) if "second_interviews" in codes(survey) else set()


def assert_same(one, other):
    for field in SAME:
        np.testing.assert_array_equal(getattr(one, field), getattr(other, field), field)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_make_up_gives_the_rate(spelling):
    seen = SPELLINGS[spelling](np.random.default_rng(1), 1500)
    assert rate_from_make_up(seen) == pytest.approx(true_rate(SPELLINGS[spelling]), rel=0.25)


def test_the_rate_holds_where_most_codes_are_taken():
    survey = netcrc.read_survey(town(with_digits(1), participants=500))
    assert survey.collision_rate == pytest.approx(true_rate(with_digits(1)), rel=0.15)


def test_slips_and_fillers_do_not_raise_the_rate():
    seen = with_digits(4)(np.random.default_rng(2), 1500)
    wrong = [*(code[:-1] + "7" for code in seen[:150]), *("zo" + code[2:] for code in seen[150:300])]
    fillers = [code[:2] + "0000" for code in seen]
    assert rate_from_make_up(seen + wrong + fillers) == pytest.approx(rate_from_make_up(seen), rel=0.25)


@pytest.mark.parametrize("spelling", ["two digits", "born", "initials", "hashed"])
def test_chance_is_not_taken_for_second_interviews(spelling):
    spell = (SPELLINGS | OPAQUE)[spelling]
    surveys = [netcrc.read_survey(town(spell, seed)) for seed in range(4)]
    assert sum(len(left_out(survey)) for survey in surveys) <= 6
    assert np.mean([survey.collision_rate for survey in surveys]) == pytest.approx(true_rate(spell), rel=0.3)
    assert {survey.collision_rate_estimated for survey in surveys} == {spelling == "hashed"}


@pytest.mark.parametrize(
    ("spelling", "found"), [("three digits", 27), ("two digits", 22), ("serial", 30), ("long", 30)]
)
def test_second_interviews_are_found(spelling, found):
    frame = town((SPELLINGS | UNIQUE)[spelling], repeats=30)
    survey = netcrc.read_survey(frame)
    truth = set(np.flatnonzero(frame.person.duplicated()))
    assert len(left_out(survey) & truth) >= found
    assert len(left_out(survey) - truth) <= 5
    assert (survey.collision_rate is None) == (spelling in UNIQUE)
    said = " ".join(f"{finding.message} {finding.advice} {finding.evidence}" for finding in survey.findings)
    assert not any(code in said for code in frame.own_code)


def test_counting_once_is_the_file_mended_by_hand():
    frame = town(UNIQUE["long"], repeats=30)
    first_id = dict(zip(frame.id, frame.groupby("person").id.transform("first"), strict=True))
    mended = frame.assign(recruiter=frame.recruiter.map(first_id)).drop_duplicates("person")
    survey, by_hand = netcrc.read_survey(frame), netcrc.read_survey(mended)
    assert_same(survey, by_hand)
    np.testing.assert_array_equal(survey.numbers["age"], mended.age)


def test_the_first_interview_is_the_earliest_whatever_the_order_of_the_rows():
    frame = town(UNIQUE["long"], repeats=10).assign(interview_order=lambda frame: frame.index + 1)
    later = frame.index[frame.person.duplicated()]
    assert left_out(netcrc.read_survey(frame[::-1].reset_index(drop=True))) == set(len(frame) - 1 - later)


def test_someone_who_recruited_themselves_makes_no_loop(write):
    path = write("id,code,recruiter,friend1,friend2\n3,ann,2,x,y\n4,cy,3,z,\n2,bo,1,x,\n1,ann,,x,y\n")
    survey = netcrc.read_survey(path)
    assert (left_out(survey), survey.recruiter.tolist()) == ({2}, [2, 2, -1])


def test_a_recruiter_given_by_a_shared_code_stops_nothing(write):
    path = write("id,code,recruiter,friend1,friend2\n3,ann,bo,x,y\n2,bo,ann,v,\n1,ann,,z,w\n")
    assert "recruiter_shares_code" in codes(netcrc.read_survey(path))


@pytest.mark.parametrize("options", [{"keep_repeats": True}, {"collision_rate": 0.001}, {"collision_rate": "estimate"}])
def test_every_interview_can_be_kept(options):
    frame = town(UNIQUE["long"], repeats=30)
    survey = netcrc.read_survey(frame, **options)
    assert (survey.participants, len(set(survey.code))) == (330, 300)
    assert ("second_interviews_kept" in codes(survey)) == ("keep_repeats" in options)
    assert netcrc.estimate_size(survey).size > 330


@pytest.mark.parametrize("spelling", UNIQUE)
@pytest.mark.parametrize("participants", [30, 100, 300])
def test_ids_and_long_codes_have_no_rate(spelling, participants):
    survey = netcrc.read_survey(town(UNIQUE[spelling], participants=participants))
    assert (survey.collision_rate, survey.code) == (None, None)


def test_short_codes_that_no_participants_share_collide_if_they_come_from_names():
    of_names, of_digits = (
        netcrc.read_survey(town(SPELLINGS[spelling], size=6000, participants=80).drop_duplicates("own_code"))
        for spelling in ("two digits", "last digits")
    )
    assert of_names.collision_rate == pytest.approx(true_rate(with_digits(2)), rel=0.25)
    assert (of_digits.collision_rate, codes(of_digits)["codes_may_collide"].severity) == (None, "warning")


def test_allowing_for_collisions_gives_the_true_size_and_ignoring_them_does_not():
    frames = [town(with_digits(2), seed, size=3000).drop(columns=["recruiter", "check"]) for seed in range(8)]
    allowed, ignored = (
        [netcrc.estimate_size(netcrc.read_survey(frame, collision_rate=rate)) for frame in frames] for rate in (None, 0)
    )
    assert np.mean([estimate.size for estimate in allowed]) == pytest.approx(3000, rel=0.15)
    assert all(estimate.lower < 3000 < estimate.upper for estimate in allowed)
    assert np.mean([estimate.size for estimate in ignored]) < 0.7 * 3000


@pytest.mark.parametrize("filler", ["xx000", "0"])
def test_a_word_for_no_code_is_no_code(filler):
    frame = town(with_digits(3))
    frame.loc[10:40, "own_code"] = frame.loc[100:120, "friend1"] = filler
    survey = netcrc.read_survey(frame)
    assert codes(survey)["placeholder_codes"].evidence["count"] == 31
    assert_same(survey, netcrc.read_survey(frame, missing=filler))


def test_zeros_for_no_phone_are_no_collisions():
    frame = town(with_digits(4))
    no_phone = frame.index % 6 == 0
    survey = netcrc.read_survey(frame.assign(own_code=frame.own_code.mask(no_phone, frame.own_code.str[:2] + "0000")))
    assert_same(survey, netcrc.read_survey(frame.assign(own_code=frame.own_code.mask(no_phone))))


@pytest.mark.parametrize("values", [["secret"] * 9 + ["other"], ["north", "south", "east", "west"]])
def test_a_column_of_a_few_values_is_refused(values):
    with pytest.raises(netcrc.InputError, match="wrong column") as refusal:
        netcrc.read_survey(town(with_digits(3)).assign(own_code=np.resize(values, 300)))
    assert (refusal.value.option, values[0] in str(refusal.value)) == ("code", False)


def test_one_id_with_two_recruiters_is_refused(write):
    with pytest.raises(netcrc.InputError, match="two recruiters"):
        netcrc.read_survey(write("id,code,recruiter,friend\n1,a,,x\n2,b,,x\n3,c,1,y\n3,c,2,z\n"))


@pytest.mark.parametrize("options", [{}, {"collision_rate": 1e-5}])
def test_near_codes_are_reviewed_where_codes_collide(options, tmp_path):
    frame = town(with_digits(5), repeats=10)
    frame.loc[200, "friend1"] = slip = frame.own_code[7][:-1]
    before = netcrc.read_survey(frame, review=tmp_path / "pairs.csv", **options)
    pairs = pd.read_csv(tmp_path / "pairs.csv")
    pairs = pairs[pairs.alias == slip]
    assert (pairs.code.tolist(), pairs.alias_at.tolist()) == ([frame.own_code[7]], ["row 200"])
    pairs.to_csv(tmp_path / "pairs.csv")
    assert netcrc.read_survey(frame, aliases=tmp_path / "pairs.csv", **options).observed == before.observed - 1


def hidden(frame, **options):
    return pseudonymise(read_identified(frame, ReadingOptions.from_keywords(options)), KEY)


@pytest.mark.parametrize("spelling", ["two digits", "hashed", "serial"])
@pytest.mark.parametrize("keep_repeats", [False, True])
def test_pseudonyms_give_the_same_size(spelling, keep_repeats, write):
    frame = town((SPELLINGS | OPAQUE | UNIQUE)[spelling], repeats=20)
    before = netcrc.read_survey(frame, keep_repeats=keep_repeats)
    after = netcrc.read_survey(write(hidden(frame, keep_repeats=keep_repeats)))
    assert_same(before, after)
    assert netcrc.estimate_size(before).upper == netcrc.estimate_size(after).upper


def test_each_site_has_its_own_rate_and_keeps_it_in_pseudonyms(write):
    towns = {"a": town(with_digits(2), repeats=20), "b": town(UNIQUE["serial"], repeats=5), "c": town(born)}
    frame = pd.concat([rows.assign(city=city) for city, rows in towns.items()], ignore_index=True)
    for source in (frame, write(hidden(frame, site="city"))):
        for part in netcrc.read_survey(source, site="city").parts:
            assert_same(part.survey, netcrc.read_survey(towns[part.site]))


def test_someone_in_two_pooled_files_counts_once(write):
    frame = town(with_digits(3), repeats=20).drop(columns=["recruiter", "check"])
    pooled = netcrc.read_survey([write(hidden(frame[:150]), "a.csv"), write(hidden(frame[150:]), "b.csv")])
    assert pooled.participants == pytest.approx(300, abs=3)
    assert pooled.collision_rate == pytest.approx(true_rate(with_digits(3)), rel=0.2)


def test_a_damaged_rate_is_refused(write):
    with pytest.raises(netcrc.InputError, match="not as netcrc wrote it"):
        netcrc.read_survey(write(hidden(town(born)).replace("rate 0", "rate 7")))
