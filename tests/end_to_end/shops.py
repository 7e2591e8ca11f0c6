"""A depot of two shops and one product, small enough to work its figures out by hand."""

import uuid
from datetime import date, timedelta

MONDAY = date(2025, 3, 3)
TUESDAY, WEDNESDAY = MONDAY + timedelta(days=1), MONDAY + timedelta(days=2)
SHELF = 100


class Shops:
    def __init__(self, depot):
        self.depot = depot
        self.north, self.south = f"{depot}-n", f"{depot}-s"

    def network(self, more_retailers=(), depot=None, **planning):
        retailers = [self.north, self.south, *more_retailers]
        return {
            "depot": {"id": self.depot, "lat": 50, "lon": 10, "departure": "05:00", **(depot or {})},
            "products": [{"id": "milk", "price": 3, "cost": 1, "holding_cost": 0.01}],
            "fleet": [{"id": "van", "count": 2, "capacity": 1000, "fixed_cost": 5, "cost_per_km": 0.5}],
            "retailers": [
                {"id": name, "lat": 50.01 + place / 100, "lon": 10, "shelf": {"milk": SHELF}}
                for place, name in enumerate(retailers)
            ],
            "planning": {"solver": "order-up-to", "horizon_days": 2, "time_limit_s": 0.05, **planning},
        }

    def event(self, kind, /, **fields):
        written = {name: str(value) if isinstance(value, date) else value for name, value in fields.items()}
        return {"type": kind, "id": uuid.uuid4().hex, "depot": self.depot} | written

    def opening(self, **changes):
        """The network, Monday's sales of 30 at each shop, and 20 and 40 left on the shelves."""
        return [
            self.event("network", network=self.network(**changes)),
            *(self.sales(retailer, MONDAY, 30) for retailer in (self.north, self.south)),
            self.count(self.north, MONDAY, 20),
            self.count(self.south, MONDAY, 40),
        ]

    def sales(self, retailer, day, units):
        return self.event("sales_report", retailer=retailer, product="milk", date=day, quantity=units)

    def sale(self, retailer, day, units):
        return self.event("sale", retailer=retailer, product="milk", at=f"{day}T12:00:00Z", quantity=units)

    def count(self, retailer, day, units):
        return self.event("stock_count", retailer=retailer, product="milk", date=day, quantity=units)

    def close(self, day=MONDAY):
        return self.event("close_day", date=day)


def deliveries(plan):
    return {stop["retailer"]: stop["items"]["milk"] for route in plan["routes"] for stop in route["stops"]}


def without_depot(event):
    return {name: value for name, value in event.items() if name != "depot"}
