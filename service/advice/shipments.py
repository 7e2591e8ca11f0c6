"""The vendor's trips on a plan's day: to the warehouse, and straight to retailers."""

import math
from collections.abc import Mapping

import numpy as np

from schemas.network import Network
from schemas.plan import VendorShipment
from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.problem import Problem, Vendor
from solvers.model.solution import Solution
from solvers.papers.partition.warehouse import first_shipment

DAYS_BEYOND = 28  # of usual demand after the horizon, for which the warehouse may stock up


def warehouse_shipment(
    network: Network, vendor: Vendor, outflow: Ints, stock: Mapping[str, int]
) -> tuple[VendorShipment | None, dict[str, int]]:
    """Today's part of the cheapest way to supply `outflow`, and the stock left tonight.

    Goods with a shelf life come on the day they leave, since only shelves keep track of age.
    """
    morning = _by_product(network, stock)
    lacking = np.diff(np.maximum(outflow.cumsum(axis=1) - morning[:, None], 0), prepend=0)
    storable = lacking * np.array([not product.shelf_life_days for product in network.products])[:, None]
    trip_cost = vendor.fixed_cost + 2 * vendor.cost_per_km * vendor.to_depot
    horizon = outflow.shape[1] - DAYS_BEYOND
    space = first_shipment(_volumes(network) @ storable, horizon, vendor.capacity, trip_cost, vendor.holding_cost)
    units = np.maximum(_earliest_needed(network, storable, space), lacking[:, 0])
    shipment = _shipment(network, vendor, None, vendor.to_depot, units) if units.any() else None
    left = (morning + units - outflow[:, 0]).tolist()
    return shipment, {product.id: count for product, count in zip(network.products, left, strict=True)}


def warehouse_outflow(
    network: Network, problem: Problem, solution: Solution, already_loaded: Mapping[str, int]
) -> Ints:
    """(P, T + DAYS_BEYOND): the loads of the planned routes, then the usual demand of those they serve, in cases."""
    planned = solution.quantities.sum(axis=0)
    planned[:, 0] += _by_product(network, already_loaded)
    by_vendor = (solution.delivered != solution.quantities).any(axis=(1, 2))
    cases_a_day = problem.usual_demand[~by_vendor].sum(axis=0) / problem.case_pack
    cases = np.diff(np.rint(np.outer(cases_a_day, np.arange(DAYS_BEYOND + 1))).astype(np.int64))
    return np.hstack([planned, cases * problem.case_pack[:, None]])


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


def _by_product(network: Network, units: Mapping[str, int]) -> Ints:
    return np.array([units.get(product.id, 0) for product in network.products], dtype=np.int64)


def _volumes(network: Network) -> Floats:
    return np.array([product.volume for product in network.products], dtype=np.float64)
