"""Exponential smoothing with a factor for each weekday and one for promotions. Arrays are (days, N, P)."""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Flags, Floats, Ints

MEMORY_DAYS = 182
LEVEL_HALF_LIFE, PATTERN_HALF_LIFE = 10, 56  # days
_PRIOR_DAYS = 2  # how many days of a shelf's own sales the wider group's factor counts for
_LEAST_VARIATION = 0.15  # totals hide the spread of their days
_DUST = 1e-9


@dataclass(frozen=True)
class Smoothed:
    level: Floats  # (N, P) units a day
    by_weekday: Floats  # (7, N, P)
    lift: Floats  # (N, P) on offer
    dispersion: Floats  # (N, P) a day's variance over its mean

    def mean(self, weekdays: Ints, on_offer: Flags) -> Floats:
        mean: Floats = self.level * self.by_weekday[weekdays] * np.where(on_offer, self.lift, 1)
        return mean

    def variance(self, mean: Floats) -> Floats:
        variance: Floats = np.maximum(self.dispersion * mean, mean + (_LEAST_VARIATION * mean) ** 2)
        return variance


def smooth(sales: Floats, weekdays: Ints, on_offer: Flags, sold_out: Flags) -> Smoothed:
    """`sales` is NaN where unknown, oldest day first. A day that sold out counts for at least its forecast."""
    fitted = _fit(sales, weekdays, on_offer)
    if not sold_out.any():
        return fitted
    return _fit(np.where(sold_out, np.maximum(sales, fitted.mean(weekdays, on_offer)), sales), weekdays, on_offer)


def _fit(sales: Floats, weekdays: Ints, on_offer: Flags) -> Smoothed:
    age, known, units = np.arange(len(sales))[::-1, None, None], np.isfinite(sales), np.nan_to_num(sales)
    slow, fast = known * 0.5 ** (age / PATTERN_HALF_LIFE), known * 0.5 ** (age / LEVEL_HALF_LIFE)
    plain = _ratio((units * slow * ~on_offer).sum(axis=0), (slow * ~on_offer).sum(axis=0))
    lift = _factor(units * slow * on_offer, plain * slow * on_offer, plain, group_axis=0)
    lifted = np.where(on_offer, lift, 1)
    expected = _ratio((units * slow).sum(axis=0), (lifted * slow).sum(axis=0)) * lifted
    by_weekday = np.array(
        [
            _factor(units[days] * slow[days], expected[days] * slow[days], plain, group_axis=1)
            for days in (weekdays == weekday for weekday in range(7))
        ]
    )
    shape = by_weekday[weekdays] * lifted
    level = _ratio((units * fast).sum(axis=0), (shape * fast).sum(axis=0))
    # Each day is held against the level as it was known the night before.
    errors = units[1:] - shape[1:] * _ratio((units * fast).cumsum(axis=0), (shape * fast).cumsum(axis=0))[:-1]
    weights = slow[1:] * (known.cumsum(axis=0)[:-1] > 0)
    dispersion = _ratio((errors**2 * weights).sum(axis=0), (units[1:] * weights).sum(axis=0))
    return Smoothed(level, by_weekday, lift, dispersion)


def _factor(sold: Floats, expected: Floats, daily: Floats, group_axis: int) -> Floats:
    """(N, P): sold over expected, drawn towards that of all retailers (axis 0) or all products (axis 1)."""
    sold, expected, prior = sold.sum(axis=0), expected.sum(axis=0), _PRIOR_DAYS * daily + _DUST
    group = (sold.sum(group_axis, keepdims=True) + _DUST) / (expected.sum(group_axis, keepdims=True) + _DUST)
    factor: Floats = (sold + prior * np.minimum(group, 100)) / (expected + prior)
    return factor


def _ratio(above: Floats, below: Floats) -> Floats:
    ratio: Floats = np.divide(above, below, out=np.zeros_like(above), where=below > 0)
    return ratio
