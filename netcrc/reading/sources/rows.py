"""Rows of a table of counts that were typed twice, or left out. Either can halve or double the size."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.sources.overlaps import quoted, tabulate
from netcrc.survey.words import normalise
from popsize.arrays import Floats, Ints
from popsize.results import Finding

_MOST_NAMED = 5


def repeated_rows(sheet: Sheet, seen: Ints, people: Floats, others: Sequence[int]) -> tuple[Finding, ...]:
    """The `others` are the columns, such as a site or a day, that can tell two rows with the same marks apart."""
    labels = [np.unique(list(map(normalise, sheet.column(column))), return_inverse=True)[1] for column in others]
    rows = np.flatnonzero(seen.any(axis=0) & (people > 0))
    first = np.unique(np.vstack([seen, *labels])[:, rows], axis=1, return_index=True)[1]
    repeats = np.delete(rows, first)
    once_each = np.unique(sheet.rows[repeats], return_index=True)[1]  # counts that stand side by side share a row
    return sheet.found(
        repeats[once_each],
        "repeated_rows",
        "Rows that repeat an earlier history or tally, and were added to it",
        "Remove a row that was typed twice: it can make the size far too high or too low. If these are other people, "
        "add a column that tells the rows apart.",
    )


def absent_tallies(seen: Ints, names: Sequence[str], groups: Mapping[str, Ints]) -> Iterator[Finding]:
    """`groups` has the rows of each group."""
    absent = [
        _tally(marks, names) + f" in group {group!r}" * bool(group)
        for group, rows in groups.items()
        for marks in np.argwhere(tabulate(seen[:, rows]) == 0)
        if marks.any()
    ]
    if absent:
        named = "; ".join(absent[:_MOST_NAMED] + ["and more"] * (len(absent) > _MOST_NAMED))
        yield Finding(
            "absent_tallies",
            f"Tallies that have no row, and were taken as 0: {len(absent):,} ({named}).",
            "Add each, even if it is 0. One that was forgotten can make the size far too high or too low.",
            evidence={"count": len(absent), "tallies": absent},
        )


def _tally(marks: Ints, names: Sequence[str]) -> str:
    *earlier, met_by = (names[at] for at in np.flatnonzero(marks).tolist())
    objects = f"just the object{'s' * (len(earlier) > 1)} of {quoted(earlier)}" if earlier else "no object"
    return f"met in {met_by!r} with {objects}"
