"""When each participant was interviewed, from dates as people and programs write them."""

import re

import numpy as np

from netcrc.reading.cells.days import calendar_days
from netcrc.reading.cells.words import distinct
from netcrc.reading.surveys.roster import Roster
from popsize.arrays import Floats
from popsize.results import Finding

_EARLIEST_SERIAL = 20_000  # 1954
_SECONDS_A_DAY = 86_400
_NUMBER = re.compile(r"\d+([.,]\d+)?(e\+\d+)?")
_AS_ISO = "Write the dates as 2024-03-31, or number the interviews in their order."


def read_dates(roster: Roster) -> tuple[Floats, tuple[Finding, ...]]:
    """Days from a fixed day. A participant with several rows gets the earliest of their dates."""
    (column,) = roster.roles["date"]
    sheet, answers = roster.sheet, roster.answers(column)
    used = distinct(answers)
    written = roster.words.spelt(used)

    def by_participant(day_first: bool) -> Floats:
        days = np.full(roster.participants, np.nan)
        np.fmin.at(days, roster.person, _days(written, day_first)[np.searchsorted(used, answers)])
        return days

    # The right reading leaves fewer dates impossible, and keeps the fieldwork together in time.
    days, rival = sorted(map(by_participant, (True, False)), key=lambda days: (np.isnan(days).sum(), _span(days)))
    dated = ~np.isnan(days)
    unreadable = np.flatnonzero((answers != 0) & ~dated[roster.person])
    if not answers.any():
        raise sheet.error(roster.first_row, "the dates are empty.", _AS_ISO, column, option="date")
    if len(unreadable) > np.count_nonzero(answers) / 2:
        raise sheet.error(unreadable, "this is not a date.", _AS_ISO, column, option="date")
    if np.isnan(rival).sum() == (~dated).sum() and (reordered := ranks(days) != ranks(rival)).any():
        problem = "the day or the month could come first, and the order of the interviews depends on which."
        raise sheet.error(roster.first_row[reordered], problem, _AS_ISO, column, option="date")
    findings = sheet.found(unreadable, "dates_unreadable", "Dates that could not be read, taken as missing", _AS_ISO)
    return days, findings


def ranks(days: Floats) -> Floats:
    """1 for the earliest, 2 for the next, and 0 for no date. Equal dates have equal ranks."""
    return np.where(np.isnan(days), 0.0, np.searchsorted(np.unique(days), days) + 1)


def _span(days: Floats) -> float:
    return float(np.nanmax(days, initial=-np.inf) - np.nanmin(days, initial=np.inf))


def _days(written: list[str], day_first: bool) -> Floats:
    """The distinct texts of a column on one scale of days, with NaN for what is no date."""
    calendar = np.array([calendar_days(text, day_first) for text in written])
    numbers = np.array([float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else np.nan for text in written])
    numbers[np.isinf(numbers)] = np.nan
    if np.isfinite(calendar).sum() > (np.isfinite(numbers) & np.isnan(calendar)).sum():
        return np.where(np.isnan(calendar) & (numbers > _EARLIEST_SERIAL) & (numbers < 1e5), numbers, calendar)
    if np.isnan(numbers).all():
        return numbers
    typical = np.nanmedian(numbers)
    if typical > 1e11:  # Stata's clock, and JavaScript's, count milliseconds
        return numbers / (1000 * _SECONDS_A_DAY)
    if typical > 1e8:  # SPSS and Unix count seconds
        return numbers / _SECONDS_A_DAY
    if typical > _EARLIEST_SERIAL:
        numbers[(numbers < typical / 2) | (numbers > typical * 2)] = np.nan  # codes such as 999
    return np.where(np.isnan(numbers) & (typical > _EARLIEST_SERIAL), calendar, numbers)
