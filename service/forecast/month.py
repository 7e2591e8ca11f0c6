"""Days of the month, such as paydays, on which demand differs month after month."""

import numpy as np

from service.forecast.arrays import Values, moving_sum, ratio, shrink
from service.forecast.calendar import ORDINARY, Calendar

_LEAST_DAYS = 56
_HALF_MONTH = 15


def month_index(calendar: Calendar, demand: Values, exposure: Values, shape: tuple[int, int]) -> Values:
    """(past + ahead, M) the factor on each day's demand. `exposure` is the index without it, 0 on unseen days."""
    past, month_day = calendar.past, calendar.month_day
    factor = np.ones((month_day.max() + 1, *shape), dtype=np.float32)
    if past >= _LEAST_DAYS:
        exposure = exposure * (calendar.kind[:past] == ORDINARY)[:, None]
        demand = demand * (exposure > 0)
        level = ratio(moving_sum(demand, _HALF_MONTH), moving_sum(exposure, _HALF_MONTH))
        sold, due = demand.reshape(past, *shape), (level * exposure).reshape(past, *shape)
        members = (month_day[:past] == np.arange(len(factor))[:, None]).astype(np.float32)
        groups = ("dnp->d", "dnp->dp", "dnp->dn", "dnp->dnp") if min(shape) > 1 else ("dnp->d", "dnp->dnp")
        for group in groups[: 1 if shape == (1, 1) else None]:
            sums = (np.einsum(group, each).reshape(past, -1) for each in (sold, due))
            step = _recurring(members, *sums).reshape(
                -1, shape[0] if "n" in group[5:] else 1, shape[1] if "p" in group[5:] else 1
            )
            factor *= step
            due *= step[month_day[:past]]
    return factor.reshape(len(factor), -1)[month_day]


def _recurring(members: Values, sold: Values, due: Values) -> Values:
    """(days of a month, groups) the factor that stands out from the day-to-day scatter, and from its own."""
    counted = (due > 0.01).astype(np.float32)
    excess = (sold - due) * counted / np.maximum(due, np.float32(0.01))
    days = members @ counted
    mean = ratio(members @ excess, days)
    scatter = np.maximum(members @ excess**2 - days * mean**2, 0)
    pooled = ratio(scatter.sum(axis=0), np.maximum(days - 1, 0).sum(axis=0)) + 1e-4
    # One wild day raises its date's mean and scatter alike, and so never counts as a habit.
    variance = np.maximum(pooled, scatter / np.maximum(days - 1, 1))
    return np.maximum(1 + shrink(mean, (days - 1).clip(0) / variance), 0.05).astype(np.float32)
