"""The size from the overlaps of several sources, with its page."""

from netcrc.recapture import page  # noqa: F401 (it registers the result's page)
from netcrc.recapture.result import SourceAnalysis
from netcrc.recapture.run import analyse_sources

__all__ = ["SourceAnalysis", "analyse_sources"]
