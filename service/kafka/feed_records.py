"""What the records of the feed topic mean. Reading one again gives the same events with the same ids."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import orjson

from schemas.errors import InputError
from schemas.events import Event, parse_event
from schemas.readers import MAX_FILE_BYTES, Reading
from service.kafka import parcels
from service.kafka.intake import Reader
from service.kafka.ranges import Gap, Record
from service.kafka.store import Store
from service.runtime import Hints
from service.runtime.directory import Directory
from service.runtime.intake import Feed, read_feed

FILE_NAME = "milkrun-file"
_HINTS: dict[str, tuple[str, ...] | None] = {
    "encoding": None,
    "date_order": ("dmy", "mdy"),
    "decimal": ("point", "comma"),
    "kind": ("sales", "stock", "deliveries"),
}
_LONGEST_LONE_EVENT = 1_000


def headers_of(name: str, hints: Hints) -> parcels.Headers:
    return [(FILE_NAME, name.encode()), *((_header(hint), value.encode()) for hint, value in hints.given().items())]


def readers_of(records: Sequence[Record], store: Store) -> Iterator[Reader]:
    """One partition's records in order. A run of lone events is one feed, whose line numbers are their offsets."""
    run = Reading()
    for record in records:
        if (event := _lone_event(record)) is not None:
            run.events.append(event)
            run.lines.append(record.offset)
            continue
        if run.events:
            yield _ready(record, run)
            run = Reading()
        yield partial(_read, record, store)
    if run.events:
        yield _ready(records[0], run)


def _ready(record: Record, reading: Reading) -> Reader:
    return lambda _: Feed(f"{record.topic}/{record.partition}", reading)


def _lone_event(record: Record) -> Event | None:
    value = record.value
    if not value or len(value) > _LONGEST_LONE_EVENT or (record.headers and parcels.is_ours(record)):
        return None
    try:
        fields = orjson.loads(value)
        return parse_event(fields) if type(fields) is dict else None
    except (orjson.JSONDecodeError, InputError):
        return None


def _read(record: Record, store: Store, directory: Directory) -> Feed:
    place = f"{record.topic}/{record.partition}@{record.offset}"
    name = _text(record, FILE_NAME)
    source = f"{name} ({place})" if name else place
    try:
        hints, data = _hints(record), parcels.value_of(record, store.ranges, MAX_FILE_BYTES)
    except (ValueError, Gap) as error:
        reading = Reading()
        reading.refuse(1, str(error))
        return Feed(source, reading, record.value or b"")
    if data is None:
        return Feed(source, Reading())
    return read_feed(data, source, hints, f"{place}/{record.timestamp}", directory, store.settings)


def _hints(record: Record) -> Hints:
    given: dict[str, Any] = {hint: text for hint in _HINTS if (text := _text(record, _header(hint)))}
    for hint, text in given.items():
        if (allowed := _HINTS[hint]) and text not in allowed:
            raise ValueError(f"header {_header(hint)}: must be one of {', '.join(allowed)}")
    return Hints(**given)


def _header(hint: str) -> str:
    return f"milkrun-{hint.replace('_', '-')}"


def _text(record: Record, name: str) -> str:
    return (parcels.header(record, name) or b"")[:255].decode(errors="replace")
