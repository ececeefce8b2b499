"""The options that every command shares, and the delivery of its result."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from netcrc.report import Reportable

Seed = Annotated[int | None, typer.Option(metavar="N", help="Repeat a run. Without it, a seed is drawn and shown.")]
Resamples = Annotated[int, typer.Option(metavar="N", help="Bootstrap resamples for each interval.")]
ConfidenceLevel = Annotated[float, typer.Option(metavar="LEVEL", help="The level of the intervals.")]
Full = Annotated[bool, typer.Option("--full", help="Show every table, and advice on each finding.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the results as CSV.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a self-contained HTML report.")]


def deliver(result: "Reportable", *, full: bool, json: bool, csv: Path | None, report: Path | None) -> None:
    # Files come first, so that a failure to write leaves no result on standard output.
    if csv:
        result.write_csv(csv)
    if report:
        result.write_report(report)
    print(
        result.to_json() if json else result.to_text(full=full, width=shutil.get_terminal_size().columns),
        flush=True,
    )
    for what, path in (("table", csv), ("report", report)):
        if path:
            print(f"The {what} is in {path.absolute()}", file=sys.stderr)
