"""A plain list of codes with the pseudonyms that a survey gets from the same key."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass

from netcrc.files import for_excel, inert_cell
from netcrc.reading.cells.sources import Source, load
from netcrc.reading.cells.words import distinct
from netcrc.reading.pseudonyms import pseudonym, scheme_of
from netcrc.reading.sources.codes import stacked
from netcrc.reading.sources.collisions import rate_of_codes
from netcrc.reading.sources.lists import as_list
from netcrc.reading.sources.overlaps import SourceOptions, read_groups
from netcrc.reading.surveys.collisions import CARRIED, SCHEME
from popsize.results import Finding, InputError, about_option


@dataclass(frozen=True)
class PseudonymisedList:
    text: str
    codes: int
    how_read: str
    findings: Sequence[Finding]


def pseudonymise_list(data: Source, options: SourceOptions, key: bytes, short_codes: int | None) -> PseudonymisedList:
    """Each code once, with the columns of `options.by`. The rows are sorted, as their order could give people away."""
    listed = as_list(load(data, options.encoding, options.sheet), options.code)
    if SCHEME in listed.sheet.header:
        raise InputError(f"{listed.sheet.name}: this list has pseudonyms already.\nGive the original.")
    table, _ = stacked([listed], options)
    kept = list(range(1, 1 + len(options.by)))
    words = table.answers(0)
    for column in kept:  # this refuses values that could identify someone
        with about_option("keep"):
            read_groups(table.sheet, [column], lambda rows: len(distinct(words[rows])))
    codes = table.words.spelt(distinct(words))
    pseudonyms = [pseudonym(key, code, short_codes) for code in table.words.spelt(words)]
    shown = table.sheet
    for column in kept:
        shown = shown.showing(column, shown.labels.get(shown.header[column], {}))
    rows = set(zip(pseudonyms, *(map(inert_cell, shown.column(column)) for column in kept), strict=True))

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["code", *map(inert_cell, options.by), CARRIED, SCHEME])
    constants = f"rate {rate_of_codes(codes):.6g}", scheme_of(key, short_codes)
    writer.writerows([*row, *constants] for row in sorted(rows))
    how_read = f"a list of codes: {listed.description}"
    return PseudonymisedList(for_excel(text.getvalue()), len(codes), how_read, table.sheet.findings)
