"""The prior of the recommended size: many plausible ways in which sources depend on each other.

A structure is a population of classes, within which the sources are independent, and a few pairs of sources that feed
or avoid each other. The last axis of every array is the structure.
"""

from itertools import combinations

import numpy as np

from popsize.arrays import Floats
from popsize.sources.histories import patterns

_NODES = 5  # of the quadrature over how easily people are found
_GROUPS = 3
_AT_ONCE = 500  # structures: few enough to stay in the processor's cache


def draw_log_chances(reaches: Floats, number: int, rng: np.random.Generator) -> Floats:
    """The log chance of each history in each structure. `reaches` are those of the independence model."""
    batches = []
    for _ in range(number // _AT_ONCE):
        shares, effects = _classes(len(reaches), _AT_ONCE, rng)
        chances = _mix(shares, _chances_of_being_found(shares, np.exp(effects), reaches))
        batches.append(np.log(chances) + _pair_effects(len(reaches), _AT_ONCE, rng))
    return np.hstack(batches)


def _sometimes(chance: float, values: Floats, rng: np.random.Generator) -> Floats:
    return values * (rng.random(values.shape[-1]) < chance)


def _classes(sources: int, number: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Each class's share of the people, and its effect on the log odds that each source finds them."""
    # People differ by degrees in how easily they are found.
    deviates, node_shares = np.polynomial.hermite_e.hermegauss(_NODES)
    ease = deviates[:, None] * _sometimes(0.6, rng.uniform(0.15, 1.15, number), rng)
    # They also fall into groups, such as those who shun services, and each group may be nearer to some sources.
    group_shares = rng.dirichlet([3, 2, 1], number).T
    group_ease = rng.normal(size=(_GROUPS, number)) * _sometimes(0.3, rng.uniform(0.3, 1.3, number), rng)
    districts = rng.normal(size=(_GROUPS, sources, number)) * _sometimes(0.25, rng.uniform(0.2, 0.9, number), rng)
    # Some sources feel the differences more than others, and now and then one feels them the other way.
    feeling = 1 + rng.normal(size=(sources, number)) * _sometimes(0.55, rng.uniform(0.1, 0.7, number), rng)

    effects = (ease[:, None] + group_ease)[:, :, None] * feeling + districts
    shares = (node_shares / node_shares.sum())[:, None, None] * group_shares
    return shares.reshape(-1, number), effects.reshape(-1, sources, number).clip(-12, 12)


def _chances_of_being_found(shares: Floats, odds_ratios: Floats, reaches: Floats) -> Floats:
    """For each class and source, near the level that would give this table, since interactions change with it."""
    levels = np.tile((reaches / (1 - reaches))[:, None], len(shares.T))
    for _ in range(3):
        odds = levels * odds_ratios
        chances = odds / (1 + odds)
        reached = np.einsum("cs,cjs->js", shares, chances)
        # People who differ make more overlaps, so that independence gives too small a size and too great a reach.
        overall = chances.sum(axis=1)
        wanted = reaches[:, None] * reached.sum(axis=0) ** 2 / (shares * overall**2).sum(axis=0)
        levels *= wanted / (1 - wanted) * (1 - reached) / reached
    return chances


def _mix(shares: Floats, chances: Floats) -> Floats:
    """The chance of each history in the whole population."""
    # A history is one of the first half of the sources and one of the rest, so the sum over classes is a product.
    first, rest = map(_independent, np.array_split(chances.transpose(1, 2, 0), 2))
    mixed = (first * shares.T).transpose(1, 0, 2) @ rest.transpose(1, 2, 0)
    return mixed.reshape(len(mixed), -1).T


def _independent(chances: Floats) -> Floats:
    """From each source's chance on the first axis, each history's."""
    histories = np.ones((1, *chances.shape[1:]))
    for chance in chances[::-1]:
        histories = np.concatenate([histories * (1 - chance), histories * chance])
    return histories


def _pair_effects(sources: int, number: int, rng: np.random.Generator) -> Floats:
    """Referrals are commoner than rivalry, so most of these log odds ratios are above 0."""
    in_both = patterns(sources)[:, list(combinations(range(sources), 2))].prod(axis=2)
    effects = np.zeros((2**sources, number))
    for chance in (0.35, 0.1) if sources > 2 else (0.2,):  # more sources have more pairs that could be tied
        log_odds_ratios = _sometimes(chance, 0.3 + 0.65 * rng.standard_t(5, number), rng).clip(-8, 8)
        effects += in_both[:, rng.integers(in_both.shape[1], size=number)] * log_odds_ratios
    return effects
