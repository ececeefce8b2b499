"""One figure of a survey, the same as the whole analysis gives with that seed: a size, a share or a mean."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from netcrc.analysis.consensus import agree
from netcrc.analysis.descriptions import mean_in, shares_in
from netcrc.analysis.questions import asked_among, checked_conditions, declared_domain
from netcrc.analysis.rivals import network_sizes
from netcrc.analysis.site_results import of_sites
from netcrc.analysis.sites import Site, Split, require_one_site_for_a_guess, split, summed, undeclared_sites
from netcrc.descriptive.findings import (
    bottleneck,
    level_not_found,
    review_design,
    review_domain,
    review_numbers,
    review_trait,
)
from netcrc.descriptive.means import Mean
from netcrc.descriptive.result import Share
from netcrc.reading import Source
from netcrc.reading.site_table import SiteTable, read_site_table
from netcrc.size.methods import size_by
from netcrc.size.result import DegreeWeights, SizeOptions
from netcrc.size.wrong_codes import given_rate
from netcrc.survey import DesignKind, Part, Survey, of_parts, round_labels
from netcrc.survey.captures import TableName
from netcrc.survey.domains import condition_of
from netcrc.survey.numbers import find_numbers
from netcrc.weighting.design import design_of, kind_of, review_degrees, review_survey
from popsize.bootstrap import Settings
from popsize.distribution import LARGEST_SIZE, SizeDistribution
from popsize.results import Estimate, Finding, InputError, NotEstimable, about_option, counted, warnings_first
from popsize.seeds import Rng


def estimate_size(
    survey: Survey,
    method: str = "recommended",
    *,
    table: TableName | None = None,
    family: str | None = None,
    design: DesignKind | None = None,
    wrong_codes: float | None = None,
    prior_median: float | None = None,
    prior_upper_quartile: float | None = None,
    degree_weights: DegreeWeights = "successive",
    confidence_level: float | None = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Estimate:
    """Estimate the size of the population by one method.

    With sites it is the sum of theirs. With rounds it is that of the last.

    Parameters
    ----------
    survey : Survey
        From `read_survey`, `rds` or `srs`.
    method : str, default "recommended"
        Or "piatek" (the rule of Piatek and Böhning), "cross_network", "cross_alter", "cross_sample",
        "successive_sampling", or a method of `popsize.estimate`.
    table : {"nomination_and_participation", "nomination", "non_participants"}, optional
        The capture table for a method of `popsize.estimate`. By default the one that Piatek and Böhning advise.
    family : str, optional
        The family for such a method. By default "poisson".
    design : {"rds", "srs"}, optional
        Respondent-driven or simple random. By default "rds" if anyone has a recruiter.
    wrong_codes : float, optional
        The share of listed codes that are wrong, if you know it from elsewhere. By default it comes from the check
        question, or is inferred from the lists. Of the sizes, only the recommended one allows for it.
    prior_median : float, optional
        A guess at the size, which the successive sampling estimate needs.
    prior_upper_quartile : float, optional
        The size that you think has one chance in four of being exceeded. By default up to 2.4 times `prior_median`.
    degree_weights : {"successive", "inverse_degree"}, default "successive"
        The weights of the cross-tree estimates under RDS.
    confidence_level : float or None, default 0.95
        Of the intervals. None skips them.
    n_resamples : int, default 10000
        For a method whose interval is a bootstrap.
    rng : int or numpy.random.Generator, optional
        The seed. Without one, a seed is drawn and recorded in the result.

    Returns
    -------
    Estimate
        With `size`, `lower` and `upper`. Read its `findings` before you use it.

    Raises
    ------
    NotEstimable
        If the survey gives no size by this method. The message says why.

    Examples
    --------
    >>> import netcrc, networkx
    >>> survey = netcrc.rds(networkx.gnm_random_graph(600, 2400, seed=1), 150, rng=1)
    >>> estimate = netcrc.estimate_size(survey)
    >>> estimate.lower < 600 < estimate.upper
    True
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    rate = None if wrong_codes is None else given_rate(wrong_codes)
    options = SizeOptions(
        settings, rate, prior_median, degree_weights, table, family, prior_upper_quartile=prior_upper_quartile
    )
    kind, survey = kind_of(survey, design), _last_round(survey)
    require_one_site_for_a_guess(survey, options)
    everyone = np.ones(survey.participants, dtype=bool)
    parts = survey.parts or [Part(None, None, everyone, replace(survey, findings=()))]
    sizes, designs, by_label = [], [], []
    for part in parts:
        its_design = design_of(part.survey, kind)
        size = size_by(method, part.survey, its_design, options)
        sizes.append(size)
        designs.append((part.members, its_design))
        by_label.append((str(part.site), [*size.findings, *part.survey.findings, *review_degrees(its_design)]))
    total = summed([str(part.site) for part in parts], sizes, settings.confidence_level)
    findings = [*undeclared_sites(survey, designs), *of_sites(by_label), *review_survey(survey, design)]
    return replace(total.required(), findings=warnings_first(findings))


def estimate_share(
    survey: Survey,
    trait: str,
    level: object,
    method: str = "recommended",
    *,
    among: Mapping[str, object] | None = None,
    size: float | None = None,
    site_table: "Source | None" = None,
    wrong_codes: float | None = None,
    prior_median: float | None = None,
    prior_upper_quartile: float | None = None,
    design: DesignKind | None = None,
    count_unanswered: bool = False,
    confidence_level: float | None = 0.95,
    n_resamples: int = 2000,
    rng: Rng = None,
) -> Share:
    """Estimate the share of the population that has one level of a trait, such as a prevalence.

    With sites it is that of them all, each weighed by its size. With rounds it is that of the last.

    Parameters
    ----------
    survey : Survey
        From `read_survey`, `rds` or `srs`.
    trait : str
        The column.
    level : str, number or list
        The answer to count, or several of which any will do. Case and spacing do not matter, and 1 finds 1.0.
    method : str, default "recommended"
        Or "sample", "rds_i", "rds_ii", "successive_sampling" (Gile's) or "hcg". The last two need a size.
    among : dict, optional
        The denominator, as in ``{"hiv": "positive"}``. It keeps the weights and the trees of the whole survey.
    size : float, optional
        The size of the population, if you know it. By default the survey's own estimate: from its lists, or else
        from `prior_median`.
    site_table : path or pandas.DataFrame, optional
        What is known of each site's size, as in `analyse`.
    wrong_codes : float, optional
        The share of listed codes that are wrong, if you know it from elsewhere. By default it comes from the check
        question, or is inferred from the lists. Of the sizes, only the recommended one allows for it.
    prior_median : float, optional
        A guess at the size, which the successive sampling estimate needs.
    prior_upper_quartile : float, optional
        The size that you think has one chance in four of being exceeded. By default up to 2.4 times `prior_median`.
    design : {"rds", "srs"}, optional
        Respondent-driven or simple random. By default "rds" if anyone has a recruiter.
    count_unanswered : bool, default False
        Whether blank, "don't know" and "refused" count as levels. By default they are left out of the denominator.
    confidence_level : float or None, default 0.95
        Of the intervals. None skips them.
    n_resamples : int, default 2000
        Of the tree bootstrap.
    rng : int or numpy.random.Generator, optional
        The seed. Without one, a seed is drawn and recorded in the result.

    Returns
    -------
    Share
        With `share`, `lower` and `upper`, from 0 to 1. Read its `findings` before you use it.

    Raises
    ------
    NotEstimable
        If the survey gives no share by this method. The message says why.

    Examples
    --------
    >>> import netcrc, pandas as pd
    >>> results = ["positive"] * 20 + ["negative"] * 80
    >>> answers = pd.DataFrame({"participant": range(1, 101), "degree": 5, "hiv": results})
    >>> share = netcrc.estimate_share(netcrc.read_survey(answers), "hiv", "positive", design="srs")
    >>> print(share)
    20.0% (95% interval 13.3% to 28.9%)
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    latest, division = _sites(
        survey, design, settings, size, site_table, wrong_codes, prior_median, prior_upper_quartile
    )
    declared = declared_domain(latest, checked_conditions(survey, among, "among", count_unanswered), count_unanswered)
    wanted = condition_of(latest, trait, level, count_unanswered)
    levels, number = wanted.levels, wanted.level
    domain = asked_among(latest, levels.trait, declared, bool(among), count_unanswered)
    share = shares_in(division.sites, levels, domain, settings.confidence_level, method)[number]
    if share.reason:
        raise NotEstimable(share.reason)
    findings = [*review_domain(latest, levels.trait, domain, declared), *review_trait(latest, levels, domain)]
    findings += (finding for site in division.sites for finding in bottleneck(site.design, levels.of(site.members)))
    if not levels.holders[number]:
        findings.insert(0, level_not_found(levels, number))
    return replace(share, findings=warnings_first([*findings, *_review(division)]))


def estimate_mean(
    survey: Survey,
    trait: str,
    method: str = "recommended",
    *,
    among: Mapping[str, object] | None = None,
    size: float | None = None,
    site_table: "Source | None" = None,
    wrong_codes: float | None = None,
    prior_median: float | None = None,
    prior_upper_quartile: float | None = None,
    design: DesignKind | None = None,
    confidence_level: float | None = 0.95,
    n_resamples: int = 2000,
    rng: Rng = None,
) -> Mean:
    """Estimate the mean, the median and the quartiles of a number, such as age.

    With sites it is that of them all, each weighed by its size. With rounds it is that of the last.

    Parameters
    ----------
    survey : Survey
        From `read_survey`, `rds` or `srs`.
    trait : str
        The column.
    method : str, default "recommended"
        Or "sample", "rds_ii" or "successive_sampling" (Gile's), which needs a size.
    among : dict, optional
        The denominator, as in ``{"hiv": "positive"}``. It keeps the weights and the trees of the whole survey.
    size : float, optional
        The size of the population, if you know it. By default the survey's own estimate: from its lists, or else
        from `prior_median`.
    site_table : path or pandas.DataFrame, optional
        What is known of each site's size, as in `analyse`.
    wrong_codes : float, optional
        The share of listed codes that are wrong, if you know it from elsewhere. By default it comes from the check
        question, or is inferred from the lists. Of the sizes, only the recommended one allows for it.
    prior_median : float, optional
        A guess at the size, which the successive sampling estimate needs.
    prior_upper_quartile : float, optional
        The size that you think has one chance in four of being exceeded. By default up to 2.4 times `prior_median`.
    design : {"rds", "srs"}, optional
        Respondent-driven or simple random. By default "rds" if anyone has a recruiter.
    confidence_level : float or None, default 0.95
        Of the intervals. None skips them.
    n_resamples : int, default 2000
        Of the tree bootstrap.
    rng : int or numpy.random.Generator, optional
        The seed. Without one, a seed is drawn and recorded in the result.

    Returns
    -------
    Mean
        With `mean`, `lower`, `upper`, `median` and `quartiles`. Read its `findings` before you use it.

    Raises
    ------
    NotEstimable
        If the survey gives no mean by this method. The message says why.

    Examples
    --------
    >>> import netcrc, pandas as pd
    >>> answers = pd.DataFrame({"participant": range(1, 101), "degree": 5, "age": [21, 24, 30, 45] * 25})
    >>> mean = netcrc.estimate_mean(netcrc.read_survey(answers), "age", design="srs")
    >>> round(mean.mean), mean.median
    (30, 24.0)
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    latest, division = _sites(
        survey, design, settings, size, site_table, wrong_codes, prior_median, prior_upper_quartile
    )
    declared = declared_domain(latest, checked_conditions(survey, among, "among", False), False)
    heading, values = find_numbers(latest, trait)
    domain = asked_among(latest, heading, declared, bool(among), False)
    mean = mean_in(division.sites, heading, values, domain, settings.confidence_level, method)
    if mean.reason:
        raise NotEstimable(mean.reason)
    findings = [*review_domain(latest, heading, domain, declared), *review_numbers(heading, values, domain)]
    return replace(mean, findings=warnings_first([*findings, *_review(division)]))


def _last_round(study: Survey) -> Survey:
    if "round" not in study.columns:
        return study
    return of_parts(study, [part for part in study.parts if part.round == round_labels(study)[-1]])


def _sites(
    study: Survey,
    design: DesignKind | None,
    settings: Settings,
    size: float | None,
    site_table: "Source | None",
    wrong_codes: float | None,
    prior_median: float | None,
    prior_upper_quartile: float | None,
) -> tuple[Survey, Split]:
    """The last round, and its sites with their sizes."""
    kind, survey = kind_of(study, design), _last_round(study)
    with about_option("site_table"):
        table = SiteTable() if site_table is None else read_site_table(site_table, study)
    rate = None if wrong_codes is None else given_rate(wrong_codes)
    options = SizeOptions(
        settings,
        rate,
        prior_median,
        given_size=_given_size(size, survey),
        diagnostics=False,
        prior_upper_quartile=prior_upper_quartile,
    )
    require_one_site_for_a_guess(survey, options)
    division = split(survey, design_of(survey, kind, settings.n_resamples, settings.seed), options, table.facts)
    if any(site.facts.counts and not site.design.nominations for site in division.populations):
        rivals = [network_sizes(site, with_cross_tree=False) for site in division.populations]
        division = agree(survey, division, rivals, {}).division
    sites = list(map(_with_any_size, division.sites))
    return survey, replace(division, sites=sites, findings=(*division.findings, *table.findings))


def _with_any_size(site: Site) -> Site:
    """Where the lists give no size, a guess at it gives the numbers of people too."""
    if site.size.distribution or not site.for_weights:
        return site
    return replace(site, size=size_by("successive_sampling", site.survey, site.design, site.options))


def _given_size(size: float | None, survey: Survey) -> SizeDistribution | None:
    if size is None:
        return None
    if len(survey.parts) > 1:
        raise InputError("The survey has several sites.\nGive each its size in a site_table.", option="size")
    if not (isinstance(size, Real) and survey.participants <= size <= LARGEST_SIZE):
        raise InputError(
            f"The size is {size!r}.\nGive the number of people in the population, which is at least the "
            f"{counted(survey.participants, 'participant')}. Leave it out to use the survey's own estimate.",
            option="size",
        )
    return SizeDistribution(float(size), 0.0, 0.0, survey.participants)


def _review(division: Split) -> Iterator[Finding]:
    yield from division.findings
    by_label = [(site.label, [*review_design(site.design), *review_degrees(site.design)]) for site in division.sites]
    yield from of_sites(by_label)
