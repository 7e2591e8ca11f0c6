"""From the arguments of the Python interface to a network and its sources."""

import datetime as dt
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol, TypedDict, get_args

from schemas.errors import InputError
from schemas.network import Network, load_network, parse_network
from schemas.read_options import DateOrder, DecimalMark, ReadOptions, SheetKind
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


def read_options(given: SheetOptions, kind: SheetKind | None, network: Network | None = None) -> ReadOptions:
    for name in given.keys() - SheetOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    for name, choices in (("date_order", DateOrder), ("decimal", DecimalMark), ("kind", SheetKind)):
        if (value := {**given, "kind": kind}.get(name)) not in (None, *get_args(choices)):
            raise InputError(name, f"should be one of {', '.join(get_args(choices))} (got {value!r})")
    return ReadOptions({partner.id: partner for partner in network.partners} if network else {}, kind=kind, **given)


def read_tables(network: Network, given: SheetOptions, **tables: Table | None) -> list[Source]:
    sources = []
    for name, table in tables.items():
        kind, expected = _TABLES[name]
        options = read_options(given, kind, network)
        found = [] if table is None else read_sources(table, name, options, is_forecast=name == "forecast")
        types = {event.type for source in found for event in source.reading.events}
        if expected and types and types.isdisjoint(expected):
            warn(f"{name}: holds no {name}; by its columns it was read as {', '.join(sorted(types))}")
        sources += found
    return sources
