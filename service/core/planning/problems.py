"""From a depot's network and state to the arrays that solvers take. Retailers and products keep the network's order."""

import datetime as dt
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from schemas.network import Network
from service.core.depot.request import PlanRequest
from service.core.ledger.ledger import COUNT
from service.core.planning.demand import forecast_demand
from service.core.planning.roads import km_from
from service.core.planning.route_rules import route_rules
from service.core.planning.supply import standing_supply, supply_ahead
from service.core.stock.grid import shelf_sizes
from service.forecast import Forecast
from solvers.model.arrays import Floats
from solvers.model.problem import Problem, Vendor


def build_problem(request: PlanRequest, demand: Forecast | None = None) -> Problem:
    """The request's problem, before the dispatcher's overrides."""
    taking, days = request.stocktaking, request.network.planning.horizon_days
    grid, first_day = taking.grid, request.date.toordinal()
    demand = demand or forecast_demand(taking, days)
    carried = (grid.shelf > 0).reshape(grid.shape)
    stock, ceiling, arrived = _morning_stock(request)
    problem = network_problem(
        request.network, request.date, demand.mean * carried[:, :, None], stock.reshape(grid.shape) * carried
    )
    problem.deliverable[(arrived > 0).reshape(grid.shape).any(axis=1), 0] = False
    supply = supply_ahead(request, days)
    supply[:, 0] = np.maximum(supply[:, 0] - arrived.reshape(grid.shape).sum(axis=0), 0)
    expiring = taking.ageing.expiring(np.maximum(problem.stock.ravel() - arrived, 0), first_day, days)
    return replace(
        problem,
        # Space that may still be taken by unreported stock is not offered.
        shelf=np.maximum(problem.shelf - (ceiling - stock).reshape(grid.shape), 0),
        expiring=expiring.reshape(*grid.shape, days),
        scenarios=np.ascontiguousarray(demand.paths if carried.all() else demand.paths * carried[:, :, None, None]),
        usual_demand=demand.usual_demand * carried,
        usual_deviation=demand.usual_deviation * carried,
        supply=supply,
    )


def network_problem(network: Network, first_date: dt.date, demand: ArrayLike, stock: ArrayLike = 0.0) -> Problem:
    """A network's problem for known demand, (N, P, T), from `first_date` on."""
    products, retailers, planning = network.products, network.retailers, network.planning
    dates = [first_date + dt.timedelta(days=ahead) for ahead in range(np.shape(demand)[2])]
    return Problem.of(
        **route_rules(network, dates),
        volume=[product.volume for product in products],
        case_pack=[product.case_pack for product in products],
        shelf_life=[product.shelf_life_days or 0 for product in products],
        waste_cost=[product.cost for product in products],
        stock=stock,
        shelf=shelf_sizes(network, retailers),
        demand=demand,
        holding_cost=[product.holding_cost for product in products],
        shortage_cost=[max(product.price - product.cost, 0) for product in products],
        service_level=[planning.service_level if r.service_level is None else r.service_level for r in retailers],
        supply=standing_supply(network)[:, None],
        min_fair_share=planning.min_fair_share,
        open_ended=True,
        first_day=first_date.toordinal(),
        vendor=_vendor(network),
        extras={"retailer_ids": [retailer.id for retailer in retailers]},
    )


def _vendor(network: Network) -> Vendor | None:
    if (vendor := network.vendor) is None:
        return None
    km = km_from(network, vendor.lat, vendor.lon)
    return Vendor(
        to_depot=float(km[0]),
        to_retailers=km[1:],
        capacity=vendor.capacity,
        fixed_cost=vendor.fixed_cost,
        cost_per_km=vendor.cost_per_km,
        holding_cost=vendor.warehouse_holding_cost,
        direct=vendor.direct,
    )


def _morning_stock(request: PlanRequest) -> tuple[Floats, Floats, Floats]:
    """Estimate, ceiling, and the units among them that arrived this morning.

    Last night's balance gives way to a count taken before the truck is due. A revision also knows what has been
    confirmed as delivered.
    """
    taking, day = request.stocktaking, request.date.toordinal()
    stock, ceiling = taking.on_shelf()
    counts = taking.grid.read((COUNT, day, 0))
    if counts.cells.size:
        early = counts.seconds_of_day < taking.arrivals(day)[counts.cells]
        stock[counts.cells[early]] = ceiling[counts.cells[early]] = np.maximum(counts.units[early], 0)
    arrived = request.confirmed_deliveries.ravel()
    return stock + arrived, ceiling + arrived, arrived
