"""The successive sampling estimate of Handcock, Gile and Mar (2014): degrees fall as a population is used up.

The posterior is explored by adaptive importance sampling. Its draws are independent, so there is no chain to
mix, and the effective number of draws is the check of convergence.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp, ndtr

from popsize.arrays import Floats, Ints

LARGEST_DEGREE = 150
EFFECTIVE_DRAWS = 1000
# Normal priors, as mean and standard deviation, on log(mean degree - 1) and on the log of the
# COM-Poisson's dispersion, which is 1 for the Poisson and 0 for the geometric.
MEAN_PRIOR = (math.log(6), 1.5)
DISPERSION_PRIOR = (math.log(0.5), 1.5)

_BATCH, _MOST_BATCHES = 800, 60
_TAILS = 7  # degrees of freedom of the proposal, whose tails must be heavier than the posterior's
_GROUPS = 500


@dataclass(frozen=True)
class SizePrior:
    """The sample fraction is Beta(1, b), with b set by the median size."""

    participants: int
    median: float

    @property
    def shape(self) -> float:
        return math.log(0.5) / math.log1p(-self.participants / self.median)

    def quantile(self, share: Floats) -> Floats:
        size = self.participants / -np.expm1(np.log(np.clip(share, 1e-300, 1 - 1e-9)) / self.shape)
        return np.maximum(np.ceil(size), self.participants + 1)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Sizes in rising order, with weights that sum to 1."""

    sizes: Floats
    weights: Floats

    @property
    def effective_draws(self) -> float:
        return float(1 / (self.weights**2).sum())

    def quantile(self, share: float | Floats) -> Floats:
        return self.sizes[np.minimum(np.searchsorted(np.cumsum(self.weights), share), len(self.sizes) - 1)]


@np.errstate(all="ignore")
def posterior(degrees: Ints, prior: SizePrior, rng: np.random.Generator, support: int | None = None) -> Posterior:
    """`degrees` are in the order of recruitment. The population's lie in 1 to `support`."""
    model = _Model.of(degrees, prior, support or 2 * int(degrees.max()) + 20)
    proposal = _Proposal(0.0, 1.0, np.array([[0, math.log(0.3)], [0, 0], [0, 0]]), np.diag([0.3, 1.2]))
    sizes, log_weights = np.empty(0), np.empty(0)
    settled = 0
    for batch in range(_MOST_BATCHES):
        points, size, log_proposal = proposal.draw(prior, rng)
        log_weight = np.nan_to_num(model.log_density(points, size, rng) - log_proposal, nan=-np.inf, neginf=-np.inf)
        if settled < 2 and batch < _MOST_BATCHES // 2:
            weights, whole = _tempered(log_weight)
            proposal, settled = _Proposal.fit(points, size, weights, prior), settled + whole
            continue
        sizes, log_weights = np.concatenate([sizes, size]), np.concatenate([log_weights, log_weight])
        if 1 / (_normalised(log_weights) ** 2).sum() >= EFFECTIVE_DRAWS:
            break
    order = np.argsort(sizes)
    return Posterior(sizes[order], _normalised(log_weights)[order])


@dataclass(frozen=True, eq=False)
class _Model:
    """A point is the normal score of N under its prior, the slope of log p(d) at a typical d, and log dispersion."""

    support: Floats
    curve: Floats  # log d!, less its tangent at the typical degree
    observed: Floats
    # The sums of degrees from each participant onward. Many are kept as groups, by number, mean and variance.
    remaining: tuple[Floats, Floats, Floats]

    @classmethod
    def of(cls, degrees: Ints, prior: SizePrior, support: int) -> "_Model":
        d = np.arange(1.0, support + 1)
        groups = np.array_split(np.cumsum(degrees[::-1]), min(len(degrees), _GROUPS))
        number, mean, variance = np.array([(len(each), each.mean(), each.var()) for each in groups]).T
        observed = np.bincount(degrees, minlength=support + 1)[1:].astype(np.float64)
        return cls(d, gammaln(d + 1) - d * np.log(degrees.mean() + 0.5), observed, (number, mean, variance))

    def log_density(self, points: Floats, size: Floats, rng: np.random.Generator) -> Floats:
        """Unbiased on the natural scale: the unsampled people's total degree is drawn, and weighted for."""
        d, (number, mean, variance) = self.support, self.remaining
        score, slope, log_dispersion = points.T
        log_p = np.outer(slope, d) - np.outer(np.exp(log_dispersion), self.curve)
        log_p -= logsumexp(log_p, axis=1, keepdims=True)
        p, unsampled = np.exp(log_p), size - self.observed.sum()
        excess = p @ (d - 1)
        log_prior = (
            _log_normal(score, 0, 1)
            + _log_normal(log_dispersion, *DISPERSION_PRIOR)
            + _log_normal(np.log(excess), *MEAN_PRIOR)
            + np.log((p @ (d - 1) ** 2 - excess**2) / excess)  # from the slope to log(mean - 1)
        )
        # Those left over have low degrees. Tilting their distribution to match keeps the weights even.
        tilted, coarse = np.nan_to_num(p), slice(None, None, max(1, len(mean) // 25))
        for _ in range(3):
            rate = (1 / (mean[coarse] + (unsampled * (tilted @ d))[:, None])).mean(axis=1) * number.sum()
            tilted = np.nan_to_num(p) * np.exp(-np.outer(rate, d - 1)) + 1e-300
            mass = tilted.sum(axis=1)
            tilted /= mass[:, None]
        total = rng.multinomial(unsampled.astype(np.int64), tilted) @ d
        ends = mean + total[:, None]
        order = -np.log(ends) @ number + (ends**-2 @ (number * variance / 2) if variance.any() else 0)
        ways = gammaln(size + 1) - gammaln(unsampled + 1)
        return log_prior + ways + log_p @ self.observed + order + unsampled * np.log(mass) + rate * (total - unsampled)


@dataclass(frozen=True, eq=False)
class _Proposal:
    """Student's t for the size's score, and for the other two around a parabola in the sample fraction."""

    centre: float
    scale: float
    trend: Floats
    factor: Floats

    @classmethod
    def fit(cls, points: Floats, size: Floats, weights: Floats, prior: SizePrior) -> "_Proposal":
        centre, terms = weights @ points[:, 0], np.vander(prior.participants / size, 3, increasing=True)
        root = np.sqrt(weights)[:, None]
        trend = np.linalg.lstsq(root * terms, root * points[:, 1:], rcond=1e-4)[0]
        residuals = root * (points[:, 1:] - terms @ trend)
        factor = np.linalg.cholesky(residuals.T @ residuals + 1e-12 * np.eye(2))
        scale = math.sqrt(weights @ (points[:, 0] - centre) ** 2)
        return cls(float(centre), scale, trend.astype(np.float64), factor.astype(np.float64))

    def draw(self, prior: SizePrior, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """Points, their sizes, and their log density up to a constant."""
        noise = rng.standard_t(_TAILS, (_BATCH, 3))
        score = self.centre + self.scale * noise[:, 0]
        size = prior.quantile(ndtr(score))
        rest = np.vander(prior.participants / size, 3, increasing=True) @ self.trend + noise[:, 1:] @ self.factor.T
        return np.column_stack([score, rest]), size, -(_TAILS + 1) / 2 * np.log1p(noise**2 / _TAILS).sum(axis=1)


def _tempered(log_weights: Floats) -> tuple[Floats, bool]:
    """Weights flattened until a tenth of the draws count, and whether they were already that even."""
    power = 1.0
    while 1 / ((weights := _normalised(power * log_weights)) ** 2).sum() < _BATCH / 10 and power > 1e-9:
        power /= 1.5
    return weights, power == 1


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _log_normal(x: Floats, mean: float, deviation: float) -> Floats:
    return -0.5 * ((x - mean) / deviation) ** 2
