"""Limited supply, simplified for the search to a volume for each day and a quota of each short product."""

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.problem import Problem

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


def day_limits(problem: Problem) -> Floats:
    """(T,): the volume at which the first product would run out at the depot, if loads have the usual mix.

    Exact for one product. Where shortage is priced, a product short of the usual demand does not hold back the others.
    """
    usual = _usual_need(problem)
    cover = binding_supply(problem) / usual
    limiting = cover if problem.shortage_cost is None else np.where(cover >= 1, cover, np.inf)
    bulky = problem.volume > 0
    limits: Floats = problem.volume[bulky] @ (usual * np.minimum(cover, limiting.min(axis=0)))[bulky]
    return limits if bulky.any() else np.full(problem.num_days, np.inf)


def quotas(problem: Problem) -> Floats:
    """(P, T): the share of its demand that a retailer can count on; inf unless one of several products is short."""
    cover = binding_supply(problem) / _usual_need(problem)
    return np.where((cover < 1) & (problem.num_products > 1), cover * QUOTA_SLACK, np.inf)


def _usual_need(problem: Problem) -> Floats:
    daily = np.maximum(problem.demand.sum(axis=0).mean(axis=1), 1e-9)
    return np.outer(daily, np.arange(1, problem.num_days + 1) if problem.supply_keeps else np.ones(problem.num_days))
