"""Turn reported sales into evidence of demand."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from service.forecast.arrays import Flags, Indices, Values, ratio
from service.forecast.calendar import Calendar, find_cycle
from service.forecast.closures import closed_days
from service.forecast.history import History
from service.forecast.offers import Offers

Cells = tuple[Indices, Indices]  # days and series


@dataclass(frozen=True, eq=False)
class Period:
    """Totals over the same days, less what those days reported on their own."""

    rows: slice
    series: Indices
    share_in: Flags  # (days of the period, series) the days that the total is spread over
    units: Values


@dataclass(eq=False)
class Observations:
    """Arrays are (past, M) unless marked. Fitting refines `demand` on sold-out and spread days."""

    shape: tuple[int, int]  # N, P
    demand: Values  # without declared promotions; 0 where not `seen`
    seen: Flags  # the store was open and the day says something about demand
    daily: Flags  # seen, and not a share of a longer total
    sold_out: Cells
    at_least: Values  # the sales of each sold-out cell
    periods: list[Period]
    closed: Flags  # (past + ahead, N)
    offers: Offers | None

    def spread_totals(self, index: Values) -> None:
        """Share each total among its days in proportion to `index`."""
        for period in self.periods:
            shares = np.maximum(index[period.rows, period.series], 1e-3) * period.share_in
            block = self.demand[period.rows]
            spread = ratio(shares, shares.sum(axis=0)) * period.units
            block[:, period.series] = np.where(period.share_in, spread, block[:, period.series])


def observe(history: History, calendar: Calendar) -> tuple[Observations, Calendar]:
    """Also returns the calendar with the depot's cycle."""
    retailers, products, _ = history.sales.shape
    sales = _days_first(history.sales, calendar.past, np.float32("nan"))
    reported = np.isfinite(sales)
    sales[~reported] = 0
    np.maximum(sales, 0, out=sales)
    empty = np.zeros_like(reported)
    if history.sold_out is not None:
        empty = _days_first(history.sold_out, calendar.past, np.False_)
    daily = reported & ~(empty & (sales == 0))
    offers = Offers.of(history, calendar)
    daily &= ~_cap_slips(sales, offers)
    calendar = replace(calendar, cycle=history.cycle_days or find_cycle(sales, daily))

    by_store = (calendar.past, retailers, products)
    store_sales = np.einsum("dnp->dn", sales.reshape(by_store))
    closed = closed_days(history, calendar, store_sales, daily.reshape(by_store).any(axis=2))
    trading = np.repeat(~closed[: calendar.past], products, axis=1)
    daily &= trading
    periods, shared = _periods(history, calendar, sales, trading & ~reported)
    _remove_promotions(history, calendar, sales, daily)
    sales *= daily
    days, series = np.nonzero(empty & daily)
    observations = Observations(
        (retailers, products),
        sales,
        daily | shared,
        daily,
        (days, series),
        sales[days, series],
        periods,
        closed,
        offers,
    )
    observations.spread_totals(np.broadcast_to(np.float32(1), sales.shape))
    return observations, calendar


def _days_first(values: np.ndarray, days: int, blank: np.generic) -> np.ndarray:
    """The last `days` days as (days, M), with `blank` before those given."""
    retailers, products, given = values.shape
    kept = min(days, given)
    turned = np.full((days, retailers * products), blank)
    turned[days - kept :] = values[:, :, given - kept :].reshape(retailers * products, kept).T
    return turned


def _cap_slips(sales: Values, offers: Offers | None) -> Flags:
    """Cap a day at three times the series' third best. Returns the days that lay too far above to be believed."""
    cap = np.full(sales.shape[1], np.inf, dtype=np.float32)
    if len(sales) >= 7:
        suspects = np.flatnonzero(sales.max(axis=0) > 2 * sales.mean(axis=0) + 5)
        third_best = np.partition(sales.T[suspects], -3, axis=1)[:, -3]
        cap[suspects] = np.where(third_best > 0, 3 * third_best + 5, np.inf)
    if offers is not None:
        cap = np.where(offers.on[: len(sales)], 10 * cap, cap)
    slips = sales > 10 * cap
    np.minimum(sales, cap, out=sales)
    return slips


def _periods(history: History, calendar: Calendar, sales: Values, unreported: Flags) -> tuple[list[Period], Flags]:
    """Group totals by their days. Shorter periods go first, and a longer one gets what they leave."""
    shared = np.zeros_like(unreported)
    grouped: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
    products = history.sales.shape[1]
    for retailer, product, first_day, last_day, quantity in history.totals:
        grouped[(last_day - first_day).days + 1, calendar.row(first_day)][retailer * products + product] = quantity
    explained = sales.copy() if grouped else sales
    periods = []
    for (length, first), totals in sorted(grouped.items()):
        rows = slice(max(first, 0), min(first + length, calendar.past))
        if rows.start >= rows.stop:
            continue
        series = np.array(sorted(totals))
        inside = np.array([totals[one] for one in series]) * (rows.stop - rows.start) / length
        share_in = unreported[rows, series] & ~shared[rows, series]
        units = np.maximum(inside - explained[rows, series].sum(axis=0), 0)
        explained[rows, series] += share_in * ratio(units, share_in.sum(axis=0))
        shared[rows, series] |= share_in
        periods.append(Period(rows, series, share_in, units))
    return periods, shared


def _remove_promotions(history: History, calendar: Calendar, sales: Values, daily: Flags) -> None:
    """Divide a past promotion's factor out. Skip days with a user's quantity, unless that is the series' usual way."""
    products = history.sales.shape[1]
    told = np.zeros_like(daily)
    for override in history.overrides:
        if 0 <= (row := calendar.row(override.day)) < calendar.past:
            series = override.retailer * products + override.product
            if override.quantity is not None:
                told[row, series] = True
            elif override.factor > 0:
                sales[row, series] /= override.factor
            else:
                daily[row, series] = False
    if told.any():
        daily &= ~(told & ((told & daily).sum(axis=0) < daily.sum(axis=0) / 2))
