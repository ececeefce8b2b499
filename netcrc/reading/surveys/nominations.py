"""Whom each participant named: the entries of the lists, matched to the participants and to each other."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from netcrc.reading.cells import limits
from netcrc.reading.cells.sheet import numbering
from netcrc.reading.cells.words import MISSING, distinct, shape
from netcrc.reading.surveys.roster import Roster
from netcrc.survey.words import normalise
from popsize.arrays import Bools, Ints
from popsize.results import Finding

_MARKS = ",;|\u060c\u061b\u3001\uff0c\uff1b"  # with their Arabic and Chinese forms
_WEAK = re.compile(r"\s+(?:and|y|et|e|und)\s+|[\s/&+]+", re.IGNORECASE)
_ANY = re.compile(rf"[{_MARKS}/&+\])}}]|\S\s+\S")
_BRACKETS = re.compile(r"\[(.*)\]|c?\((.*)\)|\{(.*)\}", re.DOTALL)
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,;]+)""")
_SAMPLE = 2000

# These say "no answer" in one survey and are someone's code in another.
_DOUBTFUL = "0|00|000|77|88|98|99|777|888|998|999|9999|99999|no|dk|nk|nr|nd|ni|unk|nsp|nask|asku|xx|xxx"
DOUBTFUL = frozenset(_DOUBTFUL.split("|"))


def list_entries(roster: Roster, role: str, known: Ints) -> tuple[Roster, Ints, Ints]:
    """The row and the text of each entry, in order. `known` has words that are surely single entries."""
    sheet = roster.sheet
    cells = sheet.cells[:, roster.columns(role)]
    row, place = np.nonzero(cells)
    text = cells[row, place]
    used = distinct(text)
    used = used[~roster.words.missing[roster.of_text[used]] & ~np.isin(roster.of_text[used], known)]
    possible_lists = {cell: sheet.texts[cell].strip() for cell in used.tolist() if _ANY.search(sheet.texts[cell])}
    if not possible_lists:
        return roster, row, text
    codes = set(roster.words.spelt(known)) - {""}
    if numbers := [cell for cell, content in possible_lists.items() if _with_thousands(content) in codes]:
        raise sheet.error(
            row[np.isin(text, numbers)],
            "this could be one number with a separator of thousands, or a list.",
            "Write numbers without separators, and lists with semicolons.",
        )
    some_codes = sorted(codes)[:: len(codes) // _SAMPLE + 1]
    split = _splitter(some_codes, list(possible_lists.values()))
    index = numbering(sheet.texts)
    entries_of = {cell: [index[entry] for entry in split(content)] for cell, content in possible_lists.items()}
    limits.check(sheet.name, max(map(len, entries_of.values())), limits.NAMES_IN_A_CELL, "names in a cell")
    lists = [entries_of.get(cell, [cell]) for cell in text.tolist()]
    lengths = np.array(list(map(len, lists)))
    limits.check(sheet.name, int(lengths.sum()), limits.CELLS, "names")
    findings = sheet.tidied(row[lengths > 1], "lists_split", "Cells read as a list of several entries")
    roster = roster.on(replace(sheet, texts=list(index)).noting(*findings))
    return roster, np.repeat(row, lengths), np.fromiter(chain.from_iterable(lists), dtype=np.int64)


def _with_thousands(cell: str) -> str | None:
    return re.sub(r"\D", "", cell) if re.fullmatch(r"[1-9]\d{0,2}([,\s]\d{3})+", cell) else None


def _splitter(codes: list[str], cells: list[str]) -> Callable[[str], list[str]]:
    """A mark that the known codes use is part of a code. A space or slash parts only what looks like them."""
    marks = {mark for mark in _MARKS if sum(normalise(mark) in code for code in codes) <= len(codes) / 5}
    if all(re.fullmatch(r"\d+,00?", cell) for cell in cells if "," in cell):  # whole numbers with a decimal comma
        marks.discard(",")
    strong = re.compile(f"[\r\n\t{''.join(marks)}]")
    shapes = {pattern for pattern in map(shape, codes) if "9" in pattern}
    shortest = min(map(len, codes), default=0)

    def parted(entry: str) -> list[str]:
        pieces = [piece for piece in _WEAK.split(entry) if piece]
        words = list(map(normalise, pieces))
        if len(pieces) < 2 or shape(normalise(entry)) in shapes or MISSING.issuperset(words):
            return [entry]
        if max(map(len, words)) < shortest:  # the groups of a telephone number
            return [entry]
        return pieces if all(shape(word) in shapes or word in MISSING for word in words) else [entry]

    def split(cell: str) -> list[str]:
        if bracketed := _BRACKETS.fullmatch(cell):  # as Python, R and JSON write lists
            cell = bracketed[bracketed.lastindex or 0]
            if cell.lstrip().startswith(("'", '"')):
                return ["".join(groups) for groups in _QUOTED.findall(cell)]
        return [piece for entry in strong.split(cell) if entry.strip() for piece in parted(entry.strip())]

    return split


@dataclass(frozen=True, eq=False)
class Nominations:
    """Participant `nominator[i]` named person `nominee[i]` on row `row[i]`. Person p is known as word `word[p]`."""

    nominator: Ints
    nominee: Ints
    row: Ints
    word: Ints
    findings: tuple[Finding, ...]


def without_blanks(roster: Roster, row: Ints, word: Ints, codes: Ints) -> tuple[Ints, Ints, tuple[Finding, ...]]:
    """The entries that name someone."""
    blank = names_nobody(roster, word, codes)
    findings = roster.sheet.tidied(row[blank & (word != 0)], "missing_words", "Nominees like NA or none, read as empty")
    return row[~blank], word[~blank], findings


def names_nobody(roster: Roster, word: Ints, codes: Ints) -> Bools:
    """A word like 999 or DK names someone only if other codes look like it."""
    words = roster.words
    blank = words.missing[word]
    doubtful = [words.index[text] for text in DOUBTFUL if text in words.index]
    suspects = np.setdiff1d(word[np.isin(word, doubtful)], codes)
    if not len(suspects):
        return blank
    sure_codes = words.spelt(np.setdiff1d(distinct(np.append(codes, word[~blank])), suspects))
    has_numbers = any(map(str.isdecimal, sure_codes))
    has_initials = any(len(code) <= 4 and shape(code) == "a" for code in sure_codes)
    plausible = np.where(words.where(str.isdecimal, suspects), has_numbers, has_initials)
    return blank | np.isin(word, suspects[~plausible])


def read_nominations(roster: Roster, row: Ints, word: Ints, codes: Ints, colliding: bool) -> Nominations:
    """Without self-nominations and repeats. Where codes collide by design, either can be someone else."""
    nominator = roster.person[row]
    person_of_word = roster.lookup(codes)
    is_self = (codes[nominator] == word) & (not colliding)
    is_repeat = ~is_self & (not colliding)
    _, first_mentions = np.unique(nominator * len(person_of_word) + word, return_index=True)
    is_repeat[first_mentions] = False
    findings = (
        *roster.sheet.tidied(row[is_self], "self_nominations", "Self-nominations dropped"),
        *roster.sheet.tidied(row[is_repeat], "duplicate_nominations", "Repeats within a list dropped"),
    )
    kept = ~(is_self | is_repeat)
    # Non-participants are numbered as they are first named, which a change of spelling or of layout does not alter.
    strangers, first_named = np.unique(word[person_of_word[word] < 0], return_index=True)
    strangers = strangers[np.argsort(first_named)]
    person_of_word[strangers] = len(codes) + np.arange(len(strangers))
    return Nominations(nominator[kept], person_of_word[word[kept]], row[kept], np.append(codes, strangers), findings)
