"""A study's folder. Each finished task is one file there, which is all that resuming needs.

Those parts make the long table: a row for each replicate and estimator, as compressed CSV.
"""

import gzip
import io
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netcrc.files import check_outputs, write_file
from netcrc.studies.identity import study_identity
from netcrc.studies.study import Study
from popsize.results import InputError
from popsize.seeds import seed_from
from popsize.version import __version__

FORMAT = 1
RECORD, PARTS = "study.json", "parts"
RESULTS, SUMMARY, SUBSETS, REPORT = OUTPUTS = ("results.csv.gz", "summary.csv", "subsets.csv", "report.html")
# Another version of either can give other numbers: numpy's random streams may change.
_SOFTWARE = {"netcrc": __version__, "numpy": np.__version__}
_ELSEWHERE = "Choose a new folder with --out, or delete this one."
LABELS = ["population", "design", "errors", "estimator"]
ESTIMATED = ["size", "standard_error", "lower", "upper"]
_SEEN = ["replicate", "true_size", "participants", "observed", "capture_proportion"]
_REMARKS = ["classes", "model", "reason", "findings"]
FIRST_COLUMNS = [*LABELS, *_SEEN, *ESTIMATED, *_REMARKS]  # those of a folder whose record does not list them
COLUMNS = [*FIRST_COLUMNS, "true_share", "share"]
_WORDS = [*LABELS, *_REMARKS]
_DECIMALS = dict.fromkeys(ESTIMATED, 4) | dict.fromkeys(["capture_proportion", "true_share", "share"], 6)
_BYTES_AT_ONCE, _ROWS_AT_ONCE = 2**20, 10_000


@dataclass(frozen=True)
class Folder:
    """`record` is study.json: which study this is, and which software began it."""

    path: Path
    record: Mapping[str, Any]

    @property
    def seed(self) -> int:
        return self.record["seed"]

    @property
    def other_software(self) -> str | None:
        """What differs from the software that began the study, as in "netcrc 0.1.0, and this is 0.2.0"."""
        for name, version in _SOFTWARE.items():
            if (earlier := self.record.get(f"{name}_version")) != version:
                return f"{name} {earlier}, and this is {version}"
        return None

    def has_part(self, name: str) -> bool:
        return is_whole(self.path / PARTS / name)

    def keep_part(self, name: str, part: bytes) -> None:
        write_file(self.path / PARTS / name, part)

    def has_results(self) -> bool:
        return is_whole(self.path / RESULTS)

    def rows_of(self, parts: Iterator[str]) -> Iterator[pd.DataFrame]:
        columns = self.record.get("columns", FIRST_COLUMNS)
        return read_parts((self.path / PARTS / name for name in parts), columns)

    def stored_rows(self) -> Iterator[pd.DataFrame]:
        """All of the long table that is here, however the work was divided."""
        return read_table(self.path / RESULTS) if self.has_results() else self.rows_of(self._whole_parts())

    def join_parts(self) -> None:
        heading = heading_part(self.record.get("columns", FIRST_COLUMNS))
        parts = ((self.path / PARTS / name).read_bytes() for name in self._whole_parts())
        write_file(self.path / RESULTS, chain([heading], parts))

    def remove_drafts(self) -> None:
        """A kill in the middle of `write_file` leaves its draft behind."""
        for draft in chain(self.path.glob(".netcrc-*.tmp"), (self.path / PARTS).glob(".netcrc-*.tmp")):
            with suppress(OSError):
                draft.unlink()

    def _whole_parts(self) -> Iterator[str]:
        """In the order of the study. A stray file, such as "1-1 (copy).csv.gz", is no part."""
        numbers = (path.name.removesuffix(".csv.gz").split("-") for path in (self.path / PARTS).glob("*.csv.gz"))
        places = sorted((int(pair[0]), int(pair[1])) for pair in numbers if _is_pair_of_numbers(pair))
        return filter(self.has_part, (part_name(*place) for place in places))


def part_name(population: int, first_replicate: int) -> str:
    """Both are counted from 1."""
    return f"{population}-{first_replicate}.csv.gz"


def _is_pair_of_numbers(words: list[str]) -> bool:
    return len(words) == 2 and all(word.isdecimal() for word in words)


def find_folder(path: Path, study: Study) -> Folder | None:
    """The folder, if it holds work, which must be on this very study. Nothing is written."""
    record = _stored_record(path)
    if not _holds_work(path):
        return None
    if not record:
        raise _no_record(path)
    wanted = study_identity(study) | ({} if study.seed is None else {"seed": study.seed})
    if changed := [key.replace("_", " ") for key in wanted if record.get(key) != wanted[key]]:
        raise InputError(
            f"{path}: this holds another study, which differs in: {', '.join(changed)}.\n{_ELSEWHERE}", option="out"
        )
    return Folder(path, record)


def open_folder(path: Path, study: Study) -> Folder:
    """Find the study's folder, or start it. A study without a seed takes the folder's."""
    folder = find_folder(path, study)
    if not (folder and folder.other_software):
        try:
            (path / PARTS).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unusable(path, error) from None
    check_outputs([path / name for name in (RECORD, *OUTPUTS)], study.inputs)
    if folder:
        return folder
    record = {
        "format": FORMAT,
        **{f"{name}_version": version for name, version in _SOFTWARE.items()},
        "seed": seed_from(_stored_record(path).get("seed") if study.seed is None else study.seed),
        **study_identity(study),
        "columns": COLUMNS,
    }
    write_file(path / RECORD, json.dumps(record, indent=2) + "\n")
    return Folder(path, record)


def _holds_work(path: Path) -> bool:
    return any((path / PARTS).glob("*.gz")) or any((path / name).exists() for name in OUTPUTS)


def _stored_record(path: Path) -> dict[str, Any]:
    """Empty if there is none."""
    try:
        record = json.loads((path / RECORD).read_bytes())
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise _unusable(path, error) from None
    except ValueError:
        raise _no_record(path) from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise _no_record(path)
    if record["format"] > FORMAT:
        raise InputError(
            f"{path}: this study folder has format {record['format']}, from netcrc "
            f"{record.get('netcrc_version', 'of a later version')}. This is netcrc {__version__}, which reads format "
            f"{FORMAT}.\nUpgrade netcrc, or choose a new folder with --out. Nothing was changed.",
            option="out",
        )
    if not isinstance(record.get("seed"), int) or "netcrc_version" not in record:
        raise _no_record(path)
    return record


def _no_record(path: Path) -> InputError:
    return InputError(
        f"{path}: this folder has files of a study's names, but no record of their study.\n{_ELSEWHERE}", option="out"
    )


def _unusable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be used as a folder ({error.strerror}).\nChoose another.", option="out")


def heading_part(columns: Sequence[str]) -> bytes:
    """Gzip files that are joined end to end are one gzip file, so this and the parts make the whole table."""
    return _compress(",".join(columns) + "\n")


def as_part(rows: pd.DataFrame) -> bytes:
    rounded = rows.reindex(columns=COLUMNS).round(_DECIMALS)
    return _compress(rounded.to_csv(index=False, header=False, lineterminator="\n"))


def is_whole(path: Path) -> bool:
    """Whether a part or a table is there, and was not damaged since, say by a broken copy."""
    try:
        with gzip.open(path) as file:
            return sum(len(piece) for piece in iter(lambda: file.read(_BYTES_AT_ONCE), b"")) > 0
    except (OSError, EOFError, zlib.error):
        return False


def read_parts(paths: Iterable[Path], columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    """The rows in pieces that are large enough to be quick, and small enough to keep memory flat."""
    text = bytearray()
    for path in paths:
        text += gzip.decompress(path.read_bytes())
        if len(text) > _BYTES_AT_ONCE:
            yield _parse(text, columns)
            text.clear()
    if text:
        yield _parse(text, columns)


def read_table(path: Path) -> Iterator[pd.DataFrame]:
    with pd.read_csv(path, chunksize=_ROWS_AT_ONCE, **_reading_options()) as pieces:
        for rows in pieces:
            yield rows.reindex(columns=COLUMNS)


def _parse(text: bytearray, columns: Sequence[str]) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(text), names=list(columns), **_reading_options()).reindex(columns=COLUMNS)


def _reading_options() -> dict[str, Any]:
    """A blank is a missing number, but an empty word. A label such as "NA" stays a word."""
    blanks = {name: [""] for name in COLUMNS if name not in _WORDS}
    return {"dtype": dict.fromkeys(_WORDS, "category"), "keep_default_na": False, "na_values": blanks}


def _compress(text: str) -> bytes:
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)
