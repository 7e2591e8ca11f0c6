"""Tells the files that describe a network from those that report on it, by their headers."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from schemas.edi.opening import holds_edi
from schemas.hints import Hints
from schemas.matrix_file import is_matrix
from schemas.readers.sheets.network import product_sheet, retailer_sheet
from schemas.readers.sheets.words.titles import TIMES, read_title
from schemas.tables.files import read_grids
from schemas.tables.grids import CellGrid
from schemas.tables.table import Table, find_tables
from schemas.unreadable import UnreadableError

Holds = Literal["network", "products", "stores", "roads", "reports"]

_OF_A_PRODUCT = {"price", "cost", "case_pack", "holding_cost", "shelf_life_days", "weight", "volume", "name"}
_NAMED_AS_PRODUCTS = re.compile(r"product|produ[ik]t|arti[ck]|item|sku|catalog|assortment", re.IGNORECASE)
_NETWORK_KEYS = [re.compile(rb'^%s:|"%s"\s*:' % (key, key), re.MULTILINE) for key in (b"fleet", b"retailers")]
_START = 64 * 1024


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes


def contents_of(upload: Upload, hints: Hints) -> dict[Holds, list[str]]:
    """What a file holds, with the tabs that hold it. Whatever is in doubt is a report, whose reader can ask."""
    data = upload.data
    opening = data[:_START].lstrip(b"\xef\xbb\xbf \t\r\n")[:1]
    is_network = opening != b"[" and b"fleet" in data and all(key.search(data) for key in _NETWORK_KEYS)
    if is_network and not re.search(rb'"type"\s*:\s*"network"', data):
        return {"network": []}
    if opening in (b"{", b"["):
        return {
            "roads" if re.search(rb'"(?:km|distances)"\s*:\s*\[', data) and b'"type"' not in data else "reports": []
        }
    found: dict[Holds, list[str]] = {}
    if not (hints.kind or hints.column or holds_edi(data)):
        with suppress(UnreadableError):
            grids = read_grids(data, hints.encoding)
            for tab in [grids] if grids and grids[0].separator else [[grid] for grid in grids]:
                found.setdefault(_holds(tab, f"{upload.name} {tab[0].sheet}"), []).append(tab[0].sheet)
    return found or {"reports": []}


def _holds(grids: list[CellGrid], name: str) -> Holds:
    with suppress(UnreadableError):
        table = find_tables(grids, retailer_sheet.COLUMNS, retailer_sheet.lacks)[0]
        is_placed = table.positions.keys() >= {"lat", "lon"}
        if is_placed and not (_has(table, *TIMES) and _has_figures(table)):
            return "stores"
    with suppress(UnreadableError):
        table = find_tables(grids, product_sheet.COLUMNS, product_sheet.lacks)[0]
        is_named = _NAMED_AS_PRODUCTS.search(name)
        facts = table.positions.keys() & (_OF_A_PRODUCT if is_named else _OF_A_PRODUCT - {"name", "volume"})
        if facts and not _has(table, "store", *TIMES) and not _has_figures(table, but_for_stock=bool(is_named)):
            return "products"
    return "roads" if is_matrix(grids) else "reports"


def _has(table: Table, *roles: str) -> bool:
    return any(read_title(cell).role in roles for cell in table.other_titles().values())


def _has_figures(table: Table, but_for_stock: bool = False) -> bool:
    """A list of products often has the depot's own stock."""
    titles = map(read_title, table.other_titles().values())
    return any(title.is_figure and not (but_for_stock and title.role == "stock") for title in titles)
