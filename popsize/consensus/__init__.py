"""One size from several estimates of one population: the Triangulator's, and the recommended one."""

from popsize.consensus.interface import combine

__all__ = ["combine"]
