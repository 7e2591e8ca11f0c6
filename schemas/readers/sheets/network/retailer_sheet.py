"""Sheets of retailers: one row a store with a column for each shelf, or one row for each store and product."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from schemas.fields import WEEKDAYS
from schemas.hints import Hints
from schemas.read_options import ReadOptions
from schemas.readers.reading import Reading, Rejection, fingerprint
from schemas.readers.sheets.network import schedules, term_columns
from schemas.readers.sheets.network.master_data import like, split_list
from schemas.readers.sheets.words import spellings
from schemas.readers.sheets.words.vocabulary import CASES, words_of
from schemas.tables.cells import cell_text
from schemas.tables.table import Column, Row, Table, plain_title
from schemas.terms import TERMS_BY_PRODUCT
from schemas.text import quoted
from schemas.understanding import TableUse

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_OPENS, _CLOSES = "opens,open,opening,opening time,open time", "closes,close,closing,closing time,close time"
COLUMNS = (
    Column("id", "text", f"id,{spellings.RETAILER},code"),
    Column("name", "text", "name,store name,retailer name,shop name"),
    Column("address", "text", "address,street address,adresse"),
    Column("lat", "degrees", "lat,latitude,breitengrad"),
    Column("lon", "degrees", "lon,lng,long,longitude,langengrad"),
    Column("service_minutes", "number", "service minutes,service time,unloading minutes,unload minutes,service min"),
    Column("window", "text", "window,delivery window,time window,windows,delivery windows,window 1"),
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
    Column("shelf", "count", "shelf,shelf size,shelf capacity,capacity,max stock,max,maximum"),
    Column("chain", "text", "chain,banner,fascia,kette,enseigne"),
    Column("hours", "text", "hours,opening hours,trading hours,store hours,offnungszeiten"),
    Column("second_window", "text", "second window,window 2"),
    Column("vehicle_types", "text", "vehicle types,vehicle type,truck types,truck type,allowed vehicles"),
    Column("usual_truck"),
    Column("max_visits", "count", "max visits,visits a day,visits per day,deliveries per day"),
    Column("min_drop", "number", "min drop,minimum drop,least drop"),
    Column("like"),
    Column("like_factor", "number"),
    *term_columns.COLUMNS,
    *(
        Column(day, "text", f"window {day},{day} window,{day},{name}")
        for day, name in zip(WEEKDAYS, _DAY_NAMES, strict=True)
    ),
)

_COPIED: tuple[str, ...] = ("name", "address", "lat", "lon", "service_minutes", "partner", "service_level")
_COPIED += ("chain", "usual_truck", "max_visits", "min_drop")
_CHANGES = frozenset({"shelf", "window", "earliest", "aliases", "gln", "delivery_days", "service_minutes"})
_RULES = frozenset({"chain", "hours", "vehicle_types", "usual_truck", "max_visits", "min_drop", "like", "closed_days"})
_RULES |= {column.name for column in term_columns.COLUMNS}
_SHELF_TITLE = re.compile(r"(?:shelf|capacity)[\s_:.-]*\(?(.+?)\)?|(.+?)[\s_:.-]+\(?shelf\)?", re.IGNORECASE)
_UNIT_IN_TITLE = re.compile(r"\s*[(\[](?:in )?(?:cases|cartons|units|pcs)[)\]]$", re.IGNORECASE)
_MINUTES = {"h": 60, "hours": 60, "hrs": 60, "s": 1 / 60, "sec": 1 / 60, "seconds": 1 / 60}
_YES, _NO = frozenset({"x", "y", "yes", "1", "true"}), frozenset({"-", "n", "no", "0", "false", "closed"})


class _BadCellError(ValueError):
    pass


@dataclass
class Store:
    line: int
    fields: dict[str, Any]  # as in the network
    depot: str | None = None
    is_depot: bool = False
    any_shelf: dict[str, float] | None = None  # from one figure for all products
    any_limit: dict[str, dict[str, float]] = field(default_factory=dict)  # likewise, `minimum` and `maximum`

    def with_limits(self, carried: Collection[str]) -> dict[str, Any]:
        """Its fields, with a limit that names no product put on each of the `carried` ones."""
        return self.fields | {
            name: {product: units[product] for product in carried if product in units} | self.fields.get(name, {})
            for name, units in self.any_limit.items()
        }


@dataclass
class Stores:
    understood: TableUse
    stores: list[Store] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)  # one for each column
    rejected: list[Rejection] = field(default_factory=list)
    listed_products: set[str] = field(default_factory=set)  # a store with no figure for one does not carry it


def lacks(found: Mapping[str, int]) -> list[str]:
    """A sheet that only changes known retailers needs no coordinates."""
    needs = ("id",) if found.keys() & (_CHANGES | _RULES) else ("id", "lat", "lon")
    return [name for name in needs if name not in found]


def is_surely_of_stores(table: Table) -> bool:
    """A report of stock may name a chain or a maximum too."""
    found = table.positions.keys() - ({"shelf"} if "shelf" in table.positions and _is_a_maximum(table) else set())
    return bool(found & _CHANGES) or found >= {"lat", "lon"}


def _is_a_maximum(table: Table) -> bool:
    return plain_title(table.title("shelf")) in ("max", "maximum")


def read_retailer_events(table: Table, options: ReadOptions, reading: Reading) -> None:
    packs = {product.id: product.case_pack for codes in options.codes[::-1] for product in codes.network.products}
    found = read_stores(table, options, packs, by_bare_titles=False)
    reading.tables.append(found.understood)
    for warning in found.warnings.values():
        reading.warn(warning)
    for rejection in found.rejected:
        reading.reject(rejection)
    stores = [store for store in found.stores if not store.is_depot]
    carried = {one.id: one.shelf for codes in options.codes[::-1] for one in codes.network.retailers}
    for store in stores:
        store.fields = store.with_limits([*carried.get(store.fields["id"], ()), *store.fields.get("shelf", ())])
        if not all(store.fields[name] for name in store.any_limit):
            reading.warn("a minimum or maximum that names no product is not used for a store without known shelves")
    contents = [(store.depot, sorted(store.fields.items())) for store in stores]
    name = fingerprint(options.sending, contents)
    for number, store in enumerate(stores, 1):
        if store.any_shelf is not None:
            reason = "shelf: names no product; add a product column, or head it with the product as in 'shelf 101'"
            reading.reject(Rejection(store.line, reason))
        else:
            event = {"type": "retailer", "id": f"{name}-{number}", "depot": store.depot, "retailer": store.fields}
            reading.add(store.line, event)


def read_stores(table: Table, options: Hints, packs: Mapping[str, float], by_bare_titles: bool = True) -> Stores:
    """`packs` has the units in a case of each product. `by_bare_titles` takes a column headed `milk` as its shelf."""
    _tell_chain_from_store(table, options)
    shelves = _shelf_columns(table, packs, by_bare_titles)
    columns = table.columns() | {at: Column(f"shelf {product}", "count") for at, product in shelves.items()}
    columns |= {at: column for at, column in term_columns.term_columns(table, packs).items() if at not in shelves}
    words = {column.name: set(words_of(cell_text(table.header[at]))) for at, column in columns.items()}
    found = Stores(table.understood(columns), listed_products=set(shelves.values()))
    by_id: dict[str, Store] = {}
    for row in table.rows(columns, options):
        try:
            store = _store(row, words, packs, found.warnings)
            _merge(by_id.setdefault(store.fields["id"], store), store)
            found.listed_products.update(store.fields.get("shelf", ()))
        except _BadCellError as error:
            found.rejected.append(Rejection(row.line, str(error), table.excerpt(row)))
    found.stores = list(by_id.values())
    return found


def _tell_chain_from_store(table: Table, options: Hints) -> None:
    """Beside a column `Store` with more values, `Retailer` is the chain."""
    places = [at for at, title in table.other_titles().items() if plain_title(title) in ("store", "shop", "branch")]
    if places and "chain" not in table.positions and plain_title(table.title("id")) == "retailer":
        rows = list(table.rows({table.positions["id"]: Column("chain"), places[0]: Column("id")}, options))
        if len({row.values.get("id") for row in rows} - {None}) > len({row.values.get("chain") for row in rows}):
            table.positions |= {"chain": table.positions["id"], "id": places[0]}


def _shelf_columns(table: Table, products: Collection[str], by_bare_titles: bool) -> dict[int, str]:
    """Those that the table has found no other use for, and those that are headed `Shelf (milk)`."""
    by_title = {product.casefold(): product for product in products}
    titles = table.other_titles()
    if "shelf" in table.positions and "product" not in table.positions:
        remark = re.search(r"\((.+)\)", table.title("shelf"))
        if remark and remark[1].casefold() in by_title:
            at = table.positions.pop("shelf")
            titles[at] = table.header[at]
    shelves = {}
    for position, cell in titles.items():
        title = _UNIT_IN_TITLE.sub("", cell_text(cell)[:250])
        if (found := _SHELF_TITLE.fullmatch(title)) and not plain_title(title).startswith("shelflife"):
            title = found[1] or found[2]
        elif not by_bare_titles or title.casefold() not in by_title:
            continue
        shelves[position] = title if title in products else by_title.get(title.casefold(), title)
    return shelves


def _store(row: Row, words: Mapping[str, set[str]], packs: Mapping[str, float], warnings: dict[str, str]) -> Store:
    """`words` are those of each column's title, which may name its unit."""
    values = row.values
    if row.problem or "id" not in values:
        raise _BadCellError(row.problem or "id: is blank")
    fields = {name: values[name] for name in ("id", *_COPIED) if name in values}
    for word in words.get("service_minutes", set()) & _MINUTES.keys() if "service_minutes" in fields else ():
        fields["service_minutes"] *= _MINUTES[word]
    if aliases := [*split_list(values.get("aliases", "")), *split_list(values.get("gln", ""))]:
        fields["aliases"] = aliases
    if "vehicle_types" in values and values["vehicle_types"].lower() not in ("any", "all"):
        fields["vehicle_types"] = split_list(values["vehicle_types"])
    if "like" in values:
        fields["like"] = like(values)
    fields |= _times(values, words, warnings)

    def units(product: str, column: str) -> float:
        if not words[column] & CASES - set(words_of(product)):
            return values[column]
        if product not in packs:
            raise _BadCellError(
                f"{column.partition(' ')[0]}: is in cases, and the case pack of {quoted(product)} is not known"
            )
        return values[column] * packs[product]

    shelf = {name[6:]: units(name[6:], name) for name in values if name.startswith("shelf ")}
    for_all = None
    if "product" in values and "shelf" in values:
        shelf[values["product"]] = units(values["product"], "shelf")
    elif "shelf" in values:
        for_all = {product: units(product, "shelf") for product in packs}
    if shelf:
        fields["shelf"] = dict(sorted(shelf.items()))
    store = Store(row.line, fields, values.get("depot"), values.get("kind", "").lower() == "depot", for_all)
    for column in sorted(values, key=lambda column: " " not in column):
        name, _, product = column.partition(" ")
        if name not in TERMS_BY_PRODUCT:
            continue
        if product := product or values.get("product") or "":
            fields.setdefault(name, {})[product] = values[column] if name.endswith("days") else units(product, column)
        elif not name.endswith("days"):
            store.any_limit[name] = {product: units(product, column) for product in (*packs, *shelf)}
        elif name in fields:
            fields[name] = dict.fromkeys((*packs, *shelf), values[column]) | fields[name]
        else:
            fields[name] = values[column]
    return store


def _merge(first: Store, again: Store) -> None:
    """Further rows of a store add shelves. They may repeat what the first says, but not contradict it."""
    for name, value in again.fields.items():
        by_product = name in ("shelf", *TERMS_BY_PRODUCT) and isinstance(value, dict)
        by_product = by_product and isinstance(first.fields.setdefault(name, {}), dict)
        entries, known = (value.items(), first.fields[name]) if by_product else ([(name, value)], first.fields)
        for key, entry in list(entries):
            if known.setdefault(key, entry) != entry:
                raise _BadCellError(f"store {quoted(first.fields['id'])} has another {name} on line {first.line}")


def _times(values: Mapping[str, Any], words: Mapping[str, set[str]], warnings: dict[str, str]) -> dict[str, Any]:
    """A column for a weekday holds its window if its title says so, or a tick for a delivery day."""
    fields: dict[str, Any] = {}
    for name in values.keys() & {"delivery_days", "closed_days"}:
        fields[name] = _read(schedules.weekdays, name, values[name], "mon wed fri, or mon-fri")
    if "hours" in values:
        is_always = re.fullmatch(r"24 ?(?:h|hours|/7)", values["hours"].lower())
        if spans := schedules.windows("0:00-24:00" if is_always else values["hours"]):
            fields["hours"] = [min(one["from"] for one in spans), max(one["to"] for one in spans)]
        else:
            warnings.setdefault(
                "hours", f"hours such as {quoted(values['hours'])} are not like 08:00-20:00, and are not used"
            )
    by_day = {day: values[day] for day in WEEKDAYS if day in values and values[day].lower() not in _NO}
    for day in [day for day, text in by_day.items() if text.lower() not in _YES and "window" not in words[day]]:
        warnings.setdefault(
            "days", f"{quoted(by_day.pop(day))} under {day} is not used; for windows, head it 'window {day}'"
        )
    if ticked := [day for day, text in by_day.items() if text.lower() in _YES]:
        fields.setdefault("delivery_days", list(by_day))
    texts = [values[name] for name in ("window", "second_window") if name in values]
    texts += [f"{day} {text}" for day, text in by_day.items() if day not in ticked]
    windows = [one for text in texts for one in _read(schedules.windows, "window", text, "05:00-09:00")]
    if "window" not in values and values.keys() & {"earliest", "latest"}:
        ends = values.get("earliest", dt.time(0)), values.get("latest", dt.time(23, 59))
        windows.insert(0, dict(zip(("from", "to"), map(schedules.clock_text, ends), strict=True)))
    if len(windows) == 1 and "days" not in windows[0]:
        return fields | {"window": [windows[0]["from"], windows[0]["to"]]}
    return fields | ({"windows": windows} if windows else {})


def _read(reader: Callable[[str], Any], name: str, text: str, example: str) -> Any:
    if (value := reader(text)) is None:
        raise _BadCellError(f"{name}: {quoted(text)} is not like {example}")
    return value
