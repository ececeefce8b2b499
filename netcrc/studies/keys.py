"""The tables of a study file: what their keys may hold, and their lists spread into an entry for each combination.

A check takes a key and its value, and gives the value in its plain type.
"""

import tomllib
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import Field, dataclass, replace
from difflib import get_close_matches
from itertools import product
from math import inf, prod
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from netcrc.files import inert_cell
from netcrc.reading.cells.text import marked_encoding
from netcrc.simulation.limits import number, whole_number
from popsize.results import InputError

Check: TypeAlias = Callable[[str, Any], Any]
Keys: TypeAlias = Mapping[str, Check]
_NOT_ONE_LINE = {"Cc", "Cs"}  # Unicode's control characters and surrogates
MOST_COMBINATIONS = 10_000
_NEVER_SPREAD = ("components", "only", "ratios")
_NOT_SIMULATED = ("name", "only")  # what an entry is called, and where it applies
_SPEAK_FOR_THEMSELVES = ("method", "family", "table", "counts", "kind", "model")


@contextmanager
def located(where: str) -> Iterator[None]:
    """Start the message of any mistake with where it is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def refuse_unknown(given: Iterable[Any], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"there is no key {key!r} here.{_nearest(key, known)}\nThe keys are: {', '.join(known)}.")


def require(values: Mapping[str, Any], *keys: str) -> None:
    for key in keys:
        if key not in values:
            raise InputError(f"the key {key} is missing.\nAdd it.")


def allow(given: Iterable[str], keys: Collection[str], owner: str) -> None:
    """A key that was silently ignored would mislead."""
    for key in given:
        if key not in keys:
            raise InputError(f"the key {key} does not go with {owner}.\nLeave it out.")


def only(values: Mapping[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in keys}


def without(values: Mapping[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key not in keys}


def _nearest(word: object, known: Iterable[str]) -> str:
    matches = get_close_matches(str(word).lower(), list(known), n=1)
    return f" Did you mean {matches[0]}?" if matches else ""


def real(least: float, most: float) -> Check:
    return lambda key, value: number(key, _no_flag(value), least, most, option=key)


def whole(least: int, most: float = inf) -> Check:
    return lambda key, value: whole_number(key, _no_flag(value), least, most, option=key)


def _no_flag(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value  # Python takes true for 1


def one_of(*choices: str) -> Check:
    def check(key: str, value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise InputError(f"{key} is {value!r}.{_nearest(value, choices)}\nChoose from: {', '.join(choices)}.")
        return value

    return check


def instance(kind: Any, cure: str) -> Check:
    def check(key: str, value: Any) -> Any:
        if not isinstance(value, kind):
            raise InputError(f"{key} is of the type {type(value).__name__}.\nGive {cure}.")
        return value

    return check


def text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or _NOT_ONE_LINE & set(map(unicodedata.category, value)):
        raise InputError(f"{key} is {value!r}.\nGive one line of text in quotation marks.", option=key)
    return value


flag = instance(bool, "true or false")


def check_of(field: Field[Any]) -> Check:
    """The check for a field of one of the simulator's dataclasses, from its type and the range in its metadata.

    What the metadata does not say, the dataclass checks when it is made.
    """
    least, most = field.metadata.get("least", 0), field.metadata.get("most", inf)
    if field.type is bool:
        return flag
    if field.type is float:
        return real(least, most)
    as_whole = whole(least, most)
    if field.default is None:  # TOML has no value for "no limit"
        return lambda key, value: None if isinstance(value, str) and value == "none" else as_whole(key, value)
    return as_whole


@dataclass(frozen=True, eq=False)
class Entry:
    """One combination of a table's values. Its label has its name and the `shown` keys.

    Stored folders are matched by their labels, so the label of a key that was released must never change.
    """

    where: str
    values: Mapping[str, Any]
    shown: tuple[str, ...]

    @property
    def label(self) -> str:
        return _label(self.values, self.shown)

    @property
    def options(self) -> dict[str, Any]:
        """The values that say what is simulated."""
        return without(self.values, _NOT_SIMULATED)

    def without(self, *keys: str) -> "Entry":
        """The same, with a label that leaves out these keys."""
        return replace(self, shown=tuple(key for key in self.shown if key not in keys))


def read_toml(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        text = raw.decode(marked_encoding(raw) or "utf-8")
        text = text.lstrip("\ufeff").rstrip("\x1a")  # the marks that Windows puts at a file's start and end
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).\nGive the path of a study file.") from None
    except UnicodeError:
        raise InputError(f"{path}: this is not text in UTF-8.\nSave the study file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path}: this is not valid TOML: {error}.\nWrite each key once, as in recall = 0.8, kind = "rds" or '
            "size = [200, 500], with straight quotation marks."
        ) from None


def spread(where: str, table: Any, keys: Keys) -> list[Entry]:
    with located(where):
        if not isinstance(table, Mapping):
            raise InputError("this is not a table of keys.\nWrite its name in double brackets, and its keys below.")
        refuse_unknown(table, keys)
        choices = {key: [keys[key](key, value) for value in _listed(key, given)] for key, given in table.items()}
        if prod(map(len, choices.values())) > MOST_COMBINATIONS:
            raise InputError(f"its lists make over {MOST_COMBINATIONS:,} combinations.\nShorten them.")
    shown = tuple(without(choices, _NOT_SIMULATED))
    if "name" in choices:  # it stands for all that does not vary
        shown = tuple(key for key in shown if len(choices[key]) > 1)
    return [Entry(where, dict(zip(choices, values, strict=True)), shown) for values in product(*choices.values())]


def _listed(key: str, value: Any) -> list[Any]:
    if key in _NEVER_SPREAD or not isinstance(value, list | tuple | range | np.ndarray):
        return [value]
    if not len(value):
        raise InputError(f"{key} is an empty list.\nGive it a value, or leave it out.")
    return list(value)


def _label(values: Mapping[str, Any], keys: Iterable[str]) -> str:
    words = [values["name"]] if "name" in values else []
    words += [_spoken(key, values[key]) for key in keys if not (key == "kind" and "sources" in values)]
    return inert_cell(", ".join(words))


def _spoken(key: str, value: Any) -> str:
    if key == "components":
        return " + ".join(f"({_label(component, component)})" for component in value)
    if key == "sources":
        return f"{value} sources"
    if key == "ratios":
        return "ratios " + ":".join(f"{ratio:g}" for ratio in value)
    if key == "habits":
        return f"{value} habits"
    if key == "share_method":
        return f"{value} share"
    if key in _SPEAK_FOR_THEMSELVES:
        return str(value)
    if isinstance(value, Path):
        return value.name
    if callable(value):
        return getattr(value, "__name__", key)
    if isinstance(value, float):
        return f"{key} {value:.10g}"
    if value is None:
        return f"no {key}"
    return f"{key} {value}" if isinstance(value, int | str) else f"own {key}"
