"""Which day or period a quantity is about. X12's date kinds are translated to EDIFACT's, which are used here."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from functools import lru_cache

from schemas.partners import Partner
from schemas.readers.tally import DELIVERY, STOCK
from schemas.text import quoted

ISSUED, STOCK_DATE, ACTIVITY, START, END, RECEIVED, VALIDITY = "137", "366", "356", "90", "91", "50", "273"
KINDS = frozenset({ISSUED, STOCK_DATE, ACTIVITY, START, END, RECEIVED, VALIDITY, "35", "194", "206"})

Dates = dict[str, tuple[str, str]]
"""Text and format by kind, as written. Only those that are needed are ever parsed."""

Period = tuple[dt.date | None, dt.date]
"""First and last day. A lone date has no first day, and a stock count may have an instant for its last."""

_RANGES = ("711", "713", "717", "718", "719")


class BadValueError(ValueError):
    pass


def stated_period(event_type: str, dates: Dates, in_header: bool = False) -> Period | None:
    """The period that one level of a message (header, site, line or quantity) gives for this type of figure."""
    if not dates:
        return None
    if event_type == DELIVERY:
        return _first_of(dates, RECEIVED, "35")
    if event_type == STOCK:
        return _first_of(dates, STOCK_DATE, ACTIVITY, END, "206")
    activity = _first_of(dates, ACTIVITY)
    if activity is not None and activity[0] is not None:
        return activity
    for start, end in ((START, END), ("194", "206")):
        if start in dates and end in dates:
            return _day(parse_period(*dates[start])[1]), parse_period(*dates[end])[1]
    return activity or _first_of(dates, END, "206", *((VALIDITY, STOCK_DATE) if in_header else ()))


def issue_date(dates: Dates) -> Period | None:
    period = _first_of(dates, ISSUED)
    return (None, _day(period[1])) if period else None


def settled(event_type: str, period: Period, partner: Partner | None) -> Period:
    """The period as the event states it. The partner's settings, if given, say what a lone date means."""
    first, last = period
    if event_type == STOCK and isinstance(last, dt.datetime) and (last.hour, last.minute) not in ((0, 0), (23, 59)):
        return None, last
    last = _day(last)
    if first is None and partner is not None:
        last -= dt.timedelta(partner.date_lag_days)
        first = last - dt.timedelta(partner.sales_days - 1)
    return (None if event_type == STOCK or first == last else first), last


@lru_cache(maxsize=4096)
def parse_period(text: str, form: str) -> Period:
    try:
        first, last = _parse(text, form)
        if not 1970 <= (first or last).year <= last.year < 2200:
            raise ValueError
    except (ValueError, OverflowError):
        raise BadValueError(f"{quoted(text)} is not a date" + (f" in format {form[:5]}" if form else "")) from None
    return first, last


def _parse(text: str, form: str) -> Period:
    if form in ("303", "304", "205"):
        size = 14 if form == "304" else 12
        moment = _moment(text[:size])
        return None, moment.replace(tzinfo=_zone(text[size:])) if isinstance(moment, dt.datetime) else moment
    digits = text.replace("-", "")
    if not (digits.isascii() and digits.isdigit()):
        raise ValueError
    if form == "610":
        year, month = int(digits[:4]), int(digits[4:])
        return dt.date(year, month, 1), dt.date(year, month, calendar.monthrange(year, month)[1])
    if form == "616":
        monday = dt.date.fromisocalendar(int(digits[:4]), int(digits[4:]), 1)
        return monday, monday + dt.timedelta(6)
    if len(digits) == 16 or (form in _RANGES and len(digits) > 8):
        half = len(digits) // 2
        return _day(_moment(digits[:half])), _day(_moment(digits[half:]))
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


def _zone(text: str) -> dt.timezone | None:
    """Named zones other than UTC are taken to be the depot's."""
    if text in ("UTC", "GMT", "Z"):
        return dt.UTC
    if offset := re.fullmatch(r"([-+]?)([0-9]{1,2})([0-9]{2})?", text):
        shift = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return dt.timezone(-shift if offset[1] == "-" else shift)
    return None


def _first_of(dates: Dates, *kinds: str) -> Period | None:
    return next((parse_period(*dates[kind]) for kind in kinds if kind in dates), None)


def _day(moment: dt.date) -> dt.date:
    return moment.date() if isinstance(moment, dt.datetime) else moment
