"""Routing moves between near neighbours on one day: reverse a stretch, or exchange the ends of two routes.

A move's transport cost comes from running distances in O(1), in either direction of an asymmetric matrix. Loads are
summed and times checked only for a move that saves something. Every move is its own inverse.
"""

from solvers.horizon.search.edits import REORDERED, recount_load, update_route
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.state import SearchState
from solvers.kernels import Record, inlined, kernel
from solvers.model.arrays import TOLERANCE

NEAR = 12
SAVING = 1e-9


@inlined
def reversal_cost(plan: SearchState, roads: Roads, r: int, first: int, last: int) -> float:
    stops = plan.stops[r]
    before, head, tail, after = stops[first - 1], stops[first], stops[last], stops[last + 1]
    km = roads.km[before.place, tail.place] + tail.km_back - head.km_back + roads.km[head.place, after.place]
    return float((km - after.km + before.km) * plan.routes[r].cost_per_km)


@inlined
def _turn(plan: SearchState, r: int, first: int, last: int) -> None:
    for offset in range((last - first + 1) // 2):
        one, other = plan.stops[r, first + offset], plan.stops[r, last - offset]
        one.place, other.place = other.place, one.place


@kernel
def reverse(plan: SearchState, roads: Roads, r: int, first: int, last: int) -> None:
    _turn(plan, r, first, last)
    update_route(plan, roads, r, first)


@inlined
def route_change(route: Record, stops: int, km: float) -> float:
    """What it adds to give the route so many stops and further km, its minutes and tolls aside."""
    opened = 0 if route.others else (stops > 0) - (route.size > 0)
    return float(km * route.cost_per_km + opened * route.fixed_cost)


@inlined
def exchange_cost(plan: SearchState, roads: Roads, r: int, cut: int, s: int, other_cut: int, crossed: bool) -> float:
    """Route r keeps its first `cut` stops and takes the end of s; or if `crossed`, the start of s in reverse."""
    one, two = plan.routes[r], plan.routes[s]
    a, b, end_r = plan.stops[r, cut], plan.stops[r, cut + 1], plan.stops[r, one.size + 1]
    c, d, end_s = plan.stops[s, other_cut], plan.stops[s, other_cut + 1], plan.stops[s, two.size + 1]
    if crossed:
        size = cut + other_cut
        km_r = a.km + roads.km[a.place, c.place] + c.km_back
        km_s = end_r.km_back - b.km_back + roads.km[b.place, d.place] + end_s.km - d.km
    else:
        size = cut + two.size - other_cut
        km_r = a.km + roads.km[a.place, d.place] + end_s.km - d.km
        km_s = c.km + roads.km[c.place, b.place] + end_r.km - b.km
    rest = one.size + two.size - size
    return route_change(one, size, km_r * (size > 0) - end_r.km) + route_change(two, rest, km_s * (rest > 0) - end_s.km)


@inlined
def _load_until(plan: SearchState, r: int, cut: int) -> float:
    load = 0.0
    for position in range(1, cut + 1):
        load += plan.visits[plan.stops[r, position].place, plan.routes[r].day].load
    return load


@inlined
def fits_after_exchange(plan: SearchState, r: int, s: int) -> bool:
    """Whether a route has slots for all the stops of both. Only a vast fleet has fewer slots than retailers."""
    return bool(plan.routes[r].size + plan.routes[s].size + 2 <= plan.stops.shape[1])


@kernel
def exchange(plan: SearchState, roads: Roads, r: int, cut: int, s: int, other_cut: int, crossed: bool) -> None:
    one, two = plan.routes[r], plan.routes[s]
    if crossed:
        _turn(plan, s, 1, int(two.size))
        other_cut = two.size - other_cut
    end_r, end_s = one.size - cut, two.size - other_cut
    for offset in range(1, max(end_r, end_s) + 1):
        a, b = plan.stops[r, cut + offset], plan.stops[s, other_cut + offset]
        a.place, b.place = b.place, a.place
    one.size, two.size = cut + end_s, other_cut + end_r
    plan.stops[r, one.size + 1].place = plan.stops[s, two.size + 1].place = 0
    if crossed:
        _turn(plan, s, 1, int(two.size))
    for changed, start in ((r, cut + 1), (s, 1 if crossed else other_cut + 1)):
        recount_load(plan, changed)
        update_route(plan, roads, changed, start)


@inlined
def _could_follow(
    plan: SearchState, roads: Roads, before: Record, s: int, first: int, last: int, after: Record
) -> bool:
    """Whether the windows allow driving from `before`, through stops `last` down to `first` of s, to `after`."""
    if not roads.timed:
        return True
    clock, here, day = before.ready, before.place, plan.routes[s].day
    for position in range(last, first - 1, -1):
        stop = plan.stops[s, position]
        site = roads.sites[stop.place, day, stop.window]
        clock = max(clock + roads.minutes[here, stop.place], site.opens)
        if clock > site.closes + TOLERANCE:
            return False
        clock, here = clock + site.service, stop.place
    return bool(clock + roads.minutes[here, after.place] <= after.due_on + TOLERANCE)


@inlined
def cost_with(plan: SearchState, fine: float) -> float:
    """What a change of routes alone can alter, with `fine` for each unit of overload."""
    return float(plan.totals[0].transport + fine * plan.totals[0].overload)


@inlined
def is_worse(plan: SearchState, fine: float, cost: float, broken: int) -> bool:
    return bool(plan.totals[0].broken > broken or (plan.totals[0].broken == broken and cost_with(plan, fine) > cost))


@inlined
def _try_reversal(plan: SearchState, roads: Roads, r: int, first: int, last: int) -> bool:
    if first >= last or reversal_cost(plan, roads, r, first, last) > -SAVING:
        return False
    if not _could_follow(plan, roads, plan.stops[r, first - 1], r, first, last, plan.stops[r, last + 1]):
        return False
    cost, broken = cost_with(plan, 0.0), plan.totals[0].broken
    reverse(plan, roads, r, first, last)
    if is_worse(plan, 0.0, cost, broken):
        reverse(plan, roads, r, first, last)
        return False
    return True


@inlined
def _try_exchange(
    plan: SearchState, roads: Roads, r: int, cut: int, s: int, other_cut: int, crossed: bool, fine: float
) -> bool:
    one, two = plan.routes[r], plan.routes[s]
    cost = exchange_cost(plan, roads, r, cut, s, other_cut, crossed)
    if cost > -SAVING or not fits_after_exchange(plan, r, s):
        return False
    a, c, d = plan.stops[r, cut], plan.stops[s, other_cut], plan.stops[s, other_cut + 1]
    if one.truck != two.truck and not (
        _could_follow(plan, roads, a, s, 1, other_cut if crossed else 0, plan.stops[r, one.size + 1] if crossed else d)
        and _could_follow(
            plan,
            roads,
            plan.stops[s, 0] if crossed else c,
            r,
            cut + 1,
            one.size if crossed else 0,
            d if crossed else plan.stops[r, cut + 1],
        )
    ):
        return False
    taken = _load_until(plan, s, other_cut)
    load = _load_until(plan, r, cut) + (taken if crossed else two.load - taken)
    overload = max(load - one.capacity, 0.0) + max(one.load + two.load - load - two.capacity, 0.0)
    if cost + fine * (overload - one.overload - two.overload) > -SAVING:
        return False
    cost, broken, back = cost_with(plan, fine), plan.totals[0].broken, one.size - cut if crossed else other_cut
    exchange(plan, roads, r, cut, s, other_cut, crossed)
    if is_worse(plan, fine, cost, broken):
        exchange(plan, roads, r, cut, s, back, crossed)
        return False
    return True


@inlined
def _improve_pair(plan: SearchState, roads: Roads, one: Record, two: Record, fine: float) -> None:
    """Try the moves that make two visits adjacent, and make the first that saves."""
    r, s, p, q = int(one.route), int(two.route), int(one.position), int(two.position)
    for back in range(2):
        if r == s:
            if _try_reversal(plan, roads, r, min(p, q) + 1 - back, max(p, q) - back):
                return
            continue
        for crossed in (False, True):
            if _try_exchange(plan, roads, r, p - back, s, q - back if crossed else q - 1 + back, crossed, fine):
                return


@kernel
def two_opt(plan: SearchState, roads: Roads, fine: float) -> None:
    """One pass of improving moves around every changed retailer. O(changed visits x NEAR)."""
    for index in range(plan.totals[0].changed_places):
        place = plan.changes[index].place
        for day in range(len(plan.days)):
            visit = plan.visits[place, day]
            if visit.route < 0 or plan.routes[visit.route].changed != REORDERED:
                continue
            for rank in range(min(NEAR, roads.neighbours.shape[1])):
                other = plan.visits[roads.neighbours[place, rank], day]
                if other.route >= 0:
                    _improve_pair(plan, roads, visit, other, fine)
