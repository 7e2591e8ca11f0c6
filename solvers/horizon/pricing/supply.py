"""Limited supply, as the search sees it: a volume a day for each pool of products.

A scarce product has a pool of its own, which is exact. The others share pool 0, with a quota of each that is short.
"""

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem

MAX_POOLS = 4
SCARCE_BELOW = 1.5  # times the usual demand; deliveries come in lumps, so even a supply above demand can bind
QUOTA_SLACK = 1.5  # not every retailer is due at once, so one may take more than its share


def binding_supply(problem: Problem) -> Floats:
    """(P, T): units that may ship on a day, or by that day if supply keeps; inf where shelves could not take more."""
    if problem.supply_keeps:
        available = problem.supply.cumsum(axis=1)
        sold_before = (problem.demand.cumsum(axis=2) - problem.demand).sum(axis=0)
        room = np.maximum(problem.shelf - problem.stock, 0).sum(axis=0)[:, None] + sold_before
        room[problem.shelf_life > 0] = np.inf
    else:
        available, room = problem.supply, problem.shelf.sum(axis=0)[:, None]
    return np.where(available < room, available, np.inf)


def pools_of(problem: Problem, most: int) -> Ints:
    """(P,): each product's pool, of at most `most`. Those with the most margin at stake get their own."""
    usual, pools = _usual_need(problem), np.zeros(problem.num_products, dtype=np.int64)
    cover = binding_supply(problem) / usual
    few = problem.num_retailers * problem.num_products <= 200  # then any supply that can bind is worth following
    lacking = np.where(np.isfinite(cover), np.maximum(SCARCE_BELOW - cover, 1e-6 * few), 0).max(axis=1)
    margin = 1.0 if problem.shortage_cost is None else problem.shortage_cost.mean(axis=0) + 1e-9
    at_stake = lacking * usual[:, 0] * margin * (problem.volume > 0)
    scarce = np.argsort(-at_stake, kind="stable")[: min(np.count_nonzero(at_stake), most - 1, len(pools) - 1)]
    pools[scarce] = np.arange(1, len(scarce) + 1)
    return pools


def day_limits(problem: Problem, pools: Ints) -> Floats:
    """(pools, T): the volume at which a pool's first product would run out, if loads have the usual mix.

    Where shortage is priced, a product short of the usual demand does not hold back the others.
    """
    usual, supply = _usual_need(problem), binding_supply(problem)
    limits = np.full((pools.max() + 1, problem.num_days), np.inf)
    for pool in range(len(limits)):
        if (bulky := (pools == pool) & (problem.volume > 0)).any():
            cover = supply[bulky] / usual[bulky]
            limiting = cover if problem.shortage_cost is None else np.where(cover >= 1, cover, np.inf)
            limits[pool] = problem.volume[bulky] @ (usual[bulky] * np.minimum(cover, limiting.min(axis=0)))
    return limits


def quotas(problem: Problem, pools: Ints) -> Floats:
    """(P, T): the share of its demand that a retailer can count on; inf unless a product is short and shares a pool."""
    cover, shared = binding_supply(problem) / _usual_need(problem), np.bincount(pools)[pools] > 1
    return np.where((cover < 1) & shared[:, None], cover * QUOTA_SLACK, np.inf)


def _usual_need(problem: Problem) -> Floats:
    daily = np.maximum(problem.demand.sum(axis=0).mean(axis=1), 1e-9)
    return np.outer(daily, np.arange(1, problem.num_days + 1) if problem.supply_keeps else np.ones(problem.num_days))
