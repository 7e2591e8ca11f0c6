"""The plans of this worker's depots, as the outbox or the webhook follows them, and the notes that they keep."""

from typing import Any

from service.errors import Unavailable
from service.runtime.kafka.topics.notes import value_of
from service.runtime.kafka.topics.store import Store
from service.runtime.kafka.worker.shards import Shards
from service.runtime.subscription import PlanKey

HANDED = "handed"  # named TARGET/PARTITION: the offset in the plans topic at which the target was set up


class TopicNotes:
    """A `Notebook`."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def refresh(self) -> None:
        self._store.notes.catch_up()

    def get(self, kind: str, name: str) -> Any:
        return self._store.notes.get(kind, name)

    def all(self, kind: str) -> dict[str, Any]:
        return {name: value_of(note) for name, note in self._store.notes.all(kind).items()}

    def write(self, kind: str, name: str, value: Any) -> None:
        with self._store.writer.batch() as batch:
            self._store.notes.write(batch, kind, name, value)
        self.refresh()


class OwnedPlans:
    """A `PlanSource`. It follows the log, so a target that asks for a plan's earlier revision finds it."""

    def __init__(self, target: str, store: Store, shards: Shards) -> None:
        self._target, self._store, self._shards = target, store, shards

    def enrol(self) -> None:
        store = self._store
        ends = store.ranges.ends(store.topics.plans, store.cluster.partitions(store.topics.plans))
        with store.writer.batch() as batch:
            for partition in store.cluster.partitions(store.topics.log):
                if self._since(partition) is None:
                    end = ends[store.cluster.plans_partition(partition)]
                    store.notes.write(batch, HANDED, f"{self._target}/{partition}", end)

    def newest(self) -> dict[str, int]:
        folds = [shard.fold for shard in self._shards.owned.values() if shard.recovered and not shard.fold.stopped]
        depots = [named for fold in folds for named in list(fold.depots.items())]
        return {name: len(depot.plans) for name, depot in depots if depot.plans and depot.folded.depot.network}

    def published(self, depot: str) -> list[tuple[PlanKey, bool]]:
        partition = self._store.cluster.partition_of(depot)
        shard, since = self._shards.owned.get(partition), self._since(partition) or 0
        if shard is None or not shard.recovered:
            raise Unavailable("the depot has moved to another worker")
        with shard.fold.lock:
            places = sorted(shard.fold.depots[depot].plans.items(), key=lambda found: found[1].log_offset)
        return [(key, place.plans_offset >= since) for key, place in places]

    def _since(self, partition: int) -> int | None:
        offset: int | None = self._store.notes.get(HANDED, f"{self._target}/{partition}")
        return offset
