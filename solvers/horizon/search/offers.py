"""Insertion options, called offers: a route and position for a visit, with its detour cost and spare volume."""

import numpy as np

from solvers.horizon.search.edits import toll
from solvers.horizon.search.loads import depot_room, room_for, uneven_price
from solvers.horizon.search.rng import below, uniform
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.state import SearchState
from solvers.horizon.search.timing import estimate, onward, shortest_day, then, unloading, until
from solvers.horizon.search.workspace import MAX_OFFERS, Workspace
from solvers.kernels import Record, inlined, kernel
from solvers.model.arrays import TOLERANCE

_FEW_TRUCKS = 8  # among more, the search for an unused one starts at random
U = np.uint64  # an unsigned index skips the check for counting from the end


@inlined
def _minutes_with(plan: SearchState, roads: Roads, place: int, r: int, position: int) -> float:
    """The estimated minutes of the truck's day with the place after `position`, in the best of its windows."""
    before, after, least = plan.stops[r, position], plan.stops[r, position + 1], np.inf
    there, on = roads.minutes[U(before.place), U(place)], roads.minutes[U(place), U(after.place)]
    for window in range(roads.sites.shape[2]):
        site = roads.sites[U(place), U(plan.routes[r].day), U(window)]
        day = then(then(until(before), there, unloading(site)), on, onward(after))
        if day[2] > -np.inf:
            least = min(least, estimate(day, roads.shifts[r]))
    return least


@inlined
def cheapest_position(
    plan: SearchState, roads: Roads, workspace: Workspace, place: int, r: int, bound: float
) -> tuple[float, int]:
    """The cost and position of the best stop that is on time and costs less than `bound`; or position 0. O(stops)."""
    route, stops, penalties = plan.routes[r], plan.stops[r], workspace.penalties[0]
    km_from, km_to, rate = roads.km[place], roads.km_to[place], max(route.cost_per_km, 1e-9)
    base = 0.0 if route.size or route.others else route.fixed_cost
    if roads.tolled:
        base += toll(plan, roads, place, r)
    least, best = (bound - base) / rate, 0  # in km
    if route.size + 2 == len(stops) or base == np.inf or plan.routes[route.truck].late:
        return np.inf, best
    site, sooner, later = roads.sites[U(place), U(route.day), 0], -np.inf, np.inf
    if roads.timed:
        sooner, later = site.opens + site.service - TOLERANCE, np.inf if roads.labelled else site.closes + TOLERANCE
    for position in range(route.size + 1):
        before, after = stops[U(position)], stops[U(position + 1)]
        if after.due_on < sooner and site.shares == 1:
            continue
        if before.ready > later and site.shares == 1:
            break
        detour = km_to[U(before.place)] + km_from[U(after.place)] - before.leg
        if detour >= least:
            continue
        if roads.timed:
            minutes = _minutes_with(plan, roads, place, r, position)
            if minutes == np.inf:
                continue
            detour += (minutes - route.minutes) * route.cost_per_minute / rate
            doubtful = penalties.exact and minutes > roads.shifts[r].break_after
            if detour >= least or (
                doubtful and shortest_day(plan, roads, route.truck, place, r, position + 1) == np.inf
            ):
                continue
        if not route.size or uniform(workspace.rng) >= penalties.blink:
            least, best = detour, position + 1
    return base + least * rate, best


@inlined
def unused_truck(plan: SearchState, workspace: Workspace, first: int) -> int:
    """A route of an unused truck among the like ones that begin at route `first`; or -1."""
    end, trips = plan.routes[first].kind_end, plan.routes[first].trips
    r = first + (below(workspace.rng, end - first) if end - first > _FEW_TRUCKS or trips > 1 else 0)
    for _ in range(end - first):
        if not (plan.routes[r].size or plan.routes[r].others):
            return r
        r = r + 1 if r + 1 < end else first
    return -1


@inlined
def _listed(workspace: Workspace, count: int, r: int) -> int:
    if workspace.picked[r].stamp == workspace.penalties[0].stamp:
        return count
    workspace.picked[r].stamp, workspace.picked[count].route = workspace.penalties[0].stamp, r
    return count + 1


@inlined
def _list_routes(plan: SearchState, roads: Roads, workspace: Workspace, place: int, day: int) -> int:
    """List in `workspace.picked` the routes that pass nearby, further trips of their trucks, and unused trucks."""
    first, end, count = plan.days[day].first_route, plan.days[day].end_route, 0
    if first == end:
        return 0
    workspace.penalties[0].stamp += 1
    most = workspace.penalties[0].near_routes
    if end - first <= most * plan.routes[first].trips:
        for r in range(first, end):
            if plan.routes[r].size:
                count = _listed(workspace, count, r)
    else:
        near = roads.neighbours[place]
        for rank in range(len(near) + 2):
            r = (
                plan.visits[U(near[U(rank)]), U(day)].route
                if rank < len(near)
                else first + below(workspace.rng, end - first)
            )
            if r >= 0 and plan.routes[U(r)].size:
                count = _listed(workspace, count, r)
                if count == most:
                    break
    usual = roads.sites[place, day, 0].usual if roads.tolled else -1
    if usual >= 0:
        for r in range(usual, usual + plan.routes[usual].trips):
            count = _listed(workspace, count, r)
    for index in range(count):
        route = plan.routes[workspace.picked[index].route]
        if route.trips > 1:
            for r in (workspace.picked[index].route - 1, workspace.picked[index].route + 1):
                if route.truck <= r < route.truck + route.trips and not plan.routes[r].size:
                    count = _listed(workspace, count, r)
    while first < end:
        r = unused_truck(plan, workspace, first)
        if r >= 0:
            count = _listed(workspace, count, r)
        first = plan.routes[first].kind_end
    return count


@inlined
def charge(offer: Record, volume: float, overflow: float) -> float:
    return float(offer.cost + offer.price * volume + overflow * max(volume - offer.room, 0.0))


@inlined
def _lead(offer: Record, other: Record, least: float, most: float, overflow: float) -> float:
    """The most by which `offer` costs more than `other`, over the loads from `least` to `most`.

    Both costs are convex and piecewise linear, so it is enough to compare the ends and the load that fills `other`.
    """
    lead = charge(offer, least, overflow) - charge(other, least, overflow)
    if most > least:
        kink = min(max(other.room, least), most)
        lead = max(lead, charge(offer, kink, overflow) - charge(other, kink, overflow))
        lead = max(lead, charge(offer, most, overflow) - charge(other, most, overflow))
    return lead


@kernel
def gather_offers(
    plan: SearchState, roads: Roads, workspace: Workspace, place: int, day: int, least: float, most: float
) -> int:
    """Put in `workspace.offers[day]` the non-dominated offers for loads `least` to `most`; return how many."""
    offers, penalties, day_bias, count = workspace.offers[day], workspace.penalties[0], workspace.day_biases[day], 0
    at_depot, day_price = depot_room(plan, place, day), uneven_price(plan, day, (least + most) / 2)
    listed, first = _list_routes(plan, roads, workspace, place, day), plan.days[day].first_route
    for index in range(listed + (plan.days[day].end_route - first) * (least == most)):
        # A fixed load that fits on no route nearby is tried on all the others.
        if index == listed and count and offers[0].room >= most:
            break
        r = workspace.picked[index].route if index < listed else first + index - listed
        if index >= listed and (not plan.routes[r].size or workspace.picked[r].stamp == penalties.stamp):
            continue
        route, new, bound = plan.routes[r], offers[count], np.inf
        if not roads.allowed[U(place), U(route.kind)]:
            continue
        new.cost, new.room = day_bias.toll, max(min(room_for(plan, r, place, 0.0), at_depot), 0.0)
        new.price = day_price + (min(route.price * penalties.price_weight, penalties.price_cap) if route.size else 0.0)
        for other in range(count):
            bound = min(bound, _lead(offers[other], new, least, most, penalties.overflow))
        if bound <= roads.sites[U(place), U(day), 0].toll * route.weight:
            continue
        share = penalties.detour_share * (1.0 if route.size else day_bias.opening)
        cost, position = cheapest_position(plan, roads, workspace, place, r, bound / share)
        if not position:
            continue
        new.route, new.position, new.cost, kept = r, position, new.cost + cost * share, 0
        for other in range(count + 1):
            if other == count or _lead(new, offers[other], least, most, penalties.overflow) > 0:
                offers[kept] = offers[other]
                kept += 1
        count = kept
        if count == MAX_OFFERS or (count > 1 and least == most):
            count = _drop_costliest(offers, count, (least + most) / 2, penalties.overflow)
    return count


@inlined
def _drop_costliest(offers: Record, count: int, volume: float, overflow: float) -> int:
    dearest = 0
    for other in range(1, count):
        if charge(offers[other], volume, overflow) > charge(offers[dearest], volume, overflow):
            dearest = other
    offers[dearest] = offers[count - 1]
    return count - 1
