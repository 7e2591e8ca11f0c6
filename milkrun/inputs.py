"""From the arguments of the Python interface to a network and its sources."""

import datetime as dt
import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypedDict

from schemas.errors import InputError
from schemas.hints import DateOrder, DecimalMark, Hints, Period, SheetKind
from schemas.network import Network, load_network, parse_network
from schemas.read_options import ReadOptions, options_for
from schemas.readers.sources import Source, read_sources


class Frame(Protocol):
    """A pandas or Polars frame."""

    @property
    def columns(self) -> Any: ...


FilePath = str | os.PathLike[str]
Table = FilePath | Frame | Iterable[Any]
NetworkLike = FilePath | Network | Mapping[str, Any]

# For each argument that takes a table: what a bare quantity column means, and the events expected of it.
_TABLES: dict[str, tuple[SheetKind | None, tuple[str, ...]]] = {
    "sales": ("sales", ("sales_report", "sale")),
    "stock": ("stock", ("stock_count",)),
    "deliveries": ("deliveries", ("delivery",)),
    "promotions": ("promotions", ("promotion",)),
    "orders": ("orders", ("order",)),
    "forecast": (None, ("forecast",)),
    "events": (None, ()),
}
_OWN_MODULES = ("milkrun.", "schemas.", "service.")


class SheetOptions(TypedDict, total=False):
    """What a table cannot say of itself."""

    encoding: str | None
    date_order: DateOrder | None
    decimal: DecimalMark | None
    column: Mapping[str, str] | Sequence[str]
    store: str | None
    period: Period | None
    calendar: str | None
    sheet: str | Sequence[str]


class InputWarning(UserWarning):
    """Rows were left out or merged, or the fallback made the plan."""


def warn(message: str) -> None:
    """Attributes the warning to the caller's own line."""
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OWN_MODULES):
        frame = frame.f_back
    # Unlike `warnings.warn`, this repeats a warning for every call that earns it.
    warnings.warn_explicit(
        message, InputWarning, frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", "")
    )


def as_network(network: NetworkLike) -> Network:
    if isinstance(network, str | os.PathLike):
        return load_network(Path(network).expanduser())
    return network if isinstance(network, Network) else parse_network(network, "network")


def as_date(date: dt.date | str | None) -> dt.date | None:
    if isinstance(date, str):
        try:
            return dt.date.fromisoformat(date)
        except ValueError:
            raise InputError("date", f"should be like 2026-03-02 (got {date[:60]!r})") from None
    return date.date() if isinstance(date, dt.datetime) else date


def read_options(
    given: SheetOptions, kind: SheetKind | None, network: Network | None = None, date: str | None = None
) -> ReadOptions:
    for name in given.keys() - SheetOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    options: dict[str, Any] = {**given, "kind": kind, "date": date}
    if isinstance(columns := given.get("column"), Mapping):
        options["column"] = [f"{role}={header}" for role, header in columns.items()]
    return options_for(network, Hints(**options))


def read_tables(network: Network, given: SheetOptions, **tables: Table | None) -> list[Source]:
    options, sources = read_options(given, None, network), []
    for name, table in tables.items():
        kind, expected = _TABLES[name]
        found = [] if table is None else read_sources(table, name, replace(options, kind=kind), name == "forecast")
        types = {event.type for source in found for event in source.reading.events}
        if expected and types and types.isdisjoint(expected):
            warn(f"{name}: holds no {name}; by its columns it was read as {', '.join(sorted(types))}")
        sources += found
    return sources
