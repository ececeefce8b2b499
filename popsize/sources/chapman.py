"""Chapman's estimate from a pair of sources."""

import math
from dataclasses import replace

from scipy.special import ndtri

from popsize.results import Estimate, NotEstimable
from popsize.sources.histories import Histories


def chapman(pair: Histories, confidence_level: float | None) -> Estimate:
    """It takes the two sources as independent. The interval is log-normal in the number whom both missed."""
    _, second_only, first_only, both = pair.informative().counts
    if not first_only or not second_only:
        raise NotEstimable("one source lies wholly inside the other, so the pair shows nothing of those it missed")
    first, second = first_only + both, second_only + both
    missed = first_only * second_only / (both + 1)
    point = Estimate(method="chapman", family=None, size=pair.observed + missed, model=" and ".join(pair.names))
    if confidence_level is None:
        return point
    variance = (first + 1) * (second + 1) * first_only * second_only / ((both + 1) ** 2 * (both + 2))
    factor = math.exp(ndtri((1 + confidence_level) / 2) * math.sqrt(math.log1p(variance / missed**2)))
    return replace(
        point,
        standard_error=math.sqrt(variance),
        lower=pair.observed + missed / factor,
        upper=pair.observed + missed * factor,
        interval="log_normal",
        confidence_level=confidence_level,
    )
