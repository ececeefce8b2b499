"""When two cells say the same, and when a cell says nothing."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from netcrc.survey.words import TICKED, UNTICKED, normalise
from popsize.arrays import Bools, Ints
from popsize.results import Finding, counted

_NO_ANSWER = (
    "|na|n/a|n.a.|n.a|#n/a|#na|<na>|nan|nat|null|(blank)|.|..|...|-|--|---|_|?|??|???|\\n|[]|character(0)"
    "|-1|-7|-8|-9|-66|-77|-88|-97|-98|-99|-888|-999|-9999"
    "|none|nil|nobody|no one|no-one|noone|missing|unknown|not known|don't know|dont know|do not know"
    "|don't remember|refused|declined|no answer|not applicable|prefer not to say|skipped"
    "|nadie|ninguno|ninguna|no sabe|no sé|ns/nc|no aplica|aucun|aucune|personne|ne sait pas|inconnu"
    "|ninguém|nenhum|nenhuma|não sabe|não sei|keine|keiner|niemand|weiss nicht|k.a.|nessuno|non so"
    "|нет|никто|не знаю|немає|hakuna|sijui|tidak ada|tidak tahu|không biết|无|不知道"
)
MISSING = frozenset(_NO_ANSWER.split("|"))
SEED_WORD = re.compile(r"(seed|semilla|semente|graine)[ _#-]*\d*|s|0+|no|self|false|no recruiter|no coupon")
_PADDING = re.compile(r"(?<![^\s-])0+(?=\d+(?![^\s-]))")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*")  # nobody counts people to three decimals


def unpadded(word: str) -> str:
    return _PADDING.sub("", word) if "0" in word else word


def simplify(heading: str) -> str:
    """A heading in lower case, without accents or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", heading.casefold()))


def shape(word: str) -> str:
    """The pattern of a code, with "a" for its letters and "9" for its numbers."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", word))


def number(word: str) -> float:
    """The value of a normalised text, with a decimal point or comma, or NaN."""
    if _THOUSANDS.fullmatch(word):
        return float(re.sub(r"\D", "", word))
    return float(word.replace(",", ".")) if _NUMBER.fullmatch(word) else math.nan


def marks_tie(word: str) -> bool:
    """A tick, or the strength of a tie."""
    return word in TICKED or number(word) > 0


def marks_no_tie(word: str) -> bool:
    return word in UNTICKED or number(word) == 0


class Words:
    """The distinct normalised texts met so far, by number. Word 0 is the empty one."""

    def __init__(self, missing: Iterable[str] = (), unpad: bool = False) -> None:
        self.spell: Callable[[str], str] = (lambda text: unpadded(normalise(text))) if unpad else normalise
        self.called_missing = set(map(self.spell, missing))
        self._no_answer = MISSING | self.called_missing
        self.index = {"": 0}
        self.words = [""]
        self.missing: Bools = np.array([True])

    def of(self, texts: Iterable[str]) -> Ints:
        index = self.index
        numbers = np.array([index.setdefault(word, len(index)) for word in map(self.spell, texts)], dtype=np.int64)
        fresh = list(islice(reversed(index), len(index) - len(self.words)))[::-1]
        self.words += fresh
        self.missing = np.append(self.missing, np.array([word in self._no_answer for word in fresh], dtype=bool))
        return numbers

    def is_missing(self, word: str) -> bool:
        return word in self._no_answer

    def spelt(self, among: Ints) -> list[str]:
        return [self.words[word] for word in among.tolist()]

    def where(self, test: Callable[[str], object], among: Ints) -> Bools:
        """For each of these words, whether it passes. Each distinct word is tested once."""
        passes = np.zeros(len(self.words), dtype=bool)
        used = distinct(among)
        passes[used] = [bool(test(word)) for word in self.spelt(used)]
        return passes[among]


def spellings(words: Words, used: Ints, unpad: bool = False) -> Iterator[Finding]:
    """`used` has the word of each different text."""
    used = used[~words.missing[used]]
    if merged := len(used) - len(distinct(used)):
        ways = f"case, spacing, Unicode form{', leading zeros' * unpad} or their ending, as in 7.0"
        message = f"Merged {counted(merged, 'spelling')} differing only in {ways}."
        yield Finding("spellings_merged", message, severity="note", evidence={"count": merged}, detail=True)


def distinct(numbers: Ints) -> Ints:
    """As `np.unique` for words and texts, without its sorting."""
    return np.flatnonzero(np.bincount(numbers.ravel()))
