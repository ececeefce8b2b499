"""netcrc pseudonymise"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from netcrc.cli import reading


def pseudonymise(
    context: typer.Context,
    files: reading.Files,
    key_file: Annotated[Path, typer.Option(metavar="KEY", help="A file with a secret of 16 characters or more.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")],
    keep: Annotated[list[str] | None, reading.column("Also keep this column, to stratify by. Can repeat.")] = None,
    short_codes: Annotated[
        int | None, typer.Option(metavar="N", min=2, help="Use only N different codes, which collide on purpose.")
    ] = None,
    participant: reading.Participant = None,
    code: reading.Code = None,
    nominee: reading.Nominee = None,
    recruiter: reading.Recruiter = None,
    degree: reading.Degree = None,
    coupon: reading.Coupon = None,
    issued: reading.Issued = None,
    check: reading.Check = None,
    date: reading.Date = None,
    tie: reading.Tie = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    missing: reading.Missing = None,
    leading_zeros: reading.LeadingZeros = None,
    aliases: reading.Aliases = None,
    collision_rate: reading.CollisionRate = None,
) -> None:
    """Write the same survey without its identifiers.

    Whoever has the key can test a guess at a name, and the pattern of ties can itself identify people.
    """
    from netcrc.files import write_file
    from netcrc.reading import pseudonyms
    from netcrc.reading.options import ReadingOptions
    from netcrc.reading.surveys.assembly import read_identified
    from netcrc.report.terminal import inert

    reading.check_files([out], [*files, key_file, aliases])
    key = pseudonyms.read_key(key_file)
    cleaned = read_identified(files, ReadingOptions.from_keywords(context.params))
    write_file(out, pseudonyms.pseudonymise(cleaned, key, keep or (), short_codes), private=True)
    survey = cleaned.survey
    lines = [f"Read as: {survey.how_read}"]
    for finding in survey.findings:  # the details too, since the new file will not show them
        lines.append(f"{'!' if finding.severity == 'warning' else '-'} {finding.message} {finding.advice}")
    if pseudonyms.is_exposed(key_file):
        lines.append(f"! Other users of this computer can read the key. Make it yours alone: chmod 600 {key_file}")
    if pairs := len(survey.near_duplicates):
        lines.append(
            f"! Pairs of codes that are nearly the same: {pairs:,}. Their pseudonyms are not, so check them now, "
            "with netcrc analyse --review."
        )
    lines.append(f"The survey of {survey.participants:,} participants is in {out.absolute()}")
    if (rate := pseudonyms.collision_rate(survey.collision_rate, short_codes)) is not None:
        lines.append(f"Analyse it with --collision-rate {rate:.6g}")
    print(inert("\n".join(map(str.rstrip, lines))), file=sys.stderr)
