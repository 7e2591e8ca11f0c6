"""Weekdays, windows and opening hours as people type them into a cell."""

import datetime as dt
import re
from typing import Any

from schemas.fields import WEEKDAYS
from schemas.tables.dates import read_clock, weekday_named

_RANGE = r"\s*(?:-|\u2013|\u2014|\bto\b|\bbis\b)\s*"


def weekdays(text: str) -> list[str] | None:
    """`mon wed fri`, `mon-fri` or `daily`; None for anything else."""
    if text.lower() in ("daily", "all", "any", "every day"):
        return list(WEEKDAYS)
    days: set[int] = set()
    for word in re.findall(r"[^\s,;|/+&]+", re.sub(_RANGE, "-", text[:200].lower())):
        ends = [_weekday(end) for end in word.split("-")]
        if len(ends) > 2 or None in ends:
            return None
        first, last = ends[0] or 0, ends[-1] or 0
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return [WEEKDAYS[day] for day in sorted(days)]


def _weekday(word: str) -> int | None:
    begun = [at for at, day in enumerate(WEEKDAYS) if day.startswith(word[:3])]
    return begun[0] if len(begun) == 1 else weekday_named(word)


def span(text: str) -> list[str] | None:
    """`05:00-09:00` as its two ends."""
    ends = [read_clock(end) for end in re.split(_RANGE, text[:100].strip())]
    return [clock_text(end) for end in ends if end is not None] if len(ends) == 2 and None not in ends else None


def windows(text: str) -> list[dict[str, Any]] | None:
    """`mon-fri 05:00-09:00, 14:00-16:00; sat 06:00-08:00`. Days hold until others are named."""
    found: list[dict[str, Any]] = []
    days = None
    for named, times in re.findall(r"([^\d]*)(\d[^,;|&/\n]*)", text[:1000]):
        if named := named.strip(" ,;|&/:\n"):
            days = weekdays(named)
        if (ends := span(times)) is None or (named and not days):
            return None
        found.append({"from": ends[0], "to": ends[1]} | ({"days": days} if days else {}))
    return found or None


def clock_text(clock: dt.time) -> str:
    return clock.isoformat("seconds" if clock.second else "minutes")
