"""What the analysis of counts found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from netcrc.report import Reportable
from popsize.diagnostics import Diagnostics
from popsize.estimators.ratio import RatioRegression
from popsize.fitting import GoodnessOfFit
from popsize.mixtures.summary import MixtureSummary
from popsize.results import Coefficient, Estimate, Finding, plain

FORMAT = 1


@dataclass(frozen=True)
class ModelSummary:
    method: str
    family: str | None
    formula: str
    log_likelihood: float
    bic: float
    coefficients: tuple[Coefficient, ...]
    candidates: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class CountAnalysis(Reportable):
    """Everything that `netcrc estimate` found. Nothing here identifies a unit.

    `closest`, `goodness_of_fit` and `influence` (by row number) are those of `best_fit`, the best single model.
    """

    recommended: Estimate
    why: str
    lower_bound: bool = False
    mixtures: MixtureSummary | None = None
    how_read: str
    frequencies: tuple[int, ...]
    pooled: int | None
    estimates: tuple[Estimate, ...]
    diagnostics: Diagnostics
    best_fit: Estimate | None = None
    closest: str | None = None
    goodness_of_fit: GoodnessOfFit | None = None
    ratio_regressions: tuple[RatioRegression, ...] = ()
    regressions: tuple[ModelSummary, ...] = ()
    groups: Mapping[str, Estimate] = field(default_factory=dict)
    influence: Mapping[int, float] = field(default_factory=dict)
    findings: tuple[Finding, ...]
    provenance: Mapping[str, Any]

    @property
    def observed(self) -> int:
        return sum(self.frequencies)

    def to_dict(self) -> dict[str, Any]:
        document = {"format": FORMAT, **plain(self)}
        document["recommended"] |= {key: document.pop(key) for key in ("why", "lower_bound")}
        document["recommended"]["floor"] = self.mixtures.floor if self.mixtures else None
        if self.mixtures:  # these stand once, above
            del document["mixtures"]["estimate"], document["mixtures"]["groups"]
        document["diagnostics"] |= {key: document.pop(key) for key in ("closest", "goodness_of_fit", "influence")}
        return document

    def _rows(self) -> Iterator[dict[str, Any]]:
        yield {"kind": "recommended", "group": None, **self.recommended.to_row()}
        yield from ({"kind": "estimate", "group": None, **estimate.to_row()} for estimate in self.estimates)
        yield from ({"kind": "group", "group": name, **group.to_row()} for name, group in self.groups.items())
