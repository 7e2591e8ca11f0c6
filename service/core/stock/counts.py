"""A day's stock counts, each carried on to the end of that day."""

from typing import NamedTuple

import numpy as np

from service.core.ledger.ledger import CLOSING, COUNT, TILL
from service.core.ledger.packing import Column
from service.core.stock.balance import Balance
from service.core.stock.drops import Drops
from service.core.stock.grid import Figures, ShelfGrid
from solvers.model.arrays import Flags, Floats

_VISIT_SECONDS = 2 * 3600  # from the planned arrival, within which a count is the driver's


class Counts(NamedTuple):
    """The newest count of each counted cell."""

    cells: Column
    found: Floats
    book: Floats  # with the deliveries and the reported sales that came after it
    on_shelf: Floats  # the same, never negative
    ceiling: Floats  # the same, had a day's total been sold before the count
    unreported_share: Floats  # of the day's sales, which came after it and were not reported
    at_visit: Flags  # taken at a time of day, on the day of a delivery
    refused: Floats  # of an unconfirmed delivery after it, what had no room


def counts_of(grid: ShelfGrid, day: int, sold: Floats, missing: Flags, drops: Drops, balance: Balance) -> Counts:
    """`sold` is the day's row of the sales table, and `balance` is that of the day's end before any count."""
    cells, seconds, found = _newest_of_each_cell(grid.read((COUNT, day, 0)))
    book = found + _after_closing(grid, cells, found, missing, drops, balance) * (seconds == CLOSING)
    on_shelf = book - np.minimum(found, 0)
    nothing, timed = np.zeros(cells.size), seconds != CLOSING
    counts = Counts(cells, found, book, on_shelf, on_shelf.copy(), nothing, timed.copy(), nothing.copy())
    if timed.any():
        _go_on(counts, timed, seconds[timed], grid, day, sold, missing, drops)
    return counts


def _after_closing(
    grid: ShelfGrid, cells: Column, found: Floats, missing: Flags, drops: Drops, balance: Balance
) -> Floats | float:
    """Evening goods that a closing count left out. The books tell which it did, and without them `hours` do."""
    if not (cells.size and drops.any and drops.sold_before.max() == 1):
        return 0.0
    late = drops.units[cells] * (drops.sold_before[cells] == 1)
    followed = (balance.counted_on[cells] > 0) & (balance.unreported[cells] == 0) & ~missing[cells]
    return late * np.where(followed, balance.estimate[cells] - found > late / 2, grid.has_hours(cells) | (found < late))


def _go_on(
    counts: Counts, timed: Flags, seconds: Column, grid: ShelfGrid, day: int, sold: Floats, missing: Flags, drops: Drops
) -> None:
    """Go on from the timed counts with the deliveries and the sales that came after them."""
    cells, found, till = counts.cells[timed], counts.found[timed], grid.read((TILL, day, 0))
    counted_at = np.full(grid.size, CLOSING)
    counted_at[cells] = seconds
    rung_up = np.bincount(till.cells, till.units, grid.size)[cells]
    rung_later = np.bincount(till.cells, till.units * (till.seconds_of_day > counted_at[till.cells]), grid.size)[cells]
    delivered, day_left = drops.after(cells, seconds), 1 - grid.share_sold_by(cells, seconds)
    untimed_later = (np.nan_to_num(sold[cells]) - rung_up) * day_left
    stocked = np.maximum(found, 0) + delivered - rung_later
    counts.book[timed] = found + delivered - rung_later - untimed_later
    counts.on_shelf[timed] = np.maximum(stocked - untimed_later, 0)
    counts.ceiling[timed] = np.maximum(stocked - untimed_later * (day_left == 1), counts.on_shelf[timed])
    # A driver's count stands where the delivery does in the day.
    at_visit = (drops.units + drops.planned)[cells] > 0
    near = at_visit & (np.abs(seconds - drops.arrival[cells]) <= _VISIT_SECONDS)
    counts.unreported_share[timed] = np.where(near, 1 - drops.sold_before[cells], day_left) * missing[cells]
    counts.at_visit[timed] = at_visit
    counts.refused[timed] = np.clip(found + delivered - grid.shelf[cells], 0, np.maximum(delivered, 0))
    counts.refused[timed] *= ~drops.confirmed[cells]


def _newest_of_each_cell(counts: Figures) -> Figures:
    newest = np.append(counts.cells[1:] != counts.cells[:-1], True)[: counts.cells.size]
    return counts if newest.all() else Figures(*(column[newest] for column in counts))
