"""The clock that closes depots' days. It only sends events: what it has done is in the log like all else."""

import logging
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from schemas.events import CloseDay
from service.errors import Unavailable
from service.runtime.background import Background
from service.runtime.protocol import Runtime

log = logging.getLogger(__name__)

TICK_S = 1.0
SOURCE = "cutoff clock"


def wall_clock() -> datetime:
    return datetime.now(UTC)


class CutoffClock(Background):
    """`closes_due` gives the closes that an instant calls for, of the depots whose backlog this process has read."""

    def __init__(
        self,
        runtime: Runtime,
        closes_due: Callable[[datetime], Sequence[CloseDay]],
        now: Callable[[], datetime] = wall_clock,
    ) -> None:
        self._runtime = runtime
        self._closes_due = closes_due
        self._now = now
        self._sent: dict[str | None, str] = {}
        super().__init__("cutoff")

    def tick(self) -> None:
        """Send each close once. It stays due until its depot has applied it, which on Kafka is a moment later."""
        closes = [close for close in self._closes_due(self._now()) if self._sent.get(close.depot) != close.id]
        if closes:
            self._runtime.submit_events(closes, SOURCE)
        for close in closes:
            self._sent[close.depot] = close.id
            log.info("the cutoff closes %s", close.date, extra={"depot": close.depot})

    def _run(self) -> None:
        while not self._stopping.wait(TICK_S):
            try:
                self.tick()
            except Unavailable as error:
                log.warning("the cutoff has to wait: %s", error)
            except Exception:
                log.exception("the cutoff clock failed, and will try again")
