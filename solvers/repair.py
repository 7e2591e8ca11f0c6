"""Make any solver's plan obey the supply, the minimum fair share, the dispatcher, and rules that it does not know.

When these pull apart, supply and trucks come first, then forced stops and fixed quantities, then fair shares.
What then cannot be honoured is left for the evaluator to report.
"""

from dataclasses import replace

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.evaluator import evaluate
from solvers.model.loads import raised_to_least_drop
from solvers.model.problem import Problem
from solvers.model.rationing import cases_up, loaded, need, within_space, within_supply
from solvers.model.shelves import Shelves
from solvers.model.solution import Routes, Solution
from solvers.routing import largest_load, route_day
from solvers.routing.loading import fit_day, load_routes, on_routes, without_stops
from solvers.routing.roster import Roster

# These may be more than the trucks or the supply allow. The plan then says so, and still goes out.
DISPATCHER_RULES = ("must_visit", "fixed_delivery")
_STOCK_RULES = ("stock_out", *DISPATCHER_RULES)  # what no change of routes alone can mend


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
    repaired = Solution(tuple(routes), quantities, solution.notes, None if solution.direct is None else direct)
    return fit_later_days(problem, repaired)


def fit_later_days(problem: Problem, solution: Solution) -> Solution:
    """Cut the days after the first to the room on the shelves, the supply and the daily limit."""
    routes, quantities = list(solution.routes), solution.quantities.copy()
    direct = solution.delivered - solution.quantities
    shelves, supply = Shelves(problem), problem.supply[:, 0]
    for day in range(1, problem.num_days):
        shelves.trade(quantities[:, :, day - 1] + direct[:, :, day - 1], problem.demand[:, :, day - 1])
        supply = next_supply(problem, day, supply, quantities[:, :, day - 1])
        planned, room = solution.quantities[:, :, day], shelves.room()
        direct[:, :, day] = np.minimum(direct[:, :, day], room)
        units = within_supply(problem, [np.minimum(planned, room - direct[:, :, day])], supply)
        if units.sum(axis=0) @ problem.volume > problem.daily_limit[day] + TOLERANCE:
            (units,) = _within_daily_limit(problem, day, [units])
        if (units != planned).any():
            routes[day], units = load_routes(problem, day, routes[day], [units])
            routes[day] = without_stops(problem, routes[day], loaded(planned) & ~loaded(units), day)
        quantities[:, :, day] = units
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
    wanted = np.maximum(units, worth_bringing(problem) * overlooked[:, None])
    wanted = np.where(problem.fixed_delivery >= 0, floor, np.maximum(wanted, floor))
    required = (problem.must_visit | floor.any(axis=1)) & (largest_load(problem, 0) >= 0)
    routes = _with_required_stops(problem, routes, required, floor @ problem.volume, wanted @ problem.volume)

    wanted *= on_routes(problem, routes)[:, None]
    levels = [np.maximum(problem.fixed_delivery, 0), floor, first_day_need(problem), wanted]
    granted = within_supply(problem, [np.minimum(level, wanted) for level in levels], problem.supply[:, 0])
    tiers = _within_daily_limit(problem, 0, [np.minimum(level, granted) for level in levels])
    routes, granted = load_routes(problem, 0, routes, tiers)
    emptied = (units.any(axis=1) | required) & ~granted.any(axis=1) & ~problem.must_visit
    return without_stops(problem, routes, emptied), granted


def _within_daily_limit(problem: Problem, day: int, levels: list[Ints]) -> list[Ints]:
    if np.isinf(problem.daily_limit[day]):
        return levels
    picked = within_space(problem, levels, problem.daily_limit[day])
    return [np.minimum(level, picked) for level in levels]


def conform_day(
    problem: Problem, day: int, routes: Routes, levels: list[Ints], room: Ints, supply: Floats, priority: Floats
) -> tuple[Routes, Ints]:
    """One day's routes and rising (N, P) levels, made to keep every rule. `room` is what fits on the shelves."""
    top = raised_to_least_drop(problem, day, np.maximum.reduce(levels), room)
    small = np.maximum.reduce(levels) @ problem.volume < problem.least_drop(day)
    levels = [np.where(small[:, None], top, level) for level in levels]
    supplied = within_supply(problem, levels, supply)
    levels = _within_daily_limit(problem, day, [np.minimum(level, supplied) for level in levels])
    return fit_day(problem, day, routes, levels, priority)


def conform(problem: Problem, solution: Solution) -> Solution:
    """Make a solution of the classic problem keep this one's further rules. It is the same object if it does."""
    if not any(
        violation.rule not in _STOCK_RULES
        for violation in evaluate(replace(problem, scenarios=None), solution).violations
    ):
        return solution
    routes, quantities = list(solution.routes), np.zeros_like(solution.quantities)
    direct = solution.delivered - solution.quantities
    shelves, supply, owed = Shelves(problem), problem.supply[:, 0], np.zeros_like(quantities[:, :, 0])
    for day in range(problem.num_days):
        room = np.maximum(shelves.room() - direct[:, :, day], 0)
        # What an earlier day could not bring comes with the next visit.
        planned = np.minimum(solution.quantities[:, :, day] + owed * on_routes(problem, routes[day])[:, None], room)
        needed = np.minimum(need(problem, day, shelves.stock[:, :, 0], room), planned)
        routes[day], units = conform_day(
            problem, day, routes[day], [needed, planned], room, supply, needed @ problem.volume
        )
        quantities[:, :, day], owed = units, np.maximum(owed + solution.quantities[:, :, day] - units, 0)
        shelves.trade(units + direct[:, :, day], problem.demand[:, :, day])
        if day + 1 < problem.num_days:
            supply = next_supply(problem, day + 1, supply, units)
    return replace(solution, routes=tuple(routes), quantities=quantities)


def next_supply(problem: Problem, day: int, yesterday: Floats, shipped: Ints) -> Floats:
    """(P,): what can ship on `day`, given what could and did the day before."""
    supply: Floats = problem.supply[:, day] + (yesterday - shipped.sum(axis=0) if problem.supply_keeps else 0)
    return supply


def worth_bringing(problem: Problem) -> Ints:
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
            route
            for route in candidate
            if least[[stop for stop in route.stops if stop not in route.parts]].sum()
            <= problem.fleet.capacity[route.vehicle_type] + TOLERANCE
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
    roster = Roster(problem, 0, routes, loads, trusted=True)
    for stop in missing[np.argsort(-priority[missing], kind="stable")].tolist():
        roster.insert(stop, loads[stop])
    return roster.routes()
