"""Whether the lists, from whatever layout they came, can be people naming people.

A misread file still gives a number. So what no survey could produce is refused, and what is only odd is pointed out.
"""

import numpy as np

from netcrc.reading.cells.words import distinct, number, shape
from netcrc.reading.surveys.nominations import DOUBTFUL
from netcrc.reading.surveys.roster import Roster
from netcrc.survey.keys import place_in_group, runs
from netcrc.survey.words import TICKS
from popsize.arrays import Bools, Floats, Ints
from popsize.results import Finding, InputError

_FEWEST_ENTRIES = 20  # below this, anything can be chance
_LONGEST_SCALE = 11  # ratings from 0 to 10
_NEARLY_ALL = 0.9
_OFTEN = 8  # times named, before anyone counts as named far too often
_FILLER_LISTS = 3
_NEEDS_CODES = (
    "The size comes from people who are on several lists, so it needs codes that mean the same person on every list. "
    "Name the column with their names or codes with --nominee."
)


def refuse_non_people(roster: Roster, row: Ints, word: Ints, colliding: bool) -> None:
    """`word[i]` is an entry in a list, on `row[i]`. Short codes that collide by design can be very few."""
    if not len(word):
        return
    order = np.argsort(roster.person[row], kind="stable")
    nominator, word = roster.person[row][order], word[order]
    if _are_positions(roster, nominator, word):
        raise _refusal(roster, "the nominees are numbered 1, 2, 3 within each list: they are positions, not people.")
    if colliding or len(word) < _FEWEST_ENTRIES:
        return
    if _are_row_numbers(roster, word):
        raise _refusal(roster, "the nominees are numbered row by row, so nobody can be on two lists.")
    if _are_ticks_or_ratings(roster, nominator, word):
        raise _refusal(roster, "the nominees are the same few values over and over, like ticks or ratings in a roster.")
    if _are_all_alike(nominator, word):
        problem = "each list has the same entries as far as it goes, like positions in a list or all possible pairs."
        raise _refusal(roster, problem, " If another column says which pairs are ties, name it with --tie.")


def _refusal(roster: Roster, problem: str, further_cure: str = "") -> InputError:
    return InputError(f"{roster.sheet.name}: {problem}\n{_NEEDS_CODES}{further_cure}", option="nominee")


def _numbers(roster: Roster, word: Ints) -> Floats:
    values = np.full(word.max() + 1, np.nan)
    used = distinct(word)
    if roster.words.words[word[0]][:1].isdigit():  # spares the work for a survey of names
        values[used] = [number(text) for text in roster.words.spelt(used)]
    return values[word]


def _are_positions(roster: Roster, nominator: Ints, word: Ints) -> bool:
    length = np.bincount(nominator)
    long_lists = length > 1
    values = _numbers(roster, word)
    if long_lists.sum() < 4 or np.isnan(values).any():
        return False
    in_order = values[np.lexsort((values, nominator))]
    out_of_place = np.bincount(nominator, in_order != place_in_group(nominator) + min(values.min(), 1))
    return bool((out_of_place[long_lists] == 0).mean() >= _NEARLY_ALL)


def _are_row_numbers(roster: Roster, word: Ints) -> bool:
    values = _numbers(roster, word)
    return bool(values[0] <= 1 and (np.diff(values) == 1).mean() >= _NEARLY_ALL and len(distinct(word)) == len(word))


def _are_ticks_or_ratings(roster: Roster, nominator: Ints, word: Ints) -> bool:
    used = distinct(word)
    if len(used) > _LONGEST_SCALE or len(word) < 4 * len(used):
        return False
    values = roster.words.spelt(used)
    is_scale = all(
        value in TICKS or abs(number(value)) < _LONGEST_SCALE or number(value) in (77, 88, 98, 99) for value in values
    )
    repeated_in_a_list = 1 - len(np.unique(nominator * (word.max() + 1) + word)) / len(word)
    if is_scale:
        return bool(repeated_in_a_list > 0.3 or roster.participants > 2 * len(used) + 2)
    return bool(repeated_in_a_list > 0.5 and len(distinct(nominator)) > _LONGEST_SCALE + 3)


def _are_all_alike(nominator: Ints, word: Ints) -> bool:
    """Whether each list of k entries holds just the k that are named most, as with A, B, C or "Friend 1"."""
    times = np.bincount(word)
    length = np.bincount(nominator)
    long_lists = length > 2
    if long_lists.sum() < 10 or np.count_nonzero(times) > 2 * length.max():
        return False
    rank = np.argsort(np.argsort(-times, kind="stable"))
    too_rare = np.bincount(nominator, rank[word] >= length[nominator])
    return bool((too_rare[long_lists] == 0).mean() >= _NEARLY_ALL)


def without_fillers(roster: Roster, row: Ints, word: Ints, codes: Ints) -> tuple[Ints, Ints, tuple[Finding, ...]]:
    """A word for "unknown" would become the best-known person in town, and lower the size.

    One that is named far too often is dropped if it is a usual filler, and refused if it is unlike the other codes.
    """
    sheet, words = roster.sheet, roster.words
    if not len(word):
        return row, word, ()
    times = np.bincount(word, minlength=len(words.words))
    is_stranger = roster.lookup(codes) < 0
    outliers = _named_far_too_often(times)
    fillers = [outlier for outlier in outliers if words.words[outlier] in DOUBTFUL and is_stranger[outlier]]
    dropped = np.isin(word, fillers)
    findings = sheet.found(
        row[dropped], "fillers_dropped", "Entries like 0 or 999, too common to be a person, read as empty"
    )
    row, word = row[~dropped], word[~dropped]

    times[fillers] = 0
    is_odd = _unlike_the_codes(roster, times) & is_stranger
    # Some people really are that well known, and a participant is surely a person, unless their code is like 999.
    outliers = [outlier for outlier in outliers if is_stranger[outlier] != (words.words[outlier] in DOUBTFUL)]
    for outlier in outliers:
        if is_odd[outlier]:
            raise sheet.error(
                row[word == outlier],
                f"one value, unlike the other codes, is named {times[outlier]:,} times, far more than anyone else.",
                "If it means unknown or no answer, name it with --missing. If it is a person, give them a usual code.",
                option="missing",
            )
    suspects = [
        *outliers,
        *np.flatnonzero(is_odd & (times >= _FILLER_LISTS)),
        *_repeated_within_lists(roster, row, word),
    ]
    findings += sheet.found(
        row[np.isin(word, suspects)],
        "possible_filler",
        "Entries counted as one person, although they are far more common than any other, or unlike the other codes",
        "If they mean unknown or no answer, name the value with --missing, or the size will be too low.",
    )
    return row, word, findings


def _named_far_too_often(times: Ints) -> list[int]:
    """Up to three words, if each is named three times as often as the best-known of the rest."""
    best_known = np.argsort(-times)[:4]
    counts = times[best_known]
    for first_of_the_rest in range(len(counts) - 1, 0, -1):
        threshold = max(_OFTEN, 3 * counts[first_of_the_rest])
        if counts[first_of_the_rest] and counts[first_of_the_rest - 1] >= threshold:
            return best_known[:first_of_the_rest].tolist()
    return []


def _unlike_the_codes(roster: Roster, times: Ints) -> Bools:
    """For each word that is named often: whether it lacks the letters or the digits that nearly all codes have."""
    is_odd = np.zeros(len(times), dtype=bool)
    named = np.flatnonzero(times)
    if len(named) < _FEWEST_ENTRIES:
        return is_odd
    shapes = [shape(code) for code in roster.words.spelt(named[:: len(named) // 1000 + 1])]
    often_named = np.flatnonzero(times >= _FILLER_LISTS)
    for kind, has_kind in (("9", str.isdigit), ("a", str.isalpha)):
        if np.mean([kind in pattern for pattern in shapes]) >= _NEARLY_ALL:
            is_odd[often_named] |= np.array(
                [not any(map(has_kind, code)) for code in roster.words.spelt(often_named)], dtype=bool
            )
    return is_odd


def _repeated_within_lists(roster: Roster, row: Ints, word: Ints) -> list[int]:
    """A value in the unused cells of a wide file shows as one person whom many list over and over."""
    participants = roster.participants
    entries, times = runs(word * participants + roster.person[row])
    lists = np.bincount(entries[times > 1] // participants, minlength=1)
    return [int(lists.argmax())] if lists.max() >= max(_FILLER_LISTS, participants / 5) else []
