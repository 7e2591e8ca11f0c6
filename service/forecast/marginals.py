"""The distribution of one shelf's demand on one day: a mean, and a few quantiles on a cube-root scale."""

from dataclasses import dataclass

import numpy as np

from service.forecast.arrays import Values

SCORES = np.array([-2.0, -1.0, 0.0, 0.8, 1.5, 2.3], dtype=np.float32)
"""The quantiles' levels, as normal scores. Between and beyond them the distribution runs straight."""


@dataclass(frozen=True, eq=False)
class Marginals:
    """Arrays are (days, M)."""

    mean: Values
    centre: Values  # the baseline's mean, and
    deviation: Values  # its standard deviation, which together set the scale of
    quantiles: Values  # (days, M, SCORES); equal to SCORES where nothing is known beyond the baseline


def scaled(units: Values, centre: Values, deviation: Values) -> Values:
    """Units as a score that is nearly normal if the baseline is right (Wilson and Hilferty)."""
    origin, step = cube_root_scale(centre, deviation)
    return (np.cbrt(units + 1) - origin) / step


def cube_root_scale(centre: Values, deviation: Values) -> tuple[Values, Values]:
    """The cube root of (units + 1) at score 0, and its rise for each further point of score."""
    root, third = np.cbrt(centre + 1), np.clip(deviation / (centre + 1) / 3, 1e-4, 0.5)
    return root * (1 - third**2), root * third


def interpolation(scores: Values) -> Values:
    """(days, SCORES, paths): multiplying a day's quantiles by it gives their values at `scores`, (days, paths)."""
    left = np.clip(np.searchsorted(SCORES, scores) - 1, 0, len(SCORES) - 2)
    share = ((scores - SCORES[left]) / np.diff(SCORES)[left])[:, None]
    knots = np.arange(len(SCORES))[:, None]
    return ((knots == left[:, None]) * (1 - share) + (knots == left[:, None] + 1) * share).astype(np.float32)


def normal_scores(values: Values, quantiles: Values) -> Values:
    """Where each value lies among its own quantiles, (cases, SCORES)."""
    left = np.clip((values[:, None] > quantiles).sum(axis=1) - 1, 0, len(SCORES) - 2)
    low, high = (quantiles[np.arange(len(left)), left + side] for side in (0, 1))
    return np.clip(SCORES[left] + np.diff(SCORES)[left] * (values - low) / np.maximum(high - low, 1e-3), -3.5, 3.5)
