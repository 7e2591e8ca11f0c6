"""The previous plan, in today's numbering, for a solver to start from."""

import datetime as dt
from dataclasses import replace

from service.core.depot.request import PlanRequest
from service.core.planning.trucks import Trucks
from solvers.model.problem import Problem
from solvers.model.solution import Route, Routes, Solution

NamedRoute = tuple[str, str | None, list[str]]  # vehicle type, vehicle, retailers


def warm_start(request: PlanRequest, problem: Problem, trucks: Trucks | None = None) -> Solution | None:
    """Routes only, as stock has moved since. Stops that are gone are left out, and an idle truck stands in for one."""
    previous, trucks = request.previous, trucks or Trucks(request)
    if previous is None:
        return None
    named: dict[dt.date, list[NamedRoute]] = {
        day.date: [(route.vehicle_type, route.vehicle, route.retailers) for route in day.routes]
        for day in previous.outlook
    }
    named[previous.date] = [
        (route.vehicle_type, route.vehicle, [stop.retailer for stop in route.stops]) for route in previous.routes
    ]
    rows = {retailer.id: row for row, retailer in enumerate(request.network.retailers)}
    kinds = {vehicles.id: kind for kind, vehicles in enumerate(request.network.fleet)}

    def routes_on(day: int) -> Routes:
        trips: dict[tuple[int, str], list[tuple[int, ...]]] = {}
        for index, (vehicle_type, vehicle, retailers) in enumerate(named.get(request.date + dt.timedelta(day), ())):
            stops = tuple(rows[name] for name in retailers if name in rows and problem.deliverable[rows[name], day])
            if stops and vehicle_type in kinds:
                trips.setdefault((kinds[vehicle_type], vehicle or str(index)), []).append(stops)
        count, routes = problem.fleet.count[day], []
        own = {key: place for key in trips if (place := trucks.place_of(key[1], day)) and place[1] < count[place[0]]}
        taken = set(own.values())
        for (kind, vehicle), driven in trips.items():
            idle = ((kind, number) for number in range(count[kind]) if (kind, number) not in taken)
            if place := own.get((kind, vehicle)) or next(idle, None):
                taken.add(place)
                routes += [Route(place[0], stops, place[1]) for stops in driven[: problem.fleet.max_trips[place[0]]]]
        return tuple(routes)

    routes = tuple(routes_on(day) for day in range(problem.num_days))
    return replace(Solution.empty(problem), routes=routes, notes=previous.solver_notes)
