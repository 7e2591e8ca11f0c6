"""A JSON array with one body of Samsara's `POST /fleet/routes` for each trip."""

from typing import Any

import orjson

from schemas.network import Depot, Network, Retailer
from schemas.plan import Plan, Route
from schemas.writers.spelling import LETTERS_AND_DIGITS, fit_code
from schemas.writers.visits import Visit, itineraries, remarks_on

LONGEST_NOTES = 2000
EXTERNAL_ID_CHARACTERS = LETTERS_AND_DIGITS | {"-", "."}
SETTINGS = {
    "routeStartingCondition": "departFirstStop",
    "routeCompletionCondition": "arriveLastStop",
    "sequencingMethod": "manual",
}


def write(plan: Plan, network: Network) -> bytes:
    routes = [_route(plan, network.depot, route, visits) for route, visits in itineraries(plan, network)]
    return orjson.dumps(routes, option=orjson.OPT_APPEND_NEWLINE)


def _route(plan: Plan, depot: Depot, route: Route, visits: list[Visit]) -> dict[str, Any]:
    stops = [
        _place(depot) | {"scheduledDepartureTime": route.departure},
        *(_place(visit.retailer) | _schedule(visit) for visit in visits if visit.retailer),
        _place(depot) | {"scheduledArrivalTime": route.return_at},
    ]
    # The id leaves the revision out, so that an importer can find the route that a revision replaces.
    names = (plan.depot, str(plan.date), route.vehicle, *([str(route.trip)] if route.trip > 1 else []))
    return {
        "name": f"{plan.plan_id} {route.name}",
        "notes": ". ".join([f"Revision {plan.revision}", *remarks_on(route)])[:LONGEST_NOTES],
        "externalIds": {"milkrun": "_".join(fit_code(name, EXTERNAL_ID_CHARACTERS, 64) for name in names)},
        "settings": SETTINGS,
        "stops": [stop | {"sequenceNumber": number} for number, stop in enumerate(stops, 1)],
    }


def _place(place: Depot | Retailer) -> dict[str, Any]:
    name = place.name or place.id
    location = {"latitude": place.lat, "longitude": place.lon, "address": place.address or name}
    return {"name": name, "singleUseLocation": location}


def _schedule(visit: Visit) -> dict[str, Any]:
    return {
        "scheduledArrivalTime": visit.stop.arrival,
        "scheduledDepartureTime": visit.stop.departure,
        "notes": visit.goods[:LONGEST_NOTES],
    }
