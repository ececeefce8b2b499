"""Sizes from a survey's capture tables, and the rule of Piatek and Böhning (2023, sections 4.5 and 5) for which."""

import math
from dataclasses import dataclass, replace

import numpy as np

from netcrc.size.dependence import review_rule, two_by_two
from netcrc.size.result import Size, SizeOptions
from netcrc.survey import DesignKind, Grouping, Survey
from netcrc.survey.captures import (
    FEWEST_TO_BOUND,
    TABLES,
    Captures,
    TableName,
    count_captures,
    has_exact_codes,
    require_matches,
    times_named,
)
from netcrc.weighting.design import Design
from popsize.arrays import Floats, sum_by
from popsize.bootstrap import Resamples, Settings, imputed_bootstrap, with_interval
from popsize.diagnostics import Diagnostics, classify, diagnose
from popsize.estimation import apply, estimate_all, with_variance
from popsize.estimators import ESTIMATORS, find_estimator
from popsize.estimators.chao import chao_bc
from popsize.families import POISSON
from popsize.results import Estimate, NotEstimable, choose

UNFIT = "it assumes exact codes, and these collide"
LARGE = 300  # below this size, the paper found too few non-participants to estimate from

_WHY_TABLE: dict[TableName, str] = {
    "nomination_and_participation": "In a random sample, taking part counts as one more capture.",
    "nomination": f"For a respondent-driven survey of a population under {LARGE}, only nominations count as captures.",
    "non_participants": "Recruitment favours those who get named, so the participants are left out and added back.",
}
_WHY_FAMILY = {
    "geometric": "The counts fit the geometric, so this is Chao's bias-corrected geometric estimate.",
    "poisson": "The counts do not favour the geometric, so this is Chao's bias-corrected Poisson estimate.",
}


@dataclass(frozen=True)
class TableAnalysis:
    """One capture table. Its sizes include the `added_back` participants that it leaves out."""

    frequencies: tuple[int, ...]
    added_back: int
    estimates: tuple[Estimate, ...]
    diagnostics: Diagnostics


def choose_table(captures: Captures, kind: DesignKind) -> TableName:
    if kind == "srs":
        return "nomination_and_participation"
    rough_size = captures.observed + chao_bc(captures.table("non_participants").counts, POISSON)
    return "non_participants" if rough_size >= LARGE else "nomination"


def frequency_size(method: str, survey: Survey, design: Design, options: SizeOptions) -> Size:
    """One of popsize's methods, by default on the table that the paper advises."""
    captures = count_captures(survey)
    name = options.table or choose_table(captures, design.kind)
    choose("table", name, TABLES, option="table")
    estimator = find_estimator(method, options.family or "poisson")
    if not has_exact_codes(survey, captures):
        raise NotEstimable(UNFIT)
    estimate = apply(estimator, captures.table(name), options.settings)
    return Size.of(_whole_population(estimate, captures, name), design.participants)


def analyse_table(survey: Survey, name: TableName, settings: Settings) -> TableAnalysis:
    """All of popsize's methods on one table."""
    captures = count_captures(survey)
    table = captures.table(name)
    if has_exact_codes(survey, captures):
        estimates = [_whole_population(part, captures, name) for part in estimate_all(table, settings)]
    else:
        points = estimate_all(table, Settings(None, 0, settings.seed))
        estimates = [Estimate(method=point.method, family=point.family, reason=UNFIT) for point in points]
    return TableAnalysis(table.frequencies, captures.left_out(name), tuple(estimates), diagnose(table))


def _whole_population(estimate: Estimate, captures: Captures, name: TableName) -> Estimate:
    """Add back whom the table leaves out. The survey may also have seen people whom the table has not."""
    if estimate.size is None:
        return estimate
    added, observed = captures.left_out(name), float(captures.observed)
    size = estimate.size + added
    if estimate.lower is None or estimate.upper is None:
        return replace(estimate, size=size)
    floor = observed if size >= observed else 0
    return replace(estimate, size=size, lower=max(estimate.lower + added, floor), upper=estimate.upper + added)


def piatek_size(survey: Survey, design: Design, options: SizeOptions) -> Size:
    captures = count_captures(survey)
    name = choose_table(captures, design.kind)
    family = "geometric" if classify(captures.table(name).counts)["geometric"] else "poisson"
    why = f"{_WHY_TABLE[name]} {_WHY_FAMILY[family]}"
    try:
        estimate = _by_the_rule(captures, name, family, options.settings)
    except NotEstimable as error:
        estimate = Estimate(method="chao_bc", family=family, reason=str(error))
        why = "The size is estimated from how much the participants' lists overlap."
    if not has_exact_codes(survey, captures):
        estimate = Estimate(method="chao_bc", family=family, reason=UNFIT)
    size = replace(Size.of(estimate, design.participants), why=why, table=name)
    if not options.diagnostics:
        return size
    dependence = two_by_two(captures, name, estimate.size)
    return replace(size, findings=tuple(review_rule(estimate, captures.table(name), dependence, design.kind)))


def _by_the_rule(captures: Captures, name: TableName, family: str, settings: Settings) -> Estimate:
    named = any(captures.participants[1:]) or any(captures.others)
    require_matches(captures.matches, named=named, recruited=bool(captures.along_recruitment))
    if name == "non_participants" and not any(captures.others[2:]):
        raise NotEstimable("nobody outside the sample was named more than once")
    counts, left_out = captures.table(name).counts, captures.left_out(name)
    estimator = ESTIMATORS["chao_bc", family]
    unseen = estimator.point(counts)
    size = float(counts.n) + unseen + left_out
    point = Estimate(method=estimator.method, family=family, size=max(size, float(captures.observed)))
    if settings.confidence_level is None:
        return point

    rng = np.random.default_rng(settings.seed)
    resamples = imputed_bootstrap(counts, estimator, unseen, settings.n_resamples, rng).shifted(left_out)
    has_no_upper_limit = size <= captures.observed or captures.matches < FEWEST_TO_BOUND
    if has_no_upper_limit:
        resamples = Resamples(resamples.least, np.full_like(resamples.most, math.inf))
    return with_interval(point, resamples, settings, captures.observed)


def stratified_chao(survey: Survey, groups: Grouping, kind: DesignKind, level: float | None) -> Estimate:
    """The sum over the groups of the bias-corrected Poisson estimate, from the paper's discussion."""
    captures, blank = count_captures(survey), Estimate(method="stratified_chao", family="poisson")
    if not has_exact_codes(survey, captures):
        return replace(blank, reason=UNFIT)
    if not captures.matches:
        return replace(blank, reason="nobody was seen more than once")
    table = choose_table(captures, kind)
    seen, f1, f2 = _frequencies_by_group(survey, groups, table)
    unseen = f1 * (f1 - 1) / (2 * (f2 + 1))
    observed = float(seen.sum()) + captures.left_out(table)
    point = replace(blank, size=observed + float(unseen.sum()))
    if level is None:
        return point
    from_f1 = f1 * ((2 * f1 - 1) / (2 * (f2 + 1))) ** 2
    from_f2 = f2 * (unseen / (f2 + 1)) ** 2
    return with_variance(point, float((unseen + from_f1 + from_f2).sum()), observed, level, "log_normal")


def _frequencies_by_group(survey: Survey, groups: Grouping, table: TableName) -> tuple[Floats, Floats, Floats]:
    """For each group: the people in the table, and those captured once and twice.

    A participant is in their own group. Anyone else is shared among the groups of those who named them.
    """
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
