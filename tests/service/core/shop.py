"""A small depot to send events to. Days are numbered from Monday 4 March 2024."""

import datetime as dt
from itertools import count

from schemas.events import parse_event
from service.core.depot.depot import DepotProcessor
from service.core.queries import views
from service.pipeline import make_plan

DAY_0 = dt.date(2024, 3, 4)


def date(day):
    return DAY_0 + dt.timedelta(days=day)


def retailer(name, number=0, **fields):
    place = {"lat": 50.05 + 0.02 * number, "lon": 8.0 + 0.03 * number, "window": ["06:00", "12:00"]}
    return {"id": name, **place, "shelf": {"milk": 100, "jam": 40}} | fields


def network(**parts):
    base = {
        "depot": {"id": "north", "lat": 50, "lon": 8, "timezone": "Europe/Berlin", "departure": "06:00"},
        "products": [
            {"id": "milk", "price": 3, "cost": 1, "case_pack": 10, "holding_cost": 0.01},
            {"id": "jam", "price": 4, "cost": 2, "case_pack": 4, "holding_cost": 0.01},
        ],
        "fleet": [{"id": "van", "count": 2, "capacity": 300, "fixed_cost": 10, "max_minutes": 480}],
        "retailers": [retailer(name, number) for number, name in enumerate("ABC")],
        "planning": {"solver": "order-up-to", "horizon_days": 3, "iterations": 20},
    }
    return base | {
        name: base[name] | part if isinstance(base.get(name), dict) else part for name, part in parts.items()
    }


class Shop:
    def __init__(self, **parts):
        self.depot = DepotProcessor("north")
        self._ids = count()
        assert self.network(**parts).status == "applied"

    def send(self, kind, /, **fields):
        return self.depot.apply(self.event(kind, **fields))

    def event(self, kind, /, **fields):
        return parse_event({"type": kind, "id": f"event-{next(self._ids)}"} | fields)

    def network(self, **parts):
        return self.send("network", network=network(**parts))

    def report(self, kind, day, quantity, retailer="A", product="milk", **fields):
        return self.send(kind, retailer=retailer, product=product, date=date(day), quantity=quantity, **fields)

    def sold(self, day, quantity, *shelf, **fields):
        return self.report("sales_report", day, quantity, *shelf, **fields)

    def counted(self, day, quantity, *shelf, **fields):
        return self.report("stock_count", day, quantity, *shelf, **fields)

    def at(self, kind, day, clock, quantity):
        return self.send(kind, retailer="A", product="milk", at=f"{date(day)}T{clock}", quantity=quantity)

    def evening(self, day, milk=50, retailers="ABC"):
        """Each retailer sold 20 milk and 4 jam, and counts `milk` and a full shelf of jam."""
        for name in retailers:
            self.sold(day, 20, name), self.sold(day, 4, name, "jam")
            self.counted(day, milk, name), self.counted(day, 40, name, "jam")

    def trading(self, milk=50, retailers="ABC"):
        """Two weeks of steady sales, up to a count of `milk` on day 0."""
        for day in range(-13, 1):
            self.evening(day, milk if day == 0 else 50, retailers)
        return self

    def close(self, day, **fields):
        return self.send("close_day", date=date(day), **fields)

    def publish(self):
        plan = make_plan(self.depot.next_request())
        assert plan.fallback is None
        assert self.depot.adopt(plan)
        return plan

    def plan(self, day):
        """Close `day` and publish the next one's plan."""
        assert self.close(day).status == "applied"
        return self.publish()

    def replan(self, day=1, **fields):
        outcome = self.send("replan", date=date(day), **fields)
        assert outcome.status == "applied", outcome.reason
        return self.publish()

    def view(self, retailer="A"):
        return views.stock(self.depot, retailer).model_dump(mode="json")

    def stock(self, retailer="A", product="milk"):
        return self.view(retailer)["stock"][product]


def warned(plan, code):
    return [name for warning in plan.warnings if warning.code == code for name in warning.retailers]


def reasons(plan):
    return {left.retailer: left.reason for left in plan.unserved}
