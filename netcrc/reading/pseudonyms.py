"""The same survey with keyed pseudonyms in place of its identifiers."""

import csv
import hmac
import io
import math
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from netcrc.files import for_excel, inert_cell
from netcrc.reading.cells.text import marked_encoding
from netcrc.reading.options import DIVIDING
from netcrc.reading.surveys.collisions import CARRIED, SCHEME, SCHEME_VERSION, carry
from netcrc.reading.surveys.dates import ranks
from netcrc.reading.surveys.identified import IdentifiedSurvey
from netcrc.survey import SEED, Survey
from netcrc.survey.columns import find_grouping, find_heading
from popsize.results import InputError

VERSION = f"v{SCHEME_VERSION}"
_SHORTEST_KEY, _LONGEST_KEY = 16, 4096
_MAKE_KEY = (  # only its owner can read the new file, and an old key is never overwritten
    'Make one with: python -c "import os, secrets; os.umask(0o077); '
    "open('study.key', 'x').write(secrets.token_hex(32))\""
)


def read_key(path: Path) -> bytes:
    """The file's content, without what an editor or another system may have added to it."""
    try:
        with path.open("rb") as file:
            raw = file.read(_LONGEST_KEY + 1)
    except OSError as error:
        raise InputError(
            f"{path}: the key cannot be read ({error.strerror}).\n{_MAKE_KEY}", option="key_file"
        ) from None
    try:
        key = raw.decode(marked_encoding(raw) or "utf-8-sig").strip().encode()
    except UnicodeError:
        key = raw
    if len(key) < _SHORTEST_KEY or len(raw) > _LONGEST_KEY:
        raise InputError(
            f"{path}: a key has {_SHORTEST_KEY} to {_LONGEST_KEY:,} random characters.\n{_MAKE_KEY}", option="key_file"
        )
    return key


def is_exposed(key_file: Path) -> bool:
    """Whether other users of this computer can read the key. Windows keeps its permissions elsewhere."""
    return os.name == "posix" and key_file.is_file() and bool(key_file.stat().st_mode & 0o044)


def pseudonym(key: bytes, code: str, short_codes: int | None = None) -> str:
    """It starts with a letter and has one case, so that no spreadsheet or reader alters it."""
    digest = _digest(key, "code", code)
    return f"c{digest[:24]}" if short_codes is None else f"c{int(digest, 16) % short_codes}"


def collision_rate(given: float | None, short_codes: int | None) -> float | None:
    """Two people share a pseudonym if they share a code, or else by chance."""
    return given if short_codes is None else (given or 0) + (1 - (given or 0)) / short_codes


def carries_rate(survey: Survey, short_codes: int | None) -> bool:
    """Whether the file tells its reader the rate of collisions, so that the user need not."""
    return survey.collision_rate_from_codes and short_codes is None


def pseudonymise(
    identified: IdentifiedSurvey, key: bytes, keep: Sequence[str] = (), short_codes: int | None = None
) -> str:
    """The cleaned survey as CSV, with a row for each nomination."""
    survey = identified.survey
    codes = [code and pseudonym(key, code, short_codes) for code in identified.codes]
    # Ids come from the place in this survey and not from the person. So they differ between sites that number
    # their participants alike, and do not give away whom a short code stands for.
    site = _digest(key, "site", "\n".join([*identified.roster.words.spelt(identified.roster.ids), *identified.codes]))
    ids = [f"p{_digest(key, 'participant', f'{site} {number}')[:16]}" for number in range(survey.participants)]
    columns = {"participant": ids, "code": codes[: survey.participants]}
    if survey.recruiter is not None:
        columns["recruiter"] = ["" if recruiter == SEED else ids[recruiter] for recruiter in survey.recruiter.tolist()]
    if survey.degree is not None:
        columns["degree"] = list(map(_degree, survey.degree.tolist()))
    if identified.check_answers is not None:
        columns["check"] = [code and pseudonym(key, code, short_codes) for code in identified.check_answers]
    if survey.date is not None:  # a real date, with a place, can identify someone
        columns["interview_order"] = [f"{rank:.0f}" if rank else "" for rank in ranks(survey.date).tolist()]
    dividing = {role: survey.columns[role][0] for role in DIVIDING if role in survey.columns}
    for name in (*dividing.values(), *(name for name in keep if find_heading(survey, name) not in dividing.values())):
        if name.casefold() in (*columns, "nominee", CARRIED, SCHEME):
            raise InputError(
                f"The file would have two columns {name!r}.\nLeave it out of --keep, or rename it.", option="keep"
            )
        grouping = find_grouping(survey, name)
        columns[inert_cell(name)] = list(map(inert_cell, grouping.cells()))
    is_carried = carries_rate(survey, short_codes)
    if is_carried:
        columns[CARRIED] = _carried(survey)
    lists: list[list[str]] = [[] for _ in ids]
    for nominator, nominee in zip(survey.nominator.tolist(), survey.nominee.tolist(), strict=True):
        lists[nominator].append(codes[nominee])
    rate = collision_rate(survey.collision_rate, short_codes)
    scheme = scheme_of(key, short_codes) + "".join(f" {role}" for role in dividing)
    if rate is not None and not is_carried:  # sites may have estimated different rates, and must still be able to pool
        scheme += f" rate {rate:.6g}" if survey.collision_rate is None else " rate unknown"
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*columns, "nominee", SCHEME])
    for *details, names in zip(*columns.values(), lists, strict=True):
        writer.writerows([*details, name, scheme] for name in names or [""])
    return for_excel(text.getvalue())


def scheme_of(key: bytes, short_codes: int | None) -> str:
    """Pseudonyms can match only if this is the same."""
    return f"{VERSION} key {_digest(key, 'key', '')[:8]}" + ("" if short_codes is None else f" codes {short_codes}")


def _carried(survey: Survey) -> list[str]:
    cells = np.full(survey.participants, carry(survey), dtype=object)
    for part in survey.parts:
        cells[part.members] = carry(part.survey)
    return list(cells)


def _digest(key: bytes, purpose: str, text: str) -> str:
    return hmac.digest(key, f"netcrc {VERSION} {purpose}\n{text}".encode(errors="surrogatepass"), "sha256").hex()


def _degree(value: float) -> str:
    """Never with three decimals, which would be read as thousands."""
    return "" if math.isnan(value) else f"{value:.{0 if value.is_integer() else 6}f}"
