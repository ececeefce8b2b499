"""What an option is, and the one parser of each type of value."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, Literal

from popsize.results import InputError

_WITH_THOUSANDS = re.compile(r"\d{1,3}([, ]\d{3})+")
_COLUMN_AND_COUNT = re.compile(
    r"[\s,]*(?P<column>(?>\([^()]*\)|.)*?)"  # brackets are taken whole, as in "Clinic (yes=1, no=0)"
    r"=\s*(?P<count>[-+]?\d[\d_]*([, ]\d+)*)\s*($|,[\s,]*)",
    re.DOTALL,
)


@dataclass(frozen=True, eq=False)
class ValueType:
    """`parse` turns one text into a value, or raises ValueError, and then the user is asked for what is `wanted`.

    `gather` joins the values of an option that repeats. `control` is how the page asks: a `role` is a column that the
    reader finds by itself unless told, and `words` is one box in which commas stand for repeating the option.
    """

    metavar: str
    parse: Callable[[str], Any] = str
    wanted: str = ""
    _: KW_ONLY
    gather: Callable[[list[Any]], Any] = list
    control: Literal["text", "words", "switch", "choice", "role", "column"] = "text"
    choices: Mapping[str, str] = field(default_factory=dict)
    file: Literal["read", "written"] | None = None


@dataclass(frozen=True)
class Option:
    """The flag `--name`, or with `positional` an argument, which sets one keyword of a Python function.

    An option that is not given is not passed on, so the function's own default holds. `default` only tells the user
    of it, since the help cannot wait for the function to be imported.

    An option with a `label` is also a field of the page, with the `hint` below it. It is folded away unless it is
    `prominent`.
    """

    name: str
    type: ValueType
    help: str
    _: KW_ONLY
    sets: str = ""  # the keyword, where that is not the name
    metavar: str = ""  # where that of the type does not say enough
    default: str = ""
    repeats: bool = False
    required: bool = False
    positional: bool = False
    label: str = ""
    hint: str = ""
    prominent: bool = False

    @property
    def keyword(self) -> str:
        return self.sets or self.name.replace("-", "_")

    def parse(self, texts: Sequence[str]) -> Any:
        """The keyword's value, from the text that was given each time."""
        values = []
        for text in texts:
            try:
                values.append(self.type.parse(text))
            except ValueError:
                raise InputError(f"--{self.name} is {text!r}.\nGive {self.type.wanted}.", option=self.keyword) from None
        return self.type.gather(values) if self.repeats else values[-1]


@dataclass(frozen=True)
class Command:
    """`groups` has the options under each heading of the help."""

    name: str
    help: str
    examples: Sequence[str]
    groups: Mapping[str, Sequence[Option]]

    @property
    def options(self) -> list[Option]:
        return list(chain.from_iterable(self.groups.values()))

    def parse(self, texts: Mapping[str, Sequence[str]]) -> dict[str, Any]:
        """From the texts of the options that were given, by name, to their values, by keyword."""
        return {option.keyword: option.parse(texts[option.name]) for option in self.options if option.name in texts}


def keywords_for(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's values that this function takes."""
    parameters = inspect.signature(function).parameters
    return {keyword: value for keyword, value in given.items() if keyword in parameters}


def one_of(**labels: str) -> ValueType:
    """A choice among these keywords, each with its label on the page."""

    def parse(text: str) -> str:
        if text not in labels:
            raise ValueError(text)
        return text

    return ValueType("|".join(labels), parse, " or ".join(labels), control="choice", choices=labels)


def whole_within(least: int, most: float = math.inf) -> ValueType:
    def parse(text: str) -> int:
        if not least <= int(text) <= most:
            raise ValueError(text)
        return int(text)

    limits = f"of {least} or more" if most == math.inf else f"from {least} to {most}"
    return ValueType("N", parse, f"a whole number {limits}")


def _finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError(text)
    return float(text)


def _ends_of_range(text: str) -> list[int]:
    return [int(end) for end in re.split(r"-|:|\.\.|to", text, maxsplit=1)]


def _columns_and_counts(text: str) -> list[tuple[str, int]]:
    """From "clinic=1,200", or from several such with commas between them."""
    pairs: list[tuple[str, int]] = []
    position = 0
    while position < len(text) or not pairs:
        pair = _COLUMN_AND_COUNT.match(text, position)
        if not pair or not pair["column"].strip():
            raise ValueError(text)
        column, count = pair["column"].strip(), pair["count"]
        digits = re.sub("[, ]", "", count) if _WITH_THOUSANDS.fullmatch(count) else count
        _finite(digits)  # and not too large to calculate with
        pairs.append((column, int(digits)))
        position = pair.end()
    return pairs


def _multipliers(lists: list[list[tuple[str, int]]]) -> dict[str, int]:
    counts: dict[str, int] = {}
    for column, count in chain.from_iterable(lists):
        if column in counts:
            message = f"The multiplier {column!r} is given twice.\nGive each column one count."
            raise InputError(message, option="multipliers")
        counts[column] = count
    return counts


def _columns_and_levels(text: str) -> list[tuple[str, str]]:
    """From "hiv=positive,diagnosed=yes". A comma that no other column follows is part of the level."""
    pairs = [part.rpartition("=") for part in re.split(r",(?=[^,]*=)", text)]
    if not all(column.strip() and level.strip() for column, _, level in pairs):
        raise ValueError(text)
    return [(column.strip(), level.strip()) for column, _, level in pairs]


def _levels_by_column(lists: list[list[tuple[str, str]]]) -> dict[str, str | list[str]]:
    """A column that is given twice may have either level."""
    levels: dict[str, list[str]] = {}
    for column, level in chain.from_iterable(lists):
        levels.setdefault(column, []).append(level)
    return {column: given if len(given) > 1 else given[0] for column, given in levels.items()}


def _column_and_cuts(text: str) -> tuple[str, list[float]]:
    column, _, cuts = text.rpartition("=")
    if not column.strip():
        raise ValueError(text)
    return column.strip(), [_finite(cut) for cut in cuts.split(",")]


def _bands(given: list[tuple[str, list[float]]]) -> dict[str, list[float]]:
    if len(dict(given)) < len(given):
        raise InputError(
            "--bands is given twice for one column.\nGive all its cuts at once, as in age=25,35.", option="bands"
        )
    return dict(given)


def _people(text: str) -> int:
    return int(re.sub("[, ]", "", text) if _WITH_THOUSANDS.fullmatch(text.strip()) else text)


def _habits(texts: list[str]) -> dict[str, Any]:
    from netcrc.simulation.habits import read_habits

    return read_habits(texts)


TEXT = ValueType("TEXT")
WORDS = ValueType("WORD", control="words")
COLUMN = ValueType("COLUMN", control="column")
ROLE = ValueType("COLUMN", control="role")
WHOLE = ValueType("N", int, "a whole number such as 5")
NUMBER = ValueType("X", _finite, "a number such as 0.5, with a point and not a comma")
RANGE = ValueType("N|LOW-HIGH", _ends_of_range, "a whole number such as 5000, or a range such as 300-800")
MULTIPLIERS = ValueType(
    "COLUMN=COUNT", _columns_and_counts, "a column and a whole number, as in clinic=300", gather=_multipliers
)
LEVELS = ValueType(
    "COLUMN=LEVEL", _columns_and_levels, "a column and a level, as in hiv=positive", gather=_levels_by_column
)
BANDS = ValueType("COLUMN=CUTS", _column_and_cuts, "a column and where its bands begin, as in age=25,35", gather=_bands)
PEOPLE = ValueType("N", _people, "a whole number such as 250000")
HABITS = ValueType("NAME=X", gather=_habits)
INPUT = ValueType("FILE", Path, file="read")
OUTPUT = ValueType("FILE", Path, file="written")
FOLDER = ValueType("FOLDER", Path)
SWITCH = ValueType("", bool, control="switch")
ON_OR_OFF = ValueType("", bool, control="switch")  # it has a second flag, which begins with --no-
