"""Workers in this process, on the shared broker."""

from contextlib import ExitStack, closing

import orjson
import pytest
from kafka import KafkaAdminClient, KafkaProducer, TopicPartition

from benchmarks.faults.trial import read_topic
from service.core.queries import views
from service.metrics import Metrics
from service.runtime.cutoff import wall_clock
from service.runtime.kafka.runtime import KafkaRuntime
from service.runtime.kafka.topics.store import Store
from service.settings import Settings
from tests.end_to_end.service_process import eventually, json_lines
from tests.end_to_end.shops import Shops
from tests.kafka_broker import broker, topic_prefix  # noqa: F401


class Site:
    """One set of topics, and the workers and clients on it."""

    def __init__(self, address, prefix, parts):
        self.address, self.prefix, self._parts = address, prefix, parts
        self._running = []
        self.store = parts.enter_context(Store(self.settings()))
        parts.callback(lambda: [worker.stop() for worker in self._running])

    def settings(self, **changes):
        usual = {"broker": self.address, "topic_prefix": self.prefix, "partitions": 2, "solver_processes": 1}
        return Settings(**usual | changes)

    def start(self, now=wall_clock, metrics=None, handler=None, **changes):
        worker = KafkaRuntime(self.settings(**changes), metrics or Metrics(), now=now)
        if handler:
            worker.subscribe("outbox", handler)
        self._running.append(worker)
        worker.start()
        return worker

    def start_ready(self, **changes):
        worker = self.start(**changes)
        eventually(lambda: worker.failure() or worker.readiness().ready, "readiness")
        assert worker.failure() is None
        return worker

    def stop(self, worker):
        self._running.remove(worker)
        worker.stop()

    def produce(self, *values, topic="feed", key=b"k", partition=None, **options):
        """With a stock producer. A value is bytes, an event or a list of events."""
        self.store.cluster.create_topics()
        with closing(KafkaProducer(bootstrap_servers=self.address, **options)) as producer:
            sent = [producer.send(f"{self.prefix}.{topic}", _bytes(one), key, partition=partition) for one in values]
            return [one.get(60) for one in sent]

    def records(self, topic):
        return [orjson.loads(value) for value in read_topic(self.address, f"{self.prefix}.{topic}")]

    def admin(self):
        return self._parts.enter_context(closing(KafkaAdminClient(bootstrap_servers=self.address)))

    def expire(self, topic):
        """Remove every record, as retention would."""
        name = f"{self.prefix}.{topic}"
        self.admin().delete_records(
            {TopicPartition(name, number): -1 for number in self.store.cluster.partitions(name)}
        )

    @staticmethod
    def stock(worker, depot, retailer):
        with worker.reading(depot) as state:
            return views.stock(state, retailer).stock


def _bytes(value):
    if value is None or isinstance(value, bytes):
        return value
    return json_lines(value if isinstance(value, list) else [value]).strip()


@pytest.fixture
def site(broker, topic_prefix):  # noqa: F811
    with ExitStack() as parts:
        yield Site(broker.address, topic_prefix, parts)


@pytest.fixture
def shops():
    return Shops("dairy")
