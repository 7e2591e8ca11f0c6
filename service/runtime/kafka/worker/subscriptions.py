"""Follows the plans topic for the outbox and the webhook. Each partition's owner serves it, from a noted position."""

import logging
import threading
from collections.abc import Callable
from itertools import islice

from schemas.network import Network
from service.errors import ServiceError
from service.runtime.kafka.publishing.plan_log import PlanLog
from service.runtime.kafka.topics.store import Store
from service.runtime.kafka.worker.shards import Shards
from service.runtime.subscription import Subscriber

log = logging.getLogger(__name__)

HANDED = "handed"
LOOK_S = 0.25


class Subscription:
    def __init__(
        self, subscriber: Subscriber, store: Store, shards: Shards, network_of: Callable[[str], Network]
    ) -> None:
        self._subscriber, self._store, self._shards, self._network_of = subscriber, store, shards, network_of
        self._plans = PlanLog(store)
        self._seen_through: dict[int, int] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=subscriber.name, daemon=True)

    def enrol(self) -> None:
        """A subscriber that is new starts with the next plan: trucks must not be sent yesterday's routes."""
        cluster, topics = self._store.cluster, self._store.topics
        ends = self._store.ranges.ends(topics.plans, cluster.partitions(topics.plans))
        for partition in cluster.partitions(topics.log):
            if self._position(partition) is None:
                self._move(partition, ends[cluster.plans_partition(partition)])

    def start(self) -> None:
        self._thread.start()

    def stop(self, patience_s: float) -> None:
        """Plans that the subscriber takes at the first try still go out."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(patience_s)

    def _run(self) -> None:
        last_round = False
        while not last_round:
            last_round = self._stopping.wait(LOOK_S)
            try:
                for partition, shard in self._shards.owned.items():
                    # Following the log, a subscriber that asks for a plan's earlier revision finds it.
                    if shard.fold.plans_end > self._seen_through.get(partition, 0) and not shard.fold.stopped:
                        self._catch_up(partition, shard.fold.plans_end)
            except Exception as error:
                trace = not isinstance(error, ServiceError)
                log.warning("%s has to wait: %s", self._subscriber.name, error, exc_info=trace)

    def _catch_up(self, partition: int, end: int) -> None:
        store = self._store
        plans_partition = store.cluster.plans_partition(partition)
        store.notes.catch_up()
        position = self._position(partition) or 0
        while found := list(islice(self._plans.between(plans_partition, position, end - 1), 10)):
            for _, _, offset, plan in found:
                position = offset + 1
                if store.cluster.partition_of(plan.depot) != partition:
                    continue
                if partition not in self._shards.owned:
                    return
                if not self._subscriber.hand_over(plan, self._network_of(plan.depot), self._stopping):
                    return
                self._move(partition, position)
        self._seen_through[partition] = end

    def _position(self, partition: int) -> int | None:
        position: int | None = self._store.notes.get(HANDED, f"{self._subscriber.name}/{partition}")
        return position

    def _move(self, partition: int, position: int) -> None:
        with self._store.writer.batch() as batch:
            self._store.notes.write(batch, HANDED, f"{self._subscriber.name}/{partition}", position)
