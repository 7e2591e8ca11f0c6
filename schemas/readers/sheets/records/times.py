"""When each figure is of: by its row's cells, its column's title, the table's title, or an option."""

import datetime as dt
import re
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from schemas.readers.sheets.layout import facts
from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.records.calendars import WEEK, Calendar, Span, month_span
from schemas.readers.sheets.words.mentions import Mention, mentions
from schemas.tables.cells import Bad, Kind, cell_text
from schemas.tables.dates import month_named, weekday_named
from schemas.tables.grids import Cell
from schemas.text import quoted
from schemas.understanding import Answer, DoubtError
from schemas.unreadable import UnreadableError

KINDS: dict[str, Kind] = {
    "timestamp": "moment",
    "date": "moment",
    "from_date": "date",
    "week_ending": "date",
    "week_starting": "date",
}
"""The roles whose cells are dates, and how they are read."""

When = Span | Bad | None

_ENDING = re.compile(r"\b(?:weeks?|wk)[ _-]*end(?:ing|ed)?\b|\bw/e\b|\bw\.e\.", re.IGNORECASE)
_STARTING = re.compile(r"\b(?:weeks?|wk)[ _-]*(?:start|begin|commenc|of\b)|\bw/[cb]\b", re.IGNORECASE)
_WEEKLY = re.compile(r"weekly(?! report)|(?:by|per) week|wochen|hebdo|semanal", re.IGNORECASE)
_MONTHLY = re.compile(r"monthly|(?:by|per) month|month end", re.IGNORECASE)


class Memo(dict[Any, Any]):
    """A function's results by argument, so that `map(memo.__getitem__, column)` calls it once for each distinct one."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __missing__(self, argument: Any) -> Any:
        result = self[argument] = self._function(argument)
        return result

    def over(self, column: Any) -> list[Any]:
        return list(map(self.__getitem__, column))


def day_of(last: dt.date) -> dt.date:
    return last.date() if isinstance(last, dt.datetime) else last


def times_of_rows(sheet: Sheet, calendar: Calendar, values: Mapping[int, Mapping[Cell, Any]]) -> list[When] | None:
    """By the row's own cells, given what each of them reads as. None if no column tells the time."""
    roles = [role for role in (*KINDS, "week", "month", "year", "day", "weekday", "time") if role in sheet.roles]
    if not set(roles) - {"year", "weekday", "time"}:
        return None
    readers = [_reader(sheet, calendar, role, values.get(sheet.roles[role])) for role in roles]

    def when(cells: tuple[Cell, ...]) -> When:
        found = {
            role: value
            for role, read, cell in zip(roles, readers, cells, strict=True)
            if (value := read[cell]) is not None
        }
        for role, value in found.items():
            if type(value) is Bad:
                return Bad(f"{sheet.titles[sheet.roles[role]].text[:40]}: {value.cause}")
        return _combined(sheet, calendar, found)

    return Memo(when).over(zip(*(sheet.body.columns[sheet.roles[role]] for role in roles), strict=True))


def _reader(sheet: Sheet, calendar: Calendar, role: str, values: Mapping[Cell, Any] | None) -> Mapping[Cell, Any]:
    """Cells that are no plain date may yet be a range, a week or a month."""
    at = sheet.roles[role]
    title = sheet.titles[at].text
    if values is not None and role != "date":
        return values
    if role == "weekday":
        return {cell: weekday_named(str(cell)) for cell in sheet.body.distinct(at)}
    read = dict(values) if values is not None else {cell: _small_number(role, cell) for cell in sheet.body.distinct(at)}
    odd = {cell: _sole_mention(cell, title) for cell, value in read.items() if type(value) is Bad}
    if role in ("year", "day"):
        return read
    if role == "date" and 2 * len(odd) < len(read) - ("" in read):
        return read  # slips among dates
    spans = calendar.spans(filter(None, odd.values()), title[:40])
    for cell, mention in odd.items():
        if mention is not None:
            read[cell] = spans[mention]
    return read


def _small_number(role: str, cell: Cell) -> Any:
    text = cell_text(cell)
    if role == "year":
        text = re.sub(r"(?i)^fy ?", "", text)
    if text.isascii() and text.isdigit() and len(text) in ((4,) if role == "year" else (1, 2)):
        return int(text)
    if role == "month" and (number := month_named(text)):
        return number
    if role == "month" and re.fullmatch(r"20\d\d(?:0[1-9]|1[0-2])", text):
        return month_span(int(text[:4]), int(text[4:]))
    return Bad(f"{quoted(cell)} is not a {role}") if text else None


def _sole_mention(cell: Cell, title: str) -> Mention | None:
    text = f"{cell:%Y-%m-%d}" if isinstance(cell, dt.datetime) else cell_text(cell)
    found = mentions(
        re.sub(r"^(20\d\d)[-/.](\d\d?)$", r"\1 week \2", text) if re.search(r"(?i)w[eko]|kw", title) else text
    )
    if len(found) != 1 or found[0].kind == "weekday":
        return None
    if re.search(r"\d", found[0].before + found[0].after) and found[0].kind != "date":
        return None
    return replace(found[0], before=f"{title} {found[0].before}", after="")


def _combined(sheet: Sheet, calendar: Calendar, found: dict[str, Any]) -> When:
    last = found.get("timestamp") or found.get("date")
    if isinstance(last, dt.datetime):
        day = last.date()
        if "time" in found and "timestamp" not in found:
            last = dt.datetime.combine(day, found["time"])
        first = found.get("from_date")
        return first if first != day else None, day if last.time() == dt.time() else last
    span = last or _period(sheet, calendar, found)
    if isinstance(span, tuple) and "weekday" in found:
        return on_weekday(span, found["weekday"])
    if isinstance(span, tuple) and "day" in found:
        return (
            (None, span[1].replace(day=found["day"]))
            if 1 <= found["day"] <= span[1].day
            else Bad("day: is not in its month")
        )
    return span


def _period(sheet: Sheet, calendar: Calendar, found: dict[str, Any]) -> When:
    if "week_ending" in found:
        return found.get("week_starting") or found["week_ending"] - WEEK, found["week_ending"]
    if "week_starting" in found:
        return found["week_starting"], found["week_starting"] + WEEK
    week, month, year = found.get("week"), found.get("month"), found.get("year")
    if isinstance(week, int):
        is_iso = bool(sheet.titles[sheet.roles["week"]].words & {"iso", "kw", "kalenderwoche"})
        return calendar.week(year, week, is_iso, f"{year}-{week:02}" if year else str(week))
    if week is not None:
        return week
    if isinstance(month, int):
        is_real = year is not None and 1980 <= year < 2200 and 1 <= month <= 12
        return month_span(year or 0, month) if is_real else Bad(f"month: {month} needs a column with its year")
    if month is not None:
        return month_span(month[1].year, month[1].month)
    return None


def on_weekday(week: Span, weekday: int) -> Span:
    return None, week[1] - dt.timedelta((week[1].weekday() - weekday) % 7)


def times_from_outside(sheet: Sheet, calendar: Calendar, sections: Mapping[int, Mention], is_stock: bool) -> list[When]:
    """For rows without a time of their own: from a section's title, the option, the tab or the title. Else it asks."""
    spans: dict[int, When] = {0: _given_time(sheet, calendar, is_stock, required=not sections)}
    if sections:
        read = calendar.spans(sections.values(), "title")
        spans |= {line: read[mention] for line, mention in sections.items()}
        sheet.use_words(next(iter(sections.values())).text, "date", "titles between the rows")
    return by_section(sheet.body.lines, spans)


def by_section(lines: Sequence[int], values: Mapping[int, Any]) -> list[Any]:
    """For each line, the value of the nearest line above it. `values` has one for line 0."""
    starts = sorted(values)
    if len(starts) == 1:
        return [values[0]] * len(lines)
    return [values[starts[bisect_right(starts, line) - 1]] for line in lines]


def _given_time(sheet: Sheet, calendar: Calendar, is_stock: bool, required: bool) -> When:
    given = sheet.options.date
    in_name = [one for one in mentions(sheet.file_name) if one.kind in ("date", "week", "month")]
    if given is not None and given != "name":
        sheet.use_words(given, "date", "option")
        if given in ("today", "yesterday"):
            return None, sheet.options.today() - dt.timedelta(given == "yesterday")
        days = list(map(dt.date.fromisoformat, given.split("..")))
        return days[0] if days[0] != days[-1] else None, days[-1]
    rows = [facts.dates_in(cells) for _, cells in sheet.header.above]
    stated, printed = ([one for row in rows for one in row[part]] for part in (0, 1))
    places = [("tab", facts.dates_in([sheet.tab])[0]), ("title", stated), ("date of printing", printed * is_stock)]
    for place, found in [("file name", in_name)] if given else places:
        exact = [one for one in found if one.kind == "date"] or found
        spans = calendar.spans(exact, place)
        if len(distinct := set(spans.values())) == 2 and _is_from_and_to(exact):
            first, last = sorted(span[1] for span in distinct if isinstance(span, tuple))
            distinct = {(first, last)}
        if len(distinct) == 1:
            sheet.use_words(exact[0].text, "date", place)
            return distinct.pop()
        if distinct:
            break
    if given:
        raise UnreadableError(sheet.header.line, f"the file's name {quoted(sheet.file_name)} has no single date")
    if required:
        raise _which_date(sheet, bool(in_name))
    return None


def _is_from_and_to(found: list[Mention]) -> bool:
    labels = [one.before[-25:].lower() for one in found]
    plain = all(one.kind == "date" and not one.until for one in found)
    return plain and bool(re.search("from|start|von", labels[0]) and re.search(r"\bto\b|end|bis", labels[-1]))


def _which_date(sheet: Sheet, in_name: bool) -> DoubtError:
    answers = [Answer(meaning="the day of the figures", option="date")]
    answers += [Answer(meaning="the date in the file's name", option="date", value="name")] * in_name
    named = [at for at, title in enumerate(sheet.titles) if "date" in title.words and not title.role]
    answers += [sheet.column_answer("date", [at], "that column") for at in named[:3]]
    answers += [Answer(meaning="the day before the file arrives", option="date", value="yesterday")]
    return sheet.doubt(
        f"the header has no column for date, and no title gives one; it has {sheet.header.texts()}", answers
    )


def period_of(sheet: Sheet, days: set[dt.date], words: str, needs_week: bool) -> str:
    """What sales under these lone dates cover, as a value of the option `period`. `words` head them."""
    if sheet.options.period is not None:
        return sheet.options.period
    gaps = {(later - earlier).days for earlier, later in pairwise(sorted(days))}
    if any(gap % 7 and not 28 <= gap <= 31 for gap in gaps) and not needs_week:
        return "day"
    said = f"{words} {sheet.heading} {sheet.tab}"
    named = [
        period for period, phrase in (("week-ending", _ENDING), ("week-starting", _STARTING)) if phrase.search(said)
    ]
    if len(named) == 1 and (needs_week or not any(gap % 7 for gap in gaps)):
        sheet.use_words(named[0].replace("-", " "), "period", "title")
        return named[0]
    whole_months = all(day.day == 1 for day in days) or all((day + dt.timedelta(1)).day == 1 for day in days)
    if whole_months and (len(days) > 2 or _MONTHLY.search(said)) and not needs_week:
        answers = [Answer(meaning=f"a {period}'s", option="period", value=period) for period in ("month", "day")]
        raise sheet.doubt("the dates are a month apart, so each figure may be a month's sales", answers)
    if needs_week or 7 in gaps or (len(days) == 1 and _WEEKLY.search(said)):
        meanings = {"week-ending": "the week that ends then", "week-starting": "the week that starts then"}
        meanings |= {} if needs_week else {"day": "that day"}
        answers = [Answer(meaning=meaning, option="period", value=period) for period, meaning in meanings.items()]
        raise sheet.doubt(f"the figures under {max(days)} may be a whole week's", answers)
    return "day"


def widened(when: When, period: str) -> When:
    if not isinstance(when, tuple) or when[0] is not None or period == "day":
        return when
    day = day_of(when[1])
    if period == "month":
        return month_span(day.year, day.month)
    return (day - WEEK, day) if period == "week-ending" else (day, day + WEEK)
