"""Quantities and what follows from them: stock, lost sales, loads, and the cost that is the GA's fitness."""

import numpy as np

from solvers.kernels import exposed, inlined, kernel
from solvers.model.arrays import TOLERANCE
from solvers.papers.park.routes import day_cost, remove_stop
from solvers.papers.park.state import NONE, ROUTE, Data, State

LEAST_VOLUME = 1e-12  # of a unit, so that goods without volume still need a visit


@inlined
def whole_cases(units: float, pack: float) -> float:
    return max(np.floor(units / pack + TOLERANCE / (2 * pack)), 0.0) * pack


@inlined
def cases_covering(units: float, pack: float) -> float:
    return max(np.ceil((units - TOLERANCE / 2) / pack), 0.0) * pack


@inlined
def deliver(state: State, retailer: int, product: int, day: int, extra: float) -> None:
    state.units[retailer, product, day] += extra
    state.shipped[product, day] += extra


@kernel
def restock(data: Data, state: State, retailer: int) -> None:
    """Play one retailer's days after a change: cut what overfills a shelf, and bring loads and stops in line. O(PT)."""
    _, products, days = state.units.shape
    cost = 0.0
    for product in range(products):
        stock, fresh, life = data.stock[retailer, product], data.stock[retailer, product], data.life[product]
        for day in range(days):
            units = state.units[retailer, product, day]
            free = data.shelf[retailer, product] - stock
            if units > free:
                deliver(state, retailer, product, day, whole_cases(free, data.case_pack[product]) - units)
                units = state.units[retailer, product, day]
            opening, demand = stock + units, data.demand[retailer, product, day]
            unsold, lost = max(opening - demand, 0.0), max(demand - opening, 0.0)
            fresh += units - (state.units[retailer, product, day + 1 - life] if day + 1 >= life else 0.0)
            stock = min(unsold, fresh - data.expired[retailer, product, day])
            state.room[retailer, product, day], state.lost[retailer, product, day] = free - units, lost
            cost += data.holding_cost[retailer, product] * (stock + data.opening_weight * (opening - stock))
            cost += data.margin[retailer, product] * lost + data.waste_cost[product] * (unsold - stock)
        state.left_over[retailer, product] = stock
    state.stock_cost[retailer] = cost
    for day in range(days):
        volume, route = 0.0, state.links[ROUTE, day, retailer]
        for product in range(products):
            volume += state.units[retailer, product, day] * max(data.volume[product], LEAST_VOLUME)
        if route != NONE:
            state.load[day, route] += volume - state.drop[day, retailer]
            if volume == 0:
                remove_stop(data, state.links, day, retailer)
        state.drop[day, retailer] = volume


@kernel
def cancel(data: Data, state: State, retailer: int, day: int) -> None:
    for product in range(len(data.volume)):
        deliver(state, retailer, product, day, -state.units[retailer, product, day])
    restock(data, state, retailer)


@kernel
def spare_supply(data: Data, state: State, product: int, day: int, until: int) -> float:
    """Units that can ship on `day` on top of the plan, if the depot has them back on day `until`."""
    if not data.supply_keeps:
        return data.supply[product, day] - state.shipped[product, day]
    left, spare = 0.0, np.inf
    for other in range(until):
        left += data.supply[product, other] - state.shipped[product, other]
        spare = min(spare, left) if other >= day else spare
    return spare


@exposed
def derive(data: Data, state: State) -> None:
    """Recompute all that follows from `units` and `links`, cutting what exceeds shelves or supply. O(NPT)."""
    retailers, products, days = state.units.shape
    for day in range(days):
        for retailer in range(retailers):
            state.load[day, retailer] = state.drop[day, retailer] = 0.0
    start = np.random.randint(retailers)
    for product in range(products):
        left = 0.0
        for day in range(days):
            left = data.supply[product, day] + (left if data.supply_keeps else 0.0)
            state.shipped[product, day] = 0.0
            for turn in range(retailers):
                retailer = (start + turn) % retailers
                if state.units[retailer, product, day] > left:
                    state.units[retailer, product, day] = whole_cases(left, data.case_pack[product])
                left -= state.units[retailer, product, day]
                state.shipped[product, day] += state.units[retailer, product, day]
    for retailer in range(retailers):
        restock(data, state, retailer)


@exposed
def total_cost(data: Data, state: State) -> float:
    """Equation (1), as the cost that the evaluator would report."""
    retailers, products, days = state.units.shape
    cost = 0.0
    for retailer in range(retailers):
        cost += state.stock_cost[retailer]
    for day in range(days):
        cost += day_cost(data, state.links, day)
    for product in range(products):
        left = 0.0
        for day in range(days if data.depot_holding_cost[product] > 0 else 0):
            left += data.supply[product, day] - state.shipped[product, day]
            cost += data.depot_holding_cost[product] * left
    return cost
