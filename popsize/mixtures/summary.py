"""The recommended size from a table or from a design: the posterior's median and interval, its floor and its groups."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from popsize.arrays import Floats, Ints, sum_by
from popsize.bootstrap import Settings
from popsize.estimation import apply
from popsize.estimators import ESTIMATORS
from popsize.estimators.contract import MOST_UNSEEN_PER_SEEN, OVERLAP, SOMEONE, TOO_MANY_UNSEEN
from popsize.fitting import GoodnessOfFit
from popsize.frequencies import FrequencyTable, Units
from popsize.mixtures.model_averaging import ModelAverage, average_models, goodness_of_fit
from popsize.mixtures.posterior import Draws, draw_groups, fit_groups_apart
from popsize.mixtures.prior import KINDS, LOG_RATES
from popsize.results import Estimate, InputError, NotEstimable

if TYPE_CHECKING:
    from popsize.regression.design import Design

METHOD = "mixtures"
_INFLATED = {None: None, "genuine": False, "inflated": True}
_MISFIT = 0.001
RULED_OUT = 0.025  # surplus singletons with less weight than this are no longer a live explanation
# The variance of the log size is about one over the number of repeaters. With three or fewer, a repeat of the study
# could well have none, so it is the prior and not the counts that would set an upper limit.
_UNBOUNDED_VARIANCE = 1 / 3.5


@dataclass(frozen=True, kw_only=True)
class MixtureSummary:
    """`floor` is the lower confidence limit of `floor_method`, which holds however the rates differ.

    Were the mixture known, the interval would run from `chance_lower` to `chance_upper`, which is `chance_share` of
    its width on the log scale. `genuine` and `inflated` are the answers without and with surplus singletons, unless
    `singletons` has settled that. `inflated_weight` is the weight that the counts leave to the second.
    """

    estimate: Estimate
    singletons: str | None
    genuine: Estimate | None
    inflated: Estimate | None
    inflated_weight: float
    floor: float | None = None
    floor_method: str | None = None
    chance_lower: float | None = None
    chance_upper: float | None = None
    chance_share: float | None = None
    fit: GoodnessOfFit
    misfit: bool
    groups: Mapping[str, Estimate] = field(default_factory=dict)


def checked_singletons(singletons: str | None) -> str | None:
    if singletons not in _INFLATED:
        raise InputError(
            f"Singletons cannot be {singletons!r}.\nChoose genuine or inflated, or leave the option out.",
            option="singletons",
        )
    return singletons


@np.errstate(all="ignore")
def estimate_by_mixtures(
    units: Units,
    settings: Settings,
    singletons: str | None = None,
    *,
    terms: Sequence[Sequence[int]] = (),
    group: Ints | None = None,
    labels: Sequence[str] = (),
    occasions: int | None = None,
) -> MixtureSummary:
    """`group` numbers the group of each row of the units. With `occasions`, a unit is seen at most once on each."""
    table = units.table()
    for need in (SOMEONE, OVERLAP):
        if not need.met(table.counts):
            raise NotEstimable(need.reason)
    inflated = _INFLATED[checked_singletons(singletons)]
    group = np.zeros(len(units.count), dtype=np.int64) if group is None else group
    average = average_models(units, terms, occasions, inflated)
    allowed = average.prior.allowed

    fit = goodness_of_fit(average, average.posterior(allowed(inflated)))
    statistic = average.likelihood_power * fit.statistic
    misfit = bool(fit.df and chdtrc(fit.df, statistic) < _MISFIT)
    if misfit:  # as in quasi-likelihood: the worse all of them fit, the less the counts can choose among them
        average = replace(average, likelihood_power=average.likelihood_power * fit.df / statistic)

    apart = fit_groups_apart(average, allowed(inflated), group)

    def draw(inflated: bool | None) -> Draws:
        return draw_groups(average, apart, allowed(inflated), group)

    draws = draw(inflated)
    estimate = _total(average, draws, settings)
    if estimate.reason:
        raise NotEstimable(estimate.reason)
    summary = MixtureSummary(
        estimate=estimate,
        singletons=singletons,
        genuine=None if singletons else _total(average, draw(False), settings),
        inflated=None if singletons else _total(average, draw(True), settings),
        inflated_weight=float(average.posterior(allowed(None)) @ allowed(True)),
        fit=fit,
        misfit=misfit,
        groups=dict(
            zip(labels, _groups(draws, estimate, sum_by(group, units.weight * (units.count > 1))), strict=False)
        ),
    )
    if settings.confidence_level is None:
        return summary
    return _with_chance(_with_floor(summary, table, settings, occasions), draws.total())


def _total(average: ModelAverage, draws: Draws, settings: Settings) -> Estimate:
    total = draws.total()
    observed, fitted, sizes = float(total.observed[0]), total.fitted[:, 0], total.size[:, 0]
    off_the_scale = average.level[draws.mixture] <= LOG_RATES[1]
    size = max(float(np.median(fitted)), observed)
    if off_the_scale.mean() > 0.5 or size > MOST_UNSEEN_PER_SEEN * observed:
        return Estimate(method=METHOD, family=None, reason=TOO_MANY_UNSEEN)
    by_kind = np.bincount(average.prior.kind[draws.mixture], minlength=len(KINDS))
    point = Estimate(
        method=METHOD,
        family=None,
        size=size,
        model=list(KINDS)[by_kind.argmax()],
        selected=dict(zip(KINDS, by_kind.tolist(), strict=True)),
        confidence_level=settings.confidence_level,
        seed=settings.seed,
    )
    return _with_interval(point, observed, fitted, np.where(off_the_scale, np.inf, sizes))


def _groups(draws: Draws, total: Estimate, repeaters: Floats) -> list[Estimate]:
    """Medians do not quite add up, so the total's unseen are shared out in proportion to the groups' own."""
    assert total.size is not None
    unseen = np.maximum(np.median(draws.fitted, axis=0) - draws.observed, 1e-9)
    sizes = draws.observed + unseen / unseen.sum() * (total.size - draws.observed.sum())
    groups = []
    for number, size in enumerate(sizes.tolist()):
        point = replace(total, size=size, model=None, selected=None)
        estimate = _with_interval(point, draws.observed[number], draws.fitted[:, number], draws.size[:, number])
        if estimate.upper and not repeaters[number]:
            estimate = replace(estimate, upper=math.inf, standard_error=None)
        groups.append(estimate)
    return groups


def _shortest_interval(values: Floats, confidence_level: float) -> tuple[float, float]:
    """The interval with the least ratio of its limits. Equal tails would leave out equal rates, the lowest case."""
    ordered = np.sort(np.maximum(values, 1e-9), axis=None)
    left_out = max(int((1 - confidence_level) * len(ordered)), 1)
    lower, upper = ordered[:left_out], ordered[-left_out:]
    # Many are nearly as short as the shortest, which would jump about; so take the middle of those.
    width = np.log(upper / lower)
    nearly_shortest = np.flatnonzero(width <= 1.03 * width.min())
    middle = int(np.median(nearly_shortest)) if len(nearly_shortest) else 0
    return float(lower[middle]), float(upper[middle])


def _with_interval(point: Estimate, observed: float, fitted: Floats, sizes: Floats) -> Estimate:
    """It holds the estimate, and never starts below the number observed."""
    assert point.size is not None
    if point.confidence_level is None:
        return point
    lower, upper = _shortest_interval(sizes, point.confidence_level)
    finite = np.isfinite(sizes)
    if np.log(sizes / fitted)[finite].var() > _UNBOUNDED_VARIANCE:
        upper = math.inf
    return replace(
        point,
        standard_error=float(sizes[finite].std()) if upper < math.inf else None,
        lower=min(max(lower, float(observed)), point.size),
        upper=max(upper, point.size),
        interval=METHOD,
    )


def _with_floor(
    summary: MixtureSummary, table: FrequencyTable, settings: Settings, occasions: int | None
) -> MixtureSummary:
    """Chao's bound needs every singleton to be genuine, and the modified bound does not."""
    assert summary.estimate.lower is not None
    genuine = summary.singletons == "genuine" or (not summary.singletons and summary.inflated_weight < RULED_OUT)
    method = "chao" if genuine else "modified_chao"
    try:
        unseen = (apply(ESTIMATORS[method, "poisson"], table, settings, "log_normal").lower or 0) - table.observed
    except NotEstimable:
        unseen = 0
    if occasions:  # the binomial's coefficients in place of the Poisson's
        unseen *= (occasions - 1) / occasions if genuine else (occasions - 2) ** 2 / (occasions * (occasions - 1))
    return replace(summary, floor=min(table.observed + unseen, summary.estimate.lower), floor_method=method)


def _with_chance(summary: MixtureSummary, total: Draws) -> MixtureSummary:
    best = summary.estimate
    if not (best.size and best.lower and best.upper and best.confidence_level) or best.upper == math.inf:
        return summary
    least, most = _shortest_interval(total.size / total.fitted, best.confidence_level)
    lower = float(np.clip(best.size * least, best.lower, best.size))
    upper = float(np.clip(best.size * most, best.size, best.upper))
    share = math.log(upper / lower) / math.log(best.upper / best.lower) if best.upper > best.lower else 1.0
    return replace(summary, chance_lower=lower, chance_upper=upper, chance_share=share)


def recommend(
    table: FrequencyTable, settings: Settings, singletons: str | None = None, occasions: int | None = None
) -> MixtureSummary:
    return estimate_by_mixtures(Units.of(table.counts), settings, singletons, occasions=occasions)


def recommend_design(
    design: "Design",
    settings: Settings,
    singletons: str | None = None,
    occasions: int | None = None,
    by: Sequence[str] = (),
) -> MixtureSummary:
    """The mixtures stand for the differences that the covariates and the groups leave unexplained."""
    design, group, labels = design.grouped(by) if by else (design, None, [])
    terms = list(design.terms.values())
    return estimate_by_mixtures(
        design.units, settings, singletons, terms=terms, group=group, labels=labels, occasions=occasions
    )
