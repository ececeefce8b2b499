"""Averaging over the chordal graphs on the sources (Madigan and York 1997)."""

from collections.abc import Iterator
from itertools import combinations
from typing import TypeAlias

import numpy as np
from scipy.special import gammaln

from popsize.arrays import Floats
from popsize.results import Estimate
from popsize.sources.capped import CAP, capped_estimate
from popsize.sources.histories import Histories
from popsize.sources.terms import main_effects

Graph: TypeAlias = frozenset[int]  # its edges; a set of sources, such as an edge, is named by its history
_MOST_GRAPHS = 3000  # five sources have 822, six have 18,154, and eight have 31 million
_GRID = 1500


def graphical(histories: Histories, confidence_level: float | None) -> Estimate:
    """The posterior median and limits, with the prior 1 / N and a prior count of 2^-J in each cell."""
    histories = histories.informative()
    seen = histories.observed
    missed = np.unique(np.geomspace(1, (CAP - 1) * seen, _GRID).round())
    log_prior = gammaln(seen + missed + 1) - gammaln(missed + 1) - np.log(seen + missed) + np.log(np.gradient(missed))
    log_posteriors, complete = _weigh_graphs(_log_margins(histories, missed), log_prior, histories.sources)
    weights = np.exp(log_posteriors - log_posteriors.max()).sum(axis=0)
    label = f"average of {len(log_posteriors):,} graphs" + ("" if complete else ", the likeliest that a search found")
    return capped_estimate("graphical", label, seen, seen + missed, weights, confidence_level)


def _log_margins(histories: Histories, missed: Floats) -> Floats:
    """The Dirichlet-multinomial likelihood of the table collapsed to each set of sources, at each number missed."""
    every = np.arange(2**histories.sources)
    margins = []
    for sources in every:
        prior = 0.5 ** int(sources).bit_count()
        totals = np.bincount(every & sources, histories.cells)
        elsewhere = (gammaln(totals[1:] + prior) - gammaln(prior)).sum()
        margins.append(elsewhere + gammaln(totals[0] + missed + prior) - gammaln(prior))
    return np.array(margins) - gammaln(1 + histories.observed + missed)


def factors(graph: Graph, sources: int) -> tuple[list[int], list[int]] | None:
    """Cliques and separators whose margins multiply to the graph's likelihood, or None if it is not chordal.

    A graph is chordal if its sources can be taken away one by one, each when all its neighbours are joined.
    """
    left, cliques, separators = main_effects(sources), [], []
    while left:
        for source in left:
            joined = [other for other in left if source | other in graph]
            if all(one | other in graph for one, other in combinations(joined, 2)):
                break
        else:
            return None
        left.remove(source)
        cliques.append(sum(joined) + source)
        separators.append(sum(joined))
    return cliques, separators


def _weigh_graphs(margins: Floats, log_prior: Floats, sources: int) -> tuple[Floats, bool]:
    """Each graph's log posterior, and whether that is all of them. The search goes on from the likeliest so far."""
    edges = [one | other for one, other in combinations(main_effects(sources), 2)]
    met: set[Graph] = set()
    waiting: dict[Graph, float] = {}

    def weigh(graphs: list[Graph]) -> Iterator[Floats]:
        for graph in graphs:
            if graph not in met and (parts := factors(graph, sources)):
                log_posterior = log_prior + margins[parts[0]].sum(axis=0) - margins[parts[1]].sum(axis=0)
                waiting[graph] = np.logaddexp.reduce(log_posterior)
                yield log_posterior
            met.add(graph)

    log_posteriors = list(weigh([frozenset(), frozenset(edges)]))
    while waiting and len(log_posteriors) < _MOST_GRAPHS:
        likeliest = max(waiting, key=waiting.__getitem__)
        del waiting[likeliest]
        log_posteriors += weigh([likeliest ^ {edge} for edge in edges])
    return np.array(log_posteriors), not waiting
