"""GeoJSON (RFC 7946): a point for the depot and for each stop, and a line for each route."""

from typing import Any

import orjson

from schemas.network import Network
from schemas.plan import Plan, Route
from schemas.writers.visits import Visit, itineraries

Feature = dict[str, Any]


def write(plan: Plan, network: Network) -> bytes:
    depot = network.depot
    home = [depot.lon, depot.lat]
    features = [_feature("Point", home, kind="depot", depot=depot.id, name=depot.name or depot.id)]
    for route, visits in itineraries(plan, network):
        features += [_route(route, visits, home), *(_stop(route, visit) for visit in visits)]
    collection = {"type": "FeatureCollection", "plan_id": plan.plan_id, "revision": plan.revision, "features": features}
    return orjson.dumps(collection, option=orjson.OPT_APPEND_NEWLINE)


def _route(route: Route, visits: list[Visit], home: list[float]) -> Feature:
    path = [home, *([visit.retailer.lon, visit.retailer.lat] for visit in visits if visit.retailer), home]
    return _feature("LineString", path, kind="route", **route.model_dump(mode="json", exclude={"stops"}))


def _stop(route: Route, visit: Visit) -> Feature:
    place = [visit.retailer.lon, visit.retailer.lat] if visit.retailer else None
    about = {"vehicle": route.vehicle, "sequence": visit.sequence, "name": visit.name, "address": visit.address}
    return _feature("Point", place, kind="stop", **about, **visit.stop.model_dump(mode="json"), trip=route.trip)


def _feature(shape: str, coordinates: list[Any] | None, **properties: Any) -> Feature:
    geometry = {"type": shape, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}
