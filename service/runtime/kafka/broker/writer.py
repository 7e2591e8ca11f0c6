"""Writes outside transactions: in order, and durable once the block that sent them ends."""

import contextlib
import threading
from collections.abc import Iterator

from kafka import KafkaProducer
from kafka.errors import KafkaError
from kafka.producer.future import FutureRecordMetadata

from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.clients import Producer
from service.runtime.kafka.broker.cluster import PATIENCE_S, Cluster

# A record that expired while later ones got through would leave a hole in a depot's order.
_NEVER_EXPIRE_MS = 2**31 - 1


class Batch:
    def __init__(self, producer: KafkaProducer) -> None:
        self._producer = producer
        self._sending: list[FutureRecordMetadata] = []

    def send(
        self, topic: str, key: str, value: bytes | None, partition: int = 0, headers: parcels.Headers = ()
    ) -> None:
        self._sending.append(self._producer.send(topic, value, key.encode(), list(headers), partition))

    def send_parcel(
        self, topic: str, key: str, value: bytes, partition: int = 0, headers: parcels.Headers = ()
    ) -> None:
        """As `send`, for a value of any size."""
        self._sending.append(parcels.send(self._producer, topic, partition, key.encode(), value, headers))

    def wait(self) -> list[int]:
        """The offsets of what was sent since the last wait, once all of it is durable."""
        sending, self._sending = self._sending, []
        return [record.get(PATIENCE_S).offset for record in sending]


class Writer:
    """Safe to share between threads. `compressed` is for topics that only the service reads."""

    def __init__(self, cluster: Cluster, compressed: bool) -> None:
        self._cluster, self._compression = cluster, "zstd" if compressed else None
        self._lock = threading.Lock()
        self._producer: Producer | None = None

    @contextlib.contextmanager
    def batch(self) -> Iterator[Batch]:
        with self._cluster.explaining():
            producer = self._connected()
            try:
                yield (batch := Batch(producer))
                batch.wait()
            except KafkaError:
                # All that is unsent fails with it, for every thread, so no later record overtakes a failed one.
                if producer is self._producer:
                    self.close()
                raise

    def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer is not None:
            producer.discard()

    def _connected(self) -> Producer:
        with self._lock:
            if self._producer is None:
                self._producer = self._cluster.producer(
                    compression_type=self._compression, delivery_timeout_ms=_NEVER_EXPIRE_MS, batch_size=65_536
                )
            return self._producer
