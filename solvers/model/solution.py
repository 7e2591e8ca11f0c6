"""What a solver returns: routes and quantities for every day. Only the evaluator says what they cost."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.model.arrays import Flags, Ints
from solvers.model.problem import Problem


class Infeasible(Exception):
    """The problem forbids shortage and no plan avoids it. The message gives the cause."""


@dataclass(frozen=True)
class Route:
    vehicle_type: int
    stops: tuple[int, ...]  # retailers, in driving order


@dataclass(frozen=True, eq=False)
class Solution:
    routes: tuple[tuple[Route, ...], ...]  # one tuple a day
    quantities: Ints  # (N, P, T) units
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
