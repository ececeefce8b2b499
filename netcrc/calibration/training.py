"""Training the neural ensemble by quantile loss, with Adam."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from netcrc.size.calibrated.ensemble import (
    LOG_SPREADS,
    MEDIAN,
    OUTPUTS,
    RATE_LEVELS,
    RATE_UNIT,
    RATES,
    NeuralEnsemble,
    Reals,
    forward,
)
from popsize.arrays import Ints
from popsize.distribution import t_quantiles

# The spreads are fitted near the limits of a 95% interval, and the median counts three times.
_LEVELS = np.array([0.025, 0.05, 0.5, 0.5, 0.5, 0.95, 0.975], dtype=np.float32)
_DEVIATES = t_quantiles(_LEVELS.astype(np.float64)).astype(np.float32)
_IS_ABOVE = (_LEVELS > 0.5).astype(np.int64)
_SIDES = np.column_stack([_LEVELS < 0.5, _LEVELS > 0.5]).astype(np.float32)
_RATE_LEVELS = np.array(RATE_LEVELS, dtype=np.float32)
_RATE_WEIGHT = 4
_BATCH, _STEP, _WARM_UP = 512, 3e-3, 200
_DECAY_IN_ALL = 4500  # shared out over the steps, so that a fit to fewer surveys is held back more
_FAMILIAR = 0.99  # the share of the fit's surveys that count as familiar


def train(
    names: Sequence[str],
    summaries: Reals,
    corrections: Reals,
    rates: Reals,
    rng: Generator,
    *,
    weights: Reals | None = None,
    hidden: Sequence[int] = (128, 64, 64),
    networks: int = 5,
    passes: float = 15,
) -> NeuralEnsemble:
    """`corrections` are the logs of the true size over the anchor, and `rates` the true rates of wrong codes.

    Rows are drawn by their `weights`. With no hidden layer, this is a linear regression.
    """
    untrained = _scaling(names, summaries)
    inputs = untrained.standardise(summaries).astype(np.float32)
    truths = np.column_stack([corrections, rates / RATE_UNIT]).astype(np.float32)
    chances = None if weights is None else weights / weights.sum()
    steps = math.ceil(passes * len(inputs) / _BATCH)
    fitted = []
    for _ in range(networks):
        batches = rng.choice(len(inputs), (steps, _BATCH), p=chances)
        fitted.append(_descend(_random_layers([len(names), *hidden, OUTPUTS], rng), inputs, truths, batches))
    return replace(untrained, layers=tuple(np.stack(layer) for layer in zip(*fitted, strict=True)))


def _scaling(names: Sequence[str], summaries: Reals) -> NeuralEnsemble:
    """An ensemble with no layers yet: the summaries' ranges and scales, and what counts as far from them."""
    some = summaries[:: 1 + len(summaries) // 100_000].astype(np.float64)
    low, high = np.quantile(some, [0.0005, 0.9995], axis=0)
    held = np.clip(some, low, high)
    mean, scale = held.mean(axis=0), held.std(axis=0) + 1e-3
    standardised = (some - mean) / scale
    # The ridge keeps summaries that nearly repeat each other from making every survey look strange.
    covariance = np.cov(standardised.T) + 0.1 * np.eye(len(names))
    whitening = np.linalg.cholesky(np.linalg.inv(covariance))
    whitening /= np.quantile(np.linalg.norm(standardised @ whitening, axis=1), _FAMILIAR)
    low, high, mean, scale, whitening = (part.astype(np.float32) for part in (low, high, mean, scale, whitening))
    return NeuralEnsemble(tuple(names), low, high, mean, scale, (), whitening)


def _random_layers(widths: Sequence[int], rng: Generator) -> list[Reals]:
    layers = [rng.normal(0, 1 / math.sqrt(ins), (ins + 1, outs)).astype(np.float32) for ins, outs in pairwise(widths)]
    layers[-1] *= 0.02
    layers[-1][-1, LOG_SPREADS] = -2
    return layers


def _descend(layers: list[Reals], inputs: Reals, truths: Reals, batches: Ints) -> list[Reals]:
    """Adam with weight decay. The step grows at first, and then shrinks to nothing along a cosine."""
    mean_slopes = [np.zeros_like(layer) for layer in layers]
    mean_squares = [np.zeros_like(layer) for layer in layers]
    decay = min(_DECAY_IN_ALL / len(batches), 2)
    for number, batch in enumerate(batches, 1):
        step = _STEP * min(number / _WARM_UP, 1) * (1 + math.cos(math.pi * number / len(batches))) / 2
        slopes = gradients(layers, inputs[batch], truths[batch])
        for layer, slope, mean_slope, mean_square in zip(layers, slopes, mean_slopes, mean_squares, strict=True):
            # The small terms keep a dead unit's averages from decaying into subnormal numbers, which are slow.
            mean_slope += 0.1 * (slope + 1e-15 - mean_slope)
            mean_square += 0.01 * (slope**2 + 1e-16 - mean_square)
            layer -= step * math.sqrt(1 - 0.99**number) * mean_slope / np.sqrt(mean_square)
            layer[:-1] *= 1 - step * decay
    return layers


def gradients(layers: Sequence[Reals], inputs: Reals, truths: Reals) -> list[Reals]:
    """Of the mean loss with respect to each layer, by backpropagation."""
    *fed, outputs = forward(layers, inputs)
    back = _loss_slopes(outputs, truths) / len(truths)
    slopes = []
    for layer, value in zip(reversed(layers), reversed(fed), strict=True):
        slopes.append(np.vstack([value.T @ back, back.sum(axis=0)]))
        if value is not inputs:
            back = back @ layer[:-1].T
            back *= value > 0
    return slopes[::-1]


def _loss_slopes(outputs: Reals, truths: Reals) -> Reals:
    """Of the quantile loss, with each survey's error in size counted in its own predicted spread, held fixed.

    Without that, the surveys that say least about the size would decide the fit.
    """
    correction, rate = truths[:, :1], truths[:, 1:]
    spreads = np.exp(np.clip(outputs[:, LOG_SPREADS], -6, 3))
    offsets = _DEVIATES * spreads[:, _IS_ABOVE]
    pull = _pull(correction, outputs[:, MEDIAN, None] + offsets, _LEVELS) / (spreads.mean(axis=1, keepdims=True) + 0.03)
    slopes = np.empty_like(outputs)
    slopes[:, MEDIAN] = pull.sum(axis=1)
    slopes[:, LOG_SPREADS] = (pull * offsets) @ _SIDES
    slopes[:, RATES] = _RATE_WEIGHT * _pull(rate, outputs[:, RATES], _RATE_LEVELS)
    return slopes


def _pull(truth: Reals, quantiles: Reals, levels: Reals) -> Reals:
    """The slope of the quantile loss, scaled so that each level pulls equally hard."""
    return ((truth < quantiles) - levels) / np.sqrt(levels * (1 - levels))
