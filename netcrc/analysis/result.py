"""What the analysis of a survey found."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netcrc.analysis.dependence import TwoByTwo
from netcrc.analysis.sensitivity import CodeQuality
from netcrc.analysis.shares.multipliers import Multiplier
from netcrc.analysis.shares.recruitment import Recruitment
from netcrc.analysis.shares.strata import Strata
from netcrc.analysis.shares.traits import TraitAnalysis
from netcrc.analysis.stability import Stability
from netcrc.estimators.shares import Share
from netcrc.estimators.successive_estimate import Successive
from netcrc.report import Reportable
from netcrc.survey.captures import Captures, TableName
from netcrc.survey.description import Description
from popsize.diagnostics import Diagnostics
from popsize.results import Estimate, Finding, plain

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
    """Everything that `analyse` found. It holds no identifier. `piatek` is the estimate of the paper's rule.

    `shares` has the recommended share of each level of each trait, and `traits` all else about them.
    """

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
    wrong_codes: CodeQuality | None = None
    shares: tuple[Share, ...] = ()
    traits: tuple[TraitAnalysis, ...] = ()
    multipliers: tuple[Multiplier, ...] = ()
    recruitment: Recruitment | None = None

    def to_dict(self) -> dict[str, Any]:
        document = {"format": FORMAT, **plain(self)}
        document["recommended"]["why"] = document.pop("why")
        document["piatek"] |= {"table": document.pop("piatek_table"), "why": document.pop("piatek_why")}
        return document

    def _rows(self) -> Iterator[dict[str, Any]]:
        yield _row("recommended", self.recommended)
        yield _row("piatek", self.piatek, self.piatek_table)
        yield from (_row("network", estimate) for estimate in self.network_estimates)
        for name, table in self.tables.items():
            yield from (_row("table", estimate, name) for estimate in table.estimates)
        if self.strata:
            yield from _strata_rows(self.strata)
        yield from _share_rows(self.shares)
        yield from (_row("other_share", share) for trait in self.traits for share in trait.other_methods)
        yield from (_row("multiplier", estimate) for estimate in self.multipliers)


def _row(kind: str, result: Estimate | Share, table: str | None = None, stratum: str | None = None) -> dict[str, Any]:
    return {"kind": kind, "table": table, "stratum": stratum, **result.to_row()}


def _strata_rows(strata: Strata) -> Iterator[dict[str, Any]]:
    yield from (_row("stratum", group.estimate, stratum=group.label) for group in strata.groups)
    yield _row("strata_total", strata.total)
    if strata.stratified_chao:
        yield _row("stratified_chao", strata.stratified_chao)
    for group in strata.groups:
        yield from _share_rows(group.shares, group.label)


def _share_rows(shares: Sequence[Share], stratum: str | None = None) -> Iterator[dict[str, Any]]:
    for share in shares:
        yield _row("share", share, stratum=stratum)
        if share.people:
            yield _row("people", share.people, stratum=stratum) | {"trait": share.trait, "level": share.level}
