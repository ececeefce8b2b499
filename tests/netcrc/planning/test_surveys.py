from dataclasses import replace

from netcrc import ReportingErrors
from netcrc.planning import surveys
from netcrc.planning.assumptions import assume, populations_of
from netcrc.planning.surveys import Setup, Task, run_task
from netcrc.simulation.designs import RespondentDriven

POPULATIONS = populations_of(400, assume({"size": 400, "mean_degree": 10, "kind": "mixed"}, ideal=False), seed=1)


def test_one_long_survey_serves_the_shorter_ones_and_other_forms(monkeypatch):
    samples, interview = {}, surveys.interview

    def watch(population, sample, rng):
        samples[len(sample.people), population.habits.list_limit] = sample.people.tolist()
        return interview(population, sample, rng)

    monkeypatch.setattr(surveys, "interview", watch)
    long = Setup("size", RespondentDriven(120), ReportingErrors.field())
    short = long.with_participants(50)
    run_task(
        Task(POPULATIONS, 0, 1, {short: 1, long: 1, replace(short, habits=ReportingErrors.field(list_limit=9)): 1})
    )
    assert samples[120, 5][:50] == samples[50, 5] == samples[50, 9]


def test_chains_die_as_often_as_a_branching_process_does():
    """Three seeds with one coupon each, used with chance 0.8, reach 12 people if 9 coupons work before 3 fail."""
    setup = Setup("size", RespondentDriven(12, seeds=3, coupons=1, uptake=0.8), ReportingErrors(recall=0))
    scores = run_task(Task(POPULATIONS, 0, 1, {setup: 500}))[1][setup]
    reached = 0.8**9 * (1 + 9 * 0.2 + 45 * 0.2**2)
    assert abs(scores[:, -1].mean() - (1 - reached)) < 0.06
