"""Make any solver's first day obey the supply, the minimum fair share and the dispatcher.

When these pull apart, supply and trucks come first, then forced stops and fixed quantities, then fair shares.
What then cannot be honoured is left for the evaluator to report.
"""

from dataclasses import replace

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.rationing import cases_up, loaded, need, within_space, within_supply
from solvers.model.shelves import Shelves
from solvers.model.solution import Route, Solution
from solvers.model.trips import drive
from solvers.routing import largest_load, route_day
from solvers.routing.insertion import Timetable

Routes = tuple[Route, ...]


def enforce(problem: Problem, solution: Solution) -> Solution:
    """Change as little as needed. Later days are cut where the changes leave them no room or no supply."""
    routes, quantities = list(solution.routes), solution.quantities.copy()
    direct = solution.delivered - solution.quantities
    # A quantity fixed for a shelf that the vendor fills still comes from the vendor.
    fixed_direct = (direct[:, :, 0] > 0) & (problem.fixed_delivery >= 0)
    direct[:, :, 0] = np.where(fixed_direct, problem.fixed_delivery, direct[:, :, 0])
    after_vendor = replace(
        problem, stock=problem.stock + direct[:, :, 0], fixed_delivery=problem.fixed_delivery * ~fixed_direct
    )
    routes[0], quantities[:, :, 0] = enforce_first_day(after_vendor, routes[0], quantities[:, :, 0])

    shelves, supply = Shelves(problem), problem.supply[:, 0]
    for day in range(1, problem.num_days):
        shelves.trade(quantities[:, :, day - 1] + direct[:, :, day - 1], problem.demand[:, :, day - 1])
        supply = next_supply(problem, day, supply, quantities[:, :, day - 1])
        planned, room = solution.quantities[:, :, day], shelves.room()
        direct[:, :, day] = np.minimum(direct[:, :, day], room)
        quantities[:, :, day] = within_supply(problem, [np.minimum(planned, room - direct[:, :, day])], supply)
        routes[day] = without_stops(problem, routes[day], loaded(planned) & ~loaded(quantities[:, :, day]))
    return Solution(tuple(routes), quantities, solution.notes, None if solution.direct is None else direct)


def first_day_need(problem: Problem) -> Ints:
    """(N, P): what meets mean demand until the next possible delivery, at retailers that a truck can call at.

    A product is short when this adds up to more than its supply. Fair shares and cuts are measured against it.
    """
    return need(problem, 0, problem.stock, Shelves(problem).room() * (largest_load(problem, 0) >= 0)[:, None])


def promised(problem: Problem) -> Ints:
    """(N, P): fixed quantities, and fair shares of short products, as far as the supply goes."""
    fixed, free = np.maximum(problem.fixed_delivery, 0), problem.fixed_delivery < 0
    needed, supply = first_day_need(problem) * free, problem.supply[:, 0]
    share = problem.min_fair_share * needed * ((needed + fixed).sum(axis=0) > supply + TOLERANCE)
    rounded_down = (share // problem.case_pack).astype(np.int64) * problem.case_pack
    return within_supply(problem, [fixed, rounded_down, cases_up(problem, share)], supply)


def enforce_first_day(problem: Problem, routes: Routes, units: Ints) -> tuple[Routes, Ints]:
    floor = promised(problem)
    overlooked = problem.must_visit & ~on_routes(problem, routes)
    wanted = np.maximum(units, _worth_bringing(problem) * overlooked[:, None])
    wanted = np.where(problem.fixed_delivery >= 0, floor, np.maximum(wanted, floor))
    required = (problem.must_visit | floor.any(axis=1)) & (largest_load(problem, 0) >= 0)
    routes = _with_required_stops(problem, routes, required, floor @ problem.volume, wanted @ problem.volume)

    wanted *= on_routes(problem, routes)[:, None]
    levels = [np.maximum(problem.fixed_delivery, 0), floor, first_day_need(problem), wanted]
    granted = within_supply(problem, [np.minimum(level, wanted) for level in levels], problem.supply[:, 0])
    for route in routes:
        stops = list(route.stops)
        tiers = [np.minimum(level[stops], granted[stops]) for level in levels]
        if granted[stops].sum(axis=0) @ problem.volume > problem.fleet.capacity[route.vehicle_type] + TOLERANCE:
            granted[stops] = within_space(problem, tiers, problem.fleet.capacity[route.vehicle_type])
    emptied = (units.any(axis=1) | required) & ~granted.any(axis=1) & ~problem.must_visit
    return without_stops(problem, routes, emptied), granted


def next_supply(problem: Problem, day: int, yesterday: Floats, shipped: Ints) -> Floats:
    """(P,): what can ship on `day`, given what could and did the day before."""
    supply: Floats = problem.supply[:, day] + (yesterday - shipped.sum(axis=0) if problem.supply_keeps else 0)
    return supply


def on_routes(problem: Problem, routes: Routes) -> Flags:
    visited = np.zeros(problem.num_retailers, dtype=np.bool_)
    visited[[stop for route in routes for stop in route.stops]] = True
    return visited


def without_stops(problem: Problem, routes: Routes, unwanted: Flags) -> Routes:
    """Drop stops, except where the road that skips them is so much slower that the route would be late."""
    kept = []
    for route in routes:
        shorter = Route(route.vehicle_type, tuple(stop for stop in route.stops if not unwanted[stop]))
        if shorter.stops:
            kept.append(route if shorter == route or not drive(problem, shorter).on_time else shorter)
    return tuple(kept)


def _worth_bringing(problem: Problem) -> Ints:
    """(N, P): the load for a forced stop that the solver did not plan: what fits and will sell within the horizon."""
    fresh = (problem.shelf_life[:, None] == 0) | (np.arange(problem.num_days) < problem.shelf_life[:, None])
    return np.minimum(cases_up(problem, (problem.demand * fresh).sum(axis=2) - problem.stock), Shelves(problem).room())


def _with_required_stops(problem: Problem, routes: Routes, required: Flags, least: Floats, wanted: Floats) -> Routes:
    """Routes that call at the required stops with room for their `least` loads, built anew only if they must be."""
    ordered = problem.must_visit | (problem.fixed_delivery > 0).any(axis=1)
    priority = 1.0 + ordered * problem.num_retailers
    extended = routes
    for loads in (wanted, least):  # first where nobody else has to give way
        extended = _inserted(problem, extended, required, loads, priority)

    def honoured(candidate: Routes) -> float:
        roomy = [
            r for r in candidate if least[list(r.stops)].sum() <= problem.fleet.capacity[r.vehicle_type] + TOLERANCE
        ]
        return float(priority[required & on_routes(problem, tuple(roomy))].sum())

    if honoured(extended) == priority[required].sum():
        return extended
    rebuilt = route_day(problem, 0, least, router="savings", visit=required & ordered, priority=priority)
    rebuilt = _inserted(problem, rebuilt, required, least, priority)
    afresh = route_day(problem, 0, least, router="savings", visit=required, priority=priority)
    rebuilt = _inserted(problem, max(afresh, rebuilt, key=honoured), on_routes(problem, routes), least, wanted)
    return max(extended, rebuilt, key=honoured)


def _inserted(problem: Problem, routes: Routes, stops: Flags, loads: Floats, priority: Floats) -> Routes:
    missing = np.flatnonzero(stops & ~on_routes(problem, routes))
    if not missing.size:
        return routes
    timetable = Timetable(problem, problem.fleet.count[0], routes, loads)
    for stop in missing[np.argsort(-priority[missing], kind="stable")].tolist():
        timetable.insert(stop, loads[stop])
    return timetable.routes()
