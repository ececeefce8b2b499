"""Raking: the groups' people are made to add up to those of the whole, and still to each group's own size.

They do not quite by themselves, as the weights for a trait are not those for the groups.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from netcrc.analysis.descriptions import Descriptions, Step
from netcrc.descriptive.combining import moved_to
from netcrc.descriptive.result import Share, scaled
from popsize.arrays import Floats

_RAKING_STEPS = 200
_LARGEST_SHIFT = 10.0  # of the log odds


def raked(within: Sequence[Descriptions], overall: Descriptions) -> list[Descriptions]:
    shares = _raked_shares([list(of_group.shares) for of_group in within], overall.shares)
    cascades = _raked_cascades([list(of_group.cascade) for of_group in within], overall.cascade)
    return [
        replace(of_group, shares=tuple(its_shares), cascade=tuple(its_cascade))
        for of_group, its_shares, its_cascade in zip(within, shares, cascades, strict=True)
    ]


def _raked_shares(by_group: list[list[Share]], overall: Sequence[Share]) -> list[list[Share]]:
    for trait in dict.fromkeys(share.trait for share in overall):
        columns = [column for column, share in enumerate(overall) if share.trait == trait]
        rows = [row for row in by_group if row[columns[0]].answers]
        table = _raked_table(_people(rows, columns), _people([overall], columns)[0])
        for row, people in zip(rows, table, strict=False):
            for column, in_cell in zip(columns, people.tolist(), strict=True):
                share = row[column]
                row[column] = replace(moved_to(share, in_cell / people.sum()), people=scaled(share.people, in_cell))
    return by_group


def _people(rows: Sequence[Sequence[Share]], columns: Sequence[int]) -> Floats:
    cells = [[row[column].people for column in columns] for row in rows]
    return np.array([[people and people.size for people in row] for row in cells], dtype=np.float64)


def _raked_table(people: Floats, by_level: Floats) -> Floats:
    """Iterative proportional fitting. It is empty where there are no numbers of people, or they cannot be fitted."""
    if not people.size or np.isnan(people).any() or np.isnan(by_level).any():
        return np.empty(0)
    by_group = people.sum(axis=1) * by_level.sum() / people.sum()
    for _ in range(_RAKING_STEPS):
        people = people * by_level / np.maximum(people.sum(axis=0), 1e-9)
        people *= (by_group / people.sum(axis=1))[:, None]
        if np.allclose(people.sum(axis=0), by_level, rtol=1e-9):
            return people
    return np.empty(0)


def _raked_cascades(by_group: list[list[Step]], overall: Sequence[Step]) -> list[list[Step]]:
    """Step by step, so that each step stays a part of the one before."""
    factors = np.ones((len(overall), len(by_group)))  # by which each step's share has moved in each group
    for place in range(len(overall)):
        groups = [group for group, steps in enumerate(by_group) if steps[place].share]
        rows = [by_group[group] for group in groups]
        people, total = _people(rows, [place]).ravel(), _people([overall], [place]).item()
        shares = np.array([row[place].share for row in rows])
        denominators = people / shares * factors[:, groups].prod(axis=0)
        new_shares = _shifted(shares, denominators, total)
        factors[place, groups] = new_shares / shares
        for group, share, denominator in zip(groups, new_shares.tolist(), denominators.tolist(), strict=True):
            since_first_step = float(factors[min(place, 1) :, group].prod())
            by_group[group][place] = _moved(by_group[group][place], share, share * denominator, since_first_step)
    return by_group


def _shifted(shares: Floats, denominators: Floats, total: float) -> Floats:
    """With one shift of all their log odds, which is what raking does to two levels. Unchanged if none will do."""
    from scipy.optimize import brentq

    def excess(shift: float) -> float:
        return float(denominators @ expit(logit(shares) + shift)) - total

    if not excess(-_LARGEST_SHIFT) < 0 < excess(_LARGEST_SHIFT):
        return shares
    return expit(logit(shares) + brentq(excess, -_LARGEST_SHIFT, _LARGEST_SHIFT))


def _moved(step: Step, share: float, people: float, overall_factor: float) -> Step:
    if np.isnan(people) or step.overall is None or step.overall.share is None:
        return step
    overall = moved_to(step.overall, min(step.overall.share * overall_factor, 1))
    return replace(moved_to(step, share), people=scaled(step.people, people), overall=overall)
