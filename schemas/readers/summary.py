"""What a file's events come to, and which of them the network makes doubtful."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, islice
from operator import attrgetter, itemgetter
from typing import Any

from schemas.codes import Codes, UnknownCode
from schemas.events import Event, ProductEvent
from schemas.readers.reading import Reading
from schemas.text import quoted
from schemas.understanding import Total, Understood

TIMES_THE_SHELF = 3  # a count or a delivery above it is more likely money, or units taken for cases

_MOST_REMEMBERED = 100_000
_EVENTS_A_RUN = 1000
_NEGATIVE = {"sales_report": "sales are", "stock_count": "stock is", "delivery": "a delivery is"}
_ON_A_SHELF = frozenset({"sales_report", "sale", "stock_count", "delivery", "order"})


def sum_up(reading: Reading, depots: Sequence[Codes]) -> None:
    """Sets `reading.understood` and adds warnings, in one pass over the events."""
    totals: dict[tuple[str, str | None], tuple[int, float]] = {}
    days: set[dt.date | None] = set()
    stores: set[str | None] = set()
    products: set[str] = set()
    doubts = _Doubts(depots)
    for (kind, unit), lines, events in _runs(reading):
        fields = list(map(vars, events))
        quantities = [quantity or 0 for quantity in _column(fields, "quantity")]
        before = totals.get((kind, unit), (0, 0))
        totals[kind, unit] = before[0] + len(events), before[1] + sum(quantities)
        days.update(_column(fields, "date"), _column(fields, "from_date"))
        days.update(at.date() for at in set(_column(fields, "at")) if at)
        stores.update(_column(fields, "retailer"))
        products.update(_column(fields, "product"))
        for line, own in zip(lines, fields, strict=True) if kind in _NEGATIVE and min(quantities) < 0 else ():
            if own["quantity"] < 0:
                doubts.note(kind, line, f"{_NEGATIVE[kind]} negative: {own['quantity']:g} of {quoted(own['product'])}")
        for line, event in zip(lines, events, strict=True) if depots and kind in _ON_A_SHELF else ():
            doubts.check(line, event)
    dates: list[dt.date] = sorted(filter(None, days))
    reading.understood = Understood(
        tables=tuple(reading.tables),
        first_date=dates[0] if dates else None,
        last_date=dates[-1] if dates else None,
        retailers=len(stores - {None}),
        products=len(products),
        totals=tuple(
            Total(type=kind, unit=unit, events=events, quantity=round(quantity, 6))
            for (kind, unit), (events, quantity) in totals.items()
        ),
    )
    for warning in doubts.warnings():
        reading.warn(warning)


def _runs(reading: Reading) -> Iterator[tuple[tuple[str, str | None], Sequence[int], list[Event]]]:
    """Events about a product, with their lines, in runs of one type and unit."""
    remaining = iter(reading.events)
    for start in range(0, len(reading.lines), _EVENTS_A_RUN):
        events, lines = list(islice(remaining, _EVENTS_A_RUN)), reading.lines[start : start + _EVENTS_A_RUN]
        if not all(issubclass(kind, ProductEvent) for kind in set(map(type, events))):
            wanted = [isinstance(event, ProductEvent) for event in events]
            events, lines = list(compress(events, wanted)), list(compress(lines, wanted))
        keys = list(map(attrgetter("type", "unit"), events))
        if len(groups := dict.fromkeys(keys)) == 1:
            yield keys[0], lines, events
            continue
        places: dict[Any, list[int]] = {key: [] for key in groups}
        for at, key in enumerate(keys):
            places[key].append(at)
        for key, chosen in places.items():
            yield key, list(map(lines.__getitem__, chosen)), list(map(events.__getitem__, chosen))


def _column(fields: list[dict[str, Any]], name: str) -> Iterable[Any]:
    return map(itemgetter(name), fields) if name in fields[0] else ()


class _Doubts:
    """The first line of each kind of doubt, and how many there are."""

    def __init__(self, depots: Sequence[Codes]) -> None:
        self._depots = depots
        self._found: dict[object, list[Any]] = {}
        self._stores: dict[object, tuple[Codes, str, dict[str, int]] | None] = {}
        self._products: dict[object, tuple[str, float] | None] = {}

    def note(self, kind: object, line: int, text: str) -> None:
        self._found.setdefault(kind, [line, text, 0])[2] += 1

    def warnings(self) -> list[str]:
        return [
            f"line {line}: {text}" + (f" (and {times - 1:,} more like it)" if times > 1 else "")
            for line, text, times in sorted(self._found.values(), key=itemgetter(0))
        ]

    def check(self, line: int, event: Any) -> None:
        key: Any = (event.retailer, event.retailer_codes, event.partner, event.depot)
        if (store := self._stores.get(key, False)) is False:
            store = self._store(event, key)
        if not store:
            return
        codes, retailer, shelf = store  # type: ignore[misc]
        key = (codes, event.product, event.product_codes, event.partner, event.unit, event.pack)
        if (product := self._products.get(key, False)) is False:
            product = self._product(line, event, key)
        if not product:
            return
        name, units = product  # type: ignore[misc]
        if name not in shelf:
            if event.quantity:
                self.note("not carried", line, f"store {quoted(retailer)} does not carry {quoted(name)}")
        elif event.quantity * units > TIMES_THE_SHELF * shelf[name] > 0 and event.type in ("stock_count", "delivery"):
            figure = f"{event.quantity * units:,.10g} units of {quoted(name)} at {quoted(retailer)}"
            self.note("over the shelf", line, f"{figure} are far more than its shelf of {shelf[name]:,}")

    def _store(self, event: Any, key: object) -> tuple[Codes, str, dict[str, int]] | None:
        found = None
        for codes in self._depots:
            retailer = codes.find_retailer(event.retailer, event.retailer_codes, event.partner)
            if retailer and event.depot in (None, codes.network.depot.id):
                found = codes, retailer, codes.shelf(retailer)
                break
        if len(self._stores) < _MOST_REMEMBERED:
            self._stores[key] = found
        return found

    def _product(self, line: int, event: Any, key: Any) -> tuple[str, float] | None:
        try:
            found = key[0].product(event)
        except UnknownCode:
            found = None
        if len(self._products) < _MOST_REMEMBERED:
            self._products[key] = found
        if found and event.pack == found[1] != (ours := key[0].find_product(found[0]).case_pack):
            packs = f"the sender's case of {quoted(found[0])} holds {event.pack:g}, and ours {ours}"
            self.note("pack", line, f"the packs differ: {packs}; theirs is used")
        return found
