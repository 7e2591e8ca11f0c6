"""Convert a solution's routes to the search's arrays, and back."""

import numpy as np

from solvers.horizon.pricing.menu import Menu, span_ends
from solvers.horizon.search.edits import recount_load, update_route
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.slots import Slots
from solvers.horizon.search.state import SearchState
from solvers.model.arrays import Ints
from solvers.model.solution import Route, truck_days

Routes = tuple[tuple[Route, ...], ...]


def routes_and_entries(plan: SearchState, slots: Slots, named: bool) -> tuple[Routes, Ints]:
    days: list[list[Route]] = [[] for _ in plan.days]
    for r in np.flatnonzero(plan.routes["size"]):
        route = plan.routes[r]
        stops = plan.stops["place"][r, 1 : route["size"] + 1] - 1
        truck = int(slots.number[r]) if named or route["trips"] > 1 else None
        days[route["day"]].append(Route(int(route["kind"]), tuple(stops.tolist()), truck))
    return tuple(map(tuple, days)), plan.visits["entry"][1:].astype(np.int64)


def lay_routes(plan: SearchState, roads: Roads, slots: Slots, menu: Menu, routes: Routes) -> None:
    """Put as much of the routes into an empty plan as there are trucks for. Every retailer is yet to be scheduled."""
    for day, days_routes in enumerate(routes[: len(plan.days)]):
        unvisited = set(range(len(plan.places) - 1))
        for kind, number, trips in truck_days(days_routes):
            idle = (plan.routes["size"] == 0) & (plan.routes["others"] == 0) & (slots.trip == 0)
            free = np.flatnonzero(idle & (slots.day == day) & (slots.kind == kind))
            if not free.size:
                continue
            first = int(free[(slots.number[free] == number).argmax()])
            for r, route in zip(range(first, first + plan.routes["trips"][first]), trips, strict=False):
                stops = [stop for stop in dict.fromkeys(route.stops) if stop in unvisited][: plan.stops.shape[1] - 2]
                unvisited.difference_update(stops)
                plan.stops["place"][r, 1 : len(stops) + 1] = np.add(stops, 1)
                plan.routes["size"][r] = len(stops)
                update_route(plan, roads, r, 1)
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
        plan.days["load"][day] = loads.sum()
        np.add.at(plan.days["drawn"][day], plan.places["pool"][stops + 1], loads)
    for r in np.flatnonzero(plan.routes["size"]):
        recount_load(plan, int(r))
