"""Stata's and SPSS's value labels. A value is the identity and its label is for display, but for three cases.

A label such as "refused" says that its value is no answer. Stata's `encode` and SPSS's AUTORECODE number the same
names differently in each variable, so that only the labels can be matched. And a degree may be stored as a category.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.table import IDENTIFYING, Table
from netcrc.reading.cells.words import SEED_WORD, Words, distinct, number
from netcrc.survey.words import TICKS

_NO_ANSWER = re.compile(
    r".*\b(refus|declin|missing|unknown|(don'?t|do not|not|can'?t|cannot) (know|rem|recall|sure|ask|appl|answ|stat)"
    r"|no (answer|response|code|name|more|friend)).*"
)
_OR_MORE = re.compile(r"\+|>|≥|\b(more|over|above|least|plus|más|mais|mehr|более|больше)\b")


def resolve_labels(tables: Sequence[Table]) -> list[Table]:
    """The tables with, in each column that has a role, whichever of value and label says what was meant."""
    if not any(table.sheet.labels for table in tables):
        return list(tables)
    by_label = _people_go_by_label(tables)
    return [_resolved(table, by_label) for table in tables]


def _labels(table: Table, column: int) -> Mapping[str, str]:
    return table.sheet.labels.get(table.sheet.header[column], {})


def means_no_answer(label: str, words: Words) -> bool:
    word = words.spell(label)
    return words.is_missing(word) or bool(_NO_ANSWER.fullmatch(word))


def _people_labels(table: Table, column: int) -> dict[str, str]:
    """The labels that name a person, and not a seed or a reason for no answer."""
    words = table.words
    return {
        value: label
        for value, label in _labels(table, column).items()
        if not means_no_answer(label, words) and not (SEED_WORD.fullmatch(words.spell(label)) and not label.isdecimal())
    }


def _people_go_by_label(tables: Sequence[Table]) -> bool:
    """Whether one value is different people in two columns, or one column has as text what another has as labels."""
    spell = tables[0].words.spell
    label_of: dict[str, str] = {}
    plain: set[str] = set()
    for table in tables:
        for column in table.columns(*IDENTIFYING):
            labels = _people_labels(table, column)
            if any(label_of.setdefault(value, spell(label)) != spell(label) for value, label in labels.items()):
                return True
            if not labels:
                plain.update(table.words.spelt(distinct(table.answers(column))))
    return any(label in plain and label != value for value, label in label_of.items())


def _resolved(table: Table, by_label: bool) -> Table:
    sheet, words = table.sheet, table.words
    for column in set(table.columns(*IDENTIFYING)):
        people = _people_labels(table, column)
        others = {value: label for value, label in _labels(table, column).items() if value not in people}
        nobody = {value: "" if means_no_answer(label, words) else label for value, label in others.items()}
        if by_label:
            _refuse_shared_labels(table, column, people)
        sheet = sheet.showing(column, nobody | people if by_label else nobody)
    for column in table.columns("tie"):  # 1 for yes and 2 for no is common
        answers = {value: label for value, label in _labels(table, column).items() if words.spell(label) in TICKS}
        sheet = sheet.showing(column, answers)
    for column in table.columns("degree"):
        labels = _labels(table, column)
        stand_ins = _degree_labels(table, column)
        top_codes = [value for value, label in labels.items() if value not in stand_ins and _OR_MORE.search(label)]
        topped = sheet.found(
            np.flatnonzero(np.isin(sheet.column(column), top_codes)),
            "degree_top_coded",
            'Rows whose degree is labelled like "10 or more", read as that number, which understates it',
        )
        sheet = sheet.showing(column, stand_ins).noting(*topped)
    resolved = {sheet.header[column] for column in table.columns(*IDENTIFYING, "tie")}
    labels_left = {heading: labels for heading, labels in sheet.labels.items() if heading not in resolved}
    return table.on(replace(sheet, labels=labels_left))


def _refuse_shared_labels(table: Table, column: int, labels: Mapping[str, str]) -> None:
    values = table.sheet.column(column)
    first_value: dict[str, str] = {}
    shared = [value in labels and first_value.setdefault(labels[value], value) != value for value in values]
    table.sheet.refuse(
        np.array(shared, dtype=bool),
        "two values have the same label, and only the labels can be matched with the other columns.",
        "Give each person a label of their own, or number people alike in all columns.",
        column,
    )


def _degree_labels(table: Table, column: int) -> dict[str, str]:
    """The labels of those values that are no number of people, such as 99 for "refused" or 2 for "6 to 10"."""
    labels = _labels(table, column)
    cells = [text for text in table.sheet.column(column) if text]
    counts = [number(text) for text in cells if text not in labels]
    largest = np.nanmax([0, *counts]) if len(counts) > len(cells) / 2 else -1

    def is_count(value: str, label: str) -> bool:
        if re.findall(r"\d+", label) == [value] or (value == "0" and not _NO_ANSWER.fullmatch(label.lower())):
            return True
        is_words = not label.strip().isdecimal() and not means_no_answer(label, table.words)
        return is_words and 0 < number(value) <= 2 * largest

    return {value: label for value, label in labels.items() if not is_count(value, label)}
