"""One day's routing work: who is to be visited, with what load."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Route
from solvers.model.trips import drive

# Half the evaluator's tolerance, so that summing in another order cannot tip a route over.
SLACK = TOLERANCE / 2


@dataclass(frozen=True, eq=False)
class Day:
    problem: Problem
    trucks: Ints  # (K,) available
    stops: Ints  # retailers that some truck could serve on its own
    loads: Floats  # (N,)
    priority: Floats  # (N,)

    @classmethod
    def of(
        cls, problem: Problem, day: int, loads: Floats, visit: Flags | None = None, priority: Floats | None = None
    ) -> "Day":
        loads = np.asarray(loads, dtype=np.float64)
        wanted = loads > 0 if visit is None else visit
        stops = np.flatnonzero(wanted & (loads <= largest_load(problem, day) + SLACK))
        return cls(problem, problem.fleet.count[day], stops, loads, loads if priority is None else priority)

    def load(self, route: Route) -> float:
        return float(self.loads[list(route.stops)].sum())

    def can_drive(self, route: Route) -> bool:
        fits = self.load(route) <= self.problem.fleet.capacity[route.vehicle_type] + SLACK
        return bool(fits) and drive(self.problem, route).on_time

    def left_out(self, routes: Iterable[Route]) -> list[int]:
        """Stops on none of the routes, highest priority first."""
        served = {stop for route in routes for stop in route.stops}
        return sorted(set(self.stops.tolist()) - served, key=lambda stop: (-self.priority[stop], stop))


def round_trip_minutes(problem: Problem) -> Floats:
    """(N,): when a truck that serves only this retailer is back; infinite if it cannot make the window."""
    arrival = np.maximum(problem.duration[0, 1:], problem.window[:, 0])
    back = arrival + problem.service_minutes + problem.duration[1:, 0]
    return np.where(arrival <= problem.window[:, 1] + SLACK, back, np.inf)


def can_reach(problem: Problem) -> Flags:
    """(N, K): whether a truck of the type can serve the retailer and be back in time."""
    minutes = round_trip_minutes(problem)[:, None]
    return np.isfinite(minutes) & (minutes <= problem.fleet.max_minutes + SLACK)


def largest_load(problem: Problem, day: int) -> Floats:
    """(N,): the most that one truck can bring that day; -1 where none can call."""
    usable = can_reach(problem) & (problem.fleet.count[day] > 0) & problem.deliverable[:, day, None]
    return np.where(usable, problem.fleet.capacity, -1.0).max(axis=1, initial=-1.0)
