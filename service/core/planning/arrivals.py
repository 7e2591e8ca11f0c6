"""When a retailer's next goods can come: how far into its trading day, and how long after the horizon."""

import datetime as dt

import numpy as np

from schemas.fields import WEEKDAYS, minutes_of
from schemas.network import Network
from service.core.planning.windows import delivery_days, depot_is_open, first_departure
from service.core.stock.grid import ShelfGrid, weekday_flags
from solvers.model.arrays import Flags, Floats, Ints, Paths
from solvers.model.problem import NO_ROAD, Problem

FURTHEST_DAY = 92  # of a gap between deliveries that is stocked up for
_ROUND_MINUTES = 240  # a stop is expected within this long of the earliest arrival


def sold_before(grid: ShelfGrid, problem: Problem) -> Floats | None:
    """(N, 2): the share of a day's sales made before the earliest and before the likely arrival; None if nil."""
    if not (grid.size and problem.fleet.num_types):
        return None
    rows, first = np.arange(grid.shape[0]), problem.deliverable.argmax(axis=1)
    opens, closes = problem.spans[rows, first].T
    earliest = np.maximum(opens, problem.fleet.shift[:, 0].min() + problem.duration[0, 1:] % NO_ROAD)
    likely = earliest + np.clip(closes - earliest, 0, _ROUND_MINUTES * min(grid.shape[0] - 1, 8) / 8) / 2
    start = minutes_of(first_departure(grid.network))
    shares = [grid.share_sold_before_arrival(rows * grid.shape[1], 60 * (start + at)) for at in (earliest, likely)]
    both = np.column_stack(shares) * problem.deliverable.any(axis=1, keepdims=True)
    return both if both.any() else None


def possible_days(network: Network, first_date: dt.date) -> Flags:
    """(N, FURTHEST_DAY): the days from `first_date` on which the calendars let a truck call."""
    dates = [first_date + dt.timedelta(days=ahead) for ahead in range(FURTHEST_DAY)]
    window_days = [
        [day for window in windows for day in window.days or WEEKDAYS] if (windows := r.all_windows) else WEEKDAYS
        for r in network.retailers
    ]
    possible: Flags = delivery_days(network, dates) & np.array([depot_is_open(network, date) for date in dates])
    possible &= weekday_flags(window_days)[:, [date.weekday() for date in dates]]
    return possible


def gaps(grid: ShelfGrid, first_date: dt.date) -> tuple[Ints, Ints]:
    """(N,) each: the horizon's last possible day of delivery, and the next after it, as days from `first_date`.

    The next is the horizon's end unless the gap is longer than the horizon, since no later plan would see all of it.
    """
    network, days = grid.network, grid.network.planning.horizon_days
    possible = possible_days(network, first_date)
    last = days - 1 - possible[:, days - 1 :: -1].argmax(axis=1)
    following = np.where(possible[:, days:].any(axis=1), days + possible[:, days:].argmax(axis=1), FURTHEST_DAY)
    long = possible[:, :days].any(axis=1) & (following - last > days)
    if long.any() and grid.size:
        # A retailer that is closed for the rest of its gap needs no forecast for it.
        sells = np.array(
            [grid.is_open(first_date.toordinal() + day)[:: grid.shape[1]] for day in range(FURTHEST_DAY)]
        ).T
        ahead = np.arange(FURTHEST_DAY)
        following = np.maximum(((ahead + 1) * (sells & (ahead < following[:, None]))).max(axis=1), days)
    return last, np.where(long, following, days)


def demand_after(problem: Problem, paths: Paths, last: Ints, following: Ints) -> Paths | None:
    """(N, P, S): of demand `paths`, what comes in the gaps after the horizon while goods from `last` still keep."""
    days = np.arange(problem.num_days, paths.shape[2])
    if not days.size:
        return None
    keeps = np.where(problem.shelf_life > 0, problem.shelf_life, FURTHEST_DAY)
    counted = days < np.minimum(following[:, None], last[:, None] + keeps)[:, :, None]
    counted &= (problem.full_shelf > 0)[:, :, None]
    total: Paths = np.einsum("npts,npt->nps", paths[:, :, problem.num_days :], counted.astype(np.float32))
    return total
