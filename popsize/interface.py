"""`estimate`: one door to every estimator, with or without covariates."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

from popsize.bootstrap import Settings
from popsize.estimation import apply, offers
from popsize.estimators import ESTIMATORS, Key, look_up, ratio
from popsize.estimators.contract import Estimator
from popsize.frequencies import FrequencyTable, as_table
from popsize.intervals import interval_name
from popsize.ratio_summary import Models, checked_cutoff, find_models
from popsize.recommendation import recommend
from popsize.regression import recommendation
from popsize.regression.fit import fit_units
from popsize.regression.models import MODELS
from popsize.regression.result import estimate_fit, fit_design, regress
from popsize.regression.units import Units
from popsize.results import Estimate, InputError
from popsize.seeds import Rng

TABLE_KEYS = {key: key for key in (*ESTIMATORS, *MODELS)}


def estimate(
    data: Any,
    *,
    method: str = "recommended",
    family: str | None = None,
    formula: str | None = None,
    exposure: str | None = None,
    weights: str | None = None,
    inflation: str | None = None,
    model: Models = None,
    cutoff: int | None = None,
    interval: str | None = None,
    confidence_level: float | None = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Estimate:
    """The size of the population in which f1 units were seen once, f2 twice, and so on.

    `data` is the frequencies, or with a `formula` a DataFrame as `regress` takes it. `family` is by default
    the Poisson. `model` and `cutoff` belong to ratio regression; among several models, AIC chooses.
    `confidence_level=None` skips the interval. Raises `NotEstimable` where the estimate does not exist.
    """
    settings, interval = Settings.checked(confidence_level, n_resamples, rng), interval_name(interval)
    if method not in ("ratio_ht", "ratio_sm"):
        _refuse("ratio regression", model=model, cutoff=None if family == "com_poisson" else cutoff)
    if method == "recommended":
        _refuse("a named method", family=family)
    if formula is None:
        _refuse("a formula, such as 'count ~ 1'", exposure=exposure, weights=weights, inflation=inflation)
        if hasattr(data, "columns"):
            raise InputError("A DataFrame needs a formula that names its counts, such as formula='count ~ 1'.")
        if method == "recommended":
            return recommend(as_table(data), settings, interval).estimate
        key = look_up(TABLE_KEYS, method, family)
        return estimate_table(key, as_table(data), settings, interval, table_estimators(model, cutoff))
    if method == "recommended":
        from popsize.regression.design import as_rows, build_design

        design = build_design(as_rows(data), formula, exposure, weights, inflation)
        return recommendation.recommend(cache(partial(fit_design, design=design)), settings, interval)[0].estimate
    fit = regress(data, formula, method=method, family=family, exposure=exposure, weights=weights, inflation=inflation)
    return fit.estimate(
        interval=interval, confidence_level=confidence_level, n_resamples=n_resamples, rng=settings.seed
    )


def table_estimators(model: Models, cutoff: int | None, bic: bool = False) -> dict[Key, Estimator]:
    tailored = ratio.estimators(find_models(model), checked_cutoff(cutoff), bic)
    return ESTIMATORS | {(each.method, each.family): each for each in tailored}


def estimate_table(
    key: Key, table: FrequencyTable, settings: Settings, interval: str | None, estimators: Mapping[Key, Estimator]
) -> Estimate:
    """What the closed forms lack, a family or an interval, comes from the regression without covariates."""
    if key not in MODELS or (key in estimators and offers(estimators[key], table, interval)):
        return apply(estimators[key], table, settings, interval)
    return estimate_fit(key, fit_units(MODELS[key], Units.of(table.counts)), settings, interval)


def _refuse(owner: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"The option {name} needs {owner}. Leave it out, or add that.")
