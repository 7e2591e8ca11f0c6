"""Why a retailer is or is not visited, from what the plan and the forecast say."""

import datetime as dt

from schemas.events import Overrides
from schemas.fields import WEEKDAYS
from schemas.network import Depot, Retailer
from schemas.plan import Plan
from service.console.views.concerns import Verdict, unserved_reason, unserved_tone
from service.console.views.differences import Call, calls
from service.console.views.names import Names
from service.console.wording import clock, listed, number, sentence, short_day
from service.core.queries.shapes import RetailerDetail
from service.core.queries.views import COVER_DAYS

URGENT_DAYS = 2


def explain_visit(retailer: Retailer, detail: RetailerDetail, plan: Plan, names: Names) -> Verdict:
    day, call = short_day(plan.date), calls(plan).get(retailer.id)
    overrides = plan.overrides or Overrides()
    if call is not None:
        how = f"{call.vehicle} arrives at {clock(call.arrival)}" if call.arrival else "straight from the vendor"
        reason = _instruction(retailer, call, overrides) or _need(retailer, detail, plan, names)
        return Verdict("good", f"Visited on {day}: {how}", f"{reason} {_next_visit(detail)}")
    left = next((left for left in plan.unserved if left.retailer == retailer.id), None)
    if left is not None:
        text = f"{sentence(unserved_reason(left))} {_cover(detail, names)} {_next_visit(detail)}"
        return Verdict(unserved_tone(left), f"Not served on {day}", text)
    closure = _closure(retailer, names.network.depot, plan.date)
    return Verdict("note", f"No visit on {day}", f"{closure} {_cover(detail, names)} {_next_visit(detail)}".strip())


def _instruction(retailer: Retailer, call: Call, overrides: Overrides) -> str:
    if retailer.id in overrides.force:
        return "The dispatcher forced this stop."
    if retailer.id in overrides.quantities:
        return "The dispatcher fixed its quantities."
    return "The dispatcher locked this route." if call.vehicle in overrides.lock else ""


def _need(retailer: Retailer, detail: RetailerDetail, plan: Plan, names: Names) -> str:
    cover = _least_cover(detail)
    if cover is None:
        return "There are too few reports to say how long its stock lasts."
    days, product = cover
    if days < URGENT_DAYS:
        return f"Without a delivery, {names.product(product)} would last {_lasting(days)}."
    depot, ahead = names.network.depot, (plan.date + dt.timedelta(days=n) for n in range(1, int(days)))
    if all(_closure(retailer, depot, day) for day in ahead):
        return f"{_cover(detail, names)} This is the last chance to deliver before then."
    return f"{_cover(detail, names)} It is not urgent: the plan tops it up early."


def _closure(retailer: Retailer, depot: Depot, day: dt.date) -> str:
    weekday = WEEKDAYS[day.weekday()]
    if weekday in depot.closed_days or day in depot.closed_dates:
        return "The depot is closed."
    if weekday in retailer.closed_days or day in retailer.closed_dates:
        return "The store is closed."
    if retailer.delivery_days is not None and weekday not in retailer.delivery_days:
        return f"It takes deliveries on {listed([name.title() for name in retailer.delivery_days]) or 'no day'}."
    return ""


def _least_cover(detail: RetailerDetail) -> tuple[float, str] | None:
    covers = ((shelf.days_of_cover, id) for id, shelf in detail.products.items() if shelf.days_of_cover is not None)
    return min(covers, default=None)


def _cover(detail: RetailerDetail, names: Names) -> str:
    cover = _least_cover(detail)
    if cover is None:
        return "No sales are expected, or its stock is not known."
    return f"Its scarcest product, {names.product(cover[1])}, lasts {_lasting(cover[0])}."


def _lasting(days: float) -> str:
    if days >= COVER_DAYS:
        return f"{COVER_DAYS} days or more"
    return "less than a day" if days < 1 else f"about {number(days, 1)} days"


def _next_visit(detail: RetailerDetail) -> str:
    if not detail.outlook_visits:
        return "The outlook holds no later visit."
    return f"The next visit is expected on {short_day(detail.outlook_visits[0])}."
