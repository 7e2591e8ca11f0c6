"""The partitions that this worker owns, and read-only copies of other workers' depots."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from datetime import datetime

from service.errors import NotFound
from service.metrics import Metrics
from service.runtime import Waiting
from service.runtime.kafka.broker.ranges import Record
from service.runtime.kafka.fold.fold import Fold
from service.runtime.kafka.fold.open_depot import KafkaDepot
from service.runtime.kafka.fold.owned_fold import OwnedFold
from service.runtime.kafka.intake.verdicts import Verdicts
from service.runtime.kafka.publishing.scheduler import KafkaScheduler
from service.runtime.kafka.topics.store import Store
from service.runtime.kafka.worker.shard import Shard
from service.runtime.solver_pool import SolverPool

MOST_COPIES = 16
COPY_IDLE_S = 300.0
_PLAN_IN_FLIGHT_S = 0.5


class Shards:
    """A depot's state is a fold over its log, so any worker can answer for it, even while its owner is dead."""

    def __init__(
        self, store: Store, pool: SolverPool, metrics: Metrics, verdicts: Verdicts, now: Callable[[], datetime]
    ) -> None:
        self._store, self._pool, self._metrics, self._verdicts, self._now = store, pool, metrics, verdicts, now
        self.owned: dict[int, Shard] = {}
        self.assigned = False
        self._draining = False
        self._lock = threading.Lock()
        self._copies: dict[str, tuple[Fold, float]] = {}

    def assign(self, partitions: set[int] | None) -> None:
        """During a rebalance the shards only pause, so that those which come back need no recovery."""
        with self._lock:
            if partitions is not None:
                partitions = partitions & set(self._store.cluster.partitions(self._store.topics.log))
                for partition in self.owned.keys() - partitions:
                    self.owned[partition].drop()
                kept = partitions & self.owned.keys() if self._draining else partitions
                self.owned = {p: self.owned.get(p) or self._open(p) for p in kept}
            self.assigned = partitions is not None
        for shard in self.owned.values():
            shard.fold.news.set()

    def offer(self, record: Record) -> bool:
        shard = self.owned.get(record.partition)
        return shard is None or shard.offer(record)

    def owns(self, depot: str) -> bool:
        return self._store.cluster.partition_of(depot) in self.owned

    def routes(self, feed_partition: int) -> bool:
        """Whether this worker reads that partition of the feed."""
        log_partitions = self._store.cluster.partitions(self._store.topics.log)
        return self.assigned and feed_partition % len(log_partitions) in self.owned

    def drain(self, seconds: float, saving_s: float) -> None:
        deadline = time.monotonic() + seconds
        with self._lock:
            self._draining, shards = True, list(self.owned.values())
        for shard in shards:
            shard.drain(deadline)
        for shard in shards:
            shard.join(deadline + saving_s)
            shard.drop()

    @contextlib.contextmanager
    def open_depot(self, depot: str) -> Iterator[KafkaDepot]:
        """The depot with everything applied that was in its log when this was called."""
        fold = self._current_fold(depot)
        self._await_published_plan(fold, depot)
        with fold.lock:
            if depot not in fold.depots or fold.depots[depot].folded.depot.network is None:
                raise NotFound(f"there is no depot {depot!r}")
            yield fold.depots[depot]

    def awaiting_network(self, depot: str, limit: int) -> list[Waiting]:
        fold = self._current_fold(depot)
        with fold.lock:
            return fold.depots[depot].folded.awaiting_network(limit) if depot in fold.depots else []

    def forget_idle_copies(self) -> None:
        with self._lock:
            oldest = time.monotonic() - COPY_IDLE_S
            self._copies = {d: copy for d, copy in self._copies.items() if copy[1] > oldest and not self.owns(d)}

    def _open(self, partition: int) -> Shard:
        store, pool, metrics = self._store, self._pool, self._metrics
        fold = OwnedFold(store, partition, metrics, self._verdicts)
        scheduler = KafkaScheduler(store, fold, pool, metrics, self._now)
        shard = Shard(store, fold, scheduler, pool, metrics, self._verdicts, lambda: self.assigned)
        shard.start()
        return shard

    def _current_fold(self, depot: str) -> Fold:
        partition = self._store.cluster.partition_of(depot)
        shard = self.owned.get(partition)
        fold = shard.fold if shard else self._copy(depot, partition)
        fold.advance(streamed=shard is not None)
        return fold

    def _copy(self, depot: str, partition: int) -> Fold:
        with self._lock:
            known = self._copies.pop(depot, None)
            fold = known[0] if known and not known[0].stopped else Fold(self._store, partition, only=depot)
            self._copies[depot] = (fold, time.monotonic())
            if len(self._copies) > MOST_COPIES:
                del self._copies[next(iter(self._copies))]
            return fold

    def _await_published_plan(self, fold: Fold, depot: str) -> None:
        """A plan is on its topic a moment before it is in the log. Whoever saw it there must find it here too."""
        with fold.lock:
            due = fold.depots[depot].folded.depot.due if depot in fold.depots else []
        if due:
            plans_partition = self._store.cluster.plans_partition(fold.partition)
            end = self._store.uncommitted.end(self._store.topics.plans, plans_partition)
            deadline = time.monotonic() + _PLAN_IN_FLIGHT_S
            while fold.plans_end < end and time.monotonic() < deadline:
                time.sleep(0.01)
                fold.advance()
