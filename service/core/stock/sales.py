"""Daily sales of every shelf, from day reports, till lines and period totals."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from service.core.ledger.ledger import SALES, TILL
from service.core.ledger.packing import Column
from service.core.stock.grid import ShelfGrid, weekday
from solvers.model.arrays import Flags, Floats

_SLOW_MOVER_UNITS = 5  # mean of the reported days, under which a day without sales is no surprise
TYPICAL_DAYS = 28


class Period(NamedTuple):
    first: int
    last: int
    cells: Column
    units: Floats
    spread: Flags  # (days of the period, cells): where the table holds a share of the total


class SalesTable:
    """`units` is (days, cells), NaN where nothing is known. `days` are ordinals in order, with gaps only long ago."""

    def __init__(self, grid: ShelfGrid, days: list[int], through: int) -> None:
        self.grid = grid
        spans = sorted((span, day) for kind, day, span in grid.figures_by_day if kind == SALES and span)
        spans = [(span, day) for span, day in spans if days[0] <= day <= through]
        self.days = sorted({*days, *(day - back for span, day in spans for back in range(span + 1))})
        self.row_of = {day: row for row, day in enumerate(self.days)}
        self.units = np.full((len(self.days), grid.size), np.nan, dtype=np.float32)
        self.last_report = np.zeros(grid.shape[0], dtype=np.int64)  # (N,) the newest day with a figure
        self._read_days()
        # The shortest periods first, so that a month's total fills only what its weeks left open.
        self.periods = [self._spread(day - span, day) for span, day in spans]

    def _read_days(self) -> None:
        grid = self.grid
        reported = np.zeros((len(self.days), grid.shape[0]), dtype=np.bool_)
        from_till = np.zeros_like(reported)
        for row, day in enumerate(self.days):
            till, report = grid.read((TILL, day, 0)), grid.read((SALES, day, 0))
            if till.cells.size:
                self.units[row, till.cells] = np.bincount(till.cells, till.units)[till.cells]
                from_till[row] = ~np.isnan(self.units[row]).reshape(grid.shape).all(axis=1)
            if report.cells.size:
                self.units[row, report.cells] = report.units
            if till.cells.size or report.cells.size:
                reported[row] = ~np.isnan(self.units[row]).reshape(grid.shape).all(axis=1)
                self.last_report[reported[row]] = day
        self._fill_unsold(reported, from_till)

    def _fill_unsold(self, reported: Flags, from_till: Flags) -> None:
        """A till says nothing of what it did not sell, and many reports leave such lines out too.

        So after a shelf's first figure, a day on which its retailer reported only other products counts as zero, if
        that was by till, or if the shelf is a slow mover for which no zero was ever sent.
        """
        if not self.grid.size:
            return
        blank = np.isnan(self.units).reshape(len(self.days), *self.grid.shape)
        left_out = (blank & reported[:, :, None]).any(axis=0) & ~blank.all(axis=0)
        cells = np.flatnonzero(left_out)
        if not cells.size:
            return
        units, rows = self.units[:, cells], cells // self.grid.shape[1]
        known = ~np.isnan(units)
        skips_zeros = ~(units == 0).any(axis=0) & (np.nanmean(units, axis=0) < _SLOW_MOVER_UNITS)
        unsold = from_till[:, rows] | (reported[:, rows] & skips_zeros)
        units[unsold & ~known & np.logical_or.accumulate(known, axis=0)] = 0
        self.units[:, cells] = units

    def _spread(self, first: int, last: int) -> Period:
        """Share what the days' own figures leave of a total evenly among the open days that have none."""
        cells, _, totals = self.grid.read((SALES, last, last - first))
        rows = slice(self.row_of[first], self.row_of[last] + 1)
        units = self.units[rows, cells]
        blank = np.isnan(units)
        open_blank = blank & np.array([self.grid.is_open(day)[cells] for day in range(first, last + 1)])
        takers = np.where(open_blank.any(axis=0), open_blank, blank)
        share = (totals - np.nansum(units, axis=0, dtype=np.float64)) / np.maximum(takers.sum(axis=0), 1)
        self.units[rows, cells] = np.where(blank, share * takers, units)
        np.maximum.at(self.last_report, cells // self.grid.shape[1], last)
        return Period(first, last, cells, totals, blank)

    def mid_period(self, day: int) -> Column:
        """The cells whose figure for `day` is a share of a total that runs on."""
        running = [period for period in self.periods if period.first <= day < period.last]
        cells = [period.cells[period.spread[day - period.first]] for period in running]
        return np.concatenate(cells) if cells else np.empty(0, np.int64)

    def typical(self, through: int) -> Floats:
        """(7, cells): mean sales by weekday in the weeks up to each shelf's newest figure; 0 where it has none."""
        days = np.array(self.days[: bisect_right(self.days, through)], dtype=np.int64)
        known = ~np.isnan(self.units[: len(days)])
        sums, numbers = np.zeros((2, 7, self.grid.size))
        newest, awaited = np.zeros(self.grid.size, dtype=np.int64), known.any(axis=0)
        for row, day in reversed(list(enumerate(days.tolist()))):
            newest[known[row] & awaited] = day
            awaited &= ~known[row]
            in_reach = newest - day < TYPICAL_DAYS
            if not (awaited.any() or (in_reach & (newest > 0)).any()):
                break
            cells = known[row] & in_reach
            sums[weekday(day)] += np.where(cells, np.fmax(self.units[row], 0), 0)
            numbers[weekday(day)] += cells
        overall = sums.sum(axis=0) / np.maximum(numbers.sum(axis=0), 1)
        by_weekday: Floats = np.where(numbers > 0, sums / np.maximum(numbers, 1), overall)
        return by_weekday
