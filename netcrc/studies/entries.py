"""The tables of a study file, with their lists spread into one entry for each combination of values."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from netcrc.files import inert_cell
from netcrc.reading.cells.text import marked_encoding
from netcrc.studies.keys import Keys, located, refuse_unknown, without
from popsize.results import InputError

MOST_COMBINATIONS = 10_000
_NEVER_SPREAD = ("components", "only")
_NOT_SIMULATED = ("name", "only")  # what an entry is called, and where it applies
_SPEAK_FOR_THEMSELVES = ("method", "family", "table", "counts", "kind", "model")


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
    words += [_spoken(key, values[key]) for key in keys]
    return inert_cell(", ".join(words))


def _spoken(key: str, value: Any) -> str:
    if key == "components":
        return " + ".join(f"({_label(component, component)})" for component in value)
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
