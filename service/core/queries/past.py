"""Every shelf's past, day by day: its closing stock, its waste, and the sales that it lost."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.core.ledger.packing import Column
from service.core.queries.current_stock import oldest_needed
from service.core.stock.grid import ShelfGrid
from service.core.stock.sales import TYPICAL_DAYS
from service.core.stock.stocktaking import Stocktaking
from service.core.stock.terms import counts_in_days
from solvers.model.arrays import Flags, Floats, Paths

EXPECTED = -1  # a kind of figure that a caller may add to the ledger: the demand that the day's plan expected

# How a closing stock is known.
UNKNOWN, ASSUMED_FULL, PROJECTED, BOOKED, COUNTED = range(5)

_SPREAD_OF_MEAN_CHANGE = 0.886  # a normal variable's deviation, over the mean distance between two draws
_LEAST_DISPERSION = 0.05


class Evening(NamedTuple):
    """Each has one number for each cell."""

    stock: Paths
    known: np.ndarray  # UNKNOWN to COUNTED


class Trade(NamedTuple):
    """A day's units. Each array has one number for each cell."""

    day: int
    sold: Paths  # NaN where it is not known
    lost: Paths
    forecast: Paths | None  # made for this day; NaN for a shelf that had none
    daily: Floats | None  # mean demand of the last four weeks, where terms are in days


class Past(Stocktaking):
    """The days from `first` through `last`, and as many before as their stock and usual sales rest on."""

    def __init__(self, grid: ShelfGrid, first: int, last: int, closed: int) -> None:
        self.first = first
        self.evenings: dict[int, Evening] = {}
        self.wasted: dict[int, Floats] = {}  # of the perishable cells, `ageing.cells`
        start = max(first - TYPICAL_DAYS, 1)
        super().__init__(grid, start, last, closed, oldest=min(oldest_needed(grid, first - 1) - TYPICAL_DAYS, start))

    def day_played(self, day: int) -> None:
        if day >= self.first - 1:
            balance = self.balance
            known = (balance.started > 0).astype(np.int8) + (balance.counted_on > 0)
            known += (balance.exact > 0) * (np.int8(1) + (balance.counted_on == day))
            self.evenings[day] = Evening(np.maximum(balance.estimate, 0, dtype=np.float32), known)
            if day in self.wasted:  # what a count still found was not thrown away
                gone = self._before_waste - balance.estimate[self.ageing.cells]
                self.wasted[day] = np.clip(gone, 0, self.wasted[day])

    def _throw_away(self, day: int, delivered: Floats) -> tuple[Floats | None, Column]:
        cells = self.ageing.cells
        self._before_waste = before = self.balance.estimate[cells]
        result = super()._throw_away(day, delivered)
        if cells.size and day >= self.first:
            self.wasted[day] = (before - self.balance.estimate[cells]) * (self.balance.counted_on[cells] > 0)
        return result

    @cached_property
    def from_totals(self) -> Flags:
        """(days, cells): where sales are a share of a longer total, or may have been worked out from counts."""
        table = self.sales
        flags = np.tile(self.evidence.intervals.derived, (len(table.days), 1))
        for period in table.periods:
            flags[table.row_of[period.first] : table.row_of[period.last] + 1, period.cells] |= period.spread
        return flags

    def trades(self, last: int) -> Iterator[Trade]:
        """The days from `first` through `last`. Where no plan expected a demand, the weekday's mean stands in."""
        table, carried = self.sales, self.grid.shelf > 0
        start = table.row_of[max(self.first - TYPICAL_DAYS, 1)]
        weeks = np.full((TYPICAL_DAYS, self.grid.size), np.nan, dtype=np.float32)  # of demand, as a ring
        running = np.zeros((2, self.grid.size)) if counts_in_days(self.grid.network) else None  # sum, and days
        for row in range(start, table.row_of[last] + 1):
            day, sold = table.days[row], table.units[row]
            forecast, lost = self._forecast(day), np.zeros_like(sold)
            cells = np.flatnonzero(self.sold_out[row] & carried & self.grid.on_sale(day) & (sold == sold))
            if cells.size:
                before = np.roll(weeks[:, cells], -(day % TYPICAL_DAYS), axis=0)
                lost[cells] = _lost(sold[cells], before, None if forecast is None else forecast[cells])
            demand = np.where(self.grid.is_open(day) | (sold == sold), sold + lost, np.float32(0))
            if running is not None:
                for sign, units in ((1, demand), (-1, weeks[day % TYPICAL_DAYS])):
                    running += sign * np.array([np.fmax(units, 0), units == units])
            weeks[day % TYPICAL_DAYS] = demand
            if day >= self.first:
                yield Trade(
                    day, sold, lost, forecast, None if running is None else running[0] / np.maximum(running[1], 1)
                )

    def _forecast(self, day: int) -> Paths | None:
        cells, _, units = self.grid.read((EXPECTED, day, 0))
        if not cells.size:
            return None
        placed = np.full(self.grid.size, np.nan, dtype=np.float32)
        placed[cells] = units
        return placed


def _lost(sold: Paths, before: Paths, forecast: Paths | None) -> Floats:
    """The mean demand beyond `sold`, given that it reached `sold`, under a gamma distribution.

    `before` is the demand of the four weeks before, (28, cells). It gives the spread, and the mean if no forecast does.
    """
    from scipy.special import gammaincc

    sold = np.maximum(sold, 0)
    level = np.maximum(_mean(before, sold), 1e-3)
    mean = _mean(before[::7], level)
    mean = np.maximum(mean if forecast is None else np.where(forecast == forecast, forecast, mean), 1e-3)
    deviation = _SPREAD_OF_MEAN_CHANGE * _mean(np.abs(before[7:] - before[:-7]), np.sqrt(level))
    scale = np.maximum(deviation**2 / level, _LEAST_DISPERSION)
    shape, reached = mean / scale, np.maximum(sold - 0.5, 0) / scale
    tail = gammaincc(shape, reached)
    demand = np.where(tail > 1e-12, mean * gammaincc(shape + 1, reached) / np.maximum(tail, 1e-12), sold - 0.5 + scale)
    return np.asarray(np.maximum(demand - sold, 0) * (mean > 1e-3))


def _mean(values: Paths, default: Paths | Floats) -> Floats:
    """Of each column's known values."""
    known = values == values
    numbers = known.sum(axis=0)
    return np.where(numbers > 0, np.where(known, values, 0).sum(axis=0) / np.maximum(numbers, 1), default)
