"""Percentile intervals from the imputed bootstrap (Anan, Böhning and Maruotti 2017)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from popsize.arrays import Floats
from popsize.estimators.contract import Estimator
from popsize.frequencies import Counts
from popsize.results import Estimate, InputError
from popsize.seeds import Rng, seed_from

_CELLS_AT_ONCE = 2**17  # small enough to stay in the processor's cache
_MOST_RESAMPLES = 10**7


@dataclass(frozen=True)
class Settings:
    """How intervals are made. With no `confidence_level` there are none."""

    confidence_level: float | None
    n_resamples: int
    seed: int

    @classmethod
    def checked(cls, confidence_level: float | None, n_resamples: int, rng: Rng) -> "Settings":
        if confidence_level is None:
            return cls(None, 0, seed_from(rng))
        if not isinstance(confidence_level, Real) or not 0 < confidence_level < 1:
            raise InputError(f"The confidence level is {confidence_level}. Give a share, such as 0.95.")
        fewest = math.ceil(2 / (1 - confidence_level) - 1e-6)  # one beyond each limit
        if not isinstance(n_resamples, int | np.integer) or not fewest <= n_resamples <= _MOST_RESAMPLES:
            raise InputError(
                f"The number of resamples is {n_resamples}. At this confidence level, "
                f"give a whole number from {fewest:,} to {_MOST_RESAMPLES:,}."
            )
        return cls(float(confidence_level), int(n_resamples), seed_from(rng))


@dataclass(frozen=True, eq=False)
class Resamples:
    """The least and the most that each resample's size could be. They differ only where it failed."""

    least: Floats
    most: Floats

    def __add__(self, other: "Resamples") -> "Resamples":
        return Resamples(self.least + other.least, self.most + other.most)

    def shifted(self, by: float) -> "Resamples":
        return Resamples(self.least + by, self.most + by)


def imputed_bootstrap(
    counts: Counts, estimator: Estimator, unseen: float, n_resamples: int, rng: np.random.Generator
) -> Resamples:
    """Redraw the whole estimated population, drop those not seen, and estimate again."""
    counts = counts.head() if estimator.head_only else counts
    parts = [estimator.bounds(redraw(counts, np.full(size, unseen), rng)) for size in batches(counts, n_resamples)]
    return Resamples(*map(np.concatenate, zip(*parts, strict=True)))


def batches(counts: Counts, n_resamples: int) -> Iterator[int]:
    step = max(1, _CELLS_AT_ONCE // len(counts.x))
    return (min(step, n_resamples - done) for done in range(0, n_resamples, step))


def redraw(counts: Counts, unseen: Floats, rng: np.random.Generator) -> Counts:
    """One multinomial table for each number unseen, without its zero class."""
    population = (counts.n + np.rint(unseen)).astype(np.int64)
    seen = rng.binomial(population, counts.n / population)
    used = np.flatnonzero(counts.f)
    f = np.zeros((len(unseen), len(counts.x)))
    f[:, used] = rng.multinomial(seen, counts.f[used] / counts.n)
    return replace(counts, f=f)


def with_interval(
    point: Estimate,
    resamples: Resamples,
    settings: Settings,
    observed: float,
    name: str = "imputed_bootstrap",
) -> Estimate:
    """Add the percentile interval. It holds the estimate, and never starts below the number observed."""
    assert point.size is not None
    assert settings.confidence_level is not None
    tail = (1 - settings.confidence_level) / 2
    lower = float(np.quantile(resamples.least, tail, method="lower"))
    upper = float(np.quantile(resamples.most, 1 - tail, method="higher"))
    sound = resamples.most[np.isfinite(resamples.most)]
    return replace(
        point,
        standard_error=float(sound.std(ddof=1)) if math.isfinite(upper) else None,
        lower=min(max(lower, float(observed)), point.size),
        upper=max(upper, point.size),
        interval=name,
        confidence_level=settings.confidence_level,
        n_resamples=len(resamples.most),
        failed_resamples=len(resamples.most) - len(sound),
        seed=settings.seed,
    )
