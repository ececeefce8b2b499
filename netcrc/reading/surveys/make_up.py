"""The chance that two people share a code, from what the codes are made of.

It is the product, over the code's independent parts, of the chance that two people share that part. Places that go
together, as the letters of a name do, are one part. Each code counts once, as a well-known person is named often.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations, zip_longest
from typing import Literal, TypeAlias

import numpy as np

from popsize.arrays import Floats, Ints

# "digits" are numbers that fill their range, as the end of a phone number does. "serial" ones stop short of it.
Kind: TypeAlias = Literal["serial", "digits", "names", "other"]

_NUMBER, _LETTER = re.compile(r"\d+"), re.compile(r"[^\W\d_]")
_FIELD = re.compile(r"\d+|[^\W\d_]+")
FILLER = re.compile(r"(?<!\d)((\d)\2{2,}|1234?5?)(?!\d)")  # far more common than chance, but nobody's code
_FEWEST_CODES, _MOST_CODES = 20, 5000
_MOST_PLACES = 40  # longer codes are hashes or sentences
_NEARLY_ALL = 0.9
_DEPENDENT = 1.15  # times as many pairs share two parts as would if these were independent
_FEWEST_INITIALS, _UNEVEN = 10, 1.1
_ROUNDS = 100


def rate_from_make_up(codes: Iterable[str]) -> float:
    """From the different codes of a survey. It is 0 where they are too few or too long to show anything."""
    different = sorted(code for code in set(codes) if code and not FILLER.search(code))
    if len(different) < _FEWEST_CODES:
        return 0.0
    # The seed is fixed, as reading has no chance in it.
    drawn = np.random.default_rng(0).permutation(len(different))[:_MOST_CODES]
    places = _places([different[index] for index in drawn])
    if not 0 < len(places) <= _MOST_PLACES:
        return 0.0
    return _rate(_independent_parts(places), sampled=len(drawn) / len(different))


def kind_of_codes(codes: Sequence[str]) -> Kind:
    """From the different codes of a survey. Ids have a make-up too, but are handed out so that they never collide."""
    if len(codes) < _FEWEST_CODES:
        return "other"
    codes = codes[:: len(codes) // _MOST_CODES + 1]
    if numbers := _numbers(codes):
        top = 10 ** len(str(max(numbers)))
        return "digits" if min(numbers) < 0.05 * top and max(numbers) > 0.95 * top else "serial"
    # Names begin in many ways, and in some far more often than in others. Prefixes are few, and random letters even.
    initials = np.array([ord(letter[0]) for code in codes if (letter := _LETTER.search(code))])
    ways = len(np.unique(initials))
    return "names" if ways >= _FEWEST_INITIALS and _sharing(initials) * ways > _UNEVEN else "other"


def _numbers(codes: Sequence[str]) -> list[int] | None:
    """The numbers, if nearly all the codes are one number in the same frame, as 17 or ID-0017 are."""
    frames = [_NUMBER.sub("0", code) for code in codes]
    usual, times = Counter(frames).most_common(1)[0]
    if times < _NEARLY_ALL * len(codes):
        return None
    numbers = [_NUMBER.findall(code) for code, frame in zip(codes, frames, strict=True) if frame == usual]
    fields = zip(*numbers, strict=True)
    varying = [field for field in fields if len(set(field)) > 1]
    return [int(number[-18:]) for number in varying[0]] if len(varying) == 1 else None


def _places(codes: list[str]) -> list[Ints]:
    """For each place in which the codes differ, a number for each code's character."""
    length, times = Counter(map(len, codes)).most_common(1)[0]
    aligned = [code for code in codes if len(code) == length] if times >= _NEARLY_ALL * len(codes) else _aligned(codes)
    if not aligned[0]:
        return []
    characters = np.array(aligned).view(np.uint32).reshape(len(aligned), -1).astype(np.int64)
    return [_numbered(place) for place in characters.T if (place != place[0]).any()]


def _aligned(codes: list[str]) -> list[str]:
    """With each word and number padded to the length that nearly all fit in, so that a stray remark adds no places."""
    columns = []
    for fields in zip_longest(*(_FIELD.findall(code)[:_MOST_PLACES] for code in codes), fillvalue=""):
        width = min(int(np.quantile(list(map(len, fields)), 0.98)), _MOST_PLACES + 1)
        columns.append([(field.zfill(width) if field.isdecimal() else field.ljust(width))[:width] for field in fields])
    return list(map("".join, zip(*columns, strict=True))) or [""]


def _numbered(values: Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1]


def _sharing(part: Ints) -> float:
    """The share of the pairs of codes that agree in this part."""
    times = np.unique(part, return_counts=True)[1]
    return float((times * (times - 1)).sum() / (len(part) * (len(part) - 1)))


def _independent_parts(places: list[Ints]) -> list[Ints]:
    """The two parts that depend most on each other are joined, for as long as any do."""
    parts = dict(enumerate(places))
    sharing = {number: _sharing(part) for number, part in parts.items()}
    codes = len(places[0])

    def dependence(one: int, other: int) -> float:
        both = _sharing(parts[one] * codes + parts[other])
        # A few pairs agree in nearly everything because one is a slip for the other.
        is_common = both * (codes - 1) >= 1
        return both / (sharing[one] * sharing[other]) if is_common else 0.0

    dependences = {pair: dependence(*pair) for pair in combinations(parts, 2)}
    while dependences and max(dependences.values()) > _DEPENDENT:
        one, other = max(dependences, key=dependences.__getitem__)
        parts[one] = _numbered(parts[one] * codes + parts.pop(other))
        sharing[one] = _sharing(parts[one])
        dependences = {
            pair: dependence(*pair) if one in pair else value
            for pair, value in dependences.items()
            if other not in pair
        }
    return list(parts.values())


def _rate(parts: list[Ints], sampled: float) -> float:
    """A likely code stands for several people, so each is weighted by the number expected, given that it was seen."""
    people: Floats = np.ones(len(parts[0]))
    for _ in range(_ROUNDS):
        chance = np.prod([np.bincount(part, people)[part] / people.sum() for part in parts], axis=0)
        expected = np.maximum(chance * people.sum() / sampled, 1e-300)
        people = expected / -np.expm1(-expected)
    # Ordered pairs of people: those with one code, less each code's pairing with itself in the squares below.
    within_codes = sampled * (people * expected).sum() - (people**2).sum()
    pairs = people.sum() ** 2 + within_codes
    return float(np.prod([((np.bincount(part, people) ** 2).sum() + within_codes) / pairs for part in parts]))
