"""One figure of a survey, the same as the whole analysis gives with that seed: a size, or a share."""

from dataclasses import replace
from numbers import Real

import numpy as np

from netcrc.analysis.sites import estimate_site
from netcrc.descriptive.findings import bottleneck, level_not_found, review_design, review_trait
from netcrc.descriptive.result import Share, people_with
from netcrc.descriptive.shares import shares_by
from netcrc.size.methods import size_by
from netcrc.size.result import DegreeWeights, Size, SizeOptions
from netcrc.size.wrong_codes import given_rate
from netcrc.survey import DesignKind, Survey
from netcrc.survey.captures import TableName
from netcrc.survey.columns import find_level
from netcrc.weighting.design import design_of, review_degrees, review_survey
from popsize.bootstrap import Settings
from popsize.distribution import LARGEST_SIZE, SizeDistribution
from popsize.results import Estimate, InputError, NotEstimable, counted, warnings_first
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
    degree_weights: DegreeWeights = "successive",
    confidence_level: float | None = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Estimate:
    """Estimate the size of the population by one method.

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
    options = SizeOptions(settings, rate, prior_median, degree_weights, table, family)
    survey_design = design_of(survey, design)
    size = size_by(method, survey, survey_design, options)
    findings = [*size.findings, *review_survey(survey, survey_design, design)]
    return replace(size.required(), findings=warnings_first(findings))


def estimate_share(
    survey: Survey,
    trait: str,
    level: object,
    method: str = "recommended",
    *,
    size: float | None = None,
    wrong_codes: float | None = None,
    prior_median: float | None = None,
    design: DesignKind | None = None,
    count_unanswered: bool = False,
    confidence_level: float | None = 0.95,
    n_resamples: int = 2000,
    rng: Rng = None,
) -> Share:
    """Estimate the share of the population that has one level of a trait, such as a prevalence.

    Parameters
    ----------
    survey : Survey
        From `read_survey`, `rds` or `srs`.
    trait : str
        The column.
    level : str or number
        The answer to count. Case and spacing do not matter, and 1 finds 1.0.
    method : str, default "recommended"
        Or "sample", "rds_i", "rds_ii", "successive_sampling" (Gile's) or "hcg". The last two need a size.
    size : float, optional
        The size of the population, if you know it. By default the survey's own estimate: from its lists, or else
        from `prior_median`.
    wrong_codes : float, optional
        The share of listed codes that are wrong, if you know it from elsewhere. By default it comes from the check
        question, or is inferred from the lists. Of the sizes, only the recommended one allows for it.
    prior_median : float, optional
        A guess at the size, which the successive sampling estimate needs.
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
    rate = None if wrong_codes is None else given_rate(wrong_codes)
    survey_design = design_of(survey, design, settings.n_resamples, settings.seed)
    if size is None:
        options = SizeOptions(settings, rate, prior_median, diagnostics=False)
        everyone = np.ones(survey.participants, dtype=bool)
        population = estimate_site(everyone, survey, survey_design, options).size_for_weights
    else:
        population = _given_size(size, survey.participants)
    levels, number = find_level(survey, trait, level, count_unanswered)
    share = shares_by(method, survey_design, levels, population.distribution, confidence_level)[number]
    if share.reason:
        raise NotEstimable(share.reason)
    findings = [*review_trait(survey, levels), *bottleneck(survey_design, levels)]
    findings += [*review_design(survey_design), *review_degrees(survey_design)]
    if not share.participants:
        findings.insert(0, level_not_found(levels, number))
    return replace(share, people=people_with(share, population.estimate), findings=warnings_first(findings))


def _given_size(size: float, participants: int) -> Size:
    if not (isinstance(size, Real) and participants <= size <= LARGEST_SIZE):
        raise InputError(
            f"The size is {size!r}.\nGive the number of people in the population, which is at least the "
            f"{counted(participants, 'participant')}. Leave it out to use the survey's own estimate.",
            option="size",
        )
    size = float(size)
    estimate = Estimate(method="given", family=None, size=size, lower=size, upper=size)
    return Size(estimate=estimate, distribution=SizeDistribution(size, 0.0, 0.0, participants))
