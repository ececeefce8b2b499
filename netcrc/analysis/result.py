"""What the analysis of a survey found."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from netcrc.analysis.descriptions import Step
from netcrc.analysis.groups import Strata, Stratum
from netcrc.analysis.multipliers import Multiplier
from netcrc.analysis.rivals import Stability
from netcrc.analysis.site_results import ShareOfAdults, SiteAnalysis
from netcrc.analysis.traits import TraitAnalysis
from netcrc.descriptive.combining import Difference
from netcrc.descriptive.means import Mean
from netcrc.descriptive.recruitment import Recruitment
from netcrc.descriptive.result import Share
from netcrc.report import Reportable
from netcrc.report.workbook import sheets_of, write_sheets
from netcrc.size.dependence import TwoByTwo
from netcrc.size.frequency import TableAnalysis
from netcrc.size.result import Successive
from netcrc.size.wrong_codes import CodeQuality
from netcrc.survey.captures import Captures, TableName
from netcrc.survey.description import Description
from popsize.consensus.claims import METHOD as CONSENSUS
from popsize.consensus.weighing import Weighed
from popsize.results import Estimate, Finding, plain

FORMAT = 1
_NO_CONSENSUS = Estimate(method=CONSENSUS, family=None, reason="none was made")
Row: TypeAlias = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class RoundAnalysis:
    """One round's own figures. The fields are those of an `Analysis`."""

    label: str
    participants: int
    recommended: Estimate
    consensus: Estimate
    share_of_adults: ShareOfAdults | None
    shares: tuple[Share, ...]
    means: tuple[Mean, ...]
    cascade: tuple[Step, ...]
    sites: tuple[SiteAnalysis, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Reportable):
    """Everything that `analyse` found. It holds no identifier.

    It prints as on the terminal, and shows its first page in a notebook. With sites its figures are of them all
    together, and with rounds they are of the last.

    Attributes
    ----------
    survey : Description
        The numbers of participants, seeds, nominations and matches.
    recommended : Estimate
        The size to report.
    why : str
        Where it comes from, in a sentence.
    consensus : Estimate
        One size from the lists, the multipliers and successive sampling. Without lists it is the recommended one.
        With sites it is the sum of theirs.
    consensus_of : tuple of Estimate
        Those that were weighed for it, each with its `label` and `weight`.
    findings : tuple of Finding
        What to know before using any of the figures, the warnings first.
    wrong_codes : CodeQuality or None
        The rate of wrong codes, and the size at other rates.
    shares : tuple of Share
        The recommended share of each level of each trait.
    measurements : tuple of str
        The traits with so many numbers that a reader is shown their mean, and not their shares.
    means : tuple of Mean
        The mean, median and quartiles of each number.
    cascade : tuple of Share
        Each step, among those who passed the steps before. Its `overall` is among those who passed the first.
    sites, rounds : tuple of SiteAnalysis, tuple of RoundAnalysis
        Each with its `label`, and its own `recommended`, `consensus`, `shares`, `means`, `cascade` and `findings`.
    changes : tuple of Difference
        From each round to the next: the `ratio` of the sizes, and the `difference` in each share and mean.
    share_of_adults : ShareOfAdults or None
        The size over the number of adults.
    traits : tuple of TraitAnalysis
        For each trait, the shares by the other methods, and how recruitment mixed.
    strata : Strata or None
        The groups of `by`, each with its size and its figures, and the `differences` between them.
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
    measurements: tuple[str, ...] = ()
    means: tuple[Mean, ...] = ()
    cascade: tuple[Step, ...] = ()
    share_of_adults: ShareOfAdults | None = None
    sites: tuple[SiteAnalysis, ...] = ()
    rounds: tuple[RoundAnalysis, ...] = ()
    changes: tuple[Difference, ...] = ()
    consensus: Estimate = _NO_CONSENSUS
    consensus_of: tuple[Weighed, ...] = ()

    @property
    def _has_consensus(self) -> bool:
        """Whether anything was weighed, here or in a site."""
        return bool(self.consensus_of) or any(site.consensus_of for site in self.sites)

    def to_dict(self) -> dict[str, Any]:
        document = {"format": FORMAT, **plain(self)}
        document["recommended"]["why"] = document.pop("why")
        document["piatek"] |= {"table": document.pop("piatek_table"), "why": document.pop("piatek_why")}
        return document

    def write_workbook(self, path: str | os.PathLike[str]) -> None:
        """Write the tables of a survey report as an Excel workbook.

        A table has a row for each level, and columns for each site, group or round. Small cells are withheld.

        Parameters
        ----------
        path : path
            The file to write, whose name ends in .xlsx. One that exists is replaced.

        Examples
        --------
        >>> import netcrc, networkx
        >>> survey = netcrc.rds(networkx.gnm_random_graph(600, 2400, seed=1), 150, rng=1)
        >>> netcrc.analyse(survey, details=False, rng=1).write_workbook("tables.xlsx")
        """
        write_sheets(path, sheets_of(self))

    def _rows(self) -> Iterator[dict[str, Any]]:
        yield _row("recommended", self.recommended)
        yield _row("piatek", self.piatek, self.piatek_table)
        yield from (_row("network", estimate) for estimate in self.network_estimates)
        for name, table in self.tables.items():
            yield from (_row("table", estimate, name) for estimate in table.estimates)
        if self.strata:
            yield from _strata_rows(self.strata)
        yield from _figure_rows(self)
        yield from (_row("other_share", share) for trait in self.traits for share in trait.other_methods)
        yield from (_row("multiplier", estimate) for estimate in self.multipliers)
        if self._has_consensus:
            yield _row("consensus", self.consensus)
        # These have kinds of their own, so that a program which picks the rows of one kind gets the whole study's.
        yield from (row for site in self.sites for row in _site_rows(site, "site"))
        for of_round in self.rounds:
            rows = [_row("round", of_round.recommended), *_figure_rows(of_round, "round_")]
            rows += (row for site in of_round.sites for row in _site_rows(site, "round_site"))
            yield from (row | {"round": of_round.label} for row in rows)
        yield from (_difference_row("change", change) for change in self.changes)


def _row(kind: str, result: Estimate | Share, table: str | None = None, stratum: str | None = None) -> Row:
    return {"kind": kind, "table": table, "stratum": stratum, **result.to_row()}


def _strata_rows(strata: Strata) -> Iterator[Row]:
    yield from (_row("stratum", group.estimate, stratum=group.label) for group in strata.groups)
    yield _row("strata_total", strata.total)
    if strata.stratified_chao:
        yield _row("stratified_chao", strata.stratified_chao)
    for group in strata.groups:
        yield from (row | {"stratum": group.label} for row in _figure_rows(group))
    yield from (_difference_row("difference", difference) for difference in strata.differences)


def _site_rows(site: SiteAnalysis, kind: str) -> Iterator[Row]:
    rows = [_row(kind, site.recommended), *_figure_rows(site, f"{kind}_")]
    rows += (_row(f"{kind}_multiplier", estimate) for estimate in site.multipliers)
    rows += [_row(f"{kind}_consensus", site.consensus)] if site.consensus_of else []
    rows += (_difference_row(f"{kind}_change", change) for change in site.changes)
    return (row | {"site": site.label} for row in rows)


def _figure_rows(figures: Analysis | RoundAnalysis | SiteAnalysis | Stratum, prefix: str = "") -> Iterator[Row]:
    for kind, people, shares in (("share", "people", figures.shares), ("cascade", "cascade_people", figures.cascade)):
        for share in shares:
            yield _row(prefix + kind, share)
            if share.people:
                yield _row(prefix + people, share.people) | {"trait": share.trait, "level": share.level}
    yield from (_row(f"{prefix}cascade_overall", step.overall) for step in figures.cascade if step.overall)
    for mean in figures.means:
        row = plain(mean)
        lower, upper = row.pop("quartiles") or (None, None)
        yield {"kind": f"{prefix}mean", **row, "lower_quartile": lower, "upper_quartile": upper}


def _difference_row(kind: str, difference: Difference) -> Row:
    return {"kind": kind, **plain(difference)}
