import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from support import SIMULATED_RDS, codes, random_network, survey_of

import netcrc
from netcrc import InputError, ReportingErrors
from netcrc.size.wrong_codes import checked_rate

TOWN = random_network(1500, 8, districts=5, inside=0.5, unevenness=0.5)


def survey(number=1, **habits):
    errors = ReportingErrors(**{"recall": 0.8, "list_limit": 5, "degree_noise": 0.3, **habits})
    return netcrc.rds(TOWN, 300, seeds=8, coupons=3, uptake=0.6, errors=errors, rng=number)


def analyse(surveyed, **options):
    return netcrc.analyse(surveyed, details=False, n_resamples=40, rng=1, **options)


def test_the_checked_rate_has_the_exact_binomial_interval():
    checked = survey(typo_rate=0.2, check_question=True)
    wrong, asked = int((checked.check == 0).sum()), int((checked.recruiter >= 0).sum())
    rate = checked_rate(checked)
    assert (rate.rate, rate.checked, rate.source) == (wrong / asked, asked, "check")
    assert (rate.lower, rate.upper) == pytest.approx(tuple(binomtest(wrong, asked).proportion_ci()))


def test_the_checked_interval_holds_the_rate():
    rates = [checked_rate(survey(number, typo_rate=0.2, check_question=True)) for number in range(200)]
    held = sum(rate.lower <= 0.2 <= rate.upper for rate in rates)
    print(f"held in {held} of 200")
    assert held >= 180


@pytest.mark.parametrize(
    ("habits", "given"),
    [
        ({"typo_rate": 0.2, "check_question": True}, None),
        ({"typo_rate": 0.2}, 0.2),
        ({"typo_rate": 0.2}, None),
        ({"no_code": 0.3}, None),
        ({"best_known_first": 1}, None),
        ({"closest_first": 1.5}, None),
        ({"degree_inflation": 3}, None),
    ],
    ids=str,
)
def test_the_size_holds_under_a_habit(habits, given):
    estimates = [netcrc.estimate_size(survey(number, **habits), wrong_codes=given) for number in range(20)]
    assert np.median([estimate.size for estimate in estimates]) == pytest.approx(1500, rel=0.2)
    assert sum(estimate.lower <= 1500 <= estimate.upper for estimate in estimates) >= 17


def test_the_result_gives_the_rate_its_source_and_the_size_at_other_rates():
    checked = survey(typo_rate=0.2, check_question=True)
    results = analyse(checked), analyse(checked, wrong_codes=0.2), analyse(replace(checked, check=None))
    for result, source in zip(results, ("check", "given", "inferred"), strict=True):
        stated = result.to_dict()["wrong_codes"]
        assert stated["source"] == source
        assert stated["lower"] <= stated["rate"] <= stated["upper"]
    assert codes(results[0])["wrong_codes"].severity == "warning"
    sizes = {row.rate: row.estimate for row in results[0].wrong_codes.sizes}
    assert sizes[0.2] == results[1].recommended
    assert (np.diff([estimate.size for estimate in sizes.values()]) < 0).all()
    assert "If this share of codes were wrong" in results[0].to_text(full=True)


def test_a_given_rate_that_the_survey_contradicts_is_a_warning():
    assert "wrong_codes_understated" in codes(analyse(survey(typo_rate=0.2, check_question=True), wrong_codes=0))
    assert "wrong_codes_impossible" in codes(analyse(survey(), wrong_codes=0.8))


@pytest.mark.parametrize("rate", [-0.1, 1, 20, math.nan, "5%", True])
def test_a_bad_rate(rate):
    with pytest.raises(InputError, match=r"such as 0\.05"):
        netcrc.estimate_size(survey(), wrong_codes=rate)


def test_the_rate_on_the_command_line(run):
    assert run("analyse", SIMULATED_RDS, "--wrong-codes", 1.5).status == 2
    assert "Wrong codes: 2.5%, as given." in run("analyse", SIMULATED_RDS, "--wrong-codes", 0.025).out


def test_a_size_may_lie_below_the_codes_seen_only_if_some_are_wrong():
    errors = ReportingErrors(typo_rate=0.25, check_question=True)
    nearly_all = netcrc.rds(random_network(200, 10), 150, errors=errors, rng=1)
    estimate = netcrc.estimate_size(nearly_all)
    assert estimate.lower <= 200 <= estimate.upper < nearly_all.observed
    explained = "wrong codes and not people"
    assert explained in " ".join(analyse(nearly_all).to_text().split())
    assert explained not in " ".join(analyse(survey()).to_text().split())


def test_with_most_codes_lacking_there_is_no_upper_limit():
    estimate = netcrc.estimate_size(survey(no_code=0.7))
    assert estimate.upper == math.inf
    assert codes(estimate)["people_without_codes"].severity == "warning"


def test_matches_leave_out_the_ties_of_recruitment():
    lists = {"a": ["b", "x", "y"], "b": ["a", "c", "x"], "c": ["a", "x", "z"]}
    recruited = analyse(survey_of(lists, recruiter={"b": "a", "c": "b"}))
    assert recruited.to_dict()["survey"]["matches"] == 3  # c names a, and x is named again twice
    assert "It rests on 3 matches." in recruited.to_text()
    assert analyse(survey_of(lists)).survey.matches == 6


def test_sorting_the_lists_changes_nothing():
    in_mind, exported = (netcrc.estimate_size(survey(best_known_first=1, sorted_lists=on)) for on in (False, True))
    assert (exported.size, exported.upper) == pytest.approx((in_mind.size, in_mind.upper), rel=1e-9)


def test_an_estimate_carries_the_findings_of_the_analysis():
    read = netcrc.read_survey(pd.read_csv(SIMULATED_RDS).drop(columns="recruiter"))
    shown = [
        [finding for finding in result.findings if not finding.detail]
        for result in (analyse(read), netcrc.estimate_size(read))
    ]
    assert shown[0] == shown[1]
    assert "design_assumed" in {finding.code for finding in shown[1]}


def test_on_the_screen_only_findings_that_matter_have_a_mark():
    result = analyse(survey(typo_rate=0.25, check_question=True))
    marked = [line for line in result.to_text().splitlines() if line.startswith(("!", "-"))]
    assert 1 <= len(marked) == sum(not finding.detail for finding in result.findings) < len(result.findings)
