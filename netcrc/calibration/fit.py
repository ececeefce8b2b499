"""Fit the recommended size again, and then the shares, which take it: python -m netcrc.calibration.fit"""

import io
import json
import time
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed

from netcrc.calibration import shares, size
from netcrc.calibration.prior import SEED, share_cases
from netcrc.calibration.provenance import share_provenance, size_provenance
from netcrc.descriptive import recommended
from netcrc.files import write_file
from netcrc.size.calibrated import ensemble

_SIZE_POPULATIONS_PER_SHARE = 60  # the shares have few coefficients, and need far fewer populations


def refit_size(examples: pd.DataFrame, provenance: dict[str, Any], jobs: int) -> None:
    designs = (True, False)
    fitted = Parallel(jobs)(delayed(size.fit)(examples[examples.linked == linked]) for linked in designs)
    for linked, weights in zip(designs, fitted, strict=True):
        write_file(ensemble.path_of(linked), replace(weights, provenance=provenance).to_bytes())
    ensemble.shipped.cache_clear()


def refit_shares(populations: int) -> None:
    cases = [case for number in range(populations) for case in share_cases(SEED, number)]
    fitted = {
        "provenance": share_provenance() | {"populations": populations},
        "with lists": shares.fit(cases, with_lists=True),
        "without lists": shares.fit(cases, with_lists=False),
    }
    write_file(recommended.COEFFICIENTS, json.dumps(fitted, indent=2) + "\n")


def _examples(provenance: dict[str, Any], jobs: int, keep: Path | None) -> pd.DataFrame:
    made_by = json.dumps({key: value for key, value in provenance.items() if key != "version"})
    if keep and keep.exists():
        columns = dict(np.load(keep)) if zipfile.is_zipfile(keep) else {}
        if str(columns.pop("provenance", "")) != made_by:
            raise typer.BadParameter(f"{keep} has the surveys of another version or run. Give a new name.")
        return pd.DataFrame(columns)
    examples = size.simulate(provenance["populations"], jobs)
    if keep:
        stored = io.BytesIO()
        arrays: dict[str, Any] = {name: examples[name].to_numpy() for name in examples.columns}
        arrays |= {name: arrays[name].astype(str) for name in ("kind", "source")}
        np.savez(stored, provenance=made_by, **arrays)
        write_file(keep, stored.getvalue())
    return examples


def main(
    populations: Annotated[int, typer.Option(help="Each gives about four surveys.")] = 36_000,
    jobs: int = 2,
    keep: Annotated[Path | None, typer.Option(help="A file that keeps the simulated surveys between runs.")] = None,
    check: Annotated[bool, typer.Option(help="Write nothing, and score each kind and habit left out.")] = False,
    shares_only: Annotated[bool, typer.Option(help="Leave the size's weights as they are.")] = False,
) -> None:
    """Simulate surveys, fit the size and then the shares, and replace the package's weights."""
    start = time.monotonic()

    def tell(done: str) -> None:
        print(f"{done} after {(time.monotonic() - start) / 60:.0f} min")

    if check or not shares_only:
        provenance = size_provenance() | {"populations": populations}
        examples = _examples(provenance, jobs, keep)
        tell(f"{(examples.source == 'inferred').sum():,} surveys")
        if check:
            print(size.leave_out(examples, jobs).round(2).to_string())
            return
        refit_size(examples, provenance, jobs)
        tell("Fitted the size")
    refit_shares(max(populations // _SIZE_POPULATIONS_PER_SHARE, 1))
    tell("Fitted the shares")


if __name__ == "__main__":
    typer.run(main)
