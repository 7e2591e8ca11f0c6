"""Daily sales of every shelf, from day reports, till lines and period totals."""

from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.core.ledger.ledger import SALES, TILL, Key
from service.core.ledger.packing import Column
from service.core.stock.grid import ShelfGrid, weekday
from solvers.model.arrays import Flags, Floats

_SLOW_MOVER_UNITS = 5  # mean of the reported days, under which a day without sales is no surprise
_OFTEN_LEFT_OUT = 0.1  # share of days without a line, from which that is the sender's way of saying zero
TYPICAL_DAYS = 28


class Period(NamedTuple):
    first: int
    last: int
    cells: Column
    units: Floats
    spread: Flags  # (days of the period, cells): where the table holds a share of the total
    sold_out: Flags  # (cells,): the shelf ran empty in the period, so demand was at least the total


class SalesTable:
    """`units` is (days, cells), NaN where nothing is known. `days` are ordinals in order, with gaps only long ago."""

    def __init__(self, grid: ShelfGrid, days: list[int], through: int) -> None:
        self.grid = grid
        spans = sorted((span, day) for kind, day, span in grid.figures_by_day if kind == SALES and span)
        spans = [(span, day) for span, day in spans if days[0] <= day <= through]
        self.days = sorted({*days, *(day - back for span, day in spans for back in range(span + 1))})
        self.row_of = {day: row for row, day in enumerate(self.days)}
        self.units = np.full((len(self.days), grid.size), np.nan, dtype=np.float32)
        # (days, N): a report of sales or stock ends on that day.
        self.reported = np.zeros((len(self.days), grid.shape[0]), dtype=np.bool_)
        self._read_days([(SALES, day, span) for span, day in spans])
        # The shortest periods first, so that a month's total fills only what its weeks left open.
        self.periods = [self._spread(day - span, day) for span, day in spans]

    @cached_property
    def last_report(self) -> Column:
        """(N,): the newest day with a figure; 0 for none. Counts are in it once they have been played."""
        newest: Column = (self.reported * np.array(self.days)[:, None]).max(axis=0)
        return newest

    def _read_days(self, totals: list[Key]) -> None:
        grid, reported = self.grid, self.reported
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
        self._fill_unsold(from_till, totals)

    def _fill_unsold(self, from_till: Flags, totals: list[Key]) -> None:
        """A till says nothing of what it did not sell, and many reports leave such lines out too.

        So after a shelf's first figure, a day on which its retailer reported only other products counts as zero, if
        that was by till, or if no zero was ever sent for the shelf and it is a slow mover or often left out. A day
        that a period's total covers is left to that total.
        """
        reported = self.reported
        if not self.grid.size:
            return
        blank = np.isnan(self.units).reshape(len(self.days), *self.grid.shape)
        left_out = (blank & reported[:, :, None]).any(axis=0) & ~blank.all(axis=0)
        cells = np.flatnonzero(left_out)
        if not cells.size:
            return
        units, rows = self.units[:, cells], cells // self.grid.shape[1]
        known = ~np.isnan(units)
        begun = np.logical_or.accumulate(known, axis=0)
        between = reported[:, rows] & begun & np.logical_or.accumulate(known[::-1], axis=0)[::-1]
        often = (between & ~known).sum(axis=0) >= np.maximum(_OFTEN_LEFT_OUT * between.sum(axis=0), 3)
        skips_zeros = ~(units == 0).any(axis=0) & (often | (np.nanmean(units, axis=0) < _SLOW_MOVER_UNITS))
        unsold = (from_till[:, rows] | (reported[:, rows] & skips_zeros)) & ~known & begun
        for _, last, span in totals:
            covered = np.isin(cells, self.grid.read((SALES, last, span)).cells)
            unsold[self.row_of[last - span] : self.row_of[last] + 1, covered] = False
        units[unsold] = 0
        self.units[:, cells] = units

    def _spread(self, first: int, last: int) -> Period:
        cells, _, totals = self.grid.read((SALES, last, last - first))
        self.reported[self.row_of[last], cells // self.grid.shape[1]] = True
        return self.spread(first, last, cells, totals)

    def spread(self, first: int, last: int, cells: Column, totals: Floats) -> Period:
        """Share what the days' own figures leave of a total evenly among the open days that have none."""
        rows = slice(self.row_of[first], self.row_of[last] + 1)
        units = self.units[rows, cells]
        blank = np.isnan(units)
        open_blank = blank & np.array([self.grid.is_open(day)[cells] for day in range(first, last + 1)])
        takers = np.where(open_blank.any(axis=0), open_blank, blank)
        share = (totals - np.nansum(units, axis=0, dtype=np.float64)) / np.maximum(takers.sum(axis=0), 1)
        self.units[rows, cells] = np.where(blank, share * takers, units)
        return Period(first, last, cells, totals, blank, np.zeros(cells.size, dtype=np.bool_))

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
