"""The workbook, read back as a reader would read it, holds the figures of the JSON document."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import netcrc
from netcrc.analysis.descriptions import TOO_FEW
from netcrc.simulation.sites import simulate_study
from popsize import InputError

CASCADE = {"hiv": "positive", "diagnosed": "yes", "on_art": "yes"}
LIMITS = ("lower", "upper")


def read(analysis, folder):
    analysis.write_workbook(folder / "tables.xlsx")
    return openpyxl.load_workbook(folder / "tables.xlsx")


def rows_below(sheet, title):
    """Down to the first empty row. A merged cell's value is in each of the cells that it covers."""
    grid = [[cell.value for cell in row] for row in sheet.iter_rows()]
    for merged in sheet.merged_cells.ranges:
        for row, column in merged.cells:
            grid[row - 1][column - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    start = [row[0] for row in grid].index(title) + 1
    below = [*grid[start:], [None]]
    rows = below[: [any(value is not None for value in row) for row in below].index(False)]
    return [row for row in rows if any(value is not None for value in row[1:])]  # without the caption


def table(sheet, title):
    """By the heading of a block, and then by a row's labels, the values in that block."""
    blocks, headings, *rows = rows_below(sheet, title)
    labels = [column for column, heading in enumerate(headings) if heading and not blocks[column]]
    return {
        block: {
            tuple(row[column] for column in labels): [
                value for value, of in zip(row, blocks, strict=True) if of == block
            ]
            for row in rows
        }
        for block in blocks
        if block
    }


def figures(entry, point, scale=1):
    if entry[point] is None:
        return [entry["reason"]] * 3
    return [pytest.approx(scale * entry[name]) for name in (point, *LIMITS)]


def share_cells(share):
    count = "withheld" if share["participants"] is None else share["participants"]
    return [count, share["answers"], *figures(share, "share")]


def share_rows(shares, cells=share_cells):
    return {(share["trait"], share["level"], share["among"] or "everyone"): cells(share) for share in shares}


def all_values(book):
    return [cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]


def analysed(interviews, reading=None, **options):
    survey = netcrc.read_survey(interviews, **(reading or {}))
    return netcrc.analyse(survey, details=False, n_resamples=100, rng=1, **options)


@pytest.fixture(scope="module")
def study():
    return simulate_study([900, 500, 300], [200, 150, 60], rounds=2, rng=1)


@pytest.fixture(scope="module")
def whole(study, tmp_path_factory):
    options = {"traits": ["clinic", "diagnosed", "age"], "cascade": CASCADE, "by": "sex"}
    analysis = analysed(study.interviews, {"site": "site", "round": "round"}, site_table=study.site_table, **options)
    return analysis.to_dict(), read(analysis, tmp_path_factory.mktemp("workbook"))


@pytest.fixture(scope="module")
def one_site(study):
    return study.interviews.query("site == 'Riverside' and round == 2026").drop(columns=["site", "round"])


def by_site(of_round):
    return {site["label"]: site for site in of_round["sites"]} | {"All sites": of_round}


VIEWS = {
    "by site, 2026": ("Shares", by_site),
    "by site, 2024": ("Shares in earlier rounds", lambda document: by_site(document["rounds"][0])),
    "by round": ("Shares by round", lambda document: {of["label"]: of for of in document["rounds"]}),
    "by sex, 2026": (
        "Shares by group",
        lambda document: {group["label"]: group for group in document["strata"]["groups"]} | {"All": document},
    ),
}


@pytest.mark.parametrize("view", VIEWS)
def test_every_share_mean_and_step_is_that_of_the_document(whole, view):
    document, book = whole
    sheet, parts = VIEWS[view]

    def people(share):
        return figures(share["people"], "size")

    assert list(table(book[sheet], f"Shares {view}")) == list(parts(document))
    for label, part in parts(document).items():
        shares = [share for share in part["shares"] if share["trait"] != "age"]
        assert table(book[sheet], f"Shares {view}")[label] == share_rows(shares)
        assert table(book["People"], f"Numbers of people {view}")[label] == share_rows(shares, people)

        (mean,) = part["means"]
        cells = [mean["answers"], *figures(mean, "mean"), mean["median"], *mean["quartiles"]]
        assert table(book["Means"], f"Means {view}")[label] == {("age", "everyone"): cells}

        steps, title = part["cascade"], f"The cascade {view}: "
        assert table(book["Cascade"], title + "of those who passed the steps before")[label] == share_rows(steps)
        assert table(book["Cascade"], title + "numbers of people")[label] == share_rows(steps, people)
        overall = table(book["Cascade"], title + "of all who passed the first step")[label]
        for step in steps[1:]:
            assert overall[step["trait"], "yes", "hiv = positive"][-3:] == figures(step["overall"] or step, "share")


def test_sizes_are_those_of_the_document(whole):
    document, book = whole
    expected = []
    for of_round in reversed(document["rounds"]):
        for label, part in by_site(of_round).items():
            of_adults = part["share_of_adults"]
            sizes = [*figures(part["recommended"], "size"), of_adults["adults"], *figures(of_adults, "share")]
            expected.append([of_round["label"], label, part["participants"], *sizes])
    assert rows_below(book["Sizes"], "Size of the population")[1:] == expected
    for row, group in zip(
        rows_below(book["Sizes"], "Sizes by sex, 2026")[1:], document["strata"]["groups"], strict=True
    ):
        sizes = [*figures(group["estimate"], "size"), *figures(group["share"], "share")]
        assert row[:8] == [group["label"], group["participants"], *sizes]
    total = document["multipliers"][0]
    last = rows_below(book["Sizes"], "Sizes by multiplier, 2026")[-1]
    assert last[:6] == ["clinic", "All sites", total["count"], *figures(total, "size")]


def test_differences_and_changes_are_those_of_the_document(whole):
    def rows(differences):
        expected = {}
        for found in differences:
            trait, level, among = found["trait"], found["level"], found["among"] or "everyone"
            if trait is None:
                expected["Size", None, among, "ratio of sizes"] = figures(found, "ratio")
            elif level is None:
                expected[trait, None, among, "difference of means"] = figures(found, "difference")
            elif trait != "age":
                expected[trait, level, among, "percentage points"] = figures(found, "difference", 100)
        return expected

    document, book = whole
    changes = {label: rows(part["changes"]) for label, part in by_site(document).items()}
    assert table(book["Changes"], "Changes from 2024 to 2026") == changes
    differences = {"male less female": rows(document["strata"]["differences"])}
    assert table(book["Differences"], "Differences by sex, 2026") == differences


def test_a_small_cell_shows_neither_its_count_nor_its_share(tmp_path):
    results = ["positive"] * 3 + ["negative"] * 70 + ["positive"] * 27
    answers = pd.DataFrame({"participant": range(1, 101), "degree": 5, "hiv": results, "town": np.repeat([*"AB"], 50)})
    book = read(analysed(answers, {"site": "town"}, traits="hiv", design="srs"), tmp_path)
    shown = table(book["Shares"], "Shares by site")
    assert list(shown["A"].values()) == [["withheld", 50, *[TOO_FEW] * 3]] * 2
    assert shown["B"]["hiv", "positive", "everyone"][:3] == [27, 50, pytest.approx(0.54)]


def test_the_notes_have_every_finding_and_no_sheet_an_identifier(study, whole):
    document, book = whole
    text = "\n".join(map(str, all_values(book)))
    assert all(finding["message"] in text for finding in document["findings"])
    notes = {row[0]: row[1] for row in rows_below(book["Notes"], "What the data cannot rule out")}
    assert "Too low" in notes
    assert ("Seed", "1") in book["Notes"].iter_rows(values_only=True)
    assert f"netcrc {netcrc.__version__}" in text
    assert "appendix" not in text
    identifiers = set(study.interviews.filter(regex="code|coupon|issued|friend").stack().dropna())
    assert len(identifiers) > 1000
    assert identifiers.isdisjoint(re.findall(r"\w+", text))


def test_numbers_have_formats(whole):
    formats = {cell.number_format for row in whole[1]["Shares"].iter_rows() for cell in row if cell.data_type == "n"}
    assert formats >= {"#,##0", "0.0%"}
    for sheet in whole[1]:
        texts = [cell.value for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)]
        assert {text for text in texts if re.fullmatch(r"[-+\d.,% ]+", text)} <= {"2024", "2026", "1"}


def test_text_stays_text(tmp_path):
    levels = ["=1+1", "007", "1-2", "+3", "@x", "{=a1}", "http://example.org", "<r>a & b</r>", "true", "ж"]
    answers = pd.DataFrame({"participant": range(1, 201), "degree": 5, "=q": levels * 20})
    answers["place"] = np.repeat(["=a", "1/2"], 100)
    analysis = analysed(answers, {"site": "place"}, traits="=q", design="srs")
    book = read(analysis, tmp_path)
    shown = table(book["Shares"], "Shares by site")
    assert set(shown) == {"=a", "1/2", "All sites"}
    assert set(shown["=a"]) == {("=q", level, "everyone") for level in levels}
    for cell in (cell for row in book["Shares"].iter_rows() for cell in row if cell.value in levels):
        assert (cell.data_type, cell.number_format) == ("s", "@")
    with zipfile.ZipFile(tmp_path / "tables.xlsx") as archive:
        assert not any(re.search(rb"<f[ >]|<hyperlink", archive.read(name)) for name in archive.namelist())


def test_nothing_but_a_size(one_site, tmp_path):
    analysis = analysed(one_site)
    book = read(analysis, tmp_path)
    assert book.sheetnames == ["Sizes", "Notes"]
    assert rows_below(book["Sizes"], "Size of the population") == [
        ["Population", "Participants", "Size", "Lower", "Upper"],
        ["All", 200, *figures(analysis.to_dict()["recommended"], "size")],
    ]


def test_one_site_without_intervals(one_site, tmp_path):
    analysis = analysed(one_site, traits="hiv", confidence_level=None)
    book = read(analysis, tmp_path)
    positive = analysis.shares[1]
    cells = [(one_site.hiv == "positive").sum(), 200, pytest.approx(positive.share)]
    assert table(book["Shares"], "Shares")["All"]["hiv", "positive", "everyone"] == cells
    assert "Lower" not in str(all_values(book))


def test_sites_without_lists_have_their_shares_and_a_reason_for_no_total(tmp_path):
    interviews = simulate_study([500, 300], 100, lists=False, rng=1).interviews
    analysis = analysed(interviews, {"site": "site"}, traits="hiv")
    document, book = analysis.to_dict(), read(analysis, tmp_path)
    assert book.sheetnames == ["Sizes", "Shares", "Notes"]
    assert document["shares"][0]["reason"]
    shares = {label: share_rows(part["shares"]) for label, part in by_site(document).items()}
    assert table(book["Shares"], "Shares by site") == shares
    assert rows_below(book["Sizes"], "Size of the population")[-1][2] == document["recommended"]["reason"]


def test_columns_that_differ_in_their_sites_or_denominators_say_so(study, tmp_path):
    interviews = study.interviews.query("site != 'Lakeside' or round == 2026").copy()
    interviews.loc[(interviews["round"] == 2024) & (interviews.hiv == "negative"), "clinic"] = None
    interviews.loc[(interviews["round"] == 2024) & (interviews.sex == "female"), "sex"] = "woman"
    book = read(analysed(interviews, {"site": "site", "round": "round"}, traits=["clinic", "sex"]), tmp_path)
    by_round = table(book["Shares by round"], "Shares by round")
    assert list(by_round) == ["2024 (2 sites)", "2026 (3 sites)"]
    assert by_round["2026 (3 sites)"]["sex", "woman", "everyone"] == ["no such figure here"] * 5
    assert list(table(book["Changes"], "Changes from 2024 to 2026"))[-1] == "Sites of both rounds: Hilltop, Riverside"
    among = "2024 (2 sites): hiv = positive; 2026 (3 sites): everyone"
    assert ("clinic", "yes", among) in by_round["2024 (2 sites)"]


def test_the_command_writes_it_and_checks_its_name_first(run, one_site, tmp_path):
    survey, path = tmp_path / "survey.xlsx", tmp_path / "tables.xlsx"
    one_site.to_excel(survey, index=False)
    done = run("analyse", survey, "--trait", "hiv", "--workbook", path, "--json", "--resamples", 100)
    assert table(openpyxl.load_workbook(path)["Shares"], "Shares") == {"All": share_rows(done.json["shares"])}
    assert f"The workbook is in {path}" in done.err
    for name, words in (("tables.xls", ".xlsx"), ("survey.xlsx", "is an input"), ("no/t.xlsx", "folder does not")):
        refused = run("analyse", survey, "--trait", "not there", "--workbook", tmp_path / name)
        assert (refused.status, words in refused.err) == (2, True)
    with pytest.raises(InputError, match="End its name in"):
        analysed(one_site).write_workbook(tmp_path / "tables.csv")
