"""Days on which a store does not trade: those declared, and those that its sales give away."""

import numpy as np

from service.forecast.arrays import Flags, Values, ratio
from service.forecast.calendar import HOLIDAY, SUNDAY, WEEK, Calendar
from service.forecast.history import History

_BUSY_UNITS = 5  # a store that sells this much on nine trading days in ten does not sell nothing by chance
_LONGEST_BREAK = 28  # days without a sale; beyond that, demand has gone


def closed_days(history: History, calendar: Calendar, store_sales: Values, telling: Flags) -> Flags:
    """(days, N), past and future. `telling` marks the store days that were reported with goods on a shelf."""
    closed = _declared(history, calendar)
    past = calendar.past
    closed[:past] &= store_sales <= 0
    shut = _shut(calendar, store_sales, telling & ~closed[:past])
    run = _run_lengths(shut)
    closed[:past] |= shut & (run <= _LONGEST_BREAK)
    # A break of a week or more says nothing about weekdays or holidays.
    closed[past:] |= _habits(calendar, shut & (run < WEEK), telling & (run < WEEK))
    return closed


def _declared(history: History, calendar: Calendar) -> Flags:
    closed = np.zeros((len(calendar.ordinal), history.sales.shape[0]), dtype=bool)
    if history.closed_weekdays is not None:
        closed |= history.closed_weekdays.T[calendar.weekday]
    for retailer, day in history.closed_dates:
        if 0 <= (row := calendar.row(day)) < len(closed):
            closed[row, retailer] = True
    return closed


def _shut(calendar: Calendar, store_sales: Values, telling: Flags) -> Flags:
    """Days without any sale, at stores where that is no accident of slow or lumpy trade."""
    blank, trading = telling & (store_sales <= 0), store_sales > 0
    busy = (trading & (store_sales < _BUSY_UNITS)).sum(axis=0) <= 0.1 * trading.sum(axis=0)
    members = calendar.phase_members()
    blanks, days = members @ (blank & (_run_lengths(blank) < WEEK)), members @ telling
    # Opening hours that changed leave one or two weekdays partly blank; chance leaves most of them so.
    erratic = (blanks > 0.1 * days) & (blanks < 0.9 * days)
    return blank & busy & trading.any(axis=0) & (erratic.sum(axis=0) <= calendar.cycle // 3)


def _run_lengths(flags: Flags) -> Values:
    """For each flagged day, the length of the unbroken run of flagged days that holds it."""
    day = np.arange(len(flags), dtype=np.float32)[:, None]
    before = np.maximum.accumulate(np.where(flags, -1, day), axis=0)
    after = np.minimum.accumulate(np.where(flags, len(flags), day)[::-1], axis=0)[::-1]
    return np.maximum(after - before - 1, 0)


def _habits(calendar: Calendar, shut: Flags, telling: Flags) -> Flags:
    """(ahead, N): closed as on most of the latest days of that phase, on most holidays, or on this one last year."""
    past = calendar.past
    holidays = np.flatnonzero(calendar.kind[:past] == HOLIDAY)
    by_phase = np.array([_lately(shut[rows > 0], telling[rows > 0]) for rows in calendar.phase_members()])
    witnessed = telling[holidays].sum(axis=0)
    rests_on_sunday = by_phase[SUNDAY] if calendar.cycle == WEEK else False
    on_holidays = (ratio(shut[holidays].sum(axis=0), witnessed) > 0.75) & (witnessed + 2 * rests_on_sunday >= 3)
    closed = by_phase[calendar.phase[past:]]
    for day in np.flatnonzero(calendar.kind[past:] == HOLIDAY):
        closed[day] |= on_holidays
        if (then := calendar.year_ago[past + day]) in holidays:
            closed[day] |= shut[then] & ~by_phase[calendar.phase[then]]
    return closed


def _lately(shut: Flags, telling: Flags) -> Flags:
    """Shut on at least two of the last three telling days, the last of them included."""
    age = np.cumsum(telling[::-1], axis=0)[::-1]
    return ((shut & (age <= 3)).sum(axis=0) >= 2) & (shut & (age == 1)).any(axis=0)
