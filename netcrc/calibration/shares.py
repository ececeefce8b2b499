"""The fit of the recommended share.

The weights' coefficients minimise the squared error of the shares. The spread's are a quantile regression, which
makes 95% of the intervals hold the truth, for any value of its terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares, minimize

from netcrc.calibration.prior import SEED, Case
from netcrc.descriptive.recommended import has_lists, spread_terms, unsampled_share, weight_terms
from netcrc.descriptive.result import normal_deviate
from netcrc.size.methods import size_by
from netcrc.size.result import SizeOptions
from netcrc.survey.columns import Levels, find_grouping
from netcrc.weighting.design import Design, design_of
from popsize.arrays import Floats
from popsize.bootstrap import Settings
from popsize.distribution import SizeDistribution

_LEVEL, _RESAMPLES = 0.95, 200


@dataclass(frozen=True, eq=False)
class Example:
    """One survey. `terms` go by trait, participant and term, and `has` by trait and participant."""

    design: Design
    population: SizeDistribution | None
    traits: Sequence[Levels]
    names: Sequence[str]
    terms: Floats
    has: Floats
    truth: Floats

    def weights(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each participant's part of the whole population, and their part of those who were not interviewed."""
        part = np.exp(self.terms @ coefficients)
        part /= part.sum(axis=1, keepdims=True)
        return 1 / self._size + self._unsampled * part, part

    def errors(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each trait's error, and its gradient."""
        weights, part = self.weights(coefficients)
        pull = part * (self.has - (part * self.has).sum(axis=1, keepdims=True))
        gradient = self._unsampled * (pull[:, None] @ self.terms)[:, 0]
        return (weights * self.has).sum(axis=1) - self.truth, gradient

    @property
    def _size(self) -> float:
        return self.population.size if self.population else np.inf

    @property
    def _unsampled(self) -> float:
        return 1 - self.design.participants / self._size


def example(case: Case, with_lists: bool) -> Example:
    survey = case.survey if with_lists else case.without_lists
    design = design_of(survey, "rds", _RESAMPLES, SEED)
    options = SizeOptions(Settings(None, 0, SEED), diagnostics=False)
    population = size_by("recommended", survey, design, options).distribution
    groupings = {name: find_grouping(survey, name) for name in case.shares}
    traits = [Levels(name, grouping.labels, grouping.members) for name, grouping in groupings.items()]
    by_trait = [weight_terms(design, levels, population.size if population else None) for levels in traits]
    terms = np.array([np.column_stack(list(named.values())) for named in by_trait])
    has = np.array([levels.level for levels in traits], dtype=np.float64)
    truth = np.array(list(case.shares.values()))
    return Example(design, population, traits, list(by_trait[0]), terms - terms.mean(axis=1, keepdims=True), has, truth)


def fit_weights(examples: Sequence[Example]) -> Floats:
    # Errors are put on one scale, so that small surveys and common traits do not decide alone.
    scale = np.concatenate(
        [ex.design.participants**0.25 / np.sqrt(ex.truth * (1 - ex.truth) + 0.05) for ex in examples]
    )

    def errors(coefficients: Floats) -> Floats:
        return scale * np.concatenate([ex.errors(coefficients)[0] for ex in examples])

    def gradients(coefficients: Floats) -> Floats:
        return scale[:, None] * np.concatenate([ex.errors(coefficients)[1] for ex in examples])

    return least_squares(errors, np.zeros(len(examples[0].names)), gradients, ftol=1e-4).x


def fit_spread(examples: Sequence[Example], weight_coefficients: Floats) -> dict[str, float]:
    rows, needed = [], []
    for ex in examples:
        weights, errors = ex.weights(weight_coefficients)[0], ex.errors(weight_coefficients)[0]
        design = replace(ex.design)  # a copy, whose resamples are not kept
        for levels, its_weights in zip(ex.traits, weights, strict=True):
            terms = spread_terms(design, levels, its_weights)
            rows.append([values[1] for values in terms.values()])
        # Wilson's interval holds the truth if the design effect is at least this.
        random_variance = ex.truth * (1 - ex.truth) * unsampled_share(design, ex.population) / ex.design.participants
        needed.append(errors**2 / random_variance / normal_deviate(_LEVEL) ** 2)
    x, y = np.array(rows), np.log(np.concatenate(needed) + 1e-9)

    def pinball(coefficients: Floats) -> tuple[float, Floats]:
        residual = y - x @ coefficients
        slope = _LEVEL - (residual < 0)
        return float(slope @ residual) / len(y), -(slope @ x) / len(y)

    best = minimize(pinball, np.zeros(x.shape[1]), jac=True, method="BFGS").x
    return dict(zip(terms, best.round(3).tolist(), strict=True))


def fit(simulated: Sequence[Case], with_lists: bool) -> dict[str, dict[str, float]]:
    examples = [ex for case in simulated if has_lists((ex := example(case, with_lists)).design) == with_lists]
    coefficients = fit_weights(examples)
    weights = dict(zip(examples[0].names, coefficients.round(3).tolist(), strict=True))
    return {"weights": weights, "spread": fit_spread(examples, coefficients)}
