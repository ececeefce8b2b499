"""Codes that match by chance, and pseudonyms that cannot match at all."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netcrc.reading.cells.table import Table
from netcrc.reading.cells.words import distinct, number
from netcrc.reading.sources.overlaps import SourceOptions, from_margins
from netcrc.reading.surveys.collisions import CARRIED, SCHEME, check_version
from netcrc.reading.surveys.make_up import kind_of_codes, rate_from_make_up
from popsize.arrays import Ints
from popsize.results import Finding, InputError

_KEY = re.compile(r"v\d+ key \w+( codes (?P<short>[1-9]\d*))?")
_PSEUDONYM = re.compile(r"c[0-9a-f]{24}")
_WORTH_A_WARNING = 0.05  # of the matches
_CROWDED = 0.5  # the share of all possible codes that are in use


@dataclass(frozen=True)
class Pseudonyms:
    """`short_codes` is how many different ones there can be. `carried` is the rate that the codes' make-up showed."""

    short_codes: int | None
    carried: float


def read_pseudonyms(table: Table, options: SourceOptions) -> Pseudonyms | None:
    """Pseudonyms match only those of the same key, and never a plain code."""
    sheet, words = table.sheet, table.words
    cure = "Pseudonymise every source with the same key and options. For a plain list, use netcrc pseudonymise --list."
    if SCHEME not in sheet.header:
        is_pseudonym = words.where(_PSEUDONYM.fullmatch, table.answers(0))
        sheet.refuse(~is_pseudonym & (is_pseudonym.mean() > 0.01), "these are plain codes, beside pseudonyms.", cure)
        return None
    schemes = words.spelt(table.answers(sheet.header.index(SCHEME)))
    keys = np.array([key[0] if (key := _KEY.match(scheme)) else "" for scheme in schemes])
    sheet.refuse(keys == "", "these are plain codes, beside pseudonyms.", cure)
    sheet.refuse(keys != keys[0], "these pseudonyms were made with another key or other options than the first.", cure)
    check_version(schemes[0], sheet.name)
    if options.leading_zeros == "ignore":
        message = "--leading-zeros ignore cannot act on pseudonyms.\nGive it when you pseudonymise the files instead."
        raise InputError(message, option="leading_zeros")
    cells = words.spelt(distinct(table.answers(sheet.header.index(CARRIED)))) if CARRIED in sheet.header else []
    rates = [number(rate[1]) for cell in cells if (rate := re.match(r"rate (\S+)", cell))]
    short = _KEY.findall(keys[0])[0][1]
    return Pseudonyms(int(short) if short else None, max(filter(math.isfinite, rates), default=0.0))


def rate_of_codes(codes: list[str]) -> float:
    """From the different codes. Serial numbers are handed out so that they never collide."""
    return 0.0 if kind_of_codes(sorted(codes)) == "serial" else rate_from_make_up(codes)


def allow_for_collisions(
    tables: Mapping[str, Ints], records: Table, pseudonyms: Pseudonyms | None, given: float | None
) -> tuple[dict[str, Ints], list[Finding]]:
    """A rate that is known is allowed for. One from the codes' make-up only gets a warning, as they may be ids."""
    short_codes = pseudonyms.short_codes if pseudonyms else None
    if given is None and not short_codes:
        rate = pseudonyms.carried if pseudonyms else rate_of_codes(records.words.spelt(distinct(records.answers(0))))
        return dict(tables), list(_warning(tables, rate))
    rate = given or 0.0
    if short_codes:
        rate = max(rate, 1 / short_codes)
    if not rate:
        return dict(tables), []
    corrected = {group: _without_collisions(table, rate) for group, table in tables.items()}
    before, after = (sum(map(_matches, version.values())) for version in (tables, corrected))
    message = (
        f"Two people share a code with a chance of {rate:.3g}. Allowing for that leaves {after:,} of the {before:,} "
        "matches between pairs of sources."
    )
    advice = "The interval leaves out the chance in this correction. Use longer codes if you can."
    is_large = after < 0.75 * before
    return corrected, [
        Finding("collisions_allowed", message, advice, "warning" if is_large else "note", {"rate": rate})
    ]


def _matches(table: Ints) -> int:
    """Summed over the pairs of sources."""
    times = np.indices(table.shape).sum(axis=0)
    return int((table * times * (times - 1)).sum()) // 2


def _warning(tables: Mapping[str, Ints], rate: float) -> Iterator[Finding]:
    by_chance = 0.0
    for table in tables.values():
        sizes = [int(table.take(1, axis).sum()) for axis in range(table.ndim)]
        by_chance += rate * sum(one * other for one, other in combinations(sizes, 2))
    matches = sum(map(_matches, tables.values()))
    if matches and by_chance > max(_WORTH_A_WARNING * matches, 0.5):
        yield Finding(
            "short_codes",
            f"The codes are short. If two people can have the same one, chance alone gives about "
            f"{min(by_chance, matches):,.0f} of the {matches:,} matches, and the size is too low.",
            f"To allow for that, add --collision-rate {rate:.2g}. If no code is shared, add --collision-rate 0.",
            evidence={"rate": rate, "by_chance": by_chance},
        )


def _without_collisions(table: Ints, rate: float) -> Ints:
    """Of 1 / rate codes, n people leave a share (1 - rate)^n unused. That gives the people in any of some sources."""
    if table.sum() * rate > _CROWDED:
        raise InputError(
            f"At a collision rate of {rate:.3g}, over half of all possible codes are in use, and a match says too "
            "little.\nUse longer codes.",
            option="collision_rate",
        )
    in_none = table.astype(float)  # at a set of sources: the codes that are in none of them
    for axis in range(table.ndim):
        in_none = np.stack([in_none.sum(axis), in_none.take(0, axis)], axis)
    in_union = np.log1p(-rate * (table.sum() - in_none)) / math.log1p(-rate)
    # Being outside a set of sources is a margin of the table whose marks are reversed.
    people = np.flip(from_margins(in_union.flat[-1] - in_union))
    return np.rint(np.maximum(people, 0)).astype(np.int64)
