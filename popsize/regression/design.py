"""From a DataFrame and a formula to `Units`. No message or term quotes a value that could identify a unit."""

import ast
import difflib
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError

from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.frequencies import LARGEST_COUNT, MOST_UNITS, FrequencyTable
from popsize.regression.units import Units
from popsize.results import InputError, cite_rows

_FUNCTIONS = ("log", "log2", "log10", "exp", "sqrt", "I", "C", "center", "scale", "poly")
_ARITHMETIC = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop, ast.Load)
_MOST_LEVELS = 100
_MOST_TERMS = 300
_MOST_TO_SELECT = 8
_EXAMPLE = "Write it like 'count ~ age + log(size) + sex * region', with `backticks` round a name with spaces."


@dataclass(frozen=True, eq=False)
class Rows:
    """The user's rows, checked. `numbers` has the number by which the user knows each."""

    frame: pd.DataFrame
    source: str
    numbers: Ints

    def refuse(self, which: Bools, column: str, problem: str, cure: str) -> None:
        if which.any():
            raise InputError(f"{self.source}, {cite_rows(self.numbers[which])}, column {column!r}: {problem}\n{cure}")

    def column(self, name: str) -> "pd.Series[Any]":
        names = list(self.frame.columns)
        if names.count(name) > 1:
            raise InputError(f"{self.source}: two columns are called {name!r}.\nRename one.")
        if name not in names:
            near = difflib.get_close_matches(str(name), map(str, names), 1)
            cure = f"Did you mean {near[0]!r}?" if near else "Check it against the row of column names."
            raise InputError(f"{self.source}: there is no column {name!r}.\n{cure}")
        values = self.frame[name]
        self.refuse(values.isna().to_numpy(), name, "the value is missing.", "Fill it in, or remove the row.")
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
        codes, values = self.column(name).factorize(sort=isinstance(self.frame[name].dtype, pd.CategoricalDtype))
        labels = [f"{each:.15g}" if isinstance(each, float) else str(each) for each in values.tolist()]
        held = sum_by(codes, weight, len(labels))
        if (held > 0).sum() > _MOST_LEVELS or (held == 1).sum() > max(weight.sum() / 2, 1):
            raise InputError(
                f"{self.source}, column {name!r}: it has {len(labels):,} different values, too many for categories.\n"
                "Leave it out if it identifies units, join its values into groups, or write its numbers in digits."
            )
        order = list(range(len(labels)))
        if not isinstance(self.frame[name].dtype, pd.CategoricalDtype):
            order = np.argsort(values if pd.api.types.is_numeric_dtype(values) else labels).tolist()
        order = [level for level in order if held[level] > 1] + np.flatnonzero(held == 1).tolist()
        names = [labels[level] if held[level] > 1 else f"(unnamed {at + 1})" for at, level in enumerate(order)]
        if len(set(names)) < len(names):
            raise InputError(f"{self.source}, column {name!r}: it mixes numbers and text.\nConvert it to one type.")
        place = np.zeros(len(labels), dtype=np.int64)
        place[order] = np.arange(len(order))
        return pd.Categorical.from_codes(place[codes], pd.Index(names))


@dataclass(frozen=True, eq=False)
class Design:
    """Rows that are alike in every way are one row of `units`; `place` says which."""

    rows: Rows
    weight: Floats
    place: Ints
    units: Units
    response: str
    terms: dict[str, list[int]]  # the rows of the design that belong to each term
    names: tuple[str, ...]
    second_names: tuple[str, ...]

    @property
    def formula(self) -> str:
        terms = [term for term in self.terms if term != "1"] + ["0"] * ("1" not in self.terms)
        return f"{self.response} ~ {' + '.join(terms) or '1'}"

    def table(self) -> FrequencyTable:
        f = sum_by(self.units.count, self.units.weight)
        return FrequencyTable({int(x): f[x] for x in np.flatnonzero(f)})

    def simpler(self) -> Iterator["Design"]:
        """Every choice of the terms in which an interaction keeps its parts, the smallest first."""
        optional = [term for term in self.terms if term != "1"]
        if len(optional) > _MOST_TO_SELECT or "1" not in self.terms:
            raise InputError(f"Selection takes an intercept and {_MOST_TO_SELECT} terms at most. Change the formula.")
        for size in range(len(optional) + 1):
            for chosen in combinations(optional, size):
                dropped = [set(term.split(":")) for term in optional if term not in chosen]
                if not any(part < set(term.split(":")) for part in dropped for term in chosen):
                    kept = [row for term in ("1", *chosen) for row in self.terms[term]]
                    yield replace(
                        self,
                        units=replace(self.units, design=self.units.design[kept]),
                        terms={term: [kept.index(row) for row in self.terms[term]] for term in ("1", *chosen)},
                        names=tuple(self.names[row] for row in kept),
                    )


def as_rows(data: Any) -> Rows:
    if isinstance(data, Rows):
        return data
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"A formula needs a DataFrame with a row per unit, not a {type(data).__name__}.")
    return Rows(data, "DataFrame", np.arange(len(data)))  # rows as iloc counts them


def build_design(
    rows: Rows, formula: str, exposure: str | None = None, weights: str | None = None, inflation: str | None = None
) -> Design:
    response, tilde, right = (part.strip() for part in str(formula).partition("~"))
    if not (response and tilde and right):
        raise InputError(f"The formula {formula!r} needs the column of counts, then ~, then terms.\n{_EXAMPLE}")
    name = response.strip("`")
    count = rows.whole(name, "count", LARGEST_COUNT)
    rows.refuse(count == 0, name, "the count is zero.", "Remove the units that were never seen: they are estimated.")
    weight = np.ones(len(count)) if weights is None else rows.whole(weights, "frequency", MOST_UNITS)
    if not 0 < weight.sum() <= MOST_UNITS:
        raise InputError(f"{rows.source}: it holds {weight.sum():,.0f} units.\nGive from 1 to {MOST_UNITS:,}.")
    time = np.ones(len(count))
    if exposure is not None:
        time = rows.floats(exposure)
        rows.refuse(time <= 0, exposure, "the exposure is not positive.", "Correct it, or remove the row.")
    design, names, terms = _matrix(rows, right, weight, name)
    second, second_names, _ = _matrix(rows, (inflation or "1").strip().removeprefix("~"), weight, name)
    place = np.zeros(len(count), dtype=np.int64)
    for values in (count, time, *design, *second):
        codes, distinct = pd.factorize(values)
        place = pd.factorize(place * len(distinct) + codes)[0]
    held, first = sum_by(place, weight), np.empty(place.max() + 1, dtype=np.int64)
    first[place] = np.arange(len(place))
    units = Units(count.astype(np.int64), weight, np.log(time), design, second).take(first[held > 0])
    units = replace(units, weight=held[held > 0])
    _refuse_collinear(rows, units.design, names)
    _refuse_collinear(rows, units.second, second_names)
    place = np.maximum(np.cumsum(held > 0) - 1, 0)[place]
    return Design(rows, weight, place, units, response, terms, names, second_names)


def _matrix(rows: Rows, text: str, weight: Floats, count: str) -> tuple[Floats, tuple[str, ...], dict[str, list[int]]]:
    unreadable = InputError(f"The terms {text!r} cannot be understood.\n{_EXAMPLE}")
    try:
        parsed: Any = Formula(re.sub(r"\b(np|numpy)\.(?=\w+\()", "", text))
        factors = [[factor for factor in term.factors if factor.eval_method.value != "literal"] for term in parsed]
    except (FormulaicError, SyntaxError, AttributeError, ValueError, TypeError, RecursionError):
        raise unreadable from None
    used = {factor.expr: list(_columns(factor)) for term in factors for factor in term}
    as_levels = {name for found in used.values() for name, categorical in found if categorical}
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for found in used.values() for name, _ in found):
        values = rows.column(name)
        if name == count:
            raise InputError(f"The counts {name!r} are on both sides of the formula.\nRemove them from the right.")
        numeric = pd.api.types.is_numeric_dtype(values) and name not in as_levels
        columns[name] = rows.floats(name) if numeric else rows.levels(name, weight)
    widths = {key: len(getattr(columns[found[0][0]], "categories", "1")) for key, found in used.items()}
    if not 0 < sum(np.prod([float(widths[factor.expr]) for factor in term]) for term in factors) <= _MOST_TERMS:
        raise InputError(f"The terms {text!r} give no coefficient, or over {_MOST_TERMS}.\nChange the formula.")
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            frame = pd.DataFrame(columns, index=pd.RangeIndex(len(weight)))
            matrix = parsed.get_model_matrix(frame, context={"sqrt": np.sqrt}, output="numpy", na_action="ignore")
            design = np.ascontiguousarray(np.asarray(matrix, dtype=float).T)
    except (FormulaicError, ValueError, TypeError):  # their messages may quote the data
        raise InputError(
            f"{rows.source}: the terms {text!r} cannot be computed.\nUse arithmetic only on columns of numbers."
        ) from None
    names = tuple(matrix.model_spec.column_names)
    for name, values in zip(names, design, strict=True):
        rows.refuse(~(np.abs(values) < 1e100), name, "the term has no finite value.", "Correct the row or the term.")
    if not names:
        raise unreadable
    return design, names, {str(term): list(places) for term, places in matrix.model_spec.term_indices.items()}


def _columns(factor: Any) -> Iterator[tuple[str, bool]]:
    """The columns of a factor, and whether it asks for categories. formulaic would run any Python, so vet it."""
    if factor.eval_method.value == "lookup":
        yield factor.expr, False
        return
    quoted = re.findall(r"`([^`]*)`", factor.expr)
    aliases = {f"_quoted{number}": name for number, name in enumerate(quoted)}
    tree = ast.parse(re.sub(r"`([^`]*)`", lambda found: f"_quoted{quoted.index(found[1])}", factor.expr), mode="eval")
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    functions = [call.func for call in calls]
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in functions]
    categorical = [call.args for call in calls if getattr(call.func, "id", "") == "C"]
    sound = all(
        isinstance(node, (*_ARITHMETIC, ast.Call, ast.Name)) or isinstance(getattr(node, "value", ""), int | float)
        for node in ast.walk(tree)
    )
    sound &= all(getattr(function, "id", "") in _FUNCTIONS for function in functions)
    if not (sound and names and all(len(arguments) == 1 and arguments[0] in names for arguments in categorical)):
        raise InputError(
            f"The term {factor.expr!r} is not allowed.\nUse columns, numbers, arithmetic and {', '.join(_FUNCTIONS)}."
        )
    yield from ((aliases.get(node.id, node.id), [node] in categorical) for node in names)


def _refuse_collinear(rows: Rows, design: Floats, names: Sequence[str]) -> None:
    """The diagonal of R is what each term has that the terms before it lack."""
    own = np.abs(np.diag(np.linalg.qr(design.T, mode="r")))
    for name, part, length in zip(
        names, np.pad(own, (0, len(names) - len(own))), np.linalg.norm(design, axis=1), strict=True
    ):
        if part <= 1e-9 * length:
            raise InputError(
                f"{rows.source}: the term {name!r} is collinear with the terms before it, or never varies.\n"
                "Leave it out, or join categories so that each combination has units."
            )
