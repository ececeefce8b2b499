"""Whether the files are one table of all the sources, or lists of codes."""

import re
from collections.abc import Sequence

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.sources import Source, load_all
from netcrc.reading.cells.words import simplify
from netcrc.reading.counts.sheet import trimmed, under_header
from netcrc.reading.sources.codes import match_lists
from netcrc.reading.sources.lists import find_lists
from netcrc.reading.sources.marks import marked_columns
from netcrc.reading.sources.overlaps import Overlaps, SourceOptions
from netcrc.reading.sources.table import read_table
from popsize.results import InputError


def read_overlaps(data: Source, options: SourceOptions) -> Overlaps:
    sheets = load_all(data, options.encoding, options.sheet)
    if len(sheets) > 1 and options.layout not in (None, "codes"):
        message = f"{sheets[0].name}: this is one of {len(sheets)} tables, and {options.layout} stand in one."
        raise InputError(f"{message}\nGive one file, or choose with --sheet.", option="sheet")
    if len(sheets) == 1 and options.layout != "codes" and not options.code:
        table = _under_header(sheets[0], [*options.by, *filter(None, [options.count, options.round])])
        if options.layout or options.round or not _is_list_of_records(table):
            options.refuse("missing", "leading_zeros", "collision_rate", reason=f"{table.name}: no codes are matched.")
            return read_table(table, options)
    options.refuse("count", "round", reason="Lists of codes have no counts or rounds.")
    return match_lists(find_lists(sheets, options.code), options)


def _under_header(sheet: Sheet, wanted: Sequence[str]) -> Sheet:
    return under_header(trimmed(sheet), wanted)[0]


def _is_list_of_records(sheet: Sheet) -> bool:
    """A row for each record, with a code and the source that has it."""
    headings = list(map(simplify, sheet.header))
    has_code = any(re.search(r"(code|uic|id)$", heading) for heading in headings)
    return has_code and bool({"source", "list"} & set(headings)) and len(marked_columns(sheet, ())) < 2
