"""What stock is worth beyond the horizon, at retailers whose deliveries last longer than it."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.problem import Problem

_LONGEST_CYCLE = 3650  # days
_BATCHING_DAYS = 7  # retailers that fall due within this many days can share a route
_TRIP_MARGIN = 1.25  # so that running dry costs clearly more than the trip
_TINY = 1e-9


class LongRun(NamedTuple):
    unit_value: Floats  # (N, P) what a unit left at the horizon's end saves later, before its own holding
    units: Floats  # (N, P) the highest level that this value can call for
    shortage_weight: Floats  # (N,) the least factor on lost margin


def long_run(
    problem: Problem, freight: Floats, round_trip: Floats, detour: Floats, capacity: float, weights: Floats
) -> LongRun:
    """`freight`, (N, P), is a unit's value at a retailer that is visited within every horizon.

    A slow retailer is an economic order quantity problem: a day's stock saves a day of its least average cost.
    """
    nothing = np.zeros_like(problem.stock)
    if not problem.open_ended or problem.shortage_cost is None:
        return LongRun(freight * problem.open_ended, nothing, nothing.sum(axis=1))
    daily, holding, margin = problem.demand.mean(axis=2), problem.holding_cost, problem.shortage_cost
    life = np.where(problem.shelf_life > 0, problem.shelf_life, _LONGEST_CYCLE)
    most = np.minimum(problem.full_shelf, daily * life)
    bulk = np.where((daily @ problem.volume > 0)[:, None], problem.volume, 1.0)
    flow = np.maximum((daily * bulk).sum(axis=1), _TINY)
    lasts = flow / np.maximum((daily**2 * bulk / np.maximum(most, _TINY)).sum(axis=1), _TINY)
    lasts = np.clip(np.minimum(lasts, capacity / np.maximum(daily @ problem.volume, _TINY)), 1, _LONGEST_CYCLE)

    def cycle_at(visit_cost: Floats) -> Floats:
        return np.clip(np.sqrt(2 * visit_cost / np.maximum((daily * holding).sum(axis=1), _TINY)), 1, lasts)

    cycle = cycle_at(detour)
    due = np.minimum(_BATCHING_DAYS / cycle, 1)[daily.any(axis=1)].sum()
    stops = np.maximum(np.minimum(due, capacity / np.maximum(cycle * (daily @ problem.volume), _TINY)), 1)
    visit_cost = round_trip / stops + detour * (1 - 1 / stops)
    cycle = cycle_at(visit_cost)
    value = np.minimum(holding * cycle[:, None] / 2 + (visit_cost / (cycle * flow))[:, None] * bulk, margin)
    slow = np.clip(cycle / problem.num_days - 1, 0, 1)[:, None]
    value = slow * value + (1 - slow) * freight

    # Tomorrow's plan would put the trip off just as today's does. So a horizon without stock has to cost the trip,
    # or else all that a delivery would earn.
    fill = np.minimum(most, margin * daily / np.maximum(holding, _TINY))
    fill *= np.minimum(capacity / np.maximum(fill @ problem.volume, _TINY), 1)[:, None]
    earns = _worth(fill, margin, holding, daily)
    credit = weights[-1] * _worth(np.minimum(fill, value * daily / np.maximum(holding, _TINY)), value, holding, daily)
    at_stake = np.minimum(_TRIP_MARGIN * round_trip, earns) - credit
    weight = at_stake / np.maximum((margin * daily).sum(axis=1) * weights.sum(), _TINY)
    return LongRun(value, slow * daily * (1.25 * cycle[:, None] + problem.num_days), weight)


def _worth(units: Floats, value: Floats, holding: Floats, daily: Floats) -> Floats:
    """(N,): of these units, less the cost of holding them until they sell."""
    worth: Floats = (units * (value - holding * units / np.maximum(2 * daily, _TINY))).sum(axis=1)
    return worth
