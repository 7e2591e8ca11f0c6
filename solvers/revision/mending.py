"""The smallest repairs of a first day that new instructions or reports have broken."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.loads import trip_load, within_truck
from solvers.model.problem import Problem
from solvers.model.route_audit import route_violations
from solvers.model.schedule import schedule
from solvers.model.shelves import Shelves
from solvers.model.solution import Routes, TruckDay, truck_days
from solvers.repair import first_day_need, worth_bringing
from solvers.revision.trouble import FirstDay
from solvers.routing.loading import fit_day, on_routes
from solvers.routing.roster import Roster

_OF_THE_TRUCK = {"capacity", "vehicle_type", "trips", "window", "shift", "route_length", "break"}


def rehoused(problem: Problem, day: FirstDay) -> FirstDay:
    """The day of each truck that cannot drive goes whole to an idle one: of its type, or else the cheapest able to."""
    count, trucks = problem.fleet.count[0], truck_days(day.routes)
    taken = {truck[:2] for truck in trucks}
    housed = [truck for truck in trucks if truck.truck < count[truck.vehicle_type]]
    for truck in (truck for truck in trucks if truck.truck >= count[truck.vehicle_type]):
        ranked = [(_rank(problem, other, truck, day.units), other) for other in _stand_ins(problem, truck, taken)]
        (unable, other_type, _), best = min(ranked, key=lambda pair: pair[0], default=((True, True, 0.0), truck))
        housed.append(truck if unable and other_type else best)
        taken.add(housed[-1][:2])
    routes = (replace(trip, vehicle_type=kind, truck=number) for kind, number, trips in housed for trip in trips)
    return day._replace(routes=tuple(routes))


def _stand_ins(problem: Problem, truck: TruckDay, taken: set[tuple[int, int]]) -> Iterator[TruckDay]:
    """The same trips on each type's idle truck that is ready first."""
    fleet = problem.fleet
    for kind, available in enumerate(fleet.count[0].tolist()):
        idle = [(fleet.earliest(0, kind, n), n) for n in range(available) if (kind, n) not in taken]
        if idle:
            yield TruckDay(kind, min(idle)[1], tuple(replace(trip, vehicle_type=kind) for trip in truck.trips))


def _rank(problem: Problem, stand_in: TruckDay, truck: TruckDay, units: Ints) -> tuple[bool, bool, float]:
    timed = schedule(problem, 0, stand_in)
    unable = any(found.rule in _OF_THE_TRUCK for found in route_violations(problem, 0, [stand_in], [timed], units))
    return unable, stand_in.vehicle_type != truck.vehicle_type, timed.cost


def repairs(problem: Problem, day: FirstDay) -> Iterator[FirstDay]:
    """Ways to bring what was planned and what is newly asked for. Supply and fair shares are left to `enforce`.

    They differ where a trip lacks room: the stop moves, its largest neighbour gives way, or all on the trip do.
    """
    fixed = problem.fixed_delivery >= 0
    room, useful = Shelves(problem).room(), worth_bringing(problem)
    kept, useful = np.minimum(day.units, room), np.where(useful.any(axis=1, keepdims=True), useful, room)
    new = problem.must_visit & ~on_routes(problem, day.routes) & ~(problem.fixed_delivery > 0).any(axis=1)
    wanted = np.where(fixed, problem.fixed_delivery, np.where(new[:, None], useful, kept))
    wanted *= problem.deliverable[:, :1]
    kept = np.minimum(kept, wanted)
    asked = problem.must_visit | (problem.fixed_delivery > 0).any(axis=1)
    need: Floats = first_day_need(problem) @ problem.volume
    priority = need + asked * (need.max(initial=0) + 1)
    yield FirstDay(*fit_day(problem, 0, day.routes, [kept, wanted], priority))
    if (wanted > kept).any():
        routes, units = fit_day(problem, 0, day.routes, [kept], priority)
        routes = _with_cheapest_stops(problem, routes, np.flatnonzero(asked & problem.deliverable[:, 0]))
        grown = np.where(asked[:, None], wanted, units)
        yield FirstDay(routes, _cut_in_turn(problem, routes, grown, units, ~fixed & (grown > units)))
        yield FirstDay(routes, _cut_in_turn(problem, routes, grown, 0 * units, ~fixed & ~asked[:, None]))
        yield FirstDay(routes, grown)


def _with_cheapest_stops(problem: Problem, routes: Routes, stops: Ints) -> Routes:
    """Whatever the room on the trip."""
    roster = Roster(problem, 0, routes, np.zeros(problem.num_retailers), trusted=True)
    for stop in stops[~on_routes(problem, routes)[stops]].tolist():
        roster.insert(stop, 0.0)
    return roster.routes()


def _cut_in_turn(problem: Problem, routes: Routes, units: Ints, floor: Ints, may_cut: Flags) -> Ints:
    """(N, P) units, cut towards `floor` on overloaded trips one stop at a time, the largest first."""
    units = units.copy()
    for route in routes:
        room = problem.fleet.room[route.vehicle_type]
        for stop in sorted(set(route.stops) - route.parts.keys(), key=lambda stop: -units[stop] @ problem.volume):
            if (trip_load(problem, route.drops(units)) <= room + TOLERANCE).all():
                break
            least = np.where(may_cut[stop], floor[stop], units[stop])
            spare = room - trip_load(problem, route.without({stop}).drops(units))
            units[stop] = np.maximum(
                within_truck(problem, [least[None], units[[stop]]], np.maximum(spare, 0))[0], least
            )
    return units
