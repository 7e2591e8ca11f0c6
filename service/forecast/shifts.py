"""Sales far beyond anything in a series' past: a lasting shift if they go on, a one-off if they do not."""

import numpy as np

from service.forecast.arrays import Flags, Values, ratio

_LONGEST_AGO = 42  # days; the level has followed an older shift by itself
_BEFORE = 84  # days that a shift is measured against
_LEAST_DAYS_UP, _LEAST_DAYS_DOWN = 2, 4  # a short drop is more often an empty shelf
_LEAST_RATIO = 1.5
_LEAST_GAP, _LEAST_EVIDENCE = 2.0, 6.0  # in standard deviations: of a day, and of the difference between the means


def shift_index(demand: Values, index: Values, days: Values) -> tuple[Values, Values]:
    """The factor, shaped like `index`, that puts the days before a shift on their old level; and (M,) the relative
    uncertainty of the new one. `days`, (past, M), is the share of an independent observation that each day holds.
    """
    past = len(demand)
    factor, doubt = np.ones_like(index), np.zeros(index.shape[1], dtype=np.float32)
    if past < 2 * _LEAST_DAYS_DOWN:
        return factor, doubt
    # Newest first, so that running sums are over the days since a shift.
    rate, weight = (
        each[::-1][: _LONGEST_AGO + _BEFORE].astype(np.float64) for each in (demand[-126:] / index[:past][-126:], days)
    )
    root = np.cbrt(rate + 0.4)
    sums = np.cumsum([weight, weight * root, weight * root**2], axis=1)
    (after, new, new_scatter), (before, old, old_scatter) = (
        _moments(*each[:, :_LONGEST_AGO]) for each in (sums, sums[:, -1:] - sums)
    )
    chance = 0.11 / np.minimum(old, new).clip(0.7) * 0.5
    gap = (new - old) / np.sqrt(np.maximum(np.maximum(old_scatter, new_scatter), chance))
    evidence = np.abs(gap) * np.sqrt(ratio(after * before, after + before))
    evidence *= (after >= np.where(gap > 0, _LEAST_DAYS_UP, _LEAST_DAYS_DOWN)) & (before >= 7) & (abs(gap) > _LEAST_GAP)
    for series in np.flatnonzero(evidence.max(axis=0) > _LEAST_EVIDENCE):
        ago = int(evidence[:, series].argmax())
        start, seen = past - 1 - ago, days[:, series] > 0
        rates = demand[:, series] / index[:past, series]
        earlier, since = rates[:start][seen[:start]], rates[start:][seen[start:]]
        was, now, length = earlier[-_BEFORE:].mean(), since.mean(), after[ago, series]
        mark = was + 0.7 * (now - was)
        precedents = (earlier > mark if now > was else earlier < mark).sum()
        goes_on = abs(np.cbrt(since[-1]) - np.cbrt(now)) < abs(np.cbrt(since[-1]) - np.cbrt(was))
        large = max(was, now) > _LEAST_RATIO * min(was, now)
        if large and goes_on and np.median(since) > 0 and precedents <= max(2, 0.01 * len(earlier)):
            trust = length / (length + 0.5)
            factor[:start, series] = max(was / now, 1e-3)
            factor[past:, series] = trust + (1 - trust) * was / now
            doubt[series] = 0.4 / np.sqrt(length)
    return factor, doubt


def _moments(count: Values, total: Values, squares: Values) -> tuple[Values, Values, Values]:
    mean = ratio(total, count)
    return count, mean, ratio(squares - total * mean, count - 1)


def trim_one_offs(demand: Values, index: Values, plain: Flags) -> None:
    """Make an average day, in place, of each plain day that lies far above the series' few best ones."""
    rank = max(3, len(demand) // 70)
    if len(demand) < 14:
        return
    rate = demand / index[: len(demand)] * plain
    best = np.partition(np.ascontiguousarray(rate.T), -rank, axis=1)[:, -rank]
    days, series = np.nonzero(rate > np.where(best > 0, 1.6 * best + 3, np.inf))
    usual = ratio(np.minimum(rate[:, series], best[series]).sum(axis=0), plain[:, series].sum(axis=0))
    demand[days, series] *= usual / rate[days, series]
