"""The paper's sub-problem 3: when the vendor's trucks bring how much to the warehouse."""

import math

import numpy as np

from solvers.model.arrays import Floats, Ints

DUST = 1e-9  # of a truckload


def fill_table(
    demand: Floats, days: int, capacity: float, trip_cost: float, holding: float, cost: Floats, start: Ints
) -> None:
    """Set cost[t], the least cost of the first t days, and start[t], the day from which that plan's last run goes.

    A run goes from an empty warehouse to an empty warehouse. By Propositions 1 and 2 only its first day has a
    part load, and less than a truckload is ever held. So its end fixes its stock, day by day backwards. O(days^2).
    It is plain Python that allocates nothing, so that the search can compile it and the service need not.
    """
    cost[0] = 0.0
    for end in range(1, days + 1):
        cost[end], start[end] = np.inf, end - 1
        held = spent = 0.0  # in truckloads, after day `first`; and the run's cost from the day after
        for first in range(end - 1, -1, -1):
            loads = held + demand[first] / capacity
            total = cost[first] + spent + math.ceil(loads - DUST) * trip_cost
            if total < cost[end] * (1 - DUST):
                cost[end], start[end] = total, first
            full = math.floor(loads + DUST)
            held = loads - full
            if held < DUST or held * capacity * holding > trip_cost:  # the run has begun, or one more trip is cheaper
                break
            spent += full * trip_cost + held * capacity * holding


def plan_shipments(demand: Floats, capacity: float, trip_cost: float, holding: float) -> tuple[Floats, float]:
    """The volume to ship each day to meet the warehouse's `demand` at least cost, and that cost."""
    days = len(demand)
    cost, start = _table(demand, capacity, trip_cost, holding)
    shipped, end = np.zeros(days), days
    while end:
        held = 0.0
        for day in range(end - 1, start[end], -1):
            shipped[day] = math.floor((held + demand[day]) / capacity + DUST) * capacity
            held += demand[day] - shipped[day]
        end = int(start[end])
        shipped[end] = held + demand[end]
    return shipped, float(cost[days])


def first_shipment(demand: Floats, fewest_days: int, capacity: float, trip_cost: float, holding: float) -> float:
    """Today's volume, where trade goes on and tomorrow is planned afresh.

    A plan that must end empty on a set day sends its part load first, so following it would send one every day.
    Like the paper's cycle (section 5.3.4), this plan ends on the day that makes a unit of volume cheapest.
    """
    cost, _ = _table(demand, capacity, trip_cost, holding)
    unit_cost = cost[fewest_days:] / np.maximum(demand.cumsum()[fewest_days - 1 :], DUST)
    shipped, _ = plan_shipments(demand[: fewest_days + int(unit_cost.argmin())], capacity, trip_cost, holding)
    return float(shipped[0])


def _table(demand: Floats, capacity: float, trip_cost: float, holding: float) -> tuple[Floats, Ints]:
    cost, start = np.zeros(len(demand) + 1), np.zeros(len(demand) + 1, dtype=np.int64)
    fill_table(demand, len(demand), capacity, trip_cost, holding, cost, start)
    return cost, start
