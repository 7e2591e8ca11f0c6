"""The `Runtime` protocol over one data folder."""

import logging
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import partial
from itertools import islice

from schemas.errors import InputError
from schemas.events import CloseDay, Event, Replan
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.depot import DepotProcessor
from service.errors import NotFound, Unavailable
from service.metrics import DepotFigures, Metrics
from service.runtime import NO_HINTS, Acknowledge, Hints, PlanHandler, PlanPage, Readiness, Receipt, Rejection, Waiting
from service.runtime.controls import Controls
from service.runtime.cutoff import CutoffClock, wall_clock
from service.runtime.embedded.database import Database
from service.runtime.embedded.depots import DepotStore
from service.runtime.embedded.notes import FolderNotes
from service.runtime.embedded.open_depot import EmbeddedDepot
from service.runtime.embedded.pruning import keep_pruned
from service.runtime.embedded.scheduler import EmbeddedScheduler
from service.runtime.embedded.subscriptions import FolderPlans
from service.runtime.feeds import Feed
from service.runtime.intake import feed_of, read_feed
from service.runtime.reporting import acknowledge_feed, report_receipt
from service.runtime.retrying import close_mended, retry
from service.runtime.routing import timed
from service.runtime.senders import ANYONE, Sender
from service.runtime.solver_pool import SolverPool
from service.runtime.subscription import Subscription
from service.settings import Settings

log = logging.getLogger(__name__)

RECOVERY_PATIENCE_S = 20.0
UPKEEP_S = 0.5
SUBSCRIBER_PATIENCE_S = 3.0


class EmbeddedRuntime:
    def __init__(
        self,
        settings: Settings,
        metrics: Metrics,
        acknowledge: Acknowledge | None = None,
        now: Callable[[], datetime] = wall_clock,
    ) -> None:
        """Takes the data folder for itself, until `stop`."""
        self._settings, self._metrics, self._acknowledge, self._now = settings, metrics, acknowledge, now
        self._database = Database(settings.data_dir)
        self._store = DepotStore(self._database, metrics, now)
        self.controls = Controls(FolderNotes(self._database))
        self._pool = SolverPool(settings, metrics, now)
        self._scheduler = EmbeddedScheduler(self._store, self._pool, self._wake_subscriptions)
        self._clock = CutoffClock(self, self._closes_due, now)
        self._subscriptions: list[Subscription] = []
        self._threads: list[threading.Thread] = []
        self._inbox_read: Callable[[], bool] = lambda: True
        self._recovered, self._stopping = threading.Event(), threading.Event()
        self._failure: BaseException | None = None
        metrics.watch_depots(self._figures)

    def start(self, inbox_read: Callable[[], bool] = lambda: True) -> None:
        self._inbox_read = inbox_read
        for work in (self._recover_and_plan, self._keep_up, self._prune):
            self._threads.append(threading.Thread(target=self._guarded, args=(work,), name="embedded", daemon=True))
            self._threads[-1].start()
        self._clock.start()

    def stop(self) -> None:
        self._clock.stop()
        self._stopping.set()
        self._scheduler.drain(self._settings.drain_s if self.failure() is None else 0)
        for thread in self._threads:
            thread.join()
        self._pool.close()
        for subscription in self._subscriptions:
            subscription.stop(SUBSCRIBER_PATIENCE_S)
        if self._recovered.is_set():
            self._save_snapshots(self._open_depots())
        self._database.close()

    def failure(self) -> BaseException | None:
        return self._failure or self._store.broken

    def readiness(self) -> Readiness:
        if self._stopping.is_set() or self.failure() is not None:
            return Readiness(False, "stopping")
        if not self._recovered.is_set():
            return Readiness(False, "reading the log")
        return Readiness(self._store.write_error is None, self._store.write_error or "")

    def submit(self, data: bytes, source: str, hints: Hints = NO_HINTS, sender: Sender = ANYONE) -> Receipt:
        directory = self._recovered_store().directory
        feed = read_feed(data, source, hints, uuid.uuid4().hex, directory, self._settings, sender, self._now())
        receipt = self._take(feed)
        close_mended(self._store.rejected, feed, receipt, directory, self._settings)
        return receipt

    def submit_events(self, events: Sequence[Event], source: str, sender: Sender = ANYONE) -> Receipt:
        return self._take(feed_of(events, source, sender))

    def depots(self) -> list[str]:
        return list(self._recovered_store().directory.depots)

    def network(self, depot: str) -> Network:
        network = self._recovered_store().directory.network(depot)
        if network is None:
            raise NotFound(f"there is no depot {depot!r}")
        return network

    @contextmanager
    def reading(self, depot: str) -> Iterator[DepotProcessor]:
        self.network(depot)
        with self._store.depots[depot].lock:
            yield self._store.depots[depot].folded.depot

    def plan(self, depot: str, day: date | None = None, revision: int | None = None) -> Plan:
        wanted = day or self._current_day(depot)
        plan = self._store.log.plan(depot, wanted, revision) if wanted else None
        if plan is None:
            which = (f" for {day}" if day else "") + (f" at revision {revision}" if revision else "")
            raise NotFound(f"depot {depot!r} has no plan{which}")
        return plan

    def plan_days(self, depot: str) -> list[date]:
        self.network(depot)
        return self._store.log.plan_days(depot)

    def plans_after(self, cursor: str = "", depot: str | None = None, limit: int = 100) -> PlanPage:
        if cursor and not (cursor.isdecimal() and len(cursor) < 20):
            raise InputError("after", "is not a cursor of this service")
        found = self._store.log.plans_after(int(cursor or 0), depot, limit)
        return PlanPage([plan for _, plan in found], str(found[-1][0]) if found else cursor)

    def preview(self, depot: str, replan: Replan) -> Plan:
        with self.reading(depot) as state:
            request = state.preview(timed(replan, state.network, self._now()))
        return self._pool.submit(request).result()

    def subscribe(self, name: str, handler: PlanHandler) -> None:
        plans = FolderPlans(name, self._database, self._store)
        self._subscriptions.append(Subscription(name, handler, plans, self, self._metrics, self._now))
        self._subscriptions[-1].enrol()

    def rejections(self, limit: int = 100) -> list[Rejection]:
        return self._store.rejected.newest(limit)

    def retry(
        self, rejection_id: str, corrected: bytes | None = None, hints: Hints | None = None, sender: Sender = ANYONE
    ) -> Receipt:
        return retry(self._store.rejected, partial(self.submit, sender=sender), rejection_id, corrected, hints)

    def dismiss(self, rejection_id: str) -> None:
        self._store.rejected.close([self._store.rejected.find(rejection_id).id])

    def waiting(self, limit: int = 100) -> list[Waiting]:
        found = list(islice(self._store.waiting, limit))
        for depot in self._open_depots():
            if self._store.directory.network(depot.id) is None:
                with depot.lock:
                    found += depot.folded.awaiting_network(limit - len(found))
        return found

    def _take(self, feed: Feed) -> Receipt:
        if self._stopping.is_set():
            raise Unavailable("the service is stopping")
        receipt, depots = self._recovered_store().take(feed)
        self._scheduler.look_at(depots)
        report_receipt(receipt, feed.source)
        acknowledge_feed(receipt, self._acknowledge)
        return receipt

    def _current_day(self, depot: str) -> date | None:
        days = self._store.log.plan_days(depot)
        if (found := self._store.depots.get(depot)) is None or not self._recovered.is_set():
            return max(days, default=None)
        return found.folded.depot.current_day(days)

    def _recovered_store(self) -> DepotStore:
        if not self._recovered.wait(RECOVERY_PATIENCE_S):
            raise Unavailable("the service is still reading its log")
        return self._store

    def _open_depots(self) -> list[EmbeddedDepot]:
        return list(self._store.depots.values()) if self._recovered.is_set() else []

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            self._failure = error

    def _recover_and_plan(self) -> None:
        if self._store.recover(self._stopping):
            self._metrics.waiting.set_function(self._store.waiting.count)
            self._scheduler.look_at(self._store.directory.depots)
            self._recovered.set()
            for subscription in self._subscriptions:
                subscription.start()
            self._scheduler.run()

    def _keep_up(self) -> None:
        while not self._stopping.wait(UPKEEP_S):
            if self._store.write_error is not None:
                try:
                    self._store.probe_disk()
                except Unavailable:
                    continue
            most = self._settings.snapshot_events
            self._save_snapshots([depot for depot in self._open_depots() if depot.wants_snapshot(most)])

    def _prune(self) -> None:
        days = self._settings.retention_days
        while days and not self._stopping.wait(UPKEEP_S):
            if self._recovered.is_set():
                keep_pruned(self._store.log, timedelta(days=days), self._now, self._stopping)

    def _save_snapshots(self, depots: list[EmbeddedDepot]) -> None:
        for depot in depots:
            try:
                self._store.save_snapshot(depot)
            except Exception as error:
                self._metrics.storage_errors.inc()
                message = "no snapshot was saved, so the next start replays more of the log: %s"
                log.warning(message, error, exc_info=not isinstance(error, Unavailable), extra={"depot": depot.id})

    def _wake_subscriptions(self) -> None:
        for subscription in self._subscriptions:
            subscription.wake()

    def _closes_due(self, now: datetime) -> list[CloseDay]:
        closes, may_close = [], self._inbox_read() and self.readiness().ready and not self.controls.is_held()
        for depot in self._open_depots() if may_close else ():
            with depot.lock:
                closes.append(depot.folded.close_due(now))
        return [close for close in closes if close is not None]

    def _figures(self) -> Iterator[DepotFigures]:
        for depot in self._open_depots():
            with depot.lock:
                figures = depot.folded.figures(self._now())
            if figures is not None:
                yield figures
