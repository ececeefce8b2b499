"""The analysis of counts from one source, with or without covariates."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from netcrc.counts.result import CountAnalysis, ModelSummary
from netcrc.reading import Source
from netcrc.reading.counts.register import CountOptions, Register, read_register
from netcrc.reading.options import Names, several
from popsize.arrays import Floats
from popsize.best_fit import BestFit, best_fit, best_fit_findings, best_regression
from popsize.bootstrap import Settings
from popsize.diagnostics import diagnose
from popsize.estimation import interval_name, offers
from popsize.estimators import METHODS, Key
from popsize.estimators.ratio import find_models, ratio_regression
from popsize.frequencies import FrequencyTable
from popsize.interface import TABLE_KEYS, estimate_table, table_estimators
from popsize.mixtures.findings import mixture_findings
from popsize.mixtures.summary import METHOD, MixtureSummary, checked_singletons, recommend, recommend_design
from popsize.regression.models import MODELS
from popsize.regression.result import Regression, fit_design
from popsize.results import (
    Estimate,
    Finding,
    InputError,
    NotEstimable,
    about_option,
    attempt,
    cite_rows,
    warnings_first,
)
from popsize.seeds import Rng
from popsize.version import __version__

if TYPE_CHECKING:
    from popsize.regression.design import Design

_MOST_INFLUENTIAL = 5
_WHY = "The estimate weighs many ways in which people may differ in how often they are seen, by how well each fits."


def analyse_counts(
    source: Source,
    *,
    formula: str | None = None,
    exposure: str | None = None,
    count: str | None = None,
    weights: str | None = None,
    unit: str | None = None,
    drop_zeros: bool = False,
    by: Names = None,
    singletons: str | None = None,
    inflation: str | None = None,
    select: bool = False,
    ratio_model: str | None = None,
    cutoff: int | None = None,
    interval: str | None = None,
    sheet: Names = None,
    encoding: str | None = None,
    confidence_level: float = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> CountAnalysis:
    """Estimate a population's size from how often each unit was seen in one source, as `netcrc estimate` does.

    It gives the recommended size, every estimate of the papers, and the checks. For one estimate, use
    `popsize.estimate`.

    Parameters
    ----------
    source : str, path or DataFrame
        Frequencies typed as "537,152,80", or a table of frequencies, of units or of visits.
    formula : str, optional
        The column of counts and its covariates, as in "visits ~ age + sex".
    exposure : str, optional
        The column with each unit's time at risk.
    count : str, optional
        The column that says how often each unit was seen, if it has no usual name.
    weights : str, optional
        The column with the number of units that each row stands for.
    unit : str, optional
        The column that says whose visit each row is.
    drop_zeros : bool, default False
        Whether to leave out the units that are listed as seen 0 times.
    by : str or list of str, optional
        Columns whose groups each get a size. Several are crossed.
    singletons : {"genuine", "inflated"}, optional
        Whether those seen once are all genuine, or hold a surplus, as from failed matches. By default, either.
    inflation : str, optional
        The covariates of the one-inflation. With them, the best single model is recommended.
    select : bool, default False
        Whether to keep only the terms of the formula that give the lowest BIC.
    ratio_model : {"M0", "M1"}, optional
        The model of ratio regression. By default AIC chooses.
    cutoff : int, optional
        The largest count in ratio regression.
    interval : str, optional
        A kind of interval, as in `popsize.estimate`. With covariates, the best single model is then recommended.
    sheet : str or list of str, optional
        The sheets of a workbook to read.
    encoding : str, optional
        That of a text file which is not UTF-8, such as "cp1251".
    confidence_level : float, default 0.95
        The level of the intervals.
    n_resamples : int, default 10000
        The number of resamples in a bootstrap.
    rng : int or numpy.random.Generator, optional
        The seed. Without it, one is drawn, and the result records it.

    Returns
    -------
    CountAnalysis
        An estimate that does not exist is in it too, with its `reason`.

    Examples
    --------
    >>> import netcrc
    >>> analysis = netcrc.analyse_counts("537,152,80,34", n_resamples=50, rng=1)
    >>> analysis.observed, analysis.recommended.method
    (803, 'mixtures')
    """
    settings, interval = Settings.checked(confidence_level, n_resamples, rng), interval_name(interval)
    singletons = checked_singletons(singletons)
    options = CountOptions(
        formula=formula,
        exposure=exposure,
        inflation=inflation,
        by=tuple(dict.fromkeys(several(by))),
        count=count,
        weights=weights,
        unit=unit,
        drop_zeros=drop_zeros,
        sheet=tuple(several(sheet)),
        encoding=encoding,
    )
    has_covariates = bool(formula or exposure or options.by or inflation or select)
    if has_covariates and (ratio_model or cutoff is not None):
        message = "Ratio regression takes no covariates.\nLeave out --ratio-model and --cutoff."
        raise InputError(message, option="ratio_model" if ratio_model else "cutoff")
    if has_covariates and singletons and (interval or inflation):
        raise InputError(
            "--interval and --inflation ask for a single model.\nLeave them out, or else --singletons.",
            option="singletons",
        )

    register = read_register(source, options)
    provenance = {
        "version": __version__,
        **vars(settings),
        "source": register.source,
        "formula": formula,
        "exposure": exposure,
        "inflation": inflation,
        "by": " and ".join(options.by) or None,
        "unit": unit,
        "drop_zeros": drop_zeros,
        "occasions": register.occasions,
        "singletons": singletons,
        "select": select,
        "interval": interval,
        "ratio_model": ratio_model,
        "cutoff": cutoff,
    }
    if has_covariates:
        result = _analyse_rows(register, options, settings, provenance)
    else:
        result = _analyse_table(register, settings, provenance)
    layout = Finding("layout", register.how_read, "Name other columns with --count and --weights.", "note", detail=True)
    return replace(result, findings=warnings_first([*result.findings, layout]))


def _analyse_table(register: Register, settings: Settings, given: Mapping[str, Any]) -> CountAnalysis:
    """The kind of interval applies to each listed estimator that has it."""
    table, interval = register.table(), given["interval"]
    with about_option("ratio_model"):
        models = find_models(given["ratio_model"])
    estimators = table_estimators(models, given["cutoff"])

    def estimate(key: Key) -> Estimate:
        offered = key in MODELS or offers(estimators[key], table, interval)
        kind = interval if offered and (key in estimators or interval != "double_bootstrap") else None
        return estimate_table(key, table, settings, kind, estimators)

    ratios, findings = [], list(register.findings)
    for model in models:
        with suppress(NotEstimable):
            ratios.append(ratio_regression(table, model, cutoff=given["cutoff"]))
    if ratios and (beyond := sum(table.frequencies[ratios[0].cutoff :])) > table.observed / 20:
        message = f"{beyond:,} units lie beyond the ratios, which makes the ratio regression's size too high."
        findings.append(Finding("beyond_ratios", message, "Prefer its semi-parametric form.", "note", detail=True))
    result = _papers_estimates(register, table, estimate, list(TABLE_KEYS), given)
    result = replace(result, ratio_regressions=tuple(ratios), findings=tuple(findings))
    with suppress(NotEstimable):
        result = _with_best_fit(result, best_fit(table, replace(settings, confidence_level=None)))
    return _recommending(result, partial(recommend, table, settings, given["singletons"], register.occasions))


def _analyse_rows(
    register: Register, options: CountOptions, settings: Settings, given: Mapping[str, Any]
) -> CountAnalysis:
    """A kind of interval, or terms of inflation, ask for the best-fitting model in place of the mixtures."""
    from netcrc.reading.counts.covariates import read_design

    design, findings = read_design(register, options)
    fit = cache(partial(fit_design, design=design, select=given["select"]))

    def estimate(key: Key) -> Estimate:
        return fit(key).estimate(confidence_level=settings.confidence_level, n_resamples=settings.n_resamples)

    summaries = []
    for key in MODELS:
        with suppress(NotEstimable):
            summaries.append(_summarise(fit(key)))
    result = _papers_estimates(register, design.table(), estimate, list(MODELS), {**given, "formula": design.formula})
    result = replace(result, regressions=tuple(summaries), findings=findings)
    with suppress(NotEstimable):
        choice, regression = best_regression(fit, settings, given["interval"])
        result = _with_influence(_with_best_fit(result, choice), regression, design)
        design = regression._design
        if given["select"]:
            result = replace(result, provenance={**result.provenance, "selected_formula": design.formula})
        if given["interval"] or options.inflation:
            return _recommending_one_model(result, choice, regression, options.by)
    mixtures = partial(recommend_design, design, settings, given["singletons"], register.occasions, options.by)
    return _recommending(result, mixtures)


def _papers_estimates(
    register: Register,
    table: FrequencyTable,
    estimate: Callable[[Key], Estimate],
    keys: Sequence[Key],
    provenance: Mapping[str, Any],
) -> CountAnalysis:
    """The papers' estimates, before any is recommended."""
    in_order = sorted(keys, key=lambda key: list(METHODS).index(key[0]))
    return CountAnalysis(
        recommended=Estimate(method=METHOD, family=None),
        why="The size is estimated from how many units were seen more than once.",
        how_read=register.how_read,
        frequencies=table.frequencies,
        pooled=table.pooled,
        estimates=tuple(attempt(method, partial(estimate, (method, family)), family) for method, family in in_order),
        diagnostics=diagnose(table),
        findings=(),
        provenance=provenance,
    )


def _with_best_fit(result: CountAnalysis, choice: BestFit) -> CountAnalysis:
    return replace(result, best_fit=choice.estimate, closest=choice.closest, goodness_of_fit=choice.fit)


def _recommending(result: CountAnalysis, estimate_by_mixtures: Callable[[], MixtureSummary]) -> CountAnalysis:
    try:
        mixtures = estimate_by_mixtures()
    except NotEstimable as error:
        return replace(result, recommended=replace(result.recommended, reason=str(error)))
    findings = (*mixture_findings(mixtures), *result.findings)
    return replace(
        result, recommended=mixtures.estimate, why=_WHY, mixtures=mixtures, groups=mixtures.groups, findings=findings
    )


def _recommending_one_model(
    result: CountAnalysis, choice: BestFit, regression: Regression, by: Sequence[str]
) -> CountAnalysis:
    groups = regression.by(by, confidence_level=result.provenance["confidence_level"]) if by else {}
    about_groups = next(iter(groups.values())).findings if groups else ()
    return replace(
        result,
        recommended=choice.estimate,
        why=choice.why,
        lower_bound=choice.lower_bound,
        groups=groups,
        findings=(*best_fit_findings(choice), *about_groups, *result.findings),
    )


def _summarise(fit: Regression) -> ModelSummary:
    coefficients = () if fit.reason else fit.coefficients
    return ModelSummary(fit.method, fit.family, fit.formula, fit.log_likelihood, fit.bic, coefficients, fit.candidates)


def _with_influence(result: CountAnalysis, regression: Regression, design: "Design") -> CountAnalysis:
    influence = regression.influence()
    strongest = np.argsort(-np.abs(influence), kind="stable")[:_MOST_INFLUENTIAL]
    by_row = dict(zip(design.rows.numbers[strongest].tolist(), influence[strongest].tolist(), strict=True))
    findings = _row_findings(regression, design, influence, exposed=bool(result.provenance["exposure"]))
    return replace(result, influence=by_row, findings=(*result.findings, *findings))


def _row_findings(regression: Regression, design: "Design", influence: Floats, exposed: bool) -> Iterator[Finding]:
    numbers, size = design.rows.numbers, regression.estimate(confidence_level=None).size or 0
    if (decisive := np.abs(influence) > size / 5).any():
        yield Finding(
            "influential_units",
            "Leaving out one unit moves the best-fitting model's size by over a fifth, or leaves none: "
            f"{cite_rows(numbers[decisive])}.",
            "Check those rows, and try fewer terms or larger categories.",
        )
    bound, above = regression.outliers()
    if exposed and above.any():
        yield Finding(
            "outliers",
            f"Outliers, with a count for their exposure above {bound:.3g}: {cite_rows(numbers[above])}.",
            "They distort the maximum likelihood estimates, but hardly Chao's or Zelterman's.",
            evidence={"bound": bound, "rows": int(above.sum())},
            detail=True,
        )
