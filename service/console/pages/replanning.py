"""Changing the newest plan: put overrides together, see what they do, and publish exactly that."""

import datetime as dt
import uuid
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from schemas.events import GivenRoute, GivenStop, Overrides, Replan, dump_event, parse_event
from schemas.plan import Plan
from service.console.site import Form, Site, read_field, redirect
from service.console.views.concerns import Verdict, by_gravity, plan_concerns, retailer_tones
from service.console.views.differences import differences, fingerprint
from service.console.views.draft import with_change, without
from service.console.views.figures import side_by_side
from service.console.views.names import Names
from service.console.views.route_map import draw_map
from service.console.wording import count, number

Field = Literal["trucks_out", "lock", "force", "skip", "quantities"]

DRAFT, TEXT, TEXTS = TypeAdapter(Overrides), TypeAdapter(str), TypeAdapter(list[str])
TARGET = TypeAdapter(tuple[Field, str])
QUANTITY_PREFIX = "units:"


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/change")
    def start(request: Request, depot: str) -> Response:
        plan = site.runtime.plan(depot)
        return _page(site, request, plan, plan.overrides or Overrides())

    @router.post("/console/change")
    def preview(request: Request, form: Form, depot: str, date: dt.date, revision: int) -> Response:
        plan = site.runtime.plan(depot)
        names = Names(site.runtime.network(depot))
        draft = plan.overrides or Overrides()
        try:
            if (plan.date, plan.revision) != (date, revision):
                raise InputError("", "a newer plan was published meanwhile; make your change again on this one")
            draft = read_field(DRAFT, form["draft"]) if "draft" in form else draft
            draft = _changed(draft, form, names)
            event = Replan(
                id=f"console/{uuid.uuid4()}", depot=depot, date=date, overrides=draft, base_revision=revision
            )
            after = site.runtime.preview(depot, event)
        except InputError as error:
            return _page(site, request, plan, draft, 400, problem=error.cause)
        shown = _comparison(plan, after, names)
        return _page(site, request, plan, draft, event=dump_event(_pinned(event, after)).decode(), **shown)

    @router.post("/console/publish")
    def publish(request: Request, form: Form) -> Response:
        event = parse_event(form.get("event", ""), "form")
        if not isinstance(event, Replan) or event.depot is None or event.base_revision is None:
            raise InputError("form", "should hold a previewed replan")
        # The id was drawn at the preview, so a second click or a resent form publishes nothing more.
        receipt = site.runtime.submit_events([event], "console")
        if not receipt.rejected:
            sent = {"published": event.id, "revision": event.base_revision + 1, "seen": fingerprint(event.routes or ())}
            return redirect("", depot=event.depot, date=event.date, **sent)
        site.runtime.dismiss(receipt.rejected[0].id)
        plan = site.runtime.plan(event.depot)
        return _page(site, request, plan, plan.overrides or Overrides(), 409, problem=receipt.rejected[0].reason)


def _page(site: Site, request: Request, plan: Plan, draft: Overrides, status: int = 200, **shown: Any) -> Response:
    now = site.now()
    gone = (route.vehicle for route in plan.routes if dt.timedelta() <= now - route.departure < dt.timedelta(days=1))
    underway = [vehicle for vehicle in gone if vehicle not in (*draft.lock, *draft.trucks_out)]
    shown = {"after": None, "problem": None, "underway": underway} | shown
    if shown["after"] is None:
        names = Names(site.runtime.network(plan.depot))
        shown["map"] = draw_map(plan, names.network, retailer_tones(plan_concerns(plan, names)))
    return site.page(request, "change.html", plan.depot, status, plan=plan, draft=draft, **shown)


def _comparison(before: Plan, after: Plan, names: Names) -> dict[str, Any]:
    concerns = by_gravity(plan_concerns(after, names))
    changes, figures = differences(before, after), side_by_side(before, after)
    # The horizon leads: on the day itself, losing a truck or a stop looks like a saving.
    day, horizon = (_more_or_less(figure.change) for figure in figures[-2:])
    costs = f"the {len(after.outlook) + 1} days planned cost {horizon}" if after.outlook else f"the day costs {day}"
    title = f"{count(len(changes), 'store is', 'stores are')} affected, and {costs}"
    text = f"The day itself costs {day}. " if after.outlook else ""
    return {
        "after": after,
        "effect": Verdict("note", title, f"{text}Publishing sends exactly these routes, as long as they still fit."),
        "concerns": concerns,
        "differences": changes,
        "figures": figures,
        "map": draw_map(after, names.network, retailer_tones(concerns)),
    }


def _more_or_less(change: float) -> str:
    return f"{number(abs(change))} {'more' if change > 0 else 'less'}" if change else "the same"


def _changed(draft: Overrides, form: dict[str, str], names: Names) -> Overrides:
    if "undo" in form:
        return without(draft, *read_field(TARGET, form["undo"]))
    if "apply" in form:
        fixed = {name: units for name, units in form.items() if name.startswith(QUANTITY_PREFIX)}
        quantities = {read_field(TEXT, name.removeprefix(QUANTITY_PREFIX)): units for name, units in fixed.items()}
        return with_change(draft, *read_field(TARGET, form["apply"]), quantities)
    if "lock_all" in form:
        for vehicle in read_field(TEXTS, form["lock_all"]):
            draft = with_change(draft, "lock", vehicle)
    match form.get("add"):
        case "trucks_out" | "lock" as field:
            return with_change(draft, field, read_field(TEXT, form.get("vehicle", "")))
        case "force" | "skip" as field:
            return with_change(draft, field, names.find_retailer(form.get("retailer", "")))
        case "quantities":
            retailer, product = (
                names.find_retailer(form.get("retailer", "")),
                names.find_product(form.get("product", "")),
            )
            fixed = {name: str(units) for name, units in draft.quantities.get(retailer, {}).items()}
            return with_change(draft, "quantities", retailer, fixed | {product: form.get("units", "")})
    return draft


def _pinned(event: Replan, previewed: Plan) -> Replan:
    """Solving again would give other routes, so the event carries the ones that the dispatcher saw."""
    routes = tuple(
        GivenRoute(
            vehicle=route.vehicle, stops=tuple(GivenStop(retailer=s.retailer, items=s.items) for s in route.stops)
        )
        for route in previewed.routes
    )
    return event.model_copy(update={"routes": routes})
