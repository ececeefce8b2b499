import math

import pytest
from hypothesis import given, settings
from support import CASE_STUDY, SIMULATED_RDS, lists_with, name_lists, survey_of

import netcrc
from netcrc.size.dependence import two_by_two


@pytest.fixture(scope="module")
def case_study():
    return netcrc.analyse(netcrc.read_survey(CASE_STUDY), rng=1)


def test_the_case_study_has_the_printed_tables(case_study):
    assert case_study.times_named.participants == (1, 3, 5, 3, 0, 1, 2, 1)
    assert [table.frequencies for table in case_study.tables.values()] == [
        (29, 9, 11, 8, 0, 1, 2, 1),
        (31, 11, 9, 5, 1, 2, 1),
        (28, 6, 6, 5),
    ]
    frame = case_study.to_frame().query("kind == 'table' and method == 'chao_bc' and family == 'geometric'")
    assert frame["size"].tolist() == pytest.approx([142.2, 137.5, 169.0])
    assert frame["lower"].tolist() == pytest.approx([88, 87, 95], rel=0.03)
    assert frame["upper"].tolist() == pytest.approx([281, 261, 401], rel=0.05)


def test_table_5_at_the_true_size(case_study):
    table = two_by_two(case_study.times_named, "nomination", 182)
    assert (table.participant_named, table.participant_not_named, table.non_participant_named) == (15, 1, 45)
    assert (table.neither, table.odds_ratio) == pytest.approx((121, 15 * 121 / 45))


def test_one_estimate_is_the_same_as_in_the_analysis(case_study):
    survey = netcrc.read_survey(CASE_STUDY)
    assert (
        netcrc.estimate_size(survey, method="piatek", rng=1)
        in case_study.tables["nomination_and_participation"].estimates
    )
    assert netcrc.estimate_size(survey, rng=1) == case_study.recommended
    assert netcrc.estimate_size(survey, "cross_alter", rng=1) in case_study.network_estimates
    wls = netcrc.estimate_size(survey, "wls", table="non_participants", family="geometric", rng=1)
    assert wls in case_study.tables["non_participants"].estimates
    assert netcrc.estimate_size(survey, confidence_level=None).lower is None


@pytest.mark.parametrize(
    ("others", "design", "family", "size"),
    [
        ([160, 80, 40, 20, 10, 5], "srs", "geometric", 335 + 180 * 179 / 81),
        ([147, 74, 25, 6, 1], "rds", "poisson", 20 + 253 + 147 * 146 / 150),  # 300 or more: non-participants
        ([73, 37, 12, 3], "rds", "poisson", 125 + 73 * 72 / 76),  # fewer: nominations
    ],
)
def test_the_papers_rule(others, design, family, size):
    estimate = netcrc.estimate_size(survey_of(lists_with(others)), method="piatek", design=design)
    assert (estimate.method, estimate.family, estimate.size) == ("chao_bc", family, pytest.approx(size))


@pytest.mark.parametrize("method", ["recommended", "piatek"])
def test_overlap_that_recruitment_explains_is_no_overlap(method):
    lists = {f"p{n}": [f"p{m}" for m in (n - 1, n + 1) if 0 <= m < 12] + [f"other{n}"] for n in range(12)}
    survey = survey_of(lists, recruiter={f"p{n}": f"p{n - 1}" for n in range(1, 12)})
    with pytest.raises(netcrc.NotEstimable, match="apart from recruiters"):
        netcrc.estimate_size(survey, method)
    lists["p0"].append("other5")
    survey = survey_of(lists, recruiter={f"p{n}": f"p{n - 1}" for n in range(1, 12)})
    assert netcrc.estimate_size(survey, method).upper == math.inf


@pytest.mark.parametrize("people", [2, 3, 10])
@pytest.mark.parametrize("design", ["srs", "rds"])
def test_a_closed_circle_gives_only_a_lower_bound(people, design):
    everyone = [f"p{number}" for number in range(people)]
    lists = {person: [friend for friend in everyone if friend != person] for person in everyone}
    best = netcrc.analyse(survey_of(lists), design=design, n_resamples=200).recommended
    assert best.reason or (best.size, best.lower, best.upper) == (people, people, math.inf)


@settings(max_examples=30)
@given(name_lists)
def test_any_survey_gives_a_sound_answer_or_a_reason(lists):
    for design in ("srs", "rds"):
        analysis = netcrc.analyse(survey_of(lists), design=design, n_resamples=40, rng=1)
        best = analysis.recommended
        assert best.reason or analysis.survey.observed <= best.lower <= best.size <= best.upper
        assert "person-" not in analysis.to_json() + analysis.to_text(full=True) + analysis._repr_html_()


def test_the_simulated_example_is_estimated_well():
    assert netcrc.estimate_size(netcrc.read_survey(SIMULATED_RDS), rng=1).size == pytest.approx(600, rel=0.15)


@pytest.mark.parametrize(
    "options", [{"method": "x"}, {"design": "x"}, {"method": "chao", "table": "x"}, {"family": "poisson"}]
)
def test_bad_options(options):
    with pytest.raises(netcrc.InputError, match=r"Choose|Leave them out"):
        netcrc.estimate_size(netcrc.read_survey(CASE_STUDY), **options)


def test_the_screen_is_the_same_without_the_details_that_it_does_not_show():
    survey = netcrc.read_survey(SIMULATED_RDS)
    whole, quick = (netcrc.analyse(survey, details=wanted, n_resamples=100, rng=1) for wanted in (True, False))
    assert quick.to_text() == whole.to_text()
    assert not quick.tables
    assert not quick.stability.progress
    assert "All estimates" not in quick.to_text(full=True)
    assert quick.to_dict()["recommended"] == whole.to_dict()["recommended"]
    assert whole.network_estimates[1].lower is not None
