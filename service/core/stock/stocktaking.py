"""Stock on every shelf, worked out by playing the ledger day by day: deliver, sell, throw away, count."""

from functools import cached_property

import numpy as np

from service.core.ledger.ledger import ASSUMED, CARRIED, STOCK_KINDS
from service.core.ledger.packing import Column
from service.core.stock import rhythm
from service.core.stock.ageing import Ageing
from service.core.stock.balance import Balance
from service.core.stock.counts import Counts, counts_of
from service.core.stock.drops import Drops
from service.core.stock.evidence import Evidence
from service.core.stock.grid import Figures, ShelfGrid, weekday
from service.core.stock.sales import SalesTable
from solvers.model.arrays import Flags, Floats

GRACE_DAYS = 2  # unreported days on which `silent_sales_share` does not count on any sales
_EMPTY = 1e-3
_NEW_DAYS = 28  # after its launch, a product without a sale is taken never to have been delivered


class Stocktaking:
    """The balance at the end of `last`, and the sales and sold-out days that led to it.

    Every day from `first` on is played, and so is every older day with reports from `oldest` on. Sales that
    are missing are projected through `closed` only, as later days are still open.
    """

    def __init__(self, grid: ShelfGrid, first: int, last: int, closed: int, oldest: int = 0) -> None:
        self.grid, self.last, self.closed = grid, last, closed
        self._carried_on = max((day for kind, day, _ in grid.figures_by_day if kind == CARRIED), default=0)
        older = (day for kind, day, _ in grid.figures_by_day if kind in STOCK_KINDS and day >= oldest)
        days = sorted({*range(first, last + 1), *(day for day in older if self._carried_on < day < first)})
        self.sales = SalesTable(grid, days, through=max(last, closed))
        self.unreported_last: Flags = np.zeros(grid.size, dtype=np.bool_)  # on its newest closed trading day
        self.evidence = Evidence(self.sales, closed or last)
        self.sold_out = self.evidence.sold_out
        self._play(self.evidence)
        if (self.evidence.intervals.derived & (self.balance.unreported > 0)).any():
            # The first pass projected these shelves without the sales that it went on to derive from their counts.
            self.__dict__.pop("typical", None)
            self._play(None)
        self.evidence.conclude()

    @cached_property
    def typical(self) -> Floats:
        return self.sales.typical(self.closed or self.last)

    def _play(self, evidence: Evidence | None) -> None:
        self.balance = Balance.carried(self.grid, self._carried_on)
        self.ageing = Ageing(self.grid, self.balance.estimate, self._carried_on)
        started = (self.balance.started > 0).reshape(self.grid.shape)
        self._followed: Flags = np.asarray(started.any(axis=1))  # (N,) since an earlier close
        self.started_empty: Flags = (self.balance.exact > 0) & (self.balance.counted_on == 0)
        self.never_stocked: Flags = self.started_empty & (self.balance.ceiling < _EMPTY)
        for row, day in enumerate(self.sales.days):
            if self._carried_on < day <= self.last:
                self._play_day(row, day, evidence)
                self.day_played(day)

    def day_played(self, day: int) -> None:
        """For a subclass that wants the balance of each day."""

    def _play_day(self, row: int, day: int, evidence: Evidence | None) -> None:
        balance, drops, sold = self.balance, Drops(self.grid, day), self.sales.units[row]
        missing = np.isnan(sold) & self.grid.on_sale(day) & (day <= self.closed)
        if self.never_stocked.any():
            self.never_stocked &= (drops.units <= 0) & ~(sold > 0)
            missing &= ~self.never_stocked
        if evidence:
            evidence.trade(row, balance, drops, missing)
        self._trade(row, day, drops.units, missing)
        fresh, wasted = self._throw_away(day, drops.units)
        counts = counts_of(self.grid, day, sold, missing, drops, balance)
        if day <= self.closed:
            np.copyto(self.unreported_last, missing, where=self.grid.is_open(day))
            self.unreported_last[counts.cells] = False
        if evidence:
            evidence.expire(day, self.ageing.cells, fresh, wasted, balance)
            evidence.count(row, counts, balance)
        if counts.cells.size:
            self._restart(day, counts)
        if evidence:
            evidence.close(row, balance, drops, wasted)
        self._start_uncounted(row, day, self.grid.read((ASSUMED, day, 0)))
        if self.ageing.cells.size:
            self.ageing.vouch_for(day, balance.estimate)

    def delivered(self, day: int) -> Floats:
        """What was confirmed, or else planned."""
        return Drops(self.grid, day).units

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

    def _throw_away(self, day: int, delivered: Floats) -> tuple[Floats | None, Column]:
        """Returns the most that each perishable cell can keep, None on an open day, and the cells that had more."""
        cells, balance = self.ageing.cells, self.balance
        if not cells.size:
            return None, cells
        self.ageing.receive(day, delivered)
        if day > self.closed:
            return None, cells[:0]
        fresh = np.maximum(self.ageing.fresh_after(day), 0)
        wasted: Column = cells[(balance.estimate[cells] > fresh + _EMPTY) & (balance.started[cells] > 0)]
        balance.estimate[cells] = np.minimum(balance.estimate[cells], fresh)
        balance.ceiling[cells] = np.minimum(balance.ceiling[cells], fresh)
        return fresh, wasted

    def _restart(self, day: int, counts: Counts) -> None:
        balance, cells, blind = self.balance, counts.cells, counts.unreported_share > 0
        estimate = counts.on_shelf
        if blind.any():
            estimate = np.maximum(estimate - self.typical[weekday(day), cells] * counts.unreported_share, 0)
        balance.book[cells], balance.estimate[cells], balance.ceiling[cells] = counts.book, estimate, counts.ceiling
        balance.counted_on[cells], balance.unreported[cells], balance.started[cells] = day, blind, 1
        self.never_stocked[cells] = self.started_empty[cells] = False
        balance.exact[cells] = (counts.ceiling == estimate) & ~blind

    def _start_uncounted(self, row: int, day: int, sizes: Figures) -> None:
        """A shelf that was never counted is taken as full, since only then is every delivery sure to fit.

        One that has sold nothing holds only what was delivered, if its product is being launched or its retailer
        was followed without it.
        """
        if not sizes.cells.size:
            return
        balance, unknown = self.balance, self.balance.started[sizes.cells] == 0
        cells, units = sizes.cells[unknown], sizes.units[unknown]
        new = self._followed[cells // self.grid.shape[1]] | self._launching(day)[cells]
        new[new] = ~(self.sales.units[: row + 1, cells[new]] > 0).any(axis=0)
        full, empty = cells[~new], cells[new]
        balance.estimate[full] = balance.ceiling[full] = units[~new]
        balance.started[cells] = balance.exact[empty] = 1
        self.started_empty[empty], self.never_stocked[empty] = True, balance.ceiling[empty] < _EMPTY
        self.unreported_last[empty] = False
        self.sold_out[: row + 1, empty] |= self.sales.units[: row + 1, empty] == 0
        self._followed[sizes.cells // self.grid.shape[1]] = True

    def _launching(self, day: int) -> Flags:
        listing = self.grid.listing
        return np.zeros(self.grid.size, dtype=np.bool_) if listing is None else listing[0] > day - _NEW_DAYS

    @cached_property
    def trading(self) -> Flags:
        """The cells that could have sold on the closed day, had their retailer been open."""
        return np.asarray((self.grid.shelf > 0) & self.grid.is_listed(self.closed or self.last) & ~self.never_stocked)

    def unheard(self) -> Flags:
        """(N,): retailers that sent nothing for their newest closed trading day."""
        carried, unreported = (flags.reshape(self.grid.shape) for flags in (self.trading, self.unreported_last))
        return np.asarray(carried.any(axis=1) & (unreported | ~carried).all(axis=1))

    def silent(self, before: rhythm.Reporting) -> Flags:
        """(N,): retailers whose report is overdue. `before` is the newest plan's `reporting`."""
        silent = self.unheard() & ~self.evidence.awaits_visit
        rows = np.flatnonzero(silent)
        silent[rows] = rhythm.overdue(self.sales, self.closed, before, rows)
        return silent

    def on_shelf(self) -> tuple[Floats, Floats]:
        """The estimate and the ceiling, rid of rounding noise. Where nothing is known, a launched product is full."""
        balance, shelf = self.balance, self.grid.shelf * ~self._launching(self.last + _NEW_DAYS)
        estimate = np.where(balance.started > 0, np.maximum(balance.estimate, 0), shelf).round(3)
        return estimate, np.maximum(np.where(balance.started > 0, balance.ceiling, shelf).round(3), estimate)
