"""The --broker side of `send`, `plans` and `replay`. None of it needs a running worker."""

import contextlib
import time
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime

from schemas.network import Network
from schemas.plan import Plan
from service.errors import NotFound, ServiceError
from service.runtime import NO_HINTS, Hints, Receipt
from service.runtime.entries import Entry
from service.runtime.intake import read_feed, sort_feed
from service.runtime.kafka.backup import log_entries
from service.runtime.kafka.intake.envelopes import unwrap
from service.runtime.kafka.intake.feed_records import headers_of
from service.runtime.kafka.publishing.plan_log import PlanLog
from service.runtime.kafka.topics.opening import open_topics
from service.runtime.kafka.topics.store import Store
from service.settings import Settings

# One key for every file, so that files apply in the order in which they were sent.
SEND_KEY = "milkrun-send"
FOLLOW_S = 0.25
_PAGE = 200


def send(settings: Settings, data: bytes, name: str, hints: Hints = NO_HINTS) -> Receipt:
    """Put a file on the feed topic. The receipt is from reading it here: what a depot refuses shows only later."""
    with Store(settings) as store:
        feed_topic, sending = store.topics.feed, uuid.uuid4().hex
        store.cluster.create_topics(feed_topic)
        # A sender may come before the first worker, or have leave to write the feed and nothing else.
        with contextlib.suppress(ServiceError):
            store.cluster.partitions(store.topics.notes)
            store.notes.catch_up()
        with store.public_writer.batch() as batch:
            partition = store.cluster.partition_of(SEND_KEY, feed_topic)
            batch.send_parcel(feed_topic, SEND_KEY, data, partition, headers_of(name, hints, sending))
        with contextlib.suppress(ValueError):
            data = unwrap(data) or b""
        feed = read_feed(data, name, hints, sending, store.networks.directory, settings)
        # Which depots and networks there are cannot be told here, since earlier files may still be on their way.
        sorting = sort_feed(feed, store.networks.directory, list, datetime.now(UTC), without_network=lambda: ["?"])
    return Receipt(
        accepted=sorting.accepted,
        rejected=sorting.receipt().rejected,
        warnings=feed.reading.warnings,
        batch=feed.batch,
        understood=sorting.understood,
        question=sorting.question,
    )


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
        open_topics(store)
        if network := store.networks.directory.network(depot):
            return network
    raise NotFound(f"there is no depot {depot!r}")


def read_log(settings: Settings, depot: str) -> Iterator[Entry]:
    with Store(settings) as store:
        open_topics(store)
        partition = store.cluster.partition_of(depot)
        yield from log_entries(store, partition, store.ranges.end(store.topics.log, partition), depot)
