"""How to reach the brokers, and which of the service's topics they have."""

import contextlib
import ssl
import time
from collections.abc import Iterable, Iterator
from typing import Any

from kafka.errors import AuthorizationError, KafkaError, RetriableError, TopicAuthorizationFailedError
from kafka.partitioner.default import murmur2

from service.errors import NotFound, ServiceError, Unavailable
from service.runtime.kafka.broker import creation
from service.runtime.kafka.broker.client_logs import refusal_since, tame_client_logs
from service.runtime.kafka.broker.clients import Admin, Consumer, Producer, connect
from service.runtime.kafka.broker.layout import LARGEST_PLAN, Layout, Topics, layouts
from service.settings import Settings

# The deadline of a write, a commit or a read that makes no progress. It outlasts the election of a new leader.
PATIENCE_S = 30.0
# After this a broker that says nothing counts as gone, which leaves time to try the next one.
_REQUEST_TIMEOUT_MS = 10_000


class Cluster:
    """Makes clients. Nothing connects until one is asked for."""

    def __init__(self, settings: Settings) -> None:
        tame_client_logs()
        self.settings = settings
        self.servers = _servers(settings.broker or "")
        self.topics = Topics.under(settings.topic_prefix)
        self._counts: dict[str, int] = {}
        self._used: dict[str, int] = {}
        self._hidden: set[str] = set()
        self._watcher: Admin | None = None
        self.tls = _tls_context(settings)
        if bool(settings.kafka_username) != bool(settings.kafka_password):
            raise ServiceError("SASL needs both --kafka-username and MILKRUN_KAFKA_PASSWORD")

    def consumer(self, **options: Any) -> Consumer:
        usual = {
            "enable_auto_commit": False,
            "isolation_level": "read_committed",
            # Falling off the start of a topic must be an error, never a silent jump.
            "auto_offset_reset": "none",
            "allow_auto_create_topics": False,
            "metrics_enabled": False,
        }
        return connect(Consumer, self._connection() | usual | options)

    def producer(self, **options: Any) -> Producer:
        usual = {
            "max_request_size": LARGEST_PLAN,
            "max_block_ms": int(1000 * PATIENCE_S),
            "allow_auto_create_topics": False,
            "metrics_enabled": False,
        }
        return connect(Producer, self._connection() | usual | options)

    @contextlib.contextmanager
    def admin(self) -> Iterator[Admin]:
        with self.explaining(), contextlib.closing(connect(Admin, self._connection())) as admin:
            yield admin

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn a client's failure into a message that names the brokers and the cause."""
        started = time.monotonic()
        try:
            yield
        except KafkaError as error:
            cause = (refusal_since(started) if isinstance(error, RetriableError) else None) or error
            if isinstance(error, AuthorizationError):
                cause = f"{error}; this user lacks an ACL on {self.settings.topic_prefix}.*, see `milkrun doctor`"
            raise Unavailable(f"Kafka at {','.join(self.servers)}: {cause}") from error

    def create_topics(self, *only: str) -> None:
        """Create whichever topics are missing. Those that exist keep what their owner has set."""
        with self.admin() as admin:
            if missing := {name: one for name, one in self.missing(admin).items() if not only or name in only}:
                creation.create(admin, missing, self.settings.replication)
                admin.wait_for_topics(list(missing), int(1000 * PATIENCE_S))
                # Brokers learn of a topic one by one, and the next question may go to another.
                self._counts |= {name: layout.partitions for name, layout in missing.items()} | self._count(admin)

    def missing(self, admin: Admin) -> dict[str, Layout]:
        """The topics that do not exist, or that this user may not see."""
        self._counts = present = self._count(admin)
        wanted = layouts(self.topics, present.get(self.topics.log) or self.settings.partitions)
        return {name: layout for name, layout in wanted.items() if name not in present}

    def partitions(self, topic: str) -> range:
        """Those in use, as of the last count."""
        if topic not in self._counts:
            with self.admin() as admin:
                self._counts |= self._count(admin)
        if topic in self._hidden:
            raise NotFound(f"this user may not see topic {topic}: grant Describe, or check --topic-prefix")
        if topic not in self._counts:
            raise NotFound(f"topic {topic} does not exist: start `milkrun serve`, or check --topic-prefix")
        return range(self._used.get(topic) or self._counts[topic])

    def use_only(self, topic: str, partitions: int) -> None:
        """From here on, pass over any further partitions of the topic."""
        self._used[topic] = partitions

    def recount(self, topic: str) -> range:
        """Learn of partitions that the topic has gained. For one thread, which calls `close` when it is done."""
        with self.explaining():
            for last_try in (False, True):
                try:
                    self._watcher = self._watcher or connect(Admin, self._connection())
                    count = self._count(self._watcher, [topic]).get(topic, 0)
                    break
                except KafkaError:
                    self.close()
                    if last_try:
                        raise
        self._counts[topic] = max(count, len(self.partitions(topic)))
        return self.partitions(topic)

    def close(self) -> None:
        watcher, self._watcher = self._watcher, None
        if watcher is not None:
            watcher.close()

    def partition_of(self, key: str, topic: str | None = None) -> int:
        """Where Kafka's default partitioner puts `key`; by default in the log."""
        return int(murmur2(key.encode()) & 0x7FFFFFFF) % len(self.partitions(topic or self.topics.log))

    def plans_partition(self, log_partition: int) -> int:
        """The partition that takes a log partition's plans: the same, unless the plans topic was made smaller."""
        return log_partition % len(self.partitions(self.topics.plans))

    def _count(self, admin: Admin, names: Iterable[str] = ()) -> dict[str, int]:
        described = admin.describe_topics(list(names or vars(self.topics).values()))
        self._hidden = {one["name"] for one in described if one["error_code"] == TopicAuthorizationFailedError.errno}
        return {topic["name"]: len(topic["partitions"]) for topic in described if topic["partitions"]}

    def _connection(self) -> dict[str, Any]:
        settings = self.settings
        connection: dict[str, Any] = {
            "bootstrap_servers": self.servers,
            "client_id": "milkrun",
            "bootstrap_timeout_ms": 10_000,
            "request_timeout_ms": _REQUEST_TIMEOUT_MS,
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
