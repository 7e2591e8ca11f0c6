"""Learn from the depot's own past how much each signal is worth at each lead, and what error is then left."""

from dataclasses import dataclass

import numpy as np

from service.forecast.arrays import Flags, Indices, Values, evenly, ratio
from service.forecast.baseline import Baseline
from service.forecast.calendar import Calendar
from service.forecast.observations import Observations
from service.forecast.signals import Signals

_TRAINING_SERIES = 160
_WARM_UP = 14  # days a series needs before its forecasts are trained on
_PULL = 30.0  # of a weight towards 0
_LAST_YEAR_WEIGHT, _LAST_YEAR_PULL = 0.8, 300.0  # a window of little over a year cannot teach this one alone
_FACTOR_RANGE = (0.2, 4.0)


@dataclass(frozen=True, eq=False)
class Correction:
    factor: Values  # (ahead, M) on the baseline
    widening: Values  # (ahead, M) on the standard deviation
    errors: Values  # (cases, ahead) of past forecasts, in widened standard deviations; NaN where unknown


def fit_correction(observed: Observations, calendar: Calendar, baseline: Baseline) -> Correction:
    past, ahead, count = calendar.past, calendar.ahead, baseline.level.shape[1]
    series = evenly(
        np.flatnonzero((observed.daily.sum(axis=0) > _WARM_UP) & (baseline.level[-1] > 0.5)), _TRAINING_SERIES
    )
    factor, widening = np.ones((2, ahead, count), dtype=np.float32)
    if not len(series):
        return Correction(factor, widening, np.zeros((0, ahead)))
    signals = Signals(observed, calendar, baseline)
    origins, now = np.arange(_WARM_UP, past), np.array([past])
    warm = np.cumsum(observed.seen[:, series], axis=0)[origins - 1] >= _WARM_UP
    errors = np.full((len(origins), len(series), ahead), np.nan, dtype=np.float32)
    products = observed.shape[1]
    pairs = zip(signals.by_lead(origins, series), signals.by_lead(now, np.arange(count)), strict=True)
    for lead, (then, today) in enumerate(pairs):
        rows = max(len(origins) - lead, 0)
        days = origins[:rows, None] + lead
        expected = baseline.level[origins[:rows, None], series] * baseline.index[days, series]
        demand, counted = observed.demand[days, series], observed.daily[days, series] & warm[:rows]
        deviation = np.sqrt(baseline.noise.variance(expected, days, series))
        weights = _regress(then[:, :rows], demand, expected, np.maximum(deviation, 0.03 * expected), counted)
        factor[lead] = _factor(weights, today)[0]
        expected = expected * _factor(weights, then[:, :rows])
        error = (demand - expected) / np.sqrt(baseline.noise.variance(expected, days, series))
        groups = series % products * 2 + signals.offer_changes(origins[:rows], lead)[:, None]
        widths = _widths(error[counted], groups[counted], 2 * products)
        errors[:rows, :, lead] = np.where(counted, error / widths[groups], np.nan)
        widening[lead] = widths[np.arange(count) % products * 2 + signals.offer_changes(now, lead)]
    return Correction(factor, widening, errors.reshape(-1, ahead))


def _regress(signals: Values, demand: Values, expected: Values, deviation: Values, counted: Flags) -> Values:
    """Ridge regression of the relative excess on the signals, each case weighted by its precision."""
    terms = (signals * (counted * expected / deviation)).reshape(len(signals), -1)
    target = np.clip((demand - expected) / deviation, -4, 5).ravel()
    pull, prior = np.full(len(signals), _PULL), np.zeros(len(signals))
    pull[-1], prior[-1] = _LAST_YEAR_PULL, _LAST_YEAR_WEIGHT
    return np.linalg.solve(terms @ terms.T + np.diag(pull), terms @ target + pull * prior).astype(np.float32)


def _factor(weights: Values, signals: Values) -> Values:
    return np.clip(1 + np.einsum("k,kos->os", weights, signals), *_FACTOR_RANGE)


def _widths(errors: Values, groups: Indices, count: int) -> Values:
    """The size of each group's errors relative to all, drawn to 1 by 200 cases."""
    squares = np.minimum(errors**2, 25)
    relative = ratio(squares, np.array(squares.sum() / max(len(squares), 1)), 1.0)
    return np.sqrt((np.bincount(groups, relative, count) + 200) / (np.bincount(groups, minlength=count) + 200))
