"""One day's deliveries to every shelf."""

from functools import cached_property

import numpy as np

from service.core.ledger.ledger import DELIVERY, PLANNED
from service.core.ledger.packing import Column
from service.core.stock.grid import ShelfGrid
from solvers.model.arrays import Floats


class Drops:
    """Arrays have one number for each cell."""

    def __init__(self, grid: ShelfGrid, day: int) -> None:
        self._grid, self._visits = grid, grid.read((PLANNED, day, 0))
        receipts = grid.read((DELIVERY, day, 0))
        self.any = bool(self._visits.cells.size or receipts.cells.size)
        self.planned: Floats = np.bincount(self._visits.cells, self._visits.units, grid.size).astype(np.float64)
        self.confirmed = np.zeros(grid.size, dtype=np.bool_)
        self.confirmed[receipts.cells] = True
        self.units = self.planned.copy()  # what was confirmed, or else planned
        self.units[receipts.cells] = receipts.units
        self.cut: Column = receipts.cells[receipts.units < self.planned[receipts.cells]]  # less arrived than planned

    @cached_property
    def arrival(self) -> Floats:
        """The second of day of the first visit."""
        seconds = self._grid.usual_arrival.copy()
        seconds[self._visits.cells[::-1]] = self._visits.seconds_of_day[::-1]
        return seconds

    @cached_property
    def sold_before(self) -> Floats:
        """The share of the day's sales that came before the delivery; 0 without one."""
        cells, shares = np.flatnonzero(self.units + self.planned), np.zeros(self._grid.size)
        shares[cells] = self._grid.share_sold_before_arrival(cells, self.arrival[cells])
        return shares

    def after(self, cells: Column, seconds: Column) -> Floats:
        """For these cells, the units that came later than those seconds of day."""
        visits, limit = self._visits, np.full(self._grid.size, np.inf)
        limit[cells] = seconds
        later = visits.units * (visits.seconds_of_day > limit[visits.cells])
        planned, untimed = self.planned[cells], (seconds < self.arrival[cells]).astype(np.float64)
        later_planned = np.bincount(visits.cells, later, self._grid.size)[cells]
        units: Floats = self.units[cells] * np.divide(later_planned, planned, out=untimed, where=planned > 0)
        return units
