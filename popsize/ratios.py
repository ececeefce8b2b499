"""Ratios of neighbouring frequencies. Scaled by a family's coefficients, they are constant under it."""

from dataclasses import dataclass

import numpy as np

from popsize.arrays import Floats, Ints
from popsize.families import Family
from popsize.frequencies import Counts


@dataclass(frozen=True, eq=False)
class Ratios:
    """`log[..., j]` compares class x[j] + 1 with class x[j]. A ratio that does not exist has weight 0."""

    x: Ints
    log: Floats
    weight: Floats
    pooled_log: Floats  # the one ratio that all the classes give together

    @property
    def number(self) -> Ints:
        return (self.weight > 0).sum(axis=-1)

    def line(self) -> tuple[Floats, Floats]:
        """Intercept and slope of the weighted line through the log ratios; NaN with fewer than two."""
        share = self.weight / self.weight.sum(axis=-1, keepdims=True)
        mean_x, mean_log = (share * self.x).sum(axis=-1), (share * self.log).sum(axis=-1)
        centred = self.x - mean_x[..., None]
        slope = (share * centred * self.log).sum(axis=-1) / (share * centred**2).sum(axis=-1)
        slope = np.where(self.number >= 2, slope, np.nan)
        return mean_log - slope * mean_x, slope

    def chi_square(self) -> Floats:
        return (self.weight * (self.log - self.pooled_log[..., None]) ** 2).sum(axis=-1)


def log_ratios(counts: Counts, family: Family) -> Ratios:
    x, lower, upper = counts.x[1:-1], counts.f[..., 1:-1], counts.f[..., 2:]
    exists = (lower > 0) & (upper > 0) & (x + 1 != counts.pooled)
    scaled = upper * np.exp(family.log_coefficient(x) - family.log_coefficient(x + 1))
    return Ratios(
        x=x,
        log=np.log(np.where(exists, scaled / lower, 1)),
        weight=np.where(exists, lower * upper / (lower + upper), 0),  # 1 / (1/f[x] + 1/f[x+1])
        pooled_log=np.log((scaled * exists).sum(axis=-1) / (lower * exists).sum(axis=-1)),
    )
