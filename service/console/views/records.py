"""What a driver records at a stop, as events."""

import datetime as dt
from collections.abc import Collection, Mapping

from schemas.events import Delivery, Event, StockCount
from schemas.network import Depot
from schemas.plan import Plan, Route, Stop
from schemas.writers.spelling import digest
from service.core.queries.status import Call

ID_PREFIX = "driver/"
SECOND = dt.timedelta(seconds=1)


def stop_key(plan: Plan, route: Route, stop: Stop) -> str:
    """Names a visit in every revision that leaves it on its trip."""
    return digest([str(plan.date), route.vehicle, route.trip, stop.retailer])[:16]


def calls_at(plan: Plan, retailer: str) -> list[Call]:
    calls = (Call(route, stop) for route in plan.routes for stop in route.stops if stop.retailer == retailer)
    return sorted(calls, key=lambda call: call.stop.arrival)


def delivery_events(plan: Plan, call: Call, units: Mapping[str, int], done: Collection[str], mark: str) -> list[Event]:
    """`done` holds the keys of the stops that are recorded, and `mark` tells this record from others of the stop.

    Each visit is a part of the day's delivery. Confirmed parts replace the whole plan, so an earlier visit that nobody
    recorded is sent too, as planned.
    """
    calls = calls_at(plan, call.stop.retailer)
    parts = [(ID_PREFIX, stop_key(plan, *call), units)]
    for earlier in calls[: calls.index(call)]:
        if (key := stop_key(plan, *earlier)) not in done:
            planned = {product: amount for product, amount in earlier.stop.items.items() if product in units}
            parts.append(("as-planned/", key, planned))
    return [
        Delivery(
            id=f"{prefix}{key}/{mark}/delivery/{product}",
            depot=plan.depot,
            retailer=call.stop.retailer,
            product=product,
            date=plan.date,
            quantity=quantity,
            revision=plan.revision,
            part=key,
        )
        for prefix, key, amounts in parts
        for product, quantity in amounts.items()
    ]


def count_events(plan: Plan, call: Call, units: Mapping[str, int], at: dt.datetime, mark: str) -> list[Event]:
    return [
        StockCount(
            id=f"{ID_PREFIX}{stop_key(plan, *call)}/{mark}/count/{product}",
            depot=plan.depot,
            retailer=call.stop.retailer,
            product=product,
            at=at,
            quantity=quantity,
        )
        for product, quantity in units.items()
    ]


def before_unloading(plan: Plan, call: Call, newest: Plan, depot: Depot) -> dt.datetime:
    """The instant just before the ledger takes this visit's goods to arrive, which is by the day's newest revision.

    The real time would not do: a late driver's count would seem to include what was then unloaded.
    """
    place, known = calls_at(plan, call.stop.retailer).index(call), calls_at(newest, call.stop.retailer)
    if not known:
        return dt.datetime.combine(plan.date, depot.departure, depot.zone) - SECOND
    midnight = dt.datetime.combine(plan.date + dt.timedelta(days=1), dt.time(), depot.zone)
    return min(known[min(place, len(known) - 1)].stop.arrival, midnight) - SECOND
