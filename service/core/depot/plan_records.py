"""What reports need of a published plan, small enough to keep for every day of the history."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from schemas.network import Network
from schemas.plan import Plan
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import PRODUCT_BITS, THOUSANDTHS, Ledger
from solvers.model.arrays import Floats

KM, COST = 0, 1  # stand in place of the second of day


class PlanRecord(NamedTuple):
    transport: DayFigures  # each retailer's share of KM and COST, under product number 0
    forecast: DayFigures  # each shelf's expected demand


def expected_demand(network: Network, units: Floats) -> dict[str, list[float]]:
    """A plan's field of that name, from (N, P) units."""
    columns = sorted(range(len(network.products)), key=lambda column: network.products[column].id)
    return dict(zip((retailer.id for retailer in network.retailers), units[:, columns].round(2).tolist(), strict=True))


def record_of(plan: Plan, network: Network, ledger: Ledger) -> PlanRecord:
    """A trip's km and cost are shared among its stops by the volume that each receives."""
    volumes = {product.id: product.volume for product in network.products}
    shares: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
    for route in plan.routes:
        loads = [sum(volumes.get(product, 1) * units for product, units in stop.items.items()) for stop in route.stops]
        for stop, load in zip(route.stops, loads, strict=True):
            share = load / sum(loads) if any(loads) else 1 / len(loads)
            shares[stop.retailer] += share * route.distance_km, share * route.cost
    for sent in plan.vendor_shipments:
        if sent.retailer is not None:
            shares[sent.retailer][COST] += sent.cost
    transport = [
        (ledger.retailer_numbers[retailer] << PRODUCT_BITS, kind, round(figures[kind] * THOUSANDTHS))
        for retailer, figures in shares.items()
        for kind in (KM, COST)
        if retailer in ledger.retailer_numbers
    ]
    return PlanRecord(DayFigures.summing(transport), _forecast(plan, ledger))


def _forecast(plan: Plan, ledger: Ledger) -> DayFigures:
    rows = np.array([ledger.retailer_numbers.get(name, 0) for name in plan.expected_demand], dtype=np.int64)
    columns = np.array([ledger.product_numbers.get(name, 0) for name in sorted(plan.expected_sales)], dtype=np.int64)
    units = np.array(list(plan.expected_demand.values()), dtype=np.float64).reshape(rows.size, columns.size)
    known = (rows > 0)[:, None] & (columns > 0)
    shelves = (rows[:, None] << PRODUCT_BITS | columns)[known]
    return DayFigures.summing(np.column_stack([shelves, 0 * shelves, np.rint(units[known] * THOUSANDTHS).astype(int)]))
