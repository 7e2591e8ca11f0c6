"""Sheets of retailers: one row a store with a column for each shelf, or one row for each store and product."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from schemas.fields import WEEKDAYS
from schemas.read_options import ReadOptions
from schemas.readers.reading import Reading, Rejection, fingerprint
from schemas.readers.sheets import spellings
from schemas.tables.cells import cell_text
from schemas.tables.dates import read_clock
from schemas.tables.table import Column, Row, Table, plain_title
from schemas.text import quoted

_OPENS, _CLOSES = "opens,open,opening,opening time,open time", "closes,close,closing,closing time,close time"
COLUMNS = (
    Column("id", "text", f"id,{spellings.RETAILER},code"),
    Column("name", "text", "name,store name,retailer name,shop name"),
    Column("address", "text", "address,street address,adresse"),
    Column("lat", "degrees", "lat,latitude,breitengrad"),
    Column("lon", "degrees", "lon,lng,long,longitude,langengrad"),
    Column("service_minutes", "number", "service minutes,service time,unloading minutes,unload minutes,service min"),
    Column("window", "text", "window,delivery window,time window"),
    Column("earliest", "clock", f"earliest,window start,window from,window open,earliest arrival,{_OPENS},from"),
    Column("latest", "clock", f"latest,window end,window to,window close,latest arrival,{_CLOSES},to,until"),
    Column("delivery_days"),
    Column("closed_days", "text", "closed days,closed on"),
    Column("aliases", "text", "aliases,alias"),
    Column("gln"),
    Column("partner"),
    Column("service_level", "number"),
    Column("depot", "text", spellings.DEPOT),
    Column("kind", "text", "kind,type,role"),
    Column("product", "text", spellings.PRODUCT),
    Column("shelf", "count", "shelf,shelf size,shelf capacity,capacity,max stock"),
)

_COPIED = ("name", "address", "lat", "lon", "service_minutes", "partner", "service_level")
_SHELF_TITLE = re.compile(r"(?:shelf|capacity)[\s_:.-]*\(?(.+?)\)?|(.+?)[\s_:.-]+\(?shelf\)?", re.IGNORECASE)
_RANGE = r"\s*(?:-|\u2013|\u2014|\bto\b)\s*"


class _BadCellError(ValueError):
    pass


@dataclass
class Store:
    line: int
    fields: dict[str, Any]  # as in the network
    depot: str | None = None
    is_depot: bool = False
    any_shelf: float | None = None  # for each product that has no column or row of its own


@dataclass
class Stores:
    stores: list[Store] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    listed_products: set[str] = field(default_factory=set)  # a store with no figure for one does not carry it


def lacks(found: Mapping[str, int]) -> list[str]:
    """A sheet that only changes known retailers needs no coordinates."""
    changes = found.keys() & {"shelf", "window", "earliest", "aliases", "gln", "delivery_days", "service_minutes"}
    needs = ("id",) if changes else ("id", "lat", "lon")
    return [name for name in needs if name not in found]


def read_retailer_events(table: Table, _name: str, options: ReadOptions, reading: Reading) -> None:
    found = read_stores(table, options)
    for rejection in found.rejected:
        reading.reject(rejection)
    stores = [store for store in found.stores if not store.is_depot]
    contents = [(store.depot, sorted(store.fields.items())) for store in stores]
    name = fingerprint(options.sending, contents)
    for number, store in enumerate(stores, 1):
        if store.any_shelf is not None:
            reason = "shelf: names no product; add a product column, or head it with the product as in 'shelf 101'"
            reading.reject(Rejection(store.line, reason))
        else:
            event = {"type": "retailer", "id": f"{name}-{number}", "depot": store.depot, "retailer": store.fields}
            reading.add(store.line, event)


def read_stores(table: Table, options: ReadOptions, products: Collection[str] = ()) -> Stores:
    """A column headed by one of `products` is that product's shelf."""
    shelves = shelf_columns(table, products)
    columns = table.columns() | {at: Column(f"shelf {product}", "count") for at, product in shelves.items()}
    found = Stores(listed_products=set(shelves.values()))
    by_id: dict[str, Store] = {}
    for row in table.rows(columns, options):
        try:
            store = _store(row)
            _merge(by_id.setdefault(store.fields["id"], store), store)
            found.listed_products.update(store.fields.get("shelf", ()))
        except _BadCellError as error:
            found.rejected.append(Rejection(row.line, str(error), table.excerpt(row)))
    found.stores = list(by_id.values())
    return found


def split_list(text: str) -> list[str]:
    return [word.strip() for word in re.split(r"[;,|\n]", text) if word.strip()]


def shelf_columns(table: Table, products: Collection[str]) -> dict[int, str]:
    by_title = {product.casefold(): product for product in products}
    shelves = {}
    for position, cell in table.other_titles().items():
        title = cell_text(cell)[:250]
        if (found := _SHELF_TITLE.fullmatch(title)) and not plain_title(title).startswith("shelflife"):
            title = found[1] or found[2]
        elif title.casefold() not in by_title:
            continue
        shelves[position] = title if title in products else by_title.get(title.casefold(), title)
    return shelves


def _store(row: Row) -> Store:
    values = row.values
    if row.problem or "id" not in values:
        raise _BadCellError(row.problem or "id: is blank")
    fields = {name: values[name] for name in ("id", *_COPIED) if name in values}
    if aliases := [*split_list(values.get("aliases", "")), *split_list(values.get("gln", ""))]:
        fields["aliases"] = aliases
    if window := _window(values):
        fields["window"] = [clock.isoformat("seconds" if clock.second else "minutes") for clock in window]
    fields |= {name: _weekdays(name, values[name]) for name in ("delivery_days", "closed_days") if name in values}
    shelf = {name.removeprefix("shelf "): units for name, units in values.items() if name.startswith("shelf ")}
    if "product" in values and "shelf" in values:
        shelf[values["product"]] = values.pop("shelf")
    if shelf:
        fields["shelf"] = dict(sorted(shelf.items()))
    is_depot = values.get("kind", "").lower() == "depot"
    return Store(row.line, fields, values.get("depot"), is_depot, values.get("shelf"))


def _merge(first: Store, again: Store) -> None:
    """Further rows of a store add shelves. They may repeat what the first says, but not contradict it."""
    for name, value in again.fields.items():
        entries = value.items() if name == "shelf" else [(name, value)]
        known = first.fields.setdefault("shelf", {}) if name == "shelf" else first.fields
        for key, entry in list(entries):
            if known.setdefault(key, entry) != entry:
                raise _BadCellError(f"store {quoted(first.fields['id'])} has another {name} on line {first.line}")


def _window(values: Mapping[str, Any]) -> list[dt.time]:
    if "window" in values:
        ends = [read_clock(end) for end in re.split(_RANGE, values["window"][:100])]
        if len(ends) != 2 or None in ends:
            raise _BadCellError(f"window: {quoted(values['window'])} is not like 05:00-09:00")
        return [end for end in ends if end is not None]
    if "earliest" in values or "latest" in values:
        return [values.get("earliest", dt.time(0)), values.get("latest", dt.time(23, 59))]
    return []


def _weekdays(name: str, text: str) -> list[str]:
    if text.lower() in ("daily", "all", "any", "every day"):
        return list(WEEKDAYS)
    days: list[str] = []
    for word in re.findall(r"[^\s,;|/+&]+", re.sub(_RANGE, "-", text[:200].lower())):
        ends = [[at for at, day in enumerate(WEEKDAYS) if day.startswith(end[:3])] for end in word.split("-")]
        if len(ends) > 2 or any(len(matches) != 1 for matches in ends):
            raise _BadCellError(f"{name}: {quoted(text)} is not like mon wed fri, or mon-fri")
        first, last = ends[0][0], ends[-1][0]
        days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return [day for day in WEEKDAYS if day in days]
