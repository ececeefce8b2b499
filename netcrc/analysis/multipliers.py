"""The service and unique-object multipliers: a known count of people, over the share who say that they are one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from netcrc.analysis.descriptions import share_of_all
from netcrc.analysis.sites import Site, names, summed
from netcrc.size.result import Size
from netcrc.survey import Survey
from netcrc.survey.columns import Levels, find_grouping, find_heading, find_level, read_levels, yes_level
from netcrc.survey.domains import Condition, Domain, domain_of_question
from netcrc.survey.groups import REST
from netcrc.survey.words import is_no
from popsize.consensus.claims import METHOD as CONSENSUS
from popsize.results import Estimate, Finding, InputError, about_option

METHOD = "multiplier"
_LARGEST_COUNT = 10**9


@dataclass(frozen=True, kw_only=True, repr=False)
class Multiplier(Estimate):
    """`count` people are known to have used a service, or been given an object. The survey's `column` asks about it.

    If that question was put only to those `asked_among`, the others count as a no.
    """

    column: str
    count: int
    share: float | None = None
    design_effect: float | None = None
    asked_among: str | None = None


def multiplier(survey: Survey, sites: Sequence[Site], column: str, count: float, level: float | None) -> Multiplier:
    """From a `count` for these sites together."""
    with about_option("multipliers"):
        levels = _users(survey, column)
    domain = domain_of_question(survey, levels.trait, Domain(), declared=False)
    share = share_of_all(sites, domain.narrowed(Condition(levels, 0)), level)
    if not isinstance(count, Real) or not 1 <= count <= _LARGEST_COUNT or count % 1:
        raise InputError(
            f"The count for the multiplier {column!r} is {count!r}.\n"
            "Give the number of different people who used the service, or were given the object.",
            option="multipliers",
        )
    blank = Multiplier(method=METHOD, family=None, column=share.trait, count=int(count), seed=share.seed)
    answers = levels.of(np.any([site.members for site in sites], axis=0))
    if len(sites) > 1 and domain.unasked:
        unasked = names([str(site.site) for site in domain.unasked])
        return replace(blank, reason=f"it was not asked in {unasked}; give each site its own count in a site table")
    if reason := share.reason or _why_not(answers, int(count), domain.known):
        return replace(blank, reason=reason)
    assert share.share is not None
    assert share.answers is not None
    least = count + share.answers - (share.participants or 0)  # those counted, and the participants who were not
    size = count / share.share
    point = replace(
        blank, size=max(size, least), share=share.share, design_effect=share.design_effect, asked_among=domain.label
    )
    if share.lower is None or share.upper is None or share.standard_error is None:
        return point
    return replace(
        point,
        lower=max(count / share.upper, least),
        upper=max(count / share.lower, least) if share.lower else math.inf,
        standard_error=size * share.standard_error / share.share,
        interval=share.interval,
        confidence_level=share.confidence_level,
        n_resamples=share.n_resamples,
    )


def total_multiplier(labels: Sequence[str], by_site: Sequence[Multiplier | None], level: float | None) -> Multiplier:
    """From each site's own count."""
    counted = [estimate for estimate in by_site if estimate]
    if uncounted := [label for label, estimate in zip(labels, by_site, strict=True) if not estimate]:
        total = Size.without(METHOD, f"the site table has no count for {names(uncounted)}").estimate
    else:
        total = summed(labels, [Size.of(estimate, estimate.count) for estimate in counted], level).estimate
    count = sum(estimate.count for estimate in counted)
    return Multiplier(**vars(total), column=counted[0].column, count=count, share=total.size and count / total.size)


def _users(survey: Survey, column: str) -> Levels:
    """Those who said yes, against the rest. `column` may end in ":LEVEL", for the answer that means yes."""
    heading, colon, level = column.rpartition(":")
    if colon and find_heading(survey, column) is None:
        levels, number = find_level(survey, heading, level)
        if not levels.holders[number] and len(read_levels(survey, heading).labels) > 1:
            raise _unclear(f"No participant has the answer {level!r} in the column {heading!r}.", levels)
        return levels.against_the_rest(number)
    levels, number = find_level(survey, column, yes_level(survey, column) or "yes")
    grouping = find_grouping(survey, column)
    others = np.unique(grouping.members[levels.counted & (levels.level != number)])
    if not all(is_no(grouping.labels[group]) or grouping.labels[group] == REST for group in others):
        raise _unclear(f"It is not clear which answer in the column {column!r} means yes.", levels)
    return levels.against_the_rest(number)


def _unclear(fault: str, levels: Levels) -> InputError:
    held = [repr(label) for label, holders in zip(levels.labels, levels.holders, strict=True) if holders]
    cure = f"Write --multiplier '{levels.trait}:ANSWER=COUNT', with one of: {', '.join(held)}."
    return InputError(f"{fault}\n{cure}", option="multipliers")


def _why_not(answers: Levels, count: int, all_were_asked: bool) -> str | None:
    users = int(answers.holders[0])
    if not users:
        return "no participant said yes, so the count cannot be scaled up"
    if users > count:
        return f"more participants said yes than the {count:,} who were counted; check the count and the question"
    if users == answers.counted.sum() and not answers.counted.all():
        return "nobody said no; if a blank means no, write that in the file"
    return None if all_were_asked else "so many left it blank that it is not known who was asked; a no must be written"


def review_multipliers(multipliers: Sequence[Multiplier], recommended: Estimate) -> Iterator[Finding]:
    for estimate in multipliers:
        about = {"column": estimate.column}
        if estimate.asked_among:
            yield Finding(
                "multiplier_asked_of_some",
                f"The multiplier {estimate.column} was asked only where {estimate.asked_among}. The others were taken "
                "to say no, so its size is too high if the count holds any of them.",
                "Give the count of those people alone.",
                evidence=about,
            )
        if estimate.reason:
            message = f"The multiplier {estimate.column} gives no size: {estimate.reason}."
            yield Finding("multiplier_failed", message, severity="note", evidence=about)
        elif recommended.method == CONSENSUS:  # it is one of them, and has its own finding if they disagree
            continue
        elif is_below(estimate, recommended):
            yield Finding(
                "multiplier_disagrees",
                f"The multiplier {estimate.column} gives a size below the recommended one, beyond both intervals. "
                "It is too low, or the recommended size is too high.",
                "A multiplier is too low if users of the service are likelier to take part, or if the count misses "
                "some. The recommended size is too high if one person goes by several codes.",
                evidence=about,
            )
        elif is_below(recommended, estimate):
            yield Finding(
                "multiplier_disagrees",
                f"The multiplier {estimate.column} gives a size above the recommended one, beyond both intervals. "
                "It is too high, or the recommended size is too low.",
                "A multiplier is too high if the count holds repeat visits, or people from outside the population. "
                "The recommended size is too low if the survey missed a part of the population.",
                evidence=about,
            )


def is_below(smaller: Estimate, larger: Estimate) -> bool:
    return smaller.upper is not None and larger.lower is not None and smaller.upper < larger.lower
