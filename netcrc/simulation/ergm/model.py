"""Exponential random graph models of undirected networks."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from netcrc.simulation.ergm.diagnostics import too_sparse
from netcrc.simulation.ergm.independent import independent_ties
from netcrc.simulation.ergm.parsing import parse_term, single_terms
from netcrc.simulation.ergm.terms import PIATEK_BOHNING, Term, pair_odds
from netcrc.simulation.limits import population_size, whole_number
from netcrc.simulation.network import Attributes, Network, Population, as_network, from_ties
from popsize.arrays import Floats, Ints
from popsize.results import InputError
from popsize.seeds import Rng, seed_from

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from netcrc.simulation.ergm.chain import Chain, Progress


@dataclass(frozen=True, init=False, eq=False, repr=False)
class ERGM:
    """An exponential random graph model of an undirected network.

    A network's probability is proportional to exp(sum of coefficient x statistic).

    Parameters
    ----------
    coefficients : mapping, optional
        Terms, written as in statnet, with their coefficients. A nodefactor of several levels takes a list of them.
        The default is the model of Piatek and Böhning (2023).
    attributes : mapping of str to array_like, optional
        A value for each person, for terms such as "nodematch(district)".

    Attributes
    ----------
    coefficients : mapping of str to float
        One for each term. A nodefactor of several levels has become a term for each.
    attributes : mapping of str to numpy.ndarray
        The people's attributes.

    Raises
    ------
    InputError
        If a term is unknown or miswritten, or its attribute is missing.

    Examples
    --------
    >>> import netcrc
    >>> netcrc.ERGM({"edges": -4, "nodematch(district)": 2}, {"district": ["north", "south"] * 50})
    ERGM({'edges': -4, 'nodematch(district)': 2})
    """

    coefficients: Mapping[str, float]
    attributes: Attributes

    def __init__(
        self,
        coefficients: Mapping[str, float | Sequence[float]] = PIATEK_BOHNING,
        attributes: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        if not hasattr(coefficients, "items") or not len(coefficients):
            raise InputError(
                'Give the model as terms with their coefficients, such as {"edges": -4}.', option="coefficients"
            )
        given = {} if attributes is None else attributes
        object.__setattr__(self, "attributes", {name: _column(name, values) for name, values in given.items()})
        object.__setattr__(self, "coefficients", single_terms(coefficients, self.attributes))

    @classmethod
    def calibrate(
        cls,
        size: int,
        mean_degree: float,
        *,
        clustering: float | None = None,
        sociability: float = 0.0,
        districts: int = 1,
        within: float = 0.9,
        rng: Rng = None,
        progress: "Progress | None" = None,
    ) -> "ERGM":
        """Find a model whose networks have a given mean degree and clustering, on average.

        Parameters
        ----------
        size : int
            The number of people. The model holds for this size only.
        mean_degree : float
            The mean number of ties that a person has.
        clustering : float, optional
            The share of paths of two ties that a third tie closes, up to 0.7.
        sociability : float, default 0
            The standard deviation of the log of people's propensity for ties, up to 1.5.
        districts : int, default 1
            The number of districts, which are equal in size.
        within : float, default 0.9
            The share of ties that stay inside a district, if there are several.
        rng : int or numpy.random.Generator, optional
            The seed. By default one is drawn.
        progress : callable, optional
            Called with the number of steps after each batch of the chain's steps.

        Returns
        -------
        ERGM
            The model, with the attributes that its terms need.

        Raises
        ------
        InputError
            If the targets cannot be met together. The message says what comes nearest.

        Examples
        --------
        >>> import netcrc
        >>> model = netcrc.ERGM.calibrate(2000, 8, clustering=0.2, rng=1)
        >>> network = next(model.networks(2000, rng=1))
        >>> round(network.mean_degree), round(network.clustering, 1)
        (8, 0.2)
        """
        from netcrc.simulation.ergm.moments import Targets, first_guess, solve_expectations, stochastic_approximation

        targets, seed = Targets(size, mean_degree, clustering, sociability, districts, within), seed_from(rng)
        generator = np.random.default_rng(seed)
        guess, attributes = first_guess(targets, generator)
        rough = cls(guess, attributes)
        if _are_independent(rough._terms(int(size))):
            return cls(solve_expectations(targets, guess, attributes, generator), attributes)
        return cls(stochastic_approximation(rough._chain(int(size), seed, progress), targets), attributes)

    def simulate(
        self, size: int, *, burnin: int | None = None, interval: int | None = None, rng: Rng = None
    ) -> "Iterator[nx.Graph[int]]":
        """Draw networks as networkx graphs, without end and each when it is asked for.

        They come from a Markov chain that starts without ties, and findings on it come as warnings. Where ties are
        independent given the attributes, and neither `burnin` nor `interval` is given, there is no chain: each
        network is an exact, independent draw.

        Parameters
        ----------
        size : int
            The number of people.
        burnin : int, optional
            The chain's steps before the first network. By default it runs until its statistics stop drifting.
        interval : int, optional
            The steps between networks. By default there are enough to make them nearly independent.
        rng : int or numpy.random.Generator, optional
            The seed. By default one is drawn.

        Returns
        -------
        iterator of networkx.Graph
            People are numbered from 0, and carry the model's attributes.

        Raises
        ------
        Degenerate
            If a network becomes far too dense while it is drawn. This is an `InputError`.

        Examples
        --------
        >>> import netcrc
        >>> graphs = netcrc.ERGM({"edges": -4}).simulate(300, rng=1)
        >>> next(graphs).number_of_nodes()
        300
        """
        return map(_with_warnings, self.networks(size, burnin=burnin, interval=interval, rng=rng))

    def networks(
        self,
        size: int,
        *,
        burnin: int | None = None,
        interval: int | None = None,
        rng: Rng = None,
        progress: "Progress | None" = None,
    ) -> Iterator[Network]:
        """Draw the networks of `simulate` as arrays, which is much quicker.

        Parameters
        ----------
        size : int
            The number of people.
        burnin : int, optional
            The chain's steps before the first network. By default it runs until its statistics stop drifting.
        interval : int, optional
            The steps between networks. By default there are enough to make them nearly independent.
        rng : int or numpy.random.Generator, optional
            The seed. By default one is drawn.
        progress : callable, optional
            Called with the number of steps after each batch of the chain's steps.

        Returns
        -------
        iterator of Network
            Each carries the chain's findings, and can go straight to `srs` or `rds`.

        Examples
        --------
        >>> import netcrc
        >>> network = next(netcrc.ERGM({"edges": -4}).networks(1100, rng=1))
        >>> network.size, round(network.mean_degree)
        (1100, 20)
        """
        size, burnin, interval = _checked(size, burnin, interval)
        seed, terms = seed_from(rng), self._terms(size)
        if _are_independent(terms) and burnin is None and interval is None:
            return (
                from_ties(size, ties, attributes=self.attributes, findings=too_sparse(size, len(ties)))
                for ties in self._independent_ties(size, terms, seed)
            )

        def from_chain() -> Iterator[Network]:
            chain = self._chain(size, seed, progress)
            for findings in chain.draws(burnin, interval):
                yield from_ties(size, chain.ties(), attributes=self.attributes, findings=findings)

        return from_chain()

    def trace(
        self,
        size: int,
        *,
        draws: int = 1000,
        burnin: int | None = None,
        interval: int | None = None,
        rng: Rng = None,
        progress: "Progress | None" = None,
    ) -> "pd.DataFrame":
        """Record the statistics of the networks that `simulate` would give.

        Parameters
        ----------
        size : int
            The number of people.
        draws : int, default 1000
            The number of networks.
        burnin : int, optional
            The chain's steps before the first network. By default it runs until its statistics stop drifting.
        interval : int, optional
            The steps between networks. By default there are enough to make them nearly independent.
        rng : int or numpy.random.Generator, optional
            The seed. By default one is drawn.
        progress : callable, optional
            Called with the number of steps after each batch of the chain's steps.

        Returns
        -------
        pandas.DataFrame
            A row for each draw and a column for each term, for `diagnose_trace` and `plot_trace`. Its
            ``attrs["seed"]`` is the seed.

        Examples
        --------
        >>> import netcrc
        >>> trace = netcrc.ERGM({"edges": -3}).trace(100, draws=50, rng=1)
        >>> trace.shape, list(trace.columns)
        ((50, 1), ['edges'])
        """
        import pandas as pd

        seed, draws = seed_from(rng), whole_number("The number of draws", draws, 1, option="draws")
        size, burnin, interval = _checked(size, burnin, interval)
        terms = self._terms(size)
        if _are_independent(terms) and burnin is None and interval is None:
            networks = islice(self._independent_ties(size, terms, seed), draws)
            values = np.array([[term.over(ties) for term in terms.values()] for ties in networks])
        else:
            values = self._chain(size, seed, progress).trace(draws, burnin, interval)
        frame = pd.DataFrame(values.round(9), columns=list(self.coefficients)).rename_axis("draw")
        frame.attrs["seed"] = seed
        return frame

    def statistics(self, graph: Population) -> "pd.Series[float]":
        """Count each of the model's terms on a network.

        Parameters
        ----------
        graph : networkx.Graph or Network
            An undirected network. Its own attributes come before the model's.

        Returns
        -------
        pandas.Series
            The statistics, by term.

        Examples
        --------
        >>> import netcrc
        >>> model = netcrc.ERGM({"edges": -1, "nodematch(sex)": 1}, {"sex": ["f", "f", "m"]})
        >>> model.statistics(netcrc.populations.from_ties(3, [(0, 1), (1, 2)])).to_dict()
        {'edges': 2.0, 'nodematch(sex)': 1.0}
        """
        import pandas as pd

        network = as_network(graph)
        if network.listed is not None:
            raise InputError("The terms are those of undirected networks. Give graph.to_undirected().")
        terms, ties = self._terms(network.size, network.attributes), network.ties()
        if _are_independent(terms):
            values = np.array([term.over(ties) for term in terms.values()])
        else:
            from netcrc.simulation.ergm.chain import Chain

            values = Chain(network.size, terms, self._values, 0, ties=ties).statistics()
        # Thirds of triangles add up to a whole number only after rounding.
        return pd.Series(values.round(9), index=list(self.coefficients))

    @property
    def _values(self) -> Floats:
        return np.array(list(self.coefficients.values()))

    def _terms(self, size: int, of_network: Attributes | None = None) -> dict[str, Term]:
        attributes = {**self.attributes, **(of_network or {})}
        for name, values in attributes.items():
            if len(values) != size:
                raise InputError(
                    f"The attribute {name!r} has {len(values):,} values, and the network {size:,} people. "
                    "Give one value a person; a calibrated model is for the size that it was calibrated at.",
                    option="attributes",
                )
        return {text: parse_term(text, attributes) for text in self.coefficients}

    def _independent_ties(self, size: int, terms: Mapping[str, Term], seed: int) -> Iterator[Ints]:
        return independent_ties(pair_odds(size, terms.values(), self._values), np.random.default_rng(seed))

    def _chain(self, size: int, seed: int, progress: "Progress | None") -> "Chain":
        from netcrc.simulation.ergm.chain import Chain  # loads numba

        return Chain(size, self._terms(size), self._values, seed, progress=progress)

    def __repr__(self) -> str:
        terms = ", ".join(f"{text!r}: {value:.4g}" for text, value in self.coefficients.items())
        return f"ERGM({{{terms}}})"


def _are_independent(terms: Mapping[str, Term]) -> bool:
    return all(term.is_dyad_independent for term in terms.values())


def _checked(size: int, burnin: int | None, interval: int | None) -> tuple[int, int | None, int | None]:
    return (
        population_size(size),
        None if burnin is None else whole_number("The burn-in", burnin, 0, option="burnin"),
        None if interval is None else whole_number("The interval", interval, 1, option="interval"),
    )


def _column(name: str, values: ArrayLike) -> np.ndarray[Any, Any]:
    column = np.array(values)
    if column.ndim != 1:
        raise InputError(f"The attribute {name!r} must be a list with one value a person.", option="attributes")
    # pandas hands over its texts as objects.
    holds_texts = column.dtype == object and all(isinstance(value, str) for value in column)
    return column.astype(str) if holds_texts else column


def _with_warnings(network: Network) -> "nx.Graph[int]":
    for finding in network.findings:
        warnings.warn(f"{finding.message} {finding.advice}", stacklevel=2)
    return network.to_networkx()
