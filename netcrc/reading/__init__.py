"""From a user's files to a `Survey`, in four stages, each with its folder.

`cells` turns bytes into sheets, `exports` applies the survey tools' own rules, `layouts` finds the roles of the columns
and makes one table, and `surveys` turns its people into integers. `counts` reads counts from the same sheets.
"""

import os
from pathlib import Path

from netcrc.files import check_outputs
from netcrc.reading.cells.sources import Source, Upload, list_files, load, load_all
from netcrc.reading.cells.words import Words
from netcrc.reading.layouts.header import safe_headings
from netcrc.reading.layouts.tables import recognise
from netcrc.reading.options import Names, Options, Place, several
from netcrc.reading.surveys.assembly import read
from netcrc.reading.surveys.near_duplicates import write_review
from netcrc.survey import Survey

__all__ = ["Source", "Upload", "load", "read_headings", "read_survey"]


def read_survey(
    source: Source,
    *,
    participant: str | None = None,
    code: str | None = None,
    nominee: Names = None,
    recruiter: str | None = None,
    degree: str | None = None,
    coupon: str | None = None,
    issued: Names = None,
    check: str | None = None,
    date: str | None = None,
    tie: Names = None,
    sheet: Names = None,
    encoding: str | None = None,
    missing: Names = None,
    leading_zeros: str | None = None,
    aliases: Place | None = None,
    review: Place | None = None,
    collision_rate: float | str | None = None,
) -> Survey:
    """Read a survey from a file, a folder or a DataFrame, or from a list of them joined on their keys.

    Columns are found by their usual names, or named by the keywords. `code` is how others would name a
    participant, where that is not the id; "initials+age" builds it from several columns. `coupon` is the one
    that a participant brought. `nominee` and `issued` take several names, and patterns such as "friend*".
    `check` is the code that a recruit gave for their recruiter, and `date` the date or the order of the interview.
    `tie` says which pairs are ties, in a file that lists others too. "" says that no column has the role.

    `sheet` chooses among a workbook's sheets, and `missing` adds words for no answer. `leading_zeros` says
    whether 007 and 7 are one person ("ignore") or two ("keep"). `review` is a file to write, with the codes that
    are nearly the same; `aliases` is a file to read, with those that are one person.
    `collision_rate` is the chance that two people share a code, or "estimate"; leave it out for exact codes.
    """
    if review is not None:
        given = [*(source if isinstance(source, list | tuple) else [source]), aliases]
        check_outputs([Path(review)], list_files(part for part in given if isinstance(part, str | os.PathLike)))
    options = Options(
        participant=participant,
        code=code,
        nominee=nominee,
        recruiter=recruiter,
        degree=degree,
        coupon=coupon,
        issued=issued,
        check=check,
        date=date,
        tie=tie,
        sheet=sheet,
        encoding=encoding,
        missing=missing,
        leading_zeros=leading_zeros,
        aliases=aliases,
        collision_rate=collision_rate,
    )
    reading = read(source, options)
    if review is not None:
        write_review(review, reading.to_review())
    return reading.survey


def read_headings(source: Source, *, sheet: Names = None, encoding: str | None = None) -> list[str]:
    """The headings from which to choose columns, even where `read_survey` fails.

    Headings that may be people, as in a matrix, are left out. A file without any has the columns V1, V2 and so on.
    """
    tables = recognise(load_all(source, encoding, several(sheet)), {}, Words())
    headings = (heading for table in tables for heading in safe_headings(table))
    return [heading for heading in dict.fromkeys(headings) if heading not in ("(rows)", "(columns)")]
