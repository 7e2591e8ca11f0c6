"""A generated chain of any size: its network, what its customers want each day, and the events its stores send."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.network import Network, parse_network
from service.core.stock.grid import shelf_sizes
from service.simulation.demo import towns
from solvers.model.arrays import Floats, Ints

RawEvent = dict[str, Any]

_WEEK = np.array([0.85, 0.8, 0.9, 1.0, 1.25, 1.45, 0.75])
_TRUCK_VOLUME = 2000
_STOPS_A_TRUCK = 9


@dataclass(frozen=True, eq=False)
class RetailChain:
    network: Network
    seed: int
    level: Floats  # (N, P) mean daily demand
    week: Floats  # (N, 7) each store's weekday pattern

    @classmethod
    def generate(
        cls,
        retailers: int = 40,
        products: int = 4,
        seed: int = 0,
        depot: str = "demo",
        shelf_days: tuple[float, float] = (4, 6),
        **planning: Any,
    ) -> "RetailChain":
        """The same arguments give the same chain.

        A store's shelves hold between the two `shelf_days` of its sales. Further keywords go into `planning`.
        """
        random = np.random.default_rng(seed)
        goods, usual_sales = towns.groceries(products)
        stores = towns.stores(retailers, random)
        level = random.lognormal(-0.1, 0.45, (retailers, 1)) * random.lognormal(0, 0.2, (retailers, products))
        level *= usual_sales
        week = _WEEK ** random.uniform(0.4, 1.4, (retailers, 1))
        packs = np.array([product["case_pack"] for product in goods])
        shelves = (np.ceil(level * random.uniform(*shelf_days, (retailers, 1)) / packs) + 1).astype(np.int64) * packs
        for store, sizes in zip(stores, shelves.tolist(), strict=True):
            store["shelf"] = {product["id"]: size for product, size in zip(goods, sizes, strict=True)}
        daily_volume = level.sum(axis=0) @ [product["volume"] for product in goods]
        trucks = math.ceil(max(1.6 * daily_volume / _TRUCK_VOLUME, retailers / 2 / _STOPS_A_TRUCK, 1))
        truck = {"capacity": _TRUCK_VOLUME, "fixed_cost": 50, "cost_per_km": 0.9, "max_minutes": 480}
        document = {
            "depot": towns.DEPOT | {"id": depot, "departure": "05:00"},
            "travel": {"speed_kmh": 55, "detour": 1.3},
            "products": goods,
            "fleet": [{"id": "truck", "count": trucks, **truck}],
            "retailers": stores,
            "planning": planning,
        }
        return cls(parse_network(document), seed, level, week / week.mean(axis=1, keepdims=True))

    @property
    def shelves(self) -> Ints:
        """(N, P)"""
        return shelf_sizes(self.network, self.network.retailers).astype(np.int64)

    def demand(self, day: dt.date) -> Ints:
        """(N, P): weekday pattern, a mild season, a swing that all stores share, and each shelf's own chance."""
        random = np.random.default_rng([self.seed, day.toordinal()])
        season = 1 + 0.1 * math.sin(2 * math.pi * day.toordinal() / 365.25)
        mean = self.level * self.week[:, day.weekday(), None] * season * random.lognormal(0, 0.05)
        return random.poisson(mean * random.gamma(60, 1 / 60, mean.shape))

    def network_event(self) -> RawEvent:
        network = self.network.model_dump(mode="json", exclude_none=True)
        return {"type": "network", "id": "network/1", "depot": self.network.depot.id, "network": network}

    def sales_reports(self, day: dt.date, sold: Ints) -> list[RawEvent]:
        return self._reports("sales_report", day, sold)

    def stock_counts(self, day: dt.date, stock: Ints) -> list[RawEvent]:
        return self._reports("stock_count", day, stock)

    def close_day(self, day: dt.date) -> RawEvent:
        return {"type": "close_day", "id": f"close/{day}", "depot": self.network.depot.id, "date": str(day)}

    def delivered(self, deliveries: dict[str, dict[str, int]]) -> Ints:
        """(N, P), from `Plan.deliveries()`."""
        drops = [deliveries.get(retailer.id, {}) for retailer in self.network.retailers]
        units = [[items.get(product.id, 0) for product in self.network.products] for items in drops]
        return np.array(units, dtype=np.int64).reshape(self.level.shape)

    def _reports(self, kind: str, day: dt.date, quantities: Ints) -> list[RawEvent]:
        depot, date, products = self.network.depot.id, str(day), [product.id for product in self.network.products]
        return [
            {"type": kind, "id": f"{kind}/{date}/{retailer.id}/{product}", "depot": depot, "retailer": retailer.id}
            | {"product": product, "date": date, "quantity": units}
            for retailer, row in zip(self.network.retailers, quantities.tolist(), strict=True)
            for product, units in zip(products, row, strict=True)
        ]
