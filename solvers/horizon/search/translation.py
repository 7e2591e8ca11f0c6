"""Convert a solution's routes to the search's arrays, and back."""

import numpy as np

from solvers.horizon.pricing.menu import Menu, span_ends
from solvers.horizon.search.edits import update_route
from solvers.horizon.search.state import Roads, SearchState
from solvers.model.arrays import Ints
from solvers.model.solution import Route

Routes = tuple[tuple[Route, ...], ...]


def routes_and_entries(plan: SearchState) -> tuple[Routes, Ints]:
    days: list[list[Route]] = [[] for _ in plan.days]
    for r in np.flatnonzero(plan.routes["size"]):
        route = plan.routes[r]
        stops = plan.stops["place"][r, 1 : route["size"] + 1] - 1
        days[route["day"]].append(Route(int(route["kind"]), tuple(stops.tolist())))
    return tuple(map(tuple, days)), plan.visits["entry"][1:].astype(np.int64)


def lay_routes(plan: SearchState, roads: Roads, menu: Menu, routes: Routes) -> None:
    """Put as much of the routes into an empty plan as there are trucks for. Every retailer is yet to be scheduled."""
    for day, days_routes in enumerate(routes[: len(plan.days)]):
        unvisited = set(range(len(plan.places) - 1))
        for route in days_routes:
            fitting = (plan.routes["day"] == day) & (plan.routes["kind"] == route.vehicle_type)
            free = np.flatnonzero(fitting & (plan.routes["size"] == 0))
            stops = [stop for stop in dict.fromkeys(route.stops) if stop in unvisited][: plan.stops.shape[1] - 2]
            if free.size and stops:
                unvisited.difference_update(stops)
                plan.stops["place"][free[0], 1 : len(stops) + 1] = np.add(stops, 1)
                plan.routes["size"][free[0]] = len(stops)
                update_route(plan, roads, int(free[0]), 1)
    _reserve_room(plan, menu)


def _reserve_room(plan: SearchState, menu: Menu) -> None:
    """Give each stop its likely load, so that the retailers scheduled first do not take the others' room."""
    visits, days = plan.visits[1:], len(plan.days)
    visited = visits["route"] >= 0
    left = np.zeros(len(visits))
    for day in range(days):
        stops = np.flatnonzero(visited[:, day])
        spans = menu.spans[stops, day, span_ends(visited[stops], day)]
        stops, entries = stops[spans["size"] > 0], (spans["first"] + spans["best"])[spans["size"] > 0]
        loads, route = np.maximum(menu.level[entries] - left[stops], 0), visits["route"][stops, day]
        wanted = np.bincount(route, loads, len(plan.routes))[route]
        loads *= np.minimum(plan.routes["capacity"][route] / np.maximum(wanted, 1e-9), 1)
        visits["load"][stops, day], left[stops] = loads, menu.left[entries]
        np.add.at(plan.routes["load"], route, loads)
        plan.days["load"][day] = loads.sum()
