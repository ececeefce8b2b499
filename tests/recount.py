"""ERGM statistics straight from their published definitions, slowly, without the code under test."""

import math
from itertools import combinations

import networkx as nx


def partners(graph, pairs):
    return [len(set(graph[a]) & set(graph[b])) for a, b in pairs]


def weighted(counts, decay):
    return math.exp(decay) * sum(1 - (1 - math.exp(-decay)) ** count for count in counts)


def stars(graph, k):
    return sum(math.comb(degree, k) for _, degree in graph.degree)


def over_ties(attribute, value):
    return lambda g: sum(value(g.nodes[a][attribute], g.nodes[b][attribute]) for a, b in g.edges)


RECOUNTS = {
    "edges": lambda g: g.number_of_edges(),
    "isolates": nx.number_of_isolates,
    "triangle": lambda g: sum(nx.triangles(g).values()) / 3,
    "kstar(1)": lambda g: stars(g, 1),
    "kstar(3)": lambda g: stars(g, 3),
    "altkstar(2)": lambda g: sum((-1 / 2) ** (k - 2) * stars(g, k) for k in range(2, len(g))),
    "altkstar(3.5)": lambda g: sum((-1 / 3.5) ** (k - 2) * stars(g, k) for k in range(2, len(g))),
    "gwdegree(0.8)": lambda g: weighted((degree for _, degree in g.degree), 0.8),
    "gwesp(0)": lambda g: sum(count > 0 for count in partners(g, g.edges)),
    "gwesp(0.693)": lambda g: weighted(partners(g, g.edges), 0.693),
    "gwdsp(0.693)": lambda g: weighted(partners(g, combinations(g, 2)), 0.693),
    "nodematch(region)": over_ties("region", lambda a, b: a == b),
    "nodematch(sex)": over_ties("sex", lambda a, b: a == b),
    "nodefactor(region, south)": over_ties("region", lambda a, b: (a == "south") + (b == "south")),
    "nodefactor(sex)": over_ties("sex", lambda a, b: (a == "m") + (b == "m")),
    "nodecov(age)": over_ties("age", lambda a, b: a + b),
    "absdiff(age)": over_ties("age", lambda a, b: abs(a - b)),
}


def attributes(size):
    return {
        "region": [("north", "south", "west")[person % 3] for person in range(size)],
        "sex": ["mf"[person % 2] for person in range(size)],
        "age": [person * 7 % 5 / 2 for person in range(size)],
    }


def graph_of(size, ties):
    graph = nx.empty_graph(size)
    graph.add_edges_from(ties)
    for name, values in attributes(size).items():
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    return graph


def recount(graph, terms=RECOUNTS):
    return [RECOUNTS[term](graph) for term in terms]
