"""The day's plan, the list of depots, and downloads."""

import datetime as dt
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse

from schemas.events import Overrides
from schemas.plan import Plan
from schemas.writers import FORMATS, file_name, find_format, write
from service.connectors.revisions import previous_revision
from service.console.briefing import Briefing, brief, day_pulse, pulse, read_standing
from service.console.pages import start
from service.console.pages.sheets import only_truck
from service.console.site import Site, may_write, redirect
from service.console.views.concerns import Verdict, pressing_tones
from service.console.views.differences import fingerprint
from service.console.views.figures import COST_PARTS, week
from service.console.views.listing import page_of
from service.console.views.route_map import draw_map
from service.console.views.timeline import shared_timeline, truck_days
from service.console.wording import long_day, relative_day, sentence
from service.core.queries.status import GRAVITY
from service.errors import NotFound, Unavailable

DEPOTS_A_PAGE = 25


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/")
    def home(
        request: Request,
        depot: str = "",
        date: dt.date | None = None,
        number: int = 1,
        published: str = "",
        revision: int = 0,
        seen: str = "",
        awaited: dt.date | None = None,
    ) -> Response:
        depots = site.runtime.depots()
        if not depot and len(depots) != 1:
            return _depots_page(site, request, depots, number) if depots else start.page(site, request, None)
        briefing = brief(site, depot or depots[0], date)
        if briefing.plan is None:
            return start.page(site, request, briefing.depot, awaited)
        shown = _always_shown(briefing, awaited) | _plan_shown(site, briefing, briefing.plan)
        shown |= _publication(site, briefing.plan, published, revision, seen) if published else {}
        may_change = may_write(request) and briefing.is_newest
        return site.page(request, "plan.html", briefing.depot, may_change=may_change, **shown)

    @router.get("/console/pulse")
    def current_pulse(depot: str = "", date: dt.date | None = None, id: str = "") -> Response:
        beat = pulse(site, depot or None)
        if date:
            beat = day_pulse(beat, read_standing(site, depot, site.runtime.plan(depot, date)).day, id)
        return PlainTextResponse(beat, headers={"Cache-Control": "no-store"})

    @router.get("/console")
    @router.get("/console/")
    def console() -> Response:
        return redirect()

    @router.get("/console/download")
    def download(depot: str, date: dt.date, revision: int, format: str, vehicle: str | None = None) -> Response:
        plan = only_truck(site.runtime.plan(depot, date, revision), vehicle)
        # Against the whole previous plan, one truck's EDI would cancel every other truck's orders.
        previous = None if vehicle else previous_revision(plan, site.runtime.plan)
        content = write(plan, site.runtime.network(depot), format, previous)
        if not content:
            what = find_format(format).description
            raise NotFound(f"there are no {what} for {long_day(date)}, as no store has anything to be told")
        attachment = f'attachment; filename="{file_name(plan, format, vehicle or "")}"'
        headers = {"Content-Disposition": attachment, "X-Content-Type-Options": "nosniff"}
        return Response(content, headers=headers, media_type=find_format(format).media_type)


def _depots_page(site: Site, request: Request, depots: list[str], number: int) -> Response:
    listing = page_of(depots, number, DEPOTS_A_PAGE)
    rows = sorted((_depot_row(site, depot) for depot in listing.items), key=lambda row: GRAVITY[row["verdict"].tone])
    return site.page(request, "depots.html", None, listing=listing, rows=rows)


def _depot_row(site: Site, depot: str) -> dict[str, Any]:
    try:
        briefing = brief(site, depot)
    except Unavailable as error:
        return {
            "id": depot,
            "name": depot,
            "plan": None,
            "verdict": Verdict("bad", "Not available", sentence(str(error))),
        }
    text = " · ".join(concern.title for concern in briefing.concerns) or briefing.verdict.text
    return {
        "id": depot,
        "name": briefing.names.depot,
        "plan": briefing.plan,
        "verdict": briefing.verdict._replace(text=text),
    }


def _always_shown(briefing: Briefing, awaited: dt.date | None) -> dict[str, Any]:
    standing, planned = briefing.standing, briefing.plan.date if briefing.plan else dt.date.min
    reported = max((row.last_report for row in standing.day.retailers.values() if row.last_report), default=None)
    return {
        "concerns": briefing.concerns,
        "verdict": briefing.verdict,
        "pulse": briefing.pulse,
        "waiting": standing.solving is not None or (awaited is not None and awaited > planned),
        "closed_through": standing.closed_through,
        "day_to_close": max(reported or briefing.today - dt.timedelta(days=1), planned),
    }


def _plan_shown(site: Site, briefing: Briefing, plan: Plan) -> dict[str, Any]:
    network, days = briefing.names.network, site.runtime.plan_days(plan.depot)
    trucks_out = (plan.overrides or Overrides()).trucks_out
    accounted_for = {*trucks_out, *plan.still_out, *(route.vehicle for route in plan.routes)}
    return {
        "plan": plan,
        "news": briefing.news,
        "may_close": briefing.is_overdue and network.depot.cutoff is None,
        "is_newest": briefing.is_newest,
        "relative_day": relative_day(plan.date, briefing.today),
        "earlier": max((day for day in days if day < plan.date), default=None),
        "later": min((day for day in days if day > plan.date), default=None),
        "viewed": plan.date,
        "is_closed": briefing.standing.day.is_closed,
        "fill_rate": briefing.standing.day.expected_fill_rate,
        "first_day": min(days),
        "newest_day": max(days),
        "truck_days": truck_days(plan),
        "map": draw_map(plan, network, pressing_tones(briefing.standing.day)),
        "timeline": shared_timeline(plan, network),
        "trucks_out": trucks_out,
        "spare": [vehicle for vehicle in briefing.names.vehicles if vehicle not in accounted_for],
        "week": week(plan),
        "cost_parts": COST_PARTS,
        "formats": FORMATS.values(),
    }


def _publication(site: Site, plan: Plan, event_id: str, revision: int, seen: str) -> dict[str, Any]:
    """What became of the replan that the dispatcher has just sent. On Kafka that is known only a moment later."""
    if plan.trigger == event_id and fingerprint(plan.routes) != seen:
        text = "The previewed routes no longer fitted, so others were published. Look them over."
        return {"news": Verdict("bad", f"Revision {plan.revision} is not what you previewed", text)}
    if plan.trigger == event_id:
        return {"news": Verdict("note", f"Revision {plan.revision} is published", "Print the drivers' sheets again.")}
    refusal = next((refused for refused in site.rejections(plan.depot) if f'"{event_id}"' in refused.input), None)
    if refusal:
        return {"news": Verdict("bad", "Your change was not published", sentence(refusal.reason))}
    if plan.revision < revision:
        text = f"Until then this page shows revision {plan.revision}."
        return {"news": Verdict("note", f"Revision {revision} is being published", text), "waiting": True}
    return {}
