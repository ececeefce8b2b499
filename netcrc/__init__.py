"""The size of a hidden population, from who names whom in a survey."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netcrc.analysis import Analysis, analyse, estimate_size
    from netcrc.reading import read_survey
    from netcrc.survey import Survey
    from popsize import InputError, NotEstimable, __version__

__all__ = [
    "Analysis",
    "InputError",
    "NotEstimable",
    "Survey",
    "__version__",
    "analyse",
    "estimate_size",
    "read_survey",
]

# Names load on first use, so that `netcrc --help` does not wait for numpy.
_HOMES = {
    "Analysis": "netcrc.analysis",
    "InputError": "popsize",
    "NotEstimable": "popsize",
    "Survey": "netcrc.survey",
    "__version__": "popsize",
    "analyse": "netcrc.analysis",
    "estimate_size": "netcrc.analysis",
    "read_survey": "netcrc.reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'netcrc' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
