"""Whether a frequency table can bear an estimate: the tests of Piatek and Böhning (2023, sections 3.2 and 4.4)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri, ndtri

from popsize.arrays import Bools, Floats
from popsize.estimators.contract import BEYOND_TWO, OVERLAP, SOMEONE
from popsize.families import FAMILIES, Family, family_title
from popsize.fitting import Fit, Ratios, fit_one_inflated, fit_truncated, log_ratios
from popsize.frequencies import Counts, Frequencies, as_table
from popsize.results import Finding

ALPHA = 0.05
# No inflation lies on the boundary, so under the null the statistic is zero half of the time.
CRITICAL_RATIO = float(chdtri(1, 2 * ALPHA))
_MOST_FITTED = 30
_RELIABLE_VARIATION = 0.1


@dataclass(frozen=True, eq=False)
class FamilyTests:
    """What speaks for and against one family. Ratios use the collapsed table, likelihoods the observed."""

    ratios: Ratios
    plain: Fit
    inflated: Fit

    @property
    def likelihood_ratio(self) -> Floats:
        return np.maximum(2 * (self.inflated.log_likelihood - self.plain.log_likelihood), 0)

    @property
    def p_value(self) -> Floats:
        """With the paper's degrees of freedom, one for each ratio."""
        return chdtrc(self.ratios.number, self.ratios.chi_square())


def family_tests(counts: Counts, family: Family) -> FamilyTests:
    return FamilyTests(
        log_ratios(counts.collapsed(), family),
        fit_truncated(counts, family),
        fit_one_inflated(counts, family),
    )


@np.errstate(all="ignore")
def classify(counts: Counts) -> dict[str, Bools]:
    """Whether each table is consistent with each family. A table can be in two classes, or in none."""
    testable = np.asarray(BEYOND_TWO.met(counts))
    by_family = {name: family_tests(counts, family) for name, family in FAMILIES.items()}
    steepness = {name: np.abs(tests.ratios.line()[1]) for name, tests in by_family.items()}
    flattest = np.min(list(steepness.values()), axis=0)
    classes = {}
    for name, tests in by_family.items():
        inflated = tests.likelihood_ratio > CRITICAL_RATIO
        classes[name] = testable & ~inflated & (tests.p_value >= ALPHA) & (steepness[name] == flattest)
        classes[f"one_inflated_{name}"] = testable & inflated
    return classes


@dataclass(frozen=True)
class RatioPlot:
    """The ratio plot as numbers, with its band under the null (Böhning and Punyapornwithaya 2018).

    If the family holds, the log ratios lie about `centre`, between `lower` and `upper`.
    The weighted line takes two ratios; with one, `intercept` and `slope` are None.
    """

    x: tuple[int, ...]
    log_ratios: tuple[float, ...]
    intercept: float | None
    slope: float | None
    centre: float
    lower: tuple[float, ...]
    upper: tuple[float, ...]


def ratio_plot(tests: FamilyTests) -> RatioPlot:
    ratios, fit = tests.ratios, tests.plain
    exists = ratios.weight > 0
    x = ratios.x[exists]
    # As published, the expected frequencies are n p(x) and not N p(x), so the band errs on the wide side.
    variance = sum(1 / (fit.counts.n * fit.family.pmf(count, fit.theta)) for count in (x, x + 1))
    margin = ndtri(1 - ALPHA / 2) * np.sqrt(variance)
    centre = float(np.log(fit.theta))
    intercept, slope = (None if np.isnan(value) else float(value) for value in ratios.line())
    return RatioPlot(
        x=tuple(x.tolist()),
        log_ratios=tuple(ratios.log[exists].tolist()),
        intercept=intercept,
        slope=slope,
        centre=centre,
        lower=tuple((centre - margin).tolist()),
        upper=tuple((centre + margin).tolist()),
    )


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
    """What `diagnose` found in a table.

    Attributes
    ----------
    collapsed : tuple of int
        The frequencies that the ratios use, with the tail moved into the first gap.
    families : dict
        For "poisson" and "geometric": the `fit`, `one_inflated_fit`, `ratio_plot`, `chi_square` test and
        `one_inflation` test. A part is None where the table has too few classes for it.
    consistent_with : tuple of str
        The classification of Piatek and Böhning (2023). A table can be in two classes, or in none.
    reason : str or None
        Why the table could not be tested.
    """

    collapsed: tuple[int, ...]
    families: Mapping[str, FamilyCheck]
    consistent_with: tuple[str, ...]
    reason: str | None


@np.errstate(all="ignore")
def diagnose(frequencies: Frequencies) -> Diagnostics:
    """Fit the Poisson and the geometric to a table, and test each for misfit and for excess singletons.

    Parameters
    ----------
    frequencies : list, dict or FrequencyTable
        How many units were seen once, twice and so on.

    Returns
    -------
    Diagnostics
        The fits, ratio plots, tests and classification.

    Examples
    --------
    >>> import popsize
    >>> diagnostics = popsize.diagnose([537, 152, 80, 34, 15, 8])
    >>> diagnostics.families["poisson"].one_inflation.significant
    True
    """
    table = as_table(frequencies)
    counts = table.counts
    shown = min(len(table.frequencies), _MOST_FITTED)
    families = FAMILIES if OVERLAP.met(counts) else {}
    return Diagnostics(
        collapsed=table.collapsed().frequencies,
        families={name: _check(family_tests(counts, family), shown) for name, family in families.items()},
        consistent_with=tuple(name for name, holds in classify(counts).items() if holds),
        reason=next((need.reason for need in (SOMEONE, OVERLAP, BEYOND_TWO) if not need.met(counts)), None),
    )


def _check(tests: FamilyTests, shown: int) -> FamilyCheck:
    testable = BEYOND_TWO.met(tests.plain.counts)
    return FamilyCheck(
        fit=_summarise(tests.plain, shown),
        one_inflated_fit=_summarise(tests.inflated, shown) if testable else None,
        ratio_plot=ratio_plot(tests) if tests.ratios.number >= 1 else None,
        chi_square=_chi_square(tests) if tests.ratios.number >= 2 else None,
        one_inflation=_inflation_test(float(tests.likelihood_ratio)) if testable else None,
    )


def _summarise(fit: Fit, shown: int) -> FitSummary:
    fitted = fit.counts.n * np.exp(fit.log_probability(np.arange(1, shown + 1)))
    return FitSummary(float(fit.theta), float(fit.inflation), float(fit.log_likelihood), tuple(fitted.tolist()))


def _chi_square(tests: FamilyTests) -> ChiSquare:
    statistic, df = float(tests.ratios.chi_square()), int(tests.ratios.number)
    return ChiSquare(statistic, df, float(tests.p_value), float(chdtrc(df - 1, statistic)))


def _inflation_test(statistic: float) -> InflationTest:
    return InflationTest(statistic, float(chdtrc(1, statistic)) / 2 if statistic else 1.0, statistic > CRITICAL_RATIO)


def p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else f"= {p_value:.3f}"


def model_findings(diagnostics: Diagnostics, family: str) -> Iterator[Finding]:
    """What the diagnostics say against an estimate from this family."""
    check, title = diagnostics.families[family], family_title(family)
    if check.chi_square is None:
        yield Finding(
            "fit_untested",
            f"The fit of the {title} cannot be tested: {diagnostics.reason or 'the counts have too few classes'}.",
            "If people differ in how easily they are seen, the estimate is too low.",
        )
    elif (p_value := check.chi_square.p_value) < ALPHA:
        yield Finding(
            "misfit",
            f"Misfit: the counts do not follow the {title} (chi-square p {p_text(p_value)}).",
            "See the ratio plot. A rising line means that people differ in how easily they are seen, "
            "and then Chao's estimate is only a lower bound.",
            evidence={"family": family, "p_value": p_value},
        )
    for name in dict.fromkeys([family, *diagnostics.families]):  # its own family first
        if (test := diagnostics.families[name].one_inflation) and test.significant:
            effect = "which can make the estimate too high" if name == family else f"but this estimate uses the {title}"
            yield Finding(
                "one_inflation",
                f"One-inflation: more were seen just once than the {family_title(name)} allows "
                f"(p {p_text(test.p_value)}), {effect}.",
                "Look for one person under two spellings, and compare the modified Chao estimate. "
                "Differences between people have the same sign, and the opposite effect.",
                "warning" if name == family else "note",
                {"family": name, "p_value": test.p_value},
            )
            return


def minimum_capture_proportion(size: float) -> float:
    """The share seen at which the Poisson estimate of `size` has a coefficient of variation of 10%.

    Piatek and Böhning quote the advice of Xi, Watson and Yip (2008) at three sizes: 69% of 100, 58% of 200
    and 44% of 500. This curve gives those, rounded up, and carries the advice to every other size.
    """
    # The squared coefficient is 1 / (N (exp(rate) - 1 - rate)). Newton's steps solve that from above.
    target = 1 / (size * _RELIABLE_VARIATION**2)
    rate = math.log1p(target + math.sqrt(2 * target))
    for _ in range(8):
        rate -= (math.expm1(rate) - rate - target) / math.expm1(rate)
    return -math.expm1(-rate)
