"""Sales that are known only as totals over several days."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from service.forecast.arrays import Flags, Indices, Values, ratio
from service.forecast.calendar import Calendar
from service.forecast.history import History


@dataclass(eq=False)
class Totals:
    """Each total is less what its days reported on their own. Fitting raises `units` where the shelf ran empty."""

    series: Indices  # (totals,)
    first: Indices  # (totals,) row of the first day
    reported: Values  # (totals,)
    units: Values  # (totals,)
    hidden_variance: Values  # (totals,) that is left in the raised ones
    sold_out: Flags  # (totals,)
    cells: tuple[Indices, Indices]  # the days and series that the totals are spread over
    owner: Indices  # for each of those, its total

    @classmethod
    def of(cls, history: History, calendar: Calendar, sales: Values, unreported: Flags) -> "Totals":
        """Shorter periods go first, and a longer one gets what they leave."""
        grouped: dict[tuple[int, int], dict[int, tuple[float, bool]]] = defaultdict(dict)
        products = history.sales.shape[1]
        for retailer, product, first_day, last_day, quantity, sold_out in history.totals:
            period = (last_day - first_day).days + 1, calendar.row(first_day)
            grouped[period][retailer * products + product] = quantity, sold_out
        explained, unreported = (sales.copy(), unreported.copy()) if grouped else (sales, unreported)
        count = 0
        cells = [np.zeros((3, 0), dtype=np.int64)]
        parts = [np.zeros((4, 0))]
        for (length, first), totals in sorted(grouped.items()):
            rows = slice(max(first, 0), max(min(first + length, calendar.past), 0))
            series = np.array(sorted(totals))
            series = series[unreported[rows, series].any(axis=0)]
            if not len(series):
                continue
            quantity, sold_out = np.array([totals[one] for one in series.tolist()], dtype=np.float64).T
            share_in = unreported[rows, series]
            units = np.maximum(quantity * len(share_in) / length - explained[rows, series].sum(axis=0), 0)
            explained[rows, series] += share_in * units / share_in.sum(axis=0)
            unreported[rows, series] = False
            # A shelf that ran empty and sold nothing says nothing.
            telling = (units > 0) | (sold_out == 0)
            parts.append(np.array([series, np.full(len(series), rows.start), units, sold_out])[:, telling])
            days, places = np.nonzero(share_in[:, telling])
            cells.append(np.array([days + rows.start, series[telling][places], places + count]))
            count += int(telling.sum())
        (series, starts, units, sold_out), (days, columns, owner) = np.hstack(parts), np.hstack(cells)
        return cls(
            series.astype(int), starts.astype(int), units, units.copy(), 0 * units, sold_out > 0, (days, columns), owner
        )

    def __len__(self) -> int:
        return len(self.series)

    def sums(self, by_cell: Values) -> Values:
        """(totals,) from a value for each of `cells`."""
        return np.bincount(self.owner, by_cell, len(self)).astype(np.float64)

    def spread(self, demand: Values, index: Values) -> None:
        """Write into `demand` each total's share for its days, in proportion to `index`."""
        shares = np.maximum(index[self.cells], 1e-3)
        demand[self.cells] = shares * ratio(self.units, self.sums(shares))[self.owner]
