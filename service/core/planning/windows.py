"""When trucks may leave and arrive, as minutes on each day's clock. That clock starts with the earliest shift.

The minutes are those that really pass, also on the night that the clocks change.
"""

import datetime as dt

import numpy as np

from schemas.fields import WEEKDAYS, minutes_of
from schemas.network import Network
from service.core.ledger.calendar import local_instant
from service.core.stock.grid import weekday_flags
from solvers.model.arrays import Flags, Floats

DAY = 1440
LONGEST_ROUND_TRIP = 3 * DAY  # to one retailer and back; a longer one comes from wrong coordinates or a wrong matrix
_DAYS_SEEN = 5  # calendar days of arrival for one day's trucks: the eve, the day itself and three more
_WAIT_FOR_WINDOW = 12 * 60  # the longest wait for one that opens after midnight, beyond any shift
_WAIT_FOR_DAY = 2 * 60  # the same for a retailer without windows, which takes trucks from midnight
_QUARTER = 15


def first_departure(network: Network) -> dt.time:
    starts = (trucks.shift[0] if trucks.shift else network.depot.departure for trucks in network.fleet)
    return min(starts, default=network.depot.departure)


def day_start(network: Network, date: dt.date) -> dt.datetime:
    """Minute 0 of that day's clock, in UTC."""
    return local_instant(network.depot, date, first_departure(network))


def shifts(network: Network, date: dt.date) -> Floats:
    """(K, 2): earliest departure and latest return."""
    start = day_start(network, date)

    def minute(clock: dt.time, days_later: int = 0) -> float:
        instant = local_instant(network.depot, date + dt.timedelta(days=days_later), clock)
        return max((instant - start).total_seconds() / 60, 0.0)

    ends = [
        (minute(trucks.shift[0]), minute(trucks.shift[1], trucks.shift[1] <= trucks.shift[0]))
        if trucks.shift
        else (minute(network.depot.departure), np.inf)
        for trucks in network.fleet
    ]
    return np.sort(np.array(ends, dtype=np.float64).reshape(-1, 2), axis=1)


def delivery_days(network: Network, dates: list[dt.date]) -> Flags:
    """(N, T): whether the retailer takes a truck that arrives on that date."""
    retailers = network.retailers
    weekly = weekday_flags([WEEKDAYS if r.delivery_days is None else r.delivery_days for r in retailers])
    weekly &= ~weekday_flags([retailer.closed_days for retailer in retailers])
    takes = weekly[:, [date.weekday() for date in dates]]
    for row, retailer in enumerate(retailers):
        if retailer.closed_dates:
            takes[row] &= [date not in retailer.closed_dates for date in dates]
    return takes


def depot_is_open(network: Network, date: dt.date) -> bool:
    return WEEKDAYS[date.weekday()] not in network.depot.closed_days and date not in network.depot.closed_dates


def arrival_windows(network: Network, dates: list[dt.date], minutes_out: Floats) -> tuple[Floats, Flags]:
    """(N, T, W, 2) windows for the trucks of each date, those not used at infinity; and (N, T), whether any is.

    `minutes_out` is the (N,) drive from the depot. Where closures leave no window, those that a forced stop could use
    are given.
    """
    calendar = [dates[0] + dt.timedelta(days=ahead - 1) for ahead in range(len(dates) + _DAYS_SEEN)]
    pieces, takes = _pieces(network, calendar), delivery_days(network, calendar)
    windows = regardless = _by_day(network, dates, pieces, minutes_out)
    if not takes.all():
        windows = _by_day(network, dates, np.where(takes[:, :, None, None], pieces, np.inf), minutes_out)
    has_any = np.isfinite(windows[:, :, 0, 0])
    windows = np.where(has_any[:, :, None, None], windows, regardless)
    return windows, has_any


def _pieces(network: Network, calendar: list[dt.date]) -> Floats:
    """(N, C, W, 2): the windows within each calendar day, in minutes since the first midnight in UTC."""
    listed = [retailer.all_windows for retailer in network.retailers]
    clocks = np.full((len(listed), max((len(windows or ()) for windows in listed), default=1) or 1, 2), np.inf)
    weekly = np.ones((*clocks.shape[:2], 7), dtype=np.bool_)
    clocks[:, 0] = 0, DAY
    for row, windows in enumerate(listed):
        for number, window in enumerate(windows or ()):
            closes = DAY if window.closes == dt.time(23, 59, 59) else minutes_of(window.closes)
            clocks[row, number] = minutes_of(window.opens), closes + DAY * (window.closes < window.opens)
            if window.days is not None:
                weekly[row, number] = [day in window.days for day in WEEKDAYS]
    opened = weekly[:, :, [date.weekday() for date in calendar]].transpose(0, 2, 1)
    local = np.where(opened[..., None], clocks[:, None], np.inf)
    pieces = np.where(np.isfinite(local), np.minimum(local, DAY), np.inf)
    if (overnight := np.isfinite(local[..., 1]) & (local[..., 1] > DAY)).any():
        after_midnight = np.where(overnight[..., None], np.maximum(local - DAY, 0), np.inf)
        pieces = np.concatenate([pieces, np.roll(after_midnight, 1, axis=1)], axis=2)
    pieces = pieces + DAY * np.arange(len(calendar))[:, None, None]
    midnight = dt.datetime.combine(calendar[0], dt.time(), network.depot.zone)
    quarters = (midnight + dt.timedelta(minutes=at) for at in range(0, DAY * len(calendar) + 1, _QUARTER))
    offsets = np.array([(quarter.utcoffset() or dt.timedelta()).total_seconds() / 60 for quarter in quarters])
    pieces -= offsets[np.where(np.isfinite(pieces), pieces, 0).astype(np.int64) // _QUARTER]
    return np.sort(pieces, axis=3)


def _by_day(network: Network, dates: list[dt.date], pieces: Floats, minutes_out: Floats) -> Floats:
    first_midnight = dt.datetime.combine(dates[0] - dt.timedelta(days=1), dt.time(), dt.UTC)
    any_time = np.array([retailer.window is None and retailer.windows is None for retailer in network.retailers])
    ends = shifts(network, dates[0])
    patience = minutes_out + ends[:, 0].max(initial=0) + np.where(any_time, _WAIT_FOR_DAY, _WAIT_FOR_WINDOW)
    to_midnight = DAY - minutes_of(first_departure(network))
    last_opening = np.maximum(patience, ends[np.isfinite(ends[:, 1]), 1].max(initial=to_midnight - 61))
    lasts = [np.inf if trucks.shift else trucks.max_minutes or np.inf for trucks in network.fleet]
    last_arrival = min(np.minimum(ends[:, 0] + lasts, ends[:, 1]).max(initial=0), LONGEST_ROUND_TRIP)
    days = []
    for day, date in enumerate(dates):
        start = (day_start(network, date) - first_midnight).total_seconds() / 60
        today = pieces[:, day + 1, :, 0] - start
        seen = _merged(
            pieces[:, day + 1 : day + _DAYS_SEEN].reshape(len(pieces), (_DAYS_SEEN - 1) * pieces.shape[2], 2)
        )
        seen -= start
        latest = np.maximum(last_opening, np.where(np.isfinite(today), today, 0).max(axis=1))
        seen[(seen[..., 1] < 0) | (seen[..., 0] > latest[:, None])] = np.inf
        seen[..., 1][seen[..., 1] >= last_arrival] = np.inf  # so that days which differ only out of reach are equal
        days.append(np.take_along_axis(np.maximum(seen, 0), seen[..., :1].argsort(axis=1), axis=1))
    return np.stack(days, axis=1)


def _merged(windows: Floats) -> Floats:
    """(N, W, 2), with those that touch or overlap made one."""
    windows = np.take_along_axis(windows, windows[..., :1].argsort(axis=1), axis=1)
    reach = np.maximum.accumulate(np.where(np.isfinite(windows[..., 1]), windows[..., 1], -np.inf), axis=1)
    joins = np.isfinite(windows[:, 1:, 0]) & (windows[:, 1:, 0] <= reach[:, :-1])
    for number in range(windows.shape[1] - 2, -1, -1):
        reach[:, number] = np.where(joins[:, number], reach[:, number + 1], reach[:, number])
    merged = np.stack([windows[..., 0], np.where(np.isfinite(windows[..., 0]), reach, np.inf)], axis=2)
    merged[:, 1:][joins] = np.inf
    return merged
