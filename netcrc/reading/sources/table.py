"""Several sources in one table: a row for each person, or counts of histories, of tallies or of margins.

How the sources are written is found out. What the counts mean is declared, unless the table can mean only one thing.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import MISSING, simplify
from netcrc.reading.counts.sheet import ROW_NAMES, column_named, plain_number, read_column, whole_numbers
from netcrc.reading.layouts.headings import is_usual
from netcrc.reading.sources.counts import find_count, refuse_doubtful_count
from netcrc.reading.sources.labels import is_symbol, read_labels
from netcrc.reading.sources.marks import (
    BLANK,
    checked_marks,
    marked_columns,
    named_columns,
    read_marks,
    refuse_doubtful_blanks,
    refuse_possible_traits,
)
from netcrc.reading.sources.meanings import as_histories
from netcrc.reading.sources.overlaps import Overlaps, SourceOptions, check_names, quoted, read_groups
from netcrc.reading.sources.rows import absent_tallies, repeated_rows
from netcrc.survey.words import normalise
from popsize.arrays import Floats, Ints
from popsize.frequencies import MOST_UNITS
from popsize.results import Finding, InputError

_ROUND = re.compile(r"(capture)?round|capture|ronda")
_LIKE_A_ROUND = re.compile(r"(round|capture|object|gift)\d")
_PERIOD = re.compile(r"round|year|wave")
_DESCRIPTIONS = {
    "people": "a row for each person",
    "histories": "a table of histories, with each person in one count",
    "tallies": "the tallies of rounds, with each person in a count for every round that met them",
    "margins": "margins, each of which counts everyone in its sources",
}
_WHICH_LAYOUT = (
    "Give --layout histories if each person is in one count, --layout margins if a count holds everyone in its "
    "sources, or --layout tallies if it holds those whom a round met."
)
_NAME_THE_ROUND = "If these are the tallies of rounds, name the column that numbers the rounds with --round."


@dataclass(frozen=True, eq=False)
class _Counted:
    """`people[i]` have the marks `seen[:, i]`, and stand on row i of `sheet`, of which `used` columns were read."""

    sheet: Sheet
    layout: str
    names: Sequence[str]
    seen: Ints
    people: Floats
    used: Sequence[int]
    round: int | None = None


def read_table(sheet: Sheet, options: SourceOptions) -> Overlaps:
    by = [column_named(sheet, name, "by") for name in options.by]
    # Where the sources are not columns, --source holds names for them.
    marked = named_columns(sheet, options.sources) if len(marked_columns(sheet, by)) > 1 else []
    rounds = [column_named(sheet, options.round, "round")] if options.round else []
    count = find_count(sheet, options.count, [*by, *marked, *rounds])
    counted = None if rounds else _across(sheet, options) or _in_labels(sheet, count, by, options)
    counted = counted or _in_marks(sheet, count, by, rounds, options)
    if set(by) & set(counted.used):
        raise InputError(
            "--by names a source, the rounds or the counts.\nName a column that describes people.", option="by"
        )
    names, sheet = check_names(counted.names, sheet.name), counted.sheet
    tables = {}
    groups = read_groups(sheet, by, lambda rows: counted.people[rows].sum())
    for group, rows in groups.items():
        where = f"{sheet.name}, group {group!r}" if by else sheet.name
        tables[group] = as_histories(counted.layout, counted.seen[:, rows], counted.people[rows], names, where)

    unused = [
        at for at, name in enumerate(sheet.header) if at not in (*counted.used, *by) and name not in ("", ROW_NAMES)
    ]
    how_read = f"Read as {sheet.origin.tool}: {_DESCRIPTIONS[counted.layout]}. The sources are {quoted(names)}"
    how_read += f", and the counts {sheet.header[count]!r}." if count is not None and count in counted.used else "."
    if counted.round is not None:
        how_read += f" The rounds are numbered in {sheet.header[counted.round]!r}."
    if unused:
        how_read += f" Not used: {_briefly([sheet.header[column] for column in unused])}."
    findings = [*sheet.findings, *_doubts(counted, unused, options)]
    has_counts = counted.layout != "people" and (count is not None or counted.round is None)
    if has_counts:
        findings += repeated_rows(sheet, counted.seen, counted.people, [*by, *unused])
    if has_counts and counted.layout == "tallies":
        findings += absent_tallies(counted.seen, names, groups)
    return Overlaps(sheet.name, counted.layout, how_read, names, tables, tuple(findings))


def _briefly(headings: Sequence[str]) -> str:
    return quoted(headings) if len(headings) <= 8 else f"{len(headings):,} other columns"


def _people(sheet: Sheet, count: int | None) -> Floats:
    return np.ones(len(sheet.cells)) if count is None else whole_numbers(sheet, count, "count", MOST_UNITS)


def _across(sheet: Sheet, options: SourceOptions) -> _Counted | None:
    """Counts side by side under n1, n2 and n12, or n10, n01 and n11, with a row for each group."""
    columns = [column for column, heading in enumerate(sheet.header) if is_symbol(heading)]
    labelled = read_labels([sheet.header[column] for column in columns]) if len(columns) > 2 else None
    if not labelled or labelled.seen.sum(axis=0).max() < 2:
        return None
    options.refuse("count", reason=f"{sheet.name}: the counts stand side by side.")
    people = np.concatenate([_people(sheet, column) for column in columns])
    rows = len(sheet.cells)
    long = sheet.keep(np.tile(np.arange(rows), len(columns)))
    layout, names = options.layout or str(labelled.layout), _renamed(labelled.names, options, sheet)
    return _without_unseen(_Counted(long, layout, names, labelled.seen.repeat(rows, axis=1), people, columns), options)


def _in_labels(sheet: Sheet, count: int | None, by: Sequence[int], options: SourceOptions) -> _Counted | None:
    if len(marked_columns(sheet, [*by, -1 if count is None else count])) > 1:
        return None
    for column in (column for column in range(len(sheet.header)) if column not in (count, *by)):
        # Without counts a cell could be somebody's name, so only strings of 0 and 1 are read.
        labelled = read_labels(sheet.column(column))
        if labelled and (count is not None or labelled.names[0] == "source 1"):
            break
    else:
        return None
    layout = _of_people(sheet, options) if count is None else options.layout or labelled.layout
    if layout is None:
        raise InputError(f"{sheet.name}: these counts can be read in several ways.\n{_WHICH_LAYOUT}", option="layout")
    sheet, seen = _without_unknown_count(sheet, labelled.seen, count)
    used = [column] if count is None else [column, count]
    names = _renamed(labelled.names, options, sheet)
    return _without_unseen(_Counted(sheet, layout, names, seen, _people(sheet, count), used), options)


def _renamed(names: Sequence[str], options: SourceOptions, sheet: Sheet) -> Sequence[str]:
    given = [part.strip() for name in options.sources for part in name.split(",")]
    if given and (len(given) != len(names) or names[0] != "source 1"):
        raise InputError(
            f"{sheet.name}: here --source can only give names to numbered sources, all {len(names)} in order.\n"
            "Do so, or leave it out.",
            option="sources",
        )
    return given or names


def _in_marks(
    sheet: Sheet, count: int | None, by: Sequence[int], rounds: Sequence[int], options: SourceOptions
) -> _Counted:
    rounds = rounds or [at for at, name in enumerate(sheet.header) if _ROUND.fullmatch(simplify(name)) and at not in by]
    counts = [] if count is None else [count]
    columns = named_columns(sheet, options.sources) or marked_columns(sheet, [*by, *counts, *rounds])
    if not columns:
        raise InputError(
            f"{sheet.name}: no column is recognised as a source.\nGive each source a column of 0 and 1, or of yes and "
            "no, under a heading; or give a file of codes for each source."
        )
    others = [at for at in range(len(sheet.header)) if at not in (*by, *counts, *columns)]
    rounds = rounds or [at for at in others if _runs_like_rounds(sheet, at, columns)]
    if (
        rounds
        and options.layout in (None, "tallies")
        and (tallied := _by_round(sheet, rounds[0], columns, count, options))
    ):
        return tallied
    check_names([sheet.header[column] for column in columns], sheet.name)
    sheet, marks = _without_unknown_count(sheet, checked_marks(sheet, columns), count)
    if options.count is None:
        refuse_doubtful_count(sheet, count, columns, marks == 1)
    if count is not None and not options.layout and (marks == BLANK).any():
        problem = "a mark is empty, so these counts can be read in several ways."
        raise sheet.error((marks == BLANK).any(axis=0), problem, _WHICH_LAYOUT, option="layout")
    layout = _of_people(sheet, options) if count is None else options.layout or "histories"
    if layout in ("people", "histories"):
        refuse_doubtful_blanks(sheet, columns, marks)
    if not options.sources:
        refuse_possible_traits(sheet, columns, marks)
    names, seen = [sheet.header[column] for column in columns], (marks == 1).astype(np.int64)
    return _without_unseen(_Counted(sheet, layout, names, seen, _people(sheet, count), [*columns, *counts]), options)


def _round_numbers(sheet: Sheet, column: int) -> Floats:
    return read_column(sheet, column, lambda text: plain_number(re.sub(r"^[^\W\d]+[ _]?", "", text)))


def _runs_like_rounds(sheet: Sheet, column: int, objects: Sequence[int]) -> bool:
    """Whatever its heading, the first round sees no object, the second at most one kind, and so on."""
    rounds = _round_numbers(sheet, column)
    numbers = np.arange(1, len(objects) + 2)
    if not np.array_equal(np.unique(rounds), numbers):
        return False
    has_object = np.array([read_marks(sheet, at) == 1 for at in objects])
    return all(has_object[:, rounds == number].any(axis=1).sum() < number for number in numbers)


def _of_people(sheet: Sheet, options: SourceOptions) -> str:
    if options.layout in ("tallies", "margins"):
        message = f"{sheet.name}: no column of counts is recognised, which {options.layout} need."
        raise InputError(f"{message}\nName it with --count.", option="count")
    return "people"


def _by_round(
    sheet: Sheet, column: int, columns: Sequence[int], count: int | None, options: SourceOptions
) -> _Counted | None:
    """Tallies with a column that says which round met these people, and a column for each earlier round's object.

    They are unmistakable: some of the people met have no object, and a history always has a mark.
    """
    rounds = _round_numbers(sheet, column)
    objects = np.arange(1, len(columns) + 1)[:, np.newaxis]
    not_yet = objects >= rounds
    marks = checked_marks(sheet, columns, not_asked=not_yet)
    are_met = np.ones(len(rounds)) if count is None else read_column(sheet, count, plain_number)
    without_objects = (marks != 1).all(axis=0) & (are_met > 0)
    if not (options.layout or options.round) and not (without_objects.any() and (rounds <= len(columns) + 1).any()):
        return None
    sheet.refuse(
        ~np.isin(rounds, np.arange(1, len(columns) + 2)),
        f"the round is not a number from 1 to {len(columns) + 1}.",
        "Number the rounds in order, and give a column for the object of each but the last.",
        column,
    )
    for at, cells, early, too_early in zip(columns, marks, not_yet, objects > rounds, strict=True):
        cure = "Correct the cell, or give the objects' columns in their rounds' order with --source."
        # The round's own object may be marked, if that is done for everyone whom it met.
        is_own_marked = bool((cells[early & ~too_early] == 1).all())
        sheet.refuse(
            (cells == 1) & (too_early if is_own_marked else early), "this object had not been handed out yet.", cure, at
        )
        sheet.refuse((cells == BLANK) & ~early & (cells[~early] == 0).any(), "this is empty.", cure, at)
    last = int(rounds.max())
    had = np.vstack([marks == 1, np.zeros(len(rounds), dtype=bool)])[:last]
    seen = (had | (np.arange(1, last + 1)[:, np.newaxis] == rounds)).astype(np.int64)
    names, used = [f"round {number + 1}" for number in range(last)], [column, *columns]
    if options.count is None:
        refuse_doubtful_count(sheet, count, used, seen == 1)
    used = used if count is None else [*used, count]
    return _Counted(sheet, "tallies", names, seen, _people(sheet, count), used, column)


def _without_unknown_count(sheet: Sheet, marks: NDArray[Any], count: int | None) -> tuple[Sheet, NDArray[Any]]:
    """Tables are often printed with a row for the unseen, whose count is "?"."""
    if count is None:
        return sheet, marks
    is_kept = (marks == 1).any(axis=0) | (read_column(sheet, count, plain_number) > 0)
    return sheet.keep(is_kept), marks[:, is_kept]


def _without_unseen(counted: _Counted, options: SourceOptions) -> _Counted:
    """People in no source are to be expected only where the user has chosen among the sources."""
    sheet, is_unseen = counted.sheet, ~counted.seen.any(axis=0) & (counted.people > 0)
    if counted.layout == "tallies":
        cure = "Name the column that numbers the rounds with --round, or mark each round in a column of its own."
        sheet.refuse(is_unseen, "no round is marked as having met these people.", cure, option="round")
    if not options.sources:
        cure = (
            f"{_NAME_THE_ROUND} Otherwise remove the row, or name the sources with --source, which leaves out those "
            "who are in none of them."
        )
        sheet.refuse(is_unseen, "these people are in no source.", cure, option="sources")
    if not counted.people[~is_unseen].sum():
        raise InputError(f"{sheet.name}: nobody is in any source.\nAdd the people or their counts.")
    message = "Rows in none of these sources, whose people the size counts among the unseen"
    # Unless a source was passed over, they may be those whom a round met with no object.
    may_be_tallies = is_unseen.any() and not options.layout and not marked_columns(sheet, counted.used)
    about = sheet.found(np.flatnonzero(is_unseen), "in_no_source", message, _NAME_THE_ROUND if may_be_tallies else "")
    return replace(counted, sheet=sheet.noting(*about))


def _doubts(counted: _Counted, unused: Sequence[int], options: SourceOptions) -> Iterator[Finding]:
    sheet = counted.sheet
    are_rounds = all(_LIKE_A_ROUND.fullmatch(simplify(name)) for name in counted.names)
    if are_rounds and counted.layout == "histories" and not options.layout:
        yield Finding(
            "may_be_tallies",
            "The sources are named like rounds, and were read as histories: each person is in one count only.",
            "If a count is everyone whom a round met with these objects, add --layout tallies.",
        )
    for column in unused:
        heading, words = sheet.header[column], list(map(normalise, sheet.column(column)))
        if _PERIOD.fullmatch(simplify(heading)) and len(set(words)) > 1:
            message = f"Rows with different values of {heading!r} were taken together, as one population."
            yield Finding("periods_pooled", message, "If these are different studies, give each a file of its own.")
        elif counted.layout == "people" and is_usual(heading, "participant"):
            is_repeat = ~np.isin(words, list(MISSING))
            is_repeat[np.unique(words, return_index=True)[1]] = False
            message = f"Rows that repeat an earlier {heading!r}, and were counted as further people"
            advice = "If they are the same people, merge their rows: the size is then too high."
            yield from sheet.found(np.flatnonzero(is_repeat), "repeated_ids", message, advice)
