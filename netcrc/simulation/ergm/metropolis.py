"""The Metropolis-Hastings kernel. It knows no terms: only a census of the network and what each entry weighs.

The census counts, for every c, the people with more than c ties, the ties with more than c shared
partners, and the pairs with more than c shared partners. A toggle moves a few of these counts by one, and
every structural statistic is a weighted sum of them.

There are two kinds of move: one for ties in triangles, and one for ties at large. Each kind is lifted: it goes on
adding ties until a proposal fails, then on dropping them until one fails, and so on. Each addition is balanced
against the drop that undoes it, so the distribution is exact, while the numbers of ties and of triangles sweep
through their ranges and do not merely diffuse. The rarer the failures, the longer the sweeps.

Throughout, i and j are the pair in hand, and k is a friend of one of them.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from netcrc.simulation.ergm.compiled import inlined, kernel
from netcrc.simulation.ergm.terms import PairOdds
from popsize.arrays import Bools, Floats, Ints

# Unsigned, so that indexing with them needs no test for a negative index.
Indices: TypeAlias = NDArray[np.uint32]
Index: TypeAlias = np.uint32

DEGREE, EDGEWISE, DYADWISE = range(3)  # the columns of the census
AT_LARGE, IN_TRIANGLES = range(2)  # the kinds of move
FULL_APPEAL = 256
CACHED_PEOPLE = 2000  # about as many as have their lists in the processor's cache
BLOCK = 4  # lists are read this many places at a time


class State(NamedTuple):
    """A network in which a tie is drawn, added or dropped in constant time.

    Person i's list is `friend[start[i]:start[i + 1]]`: `degree[i]` friends, then the filler `size`.
    Tie t has the ends 2t and 2t + 1; end e is in the list of `owner[e]` at `place[e]`, and `end` leads back.
    """

    start: Indices
    degree: Indices
    friend: Indices
    end: Indices
    owner: Indices
    place: Indices
    ties: Ints  # this and the next have one entry each
    seed: NDArray[np.uint64]
    adding: Bools  # by kind of move
    census: Ints
    width: int  # every list has this many places, and reading that many spares most loops a wrong branch
    marked: NDArray[np.uint8]  # scratch, a person each
    moved: Indices  # scratch: for the toggle in hand, 2 x shared partners + tied, of the pairs that it affects


class Proposal(NamedTuple):
    """Which pair to toggle.

    A move is IN_TRIANGLES with chance `triangle_moves`. To drop, either kind draws a random tie and keeps it with
    chance `to_drop[kind, whether the tie is in a triangle]`. To add, a move IN_TRIANGLES takes the ends of a random
    path of two ties, and one AT_LARGE takes two people from one group.

    People are drawn by their tickets, of which i has `held[i]`, and kept with chance `appeal[degree] / FULL_APPEAL`.
    The fields from `share` on have a row for each way of grouping people, the first being everyone in one group:
    i's group has `group_size[:, i]` tickets from `group_start[:, i]` on.
    """

    triangle_moves: float
    to_drop: Floats
    appeal: Ints  # its last entry holds for all higher degrees
    total_appeal: Ints  # one entry: the sum over all tickets, which the kernel keeps up to date
    held: Ints
    share: Floats
    tickets: Indices
    group_start: Indices
    group_size: Indices


class Looks(NamedTuple):
    """The census is copied into the next row of `censuses` after `first` steps, and then after `every` so many."""

    first: int
    every: int
    censuses: Ints


@inlined
def _uniform(seed: np.uint64) -> tuple[np.uint64, float]:
    """SplitMix64. A call to numpy's generator from here takes several times as long."""
    seed += np.uint64(0x9E3779B97F4A7C15)
    bits = (seed ^ (seed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return seed, np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def _pick(first: int, count: int, uniform: float) -> np.uint64:
    return np.uint64(first + np.int64(uniform * count))


@inlined
def _mark(state: State, i: Index, value: np.bool_) -> None:
    at = np.int64(state.start[i])
    stop = at + max(state.degree[i], state.width)
    while at < stop:
        for offset in range(BLOCK):
            state.marked[state.friend[np.uint64(at + offset)]] = value
        at += BLOCK
    state.marked[len(state.degree)] = 0  # the filler is nobody's friend


@inlined
def _marked_friends(state: State, k: Index) -> int:
    at = np.int64(state.start[k])
    stop = at + max(state.degree[k], state.width)
    count = 0
    while at < stop:
        for offset in range(BLOCK):
            count += state.marked[state.friend[np.uint64(at + offset)]]
        at += BLOCK
    return count


@inlined
def _fetch_lists(state: State, j: Index, unused: int) -> None:
    """Touch the lists of j's friends, so that memory delivers them all at once and not one after another."""
    for number in range(state.degree[j]):
        first = state.start[state.friend[np.uint64(state.start[j] + number)]]
        state.moved[unused + number] = state.friend[first] + state.friend[first + state.width - 1]


@inlined
def _side(state: State, i: Index, j: Index, moves: int) -> tuple[int, int, int, bool, float]:
    """Note in `moved` the pairs of i and a friend of j that are tied or have a partner other than j.

    Returns the new length of `moved`, their partners in all, the common friends of i and j, whether the
    two are tied, and the sum over common friends of 1 / (degree - 1), which the chance of a path needs.
    """
    if len(state.degree) > CACHED_PEOPLE:
        _fetch_lists(state, j, moves)
    _mark(state, i, np.bool_(True))
    tied = state.marked[j] == 1
    state.marked[j] = 0
    partners, common, paths = 0, 0, 0.0
    for at in range(state.start[j], state.start[j] + state.degree[j]):
        k = state.friend[np.uint64(at)]
        shared = _marked_friends(state, k) * (k != i)
        closes = state.marked[k]
        state.moved[np.uint64(moves)] = 2 * shared + closes
        moves += (shared + closes) > 0
        partners += shared
        common += closes
        paths += closes / max(state.degree[k] - 1, 1)
    _mark(state, i, np.bool_(False))
    return moves, partners, common, tied, paths


@inlined
def _inspect(state: State, i: Index, j: Index) -> tuple[int, int, bool, float]:
    """`_side` for both people."""
    moves, partners, common, tied, paths = _side(state, i, j, np.int64(0))  # type: ignore[arg-type]
    if partners:
        return _side(state, j, i, moves)[0], common, tied, paths
    for move in range(moves):  # no path of three ties joins them, so the other side looks the same
        state.moved[moves + move] = 1
    return 2 * moves, common, tied, paths


@inlined
def _structural_log_odds(
    state: State, weights: Floats, i: Index, j: Index, moves: int, common: int, tied: bool
) -> float:
    """What the tie i-j adds to the census, times the weights."""
    degree_i, degree_j = np.uint64(state.degree[i] - tied), np.uint64(state.degree[j] - tied)
    total = weights[degree_i, DEGREE] + weights[degree_j, DEGREE]
    total += (np.int64(degree_i + degree_j) - moves) * weights[0, DYADWISE]
    for move in range(moves):
        shared, closes = state.moved[move] >> 1, state.moved[move] & 1
        total += weights[shared, DYADWISE] + closes * weights[shared, EDGEWISE]
    for shared in range(common):
        total += weights[shared, EDGEWISE]
    return total


@inlined
def _pair_log_odds(odds: PairOdds, i: Index, j: Index) -> float:
    total = odds.base + odds.person[i] + odds.person[j]
    for trait in range(len(odds.same)):
        distance = abs(odds.traits[trait, i] - odds.traits[trait, j])
        total += odds.same[trait] * (distance == 0) + odds.apart[trait] * distance
    return total


@inlined
def _count(state: State, i: Index, j: Index, moves: int, common: int, tied: bool) -> None:
    """Bring the census up to date, before the tie i-j is toggled."""
    census, sign = state.census, 1 - 2 * tied
    degree_i, degree_j = np.uint64(state.degree[i] - tied), np.uint64(state.degree[j] - tied)
    census[degree_i, DEGREE] += sign
    census[degree_j, DEGREE] += sign
    census[0, DYADWISE] += sign * (np.int64(degree_i + degree_j) - moves)
    for move in range(moves):
        shared, closes = state.moved[move] >> 1, state.moved[move] & 1
        census[shared, DYADWISE] += sign
        census[shared, EDGEWISE] += sign * closes
    for shared in range(common):
        census[shared, EDGEWISE] += sign


@inlined
def _attach(state: State, end: int, i: Index, j: Index) -> None:
    at = state.start[i] + state.degree[i]
    state.friend[at], state.end[at] = j, end
    state.owner[np.uint64(end)], state.place[np.uint64(end)] = i, at
    state.degree[i] += 1


@inlined
def _detach(state: State, end: int) -> None:
    """Fill this end's place with the last of its list."""
    i, at = state.owner[np.uint64(end)], state.place[np.uint64(end)]
    state.degree[i] -= 1
    last = state.start[i] + state.degree[i]
    state.friend[at], state.end[at] = state.friend[last], state.end[last]
    state.place[state.end[at]] = at
    state.friend[last] = len(state.degree)


@inlined
def _add(state: State, i: Index, j: Index) -> bool:
    """Returns whether one of the two lists is now full."""
    _attach(state, 2 * state.ties[0], i, j)
    _attach(state, 2 * state.ties[0] + 1, j, i)
    state.ties[0] += 1
    first_is_full = state.start[i] + state.degree[i] == state.start[i + 1]
    return first_is_full | (state.start[j] + state.degree[j] == state.start[j + 1])


@inlined
def _drop(state: State, end: int) -> None:
    state.ties[0] -= 1
    _detach(state, end)
    _detach(state, end ^ 1)
    if end >> 1 != state.ties[0]:  # the last tie takes over the number
        for side in range(2):
            old, new = np.uint64(2 * state.ties[0] + side), np.uint64(end ^ side)
            state.owner[new], state.place[new] = state.owner[old], state.place[old]
            state.end[state.place[new]] = new


@inlined
def _tie_to_drop(state: State, proposal: Proposal, kind: int, seed: np.uint64) -> tuple[np.uint64, int]:
    """The generator's new seed, and an end of the tie."""
    outside, inside = proposal.to_drop[kind, 0], proposal.to_drop[kind, 1]
    while True:
        seed, which = _uniform(seed)
        seed, luck = _uniform(seed)
        end = int(which * (2 * state.ties[0]))
        if luck < min(outside, inside):
            return seed, end
        i, j = state.owner[np.uint64(end)], state.owner[np.uint64(end ^ 1)]
        _mark(state, i, np.bool_(True))
        common = _marked_friends(state, j)
        _mark(state, i, np.bool_(False))
        if luck < (inside if common else outside):
            return seed, end


@inlined
def _chance_to_drop(state: State, proposal: Proposal, kind: int, moves: int, common: int, tied: bool) -> float:
    """The chance that `_tie_to_drop` gives the tie in hand, in the network that has it."""
    ties, in_triangles = state.ties[0], state.census[0, EDGEWISE]
    if not tied:
        ties, in_triangles = ties + 1, in_triangles + (common > 0)
        for move in range(moves):
            in_triangles += state.moved[move] == 1  # a tie that gains its first shared partner
    outside, inside = proposal.to_drop[kind, 0], proposal.to_drop[kind, 1]
    return (inside if common else outside) / (inside * in_triangles + outside * (ties - in_triangles))


@inlined
def _ends_of_path(state: State, seed: np.uint64) -> tuple[np.uint64, Index, Index]:
    """The generator's new seed, and a pair. It is one person twice if the tie that was drawn leads no further."""
    seed, first = _uniform(seed)
    seed, second = _uniform(seed)
    end = np.uint64(first * (2 * state.ties[0]))
    i, k = state.owner[end], state.owner[end ^ np.uint64(1)]
    if state.ties[0] == 0 or state.degree[k] == 1:
        return seed, i, i
    j = state.friend[_pick(state.start[k], state.degree[k] - 1, second)]
    last_friend = state.friend[state.start[k] + state.degree[k] - 1]
    return seed, i, last_friend if j == i else j


@inlined
def _appeal(proposal: Proposal, degree: np.int64) -> int:
    return proposal.appeal[np.uint64(min(int(degree), len(proposal.appeal) - 1))]


@inlined
def _anyone(state: State, proposal: Proposal, seed: np.uint64) -> tuple[np.uint64, Index]:
    while True:
        seed, which = _uniform(seed)
        seed, luck = _uniform(seed)
        person = proposal.tickets[0, np.uint64(which * proposal.tickets.shape[1])]
        if luck * FULL_APPEAL < _appeal(proposal, np.int64(state.degree[person])):
            return seed, person


@inlined
def _pair_at_large(state: State, proposal: Proposal, seed: np.uint64) -> tuple[np.uint64, Index, Index]:
    """Within a smaller group than everyone, the second person is drawn without regard to appeal."""
    seed, i = _anyone(state, proposal, seed)
    seed, beyond = _uniform(seed)
    row = 0
    while row + 1 < len(proposal.share) and beyond >= proposal.share[row]:
        row, beyond = row + 1, beyond - proposal.share[row]
    if row == 0:
        seed, j = _anyone(state, proposal, seed)
        return seed, i, j
    seed, which = _uniform(seed)
    return seed, i, proposal.tickets[row, _pick(proposal.group_start[row, i], proposal.group_size[row, i], which)]


@inlined
def _chance_at_large(proposal: Proposal, i: Index, j: Index, appeal_i: int, appeal_j: int, total: int) -> float:
    """The chance that `_pair_at_large` gives this pair, either way round, at these appeals."""
    by_grouping = proposal.share[0] * 2 * appeal_i * appeal_j / total
    for row in range(1, len(proposal.share)):
        together = proposal.group_start[row, i] == proposal.group_start[row, j]
        by_grouping += together * proposal.share[row] * (appeal_i + appeal_j) / proposal.group_size[row, i]
    return proposal.held[i] * proposal.held[j] / total * by_grouping


@kernel
def run(
    state: State, weights: Floats, odds: PairOdds, proposal: Proposal, steps: int, looks: Looks
) -> tuple[int, int, bool]:
    """Take `steps` steps, or stop at a full list. Returns the steps, the toggles, and whether one is full."""
    seed = state.seed[0]
    taken, toggles, full = 0, 0, False
    looked, next_look = 0, looks.first
    while taken < steps and not full:
        seed, luck = _uniform(seed)
        kind = int(luck < proposal.triangle_moves)
        adding = state.adding[kind]
        i, j, end = np.uint32(0), np.uint32(0), 0
        if adding and kind == IN_TRIANGLES:
            seed, i, j = _ends_of_path(state, seed)
        elif adding:
            seed, i, j = _pair_at_large(state, proposal, seed)
        elif state.ties[0]:
            seed, end = _tie_to_drop(state, proposal, kind, seed)
            i, j = state.owner[np.uint64(end)], state.owner[np.uint64(end ^ 1)]

        accepted = False
        if i != j:
            if state.degree[i] < state.degree[j]:  # the work grows with the friends of j
                i, j = j, i
            moves, common, tied, paths = _inspect(state, i, j)
            # From here on, degrees and appeals are those of the network without the tie.
            degree_i, degree_j = np.int64(state.degree[i] - tied), np.int64(state.degree[j] - tied)
            appeal_i, appeal_j = _appeal(proposal, degree_i), _appeal(proposal, degree_j)
            appeal_of_tie = proposal.held[i] * (_appeal(proposal, degree_i + 1) - appeal_i)
            appeal_of_tie += proposal.held[j] * (_appeal(proposal, degree_j + 1) - appeal_j)
            total_appeal = proposal.total_appeal[0] - tied * appeal_of_tie

            if kind == IN_TRIANGLES:
                flow_in = paths / max(state.ties[0] - tied, 1)
            else:
                flow_in = _chance_at_large(proposal, i, j, appeal_i, appeal_j, total_appeal)
            log_odds = _structural_log_odds(state, weights, i, j, moves, common, tied) + _pair_log_odds(odds, i, j)
            flow_out = math.exp(log_odds) * _chance_to_drop(state, proposal, kind, moves, common, tied)
            seed, luck = _uniform(seed)
            accepted = (not tied and luck * flow_in < flow_out) if adding else luck * flow_out < flow_in
            if accepted:
                toggles += 1
                proposal.total_appeal[0] = total_appeal + adding * appeal_of_tie
                _count(state, i, j, moves, common, tied)
                if adding:
                    full = _add(state, i, j)
                else:
                    _drop(state, end)
        state.adding[kind] = adding == accepted  # a failure turns this kind of move round

        taken += 1
        if taken == next_look:
            for row in range(len(state.census)):
                for column in range(3):
                    looks.censuses[looked, row, column] = state.census[row, column]
            looked, next_look = looked + 1, next_look + looks.every
    state.seed[0] = seed
    return taken, toggles, full


@kernel
def add_ties(state: State, ties: Indices) -> None:
    """Add new ties, for which the lists have room."""
    for tie in range(len(ties)):
        i, j = ties[tie, 0], ties[tie, 1]
        moves, common, tied, _ = _inspect(state, i, j)
        _count(state, i, j, moves, common, tied)
        _add(state, i, j)
