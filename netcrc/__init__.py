"""The size of a hidden population, from who names whom in a survey."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netcrc.analysis import Analysis, analyse, estimate_mean, estimate_share, estimate_size
    from netcrc.consensus import ConsensusAnalysis, analyse_estimates
    from netcrc.counts import CountAnalysis, analyse_counts
    from netcrc.descriptive.means import Mean
    from netcrc.descriptive.result import Share
    from netcrc.planning import Plan, plan_survey
    from netcrc.reading import read_survey
    from netcrc.recapture import SourceAnalysis, analyse_sources
    from netcrc.simulation.ergm.diagnostics import diagnose_trace
    from netcrc.simulation.ergm.model import ERGM
    from netcrc.simulation.habits import ReportingErrors
    from netcrc.simulation.network import Network
    from netcrc.simulation.network_files import read_network
    from netcrc.simulation.plots import plot_trace
    from netcrc.simulation.surveys import rds, srs
    from netcrc.studies import StudyResult, run_study
    from netcrc.survey import Survey
    from popsize import Estimate, Finding, InputError, NotEstimable, __version__

__all__ = [
    "ERGM",
    "Analysis",
    "ConsensusAnalysis",
    "CountAnalysis",
    "Estimate",
    "Finding",
    "InputError",
    "Mean",
    "Network",
    "NotEstimable",
    "Plan",
    "ReportingErrors",
    "Share",
    "SourceAnalysis",
    "StudyResult",
    "Survey",
    "__version__",
    "analyse",
    "analyse_counts",
    "analyse_estimates",
    "analyse_sources",
    "diagnose_trace",
    "estimate_mean",
    "estimate_share",
    "estimate_size",
    "plan_survey",
    "plot_trace",
    "rds",
    "read_network",
    "read_survey",
    "run_study",
    "srs",
]

# Names load on first use, so that `netcrc --help` does not wait for numpy.
_HOMES = {
    "Analysis": "netcrc.analysis",
    "ConsensusAnalysis": "netcrc.consensus",
    "CountAnalysis": "netcrc.counts",
    "ERGM": "netcrc.simulation.ergm.model",
    "Estimate": "popsize",
    "Finding": "popsize",
    "InputError": "popsize",
    "Network": "netcrc.simulation.network",
    "NotEstimable": "popsize",
    "Plan": "netcrc.planning",
    "ReportingErrors": "netcrc.simulation.habits",
    "Mean": "netcrc.descriptive.means",
    "Share": "netcrc.descriptive.result",
    "SourceAnalysis": "netcrc.recapture",
    "StudyResult": "netcrc.studies",
    "Survey": "netcrc.survey",
    "__version__": "popsize",
    "analyse": "netcrc.analysis",
    "analyse_counts": "netcrc.counts",
    "analyse_estimates": "netcrc.consensus",
    "analyse_sources": "netcrc.recapture",
    "diagnose_trace": "netcrc.simulation.ergm.diagnostics",
    "estimate_mean": "netcrc.analysis",
    "estimate_share": "netcrc.analysis",
    "estimate_size": "netcrc.analysis",
    "plan_survey": "netcrc.planning",
    "plot_trace": "netcrc.simulation.plots",
    "rds": "netcrc.simulation.surveys",
    "read_network": "netcrc.simulation.network_files",
    "read_survey": "netcrc.reading",
    "run_study": "netcrc.studies",
    "srs": "netcrc.simulation.surveys",
}


def __getattr__(name: str) -> Any:
    if name == "populations":
        return import_module("netcrc.populations")
    if name not in _HOMES:
        raise AttributeError(f"module 'netcrc' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
