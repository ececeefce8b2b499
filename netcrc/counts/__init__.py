"""The size from counts in one source, such as a register, with its page."""

from netcrc.counts import page  # noqa: F401 (it registers the result's page)
from netcrc.counts.result import CountAnalysis
from netcrc.counts.run import analyse_counts

__all__ = ["CountAnalysis", "analyse_counts"]
