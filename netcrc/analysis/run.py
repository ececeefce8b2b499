"""The steps of an analysis, in order: split, checks, size, weights and descriptions, sums, and the rival sizes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netcrc.analysis.groups import stratify
from netcrc.analysis.multipliers import multiplier, review_multipliers, users
from netcrc.analysis.result import Analysis
from netcrc.analysis.sites import Site, estimate_site, find_sites, overall_shares, total_size
from netcrc.analysis.stability import Stability, stability
from netcrc.analysis.traits import analyse_trait, drift
from netcrc.descriptive.findings import bottleneck, review_design, review_trait
from netcrc.descriptive.recruitment import describe_recruitment
from netcrc.size import calibrated, successive
from netcrc.size.cross_tree import cross_estimates
from netcrc.size.dependence import review_rule, two_by_two
from netcrc.size.frequency import analyse_table
from netcrc.size.methods import size_by
from netcrc.size.result import DegreeWeights, SizeOptions
from netcrc.size.wrong_codes import given_rate
from netcrc.survey import DesignKind, Survey, subset
from netcrc.survey.captures import TABLES, count_captures, has_exact_codes
from netcrc.survey.columns import cross_columns, read_levels
from netcrc.survey.description import describe
from netcrc.weighting.design import Design, design_of, review_survey
from popsize.arrays import Bools
from popsize.bootstrap import Settings
from popsize.results import Finding, InputError, about_option, warnings_first
from popsize.seeds import Rng
from popsize.version import __version__

# So many resamples are enough for a share, however many the frequency tables get, and for one shown in comparison.
_RESAMPLES, _RESAMPLES_OF_RIVALS = 2000, 500
_NO_SIZE = Finding(
    "no_names",
    "Nobody was named, so the survey has no size of its own, and the shares do without one.",
    "For numbers of people, name the nominees with --nominee, or guess at the size with --prior-median.",
    "note",
)


def analyse(
    survey: Survey,
    *,
    design: DesignKind | None = None,
    by: str | Sequence[str] | None = None,
    traits: str | Sequence[str] | None = None,
    multipliers: Mapping[str, float] | None = None,
    count_unanswered: bool = False,
    wrong_codes: float | None = None,
    prior_median: float | None = None,
    degree_weights: DegreeWeights = "successive",
    confidence_level: float | None = 0.95,
    details: bool = True,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Analysis:
    """Estimate the size of the population and the shares of its traits, with every diagnostic.

    Parameters
    ----------
    survey : Survey
        From `read_survey`, `rds` or `srs`.
    design : {"rds", "srs"}, optional
        Respondent-driven or simple random. By default "rds" if anyone has a recruiter.
    by : str or list of str, optional
        A column whose groups the size is split among, or several to cross.
    traits : str or list of str, optional
        Columns whose levels get a share each.
    multipliers : dict, optional
        From a column of yes and no to the known count of those who would say yes, as in ``{"clinic": 300}``.
    count_unanswered : bool, default False
        Whether blank, "don't know" and "refused" count as levels. By default they are left out of the denominator.
    wrong_codes : float, optional
        The share of listed codes that are wrong, if you know it from elsewhere. By default it comes from the check
        question, or is inferred from the lists. Of the sizes, only the recommended one allows for it.
    prior_median : float, optional
        A guess at the size, which the successive sampling estimate needs.
    degree_weights : {"successive", "inverse_degree"}, default "successive"
        The weights of the cross-tree estimates under RDS.
    confidence_level : float or None, default 0.95
        Of the intervals. None skips them.
    details : bool, default True
        False leaves out what the terminal's one screen does not show, which saves most of the time: the cross-tree
        estimates, the frequency tables with their diagnostics, and the stability.
    n_resamples : int, default 10000
        For the intervals of the frequency tables. Shares take at most 2,000.
    rng : int or numpy.random.Generator, optional
        The seed. Without one, a seed is drawn and recorded in the result.

    Returns
    -------
    Analysis
        Its `recommended` is the size to report. A figure that does not exist holds the `reason`.

    Examples
    --------
    >>> import netcrc, networkx
    >>> survey = netcrc.rds(networkx.gnm_random_graph(600, 2400, seed=1), 150, rng=1)
    >>> analysis = netcrc.analyse(survey, details=False, rng=1)
    >>> analysis.recommended.lower < 600 < analysis.recommended.upper
    True
    >>> analysis.survey.participants
    150
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    level, rate = settings.confidence_level, None if wrong_codes is None else given_rate(wrong_codes)
    options = SizeOptions(settings, rate, prior_median, degree_weights)
    survey_design = design_of(survey, design, min(settings.n_resamples, _RESAMPLES), settings.seed)
    by, traits, counts = _columns(by), _columns(traits), _counts(multipliers)
    about_shares = bool(traits or counts)

    # Split into sites, and check that the survey can answer what was asked.
    with about_option("by"):
        groups = cross_columns(survey, by) if by else None
    with about_option("traits"):
        read = (read_levels(survey, trait, count_unanswered) for trait in traits)
        columns = list({levels.trait: levels for levels in read}.values())
    with about_option("multipliers"):
        said_yes = {column: users(survey, column) for column in counts}
    if not about_shares:
        _require_names_or_a_guess(survey, survey_design, prior_median)
    memberships = find_sites(survey, survey_design, groups)

    # The size of each site, and their sum.
    pooled = estimate_site(np.ones(survey.participants, dtype=bool), survey, survey_design, options)
    sites = [_site_alone(survey, survey_design, members, options) for members in memberships] or [pooled]
    whole = replace(pooled, size=total_size(sites, level)) if memberships else pooled
    best = whole.size.estimate
    does_without_size = about_shares and best.size is None and not survey_design.nominations
    findings = [_NO_SIZE] if does_without_size else list(whole.size.findings)

    # The weights and descriptions of each site, and their sums.
    if by or about_shares:
        findings += review_design(survey_design)
    strata = None
    if groups is not None:
        strata, about_strata = stratify(whole, sites, " and ".join(by), groups, columns, level)
        findings += about_strata
    for_rivals = replace(survey_design, n_resamples=min(settings.n_resamples, _RESAMPLES_OF_RIVALS))
    shares, trait_analyses = [], []
    for levels in columns:
        of_levels = overall_shares(whole, sites, levels, level)
        trait_analysis = analyse_trait(survey, for_rivals, whole.size_for_weights, levels, of_levels, level)
        shares += of_levels
        trait_analyses.append(trait_analysis)
        findings += review_trait(survey, levels)
        findings += () if memberships else bottleneck(survey_design, levels)  # sites are meant not to mix
        findings += drift(trait_analysis)
    by_multipliers = tuple(
        multiplier(column, counts[column], overall_shares(whole, sites, levels, level)[0], survey.participants)
        for column, levels in said_yes.items()
    )
    findings += review_multipliers(by_multipliers, best)

    # The rival sizes, of all the interviews as one.
    overlap, from_degrees = (
        pooled.size if method == pooled.size.estimate.method else size_by(method, survey, survey_design, options)
        for method in (calibrated.METHOD, successive.METHOD)
    )
    # The first page sets multipliers beside the cross-tree estimates.
    cross_tree = cross_estimates(survey_design, degree_weights, settings) if details or counts else ()
    rule = size_by("piatek", survey, survey_design, replace(options, diagnostics=False))
    assert rule.table
    captures = count_captures(survey)
    dependence = two_by_two(captures, rule.table, best.size if has_exact_codes(survey, captures) else None)
    about_rivals = [
        *(() if from_degrees is whole.size else from_degrees.findings),
        *review_rule(rule.estimate, captures.table(rule.table), dependence, survey_design.kind),
    ]
    findings += [
        *review_survey(survey, survey_design, design),
        *(replace(finding, detail=True) for finding in about_rivals),
    ]

    # Parts of the pooled survey say nothing of a sum of sites.
    code_quality = overlap.wrong_codes
    return Analysis(
        survey=describe(survey, survey_design.kind, survey_design.matches),
        recommended=best,
        why=whole.size.why,
        wrong_codes=replace(code_quality, sizes=()) if code_quality and memberships else code_quality,
        piatek=rule.estimate,
        piatek_table=rule.table,
        piatek_why=rule.why,
        network_estimates=(overlap.estimate, *cross_tree, from_degrees.estimate),
        tables={name: analyse_table(survey, name, settings) for name in TABLES} if details else {},
        times_named=captures,
        dependence=dependence,
        successive_sampling=from_degrees.posterior,
        stability=stability(survey, survey_design, options, best) if details and not memberships else Stability(),
        strata=strata,
        shares=tuple(shares),
        traits=tuple(trait_analyses),
        multipliers=by_multipliers,
        recruitment=describe_recruitment(survey_design) if survey_design.linked else None,
        # A column may be both a group and a trait.
        findings=warnings_first({finding.message: finding for finding in findings}.values()),
        provenance={
            "version": __version__,
            **vars(settings),
            "prior_median": from_degrees.posterior and from_degrees.posterior.prior_median,
            "degree_weights": degree_weights,
            "collision_rate": survey.collision_rate,
            "source": survey.source,
            "how_read": survey.how_read,
            "columns": survey.columns,
        },
    )


def _columns(given: str | Sequence[str] | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _counts(multipliers: Mapping[str, float] | None) -> Mapping[str, float]:
    if not isinstance(multipliers, Mapping | None):
        message = 'Give the multipliers as columns with their counts, such as {"clinic": 300}.'
        raise InputError(message, option="multipliers")
    return multipliers or {}


def _require_names_or_a_guess(survey: Survey, design: Design, prior_median: float | None) -> None:
    has_guess = prior_median is not None and design.kind == "rds"
    if survey.columns and "nominee" not in survey.columns and not has_guess:
        raise InputError(
            f"{survey.source}: no column is recognised as the nominee.\nName it with --nominee COLUMN. If this is "
            "a respondent-driven survey with no names, add --design rds and a guess at the size, --prior-median N. "
            "For shares alone, name a --trait.",
            option="nominee",
        )


def _site_alone(survey: Survey, design: Design, members: Bools, options: SizeOptions) -> Site:
    part = subset(survey, members)
    without_guess = replace(options, prior_median=None)  # a guess at the size is one for the whole population
    return estimate_site(members, part, design_of(part, design.kind, design.n_resamples, design.seed), without_guess)
