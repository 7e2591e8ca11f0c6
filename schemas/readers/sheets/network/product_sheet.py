"""A sheet of products. A title may give a figure in another unit, as `Shelf life (weeks)` or `Case price`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Any

from schemas.hints import Hints
from schemas.network import Product
from schemas.readers.sheets.network.master_data import checked, like, split_list
from schemas.readers.sheets.words import spellings
from schemas.readers.sheets.words.vocabulary import CASES, words_of
from schemas.tables.cells import cell_text
from schemas.tables.files import read_grids
from schemas.tables.numbers import number_readings
from schemas.tables.remarks import TOTAL, skipped_warning
from schemas.tables.table import Column, Row, Table, find_tables
from schemas.text import quoted
from schemas.understanding import TableUse
from schemas.unreadable import UnreadableError


def _or_of_a_case(*titles: str) -> str:
    return ",".join([*titles, *(f"case {titles[0]},{titles[0]} per case,{titles[0]} case".split(","))])


COLUMNS = (
    Column("id", "text", f"id,{spellings.PRODUCT},code"),
    Column("name", "text", "name,product name,item name,description"),
    Column(
        "price",
        "number",
        _or_of_a_case("price", "unit price", "selling price", "sales price", "preis", "prix", "precio"),
    ),
    Column("cost", "number", _or_of_a_case("cost", "unit cost", "cost price", "kosten")),
    Column("volume", "number", _or_of_a_case("volume", "unit volume")),
    Column(
        "weight",
        "number",
        _or_of_a_case("weight", "unit weight", "gross weight", "kg", "weight kg", "weight g", "gewicht"),
    ),
    Column("case_pack", "count", "case pack,case size,pack size,units per case,pack"),
    Column("holding_cost", "number", "holding cost,holding"),
    Column("shelf_life_days", "text", "shelf life days,shelf life,shelf life weeks,shelf life months,shelf life hours"),
    Column("aliases", "text", "aliases,alias"),
    Column("gtin", "text", spellings.GTIN),
    Column("case_aliases", "text", "case aliases,case gtin,case barcode,case ean"),
    Column("shelf", "count", "shelf,shelf size,default shelf"),
    Column("category", "text", "category,product category,product group,item group,warengruppe"),
    Column("like"),
    Column("like_factor", "number"),
    Column("from_date", "date", "from date,launch,launch date,listed from,valid from"),
    Column("until_date", "date", "until date,delisting,delisting date,delist date,listed until,valid until"),
)
_DAYS = {"hour": 1 / 24, "hr": 1 / 24, "h": 1 / 24, "day": 1, "d": 1, "night": 1, "week": 7, "wk": 7, "w": 7}
_DAYS |= {"month": 30, "mth": 30, "year": 365, "yr": 365, "annum": 365}
_KILOGRAMS = {"g": 0.001, "gram": 0.001, "lb": 0.45359237, "oz": 0.028349523}
_SUBUNITS = {"cent": 0.01, "pence": 0.01, "ct": 0.01, "p": 0.01}
_SIZE_TITLE = re.compile(r"size[\s_:.-]+\(?(.+?)\)?", re.IGNORECASE)


@dataclass
class Assortment:
    understood: TableUse
    products: dict[str, dict[str, Any]] = field(default_factory=dict)
    stated: dict[str, dict[str, Any]] = field(default_factory=dict)  # what each row fills in, at its default or not
    shelves: dict[str, float] = field(default_factory=dict)  # for stores that give none
    warnings: list[str] = field(default_factory=list)


def read_products(data: bytes, options: Hints) -> Assortment:
    tables = find_tables(read_grids(data, options.encoding), COLUMNS, lacks)
    table = max(tables, key=lambda table: len(table.positions.keys() - {"name", "aliases", "shelf"}))
    titled = ((at, _SIZE_TITLE.fullmatch(cell_text(title)[:200])) for at, title in table.other_titles().items())
    columns = table.columns() | {at: Column(f"size {found[1]}", "number") for at, found in titled if found}
    assortment = Assortment(table.understood(columns))
    missing: dict[str, list[str]] = {"price": [], "volume": [], "case_pack": []}
    rows = list(table.rows(columns, options))
    if len(rows) > 1 and TOTAL.fullmatch(rows[-1].values.get("id", "")):
        assortment.warnings.append(skipped_warning([rows.pop().line]))
    for row in rows:
        fields = _fields(table, row)
        if fields["id"] in assortment.products:
            raise UnreadableError(row.line, f"product {quoted(fields['id'])} is listed twice")
        for name, ids in missing.items():
            ids += [fields["id"]] if name not in fields or (name == "price" and "cost" not in fields) else []
        if "shelf" in fields:
            assortment.shelves[fields["id"]] = fields.pop("shelf")
        assortment.products[fields["id"]] = checked(Product, fields, row.line)
        assortment.stated[fields["id"]] = {name: value for name, value in fields.items() if value or value == 0}
    if not assortment.products:
        raise UnreadableError(table.line, "no product follows the header")
    outcomes = {
        "price": "price or cost is missing for {}; a lost sale costs their difference",
        "volume": "volume is missing for {}, so a unit takes 1 of a truck's capacity",
        "case_pack": "case pack is missing for {}, so single units are delivered",
    }
    assortment.warnings += table.warnings() + [
        outcomes[name].format(_listed(ids)) for name, ids in missing.items() if ids
    ]
    return assortment


def lacks(found: Mapping[str, int]) -> list[str]:
    return ["id"] if "id" not in found else [] if len(found) > 1 else ["price"]


def _listed(ids: list[str]) -> str:
    return ", ".join(map(quoted, ids[:10])) + (f" and {len(ids) - 10:,} more" if ids[10:] else "")


def _fields(table: Table, row: Row) -> dict[str, Any]:
    """As in the network: for a unit, in days and in kilograms."""
    fields = dict(row.values)
    if row.problem or "id" not in fields:
        raise UnreadableError(row.line, row.problem or "id: is blank")
    for name in fields.keys() & {"price", "cost", "volume", "weight", "holding_cost", "shelf"}:
        fields[name] = round(fields[name] * _factor(table, name, fields.get("case_pack"), row.line), 9)
    if "shelf_life_days" in fields:
        fields["shelf_life_days"] = _shelf_life(table.title("shelf_life_days"), fields["shelf_life_days"], row.line)
    size = {name.removeprefix("size "): fields.pop(name) for name in list(fields) if name.startswith("size ")}
    fields["size"] = size | ({"kg": fields.pop("weight")} if "weight" in fields else {})
    fields["aliases"] = split_list(fields.get("aliases", "")) + split_list(fields.pop("gtin", ""))
    fields["case_aliases"] = split_list(fields.get("case_aliases", ""))
    fields["like"] = like(fields)
    fields.pop("like_factor", None)
    return fields


def _factor(table: Table, name: str, case_pack: float | None, line: int) -> float:
    title = table.title(name)
    words = words_of(title)
    if "%" in words:
        raise UnreadableError(table.line, f"{quoted(title)}: should be an amount for one unit, not a share")
    factor = _named_factor(words, {"weight": _KILOGRAMS, "volume": {}, "shelf": {}}.get(name, _SUBUNITS))
    if name == "holding_cost":
        factor /= _named_factor(words, _DAYS)
    if not CASES.intersection(words):
        return factor
    if not case_pack:
        raise UnreadableError(line, f"{quoted(title)} is in cases, but the case pack is missing")
    return factor * case_pack if name == "shelf" else factor / case_pack


def _named_factor(words: list[str], factors: Mapping[str, float]) -> float:
    return next((factors[word.removesuffix("s")] for word in words if word.removesuffix("s") in factors), 1)


def _shelf_life(title: str, text: str, line: int) -> int:
    """In whole days. The cell's own unit, as in `2 weeks`, wins over the title's."""
    number = text.lower().rstrip(ascii_lowercase)
    unit = text.lower()[len(number) :]
    # 1.095 is three years in days, and not a day and two hours.
    readings = [reading for reading in number_readings(number).values() if 0 <= reading < 1e6]
    if not readings or (unit and unit.removesuffix("s") not in _DAYS):
        raise UnreadableError(line, f"{title[:40]}: {quoted(text)} is not like 14, 14 days or 2 weeks")
    days = max(readings) * _named_factor([unit, *words_of(title)], _DAYS)
    return max(int(days + 1e-9), days > 0)
