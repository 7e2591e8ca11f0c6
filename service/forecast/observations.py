"""Turn reported sales into evidence of demand."""

from dataclasses import dataclass, replace

import numpy as np

from service.forecast.arrays import Flags, Indices, Values
from service.forecast.calendar import Calendar, find_cycle
from service.forecast.closures import closed_days
from service.forecast.history import History
from service.forecast.neighbours import stand_ins
from service.forecast.offers import Offers
from service.forecast.overrides import remove_overrides
from service.forecast.totals import Totals

_DAILY_ENOUGH = 42  # figures in the last eight weeks, for a series that used to send totals

Cells = tuple[Indices, Indices]  # days and series


@dataclass(eq=False)
class Observations:
    """Arrays are (past, M) unless marked. Fitting refines `demand` on sold-out and spread days."""

    shape: tuple[int, int]  # N, P
    demand: Values  # without users' factors; 0 where not `seen`
    seen: Flags  # the store was open and the day says something about demand
    daily: Flags  # seen, and not a share of a longer total
    sold_out: Cells
    at_least: Values  # the sales of each sold-out cell
    hidden_variance: Values  # what is left unknown of each
    totals: Totals
    by_totals: Flags  # (M,) most days seen are shares of totals
    stand_in: Indices  # (M,) the series whose pattern a new one takes, or itself
    whole: Flags  # (M,) sold in whole units
    closed: Flags  # (past + ahead, N)
    offers: Offers | None


def observe(history: History, calendar: Calendar) -> tuple[Observations, Calendar]:
    """Also returns the calendar with the depot's cycle."""
    retailers, products, _ = history.sales.shape
    sales = _days_first(history.sales, calendar.past, np.float32("nan"))
    reported = np.isfinite(sales)
    sales[~reported] = 0
    np.maximum(sales, 0, out=sales)
    whole = (sales == np.rint(sales)).all(axis=0)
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
    totals = Totals.of(history, calendar, sales, trading & ~reported)
    seen = np.zeros_like(daily)
    seen[totals.cells] = True
    remove_overrides(history, calendar, sales, daily)
    sales *= daily
    days, series = np.nonzero(empty & daily)
    at_least = sales[days, series]
    totals.spread(sales, np.broadcast_to(np.float32(1), sales.shape))
    observations = Observations(
        shape=(retailers, products),
        demand=sales,
        seen=seen | daily,
        daily=daily,
        sold_out=(days, series),
        at_least=at_least,
        hidden_variance=np.zeros_like(at_least),
        totals=totals,
        by_totals=(seen.sum(axis=0) > daily.sum(axis=0)) & (daily[-_DAILY_ENOUGH - 14 :].sum(axis=0) < _DAILY_ENOUGH),
        stand_in=stand_ins(history, (seen | daily).sum(axis=0))[0],
        whole=whole,
        closed=closed,
        offers=offers,
    )
    return observations, calendar


def _days_first(values: np.ndarray, days: int, blank: np.generic) -> np.ndarray:
    """The last `days` days as (days, M), with `blank` before those given."""
    retailers, products, given = values.shape
    kept = min(days, given)
    turned = np.full((days, retailers * products), blank)
    turned[days - kept :] = values[:, :, given - kept :].reshape(retailers * products, kept).T
    return turned


def _cap_slips(sales: Values, offers: Offers | None) -> Flags:
    """Cap a lone day at three times the series' third best. Returns the days that lay too far above to be believed."""
    slips = np.zeros(sales.shape, dtype=bool)
    if len(sales) < 7:
        return slips
    suspects = np.flatnonzero(sales.max(axis=0) > 2 * sales.mean(axis=0) + 5)
    third_best = np.partition(sales.T[suspects], -3, axis=1)[:, -3]
    caps = np.full(sales.shape[1], np.inf, dtype=np.float32)
    caps[suspects] = np.where(third_best > 0, 3 * third_best + 5, np.inf)
    days, series = np.nonzero(sales > caps)
    beside = np.maximum(
        sales[days - 1, series] * (days > 0), sales[(days + 1) % len(sales), series] * (days + 1 < len(sales))
    )
    cap = np.maximum(caps[series] * (1 if offers is None else 1 + 9 * offers.on[days, series]), 3 * beside)
    slips[days, series] = sales[days, series] > 10 * cap
    sales[days, series] = np.minimum(sales[days, series], cap)
    return slips
