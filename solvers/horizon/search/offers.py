"""Insertion options, called offers: a route and position for a visit, with its detour cost and spare volume."""

import numpy as np

from solvers.horizon.search.edits import supply_room
from solvers.horizon.search.rng import below, uniform
from solvers.horizon.search.state import Roads, SearchState
from solvers.horizon.search.workspace import MAX_OFFERS, Workspace
from solvers.kernels import Record, inlined, kernel
from solvers.model.arrays import TOLERANCE

NEAR_ROUTES = 8  # a day with more routes is searched through the retailer's neighbours


@inlined
def cheapest_position(plan: SearchState, roads: Roads, workspace: Workspace, place: int, r: int) -> tuple[float, int]:
    """The cost and position of the best stop on time, or inf. O(1) a position."""
    route, stops, site = plan.routes[r], plan.stops[r], roads.sites[place]
    km_from, km_to = roads.km[place], roads.km_to[place]
    least, best = np.inf, 0
    if route.size + 2 == len(stops):
        return least, best
    for position in range(route.size + 1):
        before, after = stops[position], stops[position + 1]
        detour = km_to[np.uint64(before.place)] + km_from[np.uint64(after.place)] - before.leg
        if detour >= least:
            continue
        if roads.timed:
            arrival = max(before.leaves + roads.minutes[before.place, place], site.opens)
            onward = max(arrival + site.service + roads.minutes[place, after.place], roads.sites[after.place].opens)
            if arrival > site.closes + TOLERANCE / 4 or onward > after.latest + TOLERANCE / 4:
                continue
        if not route.size or uniform(workspace.rng) >= workspace.penalties[0].blink:
            least, best = detour, position + 1
    if not best:
        return np.inf, best
    return least * route.cost_per_km + (0.0 if route.size else route.fixed_cost), best


@inlined
def unused_truck(plan: SearchState, workspace: Workspace, first: int) -> int:
    """An empty route among those of one day and kind, which begin at `first`; or -1."""
    end = plan.routes[first].kind_end
    r = first + (below(workspace.rng, end - first) if end - first > NEAR_ROUTES else 0)
    for _ in range(end - first):
        if not plan.routes[r].size:
            return r
        r = r + 1 if r + 1 < end else first
    return -1


@inlined
def _list_routes(plan: SearchState, roads: Roads, workspace: Workspace, place: int, day: int) -> int:
    """List in `workspace.picked` the day's routes that pass nearby, and an unused truck of each kind."""
    first, end, penalties, count = plan.days[day].first_route, plan.days[day].end_route, workspace.penalties[0], 0
    if end - first <= NEAR_ROUTES:
        for r in range(first, end):
            if plan.routes[r].size:
                workspace.picked[count].route = r
                count += 1
    else:
        penalties.stamp += 1
        near = roads.neighbours[place]
        for rank in range(len(near) + 2):
            r = plan.visits[near[rank], day].route if rank < len(near) else first + below(workspace.rng, end - first)
            if r >= 0 and plan.routes[r].size and workspace.picked[r].stamp != penalties.stamp:
                workspace.picked[r].stamp, workspace.picked[count].route = penalties.stamp, r
                count += 1
                if count == NEAR_ROUTES:
                    break
    while first < end:
        r = unused_truck(plan, workspace, first)
        if r >= 0:
            workspace.picked[count].route = r
            count += 1
        first = plan.routes[first].kind_end
    return count


@inlined
def charge(offer: Record, volume: float, overflow: float) -> float:
    return float(offer.cost + offer.price * volume + overflow * max(volume - offer.room, 0.0))


@inlined
def _beats(offer: Record, other: Record, least: float, most: float, overflow: float) -> bool:
    """Whether `offer` costs no more than `other` for every load from `least` to `most`.

    Both costs are convex and piecewise linear, so it is enough to compare the ends and the load that fills `other`.
    """
    kink = min(max(other.room, least), most)
    return (
        charge(offer, least, overflow) <= charge(other, least, overflow)
        and charge(offer, kink, overflow) <= charge(other, kink, overflow)
        and charge(offer, most, overflow) <= charge(other, most, overflow)
    )


@kernel
def gather_offers(
    plan: SearchState, roads: Roads, workspace: Workspace, place: int, day: int, least: float, most: float
) -> int:
    """Put in `workspace.offers[day]` the non-dominated offers for loads `least` to `most`; return how many."""
    offers, penalties, day_bias, count = workspace.offers[day], workspace.penalties[0], workspace.day_biases[day], 0
    at_depot = supply_room(plan, day)
    for index in range(_list_routes(plan, roads, workspace, place, day)):
        r = workspace.picked[index].route
        cost, position = cheapest_position(plan, roads, workspace, place, r)
        if not position:
            continue
        route, new = plan.routes[r], offers[count]
        new.route, new.position = r, position
        new.cost = day_bias.toll + (cost if route.size else cost * day_bias.opening)
        new.room = max(min(route.capacity - route.load, at_depot), 0.0)
        new.price = min(route.price * penalties.price_weight, penalties.price_cap) if route.size else 0.0
        kept, beaten = 0, False
        for other in range(count):
            beaten |= _beats(offers[other], new, least, most, penalties.overflow)
        if beaten:
            continue
        for other in range(count + 1):
            if other == count or not _beats(new, offers[other], least, most, penalties.overflow):
                offers[kept] = offers[other]
                kept += 1
        count = kept
        if count == MAX_OFFERS:
            count = _drop_costliest(offers, (least + most) / 2, penalties.overflow)
    return count


@inlined
def _drop_costliest(offers: Record, volume: float, overflow: float) -> int:
    dearest = 0
    for other in range(1, MAX_OFFERS):
        if charge(offers[other], volume, overflow) > charge(offers[dearest], volume, overflow):
            dearest = other
    offers[dearest] = offers[MAX_OFFERS - 1]
    return MAX_OFFERS - 1
