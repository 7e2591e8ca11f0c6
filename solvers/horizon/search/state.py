"""The arrays that the search works on. Places are numbered as in the matrices: 0 is the depot."""

from typing import NamedTuple

import numpy as np

from solvers.kernels import Array, records
from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.problem import Problem

NEIGHBOURS = 64
MAX_STOP_SLOTS = 4_000_000  # over all routes; with very many trucks it bounds the stops of one


class Roads(NamedTuple):
    km: Array  # (N+1, N+1)
    km_to: Array  # its transpose, so that both directions of a place lie in one row
    minutes: Array
    sites: Array  # (N+1,) `opens`, `closes`, `service`
    neighbours: Array  # (N+1, k) other retailers, nearest first
    timed: bool  # whether any window or route length can bind


class SearchState(NamedTuple):
    routes: Array  # (R,) one per truck and day
    stops: Array  # (R, L+2) the depot, the stops, the depot again
    visits: Array  # (N+1, T)
    places: Array  # (N+1,)
    days: Array  # (T,)
    totals: Array  # (1,)
    changes: Array  # (max(R, N),) the routes and places changed since the last commit


def roads_of(problem: Problem) -> Roads:
    km = problem.distance
    km_to = km if np.array_equal(km, km.T) else np.ascontiguousarray(km.T)
    sites = records(len(km), opens="f8", closes="f8", service="f8")
    sites["opens"][1:], sites["closes"][1:] = problem.window.T
    sites["service"][1:] = problem.service_minutes
    count = min(NEIGHBOURS, problem.num_retailers - 1)
    neighbours = np.zeros((len(km), count), dtype=np.int32)
    for place in range(1, len(km)):
        apart = km[place] + km_to[place]
        apart[[0, place]] = np.inf
        nearest = np.argpartition(apart, count)[:count]
        neighbours[place] = nearest[np.argsort(apart[nearest], kind="stable")]
    timed = bool(np.isfinite(problem.window[:, 1]).any() or np.isfinite(problem.fleet.max_minutes).any())
    return Roads(km, km_to, problem.duration, sites, neighbours, timed)


def empty_plan(problem: Problem, day_limits: Floats, common_step: float, weights: Floats) -> SearchState:
    """No routes and no schedules yet. `day_limits` bounds the volume shipped, in all so far if supply keeps."""
    n, days, fleet = problem.num_retailers, problem.num_days, problem.fleet
    trucks: Ints = np.minimum(fleet.count, n)
    day, kind = np.divmod(np.repeat(np.arange(trucks.size), trucks.ravel()), fleet.num_types)
    routes = records(
        len(day),
        size="i4",
        day="i4",
        kind="i4",
        kind_end="i4",  # the first route after those of this day and kind
        load="f8",
        capacity="f8",
        price="f8",  # what a further unit of capacity would save
        cost="f8",
        fixed_cost="f8",
        cost_per_km="f8",
        max_minutes="f8",
        late="i4",
        changed="i4",
    )
    routes["day"], routes["kind"], routes["kind_end"] = day, kind, np.repeat(trucks.cumsum(), trucks.ravel())
    for name in ("capacity", "fixed_cost", "cost_per_km", "max_minutes"):
        routes[name] = getattr(fleet, name)[kind]
    routes["fixed_cost"] *= weights[day]
    routes["cost_per_km"] *= weights[day]
    if common_step:
        routes["capacity"] = np.floor(routes["capacity"] / common_step + TOLERANCE) * common_step
    stops = records(
        (len(day), min(n, max(MAX_STOP_SLOTS // max(len(day), 1), 100)) + 2),
        place="i8",
        leg="f8",  # km to the next stop
        km="f8",  # from the depot
        km_back="f8",  # to the depot, driving the route so far in reverse
        leaves="f8",  # earliest minute
        latest="f8",  # arrival that keeps the rest of the route on time
    )
    stops["latest"][:, 1] = routes["max_minutes"]
    visits = records((n + 1, days), route="i4", position="i4", entry="i4", until="i4", load="f8")
    visits["route"] = visits["entry"] = -1
    calendar = records(days, first_route="i8", end_route="i8", load="f8", limit="f8")
    calendar["end_route"] = trucks.sum(axis=1).cumsum()
    calendar["first_route"] = calendar["end_route"] - trucks.sum(axis=1)
    calendar["limit"] = day_limits
    totals = records(
        1,
        transport="f8",
        stock="f8",
        overload="f8",
        broken="i8",  # late routes, and retailers with no possible schedule
        changed_routes="i8",
        changed_places="i8",
        supply_binds="?",
        supply_keeps="?",
    )
    totals["supply_binds"], totals["supply_keeps"] = np.isfinite(day_limits).any(), problem.supply_keeps
    places = records(n + 1, cost="f8", stranded="i4", changed="i4")
    return SearchState(
        routes, stops, visits, places, calendar, totals, records(max(len(day), n), route="i4", place="i4")
    )


def copy_of(plan: SearchState) -> SearchState:
    return SearchState(*(array.copy() for array in plan))
