"""The model of Park et al., equations (1) to (14), widened to the whole `Problem`. Demand is taken as sure."""

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Solution
from solvers.papers.milp.arcs import Arcs
from solvers.papers.milp.program import Program
from solvers.papers.milp.tours import Tours

COVER_DAYS = 5  # the longest run of days without a visit that gets an inequality of its own
TOURS_UP_TO = 7  # retailers; the tours double with each one


def count_arcs(problem: Problem) -> int:
    return problem.num_days * problem.fleet.num_types * problem.num_retailers * (problem.num_retailers + 1)


class Model:
    def __init__(self, problem: Problem, tours_up_to: int = TOURS_UP_TO) -> None:
        self.problem, self.program = problem, Program()
        n, _, t = problem.demand.shape
        forced = np.zeros((n, t))
        forced[:, 0] = problem.must_visit & problem.deliverable[:, 0]
        self.visits = self.program.variables((n, t), lower=forced, upper=problem.deliverable, integer=True)
        self._add_stock()
        self._add_cover_inequalities()
        self._add_perishing()
        self._add_supply()
        fleet = problem.fleet
        self.trucks = self.program.variables(fleet.count.shape, upper=fleet.count, cost=fleet.fixed_cost, integer=True)
        # Branching on the number of routes so far settles most of the fixed cost early.
        self.trucks_so_far = self.program.variables((t,), integer=True)
        self.program.equate((t,), (np.tri(t)[:, :, None], self.trucks[None]), (-1, self.trucks_so_far))
        routing = Tours if n <= tours_up_to else Arcs
        self.routing = routing(problem, self.program, self.visits, self.cases, self.trucks)
        for first in range(t):
            self._add_truck_inequalities(np.ones(n, dtype=np.bool_), self.trucks, first)
        if isinstance(self.routing, Tours):
            for group, calling in self.routing.groups():
                self._add_truck_inequalities(group, calling, 0)

    def start_from(self, solution: Solution) -> tuple[Ints, Floats]:
        """The solution as values of the integer variables."""
        trucks = np.zeros(self.trucks.shape)
        for day, routes in enumerate(solution.routes):
            np.add.at(trucks[day], [route.vehicle_type for route in routes], 1)
        cases = solution.quantities // self.problem.case_pack[:, None]
        variables = (self.routing.driven, self.visits, self.cases, self.trucks, self.trucks_so_far)
        values = (self.routing.encode(solution), solution.visited(), cases, trucks, trucks.sum(axis=1).cumsum())
        return np.concatenate(variables, axis=None), np.concatenate(values, axis=None)

    def solution(self, values: Floats) -> Solution:
        routes = tuple(self.routing.decode(values, day) for day in range(self.problem.num_days))
        units = np.rint(values[self.cases]).astype(np.int64) * self.problem.case_pack[:, None]
        # Goods without volume could ride on a loop that misses the depot.
        return Solution(routes, units * Solution(routes, units).visited()[:, None])

    def _add_stock(self) -> None:
        """(3) to (5). `stock` has one more day in front, for the morning of day 0."""
        problem, program, shape = self.problem, self.program, self.problem.demand.shape
        pack, holding = problem.case_pack[:, None], problem.holding_cost[:, :, None]
        # Starting stock may lie above the shelf. Nothing is delivered until it has come down.
        sold_before = problem.demand.cumsum(axis=2) - problem.demand
        untouched = np.maximum(problem.stock[:, :, None] - sold_before, 0)
        shelf = np.maximum(problem.shelf[:, :, None], untouched)
        surely_there = untouched * (problem.shelf_life == 0)[:, None]
        most = np.floor(np.maximum(problem.shelf[:, :, None] - surely_there, 0) / pack + TOLERANCE)
        least, fixed = np.zeros(shape), problem.fixed_delivery >= 0
        least[:, :, 0][fixed] = most[:, :, 0][fixed] = (problem.fixed_delivery // problem.case_pack)[fixed]
        opening_share = 0.5 if problem.holding_on_mean_stock else 0.0
        self.cases = program.variables(shape, lower=least, upper=most, integer=True)
        morning = program.variables((*shape[:2], 1), lower=problem.stock[..., None], upper=problem.stock[..., None])
        self.closing = program.variables(shape, cost=holding * (1 - opening_share), lower=self._floor())
        self.stock = np.concatenate([morning, self.closing], axis=2)
        opening = program.variables(shape, upper=shelf, cost=holding * opening_share)
        if problem.shortage_cost is None:
            self.lost = program.variables(shape, upper=0)
        else:
            self.lost = program.variables(shape, upper=problem.demand, cost=problem.shortage_cost[:, :, None])
        perishes = np.where(problem.shelf_life > 0, np.inf, 0)[:, None]
        wasted = program.variables(shape, upper=perishes, cost=problem.waste_cost[:, None])
        program.equate(shape, (1, self.stock[:, :, :-1]), (pack, self.cases), (-1, opening))
        program.equate(shape, (1, opening), (1, self.lost), (-1, wasted), (-1, self.closing), to=problem.demand)
        program.require(shape, (1, self.cases), (-most, self.visits[:, None]), at_most=0)

    def _floor(self) -> Floats | float:
        return self.problem.min_stock[:, :, None] if self.problem.shortage_cost is None else 0.0

    def _add_cover_inequalities(self) -> None:
        """Demand that comes before the next visit is met from stock or lost. Implied, but it tightens the bound."""
        n, p, t = self.problem.demand.shape
        for first in range(t):
            for end in range(first + 1, min(first + COVER_DAYS, t) + 1):
                still_to_come = self.problem.demand[:, :, first:end][:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
                self.program.require(
                    (n, p),
                    (1, self.stock[:, :, first]),
                    (1, self.lost[:, :, first:end]),
                    (still_to_come, self.visits[:, None, first:end]),
                    at_least=still_to_come[:, :, 0],
                )

    def _add_truck_inequalities(self, group: Flags, calling: Ints, first: int) -> None:
        """Trucks come whole: with one fewer than a group's demand fills, the remainder comes from stock or is lost.

        `calling` (T, any) adds up to the routes that serve the group. Runs of days start at `first`. Implied as well.
        """
        problem = self.problem
        capacity = max(problem.fleet.capacity.max(), TOLERANCE)
        wanted = (problem.volume @ problem.demand[group].sum(axis=0))[first:].cumsum()
        stock = problem.volume * (first > 0)
        if first == 0:
            wanted -= problem.stock[group].sum(axis=0) @ problem.volume
        for end, volume in enumerate(wanted, start=first + 1):
            full, remainder = divmod(volume, capacity)
            if volume > 0 and remainder > 1e-3:
                lost = (problem.volume[:, None], self.lost[group, :, first:end])
                terms = (stock, self.stock[group, :, first]), lost, (remainder, calling[first:end])
                self.program.require((), *terms, at_least=remainder * (full + 1))

    def _add_perishing(self) -> None:
        """No more is kept overnight than has come in and is still fresh."""
        problem = self.problem
        fresh = np.maximum(problem.stock[:, :, None] - problem.expiring.cumsum(axis=2), 0)
        for product in np.flatnonzero(problem.shelf_life):
            for day in range(problem.num_days):
                recent = self.cases[:, product, max(day + 2 - problem.shelf_life[product], 0) : day + 1]
                terms = (1, self.closing[:, product, day]), (-problem.case_pack[product], recent)
                self.program.require((problem.num_retailers,), *terms, at_most=fresh[:, product, day])

    def _add_supply(self) -> None:
        """(2)."""
        problem, days = self.problem, self.problem.num_days
        supply = problem.supply.cumsum(axis=1) if problem.supply_keeps else problem.supply
        counted = np.tri(days) if problem.supply_keeps else np.eye(days)
        for product in np.flatnonzero(np.isfinite(supply).any(axis=1)):
            left = self.program.variables((days,), cost=problem.depot_holding_cost[product])
            shipped = (problem.case_pack[product] * counted[:, None], self.cases[None, :, product])
            limited = np.isfinite(supply[product])
            self.program.require(
                (days,), (1, left), shipped, at_least=np.where(limited, supply[product], 0), at_most=supply[product]
            )
