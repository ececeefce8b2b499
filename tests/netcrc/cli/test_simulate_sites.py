import shlex
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"
SMALL = ("simulate", "--sites", "400,200", "--participants", 80, "--out", "study.csv", "--seed", 1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_example_and_its_truth_are_what_its_command_gives(run):
    readme = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    (command,) = (line for line in readme.splitlines() if line.startswith("netcrc simulate"))
    for truth in run(*shlex.split(command)[1:], "--json").json["truth"]:
        shares = [f"{share:.1%}" for share in truth["shares"].values()]
        cells = [
            truth["round"],
            truth["site"] or "All sites",
            f"{truth['size']:,}",
            *shares,
            f"{truth['mean_age']:.1f}",
        ]
        assert " | ".join(cells) in readme
    for name in ("study.csv", "sites.csv"):
        assert Path(name).read_text() == (EXAMPLES / f"simulated-{name}").read_text()


@pytest.mark.parametrize(
    "options",
    [("--rounds", 2, "--field"), ("--no-lists",), ("--design", "srs", "--collision-rate", 0.0003)],
)
def test_the_next_command_analyses_the_study(run, options):
    said = run(*SMALL, "--site-table", "sites.csv", *options).out
    result = run(*shlex.split(said.partition("Next: netcrc ")[2]), "--json", "--resamples", 100).json
    assert {site["label"]: site["participants"] for site in result["sites"]} == {"Riverside": 80, "Hilltop": 80}
    assert [step["trait"] for step in result["cascade"]] == ["hiv", "diagnosed", "on_art", "suppressed"]


def test_the_trait_is_hiv_and_a_short_sample_is_named(run):
    made = run(*SMALL, "--sites", 400, "--trait-share", 0.4, "--uptake", 0.1, "--no-reseed", "--json").json
    assert made["truth"][0]["people"]["hiv"] == 160
    assert made["survey"]["participants"] == len(pd.read_csv("study.csv")) < 80
    assert made["findings"][-1]["message"].startswith("Riverside, 2026: All chains")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--size", 500), "--size is for one population"),
        (("--picture", "p.png"), "--picture is for one population"),
        (("--growth", 2), "--growth needs rounds"),
        (("--rounds", 0), "number of rounds"),
        (("--sites", "3,000"), "size of Riverside in 2026 is 3."),
        (("--sites", "400;200"), "--sites is"),
        (("--participants", "50,50,50"), "3 numbers of participants for 2 sites"),
        (("--rounds", 2, "--growth", 4), "Hilltop, 2024: There are 80 participants, but only 50"),
        (("--site-table", "study.csv"), "another output"),
        (("--site-table", "sites.xlsx"), "End its name in .csv"),
        (("--coupons", 1000), "number of coupons"),
    ],
)
def test_refusals(run, tmp_path, options, words):
    refused = run(*SMALL, *options)
    assert refused.status == 2
    assert words in refused.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [("--rounds", 2), ("--site-table", "s.csv"), ("--participants", "1,200")])
def test_the_options_of_a_study_need_sites(run, options):
    refused = run("simulate", "--size", 2000, "--participants", 80, "--out", "survey.csv", *options)
    assert refused.status == 2
    assert "--sites" in refused.err
