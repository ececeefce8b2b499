"""An estimator as a study names it, and which of its keys suit which data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, get_args

from netcrc.descriptive.shares import SHARE_METHODS
from netcrc.size.cross_tree import CROSS_METHODS
from netcrc.size.methods import SIZE_METHODS
from netcrc.size.result import DegreeWeights
from netcrc.studies.count_models import ExposureModel, TableModel
from netcrc.studies.keys import Keys, allow, instance, one_of, real, require, whole
from netcrc.studies.networks import NetworkModel
from netcrc.studies.sources import SourceModel
from netcrc.survey.captures import TABLES, TableName
from popsize.estimation import INTERVALS, offers
from popsize.estimators import ESTIMATORS, METHODS, Key, look_up
from popsize.estimators.contract import Estimator
from popsize.frequencies import FrequencyTable
from popsize.interface import TABLE_KEYS, table_estimators
from popsize.regression.models import MODELS
from popsize.results import Estimate, InputError, NotEstimable
from popsize.sources.interface import METHODS as SOURCE_METHODS

Source = NetworkModel | TableModel | ExposureModel | SourceModel
# These choose among models of the counts, and have an interval of their own.
CHOOSING_METHODS = ("recommended", "mixtures", "best_fit")
_DATA = {
    NetworkModel: "a survey",
    TableModel: "counts",
    ExposureModel: "counts with exposure",
    SourceModel: "several sources",
}
_LARGEST_SIZE = 1e50  # beyond this, a squared error's variance overflows

# The priors of Handcock, Gile and Mar (2014), from the true size and the participants.
_PRIORS: dict[str, Callable[[int, int], float]] = {
    "low": lambda size, participants: (size + participants) / 2,
    "accurate": lambda size, _: size,
    "high": lambda size, _: 2 * size,
}


def _prior_median(key: str, value: Any) -> Any:
    check = one_of(*_PRIORS) if isinstance(value, str) else real(2, 1e9)
    return check(key, value)


KEYS: Keys = {
    "method": one_of(*dict.fromkeys(["recommended", *SIZE_METHODS, *CHOOSING_METHODS, *SOURCE_METHODS])),
    "share_method": one_of(*SHARE_METHODS),
    "family": one_of(*dict.fromkeys(family for _, family in TABLE_KEYS if family)),
    "table": one_of(*TABLES),
    "interval": one_of("none", *INTERVALS),
    "model": one_of("M0", "M1"),
    "criterion": one_of("aic", "bic"),
    "cutoff": whole(3),
    "prior_median": _prior_median,
    "degree_weights": one_of(*get_args(DegreeWeights)),
    "function": instance(Callable, "a function, which needs a study written in Python"),
}


@dataclass(frozen=True)
class Method:
    """The keys of an [[estimator]]. It has a `method`, a `share_method` or a user's `function`."""

    method: str = "own"
    share_method: str | None = None
    family: str | None = None
    table: TableName | None = None
    interval: str | None = None
    model: str | None = None
    criterion: str = "aic"
    cutoff: int | None = None
    prior_median: float | str | None = None
    degree_weights: DegreeWeights = "successive"
    function: Callable[..., Any] | None = None

    @property
    def key(self) -> Key:
        return look_up(TABLE_KEYS, self.method, self.family)

    @property
    def kind_of_interval(self) -> str | None:
        return None if self.interval == "none" else self.interval

    def estimators(self) -> Mapping[Key, Estimator]:
        tailored = self.model or self.cutoff or self.criterion == "bic"
        return table_estimators(self.model, self.cutoff, self.criterion == "bic") if tailored else ESTIMATORS

    def prior(self, size: int, participants: int) -> float | None:
        given = self.prior_median
        return _PRIORS[given](size, participants) if isinstance(given, str) else given

    def user_estimate(self, data: Any, seed: int) -> Estimate:
        assert self.function
        estimate = self.function(data, rng=seed)
        if not isinstance(estimate, Estimate):
            estimate = self._as_estimate(estimate)
        if estimate.size is None or not abs(estimate.size) < _LARGEST_SIZE:
            raise NotEstimable(estimate.reason or "the function gave no finite size")
        return estimate

    def _as_estimate(self, returned: Any) -> Estimate:
        numbers = returned if isinstance(returned, tuple) else (returned,)
        if len(numbers) not in (1, 3) or not all(isinstance(number, Real) for number in numbers):
            raise InputError(
                f"Your estimator gave a {type(returned).__name__}.\n"
                "Return a size, a tuple of size, lower and upper limit, or an Estimate; or raise NotEstimable."
            )
        size, *limits = map(float, numbers)
        lower, upper = limits or (None, None)
        return Estimate(method=self.method, family=None, size=size, lower=lower, upper=upper)


def checked_method(options: Mapping[str, Any], source: Source) -> Method:
    method = Method(**options)
    if method.function:
        allow(options, ("function",), "your own function")
    elif method.share_method:
        _check_share_method(options, source)
    else:
        require(options, "method")
        data = _DATA[type(source)]
        allow(options, _keys_of(method, source), f"the method {method.method} on {data}")
        if method.method == "successive_sampling":
            require(options, "prior_median")
        if method.kind_of_interval and not _offers_interval(method, source):
            raise InputError(f"interval is {method.interval!r}, which {method.method} lacks on {data}.\nLeave it out.")
    return method


def _check_share_method(options: Mapping[str, Any], source: Source) -> None:
    allow(options, ("share_method", "interval"), "share_method")
    one_of("none")("interval, for a share,", options.get("interval", "none"))
    if not isinstance(source, NetworkModel) or source.trait is None:
        raise InputError("share_method needs people with a trait.\nGive every [[population]] a trait_share.")


def _keys_of(method: Method, source: Source) -> list[str]:
    """The keys that have an effect on this method, for this kind of data."""
    name, surveyed = method.method, isinstance(source, NetworkModel)
    keys = ["method", "interval"]
    if isinstance(source, SourceModel):
        one_of(*SOURCE_METHODS)("method, on several sources,", name)
        keys += ["criterion"] * (name == "loglinear")
    elif name in SOURCE_METHODS and name != "recommended":
        raise InputError(f"method is {name!r}, which needs several sources.\nGive it a study of sources alone.")
    elif name in METHODS:
        offered = ESTIMATORS if surveyed else MODELS if isinstance(source, ExposureModel) else TABLE_KEYS
        look_up(dict.fromkeys(offered), name, method.family)
        keys.append("family")
        if surveyed:
            keys.append("table")
        elif name.startswith("ratio"):
            keys += ["model", "criterion", "cutoff"]
    elif surveyed and name not in ("recommended", *SIZE_METHODS):
        raise InputError(f"method is {name!r}, which needs counts.\nGive it a study of counts alone.")
    elif not surveyed and name not in CHOOSING_METHODS:
        raise InputError(f"method is {name!r}, which needs a survey.\nGive it a study of networks alone.")
    elif name == "successive_sampling":
        keys.append("prior_median")
    elif name in CROSS_METHODS:
        keys.append("degree_weights")
    return keys


def _offers_interval(method: Method, source: Source) -> bool:
    """Surveys, sources and the recommended estimate have the one interval that the commands give them."""
    if isinstance(source, NetworkModel | SourceModel) or method.method in CHOOSING_METHODS:
        return False
    closed_form = ESTIMATORS.get(method.key) if isinstance(source, TableModel) else None
    if closed_form and offers(closed_form, FrequencyTable([1]), method.interval):
        return True
    return method.key in MODELS and method.interval != "double_bootstrap"
