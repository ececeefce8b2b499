import csv
import re
import subprocess
import sys

import pandas as pd
import pytest
from support import CASE_STUDY, SIMULATED_RDS, lists_with, long_frame

QUICK = ("--resamples", 200, "--seed", 1)
ESTIMATE = {"method", "family", "size", "standard_error", "lower", "upper", "interval", "reason"}


@pytest.mark.parametrize("arguments", [[CASE_STUDY], [SIMULATED_RDS, "--by", "district"]])
def test_the_answer_comes_first_and_fits_a_screen(run, arguments):
    lines = run("analyze", *arguments, *QUICK).out.splitlines()
    assert re.fullmatch(r"Population size: \d+ \(95% interval \d+ (to \d+|or more)\)", lines[0])
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    assert "Turing" in run("analyse", *arguments, *QUICK, "--full").out


def test_json_has_the_promised_shape(run):
    result = run("analyse", SIMULATED_RDS, "--json", *QUICK).json
    assert {"format", "survey", "recommended", "tables", "network_estimates", "findings", "provenance"} <= set(result)
    assert result["format"] == 1
    assert [result["survey"][key] for key in ("participants", "design")] == [150, "rds"]
    assert list(result["tables"]) == ["nomination_and_participation", "nomination", "non_participants"]
    for table in result["tables"].values():
        assert {"frequencies", "diagnostics"} <= set(table)
        assert all(set(each) >= ESTIMATE for each in [result["recommended"], *table["estimates"]])


@pytest.mark.end_to_end
def test_the_seed_that_was_drawn_repeats_every_output(run, tmp_path):
    def outputs(name, *seed):
        paths = tmp_path / f"{name}.csv", tmp_path / f"{name}.html"
        result = run(
            "analyse", CASE_STUDY, "--resamples", 200, "--json", "--csv", paths[0], "--report", paths[1], *seed
        )
        return result.json, *(path.read_bytes() for path in paths)

    first = outputs("first")
    assert first == outputs("second", "--seed", first[0]["provenance"]["seed"])


def test_the_report_is_whole_and_no_output_holds_an_identifier(run, tmp_path):
    table, report = tmp_path / "out.csv", tmp_path / "out.html"
    result = run("analyse", SIMULATED_RDS, "--by", "district", "--full", "--csv", table, "--report", report, *QUICK)
    page = report.read_text(encoding="utf-8")
    everything = (
        result.out + result.err + page + table.read_text() + run("analyse", SIMULATED_RDS, "--json", *QUICK).out
    )
    assert not [name for name in pd.read_csv(SIMULATED_RDS).nominee.dropna().unique() if name in everything]
    assert str(report) in result.err
    assert page.count("<svg") >= 10
    assert not re.search(r"https?:|<script|src=\"", page)
    for words in (
        result.out.splitlines()[0],
        "Chain sizes",
        "Ratio plots under the null",
        "with seed 1",
        "By district",
    ):
        assert words in page
    rows = pd.read_csv(table)
    assert rows.query("kind == 'strata_total'")["size"].item() == pytest.approx(
        rows.query("kind == 'stratum'")["size"].sum()
    )


def test_a_users_text_stays_text(run, write, tmp_path):
    lists = lists_with([73, 37, 12, 3])
    labels = ["=1+1", "<script>x</script>", "[bold]\x1b[2J$x^$"]
    frame = long_frame(lists, site={who: labels[number % 3] for number, who in enumerate(lists)})
    table, report = tmp_path / "out.csv", tmp_path / "out.html"
    result = run(
        "analyse", write(frame.to_csv(index=False)), "--by", "site", "--csv", table, "--report", report, *QUICK
    )
    assert "[bold]?[2J" in result.out
    assert "&lt;script&gt;x" in report.read_text(encoding="utf-8")
    assert "'=1+1" in [row["stratum"] for row in csv.DictReader(table.read_text().splitlines())]


@pytest.mark.parametrize(
    ("rows", "answer"),
    [
        ("a,\nb,\n", "no estimate"),
        ("a,x\na,y\nb,z\n", "no estimate"),
        ("a,x\na,y\n", "no estimate"),
        ("a,\n", "no estimate"),
        ("a,x\na,y\nb,y\nb,z\n", "or more"),
        ("".join(f"{a},{b}\n" for a in "abcdef" for b in "abcdef"), "6 (95% interval 6 or more)"),
    ],
    ids=["nobody named", "no overlap", "one participant", "one silent participant", "one match", "all name all"],
)
def test_thin_surveys_give_a_reason_or_an_open_interval(run, write, tmp_path, rows, answer):
    path, report = write("participant,nominee\n" + rows), tmp_path / "report.html"
    result = run("analyse", path, "--full", "--report", report, *QUICK)
    assert result.status == 0
    assert answer in result.out.splitlines()[0]
    assert not re.search(r"\b(nan|inf|None)\b", result.out + report.read_text(encoding="utf-8"))
    assert run("analyse", path, "--json", *QUICK).json["recommended"]["upper"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "cannot be read"),
        (["empty.csv"], "is empty"),
        (["survey.csv", "--design", "snowball"], "snowball"),
        (["survey.csv", "--seed", "-1"], "from 0 up"),
        (["survey.csv", "--by", "age"], "no column 'age'"),
        (["survey.csv", "--csv", "./survey.csv"], "is an input"),
        (["survey.csv", "--csv", "out", "--report", "out"], "another output"),
        (["survey.csv", "--report", "."], "is a folder"),
        (["survey.csv", "--report", "absent/report.html"], "folder does not exist"),
    ],
)
def test_what_the_user_can_mend_exits_with_2(run, write, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    write("", "empty.csv")
    survey = write(CASE_STUDY.read_bytes())
    result = run("analyse", *arguments, "--json")
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert survey.read_bytes() == CASE_STUDY.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [(["--help"], {"numpy"}), (["analyse", str(CASE_STUDY)], {"matplotlib", "pandas", "numba", "scipy.stats"})],
)
def test_commands_import_only_what_they_use(arguments, heavy):
    command = [sys.executable, "-X", "importtime", "-m", "netcrc", *arguments]
    imported = set(
        re.findall(r"\| +(\S+)$", subprocess.run(command, capture_output=True, text=True, check=True).stderr, re.M)
    )
    assert "typer" in imported
    assert not imported & heavy
