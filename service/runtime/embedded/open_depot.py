"""One depot in memory, and how far its snapshot lags behind it."""

import logging
import threading
import time
from collections.abc import Iterator

from service.runtime.depot_fold import DepotFold, EntryResult
from service.runtime.embedded.log import Log
from service.runtime.entries import Entry

log = logging.getLogger(__name__)

QUIET_SNAPSHOT_S = 60.0
# Snapshots hold the depot still, so they may take at most one part in this many of its time.
SNAPSHOT_TIME_SHARE = 10


class EmbeddedDepot:
    def __init__(self, depot_id: str) -> None:
        self.id = depot_id
        self.lock = threading.RLock()
        self.folded = DepotFold(depot_id)
        self._position = self._saved_position = self._unsaved_events = 0
        self._saved_at, self._saving_took = time.monotonic(), 0.0

    def apply(self, position: int, entry: Entry) -> EntryResult:
        with self.lock:
            self._position = position
            self._unsaved_events += len(entry.events)
            return self.folded.apply(entry)

    def recover(self, store: Log) -> Iterator[EntryResult]:
        """Load the snapshot, and replay the log after it one entry a step."""
        if snapshot := store.snapshot(self.id):
            try:
                self.folded = DepotFold.restore(snapshot[1])
                self._position = self._saved_position = snapshot[0]
            except ValueError as error:
                log.warning("replaying the whole log, as the snapshot is unusable: %s", error, extra={"depot": self.id})
        for position, entry in store.entries(self.id, self._position):
            yield self.apply(position, entry)

    def wants_snapshot(self, most_events: int) -> bool:
        age = time.monotonic() - self._saved_at
        behind = self._unsaved_events >= most_events or age > QUIET_SNAPSHOT_S
        return self._position > self._saved_position and behind and age >= SNAPSHOT_TIME_SHARE * self._saving_took

    def save_snapshot(self, store: Log) -> None:
        with self.lock:
            if self._position == self._saved_position:
                return
            started = time.monotonic()
            position, state = self._position, self.folded.snapshot()
            self._unsaved_events, self._saved_at = 0, time.monotonic()
            self._saving_took = self._saved_at - started
        store.save_snapshot(self.id, position, state)
        self._saved_position = position
