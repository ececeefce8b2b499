"""`estimate`: one door to every estimator, with or without covariates."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

from popsize.best_fit import BestFit, best_fit, best_fit_findings, best_regression
from popsize.bootstrap import Settings
from popsize.diagnostics import classify
from popsize.estimation import apply, interval_name, offers
from popsize.estimators import ESTIMATORS, Key, look_up, ratio
from popsize.estimators.contract import Estimator
from popsize.estimators.ratio import Models, checked_cutoff, find_models
from popsize.frequencies import FrequencyTable, Units, as_table
from popsize.mixtures.findings import with_findings
from popsize.mixtures.summary import recommend, recommend_design
from popsize.regression.fit import fit_units
from popsize.regression.models import MODELS
from popsize.regression.result import estimate_fit, fit_design, model_key
from popsize.results import Estimate, Finding, InputError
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
    singletons: str | None = None,
    inflation: str | None = None,
    model: Models = None,
    cutoff: int | None = None,
    interval: str | None = None,
    confidence_level: float | None = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Estimate:
    """The size of the population in which f1 units were seen once, f2 twice, and so on.

    The recommended method is "mixtures", whose interval allows for the many ways in which units may differ. A kind of
    `interval` and terms of `inflation` belong to a single model, so with them the recommended method is "best_fit".

    Parameters
    ----------
    data : list, dict, FrequencyTable or DataFrame
        The frequencies, or with a `formula` a DataFrame as `regress` takes it, in which covariates may be missing.
    method : str, default "recommended"
        Also "mixtures", "best_fit", "piatek", "chao", "chao_bc", "modified_chao", "modified_chao_bc", "three_count",
        "three_count_bc", "three_count_bounded", "zelterman", "turing", "wls", "horvitz_thompson", "ratio_ht" or
        "ratio_sm". "_bc" is corrected for bias, and "modified" allows for one-inflation.
    family : str, optional
        The distribution that a named method assumes, such as "geometric". By default the Poisson.
    formula : str, optional
        The column of counts and its covariates, as in "visits ~ age + sex".
    exposure : str, optional
        The column with each unit's time at risk.
    weights : str, optional
        The column with the number of units that each row stands for.
    singletons : {"genuine", "inflated"}, optional
        Whether those seen once are all genuine, or hold a surplus. By default the mixtures allow for both.
    inflation : str, optional
        The terms of a one-inflated family's weight, such as "age".
    model : str, RatioModel or a list of them, optional
        For ratio regression: "M0", "M1" or your own. Among several, AIC chooses; by default between those two.
    cutoff : int, optional
        The largest count in ratio regression.
    interval : str, optional
        "log_normal", "normal", "imputed_bootstrap", "double_bootstrap", "nonparametric_bootstrap" or
        "parametric_bootstrap". By default each method has its own.
    confidence_level : float or None, default 0.95
        The level of the interval. None skips the interval.
    n_resamples : int, default 10000
        The number of resamples in a bootstrap.
    rng : int or numpy.random.Generator, optional
        The seed. Without it, one is drawn, and the result records it.

    Returns
    -------
    Estimate
        The size, its interval and its findings.

    Raises
    ------
    NotEstimable
        If the estimate does not exist, as when nobody was seen twice.

    Examples
    --------
    >>> import popsize
    >>> best = popsize.estimate([537, 152, 80, 34, 15, 8])
    >>> round(best.size, -2)
    1400.0
    >>> popsize.estimate([537, 152, 80, 34, 15, 8], method="zelterman", interval="log_normal")
    <Estimate zelterman (poisson): 1,911 (95% interval 1,670 to 2,221)>
    """
    settings, interval = Settings.checked(confidence_level, n_resamples, rng), interval_name(interval)
    if method == "recommended":
        method = "best_fit" if interval or inflation is not None else "mixtures"
    if method not in ("ratio_ht", "ratio_sm"):
        _refuse("ratio regression", model=model, cutoff=None if family == "com_poisson" else cutoff)
    if method in ("mixtures", "best_fit", "piatek"):
        _refuse("a named method", family=family)
    if method == "mixtures":
        _refuse("a single model", interval=interval, inflation=inflation)
    else:
        _refuse("the recommended method with its own interval", singletons=singletons)

    if formula is None:
        _refuse("a formula, such as 'count ~ 1'", exposure=exposure, weights=weights, inflation=inflation)
        if hasattr(data, "columns"):
            raise InputError(
                "A DataFrame needs a formula that names its counts, such as formula='count ~ 1'.", option="formula"
            )
        table = as_table(data)
        if method == "mixtures":
            return with_findings(recommend(table, settings, singletons))
        if method == "best_fit":
            return _best_fit_estimate(best_fit(table, settings, interval))
        if method == "piatek":
            method, family = "chao_bc", "geometric" if classify(table.counts)["geometric"] else "poisson"
        key = look_up(TABLE_KEYS, method, family)
        return estimate_table(key, table, settings, interval, table_estimators(model, cutoff))

    from popsize.regression.design import complete_design
    from popsize.regression.rows import as_rows

    design, findings = complete_design(as_rows(data), formula, exposure, weights, inflation)
    if method == "mixtures":
        return with_findings(recommend_design(design, settings, singletons), *findings)
    fit = cache(partial(fit_design, design=design))
    if method == "best_fit":
        return _best_fit_estimate(best_regression(fit, settings, interval)[0], *findings)
    key = model_key(method, family, inflation)
    return replace(estimate_fit(key, fit(key)._fit, settings, interval), findings=findings)


def _best_fit_estimate(choice: BestFit, *others: Finding) -> Estimate:
    return replace(choice.estimate, findings=(*best_fit_findings(choice), *others))


def table_estimators(model: Models, cutoff: int | None, bic: bool = False) -> dict[Key, Estimator]:
    tailored = ratio.estimators(find_models(model), checked_cutoff(cutoff), bic)
    return ESTIMATORS | {(estimator.method, estimator.family): estimator for estimator in tailored}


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
            raise InputError(f"The option {name} needs {owner}. Leave it out, or add that.", option=name)
