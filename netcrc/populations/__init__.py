"""Populations to survey: simulated from an ERGM, or a user's own network."""

from netcrc.populations.diagnostics import Degenerate, diagnose_trace
from netcrc.populations.ergm import ERGM
from netcrc.populations.network import Network, as_network, from_ties
from netcrc.populations.reading import read_network

__all__ = ["ERGM", "Degenerate", "Network", "as_network", "diagnose_trace", "from_ties", "read_network"]
