"""Replaces the old events of the log by the state that they lead to. Plans stay."""

import logging
import threading
from collections.abc import Callable
from datetime import datetime, timedelta

from service.errors import ServiceError
from service.runtime.depot_fold import DepotFold
from service.runtime.embedded.log import Log
from service.runtime.entries import Entry

log = logging.getLogger(__name__)

LONGEST_PAUSE = timedelta(hours=6)
SHORTEST_PAUSE_S = 1.0


def keep_pruned(store: Log, retention: timedelta, now: Callable[[], datetime], stopping: threading.Event) -> None:
    """Until `stopping` is set. A depot that cannot be pruned keeps its log, and does not stop the others."""
    pause_s = 0.0
    while not stopping.wait(pause_s):
        for depot in store.depots():
            about = {"depot": depot}
            try:
                if count := prune(store, depot, now() - retention, stopping):
                    log.info("pruned %d events that are past the retention", count, extra=about)
            except Exception as error:
                trace = not isinstance(error, ServiceError)
                log.warning("the log was not pruned: %s", error, exc_info=trace, extra=about)
        pause_s = max(min(retention / 10, LONGEST_PAUSE).total_seconds(), SHORTEST_PAUSE_S)


def prune(store: Log, depot: str, before: datetime, stopping: threading.Event) -> int:
    """Prune the events that the service took before an instant, and return how many. Intake does not wait for it."""
    folded, positions, count = DepotFold(depot), [], 0
    last, plans = None, []
    for position, entry in store.entries(depot, store.start_of_events(depot) - 1):
        if stopping.is_set():
            return 0
        if entry.at >= before:
            break
        if entry.plan is not None:
            plans.append(entry)  # Those after the last event entry stay out of the state: they still follow it.
            continue
        for one in (*plans, entry):
            folded.apply(one)
        last, plans, count = entry, [], count + len(entry.events)
        positions.append(position)
    if last is None or (len(positions) == 1 and last.state is not None):
        return 0
    state = folded.snapshot()
    DepotFold.restore(state)  # It is about to be the only copy.
    store.condense(positions, Entry(depot, last.at, "pruning", state=state))
    return count
