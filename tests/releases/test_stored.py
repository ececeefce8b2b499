"""What a release stored opens, whole and unchanged. What a later format stores is refused, and left untouched."""

import csv
import json
import tomllib
from pathlib import Path

import pytest
from releases import surface

import netcrc

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/stored"))
USES = {release: tomllib.loads((release / "uses.toml").read_text(encoding="utf-8")) for release in RELEASES}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
each_finished_study = pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(release, name, id=f"{release.name} {name}")
        for release in RELEASES
        for name in USES[release]["finished_studies"]
    ],
)
pytestmark = pytest.mark.usefixtures("among_its_files")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def stored(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def rows(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_same_study(then, now):
    assert (now["title"], now["provenance"]) == (then["title"], then["provenance"])
    for old, new in zip(then["summary"], now["summary"], strict=True):
        for key, value in old.items():
            assert new[key] == (pytest.approx(value, rel=1e-5, abs=1e-9) if isinstance(value, float) else value), key
    assert {finding["code"] for finding in then["findings"]} <= {finding["code"] for finding in now["findings"]}


def edit_record(folder, **changes):
    Path(folder, "study.json").write_text(json.dumps(stored(f"{folder}/study.json") | changes))


@each_finished_study
def test_a_finished_folder_gives_its_stored_summary(run, name):
    before = contents(name)
    done = run("study", f"{name}.toml", "--out", name, "--json")
    assert done.status == 0, done.err
    assert_same_study(stored(f"{name}.json"), done.json)
    if done.json["provenance"]["version"] != netcrc.__version__:
        assert contents(name) == before


@each_release
def test_a_finished_folder_from_python(release):
    variables = {"netcrc": netcrc}
    exec(USES[release]["study_in_python"], variables)
    assert_same_study(stored("in-python.json"), netcrc.run_study(variables["study"], "in-python").to_dict())


@each_release
@pytest.mark.parametrize("lost", ["parts", "results.csv.gz"])
def test_either_the_parts_or_the_long_table_give_back_the_rest(run, release, lost):
    Path("ratios", lost).rename("elsewhere")
    Path("ratios/report.html").unlink()
    assert_same_study(stored("ratios.json"), run("study", "ratios.toml", "--out", "ratios", "--json").json)
    assert f"netcrc {release.name}" in Path("ratios/report.html").read_text(encoding="utf-8")
    assert Path("ratios/results.csv.gz").read_bytes() == (release / "stored/ratios/results.csv.gz").read_bytes()


@each_release
def test_a_finished_folder_is_not_given_for_another_study(run):
    done = run("study", "ratios.toml", "--out", "ratios", "--replicates", 4)
    assert (done.status, done.out) == (2, "")
    assert "differs in: replicates." in done.err


@each_release
def test_an_unfinished_folder_is_summarised_and_never_continued(run, release):
    if release.name == netcrc.__version__:
        edit_record("unfinished", numpy_version="1.0")
    before, command = contents("unfinished"), ["study", "unfinished.toml", "--jobs", 1, "--out"]
    refused = run(*command, "unfinished")
    assert (refused.status, refused.out) == (2, "")
    assert all(words in refused.err for words in ("100 of 120", "a new folder with --out", "--summarise"))

    so_far = run(*command, "unfinished", "--summarise", "--json").json
    assert [row["replicates"] for row in so_far["summary"]] == [100]
    assert (so_far["findings"][0]["code"], so_far["provenance"]["version"]) == ("unfinished", release.name)
    assert contents("unfinished") == before

    afresh = run(*command, "afresh", "--replicates", 2, "--json").json
    assert afresh["provenance"]["version"] == netcrc.__version__


@each_release
@pytest.mark.parametrize("options", [[], ["--summarise"]])
def test_a_folder_of_a_later_format_is_refused(run, options):
    Path("later").mkdir()
    Path("later/study.json").write_text('{"format": 99, "netcrc_version": "99.0.0"}')
    before = contents("later")
    done = run("study", "ratios.toml", "--out", "later", *options)
    assert done.status == 2
    assert "later: this study folder has format 99, from netcrc 99.0.0" in done.err
    assert contents("later") == before


@each_release
def test_a_study_file_of_a_later_format_is_refused(run):
    Path("later.toml").write_text("format = 99\nunheard_of = true\n")
    done = run("study", "later.toml", "--out", "later")
    assert done.status == 2
    assert f"later.toml: format is 99, and netcrc {netcrc.__version__} reads" in done.err
    assert not Path("later").exists()


@each_release
def test_a_pseudonymised_survey_gives_its_stored_tables(run):
    then, now = stored("analysis.json"), run("analyse", "pseudonymised.csv", "--resamples", 40, "--json").json
    assert now["format"] == then["format"]
    for key in ("participants", "seeds", "observed", "design"):
        assert now["survey"][key] == then["survey"][key]
    for name, table in then["tables"].items():
        assert now["tables"][name]["frequencies"] == table["frequencies"]


@pytest.mark.parametrize(
    ("release", "export"),
    [
        pytest.param(release, export.name, id=f"{release.name} {export.name}")
        for release in RELEASES
        for export in sorted(release.glob("inputs/exports/*"))
    ],
)
def test_an_export_of_its_questionnaire_reads_as_it_did(release, export):
    """A form stays in the field long after the release that wrote it."""
    assert surface.as_read(Path("exports", export), USES[release]["traits"]) == stored(f"as-read/{export}.json")


@each_release
def test_the_same_key_gives_the_same_pseudonyms(release):
    """Otherwise a site that upgrades could no longer be pooled with the others."""
    surface.run_command(f"pseudonymise {USES[release]['pseudonymise']} --out again.csv")
    then, now = rows("pseudonymised.csv"), rows("again.csv")
    assert [{heading: row[heading] for heading in then[0]} for row in now] == then
