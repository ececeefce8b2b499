"""Sources named in labels, one for each count: "110", "n12", or "clinic + survey"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netcrc.survey.words import normalise
from popsize.arrays import Ints

_STRING = re.compile(r"[nyfx]?_?([01]{2,8})")
_NUMBERED = re.compile(r"(?:n_?(?=\d)|m_?(?=\d\d))(1?2?3?4?5?6?7?8?)")
_MARKED = ("m", "m2")  # those in both of two sources
_JOINER = re.compile(r"\s*[+&*,;∩]\s*|\s+and\s+", re.IGNORECASE)
_ONLY = re.compile(r"^only\s+|\s+only$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Labelled:
    """`seen` has a row for each source and a column for each label. `layout` is what such labels always mean."""

    names: list[str]
    seen: Ints
    layout: str | None


def is_symbol(label: str) -> bool:
    word = normalise(label)
    return bool(word in _MARKED or _NUMBERED.fullmatch(word) or (_STRING.fullmatch(word) and not word[0].isdigit()))


def read_labels(labels: Sequence[str]) -> Labelled | None:
    words = list(map(normalise, labels))
    return _strings(words) or _numbered(words) or _joined(labels)


def _strings(words: Sequence[str]) -> Labelled | None:
    """A spreadsheet turns 001 into 1, and the longest string still shows how many sources there are."""
    width = max(map(len, words))
    strings = [_STRING.fullmatch(word.zfill(width) if word.isdecimal() else word) for word in words]
    digits = [string[1] for string in strings if string]
    if len(digits) < len(words) or len(set(map(len, digits))) > 1:
        return None
    seen = np.array([list(map(int, string)) for string in digits]).T
    return Labelled(_by_number(len(seen)), seen, "histories")


def _numbered(words: Sequence[str]) -> Labelled | None:
    """By custom n1 is everyone in the first source, and n12 everyone in both, whatever else they are in."""
    if set(words) - set(_MARKED) == {"n1", "n2"}:
        words = ["n12" if word in _MARKED else word for word in words]
    subscripts = [symbol[1] for word in words if (symbol := _NUMBERED.fullmatch(word))]
    if len(subscripts) < len(words):
        return None
    sources = int(max("".join(subscripts)))
    seen = np.array([[str(source + 1) in subscript for subscript in subscripts] for source in range(sources)])
    return Labelled(_by_number(sources), seen.astype(np.int64), "margins")


def _joined(labels: Sequence[str]) -> Labelled | None:
    """Such labels head both margins and the regions of a Venn diagram, which only the word "only" tells apart."""
    parts = [_JOINER.split(_ONLY.sub("", label)) for label in labels]
    spelling: dict[str, str] = {}
    for part in (part for label in parts for part in label):
        spelling.setdefault(normalise(part), part)
    if "" in spelling or max(map(len, parts)) < 2 or len(spelling) >= len(set(labels)):
        return None
    seen = np.array([[word in map(normalise, label) for label in parts] for word in spelling], dtype=np.int64)
    are_regions = all(_ONLY.search(label) for label, named in zip(labels, parts, strict=True) if len(named) == 1)
    has_singles = min(map(len, parts)) == 1
    return Labelled(list(spelling.values()), seen, "histories" if are_regions and has_singles else None)


def _by_number(sources: int) -> list[str]:
    return [f"source {number + 1}" for number in range(sources)]
