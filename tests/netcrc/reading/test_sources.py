"""Every layout of several sources gives the histories of the people that it was written from, or says what is wrong."""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from netcrc.reading.sources.overlaps import SourceOptions
from netcrc.reading.sources.read import read_overlaps
from popsize import InputError

ABC = {"100": 30, "010": 20, "001": 10, "110": 5, "101": 4, "011": 3, "111": 2}
MARKED = "a,b,c,count\n" + "".join(f"{','.join(history)},{people}\n" for history, people in ABC.items())
TALLIED = "round,hat,cup,count\n1,0,0,41\n2,0,0,23\n2,1,0,7\n3,0,0,10\n3,1,0,4\n3,0,1,3\n3,1,1,2\n"
populations = st.integers(2, 5).flatmap(
    lambda sources: st.lists(st.tuples(*[st.integers(0, 1)] * sources).filter(any), min_size=1, max_size=40)
)


def read(data, **options):
    return read_overlaps(data, SourceOptions(**options))


def histories(overlaps, group=""):
    table = overlaps.tables[group]
    return {"".join(map(str, history)): table[history] for history in np.ndindex(table.shape) if table[history]}


def counted(people):
    return Counter("".join(map(str, history)) for history in people)


def findings(overlaps):
    return {finding.code: finding for finding in overlaps.findings}


def names_of(people):
    return tuple("abcde"[: len(people[0])])


@given(populations)
def test_a_row_for_each_person(people):
    frame = pd.DataFrame(people, columns=list(names_of(people))).replace({0: "No", 1: "yes"})
    assert histories(read(frame, sources=names_of(people))) == counted(people)


@given(populations)
def test_tallies_are_what_each_round_would_have_counted(people):
    sources = len(people[0])
    met = Counter(
        (*history[: at + 1], *[0] * (sources - at - 1)) for history in people for at in range(sources) if history[at]
    )
    frame = pd.DataFrame([(*marks, times) for marks, times in met.items()], columns=[*names_of(people), "count"])
    assert histories(read(frame, layout="tallies", sources=names_of(people))) == counted(people)


@given(populations)
def test_tallies_that_name_their_round_need_no_option(people):
    sources = len(people[0])
    assume(all(map(any, zip(*people, strict=True))))
    assume(len(people) != sources)  # one person to a round gives counts that could be each row's number of marks
    rows = [
        (at + 1, *history[:at], *["NA"] * (sources - at - 1)) for history in people for at in np.flatnonzero(history)
    ]
    frame = pd.DataFrame(rows, columns=["round", *names_of(people)[:-1]])
    assert histories(read(frame)) == counted(people)
    assert histories(read(frame.value_counts().reset_index())) == counted(people)


@given(populations)
def test_margins_count_everyone_in_their_sources(people):
    margins = {}
    for marks in filter(any, product((0, 1), repeat=len(people[0]))):
        label = "n" + "".join(str(at + 1) for at in np.flatnonzero(marks))
        margins[label] = sum(all(np.array(history) >= marks) for history in people)
    assert histories(read(pd.DataFrame([margins]))) == counted(people)
    assert histories(read(pd.DataFrame(margins.items(), columns=["margin", "count"]))) == counted(people)


@given(populations)
def test_lists_of_codes_match_whatever_their_case_and_spacing(people):
    assume(all(map(any, zip(*people, strict=True))))
    spellings = ["kx{}", "KX{}", " Kx{} ", "kX{}", "kx{}"]
    lists = [
        pd.DataFrame({"code": [spelling.format(50 + number) for number, has in enumerate(marks) if has] * 2})
        for spelling, marks in zip(spellings, zip(*people, strict=True), strict=False)
    ]
    overlaps = read(lists)
    assert histories(overlaps) == counted(people)
    assert findings(overlaps)["duplicates"].evidence["count"] == sum(map(sum, people))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (MARKED, {}),
        (MARKED + "0,0,0,?\nTotal,,,74\n", {}),
        ("Table 2: overlaps\n\n" + MARKED.replace(",", ";"), {}),
        (MARKED.replace("\n", ",yes\n").replace("count,yes", "count,consent"), {}),
        (MARKED.replace("count", "found"), {"count": "found"}),
        (MARKED.replace("0,", ",").replace("1,", "x,"), {"layout": "histories"}),
        ("history,freq\n" + "".join(f"{int(history)},{people}\n" for history, people in ABC.items()), {}),
        (",".join(f"n{history}" for history in ABC) + "\n" + ",".join(map(str, ABC.values())), {}),
        ("in,n\na only,30\nb only,20\nc only,10\na+b,5\na & c,4\nb and c,3\na+b+c,2\n", {}),
        ("in,n\na,41\nb,30\nc,19\na+b,7\na+c,6\nb+c,5\na+b+c,2\n", {"layout": "margins"}),
        ("a,b,c,n\n1,,,41\n0,1,,23\n1,1,,7\n0,0,1,10\n1,0,1,4\n0,1,1,3\n1,1,1,2\n", {"layout": "tallies"}),
    ],
)
def test_ways_to_write_one_table(write, text, options):
    assert histories(read(write(text), **options)) == ABC


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b,n\n1,,41\n0,1,23\n1,1,7\n", {}, "--layout tallies"),
        ("a,b,n\nx,,41\n,x,23\nx,x,7\n", {}, "--layout margins"),
        ("in,n\na,41\nb,30\na+b,7\n", {}, "several ways"),
        ("round,hat,n\n1,,5\n2,0,23\n2,1,7\n", {}, "imply -2 people who are only in 'round 1'"),
        ("round,hat,cup,n\n1,,,50\n2,0,1,23\n2,1,0,7\n3,1,1,2\n", {}, "row 3, column 'cup'.*not been handed out"),
        ("n1,n2,n12\n40,5,7\n", {}, "imply -2 people who are only in 'source 2'"),
        ("n1,n2,n3,n12,n13,n23\n40,50,70,5,5,5\n", {}, "'source 3' is missing"),
        ("n1,n2,n12\n40,50,7\n30,20,5\n", {}, "given twice"),
        (MARKED.replace("count", "found"), {}, "--count"),
        (MARKED.replace(",30", ",3o"), {}, "row 2, column 'count'"),
        (MARKED.replace("1,1,0", "1,2,0"), {}, "row 5, column 'b'"),
        (MARKED + "0,0,0,12\n", {}, "row 9: these people are in no source"),
        ("a,b\n1,0\n1,\n0,1\n1,1\n", {}, "row 3, column 'b': this is empty"),
        ("a,b\n1,0\n1,unknown\n0,1\n1,1\n", {}, "row 3, column 'b': this does not say"),
        ("ana,yes,no\nben,no,yes\ncy,yes,yes\ndee,yes,no\n", {}, "Add a row of column names"),
        ("a,n\n1,5\n", {}, "1 source"),
        (MARKED, {"collision_rate": 0.01}, "no codes are matched"),
        (MARKED, {"sources": ("a", "d")}, "no column matches 'd'"),
    ],
)
def test_tables_that_are_refused(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read(write(text), **options)


@pytest.fixture
def people():
    rows = [list(map(int, history)) for history, times in ABC.items() for _ in range(times)]
    frame = pd.DataFrame(rows, columns=["a", "b", "c"])
    return frame.assign(id=[f"secret{row}" for row in frame.index], sex=frame.index % 2, age=20 + frame.index % 30)


def test_columns_that_describe_people_are_named_and_not_used(people):
    overlaps = read(people)
    assert histories(overlaps) == ABC
    assert overlaps.how_read.endswith("Not used: 'id', 'sex' and 'age'.")


def test_a_column_that_is_nobodys_only_mark_is_not_guessed_to_be_a_source(people):
    people["hiv"] = people.index % 3 == 0
    with pytest.raises(InputError, match="--source 'a,b,c'"):
        read(people)
    assert histories(read(people, sources=("a,b,c",))) == ABC


@pytest.mark.parametrize("heading", ["total", "n", "count", "number_of_partners"])
def test_a_number_that_describes_a_person_is_not_taken_for_a_count(people, heading):
    people[heading] = 1 + people.index % 4
    with pytest.raises(InputError, match=heading):
        read(people)
    assert histories(read(people, count="")) == ABC


def test_counts_of_groups_under_an_unusual_heading_are_not_taken_for_people(people):
    table = people.query("a + c + sex < 3").value_counts(["sex", "a", "b", "c"]).reset_index(name="found")
    with pytest.raises(InputError, match="'found' may hold the number"):
        read(table)


def test_the_usual_symbols_of_two_sources(write):
    assert histories(read(write("n1,n2,m\n200,300,50\n"))) == {"10": 150, "01": 250, "11": 50}


def test_choosing_two_sources_leaves_out_those_in_neither(people):
    overlaps = read(people, sources=("b", "a"))
    assert histories(overlaps) == {"01": 34, "10": 23, "11": 7}
    assert findings(overlaps)["in_no_source"].evidence == {"count": 10}


def test_groups_divide_the_table_and_are_never_people(people):
    overlaps = read(people, by=("sex",))
    assert Counter(histories(overlaps, "0")) + Counter(histories(overlaps, "1")) == ABC
    assert histories(overlaps, "0")["100"] == 15
    with pytest.raises(InputError, match="under 5 people") as refusal:
        read(people, by=("id",))
    assert "secret" not in str(refusal.value)


def test_repeated_ids_and_pooled_years_are_told(people):
    people.loc[5, "id"] = people.loc[50, "id"]
    assert {"repeated_ids", "periods_pooled"} <= set(findings(read(people.assign(year=2024 + people.index % 2))))


def test_histories_of_rounds_may_be_tallies(write):
    path = write(MARKED.replace("a,b,c,", "round1,round2,round3,"))
    assert "may_be_tallies" in findings(read(path))
    assert not read(path, layout="histories").findings


@pytest.mark.parametrize("options", [{}, {"layout": "tallies"}, {"sources": ("hat,cup",)}, {"round": "visit"}])
def test_rounds_under_any_heading_keep_the_people_with_no_object(write, options):
    overlaps = read(write(TALLIED.replace("round", "visit")), **options)
    assert (histories(overlaps), overlaps.findings) == (ABC, ())
    assert "numbered in 'visit'" in overlaps.how_read


def test_rounds_that_are_not_recognised_are_asked_for(write):
    path = write(TALLIED.replace("round", "day").replace("\n3,", "\n9,"))
    for options in ({}, {"layout": "tallies"}, {"layout": "tallies", "sources": ("hat,cup",)}):
        with pytest.raises(InputError, match="--round"):
            read(path, **options)
    assert "--round" in findings(read(path, sources=("hat,cup",)))["in_no_source"].advice
    with pytest.raises(InputError, match="not a number from 1 to 3"):
        read(path, round="day")
    with pytest.raises(InputError, match="Leave out --round"):
        read(path, round="day", layout="histories")


@pytest.mark.parametrize("text", [MARKED, TALLIED])
def test_a_row_typed_twice_is_told_unless_a_column_tells_it_apart(write, text):
    twice = write(text + text.splitlines()[-1])
    assert "(row 9)" in findings(read(twice))["repeated_rows"].message
    assert not read(pd.read_csv(twice).assign(place=["bar"] * 7 + ["park"])).findings


def test_an_absent_tally_is_named(write):
    told = findings(read(write(TALLIED.replace("3,0,1,3\n", ""))))["absent_tallies"]
    assert told.evidence["tallies"] == ["met in 'round 3' with just the object of 'round 2'"]
    assert not read(write(TALLIED.replace("3,0,1,3", "3,0,1,0"))).findings


@pytest.mark.parametrize("text", [TALLIED, TALLIED + "3,1,1,2\n", MARKED + "1,1,1,2\n"])
def test_counts_under_an_unusual_heading_are_asked_for(write, text):
    path = write(text.replace("count", "Number met"))
    with pytest.raises(InputError, match="'Number met' may hold the number"):
        read(path)
    assert read(path, count="Number met").layout != "people"


SURVEY = "id,code,friend\n1,ab11,zz90\n1,ab11,ef33\n2,cd22,zz91\n3,gh44,\n"


def test_a_survey_is_its_participants_and_not_those_whom_they_name(write):
    overlaps = read([write(SURVEY), write("AB11\nef33\nij55\nkl66\n", "clinic.txt")])
    assert (overlaps.names, histories(overlaps)) == (("survey", "clinic"), {"11": 1, "10": 2, "01": 3})
    assert "duplicates" not in findings(overlaps)
    assert "ab11" not in overlaps.how_read.lower()


def test_one_table_of_records_and_codes_in_parts(write):
    records = write("source,code\nclinic,ab1\nclinic,cd2\nOutreach,ab1\noutreach,ef3\noutreach,gh4\n")
    assert histories(read(records)) == {"11": 1, "10": 1, "01": 2}
    lists = [write("initials,born\nab,1990\ncd,1985\n", "a.csv"), write("born,initials\n1990,AB\n1990,cd\n", "b.csv")]
    assert histories(read(lists, code=("initials+born",))) == {"11": 1, "10": 1, "01": 1}


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("code\n007\n12\n", "code\n7\n13\n", "leading zeros"),
        ("code\n1.2E+15\n12\n", "code\n7\n13\n", "damaged"),
        ("code\nab12\ncd34\n", "code\nab-12\ncd-34\n", "another form"),
        ("code\nNA\n", "code\n7\n13\n", "there are no codes"),
        ("who,town\nx1,A\nx2,B\n", "code\n7\n13\n", "--code"),
        ("id\n" + "\n".join(map(str, range(1, 30))), "id\n" + "\n".join(map(str, range(1, 20))), "its own records"),
    ],
)
def test_lists_that_are_refused(write, first, second, message):
    with pytest.raises(InputError, match=message):
        read([write(first, "a.csv"), write(second, "b.csv")])


def test_a_registers_own_column_of_sources_does_not_split_it(write):
    register = write("code,source\nab1,walk-in\ncd2,peer\n", "clinic.csv")
    assert read([register, write("ab1\nef3\n", "police.csv")]).names == ("clinic", "police")


def test_sites_that_use_the_same_codes_are_matched_apart():
    def listed(numbers):
        return pd.DataFrame(product([f"k{number}" for number in numbers], ["North", "South"]), columns=["code", "site"])

    overlaps = read([listed(range(20, 30)), listed(range(27, 33))], by=("site",))
    assert histories(overlaps, "North") == histories(overlaps, "South") == {"10": 7, "01": 3, "11": 3}


def test_slips_and_changes_of_group_are_told():
    first = pd.DataFrame({"code": ["amina", "bertha", "carla", "doris", "edith", "flora"], "sex": "f"})
    second = pd.DataFrame({"code": ["amina", "gustav", "henry", "isaac", "jacob", "berhta"], "sex": "m"})
    told = findings(read([first, second], by=("sex",)))
    assert told["near_duplicates"].evidence["count"] == told["in_two_groups"].evidence["count"] == 1


def test_every_pair_of_slips_is_placed_and_no_code_is_shown(write):
    codes = ["amina", "bertha", "carlos", "doris", "edith", "flora", "gustav"]
    others = [
        "henry",
        "isaac",
        "jacob",
        "kwame",
        "lucia",
        "moses",
        "nadia",
        "oscar",
        "pedro",
        "quinn",
        "rahul",
        "sofia",
    ]
    others += [letter * 6 for letter in "tuvwyz"]
    slips = [code[:-1] + "x" for code in codes]
    lists = [write("\n".join(["code", *codes, *others]), "a.csv"), write("\n".join(["code", "henry", *slips]), "b.csv")]
    told = findings(read(lists))["near_duplicates"]
    assert told.evidence["pairs"] == [
        [[{"file": "a.csv", "row": row}], [{"file": "b.csv", "row": row + 1}]] for row in range(2, 9)
    ]
    assert "row 2 of a.csv with row 3 of b.csv;" in told.message
    assert "2 more, which --json lists" in told.message
    assert not any(code[:-1] in repr(told) for code in codes)


def test_short_codes_get_a_warning_and_a_known_rate_restores_the_table():
    rng = np.random.default_rng(1)
    codes, found = rng.integers(20_000, size=8000), rng.random((3, 8000)) < 0.15
    lists = [pd.DataFrame({"code": [f"{'ab'[code % 2]}{code // 2:04}" for code in codes[marks]]}) for marks in found]
    truth = counted(found.T[found.any(axis=0)].astype(int).tolist())
    plain, allowed = read(lists), read(lists, collision_rate=1 / 20_000)
    assert findings(plain)["short_codes"].evidence["rate"] == pytest.approx(1 / 20_000, rel=0.2)

    def in_two(table):
        return table["110"] + table["101"] + table["011"]

    assert in_two(histories(plain)) > 1.15 * in_two(truth)
    assert in_two(histories(allowed)) == pytest.approx(in_two(truth), rel=0.07)
    assert sum(histories(allowed).values()) == pytest.approx(truth.total(), rel=0.02)


def test_pseudonyms_match_only_those_of_the_same_key(write, run, tmp_path):
    survey, clinic = write(SURVEY), write("uic,age\nAB11,31\nef33,40\nij55,22\nij55,22\n,50\n", "clinic.csv")

    def pseudonymised(path, secret, *options):
        out = tmp_path / f"{secret}-{path.name}"
        result = run("pseudonymise", path, "--key-file", write(secret * 20, "key"), "--out", out, *options)
        assert result.status == 0, result.err
        assert "ab11" not in (out.read_text() + result.err).lower()
        return out

    shared = pseudonymised(survey, "k")
    assert histories(read([shared, pseudonymised(clinic, "k", "--list")])) == histories(read([survey, clinic]))
    with pytest.raises(InputError, match="another key"):
        read([shared, pseudonymised(clinic, "j", "--list")])
    with pytest.raises(InputError, match="plain codes, beside pseudonyms"):
        read([shared, clinic])
