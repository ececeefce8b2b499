"""Denominators: questions that only some were asked, the cascade, numbers, and differences between groups."""

import numpy as np
import pandas as pd
import pytest
from support import codes
from towns import CASCADE, figure, town

import netcrc

QUICK = {"details": False, "n_resamples": 200, "rng": 1}


@pytest.fixture(scope="module")
def port():
    return town("Port", 1500, participants=400)


def analysed(export, **options):
    return netcrc.analyse(netcrc.read_survey(export), **QUICK | options)


def test_fewer_are_on_treatment_than_have_hiv(port):
    export, everyone = port
    analysis = analysed(export, traits=["hiv", "on_art"])
    positive, treated = figure(analysis.shares, "hiv", "positive"), figure(analysis.shares, "on_art", "yes")
    assert treated.among == "hiv = positive and diagnosed = yes"
    assert treated.people.lower < (everyone.on_art == "yes").sum() < treated.people.upper
    assert treated.people.size < 0.8 * positive.people.size
    assert "Among hiv = positive and diagnosed = yes" in analysis.to_text()


def test_no_people_are_given_for_a_denominator_that_is_not_known(port):
    analysis = analysed(port[0].drop(columns=["hiv", "diagnosed"]), traits="on_art")
    assert all(share.share and share.people.size is None for share in analysis.shares)
    assert "--among" in codes(analysis)["denominator_unknown"].advice


def test_a_few_blanks_are_no_skip_pattern(port):
    export = port[0].assign(sex=port[0].sex.where(np.arange(400) % 13 > 0))
    analysis = analysed(export, traits="sex")
    assert analysis.shares[0].among is None
    assert sum(share.people.size for share in analysis.shares) == pytest.approx(analysis.recommended.size)


def test_each_step_of_a_cascade_is_a_part_of_the_one_before(port):
    export, everyone = port
    analysis = analysed(export, cascade=CASCADE)
    shares = [step.share for step in analysis.cascade]
    assert [step.people.size for step in analysis.cascade] == pytest.approx(
        analysis.recommended.size * np.cumprod(shares)
    )
    assert analysis.cascade[2].overall.share == pytest.approx(shares[1] * shares[2])
    for step in analysis.cascade:
        assert step.lower < (everyone[step.trait].dropna() == step.level).mean() < step.upper
    among = analysed(export, traits="diagnosed", among={"hiv": "positive"})
    assert figure(among.shares, "diagnosed", "yes").share == shares[1]


def test_a_step_answered_out_of_turn_is_counted_in_a_finding_and_not_in_the_step(port):
    export = port[0].copy()
    export.loc[export.index[export.hiv == "negative"][:3], "diagnosed"] = "yes"
    analysis = analysed(export, cascade=CASCADE)
    assert codes(analysis)["cascade_out_of_turn"].evidence == {"trait": "diagnosed", "count": 3, "would_pass": 3}
    assert analysis.cascade[1].answers == (export.hiv == "positive").sum()


@pytest.mark.parametrize("option", ["among", "cascade"])
def test_a_level_that_nobody_has_is_named(port, option):
    with pytest.raises(ValueError, match=r"(?s)'postive'.*'positive'") as refusal:
        analysed(port[0], traits="sex", **{option: {"hiv": "postive"}})
    assert refusal.value.option == option


def test_a_domain_keeps_the_weights_of_the_whole_sample(port):
    export, survey = port[0], netcrc.read_survey(port[0])
    women = export[export.sex == "female"]
    share = netcrc.estimate_share(survey, "hiv", "positive", "rds_ii", among={"sex": "female"})
    assert share.share == pytest.approx(np.average(women.hiv == "positive", weights=1 / women.degree))
    mean = netcrc.estimate_mean(survey, "age", "rds_ii", among={"sex": "female"})
    assert mean.mean == pytest.approx(np.average(women.age, weights=1 / women.degree))
    quantiles = np.quantile(women.age, [0.25, 0.5, 0.75], weights=1 / women.degree, method="inverted_cdf")
    assert [mean.quartiles[0], mean.median, mean.quartiles[1]] == quantiles.tolist()


@pytest.mark.parametrize(
    ("method", "tolerance", "mean", "quartiles", "share"),
    [("rds_ii", 1e-7, 6.834785729, (5, 6, 9), 0.3945691666), ("successive_sampling", 0.005, 7.2562, (5, 7, 9), 0.4178)],
)
def test_the_means_and_the_domain_of_the_r_package(shared, method, tolerance, mean, quartiles, share):
    export = pd.read_csv(shared / "reference" / "fauxmadrona.csv")
    survey = netcrc.read_survey(export.assign(sociable=export.degree >= 8))
    degree = netcrc.estimate_mean(survey, "degree", method, size=1000)
    assert degree.mean == pytest.approx(mean, rel=tolerance)
    assert (degree.quartiles[0], degree.median, degree.quartiles[1]) == quartiles
    among = netcrc.estimate_share(survey, "disease", 1, method, among={"sociable": True}, size=1000)
    assert among.share == pytest.approx(share, rel=tolerance)


def test_a_measurement_is_shown_by_its_mean_and_a_scale_by_its_shares(port):
    analysis = analysed(
        port[0].assign(q1=np.resize([1, 2, 3, 4, 5], 400), q2=np.resize([1, 2], 400)), traits=["age", "q*"]
    )
    assert [mean.trait for mean in analysis.means] == ["age"]
    screen = analysis.to_text()
    assert "q1: 5" in screen
    assert "q2: 1" in screen
    assert "age: " not in screen


def test_bands_serve_as_trait_group_and_domain(port):
    export, bands = port[0], {"age": [25, 35]}
    analysis = analysed(export, bands=bands, traits="age", by="age")
    counts = pd.cut(export.age, [0, 25, 35, 200], right=False).value_counts(sort=False).tolist()
    expected = dict(zip(["under 25", "25 to 34", "35 and over"], counts, strict=True))
    assert {share.level: share.participants for share in analysis.shares} == expected
    assert {group.label: group.participants for group in analysis.strata.groups} == expected
    assert analysed(export, bands=bands, traits="hiv", among={"age": "under 25"}).shares[0].answers == counts[0]


@pytest.mark.parametrize("code", [9, 98, 999])
def test_a_code_for_dont_know_is_warned_of_and_can_be_named_for_its_column_alone(port, code):
    export = port[0].assign(stigma=np.resize([1, 2, 3, 4, 5, code], 400))
    warning = codes(netcrc.estimate_mean(netcrc.read_survey(export), "stigma"))["number_may_be_code"]
    assert f"--missing 'stigma={code}'" in warning.advice
    survey = netcrc.read_survey(export, missing=f"stigma={code}")
    assert netcrc.estimate_mean(survey, "stigma", "sample").mean == pytest.approx(3, abs=0.02)
    assert survey.degree.tolist() == export.degree.tolist()
    with pytest.raises(ValueError, match="the column 'stigmata', and there is none"):
        netcrc.read_survey(export, missing="stigmata=9")


def test_a_single_figure_prints_its_denominator_and_a_share_takes_several_levels(port):
    survey = netcrc.read_survey(port[0].assign(q1=np.resize([1, 2, 3, 4, 5], 400)))
    treated = netcrc.estimate_share(survey, "on_art", "yes", among={"hiv": "positive"})
    assert str(treated).endswith("among hiv = positive and diagnosed = yes")
    assert str(netcrc.estimate_mean(survey, "age", among={"hiv": "positive"})).endswith("among hiv = positive")
    agree = netcrc.estimate_share(survey, "q1", [4, 5], "sample")
    assert (agree.level, agree.share) == ("4 or 5", pytest.approx(0.4))


def test_counting_blanks_warns_where_some_were_never_asked(port):
    analysis = analysed(port[0], traits="diagnosed", count_unanswered=True)
    assert "hiv = positive" in codes(analysis)["unasked_counted"].message


def test_a_small_cell_in_a_group_is_withheld_in_every_output(port):
    export = port[0].copy()
    export["overdose"] = np.where(
        (export.sex == "male") | (export.groupby("sex").cumcount() < 2), export.hiv, "negative"
    )
    export.loc[export.index[export.sex == "female"][:2], "overdose"] = "positive"
    analysis = analysed(export, traits="overdose", by="sex")
    women = analysis.to_dict()["strata"]["groups"][[group.label for group in analysis.strata.groups].index("female")]
    assert {(share["share"], share["participants"]) for share in women["shares"]} == {(None, None)}
    assert all(difference.difference is None for difference in analysis.strata.differences)
    assert "too few" in analysis.to_text()


def test_the_command_takes_every_option_of_a_table(port, run, write, tmp_path):
    options = (
        "--cascade hiv=positive,diagnosed=yes --mean age --bands age=25,35 --by age --among sex=male --adults 90,000"
    )
    path, report, csv = write(port[0].to_csv(index=False)), tmp_path / "report.html", tmp_path / "figures.csv"
    result = run("analyse", path, *options.split(), "--resamples", 100, "--json", "--report", report, "--csv", csv).json
    assert [step["among"] for step in result["cascade"]] == ["sex = male", "sex = male and hiv = positive"]
    assert {"trait", "mean", "lower", "upper", "median", "quartiles"} <= result["means"][0].keys()
    assert result["share_of_adults"]["share"] == pytest.approx(result["recommended"]["size"] / 90_000)
    assert "Each step of the cascade" in report.read_text()
    assert {"cascade", "mean", "difference"} <= set(pd.read_csv(csv).kind)


@pytest.mark.statistical
def test_cascades_means_and_differences_cover():
    held = []
    for seed in range(150):
        export, everyone = town("Port", 1200, participants=300, rng=seed)
        analysis = analysed(export, cascade=CASCADE, means="age", by="sex", rng=seed)
        by_sex = everyone.assign(hiv=everyone.hiv == "positive").groupby("sex")[["hiv", "age"]].mean()
        truths = {
            "on treatment": (analysis.cascade[2], (everyone.on_art.dropna() == "yes").mean()),
            "people on treatment": (analysis.cascade[2].people, (everyone.on_art == "yes").sum()),
            "mean": (analysis.means[0], everyone.age.mean()),
        }
        for found in analysis.strata.differences:
            if found.trait in by_sex:
                truths[f"{found.trait} by sex"] = (
                    found,
                    by_sex[found.trait][found.to] - by_sex[found.trait][found.from_],
                )
        held.append({name: found.lower <= truth <= found.upper for name, (found, truth) in truths.items()})
    coverage = pd.DataFrame(held).mean()
    print(coverage.to_string())
    assert (coverage > 0.9).all()
