"""From a depot's network and state to the arrays that solvers take. Retailers and products keep the network's order."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from schemas.network import Network
from service.core.depot.request import PlanRequest
from service.core.planning import arrivals
from service.core.planning.demand import forecast_demand
from service.core.planning.morning_stock import with_morning_stock
from service.core.planning.orders import with_orders
from service.core.planning.roads import km_from
from service.core.planning.route_rules import route_rules
from service.core.planning.supply import standing_supply, supply_ahead
from service.core.planning.terms import days_of_demand_needed, with_room_for_the_dispatcher, with_terms
from service.core.stock.distribution import blind_days
from service.core.stock.grid import shelf_sizes
from service.core.stock.stocktaking import Stocktaking
from service.forecast import Forecast
from solvers.model.problem import Problem, Vendor


def build_problem(
    request: PlanRequest, forecaster: Callable[[Stocktaking, int, int], Forecast] = forecast_demand
) -> Problem:
    """The request's problem, before the dispatcher's overrides."""
    taking, days = request.stocktaking, request.network.planning.horizon_days
    last_delivery, next_delivery = arrivals.gaps(taking.grid, request.date)
    gap_ends = int(next_delivery.max(initial=days))
    demand = forecaster(taking, max(gap_ends, days_of_demand_needed(request.network)), blind_days(taking))
    carried = (taking.grid.shelf > 0).reshape(taking.grid.shape)
    problem = network_problem(request.network, request.date, demand.mean[:, :, :days] * carried[:, :, None])
    problem = with_orders(request, with_morning_stock(request, problem, demand.past_paths))
    arrived, supply, paths = request.confirmed_deliveries, supply_ahead(request, days), demand.paths[:, :, :days]
    supply[:, 0] = np.maximum(supply[:, 0] - arrived.sum(axis=0), 0)
    problem = replace(
        problem,
        scenarios=np.ascontiguousarray(paths if carried.all() else paths * carried[:, :, None, None]),
        usual_demand=demand.usual_demand * carried,
        usual_deviation=demand.usual_deviation * carried,
        supply=supply,
        sold_before=arrivals.sold_before(taking.grid, problem),
        demand_after=arrivals.demand_after(problem, demand.paths[:, :, :gap_ends], last_delivery, next_delivery),
    )
    problem.deliverable[(arrived > 0).any(axis=1), 0] = False
    return with_room_for_the_dispatcher(request, with_terms(request.network, problem, demand.mean))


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
