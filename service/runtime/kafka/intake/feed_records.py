"""What the records of the feed topic mean. Reading one again gives the same events with the same ids."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial

from schemas.errors import InputError
from schemas.events import CloseDay, Event, NetworkEvent, parse_event
from schemas.readers import MAX_FILE_BYTES, Reading
from service.runtime import Hints
from service.runtime.directory import Directory
from service.runtime.intake import Feed, read_feed
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.ranges import Gap, Record
from service.runtime.kafka.intake.envelopes import unwrap
from service.runtime.kafka.intake.intake import PlainFeed, Reader
from service.runtime.kafka.topics.store import Store

FILE_NAME = "milkrun-file"
_HINT = "milkrun-"
_REWRITTEN = frozenset({NetworkEvent, CloseDay})


def headers_of(name: str, hints: Hints) -> parcels.Headers:
    return [(FILE_NAME, name.encode()), *((_header(hint), value.encode()) for hint, value in hints.pairs())]


def readers_of(records: Sequence[Record], store: Store) -> Iterator[Reader]:
    """One partition's records in order.

    Each step after this one pays by the feed. So a run of records that are nothing but events is one feed, in which an
    event's line number is its record's offset.
    """
    run: PlainFeed | None = None
    for record in records:
        if record.value is None:
            continue  # A tombstone only tells compaction to forget its key.
        events = _plain_events(texts := _lines(record, record.value))
        if not events:
            with contextlib.suppress(ValueError):
                if (inner := unwrap(record.value)) is not record.value:
                    events = _plain_events(texts := _lines(record, inner))
        if not events:
            if run is not None:
                yield _ready(run)
                run = None
            yield partial(_read, record, store)
            continue
        run = run or PlainFeed(f"{record.topic}/{record.partition}", Reading())
        run.reading.events += events
        run.reading.lines += [record.offset] * len(events)
        run.texts.update(zip(map(id, events), texts, strict=True))
    if run is not None:
        yield _ready(run)


def _ready(feed: Feed) -> Reader:
    return lambda _: feed


def _lines(record: Record, value: bytes | None) -> list[bytes]:
    """Of a record's value that may be JSON Lines."""
    if value and value.startswith(b"{") and not (record.headers and parcels.is_ours(record)):
        return value.rstrip().split(b"\n")
    return []


def _plain_events(texts: list[bytes]) -> list[Event]:
    """Empty unless every line is an event that can be stored as it is written."""
    try:
        events = list(map(parse_event, texts))
    except InputError:
        return []
    # A network is stored with its defaults filled in, and a close without any claim to come from the clock.
    return events if _REWRITTEN.isdisjoint(map(type, events)) else []


def _read(record: Record, store: Store, directory: Directory) -> Feed:
    place = f"{record.topic}/{record.partition}@{record.offset}"
    name = _text(record, FILE_NAME)
    source = f"{name} ({place})" if name else place
    try:
        hints, data = _hints(record), parcels.value_of(record, store.ranges, MAX_FILE_BYTES)
        data = data and unwrap(data)
    except (ValueError, Gap) as error:
        reading = Reading()
        reading.refuse(1, str(error))
        return Feed(source, reading, record.value or b"")
    if data is None:
        return Feed(source, Reading())
    return read_feed(data, source, hints, f"{place}/{record.timestamp}", directory, store.settings)


def _hints(record: Record) -> Hints:
    given = ((key.removeprefix(_HINT), value or b"") for key, value in record.headers or () if key.startswith(_HINT))
    try:
        return Hints.of((name.replace("-", "_"), value[:2000].decode(errors="replace")) for name, value in given)
    except InputError as error:
        raise ValueError(f"header {_header(error.place)}: {error.cause}") from None


def _header(hint: str) -> str:
    return _HINT + hint.replace("_", "-")


def _text(record: Record, name: str) -> str:
    return (parcels.header(record, name) or b"")[:255].decode(errors="replace")
