"""Gathers from the runtime what it takes to say whether a depot's day is fine."""

import datetime as dt
from dataclasses import dataclass

from schemas.network import Depot
from schemas.plan import Plan
from schemas.writers.spelling import digest
from service.console.site import Site
from service.console.views.concerns import Concern, Verdict, by_gravity, day_concerns, feed_concerns, verdict
from service.console.views.names import Names
from service.console.views.standing import Standing
from service.console.wording import long_day, sentence
from service.core.ledger.calendar import last_cutoff_day
from service.core.queries.held import held_groups
from service.core.queries.status import DayStatus, day_status

MOST_HELD_GROUPS = 1_000
MOST_WAITING = 1_000
DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Briefing:
    depot: str
    names: Names
    today: dt.date
    plan: Plan | None
    is_newest: bool
    is_overdue: bool
    standing: Standing
    concerns: list[Concern]
    verdict: Verdict
    news: Verdict | None
    pulse: str


def brief(site: Site, depot: str, day: dt.date | None = None) -> Briefing:
    # Taken first: whatever is published while the page is being made then shows as a change.
    beat = pulse(site, depot)
    names, now = Names(site.runtime.network(depot)), site.now()
    today = now.astimezone(names.network.depot.zone).date()
    newest = site.newest_plan(depot)
    plan = newest if day is None or (newest and newest.date == day) else site.runtime.plan(depot, day)
    standing = read_standing(site, depot, plan)
    concerns = day_concerns(standing.day, plan, names)
    if plan is newest or (plan and plan.date >= today):
        concerns += feed_concerns(standing, site.rejections(depot), len(site.runtime.waiting(MOST_WAITING)))
    overdue = _overdue(names.network.depot, plan, standing, now) if plan and plan is newest else None
    found = verdict(plan, concerns, today, standing.day.is_closed) if plan else Verdict("warn", "No plan yet", "")
    found, news, beat = overdue or found, _news(site, standing), day_pulse(beat, standing.day) if plan else beat
    return Briefing(
        depot, names, today, plan, plan is newest, bool(overdue), standing, by_gravity(concerns), found, news, beat
    )


def read_standing(site: Site, depot: str, plan: Plan | None = None) -> Standing:
    with site.runtime.reading(depot) as state:
        solving, held = state.due[0][0] if state.due else None, held_groups(state.state, MOST_HELD_GROUPS)
        return Standing(state.closed_through, solving, held, day_status(state, plan))


def pulse(site: Site, depot: str | None) -> str:
    """Changes when an open page should be loaded again. It never waits for a depot's intake."""
    refused = [rejection.id for rejection in site.rejections(depot)[:1]]
    if depot is None:
        return f"{len(site.runtime.depots())} {refused}"
    plan = site.newest_plan(depot)
    today = site.now().astimezone(site.runtime.network(depot).depot.zone).date()
    return f"{today} {plan and plan.date} {plan and plan.revision} {refused}"


def day_pulse(beat: str, day: DayStatus, retailer: str = "") -> str:
    """`pulse`, and what is wrong at the stores, or at one."""
    shown = (status for status in day.retailers.values() if retailer in ("", status.id))
    return f"{beat}|{digest([(status.id, one.kind, one.tone) for status in shown for one in status.findings])[:12]}"


def _overdue(depot: Depot, plan: Plan, standing: Standing, now: dt.datetime) -> Verdict | None:
    closed = last_cutoff_day(depot, now)
    due = closed + DAY if closed else now.astimezone(depot.zone).date()
    if plan.date >= due:
        return None
    title, shown = f"There is no plan for {long_day(due)}", "Below is the newest one."
    if standing.solving is not None and standing.solving >= due:
        return Verdict("warn", f"{title} yet", shown)
    if depot.cutoff is None:
        return Verdict("warn", title, f"{shown} This depot has no cutoff, so it plans only when a day is closed.")
    return Verdict("bad", title, f"{shown} The cutoff has passed without a plan; the service's log says why.")


def _news(site: Site, standing: Standing) -> Verdict | None:
    readiness = site.runtime.readiness()
    if not readiness.ready:
        return Verdict("warn", "The service is not caught up", f"{sentence(readiness.reason)} This page may be behind.")
    if readiness.reason:
        return Verdict("bad", "Plans are not going out", sentence(readiness.reason))
    if standing.solving is not None:
        title = f"A plan for {long_day(standing.solving)} is being made"
        return Verdict("note", title, "This page will show it as soon as it is ready.")
    return None
