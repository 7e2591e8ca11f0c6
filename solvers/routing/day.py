"""One day's routing work: who is to be visited, with what load."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Flags, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.reach import can_reach, largest_load
from solvers.model.schedule import drive
from solvers.model.segments import SLACK
from solvers.model.solution import Route


@dataclass(frozen=True, eq=False)
class Day:
    problem: Problem
    number: int
    trucks: Ints  # (K,) available
    stops: Ints  # retailers that some truck could serve on its own
    loads: Floats  # (N,) volume
    priority: Floats  # (N,)

    @classmethod
    def of(
        cls, problem: Problem, day: int, loads: Floats, visit: Flags | None = None, priority: Floats | None = None
    ) -> "Day":
        loads = np.asarray(loads, dtype=np.float64)
        wanted = loads > 0 if visit is None else visit
        stops = np.flatnonzero(wanted & (loads <= largest_load(problem, day) + SLACK))
        return cls(problem, day, problem.fleet.count[day], stops, loads, loads if priority is None else priority)

    def within_reach(self, stops: Ints, vehicle_type: int) -> Ints:
        """Those that a truck of the type can serve on its own."""
        fits = self.loads[stops] <= self.problem.fleet.capacity[vehicle_type] + SLACK
        return stops[fits & can_reach(self.problem, self.number)[stops, vehicle_type]]

    def load(self, route: Route) -> float:
        return float(self.loads[list(route.stops)].sum())

    def can_drive(self, route: Route) -> bool:
        problem, kind = self.problem, route.vehicle_type
        fits = self.load(route) <= problem.fleet.capacity[kind] + SLACK and problem.allowed[route.stops, kind].all()
        return bool(fits) and drive(problem, route, self.number).on_time

    def left_out(self, routes: Iterable[Route]) -> list[int]:
        """Stops on none of the routes, highest priority first."""
        served = {stop for route in routes for stop in route.stops}
        return sorted(set(self.stops.tolist()) - served, key=lambda stop: (-self.priority[stop], stop))
