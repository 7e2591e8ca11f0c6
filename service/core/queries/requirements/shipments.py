"""Expected shipments by product and day, from a balance: what shelves will lose, plus the change in their stock.

A plan's outlook runs shelves down towards the horizon's end, and the next night's plan does not. So only the plan's
own day is taken as it is. From there the stock returns to the level at which this depot's plans have kept it.
"""

import datetime as dt
from typing import NamedTuple

import numpy as np

from schemas.network import Network
from service.core.ledger.announcements import orders
from service.core.ledger.ledger import Ledger
from service.core.planning.demand import history_of
from service.core.planning.windows import delivery_days, depot_is_open
from service.core.queries.requirements.habits import PRIOR_DAYS, SETTLING_DAYS, Habits, StockRhythm, habits_of
from service.core.stock.grid import weekday
from service.core.stock.listing import listed, listing_days
from service.core.stock.stocktaking import Stocktaking
from service.forecast import forecast
from solvers.model.arrays import Flags, Floats, Paths

_PATHS = 16
_DAYS_BEYOND = 14  # of usual demand after the forecast, for which the last deliveries may have to last
_FIRST_COVER = 2  # days, for a launch at a depot with no other product
_COMPARED_WEEKS, _FIRST_CHANGE = 13, 0.2  # the second is a guess that counts for one of them
_DAILY_DRIFT = 0.008  # of a product's demand, which no forecast sees coming


class Shipments(NamedTuple):
    """Arrays are (P, T), in units, from the plan's day on."""

    mean: Floats
    demand: Floats
    covariance: Floats  # (P, T, T): of the days' demand, shelves taken as independent
    common_error: Floats  # (P,): the share by which the forecasts of all shelves are off together
    rhythm: StockRhythm

    def deviation(self, start: int, end: int) -> Floats:
        """(P,): of the sum over the days from `start` up to `end`. The plan's own day is certain."""
        start = max(start, 1)
        if start >= end:
            return np.zeros(len(self.mean))
        days = slice(start, end)
        shared = (self.common_error**2 + _DAILY_DRIFT**2 * (start + end) / 2) * self.demand[:, days].sum(axis=1) ** 2
        variance = self.covariance[:, days, days].sum(axis=(1, 2)) + shared + self.rhythm.change_variance(end - start)
        return np.asarray(np.sqrt(variance) * self.mean[:, days].any(axis=1))


def expected_shipments(taking: Stocktaking, today: Floats, days: int, rationed: Flags | bool = False) -> Shipments:
    """`taking` is the stock on the evening before the plan's day, and `today` the (P,) units of that plan.

    Supply is taken to be no limit, so the lost sales of `rationed` products are not expected to go on.
    """
    grid, network = taking.grid, taking.grid.network
    habits = habits_of(grid, taking.closed)
    known = len(habits.stock)
    timeline = range(taking.closed + 1 - known, taking.closed + 1 + days + _DAYS_BEYOND)
    dates = [dt.date.fromordinal(day) for day in timeline]
    possible = delivery_days(network, dates) & np.array([depot_is_open(network, date) for date in dates])
    shelf = grid.shelf.reshape(grid.shape) * possible.any(axis=1, keepdims=True)

    ahead = forecast(history_of(taking, days), days, (network.planning.seed + taking.closed) % 2**32, _PATHS)
    by_shelf = np.stack([taking.typical[weekday(day)] * grid.on_sale(day) for day in timeline], axis=1)
    by_shelf = by_shelf.reshape(*grid.shape, -1)
    on_sale = listed(network.products, np.arange(taking.closed + 1, taking.closed + 1 + days))
    ahead.paths[:, ~on_sale] = 0
    by_shelf[:, :, known : known + days] = ahead.mean * on_sale
    by_shelf *= (shelf > 0)[:, :, None]
    demand, bridging = by_shelf[:, :, known : known + days].sum(axis=0), _bridging(by_shelf, possible, shelf)

    outflow = demand * np.maximum(_outflow_share(habits, demand), rationed)[:, None]
    opening = (taking.on_shelf()[0].reshape(grid.shape) * (shelf > 0)).sum(axis=0)
    tonight = np.maximum(opening + today - outflow[:, 0], 0)
    free = np.column_stack([habits.stock.T, tonight]) - bridging[:, : known + 1]
    rhythm = StockRhythm(free, demand.mean(axis=1))
    stock = _within_listing(rhythm.ahead(days), demand, network, taking.closed + 1)
    stock = np.clip(stock + bridging[:, known : known + days], 0, shelf.sum(axis=0)[:, None])
    needed = (today - outflow[:, 0] - tonight)[:, None] + outflow.cumsum(axis=1) + stock

    ordered = _ordered(network, grid.ledger, dates[known], days)
    is_open = ((shelf > 0).T.astype(np.float32) @ possible[:, known : known + days]) > 0
    mean = _by_day(needed, today, ordered, is_open & on_sale)
    return Shipments(
        mean, demand, _covariance(ahead.paths * (shelf > 0)[:, :, None, None]), _common_error(taking), rhythm
    )


def _bridging(demand: Floats, possible: Flags, shelf: Floats) -> Floats:
    """(P, T): closing stock that is there only because no truck may call on the next days. `demand` is (N, P, T)."""
    total, held = np.zeros(demand.shape[1:]), np.zeros(shelf.shape)
    for day in range(demand.shape[2] - 2, -1, -1):
        held = np.minimum(held + demand[:, :, day + 1], shelf) * ~possible[:, day + 1, None]
        total[:, day] = held.sum(axis=0)
    return total


def _outflow_share(habits: Habits, demand: Floats) -> Floats:
    """(P,): units that leave the shelves for each unit of demand. Lost sales lower it, and waste raises it."""
    prior = PRIOR_DAYS * demand.mean(axis=1) + 1e-9
    outflow, wanted = (units[SETTLING_DAYS:].sum(axis=0) for units in (habits.outflow, habits.demand))
    return np.asarray(np.maximum(outflow + prior, 0) / np.maximum(wanted + prior, 1e-9))


def _within_listing(stock: Floats, demand: Floats, network: Network, first_day: int) -> Floats:
    """A product yet to be launched will get the others' days of cover, and a delisted one runs down to its date."""
    launch, delisting = (day[:, None] - first_day for day in listing_days(network.products))
    leads, coming = np.arange(stock.shape[1]), launch[:, 0] > 0
    others = demand[~coming].sum()
    cover = stock[~coming].sum() / others if others > 0 else _FIRST_COVER
    launched = leads >= launch
    daily = demand.sum(axis=1, keepdims=True) / np.maximum(launched.sum(axis=1, keepdims=True), 1)
    stock = np.where(coming[:, None], cover * daily * launched, stock)
    still_sold = demand.sum(axis=1, keepdims=True) - demand.cumsum(axis=1)
    return np.minimum(stock, still_sold + daily * np.maximum(delisting - leads[-1], 0))


def _covariance(paths: Paths) -> Floats:
    """From (N, P, T, S) paths."""
    errors = (one - one.mean(axis=2, keepdims=True) for one in paths.transpose(1, 0, 2, 3))
    return np.array([np.tensordot(one, one, ([0, 2], [0, 2])) for one in errors], np.float64) / (paths.shape[3] - 1)


def _common_error(taking: Stocktaking) -> Floats:
    """(P,): half the typical change of a product's sales from one week to the next, and at least 2%."""
    end = taking.sales.row_of[taking.closed] + 1
    weeks = min(end // 7, _COMPARED_WEEKS)
    sales = taking.sales.units[end - 7 * weeks : end].reshape(weeks, 7, *taking.grid.shape).sum(axis=1)
    both = np.isfinite(sales[1:] + sales[:-1])
    later, earlier = (np.where(both, one, 0).sum(axis=1) for one in (sales[1:], sales[:-1]))
    changes = 2 * (later - earlier) / np.maximum(later + earlier, 1)
    squares = np.square(changes).sum(axis=0) + _FIRST_CHANGE**2
    return np.asarray(np.maximum(np.sqrt(squares / (both.any(axis=1).sum(axis=0) + 1)) / 2, 0.02))


def _by_day(needed: Floats, today: Floats, ordered: Floats, is_open: Flags) -> Floats:
    """From the units `needed` up to each day. Nothing comes back, and what is ordered early is not sent twice."""
    mean = np.zeros(needed.shape)
    mean[:, 0] = today
    for day in range(1, needed.shape[1]):
        mean[:, day] = np.maximum((needed[:, day] - mean.sum(axis=1)) * is_open[:, day], ordered[:, day])
    return mean


def _ordered(network: Network, ledger: Ledger, first: dt.date, days: int) -> Floats:
    columns = {product.id: column for column, product in enumerate(network.products)}
    units = np.zeros((len(columns), days))
    for line in orders(network, ledger, first, first + dt.timedelta(days=days - 1)):
        units[columns[line.product], (line.date - first).days] += line.units
    return units
