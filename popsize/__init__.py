"""Population sizes from how often each unit was seen in a single source."""

from popsize.diagnostics.summary import Diagnostics, diagnose
from popsize.estimation import estimate
from popsize.frequencies import FrequencyTable
from popsize.results import Estimate, Finding, InputError, NotEstimable
from popsize.version import __version__

__all__ = [
    "Diagnostics",
    "Estimate",
    "Finding",
    "FrequencyTable",
    "InputError",
    "NotEstimable",
    "__version__",
    "diagnose",
    "estimate",
]
