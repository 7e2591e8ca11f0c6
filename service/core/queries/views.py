"""A depot as it stands, for the API, the console and the metrics."""

import datetime as dt

import numpy as np

from schemas.network import Network, Retailer
from schemas.plan import Plan
from service.core.depot.depot import DepotProcessor
from service.core.depot.state import NO_DAY
from service.core.ledger.ledger import DELIVERY, PLANNED
from service.core.planning.demand import forecast_demand
from service.core.queries.cover import days_of_cover
from service.core.queries.current_stock import CurrentStock, stock_of_all
from service.core.queries.scores import SCORES, recent_scores
from service.core.queries.shapes import Band, History, Overview, RetailerDetail, RetailerRow, RetailerStock, Shelf
from service.core.stock.distribution import blind_days, stock_paths
from service.core.stock.grid import ShelfGrid
from service.forecast import HISTORY_DAYS

SHOWN_DAYS = 56
# Reading one retailer's day unpacks the whole depot's, so a large depot draws its bands from fewer days.
SMALL_DEPOT_SHELVES = 2000
SHORT_HISTORY_DAYS = 91
_RANGE_PATHS = 50


def stock(depot: DepotProcessor, retailer_id: str) -> RetailerStock:
    """One retailer's stock now. Raises KeyError for one that is not in the network."""
    network, found = _find(depot, retailer_id)
    return _stock(depot, found, CurrentStock(network, depot.state, [found]))


def retailer(depot: DepotProcessor, retailer_id: str, plan: Plan | None = None) -> RetailerDetail:
    """`stock`, and for each product its history, forecast band and deliveries in `plan`, by default the newest."""
    network, found = _find(depot, retailer_id)
    is_small = len(network.retailers) * len(network.products) <= SMALL_DEPOT_SHELVES
    current = CurrentStock(network, depot.state, [found], HISTORY_DAYS if is_small else SHORT_HISTORY_DAYS)
    plan, reports = plan or depot.latest_plan, depot.state.ledger
    apart = ShelfGrid(
        network, reports.having(reports.figures_by_day | depot.state.adopted.planned(reports.void_days)), [found]
    )
    cover, histories, bands = days_of_cover(current), _histories(current, apart), _bands(current)
    planned, received = (
        {plan.date: _units(apart, kind, plan.date.toordinal())} if plan else {} for kind in (PLANNED, DELIVERY)
    )
    products = {
        product.id: Shelf(
            stock=_number(current.balance.book[cell]) if current.balance.counted_on[cell] else None,
            shelf=found.shelf[product.id],
            days_of_cover=_number(cover[cell]),
            history=histories[cell],
            forecast=bands[cell],
            planned={day: units for day, own in planned.items() if (units := own[cell]) is not None},
            received={day: units for day, own in received.items() if (units := own[cell]) is not None},
        )
        for cell, product in enumerate(network.products)
        if product.id in found.shelf
    }
    outlook = plan.outlook if plan else []
    visits = [day.date for day in outlook if any(found.id in route.retailers for route in day.routes)]
    return RetailerDetail(**dict(_stock(depot, found, current)), products=products, outlook_visits=visits)


def overview(depot: DepotProcessor) -> Overview:
    """One row a retailer. Cover is the least over its products, from their newest reports."""
    rows = []
    if depot.network is not None:
        current, network = stock_of_all(depot, depot.network), depot.network
        cover = np.nan_to_num(days_of_cover(current), nan=np.inf).reshape(current.grid.shape)
        run_outs = {run_out.retailer: run_out for run_out in (depot.latest_plan.run_outs if depot.latest_plan else ())}
        silent = current.silent(current.reporting).tolist()
        for row, found in enumerate(network.retailers):
            least, run_out = cover[row].min(initial=np.inf), run_outs.get(found.id)
            rows.append(
                RetailerRow(
                    id=found.id,
                    last_report=_date(current.sales.last_report[row]),
                    silent=silent[row],
                    days_of_cover=_number(least),
                    product=network.products[cover[row].argmin()].id if np.isfinite(least) else None,
                    runs_out=run_out and run_out.date,
                    runs_out_of=run_out and run_out.product,
                )
            )
    return Overview(closed_through=depot.closed_through, solving=depot.due[0][0] if depot.due else None, retailers=rows)


def figures(depot: DepotProcessor) -> dict[str, float | None]:
    """Gauges for the metrics. A figure is None until there is data for it."""
    gauges: dict[str, float | None] = {"retailers": 0, "silent_retailers": 0, "held_events": depot.state.held_count}
    gauges |= dict.fromkeys(SCORES)
    if depot.network is not None:
        current = stock_of_all(depot, depot.network)
        silent = current.silent(current.reporting)
        gauges |= {"retailers": len(depot.network.retailers), "silent_retailers": int(silent.sum())}
        gauges |= recent_scores(current, depot.state)
    return gauges


def _find(depot: DepotProcessor, retailer_id: str) -> tuple[Network, Retailer]:
    if depot.network is not None:
        for found in depot.network.retailers:
            if found.id == retailer_id:
                return depot.network, found
    raise KeyError(retailer_id)


def _stock(depot: DepotProcessor, found: Retailer, current: CurrentStock) -> RetailerStock:
    balance, (low, estimate, high) = current.balance, _stock_range(current)
    cells = {
        product.id: cell for cell, product in enumerate(current.grid.network.products) if product.id in found.shelf
    }
    counted = {product: cell for product, cell in cells.items() if balance.counted_on[cell]}
    return RetailerStock(
        depot=depot.id,
        id=found.id,
        name=found.name,
        stock={product: _finite(balance.book[cell]) for product, cell in counted.items()},
        projected_stock={product: _number(estimate[cell]) for product, cell in cells.items()},
        stock_range={product: (_finite(low[cell]), _finite(high[cell])) for product, cell in cells.items()},
        counted_on={product: _date(balance.counted_on[cell]) for product, cell in cells.items()},
        shelf=found.shelf,
        silent=bool(current.silent(current.reporting)[0]),
        last_report=_date(current.sales.last_report[0]),
        closed_through=_date(depot.state.calendar.closed),
    )


def _stock_range(current: CurrentStock) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The projected stock, between the figures that hold it eight times in ten."""
    estimate, demand = current.on_shelf()[0], np.zeros((current.grid.size, 0, _RANGE_PATHS), np.float32)
    if back := blind_days(current):
        demand = forecast_demand(current, 1, back).past_paths[0]
    low, high = np.quantile(stock_paths(current, demand).units, [0.1, 0.9], axis=1)
    known = (np.abs(low - estimate) < 0.01) & (np.abs(high - estimate) < 0.01)
    low, high = np.where(known, estimate, np.floor(low)), np.where(known, estimate, np.ceil(high))
    return low, np.clip(estimate, low, high), high


def _units(grid: ShelfGrid, kind: int, day: int) -> list[int | float | None]:
    """For each cell, the sum of its figures."""
    figures = grid.read((kind, day, 0))
    sums, numbers = np.bincount(figures.cells, figures.units, grid.size), np.bincount(figures.cells, None, grid.size)
    return [_number(units) if number else None for units, number in zip(sums, numbers, strict=True)]


def _histories(current: CurrentStock, apart: ShelfGrid) -> list[History]:
    """`apart` has the plans and the confirmations, each as they were given."""
    end = max(current.closed, int(current.sales.last_report[0])) or current.last
    days = [day for day in current.closing_stock if max(end - SHOWN_DAYS, NO_DAY) < day <= end]
    rows = [current.sales.row_of[day] for day in days]
    delivered = [current.delivered(day) for day in days]
    planned, received = ([_units(apart, kind, day) for day in days] for kind in (PLANNED, DELIVERY))
    return [
        History(
            dates=list(map(dt.date.fromordinal, days)),
            sales=[_number(units) for units in current.sales.units[rows, cell]],
            sold_out=current.sold_out[rows, cell].tolist(),
            stock=[_number(current.closing_stock[day][cell]) for day in days],
            delivered=[_number(units[cell]) for units in delivered],
            planned=[units[cell] for units in planned],
            received=[units[cell] for units in received],
        )
        for cell in range(current.grid.size)
    ]


def _bands(current: CurrentStock) -> list[Band]:
    """From this retailer's history alone, so a plan's forecast, which learns from all, may differ a little."""
    if not (current.closed and current.grid.size):
        return [Band()] * current.grid.size
    days = current.grid.network.planning.horizon_days
    demand = forecast_demand(current, days)
    low, high = np.quantile(demand.paths[0], [0.1, 0.9], axis=-1)
    dates = [dt.date.fromordinal(current.closed + 1 + ahead) for ahead in range(days)]
    bands = (np.round(band.astype(float), 1).tolist() for band in (demand.mean[0], low, high))
    return [Band(dates=dates, mean=mean, low=low, high=high) for mean, low, high in zip(*bands, strict=True)]


def _number(value: float) -> int | float | None:
    return _finite(value) if np.isfinite(value) else None


def _finite(value: float) -> int | float:
    rounded = round(float(value), 3)
    return int(rounded) if rounded.is_integer() else rounded


def _date(day: float) -> dt.date | None:
    return dt.date.fromordinal(int(day)) if day else None
