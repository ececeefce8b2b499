"""When each participant was interviewed, from dates as people and programs write them."""

import math
import re
from datetime import datetime, timedelta

import numpy as np

from netcrc.reading.cells.words import distinct
from netcrc.reading.surveys.roster import Roster
from popsize.arrays import Floats
from popsize.results import Finding

_EXCEL_EPOCH = datetime(1899, 12, 30)  # so that dates and Excel's serial numbers can share a column
_EARLIEST_SERIAL = 20_000  # 1954
_SECONDS_A_DAY = 86_400
_MONTHS = (  # how they begin in English, French, Spanish, Portuguese and German
    *("jan|ene", "f[eé][bv]", "m[aä]r", "a[pbv]r", "ma[yi]", "jun|juin"),
    *("jul|juil", "aug|ago|ao[uû]", "se[pt]", "o[cku]t", "nov", "d[eéi][cz]"),
)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_CLOCK = re.compile(
    r"[t :,]+(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d(\.\d+)?))? ?((?P<half>[ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?((?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?$"
)
_NUMBER = re.compile(r"\d+([.,]\d+)?(e\+\d+)?")
_AS_ISO = "Write the dates as 2024-03-31, or number the interviews in their order."


def read_dates(roster: Roster) -> tuple[Floats, tuple[Finding, ...]]:
    """Days from the first interview. A participant with several rows gets the earliest of their dates."""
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
    return days - days[dated].min(), findings


def ranks(days: Floats) -> Floats:
    """1 for the earliest, 2 for the next, and 0 for no date. Equal dates have equal ranks."""
    return np.where(np.isnan(days), 0.0, np.searchsorted(np.unique(days), days) + 1)


def _span(days: Floats) -> float:
    return float(np.nanmax(days, initial=-np.inf) - np.nanmin(days, initial=np.inf))


def _days(written: list[str], day_first: bool) -> Floats:
    """The distinct texts of a column on one scale of days, with NaN for what is no date."""
    calendar = np.array([_calendar_days(text, day_first) for text in written])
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


def _calendar_days(text: str, day_first: bool) -> float:
    clock = _CLOCK.search(text)
    day = _WEEKDAY.sub("", text[: clock.start()] if clock else text)
    try:
        moment = datetime(*_year_month_day(day, day_first)) + (_time_of_day(clock) if clock else timedelta())
    except (ValueError, OverflowError):
        return math.nan
    return (moment - _EXCEL_EPOCH) / timedelta(days=1)


def _year_month_day(text: str, day_first: bool) -> tuple[int, int, int]:
    """Raises ValueError unless the text has these three parts."""
    if re.fullmatch(r"(19|20)\d{6}", text):
        return int(text[:4]), int(text[4:6]), int(text[6:])
    parts = re.findall(r"\d+", text)
    months = [number for number, start in enumerate(_MONTHS, 1) if re.search(f"(?<![a-z])({start})", text)]
    if len(months) == 1:
        day, year = sorted(parts, key=len)
        month = str(months[0])
    elif re.search(r"[^\W\d]", text):
        raise ValueError
    elif parts and len(parts[0]) == 4:
        year, month, day = parts
    elif day_first or "." in text:  # nobody writes the month first with full stops
        day, month, year = parts
    else:
        month, day, year = parts
    return int(year) + 2000 * (len(year) == 2), int(month), int(day)


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    zone_hours = clock["zone_hours"] or "+00"
    zone = timedelta(hours=int(zone_hours), minutes=int(zone_hours[0] + (clock["zone_minutes"] or "0")))
    return timedelta(hours=hour, minutes=int(clock["minute"]), seconds=float(clock["second"] or 0)) - zone
