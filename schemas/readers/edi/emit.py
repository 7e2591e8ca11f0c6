"""A message's figures as events."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

from schemas.errors import InputError
from schemas.events import Event, parse_event
from schemas.fields import MAX_QUANTITY
from schemas.readers.edi.figures import Figure, Figures
from schemas.readers.edi.vocabulary import ORDER
from schemas.readers.reading import Reading, Rejection

_set = object.__setattr__


def emit(figures: Figures, report: str, shared: Mapping[str, Mapping[str, Any]], reading: Reading) -> None:
    """Add an event for each figure, with the fields that `shared` gives for its type.

    The first event of each type, unit and period is validated whole. Later ones are copies of it with another
    shelf and quantity, which takes a third of the time and memory.
    """
    patterns: dict[tuple[object, ...], Event] = {}
    for number, (key, figure) in enumerate(figures.drain(), 1):
        event_type, _, retailer, product, unit, first, last = key
        own = {
            "id": f"{report}-{number}",
            "retailer": retailer,
            "retailer_codes": figure.retailer_codes,
            "product": product,
            "product_codes": figure.product_codes,
            "quantity": figure.quantity,
            "pack": figure.pack,
        }
        pattern = patterns.get((event_type, unit, first, last))
        if pattern is not None and _surely_valid(
            retailer, product, figure, 0 if event_type == ORDER else -MAX_QUANTITY
        ):
            event = _copy(pattern, own)
        else:
            period = {"from_date": first, "at" if isinstance(last, dt.datetime) else "date": last}
            general = {"type": event_type, "depot": None, "unit": unit, "report": report, **period}
            try:
                event = patterns[event_type, unit, first, last] = parse_event({**general, **own, **shared[event_type]})
            except InputError as error:
                reading.reject(Rejection(figure.line, error.cause))
                continue
        reading.events.append(event)
        reading.lines.append(figure.line)


def _surely_valid(retailer: str, product: str, figure: Figure, least: float) -> bool:
    for code in (retailer, product, *figure.retailer_codes, *figure.product_codes):
        if not 0 < len(code) <= 100 or code != code.strip() or not code.isprintable():
            return False
    return least <= figure.quantity <= MAX_QUANTITY


def _copy(pattern: Event, changes: dict[str, Any]) -> Event:
    """As `model_copy`, but sharing the set of field names, which is larger than all the fields together."""
    event = object.__new__(type(pattern))
    _set(event, "__dict__", pattern.__dict__ | changes)
    _set(event, "__pydantic_fields_set__", pattern.__pydantic_fields_set__)
    _set(event, "__pydantic_extra__", None)
    _set(event, "__pydantic_private__", None)
    return event
