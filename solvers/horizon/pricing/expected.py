"""Pricing where shortage has a price: expected holding, lost margin and waste over the demand scenarios.

Each entry of a span holds the mix of products that saves most for its volume. A later visit is assumed to fill up
to its level however much has sold by then, because its quantity will be planned again the night before.
"""

import numpy as np

from solvers.horizon.pricing.curves import (
    Curves,
    Goods,
    fill_curves,
    goods_of,
    new_curves,
    next_product,
    raise_level,
    reset_levels,
    space_levels,
)
from solvers.horizon.pricing.loading import load_trucks
from solvers.horizon.pricing.menu import FINEST_GRID, MAX_ENTRIES, MIXED_GRID, Menu, blank_menu, blank_spans
from solvers.horizon.pricing.terms import Terms
from solvers.kernels import Array, exposed, inlined
from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Solution

LOTS_A_RETAILER = 320  # shared among its products
NO_SAVING = -1e-10


class ExpectedPricing:
    def __init__(self, problem: Problem, terms: Terms) -> None:
        self.problem, self.terms = problem, terms
        self.goods = goods_of(problem, terms)
        n, products, days = problem.demand.shape
        spans = n * days * (days + 1) // 2
        affordable, ceilings = max(MAX_ENTRIES // spans, 8), self.goods.ceilings.max(axis=2)
        by_unit = _counts_in_units(problem) and ceilings.max() <= min(FINEST_GRID, affordable)
        grid = int(ceilings.max()) + 1 if by_unit else min(MIXED_GRID, affordable)
        self.common_step = float(problem.volume[0]) if by_unit else 0.0
        menu = blank_menu(blank_spans(n, days), spans * (grid + 2))
        smallest_case = max((problem.volume * problem.case_pack).min(), 1e-9)
        menu.grids["step"] = self.common_step or np.maximum(ceilings @ problem.volume / grid, smallest_case)
        menu.grids["preload"] = terms.preload @ problem.volume
        curves = new_curves(self.goods, grid if by_unit else max(LOTS_A_RETAILER // products, 16))
        self.unserved_stock = np.zeros((n, products, days + 1))
        used = _write_menu(self.goods, curves, menu, np.array(problem.deliverable), self.unserved_stock)
        # A finite penalty, so that a retailer keeps its later visits if no truck can make its forced stop.
        menu.idle[terms.must_visit, 1:] += 1e5 * (terms.round_trip.max() + 1)
        _charge_missed_orders(problem, terms, menu)
        self.menu = Menu(*menu[:3], *(by_entry[:used] for by_entry in menu[3:]))

    def quantities(self, routed: Solution, entries: Ints, owner: Ints, most_a_day: Floats) -> Ints:
        """Turn the entry chosen for each visit, (N, T) with -1 for none, into units."""
        return load_trucks(
            self.problem, self.terms, self.goods, self.menu, routed, entries, self.unserved_stock, owner, most_a_day
        )


def _charge_missed_orders(problem: Problem, terms: Terms, menu: Menu) -> None:
    """To pass over the day of a later order costs more than a truck sent for it alone."""
    if problem.ordered is not None:
        for retailer, day in np.argwhere(problem.ordered.any(axis=1) & problem.deliverable).tolist():
            if day:
                menu.idle[retailer, day + 1 :] += 3 * terms.round_trip[retailer] + 1
                menu.spans["surcharge"][retailer, :day, day + 1 :] += 3 * terms.round_trip[retailer] + 1


def _counts_in_units(problem: Problem) -> bool:
    """Whether there is one product with known demand in whole units, so that the menu can price every unit."""
    whole = not (problem.demand % 1).any() and not (problem.stock % 1).any()
    plain = problem.scenarios is None and not problem.shelf_life.any() and not problem.open_ended
    return problem.num_products == 1 and problem.case_pack[0] == 1 and problem.volume[0] > 0 and whole and plain


@inlined
def _write_span(goods: Goods, curves: Curves, menu: Menu, retailer: int, day: int, until: int, floor: float) -> None:
    """Add lots in order of saving per volume, and write the state reached at each step of the grid."""
    span, grid = menu.spans[retailer, day, until], menu.grids[retailer]
    volume, cost, left, snapped = 0.0, 0.0, -floor, -1
    for product in range(len(curves.level_sets)):
        cost += curves.cost[product, until, 0]
        left += curves.left[product, until, 0] * goods.products[product].volume
    reset_levels(goods, curves, until)
    while True:
        product = next_product(curves)
        level_set, unit = curves.level_sets[product], goods.products[product].volume
        reached = int(volume / grid.step + 0.5)
        if snapped < 0 and (product < 0 or level_set.slope > NO_SAVING):
            span.best = snapped = reached
        end = reached + 1 if product < 0 else max(int((volume + unit * level_set.lot) / grid.step + 0.5), snapped + 1)
        while span.size < end:
            entry, carried = span.first + span.size, max(left, 0.0) if until < goods.paths.shape[2] else 0.0
            menu.cost[entry], menu.level[entry] = cost, volume + (grid.preload if day == 0 else 0.0)
            menu.left[entry], menu.left_steps[entry] = carried, int(carried / grid.step + 0.5)
            span.size += 1
        if product < 0:
            return
        volume += unit * level_set.lot
        cost += curves.cost[product, until, level_set.at + 1] - curves.cost[product, until, level_set.at]
        left += (curves.left[product, until, level_set.at + 1] - curves.left[product, until, level_set.at]) * unit
        raise_level(goods, curves, product, until)


@inlined
def _write_day(goods: Goods, curves: Curves, menu: Menu, retailer: int, day: int, unserved: Array, used: int) -> int:
    days, drained_cost = goods.paths.shape[2], np.nan
    for until in range(day + 1, days + 1):
        floor = top_cost = top_left = 0.0
        for product in range(len(curves.level_sets)):
            level_set, unit = curves.level_sets[product], goods.products[product].volume
            allowed = goods.quotas[product, day] * max(goods.shelves[retailer, product].daily, 1e-9) * (until - day)
            level_set.top = int(min(np.ceil(allowed / level_set.lot), level_set.count - 1))
            floor += unserved[product, until] * unit
            top_cost += curves.cost[product, until, level_set.top]
            top_left += curves.left[product, until, level_set.count - 1] * max(unit, 1e-3)
        span = menu.spans[retailer, day, until]
        if not np.isnan(drained_cost):
            menu.spans[retailer, day, until] = menu.spans[retailer, day, until - 1]
            span.repeats, span.surcharge = True, top_cost - drained_cost
            continue
        span.first = used
        _write_span(goods, curves, menu, retailer, day, until, floor)
        used += span.size
        if top_left < 1e-4 * menu.grids[retailer].step:
            drained_cost = top_cost
    return used


@exposed
def _write_menu(goods: Goods, curves: Curves, menu: Menu, deliverable: Array, unserved_stock: Array) -> int:
    """Fill the menu, and each shelf's expected morning stock had it no delivery; return the entries used."""
    retailers, products, days, _ = goods.paths.shape
    used = 0
    for retailer in range(retailers):
        unserved = unserved_stock[retailer]
        for day in range(days):
            if day and not deliverable[retailer, day]:
                continue
            for product in range(products):
                stock = goods.shelves[retailer, product].stock
                base = unserved[product, day] if day else stock
                space_levels(goods, curves, retailer, product, day, base, stock - base)
                if day and base < 1:
                    # What the visit will find is not whole cases, so it may end up to a case short of the limit.
                    limit = goods.ceilings[retailer, product, day]
                    curves.level_sets[product].sure = limit - goods.products[product].pack + 1
                fill_curves(goods, curves, retailer, product, day, days)
                if day == 0:
                    unserved[product, 0] = stock
                    for until in range(1, days + 1):
                        unserved[product, until] = curves.left[product, until, 0]
                        menu.idle[retailer, until] += curves.cost[product, until, 0]
            if deliverable[retailer, day]:
                used = _write_day(goods, curves, menu, retailer, day, unserved, used)
    return used
