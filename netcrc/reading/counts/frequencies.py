"""Frequencies that are typed on the command line, or printed across a page."""

import re
from pathlib import Path

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.counts.numbers import count_class
from netcrc.survey.words import normalise
from popsize.frequencies import FrequencyTable
from popsize.results import InputError

ZERO_CURE = "If those are the units that were never seen, add --drop-zeros: their number is what is estimated."
_ITEM = re.compile(r"(?:(?P<count>\d{1,9}\+?):)?(?P<units>0|[1-9]\d{0,12})(?P<open>\+)?")


def is_inline(source: object) -> bool:
    if not isinstance(source, str):
        return False
    return bool(re.fullmatch(r"[\[(]?[-+\d\s,;:.]*[\])]?", source)) and not Path(source[:200]).is_file()


def typed_table(text: str, drop_zeros: bool) -> FrequencyTable:
    """From "537,152,80", or from "1:537,2:152,3+:154"."""
    items = re.split(r"\s*[,;]\s*|\s+", re.sub(r"\s*:\s*", ":", text.strip("[]() ,;")))
    frequencies: dict[str, int] = {}
    for place, item in enumerate(items, 1):
        parts = _ITEM.fullmatch(item)
        if not parts or (parts["count"] or str(place)) in frequencies or bool(parts["count"]) != (":" in items[0]):
            raise InputError(
                f"Item {place} of the counts is not a whole number of units, 0 or more, for a new count.\n"
                "Write f1,f2,... as in 537,152,80, with no thousands separators. "
                "Or name every class, as in 1:537,2:152,3+:154."
            )
        frequencies[(parts["count"] or str(place)) + (parts["open"] or "")] = int(parts["units"])
    if frequencies.pop("0", 0) and not drop_zeros:
        raise InputError(f"Some units have a count of zero.\n{ZERO_CURE}")
    return FrequencyTable(frequencies)


def table_across(sheet: Sheet, drop_zeros: bool) -> FrequencyTable | None:
    """A row of three counts or more, rising from 0 or 1, and their frequencies below. Each row may have a label."""
    if len(sheet.cells) != 2:
        return None
    headings = [count_class(heading) for heading in sheet.row(0)]
    classes = [(*written, units) for written, units in zip(headings, sheet.row(1), strict=True) if written]
    if len(classes) < 3 or not all(headings[1:]):
        return None
    items = [f"{count}{'+' * is_open}:{normalise(units).replace(',', '.')}" for count, is_open, units in classes]
    try:
        return typed_table(",".join(items), drop_zeros)
    except InputError as error:
        raise InputError(f"{sheet.name}, row {sheet.rows[1]}: {error}") from None
