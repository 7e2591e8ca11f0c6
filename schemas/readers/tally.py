"""The figures of one report. Lines for the same site, item and period add up before they become events."""

from __future__ import annotations

import datetime as dt
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from schemas.readers.reading import Reading

SALES, STOCK, DELIVERY = "sales_report", "stock_count", "delivery"

Key = tuple[str, str | None, str, str, str | None, dt.date | None, dt.date]
"""Event type, depot, retailer, product, unit, first day (None for a single day), and last day or instant."""


@dataclass(slots=True)
class Figure:
    quantity: float
    line: int
    retailer_codes: tuple[str, ...] = ()
    product_codes: tuple[str, ...] = ()


class Tally:
    def __init__(self) -> None:
        self.figures: dict[Key, Figure] = {}
        self.repeats = 0
        self._withheld: set[tuple[str, str, str, dt.date | None]] = set()

    def add(self, key: Key, figure: Figure) -> None:
        first = self.figures.setdefault(key, figure)
        if first is not figure:
            self.repeats += 1
            first.quantity = round(first.quantity + figure.quantity, 9)
            if figure.product_codes != first.product_codes:
                first.product_codes = tuple(dict.fromkeys(first.product_codes + figure.product_codes))[:20]

    def withhold(self, event_type: str, retailer: str, product: str, day: dt.date | None = None) -> None:
        """One line of this figure was rejected, and the sum of the others would be wrong."""
        self._withheld.add((event_type, retailer, product, day))

    def drop_withheld(self) -> None:
        if self._withheld:
            self.figures = {
                key: figure
                for key, figure in self.figures.items()
                if self._withheld.isdisjoint(((key[0], key[2], key[3], None), (key[0], key[2], key[3], key[6])))
            }

    def digest(self, *context: object) -> str:
        """Of the meaning, so that separators, wrapping and encoding make no difference. Stored ids depend on it."""
        digest = hashlib.blake2b(ascii(context).encode(), digest_size=12)
        days: dict[dt.date | None, str] = {}
        for (event_type, depot, retailer, product, unit, first, last), figure in self.figures.items():
            end = days.get(last) or days.setdefault(last, last.isoformat())
            line = f"{event_type}\n{depot}\n{retailer}\n{product}\n{unit}\n{first}\n{end}\n{figure.quantity}\n"
            digest.update(line.encode("utf-8", "replace"))
        return digest.hexdigest()

    def emit(self, report: str, shared: Mapping[str, Mapping[str, Any]], reading: Reading) -> None:
        """Add an event for each figure, with the fields that `shared` gives for its type."""
        for number, (key, figure) in enumerate(self.figures.items(), 1):
            event_type, depot, retailer, product, unit, first, last = key
            values = {
                "type": event_type,
                "id": f"{report}-{number}",
                "retailer": retailer,
                "product": product,
                "quantity": figure.quantity,
                "at" if type(last) is dt.datetime else "date": last,
                "report": report,
                **shared.get(event_type, {}),
            }
            if depot is not None:
                values["depot"] = depot
            if unit is not None:
                values["unit"] = unit
            if first is not None:
                values["from_date"] = first
            if figure.retailer_codes:
                values["retailer_codes"] = figure.retailer_codes
            if figure.product_codes:
                values["product_codes"] = figure.product_codes
            reading.add(figure.line, values)
