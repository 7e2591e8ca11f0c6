"""A solution's routes as drivers read them: named trucks, clock times and items."""

import datetime as dt
from collections import Counter

import numpy as np

from schemas import plan as published
from service.core.depot.request import PlanRequest
from service.core.planning.trucks import Trucks
from service.core.planning.windows import day_start
from solvers.model.arrays import Ints
from solvers.model.loads import trip_load
from solvers.model.problem import Problem
from solvers.model.schedule import Trip, schedule
from solvers.model.solution import Route, Solution, TruckDay, truck_days


class Itinerary:
    def __init__(self, request: PlanRequest, problem: Problem, solution: Solution, trucks: Trucks) -> None:
        self._request, self._problem, self._solution, self._trucks = request, problem, solution, trucks
        self._network = request.network
        self._start = day_start(request.network, request.date)

    def routes(self, by_number: bool = False) -> list[published.Route]:
        """The first day's. `by_number` gives each truck the name that its number stands for."""
        days = truck_days(self._solution.routes[0])
        if by_number or self._problem.fleet.ready_at or self._problem.habits is not None:
            names = [self._trucks.names(truck.vehicle_type)[truck.truck] for truck in days]
        else:
            names = self._names_as_before(days)
        return [route for truck, vehicle in zip(days, names, strict=True) for route in self._trips(truck, vehicle)]

    def _trips(self, truck: TruckDay, vehicle: str) -> list[published.Route]:
        driven, timed = self._trucks.driven.get(vehicle), schedule(self._problem, 0, truck)
        numbered = enumerate(zip(truck.trips, timed.trips, strict=True), driven[-1].trip + 1 if driven else 1)
        first, *later = (self._route(route, trip, vehicle, number) for number, (route, trip) in numbered)
        if driven:  # the time since it came back is paid, and is its break
            fleet, kind, back = self._problem.fleet, truck.vehicle_type, driven[-1].return_at
            minutes = (first.departure - back).total_seconds() / 60
            rest = published.Break(start=back, minutes=round(minutes - fleet.reload_minutes, 2))
            breaks = [rest, *first.breaks] if np.isfinite(fleet.break_after[kind]) else []
            cost = round(first.cost + minutes / 60 * fleet.cost_per_hour.item(kind), 2)
            first = first.model_copy(update={"breaks": breaks, "cost": cost})
        return [first, *later]

    def outlook(self, day: int) -> list[published.OutlookRoute]:
        problem, units = self._problem, self._solution.quantities[:, :, day]
        products = self._network.products
        shipped = sorted(np.flatnonzero(units.any(axis=0)).tolist(), key=lambda column: products[column].id)
        return [
            published.OutlookRoute(
                vehicle_type=self._network.fleet[route.vehicle_type].id,
                retailers=[self._network.retailers[stop].id for stop in route.stops],
                distance_km=round(trip.km, 2),
                load=round(float(route.drops(units).sum(axis=0) @ problem.volume), 3),
                vehicle=None
                if route.truck is None
                else f"{self._network.fleet[route.vehicle_type].id}-{truck.truck + 1}",
                drops=route.drops(units)[:, shipped].tolist(),
            )
            for truck in truck_days(self._solution.routes[day])
            for route, trip in zip(truck.trips, schedule(problem, day, truck).trips, strict=True)
        ]

    def _route(self, route: Route, trip: Trip, vehicle: str, number: int) -> published.Route:
        problem, drops = self._problem, route.drops(self._solution.quantities[:, :, 0])
        places = [0, *(stop + 1 for stop in route.stops)]
        stops = [
            published.Stop(
                retailer=self._network.retailers[stop].id,
                arrival=self._clock(arrival),
                departure=self._clock(arrival + problem.service_minutes[stop]),
                distance_km=round(float(problem.distance[before, stop + 1]), 2),
                items=self._items(drop),
            )
            for stop, arrival, before, drop in zip(route.stops, trip.arrivals, places, drops, strict=False)
        ]
        volume, *loads = trip_load(problem, drops).round(3).tolist()
        capacity, *limits = problem.fleet.room[route.vehicle_type].tolist()
        measures = self._network.measures
        return published.Route(
            vehicle=vehicle,
            vehicle_type=self._network.fleet[self._trucks.network_kind(route.vehicle_type)].id,
            distance_km=round(trip.km, 2),
            load=volume,
            capacity=capacity,
            cost=round(trip.cost, 2),
            departure=self._clock(trip.departure),
            return_at=self._clock(trip.back),
            stops=stops,
            trip=number,
            breaks=[published.Break(start=self._clock(at), minutes=round(minutes, 2)) for at, minutes in trip.breaks],
            loads=dict(zip(measures, loads, strict=True)),
            limits={name: most for name, most in zip(measures, limits, strict=True) if np.isfinite(most)},
        )

    def _items(self, drop: Ints) -> dict[str, int]:
        return {
            product.id: units for product, units in zip(self._network.products, drop.tolist(), strict=True) if units
        }

    def _clock(self, minutes: float) -> dt.datetime:
        """With a fixed offset, so that the plan equals itself after a trip through JSON."""
        local = (self._start + dt.timedelta(seconds=round(60 * minutes))).astimezone(self._network.depot.zone)
        return local.replace(tzinfo=dt.timezone(local.utcoffset() or dt.timedelta()), fold=0)

    def _names_as_before(self, days: list[TruckDay]) -> list[str]:
        """Where it can, a truck keeps the retailers that it had in the previous plan."""
        previous, trucks = self._request.previous, self._trucks
        drove_to = {
            stop.retailer: route.vehicle for route in (previous.routes if previous else ()) for stop in route.stops
        }
        shared = Counter(
            (index, drove_to.get(self._network.retailers[stop].id, ""))
            for index, truck in enumerate(days)
            for route in truck.trips
            for stop in route.stops
        )
        named, taken = [""] * len(days), set[str]()
        for (index, vehicle), _ in shared.most_common():
            fits = trucks.is_free(vehicle) and trucks.kind_of(vehicle) == days[index].vehicle_type
            if fits and not named[index] and vehicle not in taken:
                named[index] = vehicle
                taken.add(vehicle)
        for index, truck in enumerate(days):
            named[index] = named[index] or next(name for name in trucks.names(truck.vehicle_type) if name not in taken)
            taken.add(named[index])
        return named
