"""The only functions that change a plan. Each updates the totals and records what it changed, for undoing."""

from solvers.horizon.search.state import Roads, SearchState
from solvers.kernels import exposed, inlined, kernel
from solvers.model.arrays import TOLERANCE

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
def add_load(plan: SearchState, r: int, volume: float) -> None:
    route = plan.routes[r]
    note_route(plan, r, RELOADED)
    before = max(route.load - route.capacity, 0.0)
    route.load += volume
    plan.totals[0].overload += max(route.load - route.capacity, 0.0) - before
    plan.days[route.day].load += volume


@inlined
def set_load(plan: SearchState, place: int, day: int, volume: float) -> None:
    visit = plan.visits[place, day]
    note_place(plan, place)
    add_load(plan, visit.route, volume - visit.load)
    visit.load = volume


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
    cost = route.fixed_cost + km * route.cost_per_km if route.size else 0.0
    totals.transport += cost - route.cost
    route.cost = cost
    if not roads.timed:
        return
    late = 0
    stops[end].latest = route.max_minutes
    for position in range(1, end):
        stop, before = stops[position], stops[position - 1]
        site = roads.sites[stop.place]
        arrival = max(before.leaves + roads.minutes[before.place, stop.place], site.opens)
        late |= arrival > site.closes + TOLERANCE / 2
        stop.leaves = arrival + site.service
        stop, after = stops[end - position], stops[end - position + 1]
        site = roads.sites[stop.place]
        stop.latest = min(after.latest - roads.minutes[stop.place, after.place] - site.service, site.closes)
    if route.size:
        late |= stops[end - 1].leaves + roads.minutes[stops[end - 1].place, 0] > route.max_minutes + TOLERANCE / 2
    totals.broken += late - route.late
    route.late = late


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


@kernel
def remove_schedule(plan: SearchState, roads: Roads, place: int) -> None:
    for day in range(len(plan.days)):
        if plan.visits[place, day].route >= 0:
            remove_stop(plan, roads, place, day)
        plan.visits[place, day].entry = -1
    set_stock_cost(plan, place, 0.0, 0)


@inlined
def overdraft(plan: SearchState) -> float:
    """Volume shipped beyond the depot's supply. O(days)."""
    excess = shipped = 0.0
    if plan.totals[0].supply_binds:
        for day in range(len(plan.days)):
            shipped = shipped * plan.totals[0].supply_keeps + plan.days[day].load
            excess += max(shipped - plan.days[day].limit, 0.0)
    return excess


@inlined
def supply_room(plan: SearchState, day: int) -> float:
    """Volume that the depot could still ship on `day`. O(days)."""
    if not (plan.totals[0].supply_binds and plan.totals[0].supply_keeps):
        return float(plan.days[day].limit - plan.days[day].load)
    room, shipped = plan.days[day].limit, 0.0
    for other in range(len(plan.days)):
        shipped += plan.days[other].load
        if other >= day:
            room = min(room, plan.days[other].limit - shipped)
    return float(room)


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
