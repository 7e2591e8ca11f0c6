"""Phantom stock: the books say that a shelf holds goods, yet it has sold nothing for longer than chance allows."""

import numpy as np

from service.core.ledger.packing import Column
from solvers.model.arrays import Flags, Floats

_MEMORY_DAYS = 28
_LEAST_HISTORY_DAYS = 7
# Evidence is minus the logarithm of a run's chance. A count during the run takes more to doubt.
_LEAST_DAYS, _LEAST_EVIDENCE = 3, 7.0
_LEAST_DAYS_COUNTED, _LEAST_EVIDENCE_COUNTED = 7, 14.0


class ZeroRuns:
    """Follows each cell's current run of days without a sale. It marks in `sold_out` those that an empty shelf made."""

    def __init__(self, shape: tuple[int, int], sold_out: Flags) -> None:
        size = shape[0] * shape[1]
        self._shape, self._sold_out = shape, sold_out
        self.written_off: Floats = np.zeros(size)  # phantom units that are still on the books
        self.counted = np.zeros(size, dtype=np.bool_)  # a count in the run found stock
        self.days = np.zeros(size)
        self._first_row, self._delivery_row = np.zeros((2, size), dtype=np.int64)
        self._days_at_delivery = np.full(size, np.inf)  # the run's length when its first delivery came
        self._booked = np.zeros(size)  # on the books in the run, before that delivery
        self._weight, self._zeros, self._units, self._longest = np.zeros((4, size))

    def trade(self, row: int, sold: Floats, delivered: Floats, morning: Floats) -> None:
        """`sold` is NaN where unknown or closed. `morning` is the stock on the books before the delivery."""
        selling = sold > 0
        others = np.isfinite(sold).reshape(self._shape).sum(axis=1) > 1
        shut = np.repeat(others & ~selling.reshape(self._shape).any(axis=1), self._shape[1])
        unsold = (sold == 0) & ~shut & (morning + delivered > 0.5)
        running = np.flatnonzero(unsold | (self.days > 0))
        if running.size:
            arrived = running[(delivered[running] > 0) & (self.days[running] > 0)]
            self._delivery_row[arrived] = row
            self._days_at_delivery[arrived] = np.minimum(self._days_at_delivery[arrived], self.days[arrived])
            self._end(running[selling[running]], row)
            self._first_row[unsold & (self.days == 0)] = row
            np.copyto(self._booked, morning + delivered, where=unsold & np.isinf(self._days_at_delivery))
            self.days += unsold
        keep = 1 - selling / _MEMORY_DAYS
        self._weight = self._weight * keep + selling
        self._units = self._units * keep + np.fmax(sold, 0)
        self._zeros *= keep

    def _end(self, cells: Column, row: int) -> None:
        """Sales that a delivery brought back prove the shelf to have been empty. Other runs are this shelf's way."""
        proved = (self.days[cells] >= _LEAST_DAYS) & (row - self._delivery_row[cells] <= 1)
        proved[proved] = self._improbable(cells[proved], self.days[cells[proved]]) & ~self._tried(cells[proved])
        self._mark(cells[proved], row)
        self.written_off[cells] = np.maximum(
            self.written_off[cells], self._booked[cells] * proved * ~self.counted[cells]
        )
        usual = cells[~proved]
        self._zeros[usual] += self.days[usual]
        self._longest[usual] = np.maximum(self._longest[usual], self.days[usual])
        self._forget(cells)

    def _forget(self, cells: Column) -> None:
        self.days[cells], self._days_at_delivery[cells], self.counted[cells] = 0, np.inf, False

    def count(self, cells: Column, units: Floats) -> None:
        self.written_off[cells] = 0
        running = self.days[cells] > 0
        self.counted[cells[running]] = True
        self._forget(cells[running & (units < 0.5)])

    def _improbable(self, cells: Column, days: Floats) -> Flags:
        seen, counted = self._weight[cells] + self._zeros[cells], self.counted[cells]
        # The second is the chance of a zero under geometric demand, which is lumpier than most.
        chance = np.maximum(self._zeros[cells] / (seen + 1), (seen + 1) / (seen + 1 + self._units[cells]))
        return np.asarray(
            (seen >= _LEAST_HISTORY_DAYS * 0.85)
            & (days >= np.maximum(np.where(counted, _LEAST_DAYS_COUNTED, _LEAST_DAYS), 1.5 * self._longest[cells]))
            & (-np.log(chance) * days >= np.where(counted, _LEAST_EVIDENCE_COUNTED, _LEAST_EVIDENCE))
        )

    def _tried(self, cells: Column) -> Flags:
        """Whether goods that came in the run have not sold either, so that it is the demand that has gone."""
        return self._improbable(cells, np.maximum(self.days[cells] - self._days_at_delivery[cells], 0))

    def _mark(self, cells: Column, end: int) -> None:
        for cell in cells.tolist():
            self._sold_out[self._first_row[cell] : end, cell] = True

    def conclude(self, end: int) -> None:
        """Judge the runs that last up to row `end`. Sets `stalled`, and `doubted`: the units that may not be there."""
        self.untested = ~self.counted & np.isinf(self._days_at_delivery)  # by a count or a delivery in the run
        running = np.flatnonzero(self.days)
        stalled = running[self._improbable(running, self.days[running])]
        empty = stalled[~self._tried(stalled)]
        self._mark(empty, end)
        self.stalled, self.doubted = np.zeros(self.days.size, dtype=np.bool_), np.zeros(self.days.size)
        self.stalled[stalled], self.doubted[empty] = True, self._booked[empty]
