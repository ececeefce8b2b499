"""When two cells say the same, and when a cell says nothing."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from popsize.arrays import Bools, Ints

# fmt: off
MISSING = frozenset({
    "", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nil", "nobody", "no one", "missing",
    "unknown", "don't know", "dont know", "refused", ".", "-", "--", "\u2013", "\u2014", "?", "\\n",
    "-1", "-9", "-99", "-999",
})
# fmt: on
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff")) | {0x2019: "'"}
_FLOATED = re.compile(r"-?\d+\.0")  # what pandas makes of whole numbers in a column with gaps


def normalise(text: str) -> str:
    """The text without the differences that a typist cannot see or does not mean."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold())
    text = " ".join(text.lower().split())
    return text[:-2] if text.endswith(".0") and _FLOATED.fullmatch(text) else text


@dataclass(frozen=True, eq=False)
class Words:
    """A sheet's distinct normalised texts. Text i is word `of_text[i]`; word 0 is the empty one."""

    words: list[str]
    of_text: Ints
    missing: Bools

    def where(self, test: Callable[[str], object], among: Ints) -> Bools:
        """For each of these words, whether it passes. Each distinct word is tested once."""
        passes = np.zeros(len(self.words), dtype=bool)
        passes[among] = True
        used = np.flatnonzero(passes)
        passes[used] = [bool(test(self.words[word])) for word in used.tolist()]
        return passes[among]


def find_words(texts: list[str]) -> Words:
    index: dict[str, int] = {}
    of_text = np.array([index.setdefault(normalise(text), len(index)) for text in texts])
    return Words(list(index), of_text, np.array([word in MISSING for word in index]))
