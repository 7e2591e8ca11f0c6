"""Routing with a variable for each road between two places, as in the paper."""

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Route, Solution
from solvers.papers.milp.program import Program


class Arcs:
    def __init__(self, problem: Problem, program: Program, visits: Ints, cases: Ints, trucks: Ints) -> None:
        self.problem, self.program = problem, program
        self._add_routes(visits, trucks)
        self._add_loads(cases)
        self._add_times()

    def encode(self, solution: Solution) -> Floats:
        driven = np.zeros(self.driven.shape)
        for day, routes in enumerate(solution.routes):
            for route in routes:
                places = [0, *(stop + 1 for stop in route.stops), 0]
                driven[day, route.vehicle_type, places[:-1], places[1:]] = 1
        return driven

    def decode(self, values: Floats, day: int) -> tuple[Route, ...]:
        driven = values[self.driven[day]] > 0.5
        routes = []
        for kind, place in np.argwhere(driven[:, 0]).tolist():
            stops = []
            while place:
                stops.append(place - 1)
                place = int(driven[kind, place].argmax())
            routes.append(Route(kind, tuple(stops)))
        return tuple(routes)

    def _add_routes(self, visits: Ints, trucks: Ints) -> None:
        """(6) to (9), with arcs (T, K, N+1, N+1) for each vehicle type in place of virtual depots."""
        problem, program, fleet = self.problem, self.program, self.problem.fleet
        n, t, k = problem.num_retailers, problem.num_days, fleet.num_types
        self.earliest, self.latest = self._arrival_bounds()
        leaves = self.earliest + np.append(0, problem.service_minutes)
        possible = (leaves[:, None] + problem.duration <= self.latest) & ~np.eye(n + 1, dtype=np.bool_)
        cost = fleet.cost_per_km[:, None, None] * problem.distance
        self.driven = program.variables((t, k, n + 1, n + 1), upper=possible, cost=cost, integer=True)
        program.equate((t, k, n + 1), (1, self.driven), (-1, self.driven.swapaxes(2, 3)))
        program.equate((n, t), (1, self.driven[:, :, 1:].transpose(2, 0, 1, 3)), (-1, visits))
        program.equate((t, k), (1, self.driven[:, :, 0]), (-1, trucks))
        one, other = np.triu_indices(n, 1)
        by_pair = self.driven[:, :, 1:, 1:].transpose(2, 3, 0, 1)
        for end in (one, other):  # no loop of two retailers
            both_ways = (1, by_pair[one, other]), (1, by_pair[other, one])
            program.require((len(one), t), *both_ways, (-1, visits[end]), at_most=0)

    def _add_loads(self, cases: Ints) -> None:
        """(12) and (13), as the volume carried on each arc, which needs no big number."""
        problem, program = self.problem, self.program
        n, t = problem.num_retailers, problem.num_days
        carried = program.variables((t, n + 1, n + 1), upper=np.where(np.arange(n + 1) > 0, np.inf, 0))
        program.require(
            carried.shape, (1, carried), (-problem.fleet.capacity, self.driven.transpose(0, 2, 3, 1)), at_most=0
        )
        dropped = (-problem.volume * problem.case_pack, cases.transpose(2, 0, 1))
        program.equate((t, n), (1, carried.swapaxes(1, 2)[:, 1:]), (-1, carried[:, 1:]), dropped)

    def _add_times(self) -> None:
        """(10) and (11), with waiting allowed and the route's length limited."""
        problem, program = self.problem, self.program
        if np.isinf(problem.window[:, 1]).all() and np.isinf(problem.fleet.max_minutes).all():
            return
        n, t = problem.num_retailers, problem.num_days
        latest = self.latest[1:]
        earliest = np.minimum(self.earliest[1:], latest)
        arrival = program.variables((t, n), lower=earliest, upper=latest)
        from_depot = self.driven[:, :, 0, 1:].swapaxes(1, 2)
        program.require((t, n), (1, arrival), (-problem.duration[0, 1:, None], from_depot), at_least=0)
        leg = problem.service_minutes[:, None] + problem.duration[1:, 1:]
        big = np.maximum(latest[:, None] + leg - earliest, 0)
        driven = (-big[:, :, None], self.driven[:, :, 1:, 1:].transpose(0, 2, 3, 1))
        program.require((t, n, n), (1, arrival[:, None]), (-1, arrival[:, :, None]), driven, at_least=leg - big)
        home = problem.service_minutes + problem.duration[1:, 0]
        too_late = np.maximum((latest + home)[:, None] - problem.fleet.max_minutes, 0)
        program.require((t, n), (1, arrival), (too_late, self.driven[:, :, 1:, 0].swapaxes(1, 2)), at_most=latest)

    def _arrival_bounds(self) -> tuple[Floats, Floats]:
        """(N+1,) each. The depot is left at 0 and may be reached at any time."""
        problem = self.problem
        quickest = problem.duration[0].copy()
        quickest[0] = 0
        for _ in range(problem.num_retailers):
            quickest = np.minimum(quickest, (quickest[:, None] + problem.duration).min(axis=0))
        longest = problem.window[:, 0].max() + problem.service_minutes.sum() + problem.duration.max(axis=1).sum()
        latest = np.minimum(problem.window[:, 1], min(longest, problem.fleet.max_minutes.max()))
        return np.maximum(quickest, np.append(0, problem.window[:, 0])), np.append(np.inf, latest)
