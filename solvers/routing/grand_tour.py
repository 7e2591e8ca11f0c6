"""Rough routes in linear time: one tour through all retailers, cut into truckloads."""

from collections import deque
from functools import cached_property

import numpy as np

from solvers.model.problem import Problem
from solvers.model.segments import SLACK, Shift, unloading
from solvers.model.solution import Route
from solvers.routing.day import Day

_SKIPS = 8  # stops that a truck may pass by before it turns home


class GrandTour:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def _position(self) -> list[int]:
        """Each retailer's place in a nearest-neighbour tour."""
        position, here = [0] * self.problem.num_retailers, 0
        passed = np.zeros(self.problem.num_retailers)
        for step in range(len(position)):
            nearest = int((self.problem.distance[here, 1:] + passed).argmin())
            position[nearest], passed[nearest], here = step, np.inf, nearest + 1
        return position

    def routes(self, day: Day) -> tuple[Route, ...]:
        routes, waiting = [], deque(sorted(day.stops.tolist(), key=self._position.__getitem__))
        for kind in np.argsort(-self.problem.fleet.capacity, kind="stable").tolist():
            idle, unfit = day.trucks[kind], deque[int]()
            while idle and waiting:
                if stops := self._truckload(day, kind, waiting):
                    routes.append(Route(kind, stops))
                    idle -= 1
                else:
                    unfit.append(waiting.popleft())
            waiting = unfit + waiting
        return tuple(routes)

    def _truckload(self, day: Day, kind: int, waiting: deque[int]) -> tuple[int, ...]:
        """Take from the front of `waiting` the stops that fit the truck and the clock."""
        problem, stops, skipped = self.problem, list[int](), list[int]()
        shift = Shift.of(problem, kind)
        here, so_far, spare = 0, shift.start, problem.fleet.capacity.item(kind) + SLACK
        while waiting and len(skipped) < _SKIPS:
            stop = waiting.popleft()
            if day.loads.item(stop) <= spare and problem.allowed.item(stop, kind):
                longer = so_far.then(problem.duration.item(here, stop + 1), unloading(problem, stop, day.number))
                if shift.allows(longer, problem.duration.item(stop + 1, 0)):
                    stops.append(stop)
                    here, so_far, spare = stop + 1, longer, spare - day.loads.item(stop)
                    continue
            skipped.append(stop)
        waiting.extendleft(reversed(skipped))
        return tuple(stops)
