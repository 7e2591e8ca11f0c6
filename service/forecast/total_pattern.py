"""The weekly pattern of series that report totals, learnt from totals that cover different weekdays."""

import numpy as np

from service.forecast.arrays import TINY, Values, moving_sum, ratio
from service.forecast.calendar import ORDINARY, Calendar
from service.forecast.noise import USUAL_CORRELATION
from service.forecast.observations import Observations

# How far a weekday's index strays from the level above it: depot, product, store, series.
_SPREADS = (0.22, 0.07, 0.17, 0.08)
_DAY_NOISE = 0.25
_LEVEL_REACH = 35  # days either side


def profile_from_totals(
    observed: Observations, calendar: Calendar, usual: Values, events: Values
) -> tuple[Values, Values]:
    """The (cycle, M) profile with that of such series refitted, and (M,) the error that is left in it.

    `usual` is the profile by daily reports. Each total is regressed on how much of each phase it holds.
    """
    chosen, cycle, past = np.flatnonzero(observed.by_totals), calendar.cycle, calendar.past
    profile, doubt = usual.copy(), np.zeros(usual.shape[1], dtype=np.float32)
    if not len(chosen) or cycle == 1:
        return profile, doubt
    totals, column = observed.totals, np.cumsum(observed.by_totals) - 1
    # A day's own figure is a total too.
    days, series = np.nonzero(observed.daily & observed.by_totals)
    owner = np.concatenate([totals.owner, len(totals) + np.arange(len(days))])
    days, series = np.concatenate([totals.cells[0], days]), np.concatenate([totals.cells[1], series])
    days, series, owner = (each[observed.by_totals[series]] for each in (days, series, owner))
    _, first, owner = np.unique(owner, return_index=True, return_inverse=True)
    units, whose = np.bincount(owner, observed.demand[days, series]), column[series[first]]
    ordinary = np.bincount(owner, calendar.kind[days] != ORDINARY) == 0

    stores, products = np.divmod(chosen, observed.shape[1])
    lenders = observed.daily.sum(axis=0)[~observed.by_totals] >= 2 * cycle
    spreads = np.array(_SPREADS) * [0.3 if lenders.any() else 1, 1, 1, 1]
    groups = np.zeros_like(chosen), products, stores, np.arange(len(chosen))
    steps = [np.zeros((group.max() + 1, cycle)) for group in groups]
    start = usual[:, chosen].T.astype(np.float64)
    exposure, sold = (events[:past] * observed.seen)[:, chosen], moving_sum(observed.demand[:, chosen], _LEVEL_REACH)
    level = ratio(sold, moving_sum(exposure, _LEVEL_REACH))
    length = np.bincount(owner)
    # The same for every day of a total, or a trend or an offer would pass for a weekday.
    due = (np.bincount(owner, (level * exposure)[days, column[series]]) / length)[owner]
    terms = np.bincount(owner * cycle + calendar.phase[days], due, len(units) * cycle).reshape(-1, cycle)
    size = terms.sum(axis=1)
    weight = ordinary / (size + (_DAY_NOISE * size) ** 2 * (1 + USUAL_CORRELATION * (length - 1)) / length + TINY)
    # The level is free, so only the phases' departures from an even share count.
    excess = np.clip(units - (terms * start[whose]).sum(axis=1), -size, 2 * size)
    terms -= size[:, None] / cycle
    information = np.stack([_by(whose, terms * (weight * term)[:, None], len(chosen)) for term in terms.T], axis=1)
    pull = _by(whose, terms * (weight * excess)[:, None], len(chosen))
    fitted, left = np.zeros_like(start), np.zeros(len(chosen))
    for _ in range(6):
        left[:] = 0
        for group, step, spread in zip(groups, steps, spreads, strict=True):
            fitted -= step[group]
            rest = pull - (information @ fitted[:, :, None])[:, :, 0]
            known = _by(group, information.reshape(len(chosen), -1), len(step)).reshape(-1, cycle, cycle)
            covariance = np.linalg.inv(known + np.eye(cycle) / spread**2)
            step[:] = (covariance @ _by(group, rest, len(step))[:, :, None])[:, :, 0]
            fitted += step[group]
            left += (np.trace(covariance, axis1=1, axis2=2)[group] - spread**2) / (cycle - 1)
    profile[:, chosen], doubt[chosen] = np.maximum(start + fitted, 0.05).T, np.sqrt(np.maximum(left, 0))
    return profile, doubt


def _by(group: np.ndarray, rows: Values, count: int) -> Values:
    """(count, columns) sums of the rows by group."""
    return np.column_stack([np.bincount(group, column, count) for column in rows.T])
