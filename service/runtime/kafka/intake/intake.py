"""From feeds to the log. HTTP and the feed topic both come through here."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from service.core.depot.handlers import EDIT_TYPES
from service.errors import Unavailable
from service.metrics import Metrics
from service.runtime import Acknowledge, Receipt
from service.runtime.directory import Directory
from service.runtime.entries import Entry
from service.runtime.feeds import Feed, Sorted
from service.runtime.intake import sort_feed, sort_waiting
from service.runtime.kafka.broker.parcels import Headers
from service.runtime.kafka.broker.ranges import Record
from service.runtime.kafka.broker.writer import Batch
from service.runtime.kafka.intake.verdicts import ASKED, TICKET, Verdicts
from service.runtime.kafka.topics.networks import PROPOSED
from service.runtime.kafka.topics.store import Appended, Store
from service.runtime.reporting import acknowledge_feed, final_receipt, report_receipt

VERDICT_PATIENCE_S = 3.0
_FOLD_PATIENCE_S = 1.0

Reader = Callable[[Directory], Feed]


class Intake:
    """At least once: a feed that fails half-way is sent again, and depots pass over the ids that they have seen."""

    def __init__(
        self,
        store: Store,
        metrics: Metrics,
        verdicts: Verdicts,
        owns: Callable[[str], bool],
        offer: Callable[[Record], bool],
        acknowledge: Acknowledge | None,
        now: Callable[[], datetime],
    ) -> None:
        self._store, self._metrics, self._verdicts = store, metrics, verdicts
        self._owns, self._acknowledge, self._now = owns, acknowledge, now
        self._offer = offer
        self._order = threading.Lock()
        self._swept: tuple[Directory | None, set[str]] = (None, set())

    def submit(self, feed: Feed) -> Receipt:
        """Store one feed, and wait briefly to hear what its depots make of it."""
        asked: list[str] = []
        try:
            with self._order:
                sorting = self._sort(feed)
                self._write([sorting], asked)
            try:
                remote = not all(self._owns(entry.depot) for entry in sorting.entries)
                receipt = final_receipt(sorting, self._verdicts.collect(asked, VERDICT_PATIENCE_S, remote))
            except Unavailable:
                receipt = sorting.receipt()
        finally:
            self._verdicts.forget(asked)
        report_receipt(receipt, feed.source)
        acknowledge_feed(receipt, self._acknowledge)
        return receipt

    def take_in_order(self, readers: Iterable[Reader]) -> None:
        """Store a run of feeds with as few round trips as their changes to the directory allow."""
        self._verdicts.await_folds()
        with self._order:
            self._store.notes.catch_up()
            run: list[tuple[Feed, Sorted]] = []
            for read in readers:
                directory = self._store.networks.directory
                feed = read(directory)
                run.append((feed, sorting := self._sort(feed)))
                if sorting.directory is not directory or sorting.waiting or sorting.released:
                    self._finish(run)
                    run = []
            self._finish(run)

    def sweep(self) -> None:
        """Route waiting events whose network came through another worker while they were being set aside."""
        with self._order:
            directory = self._store.networks.directory
            if directory is not self._swept[0]:
                self._swept = (directory, set())
            unseen = list(self._store.waiting.apart_from(self._swept[1]))
            if (sorting := sort_waiting(unseen, directory, self._now())).entries:
                self._write([sorting])
            self._swept[1].update({one.id for one in unseen}.difference(sorting.released))

    def _sort(self, feed: Feed) -> Sorted:
        waiting, networks = self._store.waiting, self._store.networks
        return sort_feed(feed, networks.directory, waiting.__iter__, self._now(), len(waiting), networks.lacking)

    def _finish(self, run: Sequence[tuple[Feed, Sorted]]) -> None:
        self._write([sorting for _, sorting in run])
        for feed, sorting in run:
            report_receipt(receipt := sorting.receipt(), feed.source)
            acknowledge_feed(receipt, self._acknowledge)

    def _write(self, sortings: Sequence[Sorted], asked: list[str] | None = None) -> None:
        """The log first. Were a waiting event's note removed before the event is there, a crash would lose it."""
        store = self._store
        entries = [entry for sorting in sortings for entry in sorting.entries]
        with store.writer.batch() as batch:
            records = [store.append(batch, entry, self._ticket(entry, asked)) for entry in entries]
            offsets = batch.wait()
            proposed = self._propose_networks(batch, sortings, entries, offsets)
            for sorting in sortings:
                store.waiting.update(batch, sorting.waiting.values(), sorting.released)
                store.networks.note_lacking(batch, {entry.depot for entry in sorting.entries}, sorting.directory)
        rejected = [rejection for sorting in sortings for rejection in sorting.rejected]
        store.rejected.add(rejected, [sorting.file for sorting in sortings if sorting.file])
        for sorting in sortings:
            self._metrics.count_events(+sorting.counts)
        if proposed or any(sorting.waiting or sorting.released for sorting in sortings):
            store.notes.catch_up()
        self._fold_own(records, offsets)

    def _fold_own(self, records: list[Appended], offsets: list[int]) -> None:
        """Hand durable records to this worker's folds at once. The stream would bring them, but slowly under load."""
        deadline = time.monotonic() + _FOLD_PATIENCE_S
        for record, offset in zip(records, offsets, strict=True):
            record.offset = offset
            while not self._offer(record):
                if time.monotonic() > deadline:
                    return
                time.sleep(0.002)

    def _ticket(self, entry: Entry, asked: list[str] | None) -> Headers:
        ticket = self._verdicts.ticket()
        headers = [(TICKET, ticket.encode())]
        if self._owns(entry.depot):
            self._verdicts.keep(ticket, entry)
        if asked is not None:
            asked.append(ticket)
            self._verdicts.ask(ticket)
            headers.append((ASKED, b""))
        return headers

    def _propose_networks(
        self, batch: Batch, sortings: Sequence[Sorted], entries: Sequence[Entry], offsets: Sequence[int]
    ) -> bool:
        """Only the last of `sortings` can have changed a network."""
        if not sortings or sortings[-1].directory is self._store.networks.directory:
            return False
        last = sortings[-1]
        changes = {
            entry.depot: offset
            for entry, offset in zip(last.entries, offsets[len(entries) - len(last.entries) :], strict=True)
            if last.directory.network(entry.depot) is not self._store.networks.directory.network(entry.depot)
            and any(event.type in EDIT_TYPES for event in entry.table().patterns)
        }
        for depot, offset in changes.items():
            self._store.networks.write_for(batch, PROPOSED, depot, last.directory.network(depot), offset)
        return bool(changes)
