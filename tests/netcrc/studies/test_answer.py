"""The sentences and the plot that open a study's report, from results that are made up here."""

import math
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netcrc.report import page_of
from netcrc.studies import StudyResult
from netcrc.studies.comparison import cells_of
from netcrc.studies.plots import arrange
from netcrc.studies.summary import Row


def row(
    error,
    design="SRS",
    estimator="recommended",
    population="town",
    participants=100,
    coverage=0.95,
    failures=0,
    **labels,
):
    """An error in people, of 1,000, with a Monte Carlo error of 4."""
    measures = {"replicates": 400, "median_absolute_error": error, "median_absolute_error_mcse": 4}
    measures |= {"coverage": coverage, "coverage_mcse": 0.01, "failures": failures, "failures_mcse": 0}
    labels = {"population": population, "design": f"{design}, {participants}", "errors": "", **labels}
    labels |= {"estimator": estimator, "true_size": 1000, "participants": participants}
    return Row(labels, design, measures | dict.fromkeys(UNUSED), (), {}, {})


CLASSES = ["poisson", "geometric", "one_inflated_poisson", "one_inflated_geometric", "ones_and_twos", "no_class"]
MEASURES = ["relative_bias", "share_bias", "relative_mse", "within_precision", "median_width", "unbounded"]
MEASURES += ["capture_proportion", *(f"share_{name}" for name in CLASSES)]
UNUSED = [name + ending for name in MEASURES for ending in ("", "_mcse")]


def result(*rows):
    provenance = {"version": "0", "seed": 1, "replicates": 400, "confidence_level": 0.95, "precision": 0.2}
    return StudyResult("Study", rows, (), provenance)


def summary(*rows):
    return " ".join(page_of(result(*rows)).summary)


def test_designs_are_compared_by_the_recommended_estimate_over_the_populations():
    rows = [row(60), row(100, population="city"), row(90, "RDS"), row(150, "RDS", population="city")]
    rows += [row(10, design, "lucky", population) for design in ("SRS", "RDS") for population in ("town", "city")]
    assert page_of(result(*rows)).answer == "median error 8.0% with SRS, 12.0% with RDS"
    assert "Designs: the median error was 8.0% (0.3) with SRS and 12.0% (0.3) with RDS, or 1.5 times" in summary(*rows)
    assert "Estimators: the median error was 1.0% (0.2) with lucky and 10.0% (0.2) with recommended" in summary(*rows)


def test_a_difference_within_chance_is_not_called_one():
    assert "cannot tell them apart" in summary(row(60), row(70, "RDS"))
    assert "cannot tell them apart" not in summary(row(60), row(72, "RDS"))
    assert "The best cannot be told from B" in summary(row(60, "A"), row(62, "B"), row(90, "C"))


def test_a_design_is_not_flattered_by_a_population_that_only_it_met():
    rows = [row(60), row(90, "RDS"), row(1, "RDS", population="village")]
    assert "6.0% (0.4) with SRS and 9.0% (0.4) with RDS" in summary(*rows)


def test_designs_of_different_sizes_are_compared_as_wholes():
    assert 'with "SRS, 100" and 9.0% (0.4) with "RDS, 200"' in summary(row(60), row(90, "RDS", participants=200))


def test_failures_and_short_coverage_are_said():
    text = summary(row(60, coverage=0.94), row(math.inf, "RDS", coverage=0.4))
    assert "unbounded with RDS, which failed in most replicates" in text
    assert "in 67% of replicates. It fell short in 1 of 2 scenarios, down to 40% (RDS)." in text


def test_estimators_are_compared_where_all_of_them_apply():
    text = summary(row(60), row(math.inf, estimator="b", failures=1), row(90, "RDS"), row(120, "RDS", "b"))
    assert "where all gave estimates: the median error was 9.0% (0.4) with recommended and 12.0% (0.4) with b" in text


def test_a_share_is_in_percentage_points():
    assert "The median error of the share was 4.5 points" in summary(row(0.045, true_share=0.2))


def test_the_plot_averages_only_like_with_like():
    grid = list(product(["SRS", "RDS"], ["a", "b"], range(10)))
    rows = [row(10 * place, design, estimator, f"town {place}") for design, estimator, place in grid]
    chart = arrange(cells_of(rows))
    assert (list(chart.lines), chart.averaged) == (["a", "b"], ["population"])
    assert [cell.error.value for cell in chart.cells] == pytest.approx([4.5] * 4)
    assert arrange(cells_of(rows[1:])).averaged == []


scenarios = st.tuples(*map(st.sampled_from, (["SRS", "RDS"], ["recommended", "b"], ["town", "city"], [50, 100])))


@given(st.dictionaries(scenarios, st.sampled_from([0, 50, 5000, math.inf]), min_size=1), st.sampled_from([None, 0.5]))
def test_any_part_of_a_study_has_an_answer(errors, coverage):
    text = result(*(row(error, *scenario, coverage) for scenario, error in errors.items())).to_text(full=True)
    assert text.startswith("Study: median error ")
    assert not {"nan", "inf"} & set(text.replace("%", " ").replace("(", " ").replace(")", " ").split())


def test_the_report_opens_with_the_answer_and_one_plot(tmp_path):
    rows = [row(60, participants=number) for number in (100, 200, 300)]
    result(*rows, row(math.inf, "R$D$S <b>", coverage=0.4)).write_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    order = [
        report.index(words)
        for words in ("Median error 6.0% with SRS", "Designs:", "Error and coverage", "More participants", "Precision")
    ]
    assert order == sorted(order)
    assert "S <b>" not in report
