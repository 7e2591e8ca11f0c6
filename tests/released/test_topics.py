"""A worker goes on from the Kafka topics that the release left behind."""

import gzip
import json
from contextlib import closing

import pytest
from kafka import KafkaAdminClient, KafkaProducer, TopicPartition

from tests.end_to_end.service_process import ServiceProcess, milkrun
from tests.kafka_broker import broker, topic_prefix  # noqa: F401
from tests.released import checks
from tests.released.story import STORED

pytestmark = pytest.mark.slow

TOPICS = json.loads(gzip.decompress((STORED / "topics.json.gz").read_bytes()))


def as_bytes(text):
    return None if text is None else text.encode("latin-1")


def load_topics(address, prefix):
    """Records name each other by offset, so each gets the one it had. A gap was a transaction's commit marker."""
    layouts = {
        f"{prefix}.{name}": {"num_partitions": len(topic["partitions"]), "configs": topic["configs"]}
        | {"replication_factor": 1}
        for name, topic in TOPICS.items()
    }
    with closing(KafkaAdminClient(bootstrap_servers=address)) as admin:
        admin.create_topics(layouts)
        admin.wait_for_topics(list(layouts), 60_000)
    with (
        closing(KafkaProducer(bootstrap_servers=address)) as plain,
        closing(KafkaProducer(bootstrap_servers=address, transactional_id=prefix, retry_backoff_ms=20)) as atomic,
    ):
        atomic.init_transactions()
        for name, topic in TOPICS.items():
            for number, partition in enumerate(topic["partitions"]):
                run, records = [], partition["records"]
                taken = {record["offset"] for record in records} | {partition["end"]}
                for record in records:
                    run.append(record)
                    if record["offset"] + 1 not in taken:
                        atomic.begin_transaction()
                        produce(atomic, f"{prefix}.{name}", number, run)
                        atomic.commit_transaction()
                        run = []
                produce(plain, f"{prefix}.{name}", number, run)


def produce(producer, topic, partition, records):
    for record in records:
        headers = [(name, as_bytes(value)) for name, value in record["headers"]]
        sending = producer.send(topic, as_bytes(record["value"]), as_bytes(record["key"]), headers, partition)
        assert sending.get(60).offset == record["offset"]


@pytest.fixture
def store(broker, topic_prefix):  # noqa: F811
    return ["--broker", broker.address, "--topic-prefix", topic_prefix]


def worker_on(store, folder, *flags):
    return ServiceProcess(folder, *store, "--solver-processes", "1", *flags)


def wait_for_the_unread_feed(worker):
    worker.wait_for(lambda: worker.stock("west", "W1") != {"soap": 61}, "the large sheet on the feed topic")


def test_a_worker_goes_on_from_the_topics(broker, topic_prefix, store, tmp_path):  # noqa: F811
    load_topics(broker.address, topic_prefix)
    with worker_on(store, tmp_path, "--outbox", tmp_path / "outbox") as worker:
        wait_for_the_unread_feed(worker)
        checks.check_everything(worker)
        checks.check_outbox_gets_only_new_plans(worker, tmp_path / "outbox")
    checks.check_replay("north", *store, new_plans=2)


def test_the_checkpoints_are_whole_without_the_log_before_them(broker, topic_prefix, store, tmp_path):  # noqa: F811
    load_topics(broker.address, topic_prefix)
    manifests = [json.loads(partition["records"][-1]["value"]) for partition in TOPICS["snapshots"]["partitions"]]
    starts = {TopicPartition(f"{topic_prefix}.log", at): one["log_offset"] for at, one in enumerate(manifests)}
    with closing(KafkaAdminClient(bootstrap_servers=broker.address)) as admin:
        admin.delete_records(starts)
    with worker_on(store, tmp_path) as worker:
        wait_for_the_unread_feed(worker)
        checks.check_everything(worker)


def test_a_worker_goes_on_from_the_backup(store, tmp_path):
    restore = milkrun("restore", STORED / "backup.gz", *store, "--partitions", "1")
    assert restore.returncode == 0, restore.stderr
    with worker_on(store, tmp_path) as worker:
        # A restore writes no notes, so the list of depots can come a moment after readiness.
        worker.wait_for(lambda: len(worker.get("/v1/depots")) == len(checks.CLOSED), "the list of depots")
        checks.check_everything(worker)
