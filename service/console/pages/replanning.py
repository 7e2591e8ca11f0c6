"""Changing the newest plan: put a draft together, see what it does, and publish exactly that."""

import datetime as dt
import uuid
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from schemas.events import GivenRoute, Overrides, Replan, dump_event, parse_event
from schemas.plan import Plan, PlanWarning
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
from service.console.wording import count, long_day, number
from service.core.planning.given_routes import BrokenRule, check_routes
from service.core.planning.problems import build_problem
from service.core.queries.status import day_status
from service.runtime.routing import timed

DRAFT, ROUTES = TypeAdapter(Draft), TypeAdapter(tuple[GivenRoute, ...])
SPARES_OF_A_TYPE = 2


@dataclass(frozen=True)
class Preview:
    event: Replan  # with its routes, since solving again would give others
    plan: Plan
    solved: tuple[GivenRoute, ...] | None  # the solver's routes before any move; None if it was not asked
    failed_moves: list[Move]
    broken: list[BrokenRule]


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
        id=f"console/{uuid.uuid4()}",
        depot=plan.depot,
        date=plan.date,
        overrides=overrides,
        base_revision=plan.revision,
        from_scratch=draft.from_scratch,
    )
    if draft.for_the_solver and solved is None:
        solved = as_given(site.runtime.preview(plan.depot, event).routes)
    start = as_given(plan.routes) if solved is None else solved
    routes, failed = moved(start, draft.moves, (*overrides.lock, *overrides.trucks_out))
    # What is shown is the preview of the very event that Publish sends.
    event = event.model_copy(update={"routes": routes})
    after = site.runtime.preview(plan.depot, event)
    if any(warning.code == "broken_rule" for warning in after.warnings):
        after, broken = _as_moved(site, event, after)
        return Preview(event, after, solved, failed, broken)
    return Preview(event, after, solved, failed, [])


def _as_moved(site: Site, event: Replan, revised: Plan) -> tuple[Plan, list[BrokenRule]]:
    """A revision leaves out given routes that break a rule. The dispatcher is shown them, timed and priced."""
    with site.runtime.reading(revised.depot) as state:
        request = state.preview(timed(event, state.network, site.now()))
    checked = check_routes(request, build_problem(request))
    costs = {"costs": checked.costs, "horizon_costs": checked.horizon_costs or revised.horizon_costs}
    return revised.model_copy(update={"routes": checked.routes, "warnings": [], **costs}), checked.broken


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
    overrides, broken = draft.overrides(plan.overrides), preview.broken if preview else []
    now = site.now().astimezone(names.network.depot.zone)
    with site.runtime.reading(plan.depot) as state:
        day = day_status(state, drawn)
    shown = {
        "plan": plan,
        "viewed": plan.date,
        "drawn": drawn,
        "draft": draft,
        "overrides": overrides,
        "published": plan.overrides or Overrides(),
        "preview": preview,
        "as_of": now if now.date() == plan.date else drawn.as_of,
        "map": draw_map(drawn, names.network, pressing_tones(day)),
        "truck_days": truck_days(drawn),
        "spare": _spare(drawn, overrides, names),
        "at_fault": {rule.retailer for rule in broken},
        "trucks_at_fault": {rule.vehicle for rule in broken},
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
    broken = list(dict.fromkeys(_in_words(rule, names) for rule in preview.broken))
    if broken:
        title = f"{count(len(broken), 'rule is', 'rules are')} broken, so this cannot be published"
        effect = Verdict("bad", title, f"As it stands, {costs}.")
    return {
        "effect": effect,
        "broken": broken,
        "differences": changes,
        "figures": figures,
        "event": dump_event(preview.event).decode(),
        "solved": "" if preview.solved is None else ROUTES.dump_json(preview.solved).decode(),
    }


def _in_words(rule: BrokenRule, names: Names) -> str:
    warning = PlanWarning(code=rule.rule, message=rule.message, retailers=[rule.retailer] if rule.retailer else [])
    return f"{with_names(warning, names)}."


def _more_or_less(change: float) -> str:
    return f"{number(abs(change))} {'more' if change > 0 else 'less'}" if change else "the same"
