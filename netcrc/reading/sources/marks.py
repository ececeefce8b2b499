"""Sources as columns of marks: 0 and 1, yes and no, or ticks. Other columns may hold marks too, as sex can."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import MISSING, simplify
from netcrc.reading.counts.sheet import ROW_NAMES, plain_number, read_column
from netcrc.reading.layouts.headings import named_whole
from netcrc.reading.sources.overlaps import quoted
from netcrc.survey.words import TICKED, UNTICKED, normalise
from popsize.arrays import Bools, Floats
from popsize.results import InputError

BLANK, _NO_ANSWER, _OTHER = -1, -2, -3  # beside 0 and 1
_TRAIT = re.compile(r"sexe?|sexo|gender|(is)?(fe)?male|man|woman|age|young|old")
_FEW = 0.2


def read_marks(sheet: Sheet, column: int) -> Floats:
    """In Stata and SPSS, a label such as "no" for 2 is the mark."""
    labels = sheet.labels.get(sheet.header[column], {})
    return read_column(
        sheet.showing(column, {key: text for key, text in labels.items() if _mark(text) >= 0}), column, _mark
    )


def _mark(text: str) -> float:
    word = normalise(text)
    if not word:
        return BLANK
    if plain_number(word) in (0, 1):
        return plain_number(word)
    if word in TICKED or word in UNTICKED:
        return word in TICKED
    return _NO_ANSWER if word in MISSING else _OTHER


def named_columns(sheet: Sheet, names: Sequence[str]) -> list[int]:
    """In the order given. A name may be a pattern, or several names with commas between them."""
    columns = []
    for name in names:
        for part in [name] if named_whole(sheet.header, name) else filter(None, map(str.strip, name.split(","))):
            if not (matches := named_whole(sheet.header, part)):
                message = f"{sheet.name}: no column matches {part!r}.\nCheck it against the row of column names."
                raise InputError(message, option="sources")
            columns += matches
    return list(dict.fromkeys(columns))


def marked_columns(sheet: Sheet, taken: Collection[int]) -> list[int]:
    """The columns that could be sources. One with a few other cells is among them, so that those get refused."""

    def has_marks(column: int) -> bool:
        marks = read_marks(sheet, column)
        written, others = int((marks >= 0).sum()), int((marks == _OTHER).sum())
        return written > 0 and others <= max(_FEW * written, 1.0 if written > 1 else 0.0)

    headed = [column for column, heading in enumerate(sheet.header) if heading not in ("", ROW_NAMES)]
    free = [column for column in headed if column not in taken and not _TRAIT.fullmatch(simplify(sheet.header[column]))]
    marked = list(filter(has_marks, free))
    # A column that is ticked for everyone, as consent is, tells nobody apart.
    varied = [column for column in marked if (read_marks(sheet, column) != 1).any()]
    return varied if len(varied) > 1 else marked


def checked_marks(sheet: Sheet, columns: Sequence[int], not_asked: Bools | bool = False) -> Floats:
    """A row for each column, of 0, 1 and BLANK. Where a question was `not_asked`, "NA" or "-" is a blank too."""
    if all(_mark(heading) >= 0 and len(heading) > 1 for heading in (sheet.header[column] for column in columns)):
        raise InputError(f"{sheet.name}: the first row holds marks, and no names.\nAdd a row of column names above it.")
    marks = np.array([read_marks(sheet, column) for column in columns])
    marks[(marks == _NO_ANSWER) & not_asked] = BLANK
    for column, cells in zip(columns, marks, strict=True):
        cure = "Write 1 or 0, or yes or no. If this column is no source, name the sources with --source."
        sheet.refuse(cells < BLANK, "this does not say whether the person is in the source.", cure, column)
    return marks


def refuse_doubtful_blanks(sheet: Sheet, columns: Sequence[int], marks: Floats) -> None:
    """Among ticks a blank means no. Where no is written out, a blank may mean that nobody knows."""
    for column, cells in zip(columns, marks, strict=True):
        cure = "Fill it in, or remove the row. For the tallies of rounds or for margins, give --layout."
        sheet.refuse((cells == BLANK) & (cells == 0).any(), "this is empty, and other cells say no.", cure, column)


def refuse_possible_traits(sheet: Sheet, columns: Sequence[int], marks: Floats) -> None:
    """Everyone is in some source, so a column that describes people is never anybody's only mark."""
    seen = marks == 1
    is_alone = seen[:, seen.sum(axis=0) == 1].any(axis=1)
    doubtful = [sheet.header[columns[at]] for at in np.flatnonzero(seen.any(axis=1) & ~is_alone).tolist()]
    if doubtful and len(columns) > 2:
        others = ",".join(sheet.header[column] for column in columns if sheet.header[column] not in doubtful)
        raise InputError(
            f"{sheet.name}: no row has only {' or only '.join(map(repr, doubtful[:5]))}. Such a column may describe "
            "people, or be a source that lies inside the others.\n"
            f"Name the sources with --source{f', as in --source {quoted([others])}' * (',' in others)}.",
            option="sources",
        )
