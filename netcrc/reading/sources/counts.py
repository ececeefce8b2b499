"""Whether a row is a person or a count of people. Either mistake would give a wrong size that looks right."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import simplify
from netcrc.reading.counts.columns import frequencies_by_heading
from netcrc.reading.counts.sheet import ROW_NAMES, column_named, plain_number, read_column
from netcrc.reading.layouts.headings import is_usual
from netcrc.reading.sources.overlaps import quoted
from popsize.arrays import Bools
from popsize.results import InputError

_COUNT = re.compile(r"counts?|freq(uency)?|n|people|tally|met|effectif|nombre|frecuencia")
_SURELY_A_COUNT = re.compile(r"counts?|freq(uency)?")


def find_count(sheet: Sheet, named: str | None, taken: Collection[int]) -> int | None:
    """A usual heading is enough, so that a slip in the column is refused and does not turn rows into people."""
    if named is not None:
        return column_named(sheet, named, "count") if named else None
    usual = [at for at, name in enumerate(sheet.header) if _COUNT.fullmatch(simplify(name)) and at not in taken]
    if len(usual) > 1:
        message = f"{sheet.name}: {quoted([sheet.header[at] for at in usual])} could each hold the counts."
        raise InputError(f"{message}\nName the column with --count.", option="count")
    return usual[0] if usual else frequencies_by_heading(sheet, taken)


def refuse_doubtful_count(sheet: Sheet, count: int | None, marked: Sequence[int], seen: Bools) -> None:
    """For a column of counts that was found, or was not, without the user's word. `marked` columns are the sources."""
    others = [at for at, name in enumerate(sheet.header) if at not in marked and name not in ("", ROW_NAMES)]
    if count is None:
        numeric = [at for at in others if np.isfinite(read_column(sheet, at, plain_number)).mean() > 0.5]
        # A row that was typed twice must not turn a table of counts into people.
        seldom_repeat = np.unique(seen, axis=1).shape[1] > len(sheet.cells) * 2 / 3
        numeric = [at for at in numeric if not _is_id(sheet, at)]
        doubtful = [at for at in numeric if seldom_repeat or _rows_are_kinds(sheet, at, others, seen)]
    else:
        counts_the_marks = len(sheet.cells) > 3 and (read_column(sheet, count, plain_number) == seen.sum(axis=0)).all()
        has_ids = any(_is_id(sheet, at) for at in others)
        is_sure = _SURELY_A_COUNT.fullmatch(simplify(sheet.header[count])) and not has_ids
        doubtful = [count] * bool(counts_the_marks or not (is_sure or _rows_are_kinds(sheet, count, others, seen)))
    if doubtful:
        raise InputError(
            f"{sheet.name}: {sheet.header[doubtful[0]]!r} may hold the number of people in each row, or may describe "
            'one person.\nIn the first case, name it with --count. In the second, give --count "".',
            option="count",
        )


def _is_id(sheet: Sheet, column: int) -> bool:
    return is_usual(sheet.header[column], "participant")


def _rows_are_kinds(sheet: Sheet, count: int, others: Sequence[int], seen: Bools) -> bool:
    """A table of counts has each history once in each group. Among people, histories repeat."""
    rows = len(sheet.cells)
    groups = [at for at in others if at != count and len(np.unique(sheet.cells[:, at])) <= rows / 2]
    if any(_is_id(sheet, at) for at in others):
        groups = []
    return np.unique(np.vstack([seen, sheet.cells[:, groups].T]), axis=1).shape[1] == rows
