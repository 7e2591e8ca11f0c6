"""Hands published plans to one target, the outbox or the webhook. Each depot has its own order and its own retries."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Protocol

from schemas.plan import Plan
from service.errors import ServiceError, Unavailable
from service.metrics import Metrics
from service.runtime.controls import ControlledRuntime, Hold
from service.runtime.expiry import has_expired
from service.runtime.notes import HOLDS, STUCK, TAKEN
from service.runtime.protocol import PlanHandler

log = logging.getLogger(__name__)

FIRST_PAUSE_S = 0.5
LONGEST_PAUSE_S = 60.0
LONGEST_ASKED_PAUSE_S = 3600.0
LOOK_S = 0.25
DEPOTS_AT_ONCE = 8
LONGEST_REASON = 300

PlanKey = tuple[date, int]


class TryLater(Unavailable):
    """The target has asked for a pause."""

    def __init__(self, message: str, seconds: float) -> None:
        super().__init__(message)
        self.seconds = seconds


class Gone(Unavailable):
    """The target wants no more plans."""


class PlanSource(Protocol):
    """One target's view of the plans of the depots that this process serves."""

    def enrol(self) -> None:
        """Note, unless that has been done, that the target is set up from here on."""

    def newest(self) -> Mapping[str, object]:
        """For each depot, a value that changes with every further plan. It must be cheap."""

    def published(self, depot: str) -> list[tuple[PlanKey, bool]]:
        """Its plans in the order of publication, each with whether it came after the target was first set up.

        Raises Unavailable if another process serves the depot by now.
        """


@dataclass
class _Progress:
    served: object = None  # the value of `newest` up to which nothing is left to do
    pause_s: float = 0.0
    not_before: float = 0.0
    failed_after: Any = None  # the note of what had been taken, when the last attempt failed


class Subscription:
    """A plan is noted as taken after the handler has returned, so each is handed over at least once."""

    def __init__(
        self,
        target: str,
        handler: PlanHandler,
        source: PlanSource,
        runtime: ControlledRuntime,
        metrics: Metrics,
        now: Callable[[], datetime],
    ) -> None:
        self._target, self._handler, self._source, self._now = target, handler, source, now
        self._runtime, self._controls, self._notes = runtime, runtime.controls, runtime.controls.notes
        self._counts = {one: metrics.handovers.labels(target, one) for one in ("delivered", "failed", "expired")}
        metrics.stuck_plans.labels(target).set_function(self._count_stuck)
        self._progress: dict[str, _Progress] = {}
        self._busy: set[str] = set()
        self._news, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=target, daemon=True)

    def enrol(self) -> None:
        self._source.enrol()

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._news.set()

    def stop(self, patience_s: float) -> None:
        """Plans that the target takes at the first try still go out."""
        self._stopping.set()
        self._news.set()
        if self._thread.is_alive():
            self._thread.join(patience_s)

    def _run(self) -> None:
        starting = True
        while True:
            self._news.clear()
            may_end = self._stopping.is_set() and not self._busy
            try:
                # A restart is how a target gets a new address, so it ends that target's hold.
                if starting and self._notes.get(HOLDS, self._target):
                    self._notes.write(HOLDS, self._target, None)
                starting, started = False, self._start_depots()
            except Exception as error:
                log.warning("%s has to wait: %s", self._target, error, exc_info=not isinstance(error, ServiceError))
                started = False
                self._stopping.wait(8 * LOOK_S)
            if may_end and not started:
                return
            self._news.wait(LOOK_S)

    def _start_depots(self) -> bool:
        newest, busy = self._source.newest(), set(self._busy)
        self._progress = {depot: self._progress.get(depot) or _Progress() for depot in newest}
        held = self._controls.is_held(self._target)
        due = [depot for depot in newest if depot not in busy and self._is_due(depot, newest[depot], held)]
        # Depots whose last attempt failed go last: a target that hangs on them must not hold up the others.
        due.sort(key=lambda depot: self._progress[depot].not_before)
        failing = sum(bool(self._progress[depot].pause_s) for depot in busy if depot in self._progress)
        for depot in due[: DEPOTS_AT_ONCE - len(busy)]:
            failing += bool(self._progress[depot].pause_s)
            if not self._progress[depot].pause_s or failing <= DEPOTS_AT_ONCE // 2:
                self._busy.add(depot)
                work = (depot, newest[depot], self._progress[depot])
                threading.Thread(target=self._serve, args=work, name=self._target, daemon=True).start()
        return bool(due)

    def _is_due(self, depot: str, newest: object, held: bool) -> bool:
        progress, taken = self._progress[depot], self._notes.get(TAKEN, self._name(depot))
        if progress.pause_s and taken != progress.failed_after:  # the plan was skipped
            progress.pause_s = progress.not_before = 0
        waits = progress.pause_s and (self._stopping.is_set() or time.monotonic() < progress.not_before)
        # Even on hold, a depot's place is noted, so that a backup has it.
        return progress.served != newest and not waits and (not held or taken is None)

    def _serve(self, depot: str, newest: object, progress: _Progress) -> None:
        try:
            for key in self._untaken(depot):
                if self._controls.is_held(self._target) or depot not in self._progress:
                    return
                self._hand_over(depot, key, progress)
            self._note_stuck(depot, None)
            progress.served, progress.pause_s, progress.not_before = newest, 0, 0
        except Exception as error:
            progress.served, progress.failed_after = None, self._notes.get(TAKEN, self._name(depot))
            progress.pause_s = min(2 * progress.pause_s or FIRST_PAUSE_S, LONGEST_PAUSE_S)
            asked_s = min(error.seconds, LONGEST_ASKED_PAUSE_S) if isinstance(error, TryLater) else 0
            pause_s = max(progress.pause_s, asked_s)
            progress.not_before = time.monotonic() + pause_s
            trace = not isinstance(error, ServiceError | OSError)
            message = "%s did not take the plan: %s; next try in %g s"
            log.warning(message, self._target, error, pause_s, exc_info=trace, extra={"depot": depot})
        finally:
            self._busy.discard(depot)
            self._news.set()

    def _untaken(self, depot: str) -> list[PlanKey]:
        """A target that is new starts with the next plan: trucks must not be sent yesterday's routes."""
        self._notes.refresh()
        published, taken = self._source.published(depot), self._notes.get(TAKEN, self._name(depot))
        keys = [key for key, _ in published]
        written = [[], *map(_written, keys)]
        if taken not in written:
            taken = written[sum(not is_new for _, is_new in published)]
            self._notes.write(TAKEN, self._name(depot), taken)
        return keys[written.index(taken) :]

    def _hand_over(self, depot: str, key: PlanKey, progress: _Progress) -> None:
        try:
            self._offer(self._runtime.plan(depot, *key))
        except Exception as error:
            self._counts["failed"].inc()
            self._note_stuck(depot, key, str(error)[:LONGEST_REASON])
            if isinstance(error, Gone):
                hold = Hold(self._target, str(error), self._now()).note()
                self._notes.write(hold.kind, hold.name, hold.value)
                log.error("%s is on hold until `milkrun resume` or a restart: %s", self._target, error)
            raise
        self._notes.write(TAKEN, self._name(depot), _written(key))
        progress.pause_s = 0

    def _offer(self, plan: Plan) -> None:
        with self._runtime.reading(plan.depot) as depot:
            withdrawn = plan.position < depot.state.void_days.get(plan.date.toordinal(), 0)
        if withdrawn or has_expired(plan, self._now()):
            self._counts["expired"].inc()
            why = "its close was withdrawn" if withdrawn else "its day is over"
            about = {"depot": plan.depot, "plan_id": plan.plan_id, "revision": plan.revision}
            log.warning("the plan does not go to the %s, as %s", self._target, why, extra=about)
        else:
            self._handler(plan, self._runtime.network(plan.depot))
            self._counts["delivered"].inc()

    def _note_stuck(self, depot: str, key: PlanKey | None, reason: str = "") -> None:
        old, new = self._notes.get(STUCK, self._name(depot)), None
        if key is not None:
            same = old and [old["date"], old["revision"]] == _written(key)
            since = old["since"] if same else self._now().isoformat()
            new = {"date": str(key[0]), "revision": key[1], "reason": reason, "since": since}
        if new != old:
            self._notes.write(STUCK, self._name(depot), new)

    def _count_stuck(self) -> int:
        """Of the depots served here, so that the workers' figures add up."""
        return sum(self._notes.get(STUCK, self._name(depot)) is not None for depot in list(self._progress))

    def _name(self, depot: str) -> str:
        return f"{self._target}/{depot}"


def _written(key: PlanKey) -> list[Any]:
    return [str(key[0]), key[1]]
