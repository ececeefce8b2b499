"""Ratio regression (Lerdsuwansri and others 2025): a weighted fit to log(f[x+1] / f[x]), carried on to x = 0."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.special import softmax

from popsize.arrays import Floats, Ints
from popsize.estimators.contract import MOST_UNSEEN_PER_SEEN, Estimator, Need, Selection
from popsize.frequencies import Counts, Frequencies, as_table
from popsize.results import Coefficient, InputError, NotEstimable


@dataclass(frozen=True)
class RatioModel:
    """A model of log(f[x+1] / f[x]) for ratio regression: an intercept and named functions of x.

    Parameters
    ----------
    name : str
        What results call the model.
    terms : dict of str to function, optional
        Each takes an array of counts x, from 0 up. By default there is one, log(x + 1).
    inflated : bool, default False
        Whether to add a term that frees the ratio f2 / f1, for one-inflation.

    Attributes
    ----------
    names : tuple of str
        The names of the coefficients.

    Examples
    --------
    >>> import popsize
    >>> linear = popsize.RatioModel("linear", {"x": lambda x: x}, inflated=True)
    >>> linear.names
    ('intercept', 'x', 'one-inflation')
    """

    name: str
    terms: Mapping[str, Callable[[Floats], Floats]] = field(default_factory=lambda: {"log(x + 1)": np.log1p})
    inflated: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return ("intercept", *self.terms, *["one-inflation"] * self.inflated)

    @np.errstate(all="ignore")
    def design(self, x: Floats) -> Floats:
        """The model's design matrix.

        Parameters
        ----------
        x : numpy.ndarray
            The counts, as floats.

        Returns
        -------
        numpy.ndarray
            A row for each coefficient, and a column for each count.

        Examples
        --------
        >>> import numpy as np
        >>> import popsize
        >>> popsize.RatioModel("linear", {"x": lambda x: x}).design(np.arange(3.0)).tolist()
        [[1.0, 1.0, 1.0], [0.0, 1.0, 2.0]]
        """
        rows = np.array([np.ones_like(x), *(term(x) + 0 * x for term in self.terms.values())])
        for name, row in zip(self.names, rows, strict=False):
            if not np.isfinite(row).all():
                raise InputError(
                    f"The term {name!r} is not finite at every count from 0 up. Write it in x + 1.", option="model"
                )
        return np.vstack([rows, x == 1]) if self.inflated else rows


M0, M1 = RatioModel("M0"), RatioModel("M1", inflated=True)
Models: TypeAlias = str | RatioModel | Sequence[str | RatioModel] | None


@dataclass(frozen=True, eq=False)
class RatioFit:
    """One model on any number of tables, which are the last axes here. NaN where the ratios are too few."""

    counts: Counts
    model: RatioModel
    last: Ints  # the largest count in the regression
    coefficients: Floats
    unscaled_variances: Floats
    residual_sum: Floats
    log_likelihood: Floats

    def criterion(self, penalty: float | Floats = 2) -> Floats:
        """AIC by default. The residual variance counts as a parameter."""
        return penalty * (len(self.coefficients) + 1) - 2 * self.log_likelihood

    def log_relative(self, last: int) -> Floats:
        """log(p[x] / p[0]) for x from 1 to `last`, without the one-inflation."""
        regular = 1 + len(self.model.terms)
        sums = self.model.design(np.arange(float(last)))[:regular].cumsum(axis=-1)
        return np.einsum("px,p...->x...", sums, self.coefficients[:regular])

    def horvitz_thompson(self) -> Floats:
        f, relative = self.counts, np.exp(self.log_relative(max(int(self.last.max()), 2)))
        relative = np.where(np.less.outer(np.arange(len(relative)), self.last), relative, 0)
        return (f.n - f[1]) / relative[1:].sum(axis=0) if self.model.inflated else f.n / relative.sum(axis=0)

    def semi_parametric(self) -> Floats:
        return self.counts[2] * np.exp(-self.log_relative(2)[1])


def last_count(counts: Counts, cutoff: int | None = None) -> Ints:
    """Where each table's ratios end: at its first gap, before its pooled class, or at the cut-off."""
    limit = min(cutoff or len(counts.x), (counts.pooled or len(counts.x)) - 1)
    return np.logical_and.accumulate(counts.f[..., 1 : limit + 1] > 0, axis=-1).sum(axis=-1)


@np.errstate(all="ignore")
def fit_ratios(counts: Counts, models: Sequence[RatioModel], cutoff: int | None = None) -> list[RatioFit]:
    last = last_count(counts, cutoff)
    x = np.arange(1.0, max(int(last.max()), 2))
    f = np.ascontiguousarray(np.moveaxis(counts.f[..., 1 : len(x) + 2], -1, 0))
    used = np.less.outer(x, last)
    lower, upper = np.where(used, f[:-1], 2), np.where(used, f[1:], 2)  # a log ratio of 0 with a log weight of 0
    y, weight = np.log(upper / lower), lower * upper / (lower + upper)
    n_ratios, log_weights = last - 1, np.log(weight).sum(axis=0)
    weight = weight * used
    weighted = weight * y
    squares = (weighted * y).sum(axis=0)

    def fit(model: RatioModel) -> RatioFit:
        design = model.design(x)
        n_terms = len(design)
        moments = np.empty((n_terms + 1, n_terms + 1, *last.shape))
        moments[:n_terms, :n_terms] = np.tensordot(design[:, None] * design, weight, 1)
        moments[n_terms, :n_terms] = moments[:n_terms, n_terms] = np.tensordot(design, weighted, 1)
        moments[n_terms, n_terms] = squares
        swept = _sweep(moments, n_terms)
        # A model with a parameter for each ratio fits exactly, and so has an unbounded likelihood.
        residual = np.where(n_ratios > n_terms, np.maximum(swept[n_terms, n_terms], 0), 0) + 0 * swept[n_terms, n_terms]
        log_likelihood = (log_weights - n_ratios * (np.log(2 * np.pi * residual / n_ratios) + 1)) / 2
        variances = -np.einsum("ii...->i...", swept[:n_terms, :n_terms])
        return RatioFit(counts, model, last, swept[:n_terms, n_terms], variances, residual, log_likelihood)

    return [fit(model) for model in models]


def _sweep(moments: Floats, n_terms: int) -> Floats:
    """Least squares by the sweep operator: for thousands of tiny systems, far quicker than a solver. In place."""
    scale = [moments[k, k].copy() for k in range(n_terms)]
    for k in range(n_terms):
        pivot = np.where(moments[k, k] > 1e-12 * scale[k], moments[k, k], np.nan)  # NaN for a collinear term
        row = moments[k] / pivot
        for j in range(n_terms + 1):
            if j != k:
                moments[j] -= moments[j, k] * row
        moments[k] = moments[:, k] = row
        moments[k, k] = -1 / pivot
    return moments


def select(
    counts: Counts, unseen: Callable[[RatioFit], Floats], models: Sequence[RatioModel], cutoff: int | None, bic: bool
) -> tuple[Ints, Floats]:
    fits = fit_ratios(counts, models, cutoff)
    penalty = np.log(np.maximum(fits[0].last - 1, 1)) if bic else 2
    scores = [np.where(fit.last > len(fit.coefficients), fit.criterion(penalty), np.nan) for fit in fits]
    winner = np.where(np.isnan(scores), np.inf, scores).argmin(axis=0)
    values = [np.where(np.isnan(score), np.nan, unseen(fit)) for fit, score in zip(fits, scores, strict=True)]
    return winner, np.choose(winner, values)


def _com_poisson(fit: RatioFit) -> Floats:
    """The COM-Poisson's first ratio is exp(intercept) (Anan, Böhning and Maruotti 2017)."""
    return fit.counts[1] * np.exp(-fit.coefficients[0])


def estimators(
    models: Sequence[RatioModel] = (M0, M1), cutoff: int | None = None, bic: bool = False
) -> Iterator[Estimator]:
    def reads(counts: Counts) -> Counts:
        return counts.head(max(int(last_count(counts, cutoff)), 3))

    def estimator(
        method: str, family: str | None, title: str, unseen: Callable[[RatioFit], Floats], models: Sequence[RatioModel]
    ) -> Estimator:
        fewest = min(len(model.names) for model in models) + 1
        enough = Need(
            lambda f: last_count(f, cutoff) >= fewest, f"a ratio regression needs each of the counts 1 to {fewest}"
        )
        choose = partial(select, unseen=unseen, models=models, cutoff=cutoff, bic=bic)
        selection = None if family else Selection(tuple(model.name for model in models), choose)
        return Estimator(method, family, title, lambda f: choose(f)[1], (enough,), reads=reads, selection=selection)

    yield estimator("wls", "com_poisson", "Weighted least squares", _com_poisson, (M0,))
    yield estimator("ratio_ht", None, "Ratio regression", RatioFit.horvitz_thompson, models)
    yield estimator("ratio_sm", None, "Semi-parametric ratio regression", RatioFit.semi_parametric, models)


@dataclass(frozen=True)
class RatioRegression:
    """A fitted ratio regression.

    With a parameter for each ratio the fit is exact: it has no standard errors, and an infinite likelihood.

    Attributes
    ----------
    model : str
        The model's name.
    cutoff : int
        The largest count that was used.
    coefficients : tuple
        Each has a `term`, a `value` and a `standard_error`.
    log_likelihood, aic, bic : float
        Those of the weighted regression.
    probabilities : tuple of float
        The implied distribution of the counts 0 to `cutoff`, without the one-inflation.
    unseen_ht, unseen_sm : float
        The Horvitz-Thompson and the semi-parametric estimate of the number unseen.
    """

    model: str
    cutoff: int
    coefficients: tuple[Coefficient, ...]
    log_likelihood: float
    aic: float
    bic: float
    probabilities: tuple[float, ...]
    unseen_ht: float
    unseen_sm: float


@np.errstate(all="ignore")
def ratio_regression(
    frequencies: Frequencies, model: str | RatioModel = "M0", *, cutoff: int | None = None
) -> RatioRegression:
    """Regress log(f[x+1] / f[x]) on x, and carry the fit on to those never seen (Lerdsuwansri and others 2025).

    For a size with an interval, use `estimate` with the method "ratio_ht" or "ratio_sm".

    Parameters
    ----------
    frequencies : list, dict or FrequencyTable
        How many units were seen once, twice and so on.
    model : str or RatioModel, default "M0"
        "M0" is a line in log(x + 1), and "M1" adds one-inflation.
    cutoff : int, optional
        The largest count to use. The ratios also end at the first gap. Units beyond them still count as seen.

    Returns
    -------
    RatioRegression
        The coefficients, the criteria and the number unseen.

    Raises
    ------
    NotEstimable
        If there are fewer ratios than coefficients, or the fit sets no limit to the size.

    Examples
    --------
    >>> import popsize
    >>> fit = popsize.ratio_regression(popsize.datasets.chiang_mai_heroin(), "M1", cutoff=6)
    >>> round(fit.unseen_sm)
    392
    """
    (fit,) = fit_ratios(as_table(frequencies).counts, find_models([model]), checked_cutoff(cutoff))
    n_terms = len(fit.coefficients)
    if fit.last <= n_terms:
        raise NotEstimable(f"a ratio regression needs each of the counts 1 to {n_terms + 1}")
    if np.isnan(fit.coefficients).any():
        raise InputError(f"The terms of the model {fit.model.name!r} are collinear. Leave one out.", option="model")
    if not max(fit.horvitz_thompson(), fit.semi_parametric()) <= MOST_UNSEEN_PER_SEEN * fit.counts.n:
        raise NotEstimable("the fitted ratios give over a million unseen for each one seen")
    return _summarise(fit)


def _summarise(fit: RatioFit) -> RatioRegression:
    last = int(fit.last)
    residual_df = last - 1 - len(fit.coefficients)
    errors = np.sqrt(fit.unscaled_variances * fit.residual_sum / residual_df).tolist()
    rows = zip(fit.model.names, fit.coefficients.tolist(), errors, strict=True)
    return RatioRegression(
        model=fit.model.name,
        cutoff=last,
        coefficients=tuple(Coefficient(name, value, error if residual_df else None) for name, value, error in rows),
        log_likelihood=float(fit.log_likelihood),
        aic=float(fit.criterion()),
        bic=float(fit.criterion(np.log(last - 1))),
        probabilities=tuple(softmax([0, *fit.log_relative(last)]).tolist()),
        unseen_ht=float(fit.horvitz_thompson()),
        unseen_sm=float(fit.semi_parametric()),
    )


def find_models(models: Models) -> tuple[RatioModel, ...]:
    def find(model: str | RatioModel) -> RatioModel:
        if isinstance(model, RatioModel):
            return model
        if str(model).upper() not in ("M0", "M1"):
            raise InputError(f"There is no ratio model {model!r}. Choose M0, or M1 for one-inflation.", option="model")
        return M1 if model.upper() == "M1" else M0

    listed = models if isinstance(models, list | tuple) else [] if models is None else [models]
    chosen = tuple(map(find, listed)) or (M0, M1)  # type: ignore[arg-type]
    if len({model.name for model in chosen}) < len(chosen):
        raise InputError("Two ratio models have the same name. Give each its own.", option="model")
    return chosen


def checked_cutoff(cutoff: int | None) -> int | None:
    if cutoff is not None and (not isinstance(cutoff, int | np.integer) or cutoff < 3):
        raise InputError(
            f"The cut-off is {cutoff}. Give the largest count to use in the ratios, from 3 up.", option="cutoff"
        )
    return cutoff
