"""The figures of one report. Lines for the same site, item and period add up before they become events."""

from __future__ import annotations

import datetime as dt
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from schemas.events import Event
from schemas.fields import MAX_QUANTITY
from schemas.readers.reading import Reading

SALES, STOCK, DELIVERY = "sales_report", "stock_count", "delivery"

_set = object.__setattr__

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
        quantities = [figure.quantity for figure in self.figures.values()]
        return hashlib.blake2b(orjson.dumps([context, list(self.figures), quantities]), digest_size=12).hexdigest()

    def emit(self, report: str, shared: Mapping[str, Mapping[str, Any]], reading: Reading) -> None:
        """Add an event for each figure, with the fields that `shared` gives for its type.

        The first event of each type, unit and period is validated whole. Later ones are copies of it with another
        shelf and quantity, which takes a third of the time and memory.
        """
        patterns: dict[tuple[object, ...], Event] = {}
        events, lines = reading.events, reading.lines
        for number, (key, figure) in enumerate(self.figures.items(), 1):
            event_type, depot, retailer, product, unit, first, last = key
            own = {
                "id": f"{report}-{number}",
                "retailer": retailer,
                "retailer_codes": figure.retailer_codes,
                "product": product,
                "product_codes": figure.product_codes,
                "quantity": figure.quantity,
            }
            pattern = patterns.get((event_type, depot, unit, first, last))
            if pattern is not None and _surely_valid(retailer, product, figure):
                events.append(_copy(pattern, own))
                lines.append(figure.line)
                continue
            period = {"from_date": first, "at" if isinstance(last, dt.datetime) else "date": last}
            general = {"type": event_type, "depot": depot, "unit": unit, "report": report, **period}
            if reading.add(figure.line, {**general, **own, **shared.get(event_type, {})}):
                patterns[event_type, depot, unit, first, last] = events[-1]


def _surely_valid(retailer: str, product: str, figure: Figure) -> bool:
    for code in (retailer, product, *figure.retailer_codes, *figure.product_codes):
        if not 0 < len(code) <= 100 or code != code.strip():
            return False
    return -MAX_QUANTITY <= figure.quantity <= MAX_QUANTITY


def _copy(pattern: Event, changes: dict[str, Any]) -> Event:
    """As `model_copy`, but sharing the set of field names, which is larger than all the fields together."""
    event = object.__new__(type(pattern))
    _set(event, "__dict__", pattern.__dict__ | changes)
    _set(event, "__pydantic_fields_set__", pattern.__pydantic_fields_set__)
    _set(event, "__pydantic_extra__", None)
    _set(event, "__pydantic_private__", None)
    return event
