"""The recommended size: many structures of dependence, weighed by the table."""

from dataclasses import dataclass

import numpy as np

from popsize.distribution import SizeDistribution
from popsize.results import Estimate
from popsize.sources.histories import Histories, patterns
from popsize.sources.structures import draw_log_chances


@dataclass(frozen=True)
class Recommended:
    estimate: Estimate
    distribution: SizeDistribution
    chance_share: float | None


def recommend(histories: Histories, confidence_level: float | None) -> Recommended:
    histories = histories.informative()
    rng, seen = np.random.default_rng(0), histories.observed
    offsets = draw_log_chances(np.tile(histories.overlaps.diagonal() / (3 * seen), (4000, 1)), rng)
    design = np.column_stack([np.ones(2**histories.sources), patterns(histories.sources)])[1:]
    counts = histories.cells[1:] + 0.5
    precision = 1 / (1 / counts + 0.01)
    covariance = np.linalg.inv(design.T * precision @ design)
    residuals = np.log(counts) - offsets[:, 1:]
    fitted = residuals * precision @ design @ covariance
    misfit = (residuals - fitted @ design.T) ** 2 @ precision
    weights, chance = np.exp((misfit.min() - misfit) / 2), np.sqrt(covariance[0, 0])
    missed = np.exp(fitted[:, 0] + offsets[:, 0] + chance * rng.normal(size=len(weights)))
    limits = np.quantile(missed, [0.025, 0.5, 0.975], weights=weights, method="inverted_cdf")
    lower, size, upper = (seen + limits).tolist()
    distribution = SizeDistribution.between(lower, size, upper, 0.95, seen)
    share = min(1.0, float(3.92 * chance / np.log(limits[2] / limits[0])))
    return Recommended(distribution.estimate("recommended", "posterior", confidence_level), distribution, share)
