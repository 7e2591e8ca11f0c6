"""An invented dairy with four weeks of reports, to try the console on."""

import datetime as dt
import random
from zoneinfo import ZoneInfo

from schemas.events import Event
from service.console.sending import new_event

DEPOT = "example"
ZONE, DEPARTURE = "Europe/Dublin", dt.time(5)
HISTORY_DAYS, SHELF_DAYS = 28, 6
WEEKDAY_FACTORS = (0.9, 0.85, 0.9, 1.0, 1.2, 1.3, 0.85)

_PRODUCTS = (  # with the units that a middling store sells in a day
    ({"id": "milk", "name": "Whole milk 1 l", "price": 1.4, "cost": 0.8, "case_pack": 12, "volume": 1}, 40),
    ({"id": "yoghurt", "name": "Plain yoghurt 500 g", "price": 1.9, "cost": 1, "case_pack": 6, "volume": 0.6}, 16),
    ({"id": "butter", "name": "Butter 250 g", "price": 3.2, "cost": 2.1, "case_pack": 10, "volume": 0.3}, 8),
)
_STORES = (  # name, latitude, longitude, size, days of stock left
    ("Harbour", 53.3498, -6.2146, 1.1, 0.8),
    ("Castle Street", 53.3431, -6.2701, 0.9, 1.0),
    ("Northside", 53.3912, -6.2459, 1.5, 0.7),
    ("Seafront", 53.2941, -6.1349, 0.6, 4.5),
    ("Hill Road", 53.2767, -6.3731, 1.0, 0.9),
    ("Station", 53.3871, -6.3801, 0.5, 1.1),
    ("Mill Lane", 53.3561, -6.4489, 0.8, 5.0),
    ("College Gate", 53.3067, -6.2211, 1.2, 0.6),
    ("The Green", 53.2889, -6.2841, 0.9, 1.0),
    ("Old Market", 53.4197, -6.1781, 0.7, 4.0),
    ("Park Corner", 53.3731, -6.3102, 1.3, 0.8),
    ("Bridge End", 53.3178, -6.3159, 0.8, 4.8),
)


def example_events(now: dt.datetime) -> list[Event]:
    """The network, its reports, and the close that plans the next departure after `now`."""
    local, rng = now.astimezone(ZoneInfo(ZONE)), random.Random(1)
    last = local.date() - dt.timedelta(days=local.time() < DEPARTURE)
    days = [last - dt.timedelta(days=ago) for ago in reversed(range(HISTORY_DAYS))]
    stores, reports = [], []
    for number, (name, lat, lon, size, days_left) in enumerate(_STORES, 1):
        code = f"EX{number:02}"
        shelf = {product["id"]: round(SHELF_DAYS * size * daily) for product, daily in _PRODUCTS}
        stores.append({"id": code, "name": name, "lat": lat, "lon": lon, "window": ["05:00", "10:00"], "shelf": shelf})
        for product, daily in _PRODUCTS:
            where = {"retailer": code, "product": product["id"]}
            for day in days:
                sold = round(size * daily * WEEKDAY_FACTORS[day.weekday()] * rng.uniform(0.85, 1.15))
                reports.append(new_event("sales_report", DEPOT, date=day, quantity=sold, **where))
            reports.append(
                new_event("stock_count", DEPOT, date=last, quantity=round(size * daily * days_left), **where)
            )
    depot = {"id": DEPOT, "name": "Example dairy", "lat": 53.33, "lon": -6.38, "timezone": ZONE, "departure": DEPARTURE}
    network = {
        "depot": depot,
        "products": [product | {"holding_cost": 0.01} for product, _ in _PRODUCTS],
        "fleet": [{"id": "truck", "count": 3, "capacity": 600, "fixed_cost": 40, "cost_per_km": 0.8}],
        "retailers": stores,
        "planning": {"time_limit_s": 2},
    }
    return [new_event("network", DEPOT, network=network), *reports, new_event("close_day", DEPOT, date=last)]
