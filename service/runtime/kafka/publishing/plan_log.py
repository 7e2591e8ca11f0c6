"""Reads published plans back from Kafka."""

import functools
import heapq
from collections.abc import Iterator
from itertools import islice

from schemas.errors import InputError
from schemas.plan import Plan
from service.errors import NotFound
from service.runtime import PlanPage
from service.runtime.entries import Entry
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.ranges import Gap
from service.runtime.kafka.fold.open_depot import PlanPlace
from service.runtime.kafka.publishing.publisher import plan_in
from service.runtime.kafka.topics.store import Store


class PlanLog:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.at = functools.lru_cache(maxsize=32)(self._fetch)

    def page(self, cursor: str, depot: str | None, limit: int) -> PlanPage:
        """The cursor holds an offset for each partition. Across partitions, plans are merged by time of publication."""
        store = self._store
        partitions = store.cluster.partitions(store.topics.plans)
        offsets = _offsets(cursor, len(partitions))
        wanted = partitions if depot is None else [store.cluster.plans_partition(store.cluster.partition_of(depot))]
        ends = store.ranges.ends(store.topics.plans, wanted)
        if any(offsets[partition] > end for partition, end in ends.items()):
            raise InputError("after", "is a cursor of other topics; start again without it")
        runs = [list(islice(self.between(p, offsets[p], ends[p], depot), limit)) for p in wanted]
        found = list(islice(heapq.merge(*runs), limit))
        for partition, run in zip(wanted, runs, strict=True):
            if not run:
                offsets[partition] = max(offsets[partition], ends[partition])
        for _, partition, offset, _ in found:
            offsets[partition] = offset + 1
        return PlanPage([plan for *_, plan in found], "-".join(map(str, offsets)) if found else cursor)

    def between(
        self, partition: int, start: int, end: int, depot: str | None = None
    ) -> Iterator[tuple[int, int, int, Plan]]:
        """Time, partition, offset and plan, of those that the topic still holds."""
        topic, ranges = self._store.topics.plans, self._store.ranges
        if start < end:
            for record in ranges.read(topic, partition, max(start, ranges.start(topic, partition)), end):
                if (depot is None or record.key == depot.encode()) and (plan := plan_in(record)):
                    yield record.timestamp, partition, record.offset, plan

    def _fetch(self, depot: str, place: PlanPlace) -> Plan:
        """From the log, or else from the plans topic: their retention may differ."""
        store, partition = self._store, self._store.cluster.partition_of(depot)
        try:
            for record in list(store.ranges.read(store.topics.log, partition, place.log_offset, place.log_offset + 1)):
                if plan := Entry.from_bytes(parcels.value_of(record, store.ranges) or b"").plan:
                    return plan
        except Gap:
            offset = place.plans_offset
            for *_, plan in list(self.between(store.cluster.plans_partition(partition), offset, offset + 1, depot)):
                return plan
        raise NotFound(f"retention has removed that plan of depot {depot!r}")


def _offsets(cursor: str, count: int) -> list[int]:
    parts = cursor.split("-") if cursor else []
    if len(parts) > count or not all(part.isascii() and part.isdecimal() and len(part) < 19 for part in parts):
        raise InputError("after", "is not a cursor of this service")
    return [int(part) for part in parts] + [0] * (count - len(parts))
