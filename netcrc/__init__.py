"""The size of a hidden population, from who names whom in a survey."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netcrc.analysis import Analysis, analyse
    from netcrc.estimation import estimate_size
    from netcrc.planning import plan_survey
    from netcrc.populations import ERGM, diagnose_trace, read_network
    from netcrc.reading import read_survey
    from netcrc.report.simulation_plots import plot_trace
    from netcrc.sampling import ReportingErrors, rds, srs
    from netcrc.studies import run_study
    from netcrc.survey import Survey
    from popsize import InputError, NotEstimable, __version__

__all__ = [
    "ERGM",
    "Analysis",
    "InputError",
    "NotEstimable",
    "ReportingErrors",
    "Survey",
    "__version__",
    "analyse",
    "diagnose_trace",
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
    "ERGM": "netcrc.populations",
    "InputError": "popsize",
    "NotEstimable": "popsize",
    "ReportingErrors": "netcrc.sampling",
    "Survey": "netcrc.survey",
    "__version__": "popsize",
    "analyse": "netcrc.analysis",
    "diagnose_trace": "netcrc.populations",
    "plan_survey": "netcrc.planning",
    "plot_trace": "netcrc.report.simulation_plots",
    "rds": "netcrc.sampling",
    "read_network": "netcrc.populations",
    "estimate_size": "netcrc.estimation",
    "read_survey": "netcrc.reading",
    "run_study": "netcrc.studies",
    "srs": "netcrc.sampling",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'netcrc' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
