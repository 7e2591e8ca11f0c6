"""Keeps one solve going for every depot with a plan due, and publishes what comes back."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future

from schemas.plan import Plan
from service.errors import Unavailable
from service.runtime.embedded.depots import DepotStore
from service.runtime.embedded.open_depot import EmbeddedDepot
from service.runtime.solver_pool import SolverPool

log = logging.getLogger(__name__)

RETRY_S = 1.0
RETRY_AFTER_FAILURE_S = 30.0


class EmbeddedScheduler:
    """All of it happens in the thread that calls `run`, so a depot never has two solves."""

    def __init__(self, store: DepotStore, pool: SolverPool, on_published: Callable[[], None]) -> None:
        self._store = store
        self._pool = pool
        self._on_published = on_published
        self._changed = threading.Condition()
        self._next_look: dict[str, float] = {}
        self._solves: dict[str, Future[Plan]] = {}
        self._deadline: float | None = None

    def look_at(self, depots: Iterable[str], after_s: float = 0) -> None:
        with self._changed:
            for depot in depots:
                self._next_look.setdefault(depot, time.monotonic() + after_s)
            self._changed.notify()

    def drain(self, seconds: float) -> None:
        """Let `run` return once no plan is due, or after this long."""
        with self._changed:
            self._deadline = time.monotonic() + seconds
            self._changed.notify()

    def run(self) -> None:
        while (name := self._next_depot()) is not None:
            try:
                self._advance(self._store.depots[name])
            except Unavailable:
                self.look_at([name], RETRY_S)
            except Exception:
                if self._store.broken is not None:
                    raise
                log.exception("no plan could be made; trying again shortly", extra={"depot": name})
                self._solves.pop(name, None)
                self.look_at([name], RETRY_AFTER_FAILURE_S)
        if self._solves:
            log.warning("plans of %d depots are still due, and will be made at the next start", len(self._solves))

    def _next_depot(self) -> str | None:
        with self._changed:
            while True:
                now = time.monotonic()
                if self._deadline is not None and (now >= self._deadline or not (self._solves or self._next_look)):
                    return None
                first = min(self._next_look, key=self._next_look.__getitem__, default=None)
                if first is not None and self._next_look[first] <= now:
                    del self._next_look[first]
                    return first
                moments = [moment for moment in (self._next_look.get(first or ""), self._deadline) if moment]
                self._changed.wait(min(moments) - now if moments else None)

    def _advance(self, depot: EmbeddedDepot) -> None:
        if solve := self._solves.get(depot.id):
            if not solve.done():
                return
            # If the disk is full, the solve stays here and the same plan is offered again.
            self._store.publish(solve.result())
            del self._solves[depot.id]
            self._on_published()
        with depot.lock:
            network, request = depot.folded.depot.network, depot.folded.depot.next_request()
        if request is not None:
            solve = self._solves[depot.id] = self._pool.submit(request)
            solve.add_done_callback(lambda _: self.look_at([depot.id]))
        elif network is not None and self._deadline is None:
            self._pool.prepare(network)
