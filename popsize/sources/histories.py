"""How many people were in each combination of sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from popsize.arrays import Floats, Ints
from popsize.distribution import LARGEST_SIZE
from popsize.results import Finding, InputError, NotEstimable, cite_rows, counted

if TYPE_CHECKING:
    import pandas as pd

MOST_SOURCES = 8
COUNT = "count"
_EXPECTED_ALONE = 5  # so many would be missing by chance less than once in 100 times


def patterns(sources: int) -> Ints:
    """A row of 0 and 1 for each history, in the order of binary numbers: 00, 01, 10, 11."""
    return (np.arange(2**sources)[:, None] >> np.arange(sources)[::-1]) & 1


@dataclass(frozen=True)
class Histories:
    """The `counts` are in the order of `patterns`, so the first is of those whom no source found, and is 0."""

    names: tuple[str, ...]
    counts: tuple[int, ...]

    def __post_init__(self) -> None:
        _check_names(self.names)
        if len(self.counts) != 2 ** len(self.names) or self.counts[0] != 0 or min(self.counts) < 0:
            raise InputError(f"Give {2 ** len(self.names)} counts from 0 up, of which the first is 0.")
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "counts", tuple(int(count) for count in self.counts))

    @classmethod
    def of(cls, table: "pd.DataFrame | Histories") -> "Histories":
        """From a column of 0 and 1 for each source, and `count`. Without `count`, each row is a person."""
        if isinstance(table, Histories):
            return table
        if not hasattr(table, "columns"):
            raise InputError("Give the histories as a DataFrame, with a column of 0 and 1 for each source.")
        headings = [str(heading).strip() for heading in table.columns]
        counting = [place for place, heading in enumerate(headings) if heading.lower() == COUNT]
        if len(counting) > 1:
            raise InputError(f"There are {len(counting)} columns called {COUNT!r}. Keep one.")
        places = [place for place in range(len(headings)) if place not in counting]
        names = tuple(headings[place] for place in places)
        _check_names(names)
        found = np.column_stack([_marks(table.iloc[:, place], headings[place]) for place in places])
        people = _people(table.iloc[:, counting[0]], found) if counting else np.ones(len(table))
        if (nowhere := ~found.any(axis=1) & (people > 0)).any():
            raise InputError(
                f"No source is marked in {_rows(nowhere)}. Those whom no source found are what is estimated: mark "
                "the source that found these people, or take them out."
            )
        history = found @ 2 ** np.arange(len(names))[::-1]
        return cls(names, tuple(np.bincount(history, people, 2 ** len(names)).astype(int)))

    @property
    def sources(self) -> int:
        return len(self.names)

    @property
    def observed(self) -> int:
        return sum(self.counts)

    @property
    def cells(self) -> Floats:
        return np.array(self.counts, dtype=float)

    @property
    def overlaps(self) -> Ints:
        """The people whom each pair of sources has in common. The diagonal holds each source's own number."""
        found = patterns(self.sources)
        return (found.T * np.array(self.counts)) @ found

    @property
    def recaptured(self) -> int:
        """The people in more than one source."""
        return int(self.cells[patterns(self.sources).sum(axis=1) > 1].sum())

    def only(self, places: Sequence[int]) -> "Histories":
        """The table that these sources would give by themselves."""
        history = patterns(self.sources)[:, list(places)] @ 2 ** np.arange(len(places))[::-1]
        counts = np.bincount(history, self.cells).astype(int)
        return Histories(tuple(self.names[place] for place in places), (0, *counts[1:]))

    def informative(self) -> "Histories":
        """Without the empty sources, or `NotEstimable` if no method could find a size."""
        filled = np.flatnonzero(self.overlaps.diagonal()).tolist()
        if len(filled) < 2:
            raise NotEstimable("fewer than two sources have anybody in them")
        if not self.recaptured:
            raise NotEstimable("nobody is in more than one source, so nothing limits the size")
        return self.only(filled)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each history that can be seen, as `of` reads it."""
        import pandas as pd

        return pd.DataFrame(patterns(self.sources)[1:], columns=list(self.names)).assign(count=self.counts[1:])


def empty_sources(histories: Histories) -> list[Finding]:
    return [
        Finding(
            "empty_source",
            f"Nobody is in {name}, so it is left out.",
            "Check its column or file.",
            evidence={"source": name},
        )
        for name, people in zip(histories.names, histories.overlaps.diagonal(), strict=True)
        if not people
    ]


def possible_traits(histories: Histories) -> list[Finding]:
    """Everyone is in some source, so a column that describes people is never anybody's only mark."""
    if histories.sources < 3:
        return []
    people = histories.overlaps.diagonal()
    missed = 1 - people / histories.observed  # as in the smallest population, so that few are expected
    findings = []
    for place, name in enumerate(histories.names):
        alone = histories.counts[2 ** (histories.sources - 1 - place)]
        expected = float(people[place] * np.delete(missed, place).prod())
        if not alone and expected >= _EXPECTED_ALONE:
            message = (
                f"Nobody is only in {name}, where chance would give {expected:,.0f} people or more. It may describe "
                "people, and be no source."
            )
            advice = "If so, leave its column out: it can make the size far too low."
            findings.append(Finding("may_be_a_trait", message, advice, evidence={"source": name, "expected": expected}))
    return findings


def repeated_histories(table: "pd.DataFrame") -> list[Finding]:
    """For a table that `Histories.of` has accepted. Without counts a row is a person, and histories must repeat."""
    cells = np.column_stack([_numbers(table.iloc[:, place]) for place in range(table.shape[1])])
    is_count = np.array([str(heading).strip().lower() == COUNT for heading in table.columns])
    is_repeat = cells[:, is_count].sum(axis=1) > 0
    filled = np.flatnonzero(is_repeat)
    is_repeat[filled[np.unique(cells[filled][:, ~is_count], axis=0, return_index=True)[1]]] = False
    if not is_repeat.any():
        return []
    message = f"An earlier history is repeated in {_rows(is_repeat)}, and the counts were added."
    advice = "Remove a row that was typed twice: it can make the size far too high or too low."
    return [Finding("repeated_rows", message, advice, evidence={"count": int(is_repeat.sum())})]


def _check_names(names: Sequence[str]) -> None:
    if not 2 <= len(names) <= MOST_SOURCES:
        cure = "Leave out columns that are not sources, or join the smallest sources." if names[2:] else ""
        raise InputError(
            f"The table has {counted(len(names), 'source')}, and needs 2 to {MOST_SOURCES}, each a column of 0 and 1. "
            f"{cure}".strip()
        )
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two sources are called {repeated[0]!r}. Give each its own name.")
    if any(name.lower() == COUNT for name in names):
        raise InputError(f"A source cannot be called {COUNT!r}, which heads the numbers of people. Rename it.")


def _numbers(column: "pd.Series") -> Floats:
    import pandas as pd

    return pd.to_numeric(column.astype(object), errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def _rows(faulty: np.ndarray) -> str:
    return cite_rows((np.flatnonzero(faulty) + 1).tolist())


def _marks(column: "pd.Series", name: str) -> Ints:
    marks = _numbers(column)
    if (faulty := ~np.isin(marks, (0, 1))).any():  # the value is not quoted: it may be somebody's code
        raise InputError(
            f"Column {name!r} is neither 0 nor 1 in {_rows(faulty)}. Write 1 where the source found the person and 0 "
            f"where it did not. Leave out a column that is not a source, and call the numbers of people {COUNT!r}."
        )
    return marks.astype(np.int64)


def _people(column: "pd.Series", found: Ints) -> Floats:
    # Papers print the row of those whom nobody found with a blank or a question mark.
    people = _numbers(column)
    people = np.where(np.isnan(people) & ~found.any(axis=1), 0, people)
    if (faulty := ~((people >= 0) & (people <= LARGEST_SIZE) & (people == np.round(people)))).any():
        raise InputError(
            f"Column {COUNT!r} is not a number of people in {_rows(faulty)}. Give whole numbers from 0 up."
        )
    return people
