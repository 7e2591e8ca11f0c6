"""A network's fixed partition in the network's own names, for `milkrun design`."""

import datetime as dt
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from schemas.network import Network
from service.core.planning.problems import network_problem
from service.core.stock.grid import shelf_sizes
from solvers import registry
from solvers.model.arrays import Floats
from solvers.model.budget import Budget
from solvers.model.schedule import drive
from solvers.model.solution import Route
from solvers.papers import partition
from solvers.papers.partition.bounds import lower_bounds
from solvers.papers.partition.design import daily_costs, new_design, trucks_a_day
from solvers.papers.partition.steady_state import Region, SteadyState

SOLVER = "fixed-partition"
RECENT_DAYS = 56
_ANY_MONDAY = dt.date(2001, 1, 8)


class Usual(NamedTuple):
    """Daily demand, (N, P)."""

    mean: Floats
    deviation: Floats


def usual_from_sales(sales: Floats) -> Usual:
    """From each shelf's last eight weeks of reports in (days, N, P), where NaN is a day without one."""
    reported = ~np.isnan(sales)
    recent = np.ma.masked_array(sales, ~reported | (reported[::-1].cumsum(axis=0)[::-1] > RECENT_DAYS))
    return Usual(recent.mean(axis=0).filled(0), recent.std(axis=0).filled(0))


def usual_from_shelves(network: Network, days: float) -> Usual:
    shelves = shelf_sizes(network, network.retailers).reshape(len(network.retailers), len(network.products))
    return Usual(shelves / days, np.zeros(shelves.shape))


def describe_design(network: Network, usual: Usual, budget: Budget, seed: int) -> dict[str, Any]:
    """Raises ValueError for a network that has nothing to design, or bad `planning.options`."""
    if not (network.retailers and network.products and network.fleet):
        raise ValueError("a design needs at least one retailer, product and vehicle type")
    given = dict(network.planning.options) if network.planning.solver == SOLVER else {}
    options = registry.options_for(SOLVER, given)
    problem = network_problem(network, _ANY_MONDAY, np.repeat(usual.mean[:, :, None], 7, axis=2))
    carried = problem.shelf > 0
    problem = replace(problem, usual_demand=usual.mean * carried, usual_deviation=usual.deviation * carried)
    partition.warm_up()
    steady = SteadyState(problem, options)
    regions = new_design(steady, budget.start(), seed)
    costs = daily_costs(steady, regions)
    return {
        "depot": network.depot.id,
        "regions": [_describe(network, steady, region) for region in regions if region.vehicle_type is not None],
        "direct": [_describe(network, steady, region) for region in regions if region.vehicle_type is None],
        "daily_cost": _rounded(asdict(costs) | {"total": costs.total}),
        "lower_bounds": _rounded(lower_bounds(problem, options.max_frequency)._asdict()),
        "warnings": _warnings(network, steady, regions),
    }


def _describe(network: Network, steady: SteadyState, region: Region) -> dict[str, Any]:
    names = [network.retailers[stop].id for stop in region.stops]
    figures = {"interval_days": region.interval} | _rounded(
        {"load": steady.delivered(region), "daily_cost": steady.daily_cost(region)}
    )
    if region.vehicle_type is None:
        return {"retailer": names[0]} | figures
    trip = drive(steady.problem, Route(region.vehicle_type, region.stops))
    driving = _rounded({"distance_km": trip.km, "minutes": trip.minutes})
    return {"retailers": names, "vehicle_type": network.fleet[region.vehicle_type].id} | figures | driving


def _warnings(network: Network, steady: SteadyState, regions: list[Region]) -> list[str]:
    warnings = []
    for kind, trucks in enumerate(network.fleet):
        if (needed := trucks_a_day(regions, kind)) > trucks.count + 1e-9:
            warnings.append(
                f"the regions need {needed:.1f} trucks of type {trucks.id!r} a day; there are {trucks.count}"
            )
    served = {stop for region in regions for stop in region.stops}
    faults = {
        "no truck can call at": [row for row in range(len(network.retailers)) if row not in served],
        "one truck cannot keep up with": [row for row in steady.routed if steady.rate[row] > steady.most[row]],
        "no sales are known for": np.flatnonzero(~steady.problem.usual_demand.any(axis=1)).tolist(),
    }
    for fault, rows in faults.items():
        if rows:
            warnings.append(f"{fault} {', '.join(repr(network.retailers[row].id) for row in rows)}")
    return warnings


def _rounded(figures: dict[str, float]) -> dict[str, Any]:
    return {name: round(float(figure), 2) for name, figure in figures.items()}
