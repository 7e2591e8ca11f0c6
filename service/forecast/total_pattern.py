"""The weekly pattern of series that report totals, learnt from totals that cover different weekdays."""

import numpy as np

from service.forecast.arrays import TINY, Indices, Values, moving_sum, ratio
from service.forecast.calendar import ORDINARY, Calendar
from service.forecast.noise import USUAL_CORRELATION
from service.forecast.observations import Observations

# How far a weekday's index is expected to stray from the level above it: depot, product, store, series.
_SPREADS = (0.22, 0.07, 0.17, 0.08)
_SPREAD_WITNESSES = 15  # well measured figures that it takes to move a spread halfway
_DAY_NOISE = 0.22
_LEVEL_REACH = 35  # days either side


def profile_from_totals(
    observed: Observations, calendar: Calendar, usual: Values, events: Values
) -> tuple[Values, Values]:
    """The (cycle, M) profile with that of such series refitted, and (M,) the error that is left in it.

    `usual` is the profile by daily reports, and `events` the rest of the index.
    """
    chosen = np.flatnonzero(observed.by_totals)
    profile, doubt = usual.copy(), np.zeros(usual.shape[1], dtype=np.float32)
    if not len(chosen) or calendar.cycle == 1:
        return profile, doubt
    start = usual[:, chosen].T.astype(np.float64)
    spreads = np.array(_SPREADS)
    if (observed.daily.sum(axis=0)[~observed.by_totals] >= 2 * calendar.cycle).any():
        spreads[0] *= 0.3  # the daily reporters have shown the depot's pattern
    stores, products = np.divmod(chosen, observed.shape[1])
    groups = [np.zeros_like(chosen), products, stores, np.arange(len(chosen))]
    fitted, variance = _pooled(*_normal_equations(observed, calendar, start, events), groups, spreads)
    profile[:, chosen], doubt[chosen] = np.maximum(start + fitted, 0.05).T, np.sqrt(variance)
    return profile, doubt


def _normal_equations(
    observed: Observations, calendar: Calendar, start: Values, events: Values
) -> tuple[Values, Values]:
    """For each such series, those of its totals' excess regressed on how much of each phase they hold."""
    totals, chosen, cycle = observed.totals, observed.by_totals, calendar.cycle
    # A day's own figure is a total too.
    days, series = np.nonzero(observed.daily & chosen)
    owner = np.concatenate([totals.owner, len(totals) + np.arange(len(days))])
    days, series = np.concatenate([totals.cells[0], days]), np.concatenate([totals.cells[1], series])
    kept = chosen[series]
    days, series = days[kept], series[kept]
    _, first, owner = np.unique(owner[kept], return_index=True, return_inverse=True)
    column = (np.cumsum(chosen) - 1)[series]
    units, length, whose = np.bincount(owner, observed.demand[days, series]), np.bincount(owner), column[first]

    exposure = (events[: calendar.past] * observed.seen)[:, chosen]
    level = ratio(moving_sum(observed.demand[:, chosen], _LEVEL_REACH), moving_sum(exposure, _LEVEL_REACH))
    size = np.bincount(owner, (level * exposure)[days, column])
    # Every day of a total counts the same, or a trend or an offer would pass for a weekday.
    by_phase = np.bincount(owner * cycle + calendar.phase[days], (size / length)[owner], len(units) * cycle)
    terms = by_phase.reshape(-1, cycle).astype(np.float64)
    variance = size + (_DAY_NOISE * size) ** 2 * (1 + USUAL_CORRELATION * (length - 1)) / length
    weight = (np.bincount(owner, calendar.kind[days] != ORDINARY) == 0) / (variance + TINY)
    excess = np.clip(units - (terms * start[whose]).sum(axis=1), -size, 2 * size)
    # The level is free, so only the phases' departures from an even share count.
    terms = terms - size[:, None] / cycle
    information = np.stack([_by(whose, terms * (weight * term)[:, None], len(start)) for term in terms.T], axis=1)
    return information, _by(whose, terms * (weight * excess)[:, None], len(start))


def _pooled(information: Values, pull: Values, groups: list[Indices], spreads: Values) -> tuple[Values, Values]:
    """Ridge regression with an effect for each group, by backfitting: (series, cycle) effects, (series,) variance.

    The groups' spreads are re-estimated on the way, by MacKay's rule.
    """
    count, cycle = pull.shape
    effects = [np.zeros((group.max() + 1, cycle)) for group in groups]
    known = [_by(group, information.reshape(count, -1), group.max() + 1).reshape(-1, cycle, cycle) for group in groups]
    fitted, left, variances = np.zeros_like(pull), np.zeros((len(groups), count)), spreads**2
    for _ in range(6):
        for level, (group, effect) in enumerate(zip(groups, effects, strict=True)):
            fitted -= effect[group]
            rest = pull - (information @ fitted[:, :, None])[:, :, 0]
            covariance = np.linalg.inv(known[level] + np.eye(cycle) / variances[level])
            effect[:] = (covariance @ _by(group, rest, len(effect))[:, :, None])[:, :, 0]
            fitted += effect[group]
            trace = np.trace(covariance, axis1=1, axis2=2)
            left[level] = (trace[group] - variances[level]) / (cycle - 1)
            measured = (cycle - trace / variances[level]).sum()
            prior = _SPREAD_WITNESSES * spreads[level] ** 2
            variances[level] = ((effect**2).sum() + prior) / (measured + _SPREAD_WITNESSES)
    return fitted, np.maximum(left.sum(axis=0), 0)


def _by(group: Indices, rows: Values, count: int) -> Values:
    """(count, columns) sums of the rows by group."""
    return np.column_stack([np.bincount(group, column, count) for column in rows.T])
