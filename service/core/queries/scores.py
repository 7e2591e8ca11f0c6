"""How the last week went: the report's headline figures, and sales against what the plans expected."""

import datetime as dt

import numpy as np

from service.core.depot.adoption import SCORED_DAYS
from service.core.depot.state import State
from service.core.queries.report.period import Period, Source
from service.core.queries.report.shapes import Selection
from service.core.stock.grid import weekday
from service.core.stock.stocktaking import Stocktaking

_HEADLINES = (
    "availability",
    "fill_rate",
    "lost_sales",
    "days_of_cover",
    "waste",
    "breaches",
    "km_per_case",
    "cost_per_case",
)
SCORES = (*_HEADLINES, "forecast_error", "forecast_bias")
_LEAST_REPORTED = 0.8  # share of a product's usual sales that must be reported for its day to be scored


def recent_scores(taking: Stocktaking, state: State) -> dict[str, float | None]:
    """Of the last seven closed days; nothing before the first close."""
    if not taking.closed:
        return {}
    days = range(max(taking.closed + 1 - SCORED_DAYS, 1), taking.closed + 1)
    week = Selection(dt.date.fromordinal(days[0]), dt.date.fromordinal(days[-1]))
    total = Period(Source.of(taking.grid.network, state), week).total()
    headlines = {name: getattr(total, name) for name in _HEADLINES} if total.reported is not None else {}
    return headlines | _forecast_scores(taking, days, state.adopted.expected_sales)


def _forecast_scores(
    taking: Stocktaking, days: range, expected_sales: dict[int, dict[str, float]]
) -> dict[str, float | None]:
    scored = error = bias = 0.0
    for day in (day for day in days if day in taking.sales.row_of):
        units = taking.sales.units[taking.sales.row_of[day]].astype(np.float64)
        usual = taking.typical[weekday(day)] * taking.grid.is_open(day)
        for expected, actual in _pairs(taking, expected_sales.get(day, {}), units, usual):
            scored, error, bias = scored + actual, error + abs(expected - actual), bias + expected - actual
    return {
        "forecast_error": round(error / scored, 4) if scored > 0 else None,
        "forecast_bias": round(bias / scored, 4) if scored > 0 else None,
    }


def _pairs(
    taking: Stocktaking, expected: dict[str, float], units: np.ndarray, usual: np.ndarray
) -> list[tuple[float, float]]:
    """Expected and actual sales of each product across the depot, the first scaled to the retailers that reported."""
    shape = taking.grid.shape
    actual = np.nansum(units.reshape(shape), axis=0)
    reported = (usual * ~np.isnan(units)).reshape(shape).sum(axis=0) / np.maximum(
        usual.reshape(shape).sum(axis=0), 1e-9
    )
    return [
        (expected[product.id] * float(reported[column]), float(actual[column]))
        for column, product in enumerate(taking.grid.network.products)
        if product.id in expected and reported[column] >= _LEAST_REPORTED
    ]
