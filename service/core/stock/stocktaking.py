"""Stock on every shelf, worked out by playing the ledger day by day: deliver, sell, throw away, count."""

from functools import cached_property

import numpy as np

from service.core.ledger.ledger import ASSUMED, CARRIED, CLOSING, COUNT, DELIVERY, FORECAST, PLANNED, SUPPLY, TILL
from service.core.ledger.packing import Column
from service.core.stock.ageing import Ageing
from service.core.stock.balance import Balance
from service.core.stock.grid import Figures, ShelfGrid, weekday
from service.core.stock.sales import SalesTable
from solvers.model.arrays import Flags, Floats

GRACE_DAYS = 2  # unreported days on which a shelf is not trusted to have sold anything
TRADING_SECONDS = (8 * 3600, 20 * 3600)  # a day's total is taken to be sold evenly in these hours
_LONGEST_DERIVED_DAYS = 35
_EMPTY = 1e-3


class Stocktaking:
    """The balance at the end of `last`, and the sales and sold-out days that led to it.

    Every day from `first` on is played, and so is every older day with reports from `oldest` on. Sales that
    are missing are projected through `closed` only, as later days are still open.
    """

    def __init__(self, grid: ShelfGrid, first: int, last: int, closed: int, oldest: int = 0) -> None:
        self.grid, self.last, self.closed = grid, last, closed
        self._carried_on = max((day for kind, day, _ in grid.figures_by_day if kind == CARRIED), default=0)
        older = (day for kind, day, _ in grid.figures_by_day if kind not in (SUPPLY, FORECAST) and day >= oldest)
        days = sorted({*range(first, last + 1), *(day for day in older if self._carried_on < day < first)})
        self.sales = SalesTable(grid, days, through=max(last, closed))
        self.sold_out = np.zeros(self.sales.units.shape, dtype=np.bool_)
        self.unreported_last: Flags = np.zeros(grid.size, dtype=np.bool_)  # on its newest closed trading day
        self._derived_days = np.zeros(grid.size, dtype=np.int64)
        self._play()
        if self._projects_from_derived_sales():
            self.__dict__.pop("typical", None)
            self._play()

    @cached_property
    def typical(self) -> Floats:
        return self.sales.typical(self.closed or self.last)

    def _projects_from_derived_sales(self) -> bool:
        """Whether a projected shelf owes most of its sales to counts, which the first pass could not know."""
        cells = np.flatnonzero((self.balance.unreported > 0) & (self._derived_days > 0))
        return bool((2 * self._derived_days[cells] > np.isfinite(self.sales.units[:, cells]).sum(axis=0)).any())

    def _play(self) -> None:
        self.balance = Balance.carried(self.grid, self._carried_on)
        self.ageing = Ageing(self.grid, self.balance.estimate, self._carried_on)
        self._closing_counted_on = np.zeros(self.grid.size, dtype=np.int64)
        for row, day in enumerate(self.sales.days):
            if self._carried_on < day <= self.last:
                self._play_day(row, day)
                self.day_played(day)

    def day_played(self, day: int) -> None:
        """For a subclass that wants the balance of each day."""

    def _play_day(self, row: int, day: int) -> None:
        counts = _newest_of_each_cell(self.grid.read((COUNT, day, 0)))
        missing = np.isnan(self.sales.units[row]) & self.grid.is_open(day) & (day <= self.closed)
        if counts.cells.size:
            counted = counts.cells // self.grid.shape[1]
            self.sales.last_report[counted] = np.maximum(self.sales.last_report[counted], day)
        if day <= self.closed:
            np.copyto(self.unreported_last, missing, where=self.grid.is_open(day))
            self.unreported_last[counts.cells] = False
        delivered = self.delivered(day)
        self._trade(row, day, delivered, missing)
        wasted = self._throw_away(day, delivered)
        closing = counts.seconds_of_day == CLOSING
        if closing.all():
            self._count_at_closing(row, day, counts.cells, counts.units)
        else:
            self._count_at_closing(row, day, counts.cells[closing], counts.units[closing])
            self._count_during_day(row, day, Figures(*(column[~closing] for column in counts)), delivered, missing)
        self.sold_out[row] = (self.balance.exact > 0) & (self.balance.estimate < _EMPTY)
        self.sold_out[row, wasted] = False
        self._assume_full(self.grid.read((ASSUMED, day, 0)))
        if self.ageing.cells.size:
            self.ageing.vouch_for(day, self.balance.estimate)

    def delivered(self, day: int) -> Floats:
        """What was confirmed, or else planned."""
        planned, confirmed = self.grid.read((PLANNED, day, 0)), self.grid.read((DELIVERY, day, 0))
        delivered = np.zeros(self.grid.size)
        delivered[planned.cells] = planned.units
        delivered[confirmed.cells] = confirmed.units
        return delivered

    def arrivals(self, day: int) -> Floats:
        planned, seconds = self.grid.read((PLANNED, day, 0)), self.grid.usual_arrival.copy()
        seconds[planned.cells] = planned.seconds_of_day
        return seconds

    def _trade(self, row: int, day: int, delivered: Floats, missing: Flags) -> None:
        balance, sold = self.balance, self.sales.units[row]
        change = delivered - np.where(sold == sold, sold, 0)
        balance.book += change
        balance.estimate += change
        balance.ceiling += change
        balance.exact[balance.estimate < -_EMPTY] = 0
        silent = np.flatnonzero(missing & (balance.started > 0))
        if silent.size:
            usual = self.typical[weekday(day), silent]
            balance.unreported[silent] += 1
            balance.exact[silent] = 0
            balance.estimate[silent] -= usual
            trusted = self.grid.network.planning.silent_sales_share * (balance.unreported[silent] > GRACE_DAYS)
            balance.ceiling[silent] -= trusted * usual
        # Inside a period only the total is known, so stock may dip below zero until the period ends.
        running = self.sales.mid_period(day)
        balance.exact[running] = 0
        for column in (balance.estimate, balance.ceiling):
            dipped = column[running]
            np.maximum(column, 0, out=column)
            column[running] = dipped

    def _throw_away(self, day: int, delivered: Floats) -> Column:
        """Returns the cells that had expired units."""
        cells, balance = self.ageing.cells, self.balance
        if not cells.size:
            return cells
        self.ageing.receive(day, delivered)
        if day > self.closed:
            return cells[:0]
        fresh = np.maximum(self.ageing.fresh_after(day), 0)
        wasted: Column = cells[(balance.estimate[cells] > fresh + _EMPTY) & (balance.started[cells] > 0)]
        balance.estimate[cells] = np.minimum(balance.estimate[cells], fresh)
        balance.ceiling[cells] = np.minimum(balance.ceiling[cells], fresh)
        return wasted

    def _count_at_closing(self, row: int, day: int, cells: Column, units: Floats) -> None:
        if not cells.size:
            return
        counted, found = np.zeros(self.grid.size, dtype=np.bool_), np.zeros(self.grid.size)
        counted[cells], found[cells] = True, units
        unexplained = np.flatnonzero(counted & (self.balance.unreported > 0))
        if unexplained.size:
            self._derive_sales(row, day, unexplained, found[unexplained])
        # A mask is several times faster than an index, and takes its values in the grid's order.
        units = found[counted]
        on_shelf = np.maximum(units, 0)
        self._restart(counted, day, book=units, estimate=on_shelf, ceiling=on_shelf)
        self._closing_counted_on[counted] = day

    def _derive_sales(self, row: int, day: int, cells: Column, counted: Floats) -> None:
        """What went missing between two closing counts was sold on the days without a sales figure."""
        since = self._closing_counted_on[cells]
        gone = self.balance.book[cells] - counted
        usable = (since == self.balance.counted_on[cells]) & (day - since <= _LONGEST_DERIVED_DAYS) & (gone > -_EMPTY)
        cells, since = cells[usable], since[usable]
        daily = np.maximum(gone[usable], 0) / self.balance.unreported[cells]
        while cells.size and (inside := since < self.sales.days[row]).any():
            blank = inside & np.isnan(self.sales.units[row, cells]) & self.grid.is_open(self.sales.days[row])[cells]
            self.sales.units[row, cells[blank]] = daily[blank]
            self._derived_days[cells[blank]] += 1
            row -= 1

    def _count_during_day(self, row: int, day: int, counts: Figures, delivered: Floats, missing: Flags) -> None:
        """Go on from a timed count with the delivery and the sales that came after it."""
        cells, seconds_of_day, units = counts
        till = self.grid.read((TILL, day, 0))
        counted_at = np.full(self.grid.size, CLOSING)
        counted_at[cells] = seconds_of_day
        rung_up = np.bincount(till.cells, till.units, self.grid.size)[cells]
        rung_later = np.bincount(
            till.cells, till.units * (till.seconds_of_day > counted_at[till.cells]), self.grid.size
        )[cells]
        opens, closes = TRADING_SECONDS
        day_left = np.clip((closes - seconds_of_day) / (closes - opens), 0, 1)
        untimed_later = (np.nan_to_num(self.sales.units[row, cells]) - rung_up) * day_left
        change = delivered[cells] * (seconds_of_day < self.arrivals(day)[cells]) - rung_later
        projected = self.typical[weekday(day), cells] * missing[cells] * day_left if missing[cells].any() else 0
        on_shelf = np.maximum(units, 0) + change
        estimate = np.maximum(on_shelf - untimed_later - projected, 0)
        ceiling = np.maximum(on_shelf - untimed_later * (day_left == 1), estimate)
        self._restart(cells, day, book=units + change - untimed_later, estimate=estimate, ceiling=ceiling)
        self.balance.unreported[cells] = missing[cells] & (day_left > 0)
        self.balance.exact[cells] = (ceiling == estimate) & (self.balance.unreported[cells] == 0)
        self._closing_counted_on[cells] = np.where(day_left == 0, day, 0)

    def _restart(self, cells: Column | Flags, day: int, book: Floats, estimate: Floats, ceiling: Floats) -> None:
        balance = self.balance
        balance.book[cells], balance.estimate[cells], balance.ceiling[cells] = book, estimate, ceiling
        balance.counted_on[cells], balance.unreported[cells] = day, 0
        balance.started[cells] = balance.exact[cells] = 1

    def _assume_full(self, sizes: Figures) -> None:
        """A shelf that was never counted is taken as full, since only then is every delivery sure to fit."""
        if sizes.cells.size:
            new = self.balance.started[sizes.cells] == 0
            cells = sizes.cells[new]
            self.balance.estimate[cells] = self.balance.ceiling[cells] = sizes.units[new]
            self.balance.started[cells] = 1

    def silent(self) -> Flags:
        """(N,): retailers that sent nothing for their newest closed trading day."""
        carried, unreported = (flags.reshape(self.grid.shape) for flags in (self.grid.shelf > 0, self.unreported_last))
        return np.asarray(carried.any(axis=1) & (unreported | ~carried).all(axis=1))

    def on_shelf(self) -> tuple[Floats, Floats]:
        """The estimate and the ceiling, rid of rounding noise, with full shelves where nothing is known."""
        balance, shelf = self.balance, self.grid.shelf
        estimate = np.where(balance.started > 0, np.maximum(balance.estimate, 0), shelf).round(3)
        return estimate, np.maximum(np.where(balance.started > 0, balance.ceiling, shelf).round(3), estimate)


def _newest_of_each_cell(counts: Figures) -> Figures:
    newest = np.append(counts.cells[1:] != counts.cells[:-1], True)[: counts.cells.size]
    return counts if newest.all() else Figures(*(column[newest] for column in counts))
