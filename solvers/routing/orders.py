"""Many driving orders of one truck's stops at once: their length, and the moves that change them.

An order is a row of positions into the route's stops.
"""

from collections.abc import Callable

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Route
from solvers.routing.day import SLACK

Move = Callable[[Ints, np.random.Generator], Ints]


class OrderLength:
    """Km of each order. One that is late scores more than any that is on time, and the more the later it is."""

    def __init__(self, problem: Problem, route: Route) -> None:
        self.route, self.stops = route, np.array(route.stops)
        places = np.append(self.stops + 1, 0)  # the depot last, so that -1 finds it
        self.km, self.minutes = problem.distance[np.ix_(places, places)], problem.duration[np.ix_(places, places)]
        self.window, self.service = problem.window[self.stops], problem.service_minutes[self.stops]
        self.max_minutes = problem.fleet.max_minutes[route.vehicle_type]
        self.timed = bool(np.isfinite(self.max_minutes) or np.isfinite(self.window[:, 1]).any())
        self.late_score = float(self.km.max(axis=1).sum()) + 1

    def __call__(self, orders: Ints) -> Floats:
        km: Floats = self._legs(self.km, orders).sum(axis=1) + self.km[orders[:, -1], -1]
        if not self.timed:
            return km
        late = self._minutes_late(orders)
        return km + (late > SLACK) * self.late_score * (1 + late / 60)

    def route_for(self, order: Ints) -> Route:
        return Route(self.route.vehicle_type, tuple(self.stops[order].tolist()))

    def _minutes_late(self, orders: Ints) -> Floats:
        service = self.service[orders]
        without_waiting = (self._legs(self.minutes, orders) + service).cumsum(axis=1) - service
        waited = np.maximum.accumulate(np.maximum(self.window[orders, 0] - without_waiting, 0), axis=1)
        arrival = without_waiting + waited
        back = arrival[:, -1] + service[:, -1] + self.minutes[orders[:, -1], -1]
        late: Floats = np.maximum(arrival - self.window[orders, 1], 0).sum(axis=1)
        return late + np.maximum(back - self.max_minutes, 0)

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
