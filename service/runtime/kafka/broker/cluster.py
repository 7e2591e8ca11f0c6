"""How to reach the brokers, and the topics that the service keeps there."""

import contextlib
import ssl
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer
from kafka.admin import ConfigResource
from kafka.errors import KafkaError, TopicAlreadyExistsError, TopicAuthorizationFailedError, for_code
from kafka.partitioner.default import murmur2

from service.errors import NotFound, ServiceError, Unavailable
from service.runtime.kafka.broker.client_logs import refusal_since, tame_client_logs
from service.settings import MEGABYTE, Settings

PATIENCE_S = 30.0
LARGEST_PLAN = 64 * MEGABYTE
_FOREVER = {"retention.ms": "-1", "retention.bytes": "-1", "cleanup.policy": "delete"}
_COMPACTED = {"cleanup.policy": "compact", "segment.ms": "3600000", "segment.bytes": str(128 * MEGABYTE)}
_ROOMY = {"max.message.bytes": str(LARGEST_PLAN)}
_MONTH_MS = str(30 * 86_400_000)


@dataclass(frozen=True)
class Topics:
    feed: str
    plans: str
    rejected: str
    log: str
    snapshots: str
    notes: str
    files: str

    @classmethod
    def under(cls, prefix: str) -> "Topics":
        return cls(*(f"{prefix}.{name}" for name in cls.__dataclass_fields__))


class Cluster:
    """Makes clients. Nothing connects until one is asked for."""

    def __init__(self, settings: Settings) -> None:
        tame_client_logs()
        self.settings = settings
        self.servers = _servers(settings.broker or "")
        self.topics = Topics.under(settings.topic_prefix)
        self._counts: dict[str, int] = {}
        self.tls = _tls_context(settings)
        if bool(settings.kafka_username) != bool(settings.kafka_password):
            raise ServiceError("SASL needs both --kafka-username and MILKRUN_KAFKA_PASSWORD")

    def consumer(self, **options: Any) -> KafkaConsumer:
        usual = {
            "enable_auto_commit": False,
            "isolation_level": "read_committed",
            # Falling off the start of a topic must be an error, never a silent jump.
            "auto_offset_reset": "none",
            "allow_auto_create_topics": False,
            "metrics_enabled": False,
        }
        return KafkaConsumer(**self._connection() | usual | options)

    def producer(self, **options: Any) -> KafkaProducer:
        usual = {
            "max_request_size": LARGEST_PLAN,
            "max_block_ms": int(1000 * PATIENCE_S),
            "allow_auto_create_topics": False,
            "metrics_enabled": False,
        }
        return KafkaProducer(**self._connection() | usual | options)

    @contextlib.contextmanager
    def admin(self) -> Iterator[KafkaAdminClient]:
        with self.explaining(), contextlib.closing(KafkaAdminClient(**self._connection())) as admin:
            yield admin

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn a client's failure into a message that names the brokers and the cause."""
        started = time.monotonic()
        try:
            yield
        except KafkaError as error:
            cause = refusal_since(started) or error
            raise Unavailable(f"Kafka at {','.join(self.servers)}: {cause}") from error

    def create_topics(self, *only: str) -> None:
        """Create whichever topics are missing. Those that exist keep what their owner has set."""
        with self.admin() as admin:
            present = self._count_partitions(admin)
            wanted = self._layout(present.get(self.topics.log) or self.settings.partitions)
            if missing := {name: wanted[name] for name in only or wanted if name not in present}:
                self._create(admin, missing)
            self._counts = self._count_partitions(admin)
            if self.topics.plans in present and not only:
                self._make_room_for_plans(admin)
        if not only and self.partitions(self.topics.snapshots) != self.partitions(self.topics.log):
            raise ServiceError(
                f"{self.topics.log} and {self.topics.snapshots} must have the same number of partitions; "
                "to change that number, back up and restore under a new --topic-prefix"
            )

    def partitions(self, topic: str) -> range:
        if topic not in self._counts:
            with self.admin() as admin:
                self._counts = self._count_partitions(admin)
        if topic not in self._counts:
            raise NotFound(f"topic {topic} does not exist: start `milkrun serve`, or check --topic-prefix")
        return range(self._counts[topic])

    def partition_of(self, key: str, topic: str | None = None) -> int:
        """Where Kafka's default partitioner puts `key`; by default in the log."""
        return int(murmur2(key.encode()) & 0x7FFFFFFF) % len(self.partitions(topic or self.topics.log))

    def plans_partition(self, log_partition: int) -> int:
        """The partition that takes a log partition's plans: the same, unless the plans topic was made smaller."""
        return log_partition % len(self.partitions(self.topics.plans))

    def _count_partitions(self, admin: KafkaAdminClient) -> dict[str, int]:
        ours = sorted(set(admin.list_topics()) & set(vars(self.topics).values()))
        described = admin.describe_topics(ours) if ours else ()
        return {topic["name"]: len(topic["partitions"]) for topic in described if topic["partitions"]}

    def _create(self, admin: KafkaAdminClient, layouts: dict[str, dict[str, Any]]) -> None:
        replicas = self.settings.replication or min(3, len(admin.describe_cluster()["brokers"]))
        for layout in layouts.values():
            layout["replication_factor"] = replicas
            layout["configs"] = layout["configs"] | {
                "min.insync.replicas": str(replicas // 2 + 1 if replicas > 2 else 1)
            }
        for topic in admin.create_topics(layouts, raise_errors=False)["topics"]:
            if topic["error_code"] not in (0, TopicAlreadyExistsError.errno):
                raise for_code(topic["error_code"])(f"{topic['name']}: {topic['error_message']}")
        admin.wait_for_topics(list(layouts), int(1000 * PATIENCE_S))

    def _make_room_for_plans(self, admin: KafkaAdminClient) -> None:
        """A consumer that came first may have had the broker create the topic, with room for only small plans."""
        name, limit = self.topics.plans, "max.message.bytes"
        with contextlib.suppress(TopicAuthorizationFailedError):
            if limit not in admin.describe_configs([ConfigResource("topic", name)]).get("topic", {}).get(name, {}):
                admin.alter_configs([ConfigResource("topic", name, {limit: str(LARGEST_PLAN)})])

    def _layout(self, wide: int) -> dict[str, dict[str, Any]]:
        topics = self.topics
        layout = {
            topics.log: (wide, _FOREVER),
            topics.snapshots: (wide, _COMPACTED | _ROOMY),
            topics.plans: (wide, _FOREVER | _ROOMY),
            topics.feed: (wide, {"retention.ms": _MONTH_MS}),
            topics.rejected: (1, {"retention.ms": _MONTH_MS}),
            topics.files: (1, {"retention.ms": _MONTH_MS, "retention.bytes": str(1024 * MEGABYTE)}),
            topics.notes: (1, _COMPACTED | _ROOMY),
        }
        return {name: {"num_partitions": count, "configs": configs} for name, (count, configs) in layout.items()}

    def _connection(self) -> dict[str, Any]:
        settings = self.settings
        connection: dict[str, Any] = {
            "bootstrap_servers": self.servers,
            "client_id": "milkrun",
            "bootstrap_timeout_ms": 10_000,
            "reconnect_backoff_max_ms": 1000,
            "security_protocol": "SSL" if self.tls else "PLAINTEXT",
            "ssl_context": self.tls,
        }
        if settings.kafka_password:
            connection |= {
                "security_protocol": f"SASL_{connection['security_protocol']}",
                "sasl_mechanism": settings.kafka_mechanism,
                "sasl_plain_username": settings.kafka_username,
                "sasl_plain_password": settings.kafka_password.get_secret_value(),
            }
        return connection


def _servers(broker: str) -> list[str]:
    servers = [server.strip() for server in broker.split(",")]
    for server in servers:
        host, _, port = server.rpartition(":")
        if not host or set(host) & set("/@ ") or not port.isdecimal() or not 0 < int(port) < 65_536:
            raise ServiceError("--broker: expected HOST:PORT, or several with commas between them")
    return servers


def _tls_context(settings: Settings) -> ssl.SSLContext | None:
    if not (settings.kafka_tls or settings.kafka_ca_file):
        return None
    try:
        return ssl.create_default_context(cafile=settings.kafka_ca_file)
    except OSError as error:
        raise ServiceError(f"--kafka-ca-file {settings.kafka_ca_file}: {error}") from None
