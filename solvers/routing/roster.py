"""One day's trucks and their trips, kept drivable while stops are added where they cost least."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.loads import trip_load
from solvers.model.problem import Problem
from solvers.model.schedule import schedule
from solvers.model.segments import SLACK
from solvers.model.solution import Route, Routes, TruckDay, truck_days
from solvers.routing.day import Day
from solvers.routing.legs import KIND, NEW_TRIP, POSITION, SPARE, added_costs, legs_of

_EXACT_TRIES = 12  # places checked by the full schedule, cheapest first, before a stop is given up


class Placement(NamedTuple):
    truck: TruckDay  # with the stop
    trip: int
    cost: float  # that it adds


class Roster:
    """`loads` is (N,) volume or (N, 1 + M). Unless the routes are `trusted`, what cannot be driven is left out."""

    def __init__(self, problem: Problem, day: int, routes: Iterable[Route], loads: Floats, trusted: bool = False):
        self.problem, self.day = problem, day
        self.loads = np.zeros((problem.num_retailers, problem.fleet.room.shape[1]))
        self.loads[:, : 1 if loads.ndim == 1 else None] = loads[:, None] if loads.ndim == 1 else loads
        self._trucks: dict[tuple[int, int], TruckDay] = {}
        self._legs: dict[tuple[int, int], Floats] = {}
        self._table: Floats | None = None
        without_truck: list[Route] = []
        routes = tuple(routes)
        self._keeps_numbers = bool(routes) and all(route.truck is not None for route in routes)
        for truck in truck_days(routes):
            if trusted:
                self._put(truck)
                continue
            most = problem.fleet.max_trips[truck.vehicle_type]
            most *= truck.truck < problem.fleet.count[day, truck.vehicle_type]
            self._put(self._drivable(truck._replace(trips=truck.trips[:most])))
            without_truck += truck.trips[most:]
        for route in without_truck:
            self._add_trip(route)

    def routes(self) -> Routes:
        """Routes name their truck only where it matters which one drives, or where all that were given did."""
        named = self._keeps_numbers or bool(self.problem.fleet.ready_at) or self.problem.habits is not None
        return tuple(
            replace(route, vehicle_type=kind, truck=number if named or len(trips) > 1 else None)
            for kind, number, trips in self._trucks.values()
            for route in trips
        )

    def routes_with(self, placement: Placement, parts: dict[int, tuple[int, ...]]) -> Routes:
        """The routes once the placement is made, with these further `parts` on its trip."""
        trips = list(placement.truck.trips)
        trips[placement.trip] = replace(trips[placement.trip], parts={**trips[placement.trip].parts, **parts})
        self._put(placement.truck._replace(trips=tuple(trips)))
        return self.routes()

    @property
    def spare(self) -> Floats:
        """The volume to spare on each trip, and on each that could still be driven."""
        legs = self._all_legs()
        return legs[legs[:, POSITION] <= 0, SPARE]

    def cheapest(self, stop: int, load: float | Floats, again: bool = False) -> Placement | None:
        """The best place with room for `load`. With `again`, on a trip that does not call there yet."""
        legs, load = self._all_legs(), np.atleast_1d(load)
        legs = legs[(legs[:, SPARE : SPARE + len(load)] + SLACK >= load).all(axis=1)]
        costs = added_costs(self.problem, self.day, legs, stop)
        tries = 0
        for row in np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]:
            kind, number, trip, position = legs[row, KIND : POSITION + 1].astype(np.int64).tolist()
            trips = list(self._trucks[kind, number].trips if (kind, number) in self._trucks else ())
            if position == NEW_TRIP:
                trips.insert(trip, Route(kind, (stop,)))
            elif again and stop in trips[trip].stops:
                continue
            else:
                stops = trips[trip].stops
                trips[trip] = replace(trips[trip], stops=(*stops[:position], stop, *stops[position:]))
            truck = TruckDay(kind, number, tuple(trips))
            if self._estimate_is_exact(kind) or schedule(self.problem, self.day, truck).on_time:
                return Placement(truck, trip, float(costs[row]))
            if (tries := tries + 1) == _EXACT_TRIES:
                costs[legs[:, POSITION] != NEW_TRIP] = np.inf
                return self._alone(stop, legs[np.isfinite(costs)])
        return None

    def insert(self, stop: int, load: float | Floats) -> Placement | None:
        if (placement := self.cheapest(stop, load)) is not None:
            self.loads[stop] = 0
            self.loads[stop, : np.size(load)] = load
            self._put(placement.truck)
        return placement

    def room_for(self, stop: int) -> Floats:
        """(1 + M,): the largest load that the stop's only trip could bring it."""
        truck = self._truck_at(stop)
        trip = next(trip for trip in truck.trips if stop in trip.stops)
        return np.maximum(self.problem.fleet.room[truck.vehicle_type] - self._load(trip.without({stop})), 0)

    def saving(self, stop: int) -> float:
        """The transport that leaving out its only visit saves; minus infinity if the shorter day cannot be driven."""
        truck = self._truck_at(stop)
        cost, shorter = schedule(self.problem, self.day, truck).cost, truck.without({stop})
        if not shorter.trips:
            return cost
        timed = schedule(self.problem, self.day, shorter)
        return cost - timed.cost if timed.on_time else -np.inf

    def remove(self, stop: int) -> None:
        truck = self._truck_at(stop)
        del self._trucks[truck[:2]]
        self._legs.pop(truck[:2], None)
        self._table = None
        self._put(truck.without({stop}))

    def set_load(self, stop: int, load: Floats) -> None:
        if (self.loads[stop] != load).any():
            self.loads[stop] = load
            for truck in self._trucks_at(stop):
                self._put(truck)

    def _truck_at(self, stop: int) -> TruckDay:
        return self._trucks_at(stop)[0]

    def _trucks_at(self, stop: int) -> list[TruckDay]:
        return [truck for truck in self._trucks.values() if any(stop in trip.stops for trip in truck.trips)]

    def squeeze_in(self, stop: int, load: float, least: float) -> None:
        """Insert the stop with as much of `load` as a trip can take, to within a half, but not less than `least`."""
        spare = self.spare
        load = min(load, spare.max(initial=0.0))
        while load + SLACK >= least and self.insert(stop, load) is None:
            smaller = spare[spare + SLACK < load]
            if not smaller.size or load <= least:
                return
            load = min(smaller.max(), max(load / 2, least))

    def _alone(self, stop: int, new_trips: Floats) -> Placement | None:
        """On an idle truck, which has the best chance where breaks and gaps between windows get in the way."""
        for kind, number in new_trips[:, KIND : KIND + 2].astype(np.int64).tolist():
            truck = TruckDay(kind, number, (Route(kind, (stop,)),))
            if (kind, number) not in self._trucks and (timed := schedule(self.problem, self.day, truck)).on_time:
                return Placement(truck, 0, timed.cost)
        return None

    def _estimate_is_exact(self, kind: int) -> bool:
        return bool(np.isinf(self.problem.fleet.break_after[kind])) and self.problem.windows_on(self.day).shape[1] == 1

    def _put(self, truck: TruckDay) -> None:
        if truck.trips:
            self._trucks[truck[:2]] = truck
            self._legs.pop(truck[:2], None)
            self._table = None

    def _idle(self) -> list[TruckDay]:
        """The first idle truck of each type, and those that differ from it."""
        fleet, habits, found = self.problem.fleet, self.problem.habits, []
        special = {(kind, number) for day, kind, number in fleet.ready_at if day == self.day}
        special |= set() if habits is None else habits.trucks_on(self.day)
        for kind, available in enumerate(fleet.count[self.day].tolist()):
            first = next(n for n in count() if (kind, n) not in self._trucks and (kind, n) not in special)
            numbers = [first, *sorted(n for k, n in special if k == kind and (kind, n) not in self._trucks)]
            found += [TruckDay(kind, number, ()) for number in numbers if number < available]
        return found

    def _all_legs(self) -> Floats:
        if self._table is None:
            room, tables = self.problem.fleet.room, []
            for truck in (*self._trucks.values(), *self._idle()):
                if truck[:2] not in self._legs:
                    spare = [room[truck.vehicle_type] - self._load(trip) for trip in truck.trips]
                    self._legs[truck[:2]] = legs_of(self.problem, self.day, truck, spare)
                tables.append(self._legs[truck[:2]])
            self._table = np.concatenate(tables) if tables else np.zeros((0, SPARE + room.shape[1]))
        return self._table

    def _load(self, trip: Route) -> Floats:
        load: Floats = self.loads[[stop for stop in trip.stops if stop not in trip.parts]].sum(axis=0)
        return load + trip_load(self.problem, np.array(list(trip.parts.values()))) if trip.parts else load

    def _drivable(self, truck: TruckDay) -> TruckDay:
        """Without the stops that may not be made, and then without those that make it late."""
        problem = self.problem
        may_call = problem.allowed[:, truck.vehicle_type] & problem.deliverable[:, self.day]
        truck = truck.without({stop for trip in truck.trips for stop in trip.stops if not may_call[stop]})
        while truck.trips and (faults := schedule(problem, self.day, truck).faults):
            truck = truck.without({truck.trips[-1].stops[-1] if faults[0].retailer is None else faults[0].retailer})
        return truck

    def _add_trip(self, route: Route) -> None:
        """Give the route to a truck of its type that has the time, if there is one."""
        kind = route.vehicle_type
        if not (self.problem.allowed[route.stops, kind] & self.problem.deliverable[route.stops, self.day]).all():
            return
        for truck in (*self._trucks.values(), *self._idle()):
            if truck.vehicle_type == kind and len(truck.trips) < self.problem.fleet.max_trips[kind]:
                for at in range(len(truck.trips), -1, -1):
                    longer = truck._replace(trips=(*truck.trips[:at], route, *truck.trips[at:]))
                    if schedule(self.problem, self.day, longer).on_time:
                        self._put(longer)
                        return


def insert_left_out(day: Day, routes: Iterable[Route]) -> Routes:
    """Make the routes drivable, and add the day's missing stops that still fit, highest priority first."""
    roster = Roster(day.problem, day.number, routes, day.loads)
    for stop in day.left_out(roster.routes()):
        roster.insert(stop, day.loads[stop])
    return roster.routes()
