"""What is known of a population's size, from which follow an estimate at any level, draws, and sums."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from popsize.arrays import Floats
from popsize.results import Estimate

LARGEST_SIZE = 10**10
DEGREES_OF_FREEDOM = 6  # errors have heavier tails than the normal
T_DEVIATION = math.sqrt(DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2))  # the standard deviation, in spreads
T_975 = float(stdtrit(DEGREES_OF_FREEDOM, 0.975))  # from the median to a limit of the 95% interval, in spreads
# The errors of several populations' sizes are partly chance, and partly a fault of the model that they all share.
_CORRELATION = 0.5


@dataclass(frozen=True)
class SizeDistribution:
    """Log N is Student's t about log `median`, with one spread `below` it and one `above`. N is `least` or more.

    One that is not `bounded` has no upper limit, whatever its spread.
    """

    median: float
    below: float
    above: float
    least: float
    bounded: bool = True

    @classmethod
    def between(cls, lower: float, median: float, upper: float, level: float, least: float) -> "SizeDistribution":
        """The one that has these limits at this level of confidence."""
        reach = float(t_quantiles(np.array((1 + level) / 2)))
        below, bounded = math.log(median / max(lower, 1)) / reach, math.isfinite(upper)
        return cls(median, below, math.log(upper / median) / reach if bounded else below, least, bounded)

    @property
    def size(self) -> float:
        return max(self.median, self.least)

    def draws(self, number: int) -> Floats:
        """Evenly spaced quantiles, in rising order."""
        deviate = t_quantiles((np.arange(number) + 0.5) / number)
        spread = np.where(deviate < 0, self.below, self.above)
        return np.clip(self.median * np.exp(deviate * spread), self.least, LARGEST_SIZE)

    def estimate(self, method: str, interval: str, confidence_level: float | None) -> Estimate:
        point = Estimate(method=method, family=None, size=self.size)
        if self.below == self.above == 0:
            return replace(point, lower=self.size, upper=self.size)
        if confidence_level is None:
            return point
        reach = float(t_quantiles(np.array((1 + confidence_level) / 2)))
        spread = (self.below + self.above) / 2
        return replace(
            point,
            standard_error=self.size * spread * T_DEVIATION if self.bounded else None,
            lower=max(self.median * math.exp(-reach * self.below), self.least),
            upper=self.size * math.exp(reach * self.above) if self.bounded else math.inf,
            interval=interval,
            confidence_level=confidence_level,
        )


def t_quantiles(levels: Floats) -> Floats:
    """How many spreads from the median each quantile lies."""
    return stdtrit(DEGREES_OF_FREEDOM, levels)


def sum_of(parts: Sequence[SizeDistribution]) -> SizeDistribution:
    """Of populations that have no member in common."""
    sizes = np.array([part.size for part in parts])
    errors = np.array([(part.below, part.above) for part in parts]).T * sizes / sizes.sum()
    if_shared, if_independent = errors.sum(axis=1) ** 2, (errors**2).sum(axis=1)
    below, above = np.sqrt(_CORRELATION * if_shared + (1 - _CORRELATION) * if_independent).tolist()
    least, bounded = sum(part.least for part in parts), all(part.bounded for part in parts)
    return SizeDistribution(float(sizes.sum()), below, above, least, bounded)
