"""The baseline's record of reports and deliveries, and the stock that it projects from the last count."""

import datetime as dt
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from schemas.network import Network
from schemas.plan import Plan
from service.core.ledger.announcements import Offer
from service.simulation.backtest.baseline.smoothing import MEMORY_DAYS, Smoothed, smooth
from service.simulation.backtest.feeds import Report
from service.simulation.backtest.stores import plan_drops, share_before, shelf_sizes
from solvers.model.arrays import Flags, Floats, Ints


class Outlook(NamedTuple):
    stock: Floats  # (N, P) in the morning
    stock_variance: Floats  # (N, P) from the days since the count that have no sales figure
    mean: Floats  # (days, N, P) demand
    variance: Floats


class Books:
    """Days are ordinals. A driver's count stands for a closing count, and an evening's goods for the next morning's."""

    def __init__(self, network: Network) -> None:
        self._network, self._shelf = network, shelf_sizes(network)
        shape = self._shelf.shape
        self._rows = {retailer.id: row for row, retailer in enumerate(network.retailers)}
        self._columns = {product.id: column for column, product in enumerate(network.products)}
        self._sales: defaultdict[int, Floats] = defaultdict(lambda: np.full(shape, np.nan))
        self._delivered: defaultdict[int, Floats] = defaultdict(lambda: np.zeros(shape))
        self._on_offer: defaultdict[int, Flags] = defaultdict(lambda: np.zeros(shape, dtype=np.bool_))
        self._sold_out: defaultdict[int, Flags] = defaultdict(lambda: np.zeros(shape, dtype=np.bool_))
        self._count, self._counted_on = np.zeros(shape), np.zeros(shape, dtype=np.int64)
        self._after_closing = np.zeros((shape[0], 1), dtype=np.bool_)  # at each one's newest visit

    @property
    def served_after_closing(self) -> Flags:
        """(N,): whose newest visit came too late for its day."""
        return self._after_closing[:, 0]

    def announce(self, offer: Offer) -> None:
        rows = slice(None) if offer.retailer is None else self._rows[offer.retailer]
        for day in range(offer.first.toordinal(), offer.last.toordinal() + 1):
            self._on_offer[day][rows, self._columns[offer.product]] = True

    def dispatch(self, plan: Plan) -> None:
        for drop in plan_drops(plan, self._network):
            late = share_before(drop.arrival, plan.date, self._network.retailers[drop.row].hours) >= 1
            self._delivered[plan.date.toordinal() + late][drop.row] += drop.units
            self._after_closing[drop.row] = late

    def tell(self, report: Report) -> None:
        last, said = report.date.toordinal(), np.isfinite(report.units)
        if report.type == "sales_report":
            days = range((report.from_date or report.date).toordinal(), last + 1)
            for day in days:
                self._sales[day][said] = report.units[said] / len(days)
        elif report.type == "stock_count" and report.arrivals is None:
            self._take_count(last, report.units, said)
        else:
            for eve, shelves in ((last - 1, said & ~self._after_closing), (last, said & self._after_closing)):
                found = report.units
                if report.type == "delivery":  # the rest was refused, so the shelf is full
                    self._delivered[eve + 1][shelves], found = found[shelves], self._shelf - found
                self._take_count(eve, found, shelves)

    def _take_count(self, day: int, units: Floats, shelves: Flags) -> None:
        """What has gone since the count before was sold on the days without a sales figure."""
        shelves = shelves & (self._counted_on <= day)
        earlier = shelves & (self._counted_on > 0)
        between = range(int(self._counted_on[earlier].min(initial=day)) + 1, day + 1)
        gone, blanks = self._count - units, np.zeros_like(units)
        for past in between:
            inside = earlier & (self._counted_on < past)
            gone += inside * (self._delivered[past] - np.nan_to_num(self._sales[past]))
            blanks += inside & np.isnan(self._sales[past])
        for past in between:
            blank = earlier & (self._counted_on < past) & np.isnan(self._sales[past])
            self._sales[past][blank] = np.maximum(gone[blank], 0) / blanks[blank]
            self._sold_out[past] |= blank & (units <= 0)
        self._sold_out[day] |= shelves & (units <= 0)
        self._count[shelves], self._counted_on[shelves] = units[shelves], day

    def outlook(self, date: dt.date, days: int) -> Outlook:
        today = date.toordinal()
        past = range(max(min(self._sales, default=today - 1), today - MEMORY_DAYS), today)
        sales, sold_out = np.array([self._sales[day] for day in past]), np.array([self._sold_out[day] for day in past])
        forecast = smooth(sales, *self._calendar(past), sold_out)
        mean = forecast.mean(*self._calendar(range(today, today + days)))
        return Outlook(*self._projected(forecast, today), mean, forecast.variance(mean))

    def _projected(self, forecast: Smoothed, today: int) -> tuple[Floats, Floats]:
        stock, variance = self._count.copy(), np.zeros_like(self._count)
        for day in range(int(self._counted_on[self._counted_on > 0].min(initial=today)) + 1, today):
            since, blank = self._counted_on < day, np.isnan(self._sales[day])
            mean = forecast.mean(*self._calendar(range(day, day + 1)))[0]
            opening = np.minimum(stock + self._delivered[day], self._shelf)
            stock = np.where(since, np.maximum(opening - np.where(blank, mean, self._sales[day]), 0), stock)
            variance += forecast.variance(mean) * (since & blank)
        return np.minimum(stock + self._delivered[today], self._shelf), variance

    def _calendar(self, days: range) -> tuple[Ints, Flags]:
        return (np.array(days) - 1) % 7, np.array([self._on_offer[day] for day in days])
