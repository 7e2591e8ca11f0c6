"""Routing with a variable for each set of retailers that one truck can serve. Few retailers, but a far better bound."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from solvers.model.arrays import Flags, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.segments import Segment, Shift, unloading
from solvers.model.solution import Route, Solution
from solvers.papers.milp.program import Program

Path = tuple[float, Segment, tuple[int, ...]]  # km, timing and stops, from the depot on


class Tours:
    def __init__(self, problem: Problem, program: Program, visits: Ints, cases: Ints, trucks: Ints) -> None:
        n, t, fleet = problem.num_retailers, problem.num_days, problem.fleet
        shortest = shortest_tours(problem)
        self.routes = [route for _, route in shortest]
        kinds = np.array([route.vehicle_type for route in self.routes], dtype=np.int64)
        calls = np.array([[stop in route.stops for route in self.routes] for stop in range(n)]).reshape(n, -1)
        self.calls = calls
        cost = fleet.cost_per_km[kinds] * [km for km, _ in shortest]
        self.driven = program.variables((t, len(kinds)), upper=1, cost=cost, integer=True)
        of_type = kinds == np.arange(fleet.num_types)[:, None]
        program.equate((t, n), (calls, self.driven[:, None]), (-1, visits.T))
        program.equate(trucks.shape, (of_type, self.driven[:, None]), (-1, trucks))

        retailer, tour = np.nonzero(calls)
        dropped = program.variables((t, len(tour)))  # volume, for each stop of each tour
        shelf = problem.shelf @ problem.volume
        program.require(dropped.shape, (1, dropped), (-shelf[retailer], self.driven[:, tour]), at_most=0)
        for index, kind in enumerate(kinds):
            on_board = (1, dropped[:, tour == index])
            program.require((t,), on_board, (-fleet.capacity[kind], self.driven[:, index]), at_most=0)
        for stop in range(n):
            delivered = (-problem.volume * problem.case_pack, cases[stop].T)
            program.equate((t,), (1, dropped[:, retailer == stop]), delivered)

    def groups(self) -> Iterator[tuple[Flags, Ints]]:
        """Each proper subset of the retailers, with the variables (T, any) of the tours that call there."""
        n = len(self.calls)
        for bits in range(1, 2**n - 1):
            group = (bits >> np.arange(n)) % 2 == 1
            yield group, self.driven[:, self.calls[group].any(axis=0)]

    def encode(self, solution: Solution) -> Floats:
        days = [{_key(route) for route in routes} for routes in solution.routes]
        return np.array([[_key(route) in day for route in self.routes] for day in days], dtype=np.float64)

    def decode(self, values: Floats, day: int) -> tuple[Route, ...]:
        return tuple(self.routes[index] for index in np.flatnonzero(values[self.driven[day]] > 0.5))


def _key(route: Route) -> tuple[int, frozenset[int]]:
    return route.vehicle_type, frozenset(route.stops)


def shortest_tours(problem: Problem) -> list[tuple[float, Route]]:
    """For each vehicle type and set of retailers, the shortest route that is on time. O(2^N N^2) paths or more."""
    shortest: dict[tuple[int, frozenset[int]], tuple[float, Route]] = {}
    shifts = [Shift.of(problem, kind) for kind in range(problem.fleet.num_types)]
    paths: list[Path] = [(0.0, Segment(0.0, 0.0, 0.0), ())]
    while paths := _extended(problem, paths):
        for km, so_far, stops in paths:
            total, home = km + problem.distance[stops[-1] + 1, 0], problem.duration.item(stops[-1] + 1, 0)
            for route in (Route(kind, stops) for kind, shift in enumerate(shifts) if shift.allows(so_far, home)):
                if total < shortest.get(_key(route), (np.inf,))[0]:
                    shortest[_key(route)] = total, route
    return list(shortest.values())


def _extended(problem: Problem, paths: list[Path]) -> list[Path]:
    """Each path with one more stop, without those that another beats in both km and time."""
    rivals: dict[tuple[frozenset[int], int], list[Path]] = defaultdict(list)
    visits = [unloading(problem, stop, 0) for stop in range(problem.num_retailers)]
    for km, so_far, stops in paths:
        here = stops[-1] + 1 if stops else 0
        for stop, visit in enumerate(visits):
            if (
                stop not in stops
                and (longer := so_far.then(problem.duration.item(here, stop + 1), visit)).due > -np.inf
            ):
                rivals[frozenset(stops), stop].append((km + problem.distance[here, stop + 1], longer, (*stops, stop)))
    kept = []
    for group in rivals.values():
        soonest = np.inf
        for path in sorted(group, key=lambda path: (path[0], path[1].ready)):
            if path[1].ready < soonest:
                soonest = path[1].ready
                kept.append(path)
    return kept
