"""Closing a day, with a question first if the date or the data look wrong."""

import datetime as dt

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from schemas.fields import Date
from service.console.sending import new_event, send
from service.console.site import Form, Site, read_field, redirect
from service.console.views.close_check import close_doubts
from service.console.views.pending import held_lines
from service.console.wording import count, long_day, sentence
from service.core.depot.closing import day_of
from service.core.depot.state import State

DAY = dt.timedelta(days=1)
_DATE = TypeAdapter(dict[str, Date])


def add_routes(router: APIRouter, site: Site) -> None:
    @router.post("/console/close")
    def close_day(request: Request, form: Form, depot: str) -> Response:
        day, is_sure = read_field(_DATE, {"date": form.get("date", "")})["date"], "sure" in form
        with site.runtime.reading(depot) as found:
            is_open, is_newest = found.state.calendar.may_follow(day.toordinal()), day == found.closed_through
            doubts = close_doubts(found.state, day, today_at(site, depot)) if is_open and not is_sure else []
        if is_open and not is_sure:
            doubts += _unsettled(site, depot, day)
        problem = "" if is_open or is_newest else f"A later day than {long_day(day)} is closed already."
        if is_open and not doubts:
            try:
                send(site.runtime, [new_event("close_day", depot, date=day, resume=is_sure)], f"Close {long_day(day)}")
                return redirect(depot=depot, awaited=day + DAY)
            except InputError as error:
                doubts, problem = ([], sentence(error.cause)) if is_sure else ([_without_advice(error.cause)], "")
        shown = {"day": day, "doubts": doubts, "problem": problem} | closing_state(site, depot)
        return site.page(request, "closing.html", depot, 400 if problem else 200, **shown)


def today_at(site: Site, depot: str) -> dt.date:
    return site.now().astimezone(site.runtime.network(depot).depot.zone).date()


def closing_state(site: Site, depot: str) -> dict[str, object]:
    """What `close_day.html` shows, and the batch or event whose withdrawal reopens the last closed day."""
    today = today_at(site, depot)
    with site.runtime.reading(depot) as found:
        state, closed = found.state, found.closed_through
        reported = [
            day for day in state.ledger.lines_by_day() if day <= min(state.last_counted_day(), today.toordinal())
        ]
        newest = dt.date.fromordinal(max(reported)) if reported else today - DAY
        return {
            "closed_through": closed,
            "day_to_close": max(newest, closed + DAY) if closed else newest,
            "has_reports": bool(reported),
            "last_close": _last_close(state),
        }


def _last_close(state: State) -> str | None:
    closes = (one for one in reversed(state.commands) if one.type == "close_day" and one.stands)
    return next((one.id for one in closes if day_of(one) == state.calendar.closed), None)


def _unsettled(site: Site, depot: str, day: dt.date) -> list[str]:
    """Only what is recent: old leftovers must not make every close ask."""
    rejected = sum(one.at > site.now() - DAY for one in site.rejections(depot))
    held = sum(group.lines for group in held_lines(site, depot) if (group.last_date or day) >= day)
    amounts = [f"{count(lines, 'line')} {fate}" for lines, fate in ((rejected, "rejected"), (held, "held")) if lines]
    return [f"Some input does not count yet: {', '.join(amounts)}."] if amounts else []


def _without_advice(cause: str) -> str:
    """The advice is for programs; here a button does the same."""
    return sentence(cause.partition("; if ")[0])
