"""The log on disk and the depots in memory, kept in step. `DepotStore._commit` is the whole crash guarantee."""

import logging
import threading
from collections.abc import Callable, Sequence
from datetime import datetime
from sqlite3 import Connection

from schemas.plan import Plan
from service.errors import Unavailable
from service.metrics import Metrics
from service.runtime import Receipt, Rejection
from service.runtime.depot_fold import EntryResult
from service.runtime.directory import Directory
from service.runtime.embedded.database import Database
from service.runtime.embedded.log import Log
from service.runtime.embedded.open_depot import EmbeddedDepot
from service.runtime.embedded.set_aside import RejectedInput, WaitingEvents
from service.runtime.entries import Entry
from service.runtime.feeds import Feed, Sorted
from service.runtime.intake import sort_feed, sort_waiting
from service.runtime.reporting import final_receipt, report_plan

log = logging.getLogger(__name__)


class DepotStore:
    def __init__(self, database: Database, metrics: Metrics, now: Callable[[], datetime]) -> None:
        self.log, self.rejected, self.waiting = Log(database), RejectedInput(database), WaitingEvents(database)
        self.depots: dict[str, EmbeddedDepot] = {}
        self.directory = Directory()
        self.write_error: str | None = None
        self.broken: BaseException | None = None
        self._database = database
        self._metrics = metrics
        self._now = now
        self._order = threading.Lock()
        self._unfiled: list[Rejection] = []

    def _commit(
        self, entries: Sequence[Entry], beside: Callable[[Connection], None] | None = None
    ) -> list[EntryResult]:
        """The only way in which a depot changes, for events and for plans. The caller holds `_order`.

        A crash or a full disk before the end of step 1 leaves no trace, and nobody has been told anything: the
        sender repeats, and a plan is still due and is solved again. After step 1, `recover` repeats steps 2 and 3.
        """
        # 1. Make the entries durable, all or none. For a plan this is its publication: HTTP, the outbox and the
        #    webhook read it from the log, where a unique key forbids a second one of the same day and revision.
        with self._database.transaction() as transaction:
            positions = self.log.append(transaction, entries)
            if beside is not None:
                beside(transaction)
        # 2. Fold them into memory, in the log's order. The depot ignores ids it has seen, so a sender may repeat.
        results = self._fold(positions, entries)
        # 3. File what the depots rejected. No snapshot passes this point until that has succeeded.
        self._unfiled += [rejection for result in results for rejection in result.rejections]
        self._try_to_file_rejections()
        # 4. Only now does the caller answer.
        return results

    def take(self, feed: Feed) -> tuple[Receipt, set[str]]:
        """Store and apply a feed. Also returns the depots that it reached."""
        with self._order:
            waiting = self.waiting
            sorting = sort_feed(feed, self.directory, waiting.__iter__, self._now(), waiting.count(), self._idle_depots)
            results, reached = self._store(sorting), {entry.depot for entry in sorting.entries}
            if any(result.verdict.withdrawn for result in results):
                # What a withdrawal does to the networks shows only afterwards.
                freed = sort_waiting(waiting, self.directory, self._now())
                self._store(freed)
                reached.update(entry.depot for entry in freed.entries)
        return final_receipt(sorting, [result.verdict for result in results]), reached

    def _store(self, sorting: Sorted) -> list[EntryResult]:
        results = self._commit_and_watch(sorting.entries, lambda transaction: self._set_aside(transaction, sorting))
        for counts in (sorting.counts, *(result.counts for result in results)):
            self._metrics.count_events(counts)
        return results

    def _idle_depots(self) -> list[str]:
        return [name for name in reversed(self.depots) if self.directory.network(name) is None]

    def publish(self, plan: Plan) -> None:
        with self._order:
            [result] = self._commit_and_watch([Entry(plan.depot, self._now(), plan=plan)])
        report_plan(plan, result.waited_s, self._metrics)

    def recover(self, stopping: threading.Event) -> bool:
        """Bring every depot up to the end of the log. False if stopped first."""
        self._metrics.lag.set(self.log.unsnapshotted())
        networks = []
        for name in self.log.depots():
            depot = self.depots[name] = EmbeddedDepot(name)
            for result in depot.recover(self.log):
                if stopping.is_set():
                    return False
                self._unfiled += self.rejected.unknown(result.rejections)
                self._metrics.lag.dec()
            if network := depot.folded.depot.network:
                networks.append(network)
                self._metrics.open_depot(name)
        self.directory = Directory(networks)
        self._metrics.lag.set(0)
        self._try_to_file_rejections()
        return True

    def save_snapshot(self, depot: EmbeddedDepot) -> None:
        with self._order:
            self._require_whole()
            self._file_rejections()
            depot.save_snapshot(self.log)

    def probe_disk(self) -> None:
        """After a failed write, find out whether there is room again. A service that is not ready gets no feeds."""
        with self._order:
            self._database.probe()
            self._file_rejections()
            self.write_error = None
        log.info("the data folder takes writes again")

    def _commit_and_watch(
        self, entries: Sequence[Entry], beside: Callable[[Connection], None] | None = None
    ) -> list[EntryResult]:
        self._require_whole()
        try:
            return self._commit(entries, beside)
        except Unavailable as error:
            self._metrics.storage_errors.inc()
            if self.write_error is None:
                log.error("%s; feeds are refused and plans wait until that is over", error)
            self.write_error = str(error)
            raise

    def _require_whole(self) -> None:
        if self.broken is not None:
            raise Unavailable("the service is stopping after an internal error")

    def _fold(self, positions: Sequence[int], entries: Sequence[Entry]) -> list[EntryResult]:
        results = []
        try:
            for position, entry in zip(positions, entries, strict=True):
                depot = self.depots.get(entry.depot) or self.depots.setdefault(entry.depot, EmbeddedDepot(entry.depot))
                results.append(depot.apply(position, entry))
                network = depot.folded.depot.network
                if network is not self.directory.network(depot.id):
                    self.directory = self.directory.having(depot.id, network)
                    self._metrics.open_depot(depot.id)
        except BaseException as error:
            # Memory is now behind the log, and only a restart puts that right.
            self.broken = error
            raise
        return results

    def _set_aside(self, transaction: Connection, sorting: Sorted) -> None:
        self.waiting.update(transaction, sorting.waiting.values(), sorting.released)
        self.rejected.add(transaction, sorting.rejected)
        if sorting.file is not None:
            self.rejected.keep_file(transaction, sorting.file)

    def _file_rejections(self) -> None:
        if self._unfiled:
            with self._database.transaction() as transaction:
                self.rejected.add(transaction, self._unfiled)
            self._unfiled = []

    def _try_to_file_rejections(self) -> None:
        try:
            self._file_rejections()
        except Unavailable as error:
            self.write_error = str(error)
