"""The options of the commands that read a survey."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer


def column(meaning: str) -> Any:
    return typer.Option(metavar="COLUMN", help=meaning)


Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="The survey: CSV, Excel, Stata or SPSS files, or a folder.")
]
Participant = Annotated[str | None, column("Who answered.")]
Code = Annotated[str | None, column("How others would name this participant, if not by the id. a+b joins columns.")]
Nominee = Annotated[list[str] | None, column("Whom they named. Can repeat, and takes patterns like 'friend*'.")]
Recruiter = Annotated[str | None, column("Who recruited them; empty for a seed.")]
Degree = Annotated[str | None, column("How many people they know.")]
Coupon = Annotated[str | None, column("The coupon that they brought.")]
Issued = Annotated[list[str] | None, column("The coupons that they were given. Can repeat, and takes patterns.")]
Check = Annotated[str | None, column("The code that they gave for their recruiter, to measure wrong codes.")]
Date = Annotated[str | None, column("When they were interviewed: a date, or a running number.")]
Tie = Annotated[list[str] | None, column("Which of the listed pairs are ties: 1 or yes, against 0 or no.")]
Sheet = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Read only this sheet. Can repeat.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of text files that are not UTF-8, as in cp1251.")]
Missing = Annotated[list[str] | None, typer.Option(metavar="WORD", help="A further word for no answer. Can repeat.")]
LeadingZeros = Annotated[
    str | None, typer.Option(metavar="ignore|keep", help="Whether 007 and 7 are one person (ignore) or two (keep).")
]
Aliases = Annotated[Path | None, typer.Option(metavar="FILE", help="Merge the codes in this table of alias and code.")]
Review = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the codes that are nearly the same. It holds identifiers.")
]
CollisionRate = Annotated[
    str | None, typer.Option(metavar="RATE|estimate", help="The chance that two people share a code.")
]


def reading_options(context: typer.Context) -> dict[str, Any]:
    """Those of a command's parameters that are the reader's."""
    from netcrc.reading.options import ROLES, ReadingOptions

    names = [*ROLES, *(option.name for option in fields(ReadingOptions))]
    return {name: context.params[name] for name in names if name in context.params}


def check_files(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """As `check_outputs`, with the files inside a folder as inputs too."""
    from netcrc.files import check_outputs
    from netcrc.reading.cells.sources import list_files

    check_outputs(outputs, list_files(filter(None, inputs)))
