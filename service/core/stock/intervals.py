"""What the days from one count to the next say about sales, where those were not reported."""

import numpy as np

from service.core.ledger.packing import Column
from service.core.stock.sales import Period, SalesTable
from solvers.model.arrays import Flags, Floats

_LONGEST_DAYS = 35


class CountIntervals:
    """Writes the sales that it derives into the table, and marks in `sold_out` what an empty count explains."""

    def __init__(self, sales: SalesTable, sold_out: Flags) -> None:
        self._sales, self._sold_out = sales, sold_out
        self._first_day = np.zeros(sales.grid.size, dtype=np.int64)  # after the newest count; 0 for none
        self.may_have_expired = np.zeros(sales.grid.size, dtype=np.bool_)  # since that count, had nothing sold
        self.expired = np.zeros(sales.grid.size, dtype=np.bool_)  # since that count, at usual sales
        self.refused = np.zeros(sales.grid.size)  # on the books since that count, though it found no room for them
        self.derived = np.zeros(sales.grid.size, dtype=np.bool_)  # some of the cell's sales come from here
        self.periods: list[Period] = []

    def close(self, cells: Column, last: int, gone: Floats, empty: Flags, unreported: Flags) -> None:
        """Counts that stand for the end of day `last`, and found `gone` units fewer than the reports explain."""
        if empty.any() and last in self._sales.row_of:
            self._mark_days_without_sales(cells[empty & ~self.may_have_expired[cells]], self._sales.row_of[last])
        if unreported.any():
            firsts, gone = self._first_day[cells], gone - self.refused[cells]
            usable = unreported & (firsts > last - _LONGEST_DAYS) & (firsts <= last) & (gone > -1e-3)
            usable &= ~self.expired[cells]
            for first in np.unique(firsts[usable]).tolist():
                alike = usable & (firsts == first)
                self._derive(first, last, cells[alike], np.maximum(gone[alike], 0), empty[alike])
        self._first_day[cells], self.refused[cells] = last + 1, 0
        self.may_have_expired[cells] = self.expired[cells] = False

    def _derive(self, first: int, last: int, cells: Column, gone: Floats, empty: Flags) -> None:
        sales = self._sales
        if not all(day in sales.row_of for day in range(first, last + 1)):
            return
        reported = np.nansum(sales.units[sales.row_of[first] : sales.row_of[last] + 1, cells], axis=0, dtype=np.float64)
        period = sales.spread(first, last, cells, reported + gone)
        period.sold_out[:] = empty & ~self.may_have_expired[cells]
        self._sold_out[sales.row_of[last], cells[period.sold_out]] = True
        self.derived[cells] = True
        if first < last:
            self.periods.append(period)

    def _mark_days_without_sales(self, cells: Column, row: int) -> None:
        """A shelf found empty has been so since its last sale, whatever the books said."""
        while cells.size and row > 0:
            units, trading = self._sales.units[row, cells], self._sales.grid.is_open(self._sales.days[row])[cells]
            cells = cells[((units == 0) | (np.isnan(units) & ~trading)) & ~self._sold_out[row - 1, cells]]
            self._sold_out[row, cells] = self._sold_out[row - 1, cells] = True
            row -= 1
