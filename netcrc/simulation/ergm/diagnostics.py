"""Whether a chain can be trusted: its effective sample size, and whether it has settled."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from popsize.arrays import Floats
from popsize.results import Finding, InputError

if TYPE_CHECKING:
    import pandas as pd

FEWEST_DRAWS = 12
DEGENERACY_ADVICE = (
    "Lower the coefficient of edges or of the terms that reward triangles and stars; use gwesp and gwdegree "
    "in place of triangle and kstar; or calibrate a model to a mean degree and clustering."
)


class Degenerate(InputError):
    """An `InputError`: a simulation was stopped because its network became far too dense.

    Parameters
    ----------
    message : str
        What showed it.

    Attributes
    ----------
    finding : Finding
        The message, with advice on how to mend the model.

    Examples
    --------
    >>> import netcrc
    >>> try:
    ...     next(netcrc.ERGM({"edges": 2}).networks(200, rng=1))
    ... except netcrc.populations.Degenerate as error:
    ...     print(error.finding.code)
    degenerate_model
    """

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.finding = Finding("degenerate_model", message, DEGENERACY_ADVICE)

    def __str__(self) -> str:
        return f"{self.finding.message} {self.finding.advice}"


def too_dense(size: int, sign: str) -> Degenerate:
    return Degenerate(f"The model is degenerate or too dense at {size:,} people: stopped when {sign}.")


def too_sparse(size: int, tie_count: int) -> tuple[Finding, ...]:
    if size <= 20 or tie_count >= size / 100:
        return ()
    message = "The model gives almost no ties, so a survey of it finds next to nobody."
    return (Finding("degenerate_model", message, "Raise the coefficient of edges."),)


def autocorrelation_time(series: Floats) -> float:
    """How many draws are worth one independent draw, by Geyer's initial monotone sequence; at least 1."""
    if np.ptp(series) == 0:
        return 1.0
    n = len(series)
    covariance = np.fft.irfft(abs(np.fft.rfft(series - series.mean(), 2 * n)) ** 2)[: n - n % 2]
    pairs = np.minimum.accumulate(covariance[::2] + covariance[1::2])
    return max(1.0, float(2 * pairs[pairs > 0].sum() / covariance[0] - 1))


def drifts(series: Floats) -> bool:
    """Geweke's comparison of the start with the last half, where the gap is over 0.5% and so matters.

    The noise is measured about a straight line, since a trend would pass for noise and hide itself.
    """
    early, late = series[: len(series) // 5], series[len(series) // 2 :]
    time = np.arange(len(late)) - (len(late) - 1) / 2
    noise = late - late.mean() - time * (time @ late) / (time @ time)
    variance = noise.var(ddof=2) * autocorrelation_time(noise) * (1 / len(early) + 1 / len(late))
    # A count that is rarely above zero can show no noise at all, so a gap of one is never a drift.
    return bool(abs(early.mean() - late.mean()) > max(5 * variance**0.5, 0.005 * abs(late.mean()), 1))


def unsettled(names: Sequence[str], draws: Floats) -> tuple[Finding, ...]:
    moving = [name for name, series in zip(names, draws.T, strict=True) if drifts(series)]
    if not moving:
        return ()
    message = f"The chain had not settled: {', '.join(moving)} still drifted, so its networks are not typical."
    return (Finding("chain_not_settled", message, "Give a longer burn-in.", evidence={"terms": moving}),)


def diagnose_trace(trace: "pd.DataFrame") -> tuple[Finding, ...]:
    """Judge a Markov chain: whether it has stopped drifting, and its effective sample size.

    Parameters
    ----------
    trace : pandas.DataFrame
        What `ERGM.trace` returned, with 12 draws or more.

    Returns
    -------
    tuple of Finding
        "chain_not_settled" if a statistic drifts, and "effective_sample_size" with that of each statistic that moved
        as its evidence. If none ever moved, "degenerate_model".

    Examples
    --------
    >>> import netcrc
    >>> trace = netcrc.ERGM({"edges": -3}).trace(100, draws=200, rng=1)
    >>> [(finding.code, finding.severity) for finding in netcrc.diagnose_trace(trace)]
    [('effective_sample_size', 'note')]
    """
    if len(trace) < FEWEST_DRAWS:
        raise InputError(f"The trace has {len(trace)} draws. Take at least {FEWEST_DRAWS} to judge the chain.")
    names, draws = [str(name) for name in trace.columns], trace.to_numpy(dtype=np.float64)
    effective = {
        name: len(series) / autocorrelation_time(series)
        for name, series in zip(names, draws.T, strict=True)
        if np.ptp(series) > 0
    }
    if not effective:
        message = "No statistic ever changed: the chain is stuck, most likely at the empty or the full network."
        return (Finding("degenerate_model", message, "Calibrate a model to a mean degree and clustering."),)
    slowest = min(effective, key=effective.__getitem__)
    correlated = effective[slowest] < len(draws) / 2 and effective[slowest] < 100
    sample_size = Finding(
        "effective_sample_size",
        f"The {len(draws):,} draws are worth {effective[slowest]:,.0f} independent ones, at the least.",
        "Give a longer interval, or take more draws." if correlated else "",
        "warning" if correlated else "note",
        effective,
    )
    return (*unsettled(names, draws), sample_size)
