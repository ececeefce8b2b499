"""What the combining of estimates found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from netcrc.report import Reportable
from popsize.consensus.weighing import Weighed
from popsize.results import Estimate, Finding, plain

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Contribution(Weighed):
    """`without` is its site's consensus if it is left out, where any estimate remains."""

    site: str | None
    without: Estimate | None


@dataclass(frozen=True, kw_only=True)
class SiteConsensus:
    """The fields are those of a `ConsensusAnalysis`."""

    label: str
    recommended: Estimate
    triangulator: Estimate
    estimates: tuple[Contribution, ...]
    prior_weight: float
    findings: tuple[Finding, ...]
    beliefs: Mapping[str, float | None]


@dataclass(frozen=True, kw_only=True, repr=False)
class ConsensusAnalysis(Reportable):
    """Everything that `analyse_estimates` found.

    Attributes
    ----------
    recommended : Estimate
        The consensus by the method that was asked for. With sites, it is the sum of theirs.
    triangulator : Estimate
        The same by the Triangulator's model.
    estimates : tuple of Estimate
        Those that were combined. Each has its `label`, its `site`, its `weight` there, and the consensus `without` it.
    prior_weight : float or None
        What the weights lack of 1. With several sites, each has its own.
    sites : tuple
        Each with its `label`, its own of the above, and its floor and prior as `beliefs`.
    findings : tuple of Finding
        The warnings and notes.
    provenance : dict
        The version, the files and the options.
    """

    recommended: Estimate
    triangulator: Estimate
    estimates: tuple[Contribution, ...]
    prior_weight: float | None
    sites: tuple[SiteConsensus, ...]
    findings: tuple[Finding, ...]
    provenance: Mapping[str, Any]

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self)}

    def _rows(self) -> Iterator[dict[str, Any]]:
        yield {"kind": "recommended", "site": None, "label": None, **self.recommended.to_row()}
        yield {"kind": "triangulator", **self.triangulator.to_row()}
        for site in self.sites:
            yield {"kind": "site", "site": site.label, **site.recommended.to_row()}
            yield {"kind": "site_triangulator", "site": site.label, **site.triangulator.to_row()}
        for estimate in self.estimates:
            row = estimate.to_row()
            without = row.pop("without")
            figures = {f"{name}_without": without and getattr(without, name) for name in ("size", "lower", "upper")}
            yield {"kind": "estimate", **row, **figures}
