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
    """Everything that `analyse_counts` found. Nothing here identifies a unit.

    Attributes
    ----------
    recommended : Estimate
        The size to report.
    why : str
        What it rests on, in a sentence.
    lower_bound : bool
        Whether it is only a lower bound.
    mixtures : object or None
        More on the recommended size: its `floor`, and its values with `genuine` and with `inflated` singletons.
    how_read : str
        How the source was read.
    frequencies : tuple of int
        How many units were seen once, twice and so on.
    observed : int
        The number of units seen.
    pooled : int or None
        The count whose class also holds every larger count.
    estimates : tuple of Estimate
        Those of the papers.
    diagnostics : popsize.Diagnostics
        The tests of the table, without covariates.
    best_fit : Estimate or None
        The estimate of the best single model.
    closest : str or None
        The family that fits best.
    goodness_of_fit : popsize.GoodnessOfFit or None
        How well it fits.
    ratio_regressions : tuple of popsize.RatioRegression
        The fitted ratio models, if there are no covariates.
    regressions : tuple
        With covariates, each model's `formula`, `bic` and `coefficients`.
    groups : dict of str to Estimate
        The size of each group of `by`.
    influence : dict of int to float
        By row number, the units that move the best single model's size most, and by how much.
    findings : tuple of Finding
        The warnings and notes.
    provenance : dict
        The version, the seed and the options.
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
