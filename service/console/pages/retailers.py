"""The list of stores, and one store, each on the day of one plan."""

import datetime as dt
from functools import partial

from fastapi import APIRouter, Request, Response

from schemas.events import Overrides
from service.console.briefing import day_pulse, pulse
from service.console.site import Site, may_write, redirect
from service.console.views import findings
from service.console.views.listing import page_of
from service.console.views.names import Names
from service.console.views.search import search
from service.console.views.shelf_chart import chart_shelf
from service.console.views.why import account_of
from service.core.queries import views
from service.core.queries.status import day_status
from service.errors import NotFound

RETAILERS_A_PAGE = 50
CHARTS_A_PAGE = 24


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/retailers")
    def retailers(request: Request, depot: str, q: str = "", date: dt.date | None = None, number: int = 1) -> Response:
        network = site.runtime.network(depot)
        ids = search(network.retailers, q) if q.strip() else [retailer.id for retailer in network.retailers]
        if q.strip() and len(ids) == 1:
            return redirect("retailer", depot=depot, id=ids[0], date=date)
        plan = site.runtime.plan(depot, date) if date else site.newest_plan(depot)
        with site.runtime.reading(depot) as state:
            day = day_status(state, plan)
        rows = [day.retailers[id] for id in ids if id in day.retailers]
        rows.sort(key=lambda row: (row.id != q.strip(), row.urgency))
        shown = {
            "listing": page_of(rows, number, RETAILERS_A_PAGE),
            "query": q,
            "plan": plan,
            "viewed": plan and plan.date,
            "is_closed": day.is_closed,
            "may_change": may_write(request) and plan is not None and not day.is_closed,
            "label": partial(findings.label, day=plan.date if plan else None, is_closed=day.is_closed),
        }
        return site.page(request, "retailers.html", depot, **shown)

    @router.get("/console/retailer")
    def retailer(request: Request, depot: str, id: str, date: dt.date | None = None, number: int = 1) -> Response:
        beat = pulse(site, depot)
        plan = site.runtime.plan(depot, date) if date else site.newest_plan(depot)
        with site.runtime.reading(depot) as state:
            try:
                detail = views.retailer(state, id, plan)
            except KeyError:
                raise NotFound(f"depot {depot!r} has no store {id!r}") from None
            day, network, newest = day_status(state, plan), state.network, state.latest_plan
        names, status = Names(network or site.runtime.network(depot)), day.retailers[id]
        listing = page_of(list(detail.products), number, CHARTS_A_PAGE)
        shown = {
            "retailer": names.retailers[id],
            "pulse": day_pulse(beat, day, id) if plan else beat,
            "detail": detail,
            "status": status,
            "plan": plan,
            "viewed": plan and plan.date,
            "eve": plan.date - dt.timedelta(days=1) if plan else detail.closed_through,
            "is_closed": day.is_closed,
            "may_change": may_write(request) and plan is not None and newest is not None and newest.date == plan.date,
            "account": account_of(status, detail, plan, day.is_closed, names),
            "overrides": (plan and plan.overrides) or Overrides(),
            "listing": listing,
            "charts": {product: chart_shelf(detail.products[product]) for product in listing.items},
        }
        return site.page(request, "retailer.html", depot, waiting=False, **shown)
