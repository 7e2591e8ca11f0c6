"""Who gets what when orders exceed the trucks or the supply: the paper's three rules (section 4.2)."""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.rationing import cases_in_supply, equal_cuts, in_turn, loaded, shrunk, whole
from solvers.model.solution import Routes
from solvers.policies.options import Loading, Options
from solvers.policies.rollout import Morning
from solvers.routing.loading import on_routes, without_stops
from solvers.routing.roster import Roster


@dataclass(frozen=True, eq=False)
class LoadingRule:
    problem: Problem
    name: Loading
    priority: Floats  # (N,) positive; the highest is served first

    @classmethod
    def of(cls, problem: Problem, name: Loading, orders: Ints) -> "LoadingRule":
        priority = np.ones(problem.num_retailers)
        if name == "big-orders-first":
            priority = orders @ problem.volume + 1e-9
        elif name == "lowest-storage-first":
            priority += np.argsort(problem.shelf @ problem.volume, kind="stable")[::-1].argsort()
        return cls(problem, name, priority)

    def to_space(self, orders: Ints, stops: Ints, space: float) -> Ints:
        """The orders of `stops`, cut to fit."""
        return shrunk(self.problem, orders[stops], self._share(orders[stops] @ self.problem.volume, stops, space))

    def to_supply(self, orders: Ints, supply: Floats) -> Ints:
        cases, available = orders // self.problem.case_pack, cases_in_supply(self.problem, supply)
        for product in np.flatnonzero(cases.sum(axis=0) > available):
            cases[:, product] = whole(self._share(cases[:, product] * 1.0, np.arange(len(cases)), available[product]))
        return cases * self.problem.case_pack

    def _share(self, wanted: Floats, stops: Ints, available: float) -> Floats:
        if self.name == "equal-cuts":
            return equal_cuts(wanted, available)
        return in_turn(wanted, np.argsort(-self.priority[stops], kind="stable"), available)


def load_and_route(morning: Morning, orders: Ints, options: Options, seed: int) -> tuple[Routes, Ints]:
    """Cut the orders to the whole fleet, route them, and then apply the rule again truck by truck."""
    problem = morning.problem
    rule = LoadingRule.of(problem, options.loading, orders)
    orders = shrunk(problem, orders, morning.largest_load)
    units = rule.to_space(rule.to_supply(orders, morning.supply), np.arange(len(orders)), morning.fleet_space)
    routes = morning.route(units, rule.priority, options.router, seed, options.selection)
    if morning.sketch:
        return routes, units * on_routes(problem, routes)[:, None]
    routes = _with_part_loads(morning, routes, units, rule)
    units = rule.to_supply(orders * on_routes(problem, routes)[:, None], morning.supply)
    for route in routes:
        stops = np.array(route.stops)
        units[stops] = rule.to_space(units, stops, problem.fleet.capacity[route.vehicle_type])
    return without_stops(problem, routes, ~loaded(units), morning.day), units


def _with_part_loads(morning: Morning, routes: Routes, units: Ints, rule: LoadingRule) -> Routes:
    """Orders that fit the fleet but no single truck go where there is room for a part of them."""
    problem = morning.problem
    waiting = np.flatnonzero(loaded(units) & ~on_routes(problem, routes))
    if not waiting.size:
        return routes
    loads, case_volume = units @ problem.volume, problem.volume * problem.case_pack
    roster = Roster(problem, morning.day, routes, loads, trusted=True)
    for stop in waiting[np.argsort(-rule.priority[waiting], kind="stable")].tolist():
        least = 0.0 if rule.name == "equal-cuts" else case_volume[units[stop] > 0].min()
        roster.squeeze_in(stop, loads[stop], least)
    return roster.routes()
