"""The paper's procedures: construction (4.2), the two repairs (4.4, 4.5) and the improvement (4.6)."""

import numpy as np

from solvers.kernels import exposed, inlined, kernel
from solvers.model.arrays import TOLERANCE, Flags, Ints
from solvers.papers.park.routes import add_stop, detour, revise_routes
from solvers.papers.park.state import AFTER, BEFORE, NONE, ROUTE, TRUCK, Data, State
from solvers.papers.park.stock import cancel, cases_covering, deliver, restock, spare_supply, whole_cases

# The paper routes a day again after every change. Past this many retailers that waits for the end of a pass.
REVISE_AT_ONCE = 40


@exposed
def seed_operators(seed: int) -> None:
    np.random.seed(seed)


@exposed
def assign_just_in_time(data: Data, state: State) -> None:
    """Phase I: each day's shortfall is delivered that day; half of the unprofitable stops go, then excess routes."""
    retailers, _, days = state.units.shape
    for day in range(days):
        largest = 0.0
        for truck in range(len(data.capacity)):
            largest = max(largest, data.capacity[truck]) if data.trucks[day, truck] else largest
        for retailer in range(retailers):
            last = day
            while last + 1 < days and not data.deliverable[retailer, last + 1]:
                last += 1
            if data.deliverable[retailer, day] and largest > 0:
                _top_up(data, state, retailer, day, day, last, largest)
        revise_routes(data, state, day, False)
        for retailer in range(retailers):
            if _unprofitable(data, state, retailer, day) and np.random.random() < 0.5:
                cancel(data, state, retailer, day)
        revise_routes(data, state, day, True)
        for retailer in range(retailers):
            if _without_truck(state, retailer, day):
                cancel(data, state, retailer, day)


@exposed
def consolidate(data: Data, state: State, order: Ints) -> None:
    """Phase II: move deliveries to earlier visits where that promises a saving, then drop unprofitable stops."""
    retailers, _, days = state.units.shape
    for retailer in order:
        for day in range(days - 1):
            for later in range(day + 1, days):
                moved = _bring_forward(data, state, retailer, day, later)
                if moved and retailers <= REVISE_AT_ONCE:
                    revise_routes(data, state, later, True)
    for day in range(days):
        for retailer in order:
            if _unprofitable(data, state, retailer, day):
                cancel(data, state, retailer, day)
        revise_routes(data, state, day, True)


@exposed
def reduce_lost_sales(data: Data, state: State, order: Ints, new_stops: bool) -> None:
    """Cover each lost sale from its own day or, failing that, from ever earlier ones."""
    for retailer in order:
        for short_day in range(state.units.shape[2]):
            for day in range(short_day, -1, -1):
                lost = 0.0
                for product in range(len(data.volume)):
                    lost = max(lost, state.lost[retailer, product, short_day])
                if lost <= TOLERANCE:
                    break
                if new_stops and state.links[ROUTE, day, retailer] == NONE and data.deliverable[retailer, day]:
                    _open_stop(data, state, retailer, day, short_day)
                if state.links[ROUTE, day, retailer] != NONE:
                    _top_up(data, state, retailer, day, short_day, short_day, _spare_space(data, state, retailer, day))


@exposed
def route_within_fleet(data: Data, state: State, displaced: Flags) -> None:
    """After crossover: route every day, and cancel the routes beyond the fleet, marking their retailers."""
    retailers, _, days = state.units.shape
    for day in range(days):
        revise_routes(data, state, day, False)
        for retailer in range(retailers):
            if _without_truck(state, retailer, day):
                cancel(data, state, retailer, day)
                displaced[retailer] = True


@exposed
def repair_shelves(data: Data, state: State) -> None:
    """After mutation: cut what overfills a shelf, then, latest day first, what would be left at the end."""
    retailers, products, days = state.units.shape
    for retailer in range(retailers):
        for product in range(products):
            surplus = whole_cases(state.left_over[retailer, product], data.case_pack[product])
            for day in range(days - 1, -1, -1):
                cut = min(surplus, state.units[retailer, product, day])
                deliver(state, retailer, product, day, -cut)
                surplus -= cut
        restock(data, state, retailer)
    for day in range(days):
        revise_routes(data, state, day, True)


@inlined
def _without_truck(state: State, retailer: int, day: int) -> bool:
    route = state.links[ROUTE, day, retailer]
    return route != NONE and state.links[TRUCK, day, route] == NONE


@inlined
def _spare_space(data: Data, state: State, retailer: int, day: int) -> float:
    """The paper's RV: volume left on the truck that visits the retailer."""
    route = state.links[ROUTE, day, retailer]
    return data.capacity[state.links[TRUCK, day, route]] - state.load[day, route]


@inlined
def _spare_shelf(state: State, retailer: int, product: int, day: int, until: int) -> float:
    """The paper's RS, over all the days before `until` on which the extra units would lie there."""
    room = np.inf
    for other in range(day, until):
        room = min(room, state.room[retailer, product, other])
    return room


@kernel
def _transport_estimate(data: Data, state: State, retailer: int, day: int) -> float:
    """The paper's ET: the stop's detour, and its share by volume of the route's fixed cost."""
    links = state.links
    route = links[ROUTE, day, retailer]
    truck = max(links[TRUCK, day, route], 0)
    km = detour(data, links[BEFORE, day, retailer], retailer, links[AFTER, day, retailer])
    share = state.drop[day, retailer] / max(state.load[day, route], TOLERANCE)
    return data.fixed_cost[truck] * share + data.cost_per_km[truck] * km


@kernel
def _unprofitable(data: Data, state: State, retailer: int, day: int) -> bool:
    if state.links[ROUTE, day, retailer] == NONE:
        return False
    margin = 0.0
    for product in range(len(data.volume)):
        margin += data.margin[retailer, product] * state.units[retailer, product, day]
    return margin <= _transport_estimate(data, state, retailer, day)


@kernel
def _coverable(data: Data, state: State, retailer: int, product: int, day: int, first: int, last: int) -> float:
    """Units lost on days `first` to `last` that a delivery on `day` could save, trucks aside, in whole cases."""
    lost, pack = 0.0, data.case_pack[product]
    for short_day in range(first, min(last + 1, day + data.life[product])):
        lost += state.lost[retailer, product, short_day]
    if lost <= TOLERANCE:
        return 0.0
    supply = spare_supply(data, state, product, day, state.units.shape[2])
    limit = min(_spare_shelf(state, retailer, product, day, first + 1), supply)
    return min(cases_covering(lost, pack), whole_cases(limit, pack))


@inlined
def _within(data: Data, product: int, units: float, space: float) -> float:
    if units * data.volume[product] <= space:
        return units
    return whole_cases(space / max(data.volume[product], TOLERANCE) - TOLERANCE / 4, data.case_pack[product])


@kernel
def _top_up(data: Data, state: State, retailer: int, day: int, first: int, last: int, space: float) -> None:
    for product in range(len(data.volume)):
        extra = _within(data, product, _coverable(data, state, retailer, product, day, first, last), space)
        deliver(state, retailer, product, day, extra)
        space -= extra * data.volume[product]
    restock(data, state, retailer)


@kernel
def _open_stop(data: Data, state: State, retailer: int, day: int, short_day: int) -> None:
    """Find a truck for all that could be saved or, failing that, for one case of it."""
    volume, one_case = 0.0, np.inf
    for product in range(len(data.volume)):
        units = _coverable(data, state, retailer, product, day, short_day, short_day)
        if units > 0:
            volume += units * data.volume[product]
            one_case = min(one_case, data.case_pack[product] * data.volume[product])
    if one_case < np.inf and not add_stop(data, state, day, retailer, volume):
        add_stop(data, state, day, retailer, one_case)


@kernel
def _bring_forward(data: Data, state: State, retailer: int, day: int, later: int) -> bool:
    """Move the paper's MQ from `later` to `day` if its saving, eta, is positive."""
    if state.links[ROUTE, day, retailer] == NONE or state.drop[later, retailer] == 0:
        return False
    space, saving = _spare_space(data, state, retailer, day), _transport_estimate(data, state, retailer, later)
    moved, anything = state.moved, False
    for product in range(len(data.volume)):
        moved[product] = 0.0
        if later - day < data.life[product]:
            shelf = _spare_shelf(state, retailer, product, day, later)
            limit = min(state.units[retailer, product, later], shelf, spare_supply(data, state, product, day, later))
            moved[product] = _within(data, product, whole_cases(limit, data.case_pack[product]), space)
            space -= moved[product] * data.volume[product]
            dearer = data.holding_cost[retailer, product] - data.depot_holding_cost[product]
            saving -= (later - day) * dearer * moved[product]
            anything |= moved[product] > 0
    if saving <= 0 or not anything:
        return False
    for product in range(len(data.volume)):
        deliver(state, retailer, product, day, moved[product])
        deliver(state, retailer, product, later, -moved[product])
    restock(data, state, retailer)
    return True
