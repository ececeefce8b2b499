"""An analysis, step by step. For each round: split into sites, sizes, consensus, descriptions. Then the changes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TypeVar

from netcrc.analysis.consensus import agree
from netcrc.analysis.descriptions import describe, without_small_cells
from netcrc.analysis.groups import Strata, stratify
from netcrc.analysis.multipliers import multiplier, review_multipliers
from netcrc.analysis.questions import Request, checked_request, listed, questions_in
from netcrc.analysis.result import Analysis
from netcrc.analysis.rivals import (
    Stability,
    by_the_rule,
    network_sizes,
    overall_wrong_codes,
    stability,
    total_network_sizes,
)
from netcrc.analysis.rounds import with_rounds
from netcrc.analysis.site_results import (
    analyse_site,
    review_adults,
    review_sites,
    share_of_adults,
    total_adults,
    total_multipliers,
)
from netcrc.analysis.sites import require_one_site_for_a_guess, split
from netcrc.analysis.traits import analyse_trait, drift
from netcrc.descriptive.recruitment import describe_recruitment
from netcrc.reading import Source
from netcrc.reading.site_table import SiteTable, read_site_table
from netcrc.size.frequency import analyse_table
from netcrc.size.result import DegreeWeights, SizeOptions
from netcrc.size.wrong_codes import given_rate
from netcrc.survey import DesignKind, Survey, description, of_parts, round_labels
from netcrc.survey.captures import TABLES
from netcrc.survey.columns import cross_columns
from netcrc.survey.numbers import with_bands
from netcrc.weighting.design import design_of, kind_of, review_survey
from popsize.bootstrap import Settings
from popsize.results import Finding, InputError, about_option, warnings_first
from popsize.seeds import Rng
from popsize.version import __version__

# So many resamples are enough for a share, however many the frequency tables get, and for one shown in comparison.
_RESAMPLES, _RESAMPLES_OF_RIVALS = 2000, 500
Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class _Task:
    """The checked options, which are the same for every round. `declared` is the design if the user gave it."""

    kind: DesignKind
    declared: DesignKind | None
    options: SizeOptions
    request: Request
    by: Sequence[str]
    counts: Mapping[str, float]
    site_table: SiteTable
    adults: float | None
    details: bool

    @property
    def about_shares(self) -> bool:
        return bool(self.request.traits or self.request.means or self.request.cascade or self.counts)


def analyse(
    survey: Survey,
    *,
    design: DesignKind | None = None,
    by: str | Sequence[str] | None = None,
    traits: str | Sequence[str] | None = None,
    means: str | Sequence[str] | None = None,
    among: Mapping[str, object] | None = None,
    cascade: Mapping[str, object] | None = None,
    bands: Mapping[str, Sequence[float]] | None = None,
    site_table: "Source | None" = None,
    adults: float | None = None,
    multipliers: Mapping[str, float] | None = None,
    count_unanswered: bool = False,
    wrong_codes: float | None = None,
    prior_median: float | None = None,
    prior_upper_quartile: float | None = None,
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
        Columns whose levels get a share each, or patterns such as "q*". One with many numbers also gets its mean.
    means : str or list of str, optional
        Columns of numbers that get a mean, a median and quartiles.
    among : dict, optional
        The denominator of every share and mean, as in ``{"hiv": "positive"}``. A list of levels means any of them.
        Without it, a question that only those at one level of another column answered is taken to be among them.
    cascade : dict, optional
        Steps, each among those who passed the ones before, as in ``{"hiv": "positive", "diagnosed": "yes"}``.
    bands : dict, optional
        Where to cut a number into groups, for `traits`, `by` and `among`. ``{"age": [25, 35]}`` gives "under 25",
        "25 to 34" and "35 and over".
    site_table : path or pandas.DataFrame, optional
        For a survey that was read with `site`: a row for each `site`, with any of `size`, `lower`, `upper`,
        `prior_median`, `prior_upper_quartile` and `adults`, and a column of counts for each multiplier.
    adults : float, optional
        The size is also given as a share of so many.
    multipliers : dict, optional
        From a column of yes and no to the known count of those who would say yes, as in ``{"clinic": 300}``.
        They enter the `consensus`, which is the recommended size of a survey without lists.
    count_unanswered : bool, default False
        Whether blank, "don't know" and "refused" count as levels. By default they are left out of the denominator.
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
    kind, rate = kind_of(survey, design), None if wrong_codes is None else given_rate(wrong_codes)
    with about_option("bands"):
        study = with_bands(survey, _mapping(bands, "bands", '{"age": [25, 35]}'))
    with about_option("site_table"):
        table = SiteTable() if site_table is None else read_site_table(site_table, study)
    task = _Task(
        kind=kind,
        declared=design,
        options=SizeOptions(settings, rate, prior_median, degree_weights, prior_upper_quartile=prior_upper_quartile),
        request=checked_request(study, traits, means, among, cascade, count_unanswered, list(bands or ())),
        by=listed(by),
        counts=_mapping(multipliers, "multipliers", '{"clinic": 300}'),
        site_table=table,
        adults=adults,
        details=details,
    )
    _check(study, task)
    if "round" not in study.columns:
        return _analyse_round(study, task)

    # Known counts are of one time, and the appendix is the last round's.
    for_comparison = replace(task, by=(), counts={}, details=False)
    by_round = {}
    for label in round_labels(study):
        of_round = of_parts(study, [part for part in study.parts if part.round == label])
        by_round[str(label)] = _analyse_round(of_round, task if label == round_labels(study)[-1] else for_comparison)
    return with_rounds(study, by_round, lambda common_sites: _analyse_round(common_sites, for_comparison))


def _analyse_round(survey: Survey, task: _Task) -> Analysis:
    options, settings, level = task.options, task.options.settings, task.options.settings.confidence_level
    design = design_of(survey, task.kind, min(settings.n_resamples, _RESAMPLES), settings.seed)
    questions, by = questions_in(survey, task.request), " and ".join(task.by)
    with about_option("by"):
        groups = cross_columns(survey, task.by) if task.by else None

    # Split into sites, each with its design and its size, and sum the sizes.
    division = split(survey, design, options, task.site_table.facts, by, groups)
    with_cross_tree = task.details or bool(task.counts)  # the first page sets multipliers beside them
    by_network = [network_sizes(site, with_cross_tree) for site in division.populations]

    # Weigh each site's estimates. Where it has no lists, their consensus is its size from here on.
    agreed = agree(survey, division, by_network, task.counts)
    division = agreed.division
    populations, sites, best = division.populations, division.sites, division.size.estimate
    rivals = dict(zip(populations, by_network, strict=True))

    # Describe each site, and then all of them by their sizes.
    declared = zip(populations, agreed.by_site, strict=True) if "site" in survey.columns else ()
    by_site = tuple(analyse_site(survey, site, questions, rivals[site], consensus) for site, consensus in declared)
    overall = describe(sites, questions, level)
    strata: Strata | None = None
    about_strata: tuple[Finding, ...] = ()
    if groups is not None:
        strata, about_strata = stratify(survey, design, sites, best, by, groups, questions, overall, level)
    overall = without_small_cells(overall, strictly=bool(task.request.among))
    multipliers = (
        *(multiplier(survey, sites, column, count, level) for column, count in task.counts.items()),
        *total_multipliers(by_site, level),
    )
    adults = task.adults or total_adults(sites)

    # The other estimators and their diagnostics, for the appendix.
    fewer = min(settings.n_resamples, _RESAMPLES_OF_RIVALS)
    for_rivals = [replace(site, design=replace(site.design, n_resamples=fewer)) for site in sites]
    traits = tuple(
        analyse_trait(survey, design, for_rivals, *trait, overall.shares, level) for trait in questions.traits
    )
    network = total_network_sizes(rivals, level)
    rule = by_the_rule(survey, design, options, best)

    findings = [
        *review_sites(division, by_site, rivals, questions, about_shares=task.about_shares or bool(groups)),
        *task.site_table.findings,
        *about_strata,
        *questions.findings,
        *(finding for trait in traits for finding in drift(trait)),
        *review_multipliers(multipliers, best),
        *review_adults(best, adults),
        *review_survey(survey, task.declared),
        *rule.findings,
    ]
    return Analysis(
        survey=description.describe(survey, design.kind, design.matches),
        recommended=best,
        why=division.size.why,
        consensus=agreed.overall.size.estimate,
        consensus_of=agreed.overall.weighed,
        share_of_adults=share_of_adults(best, adults),
        wrong_codes=overall_wrong_codes(survey, rivals),
        sites=by_site,
        strata=strata,
        shares=overall.shares,
        measurements=task.request.measurements,
        means=overall.means,
        cascade=overall.cascade,
        traits=traits,
        multipliers=multipliers,
        recruitment=describe_recruitment(design) if design.linked else None,
        piatek=rule.estimate,
        piatek_table=rule.table,
        piatek_why=rule.why,
        times_named=rule.captures,
        dependence=rule.dependence,
        tables={name: analyse_table(survey, name, settings) for name in TABLES} if task.details else {},
        network_estimates=tuple(size.estimate for size in network),
        successive_sampling=network[-1].posterior,
        # Parts of the pooled survey say nothing of a sum of sites.
        stability=stability(populations[0]) if task.details and len(populations) == 1 else Stability(),
        # A column may be both a group and a trait.
        findings=warnings_first({finding.message: finding for finding in findings}.values()),
        provenance={
            "version": __version__,
            **vars(settings),
            "prior_median": network[-1].posterior and network[-1].posterior.prior_median,
            "prior_upper_quartile": populations[0].options.prior_upper_quartile if len(populations) == 1 else None,
            "degree_weights": options.degree_weights,
            "collision_rate": survey.collision_rate,
            "source": survey.source,
            "how_read": survey.how_read,
            "columns": survey.columns,
        },
    )


def _mapping(given: Mapping[str, Value] | None, option: str, example: str) -> Mapping[str, Value]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"Give the {option} by their columns, such as {example}.", option=option)
    return given or {}


def _check(study: Survey, task: _Task) -> None:
    """That the survey can meet the options."""
    if task.adults is not None and not (isinstance(task.adults, Real) and 1 <= task.adults < math.inf):
        message = (
            f"The number of adults is {task.adults!r}.\nGive the number of all adults in the area, such as 250000."
        )
        raise InputError(message, option="adults")
    if task.request.among and not (task.request.traits or task.request.means or task.request.cascade):
        raise InputError(
            "--among is the denominator of shares and means.\nAdd --trait, --mean or --cascade.", option="among"
        )
    require_one_site_for_a_guess(study, task.options)
    has_guess = (task.options.prior_median is not None and task.kind == "rds") or task.site_table.facts
    if study.columns and "nominee" not in study.columns and not (has_guess or task.about_shares):
        raise InputError(
            f"{study.source}: no column is recognised as the nominee.\nName it with --nominee COLUMN. If this is "
            "a respondent-driven survey with no names, add --design rds and a guess at the size, --prior-median N. "
            "For shares alone, name a --trait.",
            option="nominee",
        )
