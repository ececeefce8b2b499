"""Log-linear models of the histories (Fienberg 1972): their fits, a search among them, and profile intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, chdtri, gammaln, xlogy

from popsize.arrays import Bools, Floats
from popsize.results import Estimate, Finding, NotEstimable
from popsize.sources import poisson, terms
from popsize.sources.histories import Histories, patterns
from popsize.sources.terms import INDEPENDENCE, Model

CRITERIA = ("aic", "bic")
HETEROGENEITIES = ("chao", "darroch")
_MOST_SOURCES_FOR_EVERY_MODEL = 4  # five have 6,893 models, and six have millions
_UNBOUNDED = 10_000  # times the people seen: a size or a limit beyond this is none


@dataclass(frozen=True)
class Fit:
    """The first row of `design` and `supported` is the history that nobody can see."""

    model: Model
    design: Floats
    supported: Bools
    coefficients: Floats
    deviance: float
    has_size: bool

    def score(self, penalty: float) -> float:
        return self.deviance + penalty * len(self.coefficients)


def fit_models(histories: Histories, models: Sequence[Model], extra: Floats | None = None) -> list[Fit]:
    """Each model with the main effects, and with any `extra` columns."""
    counts, every = histories.cells[1:], np.arange(2**histories.sources)
    columns = (every[:, None] & every == every).astype(float)  # the column of term 0 is the intercept
    if extra is not None:
        columns = np.hstack([columns, extra])
    first, last = [0, *terms.main_effects(histories.sources)], range(len(every), columns.shape[1])
    designs = [columns[:, [*first, *sorted(model), *last]] for model in models]
    padded = np.zeros((len(models), len(counts), max(design.shape[1] for design in designs)))
    for place, design in enumerate(designs):
        padded[place, :, : design.shape[1]] = design[1:]
    supported, identified = poisson.existence(padded, counts)
    coefficients, deviances = poisson.regress(padded, counts, supported)
    supported = np.insert(supported, 0, True, axis=1)
    has_size = identified & (coefficients[:, 0] < math.log(_UNBOUNDED * histories.observed))
    return [
        Fit(model, design, supported[at], coefficients[at, : design.shape[1]], deviances[at], has_size[at])
        for at, (model, design) in enumerate(zip(models, designs, strict=True))
    ]


def search(histories: Histories, criterion: str) -> list[Fit]:
    """The models tried, the best first: every one, or those met in steps of one term from independence."""
    penalty = 2 if criterion == "aic" else math.log(histories.observed)
    if histories.sources <= _MOST_SOURCES_FOR_EVERY_MODEL:
        return sorted(fit_models(histories, terms.every_model(histories.sources)), key=lambda fit: fit.score(penalty))
    tried = {INDEPENDENCE: fit_models(histories, [INDEPENDENCE])[0]}
    while True:
        ranked = sorted(tried.values(), key=lambda fit: fit.score(penalty))
        best = next((fit for fit in ranked if fit.has_size), ranked[0])
        untried = [model for model in terms.neighbours(best.model, histories.sources) if model not in tried]
        if not untried:
            return ranked
        tried |= {fit.model: fit for fit in fit_models(histories, untried)}


def best_model(histories: Histories, criterion: str, confidence_level: float | None) -> Estimate:
    """The best of the models that have a size. Its interval takes that model as known."""
    histories = histories.informative()
    ranked = search(histories, criterion)
    best = next((fit for fit in ranked if fit.has_size), None)
    if best is None:
        raise NotEstimable("no model has a finite size: the table has too few filled cells")
    stepwise = histories.sources > _MOST_SOURCES_FOR_EVERY_MODEL
    label = f"best by {criterion.upper()}{', stepwise' * stepwise}: {terms.formula_of(best.model, histories.names)}"
    estimate = _estimate(histories, best, label, confidence_level)
    if best is ranked[0]:
        return estimate
    passed_over = Finding(
        "best_model_without_size",
        f"The log-linear model with the best {criterion.upper()}, {terms.formula_of(ranked[0].model, histories.names)},"
        " has no finite size. The best of those that have one is given.",
        "Do not rely on its interval: the table also agrees with very different sizes.",
        detail=True,
    )
    return replace(estimate, findings=(*estimate.findings, passed_over))


def label_of(model: Model, heterogeneity: str | None, names: Sequence[str]) -> str:
    formula = terms.formula_of(model, names)
    if heterogeneity:
        return f"{formula if model else 'main effects'} with {heterogeneity.title()}'s heterogeneity"
    return formula if model else "independence"


def named_model(
    histories: Histories, model: Model, heterogeneity: str | None, confidence_level: float | None
) -> Estimate:
    filled = histories.informative()
    if heterogeneity and filled.sources < 3:
        raise NotEstimable("heterogeneity shows only in three sources or more")
    times = patterns(histories.sources).sum(axis=1, keepdims=True).astype(float)
    if heterogeneity == "chao":
        fit = _fit_chao(histories, model, np.maximum(times - np.arange(2, filled.sources), 0))
    else:
        [fit] = fit_models(histories, [model], times**2 / 2 if heterogeneity else None)
    if not fit.has_size:
        raise NotEstimable("this model has no finite size: the table has too few filled cells for its terms")
    return _estimate(histories, fit, label_of(model, heterogeneity, histories.names), confidence_level)


def _fit_chao(histories: Histories, model: Model, columns: Floats) -> Fit:
    """No mixture of people gives a column a negative coefficient, so such columns go, the worst first."""
    # The coefficient is minus infinity where nobody is in just as many sources as the column starts at.
    columns = columns[:, histories.cells @ (columns == 1) > 0]
    while True:
        [fit] = fit_models(histories, [model], columns)
        slopes = fit.coefficients[len(fit.coefficients) - columns.shape[1] :]
        if (slopes >= 0).all():
            return fit
        columns = np.delete(columns, slopes.argmin(), axis=1)


def _estimate(histories: Histories, fit: Fit, label: str, confidence_level: float | None) -> Estimate:
    size = histories.observed + math.exp(fit.coefficients[0])
    point = Estimate(method="loglinear", family=None, size=size, model=label, findings=_misfit(fit, label))
    if confidence_level is None:
        return point
    lower, upper = _profile_limits(histories, fit, confidence_level)
    # The size is the Poisson fit's, and the limits are the multinomial's, whose peak is a little lower.
    return replace(
        point, lower=min(lower, size), upper=max(upper, size), interval="profile", confidence_level=confidence_level
    )


def _misfit(fit: Fit, label: str) -> tuple[Finding, ...]:
    rows = fit.design[1:][fit.supported[1:]]
    freedom = len(rows) - int(np.linalg.matrix_rank(rows))
    if not freedom or chdtrc(freedom, max(fit.deviance, 0)) > 0.01:
        return ()
    message = (
        f"The log-linear model ({label}) fits badly: deviance {fit.deviance:,.1f} on {freedom} degrees of freedom."
    )
    evidence = {"model": label, "deviance": float(fit.deviance), "degrees_of_freedom": freedom}
    return (Finding("model_misfit", message, "Do not rely on its size or interval.", evidence=evidence, detail=True),)


def _profile_limits(histories: Histories, fit: Fit, confidence_level: float) -> tuple[float, float]:
    """The sizes whose multinomial likelihood is close enough to the greatest (Cormack 1992)."""
    from scipy.optimize import brentq, minimize_scalar

    design, seen = fit.design[None, fit.supported], histories.cells[fit.supported][1:]

    def deviance(log_missed: float) -> float:
        missed = math.exp(log_missed)
        size = histories.observed + missed
        misfit = poisson.regress(design, np.append(missed, seen), np.ones(design.shape[:2], dtype=bool))[1][0]
        saturated = gammaln(size + 1) - gammaln(missed + 1) + xlogy(missed, missed) - xlogy(size, size)
        return float(misfit - 2 * saturated)

    fewest, most = math.log(1e-3), math.log(_UNBOUNDED * histories.observed)
    peak = minimize_scalar(deviance, bounds=(fewest, most), method="bounded", options={"xatol": 1e-4})
    cut = peak.fun + chdtri(1, 1 - confidence_level)

    def limit(end: float, otherwise: float) -> float:
        if deviance(end) <= cut:
            return otherwise
        return math.exp(brentq(lambda log_missed: deviance(log_missed) - cut, peak.x, end, xtol=1e-6))

    return histories.observed + limit(fewest, 0), histories.observed + limit(most, math.inf)
