"""`combine`: the door to a consensus."""

from dataclasses import replace
from itertools import product
from typing import Any

from popsize.consensus.claims import Beliefs, check_belief, claims_in, rows_in
from popsize.consensus.tables import BELIEFS, beliefs_in, each_once, require_one_population
from popsize.consensus.weighing import checked_level, weigh
from popsize.results import Estimate, warnings_first


def combine(
    estimates: Any,
    *,
    method: str = "recommended",
    prior_median: float | None = None,
    prior_upper_quartile: float | None = None,
    floor: float | None = None,
    confidence_level: float | None = 0.95,
) -> Estimate:
    """One size from several estimates of the same population.

    The recommended consensus expects methods to differ as much as they do in the field, and learns from how much these
    do. No consensus can see a bias that all the estimates share. Nothing is random, and their order does not matter.

    Parameters
    ----------
    estimates : DataFrame or list of Estimate
        A row for each, with `method`, `size`, `lower` and `upper`. It may have `confidence`, your trust in the design
        from 0 to 1; `survey`, the same for those that share a survey's errors; `confidence_level`, if the limits are
        not 95% ones; and `allows_for_model`, true if the interval already allows for its method being wrong, as those
        of netcrc's recommended sizes do. The floor and the prior may be columns too, and the highest floor holds.
        A repeated estimate counts once. Rows that differ in a column such as `site`, `town` or `year` are refused.
    method : {"recommended", "triangulator"}, default "recommended"
        The second is the model of Fellows's Triangulator, which expects methods to agree.
    prior_median, prior_upper_quartile : float, optional
        What you believed before these estimates: the sizes with one chance in two, and one in four, of being exceeded.
        Give both or neither.
    floor : float, optional
        The size cannot be less, as when so many different people were seen.
    confidence_level : float or None, default 0.95
        The level of the interval. None skips the interval.

    Returns
    -------
    Estimate
        The size, its interval and its findings.

    Examples
    --------
    >>> import pandas, popsize
    >>> estimates = pandas.DataFrame(
    ...     {
    ...         "method": ["multiplier", "capture-recapture", "mapping"],
    ...         "size": [2000, 2500, 1000],
    ...         "lower": [1000, 1500, 250],
    ...         "upper": [3000, 3500, 2500],
    ...     }
    ... )
    >>> round(popsize.combine(estimates).size, -2)
    1900.0
    """
    level = checked_level(confidence_level)
    rows = rows_in(estimates)
    require_one_population(rows)
    claims, repeats = each_once(claims_in(rows))
    options = {"prior_median": prior_median, "prior_upper_quartile": prior_upper_quartile, "floor": floor}
    given = {name: value for name, value in options.items() if value is not None}
    for row, name in product([given, *rows], BELIEFS):
        check_belief(name, row.get(name))
    beliefs = beliefs_in([("The call", given), *((f"Row {number}", row) for number, row in enumerate(rows, 1))])
    found = weigh(claims, method, Beliefs(**beliefs), level).estimate
    return replace(found, findings=warnings_first([*found.findings, *repeats]))
