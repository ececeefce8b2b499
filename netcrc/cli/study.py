"""netcrc study"""

import sys
from pathlib import Path
from typing import Annotated

import typer

import netcrc
from netcrc.cli.output import Csv, Full, Json, Report, Seed, deliver
from netcrc.cli.progress import progress_bar

Jobs = Annotated[int | None, typer.Option(metavar="N", help="Processes on this machine.  [default: one a core]")]


def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="Populations, designs, errors and estimators.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Gets summary.csv, the long table and a report.")],
    replicates: Annotated[int | None, typer.Option(metavar="N", help="In place of the file's number.")] = None,
    jobs: Jobs = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    seed: Seed = None,
    full: Full = False,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
) -> None:
    """Compare designs and estimators by simulation.

    A study that was stopped goes on where it was: give the same command again.
    """
    from netcrc.files import check_outputs
    from netcrc.studies.folder import OUTPUTS, RECORD
    from netcrc.studies.study import read_study

    if csv or report:
        check_outputs([csv, report], [*read_study(file).inputs, *(out / name for name in (RECORD, *OUTPUTS))])
    with progress_bar("Study") as show:
        result = netcrc.run_study(
            file, out, replicates=replicates, jobs=jobs, scheduler=scheduler, rng=seed, progress=show
        )
    deliver(result, full=full, json=json, csv=csv, report=report)
    print(f"The folder {out.absolute()} has {', '.join(OUTPUTS)}", file=sys.stderr)
