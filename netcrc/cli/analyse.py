"""netcrc analyse"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import netcrc
from netcrc.cli.output import ConfidenceLevel, Csv, Full, Json, Report, Resamples, Seed, deliver


class Design(StrEnum):
    srs = "srs"
    rds = "rds"


def _column(meaning: str) -> Any:
    return typer.Option(metavar="COLUMN", help=meaning)


def analyse(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="The survey, as CSV in the long or wide layout.")],
    participant: Annotated[str | None, _column("Who answered.")] = None,
    code: Annotated[str | None, _column("How others would name this participant, if not by the id.")] = None,
    nominee: Annotated[
        list[str] | None, _column("Whom they named. Can repeat, and takes patterns like 'friend*'.")
    ] = None,
    recruiter: Annotated[str | None, _column("Who recruited them; empty for a seed.")] = None,
    degree: Annotated[str | None, _column("How many people they know.")] = None,
    collision_rate: Annotated[
        str | None, typer.Option(metavar="RATE|estimate", help="The chance that two people share a code.")
    ] = None,
    design: Annotated[Design | None, typer.Option(help="By default rds if anyone has a recruiter.")] = None,
    by: Annotated[str | None, _column("Also estimate each stratum of participants, and their total.")] = None,
    confidence_level: ConfidenceLevel = 0.95,
    resamples: Resamples = 10_000,
    seed: Seed = None,
    full: Full = False,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
) -> None:
    """Estimate a population's size from a nomination survey.

    Columns are found by their usual names. Use the COLUMN options where yours differ.
    """
    from netcrc.files import check_outputs

    check_outputs([csv, report], files)
    survey = netcrc.read_survey(
        files,
        participant=participant,
        code=code,
        nominee=nominee,
        recruiter=recruiter,
        degree=degree,
        collision_rate=collision_rate,
    )
    analysis = netcrc.analyse(
        survey,
        design=design.value if design else None,
        by=by,
        confidence_level=confidence_level,
        n_resamples=resamples,
        rng=seed,
    )
    deliver(analysis, full=full, json=json, csv=csv, report=report)
