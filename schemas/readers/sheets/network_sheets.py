"""A network's products and retailers from two sheets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ValidationError

from schemas.errors import explain
from schemas.network import Product, Retailer
from schemas.read_options import ReadOptions
from schemas.readers.sheets import retailer_sheet, spellings
from schemas.readers.sheets.retailer_sheet import Store, read_stores, split_list
from schemas.tables.files import read_grids
from schemas.tables.table import Column, Table, find_tables
from schemas.text import quoted
from schemas.unreadable import UnreadableError

_PRODUCT_COLUMNS = (
    Column("id", "text", f"id,{spellings.PRODUCT},code"),
    Column("name", "text", "name,product name,item name,description"),
    Column("price", "number", "price,unit price,selling price,sales price,preis,prix,precio"),
    Column("cost", "number", "cost,unit cost,cost price,kosten"),
    Column("volume", "number", "volume,unit volume"),
    Column("case_pack", "count", "case pack,case size,pack size,units per case,pack"),
    Column("holding_cost", "number", "holding cost,holding"),
    Column("shelf_life_days", "count", "shelf life days,shelf life"),
    Column("aliases", "text", "aliases,alias"),
    Column("gtin", "text", spellings.GTIN),
    Column("case_aliases", "text", "case aliases,case gtin,case barcode,case ean"),
    Column("shelf", "count", "shelf,shelf size,default shelf"),
)


@dataclass
class Assortment:
    products: dict[str, dict[str, Any]] = field(default_factory=dict)
    shelves: dict[str, float] = field(default_factory=dict)  # for stores that give none
    warnings: list[str] = field(default_factory=list)


@dataclass
class NetworkSheets:
    retailers: list[dict[str, Any]] = field(default_factory=list)
    depot: dict[str, Any] = field(default_factory=dict)  # from a row whose kind is depot
    warnings: list[str] = field(default_factory=list)


def read_products(data: bytes, options: ReadOptions) -> Assortment:
    tables = find_tables(read_grids(data, options.encoding), _PRODUCT_COLUMNS, _lacks_for_products)
    table = max(tables, key=lambda table: len(table.positions.keys() - {"name", "aliases", "shelf"}))
    assortment, unpriced = Assortment(), []
    for row in table.rows(table.columns(), options):
        fields = row.values
        if row.problem or "id" not in fields:
            raise UnreadableError(row.line, row.problem or "id: is blank")
        if fields["id"] in assortment.products:
            raise UnreadableError(row.line, f"product {quoted(fields['id'])} is listed twice")
        if not fields.keys() >= {"price", "cost"}:
            unpriced.append(fields["id"])
        if "shelf" in fields:
            assortment.shelves[fields["id"]] = fields.pop("shelf")
        fields["aliases"] = split_list(fields.get("aliases", "")) + split_list(fields.pop("gtin", ""))
        fields["case_aliases"] = split_list(fields.get("case_aliases", ""))
        assortment.products[fields["id"]] = _checked(Product, fields, row.line)
    if not assortment.products:
        raise UnreadableError(table.line, "no product follows the header")
    assortment.warnings = _warnings(table, used=())
    if unpriced:
        names = ", ".join(map(quoted, unpriced[:10]))
        assortment.warnings.append(f"price or cost is missing for {names}; a lost sale costs their difference")
    return assortment


def read_chain(data: bytes, assortment: Assortment, options: ReadOptions) -> NetworkSheets:
    table = find_tables(read_grids(data, options.encoding), retailer_sheet.COLUMNS, _lacks_for_stores)[0]
    found = read_stores(table, options, assortment.products)
    if found.rejected:
        raise UnreadableError(found.rejected[0].line, found.rejected[0].reason)
    chain = NetworkSheets(warnings=_warnings(table, retailer_sheet.shelf_columns(table, assortment.products)))
    for store in found.stores:
        if store.is_depot and chain.depot:
            raise UnreadableError(store.line, "a network has one depot, and this is the second")
        if store.is_depot:
            chain.depot = {
                name: store.fields[name] for name in ("id", "name", "address", "lat", "lon") if name in store.fields
            }
        else:
            shelf = _shelf(store, assortment, found.listed_products)
            chain.retailers.append(_checked(Retailer, store.fields | {"shelf": shelf}, store.line))
    if not chain.retailers:
        raise UnreadableError(table.line, "no store follows the header")
    return chain


def _lacks_for_products(found: Mapping[str, int]) -> list[str]:
    return ["id"] if "id" not in found else [] if len(found) > 1 else ["price"]


def _lacks_for_stores(found: Mapping[str, int]) -> list[str]:
    return [name for name in ("id", "lat", "lon") if name not in found]


def _shelf(store: Store, assortment: Assortment, listed: set[str]) -> dict[str, float]:
    given = store.fields.get("shelf", {})
    if unknown := [product for product in given if product not in assortment.products]:
        raise UnreadableError(store.line, f"shelf: product {quoted(unknown[0])} is not in the products sheet")
    usual = assortment.shelves if store.any_shelf is None else dict.fromkeys(assortment.products, store.any_shelf)
    units = {product: size for product, size in usual.items() if product not in listed} | given
    if not units:
        example = f"shelf {next(iter(assortment.products))}"
        remedy = f"fill in a column such as {quoted(example)} here, or a column 'shelf' in the products sheet"
        raise UnreadableError(store.line, f"store {quoted(store.fields['id'])} has no shelf; {remedy}")
    return {product: units[product] for product in assortment.products if units.get(product)}


def _checked(model: type[BaseModel], fields: dict[str, Any], line: int) -> dict[str, Any]:
    try:
        return model.model_validate(fields).model_dump(mode="json", exclude_defaults=True)
    except ValidationError as error:
        raise UnreadableError(line, f"{quoted(fields['id'])}, {explain(error, fields)}") from None


def _warnings(table: Table, used: Mapping[int, str] | tuple[()]) -> list[str]:
    unused = [quoted(title) for position, title in table.other_titles().items() if position not in used]
    return table.warnings() + ([f"columns not used: {', '.join(unused[:20])}"] if unused else [])
