"""The depots and retailers of new networks, from a stores sheet and the products."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from schemas.hints import Hints
from schemas.network import Retailer
from schemas.readers.sheets.network import retailer_sheet
from schemas.readers.sheets.network.master_data import checked
from schemas.readers.sheets.network.product_sheet import Assortment
from schemas.readers.sheets.network.retailer_sheet import Store, read_stores
from schemas.tables.files import read_grids
from schemas.tables.table import find_tables
from schemas.text import quoted
from schemas.understanding import TableUse
from schemas.unreadable import UnreadableError


@dataclass
class Region:
    """A depot and the stores that it serves."""

    depot: dict[str, Any] = field(default_factory=dict)  # as far as the sheet gives it
    retailers: list[dict[str, Any]] = field(default_factory=list)


@dataclass
class StoresSheet:
    regions: list[Region]
    understood: TableUse
    warnings: list[str]


def read_regions(data: bytes, assortment: Assortment, options: Hints) -> StoresSheet:
    """A region for each value in the column `depot`, or one for all."""
    table = find_tables(read_grids(data, options.encoding), retailer_sheet.COLUMNS, _lacks)[0]
    packs = {name: product.get("case_pack", 1) for name, product in assortment.products.items()}
    found = read_stores(table, options, packs)
    if found.rejected:
        raise UnreadableError(found.rejected[0].line, found.rejected[0].reason)
    stores = [store for store in found.stores if not store.is_depot]
    if not stores:
        raise UnreadableError(table.line, "no store follows the header")
    regions: dict[str | None, Region] = {one.depot: Region({"id": one.depot}) for one in stores if one.depot}
    regions = regions or {None: Region()}
    for store in stores:
        if store.depot is None and len(regions) > 1:
            raise UnreadableError(store.line, "depot: is blank, and the sheet has several")
        shelf = _shelf(store, assortment, found.listed_products)
        region = regions.get(store.depot) or next(iter(regions.values()))
        region.retailers.append(checked(Retailer, store.with_limits(shelf) | {"shelf": shelf}, store.line))
    for store in found.stores:
        if store.is_depot:
            _place_depot(store, regions)
    return StoresSheet(list(regions.values()), found.understood, [*table.warnings(), *found.warnings.values()])


def _place_depot(row: Store, regions: Mapping[str | None, Region]) -> None:
    names = (row.fields["id"], row.depot, row.fields.get("name"), *(regions if len(regions) == 1 else ()))
    region = next((regions[name] for name in names if name in regions), None)
    if region is None:
        raise UnreadableError(row.line, f"no store names {quoted(row.fields['id'])} in the column depot")
    if "lat" in region.depot:
        raise UnreadableError(row.line, "this is a second depot; add a column depot that names each store's")
    given = {name: row.fields[name] for name in ("id", "name", "address", "lat", "lon") if name in row.fields}
    region.depot = given | region.depot


def _lacks(found: Mapping[str, int]) -> list[str]:
    return [name for name in ("id", "lat", "lon") if name not in found]


def _shelf(store: Store, assortment: Assortment, listed: set[str]) -> dict[str, float]:
    given = store.fields.get("shelf", {})
    if unknown := [product for product in given if product not in assortment.products]:
        raise UnreadableError(store.line, f"shelf: product {quoted(unknown[0])} is not in the products sheet")
    usual = assortment.shelves if store.any_shelf is None else store.any_shelf
    units = {product: size for product, size in usual.items() if product not in listed} | given
    if not units:
        example = f"shelf {next(iter(assortment.products))}"
        remedy = f"fill in a column such as {quoted(example)} here, or a column 'shelf' in the products sheet"
        raise UnreadableError(store.line, f"store {quoted(store.fields['id'])} has no shelf; {remedy}")
    return {product: units[product] for product in assortment.products if units.get(product)}
