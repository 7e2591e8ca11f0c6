"""What the depot can ship on each day: its standing supply, `supply` events, and what it has kept."""

import numpy as np

from schemas.network import Network
from service.core.depot.request import PlanRequest
from service.core.ledger.ledger import SUPPLY
from solvers.model.arrays import Floats


def standing_supply(network: Network) -> Floats:
    """(P,) units a day; infinite where none is stated."""
    supply = network.depot.daily_supply or {}
    return np.array([supply.get(product.id, np.inf) for product in network.products], dtype=np.float64)


def supply_ahead(request: PlanRequest, days: int) -> Floats:
    """(P, T) units that become available, from the plan's day on."""
    supply = _supply(request, request.date.toordinal(), days)
    kept = depot_stock(request)
    supply[:, 0] += [kept.get(product.id, 0.0) for product in request.network.products]
    return supply


def depot_stock(request: PlanRequest) -> dict[str, float]:
    """Units of limited supply kept from earlier days, on the plan's morning. The first plan starts with none."""
    previous, network = request.previous, request.network
    if previous is None or not network.depot.supply_keeps:
        return {}
    if previous.date >= request.date:
        return previous.depot_stock
    supply = _supply(request, previous.date.toordinal(), (request.date - previous.date).days)
    stock = {}
    for product, units in zip(network.products, supply.sum(axis=1).tolist(), strict=True):
        shipped = sum(stop.items.get(product.id, 0) for route in previous.routes for stop in route.stops)
        if np.isfinite(units):
            stock[product.id] = max(previous.depot_stock.get(product.id, 0.0) + units - shipped, 0.0)
    return stock


def _supply(request: PlanRequest, first_day: int, days: int) -> Floats:
    supply = np.repeat(standing_supply(request.network)[:, None], days, axis=1)
    for ahead in range(days):
        stated = request.stocktaking.grid.read_for_every_retailer((SUPPLY, first_day + ahead, 0))
        supply[stated.cells, ahead] = stated.units
    return supply
