"""Frequency tables: the checked one that users hold, and the array forms that estimators work on."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from popsize.arrays import Floats, Ints, sum_by
from popsize.results import InputError

LARGEST_COUNT = 10**6
MOST_UNITS = 10**12


@dataclass(frozen=True, eq=False)
class Counts:
    """Any number of tables over the same classes: `f[..., j]` units were seen `x[j]` times.

    `x` starts 0, 1, 2, 3, so that `counts[2]` is f2, and the zero class is empty. Further on it holds only
    the classes in use and the class after each, so one count in the thousands costs two columns.
    The class of the count `pooled`, if any, also holds every larger count.
    """

    x: Ints
    f: Floats
    pooled: int | None = None

    def __getitem__(self, count: int) -> Floats:
        return self.f[..., count]

    @cached_property
    def n(self) -> Floats:
        """Units seen."""
        return self.f @ np.ones(len(self.x))  # much quicker than a sum over a short axis

    @cached_property
    def total(self) -> Floats:
        """Captures in all; with a pooled class, the fewest that there can be."""
        return self.f @ self.x.astype(float)

    def at_least(self, count: int) -> "Counts":
        return replace(self, f=self.f * (self.x >= count))

    def head(self, last: int = 3) -> "Counts":
        """A class for every count up to `last`, and all the other units pooled in the next."""
        kept = self.x <= last
        f = np.zeros((*self.f.shape[:-1], last + 2))
        f[..., self.x[kept]], f[..., -1] = self.f[..., kept], self.f[..., ~kept].sum(axis=-1)
        return Counts(np.arange(last + 2), f, min(self.pooled or last + 1, last + 1))

    def collapsed(self) -> "Counts":
        """Each table with all that lies beyond its first gap moved into the gap."""
        filled = self.f > 0
        gaps = np.cumsum(~filled & np.logical_or.accumulate(filled, axis=-1), axis=-1)
        head = np.where(gaps == 0, self.f, 0)
        tail = (self.n - head.sum(axis=-1))[..., None]
        return replace(self, f=np.where((gaps == 1) & ~filled, tail, head))


def draw_tables(probabilities: Floats, size: int, tables: int, rng: np.random.Generator) -> Counts:
    """What is seen of `tables` populations of this size, whose counts 0, 1, ... have these probabilities."""
    f = rng.multinomial(size, probabilities, tables)
    f[:, 0] = 0
    last = int(np.flatnonzero(f.any(axis=0)).max(initial=2))
    return Counts(np.arange(last + 2), np.pad(f.astype(float), ((0, 0), (0, 4)))[:, : last + 2])


@dataclass(frozen=True, init=False)
class FrequencyTable:
    """How many units were seen once, twice and so on, checked. `table[2]` is the number seen twice.

    Parameters
    ----------
    frequencies : list or dict
        A list f1, f2, ..., or a mapping of count to units. A mapping can end in a class such as "28+", for 28 or more.

    Attributes
    ----------
    frequencies : tuple of int
        f1, f2, ..., up to the largest count.
    pooled : int or None
        The count whose class also holds every larger count.
    observed : int
        The number of units seen.

    Examples
    --------
    >>> import popsize
    >>> table = popsize.FrequencyTable({1: 537, 2: 152, "3+": 154})
    >>> table.observed, table[2], table.pooled
    (843, 152, 3)
    """

    frequencies: tuple[int, ...]
    pooled: int | None

    def __init__(self, frequencies: "Frequencies") -> None:
        pairs = frequencies.items() if hasattr(frequencies, "items") else enumerate(_listed(frequencies), 1)
        by_count, open_ended = {}, []
        for key, f in pairs:
            x = _count(key)
            if x in by_count:
                raise InputError(f'The count {x} has two classes. Join them, or write "{x + 1}+" for those above {x}.')
            by_count[x] = _frequency(x, f)
            if isinstance(key, str) and "+" in key and f:
                open_ended.append(x)
        if sum(by_count.values()) > MOST_UNITS:
            raise InputError(f"The frequencies add up to more than {MOST_UNITS:,}. Check their units.")
        largest = max((x for x, f in by_count.items() if f), default=0)
        pooled = min(open_ended, default=None)
        if pooled is not None and (pooled < largest or pooled < 3):
            raise InputError(f'The class "{pooled}+" cannot be pooled. Only the last can, from the count 3 up.')
        object.__setattr__(self, "pooled", pooled)
        object.__setattr__(self, "frequencies", tuple(by_count.get(x, 0) for x in range(1, largest + 1)))

    def __getitem__(self, count: int) -> int:
        """The number of units seen `count` times."""
        return self.frequencies[count - 1] if 1 <= count <= len(self.frequencies) else 0

    def __iter__(self) -> Any:
        return iter(self.frequencies)

    @property
    def observed(self) -> int:
        return sum(self.frequencies)

    def collapsed(self) -> "FrequencyTable":
        """The table with its tail moved into its first gap, as ratio plots need it.

        Returns
        -------
        FrequencyTable
            A table of the same units, with no gap.

        Examples
        --------
        >>> import popsize
        >>> popsize.FrequencyTable([29, 9, 11, 8, 0, 1, 2, 1]).collapsed().frequencies
        (29, 9, 11, 8, 4)
        """
        counts = self.counts.collapsed()
        return FrequencyTable(dict(zip(counts.x[1:].tolist(), counts.f[1:].tolist(), strict=True)))

    @cached_property
    def counts(self) -> Counts:
        dense = np.array([0, *self.frequencies, 0, 0, 0], dtype=np.float64)
        used = np.flatnonzero(dense)
        x = np.unique(np.concatenate([np.arange(4), used, used + 1]))
        return Counts(x, dense[x], self.pooled)


Frequencies = FrequencyTable | Iterable[float] | Mapping[Any, float]


def tabulate(count: Ints, weight: Floats, pooled: int | None = None) -> FrequencyTable:
    """The table in which `weight[i]` units were seen `count[i]` times."""
    frequencies = sum_by(count, weight)
    seen = np.flatnonzero(frequencies).tolist()
    return FrequencyTable({f"{x}+" if x == pooled else x: frequencies[x] for x in seen})


def as_table(frequencies: Frequencies) -> FrequencyTable:
    return frequencies if isinstance(frequencies, FrequencyTable) else FrequencyTable(frequencies)


def _listed(frequencies: Any) -> Iterable[Any]:
    if isinstance(frequencies, str) or not isinstance(frequencies, Iterable):
        raise InputError("Give the frequencies as a list of numbers, such as [537, 152, 80].")
    return frequencies


def _is_whole(value: Any) -> bool:
    return type(value) is int or (isinstance(value, Real) and math.isfinite(value) and value % 1 == 0)


def _count(x: Any) -> int:
    if isinstance(x, str) and (written := re.fullmatch(r"\s*(\d{1,9})\s*\+?\s*", x)):
        x = int(written[1])
    if not _is_whole(x) or not 1 <= x <= LARGEST_COUNT:
        raise InputError(
            f"The table has a class for the count {x}. Counts are whole numbers from 1 to {LARGEST_COUNT:,}: "
            "leave out the units that were never seen."
        )
    return int(x)


def _frequency(x: int, f: Any) -> int:
    if not _is_whole(f) or f < 0:
        raise InputError(f"The frequency of the count {x} is {f}. Give a whole number of units, 0 or more.")
    return int(f)


@dataclass(frozen=True, eq=False)
class Units:
    """The array form of a row per unit: `weight[j]` units were seen `count[j]` times.

    The units are the last axis of every array. `design` has a row for each term of the log mean, and `second` for
    each term of the model's other parameter, if it has one. `offset` is the log exposure. A count of `pooled` stands
    for that or more.
    """

    count: Ints
    weight: Floats
    offset: Floats
    design: Floats
    second: Floats
    pooled: int | None = None

    @classmethod
    def of(cls, counts: Counts) -> "Units":
        """One frequency table, with no covariates."""
        used = counts.f > 0
        ones = np.ones((1, int(used.sum())))
        return cls(counts.x[used], counts.f[used], 0 * ones[0], ones, ones, counts.pooled)

    @property
    def n(self) -> float:
        return float(self.weight.sum())

    def table(self) -> FrequencyTable:
        return tabulate(self.count, self.weight, self.pooled)

    def take(self, which: Ints) -> "Units":
        arrays = {name: value.take(which, axis=-1) for name, value in vars(self).items() if name != "pooled"}
        return replace(self, **arrays)
