import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import random_network

import netcrc
from netcrc import InputError, ReportingErrors
from netcrc.simulation.designs import RespondentDriven, SimpleRandom
from netcrc.simulation.habits import NuisanceParameters, read_habits
from netcrc.simulation.kinds import KINDS, draw_population, population_of_kind
from netcrc.simulation.network import as_network
from netcrc.simulation.output import name_people, survey_csv
from netcrc.simulation.population import assign_habits
from netcrc.simulation.prior import draw_design, draw_habits
from netcrc.simulation.surveys import simulate_answers

NETWORK = random_network(3000, 12, unevenness=0.6)
RING = as_network(nx.circulant_graph(2000, range(1, 11)))  # nearer neighbours have more friends in common


def survey(network=NETWORK, design=None, **habits):
    return simulate_answers(network, design or SimpleRandom(network.size), ReportingErrors(**habits), rng=1)


@given(st.integers(0, 999), st.floats(0, 0.5))
def test_shared_friends_are_those_of_networkx(seed, density):
    graph = nx.gnp_random_graph(15, density, seed)
    network = as_network(graph)
    pairs = list(zip(network.person.tolist(), network.friend.tolist(), strict=True))
    expected = [len(set(nx.common_neighbors(graph, *pair))) for pair in pairs]
    assert network.shared_friends(np.arange(0, len(pairs), 2)).tolist() == expected[::2]
    assert network.shared_friends(np.arange(len(pairs))).tolist() == expected


def test_the_best_known_come_first_in_proportion_to_their_ties():
    answers = survey(best_known_first=1, list_limit=1, manner=NuisanceParameters(charisma=0))
    of_friends = NETWORK.degree[NETWORK.friend]
    expected = np.bincount(NETWORK.person, of_friends**2) / np.maximum(np.bincount(NETWORK.person, of_friends), 1)
    assert NETWORK.degree[answers.named].mean() == pytest.approx(expected[expected > 0].mean(), rel=0.03)


def test_the_closest_get_the_lists_and_the_coupons():
    def distances(**habits):
        answers = survey(RING, RespondentDriven(400, seeds=40), list_limit=3, **habits)
        people, recruiter = answers.sample.people, answers.sample.recruiter
        steps = (answers.named - people[answers.nominator], (people - people[recruiter])[recruiter >= 0])
        return np.array([np.minimum(step % 2000, -step % 2000).mean() for step in steps])

    assert (distances(closest_first=4, manner=NuisanceParameters(chemistry=0)) < distances() - 0.7).all()


@pytest.mark.parametrize("design", [SimpleRandom(600), RespondentDriven(600, delays=True)])
def test_refusers_know_each_other_and_are_named_but_never_take_part(design):
    rng = np.random.default_rng(1)
    population = assign_habits(NETWORK, ReportingErrors(refusers=0.3), rng)
    assert population.refusing.sum() == 900
    assert population.refusing[NETWORK.friend[population.refusing[NETWORK.person]]].mean() > 0.35
    assert not population.refusing[design.draw(population, rng).people].any()
    assert population.refusing[survey(design=design, refusers=0.3).named].mean() > 0.15


def test_too_many_refusers():
    with pytest.raises(InputError, match="fewer refusers"):
        survey(refusers=0.1)


def test_seeds_from_one_place_are_within_reach_of_each_other():
    seeds = survey(RING, RespondentDriven(50, seeds=8), seeds_from_one_place=True).sample.people[:8]
    assert np.ptp((seeds - seeds[0] + 1000) % 2000) <= 60


def test_volunteers_have_more_ties():
    keen = survey(design=SimpleRandom(150), volunteers=1).degree.mean()
    assert keen == pytest.approx((NETWORK.degree**2).mean() / NETWORK.mean_degree, rel=0.1)


def test_people_with_no_code_are_never_named_and_leave_room_for_others():
    answers = survey(RING, no_code=0.25, list_limit=5)
    assert answers.has_code.mean() == 0.75
    assert not np.isin(answers.named, answers.own_code[~answers.has_code]).any()
    assert len(answers.named) == 10_000


def test_two_codes_split_a_person_in_two():
    answers = survey(RING, two_codes=0.2)
    assert answers.to_survey().observed == pytest.approx(2400, abs=50)
    assert answers.wrong_codes == pytest.approx(0.1, abs=0.012)


def test_non_members_are_no_wrong_codes():
    answers = survey(RING, non_members=0.1)
    assert (answers.named >= 2000).mean() == pytest.approx(0.1, abs=0.006)
    assert answers.wrong_codes == 0


def test_invented_names_fill_the_list():
    answers = survey(RING, recall=0.1, list_limit=9, invented_names=0.3)
    assert (np.bincount(answers.nominator) == 9).mean() == pytest.approx(0.3, abs=0.03)
    assert np.unique(answers.named[answers.named >= 2000], return_counts=True)[1].max() == 1


def test_the_check_question_fails_at_the_rate_of_wrong_codes():
    checked = survey(design=RespondentDriven(2500), typo_rate=0.2, check_question=True).to_survey()
    assert np.nanmean(checked.check) == pytest.approx(0.8, abs=0.025)
    assert np.isnan(checked.check).tolist() == (checked.recruiter < 0).tolist()


def test_sorted_lists_hold_the_same_names():
    in_mind, exported = (survey(closest_first=1, list_limit=5, sorted_lists=switch) for switch in (False, True))
    pairs = [list(zip(lists.nominator.tolist(), lists.named.tolist(), strict=True)) for lists in (in_mind, exported)]
    assert pairs[0] != sorted(pairs[0]) == pairs[1]


def test_lists_can_leave_off_the_recruiter_and_the_recruits():
    recruited = survey(design=RespondentDriven(300), recruiter_left_off=True).to_survey()
    assert netcrc.analyse(recruited, confidence_level=None).times_named.along_recruitment == 0


def test_inflated_rounded_capped_and_missing_degrees():
    assert set(survey(RING, degree_inflation=1.3).degree) == {26}
    assert set(survey(RING, degree_inflation=1.3, degree_rounding=1).degree) == {30}
    assert set(survey(RING, degree_cap=15).degree) == {15}
    assert np.isnan(survey(RING, degree_missing=0.3).degree).mean() == pytest.approx(0.3, abs=0.03)
    assert survey(RING, degree_missing=1).to_survey().degree is None


@pytest.mark.parametrize("seed", range(25))
def test_any_survey_reads_back_from_its_file(seed, write):
    rng = np.random.default_rng(seed)
    network = draw_population(rng.choice([kind for kind in KINDS if kind != "ergm"]), 400, rng)
    answers = simulate_answers(network, draw_design(60, rng), draw_habits("field", 400, rng), rng)
    text = survey_csv(network, answers, name_people(network, answers.sample, 1))
    simulated, read = answers.to_survey(), netcrc.read_survey(write(text), collision_rate=answers.collision_rate)
    for name in ("nominator", "nominee", "recruiter", "degree", "check"):
        np.testing.assert_array_equal(getattr(read, name), getattr(simulated, name), name)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "ergm"])
def test_a_kind_has_the_size_and_the_mean_degree_asked_for(kind):
    network = population_of_kind(kind, 1000, 8, rng=1)
    assert (network.size, network.degree.min() > 0) == (1000, True)
    assert network.mean_degree == pytest.approx(8, rel=0.15)


def test_habits_on_the_command_line(run, tmp_path):
    arguments = ["--size", 900, "--kind", "venues", "--participants", 90, "--out", tmp_path / "survey.csv", "--json"]
    result = run("simulate", *arguments, "--field", "--habit", "no-code=0", "--habit", "sorted_lists", "--recall", 0.7)
    errors = result.json["provenance"]["errors"]
    assert [errors[name] for name in ("no_code", "sorted_lists", "recall", "list_limit")] == [0, True, 0.7, 5]


@pytest.mark.parametrize(
    ("texts", "cure"),
    [
        (["shyness=1"], "Choose from"),
        (["refusers"], "needs a number"),
        (["list_limit=2.5"], "whole number"),
        (["sorted_lists=0.5"], "on or off"),
        (["no_code=0.1", "no-code=0.2"], "twice"),
    ],
)
def test_bad_habits(texts, cure):
    with pytest.raises(InputError, match=cure):
        read_habits(texts)
