"""Three Apache Kafka nodes on loopback, each both broker and controller."""

import contextlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from kafka.errors import KafkaError

from benchmarks.faults.processes import eventually
from service.runtime.kafka.broker.clients import Admin, connect
from service.runtime.kafka.broker.inspection import read_configs
from service.runtime.kafka.broker.layout import Topics
from service.runtime.kafka.local_broker import KAFKA_VERSION, LocalBroker

SHORT_SESSIONS = {"group.min.session.timeout.ms": 1000}
# Kafka's own defaults take 9 s to miss a broker.
QUICK_FAILOVER = SHORT_SESSIONS | {"broker.session.timeout.ms": 3000, "broker.heartbeat.interval.ms": 500}
_INTERNAL_PARTITIONS = 3
_REPLICATED = {
    "default.replication.factor": 3,
    "min.insync.replicas": 2,
    "offsets.topic.replication.factor": 3,
    "offsets.topic.num.partitions": _INTERNAL_PARTITIONS,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
    "transaction.state.log.num.partitions": _INTERNAL_PARTITIONS,
}


class ThreeBrokers:
    def __init__(self, folder: Path, properties: Mapping[str, object], version: str = KAFKA_VERSION) -> None:
        self.nodes = [LocalBroker(folder / f"node-{number}", version=version) for number in (1, 2, 3)]
        self.address = ",".join(node.address for node in self.nodes)
        voters = ",".join(f"{number}@{node.controller_address}" for number, node in enumerate(self.nodes, 1))
        for number, node in enumerate(self.nodes, 1):
            node.cluster_id = self.nodes[0].cluster_id
            node.properties = _REPLICATED | {"node.id": number, "controller.quorum.voters": voters} | properties

    def start(self, nodes: Iterable[LocalBroker] = ()) -> None:
        """By default all that are down. Side by side, since none listens before there is a quorum."""
        with ThreadPoolExecutor() as threads:
            list(threads.map(LocalBroker.start, [node for node in nodes or self.nodes if node.process is None]))

    def stop(self, kill: bool = False) -> None:
        for node in self.nodes:
            node.stop(kill)

    def await_in_sync(self) -> None:
        """Until every partition of every topic has all of its replicas back."""

        def in_sync() -> bool:
            topics = self._describe(None)
            parts = [part for topic in topics for part in topic["partitions"]]
            return bool(parts) and all(len(part["isr_nodes"]) == len(part["replica_nodes"]) for part in parts)

        eventually(in_sync, "all replicas to be in sync", 0.5)

    def replication(self, prefix: str) -> dict[str, tuple[int, int]]:
        """The replicas of each topic under the prefix, and how many of them must be in sync."""
        ours = {
            topic["name"]: topic["partitions"] for topic in self._describe(list(vars(Topics.under(prefix)).values()))
        }
        with connect(Admin, {"bootstrap_servers": self.address.split(",")}) as admin:
            configs = read_configs(admin, list(ours))
        return {
            name: (min(len(part["replica_nodes"]) for part in parts), int(configs[name]["min.insync.replicas"]))
            for name, parts in ours.items()
        }

    def leader(self, topic: str, partition: int) -> LocalBroker:
        def find() -> LocalBroker | None:
            parts = [part for described in self._describe([topic]) for part in described["partitions"]]
            leaders = [part["leader_id"] for part in parts if part["partition_index"] == partition]
            return self.nodes[leaders[0] - 1] if leaders and leaders[0] > 0 else None

        return eventually(find, f"a leader of {topic}")

    def group_coordinator(self, group: str) -> LocalBroker:
        return self.leader("__consumer_offsets", _internal_partition(group))

    def transaction_coordinator(self, transactional_id: str) -> LocalBroker:
        return self.leader("__transaction_state", _internal_partition(transactional_id))

    def _describe(self, topics: list[str] | None) -> list[dict[str, Any]]:
        running = [node.address for node in self.nodes if node.process]
        with (
            contextlib.suppress(KafkaError),
            connect(Admin, {"bootstrap_servers": running, "request_timeout_ms": 5000}) as admin,
        ):
            return list(admin.describe_topics(topics))
        return []


def _internal_partition(key: str) -> int:
    """Kafka places a group or a transactional id by Java's `String.hashCode`."""
    code = 0
    for character in key:
        code = (31 * code + ord(character)) % 2**32
    return abs(code - 2**32 if code >= 2**31 else code) % _INTERNAL_PARTITIONS
