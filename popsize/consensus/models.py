"""The two models of how estimates err. Each gives the joint density of the log size and the spread between methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr

from popsize.arrays import Floats
from popsize.consensus.claims import Beliefs, Claim
from popsize.distribution import DEGREES_OF_FREEDOM, SizeDistribution, t_quantiles

# The spread between methods is log-normal. With the tails of t, a method then errs by about 0.7 on the log scale,
# as it does among the African estimates of Stevens and others (2024).
_USUAL_SPREAD, _DOUBT_OF_SPREAD = 0.42, 0.5
_ALLOWANCE_FAILS = 0.02
_SHARED = 0.5  # of the variance of the surer of two estimates from one survey, the part that the other has too
_MOST_LOPSIDED = 3  # a limit that was cut off at the people seen would otherwise pass for great precision
_TRIANGULATOR_SCALE = 0.01


@dataclass(frozen=True, eq=False)
class Joint:
    """`log_density` goes by spread and log size. `precision`, with the claims first, is what each counts for there."""

    log_density: Floats
    precision: Floats
    prior_precision: float


def stated_error(claim: Claim) -> float:
    """The standard error of the log size, if the interval is a normal one."""
    return float(np.log(claim.upper / claim.lower) / (2 * ndtri((1 + claim.level) / 2)))


def triangulator(claims: Sequence[Claim], beliefs: Beliefs, log_size: Floats) -> Joint:
    """Fellows's: normal errors, each divided by its confidence, and a half-Cauchy spread that is near 0."""
    centre = np.log([claim.size for claim in claims])
    error = np.array([stated_error(claim) / claim.confidence for claim in claims])
    scale = _TRIANGULATOR_SCALE * centre.std(ddof=1) if len(claims) > 1 else 0.0
    in_scales = np.exp(np.arange(-8, 12, 0.2))
    variance = error[:, None, None] ** 2 + (scale * in_scales[:, None]) ** 2

    log_density = np.log(in_scales / (1 + in_scales**2))[:, None]  # the steps are even in the log
    for its_centre, its_variance in zip(centre, variance, strict=True):
        log_density = log_density - ((log_size - its_centre) ** 2 / its_variance + np.log(its_variance)) / 2
    if beliefs.log_prior is None:
        return Joint(log_density, 1 / variance, 0.0)
    median, to_quartile = beliefs.log_prior
    deviation = to_quartile / ndtri(0.75)
    return Joint(log_density - ((log_size - median) / deviation) ** 2 / 2, 1 / variance, deviation**-2)


def recommended(claims: Sequence[Claim], beliefs: Beliefs, log_size: Floats) -> Joint:
    """Each errs as Student's t, by its own interval and by the spread between methods unless it allows for that."""
    log_chance, between, despite_allowance = _cases(claims)
    spreads = [_spreads(claim, despite_allowance if claim.allows_for_model else between) for claim in claims]
    below, above = np.swapaxes(spreads, 0, 1)
    error = log_size - np.log([claim.size for claim in claims])[:, None, None]
    spread = np.where(error < 0, below, above)
    deviate = error / spread
    log_density = log_chance + (_log_t(deviate) - np.log(spread)).sum(axis=0)

    typical = (below + above)[..., 0] / 2
    precision = typical**-2
    for survey in sorted({claim.survey for claim in claims if claim.survey is not None}):
        members = np.array([claim.survey == survey for claim in claims])
        if members.sum() > 1:
            its_spreads = typical[members].T
            correlation = _correlation(its_spreads)
            log_density += _log_copula(deviate[members], correlation)
            precision[members] = (np.linalg.solve(correlation, 1 / its_spreads[..., None])[..., 0] / its_spreads).T
    # Under t, an estimate counts for less the farther it lies from the size.
    discounted = precision[..., None] * (DEGREES_OF_FREEDOM + 1) / (DEGREES_OF_FREEDOM + deviate**2)
    if beliefs.log_prior is None:
        return Joint(log_density, discounted, 0.0)
    median, to_quartile = beliefs.log_prior
    prior_spread = to_quartile / float(t_quantiles(np.array(0.75)))
    return Joint(log_density + _log_t((log_size - median) / prior_spread), discounted, prior_spread**-2)


def _cases(claims: Sequence[Claim]) -> tuple[Floats, Floats, Floats]:
    """A row for each case: its log chance, the spread between methods, and that for the ones which allow for it.

    These are very likely to need none. Were that certain, the narrower of two that quarrel would win outright.
    """
    score = np.linspace(-4, 5, 13)[:, None]
    log_chance, between = -(score**2) / 2, _USUAL_SPREAD * np.exp(_DOUBT_OF_SPREAD * score)
    if len(claims) == 1 or not any(claim.allows_for_model for claim in claims):
        return log_chance, between, 0 * between
    log_chance = np.vstack([log_chance + np.log(1 - _ALLOWANCE_FAILS), log_chance + np.log(_ALLOWANCE_FAILS)])
    return log_chance, np.vstack([between, between]), np.vstack([0 * between, between])


def _spreads(claim: Claim, between: Floats) -> Floats:
    """Below its size and above it, for each spread between methods."""
    stated = SizeDistribution.between(claim.lower, claim.size, claim.upper, claim.level, least=1)
    sides = np.maximum([stated.below, stated.above], max(stated.below, stated.above) / _MOST_LOPSIDED)
    return np.hypot(sides[:, None, None], between) / claim.confidence


def _log_t(deviate: Floats) -> Floats:
    return -(DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(deviate**2 / DEGREES_OF_FREEDOM)


def _correlation(spreads: Floats) -> Floats:
    """Among the estimates on the last axis. A pair shares a part of the smaller error, so no weight is negative."""
    ratio = spreads[:, :, None] / spreads[:, None, :]
    return _SHARED * np.minimum(ratio, 1 / ratio) + (1 - _SHARED) * np.eye(spreads.shape[1])


def _log_copula(deviate: Floats, correlation: Floats) -> Floats:
    """What correlation adds to the log density of errors. It is the normal copula, so each keeps its own tails."""
    tail = np.maximum(stdtr(DEGREES_OF_FREEDOM, -np.abs(deviate)), 1e-300)
    score = (-np.sign(deviate) * ndtri(tail)).swapaxes(0, 1)
    excess = np.linalg.inv(correlation) - np.eye(len(deviate))
    return -((score * (excess @ score)).sum(axis=1) + np.linalg.slogdet(correlation)[1][:, None]) / 2
