"""What the released service was sent. The tests send it again, so it never changes."""

from pathlib import Path

INPUTS = Path(__file__).parent / "inputs"
STORED = Path(__file__).parent / "stored"
OUTBOX_FORMATS = "json,csv,x12-856,desadv"


def march(day):
    return f"2025-03-{day:02}"


def event(kind, name, depot, /, **fields):
    return {"type": kind, "id": name, "depot": depot, **fields}


def report(kind, depot, retailer, product, quantity, **fields):
    name = "/".join(map(str, (kind, retailer, product, quantity, *fields.values())))
    return event(kind, name, depot, retailer=retailer, product=product, quantity=quantity, **fields)


def close(depot, date, **fields):
    return event("close_day", f"close/{date}", depot, date=date, **fields)


def north(kind, retailer, product, quantity, **fields):
    return report(kind, "north", retailer, product, quantity, **fields)


# Depot north has every kind of report. Each of its stores reports in a way of its own.
SHELF = {"milk": 120, "jam": 60}
NORTH = {
    "depot": {"id": "north", "name": "Molkerei Süd-Nord", "lat": 50, "lon": 8, "timezone": "Europe/Berlin"}
    | {"departure": "05:00", "daily_supply": {"milk": 600}, "closed_dates": ["2025-04-18"]},
    "holidays": ["2025-03-08"],
    "travel": {"speed_kmh": 45, "detour": 1.25},
    "products": [
        {"id": "milk", "price": 1.3, "cost": 0.8, "case_pack": 12, "holding_cost": 0.01, "shelf_life_days": 4},
        {"id": "jam", "price": 3.1, "cost": 1.9, "volume": 0.4, "case_pack": 6, "case_aliases": ["J-6"]}
        | {"units": {"PL": 48}},
    ],
    "fleet": [{"id": "van", "count": 3, "capacity": 400, "fixed_cost": 20, "cost_per_km": 0.8, "max_minutes": 480}],
    "partners": [{"id": "ACME", "standard": "x12"}, {"id": "EURO", "standard": "edifact"}],
    "retailers": [
        {"id": "007", "lat": 50.05, "lon": 8.1, "shelf": SHELF, "window": ["06:00", "10:00"], "partner": "ACME"},
        {"id": "kiosk", "lat": 49.95, "lon": 8.1, "shelf": SHELF, "service_minutes": 15, "partner": "EURO"},
        {"id": "weekly", "lat": 50.05, "lon": 7.9, "shelf": {"jam": 60}, "aliases": ["ACME:0042"]},
        {"id": "counts", "lat": 49.95, "lon": 7.9, "shelf": {"jam": 60}, "service_level": 0.9},
        {"id": "fresh", "lat": 50.1, "lon": 8, "shelf": {"milk": 120}, "delivery_days": ["sun"]},
        {"id": "silent", "lat": 49.9, "lon": 8, "shelf": {"jam": 30}, "closed_days": ["sun"]},
    ],
    "planning": {"solver": "order-up-to", "horizon_days": 3, "iterations": 20, "seed": 1},
}
GIVEN_ROUTES = [
    {"vehicle": "van-1", "stops": [{"retailer": "007", "items": {"milk": 12}}]},
    {"vehicle": "van-2", "stops": [{"retailer": "kiosk", "items": {"milk": 12}}]},
]
OVERRIDES = {
    "trucks_out": ["van-2"],
    "force": ["counts"],
    "skip": ["kiosk"],
    "quantities": {"counts": {"jam": 12}},
    "lock": ["van-1"],
}


def _north_day(day):
    date = march(day)
    return [
        north("sales_report", "007", "milk", 20 + day, date=date),
        north("sales_report", "007", "jam", 3, date=date),
        north("sale", "kiosk", "milk", 9, at=f"{date}T09:30:00"),
        north("sale", "kiosk", "milk", 6, at=f"{date}T16:00:00+01:00"),
        north("sale", "kiosk", "jam", 2, at=f"{date}T11:00:00"),
        north("stock_count", "007", "milk", 40, date=date),
        north("stock_count", "kiosk", "milk", 30, date=date),
        north("stock_count", "counts", "jam", 50 - 3 * day, date=date),
        north("sales_report", "fresh", "milk", 2, date=date),
        close("north", date),
    ]


# Depot south plans with fixed-partition, and has a vendor and production.
SOUTH_STORES = {"S1": (48.2, 11), "S2": (48.21, 11.02), "S3": (47.8, 11), "S4": (47.79, 11.02), "S5": (48, 11.4)}
SOUTH = {
    "depot": {"id": "south", "lat": 48, "lon": 11},
    "products": [{"id": "salt", "price": 4, "cost": 1, "holding_cost": 0.05}],
    "fleet": [{"id": "truck", "count": 2, "capacity": 150, "fixed_cost": 10}],
    "retailers": [{"id": name, "lat": a, "lon": b, "shelf": {"salt": 100}} for name, (a, b) in SOUTH_STORES.items()],
    "vendor": {"lat": 49, "lon": 12, "capacity": 1000, "direct": False},
    "production": {"interest": 0.1, "products": {"salt": {"rate": 90000, "vendor_order_cost": 50}}},
    "planning": {"solver": "fixed-partition", "horizon_days": 4, "iterations": 5, "options": {"redesign_saving": 0.9}},
}


def south_day(day):
    sales = [report("sales_report", "south", store, "salt", 10, date=march(day)) for store in SOUTH_STORES]
    return sales + [report("stock_count", "south", store, "salt", 25, date=march(day)) for store in SOUTH_STORES]


# Depot west is old enough to have forgotten its first reports, and has a road matrix.
WEST = {
    "depot": {"id": "west", "lat": 51, "lon": 6},
    "travel": {"ids": ["west", "W1"], "km": [[0, 12.5], [13, 0]], "minutes": [[0, 20], [21, 0]]},
    "products": [{"id": "soap"}],
    "fleet": [{"id": "van", "capacity": 100}],
    "retailers": [{"id": "W1", "lat": 51.1, "lon": 6, "shelf": {"soap": 100}}],
    "planning": {"solver": "none", "horizon_days": 1},
}

# Depot coast is fed by the files in `inputs`, with a store for each format.
COAST_REPORTS = sorted(path.name for path in INPUTS.iterdir() if path.stem not in ("network", "retailers"))
COAST_COUNTS = [
    report("stock_count", "coast", store, "tea", 100, date=march(2))
    for store in ("tills", "typed", "pivot", "weeks", "json", "lines")
]

BEFORE_SNAPSHOT = [
    event("network", "north-1", "north", network=NORTH),
    north("stock_count", "007", "milk", 60, date="2025-02-28"),
    north("stock_count", "007", "jam", 40, date="2025-02-28"),
    north("stock_count", "kiosk", "milk", 48, date="2025-02-28"),
    north("stock_count", "kiosk", "jam", 30, date="2025-02-28"),
    north("stock_count", "weekly", "jam", 50, date="2025-02-28"),
    event("forecast", "offer", "north", product="jam", from_date=march(5), date=march(12), factor=1.5),
    event("forecast", "own", "north", product="milk", retailer="007", date=march(11), quantity=30, deviation=4),
    event("supply", "short", "north", product="milk", date=march(4), quantity=48),
    *(one for day in range(1, 8) for one in _north_day(day)),
    north("sales_report", "0042", "jam", 21, from_date=march(1), date=march(7), partner="ACME"),
    north("delivery", "007", "J-6", 1, date=march(3)),
    north("sales_report", "007", "jam", 5, date=march(6), issued_at="2025-03-07T08:00:00Z"),
    north("sales_report", "weekly", "jam", 2, date=march(8), part="shop"),
    north("sales_report", "weekly", "jam", 1.5, date=march(8), part="web"),
    north("stock_count", "kiosk", "jam", 25, at="2025-03-08T10:00:00"),
    north("sale", "kiosk", "jam", -1, at="2025-03-08T15:00:00"),
    north("stock_count", "fresh", "milk", 0, date=march(5)),
    north("delivery", "fresh", "milk", 24, date=march(6)),
    north("delivery", "fresh", "milk", 12, date=march(9)),
    north("stock_count", "new", "jam", 18, date=march(8)),
    north("sales_report", "007", "honey", 4, date=march(8)),
    north("sales_report", "007", "typo", 1, date=march(8)),
    event("drop_held", "drop", "north", kind="product", code="typo"),
    *_north_day(8),
    *_north_day(9),
    event("network", "south-1", "south", network=SOUTH),
    *(one for day in range(1, 8) for one in south_day(day)),
    close("south", march(7)),
    event("network", "west-1", "west", network=WEST),
    report("stock_count", "west", "W1", "soap", 80, date="2023-06-01"),
    report("sales_report", "west", "W1", "soap", 7, date="2023-06-02"),
    close("west", "2023-06-02"),
    report("sales_report", "west", "W1", "soap", 3, date="2024-06-01"),
    close("west", "2024-06-01", resume=True),
    report("sales_report", "west", "W1", "soap", 5, date=march(1)),
    close("west", march(1), resume=True),
]
# The snapshot was saved while the plans that these ask for were still due.
DUE_AT_SNAPSHOT = [
    *_north_day(10),
    event("replan", "by-hand", "north", date=march(11), routes=GIVEN_ROUTES, note="as previewed"),
    event("replan", "breakdown", "north", date=march(11), overrides=OVERRIDES, base_revision=2),
]
AFTER_SNAPSHOT = [
    north("sale", "kiosk", "jam", 4, at="2025-03-11T09:00:00"),
    north("sales_report", "007", "jam", 6, date=march(10), issued_at="2025-03-11T08:00:00Z"),
    north("sales_report", "new", "jam", 5, date=march(9)),
    north("sales_report", "007", "jam", 1, date=march(11), unit="crate"),
    event("retailer", "rename", "north", retailer={"id": "007", "name": "Market Square"}),
    close("coast", march(9)),
]

WAITING = report("stock_count", None, "E1", "soap", 33, date=march(1))
REFUSED_CLOSE = close("north", "2025-02-01")
BAD_SHEET = b"date,store,product,sold\n2025-03-02,W1,soap,4\n2025-03-03,W1,soap,many\n"
AMBIGUOUS_SHEET = b"date,store,product,sold\n04/03/2025,W1,soap,6\n"
# Larger than a Kafka record. It was sent last, and on Kafka no worker has read it yet.
LARGE_SHEET = b"timestamp,store,product,sold,remark\n" + b"2025-03-05 10:00,W1,soap,1,%s\n" % (b"x" * 100_000) * 10
