import csv
import io

from schemas.writers import write
from tests.service.core.shop import Shop, retailer


def test_each_level_holds_every_unit_and_the_last_stop_is_loaded_first():
    fleet = [{"id": "van", "count": 1, "capacity": 220, "max_trips": 3}]
    stores = [retailer(name, number) for number, name in enumerate("ABCD")]
    shop = Shop(planning={"solver": "fallback"}, fleet=fleet, retailers=stores).trading(milk=0, retailers="ABCD")
    plan = shop.plan(0)
    rows = list(csv.DictReader(io.StringIO(write(plan, shop.depot.network, "picks").decode("utf-8-sig"))))
    milk = sum(items["milk"] for items in plan.deliveries().values())
    assert len(plan.routes) > 1
    for level in ("depot", "trip", "stop"):
        assert sum(int(row["cases"]) for row in rows if (row["level"], row["product"]) == (level, "milk")) == milk / 10
    loaded = [(int(row["trip"]), row["retailer"]) for row in rows if (row["level"], row["product"]) == ("stop", "milk")]
    assert loaded == [(route.trip, stop.retailer) for route in plan.routes for stop in route.stops[::-1]]
