"""Traits and multipliers as a user meets them, with the answers of real questionnaires."""

import csv

import numpy as np
import pandas as pd
import pytest
from support import SIMULATED_RDS, codes

import netcrc

QUICK = ("--resamples", 100, "--seed", 1)


def chains(answers, degrees=None, **columns):
    """A survey with no lists, in which four seeds start four chains."""
    people = range(len(answers))
    recruiter = [f"secret{person - 4}" if person >= 4 else None for person in people]
    degree = degrees or [3 + person % 7 for person in people]
    ids = [f"secret{person}" for person in people]
    return pd.DataFrame({"participant": ids, "recruiter": recruiter, "degree": degree, "hiv": answers, **columns})


def share(frame, level, method="sample", **options):
    return netcrc.estimate_share(netcrc.read_survey(frame), "hiv", level, method, n_resamples=100, rng=1, **options)


def with_columns(**columns):
    """The example survey, with columns that repeat these values over its participants."""
    frame = pd.read_csv(SIMULATED_RDS)
    number = frame.participant.factorize()[0]
    return frame.assign(
        **{name: np.array(values, dtype=object)[number % len(values)] for name, values in columns.items()}
    )


MESSY = ["pos"] * 10 + ["Neg", "neg "] * 15 + [None] * 4 + ["Don\u2019t know", "DK", "unknown"] + ["Refused"]


def test_those_who_did_not_answer_are_counted_and_left_out_unless_asked_for():
    left_out = share(chains(MESSY), "POS")
    assert (left_out.share, left_out.answers) == (0.25, 40)
    assert codes(left_out)["unanswered"].evidence == {"trait": "hiv", "blank": 4, "dont_know": 3, "refused": 1}
    assert share(chains(MESSY), "pos", count_unanswered=True).share == 10 / 48
    assert share(chains(MESSY), "don't know", count_unanswered=True).share == 3 / 48
    with pytest.raises(netcrc.InputError, match="count_unanswered"):
        share(chains(MESSY), "refused")


@pytest.mark.parametrize(("yes", "no"), [("+", "-"), (1, -1), ("heroin", "none"), ("да", "нет"), (True, False)])
def test_words_for_nobody_can_be_answers(yes, no):
    assert share(chains([yes] * 5 + [no] * 15), yes).share == 0.25


def test_a_level_matches_however_it_is_spelt():
    assert share(chains([1.0] * 5 + [0.0] * 15 + [None]), 1).share == 0.25


def test_a_labelled_level_matches_by_label_or_value(tmp_path):
    import pyreadstat

    labels = {"hiv": {1: "Positive", 2: "Negative", 9: "Refused"}}
    pyreadstat.write_sav(chains([1] * 5 + [2] * 15 + [9] * 3), str(tmp_path / "s.sav"), variable_value_labels=labels)
    for level in (1, "positive"):
        positive = share(tmp_path / "s.sav", level)
        assert (positive.level, positive.share) == ("Positive", 0.25)


@pytest.mark.parametrize("holders", [0, 1, 3])
def test_a_level_that_few_have_or_nobody_has_a_value_when_it_is_named(holders):
    rare = share(chains(["rare"] * holders + ["odd"] + ["usual"] * (39 - holders)), "rare")
    assert (rare.share, rare.participants) == (holders / 40, holders)
    assert rare.upper > 3 / 40
    assert ("level_not_found" in codes(rare)) == (holders == 0)


def test_a_trait_with_one_level():
    everyone = share(chains(["yes"] * 20), "yes", "recommended")
    assert everyone.lower < 0.85
    assert everyone.share == everyone.upper == 1
    assert "one_level" in codes(everyone)


def test_a_group_that_never_recruits_outside_itself():
    frame = chains(["pos", "neg", "neg", "neg"] * 10)
    for method in ("rds_i", "hcg"):
        with pytest.raises(netcrc.NotEstimable, match="never recruited outside"):
            share(frame, "pos", method, size=100)
    assert "bottleneck" in codes(share(frame, "pos", "recommended"))


def test_missing_and_zero_degrees_become_the_median():
    answers = ["pos", "neg", "neg"] * 5
    mended = share(chains(answers, [None, 0, *range(1, 14)]), "pos", "rds_ii")
    assert mended.share == share(chains(answers, [7, 7, *range(1, 14)]), "pos", "rds_ii").share
    assert codes(mended)["degrees_mended"].evidence == {"count": 2}


def test_a_single_chain_still_has_an_interval():
    frame = chains(["pos", "neg", "neg"] * 10).assign(recruiter=[None, *(f"secret{person}" for person in range(29))])
    for method in ("recommended", "rds_ii"):
        estimate = share(frame, "pos", method)
        assert estimate.upper - estimate.lower > 0.25


def test_a_survey_without_lists_from_the_command_line(run, write, tmp_path):
    hostile = ["=1+1"] * 10 + ["<script>$x^$"] * 20 + ["secret lane"] + ["secret club"] * 3 + [None] * 2
    path, table, report = write(chains(hostile).to_csv(index=False)), tmp_path / "t.csv", tmp_path / "r.html"
    result = run("analyse", path, "--trait", "HIV", "--json", "--csv", table, "--report", report, *QUICK)
    assert [(row["level"], row["participants"]) for row in result.json["shares"]] == [
        ("<script>$x^$", 20),
        ("=1+1", 10),
        ("(other)", 4),
    ]
    assert result.json["recommended"]["size"] is None
    assert result.json["recruitment"]["trees"][0] == {"recruits": 8, "waves": 8, "by_wave": [1] * 9}
    assert "'=1+1" in [row["level"] for row in csv.DictReader(table.read_text().splitlines())]
    page = report.read_text()
    assert "<script>$" not in page
    assert all(words in page for words in ("Recruitment trees", "Convergence", "Bottlenecks", "order of the file"))
    assert "secret" not in result.out + table.read_text() + page


def test_a_column_of_identifiers_is_no_trait(run, write):
    path = write(chains([f"secret-{number}" for number in range(30)]).to_csv(index=False))
    result = run("analyse", path, "--trait", "hiv")
    assert (result.status, "identify people" in result.err, "secret" in result.err) == (2, True, False)


def test_the_analysis_gives_the_share_that_estimate_share_gives():
    survey = netcrc.read_survey(with_columns(hiv=["pos", "neg", "neg"]))
    analysis = netcrc.analyse(survey, traits=["hiv"], n_resamples=200, rng=1)
    assert analysis.shares[1] == netcrc.estimate_share(survey, "hiv", "pos", n_resamples=200, rng=1)
    assert sum(level.people.size for level in analysis.shares) == pytest.approx(analysis.recommended.size)
    assert analysis.traits[0].mixing.convergence.shares[1][-1] == pytest.approx(analysis.shares[1].share, abs=1e-4)


def test_a_pseudonymised_file_gives_the_same_shares(run, write, tmp_path):
    frame = with_columns(hiv=["pos", "neg", "neg", None, "pos", "DK", "neg", "refused"])
    frame.loc[frame.participant == frame.participant[0], "hiv"] = "unique"
    path, out = write(frame.to_csv(index=False)), tmp_path / "out.csv"
    assert run("pseudonymise", path, "--key-file", write("k" * 32, "key"), "--keep", "hiv", "--out", out).status == 0
    before, after = (
        netcrc.analyse(netcrc.read_survey(file), traits="hiv", confidence_level=None) for file in (path, out)
    )
    assert [level.share for level in after.shares] == pytest.approx([level.share for level in before.shares])
    assert after.traits[0].unanswered == before.traits[0].unanswered


def test_a_multiplier_that_only_some_were_asked_says_what_it_took_the_others_for():
    frame = with_columns(hiv=["positive", "negative"], clinic=["yes", None, "no", None])
    analysis = netcrc.analyse(
        netcrc.read_survey(frame), multipliers={"clinic": 200}, design="srs", details=False, rng=1
    )
    assert analysis.multipliers[0].size == pytest.approx(200 / 0.25, rel=0.02)
    assert "hiv = positive" in codes(analysis)["multiplier_asked_of_some"].message


def test_multipliers_scale_a_count_by_the_share_and_are_set_against_the_network(run, write, tmp_path):
    frame = with_columns(clinic=["Yes", "no", "no", "no", "no"], gift=[1, 2], unused=["no"], ticked=["yes", None])
    counts = ("clinic=125", "gift:1=3,000", "unused=50", "ticked=200")
    options = [word for count in counts for word in ("--multiplier", count)]
    result = run(
        "analyse", write(frame.to_csv(index=False)), *options, "--json", "--report", tmp_path / "r.html", *QUICK
    )
    clinic, gift, unused, ticked = result.json["multipliers"]
    users = netcrc.estimate_share(netcrc.read_survey(frame), "clinic", "yes", n_resamples=100, rng=1)
    expected = [125 / users.share, 125 / users.upper, 125 / users.lower]
    assert [clinic[key] for key in ("size", "lower", "upper")] == pytest.approx(expected)
    assert gift["count"] == 3000
    assert "no participant said yes" in unused["reason"]
    assert "blank means no" in ticked["reason"]
    disagreeing = [finding for finding in result.json["findings"] if finding["code"] == "multiplier_disagrees"]
    assert [finding["evidence"]["column"] for finding in disagreeing] == ["gift"]


@pytest.mark.parametrize(
    ("multiplier", "message"),
    [
        ("clinic", "clinic=300"),
        ("clinic=many", "clinic=300"),
        ("clinic=0", "number of different people"),
        ("nowhere=30", "no column 'nowhere'"),
        ("hiv=30", "hiv:ANSWER=COUNT"),
        ("hiv:3=30", "one of: '1', '2'"),
    ],
)
def test_multipliers_that_cannot_be_read(run, write, multiplier, message):
    path = write(chains([1, 2] * 10, clinic=["yes", "no"] * 10).to_csv(index=False))
    result = run("analyse", path, "--multiplier", multiplier, *QUICK)
    assert (result.status, message in result.err) == (2, True)
