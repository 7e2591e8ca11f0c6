"""Numbers, dates and counts as the pages spell them."""

from collections.abc import Sequence
from datetime import date, datetime

MINUS = "\u2212"


def number(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}".replace("-", MINUS)


def signed(value: float, decimals: int = 0) -> str:
    return f"{'+' if round(value, decimals) > 0 else ''}{number(value, decimals)}"


def count(amount: int, one: str, many: str = "") -> str:
    return f"{amount:,} {one if amount == 1 else many or one + 's'}"


def clock(moment: datetime) -> str:
    return f"{moment:%H:%M}"


def short_day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def long_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def relative_day(day: date, today: date) -> str:
    ahead = (day - today).days
    named = {-1: "Yesterday", 0: "Today", 1: "Tomorrow"}
    return named.get(ahead) or (f"In {ahead:,} days" if ahead > 0 else f"{-ahead:,} days ago")


def sentence(text: str) -> str:
    """An error's cause, to stand alone on a page."""
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
