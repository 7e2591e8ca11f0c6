"""One depot's state: a fold over its ordered events and its published plans."""

import datetime as dt
from collections.abc import Iterable, Sequence

from schemas.errors import InputError
from schemas.event_table import EventTable
from schemas.events import CloseDay, Event, Replan
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot import snapshot
from service.core.depot.applying import Applier, Rescue
from service.core.depot.closing import revision_request
from service.core.depot.request import PlanRequest
from service.core.depot.state import State
from service.core.ledger.batches import NO_ORIGIN, Origin
from service.core.ledger.calendar import MAX_JUMP_DAYS, cutoff_instant, last_cutoff_day
from service.core.ledger.outcome import APPLIED, Outcome, Outcomes, Rejected


class DepotProcessor:
    """Applies events and adopts plans. Not safe for two threads at once."""

    def __init__(self, depot_id: str, state: State | None = None) -> None:
        self.id = depot_id
        self.state = state or State()
        self._applier = Applier(depot_id, self.state)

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
        """The newest plan whose close has not been withdrawn."""
        standing = self.state.adopted.standing(self.state.void_days)
        return standing.plan if standing else None

    def current_day(self, days: Iterable[dt.date]) -> dt.date | None:
        """The newest of these days of its plans, but for those whose close was withdrawn."""
        return max((day for day in days if day.toordinal() <= self.state.calendar.closed + 1), default=None)

    @property
    def due(self) -> list[tuple[dt.date, int]]:
        """Date and revision of the plans still to be made, oldest first."""
        return [(request.date, request.revision) for request in self.state.due]

    def apply(self, event: Event, origin: Origin = NO_ORIGIN) -> Outcome:
        """Take the next event of the log. A rejected one changes nothing, so its id may be sent again."""
        outcomes = self.apply_all([event], origin)
        outcome = outcomes.unapplied.get(0, APPLIED)
        if not (outcomes.released or outcomes.warnings or outcomes.withdrawn):
            return outcome
        released, warnings = tuple(outcomes.released), tuple(outcomes.warnings)
        return outcome._replace(released=released, warnings=warnings, withdrawn=outcomes.withdrawn)

    def apply_all(
        self,
        events: Sequence[Event],
        origin: Origin = NO_ORIGIN,
        lines: Sequence[int | None] | None = None,
        rescue: Rescue | None = None,
    ) -> Outcomes:
        """As `apply` for each in turn, and several times quicker. `rescue` gives the outcome if a handler fails."""
        return self._applier.apply(EventTable.of(events), origin, lines or [None] * len(events), rescue)

    def next_request(self) -> PlanRequest | None:
        """What the oldest due plan is to be made from. It stays the same until that plan is adopted."""
        return self.state.adopted.complete(self.state.due[0]) if self.state.due else None

    def adopt(self, plan: Plan) -> bool:
        """Take a published plan as a fact. Returns False, and changes nothing, unless it is the next one due."""
        state = self.state
        if plan.depot != self.id or self.due[:1] != [(plan.date, plan.revision)]:
            return False
        state.adopted.adopt(plan, state.due.pop(0))
        state.statements.forget_before(first := state.adopted.first_needed_day)
        state.revisions = {day: revision for day, revision in state.revisions.items() if day >= first}
        state.void_days = {day: position for day, position in state.void_days.items() if day >= first}
        return True

    def preview(self, event: Replan) -> PlanRequest:
        """The request that this replan would lead to. Raises InputError if it would be rejected."""
        try:
            request = revision_request(self.state, event, self.position + 1)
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
