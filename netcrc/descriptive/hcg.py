"""The homophily configuration graph estimator (Fellows 2019), for all resamples at once.

A group's ties lead to the two groups in fixed proportions, and as many lead from the first to the second as back.
A recruit is reached along a tie whose far end is still unused, so a group that runs low is recruited less and less.
The estimate is the share, together with the mixing, under which the recruitments are the most likely.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from netcrc.descriptive.standard import by_level_and_degree, crossed, recruitment_cells
from netcrc.survey.columns import Levels
from netcrc.weighting.bootstrap import totals
from netcrc.weighting.degrees import gile_weights
from popsize.arrays import Floats, Ints

_PERIODS = 12  # into which a resample's time is divided; the survey itself is taken interview by interview
_MOST_STEPS, _TOLERANCE = 25, 2e-5
_NUDGE, _LONGEST_STEP, _FARTHEST = 1e-4, 1.0, 9.0  # on the logit scale


@dataclass(frozen=True, eq=False)
class _Course:
    """The course of a survey with two groups. The axes are resample, group, and degree or period."""

    people: Floats
    degrees: Floats
    size: Floats
    ends_used: Floats
    recruited: Floats  # by this group
    recruited_outside: Floats

    def group_sizes(self, parameters: Floats) -> Floats:
        """The first parameter is the logit of the first group's share among those who were not interviewed."""
        sampled = self.people.sum(axis=-1)
        unsampled = np.maximum(self.size - sampled.sum(axis=-1), 0.01)
        return sampled + unsampled[:, None] * expit(parameters[:, :1] * [1, -1])

    def mean_degrees(self, parameters: Floats) -> Floats:
        population = self.people * gile_weights(self.people, self.degrees, self.group_sizes(parameters))
        return population @ self.degrees / population.sum(axis=-1)

    def log_odds(self, parameters: Floats, mean_degree: Floats) -> Floats:
        """Of recruiting outside one's group. The second parameter is the logit of the lesser side's crossing ties."""
        ends = self.group_sizes(parameters) * mean_degree
        crossing = expit(parameters[:, 1:]) * ends.min(axis=-1, keepdims=True)
        log_unused = np.log(np.maximum(1 - self.ends_used / ends[..., None], 1e-6))
        return np.log(crossing / (ends - crossing))[..., None] + log_unused[:, ::-1] - log_unused


def hcg(counts: Floats, levels: Levels, recruiter: Ints, degree: Floats, order: Ints, sizes: Floats) -> Floats:
    """Each level is set against the rest. With more than two, the shares are then scaled to add up to 1."""
    counts = counts * len(degree) / counts.sum(axis=0)
    sizes = sizes * levels.counted.mean()  # those who gave no answer take their part of the population away

    def against_the_rest(level: int) -> Floats:
        return _most_likely(_course(counts, levels.against_the_rest(level), recruiter, degree, order, sizes))

    if len(levels.labels) == 2:
        return against_the_rest(0)
    shares = np.column_stack([against_the_rest(level)[:, 0] for level in levels.numbers])
    return shares / shares.sum(axis=-1, keepdims=True)


def _course(counts: Floats, levels: Levels, recruiter: Ints, degree: Floats, order: Ints, sizes: Floats) -> _Course:
    participants, resamples = counts.shape
    periods = participants if resamples == 1 else min(_PERIODS, participants)
    period = np.argsort(order) * periods // participants
    cell = crossed(recruitment_cells(levels, recruiter), period, periods)
    recruitments = totals(counts, cell, 4 * periods).reshape(-1, 2, 2, periods)
    ends = totals(counts, crossed(levels.level, period, periods), 2 * periods, degree).reshape(-1, 2, periods)
    still_to_come = (1 - periods / participants) / 2  # the part of a period that follows its average interview
    people, degrees = by_level_and_degree(counts, levels.level, 2, degree)
    return _Course(
        people=people,
        degrees=degrees,
        size=sizes,
        ends_used=np.cumsum(ends, axis=-1) - still_to_come * ends,
        recruited=recruitments.sum(axis=2),
        recruited_outside=recruitments[:, [0, 1], [1, 0]],
    )


def _most_likely(course: _Course) -> Floats:
    """Fisher's scoring, as for a logistic regression. The mean degrees are renewed between its steps."""
    by_degree = course.people @ (1 / course.degrees)
    parameters = np.column_stack([np.log(by_degree[:, 0] / by_degree[:, 1]), np.zeros(len(by_degree))])
    shares = np.zeros_like(by_degree)
    for steps in range(_MOST_STEPS):
        mean_degree = course.mean_degrees(parameters)
        log_odds = course.log_odds(parameters, mean_degree)
        slopes = [(course.log_odds(parameters + _NUDGE * unit, mean_degree) - log_odds) / _NUDGE for unit in np.eye(2)]
        design = np.stack(slopes, axis=1).reshape(len(parameters), 2, -1)
        chance = expit(log_odds)
        surplus = (course.recruited_outside - course.recruited * chance).reshape(len(parameters), -1, 1)
        variance = (course.recruited * chance * (1 - chance)).reshape(len(parameters), 1, -1)
        information = (design * variance) @ design.swapaxes(1, 2) + 1e-6 * np.eye(2)
        step = np.linalg.solve(information, design @ surplus)[..., 0]
        longest = _LONGEST_STEP * 0.85**steps  # shrinking, so that no resample swings to and fro for ever
        parameters = np.clip(parameters + np.clip(step, -longest, longest), -_FARTHEST, _FARTHEST)
        group_sizes, before = course.group_sizes(parameters), shares
        shares = group_sizes / group_sizes.sum(axis=-1, keepdims=True)
        if np.abs(shares - before).mean() < _TOLERANCE:
            break
    return shares
