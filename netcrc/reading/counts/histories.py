"""Capture histories: a column of 0 and 1 for each occasion, or one column of strings such as 01001."""

import fnmatch
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import simplify
from netcrc.reading.counts.sheet import plain_number, read_column, whole_numbers
from netcrc.survey.words import PLAIN_TICKS, TICKED, TICKS, normalise
from popsize.arrays import Floats
from popsize.frequencies import LARGEST_COUNT
from popsize.results import Finding, InputError
from popsize.sources.histories import MOST_SOURCES

_STRING_HEADINGS = ("ch", "history", "capturehistory", "encounterhistory")
_UNEVEN = 0.93


@dataclass(frozen=True, eq=False)
class Histories:
    """`seen` has a row for each occasion, and a column for each row of the sheet."""

    columns: list[int]
    seen: Floats

    @property
    def occasions(self) -> int | None:
        """None where the columns hold counts, and so set no limit."""
        return len(self.seen) if self.seen.max() <= 1 < len(self.seen) else None

    def findings(self, weight: Floats, header: Sequence[str]) -> Iterator[Finding]:
        by_occasion = self.seen @ weight
        if not self.occasions or not by_occasion.any():
            return
        # Repeats need two different occasions, so there are fewer when the sightings crowd into one.
        different_occasions = 1 - ((by_occasion / by_occasion.sum()) ** 2).sum()
        is_uneven = different_occasions < _UNEVEN * (1 - 1 / self.occasions)
        are_named_apart = len({_stem(header[column]) for column in self.columns}) > 1
        if self.occasions <= MOST_SOURCES and (is_uneven or are_named_apart):
            yield Finding(
                "several_sources",
                f"These {self.occasions} occasions look like different sources, and are taken as alike. For sources, "
                "use netcrc recapture.",
                "It gives each source its own reach, and allows for sources that depend on each other.",
            )
        if is_uneven:
            yield Finding(
                "uneven_occasions",
                "Some occasions saw far more units than others. They are taken as alike, so the size errs high.",
                "For up to eight occasions, use netcrc recapture.",
            )


def named_histories(sheet: Sheet, pattern: str) -> Histories:
    """The columns whose headings match a shell-style pattern, or one of several with commas between them."""
    matched = set()
    for part in map(str.strip, pattern.split(",")):
        matches = [at for at, name in enumerate(sheet.header) if fnmatch.fnmatchcase(name.casefold(), part.casefold())]
        if not matches:
            raise InputError(
                f"{sheet.name}: no column matches {part!r}.\nCheck it against the row of column names.", option="count"
            )
        matched.update(matches)
    columns = sorted(matched)
    marks = [_marks(sheet, column, TICKS) for column in columns]
    if np.isfinite(marks).all():
        return Histories(columns, np.array(marks))
    return Histories(columns, np.array([whole_numbers(sheet, column, "count", LARGEST_COUNT) for column in columns]))


def string_histories(sheet: Sheet, column: int) -> Histories | None:
    """Leading zeros, or a usual heading, tell a history from a number."""
    texts, place = np.unique(sheet.cells[:, column], return_inverse=True)
    strings = [sheet.texts[text].strip() for text in texts.tolist()]
    if not all(re.fullmatch(r"[01]+", string) for string in strings) or (width := max(map(len, strings))) < 2:
        return None
    padded = all(len(string) == width for string in strings) and any(string[0] == "0" for string in strings)
    if not (padded or simplify(sheet.header[column]) in _STRING_HEADINGS):
        return None
    seen = np.array([list(map(int, string.zfill(width))) for string in strings], dtype=float)
    return Histories([column], seen[place].T)


def find_histories(sheet: Sheet, taken: Collection[int]) -> Histories | None:
    """The occasions are the columns of marks that are headed alike, as t1, t2 and t3 are, but sex is not."""
    free = [column for column in range(len(sheet.header)) if column not in taken]
    for column in free:
        if histories := string_histories(sheet, column):
            return histories
    marks = {column: _marks(sheet, column, PLAIN_TICKS) for column in free}
    marks = {column: seen for column, seen in marks.items() if np.isfinite(seen).mean() > 0.9}
    if len(marks) < 2:
        return None
    stems = {column: _stem(sheet.header[column]) for column in marks}
    commonest = max(stems.values(), key=list(stems.values()).count)
    alike = [column for column in marks if stems[column] == commonest]
    columns = alike if len(alike) > 1 else list(marks)
    seen = np.array([marks[column] for column in columns])
    if len(alike) == 1 and not _everyone_is_seen(seen):
        return None
    for column, marked in zip(columns, seen, strict=True):
        sheet.refuse(np.isnan(marked), "a capture history holds only 0 and 1.", "Correct the cell.", column)
    if len(alike) == 1 and (needless := _needless(seen)):
        listed = ", ".join(repr(sheet.header[columns[at]]) for at in needless[:5])
        raise InputError(
            f"{sheet.name}: this looks like capture histories, but {listed} may describe the units instead.\n"
            "Name the occasions with --count, as a pattern such as 'visit*' or with commas between their headings.",
            option="count",
        )
    return Histories(columns, seen)


def _stem(heading: str) -> str:
    return re.sub(r"\d+", "0", simplify(heading))


def _marks(sheet: Sheet, column: int, ticks: Collection[str]) -> Floats:
    """1 for seen, 0 for not seen, and NaN for a cell that says neither."""

    def mark(text: str) -> float:
        number, word = plain_number(text), normalise(text)
        if number in (0, 1):
            return number
        return word in TICKED if word in ticks else np.nan

    return read_column(sheet, column, mark)


def _everyone_is_seen(seen: Floats) -> bool:
    """Among traits that are marked 0 and 1, some rows would have none."""
    return bool(np.sum(np.nansum(seen, axis=0) == 0) <= 1)  # a table of histories may have a row for the unseen


def _needless(seen: Floats) -> list[int]:
    """The columns that are nobody's only mark. An occasion nearly always is somebody's."""
    return np.flatnonzero(~seen[:, seen.sum(axis=0) == 1].any(axis=1)).tolist()
