"""The first stage: the feed topic, in any format and under any key, becomes the log, keyed by depot.

It reads only committed records, which Faust cannot. Its positions are notes and not a group's offsets, which expire.
Nor does it join a group: a feed partition goes with the log partition of its number. Should two workers route one for a
moment, each appends its events in order, and the depots pass over the repeats.
"""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime

from kafka import KafkaConsumer, TopicPartition
from kafka.errors import KafkaError, OffsetOutOfRangeError

from service.errors import Unavailable
from service.runtime import Rejection
from service.runtime.kafka.broker.ranges import Record
from service.runtime.kafka.intake.feed_records import readers_of
from service.runtime.kafka.intake.intake import Intake
from service.runtime.kafka.topics.store import Store

log = logging.getLogger(__name__)

ROUTED = "routed"
MOST_RECORDS = 2_000
# A crash repeats at most one step, which must stay far below the ids that a depot remembers.
# Each step costs several round trips to the broker, so a backlog is taken in large ones.
STEP_BYTES = 4 * 1024**2
_COMMIT_S = 5.0
_RETRY_S = 1.0
_LOOK_MS = 250


class Router:
    def __init__(self, store: Store, intake: Intake, routes: Callable[[int], bool]) -> None:
        self._store, self._intake, self._routes = store, intake, routes
        self._committed_at = 0.0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="router", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self, patience_s: float) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(patience_s)

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                with self._store.cluster.explaining():
                    self._consume()
            except Exception as error:
                log.warning("the feed has to wait: %s", error, exc_info=not isinstance(error, Unavailable))
                self._stopping.wait(_RETRY_S)

    def _consume(self) -> None:
        group = f"{self._store.settings.topic_prefix}.router"
        consumer = self._store.cluster.consumer(
            group_id=group,
            fetch_max_wait_ms=_LOOK_MS,
            max_partition_fetch_bytes=STEP_BYTES,
            fetch_max_bytes=4 * STEP_BYTES,
        )
        try:
            while not self._stopping.is_set():
                if self._take_share(consumer):
                    self._step(consumer)
                else:
                    self._stopping.wait(_LOOK_MS / 1000)
        finally:
            consumer.close(autocommit=False, timeout_ms=2000)

    def _take_share(self, consumer: KafkaConsumer) -> bool:
        """Whether there is anything to read."""
        feed = self._store.topics.feed
        numbers = self._store.cluster.partitions(feed)
        share = {TopicPartition(feed, number) for number in numbers if self._routes(number)}
        if share != consumer.assignment():
            consumer.unsubscribe()
            if share:
                consumer.assign(list(share))
                self._resume(consumer, share)
        return bool(share)

    def _step(self, consumer: KafkaConsumer) -> None:
        try:
            polled = consumer.poll(timeout_ms=_LOOK_MS, max_records=MOST_RECORDS)
        except OffsetOutOfRangeError as error:
            self._resume(consumer, error.args[0])
            return
        for place, records in polled.items():
            for run in _runs(records):
                if not self._may_route(run[0]):
                    consumer.unsubscribe()  # Its positions are past records that were not routed.
                    return
                self._intake.take_in_order(readers_of(run, self._store))
                self._note({place.partition: run[-1].offset + 1})
        self._note_idle_positions(consumer, consumer.assignment() - polled.keys())
        self._commit_for_lag_monitors(consumer)

    def _may_route(self, record: Record) -> bool:
        """A worker that was frozen may not have learnt yet that another has gone on from here."""
        overtaken = self._store.notes.get(ROUTED, record.partition, 0) > record.offset
        return self._routes(record.partition) and not overtaken and not self._stopping.is_set()

    def _resume(self, consumer: KafkaConsumer, places: Iterable[TopicPartition]) -> None:
        ranges = self._store.ranges
        self._store.notes.catch_up()
        for place in places:
            noted, start = self._store.notes.get(ROUTED, place.partition), ranges.start(*place)
            if noted is not None and not start <= noted <= ranges.end(*place):
                self._report_loss(place, noted, start)
                self._note({place.partition: start})
                noted = None
            consumer.seek(place, start if noted is None else noted)

    def _note_idle_positions(self, consumer: KafkaConsumer, idle: Iterable[TopicPartition]) -> None:
        """Markers and aborted records move the position too, and the backlog is judged by it."""
        notes = self._store.notes
        reached = {p.partition: consumer.position(p, timeout_ms=0) for p in idle}
        if moved := {p: at for p, at in reached.items() if at is not None and at > notes.get(ROUTED, p, 0)}:
            self._note(moved)
            notes.catch_up()

    def _note(self, positions: dict[int, int]) -> None:
        with self._store.writer.batch() as batch:
            for partition, position in positions.items():
                self._store.notes.write(batch, ROUTED, partition, position)

    def _commit_for_lag_monitors(self, consumer: KafkaConsumer) -> None:
        if time.monotonic() > self._committed_at + _COMMIT_S:
            self._committed_at = time.monotonic()
            with contextlib.suppress(KafkaError):
                consumer.commit_async()

    def _report_loss(self, place: TopicPartition, noted: int, start: int) -> None:
        source = f"{place.topic}/{place.partition}"
        reason = f"offset {noted} was next but is gone, and reading goes on at {start}; send the lost files again"
        log.error("there is a gap in %s: %s", source, reason)
        name = f"gap-{place.partition}-{noted}"
        self._store.rejected.add([Rejection(name, source, noted, reason, "", datetime.now(UTC))])


def _runs(records: Sequence[Record]) -> Iterable[Sequence[Record]]:
    first = size = 0
    for index, record in enumerate(records, 1):
        size += len(record.value or b"")
        if size >= STEP_BYTES or index == len(records):
            yield records[first:index]
            first, size = index, 0
