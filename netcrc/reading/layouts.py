"""Layouts that must be recast before their columns have names: RDSAT's preamble, and a matrix."""

import re
from dataclasses import replace

import numpy as np

from netcrc.reading.rows import TOTAL
from netcrc.reading.sheet import Sheet, numbering
from netcrc.reading.table import Table
from netcrc.reading.words import normalise, number
from popsize.results import Finding, InputError

_TICKS = frozenset({"1", "x", "y", "yes", "true", "\u2713"})
_BLANKS = frozenset({"", "0", "n", "no", "false"})


def under_preamble(sheet: Sheet) -> Sheet | None:
    """RDSAT: "RDS", then the participants, the coupons each, the missing value and any further headings."""
    start = np.flatnonzero(sheet.cells[:5].any(axis=1))[:2].tolist()
    if len(start) < 2 or "".join(sheet.row(start[0])).casefold() != "rds":
        return None
    size, coupons, missing, *further = [*filter(None, sheet.row(start[1])), "", "", ""]
    if not (size.isdecimal() and coupons.isdecimal() and missing):
        return None
    data, width = sheet.below(start[1]), sheet.cells.shape[1]
    if number(coupons) > width + 100:
        raise InputError(f"{sheet.name}, row 2: there are more coupons than columns.\nCorrect their number.")
    header = ["id", "degree", "own_coupon", *(f"coupon{n + 1}" for n in range(int(coupons))), *further, *[""] * width]
    absent = np.array([normalise(text) == normalise(missing) for text in sheet.texts])[data.cells]
    absent[:, 0] = False
    data = replace(data, cells=np.where(absent, 0, data.cells), header=tuple(header[:width]))
    if (rows := int(data.cells.any(axis=1).sum())) == number(size):
        return data
    message = f"The file announces {number(size):,.0f} participants, and has {rows:,}."
    return data.noting(Finding("rows_announced", message, "Check that the file is complete."))


def unfold_matrix(table: Table) -> Table:
    """Participants as rows and people as columns, as a row for each tick. Any other table stays as it is."""
    sheet, words = table.sheet, table.words
    if not sheet.cells.size or len(table.columns("nominee")) == 1:
        return table
    (own, *_) = table.columns("participant") or [0]
    about = {role: columns for role, columns in table.roles.items() if role not in ("participant", "nominee")}
    kept = [own, *(column for columns in about.values() for column in columns)]
    heads = words.of(sheet.header)
    others = ~words.missing[heads] & ~words.where(TOTAL.fullmatch, heads)
    others[kept] = False
    people = np.flatnonzero(others)
    if not np.isin(heads[people], table.answers(table.columns("code")[:1] or [own])).any():
        return table
    marks = table.answers(people.tolist())
    marks[words.where(TOTAL.fullmatch, table.answers(own))] = 0
    ticked = words.where(_TICKS.__contains__, marks)
    odd = ~ticked & ~words.where(_BLANKS.__contains__, marks)
    if odd.sum() > (marks != 0).sum() / 2 and odd.any(axis=0).mean() > 0.5:
        return table
    sheet.refuse(
        odd.any(axis=1),
        f"this is a matrix, but column number {people[odd.any(axis=0).argmax()] + 1} holds more than 0 and 1.",
        "Mark a nomination with 1, and move what is not a person to a second file.",
    )
    row, place = np.nonzero(np.column_stack([~ticked.any(axis=1), ticked]))  # a row too for who named nobody
    index = numbering(sheet.texts)
    names = np.array([0, *(index[sheet.header[column]] for column in people)])
    cells = np.column_stack([sheet.cells[:, kept][row], names[place]])
    header = ("(rows)" if "participant" not in table.roles else sheet.header[own], *(sheet.header[c] for c in kept[1:]))
    roles = {"participant": [0], "nominee": [len(kept)]}
    roles |= {role: [kept.index(column) for column in columns] for role, columns in about.items()}
    message = f"Read as a matrix, in which the rows name the {len(people):,} people in the columns."
    long = replace(sheet, texts=list(index), cells=cells, rows=sheet.rows[row], header=(*header, "(columns)"))
    return replace(table.on(long.noting(Finding("matrix", message, severity="note"))), roles=roles)


def spill_list(table: Table) -> Table:
    """Under a last heading such as "nominees", a list may run on into the cells to its right."""
    header = table.sheet.header
    last = max((column for column, heading in enumerate(header) if heading), default=0)
    if table.columns("nominee") != [last] or not re.search("s$", header[last], re.IGNORECASE):
        return table
    sheet = replace(table.sheet, header=header[:last] + header[last : last + 1] * (len(header) - last))
    return replace(table, sheet=sheet, roles=table.roles | {"nominee": list(range(last, len(header)))})
