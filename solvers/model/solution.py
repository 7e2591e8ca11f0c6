"""What a solver returns: routes and quantities for every day. Only the evaluator says what they cost."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from solvers.model.arrays import Flags, Ints
from solvers.model.problem import Problem
from solvers.model.violations import Names, Violation


class Infeasible(Exception):
    """The problem forbids shortage and no plan avoids it. The message gives the cause."""

    def __init__(self, cause: str | Violation = "") -> None:
        super().__init__(cause.describe() if isinstance(cause, Violation) else cause)
        self.cause = cause

    def describe(self, names: Names) -> str:
        return self.cause.describe(names) if isinstance(self.cause, Violation) else self.cause


@dataclass(frozen=True)
class Route:
    """One trip, from the depot and back."""

    vehicle_type: int
    stops: tuple[int, ...]  # retailers, in driving order
    truck: int | None = None  # its number within the type; None for a truck that drives nothing else that day
    # Units by product, for each retailer whose delivery this trip shares with another.
    parts: Mapping[int, tuple[int, ...]] = field(default_factory=dict, hash=False)

    def drops(self, units: Ints) -> Ints:
        """(stops, P): what it unloads, given the day's (N, P) deliveries."""
        drops = units[list(self.stops)]
        for position, stop in enumerate(self.stops if self.parts else ()):
            drops[position] = self.parts.get(stop, drops[position])
        return drops

    def without(self, stops: Container[int]) -> "Route":
        kept = tuple(stop for stop in self.stops if stop not in stops)
        return replace(self, stops=kept, parts={stop: part for stop, part in self.parts.items() if stop not in stops})


Routes = tuple[Route, ...]


class TruckDay(NamedTuple):
    vehicle_type: int
    truck: int
    trips: Routes  # in driving order

    def without(self, stops: Container[int]) -> "TruckDay":
        return self._replace(trips=tuple(kept for trip in self.trips if (kept := trip.without(stops)).stops))


def truck_days(routes: Iterable[Route]) -> list[TruckDay]:
    """One day's routes, by truck. Routes that name no truck take the lowest numbers that are free."""
    routes = tuple(routes)
    named = {(route.vehicle_type, route.truck) for route in routes}
    numbers = {kind: count() for kind, _ in named}
    trips: dict[tuple[int, int], list[Route]] = {}
    for route in routes:
        kind, truck = route.vehicle_type, route.truck
        if truck is None:
            truck = next(number for number in numbers[kind] if (kind, number) not in named)
        trips.setdefault((kind, truck), []).append(route)
    return [TruckDay(kind, truck, tuple(driven)) for (kind, truck), driven in trips.items()]


@dataclass(frozen=True, eq=False)
class Solution:
    routes: tuple[Routes, ...]  # one tuple a day; a truck drives its trips in the order listed
    quantities: Ints  # (N, P, T) units, over all of a day's visits
    notes: dict[str, Any] = field(default_factory=dict)  # plain JSON values; they come back in tomorrow's `initial`
    direct: Ints | None = None  # (N, P, T) units that the vendor brings itself, past the depot and its fleet

    @classmethod
    def empty(cls, problem: Problem) -> "Solution":
        return cls(((),) * problem.num_days, np.zeros(problem.demand.shape, dtype=np.int64))

    @property
    def delivered(self) -> Ints:
        """(N, P, T): units that reach the shelves, by either way."""
        return self.quantities if self.direct is None else self.quantities + self.direct

    def visited(self) -> Flags:
        """(N, T): whether a route stops at the retailer that day."""
        visited = np.zeros((self.quantities.shape[0], len(self.routes)), dtype=np.bool_)
        for day, routes in enumerate(self.routes):
            for route in routes:
                visited[list(route.stops), day] = True
        return visited

    def next_day(self) -> "Solution":
        """The same plan seen one day later, as a warm start: the first day dropped and an empty one added."""
        quantities = np.roll(self.quantities, -1, axis=2)
        quantities[:, :, -1] = 0
        return Solution((*self.routes[1:], ()), quantities, self.notes)
