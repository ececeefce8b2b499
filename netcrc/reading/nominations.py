"""Whom each participant named, matched to the participants and to each other."""

import re
from collections.abc import Iterator

import numpy as np

from netcrc.reading.roster import Roster
from popsize.arrays import Bools, Ints
from popsize.results import Finding, counted

_FILLER_LISTS = 3


def read_codes(roster: Roster, colliding: bool) -> tuple[Ints, list[Finding]]:
    """The word by which others would name each participant, or 0."""
    (column,) = roster.roles.get("code", roster.roles["participant"])
    codes, rows = roster.own(roster.answers(column), column, "codes")
    shared = (np.bincount(codes)[codes] > 1) & (codes != 0)
    if shared.any() and not colliding:
        raise roster.sheet.error(
            rows[codes == codes[shared][0]],
            "different participants have the same code, so a nomination could mean either.",
            "If one person took part twice, keep one interview. If codes collide by design, add --collision-rate.",
            column,
        )
    lacking = int((codes == 0).sum())
    if not lacking:
        return codes, []
    message = (
        f"No own code for {counted(lacking, 'participant')} ({roster.sheet.cite(rows[codes == 0])}): "
        "if others named them, they are counted twice."
    )
    return codes, [Finding("missing_codes", message, "Fill in their codes.", evidence={"count": lacking})]


def read_nominations(roster: Roster, codes: Ints, colliding: bool) -> tuple[Ints, Ints, list[Finding]]:
    """Nominators and nominees as people's numbers, without self-nominations and repeats.

    Where codes collide, what looks like either can be someone else, and stays.
    """
    _refuse_lists(roster, codes)
    _refuse_second_rows(roster)
    named = roster.answers(roster.roles["nominee"])
    row, place = np.nonzero(named)
    word, nominator = named[row, place], roster.person[row]
    person = roster.lookup(codes)
    oneself = person[word] == nominator
    again = ~oneself
    again[np.unique(nominator * len(person) + word, return_index=True)[1]] = False
    fillers = list(_fillers(roster, row[again], nominator[again], word[again]))
    if colliding:
        oneself = again = np.zeros_like(again)
    findings = [
        *_dropped(roster, row, oneself, "self_nominations", "self-nomination", "self-nominations"),
        *_dropped(roster, row, again, "duplicate_nominations", "name listed twice", "names listed twice"),
        *fillers,
        *_spellings(roster),
    ]
    kept = ~(oneself | again)
    others = np.flatnonzero(np.bincount(word[person[word] < 0]))
    person[others] = len(codes) + np.arange(len(others))
    return nominator[kept], person[word[kept]], findings


def _refuse_lists(roster: Roster, codes: Ints) -> None:
    """Several names in a cell would pass for one stranger. A mark that the participants' codes use is fine."""
    texts, words = roster.sheet.texts, roster.words
    own = "".join(words.words[code] for code in codes.tolist())
    marks = re.compile("[\r\n" + "".join(mark for mark in ",;|" if mark not in own) + "]")
    listing = np.array([marks.search(text.strip()) is not None for text in texts])
    for column in roster.roles["nominee"]:
        roster.sheet.refuse(
            listing[roster.sheet.cells[:, column]],
            "the cell seems to hold several names.",
            "Give each name a row or a column of its own, with no comma, semicolon, bar or line break in it.",
            column,
        )


def _refuse_second_rows(roster: Roster) -> None:
    twice = np.bincount(roster.person) > 1
    if len(roster.roles["nominee"]) > 1 and twice.any():
        raise roster.sheet.error(
            roster.person == twice.argmax(),
            "these rows have the same participant, in a file with one row for each.",
            "Join the rows if they are one person's, or give each person an id of their own.",
        )


def _dropped(roster: Roster, row: Ints, which: Bools, code: str, one: str, several: str) -> Iterator[Finding]:
    if number := int(which.sum()):
        message = f"Dropped {counted(number, one, several)} ({roster.sheet.cite(row[which])})."
        yield Finding(code, message, severity="note", evidence={"count": number})


def _fillers(roster: Roster, row: Ints, nominator: Ints, word: Ints) -> Iterator[Finding]:
    """A value such as 0 or 999 in unused cells shows as one person whom many list over and over."""
    pairs = np.unique(np.stack([word, nominator]), axis=1)
    lists = np.bincount(pairs[0], minlength=1)
    if lists.max() >= max(_FILLER_LISTS, len(roster.first_row) / 5):
        yield Finding(
            "possible_filler",
            f"One value is repeated within {lists.max():,} lists ({roster.sheet.cite(row[word == lists.argmax()])}) "
            "and was counted as a person. It may be a filler for unused cells.",
            "If it is, empty those cells.",
        )


def _spellings(roster: Roster) -> Iterator[Finding]:
    words, sheet = roster.words, roster.sheet
    cells = sheet.cells[:, roster.roles["nominee"]]
    unanswered = (words.missing[words.of_text] & (words.of_text != 0))[cells]
    if number := int(unanswered.sum()):
        message = f"Read {counted(number, 'nominee cell')} with a word like NA or none as empty."
        yield Finding("missing_words", message, severity="note", evidence={"count": number})
    used = words.of_text[np.flatnonzero(np.bincount(sheet.cells[:, roster.identifying].ravel()))]
    used = used[~words.missing[used]]
    distinct = np.flatnonzero(np.bincount(used))
    if number := len(used) - len(distinct):
        message = f"Merged {counted(number, 'spelling')} differing only in case, spacing, Unicode form or a final .0."
        yield Finding("spellings_merged", message, severity="note", evidence={"count": number})
    digits = [text for word in distinct.tolist() if (text := words.words[word]).isdecimal()]
    if number := len(digits) - len({text.lstrip("0") for text in digits}):
        yield Finding(
            "leading_zeros",
            f"{counted(number, 'identifier differs', 'identifiers differ')} from another only by leading zeros, "
            "as 007 does from 7. They were counted as different people.",
            "If a spreadsheet dropped the zeros, restore them: one person read as two raises the estimate.",
            evidence={"count": number},
        )
