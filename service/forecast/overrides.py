"""Users' own forecasts and factors, in the history and on the days forecast."""

import numpy as np

from service.forecast.arrays import Flags, Values
from service.forecast.calendar import Calendar
from service.forecast.history import History
from service.forecast.marginals import SCORES, Marginals


def apply_overrides(history: History, marginals: Marginals, back: int) -> Flags:
    """Put the users' figures into `marginals`, which begin `back` days ago; return the days they call certain."""
    mean = marginals.mean
    certain = np.zeros(mean.shape, dtype=bool)
    for override in history.overrides:
        day = (override.day - history.last_day).days - 1 + back
        if not 0 <= day < len(mean):
            continue
        cell = day, override.retailer * history.sales.shape[1] + override.product
        ours = float(mean[cell])
        mean[cell] = theirs = (ours if override.quantity is None else override.quantity) * override.factor
        if override.deviation is not None or ours < 1:
            usual = np.sqrt(theirs + (0.25 * theirs) ** 2)
            marginals.deviation[cell] = usual if override.deviation is None else override.deviation
            marginals.centre[cell], marginals.quantiles[cell] = theirs, SCORES
            certain[cell] = override.deviation == 0
    return certain


def remove_overrides(history: History, calendar: Calendar, sales: Values, daily: Flags) -> None:
    """Divide a user's past factor out. Skip days with a user's quantity, unless that is the series' usual way."""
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
