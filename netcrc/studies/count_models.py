"""Populations without a network, in which each unit's count is drawn from a distribution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from netcrc.simulation.limits import population_size
from netcrc.studies.keys import Keys, allow, one_of, real, refuse_unknown, require, without
from popsize.arrays import Floats
from popsize.families import POISSON, ComPoisson, NegativeBinomial
from popsize.frequencies import Counts, Units, draw_tables
from popsize.results import InputError

_LONGEST_TABLE = 8192
_PARAMETERS = {
    "poisson": ("mean",),
    "geometric": ("mean", "probability"),
    "negative_binomial": ("shape", "mean", "probability"),
    "com_poisson": ("theta", "decay"),
    "mixture": ("components",),
}
_OF_DISTRIBUTION: Keys = {
    "mean": real(0.001, 100),
    "probability": real(0.01, 0.999),
    "shape": real(0.01, 1000),
    "theta": real(0.001, 100),
    "decay": real(0, 10),
}


def _components(key: str, value: Any) -> list[dict[str, Any]]:
    keys = {"counts": one_of(*without(_PARAMETERS, ("mixture",))), "weight": real(1e-9, 1e9), **_OF_DISTRIBUTION}
    if not isinstance(value, list | tuple) or not value or not all(isinstance(table, Mapping) for table in value):
        raise InputError(f'{key} is not a list of tables.\nWrite it as [{{counts = "poisson", mean = 1}}, ...].')
    components = []
    for table in value:
        refuse_unknown(table, keys)
        require(table, "counts")
        components.append({name: keys[name](name, given) for name, given in table.items()})
    return components


KEYS: Keys = {
    "counts": one_of(*_PARAMETERS, "exposure"),
    **_OF_DISTRIBUTION,
    "components": _components,
    "one_inflation": real(0, 1),
    "inflate": one_of("all", "seen"),
    "rate": real(1e-9, 1),
    "people": real(1, 1e6),
    "log_period": real(-10, 10),
    "log_period_sd": real(0, 3),
    "outliers": real(0, 1),
    "outlier_rate_from": real(0, 1),
    "outlier_rate_to": real(0, 1),
}


@dataclass(frozen=True, eq=False)
class TableModel:
    size: int
    probabilities: Floats

    def draw(self, tables: int, rng: np.random.Generator) -> Counts:
        return draw_tables(self.probabilities, self.size, tables, rng)


@dataclass(frozen=True)
class ExposureModel:
    """Dennett and Böhning (2025, section 6): each unit follows a Poisson number of people for a log-normal period."""

    size: int
    rate: float = 0.0004
    people: float = 900
    log_period: float = 1.5
    log_period_sd: float = 0.8
    outliers: float = 0
    outlier_rate_from: float = 0.007
    outlier_rate_to: float = 0.009
    one_inflation: float = 0
    inflate: str = "all"

    def __post_init__(self) -> None:
        population_size(self.size)
        outlying_units = self.outliers * self.size
        if abs(outlying_units - round(outlying_units)) > 1e-6:
            raise InputError(
                f"outliers is {self.outliers:g}, which is {outlying_units:g} of {self.size:,} units.\n"
                "Give a share that makes a whole number."
            )
        if self.outlier_rate_from > self.outlier_rate_to:
            raise InputError("outlier_rate_from is above outlier_rate_to.\nSwap them.")
        highest_rate = max(self.rate, self.outlier_rate_to) if self.outliers else self.rate
        longest_period = np.exp(self.log_period + 4 * self.log_period_sd)
        if highest_rate * self.people * longest_period > _LONGEST_TABLE:
            raise InputError("some counts would be in the thousands.\nLower rate, people, log_period or log_period_sd.")

    def draw(self, rng: np.random.Generator) -> Units:
        period = rng.lognormal(self.log_period, self.log_period_sd, self.size)
        people = rng.poisson(self.people, self.size)
        exposure = np.maximum(np.rint(people * period), 1)
        regular_exposure, outlying_exposure = np.split(exposure, [self.size - round(self.outliers * self.size)])

        regular_count = rng.binomial(regular_exposure.astype(np.int64), self.rate)
        eligible = np.flatnonzero((regular_count > 0) | (self.inflate == "all"))
        inflated = rng.choice(eligible, round(self.one_inflation * len(eligible)), replace=False)
        regular_count[inflated] = 1

        outlying_rate = rng.uniform(self.outlier_rate_from, self.outlier_rate_to, len(outlying_exposure))
        outlying_count = np.rint(outlying_exposure * outlying_rate).astype(np.int64)

        count = np.concatenate([regular_count, outlying_count])
        seen = count > 0
        weights = np.ones(seen.sum())
        intercept = weights[np.newaxis]
        return Units(count[seen], weights, np.log(exposure[seen]), intercept, intercept)


def count_model(options: Mapping[str, Any]) -> TableModel | ExposureModel:
    require(options, "size")
    if options["counts"] == "exposure":
        allow(options, ["counts", *(field.name for field in fields(ExposureModel))], 'counts = "exposure"')
        return ExposureModel(**without(options, ("counts",)))
    regular = _probabilities(without(options, ("size", "one_inflation", "inflate")))
    moved_to_one = options.get("one_inflation", 0) * regular
    if options.get("inflate") == "seen":
        moved_to_one[0] = 0
    probabilities = regular - moved_to_one
    probabilities[1] += moved_to_one.sum()
    return TableModel(options["size"], probabilities / probabilities.sum())


def _probabilities(options: Mapping[str, Any]) -> Floats:
    """The chance of each count, from 0 up."""
    name = options["counts"]
    _check_parameters(name, options)
    if name == "mixture":
        return _mixture(options["components"])
    if name == "com_poisson":
        probabilities = ComPoisson(options["decay"]).probabilities(options["theta"])
    else:
        family = POISSON if name == "poisson" else NegativeBinomial(options.get("shape", 1.0))
        theta = family.theta(options["mean"]) if "mean" in options else 1 - options["probability"]
        probabilities = family.probabilities(theta)
    if len(probabilities) > _LONGEST_TABLE:
        raise InputError(f"some counts would be in the thousands.\nChange {' or '.join(_PARAMETERS[name])}.")
    return probabilities


def _check_parameters(name: str, options: Mapping[str, Any]) -> None:
    """A distribution needs all its parameters, but only one of the mean and the probability."""
    allow(options, ("counts", *_PARAMETERS[name]), f'counts = "{name}"')
    needless = "mean" if "probability" in options else "probability"
    allow(options, without(options, (needless,)), "probability")
    require(options, *(key for key in _PARAMETERS[name] if key != needless))


def _mixture(components: Sequence[Mapping[str, Any]]) -> Floats:
    parts = [component.get("weight", 1) * _probabilities(without(component, ("weight",))) for component in components]
    total = np.zeros(max(map(len, parts)))
    for part in parts:
        total[: len(part)] += part
    return total / total.sum()
