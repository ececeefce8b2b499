"""All the diagnostics of one frequency table, as frozen results."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from popsize.diagnostics.classification import CRITICAL_RATIO, Evidence, classify, weigh
from popsize.diagnostics.ratio_plot import RatioPlot, ratio_plot
from popsize.estimators.contract import BEYOND_TWO, OVERLAP, SOMEONE
from popsize.families import FAMILIES
from popsize.frequencies import Frequencies, as_table
from popsize.likelihood import Fit

_MOST_FITTED = 30


@dataclass(frozen=True)
class FitSummary:
    """`fitted` has the expected f1, f2, ..., for the first thirty counts at most."""

    theta: float
    inflation: float
    log_likelihood: float
    fitted: tuple[float, ...]


@dataclass(frozen=True)
class ChiSquare:
    """`df` is the paper's, one for each ratio. The adjusted p value gives one up for their estimated mean."""

    statistic: float
    df: int
    p_value: float
    adjusted_p_value: float


@dataclass(frozen=True)
class InflationTest:
    statistic: float
    p_value: float
    significant: bool


@dataclass(frozen=True)
class FamilyCheck:
    """A part is None where the table has too few classes for it."""

    fit: FitSummary
    one_inflated_fit: FitSummary | None
    ratio_plot: RatioPlot | None
    chi_square: ChiSquare | None
    one_inflation: InflationTest | None


@dataclass(frozen=True)
class Diagnostics:
    """`consistent_with` is the paper's classification; `reason` says why a table could not be tested."""

    collapsed: tuple[int, ...]
    families: Mapping[str, FamilyCheck]
    consistent_with: tuple[str, ...]
    reason: str | None


@np.errstate(all="ignore")
def diagnose(frequencies: Frequencies) -> Diagnostics:
    """Fit the Poisson and the geometric to a table, and test each for misfit and for excess singletons."""
    table = as_table(frequencies)
    counts = table.counts
    shown = min(len(table.frequencies), _MOST_FITTED)
    families = FAMILIES if OVERLAP.met(counts) else {}
    return Diagnostics(
        collapsed=table.collapsed().frequencies,
        families={name: _check(weigh(counts, family), shown) for name, family in families.items()},
        consistent_with=tuple(name for name, holds in classify(counts).items() if holds),
        reason=next((need.reason for need in (SOMEONE, OVERLAP, BEYOND_TWO) if not need.met(counts)), None),
    )


def _check(evidence: Evidence, shown: int) -> FamilyCheck:
    testable = BEYOND_TWO.met(evidence.plain.counts)
    return FamilyCheck(
        fit=_summarise(evidence.plain, shown),
        one_inflated_fit=_summarise(evidence.inflated, shown) if testable else None,
        ratio_plot=ratio_plot(evidence) if evidence.ratios.number >= 1 else None,
        chi_square=_chi_square(evidence) if evidence.ratios.number >= 2 else None,
        one_inflation=_inflation_test(float(evidence.likelihood_ratio)) if testable else None,
    )


def _summarise(fit: Fit, shown: int) -> FitSummary:
    fitted = fit.counts.n * np.exp(fit.log_probability(np.arange(1, shown + 1)))
    return FitSummary(float(fit.theta), float(fit.inflation), float(fit.log_likelihood), tuple(fitted.tolist()))


def _chi_square(evidence: Evidence) -> ChiSquare:
    statistic, df = float(evidence.ratios.chi_square()), int(evidence.ratios.number)
    return ChiSquare(statistic, df, float(evidence.p_value), float(chdtrc(df - 1, statistic)))


def _inflation_test(statistic: float) -> InflationTest:
    return InflationTest(statistic, float(chdtrc(1, statistic)) / 2 if statistic else 1.0, statistic > CRITICAL_RATIO)
