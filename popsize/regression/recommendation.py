"""Which regression to believe, with an interval that spans the models that the data cannot tell apart."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from popsize.bootstrap import Settings
from popsize.estimators import Key
from popsize.recommendation import MISFIT, Recommendation, explain
from popsize.regression.result import Regression, estimate_fit
from popsize.results import Estimate, NotEstimable

_FAMILIES = ("poisson", "geometric", "one_inflated_poisson", "one_inflated_geometric", "negative_binomial")
_POISSON: Key = ("horvitz_thompson", "poisson")  # too low, like Chao's bound, if units differ beyond their covariates
_INFLATED_BOUNDS: list[Key] = [("modified_chao", "poisson"), ("horvitz_thompson", "one_inflated_poisson")]
_STRONG_EVIDENCE = 6  # in BIC (Kass and Raftery 1995)


def recommend(
    fit: Callable[[Key], Regression], settings: Settings, interval: str | None = None
) -> tuple[Recommendation, Regression]:
    """The family with the lowest BIC if it fits, and otherwise the generalised Chao bound."""

    def estimate(regression: Regression) -> Estimate:
        return estimate_fit((regression.method, regression.family), regression._fit, settings, interval)

    def fitted(keys: Iterable[Key]) -> Iterator[Regression]:
        for key in keys:
            with suppress(NotEstimable):
                yield fit(key)

    fit(_POISSON)  # refuses counts without repeats
    tried = sorted(fitted(("horvitz_thompson", family) for family in _FAMILIES), key=lambda each: each.bic)
    # A boundary with a finite size is a simpler family again. One without is a model, which may even win.
    best = next((each for each in tried if not each.reason or each._fit.unbounded), tried[0])
    test, closest = best.goodness_of_fit(), str(best.family)
    lower_bound = bool(best.reason) or test.p_value is None or test.p_value < MISFIT
    rivals = [each for each in tried if not each.reason and each.bic <= best.bic + _STRONG_EVIDENCE]
    runaway = any(each._fit.unbounded and each.bic <= best.bic + _STRONG_EVIDENCE for each in tried)
    if lower_bound:
        bounds = [*_INFLATED_BOUNDS * closest.startswith("one_inflated"), ("chao", "poisson"), _POISSON]
        best = next((each for each in fitted(bounds) if not each.reason), fit(_POISSON))
    spanned = [estimate(each) for each in dict.fromkeys([best, *rivals])]
    chosen = replace(spanned[0], model="lower_bound" if lower_bound else closest)
    if chosen.lower is not None and len(spanned) > 1:
        lower, upper = min(each.lower or 0 for each in spanned), max(each.upper or 0 for each in spanned)
        chosen = replace(chosen, lower=lower, upper=upper, standard_error=None, interval=f"{chosen.interval}_envelope")
    return Recommendation(chosen, explain(closest, "BIC", test, lower_bound), lower_bound, closest, test, runaway), best
