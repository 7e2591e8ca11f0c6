"""A service under measurement, on either runtime, and the rows of the report."""

import contextlib
import datetime as dt
import time
import uuid
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import orjson
import psutil
from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from benchmarks.faults.processes import PATIENCE_S, Server, eventually
from service.simulation.demo.chain import RawEvent, RetailChain

FIRST_DAY = dt.date(2022, 1, 3)
MEGABYTE = 1e6


class Row(NamedTuple):
    what: str
    measured: str
    must: str = ""
    met: bool = True
    beside: str = ""


def day(number: int) -> dt.date:
    return FIRST_DAY + dt.timedelta(days=number)


def records_of(events: Sequence[RawEvent], size: int) -> Iterator[bytes]:
    return (b"\n".join(map(orjson.dumps, events[first : first + size])) for first in range(0, len(events), size))


def reports(chain: RetailChain, number: int, counted: bool = False) -> list[RawEvent]:
    """A day's sales of every shelf, and if `counted`, shelves that are a third full."""
    counts = chain.stock_counts(day(number), chain.shelves // 3) if counted else []
    return chain.sales_reports(day(number), chain.demand(day(number))) + counts


def resident_bytes(server: Server) -> int:
    return int(psutil.Process(server.process.pid).memory_info().rss)


def cpu_seconds(server: Server) -> float:
    """Of the worker alone, without its solver processes."""
    return float(sum(psutil.Process(server.process.pid).cpu_times()[:2]))


class Rig:
    """Default settings throughout. With a `broker`, events go in by the feed topic; without, by HTTP."""

    def __init__(self, folder: Path, broker: str | None) -> None:
        self.broker, self.prefix = broker, f"load-{uuid.uuid4().hex[:8]}"
        self._folder = folder / self.prefix
        self._parts = contextlib.ExitStack()

    def __enter__(self) -> Self:
        with self._parts as parts:
            self.server = self.start().await_ready()
            self._parts = parts.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._parts.close()

    def start(self) -> Server:
        server = Server(self._folder, **({"broker": self.broker, "topic_prefix": self.prefix} if self.broker else {}))
        self._parts.callback(server.kill)
        return server

    def producer(self, **options: Any) -> KafkaProducer:
        producer = KafkaProducer(bootstrap_servers=self.broker, batch_size=500_000, linger_ms=5, **options)
        self._parts.callback(producer.close, 0)
        return producer

    def consumer(self, topic: str) -> KafkaConsumer:
        """At the topic's present end."""
        consumer = KafkaConsumer(bootstrap_servers=self.broker, isolation_level="read_committed")
        self._parts.callback(consumer.close)
        name = f"{self.prefix}.{topic}"
        places = [TopicPartition(name, partition) for partition in consumer.partitions_for_topic(name)]
        consumer.assign(places)
        for place, end in consumer.end_offsets(places).items():
            consumer.seek(place, end)
        return consumer

    def send(self, events: Sequence[RawEvent]) -> None:
        """In order. Returns once they are durable."""
        for record in records_of(events, 2000):
            if self.broker:
                self._feed.send(f"{self.prefix}.feed", record, events[0]["depot"].encode())
            else:
                self.post(record)
        if self.broker:
            self._feed.flush(PATIENCE_S)

    def post(self, body: bytes) -> None:
        answer = self.server.ask("/v1/events", body)
        if answer is None or not answer.is_success or answer.json()["rejected"]:
            raise RuntimeError(f"the service refused events: {answer and answer.text[:500]}")

    def await_plan(self, chain: RetailChain, number: int, pause_s: float = 0.25) -> None:
        """For the day after day `number`."""
        path = f"/v1/depots/{chain.network.depot.id}/plans/{day(number + 1)}"
        eventually(lambda: self.server.status(path) == 200, path, pause_s)

    def require_applied(self, sales_reports: int) -> None:
        applied = self.server.metric("milkrun_events_total", '"sales_report"', '"applied"')
        if applied != sales_reports:
            raise RuntimeError(f"{sales_reports} reports were sent and {applied:.0f} applied")

    @cached_property
    def _feed(self) -> KafkaProducer:
        return self.producer(compression_type="lz4")


def await_records(consumer: KafkaConsumer, count: int) -> list[Any]:
    values, deadline = list[Any](), time.monotonic() + PATIENCE_S
    while len(values) < count:
        if time.monotonic() > deadline:
            raise TimeoutError(f"only {len(values)} of {count} records came")
        values += [orjson.loads(record.value) for records in consumer.poll(500).values() for record in records]
    return values
