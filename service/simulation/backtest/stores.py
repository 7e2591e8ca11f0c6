"""The true shelves, which the planner sees only through reports."""

from collections import deque
from typing import NamedTuple

import numpy as np

from schemas.network import Network
from solvers.model.arrays import Floats


class Trade(NamedTuple):
    sold: Floats  # (N, P)
    wasted: Floats


def shelf_sizes(network: Network) -> Floats:
    sizes = [[retailer.shelf.get(product.id, 0) for product in network.products] for retailer in network.retailers]
    return np.array(sizes, dtype=np.float64).reshape(len(network.retailers), len(network.products))


class Stores:
    """The oldest units sell first. The opening stock counts as delivered on the first day."""

    def __init__(self, network: Network, opening_stock: Floats) -> None:
        self.stock = opening_stock.copy()
        self._latest_deliveries: dict[int, deque[Floats]] = {
            number: deque(maxlen=product.shelf_life_days)
            for number, product in enumerate(network.products)
            if product.shelf_life_days is not None
        }

    def trade(self, delivered: Floats, demand: Floats) -> Trade:
        """Play one day: deliver, sell, and throw away what has had its last day."""
        opening = self.stock + delivered
        sold = np.minimum(opening, demand)
        left = opening - sold
        wasted = np.zeros_like(left)
        for product, latest in self._latest_deliveries.items():
            latest.append(delivered[:, product] if latest else opening[:, product])
            if len(latest) == latest.maxlen:
                still_fresh = np.sum(latest, axis=0) - latest[0]
                wasted[:, product] = np.maximum(left[:, product] - still_fresh, 0)
        self.stock = left - wasted
        return Trade(sold, wasted)
