"""The figures of one report. Those for the same shelf and time add up before they become events."""

import datetime as dt
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, count
from operator import attrgetter, itemgetter
from typing import Any

import orjson

from schemas.errors import InputError
from schemas.events import Event, parse_event
from schemas.readers.reading import Reading
from schemas.readers.sheets.events.copies import EVENTS_A_RUN, copies_of, surely_valid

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

    def __bool__(self) -> bool:
        return bool(self.store_codes or self.product_codes or self.packs)

    def of(self, store: str, product: str, unit: str | None, gtins: tuple[str, ...]) -> dict[str, Any]:
        """As fields of an event."""
        return {
            "retailer_codes": self.store_codes.get(store, ()),
            "product_codes": gtins + self.product_codes.get(product, ()),
            "pack": self.packs.get(product) if unit else None,
        }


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
        name = self.digest()
        for start in range(0, len(self.keys), EVENTS_A_RUN):
            run = slice(start, start + EVENTS_A_RUN)
            if (events := self._copies(name, run)) is not None:
                reading.events.extend(events)
                reading.lines.extend(self.lines[run])
            else:
                for at in range(len(self.keys))[run]:
                    reading.add(self.lines[at], self._fields(name, at))

    def _copies(self, name: str, run: slice) -> list[Event] | None:
        """Validates one event of each type, unit and period, and copies it with other shelves and quantities.

        None if some event may be invalid.
        """
        keys, quantities, gtins, extras = self.keys[run], self.quantities[run], self.gtins[run], self.extras
        codes = {*map(itemgetter(2), keys), *map(itemgetter(3), keys)}.union(*set(gtins))
        if not surely_valid(codes, quantities):
            return None
        groups = list(map(itemgetter(0, 1, 4, 5, 6), keys))
        places = dict(zip(groups, count(run.start)))
        if any(group[0] in ("order", "forecast") for group in places):
            return None
        try:
            patterns = list(
                map({key: parse_event(self._fields(name, at)) for key, at in places.items()}.__getitem__, groups)
            )
        except InputError:
            return None
        fields = list(map(dict.copy, map(attrgetter("__dict__"), patterns)))
        for number, own, key, quantity, others in zip(count(run.start + 1), fields, keys, quantities, gtins):
            own["id"], own["retailer"], own["product"] = f"{name}-{number}", key[2], key[3]
            own["quantity"], own["product_codes"] = quantity, others
        if extras:
            for own in fields:
                own |= extras.of(own["retailer"], own["product"], own["unit"], own["product_codes"])
        return copies_of(patterns, fields)

    def _fields(self, name: str, at: int) -> dict[str, Any]:
        event_type, depot, store, product, unit, first, last = self.keys[at]
        fields: dict[str, Any] = {
            "type": event_type,
            "id": f"{name}-{at + 1}",
            "report": name,
            "depot": depot,
            "retailer": store,
        }
        fields |= self.extras.of(store, product, unit, self.gtins[at])
        fields |= {"product": product, "unit": unit, "quantity": self.quantities[at], "from_date": first}
        fields["at" if isinstance(last, dt.datetime) else "date"] = last
        if event_type == "forecast" and first is not None:
            fields["quantity"] /= max((last - first).days + 1, 1)  # a day
        if event_type != "stock_count":
            fields["reference" if event_type == "order" else "part"] = self.part
        return fields
