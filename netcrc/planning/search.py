"""The fewest participants that meet an aim, for one design and one size of population, and what would help.

A search asks for surveys and is sent their scores. So all the searches of a plan can run side by side, on the same
simulated populations, which cost more than their surveys do.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from netcrc.planning.assumptions import Populations
from netcrc.planning.curves import LARGEST_REACH, SMALLEST, Aim, Batch, Curves, Point, resampled_populations, summarise
from netcrc.planning.surveys import Setup, Task, run_task
from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.habits import ReportingErrors
from netcrc.studies.workers import Workers
from popsize.arrays import Floats, Ints

WITHOUT_HABITS = "without_habits"
_MORE_INTERVIEWS = 1.5
_LARGEST_ERROR = 1.0  # a wilder one counts as this, or a single survey could decide the comparison
MARGIN = 2.0  # Monte Carlo errors by which the advice clears the aim
_GRID_POINTS, _BELOW, _ABOVE = 5, 3.0, 2.0  # a grid reaches so many times below and above the likely answer
_STRIDE = 1.7  # between the lengths that extend it
_FEWEST_POPULATIONS = 16
_NEAR = 1.6  # advice within this factor of a check needs no other
_MOST_CHECKS = 3
_LONG_SURVEY = 400  # participants
_CURVE_POINTS = 12
_MOST_WORKERS = 32  # a round has too few populations for more


class Alternative(NamedTuple):
    name: str
    description: str
    setup: Setup


@dataclass(frozen=True)
class Change:
    """After the change, the mean error and the length of the interval as multiples of those before it.

    `more_reseeded` is what it adds to the chance that all chains die.
    """

    change: str
    description: str
    error: float
    error_mcse: float
    interval: float
    interval_mcse: float
    more_reseeded: float

    @property
    def clearly_helps(self) -> bool:
        return self.error + 2 * self.error_mcse < 1


def _alternatives(planned: Setup, most: int) -> Iterator[Alternative]:
    """What a planner can change. `most` is the largest possible sample."""
    design, habits = planned.design, planned.habits
    if habits.list_limit is not None:
        longer = 2 * habits.list_limit
        yield Alternative(
            "longer_lists", f"Lists of {longer} names", replace(planned, habits=replace(habits, list_limit=longer))
        )
    if isinstance(design, RespondentDriven):
        if 2 * design.seeds <= design.participants:
            seeds = 2 * design.seeds
            yield Alternative("more_seeds", f"{seeds:,} seeds", replace(planned, design=replace(design, seeds=seeds)))
        other_form = replace(planned, habits=replace(habits, check_question=not habits.check_question))
        if habits.check_question:
            yield Alternative("no_check_question", "No check question", other_form)
        else:
            yield Alternative("check_question", "The check question", other_form)
    if (more := round(_MORE_INTERVIEWS * planned.participants)) <= most:
        yield Alternative("more_interviews", "50% more interviews", planned.with_participants(more))


def _without_habits(planned: Setup) -> Iterator[Alternative]:
    """Nobody can arrange this, but it shows how much of the error comes from how people behave."""
    habits = planned.habits
    plain = ReportingErrors(recall=habits.recall, list_limit=habits.list_limit, check_question=habits.check_question)
    if plain != habits:
        yield Alternative(WITHOUT_HABITS, "Random answers and exact codes", replace(planned, habits=plain))


def _compare(alternative: Alternative, planned: Floats, changed: Floats, rng: np.random.Generator) -> Change:
    """Both have scores by population and survey. Only the surveys that both have are compared."""
    populations, surveys, _ = changed.shape
    drawn = resampled_populations(populations, rng)

    def mean_error_and_length(scores: Floats) -> Floats:
        error, below, above = np.moveaxis(scores[drawn, :surveys, :3], -1, 0)
        mean_error = np.clip(abs(error), SMALLEST, _LARGEST_ERROR).mean(axis=(1, 2))
        typical_length = np.exp(np.log(np.clip(below + above, SMALLEST, LARGEST_REACH)).mean(axis=(1, 2)))
        return np.array([mean_error, typical_length])

    error, interval = (mean_error_and_length(changed) / mean_error_and_length(planned)).tolist()
    error_mcse, interval_mcse = np.std([error[1:], interval[1:]], axis=1).tolist()
    more_reseeded = float((changed[..., -1] - planned[:, :surveys, -1]).mean())
    return Change(
        alternative.name, alternative.description, error[0], error_mcse, interval[0], interval_mcse, more_reseeded
    )


@dataclass(frozen=True)
class SearchResult:
    """`check` is the curve at the advised number of participants or, if none will do, at the best one."""

    participants: int | None
    check: Point
    curve: tuple[Point, ...]
    changes: tuple[Change, ...] = ()


@dataclass(frozen=True)
class Request:
    """So many `surveys` of each setup, in each of so many `populations`."""

    populations: int
    surveys: Mapping[Setup, int]


Scores: TypeAlias = Mapping[Setup, Floats]  # by population and survey


@dataclass(frozen=True)
class Search:
    """For `least` to `most` participants among `size` people. With `fixed` participants, only those are judged.

    `replicates` surveys check the advice, `per_population` to a population. If `thrifty`, long surveys are fewer.
    """

    aim: Aim
    setup: Setup
    size: int
    guess: float
    least: int
    most: int
    willing: int
    fixed: int | None
    replicates: int
    per_population: int
    thrifty: bool
    with_changes: bool

    def run(self, rng: np.random.Generator) -> Generator[Request, Scores, SearchResult]:
        likely = self.fixed or (yield from self._rough_answer(rng))
        grid = _spaced(self._clipped(likely / _BELOW), self._clipped(likely * _ABOVE), _GRID_POINTS).tolist()
        curves = Curves(self.aim, (yield from self._grid_batch(grid, rng)))
        changes: list[Change] = []
        while True:
            bottom, top = curves.grid.lengths[[0, -1]].tolist()
            advised = self.fixed or self._fewest(curves)
            judged = advised or self._best(curves)
            if advised is None and top < self.most:
                longer = yield from self._grid_batch(self._extended_grid(top, _STRIDE), rng)
                curves = replace(curves, grid=curves.grid.joined(longer))
            elif advised == bottom > self.least and not self.fixed:
                shorter = yield from self._grid_batch(self._extended_grid(bottom, 1 / _STRIDE), rng)
                curves = replace(curves, grid=shorter.joined(curves.grid))
            else:
                alternatives = self._still_to_compare(judged, advised is not None, changes)
                is_checked = any(1 / _NEAR < judged / check.lengths[0] < _NEAR for check in curves.checks)
                if (is_checked and not alternatives) or len(curves.checks) == _MOST_CHECKS:
                    break
                replicates = self.replicates / 3 if curves.checks else self.replicates
                check, compared = yield from self._check(judged, replicates, alternatives, rng)
                curves, changes = replace(curves, checks=[*curves.checks, check]), changes + compared

        shown = np.union1d(_spaced(bottom, top, _CURVE_POINTS), [judged])
        curve = curves.points(shown, self.size)
        best_first = sorted(changes, key=lambda change: change.error)
        return SearchResult(advised, curve[shown.tolist().index(judged)], tuple(curve), tuple(best_first))

    def _rough_answer(self, rng: np.random.Generator) -> Generator[Request, Scores, float]:
        """A rough answer from a few surveys, taking the error to fall a little more slowly than they grow."""
        length = self._clipped(self.guess)
        batch = yield from self._batch([length], 8, 3, rng)
        too_wide_by = Curves(self.aim, batch).precision(batch.lengths)[0, 0] / self.aim.precision
        return self._clipped(length * np.clip(too_wide_by**1.3, 1 / 4, 4))

    def _grid_batch(self, grid: list[int], rng: np.random.Generator) -> Generator[Request, Scores, Batch]:
        populations = max(_FEWEST_POPULATIONS, math.ceil(self.replicates / 4 / self.per_population))
        return self._batch(grid, populations, self._surveys(self.replicates / 6, populations, grid[-1] // 2), rng)

    def _extended_grid(self, last: int, stride: float) -> list[int]:
        return sorted({self._clipped(last * stride), self._clipped(last * stride**2)})

    def _batch(
        self, lengths: list[int], populations: int, surveys: int, rng: np.random.Generator
    ) -> Generator[Request, Scores, Batch]:
        setups = {length: self.setup.with_participants(length) for length in lengths}
        scores = yield Request(populations, dict.fromkeys(setups.values(), surveys))
        return summarise({length: scores[setup] for length, setup in setups.items()}, self.aim, rng)

    def _still_to_compare(self, length: int, reached: bool, compared: list[Change]) -> list[Alternative]:
        """The alternatives that have not yet been set beside the planned survey."""
        planned = self.setup.with_participants(length)
        alternatives = [*(_alternatives(planned, self.willing) if self.with_changes else ())]
        alternatives += () if reached else _without_habits(planned)
        return [
            alternative
            for alternative in alternatives
            if alternative.name not in {change.change for change in compared}
        ]

    def _check(
        self, length: int, replicates: float, alternatives: list[Alternative], rng: np.random.Generator
    ) -> Generator[Request, Scores, tuple[Batch, list[Change]]]:
        """Fresh surveys of one length. A third of them are also done with each alternative."""
        planned = self.setup.with_participants(length)
        populations = max(
            _FEWEST_POPULATIONS, math.ceil(replicates * self._thrift(length) ** 0.5 / self.per_population)
        )
        surveys = {
            alternative.setup: self._surveys(replicates / 3, populations, length) for alternative in alternatives
        }
        scores = yield Request(populations, surveys | {planned: self._surveys(replicates, populations, length)})
        changes = [
            _compare(alternative, scores[planned], scores[alternative.setup], rng) for alternative in alternatives
        ]
        return summarise({length: scores[planned]}, self.aim, rng), changes

    def _surveys(self, wanted: float, populations: int, length: int) -> int:
        """For each population."""
        return max(1, round(wanted * self._thrift(length) / populations))

    def _thrift(self, length: int) -> float:
        """Long surveys are slow, and those of one population differ little."""
        return min(1, _LONG_SURVEY / length) if self.thrifty else 1

    def _fewest(self, curves: Curves) -> int | None:
        lengths, precision = _along(curves)
        log_precision = np.log(precision)
        enough = log_precision[0] + MARGIN * log_precision[1:].std(axis=0) <= math.log(self.aim.precision)
        return int(lengths[enough][0]) if enough.any() else None

    def _best(self, curves: Curves) -> int:
        lengths, precision = _along(curves)
        return int(lengths[precision[0] <= precision[0].min()][-1])

    def _clipped(self, length: float) -> int:
        return int(min(max(round(length), self.least), self.most))


def _along(curves: Curves) -> tuple[Ints, Floats]:
    lengths = _spaced(curves.grid.lengths[0], curves.grid.lengths[-1], 300)
    return lengths, curves.precision(lengths)


def _spaced(bottom: int, top: int, number: int) -> Ints:
    return np.unique(np.geomspace(bottom, top, number).round().astype(np.int64))


def run_searches(
    searches: Sequence[Search],
    populations: Mapping[int, Populations],
    workers: Workers,
    seed: int,
    progress: Callable[[int], object] | None,
) -> dict[Search, SearchResult]:
    """The result does not depend on the workers."""
    running = {search: search.run(np.random.default_rng([seed, 0, place])) for place, search in enumerate(searches)}
    requests = {search: next(steps) for search, steps in running.items()}
    results: dict[Search, SearchResult] = {}
    first = 0  # the number of this round's first population
    with workers.started(_MOST_WORKERS) as run_all:
        while requests:
            scores = {}
            with closing(run_all(run_task, _tasks(requests, populations, first, seed))) as finished_tasks:
                for population, by_setup in finished_tasks:
                    scores[population] = by_setup
                    if progress:
                        progress(sum(map(len, by_setup.values())))
            answered, requests = requests, {}
            for search, request in answered.items():
                drawn = [scores[search.size, first + turn] for turn in range(request.populations)]
                stacked = {setup: np.stack([by_setup[setup] for by_setup in drawn]) for setup in request.surveys}
                try:
                    requests[search] = running[search].send(stacked)
                except StopIteration as finished:
                    results[search] = finished.value
            first += max(request.populations for request in answered.values())
    return results


def _tasks(
    requests: Mapping[Search, Request], populations: Mapping[int, Populations], first: int, seed: int
) -> list[Task]:
    """One for each population, with all the surveys that are wanted of it."""
    surveys: dict[tuple[int, int], dict[Setup, int]] = {}
    for search, request in requests.items():
        for number in range(first, first + request.populations):
            surveys.setdefault((search.size, number), {}).update(request.surveys)
    return [Task(populations[size], number, seed, wanted) for (size, number), wanted in surveys.items()]
