"""A depot of five stores whose names try to be markup, and the events that bring it to a plan for today."""

import datetime as dt
from urllib.parse import urlencode

NAMES = {
    "S1": "<script>alert('name')</script>",
    "a/b?c=d&e#\"f'": '"><img src=x onerror=alert(1)>',
    "007": "</title></text></svg><h1>{{ 7 * 7 }}</h1>",
    "..": "\u202e=cmd|' /C calc'!A0 " + "W" * 300,
    "full": "Bäckerei & Söhne 店",
}
ODD_ID = list(NAMES)[1]
PRODUCT, PRODUCT_NAME = 'milk"<i>', "<b onmouseover=alert(1)>Milk</b>"
FIRST_TRUCK, SECOND_TRUCK = "<u>van-1", "<u>van-2"
DAY = dt.timedelta(days=1)


def zone_at_noon():
    """A time zone in which the date will not change while a test runs."""
    return f"Etc/GMT{dt.datetime.now(dt.UTC).hour - 12:+d}"


class Dairy:
    """Each store sells 20 a day. Four have 5 left and need two vans between them; `full` has 190."""

    def __init__(self, service, depot):
        self.service, self.depot = service, depot
        self.today = dt.datetime.now(dt.UTC).date()

    def network(self, **depot):
        stores = [
            {"id": id, "name": name, "address": name, "lat": 50 + n / 50, "lon": 8 + (-1) ** n / 20}
            | {"shelf": {PRODUCT: 200 if id == "full" else 60}}
            for n, (id, name) in enumerate(NAMES.items())
        ]
        site = {"id": self.depot, "name": "<em>Dairy", "lat": 50, "lon": 8, "timezone": zone_at_noon()}
        network = {
            "depot": site | {"departure": "18:00"} | depot,
            "products": [{"id": PRODUCT, "name": PRODUCT_NAME, "price": 9, "cost": 1, "case_pack": 10}],
            "fleet": [{"id": "<u>van", "count": 2, "capacity": 130, "fixed_cost": 10}],
            "retailers": stores,
            "planning": {"solver": "fallback", "horizon_days": 3, "time_limit_s": 1},
        }
        return self.event("network", network=network)

    def event(self, type, **fields):
        return {"type": type, "id": repr((self.depot, type, fields))[:900], "depot": self.depot, **fields}

    def report(self, type, retailer, quantity, days_ago=1):
        date = str(self.today - days_ago * DAY)
        return self.event(type, retailer=retailer, product=PRODUCT, date=date, quantity=quantity)

    def reports(self, silent=None):
        days = [(id, ago) for id in NAMES for ago in range(4 if id == silent else 1, 15)]
        counts = [self.report("stock_count", id, 190 if id == "full" else 5, 4 if id == silent else 1) for id in NAMES]
        return [*(self.report("sales_report", id, 20, ago) for id, ago in days), *counts]

    def open(self, silent=None, **depot):
        close = self.event("close_day", date=str(self.today - DAY))
        assert not self.service.send([self.network(**depot), *self.reports(silent), close])["rejected"]
        self.plan()
        return self

    def plan(self, revision=1):
        return self.service.plan(self.depot, self.today, revision)

    def revisions(self):
        return [plan["revision"] for plan in self.service.plans(depot=self.depot)]

    def loads(self, revision=1):
        routes = self.plan(revision)["routes"]
        return {route["vehicle"]: {s["retailer"]: s["items"][PRODUCT] for s in route["stops"]} for route in routes}

    def url(self, page="", **query):
        return f"{self.service.url}/{f'console/{page}' if page else ''}?{urlencode({'depot': self.depot, **query})}"
