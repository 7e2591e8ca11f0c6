"""Put one day's units on its trips, within every measure, and add the visits that they still need."""

from collections import Counter
from dataclasses import replace

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.loads import carries, loads_of, trip_load, within_truck
from solvers.model.problem import Problem
from solvers.model.rationing import loaded
from solvers.model.schedule import schedule
from solvers.model.solution import Route, Routes, TruckDay, truck_days
from solvers.routing.roster import Roster

_SHARES = (1.0, 0.5, 0.25, 0.1)  # of a load, tried in turn until some trip has the room


def on_routes(problem: Problem, routes: Routes) -> Flags:
    visited = np.zeros(problem.num_retailers, dtype=np.bool_)
    visited[[stop for route in routes for stop in route.stops]] = True
    return visited


def load_routes(problem: Problem, day: int, routes: Routes, levels: list[Ints]) -> tuple[Routes, Ints]:
    """Grant rising (N, P) levels, trip by trip. A visit keeps its part, and a retailer's last takes the rest."""
    visits = Counter(stop for route in routes for stop in route.stops)
    to_come, least = visits.copy(), problem.least_drop(day)
    units, done = np.zeros_like(levels[0]), []
    for route in routes:
        stops, room = list(route.stops), problem.fleet.room[route.vehicle_type]
        tiers = [np.maximum(level[stops] - units[stops], 0) for level in levels]
        drops = np.maximum.reduce(tiers)
        to_come.subtract(stops)
        for position, stop in enumerate(stops if route.parts else ()):
            if to_come[stop] and stop in route.parts:
                drops[position] = np.minimum(drops[position], route.parts[stop])
        if (trip_load(problem, drops) > room + TOLERANCE / 2).any():
            drops = within_truck(problem, [np.minimum(tier, drops) for tier in tiers], room)
        drops[drops @ problem.volume < least[stops] - TOLERANCE] = 0
        units[stops] += drops
        parts = {stop: tuple(drops[at].tolist()) for at, stop in enumerate(stops) if visits[stop] > 1}
        done.append(replace(route, parts=parts) if parts or route.parts else route)
    return tuple(done), units


def without_stops(problem: Problem, routes: Routes, unwanted: Flags, day: int = 0, if_cheaper: bool = False) -> Routes:
    """Drop these stops and second visits that bring nothing, except where the road that skips them is too slow."""
    kept: list[Route] = []
    for truck in truck_days(routes):
        trips = (route.without(_idle_stops(route, unwanted, routes)) for route in truck.trips)
        shorter = truck._replace(trips=tuple(route for route in trips if route.stops))
        stays = shorter.trips and shorter != truck and _is_worse(problem, day, shorter, truck, if_cheaper)
        kept += truck.trips if stays else shorter.trips
    return tuple(kept)


def _idle_stops(route: Route, unwanted: Flags, routes: Routes) -> set[int]:
    def brings(trip: Route, stop: int) -> bool:
        return any(trip.parts.get(stop, ()))

    empty = {stop for stop in route.parts if not brings(route, stop) and any(brings(other, stop) for other in routes)}
    return empty | {stop for stop in route.stops if unwanted[stop]}


def _is_worse(problem: Problem, day: int, shorter: TruckDay, truck: TruckDay, by_cost: bool) -> bool:
    timed = schedule(problem, day, shorter)
    return not timed.on_time or (by_cost and timed.cost > schedule(problem, day, truck).cost + 1e-9)


def fit_day(problem: Problem, day: int, routes: Routes, levels: list[Ints], priority: Floats) -> tuple[Routes, Ints]:
    """Routes that keep every rule and bring as much of the rising (N, P) levels as they can, changed where needed.

    Whoever is short after loading gets a further visit if it takes one, or else moves to a trip with more room.
    """
    wanted = np.maximum.reduce(levels)
    routes, units = load_routes(problem, day, Roster(problem, day, routes, np.zeros(len(wanted))).routes(), levels)
    for stop in np.argsort(-priority, kind="stable").tolist():
        while (units[stop] < wanted[stop]).any() and (better := _with_more(problem, day, routes, units, wanted, stop)):
            routes, units[stop] = better
    return without_stops(problem, routes, ~loaded(units) & ~(problem.must_visit & (day == 0)), day), units


def _with_more(
    problem: Problem, day: int, routes: Routes, units: Ints, wanted: Ints, stop: int
) -> tuple[Routes, Ints] | None:
    """Routes that bring the retailer more, and its units on them."""
    visits = sum(stop in route.stops for route in routes)
    further = visits < problem.max_visits[stop]
    if not further and visits > 1:
        return None
    if further:
        routes, brought = _with_parts(routes, stop, units[stop]), units[stop]
    else:
        routes, brought = without_stops(problem, routes, np.arange(len(units)) == stop, day), 0 * units[stop]
        if on_routes(problem, routes)[stop]:
            return None
    roster = Roster(problem, day, routes, loads_of(problem, units), trusted=True)
    for drop in _drops_to_try(problem, day, stop, wanted[stop] - brought):
        if (brought + drop).sum() <= units[stop].sum():
            continue
        if placement := roster.cheapest(stop, loads_of(problem, drop), again=True):
            return roster.routes_with(placement, {stop: tuple(drop.tolist())} if brought.any() else {}), brought + drop
    return None


def _with_parts(routes: Routes, stop: int, units: Ints) -> Routes:
    """The retailer's only visit so far states its part, now that there may be another."""
    return tuple(
        replace(route, parts={stop: tuple(units.tolist()), **route.parts}) if stop in route.stops else route
        for route in routes
    )


def _drops_to_try(problem: Problem, day: int, stop: int, units: Ints) -> list[Ints]:
    """Ever smaller parts of `units`, each of which an empty truck of some type could bring."""
    drops = []
    for kind in np.flatnonzero(problem.allowed[stop] & (problem.fleet.count[day] > 0)).tolist():
        most = within_truck(problem, [units[None] * carries(problem)[kind]], problem.fleet.room[kind])[0]
        drops += [(most // problem.case_pack * share).astype(np.int64) * problem.case_pack for share in _SHARES]
    enough = [drop for drop in drops if drop.any() and drop @ problem.volume >= problem.least_drop(day)[stop]]
    return sorted(enough, key=lambda drop: -drop @ problem.volume)
