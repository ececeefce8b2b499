"""Sheets as people fill them in."""

import numpy as np
import pytest
from support import codes, plain_tables, tables_of

import netcrc

LISTS = {"a1": ["b2", "c3", "d4"], "b2": ["c3", "d4"], "e5": []}
LONG = "ego,alter\na1,b2\na1,c3\na1,d4\nb2,c3\nb2,d4\ne5,\n"


@pytest.mark.parametrize(
    ("content", "step"),
    [
        (LONG + "Total,5\n", "rows_skipped"),
        (LONG + "\nChecked twice\n", "rows_skipped"),
        (LONG + "Source: clinic\n", "rows_skipped"),
        (f"```csv\n{LONG}```\n", "rows_skipped"),
        (LONG.replace("b2,c3", "# second day, morning\nb2,c3"), "rows_skipped"),
        (
            "".join(f"| {x.replace(',', ' | ')} |\n" for x in LONG.replace("r\n", "r\n---,---\n").split()),
            "rows_skipped",
        ),
        ("ego,alter\na1,b2\n,c3\n,d4\nb2,c3\n,d4\ne5,\n", "filled_down"),
        (LONG.replace("a1,d4", "ditto,d4"), "filled_down"),
        (LONG + "e5,no sabe\ne5,DK\ne5,0\ne5,999\ne5,\u2014\n", "missing_words"),
        (LONG.replace("a1,c3", "\uff21\u0661,c3"), "spellings_merged"),
        ('ego,alter\na1,"b2, c3 ;d4;"\nb2,"c3\nd4"\ne5,\n', "lists_split"),
        ("ego,alter\na1,b2 c3 and d4\nb2,c3/d4\ne5,no one\n", "lists_split"),
        ('ego;alter\na1;["b2", "c3", "d4"]\nb2;c("c3", "d4")\ne5;[]\n', "lists_split"),
        ("Outreach, May\nb2,c3,,site,d4,a1\n1e0,1,a1,East,1,0\n0,1,b2,East,1,0\n0,0,e5,West,0,0\n", "matrix"),
        ("sep=;\n" + LONG.replace(",", ";"), None),
        (LONG.replace(",", " "), None),
        (LONG.replace("a1,", '"a1" , '), None),
        ("ego,alters\na1,b2,c3,d4\nb2,c3,d4\ne5\n", None),
        (",a1,b2,c3,d4,Total\na1,,1,1,1,3\nb2,0,0,1,1,2\ne5,,,,,0\nTotal,0,1,2,2,5\n", "matrix"),
    ],
)
def test_the_survey_is_the_same_and_the_step_is_reported(write, content, step):
    survey = netcrc.read_survey(write(content))
    assert tables_of(survey) == plain_tables(LISTS)
    assert step in codes(survey) if step else not survey.findings


@pytest.mark.parametrize("seven", ["7.0", "7,0", "7.00", "'7", '="7"', "\u0667"])
def test_what_programs_do_to_a_number(write, seven):
    survey = netcrc.read_survey(write(f"ego;alter\n1;{seven}\n7;0\n"))
    assert tables_of(survey) == plain_tables({1: [7], 7: [0]})


def test_what_may_be_a_name_stays_one(write):
    path = write('ego,alter\n"Li, Al","Wu, Bo"\n"Li, Al",Ana Maria\nAna,DK\nIŞIK,\nAna,\u0131ş\u0131k\nTotale Rossi,\n')
    lists = {"li": ["wu", "ana maria"], "ana": ["dk", "isik"], "isik": [], "rossi": []}
    assert tables_of(netcrc.read_survey(path)) == plain_tables(lists)
    assert netcrc.read_survey(path, missing="dk").observed == 6


def test_a_name_like_a_total_and_a_telephone_number_stay_whole(write):
    assert netcrc.read_survey(write("ego,alter\nAnn,Sum\nSum,Ann\n")).participants == 2
    assert netcrc.read_survey(write("site,ego,alter\n---,a,b\n# 2,b,a\n")).participants == 2
    assert len(netcrc.read_survey(write("ego,alter\n0700000001,0700 000 002\n")).nominee) == 1


def test_own_codes_under_an_unusual_heading_are_pointed_out(write):
    path = write("id,nickname,friend\n1,Ann,Bo\n2,Bo,Ann\n3,Cy,Di\n")
    assert "'nickname'" in codes(netcrc.read_survey(path))["codes_overlooked"].message
    assert not netcrc.read_survey(path, code="nickname").findings


def test_a_number_with_thousands_is_not_a_list(write):
    with pytest.raises(netcrc.InputError, match=r"row 3.*thousands"):
        netcrc.read_survey(write("ego;alter\n1234;5\n5;1,234\n"))


def test_previews_are_warned_of(write):
    survey = netcrc.read_survey(write("Status,ego,alter\nSurvey Preview,test,a\nIP Address,a,b\n"))
    assert "row 2" in codes(survey)["disowned_rows"].message


@pytest.mark.parametrize("seed", ["", "Seed 2", "semilla", "0", "NA", "a", "staff"])
def test_ways_to_mark_a_seed(write, seed):
    survey = netcrc.read_survey(write(f"ego,recruiter,alter\na,{seed},b\nb,a,\n"), missing="Staff")
    assert survey.recruiter.tolist() == [-1, 0]


def test_columns_are_listed_only_if_they_are_no_data(write):
    with pytest.raises(netcrc.InputError, match="columns are: 'Q1', 'Q2', 'Q3'"):
        netcrc.read_survey(write("Q1,Q2,Q3\nab-1,3,cd-2\ncd-2,4,\nef-3,5,ab-1\n"))
    for content in (
        "secret,9,ego\nb,3,c\nd,4,e\nf,5,g\n",
        "secret1,friend1\nsecret2,friend2\n",
        "id,secret,b\nc,0,1\n",
    ):
        with pytest.raises(netcrc.InputError) as caught:
            netcrc.read_survey(write(content))
        assert "secret" not in str(caught.value)


COUPONS = "id,coupon,coupon1,coupon2,nominee\na,,11,12,\nb,11,21,22,\nc,12,31,32,\n"


@pytest.mark.parametrize(
    ("rows", "recruiters", "fault", "cited"),
    [
        ("d,99,,,\n", [-1], "coupon_never_issued", "(row 5)"),
        ("d,21,,,\ne,21,,,\n", [1, 1], "coupon_redeemed_twice", "(rows 5 and 6)"),
        ("d,21,31,,\ne,31,,,\n", [1, -1], "coupon_issued_twice", "(rows 4 and 5)"),
        ("d,41,41,,\n", [-1], "coupon_own", "(row 5)"),
    ],
)
def test_coupon_faults(write, rows, recruiters, fault, cited):
    survey = netcrc.read_survey(write(COUPONS + rows))
    assert survey.recruiter.tolist() == [-1, 0, 0, *recruiters]
    (finding,) = survey.findings
    assert (finding.code, finding.severity) == (fault, "warning")
    assert cited in finding.message


@pytest.mark.parametrize(
    "content",
    [
        "id,coupons issued,nominee\n1,11; 12,\n11,111,\n111,,\n",
        "id,own coupon,coupon1,nominee\na,S1,x,p\na,S1,x,q\nb,X,y,\nc,y,0,\n",
    ],
)
def test_seeds_that_hold_coupons(write, content):
    survey = netcrc.read_survey(write(content))
    assert survey.recruiter.tolist() == [-1, 0, 1]
    assert {finding.severity for finding in survey.findings} == {"note"}


def test_coupons_that_cannot_be_followed(write):
    with pytest.raises(netcrc.InputError, match="--leading-zeros"):
        netcrc.read_survey(write(COUPONS + "d,021,,,\n"))
    with pytest.raises(netcrc.InputError, match="rows 5 and 6: recruitment runs in a loop"):
        netcrc.read_survey(write(COUPONS + "d,51,41,,\ne,41,51,,\n"))
    with pytest.raises(netcrc.InputError, match="--issued"):
        netcrc.read_survey(write("id,c,nominee\na,1,\n"), coupon="c")


def test_degrees(write):
    written = ["4e0", "2,5", "1.200", "", "many", "-3", "9999", "0", "1"]
    rows = "".join(f"p{n};{degree};x|y\n" for n, degree in enumerate(written))
    survey = netcrc.read_survey(write(f"ego;degree;alter\n{rows}p0;4.0;z\nq;0;\n"))
    np.testing.assert_array_equal(survey.degree, [4, 2.5, 1200, *[np.nan] * 5, 1, 0])
    found = codes(survey)
    assert "(row 5)" in found["degree_missing"].message
    assert "(rows 6, 7, 8 and 9)" in found["degree_impossible"].message
    assert "(row 10)" in found["degree_below_ties"].message
