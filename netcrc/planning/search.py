"""The fewest participants at which a noisy, rising share of successes reaches the assurance."""

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.special import logit

Point: TypeAlias = Mapping[str, Any]  # a row of a study's summary
_STEP = 1.4


@dataclass(frozen=True)
class Found:
    """`check` is from fresh surveys at the advised size or, if there is none, at the largest allowed."""

    participants: int | None
    check: Point
    curve: tuple[Point, ...]


# A search asks for sample sizes and a number of replicates, and is sent a point for each size. So the searches
# of both designs can be run side by side, on the same networks.
Request: TypeAlias = tuple[Sequence[int], int]
Search: TypeAlias = Generator[Request, Sequence[Point], Found]


def search(guess: float, least: int, most: int, assurance: float, replicates: int) -> Search:
    """A coarse ladder brackets the size, a line through close rungs places it, and fresh surveys check it."""

    def rungs(start: float, powers: Sequence[float]) -> list[int]:
        return sorted({min(max(round(start * _STEP**power), least), most) for power in powers})

    def bracket(start: float, powers: Sequence[float], tried: int) -> Generator[Request, Sequence[Point], list[Point]]:
        """These rungs, and more of them until the lowest misses and the highest does not."""
        points, step = list((yield rungs(start, powers), tried)), powers[1] - powers[0]
        while _share(points[-1]) < assurance and (top := _size(points[-1])) < most:
            points += yield [n for n in rungs(top, (step, 2 * step)) if n > top], tried
        while _share(points[0]) >= assurance and (bottom := _size(points[0])) > least:
            points[:0] = yield [n for n in rungs(bottom, (-2 * step, -step)) if n < bottom], tried
        return points

    few = max(replicates // 5, 20)
    ladder = yield from bracket(min(max(guess, least), most), range(-2, 4), few)
    advised, close = most, []
    if _share(ladder[-1]) >= assurance - 2 * math.sqrt(assurance * (1 - assurance) / few):
        last_miss = max((place for place, each in enumerate(ladder) if _share(each) < assurance), default=0)
        centre = _crossing(ladder[max(last_miss - 1, 0) : last_miss + 3], assurance, margin=0)
        close = yield from bracket(centre, (-0.6, -0.2, 0.2, 0.6), max(replicates * 3 // 5, few))
        advised = _crossing(close, assurance, margin=2)
    while True:
        (check,) = yield [advised], replicates
        close.append(check)
        # The check is there to catch a bad line. To demand more of it than chance allows would inflate every plan.
        allowed = 0 if advised == most else math.sqrt(assurance * (1 - assurance) / replicates)
        if (kept := _share(check) >= assurance - allowed) or advised == most:
            curve = {_size(each): each for each in (*ladder, *close)}
            return Found(advised if kept else None, check, tuple(curve[size] for size in sorted(curve)))
        advised = min(math.ceil(advised * (1.02 + 2 * (assurance - _share(check)))), most)


def _size(point: Point) -> int:
    return int(point["participants"])


def _share(point: Point) -> float:
    return float(point["within_precision"])


def _crossing(points: Sequence[Point], assurance: float, margin: float) -> int:
    """Where the weighted line of log odds on log size, less `margin` standard errors, stays above the assurance."""
    if len(points) == 1:
        return _size(points[0])
    tried = np.array([each["replicates"] for each in points])
    share = (tried * np.array(list(map(_share, points))) + 0.5) / (tried + 1)
    weight = np.sqrt(tried * share * (1 - share))
    line, covariance = np.polyfit(np.log(list(map(_size, points))), logit(share), 1, w=weight, cov="unscaled")
    sizes = np.arange(_size(points[0]), _size(points[-1]) + 1)
    terms = np.vander(np.log(sizes), 2)
    short = terms @ line - margin * np.sqrt(((terms @ covariance) * terms).sum(axis=1)) < logit(assurance)
    return int(min(sizes[short].max(initial=sizes[0] - 1) + 1, sizes[-1]))
