"""The headers and units that stored ids rest on. Never change them.

A till line's id hashes its columns. Were a column added here, a file sent before an upgrade would count again after it.
Further spellings go in `vocabulary`.
"""

from collections.abc import Mapping
from typing import Any

from schemas.readers.reading import fingerprint
from schemas.readers.sheets.words import spellings

HEADERS = {
    "store": f"{spellings.RETAILER},gln,retailer name,store name",
    "product": f"{spellings.PRODUCT},product name,item name",
    "gtin": spellings.GTIN,
    "depot": spellings.DEPOT,
    "date": "date,sales date,sale date,business date,stock date,count date,delivery date,report date,to date,end date,"
    "transaction date,inventory date,snapshot date,period end,day,as of,as of date,to,datum,fecha,jour",
    "from_date": "from date,start date,period start,from",
    "week_ending": "week ending,week end,week ended,week ending date",
    "week_starting": "week starting,week start,week beginning,week commencing,week of",
    "timestamp": "at,timestamp,datetime,sold at,counted at",
    "time": "time",
    "quantity": "quantity,qty,units,pieces,pcs,cases,menge,anzahl,quantite,cantidad,unidades,aantal",
    "sold": "sold,units sold,quantity sold,qty sold,sold quantity,sales quantity,sales qty,sold qty,sales units,"
    "sold units,unit sales,cases sold,pos qty,pos units,verkauft,absatz,verkaufsmenge,quantite vendue,"
    "unidades vendidas,sales,ventes,ventas,demand",
    "returns": "returns,returned,units returned",
    "stock": "stock,on hand,stock on hand,quantity on hand,qty on hand,on hand qty,on hand quantity,units on hand,"
    "in stock,closing stock,stock count,stock level,stock quantity,stock qty,inventory,soh,on hand units,stock units,"
    "current stock,counted,counted quantity,bestand,lagerbestand,voorraad",
    "delivered": "delivered,received,quantity received,quantity delivered",
    "unit": "unit,uom,unit of measure,einheit",
    "part": "part",
    "type": "type,event,event type,kind",
    "id": "event id,id",
    "factor": "factor",
    "deviation": "deviation",
}

UNITS: dict[str, tuple[str | None, int]] = {
    **dict.fromkeys(("EA", "PC", "UN", "PCE", "C62", "H87", "NAR"), (None, 1)),
    **dict.fromkeys(("CA", "CS", "CT", "BX"), ("case", 1)),
    **dict.fromkeys(("DZ", "DZN"), (None, 12)),
}
"""The event's unit and a factor. Any other unit passes as written, and `schemas.codes` converts it."""


def till_content(
    at: str, depot: str | None, product: str, codes: tuple[str, ...], quantity: float, store: str, unit: str | None
) -> str:
    """What a till line's id starts with."""
    return fingerprint(
        f"at={at}\x1fdepot={depot}\x1fproduct={product}\x1fproduct_codes={codes}\x1fquantity={quantity}"
        f"\x1fretailer={store}\x1ftype=sale\x1funit={unit}"
    )


def row_content(fields: Mapping[str, Any]) -> str:
    """The same for a row that names its type of event."""
    return fingerprint(*(f"{name}={value}" for name, value in sorted(fields.items())))
