"""Improve the levels on fixed routes greedily, one visit at a time. Unlike `flow`, this works for any menu."""

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.levels import can_shift, shift
from solvers.horizon.search.loads import depot_room, overdraft, room_for, taken, uneven_price, unevenness
from solvers.horizon.search.state import SearchState
from solvers.kernels import inlined, kernel

MAX_SHIFTS = 40  # per route and call


@inlined
def _room(plan: SearchState, place: int, day: int) -> float:
    visit = plan.visits[place, day]
    return min(room_for(plan, visit.route, place, visit.load), depot_room(plan, place, day))


@inlined
def _begun(plan: SearchState, place: int, day: int) -> float:
    """The volume that the visit must shed to free a pallet, where its route has one too many; else 0."""
    visit, totals, most = plan.visits[place, day], plan.totals[0], 0.0
    route = plan.routes[visit.route]
    for measure in range(totals.measures if totals.whole else 0):
        ratio = plan.places[place].ratios[measure]
        if totals.whole >> measure & 1 and ratio > 0 and route.loads[measure] > route.limits[measure] + 0.5:
            most = max(most, visit.load - (taken(plan, place, measure, visit.load) - 1) / ratio - 1e-9)
    return most


@inlined
def _extra_overload(room: float, volume: float) -> float:
    return max(volume - room, 0.0) - max(-room, 0.0)


@inlined
def _best_shift(plan: SearchState, menu: Menu, r: int, penalty: float, linear: bool) -> tuple[int, int]:
    """The place and steps that save most per volume: lowering on an overloaded route, else raising. O(stops)."""
    route = plan.routes[r]
    least, best_place, best_steps, route.price = -1e-9, 0, 0, 0.0
    for position in range(1, route.size + 1):
        place = plan.stops[r, position].place
        room, too_little = _room(plan, place, route.day), _begun(plan, place, route.day)
        way = -1 if room < -1e-9 else 1
        visit, steps = plan.visits[place, route.day], way
        while (
            can_shift(plan, menu, place, route.day, steps)
            and abs(menu.level[visit.entry + steps] - menu.level[visit.entry]) <= too_little
        ):
            steps += way
        if linear:
            steps = way * max(int(min(abs(room) / menu.grids[place - 1].step, 1024.0)), 1)
            while abs(steps) > 1 and not can_shift(plan, menu, place, route.day, steps):
                steps = way * (abs(steps) // 2)
        if not can_shift(plan, menu, place, route.day, steps):
            continue
        old, new = visit.entry, visit.entry + steps
        volume, carried = menu.level[new] - menu.level[old], menu.left[new] - menu.left[old]
        cost = menu.cost[new] - menu.cost[old] + volume * uneven_price(plan, route.day, volume)
        if carried:
            cost += penalty * _extra_overload(_room(plan, place, visit.until), -carried)
            cost -= carried * uneven_price(plan, visit.until, -carried)
        if way > 0 and depot_room(plan, place, route.day) >= volume:
            route.price = min(max(route.price, -cost / volume), penalty)
        cost = (cost + penalty * _extra_overload(room, volume)) / abs(volume)
        if cost < least:
            least, best_place, best_steps = cost, place, steps
    return best_place, best_steps


@kernel
def balance_by_trimming(plan: SearchState, menu: Menu, penalty: float, linear: bool) -> None:
    """Improve the levels on every changed route, and on those that this changes in turn. Never raises the cost."""
    totals, index = plan.totals[0], 0
    reach = 2 * totals.changed_routes
    while index < min(totals.changed_routes, reach):
        r = plan.changes[index].route
        index += 1
        for _ in range(MAX_SHIFTS):
            place, steps = _best_shift(plan, menu, r, penalty, linear)
            if not place:
                break
            before = totals.stock + unevenness(plan) + penalty * (totals.overload + overdraft(plan))
            shift(plan, menu, place, plan.routes[r].day, steps)
            if totals.stock + unevenness(plan) + penalty * (totals.overload + overdraft(plan)) > before:
                shift(plan, menu, place, plan.routes[r].day, -steps)
                break
