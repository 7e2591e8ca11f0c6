"""From the volumes that the search chose to whole cases of each product, within trucks, shelves and supply."""

from typing import NamedTuple

import numpy as np

from solvers.horizon.pricing.curves import (
    Curves,
    Goods,
    fill_curves,
    new_curves,
    next_product,
    raise_level,
    reset_levels,
    space_levels,
)
from solvers.horizon.pricing.menu import Menu, span_ends
from solvers.horizon.pricing.supply import binding_supply
from solvers.horizon.pricing.terms import Terms
from solvers.kernels import Array, exposed, records
from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.loads import loads_of
from solvers.model.problem import Problem
from solvers.model.shelves import Shelves
from solvers.model.solution import Route, Solution

LOTS_A_DAY = 2_000_000


class Hold(NamedTuple):
    """The room that is left while one day is loaded, in volume and then in each further measure."""

    room: Floats  # (routes, 1 + M)
    begun: Floats  # (stops, 1 + M) free on the stop's last pallet
    sizes: Floats  # (P, 1 + M)
    whole: Flags  # (1 + M,)
    picking: Floats  # (1,) at the depot


def load_trucks(
    problem: Problem,
    terms: Terms,
    goods: Goods,
    menu: Menu,
    routed: Solution,
    entries: Ints,
    unserved_stock: Floats,
    owner: Ints,
    most_a_day: Floats,
) -> Ints:
    """Return the units to deliver, (N, P, T), for the routes and each visit's menu entry, (N, T).

    A lot is a few cases of one product. Each day, the lots within the chosen levels are loaded first, and then any
    others that lower the cost. Both groups go in order of saving per volume. Retailers with the same `owner`
    share their pallets, and a day ships at most the volume in `most_a_day`.
    """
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
        visits = _visits(menu, routes, entries, day, (stock - unserved_stock[:, :, day]) @ problem.volume)
        visits["least"] = problem.least_drop(day)[visits["retailer"]] - today[visits["retailer"]] @ problem.volume
        lots = records(
            len(visits) * products * curves.cost.shape[2], visit="i4", product="i4", units="i8", slope="f8", extra="?"
        )
        lots = lots[: _list_lots(goods, curves, visits, day, stock, gone, lots)]
        if day and problem.ordered is not None:
            lots = _with_orders(lots, problem.ordered[visits["retailer"], :, day], shelves.room()[visits["retailer"]])
        if saved_for_later:
            lots = lots[~lots["extra"]]
        supply = (supply if problem.supply_keeps else 0) + problem.supply[:, day] - today.sum(axis=0)
        hold = _hold(problem, routes, visits, today, owner, min(problem.daily_limit[day], most_a_day[day]))
        _take_lots(goods, visits, lots[np.lexsort((lots["slope"], lots["extra"]))], hold, supply, today)
        units[:, :, day] = today
        shelves.trade(today, problem.demand[:, :, day])
    return units


def _hold(problem: Problem, routes: tuple[Route, ...], visits: Array, units: Ints, owner: Ints, picking: float) -> Hold:
    """With `units` on board already. Numbers the visits' stops."""
    _, visits["stop"] = np.unique(visits["route"] * len(owner) + owner[visits["retailer"]], return_inverse=True)
    drops, route_of = (
        np.zeros((len(visits), problem.num_products), dtype=np.int64),
        np.zeros(len(visits), dtype=np.int64),
    )
    np.add.at(drops, visits["stop"], units[visits["retailer"]])
    route_of[visits["stop"]] = visits["route"]
    whole, loads = np.append(False, problem.whole), loads_of(problem, drops)
    room = problem.fleet.room[[route.vehicle_type for route in routes]]
    room = np.where(whole, np.floor(room + TOLERANCE), room)
    np.subtract.at(room, route_of, loads)
    return Hold(room, loads - drops @ problem.sizes, problem.sizes, whole, np.array([picking - loads[:, 0].sum()]))


def _with_orders(lots: Array, ordered: Ints, room: Ints) -> Array:
    """Put what was ordered, (visits, P), ahead of all other lots, in place of those that it covers."""
    ordered = np.minimum(ordered, room)
    first: Array = np.zeros(np.count_nonzero(ordered), dtype=lots.dtype)
    (first["visit"], first["product"]), first["units"] = np.nonzero(ordered), ordered[ordered > 0]
    first["slope"] = -np.inf
    for order in first:
        own = np.flatnonzero((lots["visit"] == order["visit"]) & (lots["product"] == order["product"]))
        lots["units"][own] = np.clip(lots["units"][own].cumsum() - order["units"], 0, lots["units"][own])
    return np.concatenate([first, lots], dtype=lots.dtype)


def _visits(menu: Menu, routes: tuple[Route, ...], entries: Ints, day: int, carried: Floats) -> Array:
    """One record for each stop of the day, with the volume that brings it to its chosen level."""
    stops = np.array([stop for route in routes for stop in route.stops], dtype=np.int64)
    visits = records(
        len(stops), retailer="i8", route="i8", stop="i8", until="i8", volume="f8", least="f8", versus_best="i8"
    )
    visits["retailer"] = stops
    visits["route"] = np.repeat(np.arange(len(routes)), [len(route.stops) for route in routes])
    visits["until"] = span_ends(entries[stops] >= 0, day)
    span, entry = menu.spans[stops, day, visits["until"]], entries[stops, day]
    visits["volume"] = menu.level[entry] - carried[stops] - menu.grids["preload"][stops] * (day == 0)
    visits["versus_best"] = np.sign(entry - span["first"] - span["best"])  # below, at or above the cheapest level
    return visits


@exposed
def _list_lots(goods: Goods, curves: Curves, visits: Array, day: int, stock: Array, gone: Array, lots: Array) -> int:
    count = 0
    for index in range(len(visits)):
        visit, volume = visits[index], 0.0
        for product in range(len(curves.level_sets)):
            space_levels(
                goods,
                curves,
                visit.retailer,
                product,
                day,
                stock[visit.retailer, product],
                gone[visit.retailer, product],
            )
            fill_curves(goods, curves, visit.retailer, product, day, visit.until)
            curves.level_sets[product].top = curves.level_sets[product].count - 1
        reset_levels(goods, curves, visit.until)
        while True:
            product = next_product(curves)
            if product < 0:
                break
            level_set, lot = curves.level_sets[product], lots[count]
            size = level_set.lot * goods.products[product].volume
            counted_on, saves = volume + size / 2 < visit.volume, level_set.slope < -1e-10
            too_small = volume < visit.least - TOLERANCE
            if not (saves or too_small or (counted_on and visit.versus_best > 0)):
                break
            lot.visit, lot.product, lot.units, lot.slope = index, product, level_set.lot, level_set.slope
            lot.extra = visit.versus_best < 0 and not counted_on and not too_small
            lot.slope -= 1e9 * too_small
            volume += size
            count += 1
            raise_level(goods, curves, product, visit.until)
    return count


@exposed
def _take_lots(goods: Goods, visits: Array, lots: Array, hold: Hold, supply: Array, units: Array) -> None:
    for index in range(len(lots)):
        lot = lots[index]
        visit, product = visits[lot.visit], goods.products[lot.product]
        room, begun, sizes = hold.room[visit.route], hold.begun[visit.stop], hold.sizes[lot.product]
        most = min(lot.units, supply[lot.product], (hold.picking[0] + TOLERANCE / 2) / max(product.volume, 1e-300))
        for measure in range(len(sizes)):
            if sizes[measure] > 0:
                most = min(most, (room[measure] + begun[measure] + TOLERANCE / 4) / sizes[measure])
        taken = int(max(most, 0.0) / product.pack + 1e-12) * product.pack
        units[visit.retailer, lot.product] += taken
        supply[lot.product] -= taken
        hold.picking[0] -= taken * product.volume
        for measure in range(len(sizes)):
            further = taken * sizes[measure] - begun[measure]
            reserved = max(np.ceil(further - TOLERANCE / 2), 0.0) if hold.whole[measure] else further
            room[measure], begun[measure] = room[measure] - reserved, reserved - further
