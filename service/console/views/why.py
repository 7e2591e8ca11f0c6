"""A store's status as its page tells it: what is wrong, and why it is or is not visited."""

import datetime as dt
from typing import NamedTuple

from schemas.events import Overrides
from schemas.fields import WEEKDAYS
from schemas.network import Depot, Retailer
from schemas.plan import Plan
from service.console.views import findings
from service.console.views.names import Names
from service.console.wording import clock, listed, number, sentence, short_day
from service.core.queries.cover import COVER_DAYS
from service.core.queries.shapes import RetailerDetail
from service.core.queries.status import Finding, RetailerStatus

URGENT_DAYS = 2


class Account(NamedTuple):
    tone: str
    title: str
    lines: list[str]


def account_of(
    status: RetailerStatus, detail: RetailerDetail, plan: Plan | None, is_closed: bool, names: Names
) -> Account | None:
    """None without a plan, unless the store is silent."""
    lines = [_sentence(finding, status, plan, is_closed, names) for finding in status.findings]
    if plan is None:
        return Account(status.tone, "This store's feed is silent", lines) if lines else None
    visit = _visit(status, plan)
    reasons = [_instruction(status, plan.overrides or Overrides())]
    if not is_closed:
        reasons += [_need(names.retailers[status.id], status, detail, plan, names), _next_visit(detail)]
    why = " ".join(filter(None, reasons))
    if status.tone in ("bad", "warn"):
        gravest = status.findings[0]
        title = f"{findings.label(gravest, plan.date, is_closed)} on {short_day(plan.date)}"
        lines[0] = sentence(lines[0].partition(": ")[2])
        return Account(status.tone, title, [*lines, why if gravest.unserved else f"{visit}. {why}"])
    return Account(status.tone if status.items or status.calls else "note", visit, [*lines, why])


def _sentence(finding: Finding, status: RetailerStatus, plan: Plan | None, is_closed: bool, names: Names) -> str:
    text = findings.detail(finding, status.id, status.last_report, names)
    if finding.kind == "silent":
        text += "; its stock is projected from its usual sales, and may be wrong"
    return f"{findings.label(finding, plan.date if plan else None, is_closed)}: {text}."


def _visit(status: RetailerStatus, plan: Plan) -> str:
    ways = [f"{route.name} arrives at {clock(stop.arrival)}" for route, stop in status.calls]
    ways += ["straight from the vendor"] * any(sent.retailer == status.id for sent in plan.vendor_shipments)
    return f"Visited on {short_day(plan.date)}: {listed(ways)}" if ways else f"No visit on {short_day(plan.date)}"


def _instruction(status: RetailerStatus, overrides: Overrides) -> str:
    if status.calls and status.id in overrides.force:
        return "The dispatcher forced this stop."
    if status.id in overrides.quantities:
        return "The dispatcher fixed quantities."
    return (
        "The dispatcher locked this route." if any(route.vehicle in overrides.lock for route, _ in status.calls) else ""
    )


def _need(retailer: Retailer, status: RetailerStatus, detail: RetailerDetail, plan: Plan, names: Names) -> str:
    product, depot = status.scarcest, names.network.depot
    closure = "" if status.items or status.finding("unserved") else _closure(retailer, depot, plan.date)
    if product is None or product not in status.cover:
        return f"{closure} No sales are expected, or there are too few reports to say how long its stock lasts.".strip()
    days, name = status.cover[product], names.product(product)
    cover = f"Its scarcest product, {name}, {f'lasts {_lasting(days)}' if days else 'has run out'}."
    has_begun = (status.last_report or dt.date.min) >= plan.date or any(
        one.received for one in detail.products.values()
    )
    if not status.items or has_begun:
        return f"{closure} {cover}".strip()
    if days < URGENT_DAYS:
        return f"Without a delivery, {name} would last {_lasting(days)}."
    if all(_closure(retailer, depot, plan.date + dt.timedelta(days=n)) for n in range(1, int(days))):
        return f"{cover} This is the last chance to deliver before then."
    overrides = plan.overrides or Overrides()
    is_asked_for = retailer.id in (*overrides.force, *overrides.quantities)
    return cover if is_asked_for or status.findings else f"{cover} It is not urgent: the plan tops it up early."


def _closure(retailer: Retailer, depot: Depot, day: dt.date) -> str:
    weekday = WEEKDAYS[day.weekday()]
    if weekday in depot.closed_days or day in depot.closed_dates:
        return "The depot is closed."
    if weekday in retailer.closed_days or day in retailer.closed_dates:
        return "The store is closed."
    if retailer.delivery_days is not None and weekday not in retailer.delivery_days:
        return f"It takes deliveries on {listed([name.title() for name in retailer.delivery_days]) or 'no day'}."
    return ""


def _lasting(days: float) -> str:
    if days >= COVER_DAYS:
        return f"{COVER_DAYS} days or more"
    return "less than a day" if days < 1 else "about a day" if days == 1 else f"about {number(days, 1)} days"


def _next_visit(detail: RetailerDetail) -> str:
    if not detail.outlook_visits:
        return "The outlook holds no later visit."
    return f"The next visit is expected on {short_day(detail.outlook_visits[0])}."
