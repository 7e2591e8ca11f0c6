"""Sheets of sales, stock and deliveries, and sheets that list events by their type."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from schemas.events import EVENT_TYPES
from schemas.read_options import ReadOptions
from schemas.readers.edi.vocabulary import UNITS
from schemas.readers.reading import Reading, Rejection, fingerprint
from schemas.readers.sheets import spellings
from schemas.readers.tally import DELIVERY, SALES, STOCK, Figure, Tally
from schemas.tables.cells import Cells, convert
from schemas.tables.table import Column, Row, Table, plain_title
from schemas.text import quoted
from schemas.unreadable import UnreadableError

COLUMNS = (
    Column("retailer", "text", f"{spellings.RETAILER},gln,retailer name,store name"),
    Column("product", "text", f"{spellings.PRODUCT},product name,item name"),
    Column("gtin", "text", spellings.GTIN),
    Column("depot", "text", spellings.DEPOT),
    Column(
        "date",
        "moment",
        "date,sales date,sale date,business date,stock date,count date,delivery date,report date,to date,end date,"
        "transaction date,inventory date,snapshot date,period end,day,as of,as of date,to,datum,fecha,jour",
    ),
    Column("from_date", "date", "from date,start date,period start,from"),
    Column("week_ending", "date", "week ending,week end,week ended,week ending date"),
    Column("week_starting", "date", "week starting,week start,week beginning,week commencing,week of"),
    Column("at", "moment", "at,timestamp,datetime,sold at,counted at"),
    Column("time", "clock"),
    Column("quantity", "count", "quantity,qty,units,pieces,pcs,cases,menge,anzahl,quantite,cantidad,unidades,aantal"),
    Column("sold", "count", "sold,units sold,quantity sold,qty sold,sold quantity,sales quantity,sales qty,"
           "sold qty,sales units,sold units,unit sales,cases sold,pos qty,pos units,verkauft,absatz,verkaufsmenge,"
           "quantite vendue,unidades vendidas"),
    Column("sales", "count", "sales,ventes,ventas,demand"),
    Column("returns", "count", "returns,returned,units returned"),
    Column("stock", "count", "stock,on hand,stock on hand,quantity on hand,qty on hand,on hand qty,on hand quantity,"
           "units on hand,in stock,closing stock,stock count,stock level,stock quantity,stock qty,inventory,soh,"
           "on hand units,stock units,current stock,counted,counted quantity,bestand,lagerbestand,voorraad"),
    Column("delivered", "count", "delivered,received,quantity received,quantity delivered"),
    Column("unit", "text", "unit,uom,unit of measure,einheit"),
    Column("part"),
    Column("type", "text", "type,event,event type,kind"),
    Column("id", "text", "event id,id"),
    Column("factor", "number"),
    Column("deviation", "number"),
)  # fmt: skip

_FIGURES = ("quantity", "sold", "sales", "stock", "delivered")
_DATES = ("date", "at", "week_ending", "week_starting")
_KINDS = {"sales": SALES, "stock": STOCK, "deliveries": DELIVERY}
_TYPES = {plain_title(name): name for name in EVENT_TYPES} | _KINDS | {"return": "return", "inventory": STOCK}
_HINTS = {
    SALES: r"sales?|sold|umsatz|absatz|ventes|ventas",
    STOCK: r"stocks?|stocktake|inventory|on.?hand|counts?|bestand|inventur|voorraad",
    DELIVERY: r"deliver(?:y|ies|ed)|received",
    "other": r"forecasts?|orders?|supply",
}
_MONEY = re.compile(r"[$€£¥]|\b(?:eur|usd|gbp|chf|value|amount)\b", re.IGNORECASE)


def lacks(found: Mapping[str, int]) -> list[str]:
    if {"type", "id", "date"} <= found.keys():
        return []
    needs = {"date": _DATES, "quantity (or sold, or stock)": _FIGURES}
    return lacks_beside_dates(found) + [need for need, names in needs.items() if found.keys().isdisjoint(names)]


def lacks_beside_dates(found: Mapping[str, int]) -> list[str]:
    """For a sheet that has a column for each date."""
    needs = {"retailer": ("retailer",), "product": ("product", "gtin")}
    return [need for need, names in needs.items() if found.keys().isdisjoint(names)]


def date_titles(table: Table, options: ReadOptions) -> dict[int, dt.date]:
    titles = table.other_titles()
    days = convert([Cells("header", "date", dict.fromkeys(titles.values(), table.line))], table.grid, options)[0]
    return {position: days[title] for position, title in titles.items() if isinstance(days[title], dt.date)}


def read_reports(table: Table, name: str, options: ReadOptions, reading: Reading) -> None:
    _ReportSheet(table, name, options, reading).read()


class _ReportSheet:
    def __init__(self, table: Table, name: str, options: ReadOptions, reading: Reading) -> None:
        self._table, self._name, self._options, self._reading = table, name, options, reading
        self._tallies: dict[str | None, Tally] = {}  # by part
        self._seen_lines: Counter[str] = Counter()
        self._blank_rows = 0
        self._days = date_titles(table, options) if lacks(table.positions) else {}
        self._typed = self._lists_event_types()
        self._figures = self._figure_columns()

    def read(self) -> None:
        for row in self._rows():
            if row.problem:
                self._reject(row, row.problem)
            elif self._typed:
                self._typed_row(row)
            else:
                self._figures_of(row, self._figures)
        for part, tally in self._tallies.items():
            tally.drop_withheld()
            shared = {SALES: {"part": part}, DELIVERY: {"part": part}} if part else {}
            tally.emit(tally.digest(part), shared, self._reading)
        if repeats := sum(tally.repeats for tally in self._tallies.values()):
            self._reading.warn(f"{repeats} rows repeat a retailer, product and date, and were added to the first")
        if self._blank_rows:
            self._reading.warn(f"{self._blank_rows} rows have no quantity and were skipped, not taken as zero")

    def _rows(self) -> Iterator[Row]:
        unused = {*_FIGURES, "returns"} - {*self._figures, *(["returns"] if self._sells() else [])}
        unused |= set() if self._typed else {"type", "id", "factor", "deviation"}
        unused |= set() if any(figure[0] == STOCK for figure in self._figures.values()) else {"time"}
        columns = {at: column for at, column in self._table.columns().items() if column.name not in unused}
        columns |= {at: Column(f"day {at}", "count") for at in self._days}
        for row in self._table.rows(columns, self._options):
            if row.problem or not self._days:
                yield row
                continue
            labels = {name: value for name, value in row.values.items() if not name.startswith("day ")}
            for at, day in self._days.items():
                if f"day {at}" in row.values:
                    yield replace(row, values=labels | {"date": day, "quantity": row.values[f"day {at}"]})

    def _sells(self) -> bool:
        return any(event_type == SALES for event_type, _ in self._figures.values())

    def _lists_event_types(self) -> bool:
        """A column headed `type` may as well hold kinds of bread."""
        if "type" not in self._table.positions:
            return False
        rows = self._table.rows({self._table.positions["type"]: Column("type")}, self._options)
        return any(plain_title(row.values.get("type", "")) in _TYPES for row in rows)

    def _figure_columns(self) -> dict[str, tuple[str, str | None]]:
        """The event type and unit of each column of quantities that is read."""
        table, found = self._table, self._table.positions
        types = {
            name: kind for name, kind in (("sold", SALES), ("stock", STOCK), ("delivered", DELIVERY)) if name in found
        }
        if self._typed and "quantity" in found:
            types = {"quantity": SALES}
        elif self._days or ("quantity" in found and "sold" not in found):
            kind = self._kind_of_quantity()
            types |= {"quantity": kind} if kind not in types.values() else {}
        if SALES not in types.values() and "sales" in found and not _MONEY.search(table.title("sales")):
            types["sales"] = SALES
        if not types and not self._typed:
            raise UnreadableError(table.line, "the header has no column of quantities, only one of money")
        return {name: (kind, _unit_in(table.title(name)) if name in found else None) for name, kind in types.items()}

    def _kind_of_quantity(self) -> str:
        if self._options.kind is not None:
            return _KINDS[self._options.kind]
        table = self._table
        file_name = re.split(r"[/\\]", self._name)[-1]
        date_title = table.title("date") if "date" in table.positions else ""
        doubt = ""
        for label in (date_title, table.grid.sheet, file_name, table.heading[:500]):
            words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower()
            kinds = [kind for kind, hint in _HINTS.items() if re.search(rf"(?<![a-z])(?:{hint})(?![a-z])", words)]
            if len(kinds) == 1 and kinds != ["other"]:
                return kinds[0]
            doubt = doubt or (label if kinds and label != date_title else "")
        if doubt and not table.positions.keys() & {"stock", "delivered"}:
            cause = f"{quoted(doubt)} leaves open whether the quantities are sales"
            raise UnreadableError(table.line, f"{cause}; head them sold, stock or delivered, or set the option kind")
        return SALES

    def _typed_row(self, row: Row) -> None:
        values = row.values
        event_type = _TYPES.get(plain_title(values.get("type", "")))
        if event_type is None:
            return self._reject(row, f"type: {quoted(values.get('type', ''))} is not a type of event")
        if event_type == "return" and "quantity" in values:
            values["quantity"] = -abs(values["quantity"])
        if event_type == "return" or (event_type == "sale" and "at" not in values):
            event_type, row = SALES, replace(row, values={name: one for name, one in values.items() if name != "id"})
        if "id" not in row.values and event_type in _KINDS.values():
            return self._figures_of(row, {name: (event_type, unit) for name, (_, unit) in self._figures.items()})
        values["type"] = event_type
        if "date" in values:
            values["date"] = values["date"].date()
        return self._add_alone(row.line, values)

    def _figures_of(self, row: Row, figures: Mapping[str, tuple[str, str | None]]) -> None:
        values = row.values
        retailer, product, period = values.get("retailer"), values.get("product") or values.get("gtin"), _period(values)
        filled = [name for name in figures if name in values]
        if not filled:
            self._blank_rows += 1
            return None
        if retailer is None or product is None or period is None:
            blank = "retailer" if not retailer else "product" if not product else "date"
            return self._reject(row, f"{blank}: is blank")
        codes = (values["gtin"],) if values.get("gtin", product) != product else ()
        for name in filled:
            event_type, unit = figures[name]
            quantity = values[name] - (abs(values.get("returns", 0)) if event_type == SALES else 0)
            if "unit" in values:
                unit, factor = UNITS.get(values["unit"].upper()) or (values["unit"], 1)
                quantity *= factor
            first, last = period
            if event_type == SALES and "at" in values and isinstance(last, dt.datetime):
                sale = {"type": "sale", "depot": values.get("depot"), "retailer": retailer, "product": product}
                self._add_alone(
                    row.line, sale | {"product_codes": codes, "unit": unit, "at": last, "quantity": quantity}
                )
                continue
            if event_type != STOCK and isinstance(last, dt.datetime):
                last = last.date()
            if event_type == DELIVERY and first is not None:
                self._reading.warn("deliveries summed over several days cannot be put on one, and were skipped")
                continue
            first = first if event_type == SALES else None
            key = (event_type, values.get("depot"), retailer, product, unit, first, last)
            self._tally(values).add(key, Figure(quantity, row.line, (), codes))
        return None

    def _tally(self, values: Mapping[str, Any]) -> Tally:
        part = values.get("part")
        return self._tallies.get(part) or self._tallies.setdefault(part, Tally())

    def _add_alone(self, line: int, values: dict[str, Any]) -> None:
        """The id comes from the row itself, so that exports which overlap do not count a till line twice."""
        if "id" not in values:
            content = fingerprint(*(f"{name}={value}" for name, value in sorted(values.items())))
            self._seen_lines[content] += 1
            values["id"] = f"{content}-{self._seen_lines[content]}"
        self._reading.add(line, values)

    def _reject(self, row: Row, reason: str) -> None:
        sheet = self._table.grid.sheet
        reason = f"sheet {quoted(sheet)}, {reason}" if sheet else reason
        self._reading.reject(Rejection(row.line, reason, self._table.excerpt(row)))
        values, period = row.values, _period(row.values)
        if period is not None:
            for event_type, _ in self._figures.values():
                product = values.get("product") or values.get("gtin", "")
                self._tally(values).withhold(event_type, values.get("retailer", ""), product, period[1])


def _period(values: Mapping[str, Any]) -> tuple[dt.date | None, dt.date] | None:
    """The first day, if there are several, and the last day or the instant."""
    last = values.get("at") or values.get("date")
    if last is None:
        if "week_ending" in values:
            return values.get("week_starting") or values["week_ending"] - dt.timedelta(6), values["week_ending"]
        start = values.get("week_starting")
        return (start, start + dt.timedelta(6)) if start else None
    day = last.date() if isinstance(last, dt.datetime) else last
    if "time" in values and "at" not in values:
        last = dt.datetime.combine(day, values["time"])
    if isinstance(last, dt.datetime) and last.time() == dt.time():
        last = day
    first = values.get("from_date")
    return (first if first != day else None), last


def _unit_in(title: str) -> str | None:
    found = re.search(r"(?<![a-z])(?:(cases?|cartons?|boxes)|(kg|lb|pallets?))(?![a-z])", title.lower())
    return None if found is None else "case" if found[1] else found[2]
