"""The rules that one day's routes break: of trucks, loads, visits and time."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from solvers.model.arrays import TOLERANCE, Ints
from solvers.model.loads import trip_load
from solvers.model.problem import Problem
from solvers.model.schedule import Schedule
from solvers.model.solution import Route, TruckDay
from solvers.model.violations import Violation

_FAULTS = {
    "no_road": "is on a leg that has no road",
    "window": "reached after its window",
    "shift": "a truck of type {{vehicle_type}} is back after its shift",
    "route_length": "a route of {minutes:.0f} minutes",
    "break": "a truck of type {{vehicle_type}} has no time for its break",
}


def route_violations(
    problem: Problem, day: int, trucks: list[TruckDay], schedules: list[Schedule], units: Ints
) -> Iterator[Violation]:
    """`units` are the day's (N, P) deliveries, and `schedules` those of the `trucks`."""
    count = problem.fleet.count[day]
    for kind, used in Counter(truck.vehicle_type for truck in trucks).items():
        needed = max(used, 1 + max(truck.truck for truck in trucks if truck.vehicle_type == kind))
        if needed > count[kind]:
            text = f"{needed} routes for {count[kind]} trucks of type {{vehicle_type}}"
            yield Violation("fleet", day, text, vehicle_type=kind)
    yield from _visit_violations(problem, day, [route for truck in trucks for route in truck.trips], units)
    for truck, timed in zip(trucks, schedules, strict=True):
        for rule, text, retailer, measure in _truck_faults(problem, day, truck, timed, units):
            yield Violation(rule, day, text, retailer, None, truck.vehicle_type, truck.truck, measure)
    if (picked := units.sum(axis=0) @ problem.volume) > problem.daily_limit[day] + TOLERANCE:
        yield Violation("daily_limit", day, f"a volume of {picked:g} to pick, of at most {problem.daily_limit[day]:g}")


def _visit_violations(problem: Problem, day: int, routes: list[Route], units: Ints) -> Iterator[Violation]:
    shared = {stop for route in routes for stop in route.parts}
    for retailer, visits in Counter(stop for route in routes for stop in route.stops).items():
        if visits > problem.max_visits[retailer]:
            yield Violation("one_visit", day, f"visited {visits} times", retailer)
        elif visits > 1 or retailer in shared:
            parts = [
                np.array(route.parts.get(stop, units[stop]))
                for route in routes
                for stop in route.stops
                if stop == retailer
            ]
            if (sum(parts) != units[retailer]).any() or any((part < 0).any() for part in parts):
                yield Violation("split", day, "its visits do not add up to its delivery", retailer)
            elif any((part % problem.case_pack).any() for part in parts):
                yield Violation("case_pack", day, "a visit does not bring whole cases", retailer)
        if not problem.deliverable[retailer, day]:
            yield Violation("delivery_day", day, "takes no delivery that day", retailer)


def _truck_faults(
    problem: Problem, day: int, truck: TruckDay, timed: Schedule, units: Ints
) -> Iterator[tuple[str, str, int | None, int | None]]:
    """Rule, text, retailer and measure."""
    fleet, kind, least = problem.fleet, truck.vehicle_type, problem.least_drop(day)
    if len(truck.trips) > fleet.max_trips[kind]:
        yield "trips", f"{len(truck.trips)} trips by a truck that may drive {fleet.max_trips[kind]}", None, None
    for route in truck.trips:
        if not route.stops:
            yield "empty_route", "a route has no stop", None, None
        drops = route.drops(units)
        load, room = trip_load(problem, drops), fleet.room[kind]
        for measure in np.flatnonzero(load > room + TOLERANCE).tolist():
            text = f"a load of {load[measure]:g}{' {measure}' if measure else ''} on a truck for {room[measure]:g}"
            yield "capacity", text, None, measure - 1 if measure else None
        for stop, volume in zip(route.stops, (drops @ problem.volume).tolist(), strict=True):
            if not problem.allowed[stop, kind]:
                yield "vehicle_type", "a truck of type {vehicle_type} may not call", stop, None
            if 0 < volume < least[stop] - TOLERANCE:
                yield "min_drop", f"a drop of {volume:g}, below the least of {least[stop]:g}", stop, None
    for fault in timed.faults:
        yield fault.rule, _FAULTS[fault.rule].format(minutes=timed.minutes), fault.retailer, None
