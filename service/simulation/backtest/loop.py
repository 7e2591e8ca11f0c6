"""The closed loop: report, close the day, plan, drive, sell. The depot learns of demand only through events."""

import datetime as dt
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from schemas.errors import InputError
from schemas.events import Event, NetworkEvent, SalesReport, StockCount
from schemas.plan import Plan
from service.core.depot.request import PlanRequest, choose_solver
from service.pipeline import build_problem, plan_problem
from service.simulation.backtest.result import Day, Result
from service.simulation.backtest.runs import Run
from service.simulation.backtest.stores import Stores, shelf_sizes
from service.simulation.planner import MemoryPlanner
from solvers import registry
from solvers.model.arrays import TOLERANCE, Floats
from solvers.model.problem import Problem


def play(run: Run, on_day: Callable[[], None] = lambda: None) -> Result:
    registry.warm_up(choose_solver(run.scenario.network)[0])
    started, loop, days = time.perf_counter(), _Loop(run), []
    for day in range(run.length):
        days.append(loop.play_day(day))
        on_day()
    return Result(run.solver, run.variant, run.oracle, tuple(days), time.perf_counter() - started)


class _Loop:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.scenario = scenario = run.scenario
        self.network = network = scenario.network
        self.retailers = {retailer.id: number for number, retailer in enumerate(network.retailers)}
        self.products = {product.id: number for number, product in enumerate(network.products)}
        self.shelf = shelf_sizes(network)
        terms = scenario.terms
        self.stores = Stores(network, np.minimum(terms.opening_stock, self.shelf) if terms else self.shelf // 2)
        self.depot_stock = terms.depot_stock if terms else 0.0
        self.planner = MemoryPlanner(network.depot.id)
        self._send(NetworkEvent(id="network/1", network=network))
        for date, demand in zip(scenario.dates[: scenario.history_days], scenario.demand, strict=False):
            self._report(SalesReport, date, demand)

    def play_day(self, day: int) -> Day:
        date = self.scenario.played[day]
        eve = date - dt.timedelta(days=1)
        self._report(StockCount, eve, self.stores.stock)
        # A gap in the file's dates is meant, so the close confirms it.
        after_gap = day > 0 and self.scenario.played[day - 1] != eve
        request = self._within_the_file(self.planner.close(eve, after_gap, self.scenario.name), day)
        problem = self._problem(request, day)
        plan = self.planner.plan(date, lambda _: plan_problem(request, problem))
        delivered = self._deliveries(plan)
        demand = self.scenario.demand[self.scenario.history_days + day]
        wanted = np.nan_to_num(demand)
        sold, wasted = self.stores.trade(delivered, wanted)
        self._report(SalesReport, date, np.where(np.isnan(demand), np.nan, sold))

        terms, at_depot = self.scenario.terms, 0.0
        if terms:
            self.depot_stock += terms.production[day] - delivered.sum()
            at_depot = self.depot_stock * terms.depot_holding_cost
        km, transport = self._drive(plan, problem)
        return Day(
            date=date,
            routes=tuple(
                tuple((stop.retailer, sum(stop.items.values())) for stop in route.stops) for route in plan.routes
            ),
            transport=transport,
            holding=float((self.stores.stock * problem.holding_cost).sum() + at_depot),
            depot_holding=float(at_depot),
            lost=float(((wanted - sold) * problem.shortage_cost).sum()),
            waste=float((wasted * problem.waste_cost).sum()),
            wanted=float(wanted.sum()),
            sold=float(sold.sum()),
            shipped=float(delivered.sum()),
            stock_outs=int((wanted > sold + TOLERANCE).sum()),
            km=km,
            load=sum(route.load for route in plan.routes),
            capacity=sum(route.capacity for route in plan.routes),
            fallback=plan.fallback,
        )

    def _send(self, event: Event) -> None:
        outcome = self.planner.apply(event, self.scenario.name)
        if outcome.status != "applied":
            raise InputError(self.scenario.name, f"event {event.id} was {outcome.status}: {outcome.reason}")

    def _report(self, kind: type[SalesReport | StockCount], date: dt.date, units: Floats) -> None:
        retailers, products = self.network.retailers, self.network.products
        name = kind.model_fields["type"].default
        for row, column in np.argwhere(np.isfinite(units) & (self.shelf > 0)).tolist():
            retailer, product = retailers[row].id, products[column].id
            event_id = f"{name}/{date}/{row}/{column}"
            self._send(kind(id=event_id, retailer=retailer, product=product, date=date, quantity=units[row, column]))

    def _problem(self, request: PlanRequest, day: int) -> Problem:
        problem = self._on_the_files_terms(build_problem(request), day)
        return self._told_the_truth(problem, request.date) if self.run.oracle else problem

    def _within_the_file(self, request: PlanRequest, day: int) -> PlanRequest:
        """A benchmark's trade ends with its last period, so the horizon does too."""
        planning, left = self.network.planning, len(self.scenario.played) - day
        if self.scenario.terms is None or left >= planning.horizon_days:
            return request
        shorter = planning.model_copy(update={"horizon_days": left})
        return replace(request, network=request.network.model_copy(update={"planning": shorter}))

    def _on_the_files_terms(self, problem: Problem, day: int) -> Problem:
        if (terms := self.scenario.terms) is None:
            return problem
        supply = terms.production[None, day : day + problem.num_days].copy()
        supply[0, 0] += self.depot_stock
        return replace(
            problem,
            holding_cost=terms.holding_cost,
            shortage_cost=terms.shortage_cost,
            supply=supply,
            supply_keeps=True,
            depot_holding_cost=np.array([terms.depot_holding_cost]),
            open_ended=day + problem.num_days < len(terms.production),
        )

    def _told_the_truth(self, problem: Problem, first_date: dt.date) -> Problem:
        """Past the end of the file, the forecast stays."""
        demand = problem.demand.copy()
        for date, true in zip(self.scenario.dates, self.scenario.demand, strict=True):
            if 0 <= (day := (date - first_date).days) < problem.num_days:
                demand[:, :, day] = np.nan_to_num(true) * (self.shelf > 0)
        return replace(problem, demand=demand, scenarios=None)

    def _deliveries(self, plan: Plan) -> Floats:
        delivered = np.zeros_like(self.shelf)
        for retailer, items in plan.deliveries().items():
            for product, units in items.items():
                delivered[self.retailers[retailer], self.products[product]] = units
        if (overfilled := np.argwhere(self.stores.stock + delivered > self.shelf + 1e-3)).size:
            raise RuntimeError(f"the plan for {plan.date} overfills {self.network.retailers[overfilled[0, 0]].id}")
        return delivered

    def _drive(self, plan: Plan, problem: Problem) -> tuple[float, float]:
        """Km and cost, from the roads rather than from the plan's rounded figures."""
        fleet = {vehicle.id: vehicle for vehicle in self.network.fleet}
        total_km, cost = 0.0, sum(shipment.cost for shipment in plan.vendor_shipments)
        for route in plan.routes:
            tour = [0, *(self.retailers[stop.retailer] + 1 for stop in route.stops), 0]
            km, vehicle = float(problem.distance[tour[:-1], tour[1:]].sum()), fleet[route.vehicle_type]
            total_km += km
            cost += vehicle.fixed_cost + km * vehicle.cost_per_km
        return total_km, cost
