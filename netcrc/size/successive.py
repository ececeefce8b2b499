"""The successive sampling estimate of Handcock, Gile and Mar (2014): degrees fall as a population is used up.

The posterior is explored by adaptive importance sampling. Its draws are independent, so there is no chain to
mix, and the effective number of draws is the check of convergence.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
from scipy.special import betainc, betaincinv, btdtrib, gammaln, logsumexp, ndtr

from netcrc.size.result import Size, SizeOptions, Successive
from netcrc.survey import Survey
from netcrc.weighting.design import BY_WAVES, Design
from popsize.arrays import Floats, Ints
from popsize.bootstrap import Settings
from popsize.distribution import SizeDistribution
from popsize.results import Estimate, Finding, InputError, NotEstimable, counted

METHOD = "successive_sampling"
_SHARES = np.linspace(0.025, 0.975, 39)
_LARGEST_PRIOR = 10**9
_LARGEST_DRAW = 10**12  # beyond it, rounding swamps the likelihood
_QUARTILE_RATIOS = (1.05, 10)  # the least and the most that a prior's upper quartile may be, in medians
QUARTILE_CURE = (
    "Give the size that you think has one chance in four of being exceeded: "
    f"from {_QUARTILE_RATIOS[0]} to {_QUARTILE_RATIOS[1]} times the prior median."
)
LARGEST_DEGREE = 150
EFFECTIVE_DRAWS = 1000
# Normal priors, as mean and standard deviation, on log(mean degree - 1) and on the log of the
# COM-Poisson's dispersion, which is 1 for the Poisson and 0 for the geometric.
MEAN_PRIOR = (math.log(6), 1.5)
DISPERSION_PRIOR = (math.log(0.5), 1.5)

_BATCH, _MOST_BATCHES = 800, 60
_TAILS = 7  # degrees of freedom of the proposal, whose tails must be heavier than the posterior's
_GROUPS = 500
_EVEN_BATCHES = 2  # the proposal has settled once so many of its batches needed no tempering


@dataclass(frozen=True)
class SizePrior:
    """The sample fraction is Beta(1, b), with b set by the median size. With an upper quartile it is Beta(a, b)."""

    participants: int
    median: float
    upper_quartile: float | None = None

    @property
    def shape(self) -> float:
        return math.log(0.5) / math.log1p(-self.participants / self.median)

    @cached_property
    def shapes(self) -> tuple[float, float]:
        """a and b. The larger a is, the shorter is the tail of large sizes."""
        from scipy.optimize import brentq

        assert self.upper_quartile is not None
        at_median, at_quartile = self.participants / self.median, self.participants / self.upper_quartile
        a = brentq(lambda a: betainc(a, btdtrib(a, 0.5, at_median), at_quartile) - 0.25, 0.05, 1000)
        return a, float(btdtrib(a, 0.5, at_median))

    def quantile(self, share: Floats) -> Floats:
        share = np.clip(share, 1e-300, 1 - 1e-9)
        if self.upper_quartile is None:
            sample_fraction = -np.expm1(np.log(share) / self.shape)
        else:
            sample_fraction = np.maximum(betaincinv(*self.shapes, 1 - share), self.participants / _LARGEST_DRAW)
        size = self.participants / sample_fraction
        return np.maximum(np.ceil(size), self.participants + 1)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Sizes in rising order, with weights that sum to 1."""

    sizes: Floats
    weights: Floats

    @property
    def effective_draws(self) -> float:
        return _effective_draws(self.weights)

    def quantile(self, share: float | Floats) -> Floats:
        place = np.searchsorted(np.cumsum(self.weights), share)
        return self.sizes[np.minimum(place, len(self.sizes) - 1)]


@np.errstate(all="ignore")
def posterior(degrees: Ints, prior: SizePrior, rng: np.random.Generator, support: int | None = None) -> Posterior:
    """`degrees` are in the order of recruitment. The population's lie in 1 to `support`."""
    model = _Model.of(degrees, support or 2 * int(degrees.max()) + 20)
    flat_trend = np.array([[0, math.log(0.3)], [0, 0], [0, 0]])
    proposal = _Proposal(centre=0.0, scale=1.0, trend=flat_trend, factor=np.diag([0.3, 1.2]))
    sizes, log_weights = np.empty(0), np.empty(0)
    even_batches = 0
    for batch in range(_MOST_BATCHES):
        points, batch_sizes, log_proposal = proposal.draw(prior, rng)
        log_ratio = model.log_density(points, batch_sizes, rng) - log_proposal
        batch_log_weights = np.nan_to_num(log_ratio, nan=-np.inf, neginf=-np.inf)
        if even_batches < _EVEN_BATCHES and batch < _MOST_BATCHES // 2:  # this batch only improves the proposal
            weights, were_even = _tempered(batch_log_weights)
            proposal = _Proposal.fit(points, batch_sizes, weights, prior)
            even_batches += were_even
            continue
        sizes = np.append(sizes, batch_sizes)
        log_weights = np.append(log_weights, batch_log_weights)
        if _effective_draws(_normalised(log_weights)) >= EFFECTIVE_DRAWS:
            break
    order = np.argsort(sizes)
    return Posterior(sizes[order], _normalised(log_weights)[order])


@dataclass(frozen=True, eq=False)
class _Model:
    """A point is the normal score of N under its prior, the slope of log p(d) at a typical d, and log dispersion."""

    support: Floats  # the degrees that are possible
    curve: Floats  # log d!, less its tangent at the typical degree
    participants: Floats  # by degree
    # The sums of degrees from each participant onward. Many are kept as groups, by number, mean and variance.
    onward_number: Floats
    onward_mean: Floats
    onward_variance: Floats

    @classmethod
    def of(cls, degrees: Ints, largest: int) -> "_Model":
        support = np.arange(1.0, largest + 1)
        curve = gammaln(support + 1) - support * np.log(degrees.mean() + 0.5)
        participants = np.bincount(degrees, minlength=largest + 1)[1:].astype(np.float64)
        onward_sums = np.cumsum(degrees[::-1])
        groups = np.array_split(onward_sums, min(len(degrees), _GROUPS))
        number, mean, variance = np.array([(len(sums), sums.mean(), sums.var()) for sums in groups]).T
        return cls(support, curve, participants, number, mean, variance)

    def log_density(self, points: Floats, size: Floats, rng: np.random.Generator) -> Floats:
        """Unbiased on the natural scale: the unsampled people's total degree is drawn, and weighted for."""
        score, slope, log_dispersion = points.T
        log_pmf = np.outer(slope, self.support) - np.outer(np.exp(log_dispersion), self.curve)
        log_pmf -= logsumexp(log_pmf, axis=1, keepdims=True)
        pmf = np.exp(log_pmf)
        unsampled = size - self.participants.sum()

        tilted_pmf, tilt, tilted_mass = self._tilted(np.nan_to_num(pmf), unsampled)
        unsampled_ends = rng.multinomial(unsampled.astype(np.int64), tilted_pmf) @ self.support
        log_ways_to_choose = gammaln(size + 1) - gammaln(unsampled + 1)
        return (
            self._log_prior(score, log_dispersion, pmf)
            + log_ways_to_choose
            + log_pmf @ self.participants
            + self._log_chance_of_order(unsampled_ends)
            + unsampled * np.log(tilted_mass)  # this and the next undo the tilt
            + tilt * (unsampled_ends - unsampled)
        )

    def _log_prior(self, score: Floats, log_dispersion: Floats, pmf: Floats) -> Floats:
        mean_less_one = pmf @ (self.support - 1)
        variance = pmf @ (self.support - 1) ** 2 - mean_less_one**2
        return (
            _log_normal(score, 0, 1)
            + _log_normal(log_dispersion, *DISPERSION_PRIOR)
            + _log_normal(np.log(mean_less_one), *MEAN_PRIOR)
            + np.log(variance / mean_less_one)  # from the slope to log(mean - 1)
        )

    def _tilted(self, pmf: Floats, unsampled: Floats) -> tuple[Floats, Floats, Floats]:
        """Those left over have low degrees. Tilting their distribution to match keeps the weights even.

        Gives the tilted distribution, the rate of the tilt, and the mass that it left before rescaling.
        """
        some_onward_sums = self.onward_mean[:: max(1, len(self.onward_mean) // 25)]
        tilted = pmf
        for _ in range(3):
            unsampled_ends = unsampled * (tilted @ self.support)
            ends_left = some_onward_sums + unsampled_ends[:, None]
            tilt = (1 / ends_left).mean(axis=1) * self.onward_number.sum()
            tilted = pmf * np.exp(-np.outer(tilt, self.support - 1)) + 1e-300
            mass = tilted.sum(axis=1)
            tilted /= mass[:, None]
        return tilted, tilt, mass

    def _log_chance_of_order(self, unsampled_ends: Floats) -> Floats:
        """Each participant was drawn by their degree, out of the tie ends that were left. Up to a constant."""
        ends_left = self.onward_mean + unsampled_ends[:, None]
        at_group_means = -np.log(ends_left) @ self.onward_number
        if not self.onward_variance.any():
            return at_group_means
        return at_group_means + ends_left**-2 @ (self.onward_number * self.onward_variance / 2)


@dataclass(frozen=True, eq=False)
class _Proposal:
    """Student's t for the size's score, and for the shape of the degrees around a parabola in the sample fraction."""

    centre: float
    scale: float
    trend: Floats
    factor: Floats

    @classmethod
    def fit(cls, points: Floats, size: Floats, weights: Floats, prior: SizePrior) -> "_Proposal":
        score, shape = points[:, 0], points[:, 1:]
        centre = weights @ score
        scale = math.sqrt(weights @ (score - centre) ** 2)
        terms = _parabola_terms(size, prior)
        root_weights = np.sqrt(weights)[:, None]
        trend = np.linalg.lstsq(root_weights * terms, root_weights * shape, rcond=1e-4)[0]
        residuals = root_weights * (shape - terms @ trend)
        factor = np.linalg.cholesky(residuals.T @ residuals + 1e-12 * np.eye(2))
        return cls(float(centre), scale, trend.astype(np.float64), factor.astype(np.float64))

    def draw(self, prior: SizePrior, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """Points, their sizes, and their log density up to a constant."""
        noise = rng.standard_t(_TAILS, (_BATCH, 3))
        score = self.centre + self.scale * noise[:, 0]
        size = prior.quantile(ndtr(score))
        shape = _parabola_terms(size, prior) @ self.trend + noise[:, 1:] @ self.factor.T
        log_density = -(_TAILS + 1) / 2 * np.log1p(noise**2 / _TAILS).sum(axis=1)
        return np.column_stack([score, shape]), size, log_density


def _parabola_terms(size: Floats, prior: SizePrior) -> Floats:
    return np.vander(prior.participants / size, 3, increasing=True)


def _tempered(log_weights: Floats) -> tuple[Floats, bool]:
    """Weights flattened until a tenth of the draws count, and whether they were already that even."""
    power, weights = 1.0, _normalised(log_weights)
    while _effective_draws(weights) < _BATCH / 10 and power > 1e-9:
        power /= 1.5
        weights = _normalised(power * log_weights)
    return weights, power == 1


def _effective_draws(weights: Floats) -> float:
    return float(1 / (weights**2).sum())


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _log_normal(x: Floats, mean: float, deviation: float) -> Floats:
    return -0.5 * ((x - mean) / deviation) ** 2


def successive_size(survey: Survey, design: Design, options: SizeOptions) -> Size:
    participants, prior_median = design.participants, options.prior_median
    is_possible = isinstance(prior_median, Real) and participants < prior_median <= _LARGEST_PRIOR
    if prior_median is not None and not is_possible:
        raise InputError(
            f"The prior median is {prior_median}.\nGive your best guess at the population's size: more than the "
            f"{counted(participants, 'participant')}, and at most {_LARGEST_PRIOR:,}.",
            option="prior_median",
        )
    _check_quartile(prior_median, options.prior_upper_quartile)
    if design.kind != "rds":
        raise NotEstimable("it needs a respondent-driven sample")
    if not design.has_degrees:
        raise NotEstimable("it needs the participants' degrees")
    if prior_median is None:
        raise NotEstimable("it needs a guess at the size, given by --prior-median")

    degrees = np.clip(np.rint(design.degree), 1, LARGEST_DEGREE).astype(np.int64)
    prior = SizePrior(participants, float(prior_median), options.prior_upper_quartile)
    draws = posterior(degrees[design.order], prior, np.random.default_rng(options.settings.seed))
    changed_degrees = int((degrees != design.degree).sum())
    shown = Successive(
        estimate=_estimate(draws, options.settings),
        prior_median=prior.median,
        shares=_rounded(_SHARES),
        prior=_rounded(prior.quantile(_SHARES)),
        posterior=_rounded(draws.quantile(_SHARES)),
        effective_draws=draws.effective_draws,
        converged=draws.effective_draws >= EFFECTIVE_DRAWS,
        findings=(*_review_posterior(prior, draws), *_review_input(changed_degrees, design.order_source)),
    )
    lower, median, upper = np.quantile(shown.posterior, [0, 0.5, 1]).tolist()
    distribution = SizeDistribution.between(lower, median, upper, 0.95, participants)
    return Size(estimate=shown.estimate, distribution=distribution, findings=shown.findings, posterior=shown)


def _check_quartile(median: float | None, quartile: float | None) -> None:
    if quartile is None:
        return
    if median is None:
        raise InputError("A prior's upper quartile needs its median.\nAdd --prior-median.", option="prior_median")
    if not (isinstance(quartile, Real) and is_upper_quartile(float(quartile), median)):
        message = f"The prior's upper quartile is {quartile}, and its median {median:g}.\n{QUARTILE_CURE}"
        raise InputError(message, option="prior_upper_quartile")


def is_upper_quartile(quartile: float, median: float) -> bool:
    return _QUARTILE_RATIOS[0] <= quartile / median <= _QUARTILE_RATIOS[1]


def is_evidence(finding_codes: Iterable[str]) -> bool:
    """Whether an estimate with these findings comes from the degrees, and not from the guess or from chance."""
    return {"follows_prior", "not_converged"}.isdisjoint(finding_codes)


def _estimate(draws: Posterior, settings: Settings) -> Estimate:
    level = settings.confidence_level
    lower, upper = draws.quantile(np.array([1 - level, 1 + level]) / 2).tolist() if level else (None, None)
    return Estimate(
        method=METHOD,
        family=None,
        size=float(draws.quantile(0.5)),
        lower=lower,
        upper=upper,
        interval="posterior" if level else None,
        confidence_level=level,
        seed=settings.seed,
    )


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(values.round(3).tolist())


def _log_width(distribution: SizePrior | Posterior) -> float:
    lower, upper = distribution.quantile(_SHARES[[0, -1]])
    return math.log(upper / lower)


def _review_posterior(prior: SizePrior, draws: Posterior) -> Iterator[Finding]:
    if not draws.effective_draws >= EFFECTIVE_DRAWS:  # NaN too
        message = f"Successive sampling did not converge: its draws are worth only {draws.effective_draws:,.0f}."
        yield Finding("not_converged", message, "Check the degrees, and try another seed.")
    if _log_width(draws) > 0.5 * _log_width(prior):
        message = "The successive sampling estimate mostly follows its prior: the degrees say little about the size."
        yield Finding("follows_prior", message, "Try other prior medians, and report them all.", "note")


def _review_input(changed_degrees: int, order_source: str) -> Iterator[Finding]:
    if changed_degrees:
        message = (
            f"Successive sampling changed {counted(changed_degrees, 'degree')} "
            f"to whole numbers from 1 to {LARGEST_DEGREE}."
        )
        yield Finding("degrees_adjusted", message, severity="note", evidence={"count": changed_degrees})
    if order_source == BY_WAVES:
        message = "The rows are not in the order of recruitment, so successive sampling took them wave by wave."
        yield Finding("order_assumed", message, "Name the column of the interviews' dates with --date.", "note")
