"""The paper's measures of one day's allocation (section 4). Numbers in brackets are its equations."""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.schedule import drive
from solvers.model.solution import Route


@dataclass(frozen=True)
class Prices:
    """Money for a unit, or for an order where the name says so. Trucks are priced by the problem's fleet."""

    retail: float
    wholesale: float
    retailer_order: float = 0.0
    retailer_holding: float = 0.0
    manufacturing: float = 0.0
    supplier_order: float = 0.0
    shipping: float = 0.0
    supplier_holding: float = 0.0
    stock_out: float = 0.0


@dataclass(frozen=True)
class Measures:
    served: int
    served_in_full: int
    retailer_cost: float  # (1)
    supplier_cost: float  # (2)
    chain_cost: float  # (3)
    retailer_profit: float  # (4)
    supplier_profit: float  # (5)
    fill: float  # (6)
    mean_service: float  # (7)
    bullwhip: float  # (8)
    km: float
    truck_use: float
    volume_per_km: float  # (10)
    mean_volume_per_km: float  # (11)


def measure(problem: Problem, wanted: Ints, granted: Ints, routes: tuple[Route, ...], prices: Prices) -> Measures:
    """Measure the first day of `problem`. `wanted` and `granted` are (N, P) units."""
    asked, met = wanted.sum(axis=1), np.minimum(granted, wanted).sum(axis=1)
    served, shipped = int(granted.any(axis=1).sum()), float(granted.sum())
    trips = [drive(problem, route) for route in routes]
    km = np.array([trip.km for trip in trips])
    loads = np.array([granted[list(route.stops)].sum(axis=0) @ problem.volume for route in routes])
    supply = problem.supply[:, 0]
    unshipped = float((supply - granted.sum(axis=0))[np.isfinite(supply)].sum())
    retailer_cost = served * prices.retailer_order + shipped * prices.retailer_holding
    supplier_cost = (
        (shipped + unshipped) * prices.manufacturing
        + served * prices.supplier_order
        + shipped * prices.shipping
        + unshipped * prices.supplier_holding
        + float((asked - met).sum()) * prices.stock_out
        + sum(trip.cost for trip in trips)
    )
    asking = asked > 0
    return Measures(
        served=served,
        served_in_full=int((met == asked)[asking].sum()),
        retailer_cost=retailer_cost,
        supplier_cost=supplier_cost,
        chain_cost=retailer_cost + supplier_cost,
        retailer_profit=(prices.retail - prices.wholesale) * shipped - retailer_cost,
        supplier_profit=prices.wholesale * shipped - supplier_cost,
        fill=_ratio(met.sum(), asked.sum()),
        mean_service=_ratio((met[asking] / asked[asking]).sum(), asking.sum()),
        bullwhip=_ratio(_variation(granted.sum(axis=1)), _variation(asked)),
        km=float(km.sum()),
        truck_use=_ratio(loads.sum(), sum(problem.fleet.capacity[route.vehicle_type] for route in routes)),
        volume_per_km=_ratio(loads.sum(), km.sum()),
        mean_volume_per_km=_ratio(sum(map(_ratio, loads, km)), len(routes)),
    )


def _variation(units: Ints | Floats) -> float:
    """(9)"""
    return _ratio(units.std(), units.mean())


def _ratio(part: float, total: float) -> float:
    return float(part / total) if total else 0.0
