"""The recommended size from several sources, beside those of the field's methods."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

from popsize.bootstrap import Settings
from popsize.distribution import SizeDistribution
from popsize.results import Estimate, Finding, NotEstimable, attempt, warnings_first
from popsize.seeds import Rng
from popsize.sources import latent, loglinear
from popsize.sources.chapman import chapman
from popsize.sources.graphs import graphical
from popsize.sources.histories import Histories, empty_sources
from popsize.sources.recommended import recommend
from popsize.sources.terms import INDEPENDENCE


@dataclass(frozen=True)
class Comparison:
    """`chance_share` is the part of the recommended interval's log-width that chance alone would give.

    It and `distribution` are None where the recommended estimate has only a reason.
    """

    recommended: Estimate
    distribution: SizeDistribution | None
    chance_share: float | None
    estimates: tuple[Estimate, ...]
    findings: tuple[Finding, ...]


def checked_seed(confidence_level: float | None, rng: Rng) -> int:
    """The seed, once it and the level have passed the checks that they have for counts."""
    return Settings.checked(confidence_level, 10**7, rng).seed


def compare(
    histories: Histories, confidence_level: float | None = 0.95, seed: int = 0, details: bool = True
) -> Comparison:
    """Every method on one table. One that has no size has its reason, and the findings of all stand once.

    Without `details` the two slow ones are left out: the graphs and the latent classes.
    """
    seed = checked_seed(confidence_level, seed)
    distribution: SizeDistribution | None
    try:
        best = recommend(histories, confidence_level)
        recommended, distribution, chance_share = best.estimate, best.distribution, best.chance_share
    except NotEstimable as error:
        recommended = Estimate(method="recommended", family=None, reason=str(error))
        distribution = chance_share = None
    rivals = list(_rivals(histories, confidence_level, seed, details))
    findings = empty_sources(histories)
    findings += [finding for estimate in (recommended, *rivals) for finding in estimate.findings]
    estimates = tuple(replace(rival, findings=()) for rival in rivals)
    return Comparison(
        replace(recommended, findings=()), distribution, chance_share, estimates, warnings_first(findings)
    )


def _rivals(histories: Histories, confidence_level: float | None, seed: int, details: bool) -> Iterator[Estimate]:
    def rival(method: str, label: str, estimate: Callable[[float | None], Estimate]) -> Estimate:
        result = attempt(method, partial(estimate, confidence_level))
        return replace(result, model=result.model or label)

    for pair in map(histories.only, combinations(range(histories.sources), 2)):
        yield rival("chapman", " and ".join(pair.names), partial(chapman, pair))
    yield rival("loglinear", "independence", partial(loglinear.named_model, histories, INDEPENDENCE, None))
    if histories.sources == 2:
        return
    for criterion in loglinear.CRITERIA:
        yield rival("loglinear", f"best by {criterion.upper()}", partial(loglinear.best_model, histories, criterion))
    for heterogeneity in loglinear.HETEROGENEITIES:
        label = loglinear.label_of(INDEPENDENCE, heterogeneity, histories.names)
        yield rival("loglinear", label, partial(loglinear.named_model, histories, INDEPENDENCE, heterogeneity))
    if not details:
        return
    yield rival("graphical", "average of graphs", partial(graphical, histories))
    yield rival("latent_class", latent.LABEL, partial(latent.latent_class, histories, seed=seed))
