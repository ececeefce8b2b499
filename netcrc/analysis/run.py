"""The steps of an analysis, in order."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from netcrc.analysis.dependence import two_by_two
from netcrc.analysis.findings import review_recommended, review_survey
from netcrc.analysis.findings.paper import review_rule
from netcrc.analysis.result import Analysis, TableAnalysis
from netcrc.analysis.sensitivity import code_quality
from netcrc.analysis.shares.run import break_down
from netcrc.analysis.shares.sites import Population
from netcrc.analysis.stability import Stability, stability
from netcrc.estimators import calibrated, successive_estimate
from netcrc.estimators.cross_bootstrap import cross_estimates
from netcrc.estimators.cross_tree import DegreeWeights
from netcrc.estimators.estimation import UNFIT, Estimation
from netcrc.estimators.successive_estimate import Successive
from netcrc.survey import Design, Survey
from netcrc.survey.captures import TABLES, TableName
from netcrc.survey.description import describe
from popsize.bootstrap import Settings
from popsize.diagnostics import diagnose
from popsize.estimation import estimate_all
from popsize.results import Estimate, Finding, InputError, NotEstimable, attempt, warnings_first
from popsize.seeds import Rng
from popsize.version import __version__


def analyse(
    survey: Survey,
    *,
    design: Design | None = None,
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
    """Every estimate and diagnostic of a survey, with one estimate recommended.

    `design` defaults to "rds" if anyone has a recruiter. `by` names a column whose groups the size is split among, or
    several to cross. `traits` are columns whose levels get a share each; blank, "don't know" and "refused" answers
    are left out unless you `count_unanswered`. `multipliers` leads from a column of yes and no to the known count of
    those who would say yes. `wrong_codes` is a rate of wrong codes that is known from elsewhere; without it the rate
    comes from the check question, or is inferred.

    `prior_median`, a guess at the size, adds the successive sampling estimate.
    `degree_weights` are those of the cross-tree estimates: "successive" or "inverse_degree".

    Without `details`, the estimates that `to_text()` does not show are left out, which saves most of the time:
    the cross-tree estimates, the frequency tables with their diagnostics, and the stability.
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    estimation = Estimation.checked(survey, design, settings, prior_median, degree_weights, wrong_codes)
    if not isinstance(multipliers, Mapping | None):
        raise InputError('Give the multipliers as columns with their counts, such as {"clinic": 300}.')
    about_shares = bool(_columns(traits) or multipliers)
    if not about_shares:
        _require_names_or_a_guess(estimation)
    successive = None
    with suppress(NotEstimable):
        successive = estimation.successive
    breakdown = break_down(estimation, _columns(by), _columns(traits), multipliers or {}, count_unanswered)
    population, advice = breakdown.population, estimation.advice
    best = population.size
    dependence = two_by_two(estimation.captures, advice.table, best.size if estimation.exact_codes else None)
    # The first page sets multipliers beside the cross-tree estimates.
    cross_tree = cross_estimates(estimation.sample, degree_weights, settings) if details or multipliers else ()
    findings = [
        *_review_size(population, about_shares),
        *breakdown.findings,
        *_review_successive(successive, best),
        *review_survey(survey, design),
        *review_rule(estimation, dependence),
    ]
    return Analysis(
        survey=describe(survey, estimation.design, estimation.sample.matches),
        recommended=best,
        why=_why(population),
        wrong_codes=code_quality(estimation, with_sizes=not population.is_split),
        piatek=attempt(advice.estimate.method, partial(estimation.by, "piatek"), advice.estimate.family),
        piatek_table=advice.table,
        piatek_why=advice.why,
        network_estimates=(
            attempt(calibrated.METHOD, partial(estimation.by, calibrated.METHOD)),
            *cross_tree,
            attempt(successive_estimate.METHOD, partial(estimation.by, successive_estimate.METHOD)),
        ),
        tables={name: _analyse_table(estimation, name) for name in TABLES} if details else {},
        times_named=estimation.captures,
        dependence=dependence,
        successive_sampling=successive,
        stability=_stability(population) if details else Stability((), ()),
        strata=breakdown.strata,
        shares=breakdown.shares,
        traits=breakdown.traits,
        multipliers=breakdown.multipliers,
        recruitment=breakdown.recruitment,
        findings=warnings_first(findings),
        provenance={
            "version": __version__,
            **vars(settings),
            "prior_median": successive and successive.prior_median,
            "degree_weights": degree_weights,
            "collision_rate": survey.collision_rate,
            "source": survey.source,
            "how_read": survey.how_read,
            "columns": survey.columns,
        },
    )


_NO_SIZE = Finding(
    "no_names",
    "Nobody was named, so the survey has no size of its own, and the shares do without one.",
    "For numbers of people, name the nominees with --nominee, or guess at the size with --prior-median.",
    "note",
)


def _columns(given: str | Sequence[str] | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _require_names_or_a_guess(estimation: Estimation) -> None:
    survey = estimation.survey
    has_guess = estimation.prior_median is not None and estimation.design == "rds"
    if survey.columns and "nominee" not in survey.columns and not has_guess:
        raise InputError(
            f"{survey.source}: no column is recognised as the nominee.\nName it with --nominee COLUMN. If this is "
            "a respondent-driven survey with no names, add --design rds and a guess at the size, --prior-median N. "
            "For shares alone, name a --trait."
        )


def _stability(population: Population) -> Stability:
    if population.is_split:  # parts of the whole survey say nothing of a sum of sites
        return Stability((), ())
    basis = population.whole.basis
    return stability(basis.estimation, population.size, basis.interviews[0])


def _review_size(population: Population, about_shares: bool) -> Sequence[Finding]:
    estimation, best = population.whole.basis.estimation, population.size
    if population.is_split:  # each site's findings come with the groups
        return ()
    if about_shares and best.size is None and not len(estimation.survey.nominee):
        return [_NO_SIZE]
    return review_recommended(estimation, best)


def _review_successive(successive: Successive | None, best: Estimate) -> Sequence[Finding]:
    is_recommended = best.method == successive_estimate.METHOD
    return [replace(finding, detail=not is_recommended) for finding in successive.findings] if successive else ()


def _why(population: Population) -> str:
    estimation, best = population.whole.basis.estimation, population.size
    if population.is_split:
        return f"It is the sum of {len(population.sites)} sites, each estimated from the overlap of its own lists."
    if best.method != calibrated.METHOD:
        return "With no names, the size is estimated from how the degrees fall as recruitment goes on."
    if best.size is None:
        return "The size is estimated from how much the participants' lists overlap."
    if estimation.calibrated.volunteers:
        return "As the sample is not random, this is the higher of the overlap estimate and Chao's on non-participants."
    if estimation.calibrated.formula_share > 0.5:
        if estimation.calibrated.model_free:
            return "It comes mostly from the share of participants who were named, which needs no model of the network."
        return "It comes mostly from a plain formula for the overlap, as the survey is unlike those simulated."
    parts = "the branches of recruitment" if estimation.sample.linked else "the lists"
    return f"It comes from the overlap between {parts}, with a correction learnt from simulated surveys."


def _analyse_table(estimation: Estimation, name: TableName) -> TableAnalysis:
    table, settings = estimation.captures.table(name), estimation.settings
    if estimation.exact_codes:
        estimates = [estimation.whole_population(part, name) for part in estimate_all(table, settings)]
    else:
        points = estimate_all(table, Settings(None, 0, settings.seed))
        estimates = [Estimate(method=point.method, family=point.family, reason=UNFIT) for point in points]
    return TableAnalysis(table.frequencies, estimation.captures.left_out(name), tuple(estimates), diagnose(table))
