"""The figures of one report. Those for the same shelf and time add up before they become events."""

import datetime as dt
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, count
from operator import itemgetter
from typing import Any

import orjson

from schemas.events import Event
from schemas.fields import MAX_QUANTITY
from schemas.readers.reading import Reading

EVENT_TYPES = {
    "sold": "sales_report",
    "stock": "stock_count",
    "delivered": "delivery",
    "ordered": "order",
    "forecast": "forecast",
}

Key = tuple[str, str | None, str, str, str | None, dt.date | None, dt.date]
"""Event type, depot, retailer, product, unit, first day (None for a single day), and last day or instant."""

_MOST_CODES = 20


@dataclass
class Extras:
    """What goes with a store's or a product's code as it is written."""

    store_codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    product_codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    packs: Mapping[str, float] = field(default_factory=dict)  # units in the sender's case


@dataclass
class Report:
    """The lists run in step."""

    part: str | None  # of orders, their reference
    keys: list[Key]
    quantities: list[float]
    lines: list[int]
    gtins: list[tuple[str, ...]]
    extras: Extras

    def add_up(self) -> int:
        """Returns how many figures were added to an earlier one."""
        if len(set(self.keys)) == len(self.keys):
            return 0
        firsts: dict[Key, int] = {}
        quantities, gtins = self.quantities, self.gtins
        for at, key in enumerate(self.keys):
            if (first := firsts.setdefault(key, at)) != at:
                quantities[first] = round(quantities[first] + quantities[at], 9)
                if gtins[at] != gtins[first]:
                    gtins[first] = tuple(dict.fromkeys(gtins[first] + gtins[at]))[: _MOST_CODES - 1]
        before = len(self.keys)
        self.keep([firsts[key] == at for at, key in enumerate(self.keys)])
        return before - len(self.keys)

    def keep(self, wanted: Sequence[object]) -> None:
        self.keys, self.quantities = list(compress(self.keys, wanted)), list(compress(self.quantities, wanted))
        self.lines, self.gtins = list(compress(self.lines, wanted)), list(compress(self.gtins, wanted))

    def digest(self) -> str:
        """Of the meaning, so that separators, wrapping and encoding make no difference. Stored ids depend on it."""
        return hashlib.blake2b(orjson.dumps([[self.part], self.keys, self.quantities]), digest_size=12).hexdigest()

    def emit(self, reading: Reading) -> None:
        """The first event of each type, unit and period is validated whole. Later ones are copies of it with another
        shelf and quantity, which takes a fifth of the time."""
        name, extras = self.digest(), self.extras
        codes = {*map(itemgetter(2), self.keys), *map(itemgetter(3), self.keys)}.union(*set(self.gtins))
        are_plain = all(map(is_plain_code, codes)) and max(map(abs, self.quantities), default=0) <= MAX_QUANTITY
        has_extras = bool(extras.store_codes or extras.product_codes or extras.packs)
        patterns: dict[object, Event] = {}
        add_event, add_line = reading.events.append, reading.lines.append
        for number, key, quantity, line, gtins in zip(count(1), self.keys, self.quantities, self.lines, self.gtins):
            event_type, depot, store, product, unit, first, last = key
            own = {
                "id": f"{name}-{number}",
                "retailer": store,
                "product": product,
                "product_codes": gtins,
                "quantity": quantity,
            }
            if has_extras:
                own |= shelf_extras(extras, store, product, unit, gtins)
            if pattern := patterns.get((event_type, depot, unit, first, last)):
                add_event(copy_of(pattern, own))
                add_line(line)
                continue
            event = reading.checked(line, self._fields(key, name, own))
            if event and are_plain and event_type not in ("order", "forecast"):
                patterns[event_type, depot, unit, first, last] = event

    def _fields(self, key: Key, name: str, own: dict[str, Any]) -> dict[str, Any]:
        event_type, depot, _, _, unit, first, last = key
        fields = {"type": event_type, "depot": depot, "unit": unit, "report": name, "from_date": first, **own}
        fields["at" if isinstance(last, dt.datetime) else "date"] = last
        if event_type == "forecast" and first is not None:
            fields["quantity"] /= max((last - first).days + 1, 1)  # a day
        if event_type != "stock_count":
            fields["reference" if event_type == "order" else "part"] = self.part
        return fields


def shelf_extras(extras: Extras, store: str, product: str, unit: str | None, gtins: tuple[str, ...]) -> dict[str, Any]:
    return {
        "retailer_codes": extras.store_codes.get(store, ()),
        "product_codes": gtins + extras.product_codes.get(product, ()),
        "pack": extras.packs.get(product) if unit else None,
    }


def is_plain_code(code: str) -> bool:
    """Surely valid as it stands."""
    return 0 < len(code) <= 100 and code == code.strip()


_new, _set = object.__new__, object.__setattr__


def copy_of(pattern: Event, changes: dict[str, Any]) -> Event:
    """As `model_copy`, but sharing the set of field names, which is larger than all the fields together."""
    event = _new(type(pattern))
    _set(event, "__dict__", pattern.__dict__ | changes)
    _set(event, "__pydantic_fields_set__", pattern.__pydantic_fields_set__)
    _set(event, "__pydantic_extra__", None)
    _set(event, "__pydantic_private__", None)
    return event
