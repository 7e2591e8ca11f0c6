"""The service's own core as a backtest's planner. It learns of demand only through events."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from schemas.errors import InputError
from schemas.events import Delivery, Event, NetworkEvent, Promotion, SalesReport, StockCount
from schemas.plan import Plan
from service.core.depot.request import PlanRequest
from service.core.ledger.announcements import Offer
from service.pipeline import build_problem, plan_problem
from service.simulation.backtest.feeds import Report
from service.simulation.backtest.scenario import Scenario
from service.simulation.planner import MemoryPlanner
from solvers.model.problem import Problem

_EVENTS: dict[str, Callable[..., Event]] = {
    "sales_report": SalesReport,
    "stock_count": StockCount,
    "delivery": Delivery,
}
_COUNTING = dt.timedelta(minutes=1)  # how long before unloading a driver counts


class CorePlanner:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._network = scenario, scenario.network
        self._planner, self._numbers = MemoryPlanner(scenario.network.depot.id), count()
        self.depot = self._planner.depot
        self._planned: dt.date | None = None
        self._send(NetworkEvent(id="network/1", network=scenario.network))

    def tell(self, report: Report) -> None:
        retailers, products, kind = self._network.retailers, self._network.products, _EVENTS[report.type]
        when: dict[str, dt.date] = {"date": report.date} | ({"from_date": report.from_date} if report.from_date else {})
        events = []
        for row, column in np.argwhere(np.isfinite(report.units)).tolist():
            if report.arrivals:
                when = {"at": report.arrivals[row] - _COUNTING}
            shelf = {"retailer": retailers[row].id, "product": products[column].id}
            events.append(kind(id=str(next(self._numbers)), quantity=report.units[row, column], **shelf, **when))
        self._send(*events)

    def announce(self, offer: Offer) -> None:
        self._send(
            Promotion(
                id=str(next(self._numbers)),
                retailer=offer.retailer,
                product=offer.product,
                from_date=offer.first,
                date=offer.last,
                price=offer.price,
            )
        )

    def plan(self, date: dt.date, adjust: Callable[[Problem], Problem]) -> Plan:
        eve = date - dt.timedelta(days=1)
        # A gap in the scenario's dates is meant, so the close confirms it.
        after_gap, self._planned = self._planned not in (None, eve), date
        request = self._within_the_file(self._planner.close(eve, after_gap, self._scenario.name))
        problem = adjust(build_problem(request))
        return self._planner.plan(date, lambda _: plan_problem(request, problem))

    def _within_the_file(self, request: PlanRequest) -> PlanRequest:
        """A benchmark's trade ends with its last period, so the horizon does too."""
        planning, left = self._network.planning, (self._scenario.dates[-1] - request.date).days + 1
        if self._scenario.terms is None or left >= planning.horizon_days:
            return request
        shorter = planning.model_copy(update={"horizon_days": left})
        return replace(request, network=request.network.model_copy(update={"planning": shorter}))

    def _send(self, *events: Event) -> None:
        for place, outcome in self._planner.depot.apply_all(events).unapplied.items():
            cause = f"a {events[place].type} event was {outcome.status}: {outcome.reason}"
            raise InputError(self._scenario.name, cause)
