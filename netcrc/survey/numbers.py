"""A survey's numeric columns: which are measurements and not codes, and how one is cut into bands."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from netcrc.survey.columns import find_heading
from netcrc.survey.groups import ANSWERED, BLANK, REST, Grouping
from netcrc.survey.survey import Survey
from popsize.arrays import Floats
from popsize.results import InputError

_LONGEST_SCALE, _MOST_CODES = 12, 30
_USUAL_CODES = (66, 77, 88, 96, 97, 98, 99)  # for other, don't know and refused


def find_numbers(survey: Survey, column: str) -> tuple[str, Floats]:
    """The heading as the file spells it, and each participant's value."""
    heading = find_heading(survey, column)
    if heading is None or heading not in survey.numbers:
        fault = (
            f"the column {heading!r} holds no numbers that may be shown"
            if heading
            else f"there is no column {column!r}"
        )
        choices = ", ".join(map(repr, survey.numbers))
        cure = f"Choose from: {choices}." if choices else "Add a column that gives a number for each participant."
        raise InputError(f"{survey.source or 'The survey'}: {fault}.\n{cure}")
    return heading, survey.numbers[heading]


def is_measurement(survey: Survey, heading: str) -> bool:
    """Whether the column has too many numbers for a scale, and they are not simply the codes 1, 2, 3 and so on."""
    if heading not in survey.numbers:
        return False
    values = survey.numbers[heading]
    distinct = np.setdiff1d(values[~np.isnan(values)], _USUAL_CODES)
    are_codes = len(distinct) <= _MOST_CODES and np.array_equal(distinct, np.arange(len(distinct)) + 1)
    too_many_to_show = not isinstance(survey.groupings.get(heading), Grouping)
    return too_many_to_show or (len(distinct) > _LONGEST_SCALE and not are_codes)


def with_bands(survey: Survey, bands: Mapping[str, Sequence[float]]) -> Survey:
    """Each of these columns gets its bands as its groups. A band begins at its cut."""
    groupings = dict(survey.groupings)
    for column, cuts in bands.items():
        heading, values = find_numbers(survey, column)
        groupings[heading] = _banded(values, _checked_cuts(heading, cuts), survey.groupings.get(heading))
    return replace(survey, groupings=groupings)


def _checked_cuts(heading: str, cuts: Sequence[float]) -> Floats:
    try:
        checked = np.atleast_1d(np.array(cuts, dtype=np.float64))
    except (TypeError, ValueError):
        checked = np.empty(0)
    if checked.ndim != 1 or not len(checked) or not np.isfinite(checked).all() or (np.diff(checked) <= 0).any():
        raise InputError(
            f"The bands of {heading!r} are {cuts!r}.\nGive where bands begin, in rising order, as in 25,35."
        )
    return checked


def _banded(values: Floats, cuts: Floats, as_written: Grouping | str | None) -> Grouping:
    answered = ~np.isnan(values)
    is_whole = not (np.append(values[answered], cuts) % 1).any()
    spellings = [(f"under {cuts[0]:.12g}", f"<{cuts[0]:.12g}")]
    for start, end in pairwise(cuts):
        last = f"{end - 1:.12g}" if is_whole else f"under {end:.12g}"
        label = last if last == f"{start:.12g}" else f"{start:.12g} to {last}"
        spellings.append((label, f"{start:.12g}-{end - is_whole:.12g}"))
    spellings.append((f"{cuts[-1]:.12g} and over", f"{cuts[-1]:.12g}+"))

    response = np.where(answered, ANSWERED, BLANK)
    if isinstance(as_written, Grouping):  # it tells don't know and refused from a blank
        response = np.where(answered | as_written.answered, response, as_written.responses)
    every_band = Grouping(
        labels=(*(label for label, _ in spellings), REST),
        members=np.where(answered, np.searchsorted(cuts, values, side="right"), len(spellings)),
        response=response,
        codes={short: band for band, (_, short) in enumerate(spellings)},
    )
    return every_band.of(np.ones(len(values), dtype=bool))
