"""A fitted regression, as users hold it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from popsize.arrays import Floats
from popsize.bootstrap import Settings, with_interval
from popsize.estimation import ANALYTIC, interval_name, with_variance
from popsize.estimators import Key, label, look_up
from popsize.fitting import GoodnessOfFit
from popsize.regression.bootstrap import bootstrap
from popsize.regression.fit import RegressionFit, fit_units, outlier_bound
from popsize.regression.models import MODELS, OneInflated
from popsize.results import Coefficient, Estimate, Finding, InputError, NotEstimable
from popsize.seeds import Rng

if TYPE_CHECKING:
    import pandas as pd

    from popsize.regression.design import Design

_KEYS = {key: key for key in MODELS}
_SHARED_RATE = Finding(
    "shared_rate",
    "A group has too few repeats for a rate of its own, so all share one. One seen less often comes out too small.",
    "Join the small groups.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """A fitted count regression, as `regress` gives it.

    Attributes
    ----------
    method, family : str
        The estimator, and the distribution of counts that it assumes.
    formula : str
        The formula that was fitted, after any selection.
    coefficients : tuple
        Those of the log mean, and then those of the inflation or the shape. Each has a `term`, a `value` and a
        `standard_error`.
    log_likelihood, aic, bic : float
        With a `reason`, these are their limits on the boundary.
    reason : str or None
        Why there is no size, if there is none.
    candidates : dict of str to float
        The BIC of each formula that selection tried.
    """

    method: str
    family: str | None
    _design: "Design"
    _fit: RegressionFit
    candidates: Mapping[str, float] = field(default_factory=dict)

    formula = property(lambda self: self._design.formula)
    reason = property(lambda self: self._fit.reason)
    log_likelihood = property(lambda self: self._fit.log_likelihood)
    aic = property(lambda self: self._fit.aic)
    bic = property(lambda self: self._fit.bic)

    @property
    def coefficients(self) -> tuple[Coefficient, ...]:
        """Those of the log mean, and then those of the inflation or the shape."""
        fit, model = self._fit, self._fit.problem.model
        if fit.reason:
            raise NotEstimable(fit.reason)
        others = self._design.second_names if isinstance(model, OneInflated) else ("Intercept",)
        names = [*self._design.names, *(f"{model.second}: {name}" for name in others if model.second)]
        errors = np.sqrt(np.diag(fit.basis @ fit.covariance @ fit.basis.T))
        return tuple(map(Coefficient, names, (fit.basis @ fit.beta).tolist(), errors.tolist()))

    def estimate(
        self,
        *,
        interval: str | None = None,
        confidence_level: float | None = 0.95,
        n_resamples: int = 10_000,
        rng: Rng = None,
    ) -> Estimate:
        """The size of the population.

        Parameters
        ----------
        interval : str, optional
            "log_normal" (the default), "normal", "imputed_bootstrap", "nonparametric_bootstrap" or
            "parametric_bootstrap".
        confidence_level : float or None, default 0.95
            The level of the interval. None skips the interval.
        n_resamples : int, default 10000
            The number of resamples in a bootstrap.
        rng : int or numpy.random.Generator, optional
            The seed. Without it, one is drawn, and the result records it.

        Returns
        -------
        Estimate
            The size and its interval.

        Raises
        ------
        NotEstimable
            If the regression has a `reason`.

        Examples
        --------
        >>> import popsize
        >>> studies = popsize.datasets.bariatric_surgery()
        >>> fit = popsize.regress(studies, "suicides ~ 1", exposure="person_years")
        >>> fit.estimate()
        <Estimate horvitz_thompson (poisson): 134 (95% interval 79 to 248)>
        """
        settings = Settings.checked(confidence_level, n_resamples, rng)
        return estimate_fit((self.method, self.family), self._fit, settings, interval_name(interval))

    def by(
        self, column: str | Sequence[str], *, interval: str = "log_normal", confidence_level: float = 0.95
    ) -> dict[str, Estimate]:
        """The size of each group, or of each combination of several columns' groups.

        If the formula gives each group its own rate, they add up to the whole. If not, the model is fitted again
        with those rates. Where that fit has no size, the groups share the first, and carry a finding that says so.

        Parameters
        ----------
        column : str or list of str
            The columns that make the groups.
        interval : {"log_normal", "normal"}, default "log_normal"
            The kind of interval.
        confidence_level : float, default 0.95
            The level of the intervals.

        Returns
        -------
        dict of str to Estimate
            By the group's label.

        Examples
        --------
        >>> import popsize
        >>> fit = popsize.regress(popsize.datasets.chiang_mai_by_age(), "count ~ age", weights="frequency")
        >>> fit.by("age")["under 40"]
        <Estimate horvitz_thompson (poisson): 676 (95% interval 643 to 718)>
        """
        Settings.checked(confidence_level, 10**7, 0)
        if interval not in ANALYTIC:
            raise InputError(
                f"Groups have no {interval} interval. Choose from: {', '.join(ANALYTIC)}.", option="interval"
            )
        design, group, labels = self._design.grouped([column] if isinstance(column, str) else column)
        model = self._fit.problem.model
        fit = fit_units(model, design.units)
        findings: tuple[Finding, ...] = ()
        if fit.reason:
            shared_terms = design.units.design[: len(self._design.names)]
            fit, findings = fit_units(model, replace(design.units, design=shared_terms)), (_SHARED_RATE,)
        groups = {}
        for number, name in enumerate(labels):
            weight = design.units.weight * (group == number)
            size = float(weight @ (1 + fit.unseen))
            point = Estimate(method=self.method, family=self.family, size=size, findings=findings)
            groups[name] = with_variance(point, fit.variance(weight), float(weight.sum()), confidence_level, interval)
        return groups

    def goodness_of_fit(self) -> GoodnessOfFit:
        """The observed frequencies against those that the model expects.

        Returns
        -------
        GoodnessOfFit
            The frequencies and their G test.

        Examples
        --------
        >>> import popsize
        >>> fit = popsize.regress(popsize.datasets.chiang_mai_by_age(), "count ~ age", weights="frequency")
        >>> fit.goodness_of_fit().p_value < 0.001
        True
        """
        return self._fit.goodness_of_fit()

    def influence(self) -> Floats:
        """For each row, how much smaller the size is without one of its units.

        Returns
        -------
        numpy.ndarray
            An entry for each row of the data. It is -inf if there is then no size.

        Examples
        --------
        >>> import popsize
        >>> studies = popsize.datasets.bariatric_surgery()
        >>> fit = popsize.regress(studies, "suicides ~ 1", exposure="person_years")
        >>> int(fit.influence().argmax())  # the largest study
        0
        """
        return np.where(self._design.weight > 0, self._fit.influence()[self._design.place], 0)

    def outliers(self) -> tuple[float, Any]:
        """The units whose count is too high for their exposure, by the rule of Dennett and Böhning (2025).

        Returns
        -------
        bound : float
            The third quartile of count / exposure, plus three interquartile ranges.
        above : numpy.ndarray of bool
            For each row, whether it lies above the bound.

        Examples
        --------
        >>> import popsize
        >>> studies = popsize.datasets.bariatric_surgery()
        >>> studies.loc[26, "suicides"] = 10  # a slip for 1
        >>> fit = popsize.regress(studies, "suicides ~ 1", exposure="person_years")
        >>> bound, above = fit.outliers()
        >>> studies.index[above].tolist()
        [26]
        """
        units = self._design.units
        rates = units.count / np.exp(units.offset)
        bound = outlier_bound(rates, units.weight)
        return bound, (rates > bound * (1 + 1e-9))[self._design.place] & (self._design.weight > 0)

    def __repr__(self) -> str:
        name = label(Estimate(method=self.method, family=self.family))
        return f"{name}, {self.formula}: {f'no estimate: {self.reason}' if self.reason else self.estimate(rng=0)}"


def regress(
    data: "pd.DataFrame",
    formula: str,
    *,
    method: str = "horvitz_thompson",
    family: str | None = None,
    exposure: str | None = None,
    weights: str | None = None,
    inflation: str | None = None,
    select: bool = False,
) -> Regression:
    """Fit a count regression to the units that were seen, so that covariates explain who is seen more often.

    Parameters
    ----------
    data : DataFrame
        A row for each unit, with no missing values in the columns that are used.
    formula : str
        The column of counts and its covariates, written as in R: "visits ~ age + sex".
    method : {"horvitz_thompson", "chao", "modified_chao", "zelterman"}, default "horvitz_thompson"
        The first is maximum likelihood. The others are generalised forms, which fit only two neighbouring counts.
    family : str, optional
        "poisson" (the default) or "geometric". Maximum likelihood also takes "negative_binomial", and those two after
        "one_inflated_", "one_inflated_truncated_" or "zero_one_truncated_".
    exposure : str, optional
        The column with each unit's time at risk.
    weights : str, optional
        The column with the number of units that each row stands for.
    inflation : str, optional
        The terms of a one-inflated family's weight, such as "age".
    select : bool, default False
        Whether to keep only the terms of the formula that give the lowest BIC.

    Returns
    -------
    Regression
        The fit, which gives the size, the groups' sizes and the checks.

    Raises
    ------
    NotEstimable
        If there is nothing to fit, as when nobody was seen twice.

    Examples
    --------
    >>> import popsize
    >>> studies = popsize.datasets.bariatric_surgery()
    >>> fit = popsize.regress(studies, "suicides ~ women * usa", exposure="person_years", select=True)
    >>> fit.formula, round(fit.estimate().size)
    ('suicides ~ 1', 134)
    """
    from popsize.regression.design import build_design
    from popsize.regression.rows import as_rows

    key = model_key(method, family, inflation)
    return fit_design(key, build_design(as_rows(data), formula, exposure, weights, inflation), select)


def model_key(method: str, family: str | None, inflation: str | None) -> Key:
    key = look_up(_KEYS, method, family)
    if inflation is not None and not isinstance(MODELS[key], OneInflated):
        raise InputError(
            "Only a one-inflated family has an inflation. Choose one, or leave its terms out.", option="inflation"
        )
    return key


def fit_design(key: Key, design: "Design", select: bool = False) -> Regression:
    if not select:
        return Regression(*key, design, fit_units(MODELS[key], design.units))
    best, scores = None, {}
    for simpler in design.simpler():
        tried = fit_design(key, simpler)
        scores[tried.formula] = tried.bic
        if best is None or (bool(tried.reason), tried.bic) < (bool(best.reason), best.bic):
            best = tried
    assert best is not None
    return replace(best, candidates=scores)


def estimate_fit(key: Key, fit: RegressionFit, settings: Settings, interval: str | None) -> Estimate:
    interval, units = interval or "log_normal", fit.problem.units
    if interval == "double_bootstrap":
        raise InputError(
            "The double bootstrap is for a choice among models of a frequency table. Use the imputed.",
            option="interval",
        )
    point = Estimate(method=key[0], family=key[1], size=fit.size)
    if settings.confidence_level is None:
        return point
    if interval in ANALYTIC:
        return with_variance(point, fit.variance(units.weight), units.n, settings.confidence_level, interval)
    resamples = bootstrap(fit, settings.n_resamples, np.random.default_rng(settings.seed), interval)
    return with_interval(point, resamples, settings, units.n, interval)
