"""Clarke and Wright's savings, with windows, one-way distances and a mixed fleet."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.schedule import drive
from solvers.model.segments import SLACK, Segment, Shift, unloading
from solvers.model.solution import Route
from solvers.routing.day import Day
from solvers.routing.roster import insert_left_out

NEIGHBOURS = 16  # joins tried for each route end in a round
ALL_PAIRS_UP_TO = 120
_ROWS_AT_ONCE = 64


class _Run(NamedTuple):
    """Stops in a row."""

    first: int  # places
    last: int
    km: float
    timing: Segment


@dataclass(slots=True, eq=False)
class _Tour:
    places: list[int]
    load: float
    forward: _Run
    backward: _Run

    def ending_at(self, place: int) -> "_Tour":
        return self if self.forward.last == place else self.turned()

    def turned(self) -> "_Tour":
        return _Tour(self.places[::-1], self.load, self.backward, self.forward)


def savings_routes(day: Day) -> tuple[Route, ...]:
    """Fill the largest trucks first; what their best routes leave goes to the next type, then into any gap."""
    problem, routes = day.problem, list[Route]()
    waiting = day.stops
    for kind in np.argsort(-problem.fleet.capacity, kind="stable").tolist():
        if day.trucks[kind] and (stops := day.within_reach(waiting, kind)).size:
            built = _Merger(day, kind, stops).routes()
            built.sort(key=lambda route: -day.priority[list(route.stops)].sum())
            routes += built[: day.trucks[kind] * problem.fleet.max_trips[kind]]
            waiting = np.array(day.left_out(routes), dtype=np.int64)
    return _on_cheapest_trucks(day, insert_left_out(day, routes))


class _Merger:
    """Joins one-stop routes end to end for one vehicle type, in order of distance saved. A join costs O(1) to test."""

    def __init__(self, day: Day, kind: int, stops: Ints) -> None:
        problem = self.problem = day.problem
        self.kind, self.trucks, self.count = kind, int(day.trucks[kind]), len(stops)
        self.capacity = float(problem.fleet.capacity[kind]) + SLACK
        self.shift = Shift.of(problem, kind)
        self.by_end: dict[int, _Tour] = {}
        for stop in stops.tolist():
            run = _Run(stop + 1, stop + 1, 0.0, unloading(problem, stop, day.number))
            self.by_end[stop + 1] = _Tour([stop + 1], day.loads.item(stop), run, run)

    def routes(self) -> list[Route]:
        while self.count > 1:
            before, ends = self.count, np.array(sorted(self.by_end))
            for tail, head in _pairs_by_saving(self.problem, ends):
                front, back = self.by_end.get(tail), self.by_end.get(head)
                if front and back and front is not back and front.load + back.load <= self.capacity:
                    self._join(front.ending_at(tail), back.ending_at(head).turned())
            good_enough = self.count <= self.trucks and self.count > 0.9 * before
            if self.count == before or good_enough or len(ends) <= ALL_PAIRS_UP_TO:
                break
        tours = dict.fromkeys(self.by_end.values())
        return [Route(self.kind, tuple(place - 1 for place in tour.places)) for tour in tours]

    def _join(self, front: _Tour, back: _Tour) -> None:
        forward, backward = self._then(front.forward, back.forward), self._then(back.backward, front.backward)
        forward_km, backward_km = self._tour_km(forward), self._tour_km(backward)
        km = min(forward_km, backward_km)
        if km == np.inf or (self.count <= self.trucks and not self._pays(front, back, km)):
            return
        joined = _Tour(front.places + back.places, front.load + back.load, forward, backward)
        del self.by_end[front.forward.last], self.by_end[back.forward.first]
        self.by_end[forward.first] = self.by_end[forward.last] = joined if km == forward_km else joined.turned()
        self.count -= 1

    def _pays(self, front: _Tour, back: _Tour, km: float) -> bool:
        apart = sum(min(self._tour_km(tour.forward), self._tour_km(tour.backward)) for tour in (front, back))
        fleet = self.problem.fleet
        return km <= apart or bool((km - apart) * fleet.cost_per_km[self.kind] <= fleet.fixed_cost[self.kind])

    def _then(self, front: _Run, back: _Run) -> _Run:
        km, minutes = (
            self.problem.distance.item(front.last, back.first),
            self.problem.duration.item(front.last, back.first),
        )
        return _Run(front.first, back.last, front.km + km + back.km, front.timing.then(minutes, back.timing))

    def _tour_km(self, run: _Run) -> float:
        """From the depot and back; infinite if that cannot be done in time."""
        distance, duration, shift = self.problem.distance, self.problem.duration, self.shift
        if not shift.allows(shift.start.then(duration.item(0, run.first), run.timing), duration.item(run.last, 0)):
            return np.inf
        return float(distance.item(0, run.first) + run.km + distance.item(run.last, 0))


def _pairs_by_saving(problem: Problem, ends: Ints) -> Iterator[tuple[int, int]]:
    """Pairs of places, each once, largest saving first. Among many ends, only near neighbours are paired."""
    distance = problem.distance
    if len(ends) <= ALL_PAIRS_UP_TO:
        tails, heads = (ends[side] for side in np.nonzero(ends[:, None] < ends))
    else:
        blocks = np.split(ends, range(_ROWS_AT_ONCE, len(ends), _ROWS_AT_ONCE))
        near = [_nearest(distance[block].take(ends, axis=1)) for block in blocks]
        one, other = np.repeat(ends, NEIGHBOURS + 1), ends[np.concatenate([rows.ravel() for rows in near])]
        codes = np.unique(np.minimum(one, other) * len(distance) + np.maximum(one, other))
        tails, heads = np.divmod(codes, len(distance))
    saving = np.maximum(
        distance[tails, 0] + distance[0, heads] - distance[tails, heads],
        distance[heads, 0] + distance[0, tails] - distance[heads, tails],
    )
    order = np.argsort(-saving, kind="stable")
    return zip(tails[order].tolist(), heads[order].tolist(), strict=True)


def _nearest(km: Floats) -> Ints:
    return np.argpartition(km, NEIGHBOURS)[:, : NEIGHBOURS + 1].copy()


def _on_cheapest_trucks(day: Day, routes: tuple[Route, ...]) -> tuple[Route, ...]:
    """Move each route to a cheaper type of truck that stands idle and can drive it."""
    fleet = day.problem.fleet
    if fleet.num_types == 1 or any(route.truck is not None for route in routes):
        return routes
    idle = day.trucks - np.bincount([route.vehicle_type for route in routes], minlength=fleet.num_types)
    moved = []
    for route in routes:
        idle[route.vehicle_type] += 1
        costs = fleet.fixed_cost + drive(day.problem, route, day.number).km * fleet.cost_per_km
        others = (Route(kind, route.stops) for kind in np.argsort(costs, kind="stable").tolist() if idle[kind])
        moved.append(next(other for other in others if other == route or day.can_drive(other)))
        idle[moved[-1].vehicle_type] -= 1
    return tuple(moved)
