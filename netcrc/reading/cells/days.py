"""The day that a cell names, as people and programs write it."""

import math
import re
from datetime import datetime, timedelta

import numpy as np

_EXCEL_EPOCH = datetime(1899, 12, 30)  # so that dates and Excel's serial numbers can share a column
_MONTHS = (  # how they begin in English, French, Spanish, Portuguese and German
    *("jan|ene", "f[eé][bv]", "m[aä]r", "a[pbv]r", "ma[yi]", "jun|juin"),
    *("jul|juil", "aug|ago|ao[uû]", "se[pt]", "o[cku]t", "nov", "d[eéi][cz]"),
)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_CLOCK = re.compile(
    r"[t :,]+(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d(\.\d+)?))? ?((?P<half>[ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?((?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?$"
)
_DECIMAL = re.compile(r"\d+[.,]\d{1,3}")


def time_orders(labels: list[str]) -> set[tuple[int, ...]]:
    """The orders that these days or months can have: two if the day or the month could come first, none if no dates."""
    orders = set()
    for day_first in (True, False):
        days = np.array([calendar_days(label, day_first) for label in labels])
        if np.isnan(days).any() and not any(map(_DECIMAL.fullmatch, labels)):  # a month, as in March 2024 or 03/2024
            days = np.array([calendar_days(f"1/{label}", day_first=True) for label in labels])
        if not np.isnan(days).any():
            orders.add(tuple(np.argsort(days, kind="stable").tolist()))
    return orders


def calendar_days(text: str, day_first: bool) -> float:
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
