"""One trial: workers on empty topics, a seeded feed, and a verdict that uses only the plans topic and HTTP."""

import contextlib
import json
import random
import time
import uuid
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

from kafka import KafkaConsumer, TopicPartition

from benchmarks.faults.brokers import ThreeBrokers
from benchmarks.faults.feed import Feed, Json
from benchmarks.faults.processes import PATIENCE_S, Server, eventually
from service.runtime.kafka.broker.clients import Producer, connect
from service.runtime.kafka.broker.cluster import Cluster
from service.runtime.kafka.local_broker import LocalBroker
from service.settings import Settings

# Short sessions and frequent snapshots, so that a short trial meets many takeovers and checkpoints.
QUICK = {"session_timeout_s": 3, "snapshot_events": 40, "solver_processes": 1, "partitions": 3}
# A ready worker has applied all that was in the feed this long ago.
READY_MEANS_S = 6.0


def read_topic(address: str, topic: str, isolation: str = "read_committed") -> list[bytes]:
    """With a stock consumer, to the topic's present end."""
    options = {"isolation_level": isolation, "auto_offset_reset": "earliest", "fetch_max_wait_ms": 20}
    with contextlib.closing(KafkaConsumer(bootstrap_servers=address.split(","), **options)) as consumer:
        places = [TopicPartition(topic, partition) for partition in consumer.partitions_for_topic(topic)]
        consumer.assign(places)
        ends, values = consumer.end_offsets(places), list[bytes]()
        while any(consumer.position(place) < end for place, end in ends.items()):
            values += [record.value for records in consumer.poll(50).values() for record in records]
        return values


def json_lines(events: list[Json]) -> bytes:
    return "\n".join(map(json.dumps, events)).encode()


class Trial:
    """Half of the depots are fed through the feed topic and half over HTTP, unless `http` is turned off."""

    def __init__(self, broker: LocalBroker | ThreeBrokers, folder: Path, seed: int, without: str = "") -> None:
        self.broker, self.folder, self.without = broker, folder, without
        self.prefix = f"trial-{uuid.uuid4().hex[:8]}"
        self.random, self.feed = random.Random(seed), Feed(seed)
        self.http = True
        self.about_to_freeze: Server | None = None  # a request to it would hang
        self.settings: dict[str, Any] = dict(QUICK)
        self.workers: list[Server] = []
        self.faults: list[str] = []
        self.recoveries_s: list[float] = []
        self.tally: Counter[str] = Counter()
        self._unsent: dict[str, list[bytes]] = defaultdict(list)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self.workers:
            worker.kill()
        if "producer" in vars(self):
            self.producer.discard()

    @cached_property
    def producer(self) -> Producer:
        settings = Settings(broker=self.broker.address, topic_prefix=self.prefix, **self.settings)
        Cluster(settings).create_topics()
        return connect(
            Producer,
            {"bootstrap_servers": self.broker.address.split(","), "reconnect_backoff_max_ms": 500}
            | {"request_timeout_ms": 10_000, "delivery_timeout_ms": int(1000 * PATIENCE_S)},
        )

    @property
    def running(self) -> list[Server]:
        return [worker for worker in self.workers if worker.alive and not worker.frozen]

    def start(self, fault: str = "", folder: Path | None = None, **settings: object) -> Server:
        """Unless told otherwise, a worker has a new, empty folder: none ever finds local state."""
        given = self.settings | {"broker": self.broker.address, "topic_prefix": self.prefix} | settings
        self.workers.append(Server(folder or self.folder / f"worker-{len(self.workers)}", fault, self.without, **given))
        return self.workers[-1]

    def expect(self, holds: object, otherwise: str) -> None:
        if not holds:
            self.faults.append(otherwise)

    def stop(self, worker: Server) -> None:
        status = worker.terminate()
        self.tally["clean stops"] += 1
        self.expect(status == 0, f"a worker ended with status {status} after SIGTERM")

    def kill(self, worker: Server) -> None:
        worker.kill()
        self.tally["kills"] += 1

    def open(self) -> None:
        self.send(self.feed.opening())

    def play(self, days: int = 1) -> None:
        for _ in range(days):
            self.send(self.feed.day())
            self.send(self.feed.close())

    def play_until(self, condition: Callable[[], bool], what: str) -> None:
        """A day at once, and another for each second that it takes."""
        next_day = 0.0

        def play_on() -> bool:
            nonlocal next_day
            if time.monotonic() > next_day and any(worker.url for worker in self.running):
                self.play()
                next_day = time.monotonic() + 1
            return condition()

        self.wait(play_on, what)

    def send(self, events: dict[str, list[Json]]) -> None:
        """In pieces of random size. What HTTP does not acknowledge is sent again later, as a real sender would."""
        for number, (depot, remaining) in enumerate(events.items()):
            while remaining:
                size = self.random.choice((1, 5, 100))
                piece, remaining = json_lines(remaining[:size]), remaining[size:]
                if self.http and number % 2:
                    self._unsent[depot].append(piece)
                else:
                    sending = self.producer.send(f"{self.prefix}.feed", piece, depot.encode())
                    sending.add_errback(lambda error: self.faults.append(f"the feed refused a record: {error}"))
        self._post_unsent()

    def await_plans(self) -> None:
        """Until every depot has the plan of the last closed day."""
        for depot in self.feed.retailers:
            path = f"/v1/depots/{depot}/plans/{self.feed.plan_days[-1]}"
            self.wait(partial(self._is_served, path), f"the last plan of {depot}")

    def wait(self, condition: Callable[[], object], what: str) -> None:
        """Keeps sending meanwhile."""
        eventually(lambda: (self._post_unsent(), condition())[1], what)

    def plans(self, isolation: str = "read_committed") -> list[Json]:
        return [json.loads(value) for value in read_topic(self.broker.address, f"{self.prefix}.plans", isolation)]

    def rejected(self) -> list[Json]:
        return [json.loads(value) for value in read_topic(self.broker.address, f"{self.prefix}.rejected")]

    def judge(self) -> None:
        """Play a last day. Then every running worker must report the model's stock, and the plans must be exact."""
        self.play()
        self.await_plans()
        self.send(self.feed.day())
        self.wait(lambda: not any(self._unsent.values()), "HTTP to take the last events")
        self.producer.flush(PATIENCE_S)
        settled, plans = time.monotonic() + READY_MEANS_S, self.plans()
        for worker in self.running:
            self.faults += eventually(partial(self._stock_verdict, worker, plans, settled), "a worker to catch up")[0]
        plans, everything = self.plans(), self.plans("read_uncommitted")
        self.faults += self.feed.plan_faults(plans)
        contents = Counter((plan["plan_id"], plan["revision"]) for plan in {str(p): p for p in everything}.values())
        self.faults += [f"plan {key} has {count} contents" for key, count in contents.items() if count > 1]
        self.expect(any(plan["routes"] for plan in plans), "no plan delivers anything, so the stock proves little")
        self.expect(self.running, "no worker is left")
        self.tally.update(events=self.feed.events, plans=len(plans))
        self.tally["aborted plan records"] += len(everything) - len(plans)

    def _stock_verdict(self, worker: Server, plans: list[Json], settled: float) -> tuple[list[str]] | None:
        """None while a wrong answer may only be an early one."""
        final = time.monotonic() > settled and worker.status("/readyz") == 200
        reported = {}
        for depot, retailers in self.feed.retailers.items():
            for retailer in retailers:
                answer = worker.ask(f"/v1/depots/{depot}/retailers/{retailer}")
                if answer is None or answer.status_code == 503:
                    return None
                reported[retailer] = answer.json().get("stock")
        faults = self.feed.stock_faults(plans, reported)
        return (faults,) if final or not faults else None

    def _is_served(self, path: str) -> bool:
        return bool(self.running) and self.random.choice(self.running).status(path) == 200

    def _post_unsent(self) -> None:
        for pieces in self._unsent.values():
            while pieces and (takers := [worker for worker in self.running if worker is not self.about_to_freeze]):
                answer = self.random.choice(takers).ask("/v1/events", pieces[0])
                if answer is None or answer.status_code == 503:
                    return
                self.expect(answer.is_success and not answer.json()["rejected"], f"HTTP refused events: {answer.text}")
                del pieces[0]
