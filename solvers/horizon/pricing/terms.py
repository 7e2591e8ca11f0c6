"""What both kinds of pricing take from a problem: overrides, depot holding and the worth of stock at the end."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.problem import Problem


class Terms(NamedTuple):
    preload: Ints  # (N, P) fixed by the dispatcher; pricing counts it as stock
    stock: Floats  # (N, P) with the preload
    frozen: Flags  # (N, P) takes nothing more on day 0
    must_visit: Flags  # (N,)
    shipping: Floats  # (P, T+1) cost of a unit shipped on day t: negative, as the depot stops holding it
    end_value: Floats  # (N, P) transport saved after the horizon by a unit left on the shelf
    round_trip: Floats  # (N,) cost of a route for the retailer alone


def terms_of(problem: Problem, end_value: float) -> Terms:
    preload = np.maximum(problem.fixed_delivery, 0)
    nights_left = problem.num_days - np.arange(problem.num_days + 1)
    round_trip, per_volume = _delivery_costs(problem)
    return Terms(
        preload=preload,
        stock=problem.stock + preload,
        frozen=problem.fixed_delivery >= 0,
        must_visit=problem.must_visit | preload.any(axis=1),
        shipping=-np.outer(problem.depot_holding_cost, nights_left),
        end_value=np.outer(per_volume, problem.volume) * end_value * problem.open_ended,
        round_trip=round_trip,
    )


def _delivery_costs(problem: Problem) -> tuple[Floats, Floats]:
    """Per retailer: a route of its own, and a unit of volume as a share of a full truck and of a stop."""
    fleet, distance = problem.fleet, problem.distance
    kind = int(np.argmax(fleet.capacity * fleet.count.any(axis=0)))
    round_trip = fleet.fixed_cost[kind] + fleet.cost_per_km[kind] * (distance[0, 1:] + distance[1:, 0])
    # Not every neighbour is visited on the same day, so a stop's detour is taken as the way to the third nearest.
    rank = min(3, problem.num_retailers)
    detour = np.array([np.partition(row, rank)[rank] for row in distance[1:]]) * fleet.cost_per_km[kind]
    capacity = max(fleet.capacity[kind], 1e-9)
    drop = np.clip(problem.shelf @ problem.volume, 1e-9, capacity)
    return round_trip, round_trip / capacity + detour / drop
