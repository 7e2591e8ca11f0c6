"""The --broker side of `send`, `plans`, `backup`, `restore` and `replay`. None of it needs a running worker."""

import contextlib
import time
import uuid
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from schemas.network import Network
from schemas.plan import Plan
from service.errors import NotFound, ServiceError
from service.runtime import NO_HINTS, Hints, Receipt, RejectedFile, Rejection, Waiting
from service.runtime.archive import Record
from service.runtime.entries import Entry
from service.runtime.intake import read_feed, sort_feed
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.ranges import Gap
from service.runtime.kafka.intake.feed_records import headers_of
from service.runtime.kafka.publishing.plan_log import PlanLog
from service.runtime.kafka.publishing.publisher import Publisher
from service.runtime.kafka.topics.store import Store
from service.settings import Settings

# One key for every file, so that files apply in the order in which they were sent.
SEND_KEY = "milkrun-send"
FOLLOW_S = 0.25
_PAGE = 200
_ENTRIES_IN_FLIGHT = 100


def send(settings: Settings, data: bytes, name: str, hints: Hints = NO_HINTS) -> Receipt:
    """Put a file on the feed topic. The receipt is from reading it here: what a depot refuses shows only later."""
    with Store(settings) as store:
        feed_topic = store.topics.feed
        store.cluster.create_topics(feed_topic)
        # A sender may come before the first worker, or have leave to write the feed and nothing else.
        with contextlib.suppress(ServiceError):
            store.cluster.partitions(store.topics.notes)
            store.notes.catch_up()
        with store.public_writer.batch() as batch:
            partition = store.cluster.partition_of(SEND_KEY, feed_topic)
            batch.send_parcel(feed_topic, SEND_KEY, data, partition, headers_of(name, hints))
        feed = read_feed(data, name, hints, uuid.uuid4().hex, store.networks.directory, settings)
        sorting = sort_feed(feed, store.networks.directory, list, datetime.now(UTC))
    # Whether a network is known cannot be told here, since the file before this one may still be on its way.
    return Receipt(accepted=sorting.accepted, rejected=sorting.receipt().rejected, warnings=feed.reading.warnings)


def read_plans(settings: Settings, follow: bool) -> Iterator[Plan]:
    with Store(settings) as store:
        plans, cursor = PlanLog(store), ""
        while True:
            page = plans.page(cursor, None, _PAGE)
            yield from page.plans
            cursor = page.cursor
            if not page.plans:
                if not follow:
                    return
                time.sleep(FOLLOW_S)


def read_network(settings: Settings, depot: str) -> Network:
    with Store(settings) as store:
        store.cluster.partitions(store.topics.notes)
        store.notes.catch_up()
        if network := store.networks.directory.network(depot):
            return network
    raise NotFound(f"there is no depot {depot!r}")


def read_log(settings: Settings, depot: str) -> Iterator[Entry]:
    with Store(settings) as store:
        partition = store.cluster.partition_of(depot)
        yield from _entries(store, partition, store.ranges.end(store.topics.log, partition), depot)


def read_records(settings: Settings) -> Iterator[Record]:
    """Everything that had reached the log when the backup began. Workers may go on running."""
    with Store(settings) as store:
        partitions = store.cluster.partitions(store.topics.log)
        # The notes first: an event released in between is then in the backup twice, and not missing.
        rejections = store.rejected.still_open()[::-1]
        waiting = list(store.waiting)
        for partition, end in sorted(store.ranges.ends(store.topics.log, partitions).items()):
            yield from _entries(store, partition, end)
        yield from waiting
        yield from rejections
        for rejection in {one.file: one for one in rejections if one.file}.values():
            with contextlib.suppress(NotFound):
                yield store.rejected.file_of(rejection)


def write_records(settings: Settings, records: Iterable[Record]) -> None:
    with Store(settings) as store, contextlib.ExitStack() as clients:
        store.cluster.create_topics()
        _require_unused(store)
        publishers: dict[int, Publisher] = {}
        rejections: list[Rejection] = []
        files: list[RejectedFile] = []
        with store.writer.batch() as batch:
            for count, record in enumerate(records):
                if isinstance(record, Entry) and record.plan is not None:
                    partition = store.cluster.partition_of(record.depot)
                    if partition not in publishers:
                        publishers[partition] = clients.enter_context(
                            contextlib.closing(Publisher(store.cluster, partition))
                        )
                        publishers[partition].fence()
                    store.append_plan(batch, record, publishers[partition].publish(record.plan).offset)
                elif isinstance(record, Entry):
                    store.append(batch, record)
                elif isinstance(record, Waiting):
                    store.waiting.update(batch, [record])
                elif isinstance(record, Rejection):
                    rejections.append(record)
                else:
                    files.append(record)
                if count % _ENTRIES_IN_FLIGHT == 0:
                    batch.wait()
        store.rejected.add(rejections, files)


def _require_unused(store: Store) -> None:
    """Every worker leaves a note when it starts. One that ran now would plan days whose plans are still to come."""
    for topic in (store.topics.log, store.topics.plans, store.topics.notes):
        if any(store.uncommitted.ends(topic, store.cluster.partitions(topic)).values()):
            raise ServiceError(f"{topic} is not empty; restore under a new --topic-prefix, before any worker starts")


def _entries(store: Store, partition: int, end: int, depot: str | None = None) -> Iterator[Entry]:
    """From the very beginning. A record that is no entry was rejected by its partition's owner, and is left out."""
    try:
        for record in store.ranges.read(store.topics.log, partition, 0, end):
            if depot is None or record.key == depot.encode():
                with contextlib.suppress(ValueError, LookupError, TypeError):
                    if (value := parcels.value_of(record, store.ranges)) is not None:
                        yield Entry.from_bytes(value)
    except Gap as gap:
        raise ServiceError(f"{gap}: retention has removed the start of the log, which this command needs") from None
