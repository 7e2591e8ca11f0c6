"""The only writer of one log partition's plans and snapshots. Opening one shuts out every earlier one."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from kafka import KafkaProducer
from kafka.errors import MessageSizeTooLargeError, RecordListTooLargeError
from pydantic import ValidationError

from schemas.plan import Plan
from service.errors import Unavailable
from service.runtime.kafka.broker.cluster import PATIENCE_S, Cluster
from service.runtime.kafka.broker.ranges import Ranges, Record


class PlanTooLarge(Unavailable):
    """The plans topic takes no record of this plan's size."""


class PlanKey(NamedTuple):
    depot: str
    day: date
    revision: int

    @classmethod
    def of(cls, plan: Plan) -> "PlanKey":
        return cls(plan.depot, plan.date, plan.revision)


@dataclass(frozen=True)
class Sent:
    """A plan at its offset in the plans topic. Unless committed, `read_committed` readers never see it."""

    plan: Plan
    offset: int
    committed: bool


def plan_in(record: Record) -> Plan | None:
    """None for a record that something else wrote to the plans topic."""
    try:
        return Plan.model_validate_json(record.value or b"")
    except ValidationError:
        return None


class Publisher:
    """Not thread-safe. After any failure it is of no more use: close it and open another.

    `compressed` fits larger plans into a record. It means gzip, the one codec that every consumer has.
    """

    def __init__(self, cluster: Cluster, partition: int, compressed: bool = False) -> None:
        self._cluster, self._partition = cluster, partition
        self._plans = (cluster.topics.plans, cluster.plans_partition(partition))
        self.sent: dict[PlanKey, Sent] = {}
        self.end = 0
        with cluster.explaining():
            self._producer = cluster.producer(
                transactional_id=self._identity(), retry_backoff_ms=20, compression_type="gzip" if compressed else None
            )

    def fence(self) -> None:
        """Abort what the previous owner left open. From here on the broker refuses whatever it writes."""
        with self._cluster.explaining():
            self._producer.init_transactions()

    def learn_what_was_sent(self, since: int, committed: Ranges, everything: Ranges) -> None:
        self.end = everything.end(*self._plans)
        visible = {record.offset for record in committed.read(*self._plans, since, self.end)}
        for record in everything.read(*self._plans, since, self.end):
            plan = plan_in(record)
            if plan and self._cluster.partition_of(plan.depot) == self._partition:
                earlier = self.sent.get(PlanKey.of(plan))
                if not (earlier and earlier.committed):
                    self.sent[PlanKey.of(plan)] = Sent(plan, record.offset, record.offset in visible)

    def publish(self, plan: Plan) -> Sent:
        topic, partition = self._plans
        headers = [("plan_id", plan.plan_id.encode()), ("revision", str(plan.revision).encode())]
        value = plan.model_dump_json().encode()
        with self.transaction() as producer:
            try:
                offset = producer.send(topic, value, plan.depot.encode(), headers, partition).get(PATIENCE_S).offset
            except (MessageSizeTooLargeError, RecordListTooLargeError):
                raise PlanTooLarge(
                    f"plan {plan.plan_id} has {len(value):,} bytes, too many for {topic}; raise its max.message.bytes"
                ) from None
        self.end = offset + 2  # The commit marker follows it.
        sent = self.sent[PlanKey.of(plan)] = Sent(plan, offset, committed=True)
        return sent

    @contextlib.contextmanager
    def transaction(self) -> Iterator[KafkaProducer]:
        with self._cluster.explaining():
            self._producer.begin_transaction()
            yield self._producer
            self._commit()

    def close(self) -> None:
        self._producer.discard()

    def _commit(self) -> None:
        self._producer.commit_transaction()

    def _identity(self) -> str:
        return f"{self._cluster.settings.topic_prefix}.publisher.{self._partition}"
