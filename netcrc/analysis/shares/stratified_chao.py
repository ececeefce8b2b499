"""The sum of Chao's estimates over strata, from the discussion of Piatek and Böhning (2023)."""

import numpy as np

from netcrc.estimators.estimation import UNFIT, Estimation
from netcrc.survey import Grouping
from netcrc.survey.captures import times_named
from popsize.arrays import Floats, sum_by
from popsize.estimation import with_variance
from popsize.results import Estimate

METHOD = "stratified_chao"


def stratified_chao(estimation: Estimation, groups: Grouping) -> Estimate:
    """The bias-corrected Poisson estimate in each group, on the table that the paper advises for the survey."""
    if not estimation.exact_codes:
        return Estimate(method=METHOD, family="poisson", reason=UNFIT)
    if not estimation.captures.matches:
        return Estimate(method=METHOD, family="poisson", reason="nobody was seen more than once")
    seen, f1, f2 = _frequencies(estimation, groups)
    unseen = f1 * (f1 - 1) / (2 * (f2 + 1))
    observed = float(seen.sum()) + estimation.captures.left_out(estimation.advice.table)
    point = Estimate(method=METHOD, family="poisson", size=observed + float(unseen.sum()))
    level = estimation.settings.confidence_level
    if level is None:
        return point
    from_f1 = f1 * ((2 * f1 - 1) / (2 * (f2 + 1))) ** 2
    from_f2 = f2 * (unseen / (f2 + 1)) ** 2
    return with_variance(point, float((unseen + from_f1 + from_f2).sum()), observed, level, "log_normal")


def _frequencies(estimation: Estimation, groups: Grouping) -> tuple[Floats, Floats, Floats]:
    """For each group: the people in the table, and those captured once and twice.

    A participant is in their own group. Anyone else is shared among the groups of those who named them.
    """
    survey, table = estimation.survey, estimation.advice.table
    named = times_named(survey)
    captures = named.copy()
    if table == "nomination_and_participation":
        captures[: survey.participants] += 1
    elif table == "non_participants":
        captures[: survey.participants] = 0
    outside = survey.nominee >= survey.participants
    person = np.concatenate([np.arange(survey.participants), survey.nominee[outside]])
    group = np.concatenate([groups.members, groups.members[survey.nominator[outside]]])
    part = np.concatenate([np.ones(survey.participants), 1 / named[survey.nominee[outside]]])
    times = captures[person]
    return sum_by(group, part * (times > 0)), sum_by(group, part * (times == 1)), sum_by(group, part * (times == 2))
