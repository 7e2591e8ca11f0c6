"""One depot's state: a fold over its ordered events and its published plans."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import numpy as np

from schemas.codes import UnknownCode
from schemas.errors import InputError
from schemas.events import CloseDay, DropHeld, Event, NetworkEvent, Overrides, Replan, RetailerEvent
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot import snapshot
from service.core.depot.held import Cause
from service.core.depot.ledger_writer import LedgerWriter, day_of
from service.core.depot.network_changes import require_known_solver, with_retailer
from service.core.depot.replanning import require_sensible
from service.core.depot.request import PlanRequest
from service.core.depot.state import State
from service.core.ledger.calendar import MAX_JUMP_DAYS, cutoff_instant, last_cutoff_day
from service.core.ledger.ledger import ASSUMED, THOUSANDTHS
from service.core.ledger.outcome import APPLIED, DUPLICATE, Outcome, Rejected
from service.core.ledger.seen import fingerprint
from service.core.stock.grid import ShelfGrid

TIMED_TILL_DAYS = 7  # closed days for which till lines keep their time of day

_NO_NETWORK = Cause("network", "", None, "the depot has no network yet")
_ENTRIES: dict[str, Callable[[LedgerWriter, Any], None]] = {
    "sales_report": LedgerWriter.sales_report,
    "sale": LedgerWriter.sale,
    "stock_count": LedgerWriter.stock_count,
    "delivery": LedgerWriter.delivery,
    "supply": LedgerWriter.supply,
    "forecast": LedgerWriter.forecast,
    "promotion": LedgerWriter.promotion,
    "order": LedgerWriter.order,
}


class DepotProcessor:
    """Applies events and adopts plans. Not thread-safe even for reading, which merges buffered ledger lines."""

    def __init__(self, depot_id: str, state: State | None = None) -> None:
        self.id = depot_id
        self.state = state or State()
        self._writer: LedgerWriter | None = None
        if self.state.network is not None:
            self._writer = LedgerWriter(self.state.network, self.state.ledger, self.state.calendar)

    @property
    def network(self) -> Network | None:
        return self.state.network

    @property
    def position(self) -> int:
        """How many events it has been given, whatever became of them."""
        return self.state.position

    @property
    def closed_through(self) -> dt.date | None:
        return dt.date.fromordinal(self.state.calendar.closed) if self.state.calendar.closed else None

    @property
    def latest_plan(self) -> Plan | None:
        return self.state.adopted.latest

    @property
    def due(self) -> list[tuple[dt.date, int]]:
        """Date and revision of the plans still to be made, oldest first."""
        return [(request.date, request.revision) for request in self.state.due]

    def apply(self, event: Event) -> Outcome:
        """Take the next event of the log. A rejected one changes nothing, so its id may be sent again."""
        state = self.state
        state.position += 1
        # A flood of reports must not push out the id of an old network or replan, which would then apply again.
        seen = state.seen_reports if event.type in _ENTRIES else state.seen_commands
        mark = fingerprint(event.id)
        if mark in state.seen_commands or mark in state.seen_reports:
            return DUPLICATE
        outcome = self._take(event, state.position)
        if outcome.status != "rejected":
            seen.add(mark)
        return outcome

    def _take(self, event: Event, position: int) -> Outcome:
        try:
            if event.depot not in (self.id, None):
                raise Rejected(f"the event is for depot {event.depot!r}, not {self.id!r}")
            entry = _ENTRIES.get(event.type)
            if entry is None or self._writer is None:
                return self._apply_command(event, position)
            try:
                entry(self._writer, event)
            except UnknownCode as unknown:
                return self._hold(_cause(unknown, event), event, position)
        except Rejected as rejected:
            return Outcome("rejected", str(rejected))
        return APPLIED

    def _apply_command(self, event: Event, position: int) -> Outcome:
        if isinstance(event, NetworkEvent):
            require_known_solver(event.network)
            self._use(event.network)
            return self._release(lambda _: True)
        if self.network is None:
            return self._hold(_NO_NETWORK, event, position)
        match event:
            case RetailerEvent():
                self._use(with_retailer(self.network, event.retailer))
                return self._release(self._knows_retailer)
            case CloseDay():
                return self._close(self.network, event)
            case Replan():
                request = self._revision(event, self.position)
                self.state.due.append(request)
                self.state.revision, self.state.overrides = request.revision, request.overrides
            case DropHeld():
                self.state.held.drop(lambda cause: cause[:3] == (event.kind, event.code, event.partner))
            case _:
                raise Rejected(f"this release cannot apply a {event.type} event")
        return APPLIED

    def _hold(self, cause: Cause, event: Event, position: int) -> Outcome:
        self.state.held.hold(cause, position, day_of(event), event)
        return Outcome("held", cause.reason)

    def _use(self, network: Network) -> None:
        state = self.state
        state.network, state.has_new_shelves = network, True
        state.ledger.enrol(network)
        self._writer = LedgerWriter(network, state.ledger, state.calendar)

    def _knows_retailer(self, cause: Cause) -> bool:
        if cause.kind != "retailer" or self._writer is None:
            return False
        return self._writer.codes.find_retailer(cause.code, cause.other_codes, cause.partner) is not None

    def _release(self, is_known: Callable[[Cause], bool]) -> Outcome:
        released: list[tuple[Event, Outcome]] = []
        for position, event in self.state.held.release(is_known):
            outcome = self._take(event, position)
            if outcome.status != "held":
                released += [(event, outcome._replace(released=())), *outcome.released]
        return APPLIED._replace(released=tuple(released))

    def _close(self, network: Network, event: CloseDay) -> Outcome:
        state, day = self.state, event.date.toordinal()
        calendar = state.calendar
        if day in calendar.closed_days:
            return DUPLICATE
        reported = state.ledger.lines_by_day()
        calendar.require_believable(event, reported)
        was_closed, first_open = calendar.closed if calendar.anchored else 0, calendar.first_open
        calendar.close(day, has_reports=any(abs(day - near) <= 366 for near in reported))
        if calendar.first_open > first_open:
            state.held.forget_before(calendar.first_open)
        aged = range(was_closed - TIMED_TILL_DAYS + 1, day - TIMED_TILL_DAYS + 1)
        state.ledger.blur_till_times([near for near in reported if near in aged])
        if state.has_new_shelves and calendar.anchored:
            self._assume_full_shelves(network, day)
        state.revision, state.overrides = 1, None
        tomorrow = event.date + dt.timedelta(days=1)
        state.due.append(PlanRequest(network, state.ledger.copy(), tomorrow, 1, event.id, state.position))
        return APPLIED

    def _assume_full_shelves(self, network: Network, day: int) -> None:
        grid = ShelfGrid(network, self.state.ledger)
        sizes = grid.shelf.astype(np.int64) * THOUSANDTHS
        figures = np.column_stack([grid.shelf_numbers, np.zeros_like(sizes), sizes])
        self.state.ledger.replace((ASSUMED, day, 0), figures[sizes > 0])
        self.state.has_new_shelves = False

    def _revision(self, event: Replan, position: int) -> PlanRequest:
        state = self.state
        if state.network is None or self.closed_through is None:
            raise Rejected(f"there is no plan for {event.date}: no day has been closed")
        newest = self.closed_through + dt.timedelta(days=1)
        if event.date != newest:
            raise Rejected(f"only the newest plan, for {newest}, can be revised")
        if event.base_revision not in (None, state.revision):
            raise Rejected(f"the plan is at revision {state.revision}, not {event.base_revision}; look at it again")
        require_sensible(state.network, event.overrides or Overrides(), event.routes or ())
        overrides = state.overrides if event.overrides is None else event.overrides
        ledger = state.ledger.copy()
        return PlanRequest(state.network, ledger, newest, state.revision + 1, event.id, position, overrides, event)

    def next_request(self) -> PlanRequest | None:
        """What the oldest due plan is to be made from. It stays the same until that plan is adopted."""
        return self.state.adopted.complete(self.state.due[0]) if self.state.due else None

    def adopt(self, plan: Plan) -> bool:
        """Take a published plan as a fact. Returns False, and changes nothing, unless it is the next one due."""
        state = self.state
        if plan.depot != self.id or self.due[:1] != [(plan.date, plan.revision)]:
            return False
        state.adopted.adopt(plan, state.due.pop(0))
        state.ledger.forget_before(state.adopted.carried_on + 1)
        return True

    def preview(self, event: Replan) -> PlanRequest:
        """The request that this replan would lead to. Raises InputError if it would be rejected."""
        try:
            request = self._revision(event, self.position + 1)
        except Rejected as rejected:
            raise InputError("replan", str(rejected)) from None
        if self.state.due:
            raise InputError("replan", "a plan is being made; try again once it is published")
        return self.state.adopted.complete(request)

    def close_due(self, now: dt.datetime, since: dt.datetime) -> CloseDay | None:
        """The close that the cutoff calls for at `now`. Of several missed cutoffs only the newest is made up.

        A depot that is new, or replays days long past, waits for the first cutoff after `since`, when it was given one.
        """
        if self.network is None or (day := last_cutoff_day(self.network.depot, now)) is None:
            return None
        calendar = self.state.calendar
        if day.toordinal() in calendar.closed_days or not calendar.may_follow(day.toordinal()):
            return None
        is_live = day.toordinal() - calendar.closed <= MAX_JUMP_DAYS
        if not is_live and (cutoff_instant(self.network.depot, day) or now) < since:
            return None
        return CloseDay(id=f"cutoff/{self.id}/{day}", depot=self.id, date=day, by_clock=True)

    def snapshot(self) -> bytes:
        return snapshot.write(self.id, self.state)

    @classmethod
    def restore(cls, data: bytes) -> "DepotProcessor":
        """Raises InputError for a snapshot that is damaged or comes from a newer release."""
        return cls(*snapshot.read(data))


def _cause(unknown: UnknownCode, event: Any) -> Cause:
    others = event.retailer_codes if unknown.kind == "retailer" else ()
    return Cause(unknown.kind, unknown.code, event.partner, str(unknown), others)
