"""Plan a horizon one morning at a time, each on the stock that mean demand leaves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.arrays import Flags, Floats, Ints
from solvers.model.budget import Budget, Meter
from solvers.model.problem import Problem
from solvers.model.rationing import loaded
from solvers.model.shelves import Shelves
from solvers.model.solution import Routes, Solution
from solvers.repair import enforce_first_day, next_supply
from solvers.routing import Router, Selection, largest_load, route_day
from solvers.routing.day import Day
from solvers.routing.grand_tour import GrandTour

_FIRST_DAY_SHARE = 0.7
_SKETCH_ABOVE = 1000  # retailers


@dataclass(frozen=True, eq=False)
class Morning:
    problem: Problem
    day: int
    stock: Floats  # (N, P)
    room: Ints  # (N, P) the most that may be delivered; 0 where no truck can call
    largest_load: Floats  # (N,)
    supply: Floats  # (P,)
    budget: Budget
    grand_tour: GrandTour

    @property
    def outlook_only(self) -> bool:
        """Whether the day will be planned again before it is driven, so that search is wasted on it."""
        return self.problem.open_ended and self.day > 0

    @property
    def sketch(self) -> bool:
        """Whether even savings would take too long for a day that is only an outlook."""
        return self.outlook_only and self.problem.num_retailers > _SKETCH_ABOVE

    @property
    def forced(self) -> Flags:
        """(N,): the stops that the dispatcher asked for."""
        return (self.problem.must_visit | (self.problem.fixed_delivery > 0).any(axis=1)) & (self.day == 0)

    @property
    def fleet_space(self) -> float:
        fleet = self.problem.fleet
        return float(fleet.count[self.day] @ (fleet.capacity * fleet.max_trips))

    def route(
        self, units: Ints, priority: Floats, router: Router, seed: int, selection: Selection = "tournament"
    ) -> Routes:
        loads, visit = units @ self.problem.volume, loaded(units)
        if self.sketch:
            return self.grand_tour.routes(Day.of(self.problem, self.day, loads, visit))
        router = "savings" if self.outlook_only else router
        return route_day(
            self.problem,
            self.day,
            loads,
            self.budget,
            seed,
            router=router,
            visit=visit,
            priority=priority,
            selection=selection,
        )


def roll_out(problem: Problem, budget: Budget, dispatch: Callable[[Morning], tuple[Routes, Ints]]) -> Solution:
    meter, shelves, supply = budget.start(), Shelves(problem), problem.supply[:, 0]
    routes, quantities = [], np.zeros(problem.demand.shape, dtype=np.int64)
    grand_tour = GrandTour(problem)
    for day in range(problem.num_days):
        if day > 0:
            shelves.trade(quantities[:, :, day - 1], problem.demand[:, :, day - 1])
            supply = next_supply(problem, day, supply, quantities[:, :, day - 1])
        largest = largest_load(problem, day)
        room = shelves.room() * (largest >= 0)[:, None]
        if day == 0:
            room = np.where(problem.fixed_delivery >= 0, np.minimum(problem.fixed_delivery, room), room)
        stock, share = shelves.stock[:, :, 0], _share(problem, day, meter)
        tours, units = dispatch(Morning(problem, day, stock, room, largest, supply, share, grand_tour))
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
