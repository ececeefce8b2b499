"""netcrc plan"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import netcrc
from netcrc.cli import reading
from netcrc.cli.output import Csv, Full, Json, Report, Seed, deliver
from netcrc.cli.progress import counting
from netcrc.cli.study import Jobs

_OF_PILOT = ("participant", "code", "nominee", "recruiter", "degree", "coupon", "issued", "collision_rate")


def _option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def plan(
    context: typer.Context,
    size: Annotated[str | None, _option("N|LOW-HIGH", "A guess at how many people there are, or a range.")] = None,
    mean_degree: Annotated[float | None, _option("D", "How many of the others a person knows, on average.")] = None,
    precision: Annotated[float, _option("SHARE", "How far the estimate may be from the true size.")] = 0.2,
    assurance: Annotated[float, _option("SHARE", "The share of surveys that should be that close.")] = 0.8,
    clustering: Annotated[float | None, _option("SHARE", "The chance that two of one's friends are friends.")] = None,
    sociability: Annotated[float | None, _option("SD", "How uneven degrees are, from 0 to 1.5.")] = None,
    recall: Annotated[float | None, _option("CHANCE", "The chance that a tie is remembered.  [default: 1]")] = None,
    list_limit: Annotated[int | None, _option("N", "The most names on a list.")] = None,
    seeds: Annotated[int, _option("N", "Participants who start the chains of RDS.")] = 5,
    coupons: Annotated[int, _option("N", "Coupons for each participant.")] = 2,
    uptake: Annotated[float, _option("CHANCE", "The chance that a coupon is used.")] = 1.0,
    max_participants: Annotated[int | None, _option("N", "The largest sample.  [default: 80% of the size]")] = None,
    pilot: Annotated[list[Path] | None, _option("FILE", "Take the other guesses from a survey. Can repeat.")] = None,
    participant: reading.Participant = None,
    code: reading.Code = None,
    nominee: reading.Nominee = None,
    recruiter: reading.Recruiter = None,
    degree: reading.Degree = None,
    coupon: reading.Coupon = None,
    issued: reading.Issued = None,
    collision_rate: reading.CollisionRate = None,
    replicates: Annotated[int, _option("N", "Fresh surveys that check the advice.")] = 1000,
    jobs: Jobs = None,
    seed: Seed = None,
    full: Full = False,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
) -> None:
    """How many people to interview, by SRS and by RDS.

    The COLUMN options and --collision-rate are for the pilot survey, as in analyse.
    """
    from popsize.results import InputError

    columns = {key: context.params[key] for key in _OF_PILOT if context.params[key]}
    if columns and not pilot:
        raise InputError(
            f"--{next(iter(columns)).replace('_', '-')} is for a pilot survey.\nAdd --pilot, or leave it out."
        )
    if size is not None and not re.fullmatch(r"\d{1,9}( *(-|:|\.\.|to) *\d{1,9})?", size.strip()):
        raise InputError(f"--size is {size!r}.\nGive a whole number such as 5000, or a range such as 300-800.")
    reading.check_files([csv, report], list(pilot or ()))
    survey = netcrc.read_survey(pilot, **columns) if pilot else None
    with counting("Planning", "surveys simulated") as count:
        result = netcrc.plan_survey(
            None if size is None else [int(end) for end in re.findall(r"\d+", size)],
            mean_degree,
            precision=precision,
            assurance=assurance,
            clustering=clustering,
            sociability=sociability,
            recall=recall,
            list_limit=list_limit,
            seeds=seeds,
            coupons=coupons,
            uptake=uptake,
            max_participants=max_participants,
            pilot=survey,
            replicates=replicates,
            jobs=jobs,
            rng=seed,
            progress=count,
        )
    deliver(result, full=full, json=json, csv=csv, report=report)
