"""The days that a mention stands for: a date in any order, a month, an ISO week, or a week of a retailer's own."""

import calendar
import datetime as dt
import re
from collections.abc import Iterable, Mapping
from typing import Any

from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.words.mentions import Mention, mentions, month_of
from schemas.tables.cells import Bad, Cells, convert
from schemas.tables.grids import Cell
from schemas.text import quoted
from schemas.understanding import Answer

Span = tuple[dt.date | None, dt.date]
"""The first day, if there are several, and the last day or an instant."""

WEEK = dt.timedelta(6)  # from its first day to its last

_ISO_WORDS = frozenset({"iso", "kw", "kalenderwoche"})
_SATURDAY, _SUNDAY = 5, 6


def month_span(year: int, month: int) -> Span:
    return dt.date(year, month, 1), dt.date(year, month, calendar.monthrange(year, month)[1])


def week_one(name: str, year: int) -> dt.date:
    """Its first day: for Walmart the Saturday on or before 1 February, for the NRF the Sunday nearest to it."""
    february = dt.date(year, 2, 1)
    if name == "walmart":
        return february - dt.timedelta((february.weekday() - _SATURDAY) % 7)
    if name == "nrf":
        return february + dt.timedelta((_SUNDAY - february.weekday() + 3) % 7 - 3)
    return dt.date.fromisocalendar(year, 1, 1)


class Calendar:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        years = re.findall(r"\b20\d\d\b", sheet.heading)
        today = sheet.options.today()
        # What has no year is taken to lie in the twelve months up to this day.
        self._latest = min(dt.date(int(max(years)), 12, 31), today) if years else today
        self._latest = max(self._latest + dt.timedelta(31 * (self._latest == today)), dt.date(1990, 1, 1))

    def spans(self, found: Iterable[Mention], place: str) -> dict[Mention, Span | Bad]:
        """Read together, so that one date settles the order of day and month for all. `place` is for messages."""
        sheet, found = self._sheet, list(found)
        dated = [one for one in (*found, *mentions(sheet.heading)) if one.kind in ("date", "day")]
        texts = {
            self._with_year(one, text): sheet.header.line for one in dated for text in (one.text, one.until) if text
        }
        own = {self._with_year(one, text) for one in found for text in (one.text, one.until)}
        columns = [Cells(place, "date", {text: line for text, line in texts.items() if text in own})]
        days = convert(columns, sheet.body.grid, sheet.options, evidence=texts)[0]
        return {one: self._span(one, days) for one in found}

    def week(self, year: int | None, number: int, is_iso: bool, text: str) -> Span | Bad:
        name = (self._sheet.options.calendar or ("iso" if is_iso else "")).lower()
        if not name:
            raise self._which_calendar(text)
        if year is None:
            year = self._latest.year - (self._first_day(name, self._latest.year, number, text) > self._latest)
        if not (1 <= number <= 53 and 1980 <= year < 2200):
            return Bad(f"{quoted(text)} is not a week")
        first = self._first_day(name, year, number, text)
        if name in ("iso", "nrf", "walmart") and first >= week_one(name, year + 1):
            return Bad(f"{quoted(text)} is not a week: that year has 52")
        return first, first + WEEK

    def _first_day(self, name: str, year: int, number: int, text: str) -> dt.date:
        if name in ("iso", "nrf", "walmart"):
            return week_one(name, year) + dt.timedelta(weeks=min(number, 54) - 1)
        label, _, day = name.rpartition("=")
        anchor, digits = dt.date.fromisoformat(day), re.sub(r"\D", "", label) or "1"
        has_year = bool(re.search(r"20\d\d", text))
        if (len(digits) > 4 and has_year and int(digits[:4]) != year) or (
            len(digits) < 5 and has_year and year != anchor.year
        ):
            # Nobody but the retailer knows which years have 53 weeks.
            raise self._which_calendar(text)
        return anchor + dt.timedelta(weeks=min(number, 54) - int(digits[4:] if len(digits) > 4 else digits))

    def _which_calendar(self, text: str) -> Exception:
        answers = [
            Answer(meaning="ISO weeks", option="calendar", value="iso"),
            Answer(meaning="Walmart's", option="calendar", value="walmart"),
            Answer(meaning="the NRF's 4-5-4", option="calendar", value="nrf"),
            Answer(meaning="a week of that year and its first day, as 202605=2026-02-28", option="calendar"),
        ]
        return self._sheet.doubt(f"the days of week {quoted(text)} depend on the retailer's calendar", answers)

    def _with_year(self, mention: Mention, text: str) -> str:
        if mention.kind != "day" or not text:
            return text
        return f"{text}2024" if text.endswith(".") else f"{text}/2024"

    def _span(self, mention: Mention, days: Mapping[Cell, Any]) -> Span | Bad:
        if mention.kind == "month":
            return month_span(*month_of(mention.text) or (0, 0))
        if mention.kind == "week":
            return self._named_week(mention)
        ends = [days[self._with_year(mention, text)] for text in (mention.text, mention.until) if text]
        if not all(isinstance(end, dt.date) for end in ends):
            return Bad(f"{quoted(mention.text)} is not a date")
        if mention.kind == "day":
            ends = [self._most_recent(end) for end in ends]
        return ends[0] if ends[0] != ends[-1] else None, ends[-1]

    def _most_recent(self, day: dt.date) -> dt.date:
        years = range(self._latest.year, self._latest.year - 9, -1)
        days = (day.replace(year=year) for year in years if (day.month, day.day) != (2, 29) or calendar.isleap(year))
        return next(one for one in days if one <= self._latest)

    def _named_week(self, mention: Mention) -> Span | Bad:
        text = mention.text.lower()
        numbers = re.findall(r"\d+", text)
        if len(numbers[0]) == 6:
            numbers = [numbers[0][:4], numbers[0][4:]]
        year = next((int(number) for number in numbers if len(number) == 4), None)
        number = next(int(number) for number in numbers if len(number) < 3)
        words = set(re.findall(r"[a-z]+", f"{mention.before} {text}".lower()))
        is_own = bool(words & {"fiscal", "wm", "walmart", "retail", "trading"})
        is_iso = bool(words & _ISO_WORDS or (re.fullmatch(r"\d{4}-?w\d\d", text) and not is_own))
        return self.week(year, number, is_iso, mention.text)
