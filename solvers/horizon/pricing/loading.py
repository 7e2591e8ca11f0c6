"""From the volumes that the search chose to whole cases of each product, within trucks, shelves and supply."""

import numpy as np

from solvers.horizon.pricing.curves import (
    Curves,
    Goods,
    climb,
    draw_curves,
    new_curves,
    next_product,
    set_rungs,
    start_climb,
)
from solvers.horizon.pricing.menu import Menu, span_ends
from solvers.horizon.pricing.supply import binding_supply
from solvers.horizon.pricing.terms import Terms
from solvers.kernels import Array, exposed, records
from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.shelves import Shelves
from solvers.model.solution import Route, Solution

LOTS_A_DAY = 2_000_000


def load_trucks(
    problem: Problem, terms: Terms, goods: Goods, menu: Menu, routed: Solution, entries: Ints, unserved_stock: Floats
) -> Ints:
    """Day by day: first the lots that the search counted on, then any other that saves, each in order of saving."""
    n, products, _ = problem.demand.shape
    units = np.zeros(problem.demand.shape, dtype=np.int64)
    units[:, :, 0] = terms.preload * (entries[:, :1] >= 0)
    curves = new_curves(goods, int(np.clip(LOTS_A_DAY // (n * products), 32, 2048)))
    saved_for_later = problem.supply_keeps and np.isfinite(binding_supply(problem)).any()
    shelves, supply = Shelves(problem), np.zeros(products)
    for day, routes in enumerate(routed.routes):
        today = units[:, :, day].copy()
        stock = shelves.stock[:, :, 0] + today
        gone = problem.stock + units.sum(axis=2) - stock
        calls = _calls(menu, routes, entries, day, (stock - unserved_stock[:, :, day]) @ problem.volume)
        lots = records(
            len(calls) * products * curves.cost.shape[2], call="i4", product="i4", units="i8", slope="f8", extra="?"
        )
        lots = lots[: _list_lots(goods, curves, calls, day, stock, gone, lots)]
        if saved_for_later:
            lots = lots[~lots["extra"]]
        room = np.array(
            [problem.fleet.capacity[r.vehicle_type] - today[list(r.stops)].sum(axis=0) @ problem.volume for r in routes]
        )
        supply = (supply if problem.supply_keeps else 0) + problem.supply[:, day] - today.sum(axis=0)
        _take_lots(goods, calls, lots[np.lexsort((lots["slope"], lots["extra"]))], room, supply, today)
        units[:, :, day] = today
        shelves.trade(today, problem.demand[:, :, day])
    return units


def _calls(menu: Menu, routes: tuple[Route, ...], entries: Ints, day: int, carried: Floats) -> Array:
    """One record for each stop of the day, with the volume that brings it to its chosen level."""
    stops = np.array([stop for route in routes for stop in route.stops], dtype=np.int64)
    calls = records(len(stops), retailer="i8", route="i8", until="i8", volume="f8", lean="i8")
    calls["retailer"] = stops
    calls["route"] = np.repeat(np.arange(len(routes)), [len(route.stops) for route in routes])
    calls["until"] = span_ends(entries[stops] >= 0, day)
    span, entry = menu.spans[stops, day, calls["until"]], entries[stops, day]
    calls["volume"] = menu.level[entry] - carried[stops] - menu.grids["preload"][stops] * (day == 0)
    calls["lean"] = np.sign(entry - span["first"] - span["best"])  # below, at or above the span's own best level
    return calls


@exposed
def _list_lots(goods: Goods, curves: Curves, calls: Array, day: int, stock: Array, gone: Array, lots: Array) -> int:
    count = 0
    for index in range(len(calls)):
        call, volume = calls[index], 0.0
        for product in range(len(curves.rungs)):
            set_rungs(
                goods, curves, call.retailer, product, day, stock[call.retailer, product], gone[call.retailer, product]
            )
            draw_curves(goods, curves, call.retailer, product, day, call.until)
            curves.rungs[product].top = curves.rungs[product].count - 1
        start_climb(goods, curves, call.until)
        while True:
            product = next_product(curves)
            if product < 0:
                break
            rung, lot = curves.rungs[product], lots[count]
            size = rung.lot * goods.products[product].volume
            counted_on, saves = volume + size / 2 < call.volume, rung.slope < -1e-10
            if not saves and not (counted_on and call.lean > 0):
                break
            lot.call, lot.product, lot.units, lot.slope = index, product, rung.lot, rung.slope
            lot.extra = call.lean < 0 and not counted_on
            volume += size
            count += 1
            climb(goods, curves, product, call.until)
    return count


@exposed
def _take_lots(goods: Goods, calls: Array, lots: Array, room: Array, supply: Array, units: Array) -> None:
    for index in range(len(lots)):
        lot = lots[index]
        call, product = calls[lot.call], goods.products[lot.product]
        most = min(lot.units, supply[lot.product], (room[call.route] + TOLERANCE / 2) / max(product.volume, 1e-300))
        taken = int(max(most, 0.0) / product.pack + 1e-12) * product.pack
        units[call.retailer, lot.product] += taken
        supply[lot.product] -= taken
        room[call.route] -= taken * product.volume
