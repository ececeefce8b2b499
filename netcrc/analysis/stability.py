"""How the recommended estimate moved as participants came in, and how it moves without each tree."""

from dataclasses import dataclass, replace

import numpy as np

from netcrc.size.methods import size_by
from netcrc.size.result import SizeOptions
from netcrc.survey import Survey, subset
from netcrc.weighting.design import Design, design_of
from popsize.arrays import Bools
from popsize.results import Estimate

_MOST_STEPS, _MOST_TREES, _FEWEST = 8, 12, 3
_NOMINATIONS_IN_ALL = 2 * 10**6  # a huge survey gets fewer estimates, so that they do not take most of the time


@dataclass(frozen=True)
class Part:
    participants: int
    estimate: Estimate


@dataclass(frozen=True)
class Stability:
    """`progress` has the first so many participants. `without_tree` leaves so many out, the largest tree first."""

    progress: tuple[Part, ...] = ()
    without_tree: tuple[Part, ...] = ()


def stability(survey: Survey, design: Design, options: SizeOptions, whole: Estimate) -> Stability:
    if whole.size is None or not len(survey.nominee):
        return Stability()

    def estimate_from(kept: Bools) -> Estimate:
        part = subset(survey, kept)
        return size_by(whole.method, part, design_of(part, design.kind), replace(options, diagnostics=False)).estimate

    affordable = max(_NOMINATIONS_IN_ALL // len(survey.nominee), _FEWEST)
    rank = np.argsort(design.order)
    steps = np.linspace(0, survey.participants, min(_MOST_STEPS, affordable) + 1)[1:-1].astype(int).tolist()
    progress = [Part(first, estimate_from(rank < first)) for first in dict.fromkeys(steps) if first]

    members = np.bincount(design.tree)
    largest = np.argsort(-members, kind="stable")[: min(_MOST_TREES, affordable)]
    removable = [number for number in largest if 1 < members[number] < survey.participants]
    without_tree = [Part(int(members[number]), estimate_from(design.tree != number)) for number in removable]
    return Stability((*progress, Part(survey.participants, whole)), tuple(without_tree))
