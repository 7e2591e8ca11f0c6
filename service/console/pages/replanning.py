"""Changing the newest plan: put a draft together, see what it does, and publish exactly that."""

import datetime as dt
import uuid
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from schemas.events import GivenRoute, Overrides, Replan, dump_event, parse_event
from schemas.plan import Plan
from service.console.pages.change_form import changed
from service.console.site import Form, Site, read_field, redirect
from service.console.views.concerns import Verdict, day_concerns, pressing_tones
from service.console.views.differences import differences, fingerprint
from service.console.views.draft import Draft
from service.console.views.figures import side_by_side
from service.console.views.findings import with_names
from service.console.views.moves import Move, as_given, moved
from service.console.views.names import Names
from service.console.views.route_map import draw_map
from service.console.views.timeline import truck_days
from service.console.wording import count, long_day, number, sentence
from service.core.queries.status import day_status

DRAFT, ROUTES = TypeAdapter(Draft), TypeAdapter(tuple[GivenRoute, ...])
BROKEN = "broken_rule"
SPARES_OF_A_TYPE = 2


@dataclass(frozen=True)
class Preview:
    event: Replan  # with its routes, since solving again would give others
    plan: Plan
    solved: tuple[GivenRoute, ...] | None  # the solver's routes before any move; None if it was not asked
    failed_moves: list[Move]


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/change")
    def start(request: Request, depot: str) -> Response:
        plan = site.runtime.plan(depot)
        return _page(site, request, plan, Draft(date=plan.date), None, resumes=True)

    @router.post("/console/change")
    def change(request: Request, form: Form, depot: str, date: dt.date, revision: int) -> Response:
        plan = site.runtime.plan(depot)
        if plan.date != date:
            problem = f"the plan for {long_day(plan.date)} came out meanwhile, and only the newest day's can be changed"
            return _page(site, request, plan, Draft(date=plan.date), None, 409, problem=problem)
        draft, solved, overtaken = Draft(date=date), None, plan.revision != revision
        try:
            draft = _draft_in(form, plan)
            solved = read_field(ROUTES, form["solved"]) if form.get("solved") and not overtaken else None
            new = changed(draft, form, plan, Names(site.runtime.network(depot)))
            preview = _preview(site, plan, new, solved if new.for_the_solver == draft.for_the_solver else None)
        except InputError as error:
            return _refused(site, request, plan, draft, solved, 400, problem=error.cause, typed=form)
        return _page(site, request, plan, new, preview, overtaken=overtaken)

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
        return _refused(site, request, plan, _draft_in(form, plan), None, 409, problem=receipt.rejected[0].reason)


def _draft_in(form: dict[str, str], plan: Plan) -> Draft:
    draft = read_field(DRAFT, form["draft"]) if form.get("draft") else None
    return draft if draft and draft.date == plan.date else Draft(date=plan.date)


def _preview(site: Site, plan: Plan, draft: Draft, solved: tuple[GivenRoute, ...] | None) -> Preview | None:
    """The solver follows the instructions, and the moves are made on its routes. Moves alone need no solve."""
    if not draft.steps:
        return None
    overrides = draft.overrides(plan.overrides)
    event = Replan(
        id=f"console/{uuid.uuid4()}", depot=plan.depot, date=plan.date, overrides=overrides, base_revision=plan.revision
    )
    if draft.for_the_solver and solved is None:
        after = site.runtime.preview(plan.depot, event)
        solved = as_given(after.routes)
        if not draft.moves:
            return Preview(event.model_copy(update={"routes": solved}), after, solved, [])
    start = as_given(plan.routes) if solved is None else solved
    routes, failed = moved(start, draft.moves, (*overrides.lock, *overrides.trucks_out))
    event = event.model_copy(update={"routes": routes})
    return Preview(event, site.runtime.preview(plan.depot, event), solved, failed)


def _refused(
    site: Site,
    request: Request,
    plan: Plan,
    draft: Draft,
    solved: tuple[GivenRoute, ...] | None,
    status: int,
    **why: Any,
) -> Response:
    """The page as it was before the step that failed."""
    preview = None
    with suppress(InputError):
        preview = _preview(site, plan, draft, solved)
    return _page(site, request, plan, draft, preview, status, **why)


def _page(
    site: Site, request: Request, plan: Plan, draft: Draft, preview: Preview | None, status: int = 200, **given: Any
) -> Response:
    names, drawn = Names(site.runtime.network(plan.depot)), preview.plan if preview else plan
    overrides, now = draft.overrides(plan.overrides), site.now()
    with site.runtime.reading(plan.depot) as state:
        day = day_status(state, drawn)
    gone = (route.vehicle for route in plan.routes if dt.timedelta() <= now - route.departure < dt.timedelta(days=1))
    shown = {
        "plan": plan,
        "viewed": plan.date,
        "drawn": drawn,
        "draft": draft,
        "overrides": overrides,
        "published": plan.overrides or Overrides(),
        "preview": preview,
        "underway": [name for name in dict.fromkeys(gone) if name not in (*overrides.lock, *overrides.trucks_out)],
        "map": draw_map(drawn, names.network, pressing_tones(day)),
        "truck_days": truck_days(drawn),
        "spare": _spare(drawn, overrides, names),
        "at_fault": {id for warning in drawn.warnings if warning.code == BROKEN for id in warning.retailers},
        "unmet": _unmet(drawn, names),
        "problem": None,
        "typed": {},
        "overtaken": False,
        "resumes": False,
    }
    if preview:
        shown |= _effect(plan, preview, names) | {"concerns": day_concerns(day, drawn, names)}
    return site.page(request, "change.html", plan.depot, status, **shown | given)


def _spare(plan: Plan, overrides: Overrides, names: Names) -> list[str]:
    busy = {*overrides.trucks_out, *overrides.lock, *(route.vehicle for route in plan.routes)}
    free = ([name for name in kind.vehicles() if name not in busy] for kind in names.network.fleet)
    return [name for of_a_type in free for name in of_a_type[:SPARES_OF_A_TYPE]]


def _unmet(plan: Plan, names: Names) -> dict[str, list[str]]:
    """By store, why an instruction about it could not be followed."""
    reasons: dict[str, list[str]] = {}
    for warning in plan.warnings:
        for retailer in warning.retailers if warning.code == "override_not_met" else ():
            reasons.setdefault(retailer, []).append(with_names(warning, names))
    return reasons


def _effect(before: Plan, preview: Preview, names: Names) -> dict[str, Any]:
    after = preview.plan
    changes, figures = differences(before, after), side_by_side(before, after)
    # The horizon leads: on the day itself, losing a truck or a stop looks like a saving.
    day, horizon = (_more_or_less(figure.change) for figure in figures[-2:])
    costs = f"the {len(after.outlook) + 1} days planned cost {horizon}" if after.outlook else f"the day costs {day}"
    text = f"The day itself costs {day}. " if after.outlook else ""
    effect = Verdict(
        "note",
        f"{count(len(changes), 'store is', 'stores are')} affected, and {costs}",
        f"{text}Publishing sends exactly these routes, as long as they still fit.",
    )
    broken = Counter(sentence(with_names(warning, names)) for warning in after.warnings if warning.code == BROKEN)
    if broken:
        title = f"{count(len(broken), 'rule is', 'rules are')} broken, so this cannot be published"
        effect = Verdict("bad", title, f"As it stands, {costs}.")
    return {
        "effect": effect,
        "broken": list(broken),
        "differences": changes,
        "figures": figures,
        "event": dump_event(preview.event).decode(),
        "solved": "" if preview.solved is None else ROUTES.dump_json(preview.solved).decode(),
    }


def _more_or_less(change: float) -> str:
    return f"{number(abs(change))} {'more' if change > 0 else 'less'}" if change else "the same"
