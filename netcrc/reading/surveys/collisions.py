"""The chance that two people share a code."""

import math
import re

import numpy as np

from netcrc.reading.cells.table import Table
from netcrc.reading.cells.words import number
from netcrc.reading.options import DIVIDING, ReadingOptions
from netcrc.reading.surveys.roster import Roster
from netcrc.survey import Survey
from popsize.arrays import Ints
from popsize.results import Finding, InputError
from popsize.version import __version__

SCHEME = "pseudonym_scheme"
SCHEME_VERSION = 1  # of `pseudonym` and of `normalise`: files that users have stored depend on both
CARRIED = "pseudonym_collisions"
_CARRIED_CELL = re.compile(r"rate (0|0\.\d+|\d(?:\.\d+)?e-\d+)( estimated)?")


def read_collision_rate(given: float | str, codes: Ints) -> float:
    """The rate as given, or for "estimate" the share of pairs of participants who have the same code."""
    if given == "estimate":
        sharing = np.bincount(codes[codes != 0])
        known = sharing.sum()
        return float((sharing * (sharing - 1)).sum() / max(known * (known - 1), 1))
    try:
        rate = float(given)
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 <= rate < 1:
        raise InputError(
            f"The collision rate is {given!r}.\nGive a chance below 1, such as 0.001, or 'estimate'.",
            option="collision_rate",
        )
    return rate


def carry(survey: Survey) -> str:
    """The cell that tells a pseudonymised file's reader what the codes showed. No spreadsheet would round it."""
    if not survey.collision_rate_from_codes:
        return ""
    return f"rate {survey.collision_rate:.6g}{' estimated' * survey.collision_rate_estimated}"


def read_carried(roster: Roster) -> tuple[Ints, float, bool]:
    """A number for each batch of participants who were pseudonymised together, or 0; their rate; and if estimated."""
    if CARRIED not in roster.sheet.header:
        return np.zeros(roster.participants, dtype=np.int64), 0.0, False
    column = roster.sheet.header.index(CARRIED)
    batch, rows = roster.per_participant(roster.answers(column), column, "collision rates")
    is_damaged = (batch != 0) & ~roster.words.where(_CARRIED_CELL.fullmatch, batch)
    if is_damaged.any():
        problem = "this is not as netcrc wrote it."
        raise roster.sheet.error(rows[is_damaged], problem, "Pseudonymise the original again.", column)
    cells = [cell.split() for cell in roster.words.spelt(batch[batch != 0])]
    rate = sum(float(cell[1]) for cell in cells) / max(len(cells), 1)
    return batch, float(f"{rate:.6g}"), any("estimated" in cell for cell in cells)


def check_version(scheme: str, file: str) -> None:
    version = re.match(r"v(\d{1,9}) ", scheme)
    if version and int(version[1]) > SCHEME_VERSION:
        raise InputError(
            f"{file}: this file has pseudonyms of scheme v{version[1]}, "
            f"and netcrc {__version__} reads v{SCHEME_VERSION}.\nUpgrade netcrc."
        )


def read_scheme(table: Table, options: ReadingOptions) -> tuple[bool, tuple[Finding, ...]]:
    """Whether the codes are pseudonyms. Those of different keys never match, so they cannot be pooled."""
    if SCHEME not in table.sheet.header:
        return False, ()
    column = table.sheet.header.index(SCHEME)
    schemes = table.answers(column)
    table.sheet.refuse(
        schemes != schemes[0],
        "these rows were not pseudonymised with the same key, version and options as the first.",
        "Pseudonymise every site's file in the same way, and leave out the originals.",
    )
    check_version(table.words.words[schemes[0]], table.sheet.name)
    for role in DIVIDING:
        if role in table.words.words[schemes[0]].split() and role not in options.asked:
            raise InputError(
                f"{table.sheet.name}: these codes were to be matched only within each {role}.\n"
                f"Name its column with --{role}.",
                option=role,
            )
    _, has_rate, rate = table.words.words[schemes[0]].partition(" rate ")
    if has_rate and options.collision_rate is None:
        rate = "estimate" if math.isnan(number(rate)) else rate
        raise InputError(
            f"{table.sheet.name}: these codes collide by design.\nAdd --collision-rate {rate}.", option="collision_rate"
        )
    if options.leading_zeros != "ignore":
        return True, ()
    message = "--leading-zeros ignore cannot act on pseudonyms: 007 and 7 have different ones, which raises the size."
    advice = "Pseudonymise the original files again with this option, unless that was done."
    return True, (Finding("leading_zeros_too_late", message, advice),)
