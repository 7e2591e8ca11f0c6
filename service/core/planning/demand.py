"""Hands the ledger's history to the forecaster."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice, repeat

import numpy as np

from schemas.holiday_calendar import public_holidays
from schemas.network import Network, Product, Retailer
from service.core.ledger.announcements import offers
from service.core.ledger.ledger import FORECAST
from service.core.planning.roads import plane_coordinates
from service.core.stock.grid import ShelfGrid, weekday
from service.core.stock.listing import is_dated, listed
from service.core.stock.stocktaking import Stocktaking
from service.forecast import HISTORY_DAYS, Forecast, History, Like, Override, PeriodTotal, Promotion, forecast

# Rows cost Python time. Past these numbers the oldest totals are spread evenly, and the oldest overrides left out.
_MOST_TOTALS = 200_000
_MOST_PAST_OVERRIDES = 200_000


def forecast_demand(taking: Stocktaking, days: int, back: int = 0) -> Forecast:
    """Demand on the `days` days after `taking.closed`, and on the `back` days up to it."""
    seed = (taking.grid.network.planning.seed + taking.closed) % 2**32
    demand = forecast(history_of(taking, days), days, seed, back=back)
    if is_dated(products := taking.grid.network.products):
        off_sale = ~listed(products, np.arange(taking.closed + 1 - back, taking.closed + 1 + days))
        demand.past_mean[:, off_sale[:, :back]] = demand.mean[:, off_sale[:, back:]] = 0
        demand.past_paths[:, off_sale[:, :back]] = demand.paths[:, off_sale[:, back:]] = 0
    return demand


def typical_demand(taking: Stocktaking, days: int, back: int = 0) -> Forecast:
    """Recent weekday means without a spread, for when the forecaster fails."""
    grid, ahead = taking.grid, range(taking.closed + 1 - back, taking.closed + 1 + days)
    mean = np.stack([taking.typical[weekday(day)] * grid.on_sale(day) for day in ahead], axis=1)
    mean, usual = mean.reshape(*grid.shape, back + days), taking.typical.mean(axis=0).reshape(grid.shape)
    paths = mean[..., None].astype(np.float32)
    return Forecast(
        mean[:, :, back:], paths[:, :, back:], usual, np.sqrt(usual), 7, mean[:, :, :back], paths[:, :, :back]
    )


def history_of(taking: Stocktaking, days_ahead: int) -> History:
    grid, network, table = taking.grid, taking.grid.network, taking.sales
    end = table.row_of[taking.closed] + 1
    start = bisect_left(table.days, taking.closed + 1 - HISTORY_DAYS)
    while table.days[start] != taking.closed - (end - 1 - start):
        start += 1
    first = table.days[start]
    sales = table.units[start:end]
    totals: list[PeriodTotal] = []
    for period in sorted(table.periods, key=lambda period: -period.last):
        if first <= period.first and period.last <= taking.closed and len(totals) < _MOST_TOTALS:
            sales = sales if totals else sales.copy()
            days, places = np.nonzero(period.spread)
            sales[days + period.first - first, period.cells[places]] = np.nan
            rows, columns = np.divmod(period.cells, grid.shape[1])
            ends = repeat(dt.date.fromordinal(period.first)), repeat(dt.date.fromordinal(period.last))
            figures = period.units.tolist(), period.sold_out.tolist()
            totals += map(PeriodTotal, rows.tolist(), columns.tolist(), *ends, *figures)
    overrides = list(_overrides(grid, range(taking.closed + 1, taking.closed + 1 + days_ahead)))
    overrides += islice(_overrides(grid, range(taking.closed, first - 1, -1)), _MOST_PAST_OVERRIDES)
    return History(
        last_day=dt.date.fromordinal(taking.closed),
        sales=np.moveaxis(sales.reshape(len(sales), *grid.shape), 0, 2),
        sold_out=np.moveaxis(taking.sold_out[start:end].reshape(len(sales), *grid.shape), 0, 2),
        totals=totals,
        overrides=overrides,
        holidays=_holidays(network, first, taking.closed + days_ahead),
        closed_weekdays=grid.closed_weekdays,
        closed_dates=grid.closed_dates,
        shelf=grid.shelf.reshape(grid.shape),
        coordinates=plane_coordinates(network)[1:] if grid.retailers is network.retailers else None,
        cycle_days=network.planning.cycle_days,
        promotions=list(_promotions(grid)),
        like_retailers=_likes(grid.retailers),
        like_products=_likes(network.products),
    )


def _holidays(network: Network, first: int, last: int) -> frozenset[dt.date]:
    """Those listed, and the country's in the years around the days `first` to `last`."""
    listed = frozenset(network.holidays)
    if network.depot.country is None:
        return listed
    years = range(max(dt.date.fromordinal(first).year - 1, 1), min(dt.date.fromordinal(last).year + 2, dt.MAXYEAR))
    return listed.union(*(public_holidays(network.depot.country, year) for year in years))


def _likes(items: Sequence[Retailer | Product]) -> list[Like]:
    places = {item.id: place for place, item in enumerate(items)}
    return [
        Like(place, places[item.like.id], item.like.factor)
        for place, item in enumerate(items)
        if item.like is not None and item.like.id in places
    ]


def _promotions(grid: ShelfGrid) -> Iterator[Promotion]:
    products = grid.network.products
    rows = {retailer.id: row for row, retailer in enumerate(grid.retailers)}
    columns = {product.id: column for column, product in enumerate(products)}
    for retailer, product, first, last, price in offers(grid.network, grid.ledger):
        if retailer is None or retailer in rows:
            usual = products[columns[product]].price
            share = price / usual if price is not None and usual > 0 else None
            yield Promotion(None if retailer is None else rows[retailer], columns[product], first, last, share)


def _overrides(grid: ShelfGrid, days: range) -> Iterator[Override]:
    """A forecast for one retailer beats a factor for all."""
    products = grid.shape[1]
    for day in days:
        if (FORECAST, day, 0) not in grid.figures_by_day:
            continue
        everyone, own = grid.read_for_every_retailer((FORECAST, day, 0)), grid.read((FORECAST, day, 0))
        said = {
            cell: figures
            for column, figures in zip(
                everyone.cells[::3].tolist(), everyone.units.reshape(-1, 3).tolist(), strict=True
            )
            for cell in range(column, grid.size, products)
        }
        said.update(zip(own.cells[::3].tolist(), own.units.reshape(-1, 3).tolist(), strict=True))
        date = dt.date.fromordinal(day)
        for cell, (quantity, deviation, factor) in said.items():
            row, column = divmod(cell, products)
            yield Override(row, column, date, _given(quantity), _given(deviation), factor)


def _given(figure: float) -> float | None:
    return figure if figure >= 0 else None
