"""The recommended size from several sources, and what its reader should know."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from popsize.distribution import LARGEST_SIZE, SizeDistribution
from popsize.results import Estimate, Finding, NotEstimable, counted, warnings_first
from popsize.sources.histories import Histories
from popsize.sources.posterior import Posterior, posterior_of

_LEVEL = 0.95  # at which the distribution is matched to the posterior, and the width is shared out
_LIMITS = [(1 - _LEVEL) / 2, 0.5, (1 + _LEVEL) / 2]
_FEW_RECAPTURED, _FEWEST_FOR_A_LIMIT = 20, 3
_EXPECTED_IN_COMMON = 5  # so many would be missing by chance less than once in 100 times
_ROUGH = 0.8
IF_RIVALS = "The size is far too high if the two are alternatives to each other, as rival services are."


@dataclass(frozen=True)
class Recommended:
    """`chance_share` is the part of the 95% interval's log-width that chance alone would give."""

    estimate: Estimate
    distribution: SizeDistribution
    chance_share: float | None


def recommend(histories: Histories, confidence_level: float | None) -> Recommended:
    """The posterior median, with an interval that allows for dependence which the table cannot show."""
    used, left_out = _usable(histories)
    posterior = posterior_of(used)
    lower, size, upper = np.quantile(posterior.sizes, _LIMITS).tolist()
    if size > LARGEST_SIZE:
        raise NotEstimable("the overlaps are so few that the size would be more than all the people on Earth")
    bounded = used.recaptured >= _FEWEST_FOR_A_LIMIT and upper < LARGEST_SIZE
    distribution = SizeDistribution.between(lower, size, upper, _LEVEL, used.observed)
    distribution = replace(distribution, bounded=bounded)
    findings = [*left_out, *_warnings(used, posterior, distribution)]
    share = None
    if bounded:
        chance_lower, _, chance_upper = np.quantile(posterior.by_chance, _LIMITS).tolist()
        share = min(math.log(chance_upper / chance_lower) / math.log(upper / lower), 1)
        findings.append(_width(share, chance_lower, chance_upper))
    estimate = distribution.estimate("recommended", "posterior", confidence_level)
    return Recommended(replace(estimate, findings=warnings_first(findings)), distribution, share)


def _usable(histories: Histories) -> tuple[Histories, list[Finding]]:
    """The sources that lie inside no other, largest first, so that their order cannot matter.

    One that lies inside another may have been drawn from it, and would then make that one look complete.
    """
    histories = histories.informative()
    overlaps, names = histories.overlaps, histories.names
    kept: list[int] = []
    findings = []
    for place in sorted(range(histories.sources), key=lambda place: (-overlaps[place, place], names[place])):
        name, people = names[place], overlaps[place, place]
        outer = next((names[other] for other in kept if overlaps[place, other] == people), None)
        if outer is not None:
            message = f"Everybody in {name} is also in {outer}, so the recommended size leaves {name} out."
            advice = "Check whether one list was made from the other."
            findings.append(Finding("source_inside_another", message, advice, evidence={"source": name, "in": outer}))
        else:
            kept.append(place)
    if len(kept) < 2:
        raise NotEstimable(
            f"everybody seen is in {names[kept[0]]}: either it holds the whole population or the rest were drawn from "
            "it, and the table cannot say which"
        )
    used = histories.only(kept)
    if not used.recaptured:
        raise NotEstimable("the only overlaps are of sources that lie wholly inside others, so nothing limits the size")
    return used, findings


def _warnings(histories: Histories, posterior: Posterior, distribution: SizeDistribution) -> Iterator[Finding]:
    if histories.sources == 2:
        yield Finding(
            "two_sources",
            "Two sources show nothing of how they depend on each other, so the interval is wide, and the size rests "
            f"on the assumption that those whom one finds are usually easier for the other to find. {IF_RIVALS}",
            "Add a third source. Larger sources will not remove this doubt.",
        )
    if histories.recaptured < _FEW_RECAPTURED:
        effect = "the size is rough" if distribution.bounded else "the size has no upper limit"
        yield Finding(
            "few_overlaps",
            f"Only {counted(histories.recaptured, 'person is', 'people are')} in more than one source, so {effect}.",
            "Check that the sources write their codes alike, and reach more people.",
            evidence={"recaptured": histories.recaptured},
        )
    overlaps = histories.overlaps
    apart = [
        (histories.names[one], histories.names[other])
        for one, other in combinations(range(histories.sources), 2)
        if not overlaps[one, other]
        and overlaps[one, one] / distribution.size * overlaps[other, other] >= _EXPECTED_IN_COMMON
    ]
    if apart:
        yield Finding(
            "sources_apart",
            f"These sources have nobody in common, which is hardly chance: {'; '.join(map(' and '.join, apart))}.",
            "Check that they write their codes alike and cover the same people. Missed matches make the size too high.",
            evidence={"pairs": apart},
        )
    if posterior.roughness >= _ROUGH and histories.sources > 2:
        yield Finding(
            "strong_dependence",
            "Some sources overlap far more or far less than others, in a pattern that no simple population explains.",
            "Check the counts. Then look for sources that refer people to each other, or that serve different places "
            "or groups.",
        )


def _width(share: float, lower: float, upper: float) -> Finding:
    return Finding(
        "width",
        f"Chance alone ({lower:,.0f} to {upper:,.0f}) makes {share:.0%} of the 95% interval's width, and the unknown "
        f"dependence between the sources makes {1 - share:.0%}.",
        "Larger sources narrow mainly the first part, and another source of a different kind the second.",
        "note",
        {"lower": lower, "upper": upper, "chance_share": share},
    )
