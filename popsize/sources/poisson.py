"""Poisson regressions of one table on many designs at once, with the zeros that push a fit to its boundary."""

import numpy as np
from scipy.special import xlogy

from popsize.arrays import Bools, Floats

_ZERO = 1e-7  # designs hold small whole numbers, so what is not zero is far above this
_MOST_STEPS = 100
_LONGEST_STEP = 3.0  # in a cell's log mean


def _null_space(rows: Floats) -> Floats:
    values, vectors = np.linalg.eigh(rows.T @ rows)
    return vectors[:, values < _ZERO]


def _supported_cells(design: Floats, counts: Floats) -> Bools:
    """The cells whose fitted mean is above 0: the facial set of Fienberg and Rinaldo (2012).

    The likelihood rises for ever along a direction that lowers some empty cells and moves no other cell. The residual
    of a non-negative least squares problem is such a direction, or is 0 when there is none (Stiemke's lemma).
    """
    supported = np.ones(len(counts), dtype=bool)
    moves = design @ _null_space(design[counts > 0])
    movable = np.abs(moves).sum(axis=1) > _ZERO
    while (doubtful := np.flatnonzero(supported & movable)).size:
        from scipy.optimize import nnls

        rows = moves[doubtful]
        weights = 1 + nnls(rows.T, -rows.sum(axis=0), maxiter=100 * len(rows))[0]
        falling = rows @ (weights @ rows) > _ZERO
        if not falling.any():
            break
        supported[doubtful[falling]] = False
    return supported


def existence(designs: Floats, counts: Floats) -> tuple[Bools, Bools]:
    """For each design of numbers from 0 up, its supported cells, and whether they pin down a finite intercept."""
    # Mostly the only fault is a term that nobody has, whose coefficient is minus infinity and whose cells go.
    filled = designs[:, counts > 0]
    vacant = filled.sum(axis=1) == 0
    supported = (designs @ vacant[..., None])[..., 0] == 0
    products = filled.transpose(0, 2, 1) @ filled + vacant[..., None] * np.eye(designs.shape[2])
    identified = np.linalg.eigvalsh(products)[:, 0] > _ZERO
    for place in np.flatnonzero(~identified):
        design = designs[place][:, ~vacant[place]]
        supported[place, supported[place]] = _supported_cells(design[supported[place]], counts[supported[place]])
        identified[place] = np.abs(_null_space(design[supported[place]])[0]).sum() < _ZERO
    return supported, identified


def regress(designs: Floats, counts: Floats, supported: Bools) -> tuple[Floats, Floats]:
    """The coefficients and the deviance of each design, by Newton's method. Columns of zeros are harmless."""
    across = designs.transpose(0, 2, 1)
    identity = np.eye(designs.shape[2])

    def solve(weights: Floats, residuals: Floats) -> Floats:
        information = (across * weights[:, None]) @ designs
        # The damping holds still the directions that the cells leave free. It does not move the maximum.
        damping = identity * (1e-12 * information + 1e-10)
        return np.linalg.solve(information + damping, across @ residuals[..., None]).astype(float)

    start = np.where(supported, counts + 0.5, 0.0)
    coefficients = solve(start, start * np.log(counts + 0.5))
    for _ in range(_MOST_STEPS):
        means = np.exp(np.where(supported, (designs @ coefficients)[..., 0], -np.inf))
        step = solve(means, counts - means)
        longest = np.abs(supported * (designs @ step)[..., 0]).max(axis=1)
        if longest.max() < 1e-8:
            break
        coefficients += step / np.maximum(longest / _LONGEST_STEP, 1)[:, None, None]
    deviances = 2 * (xlogy(counts, counts) - xlogy(counts, means) - counts + means).sum(axis=1)
    return coefficients[..., 0], deviances
