"""Add stops to routes that exist, or to idle trucks, where it costs least."""

from collections.abc import Iterable

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Route
from solvers.model.trips import drive
from solvers.routing.day import SLACK, Day


class Timetable:
    """Every leg of a day's routes, with when it starts and by when it must end. Trying a stop on all legs is O(legs).

    Leg i < N leaves retailer i; leg N + r leaves the depot on truck r. An idle truck has one leg, depot to depot.
    """

    def __init__(self, problem: Problem, trucks: Ints, routes: Iterable[Route], loads: Floats) -> None:
        self.problem, self.loads = problem, loads.copy()
        self.trucks = list(routes)
        used = np.bincount([route.vehicle_type for route in self.trucks], minlength=len(trucks))
        for kind, idle in enumerate(np.minimum(trucks - used, problem.num_retailers).tolist()):
            self.trucks += [Route(kind, ())] * idle
        self._kinds = np.array([route.vehicle_type for route in self.trucks], dtype=np.int64)
        self.spare = np.zeros(len(self.trucks))
        legs = problem.num_retailers + len(self.trucks)
        self._truck = np.full(legs, -1)
        self._tail, self._head = np.zeros(legs, dtype=np.int64), np.zeros(legs, dtype=np.int64)
        self._starts, self._due = np.zeros(legs), np.zeros(legs)
        for truck in range(len(self.trucks)):
            self._time(truck)

    def routes(self) -> tuple[Route, ...]:
        return tuple(route for route in self.trucks if route.stops)

    def insert(self, stop: int, load: float) -> int | None:
        """Put the stop on a truck with `load` to spare and return that truck, or None if there is no such place."""
        roomy = self.spare + SLACK >= load
        if not roomy.any():
            return None
        legs = np.flatnonzero((self._truck >= 0) & roomy[self._truck])
        cost = self._added_cost(stop, legs)
        if np.isinf(cost.min()):
            return None
        leg = int(legs[cost.argmin()])
        truck = int(self._truck[leg])
        route = self.trucks[truck]
        at = route.stops.index(leg) + 1 if leg < self.problem.num_retailers else 0
        self.trucks[truck] = Route(route.vehicle_type, (*route.stops[:at], stop, *route.stops[at:]))
        self.loads[stop] = load
        self._time(truck)
        return truck

    def squeeze_in(self, stop: int, load: float, least: float) -> None:
        """Insert the stop with as much of `load` as a truck can take, to within a half, but not less than `least`."""
        load = min(load, self.spare.max(initial=0.0))
        while load + SLACK >= least and self.insert(stop, load) is None:
            smaller = self.spare[self.spare + SLACK < load]
            if not smaller.size or load <= least:
                return
            load = min(smaller.max(), max(load / 2, least))

    def _added_cost(self, stop: int, legs: Ints) -> Floats:
        problem, place = self.problem, stop + 1
        tail, head, kind = self._tail[legs], self._head[legs], self._kinds[self._truck[legs]]
        arrival = np.maximum(self._starts[legs] + problem.duration[tail, place], problem.window[stop, 0])
        onward = arrival + problem.service_minutes[stop] + problem.duration[place, head]
        in_time = (arrival <= problem.window[stop, 1] + SLACK) & (onward <= self._due[legs] + SLACK)
        km = problem.distance[tail, place] + problem.distance[place, head] - problem.distance[tail, head]
        cost = km * problem.fleet.cost_per_km[kind] + (tail == head) * problem.fleet.fixed_cost[kind]
        return np.where(in_time, cost, np.inf)

    def _time(self, truck: int) -> None:
        problem, route = self.problem, self.trucks[truck]
        stops = np.array(route.stops, dtype=np.int64)
        legs = np.append(problem.num_retailers + truck, stops)
        tails, heads = np.append(0, stops + 1), np.append(stops + 1, 0)
        self._truck[legs], self._tail[legs], self._head[legs] = truck, tails, heads
        self._starts[stops] = np.array(drive(problem, route).arrivals) + problem.service_minutes[stops]
        # Minutes of work from the first stop to each later one turn every deadline into one for the stops before it.
        ahead = np.append(0.0, (problem.service_minutes[stops] + problem.duration[tails[1:], heads[1:]]).cumsum())
        deadlines = np.append(problem.window[stops, 1], problem.fleet.max_minutes[route.vehicle_type])
        self._due[legs] = np.minimum.accumulate((deadlines - ahead)[::-1])[::-1] + ahead
        self.spare[truck] = problem.fleet.capacity[route.vehicle_type] - self.loads[stops].sum()


def insert_left_out(day: Day, routes: list[Route]) -> tuple[Route, ...]:
    """Add the day's missing stops that still fit, highest priority first."""
    if not (waiting := day.left_out(routes)):
        return tuple(routes)
    timetable = Timetable(day.problem, day.trucks, routes, day.loads)
    for stop in waiting:
        timetable.insert(stop, day.loads[stop])
    return timetable.routes()
