"""Equally likely demand paths, from each day's distribution and runs of errors."""

import numpy as np

from service.forecast.arrays import TINY, Flags, Indices, Values, ratio
from service.forecast.dependence import ranks
from service.forecast.marginals import Marginals, cube_root_scale, interpolation

_RARE_BELOW = 0.7  # units a day
_ROUNDED_BELOW = 20  # units a day


def path_count(series: int) -> int:
    return int(np.clip(640_000 // max(series, 1), 24, 200))


def draw(marginals: Marginals, series: Indices, scores: Values, levels: Values, whole: Flags) -> Values:
    """(series, days, paths) at the normal `scores`, (days, paths).

    `levels`, (series, paths), multiplies whole paths. `whole` marks the series that sell in whole units.
    """
    mean, centre, deviation = (each[:, series] for each in (marginals.mean, marginals.centre, marginals.deviation))
    origin, step = cube_root_scale(centre, deviation)
    roots = (origin[..., None] + step[..., None] * marginals.quantiles[:, series]) @ interpolation(scores)
    rounded = whole & (mean < _ROUNDED_BELOW)
    half = np.float32(0.5) * rounded
    paths = np.maximum(roots * roots * roots + (half - 1)[..., None], np.float32(TINY * 10))
    paths *= levels
    paths *= ((mean + half) / paths.mean(axis=2))[..., None]
    np.floor(paths, out=paths, where=rounded[..., None])
    paths[mean <= 0] = 0
    # A few quantiles cannot hold the mean of a rare sale.
    rare = whole & (mean > 0) & (np.minimum(mean, centre) < _RARE_BELOW) & (mean < _ROUNDED_BELOW)
    variance = deviation**2 * ratio(mean, centre, 1.0) + levels.var(axis=1) * mean**2
    # A different offset within the slices for each day keeps rare sales from rounding away on all of them.
    for day, order in enumerate(ranks(scores)):
        shares = (order + np.clip((0.5 + 0.618 * day) % 1, 0.05, 0.95)) / len(order)
        paths[day, rare[day]] = _whole_units(mean[day, rare[day]], variance[day, rare[day]], shares)
    return paths.transpose(1, 0, 2)


def _whole_units(mean: Values, variance: Values, shares: Values) -> Values:
    """(len(mean), len(shares)) quantiles of the negative binomial with that mean and variance, at least Poisson's."""
    mean = mean.astype(np.float64)
    miss = np.clip(1 - mean / np.maximum(variance, TINY), 1e-3, 0.98)
    size = mean * (1 - miss) / miss
    chance = (1 - miss) ** size
    below = chance.copy()
    units = np.zeros((len(mean), len(shares)), dtype=np.float32)
    for k in range(500):
        short = np.flatnonzero(below < shares.max())
        if not len(short):
            break
        units[short] += below[short, None] < shares
        chance *= miss * (size + k) / (k + 1)
        below += chance
    return units
