"""What the same days did a year ago, as far as it is likely to come back."""

import numpy as np

from service.forecast.arrays import TINY, Flags, Indices, Values, moving_sum, ratio
from service.forecast.calendar import WEEK, YEAR, Calendar

_REACH = 21  # days either side that set the level which a day stands out from
_PEAK_RATIO = 1.7
_PEAK_DAYS = 3  # a shorter peak in one series alone is more likely a bulk sale
_TRUST = 0.85  # the share of a series' own peak that is expected back
_PEAK_DOUBT = 0.25
_SHARED_TRUST = 0.6
_SEASON_TRUST = (0.1, 0.15, 0.2)
_SEASON_PRIOR = 300  # units that stayed level, so that a slow mover's chance is no season
_STANDS_OUT = 1.5  # times the usual day's excess


def year_index(calendar: Calendar, demand: Values, exposure: Values, shape: tuple[int, int]) -> tuple[Values, Values]:
    """(past + ahead, M) the factor on each day's demand, and (M,) the relative uncertainty of a peak ahead.

    `exposure` is the index without it, and 0 on days to ignore.
    """
    doubt = np.zeros(demand.shape[1], dtype=np.float32)
    factor = np.ones((len(calendar.ordinal), demand.shape[1]), dtype=np.float32)
    rows = np.flatnonzero((calendar.year_ago >= 0) & (calendar.year_ago < calendar.past))
    if not len(rows):
        return factor, doubt
    demand = demand * (exposure > 0)
    together = _shared_excess(demand, exposure, shape)[calendar.year_ago[rows]]
    factor[rows] = np.tile(np.maximum(1 + _SHARED_TRUST * together, 0.2), shape[0])
    factor[calendar.past :] *= _season(calendar, demand, exposure, shape)
    for series in _peaked(demand, exposure, calendar.year_ago[rows]):
        peak = _own_peak(calendar, rows, demand[:, series], exposure[:, series])
        factor[:, series] = np.where(peak > 1, np.maximum(peak, factor[:, series]), factor[:, series])
        doubt[series] = _PEAK_DOUBT * (peak[calendar.past :] > _PEAK_RATIO).any()
    return factor, doubt


def _season(calendar: Calendar, demand: Values, exposure: Values, shape: tuple[int, int]) -> Values:
    """(ahead, M) part of the way that the level moved over the same weeks last year: the depot's, store's and own."""
    past, then = calendar.past, calendar.past - YEAR
    if then < WEEK:
        return np.ones((1, 1), dtype=np.float32)
    before, day = slice(max(then - 4 * WEEK, 0), then), np.arange(past)
    around = (np.abs(then + np.arange(calendar.ahead)[:, None] - day) <= WEEK).astype(np.float32)
    level = ratio(demand[before].sum(axis=0), exposure[before].sum(axis=0))
    sold, due = ((around @ each).reshape(-1, *shape) for each in (demand * (level > 0), exposure * level))
    moves = []
    for others in ((1, 2), (2,), ()):
        top, bottom = (each.sum(axis=others, keepdims=True) + _SEASON_PRIOR for each in (sold, due))
        moves.append(np.clip(np.log(top / bottom), -0.3, 0.3))
    return np.exp(sum(trust * move for trust, move in zip(_SEASON_TRUST, moves, strict=True))).reshape(len(sold), -1)


def _shared_excess(demand: Values, exposure: Values, shape: tuple[int, int]) -> Values:
    """(past, P) each product's excess over the weeks around, on days when most products stood out together.

    One product alone was more likely on offer, which does not come back with the season.
    """
    due = ratio(moving_sum(demand, _REACH), moving_sum(exposure, _REACH)) * exposure
    # A series counts for no more than its noise allows, and one bulk sale for little.
    weight = 1 / (1 + 0.06 * due)
    gain = np.minimum(demand - due, 2 * due + 3) * weight
    top, bottom = (np.einsum("dnp->dp", each.reshape(-1, *shape)) for each in (gain, due * weight))
    # One series alone is no crowd.
    crowd = max(int(demand.any(axis=0).sum()) - 1, 0)
    excess = top / (bottom + 100) * crowd / (crowd + 2)
    carried = bottom.any(axis=0)
    together = np.abs(np.median(excess[:, carried], axis=1)) if carried.any() else np.zeros(len(excess))
    return excess * np.clip(together / (_STANDS_OUT * np.median(together) + TINY) - 1, 0, 1)[:, None]


def _peaked(demand: Values, exposure: Values, sources: Indices) -> Indices:
    """The series that had a peak on one of the days `sources`."""
    near = slice(0, sources.max() + 2 * _REACH)
    usual = ratio(demand.sum(axis=0), exposure.sum(axis=0))
    return np.flatnonzero(_peaks(demand[near], usual * exposure[near])[sources].any(axis=0))


def _peaks(demand: Values, due: Values) -> Flags:
    """Days in a run of at least _PEAK_DAYS that are each far above what was due."""
    high = (demand > _PEAK_RATIO * due) & (demand > due + 3 * np.sqrt(due) + 2) & (due > 0)
    reach = _PEAK_DAYS // 2
    return moving_sum((moving_sum(high.astype(np.float32), reach) == _PEAK_DAYS).astype(np.float32), reach) > 0


def _own_peak(calendar: Calendar, rows: Indices, demand: Values, exposure: Values) -> Values:
    """One series' factor on each day: last year's peak, and its return on `rows`. Peaks at other times cost trust."""
    sources, seen = calendar.year_ago[rows], exposure > 0
    rate, near = ratio(demand, exposure), slice(0, sources.max() + 3 * _REACH)
    then, now = (max(float(np.median(each)), 0.5) for each in (rate[near][seen[near]], rate[seen][-56:]))
    peaks = _peaks(demand, then * exposure)
    excess = np.where(peaks, rate / then - 1, 0)
    # A peak may keep its date or its weekday, which lie a day apart.
    either = excess[[sources, np.maximum(sources - 1, 0)]]
    due = either.mean(axis=0)
    strongest = sources[due.argmax()]
    season = slice(max(strongest - _REACH, 0), min(strongest + _REACH, calendar.past))
    trust = _TRUST * (peaks[season].sum() / max(peaks[: rows[0]].sum(), 1)) ** 2
    # Once it is due, this year's days tell whether it has come.
    begun = rows[rows < calendar.past]
    witness = either.min(axis=0)[: len(begun)] * seen[begun]
    prior = due.max() ** 2 / 2 + TINY
    trust = (witness @ (rate[begun] / now - 1) + min(trust, _TRUST) * prior) / (witness @ witness + prior)
    factor = np.ones(len(calendar.ordinal))
    factor[season] += excess[season]
    factor[rows] = 1 + np.clip(trust, 0, 1.2) * due
    return factor
