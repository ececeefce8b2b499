"""Files that list pairs of people, with a column that says which of the pairs are ties."""

import re
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.table import Table
from netcrc.reading.cells.words import distinct, marks_no_tie, marks_tie, simplify
from netcrc.reading.layouts.columns import unclear
from netcrc.survey.keys import runs
from popsize.results import Finding

_SURELY_TIE = re.compile(r"(is|has)?(tie|tied|edge|link|linked)")
_LIKE_TIE = re.compile(
    r"(is|has)?(knows?|known|friends?|friendship|named|nominated|nomination|connected|present|relation"
    r"|(tie)?(weight|value|strength))"
)
_FEWEST_LISTS = 3


def is_like_tie(heading: str) -> bool:
    return bool(_SURELY_TIE.fullmatch(simplify(heading)) or _LIKE_TIE.fullmatch(simplify(heading)))


def find_tie(table: Table) -> Table:
    """The table with a role for the column that says which pairs are ties, if it plainly has one."""
    if "tie" in table.roles or len(table.columns("nominee")) != 1 or not len(table.sheet.cells):
        return table
    sheet, used = table.sheet, table.columns(*table.roles)
    owner = table.columns("participant")[0] if "participant" in table.roles else sheet.origin.key
    if owner is None:
        return table
    owners, nominees = table.answers(owner), table.answers(table.roles["nominee"][0])
    lists = len(distinct(owners))
    pairs = len(runs(owners * len(table.words.words) + nominees)[0])
    has_every_pair = lists >= _FEWEST_LISTS and pairs >= max(0.8 * lists * (len(distinct(nominees)) - 1), 2 * lists)

    names = {column: simplify(heading) for column, heading in enumerate(sheet.header) if column not in used}
    likely = [column for column, name in names.items() if is_like_tie(name)]
    candidates = [
        column for column in (names if has_every_pair else likely) if _sorts_pairs(table, column, owner, has_every_pair)
    ]
    likely = [column for column in likely if column in candidates]
    if len(likely) == 1 and (has_every_pair or _SURELY_TIE.fullmatch(names[likely[0]])):
        return replace(table, roles=table.roles | {"tie": likely})
    if has_every_pair and candidates and pairs > 5 * lists:
        raise unclear([table], "every participant has a row for nearly everyone, so not every row is a tie.", "tie")
    if not likely:
        return table
    message = f"Column {sheet.header[likely[0]]!r} was not used, but may say that some of the listed pairs are no ties."
    advice = "If it does, name it with --tie: every row was counted as a nomination."
    return replace(table, sheet=sheet.noting(Finding("tie_overlooked", message, advice)))


def _sorts_pairs(table: Table, column: int, owner: int, blank_is_no: bool) -> bool:
    """Whether a column says yes of some on a list and no of others, as one about the participant would not."""
    listed = table.answers(table.roles["nominee"][0]) != 0
    marks, owners = table.answers(column)[listed], table.answers(owner)[listed]
    says_yes, says_no = table.words.where(marks_tie, marks), table.words.where(marks_no_tie, marks)
    if not (says_yes | says_no).all():
        return False
    says_no &= blank_is_no | (marks != 0)
    return len(np.intersect1d(owners[says_yes], owners[says_no])) > 0


def without_non_ties(table: Table) -> Table:
    """The table with the nominee emptied wherever the pair is no tie. The row stays, as its participant took part."""
    if "tie" not in table.roles:
        return table
    sheet, nominees, ties = table.sheet, table.columns("nominee"), table.columns("tie")
    if len(ties) != len(nominees):
        raise unclear([table], "each column of nominees needs one column beside it that says which are ties.", "tie")
    marks = table.answers(ties)
    is_tie = table.words.where(marks_tie, marks)
    sheet.refuse(
        (~is_tie & ~table.words.where(marks_no_tie, marks)).any(axis=1),
        "this does not say whether the pair is a tie.",
        "Write 1, a strength or yes for a tie, and 0, no or nothing for the other pairs.",
        ties[0],
        option="tie",
    )
    dropped = np.nonzero(~is_tie & (table.answers(nominees) != 0))[0]
    cells = sheet.cells.copy()
    cells[:, nominees] *= is_tie
    findings = sheet.tidied(dropped, "non_ties", f"Pairs that column {sheet.header[ties[0]]!r} does not mark as ties")
    return replace(table, sheet=replace(sheet, cells=cells).noting(*findings))
