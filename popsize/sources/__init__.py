"""Population sizes from the overlaps of two to eight sources."""

from popsize.sources.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
