"""Shares, means and the cascade within a domain: in each site, and then in all of them by their sizes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from netcrc.analysis.questions import Questions
from netcrc.analysis.sites import Site, names, total_size
from netcrc.descriptive.combining import part_of, pooled_mean, pooled_share, product
from netcrc.descriptive.means import Mean, mean_by
from netcrc.descriptive.result import Share, SomeShare, people_with
from netcrc.descriptive.shares import FROM_RECRUITMENT, NOBODY_ANSWERED, shares_by
from netcrc.size.calibrated.inference import FEWEST_PARTICIPANTS
from netcrc.survey.columns import FEWEST_SHOWN, Levels
from netcrc.survey.domains import Condition, Domain
from popsize.arrays import Bools, Floats
from popsize.distribution import SizeDistribution
from popsize.results import Estimate

TOO_FEW = "too few participants to show"
_UNKNOWN = "it is not known who was asked"
_NOT_ALL_ASKED = "not all who passed the steps before were asked"


@dataclass(frozen=True, kw_only=True, repr=False)
class Step(Share):
    """A step of a cascade, among those who passed the steps before. `overall` is among those who passed the first.

    `of_all_who_passed` is false for the first step, and for one that only some of those people were asked about.
    """

    overall: Share | None = None
    of_all_who_passed: bool = False


@dataclass(frozen=True)
class Descriptions:
    shares: tuple[Share, ...] = ()
    means: tuple[Mean, ...] = ()
    cascade: tuple[Step, ...] = ()

    @property
    def figures(self) -> list[Share | Mean]:
        return [*self.shares, *self.cascade, *self.means]


@dataclass(frozen=True, eq=False)
class Denominator:
    """A domain's `members`, the `sites` in which any of them answered, and its `fractions` of those sites.

    A fraction is None where it is the whole site. `label` is the domain's, with the sites if some are lacking.
    """

    members: Bools
    sites: Sequence[Site]
    fractions: Sequence[Share | None]
    label: str | None
    known: bool

    @property
    def distributions(self) -> list[SizeDistribution]:
        """Of its people in each site that has a size."""
        pairs = zip(self.sites, self.fractions, strict=True)
        return [part_of(site.size.distribution, fraction) for site, fraction in pairs if site.size.distribution]

    @property
    def why_not_pooled(self) -> str | None:
        if not self.sites:
            return NOBODY_ANSWERED
        if len(self.sites) > 1 and len(self.distributions) < len(self.sites):
            return "the sites cannot be weighed without their sizes"
        return None


def describe(
    sites: Sequence[Site], questions: Questions, level: float | None, group: Condition | None = None
) -> Descriptions:
    """All that was asked, in these sites together, and perhaps in one `group`. `level` is that of confidence."""

    def narrowed(domain: Domain) -> Domain:
        return domain.within(group) if group else domain

    shares = [
        share for levels, domain in questions.traits for share in shares_in(sites, levels, narrowed(domain), level)
    ]
    means = [mean_in(sites, name, values, narrowed(domain), level) for name, values, domain in questions.numbers]
    steps = _cascade(sites, [(step, narrowed(domain)) for step, domain in questions.steps], level)
    return Descriptions(tuple(shares), tuple(means), tuple(steps))


def _cascade(sites: Sequence[Site], steps: Sequence[tuple[Condition, Domain]], level: float | None) -> Iterator[Step]:
    """The shares multiply to an overall one only for as long as nothing but the steps narrows the denominator."""
    narrowings = []
    for number, (step, domain) in enumerate(steps):
        left_out = _unheard(sites, domain, step.levels.counted)
        narrowings.append((len(domain.conditions) - number, domain.known, left_out))
        share = overall = shares_in(sites, step.levels, domain, level)[step.level]
        if narrowings[number] != narrowings[0]:
            overall = Share(trait=share.trait, level=share.level, method=share.method, reason=_NOT_ALL_ASKED)
        elif number:
            up_to_first_step = len(steps[0][1].conditions) + 1
            overall = share_of_all(sites, domain.narrowed(step), level, up_to_first_step)
        of_all_who_passed = number > 0 and narrowings[number] == narrowings[number - 1]
        overall = replace(overall, people=None, weights=None)
        yield Step(**vars(share), overall=overall, of_all_who_passed=of_all_who_passed)


def shares_in(
    sites: Sequence[Site], levels: Levels, domain: Domain, level: float | None, method: str = "recommended"
) -> list[Share]:
    """Each level's share of the domain, with its people."""
    denominator = _denominator(sites, domain, levels.counted, level, method)
    if reason := denominator.why_not_pooled:
        counts = levels.among(denominator.members).holders.tolist()
        shares = [
            Share(
                trait=levels.trait, level=label, method=method, participants=count, answers=sum(counts), reason=reason
            )
            for label, count in zip(levels.labels, counts, strict=True)
        ]
    else:
        by_site = [_in_site(site, levels, denominator.members, level, method) for site in denominator.sites]
        shares = [_pooled(of_level, denominator, levels.counted) for of_level in zip(*by_site, strict=True)]
    people = _people(denominator, sites, level)
    return [replace(share, among=denominator.label, people=people_with(share, people)) for share in shares]


def mean_in(
    sites: Sequence[Site], trait: str, values: Floats, domain: Domain, level: float | None, method: str = "recommended"
) -> Mean:
    denominator = _denominator(sites, domain, ~np.isnan(values), level, method)
    answered = denominator.members & ~np.isnan(values)
    blank = Mean(trait=trait, method=method, among=denominator.label, answers=int(answered.sum()))
    if reason := denominator.why_not_pooled:
        return replace(blank, reason=reason)
    by_site = [
        mean_by(method, site.design, trait, values[site.members], site.for_weights, level, answered[site.members])
        for site in denominator.sites
    ]
    if failed := next((mean for mean in by_site if mean.reason), None):
        return replace(blank, reason=failed.reason)
    weights = _weights(by_site, denominator, answered)
    mean = by_site[0]
    if len(by_site) > 1:
        mean = pooled_mean(by_site, denominator.distributions, values[answered], weights[answered])
    return replace(mean, among=denominator.label, weights=weights)


def share_of_all(sites: Sequence[Site], domain: Domain, level: float | None, given: int = 0) -> Share:
    """A domain as a share of everyone, or of those who meet so many of its conditions as are `given`."""
    shares = [
        shares_in(sites, condition.levels, Domain(domain.conditions[:number]), level)[condition.level]
        for number, condition in enumerate(domain.conditions)
        if number >= given
    ]
    return replace(reduce(lambda so_far, share: product(share, so_far), shares), among=shares[0].among)


def _denominator(
    sites: Sequence[Site], domain: Domain, answered: Bools, level: float | None, method: str
) -> Denominator:
    members = domain.members(len(answered)) & np.any([site.members for site in sites], axis=0)
    answering = [site for site in sites if (members & answered)[site.members].any()]
    label = domain.label
    if answering and (unheard := _unheard(sites, domain, answered)):
        in_sites = f"those in {names([site.label for site in answering])}"
        if len(unheard) < len(answering):
            in_sites = f"those in sites other than {names(unheard)}"
        label = f"{in_sites} with {label}" if label else in_sites
    by_weights = "recommended" if method in FROM_RECRUITMENT else method
    fractions = [_fraction(site, domain, level, by_weights) for site in answering]
    return Denominator(members, answering, fractions, label, domain.known)


def _unheard(sites: Sequence[Site], domain: Domain, answered: Bools) -> list[str]:
    """The sites that a figure leaves out, though some of the domain may live there."""
    answering = domain.members(len(answered)) & answered
    silent = (site for site in sites if not answering[site.members].any())
    return [site.label for site in silent if _may_have_members(site, domain, sites)]


def _may_have_members(site: Site, domain: Domain, sites: Sequence[Site]) -> bool:
    """It has some, was not asked what would show them, or is too little known to rule them out."""
    members = site.members
    for condition in domain.conditions:
        if not (members & condition.levels.counted).any():
            return True
        members = members & condition.met
        if not members.any():
            picks_sites = all(len(np.unique(condition.met[other.members])) == 1 for other in sites)
            is_known = site.size.distribution is not None and site.design.participants >= FEWEST_PARTICIPANTS
            return not (picks_sites or is_known)
    return True


def _fraction(site: Site, domain: Domain, level: float | None, method: str) -> Share | None:
    """The domain's share of a site: that of each condition, among those who meet the ones before."""
    fraction, members = None, np.ones(len(site.members), dtype=bool)
    for condition in domain.conditions:
        if not condition.met[site.members & members].all():  # as where the column is the site's own
            fraction = product(_in_site(site, condition.levels, members, level, method)[condition.level], fraction)
        members &= condition.met
    return fraction


def _in_site(site: Site, levels: Levels, members: Bools, level: float | None, method: str) -> list[Share]:
    return shares_by(method, site.design, levels.of(site.members), site.for_weights, level, members[site.members])


def _pooled(by_site: Sequence[Share], denominator: Denominator, answered: Bools) -> Share:
    if failed := next((share for share in by_site if share.reason), None):
        return failed
    share = by_site[0] if len(by_site) == 1 else pooled_share(by_site, denominator.distributions)
    return replace(share, weights=_weights(by_site, denominator, denominator.members & answered))


def _weights(by_site: Sequence[Share | Mean], denominator: Denominator, answered: Bools) -> Floats:
    """For the whole survey. With several sites, those who answered in each weigh as much as its part of the domain."""
    weights = np.zeros(len(answered))
    for number, (site, figure) in enumerate(zip(denominator.sites, by_site, strict=True)):
        weights[site.members] = figure.weights
        if len(by_site) > 1:
            weights[site.members] *= denominator.distributions[number].size / weights[site.members & answered].sum()
    return weights


def _people(denominator: Denominator, sites: Sequence[Site], level: float | None) -> Estimate:
    """How many people the denominator holds."""
    total = total_size(denominator.sites or sites, level).estimate
    if not denominator.known:
        return Estimate(method=total.method, family=None, reason=_UNKNOWN)
    fractions = denominator.fractions
    if total.size is None or not any(fractions):
        return total
    template = next(fraction for fraction in fractions if fraction)
    whole_site = replace(template, share=1.0, design_effect=None)
    in_sites = [fraction or whole_site for fraction in fractions]
    if len(in_sites) > 1:
        sizes = [site.size.distribution for site in denominator.sites if site.size.distribution]
        return people_with(pooled_share(in_sites, sizes), total)
    return people_with(in_sites[0], total)


def people_in(sites: Sequence[Site], domain: Domain, level: float | None) -> Estimate:
    everyone = np.ones(len(sites[0].members), dtype=bool)
    return _people(_denominator(sites, domain, everyone, level, "recommended"), sites, level)


def without_small_cells(descriptions: Descriptions, strictly: bool = True) -> Descriptions:
    """A figure of very few participants could give their answers away.

    Within a site, a group or a declared domain that holds `strictly`: for a level that few have, and also for one that
    few lack, since they could be counted off from the others. In a whole survey, rare levels are pooled already.
    """

    def is_shown(figure: Share | Mean) -> bool:
        answers = figure.answers or 0
        if isinstance(figure, Share) and strictly:
            holders = figure.participants or 0
            if 0 < holders < FEWEST_SHOWN or 0 < answers - holders < FEWEST_SHOWN:
                return False
        is_whole_survey = isinstance(figure, Share) and not strictly and figure.among is None
        return is_whole_survey or not 0 < answers < 2 * FEWEST_SHOWN

    return Descriptions(
        tuple(share if is_shown(share) else _withheld(share) for share in descriptions.shares),
        tuple(mean if is_shown(mean) else _withheld_mean(mean) for mean in descriptions.means),
        tuple(step if is_shown(step) else _withheld(step) for step in descriptions.cascade),
    )


def _withheld(share: SomeShare) -> SomeShare:
    people = share.people and Estimate(method=share.people.method, family=None, reason=TOO_FEW)
    harmless = ("trait", "level", "method", "among", "answers", "of_all_who_passed")
    about = {name: value for name, value in vars(share).items() if name in harmless}
    return type(share)(**about, people=people, reason=TOO_FEW)


def _withheld_mean(mean: Mean) -> Mean:
    return Mean(trait=mean.trait, method=mean.method, among=mean.among, answers=mean.answers, reason=TOO_FEW)
