from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from support import SIMULATED_RDS, codes

import netcrc
from netcrc.planning.assumptions import assume, given_options, populations_of
from netcrc.planning.pilot import guesses_from
from netcrc.simulation.habits import FIELD_HABITS
from netcrc.simulation.kinds import KINDS, population_of_kind

QUICK = ("--assurance", 0.6, "--replicates", 25, "--seed", 1)
SMALL = {"assurance": 0.6, "replicates": 25, "rng": 1}


@pytest.mark.end_to_end
def test_a_plan_in_every_form(run, tmp_path):
    files = ("--csv", tmp_path / "curves.csv", "--report", tmp_path / "plan.html", "--title", "Riverside")
    document = run("plan", "--size", "60-300", "--mean-degree", 6, "--ideal", *QUICK, "--json", *files).json
    assert (document["format"], document["provenance"]["size"]) == (1, [60, 300])
    for design in ("srs", "rds"):
        small, large = document["designs"][design]["sizes"]
        assert small["participants"] < large["participants"] == document["designs"][design]["participants"]
        assert large["check"]["within_precision"] >= 0.6
        assert large["check"]["interval_lower"] < 1 < large["check"]["interval_upper"]
    assert pd.read_csv(files[1]).advised.sum() == 4
    assert all(words in files[3].read_text() for words in ("Riverside", " interviews", "What would help", "<svg"))


def test_what_so_many_participants_give_for_a_size_and_a_share():
    plan = netcrc.plan_survey(300, 8, participants=80, share=0.3, **SMALL)
    assert plan.participants == plan.participants_for_share == {"srs": 80, "rds": 80}
    for found in (plan.found, plan.found_for_share):
        changes = {change.change: change for change in found["rds"][300].changes}
        assert set(changes) == {"longer_lists", "more_seeds", "no_check_question", "more_interviews"}
        assert changes["more_interviews"].interval < 1
    # A random sample's interval, by the textbook.
    textbook = 2 * 1.96 * np.sqrt(0.3 * 0.7 / 80 * (1 - 80 / 300))
    assert plan.found_for_share["srs"][300].check["interval_width"] == pytest.approx(textbook, rel=0.2)
    text = " ".join(plan.to_text().split())
    assert text.startswith("Precision with 80 participants: ")
    assert all(words in text for words in ("seeds 8, coupons 3, uptake 0.4", "list limit 5", "For a share of 30%"))


def test_when_no_sample_size_will_do(run):
    done = run("plan", "--size", 60, "--mean-degree", 2, "--recall", 0.01, "--precision", 0.01, *QUICK)
    assert done.status == 0
    assert done.out.startswith("Participants: no number will do by SRS, no number will do by RDS")
    assert all(words in " ".join(done.out.split()) for words in ("no sample size up to 48", "Too few names match"))


def test_an_aim_out_of_reach_names_the_best_and_its_limit():
    plan = netcrc.plan_survey(300, 8, precision=0.02, max_participants=40, ideal=True, **SMALL)
    evidence = codes(plan)["no_sample_size"].evidence
    assert (evidence["limit"], evidence["participants"]) == ("max_participants", 40)
    assert 0.02 < evidence["best_precision"] < 0.5


def test_progress_can_cancel_a_plan():
    def cancel(surveys):
        raise InterruptedError(surveys)

    with pytest.raises(InterruptedError):
        netcrc.plan_survey(300, 8, progress=cancel, **SMALL)


@pytest.mark.statistical
def test_the_plan_does_not_depend_on_the_workers():
    plans = [netcrc.plan_survey(100, 6, participants=30, jobs=jobs, **SMALL).to_json() for jobs in (1, 2)]
    assert plans[0] == plans[1]


def test_a_typical_survey_an_ideal_one_and_options_over_both():
    known = given_options({"size": 500, "mean_degree": 5, "coupons": 4, "seeds": None}, {"typo_rate": 0.3})
    typical, ideal = assume(known, ideal=False), assume(known, ideal=True)
    assert typical.habits == netcrc.ReportingErrors.field(typo_rate=0.3, list_limit=5, check_question=True)
    assert ideal.habits == netcrc.ReportingErrors(typo_rate=0.3)
    recruitments = [assumed.recruitment for assumed in (typical, ideal)]
    assert [(design.seeds, design.coupons, design.uptake) for design in recruitments] == [(8, 4, 0.4), (5, 4, 1)]


def test_habits_vary_around_the_typical_unless_they_are_given():
    assumed = assume({"size": 600, "mean_degree": 7, "no_code": 0.2}, ideal=False)
    populations, rng = populations_of(600, assumed, seed=1), np.random.default_rng(1)
    local = [populations.local_habits(assumed.habits, rng) for _ in range(200)]
    typo_rates = np.array([habits.typo_rate for habits in local]) / assumed.habits.typo_rate
    assert (typo_rates.mean(), typo_rates.std()) == pytest.approx((1, 0.75 / 3**0.5), abs=0.07)
    assert {(habits.no_code, habits.list_limit) for habits in local} == {(0.2, 5)}


@pytest.mark.parametrize(
    ("known", "sources"),
    [({}, 10), ({"kind": "hubs"}, 1), ({"clustering": 0.25}, 4), ({"kind": "ergm", "clustering": 0.25}, 1)],
)
def test_the_populations_agree_with_what_is_known(known, sources):
    populations = populations_of(1500, assume({"size": 1500, "mean_degree": 7, **known}, ideal=True), seed=1)
    networks = [populations.draw(number, np.random.default_rng(number)) for number in range(8)]
    assert (len(populations.sources), {network.size for network in networks}) == (sources, {1500})
    assert np.mean([network.mean_degree for network in networks]) == pytest.approx(7, rel=0.05)
    if "clustering" in known:
        assert np.mean([network.clustering for network in networks]) == pytest.approx(0.25, rel=0.1)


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
        ("--size 500 --mean-degree 5 --participants 90 --max-participants 99", "--participants fixes the sample"),
        ("--size 500 --mean-degree 5 --participants 450", "425 who would take part"),
        ("--size 500 --mean-degree 5 --participants 10 --seeds 12", "--participants allows only 10"),
        ("--size 500 --mean-degree 5 --recall 0.5 --habit recall=0.6", "--recall and --habit recall"),
        ("--size 500 --mean-degree 5 --kind hubs --clustering 0.2", "--clustering contradicts --kind hubs"),
        ("--size 500 --mean-degree 5 --kind town", "Choose from: mixed"),
        ("--size 500 --mean-degree 5 --clustering 0.9", "clustering is 0.9"),
        ("--size 500 --mean-degree 5 --share-precision 0.1", "Add --share"),
        ("--size 500 --mean-degree 5 --homophily 0.1", "Add --share"),
        ("--size 500 --mean-degree 5 --share 20", "share of people with the trait"),
    ],
)
def test_bad_options(run, options, message):
    done = run("plan", *options.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("options", "option"),
    [
        *(({name: -5}, name) for name in ("size", "mean_degree", "precision", "assurance", "participants", "share")),
        *(({name: -5}, name) for name in ("kind", "clustering", "sociability", "recall", "list_limit", "habits")),
        *(({name: -5}, name) for name in ("seeds", "coupons", "uptake", "max_participants", "replicates", "jobs")),
        *(({"share": 0.2, name: -5}, name) for name in ("share_precision", "homophily")),
        *(({name: 0.1}, name) for name in ("share_precision", "homophily", "check_question")),
        ({"size": None}, "size"),
        ({"mean_degree": None}, "mean_degree"),
        ({"size": 50, "mean_degree": 70}, "mean_degree"),
        ({"size": 25, "kind": "hubs"}, "size"),
        ({"participants": 450}, "participants"),
        ({"participants": 10, "seeds": 12}, "seeds"),
        ({"kind": "hubs", "clustering": 0.2}, "clustering"),
        ({"habits": {"typo_rate": 2}}, "habits"),
    ],
    ids=str,
)
def test_an_error_carries_its_option(options, option):
    with pytest.raises(netcrc.InputError) as refusal:
        netcrc.plan_survey(**({"size": 500, "mean_degree": 5, "jobs": 1} | options))
    assert refusal.value.option == option


@pytest.mark.parametrize("design", [netcrc.srs, netcrc.rds])
def test_a_pilot_recovers_what_made_it(design):
    model = netcrc.ERGM.calibrate(2000, 8, clustering=0.2, sociability=0.5, rng=1)
    errors = netcrc.ReportingErrors(recall=0.7, list_limit=6)
    pilot = design(next(model.networks(2000, rng=1)), 400, errors=errors, rng=1)
    guesses = guesses_from(pilot, {}, rng=2)
    assert guesses.pop("size") == pytest.approx((2000, 2000), rel=0.35)
    expected = {"mean_degree": 8, "clustering": 0.2, "sociability": 0.5, "recall": 0.7, "list_limit": 6}
    assert guesses == pytest.approx(expected | {"degree_inflation": 1}, rel=0.3)
    assert guesses["recall"] == pytest.approx(0.7, abs=0.04)
    assert set(guesses_from(pilot, {"size": (900,), "sociability": 1}, rng=2)) == set(guesses) - {"sociability"}


def test_a_pilot_shows_its_wrong_and_missing_codes():
    errors = netcrc.ReportingErrors(typo_rate=0.2, no_code=0.1, check_question=True)
    pilot = netcrc.rds(population_of_kind("mixed", 2000, 8, rng=1), 600, errors=errors, rng=1)
    guesses = guesses_from(pilot, {"size": (2000,), "kind": "mixed"}, rng=1)
    assert (guesses["typo_rate"], guesses["no_code"]) == pytest.approx((0.2, 0.1), abs=0.04)
    assert guesses["list_limit"] is None


def test_a_plan_from_a_pilot_names_nobody(run, write):
    done = run("plan", "--pilot", SIMULATED_RDS, "--size", 100, "--precision", 0.4, *QUICK, "--json")
    assert "mean_degree" in done.json["provenance"]["from_pilot"]
    assert not any(f'"{name}"' in done.out for name in pd.read_csv(SIMULATED_RDS).iloc[:, 0])
    assert "too little overlap" in run("plan", "--pilot", write("participant,nominee\na,b\nc,d\n")).err


@pytest.mark.statistical
@pytest.mark.parametrize(("ideal", "size", "precision"), [(True, 500, 0.2), (False, 1500, 0.4)])
def test_a_plan_keeps_its_word(ideal, size, precision):
    """On populations of every kind, and surveys, that are drawn afresh, without the plan's own code."""
    habits = None if ideal else FIELD_HABITS
    plan, surveys = netcrc.plan_survey(size, 7, precision=precision, ideal=ideal, habits=habits, jobs=1, rng=1), 500
    errors = None if ideal else netcrc.ReportingErrors.field()
    options = {"srs": {}, "rds": {} if ideal else {"seeds": 8, "coupons": 3, "uptake": 0.4, "delays": True}}
    rng = np.random.default_rng(2)
    hits = dict.fromkeys(options, 0)
    for kind in rng.choice([kind for kind in KINDS if kind != "ergm"], surveys):
        network = population_of_kind(kind, size, 7, rng)
        for design, advised in plan.participants.items():
            survey = getattr(netcrc, design)(network, advised, **options[design], errors=errors, rng=rng)
            with suppress(netcrc.NotEstimable):
                hits[design] += abs(netcrc.estimate_size(survey).size / size - 1) <= precision
    for design, count in hits.items():
        print(f"{size}, {design}: {plan.participants[design]} participants, {count / surveys:.1%}")
        assert 0.8 - 2 * np.sqrt(0.16 / surveys) < count / surveys < 0.95
