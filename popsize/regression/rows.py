"""The user's rows, checked column by column. No message or label quotes a value that could identify a unit."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.results import InputError, cite_rows

_MOST_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Rows:
    """The user's rows, checked. `numbers` has the number by which the user knows each."""

    frame: pd.DataFrame
    source: str
    numbers: Ints

    def refuse(self, which: Bools, column: str, problem: str, cure: str) -> None:
        if which.any():
            raise InputError(f"{self.source}, {cite_rows(self.numbers[which])}, column {column!r}: {problem}\n{cure}")

    def find(self, name: str) -> "pd.Series[Any]":
        """A column, with any gaps that it has."""
        names = list(self.frame.columns)
        if names.count(name) > 1:
            raise InputError(f"{self.source}: two columns are called {name!r}.\nRename one.")
        if name not in names:
            near = difflib.get_close_matches(str(name), map(str, names), 1)
            cure = f"Did you mean {near[0]!r}?" if near else "Check it against the row of column names."
            raise InputError(f"{self.source}: there is no column {name!r}.\n{cure}")
        return self.frame[name]

    def column(self, name: str) -> "pd.Series[Any]":
        values = self.find(name)
        cure = "Fill it in. For a covariate, popsize.estimate does that, and so keeps the unit in the population."
        self.refuse(values.isna().to_numpy(), name, "the value is missing.", cure)
        return values

    def floats(self, name: str) -> Floats:
        values = pd.to_numeric(self.column(name), errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        self.refuse(~np.isfinite(values), name, "this is not a number.", "Write it in digits.")
        return values

    def whole(self, name: str, what: str, largest: int) -> Floats:
        values = self.floats(name)
        self.refuse(values < 0, name, f"the {what} is negative.", "Correct it, or remove the row.")
        self.refuse(values % 1 != 0, name, f"the {what} is not a whole number.", "Correct it, or remove the row.")
        self.refuse(values > largest, name, f"the {what} is over {largest:,}.", "Check that this is the right column.")
        return values

    def levels(self, name: str, weight: Floats) -> "pd.Categorical[Any]":
        """A column as categories. One that a single unit has is not named, as the name may be that unit's."""
        column = self.column(name)
        has_order = isinstance(column.dtype, pd.CategoricalDtype)
        codes, values = column.factorize(sort=has_order)
        labels = [f"{value:.15g}" if isinstance(value, float) else str(value) for value in values.tolist()]
        units = sum_by(codes, weight, len(labels))
        if (units > 0).sum() > _MOST_LEVELS or (units == 1).sum() > max(weight.sum() / 2, 1):
            raise InputError(
                f"{self.source}, column {name!r}: it has {len(labels):,} different values, too many for categories.\n"
                "Leave it out if it identifies units, join its values into groups, or write its numbers in digits."
            )
        order = list(range(len(labels)))
        if not has_order:
            order = np.argsort(values if pd.api.types.is_numeric_dtype(values) else labels).tolist()
        order = [level for level in order if units[level] > 1] + np.flatnonzero(units == 1).tolist()
        names = [labels[level] if units[level] > 1 else f"(unnamed {at + 1})" for at, level in enumerate(order)]
        if len(set(names)) < len(names):
            raise InputError(f"{self.source}, column {name!r}: it mixes numbers and text.\nConvert it to one type.")
        place = np.zeros(len(labels), dtype=np.int64)
        place[order] = np.arange(len(order))
        return pd.Categorical.from_codes(place[codes], pd.Index(names))

    def crossed(self, names: Sequence[str], weight: Floats) -> "pd.Categorical[Any]":
        """The combinations of these columns' categories that occur, with labels such as "female, north"."""
        if len(names) == 1:
            return self.levels(names[0], weight)
        columns = [self.levels(name, weight) for name in names]
        combinations, codes = np.unique(np.array([column.codes for column in columns]), axis=1, return_inverse=True)
        parts = [column.categories[used] for column, used in zip(columns, combinations, strict=True)]
        labels = [", ".join(combination) for combination in zip(*parts, strict=True)]
        title = " and ".join(names)
        if len(set(labels)) < len(labels):
            raise InputError(f"{self.source}: commas make two groups of {title} read alike.\nRemove the commas.")
        frame = pd.DataFrame({title: pd.Categorical.from_codes(codes.ravel(), pd.Index(labels))})
        return replace(self, frame=frame).levels(title, weight)


def as_rows(data: Any) -> Rows:
    if isinstance(data, Rows):
        return data
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"A formula needs a DataFrame with a row per unit, not a {type(data).__name__}.", option="formula"
        )
    return Rows(data, "DataFrame", np.arange(len(data)))  # rows as iloc counts them
