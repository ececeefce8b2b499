"""What an estimator is: a formula for the number unseen, and what the formula needs of the data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from popsize.arrays import Bools, Floats
from popsize.frequencies import Counts
from popsize.results import NotEstimable

# More unseen units than this for each one seen is a formula breaking down, not a population.
MOST_UNSEEN_PER_SEEN = 1e6


@dataclass(frozen=True)
class Need:
    met: Callable[[Counts], Bools]
    reason: str


SOMEONE = Need(lambda f: f.n > 0, "nobody is in this table")
OVERLAP = Need(lambda f: f.n > f[1], "nobody was seen more than once")
SINGLETONS = Need(lambda f: f[1] > 0, "nobody was seen exactly once")
DOUBLETONS = Need(lambda f: f[2] > 0, "nobody was seen exactly twice")
TRIPLETONS = Need(lambda f: f[3] > 0, "nobody was seen exactly three times")
BEYOND_TWO = Need(lambda f: f.n > f[1] + f[2], "nobody was seen more than twice")


@dataclass(frozen=True)
class Estimator:
    """`unseen` serves one table or many, and gives inf or NaN where it has no value.

    A bias correction keeps a formula finite when the frequency that it divides by is zero, although such
    a table says nothing of how large the population may be. `divisor` is that frequency's count.
    `head_only` says that it reads nothing but n, f1, f2 and f3, which makes it cheaper to resample.
    """

    method: str
    family: str
    title: str
    unseen: Callable[[Counts], Floats]
    needs: tuple[Need, ...] = ()
    divisor: int | None = None
    head_only: bool = False

    @np.errstate(all="ignore")
    def point(self, counts: Counts) -> float:
        """The number unseen in one table."""
        for need in (SOMEONE, OVERLAP, *self.needs):
            if not need.met(counts):
                raise NotEstimable(need.reason)
        unseen = float(self.unseen(counts))
        if not unseen <= MOST_UNSEEN_PER_SEEN * counts.n:
            raise NotEstimable("the formula gives over a million unseen for each one seen")
        return unseen

    @np.errstate(all="ignore")
    def bounds(self, counts: Counts) -> tuple[Floats, Floats]:
        """The least and the most that each table's size could be: the same number, if all is well."""
        unseen = self.unseen(counts)
        bounded = (unseen <= MOST_UNSEEN_PER_SEEN * counts.n) & OVERLAP.met(counts)
        if self.divisor is not None:
            bounded &= counts[self.divisor] > 0
        return counts.n + np.nan_to_num(unseen, nan=0, posinf=np.inf), np.where(bounded, counts.n + unseen, np.inf)
