"""A population as arrays: who knows whom, with people as integers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcrc.survey.keys import contains, distinct, spans
from popsize.arrays import Bools, Ints
from popsize.results import Finding, InputError, counted

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array

Attributes: TypeAlias = Mapping[str, NDArray[Any]]
_BLOCK = 20_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network:
    """Who knows whom in a population, as arrays in which people are numbered from 0.

    Get one from `from_ties`, `as_network`, `read_network` or `ERGM.networks`.

    Attributes
    ----------
    size : int
        The number of people.
    degree : numpy.ndarray
        Each person's number of ties.
    mean_degree : float
        The mean of those.
    clustering : float or None
        The share of paths of two ties that a third closes, if there are any.
    start, friend : numpy.ndarray
        Person i knows ``friend[start[i]:start[i + 1]]``, in rising order, and each of those knows i.
    listed : numpy.ndarray or None
        Where naming is one-sided, whether each entry of `friend` would be named.
    attributes : mapping of str to numpy.ndarray
        A value for each person.
    findings : tuple of Finding
        What was noticed while the network was read or drawn.

    Examples
    --------
    >>> import netcrc
    >>> network = netcrc.populations.from_ties(4, [(0, 1), (1, 2), (2, 0), (2, 3)])
    >>> network.degree.tolist(), network.clustering
    ([2, 2, 3, 1], 0.6)
    >>> network.ties().tolist()
    [[0, 1], [0, 2], [1, 2], [2, 3]]
    """

    start: Ints
    friend: Ints
    listed: Bools | None = None
    attributes: Attributes = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()

    @property
    def size(self) -> int:
        return len(self.start) - 1

    @cached_property
    def degree(self) -> Ints:
        return np.diff(self.start)

    @property
    def mean_degree(self) -> float:
        return len(self.friend) / self.size

    @cached_property
    def person(self) -> Ints:
        """Whose friend each entry of `friend` is."""
        return np.repeat(np.arange(self.size), self.degree)

    def entries(self, people: Ints) -> tuple[Ints, Ints]:
        """Find all the ties of some people.

        Parameters
        ----------
        people : numpy.ndarray
            Their numbers.

        Returns
        -------
        owner, entry : numpy.ndarray
            For each tie, whose it is, as a place in `people`, and its place in `friend`.

        Examples
        --------
        >>> import netcrc
        >>> import numpy as np
        >>> network = netcrc.populations.from_ties(3, [(0, 1), (1, 2), (2, 0)])
        >>> owner, entry = network.entries(np.array([2]))
        >>> network.friend[entry].tolist()
        [0, 1]
        """
        return spans(self.start[people], self.degree[people])

    def shared_friends(self, entry: Ints) -> Ints:
        """Count the friends that the two people of a tie have in common. Each tie is counted once, and remembered.

        Parameters
        ----------
        entry : numpy.ndarray
            The ties, as places in `friend`.

        Returns
        -------
        numpy.ndarray
            A count for each.

        Examples
        --------
        >>> import netcrc
        >>> import numpy as np
        >>> network = netcrc.populations.from_ties(3, [(0, 1), (1, 2), (2, 0)])
        >>> network.shared_friends(np.array([0, 1])).tolist()
        [1, 1]
        """
        new = entry[self._shared_friends[entry] < 0]
        if len(new):
            person, friend = self.person[new], self.friend[new]
            quieter = np.where(self.degree[person] <= self.degree[friend], person, friend)
            busier = person + friend - quieter
            tie, of_quieter = self.entries(quieter)
            is_shared = contains(self._keys, busier[tie] * self.size + self.friend[of_quieter])
            self._shared_friends[new] = np.bincount(tie[is_shared], minlength=len(new))
        return self._shared_friends[entry]

    @cached_property
    def _shared_friends(self) -> Ints:
        return np.full(len(self.friend), -1)

    @cached_property
    def _keys(self) -> Ints:
        return self.person * self.size + self.friend

    @property
    def clustering(self) -> float | None:
        """The share of paths of two ties that are closed by a third (transitivity), if there are any."""
        from scipy.sparse import csr_array

        paths = int(self.degree @ (self.degree - 1))
        if not paths:
            return None
        # With each tie pointing only to the higher number, a triangle is found once, and has six closed paths.
        lower, higher = self.ties().T
        upward = csr_array((np.ones(len(lower), dtype=np.int32), (lower, higher)), shape=(self.size, self.size))
        blocks = (upward[first : first + _BLOCK] for first in range(0, self.size, _BLOCK))  # the square is large
        triangles = sum(int((block @ upward).multiply(block).sum()) for block in blocks)
        return 6 * triangles / paths

    def random_friend(self, people: Ints, rng: np.random.Generator) -> Ints:
        """Draw a friend for each of some people.

        Parameters
        ----------
        people : numpy.ndarray
            Their numbers. All must have ties.
        rng : numpy.random.Generator
            The source of chance.

        Returns
        -------
        numpy.ndarray
            The friends' numbers.

        Examples
        --------
        >>> import netcrc
        >>> import numpy as np
        >>> network = netcrc.populations.from_ties(3, [(0, 1), (1, 2), (2, 0)])
        >>> int(network.random_friend(np.array([0]), np.random.default_rng(1))[0]) in (1, 2)
        True
        """
        return self.friend[self.start[people] + rng.integers(self.degree[people])]

    def ties(self) -> Ints:
        """List the ties, whichever way they would be named.

        Returns
        -------
        numpy.ndarray
            A row for each tie, the lower number first.

        Examples
        --------
        >>> import netcrc
        >>> network = netcrc.populations.from_ties(3, [(0, 1), (1, 2), (2, 0)])
        >>> network.ties().tolist()
        [[0, 1], [0, 2], [1, 2]]
        """
        pairs = self._pairs()
        return pairs[pairs[:, 0] < pairs[:, 1]]

    def links(self) -> Ints:
        """List the ties, with their direction if naming is one-sided.

        Returns
        -------
        numpy.ndarray
            A row for each person and someone they would name; or `ties`, if all are named from both ends.

        Examples
        --------
        >>> import netcrc
        >>> netcrc.populations.from_ties(3, [(0, 1), (2, 1)], directed=True).links().tolist()
        [[0, 1], [2, 1]]
        """
        return self.ties() if self.listed is None else self._pairs()[self.listed]

    def _pairs(self) -> Ints:
        return np.column_stack([self.person, self.friend])

    def to_networkx(self) -> "nx.Graph[int]":
        """Make a networkx graph of the network, with the people's attributes.

        Returns
        -------
        networkx.Graph
            A DiGraph if naming is one-sided.

        Examples
        --------
        >>> import netcrc
        >>> network = netcrc.populations.from_ties(3, [(0, 1), (1, 2), (2, 0)])
        >>> network.to_networkx().number_of_edges()
        3
        """
        import networkx as nx

        graph: nx.Graph[int] = nx.empty_graph(self.size, nx.Graph if self.listed is None else nx.DiGraph)
        graph.add_edges_from(zip(*self.links().T.tolist(), strict=True))
        for name, values in self.attributes.items():
            nx.set_node_attributes(graph, dict(enumerate(values.tolist())), name)
        return graph

    def __repr__(self) -> str:
        return f"<Network: {counted(self.size, 'person', 'people')}, {counted(len(self.friend) // 2, 'tie')}>"


Population: TypeAlias = "Network | nx.Graph[Any]"


def adjacency_matrix(network: Network) -> "csr_array":
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(network.friend)), network.friend, network.start), shape=(network.size,) * 2)


def from_ties(
    size: int,
    ties: ArrayLike,
    *,
    directed: bool = False,
    attributes: Attributes | None = None,
    findings: tuple[Finding, ...] = (),
) -> Network:
    """Make a network from pairs of people's numbers.

    Parameters
    ----------
    size : int
        The number of people, who are numbered from 0.
    ties : array_like
        A row of two people for each tie. Loops and repeats go, with a finding.
    directed : bool, default False
        Whether a row means that the first person would name the second, and not the reverse.
    attributes : mapping of str to numpy.ndarray, optional
        A value for each person.
    findings : tuple of Finding, optional
        Any that the network should carry.

    Returns
    -------
    Network
        The population, for `srs` or `rds`.

    Examples
    --------
    >>> import netcrc
    >>> netcrc.populations.from_ties(4, [(0, 1), (1, 2)])
    <Network: 4 people, 2 ties>
    """
    pairs = np.asarray(ties, dtype=np.int64).reshape(-1, 2)
    if size < 1:
        raise InputError("The network has nobody in it. Give one with at least one person.")
    if len(pairs) and not 0 <= pairs.min() <= pairs.max() < size:
        raise InputError(f"A tie names someone outside the network. Number the people from 0 to {size - 1}.")
    source, target = pairs[pairs[:, 0] != pairs[:, 1]].T
    forward = source * size + target
    both = distinct(np.concatenate([forward, target * size + source]))
    loops = len(pairs) - len(source)
    repeats = len(source) - (len(distinct(forward)) if directed else len(both) // 2)
    if loops or repeats:
        message = (
            f"The network has {counted(loops, 'tie')} of a person to themselves, which cannot be named, "
            f"and {counted(repeats, 'repeat')} of a tie, which counts once."
        )
        findings += (Finding("ties_merged", message, "", "note", {"loops": loops, "repeats": repeats}),)
    return Network(
        start=np.searchsorted(both, np.arange(size + 1) * size),
        friend=both % size,
        listed=np.bincount(np.searchsorted(both, forward), minlength=len(both)) > 0 if directed else None,
        attributes=attributes or {},
        findings=findings,
    )


def as_network(population: Population) -> Network:
    """Make a network from a networkx graph, which saves time if it is surveyed often.

    Parameters
    ----------
    population : networkx.Graph or Network
        In a directed graph, people name only those whom they point to. A `Network` is returned as it is.

    Returns
    -------
    Network
        People are numbered in the graph's order. Attributes that all of them have are kept.

    Examples
    --------
    >>> import netcrc
    >>> import networkx as nx
    >>> netcrc.populations.as_network(nx.cycle_graph(10))
    <Network: 10 people, 10 ties>
    """
    if isinstance(population, Network):
        return population
    import networkx as nx

    if not isinstance(population, nx.Graph):
        raise InputError(
            f"The population is of the type {type(population).__name__}. Give a networkx graph, such as "
            "next(model.simulate(500)), or what netcrc.read_network returns for a file."
        )
    number = {person: place for place, person in enumerate(population)}
    people = [data for _, data in population.nodes(data=True)]
    return from_ties(
        len(number),
        [(number[a], number[b]) for a, b in population.edges()],
        directed=population.is_directed(),
        attributes={
            name: np.array([data[name] for data in people])
            for name in (people[0] if people else ())
            if all(np.isscalar(data.get(name)) for data in people)
        },
    )
