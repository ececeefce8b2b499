"""Everything about one trait: its recommended shares, those of the other methods, and how recruitment mixed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from netcrc.analysis.shares.recruitment import Mixing, describe_mixing
from netcrc.analysis.shares.sites import Population
from netcrc.estimators.shares.findings import count_unanswered, review_trait
from netcrc.estimators.shares.levels import Levels
from netcrc.estimators.shares.methods import FROM_RECRUITMENT, SHARE_METHODS, shares_by
from netcrc.estimators.shares.result import Share
from netcrc.survey.groups import NO_ANSWERS, REST
from netcrc.survey.words import is_yes
from popsize.arrays import Ints
from popsize.results import APART, Finding

_RESAMPLES = 500  # for the methods that are only shown for comparison
_MOST_LEVELS = 6  # with more, a table of recruiter by recruit is too thin to estimate from
_LAST_ANSWERS, _DRIFT = 50, 0.02  # the usual test of convergence


@dataclass(frozen=True)
class TraitAnalysis:
    """`other_methods` has a share for each standard method and level. The plots follow the `main_level`."""

    trait: str
    levels: tuple[str, ...]
    main_level: int
    answers: int
    unanswered: Mapping[str, int]
    other_methods: tuple[Share, ...]
    mixing: Mixing | None
    level: Ints = field(compare=False, repr=False, metadata={APART: True})


def analyse_trait(population: Population, levels: Levels) -> tuple[TraitAnalysis, list[Share], list[Finding]]:
    basis = population.whole.basis
    shares = population.shares(levels)
    methods = [method for method in SHARE_METHODS if method != "recommended"]
    if basis.estimation.design != "rds":
        methods = ["sample"]
    elif len(levels.labels) > _MOST_LEVELS:
        methods = [method for method in methods if method not in FROM_RECRUITMENT]
    quicker = replace(basis, most_resamples=_RESAMPLES)
    mixing = None
    if basis.sample.linked and shares and shares[0].weights is not None:
        mixing = describe_mixing(basis, levels, shares[0].weights)
    analysis = TraitAnalysis(
        trait=levels.trait,
        levels=levels.labels,
        main_level=_main_level(levels),
        answers=int(levels.counted.sum()),
        unanswered=count_unanswered(basis.estimation.survey, levels.trait),
        other_methods=tuple(share for method in methods for share in shares_by(method, quicker, levels)),
        mixing=mixing,
        level=levels.level,
    )
    findings = [*review_trait(basis, levels), *_drift(analysis)]
    if population.is_split:  # sites are meant not to recruit each other
        findings = [finding for finding in findings if finding.code != "bottleneck"]
    return analysis, shares, findings


def _main_level(levels: Levels) -> int:
    """The one that means yes; or else the rarer of two, and the commonest of more."""
    named = [level for level in levels.numbers if levels.labels[level] not in (REST, *NO_ANSWERS.values())]
    yes = [level for level in named if is_yes(levels.labels[level])]
    by_holders = sorted(named, key=levels.holders.__getitem__, reverse=len(named) > 2)
    return next(iter(yes + by_holders), 0)


def _drift(analysis: TraitAnalysis) -> Iterator[Finding]:
    if analysis.mixing is None or analysis.answers < 2 * _LAST_ANSWERS:
        return
    course = analysis.mixing.convergence
    late = np.array(course.shares[analysis.main_level])[np.array(course.answers) >= analysis.answers - _LAST_ANSWERS]
    if (drift := float(np.abs(late - late[-1]).max())) > _DRIFT:
        yield Finding(
            "share_not_settled",
            f"{analysis.trait}: the share moved by {100 * drift:.0f} points in the last {_LAST_ANSWERS} answers.",
            "Its interval allows for that. More interviews would let it settle.",
            "note",
            {"trait": analysis.trait, "drift": drift},
            detail=True,
        )
