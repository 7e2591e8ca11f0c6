"""A dispatcher's overrides, applied to a problem: trucks out, routes that stand, stops forced, skipped or fixed."""

from collections import Counter
from dataclasses import replace

import numpy as np

from schemas import plan as published
from schemas.events import GivenRoute, Overrides
from schemas.plan import PlanWarning
from service.core.depot.request import PlanRequest
from service.core.planning.audit import DISPATCHER_RULES, describe
from service.core.planning.itinerary import Itinerary
from service.core.planning.trucks import Trucks
from solvers.model.arrays import Ints
from solvers.model.evaluator import evaluate
from solvers.model.problem import Problem
from solvers.model.shelves import Shelves
from solvers.model.solution import Route, Solution
from solvers.routing import largest_load


class OverriddenProblem:
    """`problem` is what is left for the solver. `standing` routes go into the plan as they are."""

    def __init__(self, request: PlanRequest, problem: Problem) -> None:
        self.request, self.problem = request, problem
        self.overrides = request.overrides or Overrides()
        self.standing: list[published.Route] = []
        self.warnings: list[PlanWarning] = []
        self.rows = {retailer.id: row for row, retailer in enumerate(request.network.retailers)}
        self.columns = {product.id: column for column, product in enumerate(request.network.products)}
        self.given: tuple[Problem, Solution] | None = None  # given routes that stand, and the day they solve
        self.trucks = Trucks(request)
        if request.revised is not None:
            self.trucks.withdraw(self.overrides.trucks_out + self.overrides.lock)
        self.problem = self.trucks.applied_to(problem)
        if request.revised is None:
            return
        self.problem = _editable(self.problem)
        self._keep(self._locked_routes())
        self._direct_stops()
        if request.routes is not None:
            self._take_given(request.routes)

    def already_loaded(self) -> dict[str, int]:
        """Units that leave the depot today outside the solver's routes: confirmed, or on standing routes."""
        confirmed = self.request.confirmed_deliveries
        units = confirmed.copy()
        for stop in (stop for route in self.standing for stop in route.stops if stop.retailer in self.rows):
            units[self.rows[stop.retailer]] += self._units(stop.items) * (confirmed[self.rows[stop.retailer]] <= 0)
        return {product: round(total) for product, total in zip(self.columns, units.sum(axis=0).tolist(), strict=True)}

    def _warn(self, message: str, *retailers: str) -> None:
        self.warnings.append(PlanWarning(code="override_not_met", message=message, retailers=list(retailers)))

    def _locked_routes(self) -> list[published.Route]:
        before = self.request.revised.routes if self.request.revised else []
        for vehicle in self.overrides.lock:
            if not any(route.vehicle == vehicle for route in before):
                self._warn(f"{vehicle} is locked but had no route; it stays at the depot")
        return [route.model_copy(update={"locked": True}) for route in before if route.vehicle in self.overrides.lock]

    def _keep(self, routes: list[published.Route]) -> None:
        """Count these deliveries as made, and take their retailers and goods out of today's problem."""
        problem = self.problem
        self.standing += routes
        arrived = self.request.confirmed_deliveries > 0
        for stop in (stop for route in routes for stop in route.stops if stop.retailer in self.rows):
            row = self.rows[stop.retailer]
            units = self._units(stop.items) * ~arrived[row]
            problem.stock[row] += units
            problem.supply[:, 0] = np.maximum(problem.supply[:, 0] - units, 0)
            problem.daily_limit[0] = max(problem.daily_limit[0] - units @ problem.volume, 0)
            for column in np.flatnonzero((problem.shelf_life > 0) & (problem.shelf_life <= problem.num_days)):
                problem.expiring[row, column, problem.shelf_life[column] - 1] += units[column]
            problem.deliverable[row, 0] = False

    def _units(self, items: dict[str, int]) -> Ints:
        return np.array([items.get(product, 0) for product in self.columns], dtype=np.int64)

    def _direct_stops(self) -> None:
        problem, overrides = self.problem, self.overrides
        on_the_road = {stop.retailer for route in self.standing for stop in route.stops}
        for retailer in sorted(on_the_road.intersection((*overrides.skip, *overrides.quantities))):
            if not self._stands_as_asked(retailer):
                self._warn(f"{retailer} is on a locked route, which stays as it is", retailer)
        problem.deliverable[[self.rows[name] for name in overrides.skip if name in self.rows], 0] = False
        named = [name for name in dict.fromkeys((*overrides.force, *overrides.quantities)) if name in self.rows]
        named = [name for name in named if name not in on_the_road]
        wanted = [name for name in named if name in overrides.force or any(overrides.quantities[name].values())]
        for name in wanted:
            # The dispatcher may overrule delivery days, but not windows.
            problem.deliverable[self.rows[name], 0] = not self.request.confirmed_deliveries[self.rows[name]].any()
        reachable, room = largest_load(problem, 0) >= 0, Shelves(problem).room()
        for name in wanted:
            problem.must_visit[self.rows[name]] = reachable[self.rows[name]]
            if not reachable[self.rows[name]]:
                self._warn(f"no truck can call at {name} today", name)
        for name in named:
            self._fix_quantities(name, room[self.rows[name]] * reachable[self.rows[name]])

    def _stands_as_asked(self, retailer: str) -> bool:
        items = next(stop.items for route in self.standing for stop in route.stops if stop.retailer == retailer)
        asked = self.overrides.quantities.get(retailer, {})
        return retailer not in self.overrides.skip and all(items.get(name, 0) == asked[name] for name in asked)

    def _fix_quantities(self, retailer: str, room: Ints) -> None:
        for product, units in self.overrides.quantities.get(retailer, {}).items():
            if (column := self.columns.get(product)) is not None:
                pack = self.problem.case_pack[column]
                fitting = self.problem.fixed_delivery[self.rows[retailer], column] = (
                    min(units, room[column]) // pack * pack
                )
                if fitting != units:
                    self._warn(f"only {fitting} of the {units} units of {product} can go to {retailer}", retailer)

    def _take_given(self, given: tuple[GivenRoute, ...]) -> None:
        """Let the given routes stand if they pass the audit, leaving only the outlook to the solver."""
        problem = self.problem
        given = tuple(route for route in given if route.vehicle not in self.overrides.lock)
        if busy := [route.vehicle for route in given if not self.trucks.is_free(route.vehicle)]:
            self._warn(f"the given routes were not used: {busy[0]} is not free to drive")
            return
        solution = self._as_solution(given)
        for violation in evaluate(replace(problem, scenarios=None), solution).violations:
            if violation.day == 0 and violation.rule not in DISPATCHER_RULES:
                self._warn(f"the given routes were not used: {describe(violation, self.request)}")
                return
        self.given = _editable(problem), solution
        self._keep(Itinerary(self.request, problem, solution, self.trucks).routes(by_number=True))
        problem.fleet.count[0], problem.must_visit[:], problem.fixed_delivery[:] = 0, False, -1

    def _as_solution(self, given: tuple[GivenRoute, ...]) -> Solution:
        """A truck that is named twice drives its routes in the order given."""
        solution, routes = Solution.empty(self.problem), []
        visits = Counter(stop.retailer for route in given for stop in route.stops)
        for route in given:
            kind, number = self.trucks.place_of(route.vehicle) or (0, 0)
            drops = [(self.rows[stop.retailer], self._units(stop.items), visits[stop.retailer]) for stop in route.stops]
            parts = {row: tuple(units.tolist()) for row, units, calls in drops if calls > 1}
            routes.append(Route(kind, tuple(row for row, _, _ in drops), number, parts))
            for row, units, _ in drops:
                solution.quantities[row, :, 0] += units
        return replace(solution, routes=(tuple(routes), *solution.routes[1:]))


def _editable(problem: Problem) -> Problem:
    changing = ("stock", "expiring", "supply", "daily_limit", "deliverable", "must_visit", "fixed_delivery")
    fleet = replace(problem.fleet, count=problem.fleet.count.copy())
    return replace(problem, fleet=fleet, **{name: getattr(problem, name).copy() for name in changing})
