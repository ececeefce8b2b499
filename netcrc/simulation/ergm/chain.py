"""One Markov chain over networks: its memory, its burn-in, its guard against degeneracy and its proposal.

Any proposal is exact; one that resembles the model mixes fast.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import TypeAlias

import numpy as np

from netcrc.simulation.ergm import metropolis
from netcrc.simulation.ergm.diagnostics import autocorrelation_time, too_dense, too_sparse, unsettled
from netcrc.simulation.ergm.metropolis import BLOCK, DEGREE, DYADWISE, EDGEWISE, FULL_APPEAL, Looks, Proposal, State
from netcrc.simulation.ergm.terms import PairOdds, Term, pair_odds
from netcrc.simulation.limits import LARGEST_DEGREE, LARGEST_MEAN_DEGREE, MOST_SHARED_PARTNERS
from popsize.arrays import Floats, Ints
from popsize.results import Finding

Progress: TypeAlias = Callable[[int], object]  # told of each batch of steps

WORK_PER_CALL = 10**8  # places read before the kernel hands back, so that Ctrl-C is heard within a moment
CENSUSES_PER_CALL = 1000
MOST_LOOKS = 600  # at a default burn-in
BURNIN_PARTS = 80  # a given burn-in is watched at this many points
RARELY = 0.015  # the least chance that a draw is kept, which bounds the number of draws


class Chain:
    """Starts from `ties`, or from no ties. Time is counted in turnovers: as many toggles as twice the ties."""

    def __init__(
        self,
        size: int,
        terms: Mapping[str, Term],
        coefficients: Floats,
        seed: int,
        *,
        ties: Ints | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.size, self.names, self.terms = size, list(terms), list(terms.values())
        self.coefficients, self.progress = coefficients, progress
        self.acceptance, self._most_ties = 1.0, 0
        self._empty = np.array([size * term.empty for term in self.terms])
        self._per_tie = np.array([term.per_tie for term in self.terms])
        self._on_attributes = [(place, term) for place, term in enumerate(self.terms) if term.uses_attribute]
        ties = np.zeros((0, 2), np.int64) if ties is None else ties
        self.state = _empty_state(_room_for(np.bincount(ties.ravel(), minlength=size)))
        self.state.seed[0] = np.random.default_rng(seed).integers(2**64, dtype=np.uint64)
        if len(ties):
            metropolis.add_ties(self.state, np.ascontiguousarray(ties, np.uint32))
        self._weigh_census()
        self.proposal = tickets_for(self.odds)
        self.tune()

    @property
    def tie_count(self) -> int:
        return int(self.state.ties[0])

    @property
    def turnover(self) -> int:
        """The steps that a turnover takes at present."""
        return round(max(2 * self.tie_count / max(self.acceptance, 0.05), self.size))

    @property
    def two_path_weight(self) -> float:
        """What a pair's first shared partner adds to a network's log probability."""
        return float(self.weights[0, DYADWISE])

    def ties(self) -> Ints:
        return self.state.owner[: 2 * self.tie_count].astype(np.int64).reshape(-1, 2)

    def statistics(self) -> Floats:
        values = self._from_censuses(self.state.census[None])[0]
        for place, term in self._on_attributes:
            values[place] += term.over(self.ties())
        return values

    def _from_censuses(self, censuses: Ints) -> Floats:
        """A row of statistics for each census, without what attributes add."""
        ties = censuses[:, :, DEGREE].sum(axis=1) / 2
        return self._empty + np.outer(ties, self._per_tie) + np.tensordot(censuses, self._gains, axes=2)

    def set_coefficients(self, coefficients: Floats) -> None:
        self.coefficients = coefficients
        self.weights = self._gains @ coefficients  # what each entry of the census adds to a network's log probability
        self.odds = pair_odds(self.size, self.terms, coefficients)

    def _weigh_census(self) -> None:
        self._gains = np.stack([term.gains(len(self.state.census)) for term in self.terms], axis=-1)
        self.set_coefficients(self.coefficients)

    def tune(self) -> None:
        """Fit the proposal to the network in hand. Only for burn-in: a chain that keeps adapting is not exact."""
        self.proposal = tuned(self.proposal, self.state, self.weights)
        degree = self.state.degree.astype(np.float64)
        # Nine in ten of the lists that a step reads fit the width, unless hubs would make it wasteful.
        ends_up_to = np.cumsum(np.bincount(self.state.degree, weights=degree))
        width = int(_in_blocks(min(np.searchsorted(ends_up_to, 0.9 * ends_up_to[-1]), 2 * degree.mean())))
        if width > np.diff(self.state.start).min():
            self._make_room(width)
        self.state = self.state._replace(width=width)
        self._plan_batches()

    def advance(self, steps: int) -> None:
        self._watch(steps, every=steps + 1)

    def _watch(self, steps: int, every: int) -> list[Floats]:
        """Take the steps. Returns, in batches, the statistics after `every` so many, without what attributes add."""
        done, toggles, seen = 0, 0, []
        while done < steps:
            batch, since_look = min(steps - done, self._batch, CENSUSES_PER_CALL * every), done % every
            censuses = np.empty(((since_look + batch) // every, *self.state.census.shape), np.int64)
            looks = Looks(min(every - since_look, batch + 1), min(every, batch), censuses)
            taken, toggled, full = metropolis.run(self.state, self.weights, self.odds, self.proposal, batch, looks)
            done, toggles = done + taken, toggles + toggled
            if looked := (since_look + taken) // every:
                seen.append(self._from_censuses(censuses[:looked]))
            # Checking after every short batch would be slow.
            if full or done < steps or self.tie_count > self._most_ties:
                self._most_ties = max(self._most_ties, self.tie_count)
                self.stop_if_degenerate()
                self._plan_batches()
            if full:
                self._make_room(self.state.width)
            if self.progress:
                self.progress(taken)
        self.acceptance = toggles / steps if steps else self.acceptance
        return seen

    def _plan_batches(self) -> None:
        friend_degree = 1 + self.state.census[:, DYADWISE].sum() / max(self.tie_count, 1)
        self._batch = math.ceil(WORK_PER_CALL / (friend_degree + 10) ** 2)

    def _make_room(self, width: int) -> None:
        old, ends = self.state, 2 * self.tie_count
        new = _empty_state(np.maximum(np.diff(old.start), _room_for(np.maximum(old.degree, width // 2))))
        owner = old.owner[:ends]
        place = old.place[:ends] - old.start[owner] + new.start[owner]
        new.owner[:ends], new.place[:ends], new.end[place] = owner, place, np.arange(ends)
        new.friend[place] = owner.reshape(-1, 2)[:, ::-1].ravel()
        new.census[: len(old.census)] = old.census
        self.state = new._replace(degree=old.degree, ties=old.ties, adding=old.adding, seed=old.seed, width=old.width)
        self._weigh_census()

    def stop_if_degenerate(self) -> None:
        mean_degree = 2 * self.tie_count / self.size
        # In a handful of people, or where ties are independent, a nearly full network is no accident.
        can_collapse = self.size > 20 and (np.ptp(self.weights[:, DEGREE]) or self.weights[:, EDGEWISE:].any())
        if can_collapse and mean_degree > 0.9 * (self.size - 1):
            sign = "nearly everyone was tied to everyone"
        elif mean_degree > LARGEST_MEAN_DEGREE:
            sign = f"the mean degree passed {LARGEST_MEAN_DEGREE}"
        elif self.state.census[LARGEST_DEGREE:].any():
            sign = f"one person had over {LARGEST_DEGREE:,} ties"
        elif can_collapse and self.state.census[MOST_SHARED_PARTNERS:, EDGEWISE].any():
            sign = f"two friends had over {MOST_SHARED_PARTNERS} friends in common"
        else:
            return
        raise too_dense(self.size, sign)

    def draws(self, burnin: int | None, interval: int | None) -> Iterator[tuple[Finding, ...]]:
        """Pauses after the burn-in and after every interval, and gives what the burn-in showed."""
        findings, interval = self._burn_in(burnin, interval)
        while True:
            yield findings
            self.advance(interval)

    def trace(self, draws: int, burnin: int | None, interval: int | None) -> Floats:
        """The statistics at the first pauses of `draws`, a row for each."""
        if self._on_attributes:
            return np.array([self.statistics() for _ in islice(self.draws(burnin, interval), draws)])
        _, interval = self._burn_in(burnin, interval)
        return np.vstack([self.statistics(), *self._watch((draws - 1) * interval, every=interval)])

    def _burn_in(self, burnin: int | None, interval: int | None) -> tuple[tuple[Finding, ...], int]:
        """Returns what it showed, and the interval to go on with."""
        recent = self._run_until_stationary() if burnin is None else self._run_for(burnin)
        findings = unsettled(self.names, recent)
        if not findings and burnin is not None and burnin < 2 * self.turnover:
            message = "The burn-in was too short for the chain to leave its empty start behind."
            findings = (Finding("chain_not_settled", message, "Give a longer burn-in."),)
        findings = findings or too_sparse(self.size, self.tie_count)
        if interval is None:
            spacing = self._spacing if burnin is None else burnin / BURNIN_PARTS
            memory = max(map(autocorrelation_time, recent.T))
            # So few draws show a memory of up to 3 by chance.
            interval = round(max(4 * self.turnover, 2.5 * memory * spacing * (memory > 3)))
        if burnin is None:  # it ended when the chain looked settled, and such a moment is not a typical one
            self.advance(4 * self._spacing)
        return findings, interval

    def warm(self, steps: int) -> Floats:
        self.advance(steps)
        self.stop_if_degenerate()
        self.tune()
        return self.statistics()

    def _run_for(self, steps: int) -> Floats:
        draws = [self.warm((steps + part) // BURNIN_PARTS) for part in range(BURNIN_PARTS)]
        return np.array(draws[BURNIN_PARTS // 2 :])

    @property
    def _spacing(self) -> int:
        """Steps between looks at the burn-in. A large network has little noise, so closer looks will do."""
        return self.turnover // 2 if self.turnover > 100_000 else self.turnover

    def _run_until_stationary(self) -> Floats:
        """Looks at the chain until the later half of them shows no drift. Returns that half."""
        draws: list[Floats] = []
        while len(draws) < MOST_LOOKS:
            draws.append(self.warm(self._spacing))
            for _ in range(3):  # to tune at every look would cost more than a small network's steps
                self.advance(self._spacing)
                draws.append(self.statistics())
            recent = np.array(draws[len(draws) // 2 :])
            # A small network is noisy and cheap, so it is watched for longer.
            if len(draws) >= np.clip(500_000 / self.turnover, 28, 128) and not unsettled(self.names, recent):
                break
        return recent


def _in_blocks(places: Ints | float) -> Ints:
    return BLOCK * np.ceil(np.maximum(places, 1) / BLOCK).astype(np.int64)


def _room_for(degree: Ints) -> Ints:
    return _in_blocks(2 * degree + 8)


def _empty_state(room: Ints) -> State:
    size, places = len(room), int(room.sum())
    return State(
        start=np.concatenate([[0], np.cumsum(room)]).astype(np.uint32),
        degree=np.zeros(size, np.uint32),
        friend=np.full(places, size, np.uint32),
        end=np.zeros(places, np.uint32),
        owner=np.zeros(places, np.uint32),
        place=np.zeros(places, np.uint32),
        ties=np.zeros(1, np.int64),
        adding=np.ones(2, np.bool_),
        seed=np.zeros(1, np.uint64),
        census=np.zeros((room.max() + 1, 3), np.int64),
        width=BLOCK,
        marked=np.zeros(size + 1, np.uint8),
        moved=np.zeros(2 * room.max() + 2, np.uint32),
    )


def tickets_for(odds: PairOdds) -> Proposal:
    """Tie/no-tie, with more tickets for sociable people and a grouping for each trait that is matched."""
    size = len(odds.person)
    held = np.ones(size, np.int64)
    if np.ptp(odds.person):
        sociability = np.exp(odds.person - odds.person.max())
        held = np.maximum(1, np.round(4 * sociability / sociability.mean())).astype(np.int64)
    groupings = [np.zeros(size, np.int64), *odds.traits[odds.same != 0].astype(np.int64)]
    tickets, starts, sizes = [], [], []
    for group in groupings:
        order, in_group = np.argsort(group, kind="stable"), np.bincount(group, held)
        tickets.append(np.repeat(order, held[order]))
        starts.append((np.cumsum(in_group) - in_group)[group])
        sizes.append(in_group[group])
    return Proposal(
        triangle_moves=0.0,
        to_drop=np.ones((2, 2)),
        appeal=np.array([FULL_APPEAL]),
        total_appeal=np.array([FULL_APPEAL * held.sum()]),
        held=held,
        share=np.full(len(groupings), 1 / len(groupings)),
        tickets=np.array(tickets, np.uint32),
        group_start=np.array(starts, np.uint32),
        group_size=np.array(sizes, np.uint32),
    )


def tuned(proposal: Proposal, state: State, weights: Floats) -> Proposal:
    """Each tie is offered about as readily as the model takes it, so that most proposals succeed."""
    proposal = with_appeal(proposal._replace(share=_share_of_ties(proposal, state)), state, _appeal(state, weights))
    if not weights[:, EDGEWISE:].any():
        return proposal._replace(triangle_moves=0.0, to_drop=np.ones((2, 2)))
    size = len(state.degree)
    ties_inside = (int(state.census[0, EDGEWISE]) + 0.5) / (int(state.ties[0]) + 1)
    pairs_inside = (int(state.census[0, DYADWISE]) + 0.5) / (size * (size - 1) / 2 + 1)
    # Moves at large should drop ties in triangles as often as they happen to offer one.
    odds_ratio = pairs_inside / (1 - pairs_inside) * (1 - ties_inside) / ties_inside
    to_drop = np.array([[1.0, np.clip(odds_ratio, RARELY, 1)], [RARELY, 1.0]])
    # Moves in triangles fail more often, so they get a little more than their share.
    return proposal._replace(triangle_moves=min(0.9, 0.1 + ties_inside), to_drop=to_drop)


def with_appeal(proposal: Proposal, state: State, appeal: Ints) -> Proposal:
    of_people = appeal[np.minimum(state.degree, len(appeal) - 1)]
    return proposal._replace(appeal=appeal, total_appeal=np.array([proposal.held @ of_people]))


def _appeal(state: State, weights: Floats) -> Ints:
    """By degree, how much the model favours one more tie to a stranger."""
    log_appeal = weights[:, DEGREE] + np.arange(len(weights)) * weights[0, DYADWISE]
    # The keenest tenth are all kept: to tell them apart would mean turning most of the others away.
    rank = len(state.degree) * 9 // 10
    keen = np.partition(log_appeal[state.degree], rank)[rank]
    return np.rint(FULL_APPEAL * np.exp(np.clip(log_appeal - keen, np.log(RARELY), 0))).astype(np.int64)


def _share_of_ties(proposal: Proposal, state: State) -> Floats:
    """For each grouping, about the share of ties for which it is the finest that holds both people."""
    if len(proposal.share) == 1:
        return np.ones(1)
    ties = int(state.ties[0])
    groups = proposal.group_start[:, state.owner[: 2 * ties]]
    finest_last = np.argsort(-proposal.group_size.mean(axis=1), kind="stable")
    finest = np.zeros(ties, np.int64)
    for row in finest_last:
        finest[groups[row, ::2] == groups[row, 1::2]] = row
    share = np.bincount(finest, minlength=len(groups)) + 0.05 * ties + 1
    return share / share.sum()
