"""From a DataFrame and a formula to `Units`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.frequencies import LARGEST_COUNT, MOST_UNITS, FrequencyTable, Units
from popsize.regression.formula import columns_of, model_matrix, sides
from popsize.regression.missing import fill_missing
from popsize.regression.rows import Rows
from popsize.results import Finding, InputError, about_option

_MOST_TO_SELECT = 8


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
        return self.units.table()

    def grouped(self, columns: Sequence[str]) -> tuple["Design", Ints, list[str]]:
        """The design in which each group has a rate of its own, the group of each row of its units, and their labels.

        Without that rate, a group that is seen less often would get too small a share of the unseen.
        """
        with about_option("by"):
            levels = self.rows.crossed(columns, self.weight)
        labels = list(levels.categories)
        place, first_rows, weight = _merge_alike([self.place, levels.codes], self.weight)
        units = replace(self.units.take(self.place[first_rows]), weight=weight)
        group = levels.codes[first_rows].astype(np.int64)
        indicators = (group == np.arange(len(labels))[:, None]).astype(float)
        lacking = list(_independent_rows(indicators, given=units.design))
        term = ":".join(f"C({column})" for column in columns)
        added = {term: [len(self.names) + at for at in range(len(lacking))]} if lacking else {}
        design = replace(
            self,
            place=place,
            units=replace(units, design=np.vstack([units.design, indicators[lacking]])),
            terms=self.terms | added,
            names=(*self.names, *(f"{term}[{labels[level]}]" for level in lacking)),
        )
        return design, group, labels

    def simpler(self) -> Iterator["Design"]:
        """Every choice of the terms in which an interaction keeps its parts, the smallest first."""
        optional = [term for term in self.terms if term != "1"]
        if len(optional) > _MOST_TO_SELECT or "1" not in self.terms:
            raise InputError(
                f"Selection takes an intercept and {_MOST_TO_SELECT} terms at most. Change the formula.",
                option="select",
            )
        for n_terms in range(len(optional) + 1):
            for chosen in combinations(optional, n_terms):
                dropped = [set(term.split(":")) for term in optional if term not in chosen]
                if not any(part < set(term.split(":")) for part in dropped for term in chosen):
                    kept = [row for term in ("1", *chosen) for row in self.terms[term]]
                    yield replace(
                        self,
                        units=replace(self.units, design=self.units.design[kept]),
                        terms={term: [kept.index(row) for row in self.terms[term]] for term in ("1", *chosen)},
                        names=tuple(self.names[row] for row in kept),
                    )


def complete_design(
    rows: Rows,
    formula: str,
    exposure: str | None = None,
    weights: str | None = None,
    inflation: str | None = None,
    by: Sequence[str] = (),
) -> tuple[Design, tuple[Finding, ...]]:
    """The design of all the units, with their missing covariates filled in, and the finding that counts those."""
    response, terms = sides(formula)
    count, weight = _counts_and_weights(rows, response.strip("`"), weights)
    covariates = list(by)
    for option, text in (("formula", terms), ("inflation", _inflation_terms(inflation))):
        with about_option(option):
            covariates += _present(rows, columns_of(text))
    with about_option("exposure"):
        covariates += _present(rows, [exposure] if exposure else [])
    rows, findings = fill_missing(rows, list(dict.fromkeys(covariates)), count, weight, weights)
    return build_design(rows, formula, exposure, weights, inflation), findings


def build_design(
    rows: Rows, formula: str, exposure: str | None = None, weights: str | None = None, inflation: str | None = None
) -> Design:
    response, right = sides(formula)
    count_column = response.strip("`")
    count, weight = _counts_and_weights(rows, count_column, weights)
    time = np.ones(len(count))
    if exposure is not None:
        with about_option("exposure"):
            time = rows.floats(exposure)
            rows.refuse(time <= 0, exposure, "the exposure is not positive.", "Correct it, or leave the cell empty.")
    with about_option("formula"):
        design, names, terms = model_matrix(rows, right, weight, count_column)
    with about_option("inflation"):
        second, second_names, _ = model_matrix(rows, _inflation_terms(inflation), weight, count_column)
    place, first_rows, merged_weight = _merge_alike([count, time, *design, *second], weight)
    units = Units(count.astype(np.int64), weight, np.log(time), design, second).take(first_rows)
    units = replace(units, weight=merged_weight)
    _refuse_collinear(rows, units.design, names, "formula")
    _refuse_collinear(rows, units.second, second_names, "inflation")
    return Design(rows, weight, place, units, response, terms, names, second_names)


def _present(rows: Rows, names: list[str]) -> list[str]:
    """The names, once it is known that each is a column."""
    for name in names:
        rows.find(name)
    return names


def _inflation_terms(inflation: str | None) -> str:
    return (inflation or "1").strip().removeprefix("~")


def _counts_and_weights(rows: Rows, count_column: str, weights: str | None) -> tuple[Floats, Floats]:
    with about_option("formula"):
        rows.find(count_column)
    count = rows.whole(count_column, "count", LARGEST_COUNT)
    cure = "Remove the units that were never seen, as --drop-zeros does: they are estimated."
    rows.refuse(count == 0, count_column, "the count is zero.", cure)
    with about_option("weights"):
        weight = np.ones(len(count)) if weights is None else rows.whole(weights, "frequency", MOST_UNITS)
    if not 0 < weight.sum() <= MOST_UNITS:
        raise InputError(f"{rows.source}: it holds {weight.sum():,.0f} units.\nGive from 1 to {MOST_UNITS:,}.")
    return count, weight


def _merge_alike(columns: Iterable[Floats | Ints], weight: Floats) -> tuple[Ints, Ints, Floats]:
    """Each row's place among the distinct rows that hold units, and for each of those one row and the weight."""
    place = np.zeros(len(weight), dtype=np.int64)
    for column in columns:
        codes, distinct = pd.factorize(column)
        place = pd.factorize(place * len(distinct) + codes)[0]
    merged_weight = sum_by(place, weight)
    occupied = merged_weight > 0
    example = np.empty(len(merged_weight), dtype=np.int64)
    example[place] = np.arange(len(place))
    renumbered = np.maximum(np.cumsum(occupied) - 1, 0)
    return renumbered[place], example[occupied], merged_weight[occupied]


def _adds_something(design: Floats) -> Bools:
    """The diagonal of R is what each term has that the terms before it lack."""
    novelty = np.zeros(len(design))
    diagonal = np.diag(np.linalg.qr(design.T, mode="r"))
    novelty[: len(diagonal)] = np.abs(diagonal)
    return novelty > 1e-9 * np.linalg.norm(design, axis=1)


def _independent_rows(candidates: Floats, given: Floats) -> Iterator[int]:
    """The candidates that are no combination of the given rows and the candidates before them."""
    basis = np.linalg.qr(given.T)[0].T
    for number, candidate in enumerate(candidates):
        remainder = candidate - (basis @ candidate) @ basis
        if (length := np.linalg.norm(remainder)) > 1e-7 * np.linalg.norm(candidate):
            basis = np.vstack([basis, remainder / length])
            yield number


def _refuse_collinear(rows: Rows, design: Floats, names: Sequence[str], option: str) -> None:
    for name, adds in zip(names, _adds_something(design), strict=True):
        if not adds:
            raise InputError(
                f"{rows.source}: the term {name!r} is collinear with the terms before it, or never varies.\n"
                "Leave it out, or join categories so that each combination has units.",
                option=option,
            )
