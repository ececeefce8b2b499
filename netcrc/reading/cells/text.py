"""Text files: CSV and its relatives, with any separator and in any encoding."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from netcrc.reading.cells.sheet import Sheet, from_rows
from popsize.results import Finding, InputError

_SEPARATORS = ",;\t|"
_SAMPLE = 100_000
_QUOTED_HEADINGS = r'"[^"\n]*"({0}"[^"\n]*")*\r?\n'

_SAVE_AS_CSV = 'Save the table as "CSV UTF-8".'
_MARKS = (  # UTF-32 comes first, as its mark begins with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
# Windows' code pages, and those of old Macs and DOS.
_CODE_PAGES = [*(f"cp{n}" for n in (*range(1250, 1259), 874, 932, 949, 950, 850, 866)), "gb18030", "mac_roman"]
_SURELY_UTF8 = 10  # this many valid sequences do not come about by chance


def read_delimited(raw: bytes, name: str, encoding: str | None) -> Sheet:
    text, findings = decode(raw, name, encoding)
    separator = _separator(text[:_SAMPLE])
    widths: list[int] = []

    def rows() -> Iterator[list[str]]:
        try:
            for row in _rows(_without_padding(text, separator), separator, strict=True):
                widths.append(len(row))
                yield row
        except csv.Error:
            raise InputError(
                f"{name}, row {len(widths) + 1}: a quotation mark is out of place or never closed, or a cell has over "
                f"{csv.field_size_limit():,} characters.\nMend it. Or, if this is not delimited text: {_SAVE_AS_CSV}"
            ) from None

    sheet = from_rows(name, rows()).noting(*findings)
    if widths and set(widths[1:]) - {0} == {widths[0] + 1} and _has_row_names(sheet, text, separator):
        return replace(sheet, cells=np.vstack([np.roll(sheet.cells[0], 1), sheet.cells[1:]]))
    return sheet


def _has_row_names(sheet: Sheet, text: str, separator: str) -> bool:
    """R's write.table begins each row with its name, and gives that column no heading, not even an empty one."""
    body = sheet.cells[1:][sheet.cells[1:].any(axis=1)]
    names = [sheet.texts[cell] for cell in body[:, 0].tolist()]
    if not names or len(set(names)) < len(names):
        return False
    if re.match(_QUOTED_HEADINGS.format(re.escape(separator)) + '"', text):
        return bool(body[:, -1].any())  # and not rows that end with a separator
    is_matrix = set(names) <= set(sheet.row(0)) and len(names) > 1
    is_numbered = separator in " \t" and all(map(str.isdecimal, names)) and not sheet.row(0)[0].isdecimal()
    return bool(body[:, -1].all()) and (is_matrix or is_numbered)


def _without_padding(text: str, separator: str) -> str:
    """Spaces after a closing quotation mark would be taken for damage."""
    return re.sub(rf'" +(?=[{separator}\r\n]|\Z)', '"', text) if '" ' in text else text


def _rows(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(start: str) -> str:
    """The one that splits the most of the first rows, and then into the most cells. Spaces are a last resort."""
    if re.match(r'"[^"\n]*" "[^,;\t|]', start) and re.match(_QUOTED_HEADINGS.format(" "), start):
        return " "  # as R writes it, and a cell may then hold any other separator

    def widths(separator: str) -> list[int]:
        return [len(row) for row in islice(filter(None, _rows(start, separator, strict=False)), 50)]

    def score(separator: str) -> tuple[int, int]:
        row_widths = widths(separator)
        return sum(width > 1 for width in row_widths), sum(row_widths)

    best = max(_SEPARATORS, key=score)
    most_rows = len(widths(best)) / 2
    return " " if not score(best)[0] and score(" ")[0] > most_rows else best


def marked_encoding(raw: bytes) -> str | None:
    return next((encoding for marks, encoding in _MARKS if raw.startswith(marks)), None)


def decode(raw: bytes, name: str, given: str | None) -> tuple[str, tuple[Finding, ...]]:
    """`given` holds for all of a survey's files, so it gives way where a file plainly has another encoding."""
    findings: tuple[Finding, ...] = ()
    try:
        if given and codecs.lookup(given) and _is_plainly_utf8(raw):
            given = "utf-8"
        text = raw.decode(marked_encoding(raw) or given or _unmarked_utf16(raw[:1000]) or "utf-8")
    except LookupError:
        raise InputError(
            f"{name}: there is no encoding {given!r}.\nGive one such as cp1251 or utf-8.", option="encoding"
        ) from None
    except UnicodeError:
        hopeless = given or marked_encoding(raw) or b"\0" in raw or _has_utf8_letters(raw)
        text, findings = ("\0", ()) if hopeless else _guess(raw)
    if "\0" in text:
        raise InputError(
            f"{name}: this is not a text file, or its encoding is unknown or mixed.\n{_SAVE_AS_CSV}", option="encoding"
        )
    return text.lstrip("\ufeff").rstrip("\x1a"), findings  # old Windows programs end a file with this


def _guess(raw: bytes) -> tuple[str, tuple[Finding, ...]]:
    as_western = raw.decode("cp1252", errors="replace")
    western = _looks_western(as_western)
    encoding = "cp1252" if western else _code_page(raw, fallback=None if "\ufffd" in as_western else "cp1252")
    if encoding is None:
        return "\0", ()
    sure = western and _accents_stand_among_plain_letters(as_western)
    finding = Finding(
        "encoding_assumed",
        f"The file is not UTF-8, and was read as {encoding}.",
        "If that is wrong, add --encoding (cp1251 for Cyrillic): codes may not have matched, which raises the size.",
        "note" if sure else "warning",
        detail=sure,
    )
    return raw.decode(encoding), (finding,)


def _is_plainly_utf8(raw: bytes) -> bool:
    text = raw.decode(errors="replace")
    return "\ufffd" not in text and "\0" not in text and len(raw) - len(text) >= _SURELY_UTF8


def _unmarked_utf16(start: bytes) -> str | None:
    """Its separators and line ends have a zero byte, always on the same side."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) < max(start.count(b"\n"), 3):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _has_utf8_letters(raw: bytes) -> bool:
    """In a file of mixed encodings, the same name would be read in two ways."""
    accented = [line for line in raw.splitlines() if not line.isascii()]
    valid = sum("\ufffd" not in line.decode(errors="replace") for line in accented)
    return valid > len(accented) / 5  # some lines of a code page are valid UTF-8 by chance


def _looks_western(text: str) -> bool:
    """Detectors mistake short codes in Windows-1252 for other languages, so it comes first where it makes sense."""
    runs = re.findall(r"[^\x00-\x7f\xa0\u2013\u2014\u2018-\u201d]+", text[:_SAMPLE])
    odd = sum(len(run) > 2 or re.search(r"[^\xc0-\xff]", run) is not None for run in runs)
    return "\ufffd" not in text and odd <= len(runs) / 4


def _accents_stand_among_plain_letters(text: str) -> bool:
    """Two Cyrillic or Greek initials pass for accented letters, but have no plain letter beside them."""
    words = [word for word in re.findall(r"[A-Za-z\xc0-\xff]+", text[:_SAMPLE]) if not word.isascii()]
    foreign = sum(not re.search("[A-Za-z]", word) or bool(re.search(r"[\xc0-\xff]{2}", word)) for word in words)
    return foreign <= len(words) / 2


def _code_page(raw: bytes, fallback: str | None) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(raw, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else fallback
