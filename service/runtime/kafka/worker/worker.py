"""Starts, watches and stops the parts of one Kafka worker."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from datetime import datetime

from schemas.events import CloseDay
from service.errors import NotFound, Unavailable
from service.metrics import DepotFigures, Metrics
from service.runtime import Acknowledge, Readiness
from service.runtime.kafka.intake.intake import Intake
from service.runtime.kafka.intake.router import ROUTED, Router
from service.runtime.kafka.intake.verdicts import Verdicts
from service.runtime.kafka.topics.opening import report_lost_notes
from service.runtime.kafka.topics.store import Store
from service.runtime.kafka.worker.backlog import Chase
from service.runtime.kafka.worker.preparation import prepare_topics
from service.runtime.kafka.worker.shards import Shards
from service.runtime.kafka.worker.stream import LogStream
from service.runtime.solver_pool import SolverPool
from service.runtime.subscription import Subscription

log = logging.getLogger(__name__)

LOOK_S = 0.25
RECONNECT_S = 1.0
CLOSE_LOOK_S = 1.0
HELD_WARNING_S = 60.0
MOST_BEHIND_S = 5.0
SAVING_S = 8.0
PART_PATIENCE_S = 3.0


class Worker:
    def __init__(
        self, store: Store, metrics: Metrics, acknowledge: Acknowledge | None, now: Callable[[], datetime]
    ) -> None:
        self._store, self._metrics, self._now = store, metrics, now
        verdicts = Verdicts(store.notes)
        self.pool = SolverPool(store.settings, metrics, now)
        self.shards = Shards(store, self.pool, metrics, verdicts, now)
        self.intake = Intake(store, metrics, verdicts, self.shards.owns, self.shards.offer, acknowledge, now)
        self.subscriptions: list[Subscription] = []
        self.connected, self.stopping = threading.Event(), threading.Event()
        self.failure: BaseException | None = None
        self._router = Router(store, self.intake, self.shards.routes)
        self._stream = LogStream(store.cluster, self.shards.assign, self.shards.offer)
        # Readiness follows what can be read: all of the feed at start, and then this worker's share.
        self._own_share, self._whole_feed = Chase(), Chase()
        # The cutoff also waits for new partitions, and for what another producer's open transaction still hides.
        self._acknowledged = Chase()
        self._looked_closely_at = self._warned_at = float("-inf")
        self._outage: str | None = "connecting to Kafka"
        self._looked_at = 0.0
        self._written: dict[int, int] = {}  # the ends of the feed, open transactions included
        self._thread = threading.Thread(target=self._run, name="worker", daemon=True)
        metrics.waiting.set_function(lambda: len(store.waiting))
        metrics.watch_depots(self._figures)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Input first, then the plans that are due and a checkpoint. Without a broker there is nothing to wait for."""
        self.stopping.set()
        reachable = self._outage is None and time.monotonic() < self._looked_at + MOST_BEHIND_S
        self._router.stop(PART_PATIENCE_S if reachable else 0)
        self.shards.drain(*((self._store.settings.drain_s, SAVING_S) if reachable else (0, 0)))
        self.pool.close()
        for subscription in self.subscriptions:
            subscription.stop(PART_PATIENCE_S if reachable else 0)
        self._stream.stop()
        self._store.close()

    def readiness(self) -> Readiness:
        shards = list(self.shards.owned.values())
        caught_up_to = self._whole_feed.caught_up_to and self._own_share.caught_up_to
        reason = (
            ("stopping" if self.stopping.is_set() else self._outage)
            or next((shard.fold.stopped for shard in shards if shard.fold.stopped), None)
            or ("no answer from Kafka" if time.monotonic() > self._looked_at + MOST_BEHIND_S else None)
            or next(filter(None, (shard.trouble for shard in shards)), None)
            or (None if self.shards.assigned else self._stream.failure or "waiting for its share of the partitions")
        )
        behind = caught_up_to is None or (self._now() - caught_up_to).total_seconds() > MOST_BEHIND_S
        if not reason and (behind or not all(shard.announced for shard in shards)):
            reason = "reading the backlog"
        return Readiness(not reason, reason or "")

    def closes_due(self) -> list[CloseDay]:
        """Judged at the last instant whose feed has all been routed, so a close never overtakes earlier reports."""
        instant, closes = self._acknowledged.caught_up_to, []
        for shard in self.shards.owned.values():
            if instant is not None and self.shards.assigned and shard.recovered and not shard.fold.stopped:
                with shard.fold.lock:
                    closes += [open_depot.folded.close_due(instant) for open_depot in shard.fold.depots.values()]
        return [close for close in closes if close is not None]

    def _run(self) -> None:
        try:
            while not self.stopping.is_set():
                self.stopping.wait(LOOK_S if self._try_a_round() else RECONNECT_S)
        except Exception as error:
            self.failure = error
        finally:
            self._store.cluster.close()

    def _try_a_round(self) -> bool:
        try:
            if not self.connected.is_set():
                self._connect()
            self._look()
        except (Unavailable, NotFound) as error:
            if str(error) != self._outage and not self.stopping.is_set():
                log.warning("%s; trying again", error)
            self._outage = str(error)
            return False
        self._outage, self._looked_at = None, time.monotonic()
        return True

    def _connect(self) -> None:
        prepare_topics(self._store)
        for subscription in self.subscriptions:
            subscription.enrol()
        if not self.stopping.is_set():
            self._stream.start()
            self._router.start()
            for subscription in self.subscriptions:
                subscription.start()
            self.connected.set()

    def _look(self) -> None:
        store, now, shards = self._store, self._now(), self.shards.owned
        assigned, feed = self.shards.assigned, store.topics.feed
        closely = time.monotonic() > self._looked_closely_at + CLOSE_LOOK_S
        if closely:
            self._written = store.uncommitted.ends(feed, store.cluster.recount(feed))
            self._looked_closely_at = time.monotonic()
        feed_ends = store.ranges.ends(feed, store.cluster.partitions(feed))
        store.notes.catch_up()
        routed = {partition: store.notes.get(ROUTED, partition, 0) for partition in feed_ends}
        own_routed = {partition: at for partition, at in routed.items() if self.shards.routes(partition)}
        log_ends = store.ranges.ends(store.topics.log, store.cluster.partitions(store.topics.log))
        applied = {partition: shard.fold.position for partition, shard in shards.items() if not shard.fold.stopped}
        if assigned:
            self._whole_feed.look(now, feed_ends, routed, log_ends, applied)
            self._own_share.look(now, feed_ends, own_routed, log_ends, applied)
        if assigned and closely:
            self._acknowledged.look(now, self._written, routed, log_ends, applied)
            self._warn_of_open_transactions(now, feed_ends)
        if closely and 0 in shards:
            report_lost_notes(store)
        behind = [max(feed_ends[p], self._written.get(p, 0)) - at for p, at in own_routed.items()]
        behind += [log_ends[p] - at for p, at in applied.items()]
        self._metrics.lag.set(sum(max(records, 0) for records in behind))
        for partition, shard in shards.items():
            shard.note_end(log_ends[partition])
        self.shards.forget_idle_copies()
        if 0 in shards and len(store.waiting):
            self.intake.sweep()

    def _warn_of_open_transactions(self, now: datetime, readable: dict[int, int]) -> None:
        held = [partition for partition, end in self._written.items() if end > readable[partition]]
        if held and self._acknowledged.waited_s(now) > HELD_WARNING_S < time.monotonic() - self._warned_at:
            self._warned_at = time.monotonic()
            log.warning("cutoffs wait for a producer's open transaction on %s/%d", self._store.topics.feed, held[0])

    def _figures(self) -> Iterator[DepotFigures]:
        for partition, shard in self.shards.owned.items():
            if shard.fold.stopped:
                depots = self._store.networks.directory.depots
                stopped = [depot for depot in depots if self._store.cluster.partition_of(depot) == partition]
                yield from (DepotFigures(depot, {"depot_stopped": 1}) for depot in stopped)
            elif shard.recovered:
                for open_depot in list(shard.fold.depots.values()):
                    with shard.fold.lock:
                        figures = open_depot.folded.figures(self._now())
                    if figures is not None:
                        yield figures
