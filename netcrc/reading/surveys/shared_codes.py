"""Why participants share a code, when the user has not said: by chance, or because one person came twice.

The pairs with one code are a mixture of the two. The codes' make-up says how many chance explains, and each pair's
answers say which it resembles. Where the pairs contradict the make-up, as for ids and hashes, they have the last word.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netcrc.reading.surveys.likeness import likeness
from netcrc.reading.surveys.make_up import Kind, kind_of_codes, rate_from_make_up
from netcrc.survey import SEED, Survey, trace_recruitment
from popsize.arrays import Floats, Ints

_CONTRADICTED = 3.0  # a loss of log likelihood
_LEEWAY = 1.3  # a few common codes give most pairs, so their count varies more than a Poisson number
_PLENTY = 100  # pairs. Most codes are then taken, which hides how unevenly
_REPEATS_BEFOREHAND = 0.3  # the second interviews expected before any has been seen
_MOST_PAIRS = 200_000
_ROUNDS = 200
# Shares of the population that have a namesake:
_NEGLIGIBLE = 0.01
_WORTH_A_WARNING = 0.05
_AS_DENSE_AS_IDS = 0.2


@dataclass(frozen=True, eq=False)
class Sharing:
    """Interview i was given by the person of interview `first[i]`, who is mostly i.

    `rate` is the chance that two people share a code. With `is_counted` it rests on the participants' pairs alone.
    `doubted` is a rate from the make-up that is not allowed for, as the codes may be ids.
    """

    first: Ints
    rate: float
    is_counted: bool = False
    doubted: float = 0.0


def explain_sharing(survey: Survey, codes: Sequence[str], carried: float | None = None) -> Sharing:
    """Person p has `codes[p]`. Pseudonyms have no make-up, so their file has `carried` the rate."""
    everyone, possible = np.arange(survey.participants), possible_pairs(survey)
    holders = np.bincount(survey.own_codes)
    shared = int((holders * (holders - 1)).sum()) // 2
    if shared > _MOST_PAIRS:  # among so many, no second interview could be told
        return Sharing(everyone, shared / possible, is_counted=True)
    different = sorted(set(codes) - {""})
    kind = kind_of_codes(different) if carried is None else "names"
    if kind == "serial" and not shared:
        return Sharing(everyone, 0.0)
    made_up = rate_from_make_up(different) if carried is None else carried

    order = _interview_order(survey)
    pairs = _pairs(survey.own_codes, order)
    alike = likeness(survey, pairs) if shared else np.empty(0)
    by_chance, is_counted = _pairs_by_chance(alike, made_up * possible, kind)
    first = everyone.copy()
    repeats = _repeats(alike, by_chance)
    for earlier, later in pairs[repeats][np.argsort(alike[repeats], kind="stable")].tolist():
        first[later] = earlier  # the most alike comes last, and stays
    for later in order[first[order] != order]:
        first[later] = first[first[later]]

    rate = float(f"{by_chance / max(possible, 1):.6g}")  # as a pseudonymised file carries it
    if (survey.own_codes != everyone)[first == everyone].any():
        return Sharing(first, rate, is_counted)
    with_namesake = rate * _rough_size(survey, first)
    could_be_ids = kind in ("serial", "digits") or (kind == "other" and with_namesake > _AS_DENSE_AS_IDS)
    if could_be_ids:
        return Sharing(first, 0.0, doubted=rate if with_namesake > _WORTH_A_WARNING else 0.0)
    return Sharing(first, rate, is_counted) if with_namesake > _NEGLIGIBLE else Sharing(first, 0.0)


def possible_pairs(survey: Survey) -> int:
    coded = survey.participants if survey.has_code is None else int(survey.has_code.sum())
    return coded * (coded - 1) // 2


def _interview_order(survey: Survey) -> Ints:
    """By date, or else as filed. Nobody comes before their recruiter, so merging interviews makes no loop."""
    recruiter = np.full(survey.participants, SEED) if survey.recruiter is None else survey.recruiter
    wave = trace_recruitment(recruiter)[1]
    time = np.arange(survey.participants) if survey.date is None else np.nan_to_num(survey.date, nan=np.inf)
    for recruit in np.argsort(wave)[np.count_nonzero(wave == 0) :].tolist():
        time[recruit] = max(time[recruit], time[recruiter[recruit]])
    return np.lexsort((wave, time))


def _pairs(own_codes: Ints, order: Ints) -> Ints:
    """The participants with one code, the earlier first."""
    holders = defaultdict(list)
    for participant, code in zip(order.tolist(), own_codes[order].tolist(), strict=True):
        holders[code].append(participant)
    pairs = [pair for group in holders.values() for pair in combinations(group, 2)]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _pairs_by_chance(alike: Floats, made_up: float, kind: Kind) -> tuple[float, bool]:
    """How many pairs chance is expected to give, and whether that had to be counted from these very pairs."""
    counted = len(alike) / 2
    for _ in range(_ROUNDS if len(alike) else 0):
        counted = float((counted / (counted + (len(alike) - counted) * alike)).sum())
    leeway = _LEEWAY if counted < _PLENTY else 1
    nearest = min(max(counted, made_up / leeway), made_up * leeway)
    best, as_ids, as_made_up = (_log_likelihood(alike, expected) for expected in (counted, 0.0, nearest))
    are_ids = kind == "serial" and as_ids > as_made_up - _CONTRADICTED
    if not are_ids and as_made_up > best - _CONTRADICTED:
        return made_up, False
    return (0.0, False) if as_ids > best - _CONTRADICTED else (counted, True)


def _log_likelihood(alike: Floats, by_chance: float) -> float:
    """Of two Poisson numbers of pairs, with as many second interviews as fit best."""
    repeats = float(len(alike))
    for _ in range(_ROUNDS):
        repeats = float((repeats * alike / (by_chance + repeats * alike)).sum())
    return float(np.log(by_chance + repeats * alike).sum() - by_chance - repeats)


def _repeats(alike: Floats, by_chance: float) -> Ints:
    """Each pair is judged by its own answers, and by how many of the other pairs are second interviews."""
    is_repeat = np.full(len(alike), 0.5)
    for _ in range(_ROUNDS):
        weight = (is_repeat.sum() - is_repeat + _REPEATS_BEFOREHAND) * alike
        is_repeat = weight / (weight + by_chance)
    return np.flatnonzero(is_repeat > 0.5)


def _rough_size(survey: Survey, first: Ints) -> float:
    """Chao's lower bound, from the codes that the first interviews gave once and twice."""
    is_first = first == np.arange(len(first))
    times = np.bincount(np.append(survey.own_codes[is_first], survey.nominee[is_first[survey.nominator]]))
    once, twice = np.count_nonzero(times == 1), np.count_nonzero(times == 2)
    return float(np.count_nonzero(times) + once * (once - 1) / (2 * twice + 2)) if len(survey.nominee) else 0.0
