"""Days, weeks and months where a text mentions them: in a title, a tab's name, a header or a cell."""

import re
from dataclasses import dataclass
from typing import Literal

from schemas.tables.dates import date_readings, month_named, weekday_named

_NAME = r"[^\W\d_]{3,10}\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
_YEAR = r"(?:19|20|21)\d\d"
_DATE = (
    rf"{_YEAR}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.](?:{_YEAR}|\d\d)|20\d\d[01]\d[0-3]\d"
    rf"|{_DAY}[- ]?{_NAME}(?:,? {_YEAR}|-{_YEAR}|[- ]\d\d(?!:))|{_NAME} {_DAY},? {_YEAR}"
)
_PATTERNS = {
    "date": _DATE,
    "week": rf"{_YEAR}[- /]?(?:w|wk|kw|cw|week) ?\d\d?"
    rf"|(?:w|wk|kw|cw|week)[ .#]*(?:20\d\d[0-5]\d|\d\d?(?:[-/ ,.]+{_YEAR})?)"
    r"|20\d\d[0-5]\d",
    "month": rf"{_YEAR}[-/][01]\d|[01]?\d[-/.]{_YEAR}|{_NAME}[- ]{_YEAR}",
    "day": rf"{_DAY}[- ]{_NAME}|{_NAME}[- ]{_DAY}|\d\d?/\d\d?|\d\d\.\d\d\.",
    "weekday": r"[^\W\d_]{2,10}",
}
_SEARCHES = {kind: re.compile(rf"(?<![^\W_])(?=((?:{text}))(?![^\W_]))", re.I) for kind, text in _PATTERNS.items()}
_RANGE = re.compile(r"\s*(?:-|\u2013|\u2014|\.\.|to|through|thru|until|bis|au|al|_)\s*", re.IGNORECASE)

Kind = Literal["date", "week", "month", "day", "weekday"]


@dataclass(frozen=True)
class Mention:
    """A `day` is a date without its year. `until` is the end of a range of dates."""

    kind: Kind
    text: str
    until: str = ""
    before: str = ""  # the words that lead up to it
    after: str = ""


def mentions(text: str) -> list[Mention]:
    """Those of the most exact kind that the text has."""
    text = text[:500]
    for kind, search in _SEARCHES.items():
        spans: list[tuple[int, int]] = []
        for found in search.finditer(text):
            if found.start(1) >= (spans[-1][1] if spans else 0) and _is_real(kind, found[1]):
                spans.append(found.span(1))
        if spans:
            return _joined(kind, text, spans)  # type: ignore[arg-type]
    return []


def _is_real(kind: str, text: str) -> bool:
    if kind == "weekday":
        return weekday_named(text) is not None
    if kind == "week":
        return True
    if kind == "month":
        return month_of(text) is not None
    return bool(date_readings(text if kind == "date" else f"{text} 2024"))


def month_of(text: str) -> tuple[int, int] | None:
    """The year and the month."""
    year = re.search(_YEAR, text)
    rest = text.replace(year[0], "", 1).strip("-/. ") if year else ""
    month = int(rest) if rest.isascii() and rest.isdigit() and len(rest) < 3 else month_named(rest)
    return (int(year[0]), month) if year and 1 <= month <= 12 else None


def _joined(kind: Kind, text: str, spans: list[tuple[int, int]]) -> list[Mention]:
    found: list[Mention] = []
    previous = 0
    for start, end in spans:
        before = text[previous:start]
        if found and kind in ("date", "day") and not found[-1].until and _RANGE.fullmatch(before):
            found[-1] = Mention(kind, found[-1].text, text[start:end], found[-1].before, text[end:])
        else:
            found.append(Mention(kind, text[start:end], "", before, text[end:]))
        previous = end
    return found
