"""Dates, times and periods as written. X12's date kinds are translated to EDIFACT's, which are used here."""

from __future__ import annotations

import calendar
import datetime as dt
from functools import lru_cache

from schemas.readers.edi.zones import in_zone, is_known
from schemas.text import quoted

ISSUED, STOCK_DATE, ACTIVITY, START, END, RECEIVED, VALIDITY = "137", "366", "356", "90", "91", "50", "273"
# Delivery as requested, as promised, as estimated, at the earliest, at the latest; then shipment.
WANTED = ("2", "69", "17", "64", "63", "10", "37", "38", "61")
KINDS = frozenset({ISSUED, STOCK_DATE, ACTIVITY, START, END, RECEIVED, VALIDITY, "35", "194", "206"})

Dates = dict[str, tuple[str, str]]
"""Text and format by kind, as written. Only those that are needed are ever parsed."""

Period = tuple[dt.date | None, dt.date]
"""First and last day or instant. A lone date has no first."""

_RANGES = ("711", "713", "717", "718", "719")
_DIGITS_BEFORE_ZONE = {"205": 12, "301": 10, "302": 12, "303": 12, "304": 14}


class BadValueError(ValueError):
    pass


@lru_cache(maxsize=4096)
def parse_period(text: str, form: str) -> Period:
    try:
        first, last = _parse(text, form)
        if not 1970 <= (first or last).year <= last.year < 2200:
            raise ValueError
    except (ValueError, OverflowError):
        raise BadValueError(f"{quoted(text)} is not a date" + (f" in format {form[:5]}" if form else "")) from None
    return first, last


def unknown_zone(text: str, form: str) -> str | None:
    zone = text[_DIGITS_BEFORE_ZONE.get(form, len(text)) :]
    return None if is_known(zone) else zone


def day_of(moment: dt.date) -> dt.date:
    return moment.date() if isinstance(moment, dt.datetime) else moment


def _parse(text: str, form: str) -> Period:
    if size := _DIGITS_BEFORE_ZONE.get(form):
        moment = _moment(("20" if form == "302" else "") + text[:size])
        return None, in_zone(moment, text[size:]) if isinstance(moment, dt.datetime) else moment
    digits = text.replace("-", "")
    if not (digits.isascii() and digits.isdigit()):
        raise ValueError
    if form == "610":
        year, month = int(digits[:4]), int(digits[4:])
        return dt.date(year, month, 1), dt.date(year, month, calendar.monthrange(year, month)[1])
    if form == "616":
        monday = dt.date.fromisocalendar(int(digits[:4]), int(digits[4:]), 1)
        return monday, monday + dt.timedelta(6)
    if len(digits) in (16, 24, 28) or (form in _RANGES and len(digits) > 8):
        half = len(digits) // 2
        return _moment(digits[:half]), _moment(digits[half:])
    if form not in ("", "101", "102", "201", "203", "204", *_RANGES):
        raise ValueError
    return None, _moment(digits)


def _moment(digits: str) -> dt.date:
    if len(digits) in (6, 10):
        digits = ("20" if digits < "70" else "19") + digits
    if len(digits) not in (8, 12, 14):
        raise ValueError
    day = dt.date(int(digits[:4]), int(digits[4:6]), int(digits[6:8]))
    if len(digits) == 8 or digits[8:12] == "2400":
        return day
    return dt.datetime.combine(day, dt.time(int(digits[8:10]), int(digits[10:12]), int(digits[12:] or 0)))
