"""Why closing a day may be a slip."""

import datetime as dt
from statistics import median

import numpy as np

from service.console.wording import count, long_day
from service.core.depot.state import State
from service.core.ledger.ledger import COUNT, PRODUCT_BITS, SALES, TILL

DAYS_COMPARED = 14
LEAST_SHARE_REPORTING = 0.7  # of the stores that usually do


def close_doubts(state: State, day: dt.date, today: dt.date) -> list[str]:
    """Sentences, for a day that is still open."""
    assert state.network is not None
    wanted, closed, date = day.toordinal(), state.calendar.closed, dt.date.fromordinal
    reported, doubts = state.ledger.lines_by_day(), []
    if not state.network.retailers or not any(trucks.count for trucks in state.network.fleet):
        doubts.append(
            f"The depot has no {'trucks' if state.network.retailers else 'stores'}, so the plan will be empty."
        )
    if day > today:
        doubts.append(f"That day has not begun: at the depot it is {long_day(today)}.")
    if closed and wanted > closed + 1:
        doubts.append(f"It skips {count(wanted - closed - 1, 'day')} after {long_day(date(closed))}, the last closed.")
    if not reported:
        return [*doubts, "No sales or stock have been sent, so every shelf would be taken as full."]
    newest = max((known for known in reported if known <= max(today.toordinal(), wanted)), default=max(reported))
    if wanted not in reported:
        doubts.append(f"There are no reports for that day. The newest are for {long_day(date(newest))}.")
    elif newest > wanted + 1:
        doubts.append(f"There are reports up to {long_day(date(newest))}, which the plan would not use.")
    elif earlier := [
        _stores_reporting(state, known) for known in range(wanted - DAYS_COMPARED, wanted) if known in reported
    ]:
        stores, usual = _stores_reporting(state, wanted), round(median(earlier))
        if stores < LEAST_SHARE_REPORTING * usual:
            doubts.append(
                f"Only {count(stores, 'store has', 'stores have')} reported for that day; usually {usual:,} do."
            )
    kinds = {kind for (kind, _, _), figures in state.ledger.figures_by_day.items() if figures.length}
    if not closed and COUNT not in kinds:
        doubts.append("No stock has been counted, so every shelf would be taken as full.")
    if not closed and not kinds & {SALES, TILL}:
        doubts.append("No sales have been sent, so there is little to forecast from.")
    return doubts


def _stores_reporting(state: State, day: int) -> int:
    shelves = [
        figures.shelves()
        for (kind, last, _), figures in state.ledger.figures_by_day.items()
        if last == day and kind in (SALES, TILL, COUNT)
    ]
    return len(np.unique(np.concatenate(shelves) >> PRODUCT_BITS)) if shelves else 0
