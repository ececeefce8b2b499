"""What a reader should know of the recommended size from counts."""

import math
from collections.abc import Iterator
from dataclasses import replace

from popsize.mixtures.summary import RULED_OUT, MixtureSummary
from popsize.results import Estimate, Finding, warnings_first

_MATTERS = 1.15  # the ratio of the two answers
_LIKELY = 0.4  # twice the weight that surplus singletons start with


def interval_notes(summary: MixtureSummary) -> Iterator[Finding]:
    """The sentences that belong beside the interval."""
    if summary.floor is not None:
        bound = "Chao's" if summary.floor_method == "chao" else "the modified Chao"
        yield Finding(
            "floor",
            f"However much people differ, there are at least {summary.floor:,.0f} (from {bound} bound).",
            severity="note",
            evidence={"floor": summary.floor, "method": summary.floor_method},
        )
    if (share := summary.chance_share) is not None:
        yield Finding(
            "width",
            f"Chance alone ({summary.chance_lower:,.0f} to {summary.chance_upper:,.0f}) makes {share:.0%} of the "
            f"interval's width, and the unknown mixture of people seen rarely and often makes {1 - share:.0%}.",
            "More data of the same kind narrows mainly the first part.",
            "note",
            {"lower": summary.chance_lower, "upper": summary.chance_upper, "chance_share": share},
        )


def mixture_findings(summary: MixtureSummary) -> Iterator[Finding]:
    if summary.estimate.upper == math.inf:
        yield Finding(
            "no_upper_limit",
            "Too few were seen more than once to set an upper limit, so the size may be far larger.",
            "Collect more repeat sightings, or use fewer covariates.",
        )
    elif unbounded := [label for label, group in summary.groups.items() if group.upper == math.inf]:
        yield Finding(
            "group_without_upper_limit",
            f"In {len(unbounded)} of the groups too few were seen more than once to set an upper limit. Their sizes "
            "lean on the other groups, and they and the total may be too low.",
            "Join small groups.",
            evidence={"groups": unbounded},
        )
    if summary.misfit:
        yield _misfit(summary)
    yield from _singletons(summary)


def _misfit(summary: MixtureSummary) -> Finding:
    observed, fitted = summary.fit.observed, summary.fit.fitted
    if observed[0] > fitted[0]:
        sign = "more were seen just once than any allows, so the size may be far off either way"
    elif observed[0] < 0.9 * fitted[0]:
        sign = "fewer were seen just once than any allows, so the size is likely too high"
    else:
        sign = "the size may lie outside its interval, on either side"
    return Finding(
        "misfit",
        f"No mixture fits these counts: {sign}.",
        "Look for visits by appointment, a cap on the count, records entered twice, or a wrong column.",
        evidence={"statistic": summary.fit.statistic, "df": summary.fit.df},
    )


def _singletons(summary: MixtureSummary) -> Iterator[Finding]:
    genuine, inflated, weight = summary.genuine, summary.inflated, summary.inflated_weight
    if summary.singletons == "genuine" and weight > 1 - RULED_OUT:
        yield Finding(
            "one_inflation",
            "Singletons were taken as genuine, but they look like a surplus. If they are, the size is too high.",
            "Look for one person under two spellings, and compare --singletons inflated.",
            evidence={"weight": weight},
        )
    if genuine and inflated and genuine.size and inflated.size:
        yield Finding(
            "one_inflation",
            f"If all those seen once are genuine, the size is {genuine}. If some are a surplus, as when records fail "
            f"to match, it is {inflated}.",
            "The counts can hardly tell. Ask how records are matched, and whether being seen puts people off. "
            "Then settle it with --singletons genuine or inflated.",
            "warning" if weight > _LIKELY else "note",
            {"genuine": genuine.size, "inflated": inflated.size, "weight": weight},
            detail=weight < RULED_OUT or genuine.size < _MATTERS * inflated.size,
        )


def with_findings(summary: MixtureSummary, *others: Finding) -> Estimate:
    """The estimate as it is returned by itself."""
    findings = warnings_first([*interval_notes(summary), *mixture_findings(summary), *others])
    return replace(summary.estimate, findings=findings)
