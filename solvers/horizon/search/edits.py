"""The only functions that change a plan. Each updates the totals and records what it changed, for undoing."""

import numpy as np

from solvers.horizon.search.loads import taken, update_overload
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.state import SearchState
from solvers.horizon.search.timing import shortest_day, write_segments
from solvers.kernels import Array, exposed, inlined, kernel

RELOADED, REORDERED = 1, 2


@inlined
def note_route(plan: SearchState, r: int, change: int) -> None:
    route, totals = plan.routes[r], plan.totals[0]
    if not route.changed:
        plan.changes[totals.changed_routes].route = r
        totals.changed_routes += 1
    route.changed = max(route.changed, change)


@inlined
def note_place(plan: SearchState, place: int) -> None:
    if not plan.places[place].changed:
        totals = plan.totals[0]
        plan.places[place].changed = 1
        plan.changes[totals.changed_places].place = place
        totals.changed_places += 1


@inlined
def set_load(plan: SearchState, place: int, day: int, volume: float) -> None:
    visit = plan.visits[place, day]
    route = plan.routes[visit.route]
    note_place(plan, place)
    note_route(plan, visit.route, RELOADED)
    route.load += volume - visit.load
    plan.days[day].load += volume - visit.load
    if plan.totals[0].pools:
        plan.days[day].drawn[plan.places[place].pool] += volume - visit.load
    for measure in range(plan.totals[0].measures):
        route.loads[measure] += taken(plan, place, measure, volume) - taken(plan, place, measure, visit.load)
    visit.load = volume
    update_overload(plan, visit.route)


@exposed
def recount_load(plan: SearchState, r: int) -> None:
    """Sum the loads of a route whose stops were exchanged. O(stops)."""
    route = plan.routes[r]
    note_route(plan, r, RELOADED)
    route.load = 0.0
    for measure in range(plan.totals[0].measures):
        route.loads[measure] = 0.0
    for position in range(1, route.size + 1):
        place = plan.stops[r, position].place
        route.load += plan.visits[place, route.day].load
        for measure in range(plan.totals[0].measures):
            route.loads[measure] += taken(plan, place, measure, plan.visits[place, route.day].load)
    update_overload(plan, r)


@inlined
def set_stock_cost(plan: SearchState, place: int, cost: float, stranded: int) -> None:
    site, totals = plan.places[place], plan.totals[0]
    note_place(plan, place)
    totals.stock += cost - site.cost
    totals.broken += stranded - site.stranded
    site.cost, site.stranded = cost, stranded


@exposed
def update_route(plan: SearchState, roads: Roads, r: int, start: int) -> None:
    """Bring a route up to date after its places changed from position `start` on. O(stops)."""
    route, stops, totals = plan.routes[r], plan.stops[r], plan.totals[0]
    note_route(plan, r, REORDERED)
    end = route.size + 1
    stops[end].place = 0
    here, km, km_back = stops[start - 1].place, stops[start - 1].km, stops[start - 1].km_back
    for position in range(start, end + 1):
        stop = stops[position]
        leg = roads.km[here, stop.place] if route.size else 0.0
        km += leg
        km_back += roads.km_to[here, stop.place]
        stops[position - 1].leg, stop.km, stop.km_back = leg, km, km_back
        here = stop.place
        visit = plan.visits[here, route.day]
        visit.route, visit.position = r, position
    cost, barred = km * route.cost_per_km, 0
    for position in range(1, end if roads.tolled else 0):
        charged = toll(plan, roads, stops[position].place, r)
        cost, barred = (cost + charged, barred) if charged < np.inf else (cost, barred + 1)
    truck, minutes = plan.routes[route.truck], 0.0
    if roads.timed:
        minutes = _time_truck(plan, roads, route.truck)
    late = int(minutes == np.inf)
    truck_cost = (
        truck.fixed_cost + (0.0 if late else minutes * truck.cost_per_minute) if route.size or route.others else 0.0
    )
    totals.transport += cost - route.cost + truck_cost - truck.truck_cost
    totals.broken += barred - route.barred + late - truck.late
    route.cost, route.barred, truck.truck_cost, truck.late = cost, barred, truck_cost, late


@inlined
def toll(plan: SearchState, roads: Roads, place: int, r: int) -> float:
    """What a visit is charged for being on this route, its km and minutes aside; infinite if it may not be."""
    route = plan.routes[r]
    site = roads.sites[place, route.day, 0]
    visits = 1
    for share in range(site.first_share, site.first_share + site.shares * (site.shares > site.max_visits)):
        other = plan.visits[share, route.day].route
        further = share != place and other >= 0 and other != r
        for earlier in range(site.first_share, share):
            further &= earlier == place or plan.visits[earlier, route.day].route != other
        visits += further
    if visits > site.max_visits or not roads.allowed[place, route.kind]:
        return np.inf
    return float(site.toll + site.switch * (site.usual != route.truck)) * route.weight


@inlined
def _time_truck(plan: SearchState, roads: Roads, truck: int) -> float:
    """The minutes of its day; infinite if it is late."""
    stops = 0
    for r in range(truck, truck + plan.routes[truck].trips):
        note_route(plan, r, REORDERED)
        stops += plan.routes[r].size
    exact = shortest_day(plan, roads, truck, 0, -1, 0) if roads.labelled and stops else -1.0
    estimated = write_segments(plan, roads, truck)
    return estimated if exact < 0 else exact


@inlined
def insert_stop(plan: SearchState, roads: Roads, place: int, r: int, position: int) -> None:
    """The new stop carries nothing until `set_load`."""
    route, stops = plan.routes[r], plan.stops[r]
    note_place(plan, place)
    for later in range(route.size, position - 1, -1):
        stops[later + 1].place = stops[later].place
    stops[position].place = place
    route.size += 1
    update_route(plan, roads, r, position)


@inlined
def remove_stop(plan: SearchState, roads: Roads, place: int, day: int) -> None:
    visit = plan.visits[place, day]
    r, position = int(visit.route), int(visit.position)
    set_load(plan, place, day, 0.0)
    route, stops = plan.routes[r], plan.stops[r]
    for later in range(position, route.size):
        stops[later].place = stops[later + 1].place
    route.size -= 1
    visit.route = -1
    update_route(plan, roads, r, position)


@inlined
def remove_stops(plan: SearchState, roads: Roads, picked: Array, count: int, day: int) -> None:
    """Take the first `count` picked places off the day, leaving their loads in `key`. Each route is updated once."""
    for index in range(count):
        visit = plan.visits[picked[index].place, day]
        picked[index].key, picked[index].route = visit.load, visit.route
        set_load(plan, picked[index].place, day, 0.0)
        plan.stops[visit.route, visit.position].place, visit.route = 0, -1
        plan.routes[picked[index].route].gaps += 1
    # A truck is timed over all its trips, so none may have a gap by then.
    for closing in (True, False):
        for index in range(count):
            r = picked[index].route
            route, stops, size = plan.routes[r], plan.stops[r], 0
            if closing and route.gaps > 0:
                for position in range(1, route.size + 1):
                    stops[size + 1].place = stops[position].place
                    size += stops[position].place > 0
                route.size, route.gaps, stops[size + 1].place = size, -1, 0
            elif route.gaps and not closing:
                route.gaps = 0
                update_route(plan, roads, r, 1)


@kernel
def remove_schedule(plan: SearchState, roads: Roads, place: int) -> None:
    for day in range(len(plan.days)):
        if plan.visits[place, day].route >= 0:
            remove_stop(plan, roads, place, day)
        plan.visits[place, day].entry = -1
    set_stock_cost(plan, place, 0.0, 0)


@inlined
def _copy_stops(source: SearchState, target: SearchState, r: int) -> None:
    route = source.routes[r]
    for position in range(route.size + 2):
        target.stops[r, position] = source.stops[r, position]
        visit = target.visits[source.stops[r, position].place, route.day]
        visit.route, visit.position = r, position


@inlined
def _copy_place(source: SearchState, target: SearchState, place: int) -> None:
    target.places[place] = source.places[place]
    for day in range(len(source.days)):
        target.visits[place, day] = source.visits[place, day]


@inlined
def _copy_totals(source: SearchState, target: SearchState) -> None:
    target.totals[0] = source.totals[0]
    for day in range(len(source.days)):
        target.days[day] = source.days[day]


@exposed
def copy_changes(edited: SearchState, source: SearchState, target: SearchState) -> None:
    """Make `target` equal `source` wherever `edited`, which is one of the two, changed. O(changes)."""
    totals = edited.totals[0]
    for index in range(totals.changed_places):
        place = edited.changes[index].place
        edited.places[place].changed = 0
        _copy_place(source, target, place)
    for index in range(totals.changed_routes):
        r = edited.changes[index].route
        if edited.routes[r].changed == REORDERED:
            _copy_stops(source, target, r)
        edited.routes[r].changed = 0
        target.routes[r] = source.routes[r]
    totals.changed_places = totals.changed_routes = 0
    _copy_totals(source, target)


@kernel
def copy_plan(source: SearchState, target: SearchState) -> None:
    for r in range(len(source.routes)):
        _copy_stops(source, target, r)
        target.routes[r] = source.routes[r]
    for place in range(len(source.places)):
        _copy_place(source, target, place)
    _copy_totals(source, target)
