"""From a user's file to a `Survey`: bytes, then cells, then column roles, then people as integers."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from netcrc.reading.collisions import read_collision_rate
from netcrc.reading.columns import find_columns
from netcrc.reading.groupings import read_groupings
from netcrc.reading.nominations import read_codes, read_nominations
from netcrc.reading.recruitment import read_degrees, read_recruiters
from netcrc.reading.roster import find_roster
from netcrc.reading.sheet import Sheet, load_file, load_frame
from netcrc.survey import Survey
from popsize.results import InputError

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | pd.DataFrame"


def read_survey(
    source: Source,
    *,
    participant: str | None = None,
    code: str | None = None,
    nominee: str | Sequence[str] | None = None,
    recruiter: str | None = None,
    degree: str | None = None,
    collision_rate: float | str | None = None,
) -> Survey:
    """Read a survey with a row for each nomination (long) or a column for each (wide).

    Columns are found by their usual names, or named by the keywords. `code` is how others would name a
    participant, where that is not the id. `nominee` takes several names, and patterns such as "friend*".
    `collision_rate` is the chance that two people share a code, or "estimate"; leave it out for exact codes.
    """
    given = {
        "participant": participant,
        "code": code,
        "nominee": nominee,
        "recruiter": recruiter,
        "degree": degree,
    }
    asked = {role: [str(each) for each in _several(names)] for role, names in given.items() if _several(names)}
    roster = find_roster(*find_columns(load(source), asked))
    colliding = collision_rate is not None
    codes, about_codes = read_codes(roster, colliding)
    named_as = np.where(codes != 0, roster.lookup(codes)[codes], np.arange(len(codes)))
    nominators, nominees, about_nominations = read_nominations(roster, codes, colliding)
    sheet = roster.sheet
    return Survey(
        participants=len(codes),
        nominator=nominators,
        nominee=nominees,
        recruiter=read_recruiters(roster, codes),
        degree=read_degrees(roster),
        collision_rate=None if collision_rate is None else read_collision_rate(collision_rate, codes),
        code=named_as if colliding else None,
        groupings=read_groupings(roster),
        findings=(*sheet.findings, *about_codes, *about_nominations),
        source=sheet.name,
        columns={role: tuple(sheet.header[c] for c in columns) for role, columns in roster.roles.items()},
    )


def load(source: Source) -> Sheet:
    if isinstance(source, list | tuple):
        if len(source) != 1:
            raise InputError(f"A survey is read from one file, and {len(source)} were given.\nJoin them into one.")
        return load(source[0])
    if isinstance(source, str | os.PathLike):
        return load_file(Path(source))
    import pandas as pd

    if not isinstance(source, pd.DataFrame):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path or a pandas DataFrame.")
    return load_frame(source)


def _several(names: object) -> list[object]:
    if names is None:
        return []
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
