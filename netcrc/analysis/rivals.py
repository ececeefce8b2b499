"""The sizes that are shown beside the recommended one, and how steady that one is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netcrc.analysis.sites import Site, summed
from netcrc.size import calibrated, successive
from netcrc.size.cross_tree import cross_estimates
from netcrc.size.dependence import TwoByTwo, review_rule, two_by_two
from netcrc.size.methods import size_by
from netcrc.size.result import Size, SizeOptions
from netcrc.size.wrong_codes import CodeQuality, checked_rate
from netcrc.survey import Survey, subset
from netcrc.survey.captures import Captures, TableName, count_captures, has_exact_codes
from netcrc.weighting.design import Design, design_of
from popsize.arrays import Bools
from popsize.results import Estimate, Finding

_MOST_STEPS, _MOST_TREES, _FEWEST = 8, 12, 3
_NOMINATIONS_IN_ALL = 2 * 10**6  # a huge survey gets fewer estimates, so that they do not take most of the time


@dataclass(frozen=True)
class Part:
    participants: int
    estimate: Estimate


@dataclass(frozen=True)
class Stability:
    """`progress` has the first so many participants. `without_tree` leaves so many out, the largest tree first."""

    progress: tuple[Part, ...] = ()
    without_tree: tuple[Part, ...] = ()


@dataclass(frozen=True)
class Rule:
    """The size by the rule of Piatek and Böhning, with the table that it chose and what it rests on."""

    estimate: Estimate
    table: TableName
    why: str
    captures: Captures
    dependence: TwoByTwo
    findings: tuple[Finding, ...]


def network_sizes(site: Site, with_cross_tree: bool) -> list[Size]:
    """The calibrated size first, and that of successive sampling last."""
    overlap, from_degrees = (
        site.size if method == site.size.estimate.method else size_by(method, site.survey, site.design, site.options)
        for method in (calibrated.METHOD, successive.METHOD)
    )
    options = site.options
    cross_tree = cross_estimates(site.design, options.degree_weights, options.settings) if with_cross_tree else ()
    return [overlap, *(Size.of(estimate, site.design.participants) for estimate in cross_tree), from_degrees]


def total_network_sizes(by_site: Mapping[Site, Sequence[Size]], level: float | None) -> list[Size]:
    return [summed([site.label for site in by_site], sizes, level) for sizes in zip(*by_site.values(), strict=True)]


def by_the_rule(survey: Survey, design: Design, options: SizeOptions, recommended: Estimate) -> Rule:
    """Of all the interviews as one. Beside the recommended size, what speaks against it is a detail."""
    size, captures = size_by("piatek", survey, design, replace(options, diagnostics=False)), count_captures(survey)
    assert size.table
    dependence = two_by_two(captures, size.table, recommended.size if has_exact_codes(survey, captures) else None)
    findings = review_rule(size.estimate, captures.table(size.table), dependence, design.kind)
    details = tuple(replace(finding, detail=True) for finding in findings)
    return Rule(size.estimate, size.table, size.why, captures, dependence, details)


def overall_wrong_codes(survey: Survey, by_site: Mapping[Site, Sequence[Size]]) -> CodeQuality | None:
    """From each site's calibrated size. The sites count by the length of their lists."""
    sites, overlaps = list(by_site), [sizes[0] for sizes in by_site.values()]
    if len(sites) == 1:
        return overlaps[0].wrong_codes
    if told := sites[0].options.wrong_codes or checked_rate(survey):
        return CodeQuality(**vars(told))
    known = [(site, size.wrong_codes) for site, size in zip(sites, overlaps, strict=True) if size.wrong_codes]
    if not known:
        return None
    rates = [(quality.rate, quality.lower, quality.upper) for _, quality in known]
    rate, lower, upper = np.average(rates, axis=0, weights=[site.design.nominations for site, _ in known]).tolist()
    return CodeQuality(rate, lower, upper, "inferred")


def stability(site: Site) -> Stability:
    survey, design, options, whole = site.survey, site.design, site.options, site.size.estimate
    if whole.size is None or whole.method != calibrated.METHOD:
        return Stability()

    def estimate_from(kept: Bools) -> Estimate:
        part = subset(survey, kept)
        return size_by(whole.method, part, design_of(part, design.kind), replace(options, diagnostics=False)).estimate

    affordable = max(_NOMINATIONS_IN_ALL // len(survey.nominee), _FEWEST)
    rank = np.argsort(design.order)
    steps = np.linspace(0, survey.participants, min(_MOST_STEPS, affordable) + 1)[1:-1].astype(int).tolist()
    progress = [Part(first, estimate_from(rank < first)) for first in dict.fromkeys(steps) if first]

    members = np.bincount(design.tree)
    largest = np.argsort(-members, kind="stable")[: min(_MOST_TREES, affordable)]
    removable = [number for number in largest if 1 < members[number] < survey.participants]
    without_tree = [Part(int(members[number]), estimate_from(design.tree != number)) for number in removable]
    return Stability((*progress, Part(survey.participants, whole)), tuple(without_tree))
