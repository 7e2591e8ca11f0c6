"""What playing the ledger teaches beyond the balance: hidden sales, empty shelves, shrinkage, where doubt begins."""

import numpy as np

from service.core.ledger.packing import Column
from service.core.stock.balance import Balance
from service.core.stock.counts import Counts
from service.core.stock.drops import Drops
from service.core.stock.intervals import CountIntervals
from service.core.stock.phantom import ZeroRuns
from service.core.stock.sales import SalesTable
from service.core.stock.shrinkage import Shrinkage
from solvers.model.arrays import Flags, Floats

DOUBTED_DAYS = 56  # doubt from further back has washed out, in shelves that ran empty or were filled
_WATCHED_DAYS = 119  # from which shrinkage and runs without a sale are learnt: four monthly counts
_EMPTY = 1e-3
_SHRINKAGE_SLACK = 1.2


class Evidence:
    """Is shown each day's steps in turn. Arrays have one number for each cell, unless marked."""

    def __init__(self, sales: SalesTable, closed: int) -> None:
        grid = sales.grid
        self._sales, self._grid, self._closed = sales, grid, closed
        self.sold_out = np.zeros(sales.units.shape, dtype=np.bool_)  # (days, cells)
        self.intervals = CountIntervals(sales, self.sold_out)
        self.shrinkage = Shrinkage(grid)
        self.zero_runs = ZeroRuns(grid.shape, self.sold_out)
        # The first day with unreported sales since the newest count, and the stock as they began.
        self.blind_from = np.zeros(grid.size, dtype=np.int64)
        self.stock_then: Floats = np.zeros(grid.size)
        self.share_then: Floats = np.full(
            grid.size, np.nan
        )  # of that day, still to sell; NaN: it starts in the morning
        self.fresh: dict[int, Floats] = {}  # by day: the most that each perishable cell can keep overnight
        self.awaits_visit = np.zeros(grid.shape[0], dtype=np.bool_)  # (N,) its reports are drivers' counts
        self.refusals_reported = False
        self._watching, self._empty_morning = False, np.zeros(grid.size, dtype=np.bool_)

    def trade(self, row: int, balance: Balance, drops: Drops, missing: Flags) -> None:
        """`balance` is the morning's."""
        day, sold, started = self._sales.days[row], self._sales.units[row], balance.started > 0
        followed = balance.unreported == 0
        self._empty_morning = started & followed & (balance.estimate < _EMPTY)
        self.refusals_reported |= bool(drops.cut.size)
        if day > self._closed - DOUBTED_DAYS:
            begins = missing & (followed | (self.blind_from <= self._closed - DOUBTED_DAYS))
            self.blind_from[begins], self.stock_then[begins] = day, balance.estimate[begins]
            self.share_then[begins] = np.nan
        self._watching = day > self._closed - _WATCHED_DAYS
        if self._watching and started.any():
            daily = followed & ~missing & (balance.counted_on > 0)
            daily[self._sales.mid_period(day)] = False
            self.shrinkage.trade(
                np.where(started & (sold == sold), sold, 0), drops, balance.estimate + drops.units, daily
            )
        if self._watching and day <= self._closed:
            morning = np.where((balance.counted_on > 0) | (balance.exact > 0), balance.estimate, self._grid.shelf)
            self.zero_runs.trade(row, np.where(self._grid.on_sale(day), sold, np.nan), drops.units, morning)
        if day <= self._closed:
            self.awaits_visit &= ~self._sales.reported[row]
            if drops.any:
                self.awaits_visit &= ~drops.units.reshape(self._grid.shape).any(axis=1)

    def expire(self, day: int, cells: Column, fresh: Floats | None, wasted: Column, balance: Balance) -> None:
        if fresh is not None:
            self.intervals.may_have_expired[cells] |= (balance.book[cells] > fresh + _EMPTY) & (
                balance.started[cells] > 0
            )
            self.intervals.expired[wasted] = True
            if day > self._closed - DOUBTED_DAYS:
                self.fresh[day] = fresh

    def count(self, row: int, counts: Counts, balance: Balance) -> None:
        """`balance` is the evening's, before the counts."""
        cells, day = counts.cells, self._sales.days[row]
        if not cells.size:
            return
        rows = cells // self._grid.shape[1]
        blind, morning = counts.unreported_share > 0, counts.unreported_share >= 0.5
        if day <= self._closed:
            self.awaits_visit[rows] = counts.at_visit & ~self._sales.reported[row, rows]
        self._sales.reported[row, rows] = True
        unreported = balance.unreported[cells] - morning > 0
        if self._watching:
            # Of an interval that began before the watch, only a part of the sales has been added up.
            followed = (balance.counted_on[cells] >= max(self._closed - _WATCHED_DAYS, 1)) & (
                balance.unreported[cells] == 0
            )
            missing = balance.estimate[cells] - counts.on_shelf
            self.shrinkage.count(cells, missing, followed & (counts.ceiling == counts.on_shelf))
            self.zero_runs.count(cells, counts.found)
        gone, empty = balance.book[cells] - counts.book, counts.found < _EMPTY
        for last, chosen in ((day - 1, morning), (day, ~morning)):
            if chosen.any():
                self.intervals.close(cells[chosen], last, gone[chosen], empty[chosen], unreported[chosen])
        if blind.any():
            self.intervals.refused[cells] = counts.refused
            self.blind_from[cells[blind]], self.share_then[cells[blind]] = day, counts.unreported_share[blind]
            self.stock_then[cells[blind]] = (counts.on_shelf - counts.refused)[blind]

    def close(self, row: int, balance: Balance, drops: Drops, wasted: Column) -> None:
        """Mark the shelves that are known to have been empty for a part of the day."""
        left = balance.estimate
        if self.shrinkage.seen:
            left = left - _SHRINKAGE_SLACK * np.maximum(self.shrinkage.expected(), 0)
        empty = (balance.exact > 0) & (left < _EMPTY)
        if drops.any and drops.sold_before.any():
            empty |= (drops.sold_before == 1) & (balance.exact > 0) & (left - drops.units < _EMPTY)
            empty |= (drops.sold_before > 0.1) & self._empty_morning
        empty[wasted] = False
        self.sold_out[row] |= empty

    def conclude(self) -> None:
        sales = self._sales
        self.zero_runs.conclude(int(np.searchsorted(sales.days, self._closed, side="right")))
        if self._grid.listing is not None:
            # A zero from a day on which the product was not on sale says nothing of demand.
            for row, day in enumerate(sales.days):
                self.sold_out[row] |= (sales.units[row] == 0) & ~self._grid.is_listed(day)
        for period in sales.periods:
            period.sold_out[:] = self.sold_out[sales.row_of[period.last], period.cells]
        sales.periods += self.intervals.periods
