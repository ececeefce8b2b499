"""What the analysis of a survey found."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netcrc.analysis.groups import Strata
from netcrc.analysis.multipliers import Multiplier
from netcrc.analysis.stability import Stability
from netcrc.analysis.traits import TraitAnalysis
from netcrc.descriptive.recruitment import Recruitment
from netcrc.descriptive.result import Share
from netcrc.report import Reportable
from netcrc.size.dependence import TwoByTwo
from netcrc.size.frequency import TableAnalysis
from netcrc.size.result import Successive
from netcrc.size.wrong_codes import CodeQuality
from netcrc.survey.captures import Captures, TableName
from netcrc.survey.description import Description
from popsize.results import Estimate, Finding, plain

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Reportable):
    """Everything that `analyse` found. It holds no identifier.

    It prints as on the terminal, and shows its first page in a notebook.

    Attributes
    ----------
    survey : Description
        The numbers of participants, seeds, nominations and matches.
    recommended : Estimate
        The size to report.
    why : str
        Where it comes from, in a sentence.
    findings : tuple of Finding
        What to know before using any of the figures, the warnings first.
    wrong_codes : CodeQuality or None
        The rate of wrong codes, and the size at other rates.
    shares : tuple of Share
        The recommended share of each level of each trait.
    traits : tuple of TraitAnalysis
        For each trait, the shares by the other methods, and how recruitment mixed.
    strata : Strata or None
        The groups of `by`, each with its size and its shares.
    multipliers : tuple of Multiplier
        A size from each multiplier.
    piatek : Estimate
        The size by the rule of Piatek and Böhning (2023).
    piatek_table, piatek_why : str
        The capture table that the rule chose, and why.
    network_estimates : tuple of Estimate
        The calibrated, cross-tree and successive sampling sizes.
    successive_sampling : Successive or None
        The prior and the posterior of the last.
    tables : dict
        For each of the three capture tables, its frequencies, estimates and diagnostics.
    times_named : Captures
        How often participants and others were named.
    dependence : TwoByTwo
        Taking part against being named, with the odds ratio.
    recruitment : Recruitment or None
        What came of each seed.
    stability : Stability
        How the size moved as participants came in, and how it moves without each tree.
    provenance : dict
        The version, seed and options that repeat the analysis.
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
