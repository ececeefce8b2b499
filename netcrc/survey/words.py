"""When two answers say the same, and which say yes or no. The words are as `normalise` spells them."""

import re
import unicodedata

_ENGLISH_YES, _ENGLISH_NO = ("yes", "y", "1", "true"), ("no", "n", "0", "false")
_OTHER_YES = ("sí", "si", "oui", "sim", "ja", "да", "так", "ndiyo", "ya", "是")
_OTHER_NO = ("non", "não", "nao", "nein", "нет", "ні", "hapana", "tidak", "否")

# An answer can also be the result of a test. That is no tick: a column of results holds neither ties nor captures.
YES = (*_ENGLISH_YES, *_OTHER_YES, "positive", "pos", "+")
NO = (*_ENGLISH_NO, *_OTHER_NO, "negative", "neg", "-")

# A tick can also be a mark. That is no answer: among answers, f is a sex and a blank is missing.
_PLAIN_TICKED, _PLAIN_UNTICKED = (*_ENGLISH_YES, "t", "x"), (*_ENGLISH_NO, "f", "")
TICKED = frozenset({*_PLAIN_TICKED, *_OTHER_YES, "ok", "on", "checked", "selected", "done", "\u2713", "\u2714"})
UNTICKED = frozenset({*_PLAIN_UNTICKED, *_OTHER_NO, "off", "unchecked", "not selected"})
TICKS = TICKED | UNTICKED
# Only these make a column a capture history unasked. Columns of the others are as likely to describe the people.
PLAIN_TICKS = frozenset({*_PLAIN_TICKED, *_PLAIN_UNTICKED})

_LOOKALIKES = (
    dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060\ufeff"))
    | dict.fromkeys(map(ord, "\u2010\u2012\u2013\u2014\u2212"), "-")
    | {0x2019: "'", 0x131: "i"}  # the capital of a Turkish dotless i is a plain I
)
# What spreadsheets and pandas add: an apostrophe or a formula to keep a number as text, and decimals of zero.
_WRAPPED = re.compile(r"""'+([^']+)|="(.*)"|(-?\d+)[.,]00?""")


def normalise(text: str) -> str:
    """The text without the differences that a typist cannot see or does not mean.

    Pseudonyms are computed from this, so any change to it needs a new version of them.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).casefold().replace("i\u0307", "i")
        text = re.sub(r"(?![0-9])\d", lambda digit: str(int(digit[0])), unicodedata.normalize("NFKC", text))
    text = " ".join(text.lower().split())
    if " " in text:
        text = text.replace(" -", "-").replace("- ", "-")
    wrapped = _WRAPPED.fullmatch(text) if text[:1] in "'=" or text[-1:] == "0" else None
    return normalise(wrapped[wrapped.lastindex or 0]) if wrapped and len(text) < 200 else text


def is_yes(label: str) -> bool:
    return normalise(label) in YES


def is_no(label: str) -> bool:
    return normalise(label) in NO
