"""Put one retailer back: its days, routes and levels, chosen together by dynamic programming.

After Zhao, Archetti, Pham and Vidal. Row t of the table holds the least cost of reaching the morning of day t with
each leftover; row T + 1 + t that of having each level after a visit on day t.
"""

import numpy as np

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.edits import insert_stop, set_load, set_stock_cost
from solvers.horizon.search.offers import charge, gather_offers
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.state import SearchState
from solvers.horizon.search.workspace import Workspace
from solvers.kernels import Array, Record, inlined, kernel
from solvers.model.arrays import TOLERANCE

U = np.uint64  # an unsigned index skips the check for counting from the end


@inlined
def _lesser(one: float, other: float) -> float:
    """The smaller value. Faster than `min`, which also checks for NaN."""
    return one if one < other else other


@inlined
def _free_steps(offer: Record, grid: Record, day: int, high: int) -> int:
    room = offer.room - (grid.preload if day == 0 else 0.0)
    return int(min(max(room, 0.0) / grid.step + TOLERANCE, high))


@kernel
def _deliver(
    table: Array, day: int, top: int, low: int, high: int, least: int, free: int, cost: float, price: float, fine: float
) -> None:
    """Relax levels `low` to `high` from leftovers 0 to `top`, by `least` steps or more.

    A step costs `price`, and past `free` also `fine`.
    O(levels): the minimum over a sliding window is read from running minima within blocks of its width.
    """
    morning, filled = table[day], table[len(table) // 2 - 1 + day, least:]
    cost += price * least + fine * max(least - free, 0)
    low, high, free = max(low - least, 0), high - least, max(free - least, 0)
    rising, falling, fined = table[-1], table[-2], table[-3]
    last_block, up = 0, np.inf
    for block in range(0, top + 1, free + 1):
        last_block, end = block, min(block + free + 1, top + 1)
        up = down = np.inf
        for offset in range(end - block):
            x, back = block + offset, end - 1 - offset
            up = _lesser(up, morning[U(x)] - price * x)
            down = _lesser(down, morning[U(back)] - price * back)
            rising[U(x)], falling[U(back)] = up, down
    for x in range(top + 1, high + 1):
        rising[U(x)] = up
    for level in range(low, min(free, high) + 1):
        filled[U(level)] = _lesser(filled[U(level)], cost + price * level + rising[U(level)])
    if high <= free:
        return
    lowest = np.inf
    for x in range(min(top, high - free) + 1):
        lowest = _lesser(lowest, morning[U(x)] - (price + fine) * x)
        fined[U(x)] = lowest
    for x in range(top + 1, high - free + 1):
        fined[U(x)], falling[U(x)] = lowest, np.inf
    for level in range(max(low, free + 1), high + 1):
        start = level - free
        lowest = _lesser(fined[U(start)] + fine * start, falling[U(start)])
        lowest = _lesser(lowest, rising[U(level)] + (0.0 if start < last_block else np.inf))
        filled[U(level)] = _lesser(filled[U(level)], cost + price * level + lowest)


@inlined
def _sell(menu: Menu, table: Array, retailer: int, day: int) -> None:
    """Carry the levels of a visit on `day` to every later morning. O(entries)."""
    days = menu.spans.shape[1]
    filled, least = table[days + 1 + day], np.inf
    for until in range(day + 1, days + 1):
        span, morning = menu.spans[retailer, day, until], table[until]
        if not span.size:
            continue
        if span.straight:
            for offset in range(span.size):
                cost = filled[U(span.low + offset)] + menu.cost[U(span.first + offset)]
                morning[U(offset)] = _lesser(morning[U(offset)], cost)
            continue
        if menu.left_steps[span.first + span.size - 1]:
            for offset in range(span.size):
                entry = U(span.first + offset)
                left = menu.left_steps[entry]
                morning[left] = _lesser(morning[left], filled[U(span.low + offset)] + menu.cost[entry])
            continue
        if not span.repeats:
            least = np.inf
            for offset in range(span.size):
                least = _lesser(least, filled[U(span.low + offset)] + menu.cost[U(span.first + offset)])
        morning[0] = _lesser(morning[0], least + span.surcharge)


@inlined
def _clear_mornings(menu: Menu, workspace: Workspace, retailer: int) -> None:
    days = len(workspace.day_biases)
    for until in range(days):
        top = 0
        for day in range(until):
            span = menu.spans[retailer, day, until]
            if span.size:
                top = max(top, int(menu.left_steps[span.first + span.size - 1]))
        workspace.day_biases[until].top = top
        morning = workspace.table[until]
        for x in range(top + 1):
            morning[U(x)] = np.inf
    for until in range(days + 1):
        workspace.table[until, 0] = menu.idle[retailer, until]


@kernel
def price_schedules(plan: SearchState, roads: Roads, menu: Menu, workspace: Workspace, place: int) -> float:
    """Fill the table for a retailer that has no visits; return the least cost. O(entries + offers x levels)."""
    retailer, days = place - 1, len(plan.days)
    grid = menu.grids[retailer]
    _clear_mornings(menu, workspace, retailer)
    for day in range(days):
        day_bias, low, high = workspace.day_biases[day], workspace.table.shape[1], -1
        for until in range(day + 1, days + 1):
            span = menu.spans[retailer, day, until]
            if span.size:
                low, high = min(low, span.low), max(high, span.low + span.size - 1)
        day_bias.offers = 0
        day_bias.least = int(np.ceil(plan.visits[place, day].least / grid.step - TOLERANCE))
        if high >= day_bias.least and day_bias.toll < np.inf:
            preload = grid.preload if day == 0 else 0.0
            least, most = max(low - day_bias.top, day_bias.least) * grid.step + preload, high * grid.step + preload
            day_bias.offers = gather_offers(plan, roads, workspace, place, day, least, most)
        if not day_bias.offers:
            continue
        filled = workspace.table[days + 1 + day]
        for level in range(low, high + 1):
            filled[U(level)] = np.inf
        for index in range(day_bias.offers):
            offer = workspace.offers[day, index]
            if day == 0 and grid.preload:
                offer.cost = charge(offer, grid.preload, workspace.penalties[0].overflow)
            free, fine = _free_steps(offer, grid, day, high), workspace.penalties[0].overflow * grid.step
            top, price = day_bias.top, offer.price * grid.step
            _deliver(workspace.table, day, top, low, high, day_bias.least, free, offer.cost, price, fine)
        _sell(menu, workspace.table, retailer, day)
    return float(workspace.table[days, 0])


@inlined
def _trace_span(menu: Menu, workspace: Workspace, retailer: int, until: int, left: int) -> tuple[int, int]:
    """The day and entry of the best visit that leaves `left` steps on the morning of `until`; day -1 for none."""
    least, best_day, best_entry = menu.idle[retailer, until] if left == 0 else np.inf, -1, -1
    for day in range(until):
        span, filled = menu.spans[retailer, day, until], workspace.table[len(workspace.day_biases) + 1 + day]
        if not workspace.day_biases[day].offers:
            continue
        entry, end = span.first, span.first + span.size
        while entry < end:
            middle = (entry + end) >> 1
            entry, end = (middle + 1, end) if menu.left_steps[U(middle)] < left else (entry, middle)
        while entry < span.first + span.size and menu.left_steps[U(entry)] == left:
            cost = filled[U(span.low + entry - span.first)] + menu.cost[U(entry)] + span.surcharge
            if cost < least:
                least, best_day, best_entry = cost, day, entry
            entry += 1
    return best_day, best_entry


@inlined
def _trace_delivery(workspace: Workspace, grid: Record, day: int, level: int) -> tuple[int, int]:
    """The offer and the morning's leftover by which `level` is best reached."""
    least, best_offer, best_left, morning = np.inf, 0, 0, workspace.table[day]
    for index in range(workspace.day_biases[day].offers):
        offer = workspace.offers[day, index]
        free, fine, price = (
            _free_steps(offer, grid, day, level),
            workspace.penalties[0].overflow * grid.step,
            offer.price * grid.step,
        )
        for left in range(min(level - workspace.day_biases[day].least, workspace.day_biases[day].top) + 1):
            cost = morning[U(left)] + offer.cost + price * (level - left) + fine * max(level - left - free, 0)
            if cost < least:
                least, best_offer, best_left = cost, index, left
    return best_offer, best_left


@kernel
def insert_schedule(plan: SearchState, roads: Roads, menu: Menu, workspace: Workspace, place: int) -> None:
    """Give a retailer that has no visits its best schedule, or mark it stranded if it has none."""
    if price_schedules(plan, roads, menu, workspace, place) == np.inf:
        set_stock_cost(plan, place, 0.0, 1)
        return
    retailer, days = place - 1, len(plan.days)
    until, left, cost = days, 0, 0.0
    while True:
        day, entry = _trace_span(menu, workspace, retailer, until, left)
        if until < days:
            level = menu.level[plan.visits[place, until].entry]
            set_load(plan, place, until, max(level - menu.left[entry], 0.0) if day >= 0 else level)
        if day < 0:
            break
        span, visit = menu.spans[retailer, day, until], plan.visits[place, day]
        index, left = _trace_delivery(workspace, menu.grids[retailer], day, span.low + entry - span.first)
        offer = workspace.offers[day, index]
        if not plan.routes[offer.route].size:
            plan.routes[offer.route].price = 0.0
            workspace.day_biases[day].opening = 1.0
        insert_stop(plan, roads, place, offer.route, offer.position)
        visit.entry, visit.until = entry, until
        cost += menu.cost[entry] + span.surcharge
        until = day
    set_stock_cost(plan, place, cost + menu.idle[retailer, until], 0)
