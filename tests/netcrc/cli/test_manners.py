"""What all commands have in common: their help, and what they say of the files that they write."""

import csv
import shlex
import subprocess
import sys

import pytest
import typer
from support import SIMULATED_RDS

from netcrc import options as declared
from netcrc.cli import app
from netcrc.cli.building import SPELLINGS

COMMANDS = typer.main.get_command(app).commands
COUNTS = ("estimate", "537,152,80,34", "--resamples", 100)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_each_option_once_and_an_example_that_parses(run, name):
    text = run(name, "--help").out
    listed = [line.split()[0] for line in text.splitlines() if line.startswith("  --")]
    options = [option.opts[0] for option in COMMANDS[name].params if option.opts[0].startswith("--")]
    assert sorted(listed) == sorted([*options, "--help"])
    for example in declared.COMMANDS[SPELLINGS.get(name, name)].examples:
        assert f"\n  {example}\n" in text
        _, command, *arguments = shlex.split(example)
        COMMANDS[command].make_context(command, arguments)


def test_options_stand_in_their_groups_with_their_defaults(run):
    group = run("analyse", "--help").out.partition("Intervals and chance:")[2].partition("Other options:")[0]
    assert ("--seed" in group, "[default: 0.95]" in group, "--by" in group) == (True, True, False)


def test_help_lists_every_command(run):
    first_words = {line.split()[0] for line in run("--help").out.splitlines() if line.startswith("  ")}
    assert first_words >= set(declared.COMMANDS)


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "netcrc", "analyse", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split()[-1] for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "flask", "jinja2", "xlsxwriter", "rich"}


@pytest.mark.parametrize("command", [(*COUNTS, "--json", "--csv"), ("questionnaire", "--out")])
def test_replacing_a_file_is_said(run, tmp_path, command):
    path = tmp_path / "earlier.xlsx"
    assert "replaced" not in run(*command, path).err
    again = run(*command, path)
    assert f"This replaced the earlier {path}" in again.err
    assert "replaced" not in again.out


def test_without_a_browser_a_pdf_is_refused_before_the_work(run, tmp_path, monkeypatch):
    monkeypatch.setattr("netcrc.report.pdf._usual_places", list)
    monkeypatch.delenv("NETCRC_BROWSER", raising=False)
    result = run("analyse", tmp_path / "not even read.csv", "--report", tmp_path / "report.pdf")
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert "Save as PDF" in result.err


def test_a_browser_that_fails_leaves_no_file(run, tmp_path, monkeypatch):
    monkeypatch.setenv("NETCRC_BROWSER", sys.executable)
    result = run(*COUNTS, "--report", tmp_path / "report.pdf")
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert "did not print the PDF" in result.err


@pytest.mark.parametrize(("district", "marked"), [("North", False), ("Северный", True)])
def test_csv_is_marked_for_excel_only_where_it_must_be(run, write, tmp_path, district, marked):
    survey = write(SIMULATED_RDS.read_text().replace("North", district))
    run("analyse", survey, "--by", "district", "--resamples", 100, "--csv", tmp_path / "out.csv")
    content = (tmp_path / "out.csv").read_bytes()
    assert content.startswith(b"\xef\xbb\xbfkind" if marked else b"kind")
    assert district in [row["stratum"] for row in csv.DictReader(content.decode("utf-8-sig").splitlines())]
