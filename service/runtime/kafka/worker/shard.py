"""A log partition while this worker owns it. The stream feeds its fold; its thread does all that waits on Kafka."""

import logging
import threading
import time
from collections.abc import Callable

from kafka.errors import KafkaTimeoutError, ProducerFencedError

from service.errors import Unavailable
from service.metrics import Metrics
from service.runtime.kafka.broker.cluster import PATIENCE_S
from service.runtime.kafka.broker.ranges import Record
from service.runtime.kafka.fold.owned_fold import OwnedFold
from service.runtime.kafka.intake.verdicts import Verdicts
from service.runtime.kafka.publishing.scheduler import KafkaScheduler
from service.runtime.kafka.topics.networks import CONFIRMED
from service.runtime.kafka.topics.store import Store
from service.runtime.solver_pool import SolverPool

log = logging.getLogger(__name__)

TOLD = "told"
LOOK_S = 0.5
QUIET_SNAPSHOT_S = 900.0
STUCK_S = 2 * PATIENCE_S
# Snapshots hold the depots still, so they may take at most one part in this many of the time.
SNAPSHOT_TIME_SHARE = 10


class Shard:
    def __init__(
        self,
        store: Store,
        fold: OwnedFold,
        scheduler: KafkaScheduler,
        pool: SolverPool,
        metrics: Metrics,
        verdicts: Verdicts,
        assigned: Callable[[], bool],
    ) -> None:
        self.fold = fold
        self.recovered = False
        self.announced = False  # every worker can find its depots
        self._failed_last = False
        self._failure: str | None = None
        self._round_began = time.monotonic()
        self._store, self._scheduler, self._pool, self._metrics = store, scheduler, pool, metrics
        self._verdicts, self._assigned = verdicts, assigned
        self._behind = self._dropped = False
        self._deadline: float | None = None
        self._told_through = -1
        self._announced: dict[str, int] = {}
        self._seen_position = -1
        self._saved_at, self._saving_took = time.monotonic(), 0.0
        self._thread = threading.Thread(target=self._run, name=f"shard-{fold.partition}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def trouble(self) -> str | None:
        """Why its plans cannot go out, if they cannot."""
        stuck = self.recovered and time.monotonic() > self._round_began + STUCK_S
        why = self._failure or self._scheduler.refusal or (f"no progress in {STUCK_S:g} s" if stuck else None)
        return why and f"partition {self.fold.partition} cannot publish: {why}"

    def offer(self, record: Record) -> bool:
        """Apply a record from the stream, or leave it to be fetched. False if the fold is busy: offer it again."""
        fold = self.fold
        if not self.recovered or record.offset < fold.position:
            return True
        # Dropped while the shard reads up to it, the record would have to be fetched too, and so would every later one.
        if (fold.is_advancing and record.offset > fold.position) or not fold.lock.acquire(timeout=0.05):
            return False
        try:
            fold.take(record)
        except Exception:
            log.debug("the shard will read this record itself", exc_info=True)
        finally:
            fold.lock.release()
        if fold.position <= record.offset:
            self._fetch_missing()
        return True

    def note_end(self, end: int) -> None:
        """Records that the stream has skipped would otherwise be missed until a later one arrives."""
        if self._seen_position == self.fold.position < end:
            self._fetch_missing()
        self._seen_position = self.fold.position if self.fold.position < end else -1

    def drop(self) -> None:
        """The partition is another worker's now, so nothing more is written."""
        self._dropped = True
        self.fold.news.set()

    def drain(self, deadline: float) -> None:
        """Publish what is due until `deadline`, save a checkpoint, and end."""
        self._deadline, self._behind = deadline, True
        self.fold.news.set()

    def join(self, deadline: float) -> None:
        self._thread.join(max(deadline - time.monotonic(), 0))

    def _fetch_missing(self) -> None:
        self._behind = True
        self.fold.news.set()

    def _may_write(self) -> bool:
        return self._assigned() and not self._dropped and not self.fold.stopped

    def _run(self) -> None:
        while not self._dropped and not self.fold.stopped:
            self.fold.news.clear()
            try:
                if self._work():
                    break
                self._failed_last, self._failure = False, None
                self.fold.news.wait(LOOK_S)
            except Exception as error:
                self._scheduler.release()
                if self._deadline is not None and time.monotonic() > self._deadline:
                    break
                if not self.fold.stopped:
                    self._note_failure(error)
                    time.sleep(LOOK_S)
        if self.fold.stopped:
            log.error("%s", self.fold.stopped, extra={"partition": self.fold.partition})
        self._scheduler.close()

    def _note_failure(self, error: Exception) -> None:
        """A claim lapses in a handover, or when the broker forgets an idle one. A new claim mends that at once."""
        ours, cause = not isinstance(error, Unavailable), error.__cause__
        lasting = self._failed_last or ours or isinstance(cause, KafkaTimeoutError)
        if lasting and not isinstance(cause, ProducerFencedError):
            self._metrics.storage_errors.inc()
            self._failure = str(error)
        self._failed_last = True
        log.warning("trying again after: %s", error, exc_info=ours, extra={"partition": self.fold.partition})

    def _work(self) -> bool:
        """One round of duties. True once the shard has drained."""
        if not self.recovered:
            self._recover()
        deadline, self._round_began = self._deadline, time.monotonic()
        if self._behind:
            self._behind = False
            self.fold.advance()
        self._tell()
        self.announced = True
        busy = self._scheduler.advance(self._may_write)
        drained = deadline is not None and (not busy or time.monotonic() > deadline)
        if self.fold.is_past_checkpoint and self._may_write() and (drained or self._wants_snapshot()):
            started = time.monotonic()
            self._scheduler.save()
            self._saved_at = time.monotonic()
            self._saving_took = self._saved_at - started
        return drained

    def _recover(self) -> None:
        started, fold = time.monotonic(), self.fold
        self._store.notes.catch_up()
        self._told_through = self._store.notes.get(TOLD, fold.partition, -1)
        fold.advance()
        self._round_began = time.monotonic()
        self.recovered = self._behind = True
        if fold.depots:
            message = "took over %d depots in %.1f s"
            log.info(message, len(fold.depots), time.monotonic() - started, extra={"partition": fold.partition})

    def _wants_snapshot(self) -> bool:
        age = time.monotonic() - self._saved_at
        behind = self.fold.unsaved_events >= self._store.settings.snapshot_events or age > QUIET_SNAPSHOT_S
        return behind and age >= SNAPSHOT_TIME_SHARE * self._saving_took

    def _tell(self) -> None:
        """Pass on what the fold has found: rejections, verdicts for other workers, and changed networks."""
        store, fold = self._store, self.fold
        with fold.lock:
            rejections, verdicts = list(fold.untold.rejections), fold.untold.verdicts[-100:]
            fold.untold.verdicts.clear()
            networks = [
                (depot, open_depot.folded.depot.network, open_depot.network_offset)
                for depot, open_depot in fold.depots.items()
                if self._announced.get(depot, -1) != open_depot.network_offset
            ]
        if not (rejections or verdicts or networks):
            return
        fresh = [(offset, rejection) for offset, rejection in rejections if offset > self._told_through]
        store.rejected.add([rejection for _, rejection in fresh])
        with store.writer.batch() as batch:
            if fresh:
                self._told_through = fresh[-1][0]
                store.notes.write(batch, TOLD, fold.partition, self._told_through)
            for depot, network, offset in networks:
                if not store.networks.is_confirmed(depot, offset):
                    store.networks.write_for(batch, CONFIRMED, depot, network, offset)
            batch.wait()
            for ticket, verdict in verdicts:
                if not self._verdicts.answer_here(ticket, verdict):
                    self._verdicts.answer_by_note(batch, ticket, verdict)
        with fold.lock:
            del fold.untold.rejections[: len(rejections)]
        for depot, network, offset in networks:
            self._announced[depot] = offset
            if network is not None:
                self._metrics.open_depot(depot)
                self._pool.prepare(network)
