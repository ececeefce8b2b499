"""Everything else about one trait: the shares by the other methods, and how recruitment mixed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from netcrc.analysis.descriptions import TOO_FEW, shares_in
from netcrc.analysis.sites import Site
from netcrc.descriptive.findings import count_unanswered
from netcrc.descriptive.recruitment import Mixing, describe_mixing
from netcrc.descriptive.result import Share
from netcrc.descriptive.shares import FROM_RECRUITMENT, SHARE_METHODS
from netcrc.survey import Survey
from netcrc.survey.columns import Levels
from netcrc.survey.domains import Domain
from netcrc.survey.groups import NO_ANSWERS, REST
from netcrc.survey.words import is_yes
from netcrc.weighting.design import Design
from popsize.arrays import Ints
from popsize.results import APART, Finding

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


def analyse_trait(
    survey: Survey,
    design: Design,
    sites: Sequence[Site],
    levels: Levels,
    domain: Domain,
    shares: Sequence[Share],
    level: float | None,
) -> TraitAnalysis:
    """`level` is that of confidence. What is withheld of the recommended `shares` is left out here too."""
    recommended = [share for share in shares if share.trait == levels.trait]
    methods = [method for method in SHARE_METHODS if method != "recommended"]
    if design.kind != "rds":
        methods = ["sample"]
    elif len(levels.labels) > _MOST_LEVELS:
        methods = [method for method in methods if method not in FROM_RECRUITMENT]
    withheld = {share.level for share in recommended if share.reason == TOO_FEW}
    by_others = [share for method in methods for share in shares_in(sites, levels, domain, level, method)]
    in_domain = levels.among(domain.members(survey.participants))
    weights = recommended[0].weights if recommended and not withheld else None
    # Sites that were declared have no order of interviews in common, and would pass for homophily.
    has_mixing = design.linked and len(survey.parts) < 2
    return TraitAnalysis(
        trait=levels.trait,
        levels=levels.labels,
        main_level=_main_level(levels),
        answers=int(in_domain.counted.sum()),
        unanswered=count_unanswered(survey, levels.trait, domain),
        other_methods=tuple(share for share in by_others if share.level not in withheld),
        mixing=describe_mixing(design, in_domain, weights) if has_mixing and weights is not None else None,
        level=in_domain.level,
    )


def _main_level(levels: Levels) -> int:
    """The one that means yes; or else the rarer of two, and the commonest of more."""
    named = [level for level in levels.numbers if levels.labels[level] not in (REST, *NO_ANSWERS.values())]
    yes = [level for level in named if is_yes(levels.labels[level])]
    by_holders = sorted(named, key=levels.holders.__getitem__, reverse=len(named) > 2)
    return next(iter(yes + by_holders), 0)


def drift(analysis: TraitAnalysis) -> Iterator[Finding]:
    if analysis.mixing is None or analysis.answers < 2 * _LAST_ANSWERS:
        return
    course = analysis.mixing.convergence
    late = np.array(course.shares[analysis.main_level])[np.array(course.answers) >= analysis.answers - _LAST_ANSWERS]
    if (moved := float(np.abs(late - late[-1]).max())) > _DRIFT:
        yield Finding(
            "share_not_settled",
            f"{analysis.trait}: the share moved by {100 * moved:.0f} points in the last {_LAST_ANSWERS} answers.",
            "Its interval allows for that. More interviews would let it settle.",
            "note",
            {"trait": analysis.trait, "drift": moved},
            detail=True,
        )
