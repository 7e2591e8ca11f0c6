"""kafka-python's clients, mended where they wait for ever or outlive their use. Only this file knows their insides."""

import contextlib
import time
from collections.abc import Callable
from typing import Any, TypeVar

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaConnectionError, KafkaError, KafkaTimeoutError
from kafka.net.compat import KafkaNetClient
from kafka.net.manager import KafkaConnectionManager
from kafka.net.selector import NetworkSelector

Client = TypeVar("Client")

_RECONNECT_MS = 100
# It doubles with each failure, so a slow broker is still reached.
_FIRST_CONNECT_MS = 2500
_OFFSETS_PATIENCE_S = 15.0


class _Connections(KafkaConnectionManager):
    def get_connection(self, node_id: Any, timeout_ms: float | None = None, **options: Any) -> Any:
        """A new client would give all of its time to the first broker that it tries, even a silent one."""
        usual_ms = self.socket_connection_setup_timeout_ms(node_id)
        return super().get_connection(node_id, usual_ms if timeout_ms is None else min(timeout_ms, usual_ms), **options)


class _Network(KafkaNetClient):
    def __init__(self, **config: Any) -> None:
        config["socket_connection_setup_timeout_ms"] = _FIRST_CONNECT_MS
        selector = NetworkSelector(**config)
        super().__init__(selector, _Connections(selector, **config), **config)

    def await_ready(self, node_id: Any, timeout_ms: float = 30_000) -> bool:
        """The producer sends a transaction's request again if this says no, but drops it if this raises."""
        try:
            return bool(super().await_ready(node_id, timeout_ms))
        except KafkaConnectionError:
            self.poll(timeout_ms=_RECONNECT_MS)
            return False


class Consumer(KafkaConsumer):
    def offsets(self, places: list[TopicPartition], earliest: bool = False) -> dict[TopicPartition, int]:
        """The partitions' ends or beginnings.

        kafka-python raises KeyError if some have a known leader and others do not, and it asks a former leader until
        its time is up. So each try is short, and the next starts from fresh metadata.
        """
        ask = self.beginning_offsets if earliest else self.end_offsets
        started = time.monotonic()
        while (spent_s := time.monotonic() - started) < _OFFSETS_PATIENCE_S:
            try:
                return dict(ask(places, 1000 * min(1 + spent_s, _OFFSETS_PATIENCE_S - spent_s)))
            except (KeyError, KafkaTimeoutError):
                self._cluster.request_update()
                time.sleep(_RECONNECT_MS / 1000)
        raise KafkaTimeoutError(f"no answer from the leaders of {places[0].topic} in {_OFFSETS_PATIENCE_S:g} s")


class Producer(KafkaProducer):
    def commit_transaction(self) -> None:
        """Gives up after `max_block_ms`. The transaction may then still commit."""
        result, patience_ms = self._transaction_manager.begin_commit(), self.config["max_block_ms"]
        self._sender.wakeup()
        if not result.wait(patience_ms):
            raise KafkaTimeoutError(f"no answer to a commit in {patience_ms / 1000:g} s")

    def discard(self) -> None:
        """Close at once, and fail what is unsent. `close` alone raises then, and goes on sending in the background."""
        self._sender.force_close()
        with contextlib.suppress(KafkaError):
            self.close(timeout=0)
        self._closed = True


class Admin(KafkaAdminClient):
    @property
    def version(self) -> tuple[int, ...]:
        """Of the first broker that answered, as far as the requests that it knows can tell."""
        return tuple(self._manager.broker_version)

    def brokers(self) -> dict[int, str]:
        """The address of each that is up, by its id. `describe_cluster` fails on Kafka before 3.7."""
        known = self._manager.run(self._get_cluster_metadata, [])["brokers"]
        return {broker["node_id"]: f"{broker['host']}:{broker['port']}" for broker in known}

    def find_coordinator(self, kind: str, name: str) -> int:
        """The id of the broker that is in charge of a "group" or a "transaction"."""
        return int(self._manager.run(self._find_coordinator_id, name, kind))


def connect(kind: Callable[..., Client], options: dict[str, Any]) -> Client:
    """A client that fails to connect would leave its thread and sockets behind."""
    networks: list[_Network] = []

    def network(**config: Any) -> _Network:
        networks.append(_Network(**config))
        return networks[-1]

    try:
        return kind(kafka_client=network, **options)
    except KafkaError:
        for one in networks:
            one.close()
        raise
