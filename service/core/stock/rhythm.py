"""How often and how late each retailer reports, so that only an overdue report counts as silence."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from service.core.ledger.packing import Column
from service.core.stock.sales import SalesTable
from solvers.model.arrays import Flags

Reporting = Mapping[str, tuple[dt.date, int]]  # by retailer: the newest day reported, and the nights it took to come

_RECENT_GAPS = 9
_USUAL_SHARE = 0.7  # of the gaps between reports, which the usual one is no shorter than


def reporting(sales: SalesTable, closed: int, before: Reporting) -> dict[str, tuple[dt.date, int]]:
    """For the retailers that are behind. The ledger does not know when a report came, so each plan hands this on."""
    behind = {}
    for retailer, newest in zip(sales.grid.retailers, sales.last_report.tolist(), strict=True):
        if 0 < newest < closed:
            date, known = dt.date.fromordinal(newest), before.get(retailer.id)
            if known is None:
                behind[retailer.id] = date, 0
            else:
                behind[retailer.id] = known if known[0] >= date else (date, closed - newest)
    return behind


def overdue(sales: SalesTable, closed: int, before: Reporting, rows: Column) -> Flags:
    """For these retailers, whether the next report should have come by now."""
    grid, behind, days = sales.grid, reporting(sales, closed, before), np.array(sales.days)
    late = np.ones(rows.size, dtype=np.bool_)
    if not rows.size:
        return late
    trading_days = np.cumsum([grid.is_open(day)[rows * grid.shape[1]] for day in sales.days], axis=0)
    for place, row in enumerate(rows.tolist()):
        reports = np.flatnonzero(sales.reported[:, row] & (days <= closed))[-_RECENT_GAPS - 1 :]
        if reports.size:
            delay = behind.get(grid.retailers[row].id, (None, 0))[1]
            awaited = np.searchsorted(days, closed - delay, side="right") - 1
            gaps = np.diff(trading_days[reports, place]) if reports.size > 1 else [_first_period(sales, row)]
            usual = np.quantile(gaps, _USUAL_SHARE, method="higher" if len(gaps) > 3 else "lower")
            late[place] = trading_days[awaited, place] - trading_days[reports[-1], place] >= max(usual, 1)
    return late


def _first_period(sales: SalesTable, row: int) -> int:
    """A retailer's only report tells its rhythm by the days that it covers."""
    return int(np.isfinite(sales.units.reshape(-1, *sales.grid.shape)[:, row]).any(axis=1).sum())
