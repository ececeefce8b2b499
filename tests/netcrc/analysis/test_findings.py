from dataclasses import replace

import numpy as np
import pytest
from support import CASE_STUDY, codes, lists_with, random_network, survey_of

import netcrc
from netcrc.simulation.answers import interview
from netcrc.simulation.designs import Sample
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.network import from_ties
from netcrc.simulation.population import TargetPopulation
from netcrc.simulation.surveys import rds, srs
from netcrc.size.methods import size_by
from netcrc.size.result import SizeOptions
from netcrc.weighting.design import design_of
from popsize.bootstrap import Settings

NETWORK = random_network(600, 8, unevenness=0.6)
CLIQUES = from_ties(600, [(a, b) for a in range(600) for b in (*range(a // 10 * 10, a), a * 37 % 600)])


def found(survey):
    return {
        finding.code
        for finding in size_by("recommended", survey, design_of(survey), SizeOptions(Settings(None, 0, 0))).findings
    }


def volunteers(network, participants, rng):
    rng = np.random.default_rng(rng)
    keenest = np.argsort(rng.exponential(1 / (network.degree + 0.1) ** 2))[:participants]
    return interview(TargetPopulation(network, ReportingErrors()), Sample(keenest), rng).to_survey()


@pytest.mark.parametrize(
    ("code", "draw"),
    [
        ("volunteers", lambda n: volunteers(NETWORK, 100, n)),
        ("trees_apart", lambda n: rds(random_network(3000, 8, districts=20, inside=0.97), 200, seeds=8, rng=n)),
        ("dominant_tree", lambda n: rds(NETWORK, 150, seeds=1, rng=n)),
        ("strong_clustering", lambda n: rds(CLIQUES, 120, rng=n)),
        ("short_lists", lambda n: rds(NETWORK, 150, errors=ReportingErrors(recall=0.12), rng=n)),
        ("little_overlap", lambda n: srs(random_network(2500), 20, rng=n)),
        ("low_capture_proportion", lambda n: srs(NETWORK, 25, rng=n)),
        ("colliding_codes", lambda n: srs(NETWORK, 100, errors=ReportingErrors(collision_rate=0.001), rng=n)),
        ("unfamiliar_survey", lambda n: replace(s := rds(NETWORK, 150, rng=n), degree=1000 / (s.degree + 1) ** 2)),
    ],
)
def test_a_fault_is_named_in_most_surveys_that_have_it(code, draw):
    assert sum(code in found(draw(number)) for number in range(10)) >= 8


@pytest.mark.parametrize("draw", [srs, lambda *given, rng: rds(*given, seeds=8, rng=rng)])
def test_sound_surveys_are_seldom_warned(draw):
    assert sum(bool(found(draw(NETWORK, 150, rng=number))) for number in range(50)) <= 4


def test_the_case_studys_volunteers_are_noticed():
    analysis = netcrc.analyse(netcrc.read_survey(CASE_STUDY), n_resamples=40)
    assert analysis.recommended.lower < 182 < analysis.recommended.upper
    assert {"volunteers", "dependence", "low_capture_proportion"} <= set(codes(analysis))


@pytest.mark.parametrize(
    ("others", "code"),
    [
        ([400, 40, 40, 27, 13, 5], "one_inflation"),
        ([100, 200, 20, 100], "misfit"),
        ([60, 20], "fit_untested"),
        ([73, 37, 12, 3], "participants_never_named"),
    ],
)
def test_findings_on_the_frequencies(others, code):
    assert code in codes(netcrc.analyse(survey_of(lists_with(others)), confidence_level=None))
