"""Drivers' sheets, and what drivers record on them."""

import datetime as dt
import uuid
from collections import Counter

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse

from schemas.errors import InputError
from schemas.plan import Plan
from schemas.writers.spelling import digest
from service.console.site import Form, Site, link, read_units
from service.console.views import records
from service.console.views.names import Names
from service.console.views.sheets import sheets_of
from service.console.wording import long_day
from service.core.queries.receipts import Recorded, recorded
from service.core.queries.status import Call
from service.errors import NotFound


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/sheets")
    def sheets(
        request: Request, depot: str, date: dt.date, vehicle: str | None = None, revision: int | None = None
    ) -> Response:
        newest = site.runtime.plan(depot, date)
        plan = newest if revision is None else site.runtime.plan(depot, date, revision)
        shown = {
            "plan": plan,
            "viewed": date,
            "vehicle": vehicle,
            "newest": newest.revision,
            "sheets": sheets_of(only_truck(plan, vehicle), Names(site.runtime.network(depot))),
            "visits": Counter(stop.retailer for route in plan.routes for stop in route.stops),
            "recorded": _recorded(site, plan) if vehicle else {},
            "nonce": uuid.uuid4().hex,
            "stop_key": records.stop_key,
        }
        return site.page(request, "sheets.html", depot, **shown)

    @router.get("/console/revision")
    def newest_revision(depot: str, date: dt.date) -> Response:
        return PlainTextResponse(str(site.runtime.plan(depot, date).revision), headers={"Cache-Control": "no-store"})

    @router.post("/console/record")
    def record(form: Form, depot: str, date: dt.date, revision: int, stop: str) -> Response:
        plan, newest = site.runtime.plan(depot, date, revision), site.runtime.plan(depot, date)
        calls = (Call(route, one) for route in plan.routes for one in route.stops)
        if (call := next((call for call in calls if records.stop_key(plan, *call) == stop), None)) is None:
            raise NotFound(f"revision {revision} of this plan has no such stop")
        network = site.runtime.network(depot)
        delivered = dict.fromkeys(call.stop.items, 0) if "failed" in form else read_units(form, "delivered:")
        counted = read_units(form, "shelf:")
        if unknown := (delivered.keys() | counted.keys()) - {product.id for product in network.products}:
            raise InputError("", f"nothing was recorded, since the depot has no product {min(unknown)[:60]!r}")
        # A second tap repeats the ids. A correction comes from a new page, or has other figures.
        mark = digest([form.get("nonce", ""), delivered, counted])[:16]
        at = records.before_unloading(plan, call, newest, network.depot)
        done = [key for key, figures in _recorded(site, plan).items() if figures.delivered]
        events = records.count_events(plan, call, counted, at, mark)
        events += records.delivery_events(plan, call, delivered, done, mark)
        if refused := site.runtime.submit_events(events, f"driver of {call.route.vehicle}").rejected:
            raise InputError("", f"not all of it was recorded: {refused[0].reason}")
        back = link("sheets", depot=depot, date=date, vehicle=call.route.vehicle, revision=revision)
        return RedirectResponse(f"{back}#stop-{stop}", 303)


def only_truck(plan: Plan, vehicle: str | None) -> Plan:
    if vehicle is None:
        return plan
    routes = [route for route in plan.routes if route.vehicle == vehicle]
    if not routes:
        raise NotFound(f"{vehicle!r} has no route on {long_day(plan.date)}, in revision {plan.revision}")
    return plan.model_copy(update={"routes": routes, "vendor_shipments": []})


def _recorded(site: Site, plan: Plan) -> dict[str, Recorded]:
    with site.runtime.reading(plan.depot) as state:
        return recorded(state.state, plan.date, records.ID_PREFIX)
