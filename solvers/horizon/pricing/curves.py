"""The expected cost of one shelf from a visit onwards, for every level it could be filled to."""

from typing import NamedTuple

import numpy as np

from solvers.horizon.pricing.floors import breach_cost, shortfall_cost, urgency, urgent_nights
from solvers.horizon.pricing.terms import Terms
from solvers.kernels import Array, Record, inlined, kernel, records
from solvers.model.problem import Problem

LONGEST_LIFE = 90  # days; waste is not foreseen further ahead
_SLOW_SALES = 0.05  # the quantile of demand at which an order should still fit
_DUST = 1e-3  # units; paths have single precision
_BY_LEVEL = ("paths", "outflow", "opening", "on_hand", "spent", "lost", "waste", "refused")


class Goods(NamedTuple):
    paths: Array  # (N, P, T, S) demand
    errors: Array  # (N, P, S) stock less its mean; read only for shelves that are `uncertain`
    shelves: Array  # (N, P)
    ceilings: Array  # (N, P, T) the highest level worth pricing
    floors: Array  # (N, P, T) read only for shelves with a `breach` cost
    products: Array  # (P,)
    due: Array  # (N, P, T) units of the opening stock that expire by the end of day t
    shipping: Array  # (P, T+1)
    quotas: Array  # (P, T)
    weights: Array  # (T,)
    mean_holding: bool
    open_ended: bool


class Curves(NamedTuple):
    cost: Array  # (P, T+1, levels) from the visit to the morning of day b
    left: Array  # (P, T+1, levels) expected units that morning
    level_sets: Array  # (P,) level m is `base` + m `lot` units, for m below `count`
    by_level: Array
    by_path: Array


def goods_of(problem: Problem, terms: Terms) -> Goods:
    paths = problem.demand[..., None].astype(np.float32) if problem.scenarios is None else problem.scenarios
    daily, errors = problem.demand.mean(axis=2), None if problem.scenarios is None else problem.stock_errors
    # Goods of one day are gone at closing, however many come.
    floors = np.zeros((1, 1, 1)) if problem.floor is None else problem.floor * (problem.shelf_life != 1)[:, None]
    fields = {
        "stock": terms.stock,
        "size": problem.full_shelf,
        "uncertain": False if errors is None else errors.any(axis=2),
        "frozen": terms.frozen,
        "daily": daily,
        "holding": problem.holding_cost,
        "shortage": problem.shortage_cost,
        "end_value": terms.end_value,
        "may_lose": 1 - problem.service_levels,
        "breach": floors.any(axis=2) * breach_cost(terms.round_trip),
        "urgent_nights": urgent_nights(problem)[:, None],
        "urgency": urgency(problem),
        "shortfall": shortfall_cost(problem, terms.round_trip),
        # Missing the floor by a hundredth of a day's demand weighs as much as a truck sent for this retailer alone.
        "service_penalty": (terms.round_trip / np.maximum(daily.sum(axis=1) / 100, 1e-2))[:, None],
    }
    shelves = records(daily.shape, **dict.fromkeys(fields, "f8"))
    for name, values in fields.items():
        shelves[name] = values
    shelves["shortage"] *= terms.shortage_weight[:, None]
    products = records(problem.num_products, volume="f8", pack="i8", life="i8", waste="f8", refusal="f8")
    products["refusal"] = 0 if problem.refusal_cost is None else problem.refusal_cost
    products["volume"], products["pack"], products["waste"] = problem.volume, problem.case_pack, problem.waste_cost
    products["life"] = np.where(problem.shelf_life > LONGEST_LIFE, 0, problem.shelf_life)
    due = problem.expiring.cumsum(axis=2) * (problem.shelf_life > 0)[:, None]
    paths = np.require(paths, requirements=["C", "W"])
    return Goods(
        paths,
        np.zeros((1, 1, 1), np.float32) if errors is None else np.require(errors, np.float32, ["C", "W"]),
        shelves,
        _ceilings(problem, terms, paths),
        np.ascontiguousarray(floors),
        products,
        due,
        terms.shipping,
        terms.quotas,
        terms.weights,
        problem.holding_on_mean_stock,
        problem.open_ended,
    )


def _ceilings(problem: Problem, terms: Terms, paths: Array) -> Array:
    """(N, P, T): what the shelf allows, or less where no plan would fill it or an order needs the room."""
    could_sell = paths.sum(axis=2).max(axis=2) * (2 if problem.open_ended else 1) + problem.case_pack
    could_sell = np.maximum(could_sell, terms.long_run_units) + problem.min_stock
    if problem.floor is not None:
        could_sell += problem.floor.max(axis=2) + problem.case_pack * problem.floor.any(axis=2)
    if problem.stock_errors is not None:
        could_sell -= problem.stock_errors.min(axis=2)
    if problem.ordered is not None:
        could_sell = np.maximum(could_sell, (terms.stock + problem.ordered.sum(axis=2)) * problem.ordered.any(axis=2))
    worth_filling = np.where(problem.depot_holding_cost > problem.holding_cost, np.inf, could_sell)
    could_come = problem.num_days * problem.fleet.capacity.max() / np.maximum(problem.volume, 1e-12)
    highest = np.minimum(problem.shelf, np.minimum(worth_filling, terms.stock + could_come))
    ceilings: Array = np.repeat(highest[:, :, None], problem.num_days, axis=2)
    if problem.ceiling is not None:
        np.minimum(ceilings, problem.ceiling, out=ceilings)
    if problem.ordered is not None:
        for retailer, product, day in np.argwhere(problem.ordered).tolist():
            sold = np.quantile(paths[retailer, product, :day][::-1].cumsum(axis=0), _SLOW_SALES, axis=1)[::-1]
            room = problem.shelf[retailer, product] - problem.ordered[retailer, product, day] + sold
            ceilings[retailer, product, :day] = np.minimum(ceilings[retailer, product, :day], room)
    return ceilings


def new_curves(goods: Goods, levels: int) -> Curves:
    _, products, days, paths = goods.paths.shape
    return Curves(
        cost=np.zeros((products, days + 1, levels + 1)),
        left=np.zeros((products, days + 1, levels + 1)),
        level_sets=records(
            products, base="f8", gone="f8", lot="i8", count="i8", top="i8", at="i8", slope="f8", daily="f8", sure="f8"
        ),
        by_level=records(levels + 2, **dict.fromkeys(_BY_LEVEL, "f8")),
        by_path=records(paths, sold="f8", spoiled="f8", full="f8"),
    )


@inlined
def space_levels(goods: Goods, curves: Curves, retailer: int, product: int, day: int, base: float, gone: float) -> None:
    """Space the levels from `base` units up, in whole cases. `gone` units have left the shelf since day 0."""
    shelf, level_set, pack = goods.shelves[retailer, product], curves.level_sets[product], goods.products[product].pack
    room = 0.0 if shelf.frozen and day == 0 else max(goods.ceilings[retailer, product, day] - base, 0.0)
    cases = int(room / pack + 1e-7)
    per_lot = max(-(-cases // (curves.cost.shape[2] - 1)), 1)
    level_set.base, level_set.gone, level_set.lot, level_set.count = base, gone, per_lot * pack, cases // per_lot + 1
    level_set.daily, level_set.sure = max(shelf.daily, 1e-9), np.inf


@inlined
def _clear_hinges(curves: Curves, level_set: Record) -> None:
    for m in range(level_set.count + 1):
        curves.by_level[m].paths = curves.by_level[m].outflow = 0.0


@inlined
def _add_hinge(curves: Curves, level_set: Record, units: float, sign: float) -> None:
    """Add `sign` x (level - `units`)+ for one path, to every level at once."""
    covering = curves.by_level[int(min(max((units - level_set.base) / level_set.lot + 1.0, 0.0), level_set.count))]
    covering.paths += sign
    covering.outflow += sign * units


@inlined
def _average_hinges(curves: Curves, level_set: Record) -> None:
    """Set `on_hand` to the mean over the paths of what was added."""
    covered = outflows = 0.0
    for m in range(level_set.count):
        level = curves.by_level[m]
        covered += level.paths
        outflows += level.outflow
        level.on_hand = max((level_set.base + m * level_set.lot) * covered - outflows, 0.0) / len(curves.by_path)


@inlined
def _expect_on_hand(curves: Curves, level_set: Record, uncertain: bool) -> float:
    """Set `on_hand` to E[(accepted level - outflow)+] for every level; return the mean outflow. O(paths + levels)."""
    total = 0.0
    _clear_hinges(curves, level_set)
    for s in range(len(curves.by_path)):
        outflow = curves.by_path[s].sold + curves.by_path[s].spoiled
        _add_hinge(curves, level_set, outflow, 1.0)
        if uncertain:
            _add_hinge(curves, level_set, max(outflow, curves.by_path[s].full), -1.0)
        total += outflow
    _average_hinges(curves, level_set)
    return total / len(curves.by_path)


@inlined
def _start_paths(goods: Goods, curves: Curves, retailer: int, product: int) -> None:
    """A path with more stock than the mean starts as if it had sold less, and is `full` at a lower level."""
    shelf, level_set, pack = goods.shelves[retailer, product], curves.level_sets[product], goods.products[product].pack
    _clear_hinges(curves, level_set)
    for s in range(len(curves.by_path)):
        path = curves.by_path[s]
        path.sold = path.spoiled = 0.0
        if shelf.uncertain:
            path.sold = -goods.errors[retailer, product, s]
            path.full = level_set.base + int(max(shelf.size - level_set.base + path.sold, 0.0) / pack + 1e-7) * pack
            _add_hinge(curves, level_set, path.full, 1.0)
    _average_hinges(curves, level_set)
    for m in range(level_set.count):
        level = curves.by_level[m]
        level.refused, level.lost, level.waste = level.on_hand, 0.0, 0.0
        level.opening = level_set.base + m * level_set.lot - level.refused


@inlined
def _end_value(shelf: Record, units: float) -> float:
    """Transport saved by stock at the horizon's end, less the cost of holding it until it sells. Concave."""
    holding = shelf.holding / max(2 * shelf.daily, 1e-9)
    return float(shelf.end_value * units - holding * units * min(units, 1e3 * shelf.daily + 1.0))


@inlined
def _floor_cost(shelf: Record, floor: float, net: float, days: int) -> float:
    """Of a night with `net` units: stock less the sales lost. One shelf's sales come before another's floor."""
    if floor <= 0 or net > floor - _DUST:
        return 0.0
    return float(shelf.breach + shelf.shortfall * (floor - net + days * max(-net, 0.0)))


@kernel
def fill_curves(goods: Goods, curves: Curves, retailer: int, product: int, day: int, last: int) -> None:
    """Fill a product's curves for every next visit from `day` + 1 to `last`. O(days x (paths + levels)).

    A later visit is taken to be planned with as much doubt about the stock as tomorrow's is.
    The oldest stock sells first, so what a level will waste does not depend on later deliveries.
    """
    shelf, level_set, levels = goods.shelves[retailer, product], curves.level_sets[product], curves.by_level
    days, life = goods.paths.shape[2], goods.products[product].life
    expiry = day + life - 1 if life and (goods.open_ended or day + life <= days) else -1
    _start_paths(goods, curves, retailer, product)
    for m in range(level_set.count):
        levels[m].spent = goods.weights[day] * goods.products[product].refusal * levels[m].refused
    wanted = 0.0
    for t in range(day, max(last, expiry + 1)):
        demand, today = goods.paths[retailer, product, t % days], 0.0
        due, weight = goods.due[retailer, product, min(t, days - 1)], goods.weights[min(t, days - 1)]
        for s in range(len(demand)):
            path = curves.by_path[s]
            path.sold += demand[s]
            if due > 0:
                path.spoiled = max(path.spoiled, due - level_set.gone - path.sold)
            today += demand[s] / len(demand)
        wanted += today
        if t >= last and t != expiry:
            continue
        expired = 0 <= expiry < t
        outflow = 0.0 if expired else _expect_on_hand(curves, level_set, shelf.uncertain > 0)
        for m in range(level_set.count):
            level, units = levels[m], level_set.base + m * level_set.lot - levels[m].refused
            newly_lost = today if expired else outflow - units + level.on_hand - level.lost
            level.lost += newly_lost
            if t == expiry:
                level.waste, level.on_hand = level.on_hand, 0.0
            if t >= last:
                continue
            held = (level.opening + level.on_hand) / 2 if goods.mean_holding else level.on_hand
            level.spent += weight * (shelf.holding * held + shelf.shortage * newly_lost)
            if shelf.breach > 0:
                net = level.on_hand - level.lost - max(units - level_set.sure, 0.0)
                factor = shelf.urgency if t < shelf.urgent_nights else 1.0
                level.spent += factor * _floor_cost(shelf, goods.floors[retailer, product, t], net, days)
            level.opening = level.on_hand
            cost = level.spent + shelf.service_penalty * max(level.lost - shelf.may_lose * wanted - 1e-9, 0.0)
            cost += goods.shipping[product, day] * units - goods.shipping[product, t + 1] * level.on_hand
            if t + 1 == days and goods.open_ended:
                cost -= weight * _end_value(shelf, level.on_hand)
            curves.cost[product, t + 1, m], curves.left[product, t + 1, m] = cost, level.on_hand
    for until in range(day + 1, last + 1 if expiry >= 0 else 0):
        for m in range(level_set.count):
            curves.cost[product, until, m] += goods.weights[day] * goods.products[product].waste * levels[m].waste
            curves.left[product, until, m] = max(curves.left[product, until, m] - levels[m].waste, 0.0)


@inlined
def _set_slope(goods: Goods, curves: Curves, product: int, until: int) -> None:
    level_set, cost = curves.level_sets[product], curves.cost[product, until]
    volume = max(goods.products[product].volume * level_set.lot, 1e-9)
    level_set.slope = (cost[level_set.at + 1] - cost[level_set.at]) / volume if level_set.at < level_set.top else np.inf
    if 0 <= level_set.slope < np.inf:
        # Such a lot only lightens the next visit, and only if it is of what runs out first. So these go by cover.
        level_set.slope = curves.left[product, until, level_set.at] / level_set.daily


@inlined
def reset_levels(goods: Goods, curves: Curves, until: int) -> None:
    """Set every product to its lowest level, from which `raise_level` can take it up to its `top`."""
    for product in range(len(curves.level_sets)):
        curves.level_sets[product].at = 0
        _set_slope(goods, curves, product, until)


@inlined
def next_product(curves: Curves) -> int:
    """The product whose next lot saves most per volume; -1 when all are at their top. O(products)."""
    least, best = np.inf, -1
    for product in range(len(curves.level_sets)):
        if curves.level_sets[product].slope < least:
            least, best = curves.level_sets[product].slope, product
    return best


@inlined
def raise_level(goods: Goods, curves: Curves, product: int, until: int) -> None:
    curves.level_sets[product].at += 1
    _set_slope(goods, curves, product, until)
