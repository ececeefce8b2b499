"""A study's folder. Each finished task is one file there, which is all that resuming needs."""

import gzip
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from netcrc.files import check_outputs, write_file
from netcrc.studies.identity import digest, population_identity
from netcrc.studies.study import Study
from netcrc.studies.tasks import COLUMNS, compress
from popsize.results import InputError
from popsize.seeds import seed_from
from popsize.version import __version__

FORMAT = 1
RECORD, PARTS = "study.json", "parts"
RESULTS, SUMMARY, SUBSETS, REPORT = OUTPUTS = ("results.csv.gz", "summary.csv", "subsets.csv", "report.html")
_ELSEWHERE = "Choose a new folder with --out, or delete this one."


@dataclass(frozen=True)
class Folder:
    path: Path
    seed: int

    def has(self, name: str) -> bool:
        """A part that was damaged since, say by a broken copy, is done again."""
        try:
            return bool(gzip.decompress((self.path / PARTS / name).read_bytes()))
        except (OSError, EOFError, zlib.error):
            return False

    def keep(self, name: str, part: bytes) -> None:
        write_file(self.path / PARTS / name, part)

    def parts(self, names: Iterable[str]) -> Iterator[bytes]:
        return ((self.path / PARTS / name).read_bytes() for name in names)

    def write_results(self, names: Iterable[str]) -> None:
        """Gzip files that are joined end to end are one gzip file."""
        write_file(self.path / RESULTS, chain([compress(",".join(COLUMNS) + "\n")], self.parts(names)))


def open_folder(path: Path, study: Study) -> Folder:
    """Start a folder, or check that it holds this very study. A study without a seed takes the folder's."""
    try:
        (path / PARTS).mkdir(parents=True, exist_ok=True)
        stored = _stored(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder ({error.strerror}).\nChoose another.") from None
    check_outputs([path / name for name in (RECORD, *OUTPUTS)], study.inputs)
    seed = seed_from(stored.get("seed") if study.seed is None else study.seed)
    record = _record(study, seed)
    if changed := [key.replace("_", " ") for key in record if stored.get(key) != record[key]]:
        if _has_results(path):
            raise InputError(f"{path}: this holds another study, which differs in: {', '.join(changed)}.\n{_ELSEWHERE}")
        write_file(path / RECORD, json.dumps(record, indent=2) + "\n")
    return Folder(path, seed)


def _has_results(path: Path) -> bool:
    return any((path / PARTS).glob("*.gz")) or any((path / name).exists() for name in OUTPUTS)


def _stored(path: Path) -> dict[str, Any]:
    if not (path / RECORD).exists():
        if not _has_results(path):
            return {}
    else:
        try:
            record = json.loads((path / RECORD).read_bytes())
        except ValueError:
            record = None
        if isinstance(record, dict) and {"format", "seed", "netcrc_version"} <= set(record):
            return record
    raise InputError(f"{path}: this folder has files of a study's names, but no record of their study.\n{_ELSEWHERE}")


def _record(study: Study, seed: int) -> dict[str, Any]:
    populations = study.populations
    scenarios = [each.scenarios for each in populations]
    return {
        "format": FORMAT,
        "netcrc_version": __version__,
        "numpy_version": np.__version__,  # its random streams may change
        "seed": seed,
        "replicates": study.replicates,
        "confidence_level": study.confidence_level,
        "resamples": study.resamples,
        "precision": study.precision,
        "populations": digest([(each.entry.label, population_identity(each)) for each in populations]),
        "designs": digest([{s.design_entry.label: s.design_entry.options for s in each} for each in scenarios]),
        "errors": digest({s.errors_entry.label: s.errors_entry.options for each in scenarios for s in each}),
        "estimators": digest([(entry.label, entry.options) for entry, _ in populations[0].methods]),
    }
