"""The advice of Piatek and Böhning (2023, sections 4.5 and 5) on which table and family to use."""

import math
from dataclasses import dataclass, replace

import numpy as np

from netcrc.survey import Design
from netcrc.survey.captures import FEWEST_TO_BOUND, Captures, TableName, require_matches
from popsize.bootstrap import Resamples, Settings, imputed_bootstrap, with_interval
from popsize.diagnostics import classify
from popsize.estimators import ESTIMATORS
from popsize.estimators.chao import chao_bc
from popsize.families import POISSON
from popsize.results import Estimate, NotEstimable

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


@dataclass(frozen=True, eq=False)
class Advice:
    """The rule's estimate and how it came about."""

    table: TableName
    estimate: Estimate
    why: str


def choose_table(captures: Captures, design: Design) -> TableName:
    if design == "srs":
        return "nomination_and_participation"
    rough_size = captures.observed + chao_bc(captures.table("non_participants").counts, POISSON)
    return "non_participants" if rough_size >= LARGE else "nomination"


def advise(captures: Captures, design: Design, settings: Settings) -> Advice:
    name = choose_table(captures, design)
    counts, left_out = captures.table(name).counts, captures.left_out(name)
    family = "geometric" if classify(counts)["geometric"] else "poisson"
    estimator = ESTIMATORS["chao_bc", family]
    blank = Estimate(method=estimator.method, family=estimator.family)
    try:
        _require_overlap(captures, name)
        unseen = estimator.point(counts)
    except NotEstimable as error:
        why = "The size is estimated from how much the participants' lists overlap."
        return Advice(name, replace(blank, reason=str(error)), why)
    why = f"{_WHY_TABLE[name]} {_WHY_FAMILY[family]}"
    size = float(counts.n) + unseen + left_out
    point = replace(blank, size=max(size, float(captures.observed)))
    if settings.confidence_level is None:
        return Advice(name, point, why)

    rng = np.random.default_rng(settings.seed)
    resamples = imputed_bootstrap(counts, estimator, unseen, settings.n_resamples, rng).shifted(left_out)
    has_no_upper_limit = size <= captures.observed or captures.matches < FEWEST_TO_BOUND
    if has_no_upper_limit:
        resamples = Resamples(resamples.least, np.full_like(resamples.most, math.inf))
    return Advice(name, with_interval(point, resamples, settings, captures.observed), why)


def _require_overlap(captures: Captures, name: TableName) -> None:
    named = any(captures.participants[1:]) or any(captures.others)
    require_matches(captures.matches, named=named, recruited=bool(captures.along_recruitment))
    if name == "non_participants" and not any(captures.others[2:]):
        raise NotEstimable("nobody outside the sample was named more than once")
