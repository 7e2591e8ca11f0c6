"""From nothing to a first plan: the form for a new depot, the example, and the steps that remain."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Request, Response

from service.console import example
from service.console.briefing import pulse
from service.console.forms.parts import NEW_DEPOT
from service.console.pages.closing import closing_state
from service.console.sending import send
from service.console.site import Site, redirect
from service.console.views.pending import pending
from service.console.views.store_check import store_check

NEW_DEPOT_TEXTS = {
    "depot.timezone": "UTC",
    "depot.departure": "05:00",
    "trucks.fixed_cost": "0",
    "trucks.cost_per_km": "1",
}


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/start")
    def new_depot(request: Request) -> Response:
        return page(site, request, None)

    @router.post("/console/example")
    def try_example() -> Response:
        if example.DEPOT not in site.runtime.depots():
            send(site.runtime, example.example_events(site.now()), "Example data")
        return redirect(depot=example.DEPOT)


def page(
    site: Site,
    request: Request,
    depot: str | None,
    awaited: dt.date | None = None,
    status: int = 200,
    typed: Mapping[str, str] | None = None,
    **news: Any,
) -> Response:
    """For a depot without a plan, or for a new one. `news` is what has just been done."""
    shown: dict[str, Any] = {"fields": NEW_DEPOT, "typed": typed or NEW_DEPOT_TEXTS, "is_fresh": not typed}
    shown |= {"waiting": False, "pulse": pulse(site, depot)} | pending(site, depot)
    if depot:
        with site.runtime.reading(depot) as found:
            is_due = bool(found.due)
        if site.newest_plan(depot):  # published just now, so the page has to give way at once
            shown["pulse"] = ""
        shown["waiting"] = is_due or awaited is not None or not shown["pulse"]
        shown |= closing_state(site, depot) | store_check(site.runtime.network(depot))
    return site.page(request, "no_plan.html", depot, status, **shown, **news)
