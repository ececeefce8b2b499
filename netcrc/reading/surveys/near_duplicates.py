"""Codes so alike that they may be one person's, and the user's own verdicts on them: the aliases.

Two codes are alike if they differ only in accents, spaces and punctuation, or by one slip: a character wrong,
left out, or swapped with the next. Slips say nothing where most codes are that close anyway, as P1, P2, ... are.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import combinations, groupby
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from netcrc.files import inert_cell, write_file
from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.sources import load
from netcrc.reading.cells.words import Words, simplify
from netcrc.reading.layouts.sites import Stratum
from netcrc.reading.options import DIVIDING, Place
from netcrc.reading.surveys.nominations import Nominations
from popsize.arrays import Ints
from popsize.results import InputError

_UNSPOKEN = re.compile(r"[\u0300-\u036f]+|(?<!\d)[ -/:-@_]+|[ -/:-@_]+(?!\d)")  # 1-12 is not 11-2
_SHORTEST, _LONGEST = 4, 30  # shorter codes are all alike, and longer ones are not typed
_CROWDED = 0.5  # the share of codes with a neighbour, beyond which that is their nature
_BY_CHANCE = 0.05  # pairs for each code
_BASE = 0x9E3779B97F4A7C15

_HEADINGS = ("alias", "code")


def find_near_duplicates(codes: list[str], named: Nominations, participants: int) -> tuple[Ints, int]:
    """Pairs of people, the earlier first, who could be one; and how many slips such codes would show by chance."""
    pairs, chance = alike_codes(codes)
    return _possible(pairs, named, participants), chance


def alike_codes(codes: list[str]) -> tuple[Ints, int]:
    """As `find_near_duplicates`, from the codes alone."""
    bare = _UNSPOKEN.sub("", unicodedata.normalize("NFD", "\n".join(codes))).split("\n")
    first: dict[str, int] = {}
    pairs = []
    for person, code in enumerate(bare):
        if code and first.setdefault(code, person) != person:
            pairs.append((first[code], person))
    typed = [code for code in first if _SHORTEST <= len(code) <= _LONGEST]
    slips, chance = _slips(typed) if len(typed) > 1 else ([], 0)
    pairs += [(first[a], first[b]) for a, b in slips]
    return np.sort(np.array(pairs, dtype=np.int64).reshape(-1, 2)), chance


def _slips(codes: list[str]) -> tuple[list[tuple[str, str]], int]:
    slips = _neighbours(np.array(codes))
    if not slips:
        return [], 0
    chance = _neighbours(_shuffled(np.sort(codes)))
    if chance is None or len(chance) > _BY_CHANCE * len(codes):
        return [], 0
    return slips, len(chance)


def _letters(codes: NDArray[np.str_]) -> NDArray[np.uint32]:
    return codes.view(np.uint32).reshape(len(codes), -1)


def _shuffled(codes: NDArray[np.str_]) -> NDArray[np.str_]:
    """Codes with the same characters in each place, but no slips. The seed is fixed, as reading has no chance in it."""
    rng, letters = np.random.default_rng(0), _letters(codes).copy()
    lengths = np.count_nonzero(letters, axis=1)
    for length in np.unique(lengths):
        letters[lengths == length] = rng.permuted(letters[lengths == length], axis=0)
    return np.unique(letters.view(codes.dtype))


def _neighbours(codes: NDArray[np.str_]) -> list[tuple[str, str]] | None:
    """The pairs that are one slip apart, or None if the codes are crowded.

    Such a pair is equal once each has lost at most one character, so hashes of those remains find it by sorting.
    """
    letters = _letters(codes)
    powers = np.array([pow(_BASE, place, 2**64) for place in range(letters.shape[1])], dtype=np.uint64)
    keys = np.zeros((letters.shape[1] + 1, len(codes)), dtype=np.uint64)
    for place, column in enumerate(letters.T):
        keys[:place] += column * powers[place - 1]  # after the lost character, each moves up a place
        keys[place + 1 :] += column * powers[place]
    real = np.ones(keys.shape, dtype=bool)
    real[:-1] = letters.T != 0
    real[1:-1] &= letters.T[1:] != letters.T[:-1]  # losing either of a double letter is the same
    ordered = np.sort(keys[real])
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(shared) > _CROWDED * len(codes) + 1:
        return None
    if not len(shared):
        return []
    real[real] = shared[np.searchsorted(shared, keys[real]) % len(shared)] == keys[real]
    members = sorted(zip(keys[real].tolist(), codes[np.nonzero(real)[1]].tolist(), strict=True))
    groups = [[code for _, code in group] for _, group in groupby(members, itemgetter(0))]
    if sum(len(group) ** 2 for group in groups) > 20 * len(codes):
        return None
    return sorted({pair for group in groups for pair in combinations(group, 2) if differ_by_one_slip(*pair)})


def differ_by_one_slip(a: str, b: str) -> bool:
    """Whether one character was added, changed or swapped with the next."""
    start = next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))
    a, b = a[start:], b[start:]
    is_wrong = a[1:] == b[1:]
    is_left_out = a[1:] == b or a == b[1:]
    is_swapped = a[:2] == b[1::-1] and a[2:] == b[2:]
    return is_wrong or is_left_out or is_swapped


def _possible(pairs: Ints, named: Nominations, participants: int) -> Ints:
    """Two participants are two people. So are two on one list, and a participant and their nominee."""
    pairs = pairs[pairs[:, 1] >= participants]
    if not len(pairs):
        return pairs
    involved = np.isin(named.nominee, pairs)
    lists = {person: {person} for person in pairs.ravel().tolist()}
    for nominator, nominee in zip(named.nominator[involved].tolist(), named.nominee[involved].tolist(), strict=True):
        lists[nominee].add(nominator)
    return np.unique(pairs[[lists[a].isdisjoint(lists[b]) for a, b in pairs.tolist()]], axis=0)


def read_aliases(path: Place, words: Words, strata: Sequence[Stratum]) -> list[dict[int, int]]:
    """For each site and round, the word that each alias stands for in the end. A row without them holds for all."""
    sheet = load(path).below(0)
    for column, heading in enumerate(sheet.header):
        sheet = sheet.showing(column, sheet.labels.get(heading, {}))
    header = list(map(simplify, sheet.header))
    if not set(_HEADINGS) <= set(header):
        raise InputError(
            f"{sheet.name}: the first row lacks the headings alias and code.\n"
            "Give each wrong spelling a row, with the code that it stands for.",
            option="aliases",
        )
    pairs = words.of(sheet.texts)[sheet.cells[:, [header.index(heading) for heading in _HEADINGS]]]
    sheet.refuse(
        pairs.any(axis=1) & words.missing[pairs].any(axis=1),
        "a code is missing.",
        "Fill in both cells.",
        option="aliases",
    )
    applies = np.ones((len(strata), len(pairs)), dtype=bool)
    for role, labels in zip(DIVIDING, zip(*strata, strict=True), strict=True):
        if role in header and labels[0] is not None:
            given = words.of(sheet.column(header.index(role)))
            is_meant = (given == words.of(labels)[:, None]) | (given == 0)
            cure = "Spell it as the survey does, or leave the cell empty if the alias holds everywhere."
            sheet.refuse(~is_meant.any(axis=0), f"the survey has no such {role}.", cure, option="aliases")
            applies &= is_meant
    return [_followed(sheet.keep(rows), pairs[rows]) for rows in applies]


def _followed(sheet: Sheet, pairs: Ints) -> dict[int, int]:
    canonical: dict[int, int] = {}
    for alias, code in pairs.tolist():
        if alias != code and canonical.setdefault(alias, code) != code:
            raise sheet.error(
                pairs[:, 0] == alias, "one alias stands for two codes.", "Keep the right row.", option="aliases"
            )
    for alias in canonical:
        trail = {alias}
        while canonical[alias] in canonical:
            if canonical[alias] in trail:
                raise sheet.error(
                    np.isin(pairs[:, 0], list(trail)), "aliases run in a loop.", "Delete one row.", option="aliases"
                )
            trail.add(canonical[alias])
            canonical[alias] = canonical[canonical[alias]]
    return canonical


def write_review(path: Place, pairs: Iterable[Sequence[str]], dividing: Sequence[str]) -> None:
    """What remains of this list, once the user has deleted the different people, is a file of aliases."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [(*_HEADINGS, "alias_at", "code_at", *dividing), *(map(inert_cell, pair) for pair in pairs)]
    )
    write_file(path, "\ufeff" + text.getvalue(), private=True)  # the mark makes Excel read the accents
