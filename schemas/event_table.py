"""A run of events as columns, so that a line of a large feed need not become an object of its own."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, repeat
from operator import is_
from typing import Any, cast, overload

import orjson
from pydantic import TypeAdapter, ValidationError

from schemas.errors import InputError
from schemas.events import BaseEvent, Event, dump_event, parse_event
from schemas.fields import EventId, Id, Instant, Quantity

# These come by the thousand, and no check of theirs looks at a column and another field together.
BULK_TYPES = frozenset({"sales_report", "sale", "stock_count", "delivery"})
_SLICE = 2_000


def _checker(kind: Any) -> Any:
    return TypeAdapter(list[kind], config=BaseEvent.model_config).validator.validate_python


_check_ids, _check_codes, _check_quantities = _checker(EventId), _checker(Id), _checker(Quantity)
_check_times = _checker(Instant | None)


class EventTable(Sequence[Event]):
    """Row n is `patterns[n]` with the id, retailer, product, quantity and time of the other columns.

    Rows that differ in nothing else share a pattern. An event that is not of a bulk type is its own pattern.
    """

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.patterns: list[Event] = []
        self.ids: list[str] = []
        self.retailers: list[Any] = []
        self.products: list[Any] = []
        self.quantities: list[Any] = []
        self.times: list[dt.datetime | None] = []
        self.texts: list[bytes | None] = []  # the JSON that a row was read from; None where the pattern is the row
        for event in events:
            self.append(event)

    @classmethod
    def of(cls, events: Sequence[Event]) -> "EventTable":
        return events if isinstance(events, EventTable) else cls(events)

    @classmethod
    def parse(cls, texts: Sequence[bytes]) -> "EventTable | None":
        """The events that `parse_event` gives for these lines, or None if it refuses any."""
        table = cls()
        try:
            for first in range(0, len(texts), _SLICE):
                table._read(texts[first : first + _SLICE])
        except (orjson.JSONDecodeError, ValidationError, InputError, TypeError):
            return None
        return table

    def _read(self, texts: Sequence[bytes]) -> None:
        rows = list(map(orjson.loads, texts))
        ids, retailers, products, quantities, times = (
            list(map(dict.pop, rows, repeat(name), repeat(None)))
            for name in ("id", "retailer", "product", "quantity", "at")
        )
        timed = times.count(None) < len(times)
        keys: list[Any] = _spelled(rows)
        if timed:
            keys = [(key, at is None) for key, at in zip(keys, times, strict=True)]
        shared = {key: parse_event(text) for key, text in dict(zip(keys, texts, strict=True)).items()}
        patterns = list(map(shared.__getitem__, keys))
        singles = []
        if any(pattern.type not in BULK_TYPES for pattern in shared.values()):
            singles = [row for row, pattern in enumerate(patterns) if pattern.type not in BULK_TYPES]
            for row in singles:
                retailers[row], products[row], quantities[row], times[row] = "-", "-", 0, None
        if timed:
            has_time = {key: getattr(pattern, "at", None) is not None for key, pattern in shared.items()}
            times = _check_times([at if has_time[key] else None for key, at in zip(keys, times, strict=True)])
        start = len(self)
        self.patterns += patterns
        self.ids += _check_ids(ids)
        self.retailers += _check_codes(retailers)
        self.products += _check_codes(products)
        self.quantities += _check_quantities(quantities)
        self.times += times
        self.texts += texts
        for row in singles:
            for column, value in zip(self._columns(), _row_of(parse_event(texts[row])), strict=True):
                column[start + row] = value

    def append(self, event: Event) -> None:
        for column, value in zip(self._columns(), _row_of(event), strict=True):
            column.append(value)

    def take(self, other: "EventTable", rows: range | Sequence[int]) -> None:
        """Append these rows of another table."""
        for column, source in zip(self._columns(), other._columns(), strict=True):
            column += source[rows.start : rows.stop] if isinstance(rows, range) else map(source.__getitem__, rows)

    def runs(self, groups: dict[str, Any]) -> Iterator[tuple[Any, range]]:
        """Consecutive rows whose types are in one group, with that group; None for types that are in none."""
        if len(found := {groups.get(pattern.type) for pattern in self.distinct_patterns().values()}) == 1:
            yield found.pop(), range(len(self))
            return
        start = 0
        for group, rows in groupby([groups.get(pattern.type) for pattern in self.patterns]):
            yield group, range(start, start := start + len(list(rows)))

    def distinct_patterns(self, rows: slice = slice(None)) -> dict[int, Event]:
        """By their `id()`."""
        patterns = self.patterns[rows]
        if patterns and all(map(is_, patterns, repeat(patterns[0]))):
            return {id(patterns[0]): patterns[0]}
        return dict(zip(map(id, patterns), patterns, strict=True))

    def types(self) -> Counter[str]:
        found = {pattern.type for pattern in self.distinct_patterns().values()}
        return Counter({found.pop(): len(self)} if len(found) == 1 else (pattern.type for pattern in self.patterns))

    def json_lines(self) -> Iterable[bytes]:
        if all(self.texts):
            return cast(list[bytes], self.texts)
        return (text or dump_event(event) for text, event in zip(self.texts, self.patterns, strict=True))

    def _columns(self) -> tuple[list[Any], ...]:
        return self.patterns, self.ids, self.retailers, self.products, self.quantities, self.times, self.texts

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    @overload
    def __getitem__(self, index: int) -> Event: ...

    @overload
    def __getitem__(self, index: slice) -> list[Event]: ...

    def __getitem__(self, index: int | slice) -> Event | list[Event]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        text = self.texts[index]
        return self.patterns[index] if text is None else parse_event(text)


def _spelled(rows: list[dict[str, Any]]) -> list[bytes]:
    """Each row as JSON. Most are like the one before, and comparing is quicker than writing."""
    keys: list[bytes] = []
    for first, group in groupby(rows):
        run = list(group)
        # Python takes 1, 1.0 and true for equal, and validation does not.
        is_text = len(run) > 1 and all(type(value) is str for value in first.values())
        keys += [orjson.dumps(first)] * len(run) if is_text else map(orjson.dumps, run)
    return keys


def _row_of(event: Event) -> tuple[Any, ...]:
    get = event.__dict__.get
    return event, event.id, get("retailer"), get("product"), get("quantity"), get("at"), None
