"""What the records of the feed topic mean. Reading one again gives the same events with the same ids."""

import contextlib
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import chain, groupby

from schemas.errors import InputError
from schemas.event_table import EventTable
from schemas.readers import MAX_FILE_BYTES, Reading
from service.runtime import Hints
from service.runtime.directory import Directory
from service.runtime.feeds import Feed
from service.runtime.intake import batch_of, plain_lines, read_feed
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.ranges import Gap, Record
from service.runtime.kafka.intake.envelopes import unwrap
from service.runtime.kafka.intake.intake import Reader
from service.runtime.kafka.topics.store import Store

FILE_NAME, SENDING = "milkrun-file", "milkrun-sending"
BATCH_MS = 3_600_000
_HINT = "milkrun-"


def headers_of(name: str, hints: Hints, sending: str = "") -> parcels.Headers:
    """With `sending`, the sender knows the file's batch beforehand."""
    named = [(FILE_NAME, name.encode()), *([(SENDING, sending.encode())] if sending else [])]
    return [*named, *((_header(hint), value.encode()) for hint, value in hints.pairs())]


def readers_of(records: Sequence[Record], store: Store) -> Iterator[Reader]:
    """One partition's records in order.

    Each step after this one pays by the feed. So a run of records that are nothing but events is one feed, in which an
    event's line number is its record's offset. Those of one hour are one batch.
    """
    # A tombstone only tells compaction to forget its key.
    for _, group in groupby((record for record in records if record.value is not None), key=_hour):
        run = [(record, _lines(record, record.value)) for record in group]
        if all(lines for _, lines in run) and (table := EventTable.parse(list(chain(*(lines for _, lines in run))))):
            yield _plain(run, table)
        else:
            yield from _one_by_one(run, store)


def _one_by_one(run: list[tuple[Record, list[bytes]]], store: Store) -> Iterator[Reader]:
    checked = [(record, _valid_lines(record, lines)) for record, lines in run]
    for is_plain, group in groupby(checked, key=lambda pair: bool(pair[1])):
        own = list(group)
        if is_plain and (table := EventTable.parse(list(chain(*(lines for _, lines in own))))):
            yield _plain(own, table)
        else:
            yield from (partial(_read, record, store) for record, _ in own)


def _valid_lines(record: Record, lines: list[bytes]) -> list[bytes]:
    """Empty unless every line is an event, as written or inside Kafka Connect's envelope."""
    if EventTable.parse(lines):
        return lines
    with contextlib.suppress(ValueError):
        if (inner := unwrap(record.value or b"")) is not record.value and EventTable.parse(
            lines := _lines(record, inner)
        ):
            return lines
    return []


def _plain(run: list[tuple[Record, list[bytes]]], table: EventTable) -> Reader:
    source = f"{run[0][0].topic}/{run[0][0].partition}"
    reading = Reading("jsonl", lines=list(chain(*([record.offset] * len(lines) for record, lines in run))))
    feed = Feed(source, reading, batch=batch_of(f"{source}/{_hour(run[0][0])}"), table=table, is_whole=False)
    return lambda _: feed


def _hour(record: Record) -> int:
    return int(record.timestamp // BATCH_MS)


def _lines(record: Record, value: bytes | None) -> list[bytes]:
    """Of a record's value that may be JSON Lines."""
    return plain_lines(value) if value and not (record.headers and parcels.is_ours(record)) else []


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
    sending = _text(record, SENDING) or f"{place}/{record.timestamp}"
    arrived = datetime.fromtimestamp(record.timestamp / 1000, UTC) if 0 < record.timestamp < 2**43 else None
    return read_feed(data, source, hints, sending, directory, store.settings, arrived=arrived)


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
