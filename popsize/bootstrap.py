"""Percentile intervals from the three bootstraps of a frequency table (Lerdsuwansri and others 2025)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from popsize.arrays import Floats, Ints
from popsize.estimators.contract import Estimator
from popsize.frequencies import Counts
from popsize.results import Estimate, InputError
from popsize.seeds import Rng, seed_from

_CELLS_AT_ONCE = 2**17  # small enough to stay in the processor's cache
_MOST_RESAMPLES = 10**7
_URN_REACH = 6  # standard deviations of the number seen, which no resample passes
_URN_FEWEST_RESAMPLES, _URN_MOST_CELLS, _URN_MOST_UNITS = 2000, 2**19, 10**6  # beyond these an urn saves no time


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
            raise InputError(
                f"The confidence level is {confidence_level}. Give a share, such as 0.95.", option="confidence_level"
            )
        fewest = math.ceil(2 / (1 - confidence_level) - 1e-6)  # one beyond each limit
        if not isinstance(n_resamples, int | np.integer) or not fewest <= n_resamples <= _MOST_RESAMPLES:
            raise InputError(
                f"The number of resamples is {n_resamples}. At this confidence level, "
                f"give a whole number from {fewest:,} to {_MOST_RESAMPLES:,}.",
                option="n_resamples",
            )
        return cls(float(confidence_level), int(n_resamples), seed_from(rng))


@dataclass(frozen=True, eq=False)
class Resamples:
    """The least and the most that each resample's size could be. They differ only where it failed."""

    least: Floats
    most: Floats
    selected: Mapping[str, int] | None = None

    def shifted(self, by: float) -> "Resamples":
        return Resamples(self.least + by, self.most + by, self.selected)


def imputed_bootstrap(
    counts: Counts, estimator: Estimator, unseen: float, n_resamples: int, rng: np.random.Generator
) -> Resamples:
    """Redraw the whole estimated population, drop those not seen, and estimate again."""
    return bootstrap(counts, estimator, unseen, n_resamples, rng, "imputed_bootstrap")


@np.errstate(all="ignore")
def bootstrap(
    counts: Counts, estimator: Estimator, unseen: float, n_resamples: int, rng: np.random.Generator, kind: str
) -> Resamples:
    """Algorithm 1 (imputed) redraws the estimated population, and Algorithm 3 (nonparametric) only those seen.

    Algorithm 2 (double) redraws a population whose size comes from a resample of the third kind.
    """
    counts = estimator.reads(counts) if estimator.reads else counts
    selection = estimator.selection
    # The two stages of a double bootstrap must not share their draws, and that is what a selection usually gets.
    urn = None if selection or kind == "double_bootstrap" else shared_urn(counts, n_resamples, rng)
    draw = urn.resample_tables if urn else resample_tables

    def batch(n_tables: int) -> tuple[Floats, Floats, Ints]:
        imputed = np.full(n_tables, unseen if kind == "imputed_bootstrap" else 0.0)
        if kind == "double_bootstrap":
            imputed = estimator.bounds(draw(counts, imputed, rng))[1] - counts.n
        finite = np.isfinite(imputed)
        tables = draw(counts, np.where(finite, imputed, 0), rng)
        winner, f0 = selection.choose(tables) if selection else (np.zeros(n_tables, int), estimator.unseen(tables))
        least, most = estimator.bounds(tables, f0)
        return least, np.where(finite, most, np.inf), winner[~np.isnan(f0)]

    parts = [batch(n_tables) for n_tables in ([n_resamples] if urn else batches(counts, n_resamples))]
    least, most, winners = map(np.concatenate, zip(*parts, strict=True))
    if selection is None:
        return Resamples(least, most)
    wins = np.bincount(winners, minlength=len(selection.models)).tolist()
    return Resamples(least, most, dict(zip(selection.models, wins, strict=True)))


def batches(counts: Counts, n_resamples: int) -> Iterator[int]:
    step = max(1, _CELLS_AT_ONCE // len(counts.x))
    return (min(step, n_resamples - done) for done in range(0, n_resamples, step))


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
    last = len(resamples.most) - 1
    low, high = math.floor(last * tail), math.ceil(last * (1 - tail))
    lower, upper = float(np.partition(resamples.least, low)[low]), float(np.partition(resamples.most, high)[high])
    finite = resamples.most[np.isfinite(resamples.most)]
    return replace(
        point,
        standard_error=float(finite.std(ddof=1)) if math.isfinite(upper) else None,
        lower=min(max(lower, float(observed)), point.size),
        upper=max(upper, point.size),
        interval=name,
        confidence_level=settings.confidence_level,
        n_resamples=len(resamples.most),
        failed_resamples=len(resamples.most) - len(finite),
        selected=resamples.selected,
        seed=settings.seed,
    )


def resample_tables(counts: Counts, unseen: Floats, rng: np.random.Generator) -> Counts:
    """For each number unseen, a multinomial draw of those seen and those imputed, without its zero class."""
    return replace(counts, f=_multinomial(counts.f, _number_seen(counts, unseen, rng), rng).T)


def _number_seen(counts: Counts, unseen: Floats, rng: np.random.Generator) -> Ints:
    population = (counts.n + np.rint(unseen)).astype(np.int64)
    return rng.binomial(population, counts.n / population)


def _multinomial(frequencies: Floats, seen: Ints, rng: np.random.Generator) -> Floats:
    """A column for each number seen, shared among the classes in proportion to their frequencies."""
    # Class by class, this is quicker than numpy's multinomial: its binomial reuses its set-up while the number
    # of trials repeats, hence the sort, and a class that is contiguous is quicker for every formula after.
    tables, from_here_up = np.zeros((len(frequencies), len(seen))), np.cumsum(frequencies[::-1])[::-1]
    for row in np.flatnonzero(frequencies):
        order = np.argsort(seen.astype(np.uint8), kind="stable")
        tables[row, order] = rng.binomial(seen[order], frequencies[row] / from_here_up[row])
        seen = seen - tables[row].astype(np.int64)
    return tables


@dataclass(frozen=True, eq=False)
class Urn:
    """Draws that all the estimators of one table share, as their resamples differ only in the number seen.

    Each resample has `fewest` units that were drawn for it alone. It takes the rest from a long shuffled queue of
    units, from its own `start` onwards. `running` tallies that queue by class, so the taking is one subtraction.
    """

    fewest: int
    most: int
    start: Ints
    running: NDArray[np.int32]
    core_less_tally_at_start: Floats

    def resample_tables(self, counts: Counts, unseen: Floats, rng: np.random.Generator) -> Counts:
        seen = np.clip(_number_seen(counts, unseen, rng), self.fewest, self.most)
        tables = self.core_less_tally_at_start + self.running.take(self.start + seen - self.fewest, axis=1)
        return replace(counts, f=tables.T)


def shared_urn(counts: Counts, n_resamples: int, rng: np.random.Generator) -> Urn | None:
    """The same table and the same state of `rng` give the same urn, which is filled only once."""
    if (
        n_resamples < _URN_FEWEST_RESAMPLES
        or n_resamples * len(counts.x) > _URN_MOST_CELLS
        or counts.n > _URN_MOST_UNITS
    ):
        return None
    return _fill_urn(tuple(counts.f.tolist()), n_resamples, int(rng.integers(2**63)))


@lru_cache(maxsize=4)
def _fill_urn(by_class: tuple[float, ...], n_resamples: int, seed: int) -> Urn:
    rng, frequencies, n = np.random.default_rng(seed), np.array(by_class), round(sum(by_class))
    reach = math.ceil(_URN_REACH * math.sqrt(n))
    fewest, most = max(n - reach, 0), n + reach
    length = 4 * n_resamples + most - fewest
    evenly_spaced = (np.arange(length) + rng.random()) * (n / length)  # so the queue has the table's proportions
    queue = rng.permutation(np.searchsorted(np.cumsum(frequencies), evenly_spaced, side="right"))
    running = np.cumsum(queue == np.arange(len(frequencies))[:, None], axis=1, dtype=np.int32)
    start = rng.integers(4 * n_resamples, size=n_resamples)
    core = _multinomial(frequencies, np.full(n_resamples, fewest), rng)
    return Urn(fewest, most, start, running, core - running.take(start, axis=1))
