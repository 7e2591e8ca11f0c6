"""A small network and its plans, written out by hand."""

from datetime import datetime, timedelta

from schemas.network import parse_network
from schemas.plan import Plan, Route, Stop

DAWN = datetime.fromisoformat("2026-03-02T05:00:00+01:00")
GTIN, GLN = "4006381333931", "4012345000009"
LOADS = {"van-1": {"007": {"rye": 40, "bun": 24}, "mill": {"rye": 10}}, "van-2": {"quay": {"bun": 12}}}


def make_network(first_store=None, **parts):
    shelf = {"rye": 100, "bun": 100}
    first = {"id": "007", "name": "Bäckerei Süd", "lat": 52.1, "lon": -0.5, "window": ["05:00", "09:30"]}
    document = {
        "depot": {"id": "north", "lat": 52.0, "lon": -0.25, "timezone": "Europe/Berlin"},
        "products": [{"id": "rye", "name": "Rye loaf", "case_pack": 10}, {"id": "bun", "case_pack": 12}],
        "fleet": [{"id": "van", "count": 2, "capacity": 500}],
        "retailers": [
            first | {"shelf": shelf} | (first_store or {}),
            {"id": "mill", "lat": 52.2, "lon": -0.4, "shelf": shelf},
            {"id": "quay", "lat": 51.9, "lon": 0.00001, "shelf": shelf},
        ],
    }
    return parse_network(document | parts)


def make_plan(loads=LOADS, revision=1, depot="north"):
    routes = [_route(vehicle, drops) for vehicle, drops in loads.items()]
    plan_id = f"{depot}/{DAWN.date()}"
    return Plan(plan_id=plan_id, revision=revision, depot=depot, date=DAWN.date(), solver="horizon", routes=routes)


def _route(vehicle, drops):
    def at(minutes):
        return DAWN + timedelta(minutes=minutes)

    stops = [
        Stop(retailer=retailer, arrival=at(30 * n), departure=at(30 * n + 10), items=items)
        for n, (retailer, items) in enumerate(drops.items(), 1)
    ]
    figures = {"distance_km": 42.5, "load": 74, "capacity": 500, "cost": 42.5}
    return Route(vehicle=vehicle, vehicle_type="van", departure=DAWN, return_at=at(120), stops=stops, **figures)
