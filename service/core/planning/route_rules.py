"""A network's roads, trucks and rules for visits, as the arrays of a problem."""

import datetime as dt
from typing import Any

import numpy as np

from schemas.network import Network
from service.core.planning.roads import plane_coordinates, road_matrices
from service.core.planning.windows import LONGEST_ROUND_TRIP, arrival_windows, depot_is_open, shifts
from solvers.model.arrays import Flags, Floats
from solvers.model.problem import Fleet
from solvers.model.violations import Names


def route_rules(network: Network, dates: list[dt.date]) -> dict[str, Any]:
    """Arguments for `Problem.of`."""
    retailers, depot, measures = network.retailers, network.depot, network.measures
    km, minutes = road_matrices(network)
    minutes[minutes > LONGEST_ROUND_TRIP] = np.inf
    windows, has_window = arrival_windows(network, dates, np.where(np.isinf(minutes[0, 1:]), 0, minutes[0, 1:]))
    types = [trucks.id for trucks in network.fleet]
    allowed = np.ones((len(retailers), len(types)), dtype=np.bool_)
    for row, retailer in enumerate(retailers):
        if retailer.vehicle_types is not None:
            allowed[row] = [name in retailer.vehicle_types for name in types]
    far = too_far(minutes)
    windows[far] = np.inf
    size = [[({"volume": p.volume} | p.size).get(measure, 0.0) for measure in measures] for p in network.products]
    return {
        "distance": km,
        "duration": minutes,
        "coordinates": plane_coordinates(network),
        "service_minutes": [retailer.service_minutes for retailer in retailers],
        "windows": windows,
        "deliverable": has_window & ~far[:, None],
        "allowed": allowed,
        "max_visits": [retailer.max_visits for retailer in retailers],
        "min_drop": [retailer.min_drop for retailer in retailers],
        "fleet": _fleet(network, dates),
        "size": np.reshape(size, (len(network.products), len(measures))),
        "whole": np.array([measure in depot.whole_measures for measure in measures], dtype=np.bool_),
        "daily_limit": np.inf if depot.daily_limit is None else depot.daily_limit,
        "supply_keeps": depot.supply_keeps,
    }


def too_far(minutes: Floats) -> Flags:
    """(N,): retailers whose round trip, on roads that exist, is longer than any that is planned."""
    round_trip = minutes[0, 1:] + minutes[1:, 0]
    cut_off = (np.isinf(minutes[:, 1:]).sum(axis=0) >= len(minutes) - 1) if np.isinf(round_trip).any() else False
    return np.asarray((np.isfinite(round_trip) & (round_trip > LONGEST_ROUND_TRIP)) | cut_off)


def names_of(network: Network) -> Names:
    ids = ([item.id for item in part] for part in (network.retailers, network.products, network.fleet))
    return Names(*ids, measures=network.measures)  # type: ignore[misc]


def _fleet(network: Network, dates: list[dt.date]) -> Fleet:
    fleet, measures = network.fleet, network.measures
    limits = [[({"volume": t.capacity} | t.limits).get(measure, np.inf) for measure in measures] for t in fleet]
    return Fleet.of(
        days=len(dates),
        count=np.outer([depot_is_open(network, date) for date in dates], [trucks.count for trucks in fleet]),
        capacity=[trucks.capacity for trucks in fleet],
        fixed_cost=[trucks.fixed_cost for trucks in fleet],
        cost_per_km=[trucks.cost_per_km for trucks in fleet],
        max_minutes=[trucks.max_minutes or np.inf for trucks in fleet],
        limits=np.reshape(limits, (len(fleet), len(measures))),
        max_trips=[trucks.max_trips for trucks in fleet],
        reload_minutes=network.depot.reload_minutes,
        shift=shifts(network, dates[0]),
        free_departure=np.array([trucks.shift is not None for trucks in fleet], dtype=np.bool_),
        cost_per_hour=[trucks.cost_per_hour for trucks in fleet],
        break_after=[trucks.break_rule.after_minutes if trucks.break_rule else np.inf for trucks in fleet],
        break_minutes=[trucks.break_rule.minutes if trucks.break_rule else 0.0 for trucks in fleet],
    )
