"""The main job: a survey in, a population size out."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from netcrc.captures import TABLES, Captures, TableName
from netcrc.dependence import TwoByTwo, two_by_two
from netcrc.description import Description, describe
from netcrc.estimation import UNFIT, Estimation
from netcrc.estimators import calibrated, successive_estimate
from netcrc.estimators.cross_bootstrap import cross_estimates
from netcrc.estimators.cross_tree import DegreeWeights
from netcrc.estimators.successive_estimate import Successive
from netcrc.findings import review
from netcrc.findings.paper import review_rule
from netcrc.near_duplicates import weigh_near_duplicates
from netcrc.report import Reportable
from netcrc.report.page import Page
from netcrc.stability import Stability, stability
from netcrc.strata import Strata, stratify
from netcrc.survey import Design, Survey
from popsize.bootstrap import Settings
from popsize.diagnostics.summary import Diagnostics, diagnose
from popsize.estimation import estimate_all
from popsize.results import Estimate, Finding, InputError, NotEstimable, attempt, plain, warnings_first
from popsize.seeds import Rng
from popsize.version import __version__

FORMAT = 1


@dataclass(frozen=True)
class TableAnalysis:
    """One capture table. Its sizes include the `added_back` participants that it leaves out."""

    frequencies: tuple[int, ...]
    added_back: int
    estimates: tuple[Estimate, ...]
    diagnostics: Diagnostics


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Reportable):
    """Everything that `analyse` found. It holds no identifier. `piatek` is the estimate of the paper's rule."""

    survey: Description
    recommended: Estimate
    why: str
    piatek: Estimate
    piatek_table: TableName
    piatek_why: str
    network_estimates: tuple[Estimate, ...]
    tables: Mapping[TableName, TableAnalysis]
    times_named: Captures
    dependence: TwoByTwo
    successive_sampling: Successive | None
    stability: Stability
    strata: Strata | None
    findings: tuple[Finding, ...]
    provenance: Mapping[str, Any]

    def to_dict(self) -> dict[str, Any]:
        document = {"format": FORMAT, **plain(self)}
        document["recommended"]["why"] = document.pop("why")
        document["piatek"] |= {"table": document.pop("piatek_table"), "why": document.pop("piatek_why")}
        return document

    def _rows(self) -> Iterator[dict[str, Any]]:
        def row(kind: str, estimate: Estimate, table: str | None = None, stratum: str | None = None) -> dict[str, Any]:
            return {"kind": kind, "table": table, "stratum": stratum, **vars(estimate)}

        yield row("recommended", self.recommended)
        yield row("piatek", self.piatek, self.piatek_table)
        yield from (row("network", estimate) for estimate in self.network_estimates)
        for name, table in self.tables.items():
            yield from (row("table", estimate, name) for estimate in table.estimates)
        if self.strata:
            yield from (row("stratum", each.estimate, stratum=each.label) for each in self.strata.groups)
            yield row("strata_total", self.strata.total)

    def _page(self) -> Page:
        from netcrc.report.analysis_page import analysis_page

        return analysis_page(self)


def analyse(
    survey: Survey,
    *,
    design: Design | None = None,
    by: str | None = None,
    prior_median: float | None = None,
    degree_weights: DegreeWeights = "successive",
    confidence_level: float | None = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Analysis:
    """Every estimate and diagnostic of a survey, with one estimate recommended.

    `design` defaults to "rds" if anyone has a recruiter. `by` names a column to stratify by. `prior_median`,
    a guess at the size, adds the successive sampling estimate. `degree_weights` are those of the cross-tree
    estimates: "successive" or "inverse_degree".
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    estimation = Estimation.checked(survey, design, settings, prior_median, degree_weights)
    if survey.columns and "nominee" not in survey.columns and (prior_median is None or estimation.design != "rds"):
        raise InputError(
            f"{survey.source}: no column is recognised as the nominee.\nName it with --nominee COLUMN. If this is "
            "a respondent-driven survey with no names, add --design rds and a guess at the size, --prior-median N."
        )
    successive = None
    with suppress(NotEstimable):
        successive = estimation.successive
    strata, about_strata = (None, ()) if by is None else stratify(estimation, by)
    own = {
        method: attempt(method, partial(estimation.by, method))
        for method in (calibrated.METHOD, successive_estimate.METHOD)
    }
    best, advice = own[estimation.recommended_method], estimation.advice
    dependence = two_by_two(estimation.captures, advice.table, best.size if estimation.exact_codes else None)
    findings = [
        *(review(estimation) if best.method == calibrated.METHOD else [_NO_NAMES]),
        *about_strata,
        *weigh_near_duplicates(survey, lambda each: replace(estimation, survey=each).by("recommended")),
        *([_DESIGN_ASSUMED] if design is None and survey.recruiter is None else []),
        *(successive.findings if successive else ()),
        *survey.findings,
        *review_rule(estimation, dependence),
    ]
    return Analysis(
        survey=describe(survey, estimation.design),
        recommended=best,
        why=_why(estimation, best),
        piatek=attempt(advice.estimate.method, partial(estimation.by, "piatek"), advice.estimate.family),
        piatek_table=advice.table,
        piatek_why=advice.why,
        network_estimates=(
            own[calibrated.METHOD],
            *cross_estimates(estimation.sample, degree_weights, settings),
            own[successive_estimate.METHOD],
        ),
        tables={name: _analyse_table(estimation, name) for name in TABLES},
        times_named=estimation.captures,
        dependence=dependence,
        successive_sampling=successive,
        stability=stability(estimation, best),
        strata=strata,
        findings=warnings_first(findings),
        provenance={
            "version": __version__,
            **vars(settings),
            "prior_median": successive and successive.prior_median,
            "degree_weights": degree_weights,
            "collision_rate": survey.collision_rate,
            "source": survey.source,
            "columns": survey.columns,
        },
    )


_DESIGN_ASSUMED = Finding(
    "design_assumed",
    "No recruiter column, so this was analysed as a random sample.",
    "If people recruited each other, name the column with --recruiter, or add --design rds.",
    "note",
)
_NO_NAMES = Finding(
    "no_names",
    "Nobody was named, so only successive sampling applies. It leans on the prior median, and on the degrees.",
    "If the file has a column of nominees, name it with --nominee.",
)


def _why(estimation: Estimation, best: Estimate) -> str:
    if best.method != calibrated.METHOD:
        return "With no names, the size is estimated from how the degrees fall as recruitment goes on."
    if best.size is None:
        return "The size is estimated from how much the participants' lists overlap."
    if estimation.calibrated.volunteers:
        return "As the sample is not random, this is the higher of the overlap estimate and Chao's on non-participants."
    parts = "the branches of recruitment" if estimation.sample.links.any() else "the lists"
    return f"It comes from the overlap between {parts}, with a correction learnt from simulated surveys."


def _analyse_table(estimation: Estimation, name: TableName) -> TableAnalysis:
    table = estimation.captures.table(name)
    if estimation.exact_codes:
        estimates = [estimation.whole_population(each, name) for each in estimate_all(table, estimation.settings)]
    else:
        points = estimate_all(table, Settings(None, 0, estimation.settings.seed))
        estimates = [Estimate(method=each.method, family=each.family, reason=UNFIT) for each in points]
    return TableAnalysis(table.frequencies, estimation.captures.left_out(name), tuple(estimates), diagnose(table))
