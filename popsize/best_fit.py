"""`method="best_fit"`: the one model that fits best.

For a table it is chosen by a rule that the bootstrap repeats on every resample. With covariates it is one regression,
with an interval that spans its close rivals.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from popsize.arrays import Floats, Ints
from popsize.bootstrap import Settings
from popsize.estimation import apply
from popsize.estimators import ESTIMATORS, Key
from popsize.estimators.contract import BEYOND_TWO, Estimator, Selection
from popsize.families import FAMILIES, NegativeBinomial, family_title
from popsize.fitting import MOST_CLASSES, GoodnessOfFit, fit_one_inflated, fit_truncated, g_test, with_remainder
from popsize.frequencies import Counts, FrequencyTable
from popsize.regression.result import Regression, estimate_fit
from popsize.results import Estimate, Finding, NotEstimable

_MISFIT = 0.01  # giving up a model costs the upper limit, so it takes more than the usual evidence
# The negative binomial only has to be recognised, for which a few shapes do. Its own estimate is erratic.
_SHAPES = (0.5, 2.0, 4.0, 8.0)
_OUTCOMES = {
    "poisson": ESTIMATORS["horvitz_thompson", "poisson"],
    "geometric": ESTIMATORS["horvitz_thompson", "geometric"],
    "one_inflated_poisson": ESTIMATORS["horvitz_thompson", "one_inflated_poisson"],
    "one_inflated_geometric": ESTIMATORS["horvitz_thompson", "one_inflated_geometric"],
    "negative_binomial": ESTIMATORS["three_count_bounded", "poisson"],
    "lower_bound": ESTIMATORS["chao_bc", "poisson"],
    "one_inflated_lower_bound": ESTIMATORS["modified_chao_bc", "poisson"],
}
_NAMES = tuple(_OUTCOMES)
_MIXED, _BOUND, _INFLATED_BOUND = 4, 5, 6
_PARAMETERS = np.array([1, 1, 2, 2, *[2] * len(_SHAPES)])
_FAMILIES = ("poisson", "geometric", "one_inflated_poisson", "one_inflated_geometric", "negative_binomial")
_POISSON: Key = ("horvitz_thompson", "poisson")  # too low, like Chao's bound, if units differ beyond their covariates
_INFLATED_BOUNDS: list[Key] = [("modified_chao", "poisson"), ("horvitz_thompson", "one_inflated_poisson")]
_STRONG_EVIDENCE = 6  # in BIC (Kass and Raftery 1995)


@dataclass(frozen=True)
class BestFit:
    """`closest` is the model that the criterion prefers, and `fit` says whether it is good enough."""

    estimate: Estimate
    why: str
    lower_bound: bool
    closest: str
    fit: GoodnessOfFit
    unbounded_rival: bool = False


@dataclass(frozen=True, eq=False)
class _Selected:
    closest: Ints
    outcome: Ints
    unseen: Floats
    observed: Floats
    fitted: Floats


def _select_model(counts: Counts, tested: bool = True) -> _Selected:
    fits = [fit(counts, family) for fit in (fit_truncated, fit_one_inflated) for family in FAMILIES.values()]
    fits += [fit_truncated(counts, NegativeBinomial(shape)) for shape in _SHAPES]
    aic = np.stack([fit.log_likelihood for fit in fits], axis=-1) * -2 + 2 * _PARAMETERS
    best = np.nan_to_num(aic, nan=np.inf).argmin(axis=-1)
    # The classes tested must not depend on which other tables are in the batch.
    head = counts.head(min(MOST_CLASSES, (counts.pooled or MOST_CLASSES + 1) - 1))
    log = np.empty((*best.shape, len(head.x) - 2))
    for number, fit in enumerate(fits):
        won = best == number
        log[won] = replace(fit, theta=fit.theta[won], inflation=fit.inflation[won]).log_probability(head.x[1:-1])
    observed, fitted = head.f[..., 1:], with_remainder(counts.n[..., None] * np.exp(log), counts.n)
    fits_well = (g_test(observed, fitted, _PARAMETERS[best])[2] >= _MISFIT) | (not tested)
    closest = np.minimum(best, _MIXED)
    inflated = (closest > 1) & (closest < _MIXED) & (counts[3] > 0) & (counts.pooled != 3)
    outcome = np.where(fits_well & BEYOND_TWO.met(counts), closest, np.where(inflated, _INFLATED_BOUND, _BOUND))
    unseen = [fit.unseen for fit in fits[:_MIXED]]
    for estimator in list(_OUTCOMES.values())[_MIXED:]:
        unseen.append(np.where(counts[estimator.divisor or 2] > 0, estimator.unseen(counts), np.nan))
    return _Selected(closest, outcome, np.choose(outcome, unseen), observed, fitted)


def _choose(counts: Counts, tested: bool = True) -> tuple[Ints, Floats]:
    selected = _select_model(counts, tested)
    return selected.outcome, selected.unseen


RULE = Estimator("best_fit", None, "Best-fitting model", lambda f: _choose(f)[1], selection=Selection(_NAMES, _choose))


@np.errstate(all="ignore")
def best_fit(table: FrequencyTable, settings: Settings, interval: str | None = None) -> BestFit:
    """The estimate of the model with the lowest AIC if that model fits, and otherwise a lower bound."""
    _OUTCOMES["lower_bound"].point(table.counts)  # refuses a table without repeats
    selected = _select_model(table.counts)
    closest, chosen = _NAMES[int(selected.closest)], _OUTCOMES[_NAMES[int(selected.outcome)]]
    unseen = np.asarray(chosen.point(table.counts))
    lower_bound = bool(selected.outcome >= _BOUND)
    # A resample has its own misfit on top of the table's, so where the table passed, the test is not repeated.
    choose = partial(_choose, tested=lower_bound)
    # The table's own value is the chosen estimator's, even where a resample like it would have no bound.
    rule = replace(
        RULE,
        method=chosen.method,
        family=chosen.family,
        unseen=lambda f: choose(f)[1] if f.f.ndim > 1 else unseen,
        selection=Selection(_NAMES, choose),
    )
    last = min(len(table.frequencies) + 1, len(selected.observed))
    observed = with_remainder(selected.observed[: last - 1], table.counts.n)
    fitted = with_remainder(selected.fitted[: last - 1], table.counts.n)
    test = GoodnessOfFit.of(selected.observed, selected.fitted, int(_PARAMETERS[selected.closest]))
    fit = replace(test, observed=tuple(observed.tolist()), fitted=tuple(fitted.tolist()))
    why = _explain(closest, "AIC", fit, lower_bound)
    if selected.outcome == _MIXED:
        why += " The bounded three-count estimate is made for such differences between units, and errs low."
    return BestFit(apply(rule, table, settings, interval), why, lower_bound, closest, fit)


def _explain(closest: str, criterion: str, fit: GoodnessOfFit, lower_bound: bool) -> str:
    title = family_title(closest)
    if not lower_bound:
        return f"The {title} has the lowest {criterion}, and the counts do not contradict it."
    if fit.p_value is None or fit.p_value >= _MISFIT:
        return "The counts cannot confirm any model, so this is only a lower bound."
    return f"No model fits, not even the {title}, which comes closest. So this is only a lower bound."


def best_fit_findings(choice: BestFit) -> Iterator[Finding]:
    yield Finding(
        "one_model",
        "This is the estimate of the one model that fits best. Other models may fit as well and give other sizes, so "
        "the interval is often too narrow.",
        "The recommended estimate allows for them. To get it, name no method, kind of interval or terms of inflation.",
    )
    if choice.lower_bound:
        yield Finding(
            "lower_bound",
            "This is only a lower bound: the population may be larger than even the interval's upper limit.",
            "Covariates that explain who is seen more often can tighten it.",
            evidence={"closest": choice.closest, "p_value": choice.fit.p_value},
        )
    elif choice.unbounded_rival:
        message = "A model that fits almost as well sets no limit on the size, and the interval leaves it out."
        yield Finding("unbounded_rival", message, "Trust the lower limit more than the upper.")
    if "one_inflated" in str(choice.estimate.family) or "modified" in choice.estimate.method:
        yield Finding(
            "one_inflation",
            "One-inflation: the excess of units seen once is taken to stand for nobody unseen. "
            "If instead some units are just hard to see, the size is larger.",
            "Counts cannot tell the two apart. Ask whether being seen changes behaviour, or records fail to match.",
        )
    if choice.estimate.upper == float("inf"):
        failed = f"{choice.estimate.failed_resamples:,} resamples gave no size"
        yield Finding("no_upper_limit", f"The data sets no upper limit: {failed}.", "Collect more repeat sightings.")


def best_regression(
    fit: Callable[[Key], Regression], settings: Settings, interval: str | None = None
) -> tuple[BestFit, Regression]:
    """The family with the lowest BIC if it fits, and otherwise the generalised Chao bound."""

    def estimate(regression: Regression) -> Estimate:
        return estimate_fit((regression.method, regression.family), regression._fit, settings, interval)

    def fitted(keys: Iterable[Key]) -> Iterator[Regression]:
        for key in keys:
            with suppress(NotEstimable):
                yield fit(key)

    fit(_POISSON)  # refuses counts without repeats
    models = sorted(fitted(("horvitz_thompson", family) for family in _FAMILIES), key=lambda model: model.bic)
    # A boundary with a finite size is a simpler family again. One without is a model, which may even win.
    best = next((model for model in models if not model.reason or model._fit.unbounded), models[0])
    test, closest = best.goodness_of_fit(), str(best.family)
    lower_bound = bool(best.reason) or test.p_value is None or test.p_value < _MISFIT
    close = [model for model in models if model.bic <= best.bic + _STRONG_EVIDENCE]
    rivals = [model for model in close if not model.reason]
    unbounded_rival = any(model._fit.unbounded for model in close)
    if lower_bound:
        bounds = [*_INFLATED_BOUNDS * closest.startswith("one_inflated"), ("chao", "poisson"), _POISSON]
        best = next((bound for bound in fitted(bounds) if not bound.reason), fit(_POISSON))
    spanned = [estimate(model) for model in dict.fromkeys([best, *rivals])]
    chosen = replace(spanned[0], model="lower_bound" if lower_bound else closest)
    if chosen.lower is not None and len(spanned) > 1:
        lower = min(rival.lower or 0 for rival in spanned)
        upper = max(rival.upper or 0 for rival in spanned)
        chosen = replace(chosen, lower=lower, upper=upper, standard_error=None, interval=f"{chosen.interval}_envelope")
    why = _explain(closest, "BIC", test, lower_bound)
    return BestFit(chosen, why, lower_bound, closest, test, unbounded_rival), best
