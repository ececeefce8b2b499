"""How recruitment went: the diagnostics of Gile, Johnston and Salganik (2015) that reviewers of RDS studies ask for."""

from dataclasses import dataclass, field

import numpy as np

from netcrc.descriptive.standard import recruitment_table
from netcrc.survey.columns import FEWEST_SHOWN, Levels
from netcrc.weighting.design import Design
from popsize.arrays import Floats, Ints
from popsize.results import APART

_MOST_STEPS, _MOST_TREES = 40, 12


@dataclass(frozen=True)
class Tree:
    """What came of one seed. `by_wave` counts its participants, from the seed on."""

    recruits: int
    waves: int
    by_wave: tuple[int, ...]


@dataclass(frozen=True)
class Recruitment:
    """The `trees`, the largest first, and the `order` in which the interviews were taken to have come."""

    trees: tuple[Tree, ...]
    order: str
    recruiter: Ints = field(compare=False, repr=False, metadata={APART: True})


@dataclass(frozen=True)
class Course:
    """The weighted share of each level among the first so many answers: `shares[level][step]`."""

    answers: tuple[int, ...]
    shares: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Mixing:
    """How recruitment moved among a trait's levels.

    `recruitments` goes by the recruiter's level and then the recruit's. `homophily` is the number of them within a
    level, over that expected from the table's margins. `differential_activity` is each level's mean degree over that
    of the rest, with weights of 1 / degree. `convergence` follows the whole survey, and `by_tree` the largest trees.
    """

    recruitments: tuple[tuple[int, ...], ...]
    homophily: float | None
    differential_activity: tuple[float | None, ...]
    convergence: Course
    by_tree: tuple[Course, ...]


def describe_recruitment(design: Design) -> Recruitment:
    trees = []
    for members in _trees_by_size(design):
        by_wave = np.bincount(design.wave[members])
        trees.append(Tree(len(members) - 1, len(by_wave) - 1, tuple(by_wave.tolist())))
    return Recruitment(tuple(trees), design.order_source, design.recruiter)


def describe_mixing(design: Design, levels: Levels, weights: Floats) -> Mixing:
    table = recruitment_table(levels, design.recruiter)
    within_at_random = table.sum(axis=0) @ table.sum(axis=1) / max(table.sum(), 1)
    by_tree = [_course(levels, weights, members) for members in _trees_by_size(design)[:_MOST_TREES]]
    return Mixing(
        recruitments=tuple(map(tuple, table.tolist())),
        homophily=float(table.trace() / within_at_random) if within_at_random else None,
        differential_activity=tuple(_differential_activity(design, levels, level) for level in levels.numbers),
        convergence=_course(levels, weights, design.order),
        by_tree=tuple(course for course in by_tree if course.answers),
    )


def _trees_by_size(design: Design) -> list[Ints]:
    """Each tree's participants, in the order of their interviews."""
    order, tree = design.order, design.tree
    by_tree = order[np.argsort(tree[order], kind="stable")]
    return sorted(np.split(by_tree, np.cumsum(np.bincount(tree))[:-1]), key=len, reverse=True)


def _differential_activity(design: Design, levels: Levels, level: int) -> float | None:
    has = levels.level == level
    lacks = levels.counted & ~has
    if not design.has_degrees or not has.any() or not lacks.any():
        return None
    return float(np.mean(1 / design.degree[lacks]) / np.mean(1 / design.degree[has]))


def _course(levels: Levels, weights: Floats, participants: Ints) -> Course:
    """It moves several answers at a time, so that it gives away nobody's own."""
    answering = participants[levels.counted[participants]]
    stride = max(FEWEST_SHOWN, len(answering) // _MOST_STEPS)
    steps = np.arange(len(answering), stride - 1, -stride)[::-1]
    has = levels.level[answering] == np.array(levels.numbers)[:, None]
    shares = np.cumsum(has * weights[answering], axis=1) / np.cumsum(weights[answering])
    return Course(tuple(steps.tolist()), tuple(map(tuple, shares[:, steps - 1].round(4).tolist())))
