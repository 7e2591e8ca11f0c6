"""The one interface through which HTTP, the console, the inbox and the outbox reach either runtime."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Protocol

from schemas.hints import NO_HINTS as NO_HINTS
from schemas.hints import Hints as Hints
from service.runtime.senders import ANYONE, Sender

if TYPE_CHECKING:
    from schemas.edi.envelope import Interchange
    from schemas.events import Event, Replan
    from schemas.network import Network
    from schemas.plan import Plan
    from schemas.understanding import Question, Understood
    from service.core.depot.depot import DepotProcessor

PlanHandler = Callable[["Plan", "Network"], None]
Acknowledge = Callable[[Sequence["Interchange"]], None]


@dataclass(frozen=True)
class Rejection:
    """Input that was refused. `id` is stable: refusing the same input again gives the same one.

    A line of a sheet or an EDI file means nothing alone. Its `file` is the digest of the whole, which a retry sends.
    """

    id: str
    source: str
    line: int | None
    reason: str
    input: str
    at: datetime
    depot: str | None = None
    file: str | None = None
    by: str = ""  # the name of the sender's token
    question: dict[str, Any] | None = None  # a `Question`, whose answer lets the file be read


@dataclass(frozen=True)
class RejectedFile:
    digest: str
    data: bytes
    hints: Hints


@dataclass
class Receipt:
    """What became of one submission. `accepted` events are durable; `duplicates` and `held` are among them."""

    accepted: int = 0
    rejected: list[Rejection] = field(default_factory=list)
    duplicates: int = 0
    held: int = 0
    warnings: list[str] = field(default_factory=list)
    interchanges: list[Interchange] = field(default_factory=list)
    batch: str = ""  # a `withdraw` event with this target undoes the submission
    new: int | None = None  # of a sheet or an EDI file, once its depots have told their duplicates
    withdrawn: int = 0  # earlier events that it took back
    understood: Understood | None = None
    question: Question | None = None


@dataclass(frozen=True)
class Waiting:
    """An event whose depot is not known yet. It applies once a network says which it is."""

    id: str
    source: str
    line: int | None
    reason: str
    event: Event
    batch: str = ""
    by: str = ""
    at: float = 0.0  # Unix time of its arrival
    read_as: str = ""  # its file's format


@dataclass(frozen=True)
class PlanPage:
    """Plans in the order of publication, and the opaque cursor that continues after them."""

    plans: list[Plan]
    cursor: str


@dataclass(frozen=True)
class Readiness:
    ready: bool
    reason: str = ""


class Runtime(Protocol):
    """Every method blocks and may be called from any thread.

    They raise `service.errors.NotFound` for what does not exist and `Unavailable` when a retry may help.
    """

    def start(self, inbox_read: Callable[[], bool] = lambda: True) -> None:
        """Begin working in the background. Returns before the backlog is read; see `readiness`.

        The cutoff clock waits for the runtime's own backlog, and for `inbox_read`.
        """

    def failure(self) -> BaseException | None:
        """What has ended the background work for good, if anything has. The process then exits with an error."""

    def stop(self) -> None:
        """Finish the work under way, then release everything."""

    def readiness(self) -> Readiness:
        """Ready only when caught up and able to take events."""

    def submit(self, data: bytes, source: str, hints: Hints = NO_HINTS, sender: Sender = ANYONE) -> Receipt:
        """Take a feed file in any format. Returns once it is durable; later submissions apply after it.

        Bad input never raises: it is in the receipt. `source` is a file's name, or says where the bytes came from.
        """

    def submit_events(self, events: Sequence[Event], source: str, sender: Sender = ANYONE) -> Receipt:
        """As `submit`, for events that are already parsed."""

    def depots(self) -> list[str]:
        """Ids of the depots that have a network, sorted."""

    def network(self, depot: str) -> Network: ...

    def reading(self, depot: str) -> AbstractContextManager[DepotProcessor]:
        """The depot's state, held still for its views. Do not change it, and be brief: its intake waits."""

    def plan(self, depot: str, day: date | None = None, revision: int | None = None) -> Plan:
        """A published plan: by default of the latest day whose close stands, and its newest revision."""

    def plan_days(self, depot: str) -> list[date]:
        """The days that have a plan, oldest first."""

    def plans_after(self, cursor: str = "", depot: str | None = None, limit: int = 100) -> PlanPage:
        """Every revision of every plan, a page at a time. The empty cursor is the beginning."""

    def preview(self, depot: str, replan: Replan) -> Plan:
        """The plan that this event would publish. Changes nothing. Raises `InputError` if it would be rejected."""

    def subscribe(self, name: str, handler: PlanHandler) -> None:
        """Call `handler` in a thread of its own for each published plan, at least once and in each depot's order.

        Call this before `start`. The position of `name` survives restarts. If the handler raises, the same plan is
        offered again after a growing pause.
        """

    def rejections(self, limit: int = 100) -> list[Rejection]:
        """Refused input that has been neither retried nor dismissed, newest first."""

    def retry(
        self, rejection_id: str, corrected: bytes | None = None, hints: Hints | None = None, sender: Sender = ANYONE
    ) -> Receipt:
        """Submit refused input again, or `corrected` in its place, and take it off the list if that succeeds.

        `hints` add to those with which its file first came.
        """

    def dismiss(self, rejection_id: str) -> None:
        """Take refused input off the list."""

    def waiting(self, limit: int = 100) -> list[Waiting]:
        """Events that wait for a depot. Those that a depot holds are in its own views."""
