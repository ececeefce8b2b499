"""Populations that several sources find, and the designs that say how many people each source reaches."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from netcrc.studies.keys import Keys, allow, real, require, whole, without
from popsize.arrays import Floats
from popsize.results import InputError
from popsize.sources.histories import MOST_SOURCES, Histories
from popsize.sources.simulation import history_chances

KIND = "sources"
KEYS: Keys = {"heterogeneity": real(0, 3), "odds_ratio": real(0.01, 100), "hidden": real(0, 0.99)}


def _ratios(key: str, value: Any) -> list[float]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{key} is {value!r}.\nGive a number for each source, as in [1, 1, 0.5].")
    return [real(0.001, 1000)(key, ratio) for ratio in value]


DESIGN_KEYS: Keys = {"sources": whole(2, MOST_SOURCES), "ratios": _ratios}


@dataclass(frozen=True)
class SourceModel:
    size: int
    heterogeneity: float = 0
    odds_ratio: float = 1
    hidden: float = 0

    def chances(self, design: Mapping[str, Any]) -> Floats:
        """The chance of each history under this design."""
        require(design, "sources", "participants")
        allow(design, ("kind", "participants", *DESIGN_KEYS), f'kind = "{KIND}"')
        ratios = design.get("ratios", [1] * design["sources"])
        if len(ratios) != design["sources"]:
            raise InputError(f"there are {design['sources']} sources and {len(ratios)} ratios.\nGive one for each.")
        largest, findable = design["participants"] * max(ratios), self.size * (1 - self.hidden)
        if largest >= findable:
            raise InputError(
                f"a source is to reach {largest:,.0f} of {findable:,.0f} people.\nGive fewer participants."
            )
        reaches = [design["participants"] * ratio / self.size for ratio in ratios]
        return history_chances(reaches, **without(asdict(self), ("size",)))

    def draw(self, chances: Floats, seed: int) -> Histories:
        _, *seen = np.random.default_rng(seed).multinomial(self.size, chances).tolist()
        return Histories(tuple("abcdefgh"[: len(seen).bit_length()]), (0, *seen))


def source_model(options: Mapping[str, Any]) -> SourceModel:
    require(options, "size")
    allow(options, ("size", *KEYS), "a population for several sources")
    return SourceModel(**options)
