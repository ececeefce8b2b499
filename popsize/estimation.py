"""From a frequency table to population sizes with their intervals."""

import numpy as np

from popsize.bootstrap import Settings, imputed_bootstrap, with_interval
from popsize.estimators import ESTIMATORS, find_estimator
from popsize.estimators.contract import Estimator
from popsize.frequencies import Frequencies, FrequencyTable, as_table
from popsize.results import Estimate, NotEstimable
from popsize.seeds import Rng


def estimate(
    frequencies: Frequencies,
    *,
    method: str,
    family: str = "poisson",
    confidence_level: float | None = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Estimate:
    """The size of the population in which f1 units were seen once, f2 twice, and so on.

    `confidence_level=None` skips the interval. Raises `NotEstimable` where the estimate does not exist.
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    return apply(find_estimator(method, family), as_table(frequencies), settings)


def apply(estimator: Estimator, table: FrequencyTable, settings: Settings) -> Estimate:
    unseen = estimator.point(table.counts)
    point = Estimate(method=estimator.method, family=estimator.family, size=table.observed + unseen)
    if settings.confidence_level is None:
        return point
    # Each estimate starts from the seed itself, so that it is the same alone as among the others.
    rng = np.random.default_rng(settings.seed)
    resamples = imputed_bootstrap(table.counts, estimator, unseen, settings.n_resamples, rng)
    return with_interval(point, resamples, settings, table.observed)


def estimate_all(table: FrequencyTable, settings: Settings) -> tuple[Estimate, ...]:
    """Every estimator's answer; one that does not exist carries its reason."""

    def attempt(estimator: Estimator) -> Estimate:
        try:
            return apply(estimator, table, settings)
        except NotEstimable as error:
            return Estimate(method=estimator.method, family=estimator.family, reason=str(error))

    return tuple(map(attempt, ESTIMATORS.values()))
