"""The command: its numbers are popsize's, its groups add up, and bad tables get a value or a reason."""

import pandas as pd
import pytest
from support import EXAMPLES

import netcrc
import popsize

HISTORIES, LISTS = EXAMPLES / "simulated-histories.csv", EXAMPLES / "simulated-lists"


@pytest.fixture(scope="module")
def table():
    return pd.read_csv(HISTORIES)


def test_three_layouts_of_one_population_give_one_size_that_holds_the_truth(run, table):
    others = (LISTS, EXAMPLES / "simulated-tallies.csv")
    documents = [run("recapture", HISTORIES, "--seed", 1, "--json").json]
    documents += (netcrc.analyse_sources(path, details=False, rng=1).to_dict() for path in others)
    best = documents[0]["recommended"]
    assert [document["recommended"] for document in documents] == [best] * 3
    assert best["lower"] < 2000 < best["upper"]
    assert best["size"] == popsize.recapture(table.drop(columns="sex"), rng=1).size
    assert (documents[0]["format"], documents[0]["provenance"]["seed"]) == (1, 1)
    assert documents[0]["observed"] == table["count"].sum()


def test_groups_are_estimated_alone_and_add_up(table):
    result = netcrc.analyse_sources(LISTS, by="sex", details=False, rng=1)
    alone = {sex: popsize.recapture(rows.drop(columns="sex")).size for sex, rows in table.groupby("sex")}
    assert {sex: group.size for sex, group in result.groups.items()} == alone
    assert result.recommended.size == pytest.approx(sum(alone.values()))
    assert 0 < result.chance_share < 1


def test_a_group_without_a_size_leaves_no_total(write):
    result = netcrc.analyse_sources(write("site,n1,n2,n12\nNorth,200,300,50\nSouth,40,30,0\n"), by="site", rng=1)
    assert result.groups["North"].size > 450
    assert result.recommended.size is None
    assert "'South'" in result.recommended.reason


def test_a_named_model_stands_beside_the_recommended_size(run, table):
    result = run("recapture", HISTORIES, "--model", "clinic*outreach + survey", "--json").json
    # Under this model the survey is independent of the other two together, which is a table of two sources.
    in_others, in_survey = (table.clinic | table.outreach) == 1, table.survey == 1
    others, survey, both = (table["count"][rows].sum() for rows in (in_others, in_survey, in_others & in_survey))
    assert result["loglinear"]["size"] == pytest.approx(others * survey / both)
    assert result["loglinear"] in result["estimates"]
    assert result["recommended"]["method"] != "loglinear"
    refusal = run("recapture", HISTORIES, "--model", "clinic*police")
    assert (refusal.status, "'police'" in refusal.err) == (2, True)


def test_two_sources_say_what_they_cannot_show(run, write):
    screen = " ".join(run("recapture", write("n1,n2,n12\n200,300,50\n")).out.split())
    assert screen.count("show nothing of") == 1
    assert "far too high if the two are alternatives" in screen
    assert "Read as" in screen
    assert "of the interval's width" in screen


def test_an_empty_source_is_not_counted_among_those_that_show_people(run, write):
    screen = " ".join(run("recapture", write("a,b,c,count\n1,0,0,200\n0,1,0,250\n1,1,0,50\n")).out.split())
    assert "(2 of 3) show 500 people" in screen


@pytest.mark.parametrize(
    "rows",
    ["1,0,0,30\n0,1,0,20\n0,0,1,9", "1,0,0,30\n1,1,0,20\n0,0,1,9\n1,0,1,4", "1,0,0,30\n0,1,0,20\n1,1,0,9", "1,1,1,9"],
    ids=["no overlap", "one inside another", "an empty source", "all in all"],
)
def test_a_poor_table_gets_values_or_reasons_and_a_report(run, write, tmp_path, rows):
    path, report = write(f"a,b,c,count\n{rows}\n"), tmp_path / "report.html"
    result = run("recapture", path, "--source", "a,b,c", "--json", "--seed", 1, "--report", report).json
    for estimate in (result["recommended"], *result["estimates"]):
        assert estimate["reason"] or result["observed"] <= estimate["size"] + 1e-6 < 1e6
    assert "<svg" in report.read_text(encoding="utf-8")


def test_no_output_holds_a_code(run, tmp_path):
    report, rows = tmp_path / "report.html", tmp_path / "rows.csv"
    result = run("recapture", LISTS, "--by", "sex", "--full", "--report", report, "--csv", rows, "--title", "Riverside")
    page = report.read_text(encoding="utf-8")
    assert "Riverside" in page
    assert "sim-" not in result.out + result.err + page + rows.read_text()
    assert pd.read_csv(rows).query("kind == 'group'").group.tolist() == ["female", "male"]


@pytest.mark.parametrize(("headings", "is_pointed"), [("clinic,outreach,survey", True), ("t1,t2,t3", False)])
def test_estimate_points_here_unless_the_occasions_are_alike(write, headings, is_pointed):
    rows = "1,0,0,50\n0,1,0,52\n0,0,1,49\n1,1,0,11\n1,0,1,12\n0,1,1,10\n1,1,1,3\n"
    result = netcrc.analyse_counts(write(f"{headings},freq\n{rows}"), n_resamples=50, rng=1)
    assert any("netcrc recapture" in finding.message for finding in result.findings) == is_pointed
