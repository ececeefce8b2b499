"""The fit of the recommended share.

The weights' coefficients minimise the squared error of the shares, with a penalty on their bias where a trait goes with
degree: chance averages out when sites are summed, and bias does not. The spread's are a quantile regression, which
makes 95% of the intervals hold the truth, for any value of its terms.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.special import expit

from netcrc.calibration.prior import SEED, Case
from netcrc.descriptive.recommended import WeightTerms, has_lists, spread_terms, unsampled_share, weight_terms
from netcrc.descriptive.result import normal_deviate
from netcrc.size.methods import size_by
from netcrc.size.result import SizeOptions
from netcrc.survey.columns import LEFT_OUT, Levels, find_grouping
from netcrc.weighting.design import Design, design_of
from popsize.arrays import Floats, Ints
from popsize.bootstrap import Settings
from popsize.distribution import SizeDistribution

_LEVEL, _RESAMPLES = 0.95, 200
_LEAST_LEAN = 0.02  # of a trait that goes with degree
_WEIGHT_OF_BIAS = 4  # in each setting, against that of chance
_THINLY_SAMPLED = 0.1
_ROUNDING = 0.05  # of the corner of the quantile's loss, at which the search would stall


@dataclass(frozen=True, eq=False)
class Example:
    """One survey, with the `traits` of its `case`. The `terms` and `level` go by trait and participant."""

    case: Case
    design: Design
    population: SizeDistribution | None
    traits: Sequence[Levels]
    terms: WeightTerms
    level: Ints
    truth: Floats

    @property
    def answers(self) -> Ints:
        return (self.level != LEFT_OUT).sum(axis=1)

    def weights(self, coefficients: Mapping[str, float]) -> Floats:
        """Each participant's part of the whole population."""
        size = self.population.size if self.population else np.inf
        return 1 / size + (1 - self.design.participants / size) * self.terms.parts(coefficients)

    def errors(self, coefficients: Mapping[str, float]) -> Floats:
        weights = self.weights(coefficients)
        return (weights * (self.level == 1)).sum(axis=1) / (weights * (self.level != LEFT_OUT)).sum(axis=1) - self.truth


def example(case: Case, with_lists: bool) -> Example:
    """Half of the surveys without lists are told the size, as by a table of sites."""
    survey = case.survey if with_lists else case.without_lists
    design = design_of(survey, "rds", _RESAMPLES, SEED)
    options = SizeOptions(Settings(None, 0, SEED), diagnostics=False)
    population = size_by("recommended", survey, design, options).distribution
    if not with_lists and survey.participants % 2:
        population = SizeDistribution(case.size, 0.0, 0.0, survey.participants)
    groupings = {name: find_grouping(survey, name) for name in case.shares}
    traits = [Levels(name, each.labels, each.members).among(each.answered) for name, each in groupings.items()]
    by_trait = [weight_terms(design, levels, population.size if population else None) for levels in traits]
    of_power, of_place = _stack([each.of_power for each in by_trait]), _stack([each.of_place for each in by_trait])
    terms = WeightTerms(by_trait[0].by_degree, of_power, of_place)
    level = np.array([levels.level for levels in traits])
    return Example(case, design, population, traits, terms, level, np.array(list(case.shares.values())))


def _stack(by_trait: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
    return {name: np.array([terms[name] for terms in by_trait]) for name in by_trait[0]}


def fit_weights(examples: Sequence[Example]) -> dict[str, float]:
    names = [*examples[0].terms.of_power, *examples[0].terms.of_place]
    # Errors are put on one scale, so that small surveys and common traits do not decide alone.
    scale = np.concatenate([ex.answers**0.25 / np.sqrt(ex.truth * (1 - ex.truth) + 0.05) for ex in examples])
    to_biases = _to_biases(examples)

    def errors(values: Floats) -> Floats:
        coefficients = dict(zip(names, values, strict=True))
        singly = scale * np.concatenate([ex.errors(coefficients) for ex in examples])
        return np.concatenate([singly, to_biases @ singly])

    best = least_squares(errors, np.zeros(len(names)), ftol=1e-4, x_scale=3).x
    return dict(zip(names, best.round(3).tolist(), strict=True))


def _to_biases(examples: Sequence[Example]) -> Floats:
    """A row for each setting, which averages its errors in the direction of their leans, and weighs that bias.

    The settings are domains, thinly sampled populations and the rest. Together their biases could cancel.
    """
    leans = np.array([ex.case.leans[trait] for ex in examples for trait in ex.case.shares])
    direction = np.sign(leans) * (np.abs(leans) > _LEAST_LEAN)
    in_domain = np.concatenate([ex.answers < ex.design.participants for ex in examples])
    sampled = np.array([ex.design.participants / ex.case.size for ex in examples for _ in ex.traits])
    thin = sampled < _THINLY_SAMPLED
    by_setting = direction * np.array([in_domain, ~in_domain & thin, ~in_domain & ~thin])
    averaging = by_setting / np.maximum(np.count_nonzero(by_setting, axis=1, keepdims=True), 1)
    return averaging * np.sqrt(_WEIGHT_OF_BIAS * np.count_nonzero(direction))


def fit_spread(examples: Sequence[Example], weight_coefficients: Mapping[str, float]) -> dict[str, float]:
    rows, needed = [], []
    for ex in examples:
        weights, errors = ex.weights(weight_coefficients), ex.errors(weight_coefficients)
        design = replace(ex.design)  # a copy, whose resamples are not kept
        for levels, its_weights in zip(ex.traits, weights, strict=True):
            terms = spread_terms(design, levels, its_weights)
            rows.append([values[1] for values in terms.values()])
        # Wilson's interval holds the truth if the design effect is at least this.
        random_variance = ex.truth * (1 - ex.truth) * unsampled_share(design, ex.population) / ex.answers
        needed.append(errors**2 / random_variance / normal_deviate(_LEVEL) ** 2)
    x, y = np.array(rows), np.log(np.concatenate(needed) + 1e-9)

    def pinball(coefficients: Floats) -> tuple[float, Floats]:
        residual = y - x @ coefficients
        loss = _LEVEL * residual + _ROUNDING * np.logaddexp(0, -residual / _ROUNDING)
        slope = _LEVEL - expit(-residual / _ROUNDING)
        return float(loss.mean()), -(slope @ x) / len(y)

    best = minimize(pinball, np.zeros(x.shape[1]), jac=True, method="BFGS").x
    return dict(zip(terms, best.round(3).tolist(), strict=True))


def fit(simulated: Sequence[Case], with_lists: bool) -> dict[str, dict[str, float]]:
    examples = [ex for case in simulated if has_lists((ex := example(case, with_lists)).design) == with_lists]
    weights = fit_weights(examples)
    return {"weights": weights, "spread": fit_spread(examples, weights)}
