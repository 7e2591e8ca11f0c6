"""A `Problem` as the paper sees it: constant demand for ever, and a cost per day."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.reach import can_reach
from solvers.model.schedule import drive
from solvers.model.solution import Route
from solvers.papers.partition.options import Options

DIRECT_SHARE = 0.85  # of the vendor's truck that a retailer must fill for direct shipping to be good enough


@dataclass(frozen=True)
class Region:
    stops: tuple[int, ...]  # in driving order
    interval: int  # days between visits
    vehicle_type: int | None  # None: the vendor ships straight to the one stop
    phase: int = 0  # it is due on the days whose number leaves this remainder


class SteadyState:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        fleet = problem.fleet
        self.trucks: Ints = fleet.count.max(axis=0)
        self.rate: Floats = problem.usual_demand @ problem.volume
        self.stock_cost = _stock_costs(problem, options.intervals[-1])
        # For each retailer, the most volume a day that a truck of the depot could bring.
        usable = can_reach(problem) & (self.trucks > 0)
        self.most: Floats = (usable * fleet.capacity).max(axis=1, initial=0) / options.intervals[0]
        # Room kept on the truck. One who needs more than a truckload gets a truck of its own.
        self.load = np.minimum(self.rate + options.headroom * problem.usual_deviation @ problem.volume, self.most)
        self.direct: Ints = self._direct_retailers()
        self.routed: Ints = np.setdiff1d(np.flatnonzero(self.most > 0), self.direct)

    @property
    def dearest_trip(self) -> float:
        """The scale of the penalties."""
        problem, fleet = self.problem, self.problem.fleet
        km = (problem.distance[0] + problem.distance[:, 0]).max()
        return float((fleet.fixed_cost + fleet.cost_per_km * km).max(initial=0)) + 1

    def _direct_retailers(self) -> Ints:
        """Section 5.1: those beyond qf, whom no small vehicle can keep up with, and those beyond 0.85 Qf."""
        vendor = self.problem.vendor
        if vendor is None or not vendor.direct:
            return np.zeros(0, dtype=np.int64)
        fills_big_truck = self.rate > DIRECT_SHARE * vendor.capacity * self.options.max_frequency
        return np.flatnonzero((self.rate > self.most) | fills_big_truck)

    def direct_region(self, retailer: int) -> Region:
        """Model P1: the cheapest interval that keeps the frequency limit and, if any does, fits one truck."""
        assert self.problem.vendor is not None
        intervals = self.options.intervals
        fitting = [days for days in intervals if days * self.rate[retailer] <= self.problem.vendor.capacity]
        return min((Region((retailer,), days, None) for days in fitting or intervals[:1]), key=self.daily_cost)

    def trip_cost(self, region: Region) -> float:
        if region.vehicle_type is not None:
            return drive(self.problem, Route(region.vehicle_type, region.stops)).cost
        vendor, retailer = self.problem.vendor, region.stops[0]
        assert vendor is not None
        trucks = max(math.ceil(self.delivered(region) / vendor.capacity - 1e-9), 1)
        return trucks * float(vendor.fixed_cost + 2 * vendor.cost_per_km * vendor.to_retailers[retailer])

    def delivered(self, region: Region) -> float:
        """The usual volume of a visit."""
        return float(self.rate[list(region.stops)].sum()) * region.interval

    def daily_cost(self, region: Region) -> float:
        """The region's term of (10) or (11)."""
        stock_cost = self.stock_cost[list(region.stops), region.interval].sum()
        return self.trip_cost(region) / region.interval + float(stock_cost)


def _stock_costs(problem: Problem, longest: int) -> Floats:
    """(N, longest + 1): a retailer's daily cost at each interval.

    The paper's holding, and the margin on what its shelves or the goods' life cannot cover until the next visit.
    """
    margin = problem.shortage_cost
    if margin is None:
        margin = np.full(problem.stock.shape, 100 * (problem.fleet.fixed_cost.sum() + problem.distance.max() + 1))
    life = np.where(problem.shelf_life > 0, problem.shelf_life, np.inf)
    costs = np.zeros((problem.num_retailers, longest + 1))
    for days in range(1, longest + 1):
        selling = np.minimum(days, life)
        lost = expected_shortage(
            problem.usual_demand * selling, problem.usual_deviation * np.sqrt(selling), problem.shelf
        ) + problem.usual_demand * (days - selling)
        holding = problem.holding_cost * problem.usual_demand * days / 2
        costs[:, days] = (holding + margin * lost / days).sum(axis=1)
    return costs


def expected_shortage(mean: Floats, deviation: Floats, stock: Floats) -> Floats:
    """Of normal demand."""
    z = np.clip((mean - stock) / np.maximum(deviation, 1e-9), -30, 30)
    shortage: Floats = deviation * np.exp(-z * z / 2) / math.sqrt(2 * math.pi) + (mean - stock) * ndtr(z)
    return np.maximum(shortage, 0)
