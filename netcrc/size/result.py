"""What every size method takes, and what it gives."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from netcrc.size.wrong_codes import CodeQuality, WrongCodes
from netcrc.survey.captures import TableName
from popsize.bootstrap import Settings
from popsize.distribution import SizeDistribution
from popsize.results import Estimate, Finding, NotEstimable, choose

DegreeWeights: TypeAlias = Literal["successive", "inverse_degree"]


@dataclass(frozen=True)
class SizeOptions:
    """Each method reads those that bear on it. Without `diagnostics` it may skip all but its estimate, to be quick."""

    settings: Settings
    wrong_codes: WrongCodes | None = None
    prior_median: float | None = None
    degree_weights: DegreeWeights = "successive"
    table: TableName | None = None
    family: str | None = None
    given_size: SizeDistribution | None = None
    diagnostics: bool = True
    prior_upper_quartile: float | None = None

    def __post_init__(self) -> None:
        choose("kind of degree weights", self.degree_weights, get_args(DegreeWeights), option="degree_weights")


@dataclass(frozen=True)
class Successive:
    """The prior's and the posterior's sizes at each of `shares`, and how many independent draws they are worth."""

    estimate: Estimate
    prior_median: float
    shares: tuple[float, ...]
    prior: tuple[float, ...]
    posterior: tuple[float, ...]
    effective_draws: float
    converged: bool
    findings: tuple[Finding, ...]


@dataclass(frozen=True, kw_only=True)
class Size:
    """A method's `estimate`, which may hold the reason why there is none, and `why` it is what it is, in a sentence.

    The last three are the working of a method that allows for wrong codes, has a prior, or chooses a capture table.
    """

    estimate: Estimate
    distribution: SizeDistribution | None = None
    findings: tuple[Finding, ...] = ()
    why: str = ""
    wrong_codes: CodeQuality | None = None
    posterior: Successive | None = None
    table: TableName | None = None

    @classmethod
    def of(cls, estimate: Estimate, least: float) -> "Size":
        """For a method that gives only limits. They stand for the distribution."""
        size, lower, upper, level = estimate.size, estimate.lower, estimate.upper, estimate.confidence_level
        if not size or lower is None or upper is None or level is None:
            return cls(estimate=estimate)
        return cls(estimate=estimate, distribution=SizeDistribution.between(lower, size, upper, level, least))

    @classmethod
    def without(cls, method: str, reason: str) -> "Size":
        return cls(estimate=Estimate(method=method, family=None, reason=reason))

    def required(self) -> Estimate:
        """The estimate, if there is one."""
        if self.estimate.reason:
            raise NotEstimable(self.estimate.reason)
        return self.estimate
