"""A dispatcher's overrides and the time of day, applied to a problem."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas import plan as published
from schemas.events import Overrides
from schemas.plan import PlanWarning
from service.core.depot.request import PlanRequest
from service.core.planning.framed import is_unpriced
from service.core.planning.trucks import Trucks
from service.core.planning.underway import Underway
from solvers.model.arrays import Ints
from solvers.model.evaluator import Evaluation, direct_costs, evaluate
from solvers.model.framing import with_stand_in_prices
from solvers.model.problem import NO_ROAD, Problem
from solvers.model.schedule import schedule
from solvers.model.shelves import Shelves
from solvers.model.solution import Route, Solution, TruckDay
from solvers.routing import largest_load


class OverriddenProblem:
    """`problem` is what is left to plan. `standing` routes go into the plan as they are, and their goods are stock."""

    def __init__(self, request: PlanRequest, problem: Problem) -> None:
        self.request, self.before_overrides = request, problem
        self.problem: Problem = problem
        self.overrides = request.overrides or Overrides()
        self.warnings: list[PlanWarning] = []
        self.rows = {retailer.id: row for row, retailer in enumerate(request.network.retailers)}
        self.columns = {product.id: column for column, product in enumerate(request.network.products)}
        self._on_board = np.zeros(problem.stock.shape, dtype=np.int64)  # of standing stops that are not confirmed
        self._start_from(Underway(request))
        if tight := {route.vehicle for route in self.standing if not self._can_time_later_trips(route.vehicle)}:
            self._start_from(Underway(request, settled=tight))
        self.too_late = self.trucks.now + problem.duration[0, 1:] % NO_ROAD > problem.spans[:, 0, 1]
        self.too_late &= self.trucks.now > 0
        if request.revised is not None:
            self.problem = _editable(self.problem)
            self.problem.deliverable[self.too_late, 0] = False
            self._count_standing_as_delivered()
            self._direct_stops()

    @property
    def standing(self) -> list[published.Route]:
        return self.underway.standing

    @cached_property
    def solvable(self) -> Problem:
        """`problem` with only the visits that standing routes leave. That holds for all its days."""
        visits = Counter(stop.retailer for route in self.standing for stop in route.stops)
        if not visits:
            return self.problem
        left = self.problem.max_visits - [visits[name] for name in self.rows]
        again = self.problem.deliverable[:, 0] & (left > 0)
        return replace(self.problem, max_visits=np.where(again, left, self.problem.max_visits))

    @cached_property
    def judged(self) -> Problem:
        """`problem` with a price on every lost sale, for comparing revisions."""
        unpriced = np.array([is_unpriced(product) for product in self.request.network.products], np.bool_)
        return with_stand_in_prices(self.problem, unpriced)

    def with_standing(self, solution: Solution, evaluation: Evaluation, routes: list[published.Route]) -> Evaluation:
        """The evaluation of `solution`, with the costs of the whole day, whose routes are `routes`."""
        if not self.standing:
            return evaluation
        whole, quantities = self.before_overrides, solution.quantities.copy()
        quantities[:, :, 0] += self._on_board
        problem = replace(self.problem, stock=whole.stock, expiring=whole.expiring)
        priced = evaluate(problem, replace(solution, quantities=quantities))
        priced.transport[0] = sum(route.cost for route in routes) + direct_costs(problem, solution)[:, 0].sum()
        return replace(priced, violations=evaluation.violations)

    def already_loaded(self) -> dict[str, int]:
        """Units that leave the depot today outside the solver's routes: confirmed, or on standing routes."""
        units = (self.request.confirmed_deliveries + self._on_board).sum(axis=0).tolist()
        return {product: round(total) for product, total in zip(self.columns, units, strict=True)}

    def warn(self, message: str, *retailers: str) -> None:
        self.warnings.append(PlanWarning(code="override_not_met", message=message, retailers=list(retailers)))

    def units(self, items: dict[str, int]) -> Ints:
        return np.array([items.get(product, 0) for product in self.columns], dtype=np.int64)

    def _start_from(self, underway: Underway) -> None:
        self.underway, self.trucks = underway, Trucks(self.request)
        if self.request.revised is not None:
            self.trucks.withdraw(self.overrides.trucks_out + self.overrides.lock)
            self.trucks.start_from(underway.now, underway.standing, self.before_overrides.fleet)
        self.problem = self.trucks.applied_to(self.before_overrides)

    def _can_time_later_trips(self, vehicle: str) -> bool:
        """A truck under way is given a break before it drives again, which its published day may have no time for."""
        later, place = self.underway.later_trips(vehicle), self.trucks.place_of(vehicle)
        if not later or place is None or vehicle in self.overrides.trucks_out:
            return True
        stops = [tuple(self.rows[stop.retailer] for stop in trip.stops if stop.retailer in self.rows) for trip in later]
        truck = TruckDay(*place, tuple(Route(place[0], rows) for rows in stops))
        return vehicle in self.trucks.driven and schedule(self.problem, 0, truck).on_time

    def _count_standing_as_delivered(self) -> None:
        """Their goods leave the supply, and their retailers get no visits but those that were still to come."""
        problem, on_board, underway = self.problem, self._on_board, self.underway
        to_come = {stop.retailer for route in underway.open for stop in route.stops}
        for stop in (stop for route in self.standing for stop in route.stops if stop.retailer in self.rows):
            row = self.rows[stop.retailer]
            on_board[row] += 0 if underway.is_received(stop) else self.units(stop.items)
            problem.deliverable[row, 0] = stop.retailer in to_come and not self.too_late[row]
        problem.stock[:] += on_board
        problem.supply[:, 0] = np.maximum(problem.supply[:, 0] - on_board.sum(axis=0), 0)
        gone = on_board + self.request.confirmed_deliveries
        problem.daily_limit[0] = max(problem.daily_limit[0] - gone.sum(axis=0) @ problem.volume, 0)
        for column in np.flatnonzero((problem.shelf_life > 0) & (problem.shelf_life <= problem.num_days)):
            problem.expiring[:, column, problem.shelf_life[column] - 1] += on_board[:, column]
        if problem.ordered is not None:
            problem.ordered[:, :, 0] = np.maximum(problem.ordered[:, :, 0] - gone, 0) // problem.case_pack
            problem.ordered[:, :, 0] *= problem.case_pack
        for vehicle in self.overrides.lock:
            if not any(route.vehicle == vehicle for route in self.standing):
                self.warn(f"{vehicle} is locked but had no route; it stays at the depot")
        self.warnings += underway.warnings()

    def _direct_stops(self) -> None:
        problem, overrides = self.problem, self.overrides
        on_the_road = {stop.retailer: route for route in self.standing for stop in route.stops}
        for retailer in sorted(on_the_road.keys() & {*overrides.skip, *overrides.quantities}):
            if not self._stands_as_asked(retailer):
                self.warn(f"{retailer} {self._why_it_stands(retailer, on_the_road[retailer])}", retailer)
        problem.deliverable[[self.rows[name] for name in overrides.skip if name in self.rows], 0] = False
        named = [name for name in dict.fromkeys((*overrides.force, *overrides.quantities)) if name in self.rows]
        named = [name for name in named if name not in on_the_road]
        wanted = [name for name in named if name in overrides.force or any(overrides.quantities[name].values())]
        for name in wanted:
            # The dispatcher may overrule delivery days, but not windows.
            problem.deliverable[self.rows[name], 0] = not (
                name in self.request.received or self.too_late[self.rows[name]]
            )
        reachable, room = largest_load(problem, 0) >= 0, Shelves(problem).room()
        for name in wanted:
            problem.must_visit[self.rows[name]] = reachable[self.rows[name]]
            if not reachable[self.rows[name]]:
                self.warn(f"no truck can call at {name} today", name)
        for name in named:
            if reachable[self.rows[name]] or name not in wanted:
                self._fix_quantities(name, room[self.rows[name]])

    def _why_it_stands(self, retailer: str, route: published.Route) -> str:
        if retailer in self.request.received:
            return "has confirmed its delivery, which stays in the plan"
        if route.locked:
            return "is on a locked route, which stays as it is"
        return f"is on a trip of {route.vehicle}, which has left; the trip stays as it is"

    def _stands_as_asked(self, retailer: str) -> bool:
        stops = [stop for route in self.standing for stop in route.stops if stop.retailer == retailer]
        asked = self.overrides.quantities.get(retailer, {})
        brought = {name: sum(stop.items.get(name, 0) for stop in stops) for name in asked}
        return retailer not in self.overrides.skip and brought == asked

    def _fix_quantities(self, retailer: str, room: Ints) -> None:
        for product, units in self.overrides.quantities.get(retailer, {}).items():
            if (column := self.columns.get(product)) is not None:
                row, pack = self.rows[retailer], self.problem.case_pack[column]
                fitting = self.problem.fixed_delivery[row, column] = min(units, room[column]) // pack * pack
                if fitting != units:
                    stock, size = self.problem.stock[row, column], self.problem.full_shelf[row, column]
                    self.warn(
                        f"only {fitting} of the {units} units of {product} can go to {retailer}: its shelf holds "
                        f"{size:g}, about {stock:.0f} are on it, and a case has {pack}",
                        retailer,
                    )


def _editable(problem: Problem) -> Problem:
    changing = ("stock", "expiring", "supply", "daily_limit", "deliverable", "must_visit", "fixed_delivery", "ordered")
    arrays = {name: values.copy() for name in changing if (values := getattr(problem, name)) is not None}
    return replace(problem, **arrays)
