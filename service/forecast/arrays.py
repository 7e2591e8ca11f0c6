"""Array conventions and the two estimators that the forecaster uses everywhere.

Inside the package a series is one (retailer, product) pair, numbered retailer * P + product, and days come first:
an array is (days, series). M is the number of series.
"""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.floating]
Flags = NDArray[np.bool_]
Indices = NDArray[np.integer]

TINY = 1e-6


def ratio(top: Values | Indices, bottom: Values | Indices, default: float = 0.0) -> Values:
    """top / bottom, and `default` where there is next to nothing to divide by."""
    return np.where(bottom > TINY, top / np.maximum(bottom, TINY), default)


def shrink(deviation: Values, precision: Values) -> Values:
    """Empirical Bayes: keep of each deviation the part that its noise (1 / precision) cannot explain.

    The spread of the true deviations is estimated from all of them together, so pure noise shrinks to nothing.
    """
    known = precision > TINY
    if not known.any():
        return np.zeros_like(deviation)
    square, noise = deviation[known] ** 2, 1 / precision[known]
    spread = float(np.median(square))
    for _ in range(3):
        weight = 1 / (spread + noise) ** 2
        spread = max(float((weight * (square - noise)).sum() / weight.sum()), 0.0)
    # A deviation far beyond both its noise and the others' spread is real, however rare.
    own_spread = np.maximum(spread * precision, deviation**2 * precision / 9 - 1)
    return deviation * own_spread / (own_spread + 1)


def fading(days: int, half_life: float) -> Values:
    """A weight for each of `days` days, 1 for the last."""
    return (0.5 ** (np.arange(days)[::-1] / half_life)).astype(np.float32)


def evenly(candidates: Indices, limit: int) -> Indices:
    """At most `limit` of the candidates, spread over them without falling in step with the products."""
    if len(candidates) <= limit:
        return candidates
    golden_steps = np.arange(limit) * 0.6180339887 % 1
    return candidates[np.unique((golden_steps * len(candidates)).astype(int))]


def moving_sum(values: Values, reach: int) -> Values:
    """For each day, the sum over the days at most `reach` away."""
    day = np.arange(len(values))
    return (np.abs(day[:, None] - day) <= reach).astype(np.float32) @ values
