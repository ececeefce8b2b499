"""The field's standard estimators of shares. Each gives all the levels' shares, for all resamples at once.

In every array the first axis runs over resamples. The survey itself is one resample, with everyone drawn once.
"""

import numpy as np

from netcrc.survey import SEED
from netcrc.survey.columns import LEFT_OUT, Levels
from netcrc.weighting.bootstrap import totals
from netcrc.weighting.degrees import gile_weights
from popsize.arrays import Floats, Ints


def weighted(counts: Floats, levels: Levels, weights: Floats | float) -> Floats:
    """The sample's own shares with weights of 1, and RDS-II (Volz and Heckathorn 2008) with 1 / degree."""
    return _as_shares(totals(counts, levels.level, len(levels.labels), weights))


def rds_i(counts: Floats, levels: Levels, recruiter: Ints, degree: Floats) -> Floats:
    """Salganik and Heckathorn (2004): where recruitment would settle, over each level's harmonic mean degree."""
    number = len(levels.labels)
    recruitments = totals(counts, recruitment_cells(levels, recruiter), number**2).reshape(-1, number, number)
    mean_degree = totals(counts, levels.level, number) / totals(counts, levels.level, number, 1 / degree)
    return _as_shares(_equilibrium(_as_shares(recruitments)) / mean_degree)


def successive_sampling(counts: Floats, levels: Levels, degree: Floats, sizes: Floats) -> Floats:
    """Gile (2011). Those who gave no answer were sampled too, so they count toward the weights."""
    number = len(levels.labels)
    with_unanswered = np.where(levels.counted, levels.level, number)
    people, degrees = by_level_and_degree(counts, with_unanswered, number + 1, degree)
    weights = gile_weights(people.sum(axis=1), degrees, sizes)
    return _as_shares((people[:, :number] * weights[:, None]).sum(axis=-1))


def recruitment_cells(levels: Levels, recruiter: Ints) -> Ints:
    """For each recruit, their cell in the table of the recruiter's level by their own. LEFT_OUT if either lacks one."""
    recruiters_level = np.where(recruiter == SEED, LEFT_OUT, levels.level[recruiter])
    return np.where(levels.counted, crossed(recruiters_level, levels.level, len(levels.labels)), LEFT_OUT)


def recruitment_table(levels: Levels, recruiter: Ints) -> Ints:
    cell, number = recruitment_cells(levels, recruiter), len(levels.labels)
    return np.bincount(cell[cell != LEFT_OUT], minlength=number**2).reshape(number, number)


def crossed(row: Ints, column: Ints, columns: int) -> Ints:
    return np.where(row == LEFT_OUT, LEFT_OUT, row * columns + column)


def by_level_and_degree(counts: Floats, level: Ints, number: int, degree: Floats) -> tuple[Floats, Floats]:
    """The people drawn, scaled to the size of the survey, and the distinct degrees that the last axis stands for."""
    degrees, degree_class = np.unique(degree, return_inverse=True)
    people = totals(counts, crossed(level, degree_class, len(degrees)), number * len(degrees))
    people *= len(degree) / counts.sum(axis=0)[:, None]
    return people.reshape(-1, number, len(degrees)), degrees


def _equilibrium(transitions: Floats) -> Floats:
    """The stationary distribution p, which solves p (I - T + 1) = 1."""
    number = transitions.shape[-1]
    system = np.eye(number) - transitions.swapaxes(1, 2) + 1
    return np.maximum(np.linalg.solve(system, np.ones((len(system), number, 1)))[..., 0], 0)


def _as_shares(amounts: Floats) -> Floats:
    return amounts / amounts.sum(axis=-1, keepdims=True)
