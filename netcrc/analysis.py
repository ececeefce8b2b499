"""The main job: a survey in, a population size out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netcrc.captures import TABLES, Captures, TableName, count_captures
from netcrc.dependence import TwoByTwo, two_by_two
from netcrc.description import Description, describe
from netcrc.estimators.piatek import advise, choose_table
from netcrc.findings import review
from netcrc.near_duplicates import weigh_near_duplicates
from netcrc.report import Reportable
from netcrc.report.page import Page
from netcrc.strata import Strata, stratify
from netcrc.survey import Design, Survey
from popsize.bootstrap import Settings
from popsize.diagnostics.summary import Diagnostics, diagnose
from popsize.estimation import apply, estimate_all
from popsize.estimators import METHODS, find_estimator
from popsize.results import Estimate, Finding, InputError, NotEstimable, plain
from popsize.seeds import Rng
from popsize.version import __version__

FORMAT = 1
_RULES = ("recommended", "piatek")


@dataclass(frozen=True)
class TableAnalysis:
    """One capture table. Its sizes include the `added_back` participants that it leaves out."""

    frequencies: tuple[int, ...]
    added_back: int
    estimates: tuple[Estimate, ...]
    diagnostics: Diagnostics


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Reportable):
    """Everything that `analyse` found. It holds no identifier."""

    survey: Description
    recommended: Estimate
    recommended_table: TableName
    why: str
    tables: Mapping[TableName, TableAnalysis]
    times_named: Captures
    dependence: TwoByTwo
    strata: Strata | None
    findings: tuple[Finding, ...]
    provenance: Mapping[str, Any]

    def to_dict(self) -> dict[str, Any]:
        document = {"format": FORMAT, **plain(self), "network_estimates": []}
        document["recommended"] |= {"table": document.pop("recommended_table"), "why": document.pop("why")}
        return document

    def _rows(self) -> Iterator[dict[str, Any]]:
        def row(kind: str, table: str | None, estimate: Estimate, stratum: str | None = None) -> dict[str, Any]:
            return {"kind": kind, "table": table, "stratum": stratum, **vars(estimate)}

        yield row("recommended", self.recommended_table, self.recommended)
        for name, table in self.tables.items():
            yield from (row("table", name, estimate) for estimate in table.estimates)
        if self.strata:
            yield from (row("stratum", each.table, each.estimate, each.label) for each in self.strata.groups)
            yield row("strata_total", None, self.strata.total)

    def _page(self) -> Page:
        from netcrc.report.analysis_page import analysis_page

        return analysis_page(self)


def analyse(
    survey: Survey,
    *,
    design: Design | None = None,
    by: str | None = None,
    confidence_level: float | None = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Analysis:
    """Every estimate and diagnostic of a survey, with one estimate recommended.

    `design` defaults to "rds" if anyone has a recruiter. `by` names a column to stratify by.
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    used = _design(survey, design)
    strata, about_strata = (None, ()) if by is None else stratify(survey, by, used, settings)
    captures = count_captures(survey)
    advice = advise(captures, used, settings, np.random.default_rng(settings.seed))
    findings = [*review(captures, used, advice), *about_strata, *survey.findings]
    findings += weigh_near_duplicates(survey, lambda each: estimate_size(each, design=used, confidence_level=None))
    if design is None and survey.recruiter is None:
        message = "No recruiter column, so this was analysed as a random sample."
        cure = "If people recruited each other, name the column with --recruiter, or add --design rds."
        findings.append(Finding("design_assumed", message, cure, "note"))
    return Analysis(
        survey=describe(survey, used),
        recommended=advice.estimate,
        recommended_table=advice.table,
        why=advice.why,
        tables={name: _analyse_table(captures, name, settings) for name in TABLES},
        times_named=captures,
        dependence=two_by_two(captures, advice.table, advice.estimate.size),
        strata=strata,
        findings=tuple(sorted(findings, key=lambda finding: finding.severity != "warning")),
        provenance={
            "version": __version__,
            **vars(settings),
            "source": survey.source,
            "columns": survey.columns,
        },
    )


def estimate_size(
    survey: Survey,
    method: str = "recommended",
    *,
    table: TableName | None = None,
    family: str | None = None,
    design: Design | None = None,
    confidence_level: float | None = 0.95,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Estimate:
    """One estimate, the same as `analyse` gives with this seed. Raises `NotEstimable` if there is none.

    `method` is "recommended", "piatek" (the paper's rule), or a method of `popsize.estimate`. Those take a
    `family` (by default Poisson) and a `table` (by default the one that the paper advises).
    """
    settings = Settings.checked(confidence_level, n_resamples, rng)
    design = _design(survey, design)
    captures = count_captures(survey)
    if method in _RULES:
        if table or family:
            raise InputError(f"The method {method!r} chooses its own table and family. Leave them out.")
        estimate = advise(captures, design, settings, np.random.default_rng(settings.seed)).estimate
        if estimate.size is None:
            raise NotEstimable(estimate.reason)
        return estimate
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from: {', '.join([*_RULES, *METHODS])}.")
    if table is not None and table not in TABLES:
        raise InputError(f"There is no table {table!r}. Choose from: {', '.join(TABLES)}.")
    name = table or choose_table(captures, design)
    estimate = apply(find_estimator(method, family or "poisson"), captures.table(name), settings)
    return _whole_population(estimate, captures, name)


def _design(survey: Survey, design: Design | None) -> Design:
    if not isinstance(survey, Survey):
        raise InputError(f"Expected a Survey, not a {type(survey).__name__}. Pass it through read_survey first.")
    if design not in (None, "srs", "rds"):
        raise InputError(f"There is no design {design!r}. Choose srs or rds.")
    return design or survey.design


def _analyse_table(captures: Captures, name: TableName, settings: Settings) -> TableAnalysis:
    table = captures.table(name)
    estimates = tuple(_whole_population(each, captures, name) for each in estimate_all(table, settings))
    return TableAnalysis(table.frequencies, captures.left_out(name), estimates, diagnose(table))


def _whole_population(estimate: Estimate, captures: Captures, name: TableName) -> Estimate:
    """Add back whom the table leaves out. The survey may also have seen people whom the table has not."""
    if estimate.size is None:
        return estimate
    added = captures.left_out(name)
    size = estimate.size + added
    if estimate.lower is None or estimate.upper is None:
        return replace(estimate, size=size)
    floor = float(captures.observed) if size >= captures.observed else 0
    return replace(estimate, size=size, lower=max(estimate.lower + added, floor), upper=estimate.upper + added)
