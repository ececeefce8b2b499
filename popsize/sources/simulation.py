"""Tables of histories from a population of known size, whose sources depend on each other in stated ways."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
from scipy.special import logit

from popsize.arrays import Floats
from popsize.distribution import LARGEST_SIZE
from popsize.results import InputError
from popsize.seeds import Rng, seed_from
from popsize.sources.histories import MOST_SOURCES, Histories, patterns

_NODES = 21  # of the quadrature over how easily people are found
_MOST_HETEROGENEITY, _MOST_ODDS_RATIO = 3, 100


def draw_histories(
    size: int,
    reaches: Sequence[float],
    *,
    heterogeneity: float = 0.0,
    odds_ratio: float = 1.0,
    hidden: float = 0.0,
    rng: Rng = None,
) -> Histories:
    """One table, with the sources named a, b, c and so on. The settings are those of `history_chances`."""
    if not isinstance(size, int | np.integer) or not 1 <= size <= LARGEST_SIZE:
        raise InputError(f"The size is {size!r}. Give a whole number of people.", option="size")
    chances = history_chances(reaches, heterogeneity=heterogeneity, odds_ratio=odds_ratio, hidden=hidden)
    counts = np.random.default_rng(seed_from(rng)).multinomial(size, chances)
    return Histories(tuple("abcdefgh"[: len(reaches)]), (0, *counts[1:]))


def history_chances(
    reaches: Sequence[float], *, heterogeneity: float = 0.0, odds_ratio: float = 1.0, hidden: float = 0.0
) -> Floats:
    """The chance of each history, when each source finds the share of the population that `reaches` gives it.

    `heterogeneity` is the standard deviation between people of the log odds of being found, shared by all sources.
    `odds_ratio` ties the first two sources: above 1 they feed each other, and below 1 they avoid each other.
    `hidden` is the share of the population that no source can find.
    """
    _check(reaches, heterogeneity, odds_ratio, hidden)
    found = patterns(len(reaches))
    deviates, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    dependence = heterogeneity * np.outer(deviates, found.sum(axis=1)) + math.log(odds_ratio) * found[:, :2].all(axis=1)
    wanted = logit(np.array(reaches) / (1 - hidden))
    effects = wanted.copy()
    for _ in range(1000):  # each source's effect in turn moves by what its reach is out
        before = effects.copy()
        for source in range(len(reaches)):
            odds = np.exp(dependence + found @ effects)
            chances = (weights / weights.sum()) @ (odds / odds.sum(axis=1, keepdims=True))
            effects[source] += wanted[source] - logit(chances @ found[:, source])
        if np.abs(effects - before).max() < 1e-9:
            break
    chances *= 1 - hidden
    chances[0] += hidden
    return chances


def _check(reaches: Sequence[float], heterogeneity: float, odds_ratio: float, hidden: float) -> None:
    limits = {
        "heterogeneity": (heterogeneity, 0, _MOST_HETEROGENEITY),
        "odds_ratio": (odds_ratio, 1 / _MOST_ODDS_RATIO, _MOST_ODDS_RATIO),
        "hidden": (hidden, 0, 0.99),
    }
    for option, (value, least, most) in limits.items():
        if not isinstance(value, Real) or not least <= value <= most:
            raise InputError(f"{option} is {value!r}. Give a number from {least} to {most}.", option=option)
    if not 2 <= len(reaches) <= MOST_SOURCES:
        raise InputError(f"Give 2 to {MOST_SOURCES} reaches, one for each source.", option="reaches")
    for reach in reaches:
        if not isinstance(reach, Real) or not 0 < reach < 1 - hidden:
            raise InputError(
                f"A source's reach is {reach!r}. Give a share of the population above 0 and below {1 - hidden:g}.",
                option="reaches",
            )
