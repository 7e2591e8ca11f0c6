"""A solution's first day as drivers read it: named trucks, clock times and items."""

import datetime as dt
from collections import Counter

from schemas import plan as published
from service.core.depot.request import PlanRequest
from service.core.ledger.calendar import local_instant
from solvers.model.problem import Problem
from solvers.model.solution import Route, Solution
from solvers.model.trips import drive


class Itinerary:
    def __init__(self, request: PlanRequest, problem: Problem, solution: Solution) -> None:
        self._request, self._problem, self._solution = request, problem, solution
        self._network = request.network
        self._departure = local_instant(request.network.depot, request.date, request.network.depot.departure)

    def routes(self, free_vehicles: dict[str, int]) -> list[published.Route]:
        routes = self._solution.routes[0]
        return [self.route(routes[number], vehicle) for number, vehicle in self._vehicles(free_vehicles).items()]

    def route(self, route: Route, vehicle: str) -> published.Route:
        problem, trip = self._problem, drive(self._problem, route)
        places = [0, *(stop + 1 for stop in route.stops)]
        stops = [
            published.Stop(
                retailer=self._network.retailers[stop].id,
                arrival=self._clock(arrival),
                departure=self._clock(arrival + problem.service_minutes[stop]),
                distance_km=round(float(problem.distance[before, stop + 1]), 2),
                items=self._items(stop),
            )
            for stop, arrival, before in zip(route.stops, trip.arrivals, places, strict=False)
        ]
        return published.Route(
            vehicle=vehicle,
            vehicle_type=self._network.fleet[route.vehicle_type].id,
            distance_km=round(trip.km, 2),
            load=load_of(problem, self._solution, route, 0),
            capacity=float(problem.fleet.capacity[route.vehicle_type]),
            cost=round(trip.cost, 2),
            departure=self._clock(0),
            return_at=self._clock(trip.minutes),
            stops=stops,
        )

    def _items(self, stop: int) -> dict[str, int]:
        quantities = zip(self._network.products, self._solution.quantities[stop, :, 0].tolist(), strict=True)
        return {product.id: units for product, units in quantities if units}

    def _clock(self, minutes: float) -> dt.datetime:
        """With a fixed offset, so that the plan equals itself after a trip through JSON."""
        local = (self._departure + dt.timedelta(seconds=round(60 * minutes))).astimezone(self._network.depot.zone)
        return local.replace(tzinfo=dt.timezone(local.utcoffset() or dt.timedelta()), fold=0)

    def _vehicles(self, free_vehicles: dict[str, int]) -> dict[int, str]:
        """A truck for each route. Where it can, a truck keeps the retailers it had in the previous plan."""
        routes, previous = self._solution.routes[0], self._request.previous
        drove_to = {
            stop.retailer: route.vehicle for route in (previous.routes if previous else ()) for stop in route.stops
        }
        shared = Counter(
            (number, drove_to.get(self._network.retailers[stop].id, ""))
            for number, route in enumerate(routes)
            for stop in route.stops
        )
        idle = dict(free_vehicles)
        named: dict[int, str] = {}
        for (number, vehicle), _ in shared.most_common():
            if number not in named and idle.get(vehicle) == routes[number].vehicle_type:
                named[number] = vehicle
                del idle[vehicle]
        for number, route in enumerate(routes):
            if number not in named:
                named[number] = next(vehicle for vehicle, kind in idle.items() if kind == route.vehicle_type)
                del idle[named[number]]
        return named


def load_of(problem: Problem, solution: Solution, route: Route, day: int) -> float:
    return round(float(solution.quantities[list(route.stops), :, day].sum(axis=0) @ problem.volume), 3)
