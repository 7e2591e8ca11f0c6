"""Units that leave a shelf without being reported as sold, learnt from what counts find missing."""

import numpy as np

from service.core.ledger.packing import Column
from service.core.stock.drops import Drops
from service.core.stock.grid import ShelfGrid
from solvers.model.arrays import Flags, Floats

_MISCOUNT_SHARE, _MISCOUNT_UNITS = 0.25, 2  # a count further off points to a wrong report, and teaches nothing
_POOLED_UNITS = 200  # of sales, which the depot's rate counts for beside a shelf's own
_RATES = (-0.02, _MISCOUNT_SHARE)  # that are believed
_NOTICEABLE_RATE = 0.002
_RATE_SPREAD = 0.25  # of a learnt rate
_TRUSTED_DAYS = 7  # after a count, while no shrinkage has been learnt
_USUAL_RATE = 0.03  # until then, half of all shelves are taken to lose this share of their sales on average


class Shrinkage:
    """Rates are units lost for each unit sold. Arrays have one number for each cell."""

    def __init__(self, grid: ShelfGrid) -> None:
        self._grid = grid
        self.sold: Floats = np.zeros(grid.size)  # since the newest count
        self._highest_rate = np.full(grid.size, np.inf)  # that what happened since then allows
        self._missing, self._checked = np.zeros((2, grid.size))
        self._missing_in_all = self._checked_in_all = self._squares = 0.0

    def trade(self, sold: Floats, drops: Drops, opening: Floats, followed: Flags) -> None:
        """A day's sales, from `opening` units on the books. Those of `followed` shelves lack no figure."""
        full = drops.cut[followed[drops.cut]]
        if full.size:
            # A shelf that turned a case away was nearly full, so little more than the books' excess is missing.
            excess = opening[full] - self._grid.shelf[full] + self._grid.case_pack[full]
            refused = opening[full] + (drops.planned - drops.units)[full] > self._grid.shelf[full]
            rate = np.where(refused & (excess > 0), excess / np.maximum(self.sold[full], 1), np.inf)
            self._highest_rate[full] = np.minimum(self._highest_rate[full], rate)
        self.sold += sold
        left = np.maximum(opening - sold, 0) / np.maximum(self.sold, 1)
        np.minimum(self._highest_rate, left, out=self._highest_rate, where=followed & (sold > 0))

    def count(self, cells: Column, missing: Floats, followed: Flags) -> None:
        """A count found `missing` units fewer than the books held. The three arrays are of one length."""
        sold = self.sold[cells]
        telling = followed & (sold > 0) & (np.abs(missing) <= _MISCOUNT_SHARE * sold + _MISCOUNT_UNITS)
        missing, sold = missing * telling, sold * telling
        self._missing[cells] += missing
        self._checked[cells] += sold
        self._missing_in_all += float(missing.sum())
        self._checked_in_all += float(sold.sum())
        self._squares += float(np.square(missing - self._pooled_rate * sold).sum())
        self.sold[cells], self._highest_rate[cells] = 0, np.inf

    @property
    def _pooled_rate(self) -> float:
        return self._missing_in_all / max(self._checked_in_all, 1)

    @property
    def seen(self) -> bool:
        """Whether counts have shown the books to drift."""
        return abs(self._pooled_rate) > _NOTICEABLE_RATE or self._squares > 0.01 * max(self._checked_in_all, 1)

    def expected(self) -> Floats:
        """Units lost since the count, at the learnt rate."""
        rate = (self._missing + _POOLED_UNITS * self._pooled_rate) / (self._checked + _POOLED_UNITS)
        lost: Floats = np.minimum(np.clip(rate, *_RATES), self._highest_rate) * np.maximum(self.sold, 0)
        return lost

    def drifting(self, days_since_count: Floats) -> Flags:
        """The shelves whose books may be off."""
        unproved = (self._checked_in_all < _POOLED_UNITS) & (days_since_count > _TRUSTED_DAYS)
        return np.asarray((self.sold > 0) & (unproved | self.seen))

    def lost(self, cells: Column, shares: Floats) -> Floats:
        """(cells, len(shares)): these quantiles of the units lost since the count."""
        sold = self.sold[cells, None]
        if self.seen:
            mean = self.expected()[cells, None]
            variance = self._squares / max(self._checked_in_all, 1) * sold + (_RATE_SPREAD * mean) ** 2
            lost = mean + np.sqrt(variance) * 0.55 * np.log(shares / (1 - shares))
        else:
            lost = sold * _USUAL_RATE * np.maximum(-np.log(2 * (1 - shares)), 0)
        bounded: Floats = np.minimum(lost, sold * self._highest_rate[cells, None])
        return bounded
