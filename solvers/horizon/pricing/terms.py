"""What both kinds of pricing take from a problem: overrides, depot holding, and how the future is valued."""

from typing import NamedTuple

import numpy as np

from solvers.horizon.pricing.long_run import long_run
from solvers.model.arrays import Flags, Floats, Ints
from solvers.model.problem import LONGEST_DAY, Problem


class Terms(NamedTuple):
    preload: Ints  # (N, P) fixed by the dispatcher, or ordered for day 0; pricing counts it as stock
    stock: Floats  # (N, P) with the preload
    frozen: Flags  # (N, P) takes nothing more on day 0
    must_visit: Flags  # (N,)
    shipping: Floats  # (P, T+1) cost of a unit shipped on day t: negative, as the depot stops holding it
    end_value: Floats  # (N, P) transport saved after the horizon by a unit left on the shelf
    round_trip: Floats  # (N,) cost of a route for the retailer alone
    weights: Floats  # (T,) how much each day's costs count
    shortage_weight: Floats  # (N,) lost sales come late between two visits, so the weights alone would thin stock
    quotas: Floats  # (P, T) see `supply.quotas`
    long_run_units: Floats  # (N, P) what a slow retailer may be filled to, however short the horizon


def terms_of(problem: Problem, end_value: float, discount: float) -> Terms:
    preload = np.maximum(problem.fixed_delivery, 0)
    if problem.ordered is not None:
        preload = np.where(problem.fixed_delivery >= 0, preload, problem.ordered[:, :, 0])
    round_trip, detour, capacity = _delivery_costs(problem)
    if not problem.open_ended or problem.shortage_cost is None:
        discount = 1.0
    weights = discount ** (np.arange(problem.num_days) / _days_between_visits(problem, detour))
    nights_left = np.append(weights[::-1].cumsum()[::-1], 0)
    per_volume = round_trip / capacity + detour / np.clip(problem.full_shelf @ problem.volume, 1e-9, capacity)
    beyond = long_run(problem, np.outer(per_volume, problem.volume), round_trip, detour, capacity, weights)
    # Waste is not discounted either, so goods that expire within the horizon need no weight on their lost sales.
    sold, keeps = problem.demand.sum(axis=2), (problem.shelf_life == 0) | (problem.shelf_life > problem.num_days)
    keeping = 1 - sold @ ~keeps / np.maximum(sold.sum(axis=1), 1e-9)
    return Terms(
        preload=preload,
        stock=problem.stock + preload,
        frozen=problem.fixed_delivery >= 0,
        must_visit=problem.must_visit | preload.any(axis=1),
        shipping=-np.outer(problem.depot_holding_cost, nights_left),
        end_value=beyond.unit_value * end_value,
        round_trip=round_trip,
        weights=weights,
        shortage_weight=np.maximum(discount ** (-0.5 * keeping), beyond.shortage_weight),
        quotas=np.full(problem.supply.shape, np.inf),
        long_run_units=beyond.units,
    )


def _delivery_costs(problem: Problem) -> tuple[Floats, Floats, float]:
    """With the largest truck: the cost of a route for each retailer alone, that of one more stop, and its capacity."""
    fleet = problem.fleet
    kind = int(np.argmax(fleet.capacity * fleet.count.any(axis=0)))
    per_minute = fleet.cost_per_hour[kind] / 60
    legs = fleet.cost_per_km[kind] * problem.distance
    if per_minute:
        legs += per_minute * np.where(problem.duration < LONGEST_DAY, problem.duration, problem.distance)
    unloading = per_minute * problem.service_minutes
    round_trip = fleet.fixed_cost[kind] / fleet.max_trips[kind] + legs[0, 1:] + legs[1:, 0] + unloading
    # Not every neighbour is visited on the same day, so a stop's detour is taken as the way to the third nearest.
    rank = min(3, problem.num_retailers)
    detour = np.array([np.partition(row, rank)[rank] for row in legs[1:]]) + unloading
    return round_trip, detour, max(float(fleet.capacity[kind]), 1e-9)


def _days_between_visits(problem: Problem, detour: Floats) -> float:
    """Of the median retailer: its economic interval, within what its shelves hold and its delivery days allow."""
    daily = problem.demand.mean(axis=2)
    economic = np.sqrt(2 * detour / np.maximum((daily * problem.holding_cost).sum(axis=1), 1e-9))
    cover = problem.full_shelf.sum(axis=1) / np.maximum(daily.sum(axis=1), 1e-9)
    allowed = problem.num_days / np.maximum(problem.deliverable.sum(axis=1), 1)
    return float(np.median(np.maximum(np.minimum(economic, cover), allowed)))
