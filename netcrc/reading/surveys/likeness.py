"""How much two interviews look like one person's, by their lists and degrees."""

import math

import numpy as np

from netcrc.survey import Survey
from popsize.arrays import Floats, Ints

_PAIRS_DRAWN = 20_000
_DISGUISED = 0.1  # the share of second lists, or of second degrees, that are no more alike than two people's
_REMEMBERED = (0.4, 0.7, 0.95)  # the chance that a friend who comes up again gets the same code
_SAME_FRIENDS = 0.7  # the chance of each name's return, for someone who lists their closest friends
_DEGREE_NOISE = 0.4  # the standard deviation of the log ratio of one person's two degrees
_LONGEST_LIST = 30


def likeness(survey: Survey, pairs: Ints) -> Floats:
    """For each pair of participants, how many times likelier their answers are from one person than from two."""
    degree = np.full(survey.participants, np.nan) if survey.degree is None else np.maximum(survey.degree, 1)
    ratios = _of_lists(survey, degree, pairs), _of_degrees(degree, pairs)
    return np.asarray(np.prod([_DISGUISED + (1 - _DISGUISED) * ratio for ratio in ratios], axis=0))


def _of_lists(survey: Survey, degree: Floats, pairs: Ints) -> Floats:
    lists: list[set[int]] = [set() for _ in range(survey.participants)]
    for nominator, nominee in zip(survey.nominator.tolist(), survey.nominee.tolist(), strict=True):
        lists[nominator].add(nominee)
    any_in_common, one_more = _usual_overlap(lists, survey.own_codes)
    usual_length = len(survey.nominee) / survey.participants

    def ratio(one: int, other: int) -> float:
        shorter, longer = sorted((len(lists[one]), len(lists[other])))
        if not shorter:
            return 1.0
        # Friends come in circles, so more names of a long list are no more evidence.
        names = min(shorter, _LONGEST_LIST)
        common = math.ceil(len(lists[one] & lists[other]) * names / shorter)
        stated = np.fmin(degree[one], degree[other])
        listed = 0.5 if math.isnan(stated) else min(longer / stated, 1)
        returns = (*(listed * remembered for remembered in _REMEMBERED), _SAME_FRIENDS)
        from_one = sum(math.comb(names, common) * p**common * (1 - p) ** (names - common) for p in returns)
        meet = min(any_in_common * shorter * longer / usual_length**2, 0.95)
        from_two = meet * one_more ** (common - 1) * (1 - one_more * (common < names)) if common else 1 - meet
        return float(from_one / len(returns) / from_two)

    return np.array([ratio(one, other) for one, other in pairs.tolist()])


def _usual_overlap(lists: list[set[int]], code: Ints) -> tuple[float, float]:
    """For two different people: the chance of a name in common, and then of each further one.

    In a small, close group both are high, and lists that are alike say little.
    """
    drawn = np.random.default_rng(0).integers(len(lists), size=(min(_PAIRS_DRAWN, len(lists) ** 2), 2))
    drawn = drawn[code[drawn[:, 0]] != code[drawn[:, 1]]]
    common = np.array([len(lists[one] & lists[other]) for one, other in drawn.tolist()])
    meeting = np.count_nonzero(common)
    return (meeting + 1) / (len(common) + 10), float((common.sum() - meeting + 1) / (common.sum() + 4))


def _of_degrees(degree: Floats, pairs: Ints) -> Floats:
    if np.isnan(degree).all():
        return np.ones(len(pairs))
    between_people = max(math.sqrt(2 * np.nanvar(np.log(degree))), _DEGREE_NOISE)
    gap = np.log(degree[pairs[:, 0]] / degree[pairs[:, 1]])
    ratio = between_people / _DEGREE_NOISE * np.exp(((gap / between_people) ** 2 - (gap / _DEGREE_NOISE) ** 2) / 2)
    return np.asarray(np.nan_to_num(ratio, nan=1.0))
