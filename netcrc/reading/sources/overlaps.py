"""What every layout of several sources is read into, and what the user has said about theirs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import MISSING
from netcrc.survey.words import normalise
from popsize.arrays import Floats, Ints
from popsize.results import Finding, InputError, choose, counted
from popsize.sources.histories import MOST_SOURCES

LAYOUTS = ("histories", "tallies", "margins", "codes")
EVERYONE = ""  # the one group, without --by
_MOST_GROUPS = 200
_FEWEST_IN_A_GROUP = 5
_ANSWERS = {"none", "nil", "unknown", "refused", "missing"}  # a group can be called so


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    """`analyse_sources` describes each option."""

    sources: tuple[str, ...] = ()
    layout: str | None = None
    count: str | None = None
    round: str | None = None
    code: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    leading_zeros: str | None = None
    collision_rate: float | None = None
    sheet: tuple[str, ...] = ()
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.layout is not None:
            choose("layout", self.layout, LAYOUTS, "layout")
        if self.layout not in (None, "tallies"):
            self.refuse("round", reason="Only tallies have a column of rounds.")
        if self.leading_zeros is not None:
            choose("rule for leading zeros", self.leading_zeros, ("ignore", "keep"), "leading_zeros")
        if self.collision_rate is not None and not 0 <= self.collision_rate < 1:
            message = f"The collision rate is {self.collision_rate!r}.\nGive a chance below 1, such as 0.0001."
            raise InputError(message, option="collision_rate")

    def refuse(self, *keywords: str, reason: str) -> None:
        """An option that was silently ignored would mislead."""
        for keyword in keywords:
            if getattr(self, keyword) not in (None, ()):
                raise InputError(f"{reason}\nLeave out --{keyword.replace('_', '-')}.", option=keyword)


@dataclass(frozen=True, eq=False)
class Overlaps:
    """`tables[group][1, 0, 1]` people are in the first source and the third, and not in the second."""

    file: str
    layout: str
    how_read: str
    names: tuple[str, ...]
    tables: Mapping[str, Ints]
    findings: tuple[Finding, ...]


def check_names(names: Sequence[str], file: str) -> tuple[str, ...]:
    if not 2 <= len(names) <= MOST_SOURCES:
        cure = "Choose among them with --source, or merge the smallest."
        if len(names) < 2:
            cure = (
                "Give a column or a file for each. For how often people were seen in one source, use netcrc estimate."
            )
        problem = f"this gives {counted(len(names), 'source')}, and 2 to {MOST_SOURCES} are needed."
        raise InputError(f"{file}: {problem}\n{cure}", option="sources")
    if len(set(names)) < len(names):
        raise InputError(f"{file}: two sources have the same name.\nRename one.", option="sources")
    return tuple(names)


def tabulate(seen: Ints, people: Floats | int = 1) -> Ints:
    """`seen` has a row of 0 and 1 for each source, and a column for each history that is added to the table."""
    table = np.zeros((2,) * len(seen), dtype=np.int64)
    np.add.at(table, tuple(seen), np.asarray(people, dtype=np.int64))
    return table


def from_margins(margins: Floats) -> Floats:
    """From those in at least some sources to those in just them, by inclusion and exclusion."""
    table = margins
    for axis in range(table.ndim):
        either, within = np.split(table, 2, axis)
        table = np.concatenate([either - within, within], axis)
    return table


def read_groups(sheet: Sheet, columns: Sequence[int], people_in: Callable[[Ints], float]) -> dict[str, Ints]:
    """The rows of each group, under its first spelling. `people_in` counts the people in some rows."""
    if not columns:
        return {EVERYONE: np.arange(len(sheet.cells))}
    rows: dict[str, list[int]] = {}
    for row, labels in enumerate(zip(*(_labels(sheet, column) for column in columns), strict=True)):
        rows.setdefault(", ".join(labels), []).append(row)
    groups = {label: np.array(rows[label]) for label in sorted(rows, key=str.casefold)}
    smallest = min(groups.values(), key=people_in)
    # Labels are printed, so none may be one person's.
    if len(groups) > _MOST_GROUPS or people_in(smallest) < _FEWEST_IN_A_GROUP:
        problem = f"a group has under {_FEWEST_IN_A_GROUP} people, or there are over {_MOST_GROUPS} groups."
        cure = "Choose a column with a few large groups, or merge the small ones."
        raise sheet.error(smallest, problem, cure, columns[0], option="by")
    return groups


def _labels(sheet: Sheet, column: int) -> list[str]:
    texts = sheet.showing(column, sheet.labels.get(sheet.header[column], {})).column(column)
    word_of = {text: normalise(text) for text in dict.fromkeys(texts)}
    no_group = MISSING - _ANSWERS
    cure = "Fill it in, or remove the row. The groups must add up to everyone."
    sheet.refuse(np.array([word_of[text] in no_group for text in texts]), "there is no group.", cure, column, "by")
    spelling = {word: " ".join(text.split()) for text, word in reversed(word_of.items())}
    return [spelling[word_of[text]] for text in texts]


def quoted(names: Sequence[str]) -> str:
    """ "'a', 'b' and 'c'"."""
    *others, last = map(repr, names)
    return f"{', '.join(others)} and {last}" if others else last
