"""Restates the service's problem in the terms that solvers know: goods come first, then the day's sales.

Each function returns a new problem. A plan for that one keeps the rules of the original, which is the one to audit.
"""

from dataclasses import replace

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints, Paths
from solvers.model.problem import Problem
from solvers.model.rationing import shrunk, within_supply
from solvers.model.shelves import Shelves
from solvers.model.solution import Solution

_LIKELY_FIT = 0.9  # of the scenarios, for a method that cannot weigh a refusal
_LEAST_CREDIT = 0.25  # of a day's sales: the room that fewer would make is not worth any risk of a refusal
_LOW_STOCK = 0.25  # a quantile
# Without a margin, a lost sale is priced at these multiples of a unit's other costs.
_TIMES_DELIVERY, _TIMES_HOLDING, _TIMES_WASTE = 10, 20, 4
_HELD_DAYS = 7


def from_arrival_to_arrival(problem: Problem) -> Problem:
    """Let each retailer's day begin when its truck comes. Sales before the first one come out of the stock."""
    if problem.sold_before is None:
        return problem
    earliest, likely = problem.sold_before[:, 0, None], problem.sold_before[:, 1, None, None]
    earliest = earliest * (earliest >= _LEAST_CREDIT)
    paths = problem.demand[..., None] if problem.scenarios is None else problem.scenarios
    errors = 0.0 if problem.stock_errors is None or problem.scenarios is None else problem.stock_errors
    found = np.maximum(problem.stock[:, :, None] + errors - likely * paths[:, :, 0], 0)
    stock, size = found.mean(axis=2), problem.full_shelf
    highest = np.maximum(problem.stock + size - problem.shelf - earliest * paths[:, :, 0].min(axis=2), stock)
    sold = (problem.stock - stock)[:, :, None]
    # Goods that come after the day's sales have a day less to sell.
    lost_day = (problem.shelf_life > 1) * int(np.median(likely) > 0.5)
    return replace(
        problem,
        sold_before=None,
        stock=stock,
        shelf=np.where(problem.shelf > size, problem.shelf, np.maximum(size - (highest - stock), 0)),
        shelf_size=size,
        stock_errors=None if problem.scenarios is None else (found - stock[:, :, None]).astype(np.float32),
        expiring=_sooner(np.diff(np.maximum(problem.expiring.cumsum(axis=2) - sold, 0), axis=2, prepend=0), likely),
        shelf_life=problem.shelf_life - lost_day,
        demand=_shifted(problem.demand, likely),
        scenarios=None if problem.scenarios is None else _shifted(paths, likely[..., None]).astype(np.float32),
    )


def _shifted(by_day: Floats | Paths, share: Floats) -> Floats:
    """The day after the last is taken to be like the one a week before it."""
    days = by_day.shape[2]
    following = by_day[:, :, [*range(1, days), days - 7 if days >= 7 else days - 1]]
    shifted: Floats = (1 - share) * by_day + share * following
    return shifted


def _sooner(expiring: Floats, share: Floats) -> Floats:
    moved = np.zeros_like(expiring)
    moved[:, :, :-1] = expiring[:, :, 1:]
    moved[:, :, 0] += expiring[:, :, 0]
    return np.where(share > 0.5, moved, expiring)


def with_the_gap_on_the_last_day(problem: Problem) -> Problem:
    """What will sell after the horizon, before a truck can come again, has to be there by its last day."""
    if problem.demand_after is None:
        return problem
    demand, scenarios = problem.demand.copy(), None if problem.scenarios is None else problem.scenarios.copy()
    demand[:, :, -1] += problem.demand_after.mean(axis=2)
    if scenarios is not None:
        scenarios[:, :, -1] += problem.demand_after
    return replace(problem, demand=demand, scenarios=scenarios, demand_after=None)


def likely_to_fit(problem: Problem) -> Problem:
    """Where a delivery may be refused, offer only the room that is there in nearly all scenarios."""
    risked = problem.shelf > problem.full_shelf
    if problem.stock_errors is None or not risked.any():
        return problem
    shelf = problem.shelf.copy()
    shelf[risked] = problem.full_shelf[risked] - np.quantile(problem.stock_errors[risked], _LIKELY_FIT, axis=1).clip(0)
    return replace(problem, shelf=np.maximum(shelf, 0))


def on_low_stock(problem: Problem) -> Problem:
    """Take an uncertain stock to be on the low side, for a method that reads only its mean. The room stays the same."""
    if problem.stock_errors is None:
        return problem
    less = np.clip(-np.quantile(problem.stock_errors, _LOW_STOCK, axis=2), 0, np.minimum(problem.stock, problem.shelf))
    ceiling = None if problem.ceiling is None else problem.ceiling - less[:, :, None]
    return replace(problem, stock=problem.stock - less, shelf=problem.shelf - less, ceiling=ceiling, stock_errors=None)


def with_stand_in_prices(problem: Problem, unpriced: Flags) -> Problem:
    """Price a lost sale of these (P,) products so far above their other costs that they are kept in stock."""
    if problem.shortage_cost is None or not unpriced.any() or not problem.fleet.num_types:
        return problem
    fleet, life = problem.fleet, problem.shelf_life
    km = problem.distance[0, 1:] + problem.distance[1:, 0]
    round_trip = (fleet.fixed_cost + np.outer(km, fleet.cost_per_km)).mean(axis=1)
    lasting = np.where(life > 0, problem.demand.mean(axis=2) * life, np.inf)
    drop = np.minimum(problem.full_shelf, lasting)
    drop *= np.minimum(fleet.capacity.max() / np.maximum(drop @ problem.volume, TOLERANCE), 1)[:, None]
    price = _TIMES_DELIVERY * (round_trip / np.maximum(drop.sum(axis=1), 1))[:, None] + TOLERANCE
    price = price + _TIMES_HOLDING * _HELD_DAYS * problem.holding_cost + _TIMES_WASTE * problem.waste_cost * (life > 0)
    return replace(problem, shortage_cost=np.maximum(problem.shortage_cost, np.maximum(price, 0.01) * unpriced))


def with_possible_orders(problem: Problem) -> Problem:
    """Cut the first day's orders to what the dispatcher, the shelves, the supply and the largest truck allow."""
    if problem.ordered is None:
        return problem
    ordered = problem.ordered * problem.deliverable[:, None, :] * problem.fleet.count.any(axis=1)
    fixed = np.maximum(problem.fixed_delivery, 0)
    today = np.minimum(ordered[:, :, 0], Shelves(problem).room()) * (problem.fixed_delivery < 0)
    trucks = problem.fleet.capacity.max(initial=0) * problem.max_visits
    today = shrunk(problem, today, trucks - fixed @ problem.volume)
    ordered[:, :, 0] = within_supply(problem, [today], problem.supply[:, 0] - fixed.sum(axis=0))
    return replace(problem, ordered=ordered)


def with_orders_fixed(problem: Problem, ordered: Ints | None, solution: Solution) -> Problem:
    """Fix each ordered shelf at the solution's quantity or its order, so that the repair gives it precedence."""
    if ordered is None:
        return problem
    least = np.maximum(ordered[:, :, 0], solution.delivered[:, :, 0])
    return replace(problem, fixed_delivery=np.where(ordered[:, :, 0] > 0, least, problem.fixed_delivery))
