"""The routes of one day: single stops put in and taken out, and the savings algorithm."""

import numpy as np

from solvers.kernels import inlined, kernel
from solvers.model.arrays import TOLERANCE, Ints
from solvers.papers.park.state import AFTER, BEFORE, FIRST, NONE, ROUTE, TRUCK, Data, State


@kernel
def return_minute(data: Data, after: Ints, first: int) -> float:
    """When a route is back at the depot; infinite if it misses a window. O(stops)."""
    clock, here, stop = 0.0, 0, first
    while stop != NONE:
        clock = max(clock + data.duration[here, stop + 1], data.window[stop, 0])
        if clock > data.window[stop, 1]:
            return np.inf
        clock += data.service_minutes[stop]
        here, stop = stop + 1, after[stop]
    return clock + data.duration[here, 0]


@kernel
def route_km(data: Data, after: Ints, first: int) -> float:
    km, here, stop = 0.0, 0, first
    while stop != NONE:
        km += data.distance[here, stop + 1]
        here, stop = stop + 1, after[stop]
    return km + data.distance[here, 0]


@inlined
def detour(data: Data, before: int, stop: int, after: int) -> float:
    distance = data.distance
    return distance[before + 1, stop + 1] + distance[stop + 1, after + 1] - distance[before + 1, after + 1]


@inlined
def fits(data: Data, truck: int, load: float, minutes: float) -> bool:
    return load <= data.capacity[truck] + TOLERANCE / 2 and minutes <= data.max_minutes[truck] and minutes < np.inf


@kernel
def day_cost(data: Data, links: Ints, day: int) -> float:
    """Infinite while a route has no truck."""
    cost = 0.0
    for route in range(links.shape[2]):
        first, truck = links[FIRST, day, route], links[TRUCK, day, route]
        if first != NONE:
            if truck == NONE:
                return np.inf
            cost += data.fixed_cost[truck] + data.cost_per_km[truck] * route_km(data, links[AFTER, day], first)
    return cost


@kernel
def link(links: Ints, day: int, route: int, before: int, stop: int, after: int) -> None:
    links[ROUTE, day, stop], links[BEFORE, day, stop], links[AFTER, day, stop] = route, before, after
    if before == NONE:
        links[FIRST, day, route] = stop
    else:
        links[AFTER, day, before] = stop
    if after != NONE:
        links[BEFORE, day, after] = stop


@kernel
def unlink(links: Ints, day: int, stop: int) -> None:
    route, before, after = links[ROUTE, day, stop], links[BEFORE, day, stop], links[AFTER, day, stop]
    if before == NONE:
        links[FIRST, day, route] = after
    else:
        links[AFTER, day, before] = after
    if after != NONE:
        links[BEFORE, day, after] = before
    links[ROUTE, day, stop] = NONE


@kernel
def remove_stop(data: Data, links: Ints, day: int, stop: int) -> None:
    """Take out a stop that gets nothing, unless the road that skips it is so slow that the route would be late."""
    route, before, after = links[ROUTE, day, stop], links[BEFORE, day, stop], links[AFTER, day, stop]
    unlink(links, day, stop)
    first, truck = links[FIRST, day, route], links[TRUCK, day, route]
    if first != NONE and truck != NONE and not fits(data, truck, 0.0, return_minute(data, links[AFTER, day], first)):
        link(links, day, route, before, stop, after)


@inlined
def _free_all_trucks(data: Data, state: State, day: int) -> None:
    for truck in range(len(state.free)):
        state.free[truck] = data.trucks[day, truck]


@kernel
def add_stop(data: Data, state: State, day: int, stop: int, volume: float) -> bool:
    """Put in a stop where `volume` fits at least cost, on a route or a free truck. O(N) plus the time checks."""
    links = state.links
    _free_all_trucks(data, state, day)
    free = state.free
    best, best_route, best_before, best_after, unused = np.inf, NONE, NONE, NONE, NONE
    for route in range(links.shape[2]):
        before, after, truck = NONE, links[FIRST, day, route], links[TRUCK, day, route]
        if after == NONE:
            unused = route
            continue
        free[truck] -= 1
        while fits(data, truck, state.load[day, route] + volume, 0.0):
            cost = data.cost_per_km[truck] * detour(data, before, stop, after)
            if cost < best:
                link(links, day, route, before, stop, after)
                if fits(data, truck, 0.0, return_minute(data, links[AFTER, day], links[FIRST, day, route])):
                    best, best_route, best_before, best_after = cost, route, before, after
                unlink(links, day, stop)
            if after == NONE:
                break
            before, after = after, links[AFTER, day, after]
    links[AFTER, day, stop] = NONE
    alone = return_minute(data, links[AFTER, day], stop)
    for truck in range(len(free)):
        cost = data.fixed_cost[truck] + data.cost_per_km[truck] * detour(data, NONE, stop, NONE)
        if free[truck] > 0 and cost < best and fits(data, truck, volume, alone):
            best, best_route, best_before, best_after = cost, unused, NONE, NONE
            links[TRUCK, day, unused], state.load[day, unused] = truck, 0.0
    if best_route != NONE:
        link(links, day, best_route, best_before, stop, best_after)
    return best_route != NONE


@kernel
def revise_routes(data: Data, state: State, day: int, keep_cheaper: bool) -> None:
    """Route a day afresh by savings. Routes beyond the fleet, the smallest shipments, are left without a truck.

    With `keep_cheaper` the day's present routes stay unless the new ones cost less.
    """
    links, draft = state.links, state.drop.shape[0]
    _merge_by_savings(data, state, day)
    _assign_trucks(data, state, day)
    if keep_cheaper and day_cost(data, links, draft) >= day_cost(data, links, day):
        return
    for index in range(links.shape[2]):
        state.load[day, index] = state.load[draft, index]
        for row in range(len(links)):
            links[row, day, index] = links[row, draft, index]


@kernel
def _merge_by_savings(data: Data, state: State, day: int) -> None:
    """Build routes on the draft day. A route may outgrow the smallest truck only while a larger one is free."""
    draft = state.drop.shape[0]
    after, before, route = state.links[AFTER, draft], state.links[BEFORE, draft], state.links[ROUTE, draft]
    first, truck, load = state.links[FIRST, draft], state.links[TRUCK, draft], state.load[draft]
    for stop in range(len(after)):
        after[stop] = before[stop] = truck[stop] = NONE
        route[stop] = first[stop] = stop if state.drop[day, stop] > 0 else NONE
        load[stop] = state.drop[day, stop]
    _free_all_trucks(data, state, day)
    free, smallest = state.free, np.inf
    for kind in range(len(free)):
        smallest = min(smallest, data.capacity[kind]) if free[kind] else smallest
    pairs = data.savings[np.random.randint(len(data.savings))]
    for pair in range(len(pairs)):
        tail, head = pairs[pair, 0], pairs[pair, 1]
        front, back = route[tail], route[head]
        if min(front, back) == NONE or front == back or after[tail] != NONE or before[head] != NONE:
            continue
        after[tail] = head
        minutes, chosen = return_minute(data, after, first[front]), NONE
        for kind in range(len(free)):
            spare = free[kind] + (truck[front] == kind) + (truck[back] == kind) > 0
            usable = data.trucks[day, kind] > 0 and (spare or data.capacity[kind] <= smallest)
            smaller = chosen == NONE or data.capacity[kind] < data.capacity[chosen]
            if usable and smaller and fits(data, kind, load[front] + load[back], minutes):
                chosen = kind
        if chosen == NONE:
            after[tail] = NONE
            continue
        for kind in range(len(free)):
            free[kind] += (truck[front] == kind) + (truck[back] == kind) - (chosen == kind)
        before[head], first[back], truck[front] = tail, NONE, chosen
        load[front] += load[back]
        while head != NONE:
            route[head] = front
            head = after[head]


@kernel
def _assign_trucks(data: Data, state: State, day: int) -> None:
    """Largest shipment first, each draft route takes the cheapest free truck that can drive it. O(routes x N)."""
    draft = state.drop.shape[0]
    after, first, truck = state.links[AFTER, draft], state.links[FIRST, draft], state.links[TRUCK, draft]
    _free_all_trucks(data, state, day)
    free, waiting = state.free, state.waiting
    for route in range(len(first)):
        truck[route], waiting[route] = NONE, (state.load[draft, route] if first[route] != NONE else -1.0)
    while True:
        route = 0
        for other in range(len(first)):
            route = other if waiting[other] > waiting[route] else route
        if waiting[route] < 0:
            return
        minutes, km, best = return_minute(data, after, first[route]), route_km(data, after, first[route]), np.inf
        for kind in range(len(free)):
            cost = data.fixed_cost[kind] + data.cost_per_km[kind] * km
            if free[kind] > 0 and cost < best and fits(data, kind, waiting[route], minutes):
                best, truck[route] = cost, kind
        if truck[route] != NONE:
            free[truck[route]] -= 1
        waiting[route] = -1.0
