"""Input: uploading a file, closing a day, and what was rejected or is held."""

import datetime as dt
import json
import uuid
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from schemas.events import Event, ShelfEvent, parse_event
from service.console.briefing import MOST_HELD_GROUPS, MOST_WAITING
from service.console.site import Form, Site, read_field, redirect
from service.console.views.listing import page_of
from service.console.views.names import Names
from service.core.queries.held import HeldGroup, held_groups
from service.errors import NotFound
from service.runtime.protocol import NO_HINTS, Hints, Receipt, Waiting

REJECTIONS_A_PAGE = 25
HELD_GROUPS_SHOWN = 50
IDS, DATE = TypeAdapter(list[str]), TypeAdapter(dt.date)
HELD = TypeAdapter(tuple[Literal["retailer", "product", "unit"], str, str | None])


async def _body(request: Request) -> bytes:
    return await request.body()


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/input")
    def overview(request: Request, depot: str = "", number: int = 1) -> Response:
        return _page(site, request, depot, number=number)

    @router.post("/console/upload")
    def upload(request: Request, data: Annotated[bytes, Depends(_body)], name: str, depot: str = "") -> Response:
        receipt = site.runtime.submit(data, name[:200], _hints(request.query_params) or NO_HINTS)
        return _page(site, request, depot, receipt=receipt, subject=name[:200])

    @router.post("/console/retry")
    def retry(request: Request, form: Form, depot: str = "") -> Response:
        corrected = form["corrected"].encode() if form.get("corrected", "").strip() else None
        receipt = site.runtime.retry(form.get("retry", ""), corrected, _hints(form))
        return _page(site, request, depot, receipt=receipt, subject="Retry")

    @router.post("/console/dismiss")
    def dismiss(form: Form, depot: str = "") -> Response:
        for rejection_id in read_field(IDS, form.get("ids", "")):
            with suppress(NotFound):
                site.runtime.dismiss(rejection_id)
        return redirect("input", depot=depot)

    @router.post("/console/held")
    def settle_held(request: Request, form: Form, depot: str) -> Response:
        kind, code, partner = read_field(HELD, form.get("group", ""))
        try:
            if "drop" in form:
                event = _event("drop_held", depot, kind=kind, code=code, partner=partner)
            else:
                names, typed = Names(site.runtime.network(depot)), form.get("meant", "")
                meant = names.find_retailer(typed) if kind == "retailer" else names.find_product(typed)
                units = form.get("units", "") if kind == "unit" else None
                event = _event("match", depot, kind=kind, code=code, to=meant, partner=partner, units=units)
        except InputError as error:
            return _page(site, request, depot, 400, problem=str(error))
        receipt = site.runtime.submit_events([event], "console")
        if receipt.rejected:
            return _page(site, request, depot, 400, problem=receipt.rejected[0].reason)
        return redirect("input", depot=depot)

    @router.post("/console/close")
    def close_day(request: Request, form: Form, depot: str) -> Response:
        site.runtime.network(depot)
        day = read_field(DATE, json.dumps(form.get("date")))
        receipt = site.runtime.submit_events([_event("close_day", depot, date=day)], "console")
        if receipt.rejected:
            site.runtime.dismiss(receipt.rejected[0].id)
            raise InputError("", receipt.rejected[0].reason)
        return redirect(depot=depot, awaited=day + dt.timedelta(days=1))


def _page(
    site: Site,
    request: Request,
    depot: str,
    status: int = 200,
    number: int = 1,
    receipt: Receipt | None = None,
    subject: str = "",
    problem: str = "",
) -> Response:
    depots = site.runtime.depots()
    chosen = depot or (depots[0] if len(depots) == 1 else None)
    held: list[HeldGroup] = []
    if chosen:
        with site.runtime.reading(chosen) as state:
            held = held_groups(state.state, MOST_HELD_GROUPS)
    shown: dict[str, Any] = {
        "listing": page_of(site.rejections(chosen), number, REJECTIONS_A_PAGE),
        "held": page_of(held, 1, HELD_GROUPS_SHOWN),
        "without_depot": Counter(map(_cause, site.runtime.waiting(MOST_WAITING))).most_common(HELD_GROUPS_SHOWN),
        "zone": site.runtime.network(chosen).depot.zone if chosen else dt.UTC,
    }
    return site.page(request, "input.html", chosen, status, receipt=receipt, subject=subject, problem=problem, **shown)


def _hints(fields: Mapping[str, str]) -> Hints | None:
    hints = Hints.of(fields.items())
    return hints if hints.given() else None


def _cause(waiting: Waiting) -> tuple[str, str | None, str | None]:
    """Why a line has no depot, with the retailer's code and the partner if an alias would settle it."""
    event = waiting.event
    return (
        (waiting.reason, event.retailer, event.partner)
        if isinstance(event, ShelfEvent)
        else (waiting.reason, None, None)
    )


def _event(type: str, depot: str, **fields: object) -> Event:
    return parse_event({"type": type, "id": f"console/{uuid.uuid4()}", "depot": depot, **fields})
