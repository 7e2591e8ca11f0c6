"""One route, driven: its length, cost and arrival times."""

from dataclasses import dataclass

from solvers.model.arrays import TOLERANCE
from solvers.model.problem import Problem
from solvers.model.solution import Route


@dataclass(frozen=True)
class Trip:
    km: float
    cost: float
    arrivals: tuple[float, ...]  # minute at which unloading starts, after any wait
    minutes: float  # back at the depot
    late_at: tuple[int, ...]  # retailers reached after their window
    too_long: bool

    @property
    def on_time(self) -> bool:
        return not self.late_at and not self.too_long


def drive(problem: Problem, route: Route) -> Trip:
    km = clock = 0.0
    here = 0
    arrivals, late_at = [], []
    for retailer in route.stops:
        km += float(problem.distance[here, retailer + 1])
        clock = float(max(clock + problem.duration[here, retailer + 1], problem.window[retailer, 0]))
        arrivals.append(clock)
        if clock > problem.window[retailer, 1] + TOLERANCE:
            late_at.append(retailer)
        clock += float(problem.service_minutes[retailer])
        here = retailer + 1
    km += float(problem.distance[here, 0])
    clock += float(problem.duration[here, 0])
    fleet, kind = problem.fleet, route.vehicle_type
    cost = float(fleet.fixed_cost[kind] + km * fleet.cost_per_km[kind])
    return Trip(km, cost, tuple(arrivals), clock, tuple(late_at), bool(clock > fleet.max_minutes[kind] + TOLERANCE))
