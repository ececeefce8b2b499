"""The neural ensemble: from a survey's summaries to a correction of its size, and to its rate of wrong codes."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from popsize.arrays import Floats

Reals: TypeAlias = NDArray[np.floating[Any]]  # the fit runs in single precision, which is twice as fast

FOLDER = Path(__file__).parent
# The outputs: the median of log(true size / anchor), the logs of its two spreads, and quantiles of the rate.
MEDIAN, LOG_SPREADS, RATES, OUTPUTS = 0, slice(1, 3), slice(3, 6), 6
RATE_LEVELS, RATE_UNIT = (0.025, 0.5, 0.975), 0.2
LEAST_SPREAD = 0.015
# Beyond a novelty of 1 the spreads grow with it, and from the first of these to the second the correction fades away.
FADING = (1.5, 3.5)


@dataclass(frozen=True, eq=False)
class NeuralEnsemble:
    """The first axis of each layer runs over networks that were fitted from different starts.

    A layer's last row is its intercept. A summary is held within `low` and `high`, the range of the fit.
    `provenance` says what made the weights.
    """

    names: tuple[str, ...]
    low: Reals
    high: Reals
    mean: Reals
    scale: Reals
    layers: tuple[Reals, ...]
    whitening: Reals
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def novelty(self, summaries: Reals) -> Reals:
        """Above 1 for about one in a hundred of the fit's surveys: by Mahalanobis distance, or by one summary alone."""
        distance = np.linalg.norm((summaries - self.mean) / self.scale @ self.whitening, axis=-1)
        beyond = np.maximum(summaries - self.high, self.low - summaries) / self.scale
        return np.maximum(distance, beyond.max(axis=-1) / 2)

    def standardise(self, summaries: Reals) -> Reals:
        return (np.clip(summaries, self.low, self.high) - self.mean) / self.scale

    def predict(self, summaries: Reals) -> Reals:
        """The outputs, by network and survey."""
        return forward(self.layers, self.standardise(summaries).astype(self.layers[0].dtype))[-1]

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        arrays = {name: value for name, value in vars(self).items() if name != "layers"}
        arrays["provenance"] = json.dumps(self.provenance)
        np.savez(file, *(layer.astype(np.float16) for layer in self.layers), **arrays)
        return file.getvalue()


def path_of(linked: bool) -> Path:
    return FOLDER / ("with_recruiters.npz" if linked else "without_recruiters.npz")


@cache
def shipped(linked: bool) -> NeuralEnsemble:
    with np.load(path_of(linked)) as stored:
        arrays = dict(stored)
    layers = tuple(arrays.pop(name).astype(np.float64) for name in sorted(arrays) if name.startswith("arr_"))
    names, provenance = tuple(arrays.pop("names").tolist()), json.loads(str(arrays.pop("provenance")))
    return NeuralEnsemble(names=names, layers=layers, provenance=provenance, **arrays)


def forward(layers: Sequence[Reals], summaries: Reals) -> list[Reals]:
    """The input of each layer, and the output of the last."""
    values = [summaries]
    for layer in layers:
        total = values[-1] @ layer[..., :-1, :]
        total += layer[..., -1:, :]
        values.append(total if layer is layers[-1] else np.maximum(total, 0, out=total))
    return values


@dataclass(frozen=True)
class Correction:
    """By survey. `shift` is the log of the size over the anchor, and `faded` the share of it that was given up.

    `rates` has the lower limit, the median and the upper limit of the rate of wrong codes.
    """

    shift: Floats
    below: Floats
    above: Floats
    rates: Floats
    novelty: Floats
    faded: Floats


def correct(ensemble: NeuralEnsemble, summaries: Floats) -> Correction:
    """The spreads allow for the networks' disagreement, and for how unlike the simulated surveys each is."""
    outputs, novelty = ensemble.predict(summaries), ensemble.novelty(summaries)
    shift, disagreement = outputs[..., MEDIAN].mean(axis=0), outputs[..., MEDIAN].std(axis=0)
    learnt = np.exp(np.clip(outputs[..., LOG_SPREADS], -6, 1)).mean(axis=0).T
    spreads = np.sqrt(learnt**2 + disagreement**2 + LEAST_SPREAD**2)
    faded = np.interp(novelty, FADING, (0, 1))
    # What is given up may have been right, so the interval still reaches there.
    below, above = np.hypot(spreads * np.clip(novelty, 1, FADING[1]), faded * shift / 2)
    rates = np.clip(np.sort(outputs[..., RATES].mean(axis=0)) * RATE_UNIT, 0, 1)
    return Correction(shift * (1 - faded), below, above, rates, novelty.astype(np.float64), faded)
