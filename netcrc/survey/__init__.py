"""A survey with people as integers, its columns, and its three capture tables."""

from netcrc.survey.groups import Grouping
from netcrc.survey.survey import (
    SEED,
    DesignKind,
    Part,
    Survey,
    number_people,
    of_parts,
    round_labels,
    subset,
    trace_recruitment,
)

__all__ = [
    "SEED",
    "DesignKind",
    "Grouping",
    "Part",
    "Survey",
    "number_people",
    "of_parts",
    "round_labels",
    "subset",
    "trace_recruitment",
]
