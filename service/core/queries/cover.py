"""How long stock lasts from each shelf's newest report, at recent weekday means. Arrays have a number for each cell."""

from typing import NamedTuple

import numpy as np

from service.core.ledger.ledger import CLOSING, COUNT, TILL
from service.core.queries.current_stock import CurrentStock
from service.core.stock.drops import Drops
from service.core.stock.grid import weekday
from solvers.model.arrays import Flags, Floats

COVER_DAYS = 28  # days of cover are counted up to this many


class DaySoFar(NamedTuple):
    """A day that is not closed, up to each shelf's newest report of it."""

    reported: Flags
    stock: Floats  # at that report, or in the morning; NaN if unknown
    coming: Floats  # units that the plan brings later
    share_left: Floats  # of the day's sales
    share_before_truck: Floats  # of the day's sales, between that report and the delivery


def day_so_far(current: CurrentStock, day: int) -> DaySoFar:
    """`day` is one of `current.closing_stock`."""
    grid, drops, cells = current.grid, Drops(current.grid, day), np.arange(current.grid.size)
    till, counts = grid.read((TILL, day, 0)), grid.read((COUNT, day, 0))
    last_rung = np.full(grid.shape[0], -1)
    np.maximum.at(last_rung, till.cells // max(grid.shape[1], 1), till.seconds_of_day)
    until = np.repeat(last_rung, grid.shape[1])
    until[(until < 0) & ~np.isnan(current.sales.units[current.sales.row_of[day]])] = CLOSING
    np.maximum.at(until, counts.cells, counts.seconds_of_day)
    share_left = np.where(until < CLOSING, 1 - grid.share_sold_by(cells, until), 0)
    coming = drops.after(cells, until) * ~drops.confirmed * (until < CLOSING)
    before_truck = np.maximum(drops.sold_before - (1 - share_left), 0) * (coming > 0)
    stock = np.maximum(current.closing_stock[day] - coming, 0)
    return DaySoFar((until >= 0) | drops.confirmed, stock, coming, share_left, before_truck)


def usual_sales(current: CurrentStock, day: int) -> Floats:
    units: Floats = current.typical[weekday(day)] * current.grid.is_open(day)
    return units


def days_of_cover(current: CurrentStock) -> Floats:
    """Until the stock is sold or expires, without deliveries still to come.

    NaN where the shelf is not carried, its stock is unknown or it sells nothing.
    """
    size, closed, perishable = current.grid.size, current.closed or current.last, current.ageing.cells
    left = current.closing_stock.get(closed, np.full(size, np.nan)).copy()
    first, share, coming = np.full(size, closed + 1), np.ones(size), np.zeros(size)
    for day in (day for day in current.closing_stock if day > closed):
        so_far = day_so_far(current, day)
        new = so_far.reported
        left[new], first[new] = so_far.stock[new], day
        share[new], coming[new] = so_far.share_left[new], so_far.coming[new]
        coming[~new] += so_far.coming[~new]
    cover = np.zeros(size)
    for day in range(closed + 1, int(first.max(initial=closed + 1)) + COVER_DAYS + 1):
        part = np.where(day == first, share, day > first)
        usual = usual_sales(current, day) * part
        cover += part * np.clip(left / np.maximum(usual, 1e-9), 0, 1)
        left -= usual
        if perishable.size:
            fresh = np.minimum(left[perishable], current.ageing.fresh_after(day) - coming[perishable])
            left[perishable] = np.where(day >= first[perishable], fresh, left[perishable])
    cover = np.minimum(cover, COVER_DAYS).round(1)
    return np.where((current.grid.shelf > 0) & current.typical.any(axis=0), cover, np.nan)
