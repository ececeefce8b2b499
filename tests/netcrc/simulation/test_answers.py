import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare
from support import plain_tables, tables_of

import netcrc
from netcrc import ReportingErrors
from netcrc.simulation.designs import RespondentDriven, SimpleRandom
from netcrc.simulation.network import as_network
from netcrc.simulation.surveys import simulate_answers

REGULAR = as_network(nx.circulant_graph(2000, range(1, 11)))  # 20 ties each
any_errors = st.builds(
    ReportingErrors,
    recall=st.floats(0, 1),
    list_limit=st.none() | st.integers(1, 5),
    degree_noise=st.floats(0, 1),
    typo_rate=st.floats(0, 1),
)


def census(**errors):
    return simulate_answers(REGULAR, SimpleRandom(2000), ReportingErrors(**errors), rng=1)


@given(st.integers(0, 999), st.floats(0, 0.4), st.booleans(), st.sampled_from([SimpleRandom, RespondentDriven]))
def test_perfect_answers_give_the_tables_of_a_plain_count(seed, density, directed, design):
    graph = nx.gnp_random_graph(25, density, seed, directed)
    answers = simulate_answers(graph, design(9), None, seed)
    people = answers.sample.people.tolist()
    assert tables_of(answers.to_survey()) == plain_tables({person: list(graph[person]) for person in people})
    assert answers.degree.tolist() == [graph.to_undirected().degree[person] for person in people]


@given(st.integers(0, 999), any_errors)
def test_imperfect_answers_still_make_a_sound_survey(seed, errors):
    graph = nx.gnp_random_graph(25, 0.2, seed)
    answers = simulate_answers(graph, RespondentDriven(9), errors, seed)
    survey = answers.to_survey()
    assert all(
        n >= 25 or graph.has_edge(p, n) for p, n in zip(answers.own_code[answers.nominator], answers.named, strict=True)
    )
    pairs = list(zip(survey.nominator.tolist(), survey.nominee.tolist(), strict=True))
    assert len(set(pairs)) == len(pairs)
    assert all(a != b for a, b in pairs)
    assert set(range(9)) | set(survey.nominee.tolist()) == set(range(survey.observed))
    assert (np.bincount(survey.nominator, minlength=9) <= np.minimum(survey.degree, errors.list_limit or 25)).all()


def test_forgetting_shortens_lists_and_not_the_degree():
    answers = census(recall=0.7)
    assert len(answers.named) / 40_000 == pytest.approx(0.7, abs=0.01)
    assert set(answers.degree) == {20}


def test_a_capped_list_is_a_random_choice_of_friends():
    answers = census(list_limit=5)
    assert set(np.bincount(answers.nominator)) == {5}
    offsets = np.unique((answers.named - answers.own_code[answers.nominator]) % 2000, return_counts=True)[1]
    assert len(offsets) == 20
    assert chisquare(offsets).pvalue > 1e-3


def test_degree_noise_is_lognormal():
    error = np.log(census(degree_noise=0.3, list_limit=1).degree / 20)
    assert (error.mean(), error.std()) == pytest.approx((0, 0.3), abs=0.02)


def test_each_typo_is_a_new_stranger():
    survey = census(typo_rate=0.1).to_survey()
    assert (survey.observed - 2000) / 40_000 == pytest.approx(0.1, abs=0.005)
    assert set(np.bincount(survey.nominee)[2000:]) == {1}


def test_a_person_has_one_code_and_pairs_share_one_at_the_rate():
    survey, exact = census(collision_rate=0.002).to_survey(), census().to_survey()
    assert survey.nominee.tolist() == survey.code[exact.nominee].tolist()
    sharing = np.bincount(survey.code)
    assert (sharing * (sharing - 1)).sum() / (2000 * 1999) == pytest.approx(survey.collision_rate, rel=0.06)
    assert survey.collision_rate == 0.002


def test_a_graph_and_its_arrays_give_the_same_survey():
    graph = nx.les_miserables_graph()
    first, second, other = (
        netcrc.srs(each, 20, rng=seed) for each, seed in [(graph, 1), (as_network(graph), 1), (graph, 2)]
    )
    assert first.nominee.tolist() == second.nominee.tolist() != other.nominee.tolist()
    assert first.design == "srs"


@pytest.mark.parametrize(
    "options", [{"recall": 80}, {"list_limit": 0}, {"degree_noise": -1}, {"collision_rate": 1}, {"typo_rate": "1%"}]
)
def test_bad_errors(options):
    with pytest.raises(netcrc.InputError, match=next(iter(options)).replace("_", " ")):
        ReportingErrors(**options)
