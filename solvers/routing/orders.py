"""Many driving orders of one truck's stops at once: their length, and the moves that change them.

An order is a row of positions into the route's stops.
"""

from collections.abc import Callable

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import LONGEST_DAY, Problem
from solvers.model.segments import SLACK, Shift, minutes_late
from solvers.model.solution import Route

Move = Callable[[Ints, np.random.Generator], Ints]


class OrderLength:
    """Km of each order. One that is late scores more than any that is on time, and the more the later it is."""

    def __init__(self, problem: Problem, route: Route) -> None:
        self.problem, self.route, self.stops = problem, route, np.array(route.stops)
        places = np.append(self.stops + 1, 0)  # the depot last, so that -1 finds it
        self.km, self.minutes = problem.distance[np.ix_(places, places)], problem.duration[np.ix_(places, places)]
        shift = Shift.of(problem, route.vehicle_type)
        self.timed = bool(shift.max_minutes < LONGEST_DAY or np.isfinite(problem.window[self.stops, 1]).any())
        self.late_score = float(self.km.max(axis=1).sum()) + 1

    def __call__(self, orders: Ints) -> Floats:
        km: Floats = self._legs(self.km, orders).sum(axis=1) + self.km[orders[:, -1], -1]
        if not self.timed:
            return km
        legs = np.column_stack([self._legs(self.minutes, orders), self.minutes[orders[:, -1], -1]])
        late = minutes_late(self.problem, self.route.vehicle_type, self.stops[orders], legs)
        return km + (late > SLACK) * self.late_score * (1 + late / 60)

    def route_for(self, order: Ints) -> Route:
        return Route(self.route.vehicle_type, tuple(self.stops[order].tolist()))

    @staticmethod
    def _legs(matrix: Floats, orders: Ints) -> Floats:
        """The leg into each stop."""
        return np.column_stack([matrix[-1, orders[:, 0]], matrix[orders[:, :-1], orders[:, 1:]]])


def flip(orders: Ints, rng: np.random.Generator) -> Ints:
    """Reverse a stretch."""
    at, low, high = _stretch(orders, rng)
    return np.take_along_axis(orders, np.where((at >= low) & (at <= high), low + high - at, at), axis=1)


def swap(orders: Ints, rng: np.random.Generator) -> Ints:
    """Exchange two stops."""
    at, low, high = _stretch(orders, rng)
    return np.take_along_axis(orders, np.where((at == low) | (at == high), low + high - at, at), axis=1)


def insert(orders: Ints, rng: np.random.Generator) -> Ints:
    """Move one stop to another position."""
    at, low, high = _stretch(orders, rng)
    rotated = low + (at - low + rng.choice([-1, 1], low.shape)) % (high - low + 1)
    return np.take_along_axis(orders, np.where((at >= low) & (at <= high), rotated, at), axis=1)


def scramble(orders: Ints, rng: np.random.Generator) -> Ints:
    """Shuffle a stretch."""
    at, low, high = _stretch(orders, rng)
    keys = np.where((at >= low) & (at <= high), low + (high - low) * rng.random(orders.shape), at)
    return np.take_along_axis(orders, keys.argsort(axis=1), axis=1)


def _stretch(orders: Ints, rng: np.random.Generator) -> tuple[Ints, Ints, Ints]:
    ends = np.sort(rng.integers(orders.shape[1], size=(len(orders), 2)), axis=1)
    return np.arange(orders.shape[1]), ends[:, :1], ends[:, 1:]
