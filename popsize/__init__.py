"""Population sizes from how often each unit was seen in a single source."""

from popsize import datasets
from popsize.diagnostics.summary import Diagnostics, diagnose
from popsize.estimators.ratio import RatioModel
from popsize.frequencies import FrequencyTable
from popsize.interface import estimate
from popsize.ratio_summary import RatioRegression, ratio_regression
from popsize.regression.result import Regression, regress
from popsize.results import Estimate, Finding, InputError, NotEstimable
from popsize.version import __version__

__all__ = [
    "Diagnostics",
    "Estimate",
    "Finding",
    "FrequencyTable",
    "InputError",
    "NotEstimable",
    "RatioModel",
    "RatioRegression",
    "Regression",
    "__version__",
    "datasets",
    "diagnose",
    "estimate",
    "ratio_regression",
    "regress",
]
