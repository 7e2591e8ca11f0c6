"""The vendor's trips on a plan's day: to the warehouse, and straight to retailers."""

import math
from collections.abc import Mapping

import numpy as np

from schemas.network import Network
from schemas.plan import VendorShipment
from solvers.arrays import TOLERANCE, Floats, Ints
from solvers.partition.warehouse import plan_shipments
from solvers.problem import Vendor
from solvers.solution import Solution


def warehouse_shipment(
    network: Network, vendor: Vendor, solution: Solution, stock: Mapping[str, int], already_loaded: Mapping[str, int]
) -> tuple[VendorShipment | None, dict[str, int]]:
    """Today's part of the cheapest way to supply the routes of the whole horizon, and the stock left tonight."""
    ids = [product.id for product in network.products]
    morning = np.array([stock.get(name, 0) for name in ids], dtype=np.int64)
    outflow = solution.quantities.sum(axis=0)
    outflow[:, 0] += np.array([already_loaded.get(name, 0) for name in ids], dtype=np.int64)
    lacking = np.diff(np.maximum(outflow.cumsum(axis=1) - morning[:, None], 0), prepend=0)
    trip_cost = vendor.fixed_cost + 2 * vendor.cost_per_km * vendor.to_depot
    shipped, _ = plan_shipments(_volumes(network) @ lacking, vendor.capacity, trip_cost, vendor.holding_cost)
    units = _earliest_needed(network, lacking, shipped[0])
    shipment = _shipment(network, vendor, None, vendor.to_depot, units) if units.any() else None
    return shipment, dict(zip(ids, (morning + units - outflow[:, 0]).tolist(), strict=True))


def direct_shipments(network: Network, vendor: Vendor, solution: Solution) -> list[VendorShipment]:
    if solution.direct is None:
        return []
    today = solution.direct[:, :, 0]
    return [
        _shipment(network, vendor, network.retailers[row].id, float(vendor.to_retailers[row]), today[row])
        for row in np.flatnonzero(today.any(axis=1))
    ]


def _earliest_needed(network: Network, lacking: Ints, space: float) -> Ints:
    """(P,): all that today lacks, then whole cases for the days after as far as `space` goes."""
    volume, pack = _volumes(network), np.array([product.case_pack for product in network.products], dtype=np.int64)
    units = lacking[:, 0].copy()
    for wanted in lacking.T[1:]:
        left, needed = space - volume @ units, volume @ wanted
        if left <= TOLERANCE:
            break
        if needed > left + TOLERANCE:
            return np.asarray(units + np.floor(wanted * left / needed / pack + TOLERANCE).astype(np.int64) * pack)
        units += wanted
    return units


def _shipment(network: Network, vendor: Vendor, retailer: str | None, km: float, units: Ints) -> VendorShipment:
    trucks = max(math.ceil(_volumes(network) @ units / vendor.capacity - TOLERANCE), 1)
    return VendorShipment(
        retailer=retailer,
        trucks=trucks,
        items={product.id: int(count) for product, count in zip(network.products, units, strict=True) if count},
        cost=round(trucks * (vendor.fixed_cost + 2 * vendor.cost_per_km * km), 2),
    )


def _volumes(network: Network) -> Floats:
    return np.array([product.volume for product in network.products], dtype=np.float64)
