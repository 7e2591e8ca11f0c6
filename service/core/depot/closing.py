"""Closing a day, asking for a revision, and taking either back."""

import datetime as dt
from dataclasses import replace

import numpy as np

from schemas.events import CloseDay, Overrides, Replan, SkipRevisions
from service.core.depot.commands import Arrival, Command
from service.core.depot.replanning import require_sensible
from service.core.depot.request import PlanRequest
from service.core.depot.state import State
from service.core.ledger.calendar import first_kept_day
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import ASSUMED, ORDER, THOUSANDTHS, TILL
from service.core.ledger.outcome import APPLIED, DUPLICATE, Outcome, Rejected
from service.core.stock.grid import ShelfGrid

TRACED_DAYS = 7  # closed days whose statements are kept however many they are
TRACED_ORDER_DAYS = 62  # a new order is compared with all that are not settled


def close(state: State, event: CloseDay, arrival: Arrival) -> Outcome:
    calendar, day, network = state.calendar, event.date.toordinal(), state.network
    assert network is not None
    if day in calendar.closed_days:
        return DUPLICATE
    reported = state.ledger.lines_by_day()
    newest = None if calendar.may_follow(day) else _close_of(state, calendar.closed)
    calendar.require_believable(event, reported, f"; if that was a slip, withdraw {newest.id!r}" if newest else "")
    doubt = None if event.by_clock or event.resume else calendar.doubt(day, reported)
    if day < calendar.closed:
        _forget_closes_after(state, day)
    was_closed = calendar.closed if calendar.anchored else 0
    calendar.close(day, has_reports=_has_reports(reported, day))
    if arrival.origin.untraced:
        state.firm_close = day
        _settle(state, TILL, range(was_closed - TRACED_DAYS + 1, day - TRACED_DAYS + 1))
    else:
        _settle(state, ORDER, range(min(day, max(reported, default=0)) - TRACED_ORDER_DAYS))
        state.statements.settle_oldest(min(day, max(reported, default=0)) - TRACED_DAYS + 1)
    state.statements.seal()
    if state.has_new_shelves and calendar.anchored:
        _assume_full_shelves(state, day)
    tomorrow = event.date + dt.timedelta(days=1)
    _ask(state, PlanRequest(network, state.ledger, tomorrow, _next_revision(state, day + 1), event.id, state.position))
    if doubt is None:
        return APPLIED
    return APPLIED._replace(
        warnings=(f"{event.date} is closed, but {doubt}. If that is a slip, withdraw {event.id!r}",)
    )


def replan(state: State, event: Replan, _: Arrival) -> Outcome:
    _ask(state, revision_request(state, event, state.position))
    return APPLIED


def revision_request(state: State, event: Replan, position: int) -> PlanRequest:
    """Raises Rejected. Changes nothing."""
    if state.network is None or not state.calendar.closed:
        raise Rejected(f"there is no plan for {event.date}: no day has been closed")
    day = state.calendar.closed + 1
    if event.date.toordinal() != day:
        raise Rejected(f"only the newest plan, for {dt.date.fromordinal(day)}, can be revised")
    if event.base_revision not in (None, revision := state.revisions.get(day, 0)):
        raise Rejected(f"the plan is at revision {revision}, not {event.base_revision}; look at it again")
    require_sensible(state.network, event.overrides or Overrides(), event.routes or ())
    overrides = state.overrides if event.overrides is None else event.overrides
    revision = _next_revision(state, day)
    return PlanRequest(state.network, state.ledger, event.date, revision, event.id, position, overrides, event)


def skip_revisions(state: State, event: SkipRevisions, _: Arrival) -> Outcome:
    first, through = state.first_revision
    state.first_revision = max(first, event.first), max(through, event.through.toordinal())
    due, state.due, overrides = state.due, [], state.overrides
    for request in reversed(due):
        state.revisions[request.date.toordinal()] = request.revision - 1
    for request in due:
        _ask(state, replace(request, revision=_next_revision(state, request.date.toordinal())))
    state.overrides = overrides
    return APPLIED


def _ask(state: State, request: PlanRequest) -> None:
    state.due.append(request)
    state.revisions[request.date.toordinal()], state.overrides = request.revision, request.overrides


def _next_revision(state: State, day: int) -> int:
    first, through = state.first_revision
    return max(state.revisions.get(day, 0) + 1, first if day <= through else 1)


def _has_reports(reported: dict[int, int], day: int) -> bool:
    return any(abs(day - near) <= 366 for near in reported)


def _settle(state: State, kind: int, days: range) -> None:
    for key, page in list(state.statements.pages.items()):
        if key[0] == kind and key[1] in days and page.length > page.held.total():
            state.statements.settle(key)


def _assume_full_shelves(state: State, day: int) -> None:
    assert state.network is not None
    grid = ShelfGrid(state.network, state.ledger)
    sizes = grid.shelf.astype(np.int64) * THOUSANDTHS
    figures = np.column_stack([grid.shelf_numbers, np.zeros_like(sizes), sizes])
    state.statements.assume(day, DayFigures.summing(figures[sizes > 0]))
    state.has_new_shelves = False


def day_of(command: Command) -> int:
    """Of a close or a replan."""
    event = command.event()
    assert isinstance(event, CloseDay | Replan)
    return event.date.toordinal()


def _closes(state: State) -> list[Command]:
    return [command for command in state.commands if command.type == "close_day" and command.stands]


def _close_of(state: State, day: int) -> Command | None:
    return next((command for command in reversed(_closes(state)) if day_of(command) == day), None)


def _forget_closes_after(state: State, day: int) -> None:
    """A close far ahead that no report vouched for gives way to an earlier one."""
    for command in _closes(state):
        if day_of(command) > day:
            command.withdrawn = state.position
    state.firm_close = min(state.firm_close, day)


def require_reopenable(state: State, leaving: list[Command]) -> None:
    """Raises Rejected if without these closes the history would begin among days that are forgotten."""
    gone = {id(command) for command in leaving}
    closed = max([state.firm_close, *(day_of(command) for command in _closes(state) if id(command) not in gone)])
    forgotten = state.statements.forgotten_through
    if closed < state.calendar.closed and forgotten and (not closed or first_kept_day(closed) <= forgotten):
        raise Rejected(
            f"target: it closed days that cannot be reopened, as the reports through {dt.date.fromordinal(forgotten)} "
            "have been forgotten since"
        )


def reopen(state: State, withdrawn: list[Command]) -> list[str]:
    """Bring the calendar in line with the closes that stand. Returns what the sender should know."""
    calendar, standing = state.calendar, {day_of(command) for command in _closes(state)}
    closed = max([state.firm_close, *standing])
    earlier = sorted({day for command in withdrawn if (day := day_of(command)) < closed} - standing)
    warnings = [f"{_date(day)} stays closed and its plan counts, since later days are closed" for day in earlier[-1:]]
    if closed >= calendar.closed:
        return warnings
    voided = sorted(day for day in state.revisions if closed + 1 < day <= calendar.closed + 1)
    state.void_days = state.void_days | dict.fromkeys(voided, state.position)
    has_reports = calendar.anchored and _has_reports(state.statements.lines_by_day(), closed)
    days = {day for day in calendar.closed_days if day <= closed} | standing
    calendar.reopen(days, closed, has_reports)
    assumed = [key for key in state.statements.pages if key[0] == ASSUMED and key[1] > closed]
    state.statements.drop(assumed)
    state.has_new_shelves |= bool(assumed)
    restore_overrides(state)
    return [
        *warnings,
        f"the plan for {_date(voided[-1])} stays published, but is not assumed delivered; tell whoever has it. "
        "Closing its day again publishes a new revision",
    ]


def restore_overrides(state: State) -> None:
    """Those of the newest day's last replan that stands."""
    day, state.overrides = state.calendar.closed + 1, None
    for command in state.commands:
        if command.type == "replan" and command.stands and command.position > state.void_days.get(day, 0):
            event = command.event()
            if isinstance(event, Replan) and event.date.toordinal() == day and event.overrides is not None:
                state.overrides = event.overrides


def _date(day: int) -> dt.date:
    return dt.date.fromordinal(day)
