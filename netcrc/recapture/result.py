"""What the analysis of several sources found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from netcrc.report import Reportable
from popsize.results import Estimate, Finding, plain

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class SourceAnalysis(Reportable):
    """Everything that `analyse_sources` found. Nothing here identifies a person.

    Attributes
    ----------
    recommended : Estimate
        The size to report. With groups, it is their sum.
    chance_share : float or None
        The part of its interval's width that is chance. The rest is dependence that the sources cannot show.
    how_read : str
        How the files were read.
    sources : dict
        The number of people in each source, by its name.
    histories : dict
        The number of people with each history. "101" is those in the first source and the third, and not the second.
    observed : int
        The number of people seen.
    estimates : tuple of Estimate
        Those of the field's methods, from all groups together.
    loglinear : Estimate or None
        That of the log-linear model that was asked for.
    groups : dict
        The recommended size of each group.
    observed_in_groups : dict
        The number of people seen in each group.
    findings : tuple of Finding
        Warnings and notes.
    provenance : mapping
        The version, the seed and the options.
    """

    recommended: Estimate
    chance_share: float | None
    how_read: str
    sources: Mapping[str, int]
    histories: Mapping[str, int]
    estimates: tuple[Estimate, ...]
    loglinear: Estimate | None = None
    groups: Mapping[str, Estimate] = field(default_factory=dict)
    observed_in_groups: Mapping[str, int] = field(default_factory=dict)
    findings: tuple[Finding, ...]
    provenance: Mapping[str, Any]

    @property
    def observed(self) -> int:
        return sum(self.histories.values())

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self), "observed": self.observed}

    def _rows(self) -> Iterator[dict[str, Any]]:
        yield {"kind": "recommended", "group": None, **self.recommended.to_row()}
        yield from ({"kind": "estimate", "group": None, **estimate.to_row()} for estimate in self.estimates)
        yield from ({"kind": "group", "group": name, **group.to_row()} for name, group in self.groups.items())
