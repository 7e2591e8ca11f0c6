"""The lower bounds (8) and (9) on the daily cost, with the small vehicle's term divided by its own capacity."""

from typing import NamedTuple

import numpy as np

from solvers.model.problem import Problem


class Bounds(NamedTuple):
    through_warehouse: float  # B*: over the strategies that send everything through the warehouse
    any_strategy: float  # B**


def lower_bounds(problem: Problem, max_frequency: float = 1.0) -> Bounds:
    """Every unit rides out and back on a full truck, and lies at its retailer for half the shortest interval."""
    fleet, vendor = problem.fleet, problem.vendor
    rate = problem.usual_demand @ problem.volume
    holding = float((problem.usual_demand * problem.holding_cost).sum()) / (2 * max_frequency)
    round_trip = problem.distance[0, 1:] + problem.distance[1:, 0]
    per_volume = (fleet.fixed_cost + fleet.cost_per_km * round_trip[:, None]) / np.maximum(fleet.capacity, 1e-9)
    through = per_volume.min(axis=1)
    cheapest = through
    if vendor is not None:
        cheapest = through = through + (vendor.fixed_cost + 2 * vendor.cost_per_km * vendor.to_depot) / vendor.capacity
        if vendor.direct:
            direct = (vendor.fixed_cost + 2 * vendor.cost_per_km * vendor.to_retailers) / vendor.capacity
            cheapest = np.minimum(through, direct)
    return Bounds(float(rate @ through) + holding, float(rate @ cheapest) + holding)
