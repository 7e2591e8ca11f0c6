"""The trouble of changing a first day that has been published: which stops change, and the price of each."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Flags, Ints
from solvers.model.habits import Habits
from solvers.model.problem import Problem
from solvers.model.solution import Routes, Solution, truck_days
from solvers.routing.loading import on_routes

_SHARE_OF_A_STOP = 0.5


class FirstDay(NamedTuple):
    routes: Routes
    units: Ints  # (N, P)

    @classmethod
    def of(cls, solution: Solution) -> "FirstDay":
        return cls(solution.routes[0], solution.quantities[:, :, 0])


def price_of_a_change(problem: Problem, transport: float, stops: int) -> float:
    """Half of what the plan's mean stop costs in transport; without stops, half of a drive to the median retailer."""
    if stops:
        return _SHARE_OF_A_STOP * transport / stops
    return _SHARE_OF_A_STOP * float(np.median(problem.distance[0, 1:]) * problem.fleet.cost_per_km.mean())


def changed_stops(before: FirstDay, after: FirstDay) -> Flags:
    """(N,): retailers that are added or dropped, or get other units, another truck or another turn on it."""
    old, new = _trucks_by_stop(before.routes), _trucks_by_stop(after.routes)
    staying = {stop for stop, trucks in old.items() if new.get(stop) == trucks}
    changed: Flags = (before.units != after.units).any(axis=1)
    changed[list((old.keys() | new.keys()) - staying)] = True
    changed[[stop for _, stop in _legs(after.routes, staying) - _legs(before.routes, staying)]] = True
    return changed


def _trucks_by_stop(routes: Routes) -> dict[int, list[tuple[int, int]]]:
    trucks: dict[int, list[tuple[int, int]]] = {}
    for truck in sorted(truck_days(routes), key=lambda truck: truck[:2]):
        for stop in (stop for trip in truck.trips for stop in trip.stops):
            trucks.setdefault(stop, []).append(truck[:2])
    return trucks


def _legs(routes: Routes, among: set[int]) -> set[tuple[int, int]]:
    trips = ([stop for stop in route.stops if stop in among] for route in routes)
    return {leg for stops in trips for leg in zip([-1, *stops], stops, strict=False)}


def charging_for_changes(problem: Problem, routes: Routes, price: float, released: Flags) -> Problem:
    """The problem with `price` on each stop that is added to these routes, dropped, or given to another truck.

    A `released` retailer may be dropped for nothing, and is expected back if it has no stop.
    """
    usual = problem.habits or Habits.none(problem.num_retailers, problem.num_days)
    habits, visited = Habits(*(values.copy() for values in vars(usual).values())), on_routes(problem, routes)
    for stop, trucks in _trucks_by_stop(routes).items():
        if len(trucks) == 1:
            habits.vehicle_type[stop, 0], habits.truck[stop, 0] = trucks[0]
            habits.switch[stop, 0] = max(price, habits.switch[stop, 0])
    habits.toll[:, 0] += price * np.where(released, np.where(visited, 0, -1), np.where(visited, -1, 1))
    return replace(problem, habits=habits)


def on_the_same_trucks(problem: Problem, routes: Routes, before: Routes) -> Routes:
    """Trucks that are alike swap numbers, so that as many stops as possible keep the truck that they had."""
    fleet, trucks, had = problem.fleet, truck_days(routes), _trucks_by_stop(before)
    shared = Counter(
        (index, number)
        for index, truck in enumerate(trucks)
        for trip in truck.trips
        for stop in trip.stops
        for kind, number in had.get(stop, ())
        if kind == truck.vehicle_type and number < fleet.count[0, kind]
    )
    places = [truck[:2] for truck in trucks]
    settled: set[int] = set()
    for (index, number), _ in shared.most_common():
        wanted = places[index][0], number
        holder = places.index(wanted) if wanted in places else None
        if index in settled or holder in settled or fleet.earliest(0, *wanted) != fleet.earliest(0, *places[index]):
            continue
        if holder is not None:
            places[holder] = places[index]
        places[index] = wanted
        settled.add(index)
    return tuple(replace(trip, truck=at[1]) for truck, at in zip(trucks, places, strict=True) for trip in truck.trips)
