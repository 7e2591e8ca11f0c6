"""The part of a depot's state that follows from its published plans.

It is kept apart from the reports because a plan is adopted some time after its day was closed, and nothing that is
planned next may depend on how many more events had arrived by then.
"""

import datetime as dt
from dataclasses import dataclass, field, replace

from schemas.plan import Plan
from service.core.depot.request import PlanRequest
from service.core.ledger.calendar import first_kept_day
from service.core.ledger.ledger import CARRIED, CLOSING, PLANNED, THOUSANDTHS, Ledger
from service.core.stock.grid import ShelfGrid
from service.core.stock.stocktaking import Stocktaking

SCORED_DAYS = 7


@dataclass
class Adopted:
    ledger: Ledger = field(default_factory=Ledger)  # PLANNED and CARRIED figures only
    latest: Plan | None = None
    warehouse_stock: dict[str, int] = field(default_factory=dict)  # on the morning of the latest plan's day
    expected_sales: dict[int, dict[str, float]] = field(default_factory=dict)  # by day and product

    @property
    def carried_on(self) -> int:
        return max((day for kind, day, _ in self.ledger.figures_by_day if kind == CARRIED), default=0)

    def joined(self, reports: Ledger) -> Ledger:
        ledger = reports.copy()
        ledger.forget_before(self.carried_on + 1)
        ledger.figures_by_day.update(self.ledger.figures_by_day)
        return ledger

    def complete(self, request: PlanRequest) -> PlanRequest:
        stock = self.latest.warehouse_stock if self.latest and request.revision == 1 else self.warehouse_stock
        return replace(request, ledger=self.joined(request.ledger), previous=self.latest, warehouse_stock=stock)

    def adopt(self, plan: Plan, request: PlanRequest) -> None:
        day = plan.date.toordinal()
        request = self.complete(request)
        self._carry_forward(request)
        self.ledger.replace((PLANNED, day, 0), _planned_figures(plan, request.ledger))
        self.latest, self.warehouse_stock = plan, request.warehouse_stock
        recent = {when: sales for when, sales in self.expected_sales.items() if day - SCORED_DAYS <= when < day}
        self.expected_sales = recent | {day: plan.expected_sales}

    def _carry_forward(self, request: PlanRequest) -> None:
        """Sum up the days that have left the history in one balance."""
        closed = request.date.toordinal() - 1
        last = first_kept_day(closed) - 1
        reported = request.ledger.lines_by_day()
        if last <= self.carried_on or min(reported, default=closed) > last:
            return
        grid = ShelfGrid(request.network, request.ledger)
        first = max(min(reported), last - 60)
        balance = Stocktaking(grid, first, last, min(closed, last + 92)).balance
        self.ledger.forget_before(last + 1)
        self.ledger.replace((CARRIED, last, 0), balance.figures(grid))


def _planned_figures(plan: Plan, ledger: Ledger) -> list[tuple[int, int, int]]:
    arrivals = {stop.retailer: _second(stop.arrival, plan.date) for route in plan.routes for stop in route.stops}
    return [
        (ledger.shelf_number(retailer, product), arrivals.get(retailer, 0), units * THOUSANDTHS)
        for retailer, items in plan.deliveries().items()
        for product, units in items.items()
        if retailer in ledger.retailer_numbers and product in ledger.product_numbers
    ]


def _second(arrival: dt.datetime, day: dt.date) -> int:
    return CLOSING if arrival.date() > day else 3600 * arrival.hour + 60 * arrival.minute + arrival.second
