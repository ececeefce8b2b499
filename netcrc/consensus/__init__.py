"""One size from several estimates, by site, with its page."""

from netcrc.consensus import page  # noqa: F401 (it registers the result's page)
from netcrc.consensus.result import ConsensusAnalysis
from netcrc.consensus.run import analyse_estimates

__all__ = ["ConsensusAnalysis", "analyse_estimates"]
