"""What a file cannot say of itself: one model for the command line, HTTP, Kafka headers, Python and saved layouts."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self, get_args

from schemas.errors import InputError

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
SheetKind = Literal["sales", "stock", "deliveries", "orders", "promotions", "forecast"]
Period = Literal["day", "week-ending", "week-starting", "month"]

ROLES = (
    *("date", "from_date", "timestamp", "time", "week", "week_ending", "week_starting", "month", "year"),
    *("store", "product", "gtin", "depot", "unit", "pack", "part", "type", "status", "void", "bin", "lot", "expiry"),
    *("sold", "returns", "stock", "delivered", "ordered", "forecast", "quantity", "loose"),
    *("promotion", "price", "reference", "ignore"),
)
RELATIVE_DATES = ("today", "yesterday", "name")
CALENDARS = ("iso", "nrf", "walmart")
HELP = {
    "encoding": "Code page of a file that is not UTF-8, such as cp1250.",
    "date_order": "How to read a date like 01/02/2026.",
    "decimal": "The decimal mark in a number like 1,234.",
    "kind": "What a column headed just quantity holds.",
    "column": "What a column holds, as ROLE=HEADER: date, store, product, sold, stock, delivered, ignore and others.",
    "date": "Of a sheet without dates: a date, FIRST..LAST, today, yesterday, or name for the one in the file's name.",
    "store": "Of a sheet that names no store.",
    "period": "What the figures under one date cover.",
    "calendar": "Of week numbers: iso, nrf, walmart, or a week and its first day, as 202605=2026-02-28.",
    "sheet": "Read only this tab of a workbook.",
    "save": "Keep these options for later files: `layout` for those with this header, or names such as 'acme_*.csv'.",
    "depot": "The depot of a line that names none, unless only another has its store.",
}
CHOICES: dict[str, tuple[str, ...]] = {
    "date_order": get_args(DateOrder),
    "decimal": get_args(DecimalMark),
    "kind": get_args(SheetKind),
    "period": get_args(Period),
}
REPEATABLE = ("column", "sheet")

_LONGEST = 255
_MOST_REPEATS = 100
_ROLE_SYNONYMS = {"retailer": "store", "sales": "sold", "deliveries": "delivered", "at": "timestamp"}


@dataclass(frozen=True)
class Hints:
    """Options for reading one file, each described in `HELP`. A bad value raises InputError."""

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    kind: SheetKind | None = None
    column: tuple[str, ...] = field(default=(), kw_only=True)
    date: str | None = field(default=None, kw_only=True)
    store: str | None = field(default=None, kw_only=True)
    period: Period | None = field(default=None, kw_only=True)
    calendar: str | None = field(default=None, kw_only=True)
    sheet: tuple[str, ...] = field(default=(), kw_only=True)
    save: str | None = field(default=None, kw_only=True)
    depot: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name in REPEATABLE:
            value = getattr(self, name) or ()
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
            if len(getattr(self, name)) > _MOST_REPEATS:
                raise InputError(name, f"may be given at most {_MOST_REPEATS} times")
        for name, text in self.pairs():
            if fault := _fault(name, text):
                raise InputError(name, f"{fault} (got {str(text)[:60]!r})")

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]]) -> Self:
        """From the names and values of a query, a form or headers. Other names and blank values are passed over."""
        given: dict[str, Any] = {}
        for name, text in pairs:
            if name in HELP and text:
                given[name] = (*given.get(name, ()), text) if name in REPEATABLE else text
        return cls(**given)

    def given(self) -> dict[str, Any]:
        """Those that are set. Ids of rejections hash its `repr`, so the order of the fields is stored."""
        return {one.name: value for one in fields(Hints) if (value := getattr(self, one.name)) not in (None, ())}

    def pairs(self) -> list[tuple[str, str]]:
        """As `of` takes them."""
        given = self.given().items()
        return [(name, text) for name, value in given for text in (value if name in REPEATABLE else (value,))]

    def over(self, earlier: "Hints") -> "Hints":
        """These, and of the earlier ones those that they leave open."""
        columns = self.columns()
        roles = {role for role, _ in columns} - {"ignore"}
        headers = {header.casefold() for _, header in columns}
        kept = [
            f"{role}={head}" for role, head in earlier.columns() if role not in roles and head.casefold() not in headers
        ]
        merged: dict[str, Any] = {**earlier.given(), **self.given(), "column": (*kept, *self.column)}
        return Hints(**merged)

    def columns(self) -> list[tuple[str, str]]:
        """The role and the header of each `column`."""
        return [_role_and_header(text) for text in self.column]


NO_HINTS = Hints()


def _role_and_header(text: str) -> tuple[str, str]:
    role, _, header = text.partition("=")
    role = re.sub("[- ]", "_", role.strip().lower())
    return _ROLE_SYNONYMS.get(role, role), header.strip()


def _fault(name: str, text: object) -> str:
    if not isinstance(text, str) or len(text) > _LONGEST or re.search(r"[\x00-\x08\ud800-\udfff]", text):
        return f"should be plain text of at most {_LONGEST} characters"
    if name in CHOICES and text not in CHOICES[name]:
        return f"should be one of {', '.join(CHOICES[name])}"
    if name == "column":
        role, header = _role_and_header(text)
        if role not in ROLES or not header:
            return f"should be ROLE=HEADER, the role being one of {', '.join(ROLES)}"
    if name == "date" and text not in RELATIVE_DATES:
        days = text.split("..")
        if len(days) > 2 or not all(map(_is_date, days)) or days != sorted(days):
            return "should be like 2026-03-01 or 2026-02-23..2026-03-01, or today, yesterday or name"
    if name == "calendar" and text.lower() not in CALENDARS:
        anchor = re.fullmatch(r"(?:(?:[0-9]{4}-?[wW]?)?[0-9]{1,2}=)?(.*)", text)
        if anchor is None or not _is_date(anchor[1]):
            return f"should be {', '.join(CALENDARS)}, or a week and its first day, as 202605=2026-02-28"
    return ""


def _is_date(text: str) -> bool:
    try:
        return 1980 <= dt.date.fromisoformat(text).year < 2200
    except ValueError:
        return False
