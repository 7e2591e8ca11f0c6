"""How the last week went: demand served, and sales against what the plans expected."""

import numpy as np

from service.core.depot.adoption import SCORED_DAYS
from service.core.stock.grid import weekday
from service.core.stock.stocktaking import Stocktaking

_LEAST_REPORTED = 0.8  # share of a product's usual sales that must be reported for its day to be scored


def recent_scores(taking: Stocktaking, expected_sales: dict[int, dict[str, float]]) -> dict[str, float | None]:
    days = [day for day in range(taking.closed + 1 - SCORED_DAYS, taking.closed + 1) if day in taking.sales.row_of]
    sold = lost = scored = error = bias = 0.0
    for day in days:
        row = taking.sales.row_of[day]
        units, usual = (
            taking.sales.units[row].astype(np.float64),
            taking.typical[weekday(day)] * taking.grid.is_open(day),
        )
        known = ~np.isnan(units)
        sold += units[known].sum()
        lost += _lost_units(units, usual)[known & taking.sold_out[row]].sum()
        for expected, actual in _pairs(taking, expected_sales.get(day, {}), units, usual):
            scored, error, bias = scored + actual, error + abs(expected - actual), bias + expected - actual
    return {
        "fill_rate": round(float(sold / (sold + lost)), 4) if sold + lost > 0 else None,
        "forecast_error": round(error / scored, 4) if scored > 0 else None,
        "forecast_bias": round(bias / scored, 4) if scored > 0 else None,
    }


def _lost_units(sold: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Nobody records a lost sale. It is put at what a usual day would have added, and at least a tenth of one."""
    return np.asarray(np.maximum(usual - sold, 0.1 * usual))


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
