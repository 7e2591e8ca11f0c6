"""A depot in memory: events in, plans out, without a log, a server or another process."""

import datetime as dt
from collections.abc import Callable

from schemas.errors import InputError
from schemas.events import CloseDay, Event
from schemas.plan import Plan
from service.core.depot.depot import DepotProcessor
from service.core.depot.request import PlanRequest
from service.core.ledger.outcome import Outcome
from service.errors import NotFound
from service.pipeline import make_plan


class MemoryPlanner:
    """Serves the Python interface, `milkrun plan`, the backtest and the demo."""

    def __init__(self, depot_id: str) -> None:
        self.depot = DepotProcessor(depot_id)

    def apply(self, event: Event, place: str = "") -> Outcome:
        """Raises InputError, naming `place`, if the depot rejects the event or one that was held for it."""
        outcome = self.depot.apply(event)
        if outcome.status == "rejected":
            raise InputError(place, outcome.reason)
        for held, result in outcome.released:
            if result.status == "rejected":
                raise InputError(place, f"event {held.id}, which waited for this one: {result.reason}")
        return outcome

    def close(self, day: dt.date, resume: bool = False, place: str = "") -> PlanRequest:
        """Close `day`, and return what the next plan is made from. `resume` confirms a day far from the reports."""
        self.apply(CloseDay(id=f"close/{day}", date=day, resume=resume), place)
        if (request := self.depot.next_request()) is None:
            raise InputError(place, f"{day} is closed already")
        return request

    def plan(self, day: dt.date, make: Callable[[PlanRequest], Plan] = make_plan) -> Plan:
        """Make and adopt every plan that is due. Returns the last, which has to be for `day`."""
        while (request := self.depot.next_request()) is not None:
            if not self.depot.adopt(make(request)):
                raise RuntimeError(f"the plan made for {request.plan_id} is not the one that is due")
        if self.depot.latest_plan is None or self.depot.latest_plan.date != day:
            raise NotFound(f"no plan for {day}")
        return self.depot.latest_plan
