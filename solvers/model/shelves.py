"""Stock on every shelf, stepped through the days of a problem."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.problem import Problem


class Trading(NamedTuple):
    """One day's units, each (N, P, S)."""

    opening: Floats  # after the delivery
    closing: Floats
    lost: Floats
    wasted: Floats


class Shelves:
    """Stock along S demand paths at once. The oldest units sell first."""

    def __init__(self, problem: Problem, paths: int = 1) -> None:
        self.problem = problem
        self.day = 0
        self.stock: Floats = np.repeat(problem.stock[:, :, None], paths, axis=2)
        self._perishable = np.flatnonzero(problem.shelf_life > 0)
        # Oldest first means that age needs only two running totals: all that has come in, and all that has left.
        self._received = [self.stock[:, self._perishable]]

    def room(self) -> Ints:
        """(N, P): the largest delivery in whole cases that fits this morning on every path."""
        pack = self.problem.case_pack
        free = np.maximum(self.problem.shelf - self.stock.max(axis=2), 0)
        return np.floor(free / pack + TOLERANCE).astype(np.int64) * pack

    def trade(self, delivery: Floats | Ints, demand: Floats) -> Trading:
        """Play one day. Both arguments are (N, P), or (N, P, S) to differ by path."""
        arrived: Floats = np.atleast_3d(delivery).astype(np.float64, copy=False)
        wanted = np.atleast_3d(demand)
        opening = self.stock + arrived
        closing = np.maximum(opening - wanted, 0)
        wasted = np.zeros_like(closing)
        if self._perishable.size:
            self._received.append(self._received[-1] + arrived[:, self._perishable])
            wasted[:, self._perishable] = np.maximum(closing[:, self._perishable] - self._still_fresh(), 0)
            closing -= wasted
        self.stock = closing
        self.day += 1
        return Trading(opening, closing, np.maximum(wanted - opening, 0), wasted)

    def _still_fresh(self) -> Floats:
        """Units received so far that may be sold tomorrow."""
        received = self._received
        expired = self.problem.expiring[:, self._perishable, : self.day + 1].sum(axis=2, keepdims=True)
        fresh = received[-1] - np.minimum(expired, received[0])
        for column, life in enumerate(self.problem.shelf_life[self._perishable]):
            days_expired = max(self.day + 2 - life, 0)
            fresh[:, column] -= received[days_expired][:, column] - received[0][:, column]
        return fresh
