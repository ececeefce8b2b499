"""Population sizes from how often each unit was seen in one source, or from the overlaps of several."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from popsize.results import Estimate, Finding, InputError, NotEstimable
from popsize.version import __version__

if TYPE_CHECKING:
    from popsize import datasets
    from popsize.consensus.interface import combine
    from popsize.diagnostics import Diagnostics, diagnose
    from popsize.estimators.ratio import RatioModel, RatioRegression, ratio_regression
    from popsize.fitting import GoodnessOfFit
    from popsize.frequencies import FrequencyTable
    from popsize.interface import estimate
    from popsize.regression.result import Regression, regress
    from popsize.sources.interface import recapture

# These are imported when first used, so that a program which needs one estimator does not wait for them all.
_HOMES = {
    "Diagnostics": "diagnostics",
    "diagnose": "diagnostics",
    "combine": "consensus.interface",
    "RatioModel": "estimators.ratio",
    "GoodnessOfFit": "fitting",
    "FrequencyTable": "frequencies",
    "estimate": "interface",
    "RatioRegression": "estimators.ratio",
    "ratio_regression": "estimators.ratio",
    "Regression": "regression.result",
    "regress": "regression.result",
    "recapture": "sources.interface",
}

__all__ = [
    "Diagnostics",
    "Estimate",
    "Finding",
    "FrequencyTable",
    "GoodnessOfFit",
    "InputError",
    "NotEstimable",
    "RatioModel",
    "RatioRegression",
    "Regression",
    "__version__",
    "combine",
    "datasets",
    "diagnose",
    "estimate",
    "ratio_regression",
    "recapture",
    "regress",
]


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("popsize.datasets")
    if name not in _HOMES:
        raise AttributeError(f"module 'popsize' has no attribute {name!r}")
    return getattr(import_module(f"popsize.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
