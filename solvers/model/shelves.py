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
    refused: Floats


class Shelves:
    """Stock along S demand paths at once. The oldest units sell first."""

    def __init__(self, problem: Problem, by_scenario: bool = False) -> None:
        """By scenario, each starts from its own stock, and a store refuses what does not fit."""
        self.problem = problem
        self.day = 0
        paths = problem.scenarios.shape[3] if by_scenario and problem.scenarios is not None else 1
        self.stock: Floats = np.repeat(problem.stock[:, :, None], paths, axis=2)
        self._errors = problem.stock_errors if by_scenario else None
        if self._errors is not None:
            self.stock = np.maximum(self.stock + self._errors, 0)
        self._perishable = np.flatnonzero(problem.shelf_life > 0)
        # Oldest first means that age needs only two running totals: all that has come in, and all that has left.
        self._received = [self.stock[:, self._perishable]]

    def at_arrival(self, demand: Floats) -> Floats:
        """(N, P, S): what a truck finds today, after the sales that come before it."""
        if self.problem.sold_before is None:
            return self.stock
        return np.maximum(self.stock - self.problem.sold_before[:, 1, None, None] * np.atleast_3d(demand), 0)

    def room(self) -> Ints:
        """(N, P): the largest delivery in whole cases that the limit allows today on every path."""
        problem, pack, day = self.problem, self.problem.case_pack, min(self.day, self.problem.num_days - 1)
        found = self.at_arrival(problem.demand[:, :, day])
        free = np.maximum(problem.limit_on(day) - found.max(axis=2), 0)
        return np.floor(free / pack + TOLERANCE).astype(np.int64) * pack

    def trade(self, delivery: Floats | Ints, demand: Floats) -> Trading:
        """Play one day. Both arguments are (N, P), or (N, P, S) to differ by path."""
        arrived: Floats = np.atleast_3d(delivery).astype(np.float64, copy=False)
        wanted, found, lost = np.atleast_3d(demand), self.at_arrival(demand), np.zeros((1, 1, 1))
        if self.problem.sold_before is not None:
            early = self.problem.sold_before[:, 1, None, None] * wanted
            wanted, lost = wanted - early, early - (self.stock - found)
        refused = np.zeros(np.broadcast_shapes(found.shape, wanted.shape))
        if self._errors is not None:
            pack = self.problem.case_pack[:, None]
            room = np.maximum(self.problem.full_shelf[:, :, None] - found, 0)
            refused = np.where(arrived > room + TOLERANCE, arrived - np.floor(room / pack + TOLERANCE) * pack, 0)
            arrived = arrived - refused
        opening = found + arrived
        closing = np.maximum(opening - wanted, 0)
        wasted = np.zeros_like(closing)
        if self._perishable.size:
            self._received.append(self._received[-1] + arrived[:, self._perishable])
            wasted[:, self._perishable] = np.maximum(closing[:, self._perishable] - self._still_fresh(), 0)
            closing -= wasted
        self.stock = closing
        self.day += 1
        return Trading(opening, closing, lost + np.maximum(wanted - opening, 0), wasted, refused)

    def _still_fresh(self) -> Floats:
        """Units received so far that may be sold tomorrow."""
        received = self._received
        expired = self.problem.expiring[:, self._perishable, : self.day + 1].sum(axis=2, keepdims=True)
        fresh = received[-1] - np.minimum(expired, received[0])
        for column, life in enumerate(self.problem.shelf_life[self._perishable]):
            days_expired = max(self.day + 2 - life, 0)
            fresh[:, column] -= received[days_expired][:, column] - received[0][:, column]
        return fresh
