"""Events as copies of one that was validated, which takes a fifth of the time and half the memory."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any

from pydantic import BaseModel

from schemas.errors import InputError
from schemas.events import Event, parse_event
from schemas.fields import FIRST_DATE, LAST_DATE, MAX_QUANTITY
from schemas.readers.reading import Reading

EVENTS_A_RUN = 5000

_TEXTS = ("id", "depot", "retailer", "product", "unit", "part")


def surely_valid(codes: Iterable[str], quantities: Iterable[float]) -> bool:
    """Whether validation would take these as they stand."""
    return (
        all(0 < len(code) <= 100 and code == code.strip() for code in codes)
        and max(map(abs, quantities)) <= MAX_QUANTITY
    )


def copies_of(patterns: list[Event], fields: list[dict[str, Any]]) -> list[Event]:
    """As `model_copy`, but sharing each pattern's set of field names, which is larger than all its fields together."""
    events: list[Event] = list(map(object.__new__, map(type, patterns)))
    slots: dict[str, Iterable[object]] = {
        "__dict__": fields,
        "__pydantic_fields_set__": map(attrgetter("__pydantic_fields_set__"), patterns),
        "__pydantic_extra__": repeat(None),
        "__pydantic_private__": repeat(None),
    }
    for slot, values in slots.items():
        deque(map(vars(BaseModel)[slot].__set__, events, values), maxlen=0)
    return events


def add_singles(singles: list[tuple[int, dict[str, Any]]], reading: Reading) -> None:
    """Moves events of one row each, given as a line and fields, into the reading."""
    while run := singles[:EVENTS_A_RUN]:
        del singles[:EVENTS_A_RUN]
        if (sales := _sales(list(map(itemgetter(1), run)))) is not None:
            reading.events.extend(sales)
            reading.lines.extend(map(itemgetter(0), run))
        else:
            for line, fields in run:
                reading.add(line, fields)


def _sales(rows: list[dict[str, Any]]) -> list[Event] | None:
    """None unless all are till lines that are surely valid."""
    if set(map(itemgetter("type"), rows)) != {"sale"}:
        return None
    codes = set().union(*(map(itemgetter(name), rows) for name in _TEXTS), *set(map(itemgetter("product_codes"), rows)))
    in_range = all(FIRST_DATE.year < at.year < LAST_DATE.year for at in set(map(itemgetter("at"), rows)))
    if in_range and surely_valid(filter(None, codes), map(itemgetter("quantity"), rows)):
        with suppress(InputError):
            pattern = parse_event(rows[0])
            return copies_of([pattern] * len(rows), [pattern.__dict__ | fields for fields in rows])
    return None
