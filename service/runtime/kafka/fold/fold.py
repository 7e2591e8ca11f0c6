"""One log partition folded into its depots: from the newest checkpoint, record by record, never past a gap."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from datetime import UTC, datetime

from service.errors import ServiceError, Unavailable
from service.runtime import Rejection
from service.runtime.depot_fold import DepotFold, EntryResult
from service.runtime.entries import Entry
from service.runtime.feeds import LONGEST_EXCERPT
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.cluster import PATIENCE_S
from service.runtime.kafka.broker.ranges import Gap, Record
from service.runtime.kafka.fold.checkpoints import Checkpoint, Checkpoints, LostSnapshot
from service.runtime.kafka.fold.open_depot import KafkaDepot
from service.runtime.kafka.topics.store import PLAN_AT, Store
from service.settings import listed

log = logging.getLogger(__name__)

_STREAM_LEAD_S = 0.05


class Fold:
    """Any thread may advance it. Hold `lock` to look at `depots`. With `only`, it leaves other depots out."""

    def __init__(self, store: Store, partition: int, only: str | None = None) -> None:
        self.partition = partition
        self.lock = threading.Condition()
        self.depots: dict[str, KafkaDepot] = {}
        self.position = 0
        self.plans_end = 0  # in the plans topic, past the newest plan that the log has named
        self.checkpoint: Checkpoint | None = None
        self.stopped: str | None = None
        self.checkpoints = Checkpoints(store.cluster, store.ranges, partition)
        self._store, self._only = store, only
        self._advancing = threading.Lock()

    @property
    def is_advancing(self) -> bool:
        """Whether some thread is fetching records for it."""
        return self._advancing.locked()

    def take(self, record: Record) -> None:
        """Apply the record if it is the next one. Records may thus come twice, or from two sources at once."""
        with self.lock:
            if record.offset != self.position or self.checkpoint is None or self.stopped:
                return
            plans_offset = int(parcels.header(record, PLAN_AT) or -1)
            if entry := self._open(record):
                open_depot = self.depots.get(entry.depot) or self.depots.setdefault(
                    entry.depot, KafkaDepot(DepotFold(entry.depot))
                )
                self._applied(record, entry, open_depot.apply(entry, record.offset, plans_offset))
            if plans_offset >= 0:
                self.plans_end = max(self.plans_end, plans_offset + 2)
            self.position += 1
            self.lock.notify_all()

    def advance(self, end: int | None = None, streamed: bool = False) -> None:
        """Reach `end`, by default the log's present end. If `streamed`, first give the stream a moment to bring it."""
        if end is None and not self.stopped:
            end = self._store.ranges.end(self._store.topics.log, self.partition)
        if not self._has_reached(end or 0, _STREAM_LEAD_S if streamed else 0):
            with self._alone(), self._stopping_on_error():
                if self.checkpoint is None:
                    self._load()
                self._read_to(end or 0)
        if self.stopped:
            raise Unavailable(self.stopped)

    def stop_at_gap(self, gap: Gap) -> None:
        """Stop, unless the operator has accepted the loss."""
        token = f"{gap.partition}:{gap.offset}"
        if token in listed(self._store.settings.accept_gaps):
            log.warning("going on past an accepted gap: %s", gap, extra={"partition": self.partition})
            return
        self._stop(
            f"there is a gap: {gap}, which its depots need; retention has removed it. Restore a backup, "
            f"or accept the loss with --accept-gaps {token} and send fresh stock counts"
        )

    def _applied(self, record: Record, entry: Entry, result: EntryResult) -> None:
        """Called with the lock held. Only the partition's owner has anything to do."""

    def _refused(self, record: Record, rejection: Rejection) -> None:
        """Likewise, for a record that is no entry."""

    def _entry(self, record: Record, value: bytes) -> Entry:
        return Entry.from_bytes(value)

    def _open(self, record: Record) -> Entry | None:
        if self._only is not None and record.key != self._only.encode():
            return None
        try:
            value = parcels.value_of(record, self._store.ranges)
            return None if value is None else self._entry(record, value)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            value, source = record.value or b"", f"{record.topic}/{record.partition}"
            text, reason = value[:LONGEST_EXCERPT].decode(errors="replace"), f"not an entry of the log: {error}"
            name = parcels.digest(value)[:24]
            self._refused(record, Rejection(name, source, record.offset, reason, text, datetime.now(UTC)))
            return None

    def _has_reached(self, end: int, within_s: float) -> bool:
        with self.lock:
            return self.lock.wait_for(
                lambda: bool(self.stopped or (self.checkpoint and self.position >= end)), within_s
            )

    def _load(self) -> None:
        checkpoint = self.checkpoints.newest()
        wanted = {depot: parts for depot, parts in checkpoint.depots.items() if self._only in (None, depot)}
        try:
            depots = {depot: KafkaDepot.restore(self.checkpoints.load(depot, parts)) for depot, parts in wanted.items()}
        except (LostSnapshot, ValueError) as error:
            log.warning("replaying the whole log: %s", error, extra={"partition": self.partition})
            checkpoint, depots = Checkpoint(), {}
        if checkpoint.log_offset > self._store.ranges.end(self._store.topics.log, self.partition):
            raise ServiceError("the log ends before its checkpoint, so it was deleted or cut; restore a backup")
        with self.lock:
            self.depots, self.position, self.plans_end = depots, checkpoint.log_offset, checkpoint.plans_offset
            self.checkpoint = checkpoint

    def _read_to(self, end: int) -> None:
        topic, ranges = self._store.topics.log, self._store.ranges
        while self.position < end and not self.stopped:
            try:
                for record in ranges.read(topic, self.partition, self.position, end):
                    if record.offset > self.position:
                        break
                    self.take(record)
                    if self.stopped:
                        return
            except Gap:
                pass
            if self.position < end:
                self.stop_at_gap(Gap(topic, self.partition, self.position))
                if not self.stopped:
                    self.position = max(self.position + 1, ranges.start(topic, self.partition))

    def _stop(self, reason: str) -> None:
        with self.lock:
            self.stopped = f"the depots of partition {self.partition} are stopped: {reason}"
            self.lock.notify_all()

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        if not self._advancing.acquire(timeout=PATIENCE_S):
            raise Unavailable(f"partition {self.partition} of the log is still being read")
        try:
            yield
        finally:
            self._advancing.release()

    @contextlib.contextmanager
    def _stopping_on_error(self) -> Iterator[None]:
        try:
            yield
        except Unavailable:
            raise
        except ServiceError as error:
            self._stop(str(error))
