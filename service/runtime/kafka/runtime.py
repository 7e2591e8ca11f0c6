"""The `Runtime` protocol on Kafka. Any worker answers for any depot."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import date, datetime
from functools import partial
from itertools import islice

from schemas.events import CloseDay, Event, Replan
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.depot import DepotProcessor
from service.errors import NotFound, Unavailable
from service.metrics import Metrics
from service.runtime import NO_HINTS, Acknowledge, Hints, PlanHandler, PlanPage, Readiness, Receipt, Rejection, Waiting
from service.runtime.controls import Controls
from service.runtime.cutoff import CutoffClock, wall_clock
from service.runtime.directory import Directory
from service.runtime.intake import feed_of, read_feed
from service.runtime.kafka.fold.open_depot import KafkaDepot
from service.runtime.kafka.publishing.plan_log import PlanLog
from service.runtime.kafka.topics.store import Store
from service.runtime.kafka.worker.subscriptions import OwnedPlans, TopicNotes
from service.runtime.kafka.worker.worker import Worker
from service.runtime.retrying import close_mended, retry
from service.runtime.routing import timed
from service.runtime.senders import ANYONE, Sender
from service.runtime.subscription import Subscription
from service.settings import Settings

CONNECT_PATIENCE_S = 5.0
# Each may cost a copy of its log, and those copies must not push out the ones of real depots.
MOST_LACKING_LISTED = 5


class KafkaRuntime:
    def __init__(
        self,
        settings: Settings,
        metrics: Metrics,
        acknowledge: Acknowledge | None = None,
        now: Callable[[], datetime] = wall_clock,
    ) -> None:
        self._settings, self._metrics, self._now = settings, metrics, now
        self._store = Store(settings)
        self.controls = Controls(TopicNotes(self._store))
        self._plans = PlanLog(self._store)
        self._worker = Worker(self._store, metrics, acknowledge, now)
        self._clock = CutoffClock(self, self._closes_due, now)
        self._inbox_read: Callable[[], bool] = lambda: True

    def start(self, inbox_read: Callable[[], bool] = lambda: True) -> None:
        self._inbox_read = inbox_read
        self._worker.start()
        self._clock.start()

    def stop(self) -> None:
        self._clock.stop()
        self._worker.stop()

    def failure(self) -> BaseException | None:
        return self._worker.failure

    def readiness(self) -> Readiness:
        return self._worker.readiness()

    def submit(self, data: bytes, source: str, hints: Hints = NO_HINTS, sender: Sender = ANYONE) -> Receipt:
        self._require_open()
        directory = self._directory()
        feed = read_feed(data, source, hints, uuid.uuid4().hex, directory, self._settings, sender, self._now())
        receipt = self._worker.intake.submit(feed)
        close_mended(self._store.rejected, feed, receipt, directory, self._settings)
        return receipt

    def submit_events(self, events: Sequence[Event], source: str, sender: Sender = ANYONE) -> Receipt:
        self._require_open()
        self._store.notes.catch_up()
        return self._worker.intake.submit(feed_of(events, source, sender))

    def depots(self) -> list[str]:
        return list(self._directory().depots)

    def network(self, depot: str) -> Network:
        network = self._directory().network(depot)
        if network is None:
            raise NotFound(f"there is no depot {depot!r}")
        return network

    @contextmanager
    def reading(self, depot: str) -> Iterator[DepotProcessor]:
        with self._open_depot(depot) as open_depot:
            yield open_depot.folded.depot

    def plan(self, depot: str, day: date | None = None, revision: int | None = None) -> Plan:
        with self._open_depot(depot) as open_depot:
            wanted = day or open_depot.folded.depot.current_day(known for known, _ in open_depot.plans)
            matches = [key for key in open_depot.plans if key[0] == wanted and revision in (None, key[1])]
            place = open_depot.plans[max(matches)] if matches else None
        if place is None:
            which = (f" for {day}" if day else "") + (f" at revision {revision}" if revision else "")
            raise NotFound(f"depot {depot!r} has no plan{which}")
        return self._plans.at(depot, place)

    def plan_days(self, depot: str) -> list[date]:
        with self._open_depot(depot) as open_depot:
            return sorted({day for day, _ in open_depot.plans})

    def plans_after(self, cursor: str = "", depot: str | None = None, limit: int = 100) -> PlanPage:
        self._require_connection()
        return self._plans.page(cursor, depot, limit)

    def preview(self, depot: str, replan: Replan) -> Plan:
        with self.reading(depot) as state:
            request = state.preview(timed(replan, state.network, self._now()))
        return self._worker.pool.submit(request).result()

    def subscribe(self, name: str, handler: PlanHandler) -> None:
        plans = OwnedPlans(name, self._store, self._worker.shards)
        self._worker.subscriptions.append(Subscription(name, handler, plans, self, self._metrics, self._now))

    def rejections(self, limit: int = 100) -> list[Rejection]:
        self._require_connection()
        return self._store.rejected.still_open()[:limit]

    def retry(
        self, rejection_id: str, corrected: bytes | None = None, hints: Hints | None = None, sender: Sender = ANYONE
    ) -> Receipt:
        self._require_connection()
        return retry(self._store.rejected, partial(self.submit, sender=sender), rejection_id, corrected, hints)

    def dismiss(self, rejection_id: str) -> None:
        self._require_connection()
        self._store.rejected.close([self._store.rejected.find(rejection_id).id])

    def waiting(self, limit: int = 100) -> list[Waiting]:
        self._directory()
        found = list(islice(self._store.waiting, limit))
        for depot in self._store.networks.lacking()[:MOST_LACKING_LISTED]:
            with suppress(Unavailable):
                found += self._worker.shards.awaiting_network(depot, limit - len(found))
        return found

    def _require_open(self) -> None:
        if self._worker.stopping.is_set():
            raise Unavailable("the service is stopping")
        self._require_connection()

    def _open_depot(self, depot: str) -> AbstractContextManager[KafkaDepot]:
        """A name that no network has must not cost a copy of the log."""
        if not self._worker.connected.is_set() or self._store.networks.directory.network(depot) is None:
            self.network(depot)
        return self._worker.shards.open_depot(depot)

    def _directory(self) -> Directory:
        self._require_connection()
        self._store.notes.catch_up()
        return self._store.networks.directory

    def _require_connection(self) -> None:
        if not self._worker.connected.wait(CONNECT_PATIENCE_S):
            raise Unavailable(self._worker.readiness().reason)

    def _closes_due(self, _: datetime) -> list[CloseDay]:
        return self._worker.closes_due() if self._inbox_read() and not self.controls.is_held() else []
