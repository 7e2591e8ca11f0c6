"""The level of each series: a fading mean of demand over index, with the memory that has forecast it best."""

import numpy as np

from service.forecast.arrays import TINY, Flags, Values, fading, ratio
from service.forecast.totals import Totals

HALF_LIVES = np.array([7.0, 14.0, 28.0, 70.0, 400.0], dtype=np.float32)
USUAL_HALF_LIFE = 28.0
_FOR_TOTALS = (28.0, 7.0, 14.0, 56.0, 150.0)


def track(units: Values, exposure: Values, half_life: Values | float) -> Values:
    """(past + 1, M): row t is the level known before day t. Days without exposure leave it as it is."""
    keep = np.float32(0.5) ** (1 / np.asarray(half_life, dtype=np.float32))
    level = np.zeros((len(units) + 1, units.shape[1]), dtype=np.float32)
    mass = np.full(units.shape[1], TINY, dtype=np.float32)
    for day, (sold, exposed) in enumerate(zip(units, exposure, strict=True)):
        mass *= keep
        mass += exposed + TINY
        level[day + 1] = level[day] + (sold - level[day] * exposed) / mass
    return np.maximum(level, 0, out=level)


def choose_half_lives(units: Values, exposure: Values, scored: Flags) -> Values:
    """(M,) the half-life with the least error a few days ahead: the depot's, unless a series' own record objects."""
    losses, days = _losses(units, exposure, scored)
    regret = np.log((losses + TINY) / (losses.min(axis=0) + TINY))
    if days.sum() < 10:
        return np.full(units.shape[1], USUAL_HALF_LIFE, dtype=np.float32)
    depot = np.minimum(regret, 0.5) @ days / days.sum()
    others = np.arange(len(HALF_LIVES)) != np.argmin(depot)
    belief = -0.12 * days * regret - 2.0 * others[:, None] - 30 * depot[:, None]
    belief = np.exp(belief - belief.max(axis=0))
    return np.exp(np.log(HALF_LIVES) @ belief / belief.sum(axis=0)).astype(np.float32)


def half_life_for_totals(totals: Totals, units: Values, exposure: Values) -> float:
    """The one half-life that has forecast the totals best, each from before its first day."""
    series, column = np.unique(totals.series, return_inverse=True)
    sold, exposed = totals.sums(units[totals.cells]), totals.sums(exposure[totals.cells])
    weight = fading(len(units), 120)[totals.first] * (totals.first >= 28) / np.sqrt(exposed + 1)
    if np.count_nonzero(weight) < 10:
        return USUAL_HALF_LIFE
    levels = (track(units[:, series], exposure[:, series], each)[totals.first, column] for each in _FOR_TOTALS)
    return _FOR_TOTALS[int(np.argmin([weight @ np.abs(sold - level * exposed) for level in levels]))]


def _losses(units: Values, exposure: Values, scored: Flags, stride: int = 4) -> tuple[Values, Values]:
    """Fading square error by half-life, (half-lives, M), its level renewed every `stride` days; and the days."""
    keep = (0.5 ** (1 / HALF_LIVES))[:, None]
    within = keep ** np.arange(stride, dtype=np.float32)[::-1]
    recency = fading(len(units), 120)
    total, mass, losses = np.zeros((3, len(HALF_LIVES), units.shape[1]), dtype=np.float32)
    days = np.zeros(units.shape[1], dtype=np.float32)
    for start in range(len(units) % stride, len(units), stride):
        rows = slice(start, start + stride)
        sold, exposed = units[rows], exposure[rows]
        counted = (scored[rows] & (mass[-1] > 5)) * recency[start]
        level = total / (mass + TINY)
        # Sum over the days of exposure * (sold / exposure - level) ** 2.
        losses += np.maximum(
            (counted * ratio(sold**2, exposed)).sum(axis=0)
            + level * (level * (counted * exposed).sum(axis=0) - 2 * (counted * sold).sum(axis=0)),
            0,
        )
        days += counted.sum(axis=0)
        total[:] = total * keep**stride + within @ sold
        mass[:] = mass * keep**stride + within @ exposed
    return losses, days
