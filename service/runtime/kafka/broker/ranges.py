"""Reads a given range of a partition, outside any consumer group."""

import contextlib
import queue
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from kafka import TopicPartition
from kafka.errors import KafkaTimeoutError, OffsetOutOfRangeError

from service.errors import ServiceError
from service.runtime.kafka.broker.clients import Consumer
from service.runtime.kafka.broker.cluster import PATIENCE_S, Cluster

_SPARE_CONSUMERS = 3


class Record(Protocol):
    """What kafka-python's records and Faust's messages have in common."""

    topic: str
    partition: int
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes]]


class Gap(ServiceError):
    """Records that are needed are no longer in their topic."""

    def __init__(self, topic: str, partition: int, offset: int) -> None:
        super().__init__(f"{topic} partition {partition} no longer holds offset {offset}")
        self.topic, self.partition, self.offset = topic, partition, offset


class Ranges:
    """Safe to share between threads: each call borrows a consumer of its own."""

    def __init__(self, cluster: Cluster, isolation: str = "read_committed") -> None:
        self._cluster, self._isolation = cluster, isolation
        self._spare: queue.SimpleQueue[Consumer] = queue.SimpleQueue()

    def start(self, topic: str, partition: int) -> int:
        place = TopicPartition(topic, partition)
        with self._borrowed() as consumer:
            return consumer.offsets([place], earliest=True)[place]

    def end(self, topic: str, partition: int) -> int:
        return self.ends(topic, [partition])[partition]

    def ends(self, topic: str, partitions: Iterable[int]) -> dict[int, int]:
        places = [TopicPartition(topic, partition) for partition in partitions]
        if not places:
            return {}
        with self._borrowed() as consumer:
            return {place.partition: end for place, end in consumer.offsets(places).items()}

    def read(self, topic: str, partition: int, start: int, end: int) -> Iterator[Record]:
        """The records from `start` up to but without `end`. Raises `Gap` rather than skip what retention took."""
        if start >= end:
            return
        place = TopicPartition(topic, partition)
        with self._borrowed() as consumer:
            consumer.assign([place])
            consumer.seek(place, start)
            position, deadline = start, time.monotonic() + PATIENCE_S
            while position < end:
                try:
                    records = consumer.poll(timeout_ms=20, max_records=end - position).get(place, ())
                except OffsetOutOfRangeError:
                    raise Gap(topic, partition, position) from None
                yield from (record for record in records if record.offset < end)
                # Transaction markers take offsets too, so only the position tells when the range is through.
                if (reached := consumer.position(place, timeout_ms=1000) or position) > position:
                    position, deadline = reached, time.monotonic() + PATIENCE_S
                elif time.monotonic() > deadline:
                    raise KafkaTimeoutError(f"no answer for {topic} partition {partition} at offset {position}")

    def close(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                self._spare.get_nowait().close(timeout_ms=0)

    @contextlib.contextmanager
    def _borrowed(self) -> Iterator[Consumer]:
        with self._cluster.explaining():
            try:
                consumer = self._spare.get_nowait()
            except queue.Empty:
                # The consumer fetches ahead; at the end of a partition that must not hold up its next use.
                consumer = self._cluster.consumer(
                    isolation_level=self._isolation, fetch_max_wait_ms=1, enable_incremental_fetch_sessions=False
                )
            sound = False
            try:
                yield consumer
                sound = True
            except GeneratorExit:
                sound = True
                raise
            finally:
                if sound and self._spare.qsize() < _SPARE_CONSUMERS:
                    self._spare.put(consumer)
                else:
                    consumer.close(timeout_ms=0)
