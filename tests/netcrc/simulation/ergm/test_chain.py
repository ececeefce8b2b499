from functools import cache
from itertools import combinations, islice

import numpy as np
import pytest
from recount import RECOUNTS, attributes, graph_of, recount
from scipy.stats import chisquare

from netcrc.simulation.ergm.chain import Chain, with_appeal
from netcrc.simulation.ergm.parsing import parse_term

PAIRS = list(combinations(range(5), 2))
MODEL = {
    "edges": -0.9,
    "isolates": 0.4,
    "kstar(3)": -0.05,
    "altkstar(2)": 0.2,
    "gwesp(0.693)": 0.3,
    "gwdsp(0.693)": -0.2,
    "nodematch(region)": 0.5,
    "nodematch(sex)": 0.3,
    "nodecov(age)": 0.25,
    "absdiff(age)": -0.3,
}
EVEN, CHOOSY = [[1, 1], [1, 1]], [[1, 0.3], [0.1, 1]]
# the share of moves in triangles, the chances to drop, the appeal by degree, and the shares of everyone, regions, sexes
PROPOSALS = {
    "tie/no-tie": (0, EVEN, [256], [1, 0, 0]),
    "in triangles": (0.7, EVEN, [256], [1, 0, 0]),
    "choosy drops": (0.5, CHOOSY, [256], [1, 0, 0]),
    "by degree": (0, EVEN, [256, 90, 160, 40], [1, 0, 0]),
    "within groups": (0, EVEN, [256], [0.3, 0.3, 0.4]),
    "all": (0.3, CHOOSY, [60, 256, 120], [0.4, 0.3, 0.3]),
}


def chain_of(size, coefficients, seed, ties=None):
    columns = {name: np.array(values) for name, values in attributes(size).items()}
    terms = {text: parse_term(text, columns) for text in coefficients}
    return Chain(size, terms, np.array(list(coefficients.values()), dtype=float), seed, ties=ties)


@cache
def exact_chances():
    graphs = (graph_of(5, [pair for bit, pair in enumerate(PAIRS) if code >> bit & 1]) for code in range(1024))
    weights = np.exp(np.array([recount(graph, MODEL) for graph in graphs]) @ list(MODEL.values()))
    return weights / weights.sum()


def p_value(kind, start, draws, coefficients=MODEL):
    chain = chain_of(5, coefficients, seed=1, ties=np.array(PAIRS) if start == "full" else None)
    triangle_moves, to_drop, appeal, share = PROPOSALS[kind]
    chain.proposal = with_appeal(chain.proposal, chain.state, np.array(appeal))._replace(
        triangle_moves=float(triangle_moves), to_drop=np.array(to_drop, dtype=float), share=np.array(share, dtype=float)
    )
    ends, ties = np.zeros((draws, 20), int), np.zeros(draws, int)
    for draw in range(draws):
        chain.advance(301)
        ends[draw], ties[draw] = chain.state.owner[:20], chain.tie_count
    bit = np.zeros((5, 5), int)
    bit[tuple(np.array(PAIRS).T)] = 1 << np.arange(10)
    codes = ((bit + bit.T)[ends[:, ::2], ends[:, 1::2]] * (np.arange(10) < ties[:, None])).sum(axis=1)
    seen, expected = np.bincount(codes, minlength=1024), draws * exact_chances()
    graph_or_rare = np.unique(np.where(expected < 5, -1, np.arange(1024)), return_inverse=True)[1]
    # The number of ties has few classes, so it shows a small error in a Hastings ratio sooner.
    classes = (graph_or_rare, np.bitwise_count(np.arange(1024)))
    return min(chisquare(np.bincount(each, seen), np.bincount(each, expected)).pvalue for each in classes)


@pytest.mark.parametrize("draws", [20_000, pytest.param(500_000, marks=pytest.mark.statistical)])
@pytest.mark.parametrize("start", ["empty", "full"])
@pytest.mark.parametrize("kind", PROPOSALS)
def test_five_people_follow_exact_enumeration(kind, start, draws):
    assert p_value(kind, start, draws) > 1e-4


def test_the_enumeration_notices_a_slightly_wrong_sampler():
    assert p_value("all", "empty", 20_000, MODEL | {"edges": -0.85}) < 1e-4


@pytest.mark.parametrize(("size", "edges"), [(12, 1.0), (40, -0.5), (90, -3.0)])
def test_the_running_statistics_stay_equal_to_a_recount(size, edges):
    chain = chain_of(size, dict.fromkeys(RECOUNTS, 0) | {"edges": edges, "gwesp(0.693)": 0.1}, seed=size)
    for _ in range(4):
        statistics = chain.warm(5000)
        graph = graph_of(size, chain.ties().tolist())
        assert graph.number_of_edges() == chain.tie_count > size
        assert statistics == pytest.approx(recount(graph))


def test_the_chain_does_not_depend_on_how_its_steps_are_batched():
    whole, parts = (chain_of(60, {"edges": -1, "gwdsp(0.693)": -0.05}, seed=3) for _ in range(2))
    whole.advance(7000)
    for _ in range(1000):
        parts.advance(7)
    assert whole.ties().tolist() == parts.ties().tolist()


def test_a_trace_taken_inside_the_kernel_is_the_one_taken_between_calls():
    """From an empty start, so that lists fill up and the census grows in the middle of an interval."""
    model = {"edges": -1, "gwdsp(0.693)": -0.02}
    paused = chain_of(60, model, seed=3)
    between_calls = [paused.statistics() for _ in islice(paused.draws(0, 7), 2500)]
    assert chain_of(60, model, seed=3).trace(2500, 0, 7) == pytest.approx(np.array(between_calls))
