"""Improve the levels on fixed routes greedily, one visit at a time. Unlike `flow`, this works for any menu."""

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.edits import overdraft, supply_room
from solvers.horizon.search.levels import can_shift, shift
from solvers.horizon.search.state import SearchState
from solvers.kernels import inlined, kernel

MAX_SHIFTS = 40  # per route and call


@inlined
def _room(plan: SearchState, r: int) -> float:
    route = plan.routes[r]
    return float(min(route.capacity - route.load, supply_room(plan, route.day)))


@inlined
def _extra_overload(room: float, volume: float) -> float:
    return max(volume - room, 0.0) - max(-room, 0.0)


@inlined
def _best_shift(plan: SearchState, menu: Menu, r: int, penalty: float, linear: bool) -> tuple[int, int]:
    """The place and steps that save most per volume: lowering on an overloaded route, else raising. O(stops)."""
    route, room = plan.routes[r], _room(plan, r)
    way = -1 if room < -1e-9 else 1
    least, best_place, best_steps, route.price = -1e-9, 0, 0, 0.0
    for position in range(1, route.size + 1):
        place = plan.stops[r, position].place
        visit, steps = plan.visits[place, route.day], way
        while (
            can_shift(plan, menu, place, route.day, steps)
            and menu.level[visit.entry + steps] == menu.level[visit.entry]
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
        cost = menu.cost[new] - menu.cost[old]
        if carried:
            cost += penalty * _extra_overload(_room(plan, plan.visits[place, visit.until].route), -carried)
        if way > 0:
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
            before = totals.stock + penalty * (totals.overload + overdraft(plan))
            shift(plan, menu, place, plan.routes[r].day, steps)
            if totals.stock + penalty * (totals.overload + overdraft(plan)) > before:
                shift(plan, menu, place, plan.routes[r].day, -steps)
                break
