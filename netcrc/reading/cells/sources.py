"""From paths, folders, archives, uploads and DataFrames to sheets."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from netcrc.reading.cells import limits
from netcrc.reading.cells.archives import decompress, list_archive, unzip
from netcrc.reading.cells.binary import binary_kind, read_binary
from netcrc.reading.cells.extract import EXACT_DOUBLE, EXACT_SINGLE, as_text
from netcrc.reading.cells.sheet import Origin, Sheet, check_dimensions, numbering
from netcrc.reading.cells.text import read_delimited
from netcrc.reading.options import Place
from popsize.results import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory. Reading it writes nothing to disk."""

    name: str
    content: bytes = field(repr=False)


Source: TypeAlias = "Place | Upload | pd.DataFrame | Sequence[Place | Upload | pd.DataFrame]"

_TABLE_FILE = re.compile(
    r"[^.~].*\.(csv|tsv|tab|txt|rdsat|xls[xmb]?|ods|dta|z?sav|rda|rdata|rds)(\.(gz|bz2|xz))?", re.IGNORECASE
)
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}", re.IGNORECASE)
_OF_ONE_INTERVIEW = re.compile(r"_(ego|attributeList|edgeList|adjacencyMatrix)(?=[_. ])")  # Network Canvas
_FEW_FILES = 12


def load_all(source: Source, encoding: str | None = None, titles: Sequence[str] = ()) -> list[Sheet]:
    """Every sheet that holds anything. `titles` chooses among the sheets of workbooks, and the objects of R files."""
    given = list(source) if isinstance(source, list | tuple) else [source]
    if not given:
        raise InputError("No file was given.\nGive a path or a pandas DataFrame.")
    paths = list_files(part for part in given if isinstance(part, str | os.PathLike))
    uploads = [part for part in given if isinstance(part, Upload)]
    frames = [part for part in given if not isinstance(part, str | os.PathLike | Upload)]
    files = [*map(_read, paths, _names(paths)), *uploads]
    files = [member for file, name in _with_names(files) for member in _members(file, name)]
    sheets = [sheet for file, name in _with_names(files) for sheet in _sheets(file, name, encoding)]
    for number, frame in enumerate(frames, 1):
        sheets.append(_frame_sheet(frame, f"DataFrame {number}" if len(frames) > 1 else "DataFrame"))
    if not sheets:
        raise _empty(_with_names(files)[0][1])
    return _chosen(sheets, titles)


def load(source: Source, encoding: str | None = None, titles: Sequence[str] = ()) -> Sheet:
    """The one table of a source."""
    first, *others = load_all(source, encoding, titles)
    if others:
        raise InputError(
            f"{first.name}: this is one of {len(others) + 1} tables.\nGive one file, or choose with --sheet.",
            option="sheet",
        )
    return first


def list_files(paths: Iterable[Place]) -> list[Path]:
    """The paths, with each folder replaced by the tables in it."""
    files = []
    for path in map(Path, paths):
        try:
            inside = sorted(path.iterdir())
        except (OSError, ValueError):  # not a folder; if it is no file either, reading it says so
            files.append(path)
            continue
        tables = [file for file in inside if _TABLE_FILE.fullmatch(file.name)]
        if not tables:
            raise _no_table(str(path), "folder")
        files += tables
        limits.check(str(path), len(files), limits.FILES, "files")
    return files


def _read(path: Path, name: str) -> Upload:
    try:
        length = path.stat().st_size
        limits.check(name, length, limits.BYTES, "bytes")
        with path.open("rb") as file:
            return Upload(str(path), file.read((length or limits.BYTES) + 1))  # a pipe has no size
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", "not a path")
        shown = path if name.endswith(path.name) else name
        raise InputError(f"{shown}: cannot be read ({reason}).\nGive the path of a file or a folder.") from None


def _members(file: Upload, name: str) -> list[Upload]:
    """The tables in a zip archive, as survey tools hand them out. Any other file is its own only member."""
    limits.check(name, len(file.content), limits.BYTES, "bytes")
    inside = list_archive(file.content, name)
    if not inside or any(part.startswith("xl/") or part == "content.xml" for part in inside):  # a workbook
        return [file]

    def is_table(member: str) -> bool:
        return bool(_TABLE_FILE.fullmatch(PurePath(member).name)) and "media" not in PurePath(member).parts

    members = unzip(file.content, name, is_table)
    if not members:
        raise _no_table(name, "archive")
    return [Upload(f"{file.name}/{member}", content) for member, content in sorted(members.items())]


def _sheets(file: Upload, name: str, encoding: str | None) -> Iterator[Sheet]:
    raw = decompress(file.content, name)
    kind = binary_kind(raw)
    sheets = read_binary(raw, name, kind, encoding) if kind else [read_delimited(raw, name, encoding)]
    sheets = [sheet for sheet in sheets if any(map(str.strip, sheet.texts))]
    if not sheets and not _OF_ONE_INTERVIEW.search(file.name):  # there, it is the list of someone who named nobody
        raise _empty(name)
    return (replace(sheet, file=file.name) for sheet in sheets)


def _chosen(sheets: list[Sheet], titles: Sequence[str]) -> list[Sheet]:
    available = {sheet.title.casefold() for sheet in sheets}
    for title in titles:
        if title.casefold() not in available:
            raise InputError(
                f"No workbook has a sheet {title!r} with anything in it.\nCheck the name on its tab.", option="sheet"
            )
    wanted = {"", *map(str.casefold, titles)}
    return [sheet for sheet in sheets if not titles or sheet.title.casefold() in wanted]


def _with_names(files: Sequence[Upload]) -> list[tuple[Upload, str]]:
    return list(zip(files, _names([PurePath(file.name) for file in files]), strict=True))


def _names(paths: Sequence[PurePath]) -> list[str]:
    """What messages call each file. An export with files for each interview names them after the participants."""
    if len(paths) > _FEW_FILES or any(_UUID.search(path.name) or _OF_ONE_INTERVIEW.search(path.name) for path in paths):
        return [f"file {number}" for number in range(1, len(paths) + 1)]
    times = Counter(path.name for path in paths)
    return [path.name if times[path.name] == 1 else str(PurePath(*path.parts[-2:])) for path in paths]


def _empty(name: str) -> InputError:
    return InputError(f"{name}: the file is empty.\nIt needs a row of column names, and the data below.")


def _no_table(name: str, container: str) -> InputError:
    return InputError(f"{name}: the {container} holds no table.\nGive a CSV, Excel, Stata, SPSS or R file.")


def _frame_sheet(frame: object, name: str) -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Cannot read a {type(frame).__name__}. Give a path or a pandas DataFrame.")
    named = any(level is not None and level not in frame.columns for level in frame.index.names)
    if named or (frame.index.nlevels == 1 and len(frame) and frame.index[0] in frame.columns):  # as in a matrix
        frame = frame.reset_index(allow_duplicates=True)
    check_dimensions(name, *frame.shape)
    index = numbering()
    grid = np.zeros((len(frame) + 1, frame.shape[1]), dtype=np.int64)
    for number, (heading, column) in enumerate(frame.items()):
        if column.dtype == object:
            column = column.map(_flat, na_action="ignore")
        codes, values = column.factorize()
        exact = EXACT_SINGLE if str(column.dtype).lower() == "float32" else EXACT_DOUBLE
        grid[0, number] = index[str(heading)]
        grid[1:, number] = np.array([*(index[as_text(value, exact)] for value in values.tolist()), 0])[codes]
    rows = np.arange(-1, len(frame))  # as iloc counts them
    return Sheet(name, list(index), grid, rows, file=name, origin=Origin(tool="DataFrame"))


def _flat(value: object) -> str:
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    return "\n".join(map(as_text, value)) if isinstance(value, list | tuple | np.ndarray) else as_text(value)
