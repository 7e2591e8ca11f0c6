"""Who orders how much: the paper's Table 2."""

from statistics import NormalDist

import numpy as np

from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.rationing import cases_up, days_to_cover, demand_over, level_for_floor
from solvers.policies.options import Options
from solvers.policies.rollout import Morning


def orders(morning: Morning, options: Options) -> Ints:
    """(N, P) units, before trucks and supply have their say."""
    problem = morning.problem
    if options.policy == "order-up-to":
        return morning.room
    if options.policy == "fixed-quantity":
        by_shelf = options.quantity_rule == "fraction"
        quantity = options.fraction * problem.shelf if by_shelf else _coming_demand(morning)
        return np.minimum(cases_up(problem, quantity), morning.room)
    low = morning.stock - problem.min_stock < reorder_point(morning, options) - TOLERANCE
    low |= morning.stock < level_for_floor(problem, morning.day) - TOLERANCE
    # The truck is there anyway, so one low product has all of the retailer's shelves filled.
    return morning.room * ((low & (morning.room > 0)).any(axis=1) | morning.forced)[:, None]


def reorder_point(morning: Morning, options: Options) -> Floats:
    """(N, P): the paper's s. Rules based on demand cover the days until the next possible delivery."""
    problem = morning.problem
    if options.reorder_rule == "fraction":
        return options.fraction * problem.shelf
    if options.reorder_rule == "demand":
        return _coming_demand(morning)
    days = days_to_cover(problem, morning.day).sum(axis=1, keepdims=True)
    safety = NormalDist().inv_cdf(options.service_level) if options.reorder_rule == "service-level" else 0.0
    point: Floats = days * problem.usual_demand + safety * np.sqrt(days) * problem.usual_deviation
    return point


def _coming_demand(morning: Morning) -> Floats:
    return demand_over(morning.problem, days_to_cover(morning.problem, morning.day))
