"""The runtime as one request's token may use it. Routes get no other, so none can forget to check."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from datetime import date
from typing import Any, TypeVar

from schemas.events import Event, Replan
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.depot import DepotProcessor
from service.errors import Forbidden, NotFound
from service.runtime import NO_HINTS, Hints, PlanPage, Readiness, Receipt, Rejection, Waiting
from service.runtime.controls import ON_HOLD, ControlledRuntime, Hold, StuckPlan
from service.runtime.senders import ANYONE, Sender
from service.web.tokens import Access, Grant

MOST_LOOKED_THROUGH = 100_000

_grant: ContextVar[Grant] = ContextVar("grant")
Item = TypeVar("Item")


@contextmanager
def granted(grant: Grant) -> Iterator[None]:
    """For the block, and the tasks and pooled threads that it starts."""
    before = _grant.set(grant)
    try:
        yield
    finally:
        _grant.reset(before)


def require_every_depot(access: Access = "read") -> None:
    """For what concerns the whole service."""
    if (sender := _sender(access)).limited:
        raise Forbidden(f"this needs a token for all depots, and {sender.name!r} is limited")


def _sender(access: Access, depot: str | None = None) -> Sender:
    """Who is asking, if they may. Outside a request that the guard has let in, nobody may."""
    grant = _grant.get(None)
    if grant is None or grant.access not in (access, "write"):
        raise Forbidden(f"this token may not {access}")
    if depot is not None and not grant.sender.covers(depot):
        raise Forbidden(f"token {grant.sender.name!r} does not cover depot {depot!r}")
    return grant.sender


class ScopedRuntime:
    """A `Runtime` and its `Controlling`. Whatever is not listed here needs a token that may do everything.

    The sender is always the request's own: one that a route passes is ignored.
    """

    def __init__(self, runtime: ControlledRuntime) -> None:
        self._runtime = runtime

    def __getattr__(self, name: str) -> Any:
        require_every_depot("write")
        return getattr(self._runtime, name)

    def readiness(self) -> Readiness:
        """A service on hold is ready, since it takes events, and its reason says what waits."""
        state = self._runtime.readiness()
        return Readiness(True, ON_HOLD) if state.ready and self._runtime.controls.is_held() else state

    def submit(self, data: bytes, source: str, hints: Hints = NO_HINTS, sender: Sender = ANYONE) -> Receipt:
        return self._runtime.submit(data, source, hints, sender=_sender("send"))

    def submit_events(self, events: Sequence[Event], source: str, sender: Sender = ANYONE) -> Receipt:
        return self._runtime.submit_events(events, source, sender=_sender("send"))

    def depots(self) -> list[str]:
        return list(filter(_sender("read").covers, self._runtime.depots()))

    def network(self, depot: str) -> Network:
        _sender("read", depot)
        return self._runtime.network(depot)

    def reading(self, depot: str) -> AbstractContextManager[DepotProcessor]:
        _sender("read", depot)
        return self._runtime.reading(depot)

    def plan(self, depot: str, day: date | None = None, revision: int | None = None) -> Plan:
        _sender("read", depot)
        return self._runtime.plan(depot, day, revision)

    def plan_days(self, depot: str) -> list[date]:
        _sender("read", depot)
        return self._runtime.plan_days(depot)

    def plans_after(self, cursor: str = "", depot: str | None = None, limit: int = 100) -> PlanPage:
        """An empty page means the end, so pages with only other depots' plans are passed over."""
        sender = _sender("read", depot)
        if depot is None and sender.depots is not None and len(sender.depots) == 1:
            [depot] = sender.depots
        while True:
            page = self._runtime.plans_after(cursor, depot, limit)
            plans, cursor = [plan for plan in page.plans if sender.covers(plan.depot)], page.cursor
            if plans or not page.plans:
                return PlanPage(plans, cursor)

    def preview(self, depot: str, replan: Replan) -> Plan:
        _sender("write", depot)
        return self._runtime.preview(depot, replan)

    def rejections(self, limit: int = 100) -> list[Rejection]:
        """What belongs to no depot may hold any depot's data, so a limited token sees it only if it sent it."""
        sender = _sender("read")
        return _first(self._runtime.rejections, lambda one: sender.covers(one.depot) or one.by == sender.name, limit)

    def retry(
        self, rejection_id: str, corrected: bytes | None = None, hints: Hints | None = None, sender: Sender = ANYONE
    ) -> Receipt:
        return self._runtime.retry(rejection_id, corrected, hints, sender=self._settler_of(rejection_id))

    def dismiss(self, rejection_id: str) -> None:
        self._settler_of(rejection_id)
        self._runtime.dismiss(rejection_id)

    def waiting(self, limit: int = 100) -> list[Waiting]:
        sender = _sender("read")
        return _first(self._runtime.waiting, lambda one: sender.covers(one.event.depot), limit)

    def holds(self) -> list[Hold]:
        _sender("read")
        return self._runtime.controls.holds()

    def resume(self) -> list[Hold]:
        require_every_depot("write")
        return self._runtime.controls.resume()

    def stuck_plans(self) -> list[StuckPlan]:
        sender = _sender("read")
        return [plan for plan in self._runtime.controls.stuck_plans() if sender.covers(plan.depot)]

    def skip(self, target: str, depot: str, day: date, revision: int) -> None:
        _sender("write", depot)
        self._runtime.controls.skip(target, depot, day, revision)

    def _settler_of(self, rejection_id: str) -> Sender:
        sender = _sender("write")
        if sender.limited and all(one.id != rejection_id for one in self.rejections(MOST_LOOKED_THROUGH)):
            raise NotFound(f"no rejected input has the id {rejection_id!r}")
        return sender


def _first(listing: Callable[[int], list[Item]], is_visible: Callable[[Item], bool], limit: int) -> list[Item]:
    """The first visible items of a list that can only be read from its start."""
    asked = limit
    while True:
        found = listing(asked)
        visible = list(filter(is_visible, found))
        if len(visible) >= limit or len(found) < asked or asked >= MOST_LOOKED_THROUGH:
            return visible[:limit]
        asked = min(10 * asked, MOST_LOOKED_THROUGH)
