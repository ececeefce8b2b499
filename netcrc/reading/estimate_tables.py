"""A table of estimates: a row for each, with its limits, and perhaps its site."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import MISSING, number, simplify
from netcrc.survey.words import is_no, is_yes, normalise
from popsize.consensus.claims import Claim, claim_in
from popsize.consensus.tables import BELIEFS, MAY_DIVIDE
from popsize.results import Finding, InputError

_PEOPLE = ("size", "lower", "upper", *BELIEFS)
_SHARES = ("confidence", "confidence_level")
_HEADINGS = {
    "method": ("name", "label", "estimator"),
    "size": ("estimate", "point estimate", "population size", "size estimate", "pse"),
    "lower": ("lower limit", "lower bound", "lower ci", "ci lower", "lower 95", "lower 95 ci", "low", "lcl"),
    "upper": ("upper limit", "upper bound", "upper ci", "ci upper", "upper 95", "upper 95 ci", "high", "ucl"),
    "confidence": ("design confidence",),
    **dict.fromkeys(("confidence_level", "survey", "site", "round", "allows_for_model", *BELIEFS), ()),
}
_ROLES = {simplify(heading): role for role, others in _HEADINGS.items() for heading in (role, *others)}
_THREE_DECIMALS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_DECIMALS = re.compile(r"\d+([.,])(\d{1,2}|\d{4,})|\d{4,}([.,])\d+")


@dataclass(frozen=True)
class Row:
    """`place` names it in a message. `beliefs` are those of its site."""

    claim: Claim
    place: str
    site: str | None
    round: str | None
    beliefs: Mapping[str, float]


def read_rows(sheet: Sheet) -> tuple[list[Row], tuple[Finding, ...]]:
    sheet = _below_header(sheet)
    columns = _columns(sheet)
    cells: dict[str, Sequence[Any]] = {role: _texts(sheet, column) for role, column in columns.items()}
    decimal_marks = _decimal_marks([text for role in _PEOPLE for text in cells.get(role, ()) if text])
    findings = [*sheet.findings, *_review_columns(sheet, columns)]
    for role, column in columns.items():
        if role in _PEOPLE:
            findings += _review_points(sheet, column, decimal_marks)
            cells[role] = _numbers(sheet, column, [text and _people(text, decimal_marks) for text in cells[role]])
        elif role in _SHARES:
            cells[role] = _numbers(sheet, column, [text and _share(text) for text in cells[role]])
        elif role == "allows_for_model":
            cells[role] = _answers(sheet, column)
        elif role == "survey":
            cells[role] = [text and normalise(text) for text in cells[role]]
        elif role == "site":
            _check_sites(sheet, column)
    if any(value is not None for value in cells.get("confidence", ())):
        blank = np.flatnonzero([value is None for value in cells["confidence"]])
        findings += sheet.found(blank, "full_confidence", f"{sheet.name}: a blank confidence was taken as 1")
    rows = []
    for index, row_number in enumerate(sheet.rows.tolist()):
        row = {role: of_role[index] for role, of_role in cells.items() if of_role[index] is not None}
        place, beliefs = f"{sheet.name}, row {row_number}", {name: row[name] for name in BELIEFS if name in row}
        claim = claim_in(row, place, label=f"Row {row_number}")
        rows.append(Row(claim, place, row.get("site"), row.get("round"), beliefs))
    return rows, tuple(findings)


def _below_header(sheet: Sheet) -> Sheet:
    for index in range(len(sheet.rows)):
        roles = {_ROLES.get(simplify(heading)) for heading in sheet.row(index)}
        if "size" in roles and len(roles - {None}) > 1:
            table = sheet.below(index)
            table = table.keep(np.array([any(table.row(row)) for row in range(len(table.rows))], dtype=bool))
            if not len(table.rows):
                raise InputError(f"{sheet.name}: there are no estimates below the headings.\nAdd a row for each.")
            return table
    raise InputError(
        f"{sheet.name}: this is not a table of estimates.\n"
        "Give it the columns method, size, lower and upper, and a row for each estimate."
    )


def _columns(sheet: Sheet) -> dict[str, int]:
    if {"kind", "n_resamples"} <= set(sheet.header):
        raise InputError(
            f"{sheet.name}: this is netcrc's CSV of a result, which has the same data by many formulas.\n"
            "Give the result as --json prints it."
        )
    columns: dict[str, int] = {}
    for column, heading in enumerate(sheet.header):
        role = _ROLES.get(simplify(heading))
        if role in columns:
            both = f"{sheet.header[columns[role]]!r} and {heading!r}"
            raise InputError(f"{sheet.name}: the columns {both} could both be the {role}.\nRename one of them.")
        if role:
            columns[role] = column
    if lacking := [role for role in ("lower", "upper") if role not in columns]:
        raise InputError(
            f"{sheet.name}: there is no column {lacking[0]!r}, so the estimates have no interval.\n"
            "Give the 95% limits of each in two columns, lower and upper."
        )
    return columns


def _review_columns(sheet: Sheet, columns: Mapping[str, int]) -> Iterator[Finding]:
    others = [column for column in range(len(sheet.header)) if column not in columns.values() and sheet.header[column]]
    for column in others:
        if simplify(sheet.header[column]) in MAY_DIVIDE and _divides(sheet, column, columns.get("site")):
            raise InputError(
                f"{sheet.name}: the column {sheet.header[column]!r} suggests different populations or times.\n"
                "If they add up, name each in a column 'site'. If they are one, delete the column. Else split the file."
            )
    if others:
        message = f"{sheet.name}: columns that were not used: {', '.join(repr(sheet.header[at]) for at in others)}."
        advice = "All rows of a site are taken to be of the same people and time."
        yield Finding("columns_not_used", message, advice, "note")


def _divides(sheet: Sheet, column: int, site_column: int | None) -> bool:
    sites = [""] * len(sheet.rows) if site_column is None else list(map(normalise, sheet.column(site_column)))
    return len(set(zip(sites, map(normalise, sheet.column(column)), strict=True))) > len(set(sites))


def _texts(sheet: Sheet, column: int) -> list[str | None]:
    shown = sheet.showing(column, sheet.labels.get(sheet.header[column], {}))
    texts = (" ".join(unicodedata.normalize("NFKC", text).split()) for text in shown.column(column))
    return [None if normalise(text) in MISSING else text for text in texts]


def _decimal_marks(texts: Sequence[str]) -> set[str]:
    """An estimate may have three decimals. Other cells then show that its point does not mark thousands."""
    return {found[1] or found[3] for found in map(_DECIMALS.fullmatch, texts) if found}


def _people(text: str, decimal_marks: set[str]) -> float:
    if (found := _THREE_DECIMALS.fullmatch(text)) and found[1] in decimal_marks:
        return float(text.replace(",", "."))
    if with_both := re.fullmatch(r"(\d{1,3}([.,' ])\d{3}(?:\2\d{3})*)(?!\2)[.,](\d+)", text):
        return number(with_both[1]) + float(f"0.{with_both[3]}")
    return number(text.casefold())


def _review_points(sheet: Sheet, column: int, decimal_marks: set[str]) -> tuple[Finding, ...]:
    is_doubtful = [bool(_THREE_DECIMALS.fullmatch(text)) and "." in text for text in sheet.column(column)]
    rows = np.flatnonzero(np.array(is_doubtful) & ("." not in decimal_marks))
    message = f"{sheet.name}, column {sheet.header[column]!r}: a point was read as marking thousands"
    return sheet.found(rows, "point_as_thousands", message, "If it marks decimals, round the numbers.")


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return math.nan


def _numbers(sheet: Sheet, column: int, values: Sequence[Any]) -> Sequence[float | None]:
    is_odd = np.array([value is not None and math.isnan(value) for value in values])
    sheet.refuse(is_odd, "this is not a number.", "Write one number in digits, or leave the cell empty.", column)
    return values


def _answers(sheet: Sheet, column: int) -> list[bool | None]:
    texts = _texts(sheet, column)
    is_odd = np.array([text is not None and not (is_yes(text) or is_no(text)) for text in texts])
    sheet.refuse(is_odd, "this is neither yes nor no.", "Write one of them, or leave the cell empty.", column)
    return [None if text is None else is_yes(text) for text in texts]


def _check_sites(sheet: Sheet, column: int) -> None:
    sites = _texts(sheet, column)
    if len(set(sites)) > 1:
        sheet.refuse(np.array([not site for site in sites]), "there is no site.", "Name it in every row.", column)
