"""The arrays that the compiled search reads. Retailers here are those routed from the warehouse, numbered afresh."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.papers.partition.steady_state import SteadyState

REMEMBERED_REGIONS = 2**16
SEARCH_DAYS = 60  # the longest warehouse cycle that the search plans in full


class System(NamedTuple):
    distance: Floats
    duration: Floats
    service_minutes: Floats
    window: Floats
    timed: bool  # whether a route can be late at all
    rate: Floats
    load: Floats
    stock_cost: Floats
    shortest_interval: int
    trucks: Ints
    capacity: Floats
    fixed_cost: Floats
    cost_per_km: Floats
    max_minutes: Floats
    vehicle_type: Ints  # of each vehicle number that a gene can hold
    excess_penalty: float  # a unit of volume too much
    fleet_penalty: float  # a truck a day too many
    vendor_capacity: float
    vendor_trip_cost: float  # 0 without a vendor
    warehouse_holding: float
    hashes: Ints  # (N,) random; a region is remembered under the XOR of its retailers' and its vehicle type


class Scratch(NamedTuple):
    keys: Ints
    remembered: Floats  # (keys, 3) cost, interval, excess
    tour: Ints  # (N,) retailers of the region being priced
    nearest: Floats  # (N,)
    first_member: Ints  # (vehicles,) lists of each vehicle's retailers
    next_member: Ints  # (N,)
    regions: Floats  # (vehicles, 3) cost, interval, excess
    trucks_used: Floats  # (K,) a day
    outflow: Floats  # (SEARCH_DAYS,)
    table: Floats  # (SEARCH_DAYS + 1,)
    starts: Ints


def new_system(steady: SteadyState, rng: np.random.Generator) -> tuple[System, Scratch]:
    problem, fleet, vendor, routed = steady.problem, steady.problem.fleet, steady.problem.vendor, steady.routed
    n, places = len(routed), np.append(0, routed + 1)
    everyone = n == problem.num_retailers
    trip = 0.0 if vendor is None else vendor.fixed_cost + 2 * vendor.cost_per_km * vendor.to_depot
    holding = (problem.usual_demand * problem.holding_cost).sum() / max(steady.rate.sum(), 1e-9)
    types = _vehicle_types(steady.trucks, 2 * n + fleet.num_types)
    system = System(
        problem.distance if everyone else problem.distance[np.ix_(places, places)],
        problem.duration if everyone else problem.duration[np.ix_(places, places)],
        problem.service_minutes[routed],
        problem.window[routed],
        bool(np.isfinite(problem.window[:, 1]).any() or np.isfinite(fleet.max_minutes).any()),
        steady.rate[routed],
        steady.load[routed],
        steady.stock_cost[routed],
        steady.options.intervals[0],
        steady.trucks,
        fleet.capacity,
        fleet.fixed_cost,
        fleet.cost_per_km,
        fleet.max_minutes,
        types,
        # The paper's 2h(C + 2U d0), kept from vanishing where there is no vendor or holding is free.
        float(max(2 * holding * trip, 10 * steady.dearest_trip / fleet.capacity.max())),
        10 * steady.dearest_trip,
        1.0 if vendor is None else float(vendor.capacity),
        float(trip),
        0.0 if vendor is None else float(vendor.holding_cost),
        rng.integers(1, 2**62, n),
    )
    scratch = Scratch(
        np.zeros(REMEMBERED_REGIONS, dtype=np.int64),
        np.zeros((REMEMBERED_REGIONS, 3)),
        np.zeros(n, dtype=np.int64),
        np.zeros(n),
        np.zeros(len(types), dtype=np.int64),
        np.zeros(n, dtype=np.int64),
        np.zeros((len(types), 3)),
        np.zeros(fleet.num_types),
        np.zeros(SEARCH_DAYS),
        np.zeros(SEARCH_DAYS + 1),
        np.zeros(SEARCH_DAYS + 1, dtype=np.int64),
    )
    # One memory layout, so that the search compiles once.
    contiguous = (np.require(x, requirements=("C", "W")) if isinstance(x, np.ndarray) else x for x in system)
    return System._make(contiguous), scratch


def _vehicle_types(trucks: Ints, vehicles: int) -> Ints:
    """One of each type first, then the types in the fleet's proportions. A truck may serve several regions in turn."""
    available = np.flatnonzero(trucks)
    turns = np.arange(vehicles) / trucks[available, None]
    return np.asarray(available[np.argsort(turns, axis=None, kind="stable")[:vehicles] // vehicles])
