"""A matrix, with participants as rows and people as columns, recast as a row for each nomination."""

import re
from dataclasses import dataclass, fields, replace

import numpy as np

from netcrc.reading.cells.sheet import Origin, Sheet, numbering
from netcrc.reading.cells.table import TOTAL, Table
from netcrc.reading.cells.words import MISSING, distinct, marks_no_tie, marks_tie, number, shape
from netcrc.survey.words import TICKED, normalise
from popsize.arrays import Bools, Ints
from popsize.results import Finding

MATRIX = "a matrix"
_SMALLEST_UNLABELLED = 3
_FILLERS = {9, 77, 88, 98, 99, 888, 999, 9999}


@dataclass(frozen=True, eq=False)
class _Marks:
    """What stands in the `columns` of people: a tick or a strength, nothing or 0, or something `odd`."""

    columns: Ints
    words: Ints
    is_tie: Bools
    is_strength: Bools
    is_odd: Bools

    def keep(self, which: Bools) -> "_Marks":
        return _Marks(*(getattr(self, grid.name)[..., which] for grid in fields(self)))


def label_square(sheet: Sheet) -> Sheet | None:
    """A square of marks that lacks the labels of its rows, or of both sides. Row i and column i are one person."""
    if len(sheet.cells) < _SMALLEST_UNLABELLED or abs(len(sheet.cells) - sheet.cells.shape[1]) > 3:
        return None
    sheet = replace(sheet, cells=sheet.cells[:, sheet.cells.any(axis=0)]).keep(np.flatnonzero(sheet.cells.any(axis=1)))
    words = [normalise(text) for text in sheet.texts]
    is_mark = np.array([word in MISSING or marks_no_tie(word) or marks_tie(word) for word in words])[sheet.cells]
    is_nothing = np.array([word in MISSING or marks_no_tie(word) for word in words])[sheet.cells]
    height, width = sheet.cells.shape
    has_headings = height == width + 1 and len(set(sheet.row(0))) == width and all(sheet.row(0))
    body = slice(int(has_headings), None)
    if width < _SMALLEST_UNLABELLED or not (has_headings or height == width) or not is_mark[body].all():
        return None
    row_names = sheet.column(0)[1:]
    has_both_labels = len(set(row_names)) == len(row_names) and set(row_names) == set(sheet.row(0)[1:])
    if has_both_labels and (width > _SMALLEST_UNLABELLED or not sheet.cells[0, 0]):
        return None  # its people are numbered, and their numbers looked like strengths
    diagonal = sheet.cells[body].diagonal()
    is_binary = len({words[text] for text in distinct(sheet.cells[body]).tolist()} - MISSING) <= 2
    if not (is_nothing[body].diagonal().all() or (is_binary and (diagonal == diagonal[0]).all())):
        return None
    names = sheet.row(0) if has_headings else tuple(f"V{column + 1}" for column in range(width))
    sheet = sheet.keep(body)
    return replace(sheet, cells=np.pad(sheet.cells, ((0, 0), (1, 0))), header=("", *names)).with_column(0, names)


def unfold_matrix(table: Table) -> Table:
    """Any table that is no matrix stays as it is."""
    sheet = table.sheet
    if not sheet.cells.size or len(table.columns("nominee")) == 1 or sheet.origin.is_repeat:
        return table
    table = _with_headings_as_before_r(table)
    sheet, words = table.sheet, table.words
    headings = words.of(sheet.header)
    is_heading = np.zeros(len(words.words), dtype=bool)
    is_heading[headings] = ~words.missing[headings]

    # The rows are labelled by the column whose values come back as headings.
    candidates = table.columns("code") or table.columns("participant") or list(range(len(headings)))
    returning = [np.count_nonzero(is_heading[distinct(table.answers(column))]) for column in candidates]
    if not max(returning):
        return table
    labels = candidates[int(np.argmax(returning))]
    participant = (table.columns("participant") or [labels])[0]
    about = {role: columns for role, columns in table.roles.items() if role not in ("participant", "nominee")}
    details = table.columns(*about)
    kept = [participant, *details]
    may_be_person = is_heading[headings] & ~words.where(TOTAL.fullmatch, headings)
    may_be_person[kept] = False
    if not may_be_person.any():
        return table

    marks = _read_marks(table, np.flatnonzero(may_be_person), participant)
    is_trait = _traits(table, marks, headings, labels)
    kept += marks.columns[is_trait].tolist()
    marks = marks.keep(~is_trait)
    if is_trait.mean() > 0.5 or not _is_matrix(marks, table.answers(labels), int(max(returning))):
        return table
    _refuse_doubtful_marks(table, marks)
    on_diagonal = table.answers(labels)[:, None] == headings[marks.columns]
    absent = _non_respondents(table, marks, on_diagonal) & ~table.answers(details).any(axis=1)
    table = replace(table, sheet=sheet.noting(*_findings(sheet, marks, absent)))
    long = _as_long(table, marks, kept, absent)
    roles = {role: [kept.index(column) for column in columns] for role, columns in about.items()}
    return replace(table.on(long), roles={"participant": [0], "nominee": [len(kept)]} | roles)


def _with_headings_as_before_r(table: Table) -> Table:
    """R turns the heading 101 into X101, and AB-31 into AB.31, and leaves the row names alone. Or it numbers both."""
    sheet = table.sheet
    if sheet.header[0]:
        return table
    row_names = sheet.column(0)
    original = {re.sub(r"^(?=[\d_])", "X", re.sub(r"[^\w.]", ".", name)): name for name in row_names if name}
    if sheet.header[1:] == tuple(f"V{name}" for name in row_names):
        original = {f"V{name}": name for name in row_names}
    if not any(original.get(heading, heading) != heading for heading in sheet.header):
        return table
    return replace(
        table, sheet=replace(sheet, header=tuple(original.get(heading, heading) for heading in sheet.header))
    )


def _read_marks(table: Table, columns: Ints, participant: int) -> _Marks:
    words = table.words
    marks = table.answers(columns.tolist())
    marks[words.where(TOTAL.fullmatch, table.answers(participant))] = 0
    is_tie = words.where(marks_tie, marks)
    is_strength = is_tie & ~words.where(lambda word: word in TICKED or number(word) == 1, marks)
    return _Marks(columns, marks, is_tie, is_strength, is_odd=~is_tie & ~words.where(marks_no_tie, marks))


def _traits(table: Table, marks: _Marks, headings: Ints, labels: int) -> Bools:
    """The columns that describe the participant, such as their district, age or test result."""
    words, row_labels = table.words, table.answers(labels)
    filled = (marks.words != 0).sum(axis=0)
    has_no_marks = (filled > 1) & (marks.is_odd.sum(axis=0) == filled)
    has_no_zeros = (filled > len(row_labels) / 2) & (marks.is_tie.sum(axis=0) == filled)
    is_measure = (filled > 1) & has_no_zeros & (marks.is_strength.sum(axis=0) > filled / 2)
    are_coded = words.where(lambda label: "9" in shape(label), row_labels).mean() > 0.9
    is_plain_word = words.where(lambda heading: "9" not in shape(heading), headings[marks.columns])
    is_row = np.isin(headings[marks.columns], row_labels)
    numbers = words.where(lambda mark: number(mark) >= 0, marks.words).sum(axis=0)
    is_words_among_numbers = (filled > 1) & (numbers == 0) & (numbers.sum() > filled.sum() / 2)
    return has_no_marks | (~is_row & (is_measure | is_words_among_numbers | (are_coded & is_plain_word)))


def _is_matrix(marks: _Marks, row_labels: Ints, returning: int) -> bool:
    """Under headings such as 1, 2 and 3, numbers can be the people on a list instead of strengths."""
    filled = (marks.words != 0).sum()
    if marks.is_odd.sum() > filled / 2:
        return False
    is_row_for_each_person = len(distinct(row_labels)) == len(row_labels) and returning >= len(row_labels) / 2
    return bool(marks.is_strength.sum() <= filled / 2 or is_row_for_each_person)


def _refuse_doubtful_marks(table: Table, marks: _Marks) -> None:
    sheet = table.sheet
    column = marks.columns[marks.is_odd.any(axis=0).argmax()] + 1
    sheet.refuse(
        marks.is_odd.any(axis=1),
        f"this is a matrix, but column number {column} holds something other than a tick, a strength or 0.",
        "Mark a nomination with 1, and move what is not a person to a second file.",
    )
    strengths = {number(word) for word in table.words.spelt(distinct(marks.words[marks.is_strength]))}
    strongest = max(strengths - _FILLERS, default=1)
    fillers = {value for value in strengths & _FILLERS if value > 1.5 * strongest}
    sheet.refuse(
        table.words.where(lambda word: number(word) in fillers, marks.words).any(axis=1),
        "this matrix holds a number such as 9 or 99, which could be a tie's strength or a code for no answer.",
        "If it is a code, name it with --missing. Otherwise write 1 for every tie.",
        option="missing",
    )
    sheet.refuse(
        marks.is_strength.any(axis=1) & (marks.is_tie.mean() > 0.8),
        "this matrix has a number above 0 for nearly every pair, so it holds ratings, or codes such as 2 for no.",
        "Name each value that means no tie with --missing, or write 0 for it.",
        option="missing",
    )


def _non_respondents(table: Table, marks: _Marks, on_diagonal: Bools) -> Bools:
    """Rows of NA. Empty rows count too, where all others say 0 for no tie."""
    written = table.of_text[table.sheet.cells[:, marks.columns]]
    is_unanswered = ~((marks.words != 0) & ~on_diagonal).any(axis=1)
    others = ~is_unanswered[:, None] & ~on_diagonal
    if not others.any():
        return np.zeros_like(is_unanswered)
    if (marks.words[others] != 0).mean() > 0.9:
        return is_unanswered & (on_diagonal.any(axis=1) | written.any(axis=1))
    says_na = ((written != 0) | on_diagonal).all(axis=1)
    na_means_no_tie = (written[others] != 0).all() and marks.is_tie[others & (marks.words != 0)].all()
    return is_unanswered & says_na & (not na_means_no_tie)


def _findings(sheet: Sheet, marks: _Marks, absent: Bools) -> list[Finding]:
    message = f"Read as a matrix, in which the rows name the {len(marks.columns):,} people in the columns."
    findings = [Finding("matrix", message, severity="note", detail=True)]
    if marks.is_strength.any():
        findings.append(
            Finding("tie_strengths", "Every number above 0 in the matrix was read as one nomination.", severity="note")
        )
    findings += sheet.found(
        np.flatnonzero(absent), "non_respondents", "Rows without any answer, read as people who did not take part"
    )
    silent = ~absent & ~marks.is_tie.any(axis=1)
    if silent.sum() > max(5, (~absent).sum() / 3):
        findings += sheet.found(
            np.flatnonzero(silent),
            "rows_of_zeros",
            "Rows of the matrix without a tie, read as participants who named nobody",
            "If they did not take part, write NA across their rows or delete them, or the size will be wrong.",
        )
    return findings


def _as_long(table: Table, marks: _Marks, kept: list[int], absent: Bools) -> Sheet:
    sheet = table.sheet
    named_nobody = ~marks.is_tie.any(axis=1)  # they need a row too
    row, place = np.nonzero(np.column_stack([named_nobody, marks.is_tie]) & ~absent[:, None])
    numbers = numbering(sheet.texts)
    names = np.array([0, *(numbers[sheet.header[column]] for column in marks.columns)])
    first_heading = sheet.header[kept[0]] if "participant" in table.roles else "(rows)"
    return replace(
        sheet,
        texts=list(numbers),
        cells=np.column_stack([sheet.cells[:, kept][row], names[place]]),
        rows=sheet.rows[row],
        header=(first_heading, *(sheet.header[column] for column in kept[1:]), "(columns)"),
        origin=Origin(tool=sheet.origin.tool, layout=MATRIX),
    )
