from itertools import islice

import numpy as np
import pandas as pd
import pytest
from support import SIMULATED_RDS

import netcrc
from netcrc.planning.pilot import guesses_from

QUICK = ("--replicates", 50, "--jobs", 1, "--seed", 1)


def test_a_plan_in_every_form(run, tmp_path):
    files = ("--csv", tmp_path / "curves.csv", "--report", tmp_path / "plan.html")
    document = run("plan", "--size", "60-150", "--mean-degree", 6, "--sociability", 0.2, *QUICK, "--json", *files).json
    assert (document["format"], document["provenance"]["size"]) == (1, [60, 150])
    for design in ("srs", "rds"):
        small, large = document["designs"][design]["sizes"]
        assert small["participants"] < large["participants"] == document["designs"][design]["participants"]
        assert large["check"]["within_precision"] > 0.74
    assert pd.read_csv(files[1]).advised.sum() == 4
    assert files[3].read_text().count("<svg") == 8


def test_when_no_sample_size_will_do(run):
    arguments = ("plan", "--size", 60, "--mean-degree", 2, "--recall", 0.05, "--precision", 0.01, *QUICK)
    done = run(*arguments)
    assert done.status == 0
    assert done.out.startswith("Participants: no number will do by SRS, no number will do by RDS")
    assert "no sample size up to 48 will do" in done.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--size 500", "--mean-degree is missing"),
        ("--mean-degree 5", "--size is missing"),
        ("--size 1,000 --mean-degree 5", "--size is '1,000'"),
        ("--size 500 --mean-degree 5 --precision 20", "The precision"),
        ("--size 500 --mean-degree 5 --recall 2", "The recall"),
        ("--size 500 --mean-degree 5 --replicates 5", "replicates"),
        ("--size 50 --mean-degree 5 --seeds 45", "seeds"),
        ("--size 50 --mean-degree 70", "mean degree"),
        ("--size 500 --mean-degree 5 --degree d", "--degree is for a pilot"),
    ],
)
def test_bad_options(run, options, message):
    done = run("plan", *options.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize("design", [netcrc.srs, netcrc.rds])
def test_a_pilot_recovers_what_made_it(design):
    model = netcrc.ERGM.calibrate(2000, 8, clustering=0.2, sociability=0.5, rng=1)
    errors = netcrc.ReportingErrors(recall=0.7, list_limit=6)
    pilot = design(next(model.networks(2000, rng=1)), 400, errors=errors, rng=1)
    found = guesses_from(pilot, {}, rng=2)
    assert found.pop("size") == pytest.approx((2000, 2000), rel=0.25)
    expected = {"mean_degree": 8, "clustering": 0.2, "sociability": 0.5, "recall": 0.7, "list_limit": 6}
    assert found == pytest.approx(expected, rel=0.3)
    assert found["recall"] == pytest.approx(0.7, abs=0.04)
    assert set(guesses_from(pilot, {"size": (900,), "sociability": 1}, rng=2)) == set(expected) - {"sociability"}


def test_a_plan_from_a_pilot_names_nobody(run, write):
    done = run("plan", "--pilot", SIMULATED_RDS, "--size", 100, "--precision", 0.4, *QUICK, "--json")
    assert "mean_degree" in done.json["provenance"]["from_pilot"]
    assert not any(f'"{name}"' in done.out for name in pd.read_csv(SIMULATED_RDS).iloc[:, 0])
    assert "too little overlap" in run("plan", "--pilot", write("participant,nominee\na,b\nc,d\n")).err


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("size", "shape", "errors", "wanted"),
    [
        (500, {"mean_degree": 5}, {}, {"precision": 0.2, "assurance": 0.8}),
        (
            1000,
            {"mean_degree": 8, "clustering": 0.2, "sociability": 0.7},
            {"recall": 0.7, "list_limit": 5},
            {"precision": 0.25, "assurance": 0.9},
        ),
    ],
)
def test_a_plan_keeps_its_word(size, shape, errors, wanted):
    """By the public functions alone, on a model that is calibrated afresh."""
    plan, surveys = netcrc.plan_survey(size, **shape, **errors, **wanted, rng=1), 3000
    hits = {design: [] for design in plan.participants}
    for seed, network in enumerate(islice(netcrc.ERGM.calibrate(size, **shape, rng=2).networks(size, rng=2), surveys)):
        for design, advised in plan.participants.items():
            survey = getattr(netcrc, design)(network, advised, errors=netcrc.ReportingErrors(**errors), rng=seed)
            try:
                hits[design].append(abs(netcrc.estimate_size(survey).size / size - 1) <= wanted["precision"])
            except netcrc.NotEstimable:
                hits[design].append(False)
    promise = wanted["assurance"]
    error = np.sqrt(promise * (1 - promise) / surveys)
    for design, each in hits.items():
        print(f"{size}, {design}: {plan.participants[design]} participants, {np.mean(each):.1%} ({error:.1%})")
        assert promise - 2 * error < np.mean(each) < promise + 0.06
