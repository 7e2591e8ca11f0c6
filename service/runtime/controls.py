"""What an operator can see and decide about a service's outputs: holds, and plans that a target does not take."""

import datetime as dt
import logging
from dataclasses import dataclass
from typing import Protocol

from service.errors import NotFound
from service.runtime.notes import HOLDS, STUCK, TAKEN, Note, Notebook
from service.runtime.protocol import Runtime

log = logging.getLogger(__name__)

RESTORE = "restore"
ON_HOLD = "after a restore, the cutoff clock, the outbox and the webhook wait for `milkrun resume`"


@dataclass(frozen=True)
class Hold:
    """`restore` stops the cutoff clock, the outbox and the webhook. One named after a target stops that target."""

    name: str
    reason: str
    since: dt.datetime

    def note(self) -> Note:
        return Note(HOLDS, self.name, {"reason": self.reason, "since": self.since.isoformat()})


@dataclass(frozen=True)
class StuckPlan:
    """A plan that its target has not taken. The later plans of its depot wait behind it."""

    target: str
    depot: str
    date: dt.date
    revision: int
    reason: str
    since: dt.datetime


class Controlling(Protocol):
    """As `Controls` does it, and also over HTTP and within a token's limits."""

    def holds(self) -> list[Hold]: ...

    def resume(self) -> list[Hold]: ...

    def stuck_plans(self) -> list[StuckPlan]: ...

    def skip(self, target: str, depot: str, day: dt.date, revision: int) -> None: ...


class Controls:
    def __init__(self, notes: Notebook) -> None:
        self.notes = notes

    def is_held(self, target: str = RESTORE) -> bool:
        return any(self.notes.get(HOLDS, name) for name in (RESTORE, target))

    def holds(self) -> list[Hold]:
        self.notes.refresh()
        found = sorted(self.notes.all(HOLDS).items())
        return [Hold(name, note["reason"], dt.datetime.fromisoformat(note["since"])) for name, note in found]

    def resume(self) -> list[Hold]:
        """End every hold, and return them."""
        ended = self.holds()
        for hold in ended:
            self.notes.write(HOLDS, hold.name, None)
            log.info("ended the hold %r", hold.name)
        return ended

    def stuck_plans(self) -> list[StuckPlan]:
        self.notes.refresh()
        found = []
        for name, note in sorted(self.notes.all(STUCK).items()):
            target, _, depot = name.partition("/")
            day, since = dt.date.fromisoformat(note["date"]), dt.datetime.fromisoformat(note["since"])
            found.append(StuckPlan(target, depot, day, note["revision"], note["reason"], since))
        return found

    def skip(self, target: str, depot: str, day: dt.date, revision: int) -> None:
        """Give up handing a stuck plan over. It stays published, and counts as delivered."""
        wanted = (target, depot, day, revision)
        if not any((one.target, one.depot, one.date, one.revision) == wanted for one in self.stuck_plans()):
            raise NotFound(f"revision {revision} of the plan of depot {depot!r} for {day} is not stuck at {target!r}")
        self.notes.write(TAKEN, f"{target}/{depot}", [str(day), revision])
        self.notes.write(STUCK, f"{target}/{depot}", None)
        about = {"depot": depot, "plan_id": f"{depot}/{day}", "revision": revision}
        log.warning("the plan was skipped, and will not go to the %s", target, extra=about)


class ControlledRuntime(Runtime, Protocol):
    controls: Controls
