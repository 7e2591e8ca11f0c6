"""What the records of the feed topic mean. Reading one again gives the same events with the same ids."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from schemas.errors import InputError
from schemas.events import CloseDay, Event, parse_event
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


def headers_of(name: str, hints: Hints) -> parcels.Headers:
    return [(FILE_NAME, name.encode()), *((_header(hint), value.encode()) for hint, value in hints.given().items())]


def readers_of(records: Sequence[Record], store: Store) -> Iterator[Reader]:
    """One partition's records in order.

    Each step after this one pays by the feed. So a run of records that are nothing but events is one feed, in which an
    event's line number is its record's offset.
    """
    run = Reading()
    for record in records:
        if events := _plain_events(record):
            run.events += events
            run.lines += [record.offset] * len(events)
            continue
        if run.events:
            yield _ready(record, run)
            run = Reading()
        yield partial(_read, record, store)
    if run.events:
        yield _ready(records[0], run)


def _ready(record: Record, reading: Reading) -> Reader:
    return lambda _: Feed(f"{record.topic}/{record.partition}", reading)


def _plain_events(record: Record) -> list[Event]:
    """Empty unless every line is a valid event. Anything else is for the readers, which can say what is wrong."""
    value = record.value
    if not value or not value.startswith(b"{") or (record.headers and parcels.is_ours(record)):
        return []
    try:
        events = [parse_event(line) for line in value.rstrip().split(b"\n")]
    except InputError:
        return []
    # A sender must not speak for the clock, which `read_feed` sees to.
    return [] if any(type(event) is CloseDay and event.by_clock for event in events) else events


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
