"""A depot as plain JSON values, for the API, the console and the metrics."""

import datetime as dt
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from schemas.network import Network, Retailer
from service.core.depot.depot import Depot
from service.core.planning.demand import forecast_demand
from service.core.queries.current_stock import NO_DAY, Present
from service.core.queries.scores import recent_scores
from service.core.stock.grid import weekday
from service.forecast import HISTORY_DAYS

SHOWN_DAYS = 56
# Reading one retailer's day unpacks the whole depot's, so a large depot draws its bands from fewer days.
SMALL_DEPOT_SHELVES = 2000
SHORT_HISTORY_DAYS = 91
COVER_DAYS = 28  # days of cover are counted up to this many

_presents: WeakKeyDictionary[Depot, tuple[tuple[int, int], Present]] = WeakKeyDictionary()


def stock(depot: Depot, retailer_id: str) -> dict[str, Any]:
    """One retailer's stock now. Raises KeyError for one that is not in the network."""
    network, found = _find(depot, retailer_id)
    return _stock(depot, found, Present(network, depot.state, [found]))


def retailer(depot: Depot, retailer_id: str) -> dict[str, Any]:
    """`stock`, and for each product its history, forecast band and planned deliveries."""
    network, found = _find(depot, retailer_id)
    is_small = len(network.retailers) * len(network.products) <= SMALL_DEPOT_SHELVES
    present = Present(network, depot.state, [found], HISTORY_DAYS if is_small else SHORT_HISTORY_DAYS)
    plan = depot.latest_plan
    today = plan.deliveries().get(found.id, {}) if plan else {}
    cover, histories, bands = _days_of_cover(present), _histories(present), _bands(present)
    products = {
        product.id: {
            "stock": _number(present.balance.book[cell]) if present.balance.counted_on[cell] else None,
            "shelf": found.shelf[product.id],
            "days_of_cover": _number(cover[cell]),
            "history": histories[cell],
            "forecast": bands[cell],
            "planned": {str(plan.date): today[product.id]} if plan and product.id in today else {},
        }
        for cell, product in enumerate(network.products)
        if product.id in found.shelf
    }
    outlook = plan.outlook if plan else []
    visits = [str(day.date) for day in outlook if any(found.id in route.retailers for route in day.routes)]
    return _stock(depot, found, present) | {"products": products, "outlook_visits": visits}


def overview(depot: Depot) -> dict[str, Any]:
    """One row a retailer. Cover is the least over its products, from the last close, at recent weekday means."""
    rows = []
    if depot.network is not None:
        present, network = _present(depot, depot.network), depot.network
        cover = np.nan_to_num(_days_of_cover(present), nan=np.inf).reshape(present.grid.shape)
        run_outs = {run_out.retailer: run_out for run_out in (depot.latest_plan.run_outs if depot.latest_plan else ())}
        silent = present.silent().tolist()
        for row, found in enumerate(network.retailers):
            least, run_out = cover[row].min(initial=np.inf), run_outs.get(found.id)
            rows.append(
                {
                    "id": found.id,
                    "last_report": _date(present.sales.last_report[row]),
                    "silent": silent[row],
                    "days_of_cover": _number(least),
                    "product": network.products[cover[row].argmin()].id if np.isfinite(least) else None,
                    "runs_out": run_out and str(run_out.date),
                    "runs_out_of": run_out and run_out.product,
                }
            )
    solving = str(depot.due[0][0]) if depot.due else None
    return {"closed_through": _date(depot.state.calendar.closed), "solving": solving, "retailers": rows}


def held(depot: Depot, limit: int = 100) -> list[dict[str, Any]]:
    """Held lines by what they wait for, the largest group first."""
    groups: dict[tuple[str, str, str | None, str], list[int]] = {}
    for cause, lines in depot.state.held.groups.items():
        groups.setdefault(cause[:4], []).extend(line.day for line in lines)
    return [
        {"kind": kind, "code": code, "partner": partner, "reason": reason, "lines": len(days)}
        | {"first_date": _date(min(days)), "last_date": _date(max(days))}
        for (kind, code, partner, reason), days in sorted(groups.items(), key=lambda group: -len(group[1]))[:limit]
    ]


def figures(depot: Depot) -> dict[str, float | None]:
    """Gauges for the metrics. A figure is None until there is data for it."""
    gauges: dict[str, float | None] = {"retailers": 0, "silent_retailers": 0, "held_events": depot.state.held.count}
    gauges |= dict.fromkeys(("fill_rate", "forecast_error", "forecast_bias"))
    if depot.network is not None:
        present = _present(depot, depot.network)
        gauges |= {"retailers": len(depot.network.retailers), "silent_retailers": int(present.silent().sum())}
        gauges |= recent_scores(present, depot.state.adopted.expected_sales)
    return gauges


def _find(depot: Depot, retailer_id: str) -> tuple[Network, Retailer]:
    if depot.network is not None:
        for found in depot.network.retailers:
            if found.id == retailer_id:
                return depot.network, found
    raise KeyError(retailer_id)


def _present(depot: Depot, network: Network) -> Present:
    version = depot.position, len(depot.state.due)
    if depot not in _presents or _presents[depot][0] != version:
        _presents[depot] = version, Present(network, depot.state)
    return _presents[depot][1]


def _stock(depot: Depot, found: Retailer, present: Present) -> dict[str, Any]:
    balance, (estimate, _) = present.balance, present.on_shelf()
    cells = {
        product.id: cell for cell, product in enumerate(present.grid.network.products) if product.id in found.shelf
    }
    counted = {product: cell for product, cell in cells.items() if balance.counted_on[cell]}
    return {
        "depot": depot.id,
        "id": found.id,
        "name": found.name,
        "stock": {product: _number(balance.book[cell]) for product, cell in counted.items()},
        "projected_stock": {product: _number(estimate[cell]) for product, cell in cells.items()},
        "counted_on": {product: _date(balance.counted_on[cell]) for product, cell in cells.items()},
        "shelf": found.shelf,
        "silent": bool(present.silent()[0]),
        "last_report": _date(present.sales.last_report[0]),
        "closed_through": _date(depot.state.calendar.closed),
    }


def _histories(present: Present) -> list[dict[str, list[Any]]]:
    end = max(present.closed, int(present.sales.last_report[0])) or present.last
    days = [day for day in present.closing_stock if max(end - SHOWN_DAYS, NO_DAY) < day <= end]
    rows = [present.sales.row_of[day] for day in days]
    delivered = [present.delivered(day) for day in days]
    return [
        {
            "dates": [_date(day) for day in days],
            "sales": [_number(units) for units in present.sales.units[rows, cell]],
            "sold_out": present.sold_out[rows, cell].tolist(),
            "stock": [_number(present.closing_stock[day][cell]) for day in days],
            "delivered": [_number(units[cell]) for units in delivered],
        }
        for cell in range(present.grid.size)
    ]


def _bands(present: Present) -> list[dict[str, list[Any]]]:
    """From this retailer's history alone, so a plan's forecast, which learns from all, may differ a little."""
    if not (present.closed and present.grid.size):
        return [{"dates": [], "mean": [], "low": [], "high": []}] * present.grid.size
    days = present.grid.network.planning.horizon_days
    demand = forecast_demand(present, days)
    low, high = np.quantile(demand.paths[0], [0.1, 0.9], axis=-1)
    return [
        {"dates": [_date(present.closed + 1 + ahead) for ahead in range(days)]}
        | {
            name: np.round(band[cell].astype(float), 1).tolist()
            for name, band in (("mean", demand.mean[0]), ("low", low), ("high", high))
        }
        for cell in range(present.grid.size)
    ]


def _days_of_cover(present: Present) -> np.ndarray:
    """NaN where the shelf is not carried, its stock is unknown or it sells nothing."""
    left = present.closing_stock.get(present.closed, np.full(present.grid.size, np.nan)).copy()
    cover = np.zeros_like(left)
    for day in range(present.closed + 1, present.closed + 1 + COVER_DAYS):
        usual = present.typical[weekday(day)] * present.grid.is_open(day)
        cover += np.clip(left / np.maximum(usual, 1e-9), 0, 1)
        left -= usual
    return np.where((present.grid.shelf > 0) & present.typical.any(axis=0), cover.round(1), np.nan)


def _number(value: float) -> int | float | None:
    if not np.isfinite(value):
        return None
    rounded = round(float(value), 3)
    return int(rounded) if rounded.is_integer() else rounded


def _date(day: float) -> str | None:
    return str(dt.date.fromordinal(int(day))) if day else None
