"""The previous plan, in today's numbering, for a solver to start from."""

import datetime as dt
from dataclasses import replace

from service.core.depot.request import PlanRequest
from solvers.model.problem import Problem
from solvers.model.solution import Route, Solution

NamedRoute = tuple[str, list[str]]  # vehicle type, retailers


def warm_start(request: PlanRequest, problem: Problem) -> Solution | None:
    """Routes only, as stock has moved since. Stops and trucks that are gone are left out."""
    previous = request.previous
    if previous is None:
        return None
    named: dict[dt.date, list[NamedRoute]] = {
        day.date: [(route.vehicle_type, route.retailers) for route in day.routes] for day in previous.outlook
    }
    named[previous.date] = [(route.vehicle_type, [stop.retailer for stop in route.stops]) for route in previous.routes]
    rows = {retailer.id: row for row, retailer in enumerate(request.network.retailers)}
    kinds = {trucks.id: kind for kind, trucks in enumerate(request.network.fleet)}

    def routes_on(day: int) -> tuple[Route, ...]:
        idle, routes = problem.fleet.count[day].copy(), []
        for vehicle_type, retailers in named.get(request.date + dt.timedelta(days=day), ()):
            stops = tuple(rows[name] for name in retailers if name in rows and problem.deliverable[rows[name], day])
            if stops and vehicle_type in kinds and idle[kinds[vehicle_type]] > 0:
                idle[kinds[vehicle_type]] -= 1
                routes.append(Route(kinds[vehicle_type], stops))
        return tuple(routes)

    routes = tuple(routes_on(day) for day in range(problem.num_days))
    return replace(Solution.empty(problem), routes=routes, notes=previous.solver_notes)
