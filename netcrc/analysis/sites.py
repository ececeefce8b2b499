"""Sites: populations with no member in common. Each has its own design and size, and the sizes are then summed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netcrc.analysis.splitting import review_columns, review_split, separate_populations, whole_trees
from netcrc.reading.site_table import SiteFacts
from netcrc.size import calibrated, successive
from netcrc.size.calibrated.inference import FEWEST_PARTICIPANTS
from netcrc.size.methods import size_by
from netcrc.size.result import Size, SizeOptions
from netcrc.survey import Grouping, Survey, subset
from netcrc.weighting.design import Design, design_of
from popsize.arrays import Bools
from popsize.distribution import SizeDistribution, sum_of
from popsize.results import Estimate, Finding, InputError

SUM = "sum_of_sites"  # the method of a sum of sizes that were not all made in one way
_MOST_NAMED = 4
_NOT_SEPARATE = "no recruitment joins these groups and names do, so the survey cannot tell how large each is"
_NO_GUESS = "it has no lists, and no size, prior_median or multiplier of its own (from --site-table, with --site)"


@dataclass(frozen=True, eq=False)
class Site:
    """`members` marks its participants in the whole survey. A survey of one population is one site with no `label`.

    `size` is the recommended one. Where the lists give none, a guess can still give a distribution `for_weights`.
    """

    label: str
    members: Bools
    survey: Survey
    design: Design
    options: SizeOptions
    size: Size
    for_weights: SizeDistribution | None
    facts: SiteFacts


@dataclass(frozen=True, eq=False)
class Split:
    """The `populations` that add up to the `size`, and the `sites` within which interviews may be pooled.

    They are the same, unless a population has groups that names join and recruitment does not.
    """

    populations: Sequence[Site]
    sites: Sequence[Site]
    size: Size
    findings: tuple[Finding, ...] = ()


def split(
    survey: Survey,
    design: Design,
    options: SizeOptions,
    facts: Mapping[tuple[str | None, str | None], SiteFacts],
    by: str = "",
    groups: Grouping | None = None,
) -> Split:
    """Into the sites that were declared. Without any, into those that the `groups` of the column `by` show."""
    level, everyone = options.settings.confidence_level, np.ones(survey.participants, dtype=bool)
    if "site" in survey.columns:
        declared = [
            _site(str(part.site), part.members, part.survey, design, options, facts.get((part.site, part.round)))
            for part in survey.parts
        ]
        return Split(declared, declared, total_size(declared, level), tuple(_undeclared(survey, declared)))

    found = separate_populations(design, groups) if groups else [everyone]
    if groups and len(found) > 1:
        populations = [_found_site(survey, design, options, groups, members) for members in found]
    else:
        interviews = survey.parts[0].survey if survey.parts else survey  # which has a round's own findings
        populations = [_estimated("", everyone, interviews, design, options, SiteFacts())]
    sites = [site for population in populations for site in _unpooled(population, survey, design, options, groups)]
    size, findings = total_size(populations, level), list(_undeclared(survey, sites))
    if len(sites) > 1:
        dates = [] if survey.date is None else [survey.date[site.members] for site in sites]
        is_sum = len(populations) > 1 and size.distribution is not None
        findings += review_split(by, [site.label for site in sites], dates, design.linked, is_sum)
    return Split(populations, sites, size, tuple(findings))


def _found_site(survey: Survey, design: Design, options: SizeOptions, groups: Grouping, members: Bools) -> Site:
    label = " and ".join(groups.labels[group] for group in np.unique(groups.members[members]))
    without_guess = replace(options, prior_median=None, prior_upper_quartile=None)  # it is of the whole population
    return _site(label, members, subset(survey, members), design, without_guess, None)


def _unpooled(
    population: Site, survey: Survey, design: Design, options: SizeOptions, groups: Grouping | None
) -> list[Site]:
    """Where groups are whole trees, their interviews show how many seeds each had, and not how large it is."""
    pieces = [piece & population.members for piece in whole_trees(design, groups)] if groups else []
    pieces = [members for members in pieces if members.any()]
    if groups is None or len(pieces) < 2:
        return [population]
    unsized = Size.without(population.size.estimate.method, _NOT_SEPARATE)
    apart = (_found_site(survey, design, options, groups, members) for members in pieces)
    return [replace(site, size=unsized, for_weights=None) for site in apart]


def _site(
    label: str, members: Bools, part: Survey, whole: Design, options: SizeOptions, facts: SiteFacts | None
) -> Site:
    facts = facts or SiteFacts()
    design = design_of(part, whole.kind, whole.n_resamples, whole.seed)
    options = replace(
        options,
        given_size=facts.size or options.given_size,
        prior_median=facts.prior_median or options.prior_median,
        prior_upper_quartile=facts.prior_upper_quartile or options.prior_upper_quartile,
    )
    site = _estimated(label, members, part, design, options, facts)
    if members.all() or facts.size:
        return site
    method = site.size.estimate.method
    if design.participants < FEWEST_PARTICIPANTS:
        reason = f"a size needs {FEWEST_PARTICIPANTS} interviews, and it has {design.participants}"
        return replace(site, size=Size.without(method, reason), for_weights=None)
    if not design.nominations and site.size.distribution is None and options.prior_median is None:
        return replace(site, size=Size.without(method, _NO_GUESS))
    return site


def _estimated(
    label: str, members: Bools, survey: Survey, design: Design, options: SizeOptions, facts: SiteFacts
) -> Site:
    size = size_by("recommended", survey, design, options)
    for_weights = size.distribution or size_by(successive.METHOD, survey, design, options).distribution
    return Site(label, members, survey, design, options, size, for_weights, facts)


def undeclared_sites(survey: Survey, designs: Iterable[tuple[Bools, Design]]) -> Iterator[Finding]:
    """Any other column may divide a site further. `designs` has each site's members and its design."""
    columns = {heading: groups for heading, groups in survey.groupings.items() if isinstance(groups, Grouping)}
    for members, design in designs:
        if design.linked:
            of_site = columns if members.all() else {name: groups.of(members) for name, groups in columns.items()}
            yield from review_columns(design, of_site)


def _undeclared(survey: Survey, sites: Sequence[Site]) -> Iterator[Finding]:
    return undeclared_sites(survey, ((site.members, site.design) for site in sites))


def require_one_site_for_a_guess(study: Survey, options: SizeOptions) -> None:
    for option in ("prior_median", "prior_upper_quartile"):
        if getattr(options, option) is not None and len({part.site for part in study.parts}) > 1:
            raise InputError(
                f"A {option.replace('_', ' ')} is a guess at one population, and this survey has several sites.\n"
                f"Give each site its own, in the column {option} of a --site-table.",
                option=option,
            )


def total_size(sites: Sequence[Site], confidence_level: float | None) -> Size:
    return summed([site.label for site in sites], [site.size for site in sites], confidence_level)


def summed(labels: Sequence[str], sizes: Sequence[Size], confidence_level: float | None) -> Size:
    """Of these sites. A sum that lacks any of them is no sum."""
    if len(sizes) == 1:
        return sizes[0]
    methods = {size.estimate.method for size in sizes}
    method = methods.pop() if len(methods) == 1 else SUM
    why = f"It is the sum of {len(sizes)} sites, each estimated alone."
    if lacking := [label for label, size in zip(labels, sizes, strict=True) if size.estimate.size is None]:
        who = "no site has a size" if len(lacking) == len(sizes) else f"there is no size for {names(lacking)}"
        return replace(Size.without(method, who), why="The size is the sum of those of the sites.")
    parts = [size.distribution for size in sizes if size.distribution]
    if len(parts) < len(sizes):  # some have no interval
        total = sum(size.estimate.size or 0 for size in sizes)
        return Size(estimate=Estimate(method=method, family=None, size=total), why=why)
    interval = calibrated.INTERVAL if method == calibrated.METHOD else SUM
    return Size(
        estimate=sum_of(parts).estimate(method, interval, confidence_level), distribution=sum_of(parts), why=why
    )


def names(labels: Sequence[str]) -> str:
    shown = [*labels[:_MOST_NAMED], *[f"{len(labels) - _MOST_NAMED} more"] * (len(labels) > _MOST_NAMED)]
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"
