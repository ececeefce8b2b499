"""netcrc estimate"""

from pathlib import Path
from typing import Annotated

import typer

from netcrc.cli import reading
from netcrc.cli.output import ConfidenceLevel, Csv, Full, Json, Report, Resamples, Seed, Title, deliver


def estimate(
    counts: Annotated[str, typer.Argument(help="f1,f2,... as in 537,152,80; or a file of counts or of visits.")],
    formula: Annotated[str | None, typer.Option(metavar="'count ~ x + y'", help="Use covariates.")] = None,
    exposure: Annotated[str | None, typer.Option(metavar="COLUMN", help="Each unit's time at risk.")] = None,
    count: Annotated[str | None, typer.Option(metavar="COLUMN", help="How often each unit was seen.")] = None,
    weights: Annotated[str | None, typer.Option(metavar="COLUMN", help="How many units each row stands for.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="COLUMN", help="Whose visit each row is.")] = None,
    drop_zeros: Annotated[
        bool, typer.Option("--drop-zeros", help="Leave out the units listed as seen 0 times.")
    ] = False,
    by: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Also give each group's size. Twice, it crosses columns.")
    ] = None,
    singletons: Annotated[
        str | None,
        typer.Option(
            metavar="genuine|inflated", help="Whether those seen once hold a surplus, as from failed matches."
        ),
    ] = None,
    inflation: Annotated[str | None, typer.Option(metavar="TERMS", help="Covariates of the one-inflation.")] = None,
    select: Annotated[bool, typer.Option("--select", help="Keep the formula's terms with the lowest BIC.")] = False,
    ratio_model: Annotated[str | None, typer.Option(metavar="M0|M1", help="By default AIC chooses.")] = None,
    cutoff: Annotated[int | None, typer.Option(metavar="N", help="The largest count in ratio regression.")] = None,
    interval: Annotated[
        str | None, typer.Option(metavar="KIND", help="Such as normal, log_normal or parametric_bootstrap.")
    ] = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    confidence_level: ConfidenceLevel = 0.95,
    resamples: Resamples = 10_000,
    seed: Seed = None,
    full: Full = False,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    title: Title = None,
) -> None:
    """Estimate a population's size from how often each unit was seen."""
    from netcrc.counts import analyse_counts
    from netcrc.reading.counts.register import is_inline

    reading.check_files([csv, report], [] if is_inline(counts) else [Path(counts)])
    result = analyse_counts(
        counts,
        formula=formula,
        exposure=exposure,
        count=count,
        weights=weights,
        unit=unit,
        drop_zeros=drop_zeros,
        by=by,
        singletons=singletons,
        inflation=inflation,
        select=select,
        ratio_model=ratio_model,
        cutoff=cutoff,
        interval=interval,
        sheet=sheet,
        encoding=encoding,
        confidence_level=confidence_level,
        n_resamples=resamples,
        rng=seed,
    )
    deliver(result, full=full, json=json, csv=csv, report=report, title=title)
