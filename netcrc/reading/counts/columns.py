"""Which column holds the counts, and which the number of units with each. Headings and numbers both have a say."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import simplify
from netcrc.reading.counts.sheet import COUNT_HEADINGS, ROW_NAMES, count_or_number, read_column
from popsize.arrays import Floats, sum_by
from popsize.results import Finding, InputError

_FREQUENCY = re.compile(r"(abs(olute)?)?freq(uency|uencies|s)?|[fn][xyjk]")
_TALLY = re.compile(
    rf"{_FREQUENCY.pattern}|[fn]|weights?|counts?|total|"
    r"(n|no|num|number)?(of)?(units|people|persons|individuals|clients|patients|cases|species)|number(of\w+)?"
)
_DERIVED = re.compile(r"%|percent|pct|prop|share|cum|expected|fitted", re.IGNORECASE)
_IDENTIFIER = re.compile(r"\w*id|no|nr|row|case|person|client|patient|unit|record|site|study")
_ANONYMOUS = re.compile(r"x|v\d+|value|0|(19|20)\d\d")
_SHORT_LIST, _LONG_LIST = 12, 100
_SAMPLE = 5000  # rows; no frequency table is longer

_FEWEST_NUMBERED = 8
_SORTED_TAIL = 5


@dataclass(frozen=True)
class Layout:
    """With no `counts`, the rows stand for the counts 1, 2, ... With no `frequencies`, each row is one unit."""

    counts: int | None
    frequencies: int | None = None
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns of a sheet that have no other role."""

    sheet: Sheet
    taken: Collection[int]

    @cached_property
    def numbers(self) -> dict[int, Floats]:
        """Those that hold whole numbers."""
        sample = self.sheet.keep(slice(_SAMPLE))
        free = [column for column in range(len(sample.header)) if column not in self.taken]
        values = {column: read_column(sample, column, count_or_number) for column in free}
        return {column: numbers for column, numbers in values.items() if _is_whole(numbers)}

    def headed(self, pattern: re.Pattern[str]) -> list[int]:
        headings = enumerate(map(simplify, self.sheet.header))
        return [column for column, heading in headings if column not in self.taken and pattern.fullmatch(heading)]

    def name(self, column: int) -> str:
        return repr(self.sheet.header[column])

    def tallies_of(self, counts: int) -> list[int]:
        """The columns whose numbers make a frequency table with these counts; those headed as such, if any are."""
        if counts not in self.numbers or len(self.sheet.cells) > _SAMPLE:
            return []
        tallies = [
            column
            for column, values in self.numbers.items()
            if column != counts
            and self.sheet.header[column] != ROW_NAMES
            and not _DERIVED.search(self.sheet.header[column])
            and _is_table(self.numbers[counts], values)
        ]
        return [column for column in tallies if column in self.headed(_TALLY)] or tallies

    def lists_each_count_once(self, column: int) -> bool:
        return len(np.unique(self.sheet.cells[:, column])) == len(self.sheet.cells)

    def numbers_the_rows(self, column: int) -> bool:
        return column in self.numbers and _is_row_number(self.numbers[column])

    def error(self, problem: str, cure: str, option: str) -> InputError:
        return InputError(f"{self.sheet.name}: {problem}\n{cure}", option=option)


def find_layout(sheet: Sheet, count: int | None, frequencies: int | None, taken: Collection[int] = ()) -> Layout:
    """`count` and `frequencies` are the columns that the user named, and `taken` are the covariates."""
    columns = Columns(sheet, {*taken} if frequencies is None else {*taken, frequencies})
    counts = _counts_by_heading(columns) if count is None else count
    if frequencies is not None:
        return Layout(_counts_beside_frequencies(columns) if counts is None else counts, frequencies)
    if count is not None:
        return _around_named_counts(columns, count)
    if table := _table_by_shape(columns, counts):
        return table
    return _around_found_counts(columns, _only_candidate(columns) if counts is None else counts)


def has_count_heading(sheet: Sheet) -> bool:
    return any(Columns(sheet, ()).headed(heading) for heading in COUNT_HEADINGS[:2])


def frequencies_by_heading(sheet: Sheet, taken: Collection[int]) -> int | None:
    """Beside capture histories. Some headings, such as "weight", may as well describe the unit."""
    columns = Columns(sheet, taken)
    tallies = [column for column in columns.headed(_TALLY) if column in columns.numbers]
    return next((column for column in tallies if not simplify(sheet.header[column]).startswith("weight")), None)


def _counts_by_heading(columns: Columns) -> int | None:
    named, tally_or_count, letters = (columns.headed(heading) for heading in COUNT_HEADINGS)
    letters = [column for column in letters if column in columns.numbers]
    # R heads row numbers with X when it reads its own files back.
    letters = [column for column in letters if not columns.numbers_the_rows(column) or columns.tallies_of(column)]
    if len(columns.sheet.header) == 2 and tally_or_count and letters and columns.lists_each_count_once(letters[0]):
        return letters[0]
    best = named or tally_or_count or letters
    return best[0] if len(best) == 1 else None


def _counts_beside_frequencies(columns: Columns) -> int | None:
    candidates = [column for column in columns.numbers if columns.sheet.header[column] != ROW_NAMES]
    candidates = candidates or list(columns.numbers)
    if len(candidates) > 1 or (not candidates and len(columns.sheet.header) > 1):
        raise columns.error("cannot tell which column holds the counts.", "Name it with --count.", option="count")
    return candidates[0] if candidates else None


def _table_by_shape(columns: Columns, headed_counts: int | None) -> Layout | None:
    """A frequency table under any headings, even ones that say the opposite, as "frequency, count" does."""

    def unlikeliness(column: int) -> tuple[bool, ...]:
        values = columns.numbers[column]
        is_row_names = columns.sheet.header[column] == ROW_NAMES
        return not np.all(np.diff(values) > 0), is_row_names, bool(np.all(np.diff(values) == 1))

    classes = [column for column in columns.numbers if columns.lists_each_count_once(column)]
    classes = [column for column in classes if columns.tallies_of(column)]
    if not classes:
        return None
    counts = min(classes, key=lambda column: (*unlikeliness(column), column != headed_counts))
    tallies = columns.tallies_of(counts)
    if headed_counts is not None and headed_counts not in (*classes, *tallies):
        return None
    if counts in columns.headed(_IDENTIFIER):
        raise _table_or_units(columns, counts, tallies[0])
    if len(tallies) > 1:
        listed = ", ".join(map(columns.name, tallies[:10]))
        raise columns.error(
            f"any of {listed} could hold the frequencies.", "Name one with --weights.", option="weights"
        )
    return Layout(counts, tallies[0])


def _only_candidate(columns: Columns) -> int:
    """With no heading to go by: the one column of numbers that does not just tell the rows apart."""
    if not columns.numbers:
        raise columns.error(
            "no column holds counts.",
            "If each row is a visit, name the column that says whose it is with --unit. Or add a column 'count'.",
            option="unit",
        )
    if len(columns.sheet.header) - len(columns.taken) == 1:
        return next(iter(columns.numbers))
    vague = [*columns.headed(_TALLY), *columns.headed(_ANONYMOUS)]
    repeating = [column for column in columns.numbers if not columns.lists_each_count_once(column)]
    if len(repeating) == 1 and repeating[0] in vague and _could_be_counts_of_units(columns.numbers[repeating[0]]):
        return repeating[0]
    listed = ", ".join(map(columns.name, list(columns.numbers)[:20]))
    raise columns.error(
        f"cannot tell which column holds the counts. Those with whole numbers are {listed}.",
        "Name it with --count, and in a frequency table name the number of units with --weights. For a column of 0 "
        "and 1 for each occasion, give a pattern, as in --count 'visit*'. For a row per visit, use --unit.",
        option="count",
    )


def _around_found_counts(columns: Columns, counts: int) -> Layout:
    if tallies := _headed_tallies(columns, counts) or columns.tallies_of(counts):
        if len(tallies) == 1 and _is_surely_tally(columns, counts, tallies[0]):
            return Layout(counts, tallies[0])
        raise _table_or_units(columns, counts, tallies[0])
    _refuse_row_number(columns, counts)
    if not _could_be_list(columns, counts):
        return _row_per_unit(columns, counts)
    says_nothing = counts in columns.headed(_ANONYMOUS) and len(columns.sheet.cells) <= _SHORT_LIST
    if says_nothing or counts in columns.headed(_FREQUENCY):
        return Layout(None, counts)
    name = columns.sheet.header[counts]
    raise columns.error(
        f"the column {name!r} could be how often each unit was seen, or how many were seen once, twice and so on.",
        f"For the first add --count {name!r}, and for the second --weights {name!r}.",
        option="count",
    )


def _around_named_counts(columns: Columns, counts: int) -> Layout:
    by_shape = columns.tallies_of(counts)
    tallies = _headed_tallies(columns, counts) or by_shape
    if len(tallies) == 1 and _is_surely_tally(columns, counts, tallies[0]):
        return Layout(counts, tallies[0])
    if by_shape and columns.lists_each_count_once(counts):
        raise columns.error(
            "this is a frequency table.", "Name the column with the number of units with --weights.", option="weights"
        )
    _refuse_row_number(columns, counts)
    classes = [column for column in columns.numbers if columns.lists_each_count_once(column)]
    is_tally = any(counts in columns.tallies_of(column) for column in classes)
    return _row_per_unit(columns, counts, like_table=bool(by_shape or is_tally or _could_be_list(columns, counts)))


def _row_per_unit(columns: Columns, counts: int, like_table: bool = False) -> Layout:
    """With a warning where the rows look like classes of a table, or like visits."""
    rows, findings = len(columns.sheet.cells), []
    if like_table or (rows > 4 and columns.lists_each_count_once(counts)):
        message = "Each row was read as one unit, but this looks like a frequency table. If so, the size is too low."
        findings.append(Finding("table_as_units", message, "Name the frequencies with --weights."))
    for column in columns.headed(_IDENTIFIER):
        cells = columns.sheet.cells[:, column]
        filled, identifiers = np.count_nonzero(cells), np.count_nonzero(np.unique(cells))
        if max(20, rows / 4) < identifiers < 0.9 * filled:
            message = (
                f"Each row was read as one unit, but {filled - identifiers:,} rows repeat a value of "
                f"{columns.name(column)}. If rows are visits, the size is wrong: add --unit {columns.name(column)}."
            )
            findings.append(Finding("visits_as_units", message))
    return Layout(counts, None, tuple(findings))


def _headed_tallies(columns: Columns, counts: int) -> list[int]:
    sure = [column for column in columns.headed(_FREQUENCY) if column != counts]
    return sure or [column for column in columns.headed(_TALLY) if column != counts and column in columns.numbers]


def _is_surely_tally(columns: Columns, counts: int, tally: int) -> bool:
    headed, shaped = tally in columns.headed(_TALLY), tally in columns.tallies_of(counts)
    if columns.numbers_the_rows(counts) and not shaped and tally in columns.numbers:
        return not _could_be_counts_of_units(columns.numbers[tally])
    if tally in columns.headed(_FREQUENCY):
        return True
    return (headed or shaped) if columns.lists_each_count_once(counts) else (headed and shaped)


def _could_be_list(columns: Columns, counts: int) -> bool:
    """Whether a column with no other numbers beside it could be f1, f2, ..."""
    others = [column for column in columns.numbers if column != counts and not columns.numbers_the_rows(column)]
    if others or columns.taken or counts not in columns.numbers or len(columns.sheet.cells) > _LONG_LIST:
        return False
    values = columns.numbers[counts]
    return _falls_like_frequencies(values) and not _is_sorted_units(values)


def _refuse_row_number(columns: Columns, counts: int) -> None:
    if columns.numbers_the_rows(counts):
        raise columns.error(
            f"the column {columns.name(counts)} numbers the rows, so it cannot be how often each unit was seen.",
            "Name the counts with --count. If this is a frequency table, name the number of units with --weights too.",
            option="count",
        )


def _table_or_units(columns: Columns, counts: int, tally: int) -> InputError:
    return columns.error(
        f"cannot tell whether {columns.name(tally)} is a number of units.",
        f"If so, add --count {columns.name(counts)} --weights {columns.name(tally)}. "
        "If each row is one unit, name only its counts, with --count.",
        option="count",
    )


def _is_whole(values: Floats) -> bool:
    """Nearly all of them, so that one bad cell is refused by its row, and does not change the layout."""
    return bool(np.mean((values >= 0) & (values % 1 == 0)) > 0.7)


def _is_row_number(values: Floats) -> bool:
    return len(values) >= _FEWEST_NUMBERED and bool(np.all(np.diff(values) == 1))


def _could_be_counts_of_units(values: Floats) -> bool:
    """Ones are the commonest, and it is no code of two values."""
    counts, units = np.unique(values[values > 0], return_counts=True)
    return len(counts) > 2 and counts[units.argmax()] == 1 < units.max()


def _falls_like_frequencies(values: Floats) -> bool:
    """f1, f2, ... start high and die away. So do units that were sorted by their count, but those end in many ones."""
    values = values[np.isfinite(values) & (values >= 0)]
    if len(values) < 3 or values.max() < 5 or np.ptp(values) == 0:
        return False
    third = len(values) // 3
    dies_away = values[: len(values) - third].mean() >= 2 * values[-third:].mean()
    steady = np.corrcoef(np.log1p(np.arange(len(values))), np.log1p(values))[0, 1] < -0.6
    return bool(dies_away and steady and values.argmax() <= len(values) / 2)


def _is_sorted_units(values: Floats) -> bool:
    long_tail = len(values) > 3 * _SORTED_TAIL and np.ptp(values[-_SORTED_TAIL:]) == 0
    return bool(long_tail and np.all(np.diff(values) <= 0))


def _is_table(counts: Floats, frequencies: Floats) -> bool:
    """A table has a row for each count, or for each count in each group, and its frequencies die away."""
    known = (counts > 0) & np.isfinite(counts) & np.isfinite(frequencies)
    classes, place, rows = np.unique(counts[known], return_inverse=True, return_counts=True)
    if len(classes) < 3 or classes[0] > 2 or rows[0] > 1.5 * rows[1] + 1:
        return False
    if _is_row_number(counts) and _is_sorted_units(frequencies):
        return False
    return _falls_like_frequencies(sum_by(place, frequencies[known]) / rows)
