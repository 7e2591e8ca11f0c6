"""A seeded feed, and what must be true once a service has taken it. Shares no code with the service.

Stock is counted once, and every sale is a till line that adds up. So one lost or doubled event, or one plan taken as
delivered other than the one published, shows in the final stock.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

Json = dict[str, Any]

FIRST_DAY = date(2025, 3, 3)
PRODUCTS = ("milk", "bread")
SHELF = 100_000


class Feed:
    """Call `opening`, then `day` and `close` in turn, and end with a `day`. Everything handed out counts as sent."""

    def __init__(self, seed: int, depots: int = 4, retailers: int = 3, lines: int = 3) -> None:
        self._random = random.Random(seed)
        self._lines = lines
        self.retailers = {f"d{d}": [f"d{d}-s{r}" for r in range(retailers)] for d in range(depots)}
        self.today = FIRST_DAY
        self.sold: Counter[tuple[str, str]] = Counter()
        self.plan_days: list[str] = []
        self.events = 0

    @property
    def yesterday(self) -> date:
        return self.today - timedelta(days=1)

    def opening(self) -> dict[str, list[Json]]:
        """For each depot, its network and a count of full shelves."""
        eve = str(FIRST_DAY - timedelta(days=1))
        return {
            depot: [self._event("network", depot, network=self.network(depot))]
            + [
                self._event("stock_count", depot, retailer=retailer, product=product, date=eve, quantity=SHELF)
                for retailer in retailers
                for product in PRODUCTS
            ]
            for depot, retailers in self.retailers.items()
        }

    def day(self) -> dict[str, list[Json]]:
        """For each depot, till lines of today for every shelf."""
        return {
            depot: [
                self._sale(depot, r, product) for r in retailers for product in PRODUCTS for _ in range(self._lines)
            ]
            for depot, retailers in self.retailers.items()
        }

    def close(self) -> dict[str, list[Json]]:
        """For each depot, the close of today."""
        closes = {depot: [self._event("close_day", depot, date=str(self.today))] for depot in self.retailers}
        self.today += timedelta(days=1)
        self.plan_days.append(str(self.today))
        return closes

    def network(self, depot: str) -> Json:
        return {
            "depot": {"id": depot, "lat": 50.0, "lon": 10.0, "timezone": "UTC", "departure": "05:00"},
            "travel": {"speed_kmh": 50, "detour": 1.3},
            "products": [
                {"id": product, "price": 2.0, "cost": 1.0, "volume": 1, "case_pack": 1, "holding_cost": 0.001}
                for product in PRODUCTS
            ],
            "fleet": [
                {"id": "van", "count": 2, "capacity": 50_000, "fixed_cost": 10, "cost_per_km": 1, "max_minutes": 900}
            ],
            "retailers": [
                {
                    "id": retailer,
                    "lat": 50.01 + 0.01 * number,
                    "lon": 10.02 - 0.01 * number,
                    "service_minutes": 5,
                    "window": ["05:00", "18:00"],
                    "shelf": dict.fromkeys(PRODUCTS, SHELF),
                }
                for number, retailer in enumerate(self.retailers[depot])
            ],
            "planning": {"solver": "order-up-to", "horizon_days": 2, "time_limit_s": 0.05},
        }

    def plan_faults(self, plans: Iterable[Json]) -> list[str]:
        """What is wrong with `plans`, which are all that were published: each closed day needs one first revision."""
        found = Counter((plan["depot"], plan["date"], plan["revision"]) for plan in plans)
        wanted = {(depot, day, 1) for depot in self.retailers for day in self.plan_days}
        return [
            *(f"plan {key} is missing" for key in sorted(wanted - set(found))),
            *(f"plan {key} was never called for" for key in sorted(set(found) - wanted)),
            *(f"plan {key} was published {count} times" for key, count in sorted(found.items()) if count > 1),
        ]

    def expected_stock(self, plans: Iterable[Json]) -> dict[str, dict[str, int]]:
        """By retailer and product: the count, plus what the published plans deliver, less what was sold."""
        stock: dict[str, dict[str, int]] = defaultdict(lambda: dict.fromkeys(PRODUCTS, SHELF))
        for (retailer, product), units in self.sold.items():
            stock[retailer][product] -= units
        for plan in {plan["plan_id"]: plan for plan in plans}.values():
            for stop in (stop for route in plan["routes"] for stop in route["stops"]):
                for product, units in stop["items"].items():
                    stock[stop["retailer"]][product] += units
        return dict(stock)

    def stock_faults(self, plans: Iterable[Json], reported: Mapping[str, Mapping[str, float]]) -> list[str]:
        """What is wrong with `reported`: the service's `stock` for each retailer."""
        return [
            f"stock at {retailer} is {reported.get(retailer)}, not {stock}"
            for retailer, stock in sorted(self.expected_stock(plans).items())
            if reported.get(retailer) != stock
        ]

    def _sale(self, depot: str, retailer: str, product: str) -> Json:
        units = self._random.randint(1, 9)
        self.sold[retailer, product] += units
        at = f"{self.today}T{self._random.randint(9, 19):02}:{self._random.randint(0, 59):02}:00+00:00"
        return self._event("sale", depot, retailer=retailer, product=product, at=at, quantity=units)

    def _event(self, kind: str, depot: str, **fields: Any) -> Json:
        self.events += 1
        return {"type": kind, "id": f"e{self.events}", "depot": depot, **fields}
