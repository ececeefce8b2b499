"""From a register's rows and their covariates to the design of a regression."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import MISSING, Words, distinct, spellings
from netcrc.reading.counts.register import CountOptions, Register
from netcrc.reading.counts.sheet import GROUPED, column_named, plain_number
from netcrc.survey.words import normalise
from popsize.arrays import Floats
from popsize.regression.design import Design, complete_design
from popsize.regression.rows import Rows
from popsize.results import Finding, InputError

_WEIGHTS = "(units)"
_CATEGORIES = ("none", "nil", "unknown", "refused")  # among words these are answers like any other
_CODES = (-9999, -999, -99, -98, -88, -77, -9, -8, -7, 777, 888, 997, 998, 999, 9998, 9999)


def read_design(register: Register, options: CountOptions) -> tuple[Design, tuple[Finding, ...]]:
    """With no formula, each group of `by` gets its own rate. Columns that nobody asked for are not read."""
    if (sheet := register.sheet) is None:
        raise InputError("These counts have no covariates.\nGive a file with a row per unit.")
    response = options.response or register.count_name
    findings = list(register.findings)
    columns: dict[str, Any] = {}
    for name, option in options.covariates.items():
        column = column_named(sheet, name, option)
        labelled = _with_labels(sheet, column)
        columns[name] = _values(labelled, column)
        words = Words()
        findings += spellings(
            words, words.of(_bare(labelled.texts[text]) for text in distinct(labelled.cells[:, column]))
        )
        if isinstance(columns[name], np.ndarray):
            findings += _blank_codes(sheet, name, columns[name])
    if response in columns:
        raise InputError(
            f"The counts {response!r} cannot also be a covariate or a group.\nName another column.",
            option=options.covariates[response],
        )

    frame = pd.DataFrame({**columns, response: register.count, _WEIGHTS: register.weight})
    groups = f"C(`{options.by[0]}`)" if len(options.by) == 1 else "1"
    formula = options.formula or f"`{response}` ~ {groups}"
    rows = Rows(frame, sheet.name, sheet.rows)
    design, about_gaps = complete_design(rows, formula, options.exposure, _WEIGHTS, options.inflation, options.by)
    return replace(design, units=replace(design.units, pooled=register.pooled)), (*about_gaps, *findings)


def _with_labels(sheet: Sheet, column: int) -> Sheet:
    """In Stata and SPSS, labels on most cells make categories. Among numbers, only one for "no answer" counts."""
    labels = sheet.labels.get(sheet.header[column], {})
    if labels and np.mean([text in labels for text in sheet.column(column) if text] or 0) <= 0.5:
        labels = {value: "" for value, label in labels.items() if normalise(label) in MISSING - {"none", "nil"}}
    return sheet.showing(column, labels)


def _bare(text: str) -> str:
    """Without a full stop after a word, which would make a category of its own."""
    return re.sub(r"(?<=[^\W\d])\.$", "", text.strip())


def _values(sheet: Sheet, column: int) -> Any:
    """Numbers if most cells are, and otherwise categories, each under its first spelling."""
    used, place = np.unique(sheet.cells[:, column], return_inverse=True)
    texts = [_bare(sheet.texts[text]) for text in used.tolist()]
    words = list(map(normalise, texts))
    numbers = np.array(list(map(plain_number, words)))
    no_answer = np.array([word in MISSING for word in words]) & np.isnan(numbers)
    # 1,234 is a decimal only where another cell of the column shows that commas are.
    with_commas = [word for word in words if "," in word]
    if with_commas and all(GROUPED.fullmatch(word) for word in with_commas):
        numbers[["," in word for word in words]] = np.nan
    if np.isfinite(numbers[place]).sum() > (~no_answer[place]).sum() / 2:
        return np.where(no_answer, np.nan, np.nan_to_num(numbers, nan=np.inf))[place]  # inf is refused as no number
    spelling: dict[str, str] = {}
    labels = np.array([spelling.setdefault(word, text) for word, text in zip(words, texts, strict=True)], dtype=object)
    labels[no_answer & ~np.isin(words, _CATEGORIES)] = None
    return pd.Series(labels[place])


def _blank_codes(sheet: Sheet, name: str, values: Floats) -> Iterator[Finding]:
    """Empty the cells with a usual code for no answer, such as an age of 999, that lies far from all the others."""
    is_code = np.isin(values, _CODES)
    others = values[~is_code & np.isfinite(values)]
    if len(others):
        is_code &= np.where(values < 0, others.min() >= 0, values > 5 * others.max())
        values[is_code] = np.nan
        message = f"Values of {name!r} that look like a code for no answer were taken as missing"
        yield from sheet.found(np.flatnonzero(is_code), "missing_codes", message)
