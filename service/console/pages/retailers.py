"""The list of stores, and one store."""

import datetime as dt
import math

from fastapi import APIRouter, Request, Response

from schemas.events import Overrides
from service.console.briefing import pulse, read_standing
from service.console.site import Site, redirect
from service.console.views.concerns import unserved_tone
from service.console.views.differences import calls
from service.console.views.listing import page_of
from service.console.views.names import Names
from service.console.views.shelf_chart import chart_shelf
from service.console.views.why import explain_visit
from service.core.queries import views
from service.core.queries.shapes import RetailerRow
from service.errors import NotFound

RETAILERS_A_PAGE = 50
CHARTS_A_PAGE = 24


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/retailers")
    def retailers(request: Request, depot: str, q: str = "", number: int = 1) -> Response:
        standing, names = read_standing(site, depot), Names(site.runtime.network(depot))
        rows = [row for row in standing.retailers if _matches(row, q, names)]
        rows.sort(key=lambda row: _urgency(standing.closed_through, row))
        if q and len(rows) == 1:
            return redirect("retailer", depot=depot, id=rows[0].id)
        plan = site.newest_plan(depot)
        unserved = {left.retailer: unserved_tone(left) for left in plan.unserved} if plan else {}
        shown = {"calls": calls(plan) if plan else {}, "unserved": unserved}
        listing = page_of(rows, number, RETAILERS_A_PAGE)
        return site.page(request, "retailers.html", depot, listing=listing, query=q, plan=plan, **shown)

    @router.get("/console/retailer")
    def retailer(request: Request, depot: str, id: str, number: int = 1) -> Response:
        beat = pulse(site, depot)
        with site.runtime.reading(depot) as state:
            try:
                detail, network, plan = views.retailer(state, id), state.network, state.latest_plan
            except KeyError:
                raise NotFound(f"depot {depot!r} has no store {id!r}") from None
        names = Names(network or site.runtime.network(depot))
        listing = page_of(list(detail.products), number, CHARTS_A_PAGE)
        shown = {
            "retailer": names.retailers[id],
            "detail": detail,
            "plan": plan,
            "why": plan and explain_visit(names.retailers[id], detail, plan, names),
            "overrides": (plan and plan.overrides) or Overrides(),
            "listing": listing,
            "charts": {product: chart_shelf(detail.products[product]) for product in listing.items},
        }
        return site.page(request, "retailer.html", depot, pulse=beat, waiting=False, **shown)


def _matches(row: RetailerRow, query: str, names: Names) -> bool:
    retailer = names.retailers.get(row.id)
    words = [row.id, retailer.name or "", retailer.address or "", *retailer.aliases] if retailer else [row.id]
    return any(query.strip().casefold() in word.casefold() for word in words)


def _urgency(closed: dt.date | None, row: RetailerRow) -> tuple[bool, bool, float]:
    at_risk = row.runs_out is not None and closed is not None and (row.runs_out - closed).days <= 1
    return not at_risk, not row.silent, math.inf if row.days_of_cover is None else row.days_of_cover
