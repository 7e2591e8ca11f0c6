"""Reads a backup's records from the topics, and writes them into empty ones. Neither needs a running worker."""

import contextlib
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from service.errors import NotFound, ServiceError
from service.runtime import RejectedFile, Rejection, Waiting
from service.runtime.archive import Record
from service.runtime.entries import Entry
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.ranges import Gap
from service.runtime.kafka.fold.fold import Fold
from service.runtime.kafka.publishing.publisher import Publisher
from service.runtime.kafka.topics.networks import CONFIRMED
from service.runtime.kafka.topics.notes import value_of
from service.runtime.kafka.topics.opening import LAYOUT, RESTORING, fix_layout, open_topics
from service.runtime.kafka.topics.store import Store
from service.runtime.notes import KEPT_NOTES, Note
from service.settings import Settings

_ENTRIES_IN_FLIGHT = 100


def read_records(settings: Settings) -> Iterator[Record]:
    """Everything that had reached the log when the backup began. Workers may go on running."""
    with Store(settings) as store:
        open_topics(store)
        partitions = store.cluster.partitions(store.topics.log)
        # The notes first: an event released in between is then in the backup twice, and not missing.
        rejections = store.rejected.still_open()[::-1]
        waiting = list(store.waiting)
        notes = [Note(kind, name, value_of(raw)) for kind in KEPT_NOTES for name, raw in store.notes.all(kind).items()]
        for partition, end in sorted(store.ranges.ends(store.topics.log, partitions).items()):
            yield from log_entries(store, partition, end)
        yield from notes
        yield from waiting
        yield from rejections
        for rejection in {one.file: one for one in rejections if one.file}.values():
            with contextlib.suppress(NotFound):
                yield store.rejected.file_of(rejection)


def write_records(settings: Settings, records: Iterable[Record]) -> None:
    """A note stands from before the first record until after the last. Workers and commands refuse topics with it."""
    with Store(settings) as store:
        store.cluster.create_topics()
        _require_unused(store)
        fix_layout(store)
        with store.writer.batch() as batch:
            store.notes.write(batch, LAYOUT, RESTORING, datetime.now(UTC).isoformat(timespec="seconds"))
        _write(store, records)
        _announce_networks(store)
        with store.writer.batch() as batch:
            store.notes.write(batch, LAYOUT, RESTORING, None)


def _write(store: Store, records: Iterable[Record]) -> None:
    publishers: dict[int, Publisher] = {}
    rejections: list[Rejection] = []
    files: list[RejectedFile] = []
    with contextlib.ExitStack() as clients, store.writer.batch() as batch:
        for count, record in enumerate(records):
            if isinstance(record, Entry) and record.plan is not None:
                partition = store.cluster.partition_of(record.depot)
                if partition not in publishers:
                    publishers[partition] = Publisher(store.cluster, partition, compressed=True)
                    clients.callback(publishers[partition].close)
                    publishers[partition].fence()
                store.append_plan(batch, record, publishers[partition].publish(record.plan).offset)
            elif isinstance(record, Entry):
                store.append(batch, record)
            elif isinstance(record, Waiting):
                store.waiting.update(batch, [record])
            elif isinstance(record, Rejection):
                rejections.append(record)
            elif isinstance(record, Note):
                store.notes.write(batch, record.kind, record.name, record.value)
            else:
                files.append(record)
            if count % _ENTRIES_IN_FLIGHT == 0:
                batch.wait()
    store.rejected.add(rejections, files)


def _announce_networks(store: Store) -> None:
    """So that the first worker lists every depot, and reads the feed by every network, whichever it owns."""
    for partition in store.cluster.partitions(store.topics.log):
        fold = Fold(store, partition)
        fold.advance()
        with store.writer.batch() as batch:
            for open_depot in fold.depots.values():
                if network := open_depot.folded.depot.network:
                    store.networks.write(batch, CONFIRMED, network, open_depot.network_offset)


def _require_unused(store: Store) -> None:
    """Every worker leaves a note when it starts. One that ran now would plan days whose plans are still to come."""
    open_topics(store)
    for topic in (store.topics.log, store.topics.plans, store.topics.notes):
        if any(store.uncommitted.ends(topic, store.cluster.partitions(topic)).values()):
            raise ServiceError(f"{topic} is not empty; restore under a new --topic-prefix, before any worker starts")


def log_entries(store: Store, partition: int, end: int, depot: str | None = None) -> Iterator[Entry]:
    """From the very beginning. A record that is no entry was rejected by its partition's owner, and is left out."""
    try:
        for record in store.ranges.read(store.topics.log, partition, 0, end):
            if depot is None or record.key == depot.encode():
                with contextlib.suppress(ValueError, LookupError, TypeError):
                    if (value := parcels.value_of(record, store.ranges)) is not None:
                        yield Entry.from_bytes(value)
    except Gap as gap:
        raise ServiceError(f"{gap}: retention has removed the start of the log, which this command needs") from None
