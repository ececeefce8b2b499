"""A small neural network from a survey's summaries to the quantiles of log(true size / anchor)."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import stdtrit

from popsize.arrays import Floats

_TAILS = 6  # degrees of freedom: errors have heavier tails than the normal
DEVIATION = math.sqrt(_TAILS / (_TAILS - 2))  # the standard deviation, in spreads
FOLDER = Path(__file__).parent


@dataclass(frozen=True, eq=False)
class Regression:
    """The first axis of each layer runs over networks that were fitted from different starts.

    A layer's last row is its intercept. A summary is held within `low` and `high`, the range of the fit.
    """

    names: tuple[str, ...]
    low: Floats
    high: Floats
    mean: Floats
    scale: Floats
    layers: tuple[Floats, ...]
    whitening: Floats

    def novelty(self, summaries: Floats) -> Floats:
        """Above 1 for about one in a hundred of the fit's surveys: by Mahalanobis distance, or by one summary alone."""
        distance = np.linalg.norm((summaries - self.mean) / self.scale @ self.whitening, axis=-1)
        beyond = np.maximum(summaries - self.high, self.low - summaries) / self.scale
        return np.maximum(distance, beyond.max(axis=-1))

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        arrays = {name: value for name, value in vars(self).items() if name != "layers"}
        np.savez_compressed(file, *self.layers, **arrays)
        return file.getvalue()

    def standardise(self, summaries: Floats) -> Floats:
        return (np.clip(summaries, self.low, self.high) - self.mean) / self.scale

    def predict(self, summaries: Floats) -> Floats:
        """By network and survey: the median, and the logs of the spreads below and above it."""
        return forward(self.layers, self.standardise(summaries))[-1]


def file_name(linked: bool) -> str:
    return "with_recruiters.npz" if linked else "without_recruiters.npz"


@cache
def shipped(linked: bool) -> Regression:
    with np.load(FOLDER / file_name(linked)) as stored:
        arrays = dict(stored)
    layers = tuple(arrays.pop(name).astype(np.float64) for name in sorted(arrays) if name.startswith("arr_"))
    return Regression(names=tuple(arrays.pop("names").tolist()), layers=layers, **arrays)


def forward(layers: Sequence[Floats], x: Floats) -> list[Floats]:
    """The input of each layer, and the output of the last."""
    values = [x]
    for number, layer in enumerate(layers, 1):
        total = values[-1] @ layer[..., :-1, :] + layer[..., -1:, :]
        values.append(total if number == len(layers) else np.maximum(total, 0))
    return values


def deviates(levels: Floats) -> Floats:
    """How many spreads from the median each quantile lies."""
    return stdtrit(_TAILS, levels)
