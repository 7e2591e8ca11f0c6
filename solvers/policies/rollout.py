"""Plan a horizon one morning at a time, each on the stock that mean demand leaves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.budget import Budget, Meter
from solvers.problem import Problem
from solvers.repair import Routes, enforce_first_day, next_supply
from solvers.routing import largest_load
from solvers.shelves import Shelves
from solvers.solution import Solution

_FIRST_DAY_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class Morning:
    problem: Problem
    day: int
    stock: Floats  # (N, P)
    room: Ints  # (N, P) the most that may be delivered; 0 where no truck can call
    largest_load: Floats  # (N,)
    supply: Floats  # (P,)
    budget: Budget

    @property
    def outlook_only(self) -> bool:
        """Whether the day will be planned again before it is driven, so that search is wasted on it."""
        return self.problem.open_ended and self.day > 0

    @property
    def fleet_space(self) -> float:
        return float(self.problem.fleet.count[self.day] @ self.problem.fleet.capacity)


def roll_out(problem: Problem, budget: Budget, dispatch: Callable[[Morning], tuple[Routes, Ints]]) -> Solution:
    meter, shelves, supply = budget.start(), Shelves(problem), problem.supply[:, 0]
    routes, quantities = [], np.zeros(problem.demand.shape, dtype=np.int64)
    for day in range(problem.num_days):
        if day > 0:
            shelves.trade(quantities[:, :, day - 1], problem.demand[:, :, day - 1])
            supply = next_supply(problem, day, supply, quantities[:, :, day - 1])
        largest = largest_load(problem, day)
        room = shelves.room() * (largest >= 0)[:, None]
        if day == 0:
            room = np.where(problem.fixed_delivery >= 0, np.minimum(problem.fixed_delivery, room), room)
        morning = Morning(problem, day, shelves.stock[:, :, 0], room, largest, supply, _share(problem, day, meter))
        tours, units = dispatch(morning)
        if day == 0:
            tours, units = enforce_first_day(problem, tours, units)
        routes.append(tours)
        quantities[:, :, day] = units
    return Solution(tuple(routes), quantities)


def _share(problem: Problem, day: int, meter: Meter) -> Budget:
    """The time left is split evenly, but the first day gets most of it if it is the only one to be driven."""
    if meter.budget.iterations is not None:
        return meter.budget
    share = _FIRST_DAY_SHARE if problem.open_ended and day == 0 else 0.9 / (problem.num_days - day)
    return replace(meter.budget, seconds=max(meter.seconds_left * share, 1e-6))
